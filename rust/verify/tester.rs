//! Runs trials in a sandbox, and believes only what a fresh process shows again.

use std::time::Duration;

use super::Checked;
use super::caller::{Caller, Outcome, Standard, Witness};
use super::norms::Norms;
use super::samples::{Context, Samples};
use super::trials::{Quota, Trials};
use crate::exec::{SHARDS, Sandbox, Stop, Untested, Verdict, isolate, unless_lost};
use crate::explore::{Chore, Deferred, Effort, Explorer, Finding, Health, Pace};
use crate::judge::Judge;
use crate::lang::{Counterexample, Evaluator, Harm, Heap, Invariant, Layout, OpId, Oracle, Rng, Value};

/// How long one call on a forged value may compute before it counts as a hang.
pub(super) const PATIENCE: Duration = Duration::from_millis(50);
/// How many witnesses of one job get a process of their own. The rest are dropped.
const MAX_RETRIED: usize = 4;
/// About this many reachable values are searched for cycles.
const LOOP_SAMPLE: usize = 400;
/// After this many candidates have had to accept a hazard, the other operations would only crash for the same reason.
const MAX_EXCUSED: usize = 3;

/// What one job of trials did.
#[derive(Default)]
pub(super) struct Batch {
    pub found: Vec<Counterexample>,
    pub tests: u64,
    /// The tests that it has left to another job.
    pub postponed: usize,
    /// Whether it ended at a witness, even if that did not happen again.
    pub was_cut_short: bool,
}

pub struct Tester<'a> {
    pub explorer: Explorer<'a>,
    pub judge: &'a Judge,
    pub(super) layout: &'a Layout,
    pub(super) evaluator: Evaluator<'a>,
    oracle: Deferred<'a>,
    pub(super) samples: Samples,
    /// What trials have taught. It is not the explorer's, since a forged value says nothing about reachable ones.
    pub(super) health: Vec<Health>,
    /// The hazards and misbehaviours already handed out as counterexamples.
    warned: Vec<Counterexample>,
    pub(super) norms: Norms,
    /// Whether the search for a model kept crashing, and so is not worth making again.
    pub(super) is_model_unsafe: bool,
    /// The operations whose baseline has had a test of its own.
    pub(super) vetted: Vec<OpId>,
    /// Whether a misbehaving value now only illustrates a clause, and decides nothing.
    pub is_illustrating: bool,
    /// How many candidates have had to accept a value on which the module misbehaves.
    pub(super) unexplained: usize,
    /// How many have had to accept one on which it crashes.
    excused: usize,
    /// The tests in each shard of one thorough check.
    pub budget: usize,
    pub pace: Pace,
}

impl<'a> Tester<'a> {
    pub fn new(explorer: Explorer<'a>, judge: &'a Judge, budget: usize) -> Self {
        let samples = Samples::default();
        let health = explorer.health.clone();
        let layout = explorer.layout;
        let oracle = Deferred::new(explorer.sandbox, explorer.plan.signature, samples.banned.clone());
        Self {
            explorer,
            judge,
            layout,
            evaluator: Evaluator::new(layout, Box::new(oracle.clone())),
            oracle,
            samples,
            health,
            warned: Vec::new(),
            norms: Norms::default(),
            is_model_unsafe: false,
            vetted: Vec::new(),
            is_illustrating: false,
            unexplained: 0,
            excused: 0,
            budget,
            pace: Pace::Thorough,
        }
    }

