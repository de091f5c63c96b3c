//! Runs explorations in a sandbox, and keeps what they teach.

use std::rc::Rc;
use std::time::Duration;

use super::conditions::{Condition, Integers};
use super::corpus::Corpus;
use super::exploration::{Effort, Excuses, Exploration, Standard};
use super::health::Health;
use super::oracle::{Banned, Direct};
use super::plan::Plan;
use super::pool::Pool;
use super::program::{Fault, Finding, Program};
use super::runner::{Inspection, Observer, Runner};
use super::runs::Runs;
use super::shrink::Shrinker;
use super::tally::Tally;

use crate::exec::{
    Failure, Finish, Persistence, SHARDS, Sandbox, Stage, Stop, Subject, Verdict, isolate, resume, unless_lost,
};
use crate::lang::{Clause, Evaluator, Form, Heap, Invariant, Layout, OpId, Portable, Rng, Role};

/// How long one call may compute before it is taken for a hang, and before one is reported.
pub const PATIENCE: Duration = Duration::from_millis(80);
pub const REPLAY_PATIENCE: Duration = Duration::from_millis(300);

/// How long a call may compute if its operation is known to be slow.
const SLOW_PATIENCE: Duration = Duration::from_secs(1);

/// A crash or a hang makes a process start its job again. So work comes in *epochs*: the first is short, and meets
/// most such calls. The next ones know of them, and grow this many times, up to a limit, after one that met none.
pub(super) const FIRST_EPOCH: usize = 1500;
pub(super) const EPOCH_GROWTH: usize = 4;
const LONGEST_EPOCH: usize = 50_000;

/// Three epochs of one exploration may be lost to damaged memory.
const EXPLORING: Persistence = Persistence { stages: usize::MAX, losses: 3 };

/// The most hazards that are shrunk and listed.
const MAX_HAZARDS: usize = 12;

/// Where memory is damaged, innocent calls crash, and each takes many processes to clear. This many are followed up.
const MAX_FALSE_LEADS: usize = 8;

/// The compiled invariant has judged every value of a successor's runs. Trials start from this many of each process's.
const SAMPLE_OF_FRESH: usize = 1500;

/// Makes an observer in a test process, hands it to the runs, and gives what it has seen.
pub type Observing<'o, T> = &'o dyn Fn(&dyn Subject, &mut dyn FnMut(Option<&dyn Observer>)) -> T;

/// What one job of runs is to do.
pub(super) struct Orders<'o> {
    pub effort: Effort,
    pub kept: &'o Invariant,
    pub health: &'o [Health],
    pub inspection: Inspection,
    /// Whether a process that has had a casualty leaves the rest of its work to the next.
    pub is_resumed: bool,
    /// The most values that a process sends back.
    pub most_sent: usize,
    /// The runs that are made again first.
    pub due: &'o [Program],
}

pub struct Explorer<'a> {
    pub sandbox: &'a dyn Sandbox,
    pub plan: &'a Plan<'a>,
    pub layout: &'a Layout,
    excuses: &'a dyn Excuses,
    /// [`Inspection::Both`] if the module was compiled with an invariant.
    inspection: Inspection,
    pub pool: Pool,
    /// The kept runs of a steered search, and those that the next job which fills the pool is to make again.
    pub(super) rare: Rc<[Program]>,
    due: Rc<[Program]>,
    /// The hazards that it met, and that have yet to happen on the real module.
    unreported: Vec<Finding>,
    pub health: Vec<Health>,
    pub tally: Tally,
    pub hazards: Vec<Finding>,
    /// Calls that were cut short, and that ended after all when they were given time.
    unconfirmed: Vec<Finding>,
    /// The operations of those calls that are too slow for runs, and have had a few calls of their own.
    pub slow: Vec<OpId>,
    /// The clauses that no run goes on from breaking, and for each operation that has, the shortest such run.
    pub kept: Invariant,
    pub set_aside: Vec<Finding>,
    /// The runs that first showed those clauses to be broken. A rare fault may not be met again.
    pub witnesses: Vec<Finding>,
    pub bad_calls: Vec<(OpId, Integers)>,
    /// Whether some exploration ended early, since calls kept damaging the memory of its processes.
    pub was_cut_short: bool,
    /// Whether a run broke the invariant or a property, and did not do so again in a process of its own.
    pub has_unrepeated_violation: bool,
    /// Whether new values were still coming when the filling of the pool ended.
    pub is_trickling: bool,
    /// Whether it, or one that it succeeds, has ever built a subject.
    has_built: bool,
    has_met_damage: bool,
    /// The crashes that did not happen again in a process of their own.
    false_leads: usize,
    /// The most values that one process adds to the pool.
    pub most_sent: usize,
    seed: u64,
    jobs: u64,
    /// The work of the next epoch.
    pub(super) epoch: usize,
}

