//! One operation, by what it takes and gives.

use super::term::{Call, Term};
use crate::lang::{Form, OpId, Type, TypeId, Types};
use crate::model::rows::success;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Gives {
    Subject,
    /// Nothing, or only whether it did anything. Its one subject is mutable.
    Change,
    Data(TypeId),
}

/// An operation that takes only subjects and data.
#[derive(Clone)]
pub(super) struct Entry<'a> {
    pub op: OpId,
    pub name: &'a str,
    /// The positions of its subjects, and those of its other operands with their types.
    pub subjects: Vec<usize>,
    pub others: Vec<(usize, TypeId)>,
    pub gives: Gives,
}

/// The constructor that holds the answer, in an option or a result.
pub(super) fn holder(types: &Types, ty: TypeId) -> Option<usize> {
    success(types, ty).filter(|_| types.form(ty) != Some(Form::Tuple))
}

/// The type of the answer in a result.
pub(super) fn answer_type(types: &Types, result: TypeId) -> TypeId {
    holder(types, result).and_then(|holder| types.fields(result, holder).first()).map_or(result, |field| field.ty)
}

/// Whether a script can compare values of this type with `=`.
pub(super) fn is_plain(types: &Types, ty: TypeId) -> bool {
    !types.any(ty, |part| match part {
        Type::Data(data) => data.form == Form::Lazy,
        Type::Arrow { .. } | Type::Seq { .. } | Type::Exn | Type::Abstract { .. } | Type::Opaque { .. } => true,
        _ => false,
    })
}

impl Entry<'_> {
    /// Its call on these subjects and other operands.
    pub fn call(&self, subjects: impl IntoIterator<Item = Term>, others: impl IntoIterator<Item = Term>) -> Call {
        let others = self.others.iter().map(|(position, _)| *position).zip(others);
        let operands = self.subjects.iter().copied().zip(subjects).chain(others).collect();
        Call { op: self.op, operands, changed: (self.gives == Gives::Change).then_some(0) }
    }

    /// Its call on this subject, and then on these further subjects and other operands.
    pub fn on(&self, subject: Term, rest: &[Term]) -> Call {
        let (more, others) = rest.split_at(self.subjects.len().saturating_sub(1).min(rest.len()));
        self.call([subject].into_iter().chain(more.to_vec()), others.to_vec())
    }

    /// The first subject of its own call, and the other operands of that.
    pub fn arguments(&self) -> (Term, Vec<Term>) {
        let positions = self.subjects.iter().skip(1).chain(self.others.iter().map(|(position, _)| position));
        (Term::Argument(self.subjects.first().copied().unwrap_or(0)), positions.copied().map(Term::Argument).collect())
    }

    pub fn takes(&self, subjects: usize, others: usize) -> bool {
        (self.subjects.len(), self.others.len()) == (subjects, others)
    }

    /// Whether it makes the next value from one that it is given.
    pub fn is_step(&self) -> bool {
        !self.subjects.is_empty() && matches!(self.gives, Gives::Subject | Gives::Change)
    }

    pub fn data(&self) -> Option<TypeId> {
        if let Gives::Data(ty) = self.gives { Some(ty) } else { None }
    }
}