    /// A tester for a build of the same module with an invariant, with fresh seeds and counts.
    pub fn successor<'b>(&mut self, sandbox: &'b dyn Sandbox) -> Tester<'b>
    where
        'a: 'b,
    {
        let next = Tester::new(self.explorer.successor(sandbox), self.judge, self.budget);
        Tester { health: self.health.clone(), warned: self.warned.clone(), pace: self.pace, ..next }
    }

    /// Takes over what a successor has learned.
    pub fn absorb(&mut self, successor: Tester<'_>) {
        self.explorer.absorb(&successor.explorer.tally, &successor.explorer.health);
        self.health = successor.health;
        self.warned = successor.warned;
        self.explorer.hazards = successor.explorer.hazards;
        self.explorer.was_cut_short = successor.explorer.was_cut_short;
        self.explorer.has_unrepeated_violation = successor.explorer.has_unrepeated_violation;
        (self.explorer.set_aside, self.explorer.bad_calls) =
            (successor.explorer.set_aside, successor.explorer.bad_calls);
    }

    /// [`Explorer::keep`], after which the pool must be built again.
    pub fn keep(&mut self, clauses: &Invariant, distrusted: &[OpId]) {
        self.explorer.keep(clauses, distrusted);
        self.samples = Samples { banned: self.samples.banned.clone(), ..Samples::default() };
        self.health.clone_from(&self.explorer.health);
        (self.norms, self.warned, self.excused) = Default::default();
    }

    /// An oracle that shares what this tester knows of the helpers.
    pub fn oracle(&self) -> Box<dyn Oracle + 'a> {
        Box::new(self.oracle.clone())
    }

    /// Reachable values, the smallest first.
    pub fn pool(&self) -> &[Value] {
        self.explorer.pool.values()
    }

    /// The smallest values of the concrete type.
    pub fn enumerated(&self) -> &[Value] {
        &self.samples.enumerated
    }

    /// [`Explorer::explore`], after which trials start from the new values too.
    pub fn explore(&mut self, heap: &mut Heap, effort: Effort) -> Result<Verdict<Finding>, Stop> {
        let verdict = self.explorer.explore(heap, effort)?;
        let pool = self.explorer.pool.values();
        // Only a mutable block has a label for a back edge to name.
        if self.explorer.plan.is_mutable(self.explorer.plan.signature.main) {
            self.layout.find_loops(heap, pool.iter().step_by(pool.len() / LOOP_SAMPLE + 1).copied());
        }
        self.samples.refresh(self.explorer.plan.signature, heap, self.explorer.pool.values());
        std::iter::zip(&mut self.health, &self.explorer.health).for_each(|(own, learned)| own.merge(learned));
        Ok(verdict)
    }

    /// The tests in each shard of a check, at the present pace.
    pub(super) fn tests(&self) -> usize {
        self.pace.share(Chore::Trials, self.budget)
    }

    pub(super) fn quota<'m>(&self, menu: &'m [OpId]) -> Quota<'m> {
        let tests = self.tests();
        Quota { menu, forgeries: tests / 2, tests }
    }

    /// Runs a job in this many processes, which forged values may damage.
    pub(super) fn isolated(
        &mut self,
        heap: &mut Heap,
        standard: Standard<'_>,
        shards: usize,
        job: impl Fn(Caller<'_>, usize, u64) -> Outcome,
    ) -> Result<Vec<Outcome>, Stop> {
        let seed = self.explorer.next_seed();
        let explorer = &self.explorer;
        let context = Context {
            judge: self.judge,
            plan: explorer.plan,
            layout: self.layout,
            pool: &explorer.pool,
            samples: &self.samples,
            norms: &self.norms,
            kept: &explorer.kept,
            set_aside: &explorer.set_aside,
        };
        isolate(explorer.sandbox, heap, shards, PATIENCE, |subject, heap, shard| {
            let seed = Rng::derive(seed, shard as u64);
            job(Caller::new(subject, heap, context, standard, self.health.clone(), seed), shard, Rng::derive(seed, 1))
        })
    }

    pub(super) fn trials(
        &mut self,
        heap: &mut Heap,
        standard: Standard<'_>,
        quota: Quota<'_>,
        job: impl Fn(Trials<'_>, usize) -> Outcome,
    ) -> Checked {
        self.trials_in(SHARDS, heap, standard, quota, job)
    }

    pub(super) fn trials_in(
        &mut self,
        shards: usize,
        heap: &mut Heap,
        standard: Standard<'_>,
        quota: Quota<'_>,
        job: impl Fn(Trials<'_>, usize) -> Outcome,
    ) -> Checked {
        let batch = unless_lost(self.batch(shards, heap, standard, quota, job))?;
        Ok(batch.map_or(Verdict::Inconclusive(Untested::Damage), |batch| Verdict::of(batch.tests, batch.found)))
    }

    pub(super) fn batch(
        &mut self,
        shards: usize,
        heap: &mut Heap,
        standard: Standard<'_>,
        quota: Quota<'_>,
        job: impl Fn(Trials<'_>, usize) -> Outcome,
    ) -> Result<Batch, Stop> {
        let outcomes =
            self.isolated(heap, standard, shards, |caller, shard, seed| job(Trials::new(caller, quota, seed), shard))?;
        let mut batch = Batch::default();

        // Code can write out of bounds only through a value that it can write to.
        let mut is_suspect = self.explorer.plan.is_mutable(self.explorer.plan.signature.main);
        let mut witnesses: Vec<Witness> = Vec::new();
        for mut outcome in outcomes {
            is_suspect |= outcome.casualties > 0;
            // A failure that a stronger candidate will rule out is no reason to stop calling.
            for op in outcome.found.iter().filter_map(|found| found.counterexample.op) {
                std::iter::zip(outcome.health.get_mut(op), self.health.get(op))
                    .for_each(|(new, old)| new.clone_from(old));
            }
            self.explorer.tally.add(&outcome.tally);
            batch.tests += outcome.tally.total() + outcome.inspected;
            batch.postponed += outcome.postponed;
            self.norms.merge(&outcome.baseline);
            std::iter::zip(&mut self.health, &outcome.health).for_each(|(own, learned)| own.merge(learned));
            outcome.banned.retain(|helper| !self.samples.banned.borrow().contains(helper));
            self.samples.banned.borrow_mut().extend(outcome.banned);
            outcome.found.retain(|new| witnesses.iter().all(|known| known.counterexample != new.counterexample));
            witnesses.extend(outcome.found);
        }
        batch.was_cut_short = !witnesses.is_empty();
        is_suspect |= self.vet(heap, standard, &witnesses)?;
        if is_suspect && witnesses.iter().any(|witness| !witness.program.steps.is_empty()) {
            witnesses = self.retry(heap, standard, witnesses)?;
        }
        batch.found = witnesses.into_iter().map(|witness| witness.counterexample).collect();

        self.warned.extend(batch.found.iter().filter(|found| found.is_misbehaviour()).cloned());
        Ok(batch)
    }

    /// The witnesses that do the same harm when their trial is all that a process does.
    pub(super) fn retry(
        &mut self,
        heap: &mut Heap,
        standard: Standard<'_>,
        witnesses: Vec<Witness>,
    ) -> Result<Vec<Witness>, Stop> {
        let mut confirmed = Vec::new();
        for batch in witnesses.chunks(MAX_RETRIED) {
            let outcomes = self.isolated(heap, standard, batch.len(), |mut caller, shard, _| {
                let again = caller.replay(&batch[shard].program, &batch[shard].inputs);
                caller.outcome.found.extend(again);
                caller.finish()
            });
            for (witness, again) in std::iter::zip(batch, unless_lost(outcomes)?.unwrap_or_default()) {
                let is_same = |again: &Witness| again.counterexample.harm == witness.counterexample.harm;
                confirmed.extend(again.found.iter().any(is_same).then(|| witness.clone()));
            }
            if !confirmed.is_empty() {
                break;
            }
        }
        Ok(confirmed)
    }

    /// Stops reporting the hazards of an operation once a candidate has had to accept one.
    pub(super) fn excuse(&mut self, heap: &mut Heap, candidate: &Invariant) {
        let mut standing = std::mem::take(&mut self.warned);
        standing
            .retain(|found| self.evaluator.settled(heap, |evaluator, heap| found.refutes(evaluator, heap, candidate)));
        self.unexplained += usize::from(standing.iter().any(|found| found.harm != Harm::Hazard));
        self.excused += usize::from(standing.iter().any(|found| found.harm == Harm::Hazard));
        if self.excused >= MAX_EXCUSED {
            self.health.iter_mut().for_each(|health| health.hazardous = true);
        }
        self.expect_hazards(&standing);
    }

    /// From now on, a crash of these operations is no news, and ends no search.
    pub(super) fn expect_hazards(&mut self, known: &[Counterexample]) {
        for op in known.iter().filter(|found| found.harm == Harm::Hazard).filter_map(|hazard| hazard.op) {
            self.health.get_mut(op).into_iter().for_each(|health| health.hazardous = true);
        }
    }

    /// Whether some operation's crashes and hangs on forged values have been passed over.
    pub fn overlooks_hazards(&self) -> bool {
        self.explorer.plan.operations.iter().any(|&op| self.health[op].hazardous || self.health[op].is_disabled())
    }
}
