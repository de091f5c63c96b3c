//! Runs explorations in a sandbox, and keeps what they teach.

use std::time::Duration;

use rustc_hash::FxHashSet;

use super::conditions::{Condition, Integers};
use super::health::Health;
use super::oracle::{Banned, Direct};
use super::plan::Plan;
use super::pool::Pool;
use super::program::{Fault, Finding};
use super::runner::{Inspection, Runner};
use super::runs::{Effort, Exploration, Runs};
use super::shrink::Shrinker;
use super::tally::Tally;
use super::watch::{Record, Watch, Watched};
use crate::exec::{Failure, Sandbox, Stop, isolate};
use crate::lang::{Evaluator, Form, Heap, Invariant, Layout, OpId, Rng, Role};

/// How long one call may compute before it is taken for a hang, and before one is reported.
pub const PATIENCE: Duration = Duration::from_millis(80);
pub(super) const REPLAY_PATIENCE: Duration = Duration::from_millis(300);

/// A job runs in this many processes, each with a seed of its own, whatever the number of cores.
pub const SHARDS: usize = 2;

/// A crash or a hang makes a process start its job again. So work comes in *epochs*: the first is short, and meets
/// most such calls. The next ones know of them, and grow this many times, up to a limit, after one that met none.
pub(super) const FIRST_EPOCH: usize = 1500;
const EPOCH_GROWTH: usize = 4;
const LONGEST_EPOCH: usize = 50_000;

/// How many epochs of one exploration may be lost to damaged memory.
const MAX_DAMAGED: usize = 3;

/// The most hazards that are shrunk and listed.
const MAX_HAZARDS: usize = 12;

/// Where memory is damaged, innocent calls crash, and each takes many processes to clear. This many are followed up.
const MAX_FALSE_LEADS: usize = 8;

/// An operation is starved if no more than one call in this many returns.
const STARVED_ODDS: u64 = 200;
/// The compiled invariant has judged every value of a successor's runs. Trials start from this many of each process's.
const SAMPLE_OF_FRESH: usize = 1500;
/// A pool with fewer values than this may be thin.
const THIN_POOL: usize = 100;

pub struct Explorer<'a> {
    pub sandbox: &'a dyn Sandbox,
    pub plan: &'a Plan<'a>,
    pub layout: &'a Layout,
    /// [`Inspection::Both`] if the module was compiled with an invariant.
    inspection: Inspection,
    pub pool: Pool,
    pub health: Vec<Health>,
    pub tally: Tally,
    pub hazards: Vec<Finding>,
    /// Calls that were cut short, and that ended after all when they were given time.
    unconfirmed: Vec<Finding>,
    /// The clauses that no run goes on from breaking, and for each operation that has, the shortest such run.
    pub kept: Invariant,
    pub set_aside: Vec<Finding>,
    /// The runs that first showed those clauses to be broken. A rare fault may not be met again.
    pub witnesses: Vec<Finding>,
    pub bad_calls: Vec<(OpId, Integers)>,
    /// Whether some exploration ended early, since calls kept damaging the memory of its processes.
    pub was_cut_short: bool,
    /// Whether new values were still coming when the filling of the pool ended.
    pub is_trickling: bool,
    /// Whether it, or one that it succeeds, has ever built a subject.
    has_built: bool,
    has_met_damage: bool,
    /// The crashes that did not happen again in a process of their own.
    false_leads: usize,
    /// The most values that one process adds to the pool.
    most_sent: usize,
    seed: u64,
    jobs: u64,
    /// The work of the next epoch.
    epoch: usize,
}

impl<'a> Explorer<'a> {
    pub fn new(
        sandbox: &'a dyn Sandbox,
        plan: &'a Plan<'a>,
        layout: &'a Layout,
        inspection: Inspection,
        seed: u64,
    ) -> Self {
        let (count, health) = (plan.signature.operations.len(), plan.first_health());
        let ((pool, hazards, unconfirmed, kept, set_aside, bad_calls), tally) = (Default::default(), Tally::new(count));
        Self {
            sandbox,
            plan,
            layout,
            inspection,
            pool,
            health,
            tally,
            hazards,
            unconfirmed,
            kept,
            set_aside,
            bad_calls,
            seed,
            witnesses: Vec::new(),
            was_cut_short: false,
            is_trickling: false,
            has_built: false,
            has_met_damage: false,
            false_leads: 0,
            most_sent: usize::MAX,
            jobs: 0,
            epoch: 0,
        }
    }

