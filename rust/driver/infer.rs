//! `repok infer`: searches for an invariant, then compiles it and tests that.

use super::session::{Clock, Session};
use super::{Options, Progress};
use crate::emit::{self, Given, InvariantForm};
use crate::explore::{Effort, Fault, Finding};
use crate::infer::{Caches, Ending, Knowledge, Search};
use crate::lang::{Counterexample, Evaluator, Heap, Invariant, Role, Type, Value};
use crate::load::{Error, Module, write_atomically};
use crate::report::{ClauseReport, Report, Status};
use crate::synth::{Learner, Myth, Portfolio, is_cyclic};
use crate::verify::Tester;

/// How often the compiled answer may be refuted before the search gives up.
const MAX_CONFIRMATIONS: usize = 12;

/// The number of tests at each stage. They do not depend on the clock, so runs repeat.
pub struct Budget {
    pub pool: Effort,
    /// In each shard of each check of the loop.
    pub check: usize,
    fresh_pool: Effort,
    last: usize,
}

impl Budget {
    pub fn new(session: &Session<'_>, strongest: bool) -> Self {
        let (pool, longest, check, last) =
            if strongest { (12_000, 600, 6000, 60_000) } else { (700, 80, 3000, 30_000) };
        let last = session.options.tests.map_or(session.scaled(last), |tests| tests.min(1 << 40) as usize);
        let effort = |calls| Effort { shards: 2, calls, longest };
        Self {
            pool: effort(session.scaled(pool)),
            check: session.scaled(check),
            fresh_pool: effort(last / if strongest { 4 } else { 40 } + 50),
            last,
        }
    }
}

/// Why the search has no answer.
enum Setback {
    Ended(Ending),
    Violation(Box<Finding>),
    Disputed(Value),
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
    let signature = session.signature;
    if let Type::Opaque { reason } = &signature.types[signature.repr()] {
        return Ok(session.blank(Status::GaveUp, format!("An invariant cannot look inside the type: {reason}.")));
    }
    let has_properties = signature.with_role(Role::Property).next().is_some();
    if has_properties && session.plan.properties.is_empty() {
        return Ok(session.blank(Status::GaveUp, "Nothing could be tested: no property can be called."));
    }
    let (limits, strongest) = (|| clock.pulse(), session.options.strongest || !has_properties);
    let (sandbox, budget) = (session.sandbox(session.module.object()?, &limits)?, Budget::new(session, strongest));
    let tester = Tester::new(&sandbox, &session.plan, &session.layout, session.options.seed, budget.check);
    let mut inference = Inference {
        session,
        clock,
        heap: Heap::default(),
        evaluator: Evaluator::new(&session.layout, tester.oracle()),
        tester,
        knowledge: Knowledge::default(),
        budget,
        strongest,
        final_tests: 0,
    };
    let outcome = inference.search();
    inference.report(outcome)
}

