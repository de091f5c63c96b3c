//! What a run keeps of the module's: the values of its registers, functions, and mutable places.

use super::input::{Input, Register};
use super::route::Start;
use crate::exec::Handle;
use crate::lang::{OpId, TypeId, Value};

/// The live value of a register.
#[derive(Clone, Copy)]
pub struct Held {
    pub handle: Handle,
    pub ty: TypeId,
    /// The latest snapshot, if one was taken.
    pub value: Option<Value>,
}

/// A function that the module returned.
#[derive(Clone)]
pub struct Closure {
    pub register: Register,
    /// It is a function of this type, that has had its first `given` arguments.
    pub ty: TypeId,
    pub given: usize,
    /// The call that made it, and the registers which that was given.
    pub op: OpId,
    pub args: Vec<Input>,
    pub supplied: Vec<Register>,
}

/// A value with mutable places in it.
pub struct Shared {
    pub start: Start,
    pub ty: TypeId,
    pub handle: Handle,
    /// The subjects in it, when it was last looked at.
    pub contents: Vec<Handle>,
    /// The calls that it has been watched for.
    pub age: usize,
}
