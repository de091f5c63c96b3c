//! What a search for differences has found so far.

use std::collections::BTreeSet;

use super::causes::Difference;
use super::sides::Sides;
use crate::explore::Program;
use crate::lang::OpId;

/// An operation is no longer compared once the old version has failed to repeat it this often.
const MAX_FICKLE: usize = 3;

/// Each list that is not otherwise described has an entry for each operation.
#[derive(Default)]
pub struct Found {
    /// One for each cause.
    pub differences: Vec<Difference>,
    /// Those whose scripts do not show them.
    pub unscripted: Vec<Difference>,
    /// Runs that drift for no known cause, with the changed points that they ran.
    pub drifts: Vec<(Program, BTreeSet<usize>)>,
    /// The calls that were compared.
    pub compared: Vec<u64>,
    /// The calls at which the old version failed in any way, and whether it crashed at one.
    pub old_failures: Vec<u64>,
    pub old_crashes: Vec<bool>,
    /// The leads that did not depart again in a process of their own.
    pub unrepeated: Vec<usize>,
    /// Those at which the old version did not do the same each time.
    pub fickle: Vec<usize>,
    /// For each point of the new version, whether it ran.
    pub ran: Vec<bool>,
    /// Whether runs were lost to damaged memory.
    pub has_losses: bool,
}

impl Found {
    pub fn new(sides: &Sides<'_>) -> Self {
        let operations = sides.plan.signature.operations.len();
        Self {
            compared: vec![0; operations],
            old_failures: vec![0; operations],
            old_crashes: vec![false; operations],
            unrepeated: vec![0; operations],
            fickle: vec![0; operations],
            ran: vec![false; sides.changed.len()],
            ..Self::default()
        }
    }

    /// Whether the results of an operation are no longer compared.
    pub fn is_muted(&self, op: OpId) -> bool {
        self.fickle[op] >= MAX_FICKLE
    }

    /// Whether a run calls an operation that some difference is put down to.
    pub(super) fn has_culprit(&self, program: &Program) -> bool {
        self.differences.iter().any(|known| program.steps.iter().any(|step| step.op == known.culprit))
    }

    /// Whether a run that drifts is likely to do so for a known cause.
    pub(super) fn accounts_for(&self, (program, changed): &(Program, BTreeSet<usize>)) -> bool {
        let is_known = |known: &Difference| match known.points.is_empty() {
            true => program.steps.iter().any(|step| step.op == known.culprit),
            false => known.points.is_subset(changed),
        };
        self.differences.iter().any(is_known)
    }

    /// Keeps a difference, unless one as good has its cause. Says whether the cause is new. The first `confirmed`
    /// differences have been shown by their scripts.
    pub(super) fn keep(&mut self, difference: Difference, confirmed: usize) -> bool {
        let known = self.differences.iter().position(|known| known.has_cause_of(&difference));
        match known {
            Some(known) if self.differences[known].rank <= difference.rank => {
                self.differences[known].touched.extend(difference.touched)
            }
            _ => {
                // One that is confirmed stays until its better is too.
                if let Some(known) = known.filter(|known| *known >= confirmed) {
                    self.differences.remove(known);
                }
                self.differences.push(difference);
            }
        }
        known.is_none()
    }
}
