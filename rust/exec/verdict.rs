//! What a check says. None can pass by testing nothing.

use std::num::NonZeroU64;

#[must_use]
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict<T> {
    Passed { tests: NonZeroU64 },
    Refuted(T),
    Inconclusive(Untested),
}

/// Why a check showed nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Untested {
    /// There is no operation, property or clause that it could test.
    NothingToTest,
    /// No value was valid as an input, or no call could be made on one.
    NoInput,
    /// The module damaged its processes.
    Damage,
    /// It was left out, since time ran short or it could only find a known gap again.
    LeftOut,
}

impl<T> Verdict<T> {
    /// That of a check which made these tests, and found no fault.
    pub fn passed(tests: u64) -> Self {
        NonZeroU64::new(tests).map_or(Self::Inconclusive(Untested::NoInput), |tests| Self::Passed { tests })
    }

    pub fn has_passed(&self) -> bool {
        matches!(self, Self::Passed { .. })
    }

    pub fn is_refuted(&self) -> bool {
        matches!(self, Self::Refuted(_))
    }

    pub fn refutation(self) -> Option<T> {
        if let Self::Refuted(found) = self { Some(found) } else { None }
    }

    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Verdict<U> {
        match self {
            Self::Passed { tests } => Verdict::Passed { tests },
            Self::Refuted(found) => Verdict::Refuted(change(found)),
            Self::Inconclusive(reason) => Verdict::Inconclusive(reason),
        }
    }
}

impl<T> Verdict<Vec<T>> {
    /// That of a check which made these tests, and found these faults.
    pub fn of(tests: u64, found: Vec<T>) -> Self {
        if found.is_empty() { Self::passed(tests) } else { Self::Refuted(found) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_tests_are_no_pass() {
        assert_eq!(Verdict::<Vec<()>>::of(0, Vec::new()), Verdict::Inconclusive(Untested::NoInput));
        assert!(Verdict::<Vec<()>>::of(1, Vec::new()).has_passed());
        assert!(Verdict::of(0, vec![()]).is_refuted());
    }
}
