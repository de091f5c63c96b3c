//! The verifier: runs trials in a sandbox, and believes only what a fresh process shows again.

use std::time::Duration;

use rustc_hash::FxHashSet;

use super::caller::{Caller, MAX_CASUALTIES, Outcome, Standard, Witness};
use super::climb::has_bound;
use super::exhaust::BREADTH;
use super::mutate::{Mutator, magnitude};
use super::norms::Norms;
use super::samples::{Context, Samples};
use super::trials::{MAX_NEAR_MISSES, Quota, Trials};
use super::{Checked, Verifier};
use crate::exec::{Finish, Persistence, SHARDS, Sandbox, Stage, Stop, Untested, Verdict, isolate, resume, unless_lost};
use crate::explore::{Chore, Deferred, Effort, Explorer, Finding, Health, Pace};
use crate::judge::Judge;
use crate::lang::{
    Anchor, Counterexample, Evaluator, Examples, Harm, Heap, Invariant, Layout, OpId, Oracle, Rng, Term, Value,
};

/// How long one call on a forged value may compute before it counts as a hang.
pub(super) const PATIENCE: Duration = Duration::from_millis(50);
/// How many witnesses of one job get a process of their own. The rest are dropped.
const MAX_RETRIED: usize = 4;
/// The small values get this many times the work of one check.
const EXHAUSTIVE_FACTOR: usize = 6;
/// An operation that can make a value from another is tried this many times as often as the rest.
const PRODUCTIVE_WEIGHT: usize = 3;
/// About this many reachable values are searched for cycles.
const LOOP_SAMPLE: usize = 400;
/// After this many candidates have had to accept a hazard, the other operations would only crash for the same reason.
const MAX_EXCUSED: usize = 3;

/// A confirmation makes no more calls than this over again, after each crash or hang.
const STAGE: usize = 2000;

/// A few rejected values are enough to drop a clause.
const MISSES: usize = 4;
/// The rounds of making a value simpler for a reader, and the choices in each.
const SIMPLIFICATIONS: usize = 24;
const SIMPLER_CHOICES: usize = 300;
/// The blocks of all those choices. A value that takes more stays too large to read anyway.
const SIMPLIFYING_BLOCKS: usize = 300_000;
/// The tests that decide whether the properties hold of one value.
const LABELLING_TESTS: usize = 100;

/// A confirmation takes its work up again after each casualty, and once after a process is lost.
const CONFIRMING: Persistence = Persistence { stages: MAX_CASUALTIES, losses: 1 };

/// What one job of trials did.
#[derive(Default)]
struct Batch {
    found: Vec<Counterexample>,
    tests: u64,
    /// The tests that it has left to another job.
    postponed: usize,
    /// Whether it ended at a witness, even if that did not happen again.
    was_cut_short: bool,
}

/// What a check calls.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Calls {
    Operations,
    Properties,
    Both,
}

