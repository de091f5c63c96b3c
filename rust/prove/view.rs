//! A value's type as a caller sees it. Only this says where the subjects are: inside, `t` may be just `int list`.

use super::types::Constructor;
use crate::lang::{Signature, Type, TypeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum View {
    Whole(TypeId),
    /// A function that has had this many of its arguments.
    Applied(TypeId, usize),
    /// The record of this constructor.
    Inline(TypeId, usize),
    /// What a sequence gives.
    Cell(TypeId),
}

impl View {
    /// A type of a functor's argument is the caller's own.
    pub fn of(signature: &Signature, ty: TypeId) -> Self {
        if let Type::Key { repr, .. } = signature.types[ty] { Self::of(signature, repr) } else { Self::Whole(ty) }
    }

    pub fn ty(self) -> TypeId {
        let (Self::Whole(ty) | Self::Applied(ty, _) | Self::Inline(ty, _) | Self::Cell(ty)) = self;
        ty
    }

    pub fn is_subject(self, signature: &Signature) -> bool {
        matches!(signature.types[self.ty()], Type::Abstract { main, sibling, .. } if main || sibling)
    }

    /// Whether a caller can make no such value but by calls.
    pub fn is_sealed(self, signature: &Signature) -> bool {
        matches!(signature.types[self.ty()], Type::Abstract { .. } | Type::Opaque { .. })
    }

    /// The types that a value of this one may hold, take or give.
    pub fn inner(self, signature: &Signature) -> Vec<Self> {
        let parts = match (&signature.types[self.ty()], self) {
            (Type::Abstract { args, .. }, _) => args.clone(),
            (_, Self::Applied(ty, given)) => signature.types.parts(ty).split_off(given),
            (_, Self::Inline(ty, constructor)) => {
                signature.types.fields(ty, constructor).iter().map(|field| field.ty).collect()
            }
            _ => signature.types.parts(self.ty()),
        };
        parts.into_iter().map(|part| Self::of(signature, part)).collect()
    }

    /// It and all that [`Self::inner`] leads to.
    pub fn reach(self, signature: &Signature) -> Vec<Self> {
        let mut found = vec![self];
        let mut position = 0;
        while let Some(&next) = found.get(position) {
            position += 1;
            for part in next.inner(signature) {
                found.extend((!found.contains(&part)).then_some(part));
            }
        }
        found
    }

    pub fn carries_subject(self, signature: &Signature) -> bool {
        self.reach(signature).into_iter().any(|part| part.is_subject(signature))
    }

    /// Whether it is, or holds, a function that takes a subject.
    pub fn takes_subject(self, signature: &Signature) -> bool {
        let takes = |part: Self| {
            let inner = part.inner(signature);
            matches!(signature.types[part.ty()], Type::Arrow { .. })
                && inner.iter().rev().skip(1).any(|param| param.carries_subject(signature))
        };
        self.reach(signature).into_iter().any(takes)
    }

    pub fn field(self, signature: &Signature, constructor: &Constructor<'_>, index: usize) -> Option<Self> {
        let field = |ty, constructor| Some(Self::of(signature, signature.types.fields(ty, constructor).get(index)?.ty));
        match self {
            Self::Whole(ty) if constructor.is_inline => {
                signature.types.data(ty).and(Some(Self::Inline(ty, constructor.index?)))
            }
            Self::Whole(ty) => field(ty, constructor.index?),
            Self::Inline(ty, constructor) => field(ty, constructor),
            Self::Cell(ty) if index == 0 => Self::Whole(ty).element(signature),
            Self::Cell(ty) => Some(Self::Whole(ty)),
            Self::Applied(..) => None,
        }
    }

    pub fn element(self, signature: &Signature) -> Option<Self> {
        Some(Self::of(signature, signature.types.element(self.ty())?))
    }

    /// The next parameter of a function, and what comes of giving it.
    pub fn applied(self, signature: &Signature) -> Option<(Option<Self>, Self)> {
        let given = if let Self::Applied(_, given) = self { given } else { 0 };
        match &signature.types[self.ty()] {
            Type::Seq { .. } => Some((None, Self::Cell(self.ty()))),
            Type::Arrow { params, result } => {
                let rest = if given + 1 < params.len() {
                    Self::Applied(self.ty(), given + 1)
                } else {
                    Self::of(signature, *result)
                };
                Some((Some(Self::of(signature, params.get(given)?.ty)), rest))
            }
            _ => None,
        }
    }
}
