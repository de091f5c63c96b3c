//! What happened in one call.

use super::program::{Input, Register, Route};
use crate::lang::{TypeId, Value};

/// A call is abandoned once its callbacks have been called this often. One that returns a subject counts by its size.
pub const MAX_ANSWERS: usize = 20_000;

pub struct Crossing {
    pub route: Route,
    pub ty: TypeId,
    /// Its snapshot, if one was wanted and could be taken.
    pub value: Option<Value>,
    /// Why the compiled invariant rejects it.
    pub broken: Option<String>,
    pub register: Option<Register>,
    /// Whether it is new, or differs from its last snapshot.
    pub is_changed: bool,
}

#[derive(Default)]
pub struct Log {
    pub crossings: Vec<Crossing>,
    /// The registers that it was given: the paper's S.
    pub supplied: Vec<Register>,
    /// The words that it allocated.
    pub words: u64,
    /// Whether a callback raised.
    pub interrupted: bool,
    pub has_raised: bool,
    /// What it raised, as OCaml prints that. Only an audit reads it.
    pub exception: String,
    pub(super) has_objection: bool,
    pub(super) answers: usize,
    /// The words that had been allocated when it began.
    pub(super) allocated_before: Option<u64>,
    /// The calls of callbacks that its arguments could still account for.
    pub(super) answers_left: usize,
    /// The tables among its arguments, and its mutable subjects as they were before it.
    pub(super) callbacks: Vec<usize>,
    pub(super) walked: Vec<(Register, Option<Value>)>,
    /// Arguments for the functions in its result, and how many have been used.
    pub(super) probes: Vec<Vec<Input>>,
    pub(super) probed: usize,
    pub(super) step: u32,
    pub(super) registers_made: u32,
}

impl Log {
    /// Starts afresh, and keeps the memory of the lists that every call fills.
    pub(super) fn begin(&mut self, step: u32) {
        let (mut crossings, mut supplied) = (std::mem::take(&mut self.crossings), std::mem::take(&mut self.supplied));
        crossings.clear();
        supplied.clear();
        *self = Self { crossings, supplied, step, answers_left: MAX_ANSWERS, ..Self::default() };
    }
}
