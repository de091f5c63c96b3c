//! How long a search goes on where it finds nothing.
//!
//! A clause that is true of the first values only by accident is seldom alone. So an inference starts *brisk*, with a
//! part of each budget, and turns *thorough* for good at its first surprise: a reachable value or a call that refutes a
//! candidate, a faulty call, a small pool, or code that writes the representation and has not run.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    Brisk,
    Thorough,
}

/// The work that a brisk search does less of.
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
}

impl Pace {
    /// What is done of `work`, which is the budget of a thorough search.
    pub fn share(self, chore: Chore, work: usize) -> usize {
        let parts = match chore {
            _ if self == Self::Thorough => 1,
            Chore::Trials => 2,
            Chore::Filling | Chore::NearMisses => 3,
            Chore::FinalRuns => 5,
            Chore::FinalTrials => 10,
        };
        work.div_ceil(parts)
    }
}
