//! Examples in, candidate invariants out.

mod cover;
mod grammar;
mod learner;
mod measures;
mod miner;
mod myth;
mod scope;

pub use learner::Learner;
pub use miner::is_cyclic;
pub use myth::Myth;

use crate::lang::{Examples, Heap, Invariant};

pub trait Synthesizer {
    /// Invariants that accept every positive and that no hard negative refutes, the best first.
    fn synthesize(&mut self, heap: &mut Heap, examples: &Examples) -> Vec<Invariant>;

    /// Every clause that is still believed of all reachable values.
    fn strongest(&self) -> Invariant {
        Invariant::default()
    }
}

/// Says whether a long search should carry on.
pub type Running<'a> = &'a dyn Fn() -> bool;

/// Asks the second synthesizer only when the first has no answer.
pub struct Fallback<A, B>(pub A, pub B);

impl<A: Synthesizer, B: Synthesizer> Synthesizer for Fallback<A, B> {
    fn synthesize(&mut self, heap: &mut Heap, examples: &Examples) -> Vec<Invariant> {
        let first = self.0.synthesize(heap, examples);
        if first.is_empty() { self.1.synthesize(heap, examples) } else { first }
    }

    fn strongest(&self) -> Invariant {
        self.0.strongest()
    }
}
