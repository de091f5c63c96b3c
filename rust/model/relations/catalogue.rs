//! The operations of a signature that relations can be made of, by what they take and give.

use super::likeness::Likeness;
use super::term::{Call, Relation, Term};
use crate::explore::Plan;
use crate::lang::{Form, OpId, Param, Role, Type, TypeId, Types};
use crate::model::contents::Contents;
use crate::model::ports::is_same;
use crate::model::rows::{is_data, operands, success};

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

pub struct Catalogue<'a> {
    pub(super) plan: &'a Plan<'a>,
    pub(super) entries: Vec<Entry<'a>>,
    pub(super) likeness: Likeness,
}

/// The constructor that holds the answer, in an option or a result.
pub(super) fn holder(types: &Types, ty: TypeId) -> Option<usize> {
    success(types, ty).filter(|_| types.form(ty) != Some(Form::Tuple))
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

impl<'a> Catalogue<'a> {
    /// `ops` may be called with any arguments.
    pub fn new(plan: &'a Plan<'a>, ops: &[OpId], contents: Option<&Contents>) -> Self {
        let (signature, types) = (plan.signature, &plan.signature.types);
        // A function that gives a truth of two items may be an order or an equality.
        let is_fillable = |param: &Param| {
            !signature.is_package(param.ty)
                && (param.label.is_equality() || !matches!(types.ordering(param.ty), Some((_, true))))
        };
        let entries_of = |&op: &OpId| {
            let (params, result) = (signature.params(op), signature.result(op));
            let (subjects, others): (Vec<usize>, Vec<usize>) =
                operands(plan, op).into_iter().partition(|&position| signature.is_subject(params[position].ty));
            let others: Vec<(usize, TypeId)> = others.into_iter().map(|at| (at, params[at].ty)).collect();
            let is_usable = signature.operations[op].role == Role::Public
                && others.iter().all(|&(_, ty)| is_data(plan, types.items(ty).unwrap_or(ty)))
                && params.iter().all(is_fillable);
            let answer = holder(types, result).and_then(|holder| types.fields(result, holder).first());
            let answer = answer.map_or(result, |field| field.ty);
            let may_change = subjects.len() == 1
                && plan.is_mutable(signature.main)
                && (types.form(answer) == Some(Form::Unit) || types.form(answer) == Some(Form::Bool));
            let gives = [
                signature.is_subject(answer).then_some(Gives::Subject),
                may_change.then_some(Gives::Change),
                is_data(plan, answer).then_some(Gives::Data(answer)),
            ];
            let name = &signature.operations[op].name;
            let entry = move |gives| Entry { op, name, subjects: subjects.clone(), others: others.clone(), gives };
            gives.into_iter().flatten().filter(move |_| is_usable).map(entry)
        };
        let entries: Vec<Entry<'a>> = ops.iter().flat_map(entries_of).collect();
        Self { likeness: Likeness::new(plan, &entries, contents), plan, entries }
    }

    pub(super) fn types(&self) -> &'a Types {
        &self.plan.signature.types
    }

    pub(super) fn those(&self, test: impl Fn(&Entry<'a>) -> bool) -> impl Iterator<Item = &Entry<'a>> {
        self.entries.iter().filter(move |entry| test(entry))
    }

    /// Whether the operands of an operation that are no subjects have these types.
    pub(super) fn has_operands(&self, entry: &Entry<'_>, wanted: impl IntoIterator<Item = TypeId>) -> bool {
        let wanted: Vec<TypeId> = wanted.into_iter().collect();
        entry.others.len() == wanted.len()
            && std::iter::zip(&entry.others, wanted).all(|(&(_, own), ty)| is_same(self.types(), own, ty))
    }

    /// Those that the types allow, anchored at this operation.
    pub fn relations(&self, op: OpId) -> Vec<Relation> {
        let of_entry = |entry| [self.algebraic(entry), self.derived(entry), self.of_order(entry)].concat();
        self.entries.iter().filter(|entry| entry.op == op).flat_map(of_entry).collect()
    }
}
