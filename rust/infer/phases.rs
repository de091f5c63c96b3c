//! The phases of an inference. Each does one thing, and names the next.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::budget::LAST_RESORT;
use super::conclusion::{Conclusion, Outcome};
use super::confirm::{Confirmation, confirm};
use super::dissent;
use super::ended::{Ended, Notes, Setback};

use super::host::{Activity, Faults, Setup};
use super::laboratory::Workbench;
use super::search::{Caches, Ending, Knowledge, Search};
use crate::exec::{Stop, Verdict};
use crate::explore::{Chore, Effort, Explorer, Inspection, Pace};
use crate::judge::{self, Blamed, ClauseStandard, Compromise, Doubt, Observations, Samples};
use crate::lang::{Clause, Counterexample, Evaluator, Heap, Invariant, OpId, Value};
use crate::load::Error;
use crate::synth::{Learner, Myth, Portfolio, Standard};
use crate::verify::Tester;

/// How often the compiled answer may be refuted before the search counts as not settling.
const MAX_REFUTATIONS: usize = 10;
/// The search for every clause must end within this share of the time. Each later one, with fewer kinds, has the next.
const FULL_SEARCH_SHARE: f64 = 0.6;
const LATER_SHARES: [f64; 2] = [0.8, 1.];
/// The pool is filled up to this many times, while it is smaller than the next figure and grows.
const MAX_FILLINGS: usize = 4;
const AMPLE_POOL: usize = 2500;
/// A pool that its last filling raised by one part in this many does not have all there is.
const TRICKLE_ODDS: usize = 10;
/// How often the pool may be built again. One fault can hide another.
const MAX_REBUILDS: usize = 5;

enum Phase {
    /// Sets aside the calls that break a clause which the module means to keep.
    Blame,
    /// Hanoi's loop.
    Search,
    /// Tests the compiled text of its answer.
    Confirm,
    /// Goes on with fewer clauses, since the search has ended so.
    Retreat(Ending),
    /// Looks for a rare fault behind the reachable values that have refuted candidates.
    Review {
        is_confirmed: bool,
    },
    /// Looks at the clauses that always held, and that the answer does not have.
    Observe,
    Done,
}

struct Inference<'a> {
    setup: &'a Setup<'a>,
    bench: Workbench<'a>,
    standard: &'a ClauseStandard<'a>,
    synthesizer: Portfolio<'a>,
    knowledge: Knowledge,
    /// How often the pool may still be built again.
    rebuilds: usize,
    /// The clauses that most of the present pool bears out, once it has been looked at.
    proposed: Option<Vec<Rc<Clause>>>,
    /// The suspects that have been judged.
    tried: FxHashSet<Rc<Clause>>,
    /// The kept clauses that one ordinary run could disprove, and those that one has, each with its last call.
    presumed: Vec<Rc<Clause>>,
    withdrawn: Vec<(Rc<Clause>, OpId)>,
    /// How many positives there were when the loop last started.
    known_positives: usize,
    /// What refuted the latest compiled text, for the loop to learn from, and how many texts have failed in a row.
    counterexamples: Vec<Counterexample>,
    refutations: usize,
    notes: Notes,
}