pub struct Tester<'a> {
    pub explorer: Explorer<'a>,
    pub judge: &'a Judge,
    layout: &'a Layout,
    pub(super) evaluator: Evaluator<'a>,
    oracle: Deferred<'a>,
    samples: Samples,
    /// What trials have taught. It is not the explorer's, since a forged value says nothing about reachable ones.
    pub(super) health: Vec<Health>,
    /// The hazards and misbehaviours already handed out as counterexamples.
    warned: Vec<Counterexample>,
    pub(super) norms: Norms,
    /// Whether the search for a model kept crashing, and so is not worth making again.
    pub(super) is_model_unsafe: bool,
    /// The operations whose baseline has had a test of its own.
    pub(super) vetted: Vec<OpId>,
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
        let (samples, health, layout) = (Samples::default(), explorer.health.clone(), explorer.layout);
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
        (self.health, self.warned, self.explorer.hazards) =
            (successor.health, successor.warned, successor.explorer.hazards);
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

    /// Tests that `terms` hold of this many forged values that the compiled invariant accepts.
    pub fn implies(&mut self, heap: &mut Heap, terms: &Invariant, forgeries: usize) -> Checked {
        let quota = Quota { menu: &[], forgeries, tests: 0 };
        self.trials_in(1, heap, Standard::Compiled(Some(terms)), quota, |trials, _| trials.near_misses(terms))
    }

    /// It is refuted by a forged value that the compiled invariant rejects.
    pub fn rejects_some(&mut self, heap: &mut Heap, forgeries: usize) -> Checked {
        let (quota, assumed) = (Quota { menu: &[], forgeries, tests: 0 }, &Invariant::default());
        self.trials_in(1, heap, Standard::Terms { assumed, ensured: None }, quota, |trials, _| trials.rejected())
    }

    fn menu(&self, calls: Calls) -> Vec<OpId> {
        let (plan, mut menu) = (self.explorer.plan, Vec::new());
        for round in (0..PRODUCTIVE_WEIGHT).filter(|_| calls != Calls::Properties) {
            menu.extend(
                plan.operations.iter().filter(|&&op| round == 0 || plan.takes_subject(op) && plan.is_productive(op)),
            );
        }
        let repeats = (menu.len() / plan.properties.len().max(1) / 2).max(1);
        let properties = plan.properties.iter().filter(|_| calls != Calls::Operations);
        menu.extend(properties.flat_map(|&op| std::iter::repeat_n(op, repeats)));
        menu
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
        let (seed, explorer) = (self.explorer.next_seed(), &self.explorer);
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

    fn trials_in(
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

    fn batch(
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

    /// Tests the compiled invariant from the values that it accepts. A counterexample that does not `count` ends no test.
    pub fn confirm(
        &mut self,
        heap: &mut Heap,
        terms: Option<&Invariant>,
        calls: Calls,
        tests: usize,
        mut counts: impl FnMut(&Heap, &Counterexample) -> bool,
    ) -> Checked {
        let menu = self.menu(calls);
        let mut made = 0;
        let finish = resume(tests, CONFIRMING, |left| {
            let quota = Quota { menu: &menu, forgeries: left.div_ceil(SHARDS) / 6, tests: left.div_ceil(SHARDS) };
            let batch =
                self.batch(SHARDS, heap, Standard::Compiled(terms), quota, |trials, _| trials.search_in_stages(STAGE))?;
            made += batch.tests;
            let (found, others): (Vec<_>, Vec<_>) = batch.found.into_iter().partition(|found| counts(heap, found));
            self.expect_hazards(&others);
            Ok(match found.is_empty() {
                false => Stage::Found(found),
                true if batch.was_cut_short => Stage::Left(left.saturating_sub(batch.tests as usize)),
                true => Stage::Left(batch.postponed),
            })
        })?;
        Ok(match finish {
            Finish::Found(found) => Verdict::Refuted(found),
            _ if self.judge.is_too_little(made, tests) && finish != Finish::Complete => {
                Verdict::Inconclusive(Untested::Damage)
            }
            _ => Verdict::passed(made),
        })
    }

    /// From now on, a crash of these operations is no news, and ends no search.
    fn expect_hazards(&mut self, known: &[Counterexample]) {
        for op in known.iter().filter(|found| found.harm == Harm::Hazard).filter_map(|hazard| hazard.op) {
            self.health.get_mut(op).into_iter().for_each(|health| health.hazardous = true);
        }
    }

    /// Whether some operation's crashes and hangs on forged values have been passed over.
    pub fn overlooks_hazards(&self) -> bool {
        self.explorer.plan.operations.iter().any(|&op| self.health[op].hazardous || self.health[op].is_disabled())
    }

    /// Forged values that `candidate` accepts and `strongest` rejects.
    pub fn forged_misses(&mut self, heap: &mut Heap, candidate: &Invariant, strongest: &Invariant) -> Checked {
        let mut further = strongest.clone();
        further.clauses.retain(|clause| !candidate.clauses.contains(clause));
        if further.clauses.is_empty() {
            return Ok(Verdict::Inconclusive(Untested::NothingToTest));
        }
        let standard = Standard::Terms { assumed: candidate, ensured: Some(strongest) };
        let quota = Quota { menu: &[], forgeries: self.pace.share(Chore::NearMisses, self.budget), tests: 0 };
        self.trials(heap, standard, quota, |trials, _| trials.near_misses(&further))
    }

    /// Of the smallest values, one for each set of these clauses that any breaks. That needs no process, unless a clause
    /// calls the module, and is then not worth it.
    fn smallest_misses(&mut self, heap: &Heap, further: &Invariant) -> Vec<Counterexample> {
        let mut plain = further.clauses.clone();
        plain.retain(|clause| !clause.body.any(&mut |term| matches!(term, Term::Call(..))));
        let mut panel = self.evaluator.panel_of(&plain);
        let mut kinds = FxHashSet::default();
        let is_new_miss = |&value: &Value| {
            let broken = self.evaluator.broken(heap, &mut panel, value);
            !broken.is_clear() && !self.explorer.pool.contains(value) && kinds.insert(broken.clone())
        };
        let whole =
            self.samples.enumerated.iter().copied().filter(|&value| !(self.layout.has_loops() && heap.dangles(value)));
        whole.filter(is_new_miss).take(MAX_NEAR_MISSES).map(|value| Witness::near_miss(value).counterexample).collect()
    }

    /// The simplest value near `value` that still passes `test`.
    pub fn simplify(
        &mut self,
        heap: &mut Heap,
        guide: &Invariant,
        mut value: Value,
        test: impl Fn(&mut Evaluator<'_>, &Heap, Value) -> bool,
    ) -> Value {
        let mut mutator = Mutator::new(self.explorer.plan.signature, &self.samples.parts, guide, 0);
        let mut blocks = 0;
        for _ in 0..SIMPLIFICATIONS {
            if blocks > SIMPLIFYING_BLOCKS {
                break;
            }
            let simpler = mutator.simpler(heap, &mut self.evaluator, value);
            blocks += simpler.len() * heap.bulk(value) as usize;
            let passing = self.evaluator.settled(heap, |evaluator, heap| {
                let may_dangle = evaluator.layout.has_loops();
                let mut passes = |&other: &Value| !(may_dangle && heap.dangles(other)) && test(evaluator, heap, other);
                // The smallest come first.
                let mut by_size =
                    simpler[..simpler.len().min(SIMPLER_CHOICES)].chunk_by(|&a, &b| heap.size(a) == heap.size(b));
                by_size.find_map(|alike| {
                    alike.iter().copied().filter(&mut passes).min_by_key(|&other| magnitude(heap, other))
                })
            });
            let Some(next) = passing else { break };
            value = next;
        }
        value
    }
}

impl Verifier for Tester<'_> {
    fn reachable(
        &mut self,
        heap: &mut Heap,
        candidate: &Invariant,
        known: &Examples,
    ) -> Result<Verdict<Vec<Value>>, Stop> {
        self.explorer.sandbox.pulse()?;
        let pool = self.explorer.pool.values();
        let missed = self.evaluator.settled(heap, |evaluator, heap| {
            let unknown = pool.iter().copied().filter(|&value| !known.is_positive(value));
            unknown.filter(|&value| !evaluator.accepts(heap, candidate, value)).take(MISSES).collect()
        });
        Ok(Verdict::of(pool.len() as u64, missed))
    }

    fn sufficient(&mut self, heap: &mut Heap, candidate: &Invariant) -> Checked {
        let menu = self.menu(Calls::Properties);
        if menu.is_empty() {
            return Ok(Verdict::Inconclusive(Untested::NothingToTest));
        }
        self.trials(heap, Standard::Terms { assumed: candidate, ensured: None }, self.quota(&menu), |trials, _| {
            trials.search()
        })
    }

    fn misbehaving(&mut self, heap: &mut Heap, candidate: &Invariant) -> Checked {
        self.misbehaviours(heap, candidate)
    }

    fn inductive(&mut self, heap: &mut Heap, assumed: &Invariant, ensured: &Invariant, only: Option<OpId>) -> Checked {
        self.excuse(heap, assumed);
        let menu = only.map_or_else(|| self.menu(Calls::Operations), |op| vec![op]);
        if menu.is_empty() {
            return Ok(Verdict::Inconclusive(Untested::NothingToTest));
        }
        self.trials(heap, Standard::Terms { assumed, ensured: Some(ensured) }, self.quota(&menu), |trials, _| {
            trials.search()
        })
    }

    fn aimed(&mut self, heap: &mut Heap, candidate: &Invariant) -> Checked {
        let (plan, standard) = (self.explorer.plan, Standard::Terms { assumed: candidate, ensured: Some(candidate) });
        let mut menu = self.operations();
        menu.retain(|&op| !self.explorer.health[op].is_observer());
        if menu.is_empty() || candidate.clauses.is_empty() {
            return Ok(Verdict::Inconclusive(Untested::NothingToTest));
        }
        let found = match has_bound(candidate) {
            true => self.trials(heap, standard, self.quota(&menu), |trials, shard| trials.climb(candidate, shard))?,
            false => Verdict::Inconclusive(Untested::NothingToTest),
        };
        menu.retain(|&op| plan.takes_subject(op));
        let is_about_shape = candidate
            .clauses
            .iter()
            .any(|clause| matches!(clause.anchor, Anchor::Every(site) if self.layout.is_recursive(site.state)));
        if found.is_refuted() || !is_about_shape || self.layout.has_loops() {
            return Ok(found);
        }
        let quota = Quota { tests: self.tests() * EXHAUSTIVE_FACTOR, ..self.quota(&menu) };
        let breadth = self.pace.share(Chore::Trials, BREADTH);
        self.trials(heap, standard, quota, |trials, shard| trials.exhaust(candidate, breadth, shard))
    }

    fn near_misses(&mut self, heap: &mut Heap, candidate: &Invariant, strongest: &Invariant) -> Checked {
        let smallest = if candidate.clauses.is_empty() { self.smallest_misses(heap, strongest) } else { Vec::new() };
        if smallest.is_empty() {
            self.forged_misses(heap, candidate, strongest)
        } else {
            Ok(Verdict::Refuted(smallest))
        }
    }

    fn be_thorough(&mut self) {
        self.pace = Pace::Thorough;
    }

    fn label_smallest(&mut self, heap: &mut Heap, count: usize) -> Result<Vec<(Value, bool)>, Stop> {
        let (menu, everything) = (self.menu(Calls::Properties), Invariant::default());
        let values: Vec<Value> = self.samples.enumerated.iter().take(count).copied().collect();
        let (standard, quota) = (
            Standard::Terms { assumed: &everything, ensured: None },
            Quota { tests: LABELLING_TESTS, ..self.quota(&menu) },
        );
        let failed = self.trials(heap, standard, quota, |trials, _| trials.label(&values))?;
        let failed: FxHashSet<Value> =
            failed.refutation().into_iter().flatten().flat_map(|found| found.inputs).collect();
        Ok(values.into_iter().map(|value| (value, !failed.contains(&value))).collect())
    }

    fn operations(&self) -> Vec<OpId> {
        let plan = self.explorer.plan;
        plan.operations.iter().copied().filter(|&op| plan.is_productive(op)).collect()
    }
}
