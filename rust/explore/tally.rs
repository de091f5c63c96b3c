//! Counts of calls, for each operation, and of the subjects that they supplied.

use serde::{Deserialize, Serialize};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Tally {
    /// All the calls, on forged values too.
    pub tests: Vec<u64>,
    /// The calls on reachable values, and those of them that returned.
    pub reachable: Vec<u64>,
    pub returns: Vec<u64>,
    /// The calls that a precondition forbade.
    pub refused: Vec<u64>,
    pub crossings: u64,
    /// The subjects that were too large for a snapshot.
    pub unreadable: u64,
    /// The calls whose fault was not held against them.
    pub excused: u64,
}

impl Tally {
    pub fn new(operations: usize) -> Self {
        let zeroes = || vec![0; operations];
        Self { tests: zeroes(), reachable: zeroes(), returns: zeroes(), refused: zeroes(), ..Self::default() }
    }

    pub fn add(&mut self, other: &Self) {
        for (totals, more) in [
            (&mut self.tests, &other.tests),
            (&mut self.reachable, &other.reachable),
            (&mut self.returns, &other.returns),
            (&mut self.refused, &other.refused),
        ] {
            std::iter::zip(totals, more).for_each(|(total, more)| *total = total.saturating_add(*more));
        }
        self.crossings = self.crossings.saturating_add(other.crossings);
        self.excused = self.excused.saturating_add(other.excused);
        self.unreadable = self.unreadable.saturating_add(other.unreadable);
    }

    pub fn total(&self) -> u64 {
        self.tests.iter().fold(0, |total, tests| total.saturating_add(*tests))
    }
}
