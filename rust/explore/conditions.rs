//! Finds a condition on an operation's integer arguments that every call which breaks a kept clause fails.

use serde::{Deserialize, Serialize};

use crate::lang::MAX_INT;

/// Each names arguments by their positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Condition {
    Natural(usize),
    /// The first is at most the second.
    Ordered(usize, usize),
    /// It is too small for a sum to wrap around.
    Moderate(usize),
}

/// The integers of one call, by position.
pub type Integers = Vec<Option<i64>>;

impl Condition {
    fn excludes(self, call: &Integers) -> bool {
        let at = |position: usize| call.get(position).copied().flatten();
        match self {
            Self::Natural(position) => at(position).is_some_and(|number| number < 0),
            Self::Ordered(low, high) => at(low).zip(at(high)).is_some_and(|(low, high)| low > high),
            Self::Moderate(position) => at(position).is_some_and(|number| number.abs() >= MAX_INT / 4),
        }
    }

    /// The fewest conditions that between them exclude all of these calls, or none if no plain ones do. Signs and
    /// sizes may be combined, but an order stands alone, since two opposite ones would exclude nearly everything.
    pub fn excluding(calls: &[Integers]) -> Vec<Self> {
        let positions = 0..calls.first().map_or(0, Vec::len);
        let single: Vec<Self> =
            positions.clone().map(Self::Natural).chain(positions.clone().map(Self::Moderate)).collect();
        let orders = positions.clone().flat_map(|high| (0..high).map(move |low| Self::Ordered(low, high)));
        let covers = |conditions: &[Self]| calls.iter().all(|call| conditions.iter().any(|one| one.excludes(call)));
        if let Some(only) = single.iter().copied().chain(orders).find(|&one| covers(&[one])) {
            return vec![only];
        }
        let mut needed = if covers(&single) { single } else { Vec::new() };
        for index in (0..needed.len()).rev() {
            let spared = needed.remove(index);
            if !covers(&needed) {
                needed.insert(index, spared);
            }
        }
        needed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conditions_exclude_every_bad_call_or_there_are_none() {
        let calls =
            |rows: &[[i64; 2]]| rows.iter().map(|row| vec![Some(row[0]), None, Some(row[1])]).collect::<Vec<_>>();
        assert_eq!(Condition::excluding(&calls(&[[3, -1], [-2, -7]])), [Condition::Natural(2)]);
        assert_eq!(Condition::excluding(&calls(&[[3, 1], [-2, -7]])), [Condition::Ordered(0, 2)]);
        assert_eq!(
            Condition::excluding(&calls(&[[-1, 0], [0, MAX_INT]])),
            [Condition::Natural(0), Condition::Moderate(2)]
        );
        assert_eq!(Condition::excluding(&calls(&[[-1, 0], [0, 5]])), []);
    }
}
