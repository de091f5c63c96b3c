//! Random runs of public calls, in a test process.
//!
//! A run leans on a few *favourite* operations, one of which is usually known to make values grow, and goes on from
//! its latest results. Before each call it makes whatever other abstract values that call needs.

use super::exploration::{Effort, Exploration, Standard, class_of};
use super::frontier::Scout;
use super::harvest::{BLOCKS_PER_WORK, Harvest, UNREADABLE_WORK, choose_survivors, remember};
use super::health::{Health, Load};
use super::program::{Fault, Finding, Manner, Program, REPEATS_PER_WORK, Step};
use super::route::Start;
use super::runner::Runner;
use super::scalars::{MODEST, Style};
use super::tally::Tally;
use crate::exec::{Class, Failure};
use crate::lang::{OpId, Role};

/// Each hang costs a wait, so a process stops after this many.
const MAX_HANGS: usize = 8;
/// Snapshots are never freed, so a process stops once its own take this many words, well before its memory runs out.
const MAX_SNAPSHOT_WORDS: usize = 8 << 20;
/// The most calls in most runs. Short runs find faults that are already small.
const SHORT_RUN: usize = 14;
/// The most calls in a middling run.
const MIDDLING_RUN: usize = 40;
/// One run in this many is middling.
const MIDDLING_ODDS: usize = 4;
/// One run in this many may be a quarter as long as the effort allows.
const LONG_ODDS: usize = 16;
/// One run in this many may be as long as the effort allows.
const LONGEST_ODDS: usize = 64;
/// A run ends early once it has taken this much work for each call that it was to make.
const WORK_PER_CALL: usize = 4;
/// An operation that can make or change a value is called this many times as often as one that cannot.
const PRODUCTIVE_WEIGHT: usize = 4;
/// One run in this many is contrary: it favours no operation that grows values, keeps its narrow keys, or turns half-way.
const CONTRARY_ODDS: usize = 3;
/// A run takes one chance in this many to start on a second phantom instance.
const SECOND_SORT_ODDS: usize = 4;
/// A run strays from its favourites once in this many calls.
const LOYALTIES: [usize; 4] = [2, 4, 4, 40];
/// Each kept run adds one per cent to the chance that a run goes on from one of them, up to this many.
const MAX_RESUMED: usize = 20;
/// A slow operation is called once after a run of each of these lengths.
const RUNS_BEFORE_SLOW_CALL: [usize; 3] = [0, 3, 9];

/// Whether a run can go on after a call.
#[derive(PartialEq, Eq)]
enum Progress {
    Made,
    /// The call could not be made, or was declined.
    Missed,
    Ended,
}

/// Makes the runs of one test process, and gathers what they show.
pub struct Runs<'a> {
    pub(super) runner: Runner<'a>,
    /// The runs to make again before any other, and those that a run may go on from.
    pub due: Vec<&'a Program>,
    pub starts: &'a [Program],
    /// Told of each call, where the module counts what runs.
    pub(super) scout: Option<Scout>,
    mark: usize,
    /// The words of the snapshots that the process started with.
    inherited: usize,
    runs: usize,
    standard: Standard<'a>,
    pub(super) found: Exploration,
    harvest: Harvest,
    pub(super) steps: Vec<Step>,
    /// Each operation, repeated in proportion to how often it should be called.
    menu: Vec<OpId>,
    pub(super) effort: Effort,
    pub(super) work: usize,
    hangs: usize,
    /// Where conduct is written down: after one call in this many, what it made is read at once.
    pub(super) curiosity: Option<usize>,
    /// Whether the latest run came to a call that ended it.
    pub(super) has_ended: bool,
    /// Once it has done this much work, it stops after any casualty, since the next would make it do all that again.
    pub restartable_work: usize,
}

