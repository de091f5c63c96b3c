//! Where in a call an abstract value was found: in `push 1 q = Some (_, q')`, the result and then two fields.

use serde::{Deserialize, Serialize};

use super::input::{Input, Register};
use crate::contract::{Blame, Position};
use crate::lang::{OpId, TypeId, Types};

/// The way to an abstract value that the module supplied.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Route {
    pub start: Start,
    pub hops: Vec<Hop>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Start {
    Result,
    /// An earlier value, which the call may have changed.
    Register(Register),
    /// This argument of the call, which has a mutable place in it, after the call.
    Argument(usize),
    /// The same for a constant that the module exports.
    Exported(OpId),
    /// This argument of a generated function, while the module is calling it.
    Callback {
        table: usize,
        param: usize,
    },
    /// The same once the step is over. `call` says which of the step's calls of the table it was.
    Passed {
        table: usize,
        call: usize,
        param: usize,
    },
    /// An argument of the call, as a callback of that call sees it.
    Meanwhile {
        table: usize,
        register: Register,
    },
    /// The exception with this index in the signature.
    Raised(usize),
}

/// One move into a value.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Hop {
    Field {
        ty: TypeId,
        constructor: usize,
        index: usize,
    },
    Item {
        ty: TypeId,
        index: usize,
    },
    Apply {
        ty: TypeId,
        args: Vec<Input>,
    },
    /// What this operation shows of a container.
    View(OpId),
}

impl From<Start> for Route {
    fn from(start: Start) -> Self {
        Self { start, hops: Vec::new() }
    }
}

impl Hop {
    pub fn blame(&self, types: &Types, blame: Blame) -> Blame {
        match *self {
            Self::Apply { .. } => blame.at(Position::Result),
            Self::View(_) => blame,
            Self::Field { ty, constructor, index } if types.items(ty).is_none() => {
                let fields = types.fields(ty, constructor);
                match fields.get(index).and_then(|field| field.name.clone()) {
                    Some(name) => blame.at(Position::Field(name)),
                    None if fields.len() == 1 => blame,
                    None => blame.at(Position::Component(index)),
                }
            }
            _ => blame.at(Position::Element),
        }
    }
}
