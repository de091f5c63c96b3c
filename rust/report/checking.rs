//! Words the outcome of a check that found no violation, with all that it could not look at.

use super::{Report, Reporter, Status};
use crate::emit::Given;
use crate::exec::{Untested, Verdict};
use crate::explore::Explorer;
use crate::judge::shortfalls::{barely_tested, has_few_values, starved};
use crate::lang::{Counterexample, Heap};

impl Reporter<'_> {
    /// `induction` is what trials from forged values showed.
    pub fn held(
        &self,
        heap: &Heap,
        explorer: &Explorer<'_>,
        given: Option<&Given>,
        induction: &Verdict<Counterexample>,
        status: Status,
    ) -> Report {
        let path = &self.module.description.path;
        let built = "on every value that public calls built";
        let (message, inductive) = match induction {
            _ if given.is_none() && status == Status::GaveUp => {
                ("Nothing could be tested: no call of a property could be made.".to_owned(), None)
            }
            _ if given.is_none() => (format!("The specification of {path} held {built}."), None),
            Verdict::Passed { .. } => (format!("The invariant of {path} held, and is inductive."), Some(true)),
            Verdict::Refuted(_) => {
                (format!("The invariant of {path} held {built}, but is not inductive."), Some(false))
            }
            Verdict::Inconclusive(reason) => {
                let why = match reason {
                    Untested::Damage => "calls on other values kept damaging memory",
                    Untested::NoInput | Untested::NothingToTest | Untested::LeftOut => {
                        "no call could be made on another value"
                    }
                };
                (format!("The invariant of {path} held {built}. Whether it is inductive was not tested: {why}."), None)
            }
        };
        let mut report = Report { inductive, ..self.tested(heap, explorer, given, status, message) };
        report.stats.final_tests = explorer.tally.total();
        if let Verdict::Refuted(found) = induction {
            report.counterexample = Some(self.describe(heap, found));
            if let Some(op) = found.op.filter(|_| status == Status::Violation) {
                self.locate(&mut report, op);
            }
        }
        if given.is_some() {
            report.notes.extend(self.unchecked(explorer));
        }
        for op in barely_tested(explorer) {
            report.notes.push(format!(
                "{} was barely tested: it had {} calls.",
                self.name(op),
                explorer.tally.reachable[op]
            ));
        }
        if has_few_values(explorer) {
            report.notes.push(format!("Little was tested: distinct values built, {}.", explorer.pool.values().len()));
        }
        report
    }

    /// A note on the operations whose values were hardly looked at, if there are any.
    pub(super) fn unchecked(&self, explorer: &Explorer<'_>) -> Option<String> {
        let starved = starved(explorer);
        if starved.is_empty() {
            return None;
        }
        Some(format!(
            "Few or no calls of {} succeeded, so the values that come of them were not checked.",
            self.names(starved)
        ))
    }
}
