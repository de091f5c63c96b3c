//! The forms that a clause can take, inside its guard and quantifiers.

mod arrays;
mod bits;
mod bounds;
mod equations;
mod formulas;
mod graphs;
mod keys;
mod separators;

pub use arrays::padding;
pub use bits::is_single_bit;
pub use bounds::{fits, total_lengths};
pub use equations::{compound, simple};
pub use formulas::formulas;
pub use graphs::edges;
pub use keys::{calls_of, orders};

use super::table::Table;
use crate::lang::Term;

/// How much of the grammar is in play. A search with a specification starts with the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Richness {
    Plain,
    Guards,
    Calls,
}

type Rule = fn(&mut Table<'_, '_>);

/// Each rule, with the richness that it needs and whether it applies under a guard. Equations come
/// first, since they retire columns.
const GRAMMAR: &[(Richness, bool, Rule)] = &[
    (Richness::Plain, true, keys::constructors),       // x is Leaf, x is not Leaf
    (Richness::Plain, true, equations::simple),        // x = c, x = y + c
    (Richness::Plain, true, equations::compound),      // x = y + z + c, max y z + c, y * z, y / k, (y + z) mod n
    (Richness::Plain, true, bounds::constant),         // x >= c, x <= c, x <> 0
    (Richness::Plain, true, bounds::differences),      // x < y, x <= y + c, abs (x - y) <= c, x <> y, x + 1 <> y
    (Richness::Plain, true, keys::orders),             // a < b, by (<), a comparator, or a stored function
    (Richness::Plain, false, keys::sharing),           // a == b, a == the last cell of b
    (Richness::Guards, false, equations::counts),      // x = the number of indices i with a.(i) = i, or <> c
    (Richness::Guards, true, bounds::ratios),          // j * x <= k * y + c
    (Richness::Guards, false, bounds::sums),           // x + y <= z, x + y <= c
    (Richness::Guards, false, bits::remainders),       // x mod k = c
    (Richness::Guards, false, bits::masks),            // x land (x - 1) = 0, k land m = 0, k land (m - 1) = p
    (Richness::Guards, false, bits::buckets),          // hash k mod n = i
    (Richness::Guards, false, arrays::windows),        // a.(i) is full if (i - first) mod n < count, and else vacant
    (Richness::Guards, false, arrays::padding),        // a.(count / w) lsr (count mod w) = 0
    (Richness::Guards, false, graphs::edges),          // each edge leads to a vertex, which has an edge back
    (Richness::Guards, false, separators::separators), // the keys below children.(i) < keys.(i) < those below children.(i + 1)
    (Richness::Calls, false, keys::calls),             // f a b, not (f a b), f a b = c, x = f a, x <= f a
    (Richness::Calls, false, formulas::formulas),      // what a site computes or tests: html = escape plain
];

impl Table<'_, '_> {
    /// The forms of the grammar that its rows bear out.
    pub(super) fn mine(&mut self, richness: Richness) -> Vec<(Term, u32)> {
        let wanted =
            |(needs, under_guard, _): &&(Richness, bool, _)| *needs <= richness && (*under_guard || !self.guarded);
        for (.., rule) in GRAMMAR.iter().filter(wanted).collect::<Vec<_>>() {
            rule(self);
        }
        self.take_found()
    }
}