impl<'a> Runs<'a> {
    pub fn new(runner: Runner<'a>, standard: Standard<'a>, health: Vec<Health>, effort: Effort) -> Self {
        let plan = runner.plan;
        let count = health.len();
        let weighted =
            plan.operations.iter().map(|&op| (op, if plan.is_productive(op) { PRODUCTIVE_WEIGHT } else { 1 }));
        let weighted = weighted.chain(plan.properties.iter().map(|&op| (op, effort.property_weight)));
        let menu = weighted.flat_map(|(op, weight)| std::iter::repeat_n(op, weight)).collect();
        let found = Exploration { tally: Tally::new(count), health, ..Exploration::default() };
        Self {
            due: Vec::new(),
            starts: &[],
            scout: None,
            mark: runner.subject.mark(),
            inherited: runner.heap.len(),
            runs: 0,
            runner,
            standard,
            found,
            harvest: Harvest::new(count),
            steps: Vec::new(),
            menu,
            effort,
            work: 0,
            hangs: 0,
            curiosity: None,
            has_ended: false,
            restartable_work: usize::MAX,
        }
    }

    pub fn explore(mut self) -> Exploration {
        for program in std::mem::take(&mut self.due) {
            if self.found.violation.is_none() && self.hangs < MAX_HANGS {
                self.replay(program);
            }
        }
        self.work = 0;
        while !self.is_spent() {
            self.random_run();
        }
        self.finish()
    }

    pub(super) fn finish(self) -> Exploration {
        Exploration { work: self.work, ..self.found }
    }

    /// Whether the process should make no more runs.
    pub(super) fn is_spent(&self) -> bool {
        self.work >= self.effort.calls
            || self.found.violation.is_some()
            || self.hangs >= MAX_HANGS
            || self.runner.heap.len() - self.inherited > MAX_SNAPSHOT_WORDS
            || self.found.casualties > 0 && self.work > self.restartable_work
            || !self.is_watched()
    }

    pub(super) fn random_run(&mut self) {
        self.random_calls();
        self.strain();
        // An observer that has lost interest in this run must still see the next.
        self.runner.reset(self.mark);
    }

    /// Starts a run, and makes its calls.
    pub(super) fn random_calls(&mut self) {
        self.runs += 1;
        let ceiling = match self.runs {
            run if run % LONGEST_ODDS == 0 => self.effort.longest,
            run if run % LONG_ODDS == 0 => self.effort.longest / 4,
            run if run % MIDDLING_ODDS == 0 => MIDDLING_RUN,
            _ => SHORT_RUN,
        };
        let rng = &mut self.runner.arguments.scalars.rng;
        let starts = self.starts;
        let length = rng.between(ceiling as i64 / 3, ceiling as i64) as usize;
        let is_resumed = !starts.is_empty() && rng.below(100) < starts.len().min(MAX_RESUMED);
        let start = is_resumed.then(|| &starts[rng.below(starts.len())]);
        match start.filter(|start| rng.below(start.cost()) < MIDDLING_RUN) {
            Some(start) => self.go_on_from(start, length),
            None => {
                self.begin();
                self.run(length);
            }
        }
    }

    fn begin(&mut self) {
        self.runner.reset(self.mark);
        self.runner.arguments.restart();
        self.steps.clear();
        self.harvest.begin_run();
        self.has_ended = false;
        self.work += 1;
        self.scout.iter_mut().for_each(Scout::begin_run);
    }

    /// Starts a run with these calls. Says whether the last was made.
    pub(super) fn replay(&mut self, program: &Program) -> bool {
        self.begin();
        self.runner.arguments.tables.clone_from(&program.tables);
        self.runner.is_replaying = true;
        for step in &program.steps {
            let is_left_out = self.runner.plan.skipped.iter().any(|skipped| skipped.op == step.op);
            if self.has_ended || is_left_out || self.found.health[step.op].is_disabled() {
                break;
            }
            self.runner.arguments.adopt(self.runner.heap, step);
            self.make_last(step.clone(), self.runner.load(step));
        }
        self.runner.is_replaying = false;
        let is_whole = self.steps.last().map(|step| step.id) == program.steps.last().map(|step| step.id);
        if !self.is_watched() {
            self.runner.reset(self.mark);
            self.has_ended = true;
        }
        is_whole
    }

