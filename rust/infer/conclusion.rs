//! What an inference came to, as data.

use std::rc::Rc;

use super::search::Ending;
use crate::explore::Finding;
use crate::judge::{Dissent, Doubt, Observation};
use crate::lang::{Clause, Counterexample, Invariant, OpId, TypeId, Value};
use crate::load::Error;

pub struct Conclusion {
    pub outcome: Outcome,
    /// The answer, or else the best candidate.
    pub invariant: Invariant,
    pub clauses: Vec<ReasonedClause>,
    /// How many candidates there were, and how many reachable values they were held to.
    pub rounds: u64,
    pub positives: usize,
}

pub enum Outcome {
    Found(Answer),
    /// Public calls break a property.
    Violation(Box<Finding>),
    /// No call gave a value that could be read.
    NothingTested,
    /// With the last counterexample that no answer may leave standing.
    GaveUp(Ending, Option<Counterexample>),
    /// The text of the invariant does not compile.
    Uncompiled(Error),
}

pub struct Answer {
    /// Whether it has every clause with enough evidence, and not only those that a specification needs.
    pub is_strongest: bool,
    /// False if that could not be tested.
    pub is_inductive: bool,
    pub final_tests: u64,
    pub doubts: Vec<Doubt>,
    pub observed: Vec<Observation>,
    /// The calls that were set aside, the surest first, and what is wrong with the value that each made.
    pub findings: Vec<Finding>,
    pub offences: Vec<Option<Offence>>,
    /// In a scan: the clauses that it lacks, since one operation breaks them.
    pub dissents: Vec<Dissent>,
    /// Whether every operation was tried on values that it accepts, and none misbehaved.
    pub behaves: bool,
    /// The operation that gave the contents of each value, if any could.
    pub reader: Option<OpId>,
}

pub struct ReasonedClause {
    pub clause: Rc<Clause>,
    /// A small value that only it rejects.
    pub rejected: Option<Value>,
    /// The harm that it is known to prevent.
    pub prevented: Option<Counterexample>,
}

/// The clause that a value breaks, and the part of it that does, with its type.
pub struct Offence {
    pub clause: Rc<Clause>,
    pub part: Option<(TypeId, Value)>,
}
