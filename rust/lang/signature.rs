//! What a module offers: its operations, its specification, and the functions an invariant may call.

use serde::Deserialize;

use super::{Param, Type, TypeId, Types};

/// An index into [`Signature::operations`].
pub type OpId = usize;

#[derive(Clone, Debug, Deserialize)]
pub struct Signature {
    pub types: Types,
    /// The abstract type under study.
    pub main: TypeId,
    pub operations: Vec<Operation>,
    pub helpers: Vec<Helper>,
    /// The integer literals of the module's source.
    pub constants: Vec<i64>,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Operation {
    pub name: String,
    pub ty: TypeId,
    pub role: Role,
    /// Where the module defines it, or 0.
    pub line: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    /// A value of the module's signature.
    Public,
    Property,
    Precondition,
    Generator,
}

/// A pure, first-order function that is in scope where the invariant goes.
#[derive(Clone, Debug, Deserialize)]
pub struct Helper {
    /// An OCaml expression that names it.
    pub name: String,
    pub params: Vec<TypeId>,
    pub result: TypeId,
}

/// An operation that was not called, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Skipped {
    pub op: OpId,
    pub reason: String,
}

impl Signature {
    /// The concrete type behind the abstract one.
    pub fn repr(&self) -> TypeId {
        match &self.types[self.main] {
            Type::Abstract { repr, .. } => *repr,
            _ => self.main,
        }
    }

    pub fn params(&self, op: OpId) -> &[Param] {
        match &self.types[self.operations[op].ty] {
            Type::Arrow { params, .. } => params,
            _ => &[],
        }
    }

    pub fn result(&self, op: OpId) -> TypeId {
        match &self.types[self.operations[op].ty] {
            Type::Arrow { result, .. } => *result,
            _ => self.operations[op].ty,
        }
    }

    pub fn with_role(&self, role: Role) -> impl Iterator<Item = OpId> + '_ {
        (0..self.operations.len()).filter(move |&op| self.operations[op].role == role)
    }

    pub fn precondition(&self, op: OpId) -> Option<OpId> {
        let name = self.operations[op].name.as_str();
        self.with_role(Role::Precondition).find(|&pre| self.operations[pre].name.strip_prefix("pre_") == Some(name))
    }
}