    /// Makes a run of these calls, and then of random ones.
    pub(super) fn go_on_from(&mut self, program: &Program, length: usize) {
        self.replay(program);
        if !self.has_ended {
            self.run(length);
        }
    }

    /// Adds a call of `op` to the run. Says whether it was made.
    pub(super) fn add_call(&mut self, op: OpId) -> bool {
        let before = self.steps.len();
        !self.has_ended && {
            self.call(op, MIDDLING_RUN);
            self.steps.len() > before
        }
    }

    /// Ends the run with a call that strains the module, if one of those that it has made could.
    pub(super) fn strain(&mut self) {
        let Self { runner, steps, .. } = self;
        let is_worth_it =
            runner.sight.is_some() || runner.is_judging() && runner.plan.is_mutable(runner.plan.signature.main);
        if self.has_ended || !is_worth_it {
            return;
        }
        let Some(op) = steps.get(runner.arguments.scalars.rng.below(steps.len())).map(|step| step.op) else { return };
        let id = self.next_id();
        let health = &self.found.health[op];
        if self.runner.may_strain(op, health)
            && let Some((step, load)) = self.runner.draw(id, op, health)
            && let Some(manner) = self.runner.strained(&step, health)
        {
            self.make_last(Step { manner, ..step }, load);
        }
    }

    /// Makes a call after which the run may not go on.
    pub(super) fn make_last(&mut self, step: Step, load: Load) {
        self.has_ended = self.make(step, load, MIDDLING_RUN) == Progress::Ended;
    }

    pub(super) fn next_id(&self) -> u32 {
        self.steps.last().map_or(0, |step| step.id + 1)
    }

    /// Whether the run has repeated a call until its values are larger than any that the module may be meant for.
    fn is_long(&self) -> bool {
        self.steps.iter().any(|step| matches!(step.manner, Manner::Repeated { .. }))
    }

    /// Makes a few runs that each end in one call of `op`, which may allocate all that it wants.
    pub fn explore_slow(mut self, op: OpId) -> Exploration {
        let subject = self.runner.subject;
        for length in RUNS_BEFORE_SLOW_CALL {
            self.found.health[op].disable();
            self.begin();
            self.run(length);
            if self.found.violation.is_some() || self.hangs > 0 {
                break;
            }
            // The run may have ended in a call that nothing is to go on from.
            if self.has_ended {
                self.begin();
            }
            self.found.health[op].enable();
            let usual = subject.allow(None);
            self.call_with_prerequisites(op, length);
            subject.allow(usual);
        }
        self.found.health[op].disable();
        self.found
    }

    /// Whether more calls could show the observer anything, if there is one.
    fn is_watched(&self) -> bool {
        self.runner.observer.is_none_or(|observer| observer.is_interested())
    }

    fn favourites(&mut self, length: usize) -> Vec<OpId> {
        let rng = &mut self.runner.arguments.scalars.rng;
        let mut favourites: Vec<OpId> = (0..rng.below(4)).filter_map(|_| rng.pick(&self.menu)).collect();
        let growers = self.harvest.growers();
        if let Some(grower) = rng.pick(&growers).filter(|_| length > MIDDLING_RUN || !rng.one_in(CONTRARY_ODDS)) {
            favourites.extend(std::iter::repeat_n(grower, 2 + rng.below(5)));
        }
        favourites
    }

