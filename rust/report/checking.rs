//! Words the outcome of a check that found no violation, with all that it could not look at.

use super::{Report, Reporter, Status};
use crate::emit::Given;
use crate::explore::Explorer;
use crate::lang::{Counterexample, Heap, OpId, Role};

/// A property or a guarded operation with fewer tests than this, and than its share of this many, was barely tested.
const FEW_TESTS: u64 = 100;
const FAIR_SHARE: u64 = 20;
/// With no more distinct values than this, little was tested however many calls there were.
const FEW_VALUES: usize = 2;

/// What trials from forged values showed.
pub enum Induction {
    Untried,
    Holds,
    Fails(Counterexample),
}

impl Reporter<'_> {
    /// `status` is what a failure of induction counts as.
    pub fn held(
        &self,
        heap: &Heap,
        explorer: &Explorer<'_>,
        given: Option<&Given>,
        induction: &Induction,
        status: Status,
    ) -> Report {
        let (path, built) = (&self.module.description.path, "on every value that public calls built");
        let (status, message) = match (given, induction) {
            (None, _) => (Status::Holds, format!("The specification of {path} held {built}.")),
            (_, Induction::Holds) => (Status::Holds, format!("The invariant of {path} held, and is inductive.")),
            (_, Induction::Untried) => (Status::Holds, format!("The invariant of {path} held {built}.")),
            (_, Induction::Fails(_)) => {
                (status, format!("The invariant of {path} held {built}, but is not inductive."))
            }
        };
        let mut report = self.tested(heap, explorer, given, status, message);
        report.stats.final_tests = explorer.tally.total();
        report.inductive = (!matches!(induction, Induction::Untried)).then_some(matches!(induction, Induction::Holds));
        if let Induction::Fails(found) = induction {
            report.counterexample = Some(self.describe(heap, found));
            found.op.filter(|_| status == Status::Violation).into_iter().for_each(|op| self.locate(&mut report, op));
        }
        if given.is_some() {
            report.notes.extend(self.unchecked(explorer));
        }
        report.notes.extend(self.barely_tested(explorer));
        report
    }

    /// Where values of the type may come from that were never looked at.
    pub(super) fn unchecked(&self, explorer: &Explorer<'_>) -> Vec<String> {
        let starved = Some(explorer.starved()).filter(|starved| !starved.is_empty());
        let starved = starved.map(|ops| {
            format!(
                "Few or no calls of {} succeeded, so the values that come of them were not checked.",
                self.names(ops)
            )
        });
        starved.into_iter().collect()
    }

    fn barely_tested(&self, explorer: &Explorer<'_>) -> Vec<String> {
        let (plan, tally) = (self.plan, &explorer.tally);
        let few = FEW_TESTS
            .min(tally.total() / FAIR_SHARE / (plan.operations.len() + plan.properties.len()).max(1) as u64)
            .max(1);
        let is_watched = |&op: &OpId| plan.signature.operations[op].role == Role::Property || tally.refused[op] > 0;
        let scant = plan
            .properties
            .iter()
            .chain(&plan.operations)
            .copied()
            .filter(is_watched)
            .filter(|&op| tally.reachable[op] < few);
        let uncallable = plan
            .skipped
            .iter()
            .filter(|skipped| !skipped.is_excluded && is_watched(&skipped.op))
            .map(|skipped| skipped.op);
        let mut notes: Vec<String> = scant
            .chain(uncallable)
            .map(|op| format!("{} was barely tested: it had {} calls.", self.name(op), tally.reachable[op]))
            .collect();
        let values = explorer.pool.values().len();
        notes.extend(
            (values <= FEW_VALUES && tally.unreadable == 0)
                .then(|| format!("Little was tested: distinct values built, {values}.")),
        );
        notes
    }
}
