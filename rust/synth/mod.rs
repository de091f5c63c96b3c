//! Examples in, candidate invariants out.

mod cover;

mod grammar;
mod learner;
mod measures;
mod mentions;
mod miner;
mod myth;
mod place;
mod problem;
mod roles;
mod scope;
mod standard;
mod suspects;
mod table;

pub use learner::{Considered, Learner};
pub use myth::Myth;
pub use place::Place;
pub use scope::spread;
pub use standard::{Evidence, Scales, Standard, Weight};
pub use table::Table;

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

/// An answer of clauses that is larger than this may have a plainer recursive form.
const PLAIN_SIZE: usize = 24;

/// The fold synthesizer, and the Myth-like one where that has no answer or a long one.
pub struct Portfolio<'a>(pub Learner<'a>, pub Myth<'a>);

impl Synthesizer for Portfolio<'_> {
    fn synthesize(&mut self, heap: &mut Heap, examples: &Examples) -> Vec<Invariant> {
        let clauses = self.0.synthesize(heap, examples);
        let Some(size) = clauses.first().map(Invariant::size) else { return self.1.synthesize(heap, examples) };
        if size <= PLAIN_SIZE || self.0.is_strongest() {
            return clauses;
        }
        let mut recursive = self.1.synthesize_small(heap, examples);
        recursive.retain(|answer| answer.size() < size);
        if recursive.is_empty() { clauses } else { recursive }
    }

    fn strongest(&self) -> Invariant {
        self.0.strongest()
    }
}
