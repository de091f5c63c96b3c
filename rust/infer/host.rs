//! What an inference needs from the command that runs it.

use super::budget::Budget;
use crate::code::Grounds;
use crate::exec::{Sandbox, Stop};
use crate::explore::{Corpus, Plan};
use crate::judge::Judge;
use crate::lang::{Description, Invariant, Layout};
use crate::load::Error;

/// What the search is doing, for a display of progress.
#[derive(Clone, Copy)]
pub enum Activity {
    Exploring,
    Searching { round: u64, clauses: usize },
    Confirming,
}

pub trait Host {
    /// A sandbox for the module, compiled with the text of this invariant if there is one.
    fn sandbox(&self, invariant: Option<&Invariant>) -> Result<Box<dyn Sandbox + '_>, Error>;
    /// Whether the search may go on.
    fn pulse(&self) -> Result<(), Stop>;
    /// From now on, the search has to end within this share of its time.
    fn allow_time(&self, share: f64);
    fn enter(&self, activity: Activity);
}

/// What becomes of a clause that one faulty call breaks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Faults {
    /// It is kept, and the call is a finding.
    SetAside,
    /// The same, and then the clauses that only one operation breaks are looked for, with less evidence.
    Sought,
    /// It is dropped, where the invariant has to hold of every call.
    Tolerated,
}

pub struct Setup<'a> {
    pub host: &'a dyn Host,
    pub judge: &'a Judge,
    pub description: &'a Description,
    pub plan: &'a Plan<'a>,
    pub layout: &'a Layout,
    pub corpus: &'a Corpus,
    pub grounds: &'a Grounds,
    pub seed: u64,
    pub budget: Budget,
    /// Whether to go on past what the properties need, to every clause that holds.
    pub strongest: bool,
    pub faults: Faults,
}
