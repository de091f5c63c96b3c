//! Forges values that no call has built, and checks a candidate from them.
//!
//! - A *forged* value is one that repok put together itself. It is *valid* if the candidate accepts it.
//! - A *trial* is a call, or a few, on valid values.
//! - A *witness* is a counterexample with the trial that gave it, so that a fresh process can try it again.

mod behaviour;
mod caller;
mod checks;
mod climb;
mod enumerate;
mod exhaust;
mod misbehaviour;
mod mutate;
mod norms;
mod places;
mod repair;
mod samples;
mod simplify;
mod tester;
mod trials;

pub use checks::Calls;
pub use tester::Tester;

use crate::exec::{Stop, Verdict};
use crate::lang::{Counterexample, Examples, Heap, Invariant, OpId, Value};

/// How a check ended, unless the search was stopped.
pub type Checked = Result<Verdict<Vec<Counterexample>>, Stop>;

/// The checks of the CEGIS loop.
pub trait Verifier {
    /// Values that public calls build, and that `candidate` rejects: visible inductiveness. It was made to
    /// accept the positives of `known`.
    fn reachable(
        &mut self,
        heap: &mut Heap,
        candidate: &Invariant,
        known: &Examples,
    ) -> Result<Verdict<Vec<Value>>, Stop>;

    /// Values that `candidate` accepts, and of which a property is false.
    fn sufficient(&mut self, heap: &mut Heap, candidate: &Invariant) -> Checked;

    /// Values that `candidate` accepts, and on which the module does what it never does on reachable ones.
    fn misbehaving(&mut self, heap: &mut Heap, candidate: &Invariant) -> Checked;

    /// Calls that lead from values that satisfy `assumed` to one that breaks `ensured`.
    fn inductive(&mut self, heap: &mut Heap, assumed: &Invariant, ensured: &Invariant, only: Option<OpId>) -> Checked;

    /// Counterexamples that random trials seldom find: from every small valid value, and at the edge of each bound.
    fn aimed(&mut self, heap: &mut Heap, candidate: &Invariant) -> Checked;

    /// Values that `candidate` accepts and `strongest` rejects.
    fn near_misses(&mut self, heap: &mut Heap, candidate: &Invariant, strongest: &Invariant) -> Checked;

    /// From now on, each check gets its whole budget.
    fn be_thorough(&mut self);

    /// The smallest values of the concrete type, each with whether the properties hold of it.
    fn label_smallest(&mut self, heap: &mut Heap, count: usize) -> Result<Vec<(Value, bool)>, Stop>;

    /// The operations that can be called.
    fn operations(&self) -> Vec<OpId>;
}