impl<'a> Explorer<'a> {
    pub fn new(
        sandbox: &'a dyn Sandbox,
        plan: &'a Plan<'a>,
        layout: &'a Layout,
        excuses: &'a dyn Excuses,
        inspection: Inspection,
        seed: u64,
    ) -> Self {
        Self {
            sandbox,
            plan,
            layout,
            excuses,
            inspection,
            pool: Pool::default(),
            rare: Rc::default(),
            due: Rc::default(),
            unreported: Vec::new(),
            health: plan.first_health(),
            tally: Tally::new(plan.signature.operations.len()),
            hazards: Vec::new(),
            unconfirmed: Vec::new(),
            slow: Vec::new(),
            kept: Invariant::default(),
            set_aside: Vec::new(),
            bad_calls: Vec::new(),
            seed,
            witnesses: Vec::new(),
            was_cut_short: false,
            has_unrepeated_violation: false,
            is_trickling: false,
            has_built: false,
            has_met_damage: false,
            false_leads: 0,
            most_sent: usize::MAX,
            jobs: 0,
            epoch: 0,
        }
    }

    /// Makes these runs a part of each exploration from now on.
    pub fn take_up(&mut self, heap: &mut Heap, corpus: &Corpus) {
        let (rare, unreported) = corpus.runs(heap);
        self.rare = rare.into();
        self.due = self.rare.clone();
        self.unreported = unreported;
        if corpus.is_calm {
            self.epoch = self.epoch.max(FIRST_EPOCH * EPOCH_GROWTH);
        }
        self.health.iter_mut().for_each(|health| health.shuns_negatives |= corpus.shuns_negatives);
    }

