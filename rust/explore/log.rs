//! What happened in one call.

use super::input::{Input, Register};
use super::program::Strain;
use super::route::Route;
use crate::exec::{Handle, Handles};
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
    pub strain: Option<Strain>,
    pub has_raised: bool,
    /// What it raised, as OCaml prints that, if anything has asked for it.
    pub exception: String,
    pub(super) has_objection: bool,
    pub(super) answers: usize,
    /// The call that its first callback is to make.
    pub(super) reentry: Option<(Handle, Handles)>,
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
    /// In a replay, the way to each of those.
    pub(super) routes: Vec<Route>,
    /// Whether the call is of another module, and so only makes an argument or opens a result.
    pub(super) is_foreign: bool,
    /// What is left of its far walk, once that has begun.
    pub(super) far_visits: Option<usize>,
    /// Whether the invariant did not return, on the first value that it rejected.
    pub(super) has_invariant_hung: bool,
}

impl Log {
    /// Whether the invariant did not return, on a value that is too large to read.
    pub fn is_endless_walk(&self) -> bool {
        let first_broken = self.crossings.iter().find(|crossing| crossing.broken.is_some());
        self.has_invariant_hung && first_broken.is_some_and(|crossing| crossing.value.is_none())
    }

    /// Starts afresh, and keeps the memory of the lists that every call fills.
    pub(super) fn begin(&mut self, step: u32) {
        let (mut crossings, mut supplied) = (std::mem::take(&mut self.crossings), std::mem::take(&mut self.supplied));
        crossings.clear();
        supplied.clear();
        *self = Self { crossings, supplied, step, answers_left: MAX_ANSWERS, ..Self::default() };
    }
}
