//! Puts a difference down to one operation, and says whether two have one cause.
//!
//! Only a call that ran changed code can be at fault, and by default it is the last such call. But if `to_list` departs
//! mostly in runs that have called `add`, and works in the others, then it only shows what `add` did.

use std::collections::BTreeSet;

use super::sides::{Replay, Severity, Shown, Sides};
use crate::explore::{Contrast, Finding, Input, Manner, Program, Recording};
use crate::lang::{Heap, OpId};

/// Of two runs that depart, a reader would rather have the one for which this is less.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    /// Whether it needs a boundary argument, such as `max_int`.
    pub is_extreme: bool,
    /// Whether it calls an operation that asks something of its caller, which random arguments may not give.
    pub is_presuming: bool,
    pub severity: Severity,
    /// Whether a callback raises or calls again, or the caller writes to an array.
    pub is_strained: bool,
}

pub struct Difference {
    pub finding: Finding,
    pub contrast: Contrast,
    pub rank: Rank,
    pub culprit: OpId,
    /// The changed points that the culprit ran, and those that any call did.
    pub points: BTreeSet<usize>,
    pub touched: BTreeSet<usize>,
}

impl Rank {
    pub fn new(sides: &Sides<'_>, heap: &Heap, program: &Program, severity: Severity) -> Self {
        let mut is_strained =
            program.steps.iter().any(|step| matches!(step.manner, Manner::Reentering | Manner::Scribbling { .. }));
        program.steps.iter().for_each(|step| program.reach(step, &mut |input| is_strained |= *input == Input::Raise));
        let is_presuming = program.steps.iter().any(|step| sides.demanding.contains(&step.op));
        Self { is_extreme: program.is_extreme(heap), is_presuming, severity, is_strained }
    }
}

/// Whether `reader` departs mostly after calls of `other`, and works without them.
fn is_cleared(reader: OpId, other: OpId, runs: &[(Recording, Replay)]) -> bool {
    // Each has a count for before any call of `other`, and one for after.
    let (mut calls, mut departures) = ([0usize; 2], [0usize; 2]);
    // A reader that always gives the same may agree without working.
    let mut results = BTreeSet::new();
    for (Recording { program, marks, .. }, replay) in runs {
        let compared = std::iter::zip(&program.steps, marks).take(replay.compared());
        let mut is_after = false;
        for (position, (step, mark)) in compared.enumerate() {
            if step.op == reader {
                calls[usize::from(is_after)] += 1;
                departures[usize::from(is_after)] += usize::from(position == replay.agreed);
                if !is_after && position < replay.agreed && results.len() < 2 {
                    results.insert(mark.conduct);
                }
            }
            is_after |= step.op == other;
        }
    }
    results.len() > 1 && 2 * departures[0] * calls[1] < departures[1] * calls[0]
}

/// Whether two differences have one cause. Each is given as its culprit, and the changed points that this ran.
pub fn is_one_cause((culprit, own): (OpId, &BTreeSet<usize>), (other, others): (OpId, &BTreeSet<usize>)) -> bool {
    if own.is_empty() || others.is_empty() {
        return culprit == other;
    }
    own.is_subset(others) || others.is_subset(own) || culprit == other && !own.is_disjoint(others)
}

impl Difference {
    /// `runs` are those among which it was found.
    pub fn new(
        sides: &Sides<'_>,
        heap: &Heap,
        Shown { finding, contrast, severity, changed }: Shown,
        runs: &[(Recording, Replay)],
    ) -> Self {
        let steps = &finding.program.steps;
        let reader = finding.last_op();
        let touched: BTreeSet<usize> = changed.iter().flatten().copied().collect();
        let calls = || std::iter::zip(steps, &changed).rev();
        let mut candidates: Vec<OpId> =
            calls().filter(|(_, points)| touched.is_empty() || !points.is_empty()).map(|(step, _)| step.op).collect();
        candidates.dedup();
        let clears = |&other: &OpId| other != reader && is_cleared(reader, other, runs);
        // A call that crashes leaves no trace of what it ran.
        let is_own = matches!(severity, Severity::Crash | Severity::Exhaustion) && touched.is_empty();
        let culprit = candidates
            .iter()
            .copied()
            .find(clears)
            .or(candidates.first().copied())
            .filter(|_| !is_own)
            .unwrap_or(reader);
        let points = calls().filter(|(step, _)| step.op == culprit).flat_map(|(_, points)| points).copied().collect();
        Self { rank: Rank::new(sides, heap, &finding.program, severity), finding, contrast, culprit, points, touched }
    }

    pub fn has_cause_of(&self, other: &Self) -> bool {
        is_one_cause((self.culprit, &self.points), (other.culprit, &other.points))
    }

    /// Whether a run that ran these changed points has all that this one needs, and nothing else that is new.
    pub fn explains(&self, changed: &BTreeSet<usize>) -> bool {
        !self.points.is_empty() && self.points.is_subset(changed) && changed.is_subset(&self.touched)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_differences_have_one_cause_if_the_changed_code_of_one_is_part_of_the_others() {
        let is_one = |(a, own): (OpId, &[usize]), (b, others): (OpId, &[usize])| {
            is_one_cause((a, &own.iter().copied().collect()), (b, &others.iter().copied().collect()))
        };
        assert!(is_one((0, &[1]), (1, &[1, 2])));
        assert!(is_one((0, &[1, 3]), (0, &[1, 2])) && !is_one((0, &[1, 3]), (1, &[1, 2])));
        assert!(!is_one((0, &[1]), (0, &[2])));
        assert!(is_one((0, &[]), (0, &[2])) && !is_one((0, &[]), (1, &[2])));
    }
}