    /// An explorer for a build of the same module with an invariant, with fresh seeds and counts.
    pub fn successor<'b>(&mut self, sandbox: &'b dyn Sandbox) -> Explorer<'b>
    where
        'a: 'b,
    {
        let next = Explorer::new(sandbox, self.plan, self.layout, self.excuses, Inspection::Both, self.next_seed());
        let kept = self.kept.clone();
        let set_aside = self.set_aside.clone();
        let bad_calls = self.bad_calls.clone();
        // Damaged memory can get innocent calls disabled, and with no maker left nothing would be tested.
        let plan = self.plan;
        let mut health = self.health.clone();
        let is_maker = |op: OpId| {
            !plan.takes_subject(op)
                && self.tally.returns[op] > 0
                && plan.signature.may_hold_subject(plan.signature.result(op))
        };
        let makers = || plan.operations.iter().copied().filter(|&op| is_maker(op) && !plan.may_take_endless(op));
        if makers().all(|op| self.health[op].is_disabled()) {
            makers().for_each(|op| health[op].enable());
        }
        Explorer {
            rare: self.rare.clone(),
            due: self.rare.clone(),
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
        self.due = self.rare.clone();
        self.slow.clear();
        self.health.iter_mut().for_each(Health::enable);
    }

    /// Stops setting aside the calls that break a clause, as this run does. From now on each exploration makes that run.
    pub fn withdraw(&mut self, clause: &Rc<Clause>, run: Program) {
        self.kept.clauses.retain(|kept| kept != clause);
        self.rare = std::iter::once(run).chain(self.rare.iter().cloned()).collect();
        // Those that break another clause will be shrunk again, and no other will pass that.
        self.witnesses.append(&mut self.set_aside);
        self.bad_calls.clear();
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

    /// Adds to the pool. A refutation is a shrunk program that breaks a property or the compiled invariant.
    pub fn explore(&mut self, heap: &mut Heap, effort: Effort) -> Result<Verdict<Finding>, Stop> {
        let before = self.tally.total();
        let finish = resume(effort.calls, EXPLORING, |left| {
            let epoch = self.epoch.clamp(FIRST_EPOCH, LONGEST_EPOCH);
            self.epoch = epoch * EPOCH_GROWTH;
            let calls = if left < 2 * epoch { left } else { epoch };
            let explorations = self.pooling_runs(heap, Effort { calls, ..effort })?;
            let done: usize = explorations.iter().map(|exploration| exploration.work.min(calls)).sum();
            if explorations.iter().any(|exploration| exploration.casualties > 0) {
                self.epoch = calls;
            }
            let left = left - (done / SHARDS).clamp(FIRST_EPOCH.min(calls), calls);
            Ok(self.take_in(heap, explorations)?.map_or(Stage::Left(left), Stage::Found))
        })?;
        match finish {
            Finish::Found(finding) => return Ok(Verdict::Refuted(finding)),
            Finish::Lost(why) if !self.has_built => return Err(Stop::Damaged(why)),
            Finish::Lost(_) | Finish::OutOfStages => self.was_cut_short = true,
            Finish::Complete => {}
        }
        let unreported = std::mem::take(&mut self.unreported);
        self.follow_up(heap, unreported)?;
        let finding = self.explore_slow(heap, effort)?;
        Ok(finding.map_or(Verdict::passed(self.tally.total() - before), Verdict::Refuted))
    }

    /// Gives a few patient calls to each operation that runs have given up on, although it does return.
    fn explore_slow(&mut self, heap: &mut Heap, effort: Effort) -> Result<Option<Finding>, Stop> {
        for op in self.unconfirmed.iter().map(Finding::last_op).collect::<Vec<_>>() {
            let is_given_up = self.tally.returns[op] == 0 || self.health[op].is_disabled();
            if !is_given_up || self.slow.contains(&op) {
                continue;
            }
            self.slow.push(op);
            let seed = self.next_seed();
            let orders = self.orders(effort);
            let explorations = isolate(self.sandbox, heap, SHARDS, SLOW_PATIENCE, |subject, heap, shard| {
                self.runs(subject, heap, &orders, None, Rng::derive(seed, shard as u64)).explore_slow(op)
            });
            if let Some(finding) = self.take_in(heap, unless_lost(explorations)?.unwrap_or_default())? {
                return Ok(Some(finding));
            }
        }
        Ok(None)
    }

    /// An index that wraps around gets past a bounds test, so huge numbers are the likeliest cause of damage that recurs.
    /// The next likeliest is a call of another module that changes a value in place, which runs can do without.
    pub(super) fn note_loss(&mut self, stop: &Stop) {
        if !matches!(stop, Stop::Damaged(_)) {
            return;
        }
        if std::mem::replace(&mut self.has_met_damage, true) {
            self.health.iter_mut().for_each(Health::restrain);
            let signature = self.plan.signature;
            for op in signature.with_role(Role::Foreign) {
                if signature.types.form(signature.result(op)) == Some(Form::Unit) {
                    self.health[op].disable();
                }
            }
        }
        self.epoch = FIRST_EPOCH;
    }

    /// Those for runs that fill the pool.
    pub(super) fn orders(&self, effort: Effort) -> Orders<'_> {
        let most_sent = if self.pool.is_full() { 0 } else { self.most_sent };
        Orders {
            effort,
            kept: &self.kept,
            health: &self.health,
            inspection: self.inspection,
            is_resumed: true,
            most_sent,
            due: &self.due,
        }
    }

    pub(super) fn runs<'r>(
        &'r self,
        subject: &'r dyn Subject,
        heap: &'r mut Heap,
        orders: &Orders<'r>,
        observer: Option<&'r dyn Observer>,
        seed: u64,
    ) -> Runs<'r> {
        let mut runner = Runner::new(subject, self.plan, heap, orders.inspection, seed);
        runner.observer = observer;
        let oracle = Direct::new(subject, self.plan.signature, Banned::default());
        let standard = Standard {
            evaluator: Evaluator::new(self.layout, Box::new(oracle)),
            kept: orders.kept,
            excuses: self.excuses,
        };
        let mut runs = Runs::new(runner, standard, orders.health.to_vec(), orders.effort);
        runs.starts = &self.rare;
        if orders.is_resumed {
            runs.restartable_work = FIRST_EPOCH;
        }
        runs
    }

    /// One job of runs. Each process gives what it met, and what its observer saw.
    pub(super) fn job<T: Portable>(
        &self,
        heap: &mut Heap,
        orders: &Orders<'_>,
        seed: u64,
        observing: Observing<'_, T>,
    ) -> Result<Vec<(Exploration, T)>, Stop> {
        isolate(self.sandbox, heap, SHARDS, PATIENCE, |subject, heap, shard| {
            let mut exploration = Exploration::default();
            let seen = observing(subject, &mut |observer| {
                let mut runs = self.runs(subject, heap, orders, observer, Rng::derive(seed, shard as u64));
                runs.due = orders.due.iter().skip(shard).step_by(SHARDS).collect();
                exploration = runs.explore();
            });
            exploration.thin_out(orders.most_sent);
            (exploration, seen)
        })
    }

    fn pooling_runs(&mut self, heap: &mut Heap, effort: Effort) -> Result<Vec<Exploration>, Stop> {
        let seed = self.next_seed();
        let shards = self.job(heap, &self.orders(effort), seed, &|_, run| run(None));
        // One of them may be what damages memory.
        if shards.is_ok() || self.has_met_damage {
            self.due = Rc::default();
        }
        let shards = shards.inspect_err(|stop| self.note_loss(stop))?;
        Ok(shards.into_iter().map(|(exploration, ())| exploration).collect())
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

    /// Keeps what some processes have met, and returns the shortest violation among that.
    fn take_in(&mut self, heap: &mut Heap, explorations: Vec<Exploration>) -> Result<Option<Finding>, Stop> {
        let mut violations = Vec::new();
        for exploration in explorations {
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
        let is_broken = !violations.is_empty();
        let confirmed = self.shrink(heap, violations)?;
        self.has_unrepeated_violation |= is_broken && confirmed.is_none();
        Ok(confirmed)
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

    /// A program that no run has found, shrunk, if it goes wrong as it is expected to.
    pub fn confirm(&self, heap: &mut Heap, lead: Finding) -> Result<Option<Finding>, Stop> {
        self.shrink(heap, vec![lead])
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
        Ok(unless_lost(replayed)?.into_iter().flatten().flatten().collect())
    }
}
