//! The experiments that this room may ask for. It makes no call itself.

use std::rc::Rc;

use super::baseline::Scrutiny;
use super::ledger::Ledger;
use crate::exec::{Stop, Verdict};
use crate::explore::{Explorer, Finding};
use crate::lang::{Clause, Counterexample, Heap, Invariant, Term, Value};

/// A suspect to follow through runs.
pub struct Followed {
    /// Its number in the ledger.
    pub number: usize,
    pub clause: Rc<Clause>,
    /// Whether it is so seldom broken that, once it is, whatever else breaks in that run is taken for a consequence.
    pub is_rare: bool,
}

/// What runs showed of the suspects that they followed.
#[derive(Default)]
pub struct Survey {
    /// What each operation did to each, in runs that had not yet broken it.
    pub ledger: Ledger,
    /// For each, the values that broke it first in their runs, and a short run for each operation that made one.
    pub breaches: Vec<(Vec<Value>, Vec<Finding>)>,
}

pub trait Laboratory {
    fn explorer(&self) -> &Explorer<'_>;
    fn heap(&self) -> &Heap;

    fn satisfying(&mut self, invariant: &Invariant, values: &[Value]) -> Vec<Value>;
    /// For each clause, the first `limit` of these values that break it.
    fn violators(&mut self, clauses: &[Rc<Clause>], values: &[Value], limit: usize) -> Vec<Vec<Value>>;
    /// What a term about the whole value gives for each of these.
    fn evaluate(&mut self, term: &Term, values: &[Value]) -> Vec<Option<Value>>;
    /// For each operation that tells how many items a value has, what it says of each of these.
    fn lengths(&mut self, values: &[Value]) -> Result<Vec<Vec<Option<Value>>>, Stop>;

    fn survey(&mut self, suspects: &[Followed]) -> Result<Survey, Stop>;
    /// Learns a baseline from the values that satisfy `sound`.
    fn learn_baseline(&mut self, sound: &Invariant) -> Result<(), Stop>;
    fn forget_baseline(&mut self);

    /// Whether the baseline rebuilds a value by printing and parsing it.
    fn has_printed_model(&self) -> bool;
    /// Tests each of these values for misbehaviour.
    fn symptoms(
        &mut self,
        sound: &Invariant,
        values: &[Value],
        scrutiny: Scrutiny,
    ) -> Result<Vec<Verdict<Counterexample>>, Stop>;
    /// Up to `count` values that break `clause`, each a small change to a reachable one that satisfies `sound`.
    fn breaches(&mut self, sound: &Invariant, clause: &Rc<Clause>, count: usize) -> Result<Vec<Value>, Stop>;
    /// Values that `answer` accepts and `further` rejects.
    fn near_misses(&mut self, answer: &Invariant, further: &Invariant) -> Result<Vec<Value>, Stop>;
}