impl Inference<'_> {
    fn search(&mut self) -> Result<(), Setback> {
        let (session, clock) = (self.session, self.clock);
        clock.enter(Progress::Exploring);
        if let Some(finding) = self.tester.explore(&mut self.heap, self.budget.pool, false, 2)? {
            return Err(Setback::Violation(finding.into()));
        }
        if self.tester.pool().is_empty() {
            return Err(Ending::NoCandidate.into());
        }
        self.knowledge.examples.add_positives(self.tester.pool());
        let (oracle, running) = (|| self.tester.oracle(), || clock.pulse().is_ok());
        let learner = Learner::new(session.signature, &session.layout, oracle(), &running, self.strongest);
        let mut synthesizer = Portfolio(learner, Myth::new(session.signature, &session.layout, oracle(), &running));
        let observer = |known: &Knowledge| {
            clock.enter(Progress::Searching { round: known.rounds, clauses: known.candidate.clauses.len() })
        };
        let (mut positives, mut negatives) = (Vec::new(), Vec::new());
        for _ in 0..MAX_CONFIRMATIONS {
            let mut search = Search {
                heap: &mut self.heap,
                synthesizer: &mut synthesizer,
                verifier: &mut self.tester,
                evaluator: &mut self.evaluator,
                knowledge: &mut self.knowledge,
                caches: Caches { results: true, counterexamples: true },
                strongest: self.strongest,
                observer: &observer,
            };
            search.add_positives(&positives);
            search.add_negatives(negatives)?;
            let candidate = search.hanoi()?;
            (positives, negatives) = self.confirm(&candidate)?;
            if positives.is_empty() && negatives.is_empty() {
                return Ok(());
            }
        }
        Err(Ending::OutOfRounds.into())
    }

    /// Compiles the candidate's text and tests that, with fresh seeds. Returns what refutes it.
    fn confirm(&mut self, candidate: &Invariant) -> Result<(Vec<Value>, Vec<Counterexample>), Setback> {
        let (session, heap, clock) = (self.session, &mut self.heap, self.clock);
        clock.enter(Progress::Confirming);
        let text = emit::invariant(&session.module.description, &session.layout, candidate);
        let object = session.module.judged_object(&Given {
            text: Some(text.clone()),
            form: InvariantForm::Test,
            exported: false,
        });
        clock.pulse()?;
        let unprintable = |error| {
            Setback::Failed(Error::Run(format!(
                "The inferred invariant does not compile, which is a fault in repok.\n{error}\n{text}"
            )))
        };
        let limits = || clock.pulse();
        let sandbox = session.sandbox(object.map_err(unprintable)?, &limits).map_err(Setback::Failed)?;
        let mut tester = self.tester.successor(&sandbox);
        let mut refutation = (Vec::new(), Vec::new());
        match tester.explore(heap, self.budget.fresh_pool, true, 2)? {
            Some(Finding { fault: Fault::Invariant { value: Some(value), .. }, .. }) => {
                if self.evaluator.settled(heap, |evaluator, heap| evaluator.accepts(heap, candidate, value)) {
                    return Err(Setback::Disputed(value));
                }
                refutation.0.extend(tester.pool().iter().chain([&value]));
            }
            Some(Finding { fault: Fault::Invariant { .. }, .. }) => return Err(Ending::NoCandidate.into()),
            Some(finding) => return Err(Setback::Violation(finding.into())),
            None => {
                let made: u64 = tester.tests.iter().sum();
                let wanted = self.budget.last.saturating_sub(made as usize).max(self.budget.last / 2);
                let confirmation = tester.confirm(heap, Some(candidate), true, wanted)?;
                if let Some(value) = confirmation.disputed {
                    return Err(Setback::Disputed(value));
                }
                refutation.1 = confirmation.counterexamples;
            }
        }
        self.final_tests = tester.tests.iter().sum();
        self.tester.absorb(tester);
        Ok(refutation)
    }

    fn report(&mut self, outcome: Result<(), Setback>) -> Result<Report, Error> {
        let session = self.session;
        let mut report = match outcome {
            Ok(()) => self.success(),
            Err(Setback::Failed(error)) => return Err(error),
            Err(Setback::Violation(finding)) => return Ok(session.violation(&self.heap, &self.tester, &finding, None)),
            Err(Setback::Ended(Ending::Stopped(stop))) => session.stopped(&self.heap, &self.tester, stop)?,
            Err(Setback::Ended(_)) if self.tester.pool().is_empty() => {
                return Ok(session.nothing_tested(&self.heap, &self.tester));
            }
            Err(Setback::Disputed(value)) => {
                let message = format!(
                    "The compiled invariant and repok's own reading of it disagree on {}.",
                    session.display(&self.heap, value)
                );
                session.report(&self.heap, &self.tester, Status::GaveUp, message)
            }
            Err(Setback::Ended(ending)) => match self.look_for_violation() {
                Err(setback) => return self.report(Err(setback)),
                Ok(()) => self.failure(&ending),
            },
        };
        report.stats.rounds = self.knowledge.rounds;
        if self.knowledge.rounds > 0 && report.status != Status::Violation {
            let candidate = self.knowledge.candidate.clone();
            report.invariant = Some(emit::invariant(&session.module.description, &session.layout, &candidate));
            report.clauses = self.clauses(&candidate);
        }
        if report.status == Status::GaveUp && report.counterexample.is_none() {
            let last = self.knowledge.examples.negatives.iter().rfind(|found| !found.is_soft());
            report.counterexample = last.map(|found| session.describe(&self.heap, found));
        }
        Ok(report)
    }

    /// When no invariant suffices, the likeliest reason is that the module breaks its specification.
    fn look_for_violation(&mut self) -> Result<(), Setback> {
        self.clock.pulse()?;
        let effort = Effort {
            shards: 2,
            calls: if self.session.plan.properties.is_empty() { 0 } else { 100_000 },
            longest: 300,
        };
        self.tester
            .explore(&mut self.heap, effort, false, 8)?
            .map_or(Ok(()), |finding| Err(Setback::Violation(finding.into())))
    }

    fn failure(&self, ending: &Ending) -> Report {
        let message = match ending {
            Ending::Violated(_) => {
                "A property fails on values that public calls can build, but no short script was found. Try another --seed."
            }
            Ending::TooLong => {
                "No short invariant describes these values. Write one by hand, and test it with `repok check`."
            }
            Ending::OutOfRounds => {
                "The search did not settle on an invariant. Write one by hand, and test it with `repok check`."
            }
            _ => {
                "No invariant that repok can express is both sufficient and inductive. Write one by hand, and test it with `repok check`."
            }
        };
        let mut report = self.session.report(&self.heap, &self.tester, Status::GaveUp, message);
        if let Ending::Violated(found) = ending {
            report.counterexample = Some(self.session.describe(&self.heap, found));
        }
        report
    }

    fn success(&self) -> Report {
        let (signature, description) = (self.session.signature, &self.session.module.description);
        let name = format!("{}.{}", description.path, description.type_name);
        let is_cyclic = is_cyclic(&self.heap, self.tester.pool());
        let message = match (self.knowledge.candidate.clauses.is_empty(), self.strongest) {
            (true, true) if is_cyclic => {
                let message = format!(
                    "The values of {name} are cyclic, and repok has no clauses that follow a cycle. Write an invariant by hand, and test it with `repok check`."
                );
                return self.session.report(&self.heap, &self.tester, Status::GaveUp, message);
            }
            (true, true) => format!(
                "The invariant of {name} is `true`: no condition that repok can express is both true of all its values and inductive."
            ),
            (true, false) => format!("The invariant of {name} is `true`: the specification holds of every value."),
            (false, true) => format!("Found an inductive invariant of {name}."),
            (false, false) => format!("Found a sufficient, inductive invariant of {name}."),
        };
        let mut report = self.session.report(&self.heap, &self.tester, Status::Invariant, message);
        report.stats.final_tests = self.final_tests;
        for part in signature.types.closure(signature.repr()) {
            let reason = match &signature.types[part] {
                Type::Opaque { reason } => reason,
                Type::Arrow { .. } | Type::Seq { .. } if signature.types.ordering(part).is_none() => "it is a function",
                _ => continue,
            };
            report.notes.push(format!("Part of the type was treated as opaque: {reason}."));
            report.notes.dedup();
        }
        let untried = self
            .session
            .plan
            .skipped
            .iter()
            .filter(|skipped| self.session.plan.contracts.carries(signature.result(skipped.op)));
        if untried.count() > 0 && !self.knowledge.candidate.clauses.is_empty() {
            report
                .notes
                .push("Some skipped operations make values too, and those may not satisfy this invariant.".to_owned());
        }
        report.notes.extend(
            is_cyclic.then(|| "The values are cyclic, so only clauses about their top level were tried.".to_owned()),
        );
        report
    }

    /// Each clause in words, with a small value that only it rejects, if one is known.
    fn clauses(&mut self, invariant: &Invariant) -> Vec<ClauseReport> {
        let (session, heap) = (self.session, &mut self.heap);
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
            ClauseReport {
                says: emit::sentence(session.signature, &session.layout, invariant, clause),
                rules_out: simplest.map(|value| session.display(heap, value)),
            }
        };
        invariant.clauses.iter().map(describe).collect()
    }
}
