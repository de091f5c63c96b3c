//! Searches for an invariant until its compiled text passes too.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::Progress;
use super::blame::{Blamer, Judgement};
use super::budget::Budget;
use super::confirm::{Confirmation, Verdict};
use super::observe::{Observation, Observer};
use super::session::{Clock, Session};
use crate::exec::Stop;
use crate::explore::{Explorer, Finding, Inspection};
use crate::infer::{Caches, Ending, Knowledge, Search};
use crate::lang::{Clause, Counterexample, Evaluator, Heap, Invariant, Role, Value};
use crate::load::Error;
use crate::report::{Compromise, Report, Status};
use crate::synth::{Caution, Census, Learner, Myth, Portfolio};
use crate::verify::Tester;

/// How often the compiled answer may be refuted before the search counts as not settling.
const MAX_CONFIRMATIONS: usize = 10;
/// An answer with more clauses than this, none of which a property asked for, is likely to describe the pool.
const MAX_UNASKED_CLAUSES: usize = 16;
/// Clauses are not confirmed if crashes left them less than one in this many of their tests.
const UNTESTED_ODDS: u64 = 50;
/// The search for every clause must end within this share of the time. Each later one, with fewer kinds, has the next.
const FULL_SEARCH_SHARE: f64 = 0.6;
const LATER_SHARES: [f64; 2] = [0.8, 1.];
/// The pool is filled up to this many times, while it is smaller than the next figure and grows.
const MAX_FILLINGS: usize = 4;
const AMPLE_POOL: usize = 2500;
/// A pool that its last filling raised by one part in this many does not have all there is.
const TRICKLE_ODDS: usize = 10;
/// How often the pool may be built again. One fault can hide another.
const MAX_CLEANINGS: usize = 5;
/// The most clauses that a report lists as only observed.
const MAX_OBSERVED: usize = 4;

/// Why the search has no answer.
pub(super) enum Setback {
    Ended(Ending),
    Violation(Box<Finding>),
    Failed(Error),
}

impl<T: Into<Ending>> From<T> for Setback {
    fn from(ending: T) -> Self {
        Self::Ended(ending.into())
    }
}

/// What becomes of a clause that one faulty call breaks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Faults {
    /// It is kept, and the call is a finding.
    SetAside,
    /// It is dropped, where the invariant has to hold of every call.
    Tolerated,
}

/// How the compiled text of a candidate fared.
enum Settled {
    Confirmed,
    Refuted,
}

pub(super) struct Inference<'a> {
    pub(super) session: &'a Session<'a>,
    pub(super) clock: &'a Clock<'a>,
    pub(super) heap: Heap,
    pub(super) tester: Tester<'a>,
    pub(super) evaluator: Evaluator<'a>,
    pub(super) knowledge: Knowledge,
    pub(super) budget: Budget,
    pub(super) strongest: bool,
    pub(super) faults: Faults,
    /// The suspects that have been judged.
    pub(super) tried: FxHashSet<Rc<Clause>>,
    pub(super) compromises: Vec<Compromise>,
    pub(super) observed: Vec<Observation>,
    /// Reachable values that are sick, and that no kept clause accounts for.
    pub(super) ailing: Vec<Counterexample>,
    /// What refuted the latest compiled text, for the loop to learn from.
    pub(super) refutations: Vec<Counterexample>,
    pub(super) final_tests: u64,
}

/// A report, and the clauses that it words.
pub struct Inferred {
    pub report: Report,
    pub invariant: Invariant,
}

pub fn infer_loaded(session: &Session<'_>, clock: &Clock<'_>, faults: Faults) -> Result<Inferred, Error> {
    infer_then(session, clock, faults, |report, _, _| report)
}

