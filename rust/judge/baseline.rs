//! The baseline: the worst that each operation has done on reachable values. A value *misbehaves* if it does worse.

use serde::{Deserialize, Serialize};

use super::ledger::{Bar, Hypothesis, Ledger, Reading};
use super::limits::BASELINE_CALLS;
use crate::exec::Class;
use crate::lang::OpId;
use crate::model::{Deviation, Flaw, Sight};

/// Stands for rebuilding a value, which has a baseline as an operation does.
pub const REBUILDING: OpId = OpId::MAX;

/// How much of a call is held to the baseline.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scrutiny {
    /// Only the contents of its inputs. Neither a view of a value's shape nor a due exception can mislead this.
    Contents,
    /// Its result too, but a result that differs counts only if another operation's does as well.
    Corroborated,
    Results,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Baseline(Ledger);

impl Baseline {
    fn note(&mut self, hypothesis: Hypothesis, op: OpId, is_kept: bool) {
        self.0.note(hypothesis, op, Class::Ordinary, (!is_kept).then_some(Flaw::Other));
    }

    fn read(&self, hypothesis: Hypothesis, op: OpId, share: f64) -> Reading {
        self.0.read(hypothesis, Bar::Share { op, classes: &[Class::Ordinary], least: BASELINE_CALLS, share })
    }

    pub fn note_call(&mut self, op: OpId, call: &Sight) {
        self.note(Hypothesis::Returns, op, !call.has_raised);
        self.note(Hypothesis::NoAccident, op, !call.has_slipped);
    }

    pub fn note_comparison(&mut self, op: OpId, deviation: Deviation) {
        self.note(Hypothesis::SameItems, op, deviation != Deviation::Result);
        self.note(Hypothesis::SameOrder, op, deviation == Deviation::None);
    }

    /// An operation that may raise `Not_found` is still held to reading nothing out of bounds.
    pub fn forbids_exception(&self, op: OpId, call: &Sight) -> bool {
        let has_held = |hypothesis| self.read(hypothesis, op, 1.) == Reading::Holds;
        call.has_raised && has_held(Hypothesis::Returns) || call.has_slipped && has_held(Hypothesis::NoAccident)
    }

    pub fn forbids(&self, op: OpId, deviation: Deviation) -> bool {
        match deviation {
            Deviation::None => false,
            Deviation::Order => self.read(Hypothesis::SameOrder, op, 1.) == Reading::Holds,
            Deviation::Result => self.read(Hypothesis::SameItems, op, 1.) == Reading::Holds,
        }
    }

    /// Whether the operation tells reachable values from their rebuilt copies, so that comparing its calls shows nothing.
    pub fn shows_representation(&self, op: OpId) -> bool {
        self.0.counts(Hypothesis::SameItems, op).broken(Class::Ordinary) > 0
    }

    /// How many of the things that an operation could be held to it is not. This only grows.
    pub fn allowances(&self) -> usize {
        self.0.broken_entries()
    }

    /// Takes in what another process has learned from the same start.
    pub fn merge(&mut self, other: &Self) {
        self.0.merge(&other.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_operation_that_declines_some_calls_may_still_not_slip() {
        let declined = Sight { has_raised: true, ..Sight::default() };
        let slipped = Sight { has_raised: true, has_slipped: true, ..Sight::default() };
        let mut baseline = Baseline::default();
        (0..BASELINE_CALLS).for_each(|_| baseline.note_call(0, &declined));
        assert!(baseline.forbids_exception(0, &slipped) && !baseline.forbids_exception(0, &declined));
        baseline.note_call(0, &slipped);
        assert!(!baseline.forbids_exception(0, &slipped));
    }

    #[test]
    fn an_operation_is_held_only_to_what_it_has_always_done() {
        let mut baseline = Baseline::default();
        baseline.note_comparison(0, Deviation::Order);
        assert!(!baseline.forbids(0, Deviation::Result), "one call is no baseline");
        (0..BASELINE_CALLS).for_each(|_| baseline.note_comparison(0, Deviation::None));
        assert!(!baseline.forbids(0, Deviation::Order));
        assert!(baseline.forbids(0, Deviation::Result) && !baseline.forbids(1, Deviation::Result));
    }
}
