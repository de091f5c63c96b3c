//! What a steered search leaves, with a heap of its own, so that any explorer can take it up.

use super::program::{Finding, Program};
use crate::lang::{Heap, Parcel};

#[derive(Default)]
pub struct Corpus {
    heap: Heap,
    /// The runs that reach something rare, and those that end in a crash or a hang.
    runs: (Vec<Program>, Vec<Finding>),
    /// Whether calls crashed for no reason of their own, once others had been given negative integers.
    pub shuns_negatives: bool,
    /// Whether there was a search, and no call of it cost a process.
    pub is_calm: bool,
}

impl Corpus {
    pub fn new(from: &Heap, runs: (Vec<Program>, Vec<Finding>)) -> Self {
        let mut heap = Heap::default();
        Self { runs: Parcel::pack(from, 0, runs).unpack(&mut heap), heap, ..Self::default() }
    }

    /// The rare runs and the hazards, with their values in `heap`.
    pub fn runs(&self, heap: &mut Heap) -> (Vec<Program>, Vec<Finding>) {
        Parcel::pack(&self.heap, 0, self.runs.clone()).unpack(heap)
    }
}
