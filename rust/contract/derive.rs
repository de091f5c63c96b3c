//! The contract that a signature gives each type.
//!
//! Only values of abstract types are checked. The contract of any other type says where to look for those, and
//! [`super::Blame`] tracks who has supplied each.

use crate::lang::{Param, Type, TypeId, Types};

/// The outermost step of a type's contract.
pub enum Derived<'a> {
    /// No abstract value can be inside.
    Any,
    /// The value itself must satisfy the invariant.
    Abstract,
    /// Each field of whichever constructor the value has.
    Fields,
    /// Each element of a list, array or sequence.
    Elements(TypeId),
    /// The arguments and the result of each call.
    Function(&'a [Param], TypeId),
}

pub struct Contracts<'a> {
    types: &'a Types,
    carries: Vec<bool>,
}

impl<'a> Contracts<'a> {
    /// Contracts that watch the abstract types for which `watched` holds.
    pub fn new(types: &'a Types, watched: impl Fn(&Type) -> bool) -> Self {
        let is_watched = |ty: &Type| matches!(ty, Type::Abstract { .. }) && watched(ty);
        Self { types, carries: types.ids().map(|id| types.any(id, is_watched)).collect() }
    }

    /// Whether a watched value can be anywhere in one of this type.
    pub fn carries(&self, ty: TypeId) -> bool {
        self.carries[ty.0 as usize]
    }

    pub fn of(&self, ty: TypeId) -> Derived<'a> {
        match &self.types[ty] {
            _ if !self.carries(ty) => Derived::Any,
            Type::Abstract { .. } => Derived::Abstract,
            Type::Arrow { params, result } => Derived::Function(params, *result),
            _ => self.types.items(ty).map_or(Derived::Fields, Derived::Elements),
        }
    }
}
