//! What one search for an invariant works with, and what it has learned.

use std::time::{Duration, Instant};

use crate::exec::Stop;
use crate::lang::{Counterexample, Evaluator, Examples, Heap, Invariant};
use crate::synth::Synthesizer;
use crate::verify::Verifier;

/// A search that has not settled after this many candidates is not going to.
pub(super) const MAX_ROUNDS: u64 = 400;
/// With no specification a round costs more, and there is a weaker answer to fall back on.
pub(super) const MAX_STRONGEST_ROUNDS: u64 = 32;

/// Nobody would commit an invariant with more clauses than this.
pub(super) const MAX_CLAUSES: usize = 32;

/// The paper's two optimisations.
#[derive(Clone, Copy, Debug)]
pub struct Caches {
    /// Try the synthesizer's earlier answers before calling it again.
    pub results: bool,
    /// Keep the negatives when a positive is added. Ours record what came of their inputs, so all
    /// stay true, and not only those of the candidates that accept the new positive.
    pub counterexamples: bool,
}

/// Why a search ended without an invariant.
#[derive(Debug)]
pub enum Ending {
    Stopped(Stop),
    /// A property is false of values that public calls build.
    Violated(Counterexample),
    /// Nothing in the grammar fits the examples.
    NoCandidate,
    OutOfRounds,
    /// This candidate has too many clauses.
    TooLong(Invariant),
    /// Its properties, or its inductiveness, could not be tested.
    Untested,
}

impl From<Stop> for Ending {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// The number of calls of one component, and the time that they took.
#[derive(Clone, Copy, Debug, Default)]
pub struct Meter {
    pub calls: u64,
    pub time: Duration,
}

impl Meter {
    pub fn time<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let began = Instant::now();
        let result = work();
        self.calls += 1;
        self.time += began.elapsed();
        result
    }
}

/// What a search has learned so far. It outlives one run of a strategy, so that a counterexample
/// to the compiled answer can be added and the search taken up again.
#[derive(Default)]
pub struct Knowledge {
    pub examples: Examples,
    /// The latest candidate.
    pub candidate: Invariant,
    /// Every answer that the synthesizer has given.
    pub(super) results: Vec<Invariant>,
    pub rounds: u64,
    /// The round at which the search last started again, with fewer clauses to choose from.
    pub restarted_at: u64,
    /// Whether the latest search for a misbehaving value made tests, and found none.
    pub behaves: bool,
    pub synthesis: Meter,
    pub verification: Meter,
}

impl Knowledge {
    /// Forgets every example, since some were not what they were taken for.
    pub fn start_again(&mut self) {
        self.examples = Examples::default();
        self.results = Vec::new();
        self.restarted_at = self.rounds;
    }

    /// Empties the cache of answers, some of which have a clause that has been taken back.
    pub fn forget_results(&mut self) {
        self.results.clear();
    }
}

pub struct Search<'a, 'e> {
    pub heap: &'a mut Heap,
    pub synthesizer: &'a mut dyn Synthesizer,
    pub verifier: &'a mut dyn Verifier,
    pub evaluator: &'a mut Evaluator<'e>,
    pub knowledge: &'a mut Knowledge,
    pub caches: Caches,
    /// Whether to go on past sufficiency, to every clause that holds.
    pub strongest: bool,
    /// Told of each new candidate.
    pub observer: &'a dyn Fn(&Knowledge),
}
