//! Turns the end of a search into a report.

use std::rc::Rc;

use super::budget::LAST_RESORT;
use super::confirm::text;
use super::explain::Explainer;
use super::inference::{Inference, Setback};
use super::observe::Observation;
use crate::infer::Ending;
use crate::lang::{Clause, Invariant, Value};
use crate::load::Error;
use crate::report::{Answer, ClauseReport, Report, Status};

impl<'a> Inference<'a> {
    pub(super) fn report(&mut self, outcome: Result<(), Setback>) -> Result<Report, Error> {
        let (reporter, candidate) = (self.session.reporter(), self.knowledge.candidate.clone());
        let given = text(self.session, &candidate);
        let mut report = match outcome {
            Ok(()) => {
                let ailing = std::mem::take(&mut self.ailing);
                let survivor = self.explainer(&candidate).survivor(&ailing);
                let answer = Answer {
                    survivor,
                    offences: self.explainer(&candidate).offences(),
                    reader: self.tester.reader(),
                    invariant: &candidate,
                    text: &given,
                    is_strongest: self.strongest,
                    compromises: &self.compromises,
                };
                let mut report = reporter.inferred(&self.heap, &self.tester.explorer, &answer);
                let observed = self.observed.iter().map(|Observation { clause, value, .. }| {
                    let because = reporter.reason(None, self.knowledge.examples.positives().len());
                    reporter.clause(&self.heap, &candidate, clause, Some(*value), because)
                });
                (report.observed, report.stats.final_tests) = (observed.collect(), self.final_tests);
                report
            }
            Err(Setback::Failed(error)) => return Err(error),
            Err(Setback::Violation(finding)) => {
                return Ok(reporter.violation(&self.heap, &self.tester.explorer, &finding, None));
            }
            Err(Setback::Ended(Ending::Stopped(stop))) => reporter.stopped(&self.heap, &self.tester.explorer, stop)?,
            Err(Setback::Ended(_)) if self.tester.pool().is_empty() => {
                return Ok(reporter.nothing_tested(&self.heap, &self.tester.explorer));
            }
            Err(Setback::Ended(ending)) => match self.look_for_violation() {
                Err(setback) => return self.report(Err(setback)),
                Ok(()) => reporter.not_inferred(&self.heap, &self.tester.explorer, &ending),
            },
        };
        report.stats.rounds = self.knowledge.rounds;
        if self.knowledge.rounds > 0 && report.status != Status::Violation {
            (report.invariant, report.clauses) = (given.text, self.clauses(&candidate));
        }
        if report.status == Status::GaveUp && report.counterexample.is_none() {
            let last = self.knowledge.examples.negatives.iter().rfind(|found| !found.is_soft());
            report.counterexample = last.map(|found| reporter.describe(&self.heap, found));
        }
        Ok(report)
    }

    /// When no invariant suffices, the likeliest reason is that the module breaks its specification.
    fn look_for_violation(&mut self) -> Result<(), Setback> {
        self.clock.pulse()?;
        if self.session.plan.properties.is_empty() {
            return Ok(());
        }
        self.tester
            .explore(&mut self.heap, LAST_RESORT)?
            .map_or(Ok(()), |finding| Err(Setback::Violation(finding.into())))
    }

    fn explainer<'s>(&'s mut self, invariant: &'s Invariant) -> Explainer<'s, 'a> {
        let Self { heap, tester, evaluator, knowledge, .. } = self;
        Explainer { heap, tester, evaluator, invariant, negatives: &knowledge.examples.negatives }
    }

    /// Each clause in words, with a value that it rules out, and the reason for it.
    fn clauses(&mut self, invariant: &Invariant) -> Vec<ClauseReport> {
        let rejected = self.explainer(invariant).rejected_values();
        let mut reasons = self.explainer(invariant).reasons(&rejected).unwrap_or_default().into_iter();
        let (reporter, values) = (self.session.reporter(), self.knowledge.examples.positives().len());
        let describe = |(clause, value): (&Rc<Clause>, Option<Value>)| {
            let because = reporter.reason(reasons.next().flatten().as_ref(), values);
            reporter.clause(&self.heap, invariant, clause, value, because)
        };
        std::iter::zip(&invariant.clauses, rejected).map(describe).collect()
    }
}
