//! Forges values that no call has built, and checks a candidate from them.
//!
//! - A *forged* value is one that repok put together itself. It is *valid* if the candidate accepts it.
//! - A *trial* is a call, or a few, on valid values.
//! - A *witness* is a counterexample with the trial that gave it, so that a fresh process can try it again.

mod behaviour;
mod caller;
mod climb;
mod enumerate;
mod exhaust;
mod mutate;
mod norms;
mod places;
mod repair;
mod samples;
mod sickness;
mod tester;
mod trials;

pub use norms::Scrutiny;
pub use sickness::MODEL_WIDTH;
pub use tester::{Calls, Tester};

use crate::exec::Stop;
use crate::lang::{Counterexample, Examples, Heap, Invariant, OpId, Value};

/// The checks of the CEGIS loop. Each gives no counterexample if the candidate passes.
pub trait Verifier {
    /// Values that public calls build, and that `candidate` rejects: visible inductiveness. It was made to
    /// accept the positives of `known`.
    fn reachable(&mut self, heap: &mut Heap, candidate: &Invariant, known: &Examples) -> Result<Vec<Value>, Stop>;

    /// Values that `candidate` accepts, and of which a property is false.
    fn sufficient(&mut self, heap: &mut Heap, candidate: &Invariant) -> Result<Vec<Counterexample>, Stop>;

    /// Values that `candidate` accepts, and on which the module does what it never does on reachable ones.
    fn sick(&mut self, heap: &mut Heap, candidate: &Invariant) -> Result<Vec<Counterexample>, Stop>;

    /// Calls that lead from values that satisfy `assumed` to one that breaks `ensured`.
    fn inductive(
        &mut self,
        heap: &mut Heap,
        assumed: &Invariant,
        ensured: &Invariant,
        only: Option<OpId>,
    ) -> Result<Vec<Counterexample>, Stop>;

    /// Counterexamples that random trials seldom find: from every small valid value, and at the edge of each bound.
    fn aimed(&mut self, heap: &mut Heap, candidate: &Invariant) -> Result<Vec<Counterexample>, Stop>;

    /// Values that `candidate` accepts and `strongest` rejects.
    fn near_misses(
        &mut self,
        heap: &mut Heap,
        candidate: &Invariant,
        strongest: &Invariant,
    ) -> Result<Vec<Counterexample>, Stop>;

    /// The smallest values of the concrete type, each with whether the properties hold of it.
    fn label_smallest(&mut self, heap: &mut Heap, count: usize) -> Result<Vec<(Value, bool)>, Stop>;

    /// The operations that can be called.
    fn operations(&self) -> Vec<OpId>;
}
