//! `repok infer`: searches for an invariant until its compiled text passes too.

use std::rc::Rc;

use super::budget::{Budget, LAST_RESORT};
use super::confirm::{Confirmation, Verdict, text};
use super::session::{Clock, Session};
use super::{Options, Progress};
use crate::explore::{Finding, Inspection};
use crate::infer::{Caches, Ending, Knowledge, Search};
use crate::lang::{Clause, Evaluator, Heap, Invariant, Role, Value};
use crate::load::{Error, Module, write_atomically};
use crate::report::{Answer, ClauseReport, Compromise, Report, Status};
use crate::synth::{Caution, Learner, Myth, Portfolio};
use crate::verify::{Tester, Verifier};

/// How often the compiled answer may be refuted before the search counts as not settling.
const MAX_CONFIRMATIONS: usize = 10;
/// The most clauses that a report lists as only observed.
const MAX_OBSERVED: usize = 4;

/// Why the search has no answer.
enum Setback {
    Ended(Ending),
    Violation(Box<Finding>),
    Failed(Error),
}

impl<T: Into<Ending>> From<T> for Setback {
    fn from(ending: T) -> Self {
        Self::Ended(ending.into())
    }
}

struct Inference<'a> {
    session: &'a Session<'a>,
    clock: &'a Clock<'a>,
    heap: Heap,
    tester: Tester<'a>,
    evaluator: Evaluator<'a>,
    knowledge: Knowledge,
    budget: Budget,
    strongest: bool,
    compromises: Vec<Compromise>,
    /// Clauses with too little evidence, each with a value that only it rejects.
    observed: Vec<(Rc<Clause>, Value)>,
    final_tests: u64,
}

/// Finds the representation invariant of the target.
pub fn infer(options: &Options) -> Result<Report, Error> {
    let clock = Clock::start(options);
    let module = Module::load(&options.request())?;
    let report = infer_loaded(&Session::new(options, &module)?, &clock)?;
    if let (Some(path), Some(text), Status::Invariant) = (&options.output, &report.invariant, report.status) {
        write_atomically(path, text.as_bytes())?;
    }
    Ok(report)
}

pub fn infer_loaded(session: &Session<'_>, clock: &Clock<'_>) -> Result<Report, Error> {
    session.require_values()?;
    let has_properties = session.signature.with_role(Role::Property).next().is_some();
    if has_properties && session.plan.properties.is_empty() {
        return Ok(session.reporter().blank(Status::GaveUp, "Nothing could be tested: no property can be called."));
    }
    let (limits, strongest) = (|| clock.pulse(), session.options.strongest || !has_properties);
    let (sandbox, budget) = (session.sandbox(session.module.object()?, &limits)?, Budget::new(session, strongest));
    let tester = session.tester(&sandbox, Inspection::Snapshot, budget.check);
    let mut inference = Inference {
        session,
        clock,
        heap: Heap::default(),
        evaluator: Evaluator::new(&session.layout, tester.oracle()),
        tester,
        knowledge: Knowledge::default(),
        budget,
        strongest,
        compromises: Vec::new(),
        observed: Vec::new(),
        final_tests: 0,
    };
    let outcome = inference.search();
    inference.report(outcome)
}

