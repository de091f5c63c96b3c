//! Puts each lapse down to a cause, so that one fault is one finding.
//!
//! A call may go wrong because an earlier one left a value broken in a way that its items do not show. So a lapse is
//! put down to an earlier call of its script if that operation is known to be at fault, or if the lapse is a mere
//! reading, and every script for it needs that operation.

use super::audit::{Audit, Case};
use super::lapse::{Claim, View};
use crate::explore::{Guard, Plan};
use crate::lang::{Heap, OpId, Role};

/// A call that declines on purpose is put down to an earlier one only in a script of no more calls than this.
const MAX_SPOILING: usize = 4;
/// If more operations than this make values that a probe gets wrong, a basic one among them, the probe is at fault.
const MAX_INCOHERENT: usize = 2;
/// So many scripts must all have a maker in them to show that it is needed. Two do for any other operation.
const MAKER_SCRIPTS: usize = 4;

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
    fn is_reading(&self, plan: &Plan<'_>, op: OpId) -> bool {
        !plan.is_productive(op) || self.readings.contains(&op)
    }

    /// The operation that every script for this lapse of a reading has in it, if it need not have been there.
    fn needed(&self, plan: &Plan<'_>, case: &Case) -> Option<OpId> {
        let last = Some(case.finding.last_op()).filter(|&last| self.is_reading(plan, last))?;
        let alike = || self.cases.iter().filter(|other| other.finding.last_op() == last);
        earlier(case).find(|&op| {
            let least = if plan.takes_subject(op) {
                2
            } else if plan.is_importer(op) {
                MAKER_SCRIPTS
            } else {
                usize::MAX
            };
            let is_special = !self.is_reading(plan, op)
                && !self.basic.contains(&op)
                && plan.signature.operations[op].role == Role::Public;
            is_special && alike().count() >= least && alike().all(|other| earlier(other).any(|step| step == op))
        })
    }

    /// The operation after which a value declines new items, although its law gives it no such effect.
    fn spoiler(&self, plan: &Plan<'_>, case: &Case) -> Option<OpId> {
        let is_understood = earlier(case).all(|op| self.modelled.contains(&op) || !plan.takes_subject(op));
        let spoiler = earlier(case).find(|op| plan.takes_subject(*op) && !self.basic.contains(op));
        spoiler.filter(|_| is_understood && case.finding.program.steps.len() <= MAX_SPOILING)
    }

    /// The probe that a case is of, if it disagrees with what so many operations make that it must be the one at fault.
    fn faulty_probe(&self, case: &Case) -> Option<OpId> {
        let probe = |case: &Case| {
            if let Claim::Shows { view: View::Probe(probe, _), .. } = case.lapse.claim { Some(probe.op) } else { None }
        };
        let mut makers: Vec<OpId> = self
            .cases
            .iter()
            .filter(|other| probe(other) == probe(case))
            .map(|other| other.finding.last_op())
            .collect();
        makers.sort_unstable();
        makers.dedup();
        probe(case).filter(|_| makers.len() > MAX_INCOHERENT && makers.iter().any(|op| self.basic.contains(op)))
    }

    /// The best case for each cause. `known` are the operations that break the invariant.
    pub fn causes(&self, plan: &Plan<'_>, heap: &Heap, known: &[Culprit]) -> Vec<(Culprit, &Case)> {
        let name = |op: OpId| &plan.signature.operations[op].name;
        let is_extreme = |case: &Case| case.finding.program.is_extreme(heap);
        let mut cases: Vec<&Case> =
            self.cases.iter().filter(|case| !case.finding.program.has_doubtful_argument(plan.signature)).collect();
        cases.sort_by_key(|case| {
            (
                is_extreme(case),
                case.guard == Guard::Unguarded,
                self.needed(plan, case).is_none(),
                case.finding.program.steps.len(),
            )
        });
        let mut causes: Vec<(Culprit, &Case)> = Vec::new();
        for case in cases {
            let (last, is_extreme) = (case.finding.last_op(), is_extreme(case));
            let is_faulty = |op: &OpId| {
                let mut culprits = known.iter().chain(causes.iter().map(|(culprit, _)| culprit));
                culprits.any(|culprit| name(culprit.op) == name(*op) && culprit.is_extreme <= is_extreme)
            };
            // Every script has the basic operations in it, so a fault of theirs does not account for that of another.
            // Nor does one that breaks the invariant, in a run where it has not.
            let may_account = |op: &OpId| {
                self.is_reading(plan, last)
                    || case.guard == Guard::Unguarded
                    || !self.basic.contains(op) && causes.iter().any(|(culprit, _)| culprit.op == *op)
            };
            let own = if matches!(case.lapse.claim, Claim::Accepts { .. }) {
                self.spoiler(plan, case)
            } else {
                Some(self.faulty_probe(case).or_else(|| self.needed(plan, case)).unwrap_or(last))
            };
            let Some(op) = own.map(|own| earlier(case).filter(may_account).find(is_faulty).unwrap_or(own)) else {
                continue;
            };
            let is_wanted = case.guard == Guard::Guarded || is_faulty(&op);
            match causes.iter_mut().find(|(culprit, _)| name(culprit.op) == name(op)) {
                // A fault is best shown by the faulty call itself.
                Some((culprit, shown))
                    if op == last && shown.finding.last_op() != op && culprit.is_extreme == is_extreme =>
                {
                    *shown = case
                }
                None if is_wanted => causes.push((Culprit { op, is_extreme }, case)),
                _ => {}
            }
        }
        causes
    }
}
