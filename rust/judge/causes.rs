//! Puts each violation down to a cause, so that one fault is one finding.
//!
//! A call may go wrong because an earlier one left a value broken in a way that its items do not show. So a violation is
//! put down to an earlier call of its script if that operation is known to be at fault, or if the violation is a mere
//! reading, and every script for it needs that operation.

use super::limits::{MAKER_SCRIPTS, MAX_SPOILING};
use super::record::{About, Decided, Judge};
use super::rules::Rule;
use crate::explore::{Finding, Guard, Plan};
use crate::lang::{Heap, OpId, Role};
use crate::model::{Claim, View, Violation};

/// A shrunk run whose last call does not do what is expected of it.
#[derive(Clone)]
pub struct Case {
    pub finding: Finding,
    pub violation: Violation,
    /// Whether its run could go on from calls that are known to be at fault.
    pub guard: Guard,
}

/// What an audit has found.
#[derive(Default)]
pub struct Audit {
    /// The operation that gave the items of each value.
    pub reader: Option<OpId>,
    /// The operations that were held to a law, and those of them by which values are first built.
    pub modelled: Vec<OpId>,
    /// Those that were held to a relation.
    pub related: Vec<OpId>,
    pub basic: Vec<OpId>,
    /// The operations that were never seen to make or change a value.
    pub readings: Vec<OpId>,
    pub cases: Vec<Case>,
    /// Whether some of its runs were lost to damaged memory.
    pub has_lost_runs: bool,
}

/// An operation at fault, and whether it takes an extreme argument to show that.
#[derive(Clone, Copy)]
pub struct Culprit {
    pub op: OpId,
    pub is_extreme: bool,
}

impl Case {
    /// The operations before the last, the latest first.
    fn earlier(&self) -> impl Iterator<Item = OpId> + '_ {
        self.finding.program.steps.iter().rev().skip(1).map(|step| step.op)
    }

    /// The operation that was asked about what the last call made, if one was.
    pub(super) fn probe(&self) -> Option<OpId> {
        if let Claim::Shows { view: View::Probe(probe, _), .. } = self.violation.claim { Some(probe.op) } else { None }
    }
}

impl Audit {
    pub(super) fn is_reading(&self, plan: &Plan<'_>, op: OpId) -> bool {
        !plan.is_productive(op) || self.readings.contains(&op)
    }

    /// The operation that every script for this violation of a reading has in it, if it need not have been there.
    fn needed(&self, plan: &Plan<'_>, case: &Case) -> Option<OpId> {
        let last = Some(case.finding.last_op()).filter(|&last| self.is_reading(plan, last))?;
        let alike = || self.cases.iter().filter(|other| other.finding.last_op() == last);
        case.earlier().find(|&op| {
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
            is_special && alike().count() >= least && alike().all(|other| other.earlier().any(|step| step == op))
        })
    }

    /// The operation that has made the value in every one of several scripts for this broken relation, if it is no part of
    /// the relation and takes a value itself.
    fn maker(&self, plan: &Plan<'_>, case: &Case) -> Option<OpId> {
        let alike = || self.cases.iter().filter(|other| other.violation.expected == case.violation.expected);
        let maker = case.earlier().next().filter(|&op| plan.takes_subject(op) && !self.is_reading(plan, op))?;
        let is_about_value = self.is_reading(plan, case.finding.last_op()) && !self.basic.contains(&maker);
        (is_about_value
            && alike().count() >= MAKER_SCRIPTS
            && alike().all(|other| other.earlier().next() == Some(maker)))
        .then_some(maker)
    }

    /// The operation after which a value declines new items, although its law gives it no such effect.
    fn spoiler(&self, plan: &Plan<'_>, case: &Case) -> Option<OpId> {
        let is_understood = case.earlier().all(|op| self.modelled.contains(&op) || !plan.takes_subject(op));
        let spoiler = case.earlier().find(|op| plan.takes_subject(*op) && !self.basic.contains(op));
        spoiler.filter(|_| is_understood && case.finding.program.steps.len() <= MAX_SPOILING)
    }

    /// The operation at fault as far as this audit shows, and the rule that says so. A call that declines on purpose is
    /// not at fault itself.
    fn own_cause(&self, judge: &Judge, plan: &Plan<'_>, case: &Case) -> Option<(OpId, Option<Rule>)> {
        let by = |rule: Rule, op: Option<OpId>| Some((op?, Some(judge.when(rule, op.is_some())?)));
        match case.violation.claim {
            Claim::Agrees { .. } => self
                .maker(plan, case)
                .and_then(|op| by(Rule::NeededCall, Some(op)))
                .or(case.violation.culprit.map(|op| (op, None))),
            Claim::Accepts { .. } => by(Rule::SpoilingCall, self.spoiler(plan, case)),
            _ => by(Rule::NeededCall, self.needed(plan, case)).or(Some((case.finding.last_op(), None))),
        }
    }

    /// The best of these cases for each cause. `known` are the operations that break the invariant.
    pub(super) fn causes<'c>(
        &self,
        judge: &Judge,
        plan: &Plan<'_>,
        heap: &Heap,
        mut cases: Vec<&'c Case>,
        known: &[Culprit],
    ) -> Vec<(Culprit, &'c Case)> {
        let name = |op: OpId| &plan.signature.operations[op].name;
        cases.sort_by_key(|case| {
            let program = &case.finding.program;
            (
                program.is_extreme(heap),
                case.guard == Guard::Unguarded,
                self.needed(plan, case).is_none(),
                program.steps.len(),
            )
        });
        let mut causes: Vec<(Culprit, &Case)> = Vec::new();
        for case in cases {
            let last = case.finding.last_op();
            let is_extreme = case.finding.program.is_extreme(heap);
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
            let Some(own) = self.own_cause(judge, plan, case) else {
                judge.decide(About::Fault(last), Decided::Undecided, None);
                continue;
            };
            let (op, rule) = match case.earlier().filter(may_account).find(is_faulty) {
                Some(earlier) if judge.fires(Rule::EarlierFault, true) => (earlier, Some(Rule::EarlierFault)),
                _ => own,
            };
            if rule.is_some() {
                judge.decide(About::Fault(op), Decided::Cause, rule);
            }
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
