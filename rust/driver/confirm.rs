//! Compiles a candidate's text and tests that, with fresh seeds.
//!
//! The text is what users get, so it has the last word. Where it does not compile, or rejects a reachable value that
//! the search cannot read or would accept, the clause at fault is found and taken back.

use std::rc::Rc;

use super::budget::Budget;
use super::session::{Clock, Session};
use crate::emit::{self, Given, InvariantForm};
use crate::exec::Stop;
use crate::explore::{Effort, Fault, Finding, SHARDS};
use crate::lang::{Clause, Counterexample, Evaluator, Heap, Invariant, Value};
use crate::load::Error;
use crate::verify::{Calls, Tester};

pub enum Verdict {
    /// It passed this many tests.
    Confirmed(u64),
    /// It rejects one of these reachable values.
    Rejects(Vec<Value>),
    Refuted(Vec<Counterexample>),
    /// These clauses cannot be part of an answer.
    Unusable(Vec<Rc<Clause>>),
    /// Public calls break a property.
    Violated(Box<Finding>),
    Failed(Error),
}

pub struct Confirmation<'s, 'a> {
    pub session: &'a Session<'a>,
    pub clock: &'a Clock<'a>,
    pub budget: &'s Budget,
    pub heap: &'s mut Heap,
    pub tester: &'s mut Tester<'a>,
    pub evaluator: &'s mut Evaluator<'a>,
}

/// The text of an invariant.
pub fn text(session: &Session<'_>, invariant: &Invariant) -> Given {
    let text = emit::invariant(&session.module.description, &session.layout, invariant);
    Given { text: Some(text), form: InvariantForm::Test, exported: false }
}

fn alone(clause: &Rc<Clause>) -> Invariant {
    Invariant { clauses: vec![clause.clone()] }
}

impl Confirmation<'_, '_> {
    pub fn run(&mut self, candidate: &Invariant) -> Result<Verdict, Stop> {
        let (session, limits) = (self.session, || self.clock.pulse());
        let object = session.module.judged_object(&text(session, candidate));
        limits()?;
        let sandbox = match object.map(|object| session.sandbox(object, &limits)) {
            Ok(Ok(sandbox)) => sandbox,
            Ok(Err(error)) => return Ok(Verdict::Failed(error)),
            Err(error) => return self.unprintable(candidate, &error),
        };
        let mut tester = self.tester.successor(&sandbox);
        // What a raising callback does to an earlier candidate says nothing about this one.
        tester.explorer.hazards.retain(|hazard| matches!(hazard.fault, Fault::Hazard(_)));
        let verdict = match tester.explore(self.heap, self.budget.fresh)? {
            Some(finding) => match finding.fault {
                Fault::Invariant { value: Some(value), .. }
                    if !self
                        .evaluator
                        .settled(self.heap, |evaluator, heap| evaluator.accepts(heap, candidate, value)) =>
                {
                    Verdict::Rejects(tester.pool().iter().copied().chain([value]).collect())
                }
                Fault::Invariant { .. } => Verdict::Unusable(Vec::from_iter(culprit(
                    session,
                    self.clock,
                    &mut tester,
                    self.heap,
                    candidate,
                    &finding,
                )?)),
                _ => Verdict::Violated(finding.into()),
            },
            None => {
                let wanted =
                    self.budget.last.saturating_sub(tester.explorer.tally.total() as usize).max(self.budget.last / 2);
                let mut found = tester.confirm(self.heap, Some(candidate), Calls::Both, wanted)?;
                // On a forged cycle, say, the two readings may differ. The search could learn nothing from that.
                found.retain(|found| {
                    self.evaluator.settled(self.heap, |evaluator, heap| found.refutes(evaluator, heap, candidate))
                });
                if found.is_empty() {
                    tester.explorer.shrink_set_aside(self.heap)?;
                    Verdict::Confirmed(tester.explorer.tally.total())
                } else {
                    Verdict::Refuted(found)
                }
            }
        };
        self.tester.absorb(tester);
        Ok(verdict)
    }

    /// Whether the candidate's text accepts all that fresh runs build. They get the tests that forged values would have had too.
    pub fn holds_of_runs(&mut self, candidate: &Invariant) -> Result<bool, Stop> {
        let (session, limits) = (self.session, || self.clock.pulse());
        let object = session.module.judged_object(&text(session, candidate));
        let Ok(sandbox) = object.and_then(|object| session.sandbox(object, &limits)) else { return Ok(false) };
        let effort = Effort { calls: self.budget.last / SHARDS, ..self.budget.fresh };
        Ok(self.tester.successor(&sandbox).explore(self.heap, effort)?.is_none())
    }

    fn unprintable(&self, candidate: &Invariant, error: &Error) -> Result<Verdict, Stop> {
        let (session, mut unusable) = (self.session, Vec::new());
        if session.module.judged_object(&text(session, &Invariant::default())).is_ok() {
            for clause in &candidate.clauses {
                self.clock.pulse()?;
                unusable
                    .extend(session.module.judged_object(&text(session, &alone(clause))).err().map(|_| clause.clone()));
            }
        }
        let text = text(session, candidate).text.unwrap_or_default();
        Ok(match unusable.is_empty() {
            true => Verdict::Failed(Error::Run(format!(
                "The inferred invariant does not compile, which is a fault in repok.\n{error}\n{text}"
            ))),
            false => Verdict::Unusable(unusable),
        })
    }
}

/// The first clause whose own text rejects the value that the finding leads to.
fn culprit(
    session: &Session<'_>,
    clock: &Clock<'_>,
    tester: &mut Tester<'_>,
    heap: &mut Heap,
    candidate: &Invariant,
    finding: &Finding,
) -> Result<Option<Rc<Clause>>, Stop> {
    let limits = || clock.pulse();
    for clause in &candidate.clauses {
        let object = session.module.judged_object(&text(session, &alone(clause)));
        let Ok(sandbox) = object.and_then(|object| session.sandbox(object, &limits)) else { continue };
        if tester.explorer.successor(&sandbox).reason(heap, finding)?.is_some() {
            return Ok(Some(clause.clone()));
        }
    }
    Ok(None)
}
