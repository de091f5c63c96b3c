//! Puts each lapse down to a cause, so that one fault is one finding.
//!
//! A call may go wrong because an earlier one left a value broken in a way that its items do not show. So a lapse is
//! put down to an earlier call of its script if that operation is known to be at fault, or if the lapse is a mere
//! reading, and every script for it needs that operation.

use super::audit::{Audit, Case};
use crate::explore::{Guard, Plan};
use crate::lang::{Heap, OpId, Role};

/// An operation at fault, and whether it takes an extreme argument to show that.
#[derive(Clone, Copy)]
pub struct Culprit {
    pub op: OpId,
    pub is_extreme: bool,
}

/// The operations before the last of a case, the latest first.
fn earlier(case: &Case) -> impl Iterator<Item = OpId> + '_ {
    case.finding.program.steps.iter().rev().skip(1).map(|step| step.op)
}

impl Audit {
    /// The best case for each cause. `known` are the operations that break the invariant.
    pub fn causes(&self, plan: &Plan<'_>, heap: &Heap, known: &[Culprit]) -> Vec<(Culprit, &Case)> {
        let name = |op: OpId| &plan.signature.operations[op].name;
        let is_extreme = |case: &Case| case.finding.program.is_extreme(heap);
        let mut cases: Vec<&Case> = self.cases.iter().collect();
        cases.sort_by_key(|case| (is_extreme(case), case.guard == Guard::Unguarded, case.finding.program.steps.len()));
        let mut causes: Vec<(Culprit, &Case)> = Vec::new();
        for &case in &cases {
            let (last, is_extreme) = (case.finding.last_op(), is_extreme(case));
            let is_reading = !plan.is_productive(last) || self.readings.contains(&last);
            let is_faulty = |op: &OpId| {
                let mut culprits = known.iter().chain(causes.iter().map(|(culprit, _)| culprit));
                culprits.any(|culprit| name(culprit.op) == name(*op) && culprit.is_extreme <= is_extreme)
            };
            // Every script has the basic operations in it, so a fault of theirs does not account for that of another.
            let may_account = |op: &OpId| is_reading || case.guard == Guard::Unguarded || !self.basic.contains(op);
            let alike = || cases.iter().filter(|other| other.finding.last_op() == last);
            let is_needed = |op: &OpId| {
                let changes = plan.takes_subject(*op)
                    && !self.readings.contains(op)
                    && plan.signature.operations[*op].role == Role::Public;
                is_reading
                    && changes
                    && !self.basic.contains(op)
                    && alike().count() > 1
                    && alike().all(|other| earlier(other).any(|step| step == *op))
            };
            let cause = earlier(case)
                .filter(may_account)
                .find(is_faulty)
                .or_else(|| earlier(case).find(is_needed))
                .unwrap_or(last);
            let is_new = causes.iter().all(|(culprit, _)| name(culprit.op) != name(cause));
            if is_new && (case.guard == Guard::Guarded || is_faulty(&cause)) {
                causes.push((Culprit { op: cause, is_extreme }, case));
            }
        }
        causes
    }
}