    /// An explorer for a build of the same module with an invariant, with fresh seeds and counts.
    pub fn successor<'b>(&mut self, sandbox: &'b dyn Sandbox) -> Explorer<'b>
    where
        'a: 'b,
    {
        let next = Explorer::new(sandbox, self.plan, self.layout, Inspection::Both, self.next_seed());
        let (kept, set_aside, bad_calls) = (self.kept.clone(), self.set_aside.clone(), self.bad_calls.clone());
        // Damaged memory can get innocent calls benched, and with no maker left nothing would be tested.
        let (plan, mut health) = (self.plan, self.health.clone());
        let is_maker = |op: OpId| {
            !plan.takes_subject(op)
                && self.tally.returns[op] > 0
                && plan.signature.may_hold_subject(plan.signature.result(op))
        };
        let makers = || plan.operations.iter().copied().filter(|&op| is_maker(op) && !plan.may_take_endless(op));
        if makers().all(|op| self.health[op].is_benched()) {
            makers().for_each(|op| health[op].pardon());
        }
        Explorer {
            health,
            hazards: self.hazards.clone(),
            unconfirmed: self.unconfirmed.clone(),
            witnesses: self.witnesses.clone(),
            was_cut_short: self.was_cut_short,
            has_built: self.has_built,
            has_met_damage: self.has_met_damage,
            epoch: self.epoch,
            most_sent: SAMPLE_OF_FRESH,
            kept,
            set_aside,
            bad_calls,
            ..next
        }
    }

    /// Whether some calls are known to be at fault.
    pub fn has_faults(&self) -> bool {
        !self.kept.clauses.is_empty() || self.health.iter().any(|health| health.is_distrusted)
    }

    /// The operations of which some call has been set aside.
    pub fn culprits(&self) -> Vec<OpId> {
        self.set_aside.iter().flat_map(|finding| self.plan.namesakes(finding.last_op())).collect()
    }

    /// Sets aside the calls that break these clauses too, and all calls of these importers. Forgets what they may have led to.
    pub fn keep(&mut self, clauses: &Invariant, distrusted: &[OpId]) {
        self.kept = self.kept.and(clauses);
        distrusted.iter().for_each(|&op| self.health[op].is_distrusted = true);
        self.pool = Pool::default();
        self.health.iter_mut().for_each(Health::pardon);
    }

    pub fn next_seed(&mut self) -> u64 {
        self.jobs += 1;
        Rng::derive(self.seed, self.jobs)
    }

    /// Takes in what another process, or a successor, has learned.
    pub fn absorb(&mut self, tally: &Tally, health: &[Health]) {
        self.tally.add(tally);
        std::iter::zip(&mut self.health, health).for_each(|(known, new)| known.merge(new));
    }

    /// The operations that could make or change a subject, and that were never called or hardly ever returned.
    pub fn starved(&self) -> Vec<OpId> {
        let (plan, signature, tally) = (self.plan, self.plan.signature, &self.tally);
        let can_supply = |&op: &OpId| {
            signature.operations[op].role == Role::Public
                && (signature.may_hold_subject(signature.result(op))
                    || plan.takes_subject(op) && plan.is_mutable(signature.main))
        };
        let name = |op: OpId| &signature.operations[op].name;
        let is_fed = |op: OpId| tally.returns[op] * STARVED_ODDS > tally.reachable[op];
        let is_starved = |&op: &OpId| !plan.operations.iter().any(|&other| name(other) == name(op) && is_fed(other));
        let uncallable = plan.skipped.iter().filter(|skipped| !skipped.is_excluded).map(|skipped| skipped.op);
        let mut starved: Vec<OpId> =
            uncallable.chain(plan.operations.iter().copied().filter(is_starved)).filter(can_supply).collect();
        let mut seen = FxHashSet::default();
        starved.retain(|&op| seen.insert(name(op)));
        starved
    }

    /// Whether the pool is too small to say what all values are like, and some operation might have added to it.
    pub fn is_thin(&self) -> bool {
        self.pool.values().len() < THIN_POOL
            && (self.is_trickling || self.tally.unreadable > self.tally.crossings / 2 || !self.starved().is_empty())
    }

    /// Adds to the pool, and returns a shrunk program that breaks a property or the compiled invariant.
    pub fn explore(&mut self, heap: &mut Heap, effort: Effort) -> Result<Option<Finding>, Stop> {
        let (mut left, mut damaged) = (effort.calls, 0);
        while left > 0 {
            let epoch = self.epoch.clamp(FIRST_EPOCH, LONGEST_EPOCH);
            self.epoch = epoch * EPOCH_GROWTH;
            let calls = if left < 2 * epoch { left } else { epoch };
            match self.epoch(heap, Effort { calls, ..effort }) {
                Err(Stop::Damaged(_)) if damaged < MAX_DAMAGED => {
                    damaged += 1;
                    self.note_damage();
                }
                Err(Stop::Damaged(_)) if self.has_built => {
                    self.was_cut_short = true;
                    break;
                }
                Ok((None, done)) => left -= done.clamp(FIRST_EPOCH.min(calls), calls),
                ended => return ended.map(|(finding, _)| finding),
            }
        }
        Ok(None)
    }

    /// What each operation does to each of these clauses.
    pub fn survey(&mut self, heap: &mut Heap, effort: Effort, suspects: &[Watched]) -> Result<Vec<Record>, Stop> {
        let (mut records, mut left) = (vec![Record::new(self.health.len()); suspects.len()], effort.calls);
        while left > 0 {
            let calls = self.epoch.max(FIRST_EPOCH).min(left);
            left -= calls;
            let explorations = match self.runs(heap, Effort { calls, ..effort }, suspects) {
                Err(Stop::Damaged(_)) => {
                    self.note_damage();
                    break;
                }
                explorations => explorations?,
            };
            for exploration in explorations {
                if exploration.casualties > 0 {
                    self.epoch = FIRST_EPOCH;
                    std::iter::zip(&mut self.health, &exploration.health).for_each(|(known, new)| known.merge(new));
                }
                std::iter::zip(&mut records, exploration.records).for_each(|(all, more)| all.add(more));
            }
        }
        Ok(records)
    }

    /// An index that wraps around gets past a bounds test, so huge numbers are the likeliest cause of damage that recurs.
    /// The next likeliest is a call of another module that changes a value in place, which runs can do without.
    fn note_damage(&mut self) {
        if std::mem::replace(&mut self.has_met_damage, true) {
            self.health.iter_mut().for_each(Health::restrain);
            let signature = self.plan.signature;
            for op in signature.with_role(Role::Foreign) {
                if signature.types.form(signature.result(op)) == Some(Form::Unit) {
                    self.health[op].bench();
                }
            }
        }
        self.epoch = FIRST_EPOCH;
    }

    fn runs(&mut self, heap: &mut Heap, effort: Effort, suspects: &[Watched]) -> Result<Vec<Exploration>, Stop> {
        let (plan, seed) = (self.plan, self.next_seed());
        isolate(self.sandbox, heap, SHARDS, PATIENCE, |subject, heap, shard| {
            let runner = Runner::new(subject, plan, heap, self.inspection, Rng::derive(seed, shard as u64));
            let evaluator =
                Evaluator::new(self.layout, Box::new(Direct::new(subject, plan.signature, Banned::default())));
            let watch = Watch::new(evaluator, &self.kept, suspects, self.health.len());
            let mut runs = Runs::new(runner, watch, self.health.clone(), effort);
            if suspects.is_empty() {
                runs.restartable_work = FIRST_EPOCH;
            }
            let mut exploration = runs.explore();
            let is_wanted = !self.pool.is_full() && suspects.is_empty();
            exploration.thin_out(if is_wanted { self.most_sent } else { 0 });
            exploration
        })
    }

    /// Shrinks the runs that were set aside, which takes a build with the invariant, and finds conditions against them.
    pub fn shrink_set_aside(&mut self, heap: &mut Heap) -> Result<(), Stop> {
        let name = |op: OpId| &self.plan.signature.operations[op].name;
        self.witnesses.sort_by_cached_key(|finding| finding.program.oddness(heap));
        for finding in [std::mem::take(&mut self.set_aside), std::mem::take(&mut self.witnesses)].concat() {
            let op = finding.last_op();
            if self.set_aside.iter().all(|known| name(known.last_op()) != name(op))
                && let Some(shrunk) = self.shrink(heap, vec![finding])?
            {
                let calls =
                    self.bad_calls.iter().filter(|(other, _)| name(*other) == name(op)).map(|(_, call)| call.clone());
                let own = shrunk.program.steps.last().map(|step| step.integers(self.plan.signature));
                let conditions = Condition::excluding(&calls.chain(own).collect::<Vec<_>>());
                self.set_aside.push(Finding { conditions, ..shrunk });
            }
        }
        Ok(())
    }

    /// Also returns the work that a process did, on average.
    fn epoch(&mut self, heap: &mut Heap, effort: Effort) -> Result<(Option<Finding>, usize), Stop> {
        let (mut violations, mut done) = (Vec::new(), 0);
        for exploration in self.runs(heap, effort, &[])? {
            done += exploration.work.min(effort.calls);
            if exploration.casualties > 0 {
                self.epoch = effort.calls;
            }
            self.bad_calls.extend(exploration.bad_calls);
            self.set_aside.extend(exploration.set_aside);
            self.set_aside.sort_by_cached_key(|finding| (finding.last_op(), finding.program.oddness(heap)));
            self.set_aside.dedup_by_key(|finding| finding.last_op());
            self.absorb(&exploration.tally, &exploration.health);
            self.has_built |= exploration.tally.crossings > 0;
            self.pool.add(heap, exploration.values.into_iter().zip(exploration.lineages));
            violations.extend(exploration.violation);
            self.follow_up(heap, exploration.hazards)?;
        }
        Ok((self.shrink(heap, violations)?, done / SHARDS))
    }

    /// Shrinks and lists those of these hazards that are new, and that happen again.
    pub(super) fn follow_up(&mut self, heap: &mut Heap, hazards: Vec<Finding>) -> Result<(), Stop> {
        let operations = &self.plan.signature.operations;
        let name = |finding: &Finding| operations.get(finding.last_op()).map(|operation| &operation.name);
        for hazard in hazards {
            let is_known =
                |known: &Finding| name(known) == name(&hazard) && known.is_like(known.last_op(), &hazard.fault);
            if self.hazards.len() < MAX_HAZARDS
                && !self.has_dropped_leads()
                && !self.hazards.iter().chain(&self.unconfirmed).any(is_known)
            {
                match self.shrink(heap, vec![hazard.clone()])? {
                    None if matches!(hazard.fault, Fault::Hazard(Failure::Exhausted | Failure::Hung)) => {
                        self.unconfirmed.push(hazard)
                    }
                    None => self.false_leads += 1,
                    shrunk => self.hazards.extend(shrunk),
                }
            }
        }
        Ok(())
    }

    /// Whether so many crashes did not happen again that later ones were not followed up.
    pub fn has_dropped_leads(&self) -> bool {
        self.false_leads >= MAX_FALSE_LEADS
    }

    /// The shortest of these findings, once each has been shrunk, that happens again in a process of its own.
    /// One that does not was the work of an earlier call, which damaged memory or left some state behind.
    fn shrink(&self, heap: &mut Heap, findings: Vec<Finding>) -> Result<Option<Finding>, Stop> {
        let mut confirmed = self.replay(heap, &findings, |shrinker| shrinker.shrink())?;
        confirmed = self.replay(heap, &confirmed, |shrinker| shrinker.confirm())?;
        if confirmed.is_empty() {
            confirmed = self.replay(heap, &findings, |shrinker| shrinker.confirm())?;
        }
        Ok(confirmed.into_iter().min_by_key(|finding| finding.program.steps.len()))
    }

    /// Why this build's invariant rejects the value that the finding's program leads to.
    pub fn reason(&self, heap: &mut Heap, finding: &Finding) -> Result<Option<String>, Stop> {
        let again = self.replay(heap, std::slice::from_ref(finding), |shrinker| shrinker.confirm())?.pop();
        Ok(again.and_then(|again| if let Fault::Invariant { reason, .. } = again.fault { Some(reason) } else { None }))
    }

    fn replay(
        &self,
        heap: &mut Heap,
        findings: &[Finding],
        job: fn(Shrinker<'_>) -> Option<Finding>,
    ) -> Result<Vec<Finding>, Stop> {
        let inspection = if self.inspection == Inspection::Both { Inspection::Judge } else { Inspection::Nothing };
        let replayed = isolate(self.sandbox, heap, findings.len(), REPLAY_PATIENCE, |subject, heap, shard| {
            let mut shrinker =
                Shrinker::new(Runner::new(subject, self.plan, heap, inspection, 0), findings[shard].clone());
            shrinker.pins_operation = self.has_faults();
            job(shrinker)
        });
        match replayed {
            Err(Stop::Damaged(_)) => Ok(Vec::new()),
            replayed => Ok(replayed?.into_iter().flatten().collect()),
        }
    }
}