    /// Goes on with about this many random calls.
    pub(super) fn run(&mut self, length: usize) {
        let scalars = &mut self.runner.arguments.scalars;
        // A long run needs more keys than a narrow range has.
        if length > MIDDLING_RUN
            && matches!(scalars.style, Style::Range(_, ..=40))
            && !scalars.rng.one_in(CONTRARY_ODDS)
        {
            scalars.style = Style::Range(-200, 200);
        }
        let loyalty = scalars.rng.pick(&LOYALTIES).unwrap_or(1);
        let mut favourites = self.favourites(length);
        let start = self.work;
        let mut made = 0;
        for attempt in 0..length * WORK_PER_CALL {
            if made >= length || self.work - start > length * WORK_PER_CALL + MIDDLING_RUN {
                break;
            }
            // Half-way, a run may turn from building a value to taking it apart.
            if attempt == length / 2 && self.runner.arguments.scalars.rng.one_in(CONTRARY_ODDS) {
                favourites = self.favourites(0);
            }
            let Some(op) = self.choose(&favourites, loyalty) else { continue };
            made += 1;
            self.has_ended = self.call_with_prerequisites(op, length) == Progress::Ended;
            if self.has_ended || !self.is_watched() {
                break;
            }
        }
    }

    fn choose(&mut self, favourites: &[OpId], loyalty: usize) -> Option<OpId> {
        let runner = &mut self.runner;
        let signature = runner.plan.signature;
        let rng = &mut runner.arguments.scalars.rng;
        let op = rng.pick(favourites).filter(|_| !rng.one_in(loyalty)).or_else(|| rng.pick(&self.menu))?;
        if !self.found.health[op].takes_turn(runner.plan.is_productive(op), rng) {
            return None;
        }
        // Starting on a second phantom instance leaves the first one small, so a run seldom does.
        let has_subject = runner.available.iter().any(|(_, ty)| signature.is_subject(*ty));
        let needs_another = runner.plan.needs(op).iter().any(|&sort| signature.is_subject(sort) && !runner.holds(sort));
        (!(has_subject && needs_another)
            || favourites.contains(&op)
            || runner.arguments.scalars.rng.one_in(SECOND_SORT_ODDS))
        .then_some(op)
    }

    fn call_with_prerequisites(&mut self, op: OpId, length: usize) -> Progress {
        for needed in self.runner.prerequisites(op, &self.found.health) {
            match self.call(needed, length) {
                Progress::Made => {}
                Progress::Missed => break,
                Progress::Ended => return Progress::Ended,
            }
        }
        let progress = self.call(op, length);
        if self.runner.sight.is_some() {
            return if progress == Progress::Ended || self.glance() { Progress::Ended } else { progress };
        }
        let plan = self.runner.plan;
        let rng = &mut self.runner.arguments.scalars.rng;
        let mut containers = self.runner.log.crossings.iter().filter(|crossing| crossing.register.is_some());
        match containers.find_map(|container| rng.pick(plan.readers(container.ty))) {
            // Reading may empty a container that the module still uses, so nothing comes after it.
            Some(reader) if progress == Progress::Made && rng.one_in(2) => {
                self.call(reader, length);
                Progress::Ended
            }
            _ => progress,
        }
    }

    fn call(&mut self, op: OpId, length: usize) -> Progress {
        let health = &self.found.health[op];
        let id = self.next_id();
        // An operation that declines most calls may want keys that are there, or positions that are in range.
        let (calls, returns) = (self.found.tally.reachable[op], self.found.tally.returns[op]);
        let scalars = &mut self.runner.arguments.scalars;
        scalars.recalls = returns * 2 < calls && scalars.rng.one_in(2);
        scalars.modest = (returns * 2 < calls && !scalars.recalls && scalars.rng.one_in(2))
            .then(|| scalars.rng.pick(&MODEST))
            .flatten();
        let drawn = (!health.is_disabled()).then(|| self.runner.draw(id, op, health)).flatten();
        drawn.map_or(Progress::Missed, |(step, load)| self.make(step, load, length))
    }

