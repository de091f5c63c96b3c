//! How long a search goes on where it finds nothing.
//!
//! A clause that is true of the first values only by accident is seldom alone. So an inference starts with a part of each
//! budget, and takes more at its first surprise. It never goes back.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pace {
    Brisk,
    /// Runs may still build something new: a rare value has refuted a clause, or some code that writes one has not run.
    Wary,
    /// A call has disproved a clause, some calls are at fault, or the pool is small.
    Thorough,
}

/// The work of which a search may do less.
#[derive(Clone, Copy)]
pub enum Chore {
    /// Filling the pool. More follows while it has few values.
    Filling,
    /// Forging values that tell a candidate from a stronger one. Nearly all such searches succeed at once, or never.
    NearMisses,
    /// A check of a candidate by calls on forged values.
    Trials,
    /// The runs that test the compiled answer, which has passed every check of the loop.
    FinalRuns,
    /// Its trials, which repeat the loop's last but for the compiling.
    FinalTrials,
    /// Seeing that an operation which shows why a clause is needed does no such thing on reachable values. The answer is
    /// settled by then.
    Reasons,
}

impl Pace {
    /// What is done of `work`, which is the budget of a thorough search.
    pub fn share(self, chore: Chore, work: usize) -> usize {
        let parts = match (self, chore) {
            (Self::Thorough, _) | (Self::Wary, Chore::FinalRuns) => 1,
            (_, Chore::Trials) => 2,
            (_, Chore::Filling | Chore::NearMisses) => 3,
            (_, Chore::FinalRuns | Chore::Reasons) => 5,
            (_, Chore::FinalTrials) => 10,
        };
        work.div_ceil(parts)
    }
}