/// Infers, and has `then` go on from all that the search has built and learned.
pub fn infer<T>(
    setup: &Setup<'_>,
    then: impl FnOnce(Conclusion, &mut Heap, &mut Explorer<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    let Setup { host, judge, plan, layout, .. } = *setup;
    let sandbox = host.sandbox(None)?;
    let explorer = Explorer::new(&*sandbox, plan, layout, judge, Inspection::Snapshot, setup.seed);
    let mut tester = Tester::new(explorer, judge, setup.budget.check);
    tester.pace = setup.budget.pace;
    let standard = ClauseStandard::new(judge, plan.signature, setup.grounds);
    let running = || host.pulse().is_ok();
    let learner = Learner::new(
        plan.signature,
        layout,
        tester.oracle(),
        &running,
        setup.strongest.then_some(&standard as &dyn Standard),
    );
    let mut inference = Inference {
        setup,
        standard: &standard,
        synthesizer: Portfolio(learner, Myth::new(plan.signature, layout, tester.oracle(), &running)),
        bench: Workbench {
            heap: Heap::default(),
            evaluator: Evaluator::new(layout, tester.oracle()),
            tester,
            survey: setup.budget.survey,
        },
        knowledge: Knowledge::default(),
        rebuilds: 0,
        proposed: None,
        tried: FxHashSet::default(),
        presumed: Vec::new(),
        withdrawn: Vec::new(),
        known_positives: 0,
        counterexamples: Vec::new(),
        refutations: 0,
        notes: Notes::default(),
    };
    inference.bench.tester.explorer.take_up(&mut inference.bench.heap, setup.corpus);
    let ending = inference.run_in_time().map_err(|setback| inference.last_resort(setback));
    let Inference { mut bench, synthesizer: Portfolio(mut learner, _), knowledge, notes, .. } = inference;
    let mut conclusion =
        Ended { setup, bench: &mut bench, knowledge: &knowledge, notes }.conclude(ending, learner.considered());
    if let Outcome::Found(answer) = &mut conclusion.outcome
        && setup.faults == Faults::Sought
        && judge::may_blame(judge, setup.description)
    {
        // The answer stands without them.
        answer.dissents = dissent::seek(setup, &mut bench, &mut learner).unwrap_or_default();
    }
    then(conclusion, &mut bench.heap, &mut bench.tester.explorer)
}

impl<'a> Inference<'a> {
    fn run(&mut self) -> Result<(), Setback> {
        let mut phase = Phase::Blame;
        loop {
            phase = match phase {
                Phase::Blame if self.set_faults_aside(&[])? => Phase::Blame,
                Phase::Blame => Phase::Search,
                Phase::Search => self.search()?,
                Phase::Confirm => self.confirm()?,
                Phase::Retreat(ending) => self.retreat(ending)?,
                Phase::Review { is_confirmed } => self.review(is_confirmed)?,
                Phase::Observe => match self.observe() {
                    // The answer stands without what is only observed.
                    Err(Stop::TimedOut) => Phase::Done,
                    next => next?,
                },
                Phase::Done => return Ok(()),
            }
        }
    }

    /// Fills the pool, and runs the phases. Where fewer clauses would do, time is held back for a search with fewer.
    fn run_in_time(&mut self) -> Result<(), Setback> {
        let Setup { host, judge, description, plan, strongest, faults, .. } = *self.setup;
        host.enter(Activity::Exploring);
        self.fill_pool()?;
        if self.bench.tester.pool().is_empty() {
            return Err(Ending::NoCandidate.into());
        }
        if strongest {
            self.standard.look_at_pool(description, &self.bench.tester.explorer);
        }
        if self.bench.tester.pool().len() < AMPLE_POOL {
            self.bench.tester.pace = Pace::Thorough;
        }
        let seeks_all = strongest && self.standard.trusts_pool();
        if seeks_all && faults != Faults::Tolerated && judge::may_blame(judge, description) {
            self.rebuilds = MAX_REBUILDS;
        }
        if !seeks_all || !plan.properties.is_empty() {
            return self.run();
        }
        host.allow_time(FULL_SEARCH_SHARE);
        let mut ending = self.run();
        for share in LATER_SHARES {
            if matches!(ending, Err(Setback::Ended(Ending::Stopped(Stop::TimedOut)))) && self.grow_cautious() {
                host.allow_time(share);
                self.notes.compromises.push(Compromise::OutOfTime);
                self.bench.tester.hurry();
                self.rebuilds = 0;
                self.refutations = 0;
                let best = self.knowledge.candidate.clone();
                ending = self.run().inspect_err(|_| self.knowledge.candidate = best);
            }
        }
        host.allow_time(1.);
        ending
    }

    fn explore(&mut self, effort: Effort) -> Result<(), Setback> {
        match self.bench.tester.explore(&mut self.bench.heap, effort)? {
            Verdict::Refuted(finding) => Err(Setback::Violation(finding.into())),
            Verdict::Passed { .. } | Verdict::Inconclusive(_) => Ok(()),
        }
    }

    /// Where calls are costly the pool grows slowly, and is given more work for as long as it does grow.
    fn fill_pool(&mut self) -> Result<(), Setback> {
        let whole = self.setup.budget.pool;
        let mut done = 0;
        let part = self.bench.tester.pace.share(Chore::Filling, whole.calls);
        while done + part < whole.calls && self.bench.tester.pool().len() < AMPLE_POOL {
            self.explore(Effort { calls: part, ..whole })?;
            done += part;
        }
        let mut before = 0;
        for _ in 0..MAX_FILLINGS {
            if self.bench.tester.pool().len() >= AMPLE_POOL {
                break;
            }
            self.explore(Effort { calls: whole.calls - std::mem::take(&mut done), ..whole })?;
            let size = self.bench.tester.pool().len();
            let added = size.saturating_sub(before);
            self.bench.tester.explorer.is_trickling = before > 0 && added * TRICKLE_ODDS > before;
            if !self.setup.strongest || added <= before / MAX_FILLINGS {
                break;
            }
            before = size;
        }
        Ok(())
    }

    /// Starts again from a new pool if there are more calls to set aside, and says whether there were. `late` are
    /// reachable values that are not in the pool.
    fn set_faults_aside(&mut self, late: &[Value]) -> Result<bool, Setback> {
        if self.rebuilds == 0 {
            return Ok(false);
        }
        let judge = self.setup.judge;
        let bench = &mut self.bench;
        let learner = &mut self.synthesizer.0;
        let mut samples = Samples::take(&bench.tester.explorer, &bench.heap);
        if self.proposed.is_some() {
            samples = samples.again(&bench.heap, late, std::mem::take(&mut learner.refuters));
        }
        let proposed =
            self.proposed.get_or_insert_with(|| learner.suspects(&bench.heap, [&samples.all, &samples.surest])).clone();
        let suspects = judge::suspects(bench, samples, proposed, &mut self.tried);
        let Blamed { kept, witnesses, presumed, distrusted, unsettled } =
            judge::blame(judge, self.setup.grounds, bench, suspects)?;
        self.notes.unsettled.extend(unsettled.into_iter().map(|(clause, op)| Doubt::Unsettled(clause, op)));
        if kept.clauses.is_empty() && distrusted.is_empty() {
            return Ok(false);
        }
        bench.tester.explorer.witnesses.extend(witnesses);
        self.presumed.extend(presumed);
        self.rebuilds -= 1;
        self.start_again(&kept, &distrusted)?;
        Ok(true)
    }

    /// Starts again from a new pool if a clause was kept on a false presumption, and says whether one was.
    fn withdraw_disproved(&mut self) -> Result<bool, Setback> {
        let Some((clause, run)) = judge::disproved(self.setup.judge, &mut self.bench, &self.presumed) else {
            return Ok(false);
        };
        let breaker = run.steps.last().map(|step| step.op);
        self.bench.tester.explorer.withdraw(&clause, run);
        self.presumed.retain(|other| *other != clause);
        self.withdrawn.extend(breaker.map(|op| (clause, op)));
        self.start_again(&Invariant::default(), &[])?;
        Ok(true)
    }

    /// Builds a new pool without the calls that break these clauses too, and with no call of these importers.
    fn start_again(&mut self, kept: &Invariant, distrusted: &[OpId]) -> Result<(), Setback> {
        let tester = &mut self.bench.tester;
        tester.keep(kept, distrusted);
        tester.pace = Pace::Thorough;
        self.synthesizer.0.start_again(&tester.explorer.kept);
        let withdrawn = self.withdrawn.iter().map(|(clause, _)| clause);
        self.tried = tester.explorer.kept.clauses.iter().chain(withdrawn).cloned().collect();
        self.standard.start_again();
        self.proposed = None;
        self.knowledge.start_again();
        self.counterexamples.clear();
        self.notes.unsettled =
            self.withdrawn.iter().map(|(clause, op)| Doubt::Unsettled(clause.clone(), *op)).collect();
        self.fill_pool()
    }

    fn search(&mut self) -> Result<Phase, Setback> {
        let Setup { host, plan, strongest, .. } = *self.setup;
        let Workbench { heap, tester, evaluator, .. } = &mut self.bench;
        self.knowledge.examples.add_positives(tester.pool());
        self.known_positives = self.knowledge.examples.positives().len();
        let mut search = Search {
            heap,
            synthesizer: &mut self.synthesizer,
            verifier: tester,
            evaluator,
            knowledge: &mut self.knowledge,
            caches: Caches { results: true, counterexamples: true },
            strongest,
            observer: &|known| {
                host.enter(Activity::Searching { round: known.rounds, clauses: known.candidate.clauses.len() })
            },
        };
        let candidate =
            match search.add_negatives(std::mem::take(&mut self.counterexamples)).and_then(|()| search.hanoi()) {
                Ok(candidate) => candidate,
                Err(Ending::TooLong(candidate)) if plan.properties.is_empty() => {
                    self.knowledge.candidate.clone_from(&candidate);
                    candidate
                }
                Err(ending @ (Ending::Stopped(_) | Ending::Violated(_))) => return Err(ending.into()),
                Err(ending) => return Ok(Phase::Retreat(ending)),
            };
        let learner = &mut self.synthesizer.0;
        let surest =
            plan.properties.is_empty().then(|| judge::surest(self.setup.judge, &candidate, learner.considered()));
        Ok(match surest.flatten() {
            None => Phase::Confirm,
            Some(surest) => match learner.confine_to(surest) {
                true => self.with_fewer_clauses(),
                false => Phase::Retreat(Ending::TooLong(candidate)),
            },
        })
    }

    fn confirm(&mut self) -> Result<Phase, Setback> {
        if !self.synthesizer.0.refuters.is_empty() || !self.setup.grounds.unrun.is_empty() {
            self.bench.tester.pace = self.bench.tester.pace.max(Pace::Wary);
        }
        let candidate = &self.knowledge.candidate;
        self.setup.host.enter(Activity::Confirming);
        let confirmation = confirm(self.setup, &mut self.bench, candidate)?;
        if !matches!(confirmation, Confirmation::Passed { .. }) {
            self.bench.tester.pace = Pace::Thorough;
        }
        match confirmation {
            Confirmation::Passed { is_inductive: false, .. } if !self.setup.strongest => {
                return Ok(Phase::Retreat(Ending::Untested));
            }
            Confirmation::Passed { tests, is_inductive } => {
                self.notes.final_tests = tests;
                self.notes.compromises.retain(|known| *known != Compromise::InductionUntested);
                self.notes
                    .compromises
                    .extend((!is_inductive && !candidate.clauses.is_empty()).then_some(Compromise::InductionUntested));
                self.setup.host.allow_time(1.);
                return Ok(Phase::Review { is_confirmed: true });
            }
            Confirmation::Inconclusive => return Ok(Phase::Retreat(Ending::Untested)),
            Confirmation::Rejects(positives) => self.knowledge.examples.add_positives(&positives),
            Confirmation::Refuted(found) => self.counterexamples = found,
            Confirmation::Unusable(clauses) if clauses.is_empty() => return Ok(Phase::Retreat(Ending::OutOfRounds)),
            Confirmation::Unusable(clauses) => {
                clauses.iter().for_each(|clause| self.synthesizer.0.retract(clause));
                self.knowledge.forget_results();
                self.notes.compromises.push(Compromise::RetractedClause);
            }
            Confirmation::Violated(finding) => return Err(Setback::Violation(finding)),
            Confirmation::Uncompiled(error) => return Err(Setback::Uncompiled(error)),
        }
        Ok(if self.refutations < MAX_REFUTATIONS {
            Phase::Review { is_confirmed: false }
        } else {
            Phase::Retreat(Ending::OutOfRounds)
        })
    }

    /// Fewer clauses are no less true, and that is all that is asked where there are no properties.
    fn retreat(&mut self, ending: Ending) -> Result<Phase, Setback> {
        // A synthesizer that runs out of time has no candidate either.
        self.setup.host.pulse()?;
        if self.setup.plan.properties.is_empty() && self.grow_cautious() {
            Ok(self.with_fewer_clauses())
        } else {
            Err(ending.into())
        }
    }

    fn grow_cautious(&mut self) -> bool {
        self.synthesizer.0.reconsider();
        self.standard.grow_cautious()
    }

    fn with_fewer_clauses(&mut self) -> Phase {
        self.notes.compromises.push(Compromise::FewerClauses);
        self.knowledge.restarted_at = self.knowledge.rounds;
        Phase::Review { is_confirmed: false }
    }

    fn review(&mut self, is_confirmed: bool) -> Result<Phase, Setback> {
        self.refutations = if self.knowledge.restarted_at == self.knowledge.rounds { 0 } else { self.refutations + 1 };
        let late = self.knowledge.examples.positives()[self.known_positives..].to_vec();
        let has_news = !late.is_empty() || !self.synthesizer.0.refuters.is_empty();
        Ok(match is_confirmed {
            true if self.withdraw_disproved()? => Phase::Blame,
            _ if has_news && self.set_faults_aside(&late)? => Phase::Blame,
            true if self.setup.strongest => Phase::Observe,
            true => Phase::Done,
            false => Phase::Search,
        })
    }

    fn observe(&mut self) -> Result<Phase, Stop> {
        let learner = &mut self.synthesizer.0;
        let Knowledge { examples, candidate, .. } = &mut self.knowledge;
        let lacking = learner.observed(&self.bench.heap, examples, candidate);
        let observations =
            Observations::make(&mut self.bench, candidate, &learner.considered(), lacking, examples.positives())?;
        examples.negatives.extend(observations.0.iter().filter_map(|observation| observation.symptom.clone()));
        if observations.0.iter().any(|observation| observation.is_unproved) {
            self.notes.compromises.push(Compromise::UnprovedClause);
        }
        self.notes.observed = observations.reported();
        Ok(Phase::Done)
    }

    /// When no invariant suffices, the likeliest reason is that the module breaks its specification.
    fn last_resort(&mut self, setback: Setback) -> Setback {
        let has_given_up = matches!(&setback, Setback::Ended(ending) if !matches!(ending, Ending::Stopped(_)));
        if has_given_up && !self.bench.tester.pool().is_empty() && !self.setup.plan.properties.is_empty() {
            return self.explore(LAST_RESORT).err().unwrap_or(setback);
        }
        setback
    }
}