/// Infers, and has `then` go on from all that the search has built and learned.
pub fn infer_then(
    session: &Session<'_>,
    clock: &Clock<'_>,
    faults: Faults,
    then: impl FnOnce(Report, &mut Heap, &mut Explorer<'_>) -> Report,
) -> Result<Inferred, Error> {
    session.require_values()?;

    let has_properties = session.signature.with_role(Role::Property).next().is_some();
    if has_properties && session.plan.properties.is_empty() {
        let report = session.reporter().blank(Status::GaveUp, "Nothing could be tested: no property can be called.");
        return Ok(Inferred { report, invariant: Invariant::default() });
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
        faults,
        tried: FxHashSet::default(),
        compromises: Vec::new(),
        observed: Vec::new(),
        ailing: Vec::new(),
        refutations: Vec::new(),
        final_tests: 0,
    };
    let outcome = inference.search();

    let report = inference.report(outcome)?;
    let report = then(report, &mut inference.heap, &mut inference.tester.explorer);
    Ok(Inferred { report, invariant: inference.knowledge.candidate })
}

impl<'a> Inference<'a> {
    fn search(&mut self) -> Result<(), Setback> {
        let (session, clock) = (self.session, self.clock);
        clock.enter(Progress::Exploring);
        self.fill_pool()?;
        if self.tester.pool().is_empty() {
            return Err(Ending::NoCandidate.into());
        }
        let is_narrow = || Census::take(session.signature, &self.heap, self.tester.pool()).is_narrow(session.signature);
        let is_doubtful =
            || self.tester.explorer.is_thin() || is_narrow() || session.module.description.has_made_up_container();
        let caution = self.strongest.then(|| if is_doubtful() { Caution::Sturdy } else { Caution::Usual });
        let (oracle, running) = (|| self.tester.oracle(), || clock.pulse().is_ok());
        let learner = Learner::new(session.signature, &session.layout, oracle(), &running, caution);
        let mut synthesizer = Portfolio(learner, Myth::new(session.signature, &session.layout, oracle(), &running));
        if caution != Some(Caution::Usual) || !session.plan.properties.is_empty() {
            return self.clean_and_settle(&mut synthesizer, 0);
        }
        clock.limit.set(session.options.timeout.mul_f64(FULL_SEARCH_SHARE));
        let mut outcome = self.clean_and_settle(
            &mut synthesizer,
            if self.faults == Faults::SetAside && session.module.description.has_lawful_arguments() {
                MAX_CLEANINGS
            } else {
                0
            },
        );
        for share in LATER_SHARES {
            if matches!(outcome, Err(Setback::Ended(Ending::Stopped(Stop::TimedOut)))) && synthesizer.0.grow_cautious()
            {
                clock.limit.set(session.options.timeout.mul_f64(share));
                self.compromises.push(Compromise::OutOfTime);
                self.tester.hurry();
                let best = self.knowledge.candidate.clone();
                outcome = self.clean_and_settle(&mut synthesizer, 0).inspect_err(|_| self.knowledge.candidate = best);
            }
        }
        clock.limit.set(session.options.timeout);
        outcome
    }

    /// The whole search, in which the pool may be built again this many times.
    fn clean_and_settle(&mut self, synthesizer: &mut Portfolio<'_>, mut cleanings: usize) -> Result<(), Setback> {
        let (mut is_fresh, mut refutations, mut may_resume) =
            (true, 0, !self.compromises.contains(&Compromise::OutOfTime));
        loop {
            while std::mem::take(&mut is_fresh) && cleanings > 0 && self.set_faults_aside(&mut synthesizer.0, &[])? {
                (is_fresh, cleanings) = (true, cleanings - 1);
            }
            self.knowledge.examples.add_positives(self.tester.pool());
            let (known, settled) = (self.knowledge.examples.positives().len(), self.settle(synthesizer));
            let is_confirmed = match settled {
                Ok(Settled::Confirmed) => true,
                Ok(Settled::Refuted) if refutations < MAX_CONFIRMATIONS => false,
                Ok(Settled::Refuted) => self.weaken(&mut synthesizer.0, Ending::OutOfRounds).map(|()| false)?,
                Err(Setback::Ended(ending @ (Ending::OutOfRounds | Ending::TooLong | Ending::NoCandidate))) => {
                    // A synthesizer that runs out of time has no candidate either.
                    self.clock.pulse()?;
                    self.weaken(&mut synthesizer.0, ending).map(|()| false)?
                }
                Err(setback) => return Err(setback),
            };
            refutations = if self.knowledge.restarted_at == self.knowledge.rounds { 0 } else { refutations + 1 };
            if is_confirmed {
                self.clock.limit.set(self.session.options.timeout);
            }
            // A fault that is seldom met shows only now, as a reachable value that refuted a candidate.
            let late = self.knowledge.examples.positives()[known..].to_vec();
            if cleanings > 0
                && late.len() + synthesizer.0.refuters.len() > 0
                && self.set_faults_aside(&mut synthesizer.0, &late)?
            {
                (is_fresh, cleanings) = (true, cleanings - 1);
            } else if is_confirmed {
                match self.strongest.then(|| self.observe(&mut synthesizer.0, std::mem::take(&mut may_resume))) {
                    Some(Ok(Settled::Refuted)) => {}
                    // The answer stands without what is only observed.
                    None | Some(Ok(Settled::Confirmed) | Err(Setback::Ended(Ending::Stopped(Stop::TimedOut)))) => {
                        return Ok(());
                    }
                    Some(Err(setback)) => return Err(setback),
                }
            }
        }
    }

    /// Fewer clauses are no less true, and that is all that is asked where there are no properties.
    fn weaken(&mut self, learner: &mut Learner<'_>, ending: Ending) -> Result<(), Setback> {
        if !self.session.plan.properties.is_empty() || !learner.grow_cautious() {
            return Err(ending.into());
        }
        self.compromises.push(Compromise::FewerClauses);
        self.knowledge.restarted_at = self.knowledge.rounds;
        Ok(())
    }

    /// Starts again from a new pool if there are more calls to set aside, and says whether there were.
    fn set_faults_aside(&mut self, learner: &mut Learner<'_>, late: &[Value]) -> Result<bool, Setback> {
        let Self { heap, tester, evaluator, budget, tried, knowledge, ailing, .. } = self;
        let Judgement { kept, distrusted } =
            Blamer { heap, tester, evaluator, budget, tried, ailing }.judge(learner, late)?;
        if kept.clauses.is_empty() && distrusted.is_empty() {
            return Ok(false);
        }
        tester.keep(&kept, &distrusted);
        tried.clear();
        ailing.clear();
        tried.extend(tester.explorer.kept.clauses.iter().cloned());
        learner.start_again(&tester.explorer.kept);
        knowledge.start_again();
        self.refutations.clear();
        self.fill_pool().map(|()| true)
    }

    /// Where calls are costly the pool grows slowly, and is given more work for as long as it does grow.
    fn fill_pool(&mut self) -> Result<(), Setback> {
        for _ in 0..MAX_FILLINGS {
            let before = self.tester.pool().len();
            if let Some(finding) = self.tester.explore(&mut self.heap, self.budget.pool)? {
                return Err(Setback::Violation(finding.into()));
            }

            let size = self.tester.pool().len();
            let added = size.saturating_sub(before);
            self.tester.explorer.is_trickling = before > 0 && added * TRICKLE_ODDS > before;
            if !self.strongest || size >= AMPLE_POOL || added <= before / MAX_FILLINGS {
                break;
            }
        }
        Ok(())
    }

    /// Hanoi's loop, and then a test of its answer's compiled text.
    fn settle(&mut self, synthesizer: &mut Portfolio<'_>) -> Result<Settled, Setback> {
        let Self { session, clock, heap, tester, evaluator, knowledge, budget, strongest, .. } = self;
        let observer = |known: &Knowledge| {
            clock.enter(Progress::Searching { round: known.rounds, clauses: known.candidate.clauses.len() })
        };
        let (caches, strongest) = (Caches { results: true, counterexamples: true }, *strongest);
        let mut search = Search {
            heap,
            synthesizer,
            verifier: tester,
            evaluator,
            knowledge,
            caches,
            strongest,
            observer: &observer,
        };
        search.add_negatives(std::mem::take(&mut self.refutations))?;
        let candidate = search.hanoi()?;
        if session.plan.properties.is_empty() && candidate.clauses.len() > MAX_UNASKED_CLAUSES {
            return Err(Ending::TooLong.into());
        }

        clock.enter(Progress::Confirming);
        match (Confirmation { session, clock, budget, heap, tester, evaluator }).run(&candidate)? {
            Verdict::Confirmed(tests)
                if tests < budget.last as u64 / UNTESTED_ODDS && !candidate.clauses.is_empty() =>
            {
                return Err(Ending::OutOfRounds.into());
            }
            Verdict::Confirmed(tests) => {
                self.final_tests = tests;
                return Ok(Settled::Confirmed);
            }
            Verdict::Rejects(positives) => knowledge.examples.add_positives(&positives),
            Verdict::Refuted(found) => self.refutations = found,
            Verdict::Unusable(clauses) if clauses.is_empty() => return Err(Ending::OutOfRounds.into()),
            Verdict::Unusable(clauses) => {
                clauses.iter().for_each(|clause| synthesizer.0.retract(clause));
                knowledge.forget_results();
                self.compromises.push(Compromise::RetractedClause);
            }
            Verdict::Violated(finding) => return Err(Setback::Violation(finding)),
            Verdict::Failed(error) => return Err(Setback::Failed(error)),
        }
        Ok(Settled::Refuted)
    }

    /// Picks the clauses that are reported as only observed. If it `may_resume`, the search goes on where one
    /// turns out to have a reason.
    fn observe(&mut self, learner: &mut Learner<'_>, may_resume: bool) -> Result<Settled, Setback> {
        let Self { heap, tester, evaluator, knowledge: Knowledge { examples, candidate, .. }, .. } = self;
        let mut observations = Observer { heap, tester, evaluator }.observations(learner, examples, candidate)?;
        examples.negatives.extend(observations.iter().filter_map(|observation| observation.symptom.clone()));
        let reasoned = observations.iter().filter(|observation| may_resume && observation.has_reason);
        let reasoned = Invariant { clauses: reasoned.map(|observation| observation.clause.clone()).collect() };
        if !reasoned.clauses.is_empty() {
            learner.insist_on(&reasoned);
            return Ok(Settled::Refuted);
        }
        let is_needed = |observation: &Observation| observation.is_unproved && observation.symptom.is_some();
        let needed = observations
            .iter()
            .filter(|observation| is_needed(observation))
            .map(|observation| observation.clause.clone());
        if self.adopt(Invariant { clauses: needed.collect() })? {
            self.compromises.push(Compromise::NotInductive);
            observations.retain(|observation| !is_needed(observation));
        } else if observations.iter().any(|observation| observation.is_unproved) {
            self.compromises.push(Compromise::UnprovedClause);
        }
        observations.truncate(MAX_OBSERVED);
        self.observed = observations;
        Ok(Settled::Confirmed)
    }

    /// Adds sturdy clauses that the module needs, although they are not inductive, if fresh runs bear them out. Says whether it did.
    fn adopt(&mut self, needed: Invariant) -> Result<bool, Setback> {
        let Self { session, clock, heap, tester, evaluator, knowledge, budget, .. } = self;
        if needed.clauses.is_empty() {
            return Ok(false);
        }
        let stronger = knowledge.candidate.and(&needed);
        let is_borne_out = Confirmation { session, clock, budget, heap, tester, evaluator }.holds_of_runs(&stronger)?;
        if is_borne_out {
            knowledge.candidate = stronger;
        }
        Ok(is_borne_out)
    }
}
