//! Seeded random choices.

use quickcheck::{Arbitrary, Gen};

pub struct Rng(Gen);

impl Rng {
    pub fn new(seed: u64) -> Self {
        Self(Gen::from_size_and_seed(100, seed))
    }

    /// A seed for the `index`th independent stream under `seed`.
    pub fn derive(seed: u64, index: u64) -> u64 {
        let mixed = (seed ^ index.wrapping_mul(0x9e37_79b9_7f4a_7c15)).rotate_left(29);
        (mixed ^ (mixed >> 31)).wrapping_mul(0xbf58_476d_1ce4_e5b9).wrapping_add(index)
    }

    /// Any integer, with quickcheck's bias toward the boundaries.
    pub fn arbitrary(&mut self) -> i64 {
        i64::arbitrary(&mut self.0)
    }

    /// A uniform choice from `0..bound`, or 0.
    pub fn below(&mut self, bound: usize) -> usize {
        // `Gen` draws uniformly only from slices, so take the position of the element it chose.
        static UNITS: [u8; 1 << 16] = [0; 1 << 16];
        let mut draw = |bound: usize| {
            let chosen = self.0.choose(&UNITS[..bound]).map_or(UNITS.as_ptr(), std::ptr::from_ref);
            chosen.addr() - UNITS.as_ptr().addr()
        };
        if bound <= UNITS.len() {
            return draw(bound);
        }
        (0..4).fold(0usize, |bits, _| bits << 16 | draw(UNITS.len())) % bound
    }

    /// A uniform choice from `low..=high`.
    pub fn between(&mut self, low: i64, high: i64) -> i64 {
        low + self.below((high - low + 1).max(1) as usize) as i64
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> Option<T> {
        self.0.choose(choices).copied()
    }

    /// One of `choices`, each as likely as its weight says.
    pub fn weighted<T: Copy>(&mut self, choices: &[(usize, T)]) -> Option<T> {
        let mut roll = self.below(choices.iter().map(|(weight, _)| weight).sum());
        for &(weight, choice) in choices {
            if roll < weight {
                return Some(choice);
            }
            roll -= weight;
        }
        None
    }

    /// An index below `bound`, more often an early one.
    pub fn early(&mut self, bound: usize) -> usize {
        let limit = self.below(bound) + 1;
        self.below(limit)
    }
}
