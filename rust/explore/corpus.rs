//! The runs that a steered search has kept, with a heap of their own, so that any explorer can take them up.

use super::program::Program;
use crate::lang::{Heap, Parcel};

#[derive(Default)]
pub struct Corpus {
    heap: Heap,
    /// Those that reach something rare, and those that end in a crash or a hang.
    runs: (Vec<Program>, Vec<Program>),
}

impl Corpus {
    pub fn new(from: &Heap, rare: Vec<Program>, hazards: Vec<Program>) -> Self {
        let mut heap = Heap::default();
        Self { runs: Parcel::pack(from, 0, (rare, hazards)).unpack(&mut heap), heap }
    }

    /// The rare runs and the hazards, with their values in `heap`.
    pub fn runs(&self, heap: &mut Heap) -> (Vec<Program>, Vec<Program>) {
        Parcel::pack(&self.heap, 0, self.runs.clone()).unpack(heap)
    }
}