impl Inference<'_> {
    fn search(&mut self) -> Result<(), Setback> {
        let (session, clock) = (self.session, self.clock);
        clock.enter(Progress::Exploring);
        if let Some(finding) = self.tester.explore(&mut self.heap, self.budget.pool)? {
            return Err(Setback::Violation(finding.into()));
        }
        if self.tester.pool().is_empty() {
            return Err(Ending::NoCandidate.into());
        }
        self.knowledge.examples.add_positives(self.tester.pool());
        let caution =
            self.strongest.then(|| if self.tester.explorer.is_thin() { Caution::Sturdy } else { Caution::Usual });
        let (oracle, running) = (|| self.tester.oracle(), || clock.pulse().is_ok());
        let learner = Learner::new(session.signature, &session.layout, oracle(), &running, caution);
        let mut synthesizer = Portfolio(learner, Myth::new(session.signature, &session.layout, oracle(), &running));
        loop {
            match self.settle(&mut synthesizer) {
                // Fewer clauses are no less true, and that is all that is asked where there are no properties.
                Err(Setback::Ended(Ending::OutOfRounds | Ending::TooLong))
                    if session.plan.properties.is_empty() && synthesizer.0.grow_cautious() =>
                {
                    self.compromises.push(Compromise::FewerClauses);
                    self.knowledge.restarted_at = self.knowledge.rounds;
                }
                Ok(()) if self.strongest => return self.observe(&mut synthesizer.0),
                ended => return ended,
            }
        }
    }

    /// Hanoi's loop, taken up again each time that the compiled answer is refuted.
    fn settle(&mut self, synthesizer: &mut Portfolio<'_>) -> Result<(), Setback> {
        let (session, clock, mut negatives) = (self.session, self.clock, Vec::new());
        let observer = |known: &Knowledge| {
            clock.enter(Progress::Searching { round: known.rounds, clauses: known.candidate.clauses.len() })
        };
        for _ in 0..MAX_CONFIRMATIONS {
            let Self { heap, tester, evaluator, knowledge, budget, strongest, .. } = self;
            let caches = Caches { results: true, counterexamples: true };
            let mut search = Search {
                heap,
                synthesizer,
                verifier: tester,
                evaluator,
                knowledge,
                caches,
                strongest: *strongest,
                observer: &observer,
            };
            search.add_negatives(std::mem::take(&mut negatives))?;
            let candidate = search.hanoi()?;
            clock.enter(Progress::Confirming);
            match (Confirmation { session, clock, budget, heap, tester, evaluator }).run(&candidate)? {
                Verdict::Confirmed(tests) => {
                    self.final_tests = tests;
                    return Ok(());
                }
                Verdict::Rejects(positives) => knowledge.examples.add_positives(&positives),
                Verdict::Refuted(found) => negatives = found,
                Verdict::Unusable(clauses) if clauses.is_empty() => break,
                Verdict::Unusable(clauses) => {
                    clauses.iter().for_each(|clause| synthesizer.0.retract(clause));
                    knowledge.forget_results();
                    self.compromises.push(Compromise::RetractedClause);
                }
                Verdict::Violated(finding) => return Err(Setback::Violation(finding)),
                Verdict::Failed(error) => return Err(Setback::Failed(error)),
            }
        }
        Err(Ending::OutOfRounds.into())
    }

    /// Picks, of the clauses with too little evidence, a few that always held and that say something new.
    fn observe(&mut self, learner: &mut Learner<'_>) -> Result<(), Setback> {
        let Self { heap, tester, evaluator, knowledge: Knowledge { examples, candidate, .. }, observed, .. } = self;
        let mut doubtful = learner.observed(heap, examples, candidate);
        doubtful.clauses.retain(|clause| {
            evaluator.settled(heap, |evaluator, heap| {
                examples.positives().iter().all(|&value| evaluator.holds(heap, clause, value))
            })
        });
        if doubtful.clauses.is_empty() {
            return Ok(());
        }
        let mut misses: Vec<Value> =
            tester.near_misses(heap, candidate, &doubtful)?.into_iter().flat_map(|miss| miss.inputs).collect();
        misses.sort_by_key(|&miss| heap.size(miss));
        for clause in doubtful.clauses {
            let rejected: Vec<Value> = evaluator.settled(heap, |evaluator, heap| {
                misses.iter().copied().filter(|&miss| !evaluator.holds(heap, &clause, miss)).collect()
            });
            misses.retain(|miss| !rejected.contains(miss));
            observed.extend(rejected.first().map(|&value| (clause, value)));
        }
        observed.truncate(MAX_OBSERVED);
        Ok(())
    }

    fn report(&mut self, outcome: Result<(), Setback>) -> Result<Report, Error> {
        let (reporter, candidate) = (self.session.reporter(), self.knowledge.candidate.clone());
        let given = text(self.session, &candidate);
        let mut report = match outcome {
            Ok(()) => {
                let answer = Answer {
                    invariant: &candidate,
                    text: &given,
                    is_strongest: self.strongest,
                    compromises: &self.compromises,
                };
                let mut report = reporter.inferred(&self.heap, &self.tester.explorer, &answer);
                let observed = self
                    .observed
                    .iter()
                    .map(|(clause, value)| reporter.clause(&self.heap, &candidate, clause, Some(*value)));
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

    /// Each clause in words, with a small value that only it rejects, if one is known.
    fn clauses(&mut self, invariant: &Invariant) -> Vec<ClauseReport> {
        let (reporter, heap) = (self.session.reporter(), &mut self.heap);
        let negatives = self.knowledge.examples.negatives.iter().flat_map(|negative| &negative.inputs);
        let mut suspects: Vec<Value> = self.tester.enumerated().iter().chain(negatives).copied().collect();
        suspects.sort_by_key(|&value| heap.size(value));
        let describe = |clause| {
            let is_witness = |evaluator: &mut Evaluator<'_>, heap: &Heap, value| {
                !evaluator.holds(heap, clause, value)
                    && invariant.clauses.iter().all(|other| other == clause || evaluator.holds(heap, other, value))
            };
            let suspects = if self.clock.pulse().is_ok() { &suspects[..] } else { &[] };
            let found = self.evaluator.settled(heap, |evaluator, heap| {
                suspects.iter().copied().find(|&value| is_witness(evaluator, heap, value))
            });
            let simplest = found.map(|value| self.tester.simplify(heap, invariant, value, is_witness));
            reporter.clause(heap, invariant, clause, simplest)
        };
        invariant.clauses.iter().map(describe).collect()
    }
}
