//! What the learner asks of whoever judges clauses. With no specification, something must say which are meant.

use serde::{Deserialize, Serialize};

use super::table::Table;
use crate::lang::{Clause, Counterexample, Heap, Term, Value};

/// The weakest last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Evidence {
    /// That it always held is enough.
    #[default]
    Ample,
    /// It goes in only where a counterexample calls for it.
    NeedsReason,
    /// It describes the pool, and never goes in.
    None,
}

/// What is made of a clause that is true of the positives.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Weight {
    pub evidence: Evidence,
    /// The number of the rule that found the evidence wanting.
    pub rule: Option<u8>,
    /// Whether it is of a form that is hardly ever true by chance.
    pub is_sturdy: bool,
    /// Whether a search is to assume it, and a report to leave it out.
    pub is_unsaid: bool,
}

pub trait Standard {
    /// The scales for what is mined from these positives.
    fn scales(&self, heap: &Heap, positives: &[Value]) -> Box<dyn Scales + '_>;
    /// Whether rejecting this counterexample is a reason for a clause that needs one.
    fn is_reason(&self, negative: &Counterexample) -> bool;
    /// Whether it takes fewer things as reasons from now on, since an answer has these clauses that need one.
    fn grows_wary(&self, reasoned: &[&Clause]) -> bool;
}

pub trait Scales {
    /// The weight of `form` under `guard`, of which the table's rows are those that pass.
    fn weigh(&self, table: &mut Table<'_, '_>, guard: Option<&Term>, form: &Term) -> Weight;
    /// That of a clause which says that a bound on some items is one of them.
    fn weigh_attained_bound(&self) -> Weight;
}