    /// Makes one call of a run that is to have about `length`.
    fn make(&mut self, mut step: Step, load: Load, length: usize) -> Progress {
        let op = step.op;
        let id = step.id;
        let Some(outcome) = self.runner.run(&mut step) else {
            self.found.tally.refused[op] += 1;
            return Progress::Missed;
        };
        let log = &self.runner.log;
        let is_effect = |start| !matches!(start, Start::Meanwhile { .. });
        let has_effect = log.crossings.iter().any(|crossing| crossing.is_changed && is_effect(crossing.route.start));
        let health = &mut self.found.health[op];
        self.work += match step.manner {
            Manner::Repeated { times, .. } => 1 + times / REPEATS_PER_WORK,
            _ => health.note_call(&step, load, log.words, has_effect),
        };
        if step.is_whole() {
            health.note_answers(log.answers);
        }
        self.work += self.runner.sight.as_ref().map_or(0, |sight| sight.visits / BLOCKS_PER_WORK);
        self.found.tally.tests[op] += 1;
        self.found.tally.reachable[op] += 1;
        self.found.tally.returns[op] += u64::from(outcome.is_ok());
        let class = class_of(&self.runner, &step);
        let is_distrusted = self.found.health[op].is_distrusted;
        self.steps.push(step);
        if let Some(scout) = &mut self.scout {
            scout.note(&self.runner, &self.steps);
        }
        self.runner.charge_makers(&self.steps, &outcome, &mut self.found.health);

        let fault = self.runner.fault(op, &outcome);
        let distrusted = fault.clone().filter(|fault| is_distrusted && matches!(fault, Fault::Invariant { .. }));
        if self.runner.log.is_endless_walk()
            && self.standard.excuses.excuses_endless_walk(if self.is_long() { Class::Huge } else { class })
        {
            self.found.tally.excused += 1;
            self.work += UNREADABLE_WORK * UNREADABLE_WORK;
            return Progress::Ended;
        }
        if let Some(Fault::Objection) = fault {
            self.harvest.note_objection(&self.runner, &mut self.found, &self.steps);
            return Progress::Ended;
        }
        if let Some(fault) = self.standard.breach(&self.runner).or(distrusted) {
            self.harvest.set_aside(&self.runner, &mut self.found, &self.steps, fault);
            return Progress::Ended;
        }
        if let Some(fault) = fault {
            self.report(fault, load);
            return Progress::Ended;
        }
        if self.runner.log.strain.is_some() && self.runner.sight.is_none() {
            return Progress::Ended;
        }
        if is_distrusted {
            self.runner.available.retain(|(register, _)| register.step != id);
            return Progress::Missed;
        }
        outcome.iter().for_each(|&result| remember(&mut self.runner, op, result));
        let lineage = self.harvest.lineage(&self.runner, op, class);
        if let Some(step) = self.steps.last() {
            self.work += self.harvest.keep_values(&mut self.runner, &mut self.found, step, load, lineage);
        }
        choose_survivors(&mut self.runner, id, length);
        if outcome.is_ok() { Progress::Made } else { Progress::Missed }
    }

    fn report(&mut self, fault: Fault, load: Load) {
        let Some(step) = self.steps.last() else { return };
        let plan = self.runner.plan;
        let is_long = self.is_long();
        let role = plan.signature.operations[step.op].role;
        let health = &mut self.found.health[step.op];
        if let Fault::Hazard(failure) | Fault::Property(Some(failure)) = &fault {
            self.hangs += usize::from(*failure == Failure::Hung);
            self.found.casualties +=
                usize::from(matches!(failure, Failure::Hung | Failure::Crashed(_) | Failure::Exited(_)));
            self.work += UNREADABLE_WORK;
            if is_long && failure.is_greedy() || !health.note_failure(failure, step, load) || role == Role::Foreign {
                return;
            }
            health.hazardous |= role != Role::Property;
        }
        if self.found.hazards.iter().any(|known| known.is_like(step.op, &fault)) {
            return;
        }
        match Finding::new(self.runner.program(&self.steps), fault) {
            hazard if hazard.is_hazard() => self.found.hazards.push(hazard),
            violation => self.found.violation = Some(violation),
        }
    }
}
