//! How much `infer` tests at each stage. Budgets count work and not time, so runs repeat.

use crate::explore::{Effort, Pace, Plan};

/// The most calls in one run: enough for trees of several levels, and for tables to be resized.
pub const LONGEST_RUN: usize = 600;
/// A property is called as often as this many observers are.
pub const PROPERTY_WEIGHT: usize = 2;

/// With no specification, the pool is all the evidence that there is for a clause.
const STRONGEST: Sizes = Sizes { pool: 14_000, longest: LONGEST_RUN, check: 6000, last: 60_000, last_to_fresh: 3 };
/// With one, a small pool only saves rounds, and counterexamples do the rest.
const SUFFICIENT: Sizes = Sizes { pool: 700, longest: 80, check: 1500, last: 30_000, last_to_fresh: 40 };

/// When no invariant suffices, this much goes into finding calls that break a property.
pub const LAST_RESORT: Effort =
    Effort { calls: 100_000, longest: LONGEST_RUN / 2, property_weight: 4 * PROPERTY_WEIGHT };

/// One epoch of the search that coverage steers.
pub const STEERING: Effort = Effort { calls: 4000, longest: LONGEST_RUN, property_weight: 0 };
/// Only the first call that breaks a suspect counts, so short runs show more.
const SURVEY_RUN: usize = 80;

/// The least work of the runs that test the final answer.
const MIN_FRESH: usize = 50;

/// Budgets suit a module with this many operations. They grow with more, up to the second figure: past it, most
/// operations are observers, or other names for the same few.
const USUAL_WIDTH: usize = 40;
const MAX_WIDTH: usize = 100;
/// More than any run could make, and far from overflow.
const MAX_TESTS: u64 = 1 << 40;

/// What the budgets of one command depend on.
#[derive(Clone, Copy)]
pub struct Scale {
    operations: usize,
    /// What `--tests` asks for.
    tests: Option<u64>,
}

impl Scale {
    pub fn new(plan: &Plan<'_>, tests: Option<u64>) -> Self {
        Self { operations: plan.operations.len() + plan.properties.len(), tests }
    }

    /// `base`, or more for a module with many operations.
    pub fn scaled(self, base: usize) -> usize {
        base * self.operations.clamp(USUAL_WIDTH, MAX_WIDTH) / USUAL_WIDTH
    }

    /// The tests that were asked for, or else `base` scaled.
    pub fn tests(self, base: usize) -> usize {
        self.tests.map_or(self.scaled(base), |tests| tests.min(MAX_TESTS) as usize)
    }
}

struct Sizes {
    pool: usize,
    longest: usize,
    check: usize,
    last: usize,
    last_to_fresh: usize,
}

pub struct Budget {
    /// The runs that make the first pool.
    pub pool: Effort,
    /// The runs that show which calls break each suspect.
    pub survey: Effort,
    /// The tests in each shard of each check of the loop.
    pub check: usize,
    /// The runs that test the compiled answer.
    pub fresh: Effort,
    /// All the tests of the compiled answer.
    pub last: usize,
    /// The pace that the search starts at. The figures above are for a thorough one.
    pub pace: Pace,
}

impl Budget {
    pub fn new(scale: Scale, strongest: bool) -> Self {
        let Sizes { pool, longest, check, last, last_to_fresh } = if strongest { STRONGEST } else { SUFFICIENT };
        let last = scale.tests(last);
        let effort = |calls| Effort { calls, longest, property_weight: PROPERTY_WEIGHT };
        Self {
            pool: effort(scale.scaled(pool)),
            survey: Effort { longest: SURVEY_RUN, ..effort(scale.scaled(pool) / 2) },
            check: scale.scaled(check),
            fresh: effort(last / last_to_fresh + MIN_FRESH),
            last,
            pace: Pace::Thorough,
        }
    }
}
