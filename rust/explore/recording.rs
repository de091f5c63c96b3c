//! Makes runs on one version of a module and writes down their conduct, for another version to be held to.
//!
//! A wrong value shows only when something reads it. So a run reads what its calls make: at once, now and then, or only
//! at its end, since a reading may itself put a cache right.

use serde::{Deserialize, Serialize};

use super::conduct::{Conduct, Mark};
use super::exploration::Effort;
use super::explorer::{Explorer, PATIENCE};
use super::input::{Input, Register};
use super::plan::Plan;
use super::program::{Manner, Program, Step};
use super::route::Route;
use super::runner::{Inspection, Runner};
use super::runs::Runs;
use super::sight::Sight;
use super::steer::{CHANGES, TAIL};
use crate::exec::{SHARDS, Stop, Subject, isolate};
use crate::lang::{Heap, OpId, Portable, Rng, Value};

/// A run reads at once after one call in this many.
const CURIOSITIES: [Option<usize>; 4] = [Some(1), Some(4), Some(16), None];
/// The most values, and the most functions, of one call that are read.
const MAX_READ: usize = 3;
/// How often each such function is called.
const FUNCTION_CALLS: usize = 3;
/// How many operations read a value in the middle of a run.
const GLANCE: usize = 1;
/// How many read it at the end of a run.
const LOOK: usize = 4;
/// How many read it at the end of a run that was asked for.
const SCRUTINY: usize = 40;
/// One run in this many ends by calling one operation again and again, which empties a queue.
const DRAIN_ODDS: usize = 6;
/// The most times that it is called.
const MAX_DRAINS: usize = 40;
/// How often the last call of a promising run is made with other arguments.
const RETRIES: usize = 6;

/// A run, and the mark of each of its calls.
#[derive(Clone, Serialize, Deserialize)]
pub struct Recording {
    pub program: Program,
    pub marks: Vec<Mark>,
    /// The process that made it.
    pub shard: usize,
}

impl Portable for Recording {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.program.values(visit);
    }
}

/// Makes given runs again, and writes down their conduct.
pub struct Player<'a> {
    pub runner: Runner<'a>,
    mark: usize,
}

impl<'a> Player<'a> {
    pub fn new(subject: &'a dyn Subject, plan: &'a Plan<'a>, heap: &'a mut Heap, inspection: Inspection) -> Self {
        let mut runner = Runner::new(subject, plan, heap, inspection, 0);
        runner.is_replaying = true;
        runner.sight = Some(Sight::default());
        Self { runner, mark: subject.mark() }
    }

    pub fn begin(&mut self, program: &Program) {
        self.runner.reset(self.mark);
        self.runner.arguments.tables.clone_from(&program.tables);
    }

    /// `None` if the call cannot be made.
    pub fn play(&mut self, step: &Step) -> Option<Mark> {
        _ = self.runner.run(&mut step.clone())?;
        self.runner.sight.as_ref()?.marks.last().copied()
    }

    /// The marks of those calls of a program that can be made, up to one that fails.
    pub fn marks(&mut self, program: &Program) -> Vec<Mark> {
        self.begin(program);
        let mut marks: Vec<Mark> = Vec::new();
        for step in &program.steps {
            if marks.last().is_some_and(|mark| mark.has_failed) {
                break;
            }
            marks.extend(self.play(step));
        }
        marks
    }

    /// That of the latest call.
    pub fn conduct(&self) -> Option<&Conduct> {
        self.runner.sight.as_ref()?.conduct.as_ref()
    }

    /// Whether the latest call raised, and the way to each of its registers.
    pub fn result(&self) -> (bool, Vec<Route>) {
        (self.runner.log.has_raised, self.runner.log.routes.clone())
    }
}

impl Runs<'_> {
    fn rng(&mut self) -> &mut Rng {
        &mut self.runner.arguments.scalars.rng
    }

    /// Calls `op` with this value as one of its arguments.
    fn call_on(&mut self, op: OpId, register: Register) -> Option<()> {
        let sort = self.runner.sort(register)?;
        let id = self.next_id();
        if self.has_ended || self.found.health[op].is_disabled() {
            return None;
        }
        self.runner.available.push((register, sort));
        self.runner.arguments.scalars.recalls = self.rng().one_in(2);
        let drawn = self.runner.draw(id, op, &self.found.health[op]);
        self.runner.available.pop();
        let mut step = drawn?.0;
        let params = self.runner.plan.signature.params(op);
        if !step.args.contains(&Input::Register(register)) {
            *step.args.get_mut(params.iter().position(|param| param.ty == sort)?)? = Input::Register(register);
        }
        let load = self.runner.load(&step);
        self.found.health[op].can_bear(load).then(|| self.make_last(step, load))
    }

    /// Has this many operations read a value, those that change nothing first. Half of them take nothing else.
    fn read(&mut self, register: Register, count: usize) {
        let plan = self.runner.plan;
        let all = self.runner.sort(register).map_or(&[][..], |sort| plan.observers(sort));
        let mut observers: Vec<OpId> = all.iter().copied().filter(|&op| !self.found.health[op].has_effects()).collect();
        if observers.is_empty() {
            observers = all.to_vec();
        }
        let mut whole: Vec<OpId> =
            observers.iter().copied().filter(|&op| plan.signature.params(op).len() == 1).collect();
        for _ in 0..count.min(2 * observers.len()) {
            let rng = &mut self.runner.arguments.scalars.rng;
            let op = match !whole.is_empty() && rng.one_in(2) {
                true => Some(whole.swap_remove(rng.below(whole.len()))),
                false => rng.pick(&observers).filter(|&op| self.found.health[op].takes_turn(false, rng)),
            };
            op.and_then(|op| self.call_on(op, register));
        }
    }

    /// Calls the functions that the step with this id returned, in any order.
    fn call_functions(&mut self, id: u32) {
        let own = self.runner.closures.iter().filter(|closure| closure.register.step == id).take(MAX_READ);
        let own: Vec<_> = own.cloned().collect();
        for _ in 0..own.len() * FUNCTION_CALLS {
            let closure = &own[self.rng().below(own.len())];
            if let Some(manner) = self.runner.draw_later_call(closure).filter(|_| !self.has_ended) {
                let id = self.next_id();
                let args = closure.args.clone();
                let step =
                    Step { id, op: closure.op, magnitudes: vec![0; args.len()], args, probes: Vec::new(), manner };
                self.make_last(step, Default::default());
            }
        }
    }

    /// Reads what the latest call made or may have changed. The run then goes on as if it had not.
    fn look(&mut self, count: usize) {
        let log = &self.runner.log;
        let available = self.runner.available.clone();
        let is_foreign = |register: &Register| {
            self.runner.sort(*register).is_some_and(|sort| !self.runner.plan.signature.is_subject(sort))
        };
        let given = log.supplied.iter().copied().filter(is_foreign);
        let mut registers: Vec<Register> =
            log.crossings.iter().filter_map(|crossing| crossing.register).chain(given).collect();
        self.call_functions(self.runner.log.step);
        for _ in 0..registers.len().min(MAX_READ) {
            let register = registers.swap_remove(self.rng().below(registers.len()));
            self.read(register, count);
        }
        self.runner.available = available;
    }

    /// Looks, if the run is curious. Says whether that ended it.
    pub(super) fn glance(&mut self) -> bool {
        let has_function =
            self.runner.closures.last().is_some_and(|closure| closure.register.step == self.runner.log.step);
        if self.curiosity.is_some_and(|odds| has_function || self.rng().one_in(odds)) {
            self.look(GLANCE);
        }
        self.has_ended
    }

    /// Calls one operation that both reads and changes the newest value, on what it left each time.
    fn drain(&mut self) -> Option<()> {
        let &(_, sort) = self.runner.available.last()?;
        let all = self.runner.plan.operations.iter().copied();
        let takers: Vec<OpId> =
            all.filter(|&op| self.found.health[op].has_effects() && self.runner.plan.needs(op) == [sort]).collect();
        let op = self.rng().pick(&takers)?;
        for _ in 0..self.rng().early(MAX_DRAINS) + 1 {
            let newest = self
                .runner
                .available
                .iter()
                .filter(|(_, ty)| *ty == sort)
                .map(|(register, _)| *register)
                .max_by_key(|register| register.step)?;
            self.call_on(op, newest)?;
            if self.runner.log.has_raised {
                return None;
            }
            self.look(GLANCE);
        }
        Some(())
    }

    /// Reads all that is at hand, strains the module, and gives the run.
    fn end(&mut self, count: usize) -> Recording {
        self.look(count);
        for (register, _) in self.runner.available.clone().into_iter().rev().take(MAX_READ) {
            self.read(register, LOOK);
        }
        let length = self.steps.len();
        self.strain();
        if self.steps.len() > length {
            self.look(LOOK);
        }
        if count == SCRUTINY || self.rng().one_in(DRAIN_ODDS) {
            self.drain();
        }
        let marks = self.runner.sight.as_mut().map_or(Vec::new(), |sight| std::mem::take(&mut sight.marks));
        Recording { program: self.runner.program(&self.steps), marks, shard: 0 }
    }

    /// Makes a run that is near to one which ends in a call of interest.
    fn vary_run(&mut self, start: &Program) {
        let mut program = start.clone();
        let change = self.rng().below(CHANGES + 2);
        if (1..=CHANGES).contains(&change) {
            program = self.changed(program, change).unwrap_or_else(|| start.clone());
            self.replay(&program);
            self.look(LOOK);
            if !self.has_ended {
                self.run(TAIL * change);
            }
            return;
        }
        let Some(last) = program.steps.pop() else { return };
        self.replay(&program);
        self.runner.arguments.adopt(self.runner.heap, &last);
        let given = program.registers(&last).first().copied().filter(|_| !matches!(last.manner, Manner::Later { .. }));
        for _ in 0..RETRIES {
            let available = self.runner.available.clone();
            if given.and_then(|register| self.call_on(last.op, register)).is_some() || self.add_call(last.op) {
                self.look(LOOK / 2);
            }
            self.runner.available = available;
        }
    }

    fn record(&mut self, due: &[&Program], starts: &[Program]) -> Vec<Recording> {
        self.runner.sight = Some(Sight::default());
        let mut recordings = Vec::new();
        for program in due {
            self.replay(program);
            recordings.push(self.end(SCRUTINY));
        }
        let mut on_starts = 0;
        self.work = 0;
        while !self.is_spent() {
            let before = self.work;
            let start = starts.get(self.rng().below(starts.len())).filter(|_| 2 * on_starts < self.work);
            self.curiosity = self.rng().pick(&CURIOSITIES).flatten();
            match start {
                Some(start) => self.vary_run(start),
                None => self.random_calls(),
            }
            recordings.push(self.end(LOOK));
            on_starts += if start.is_some() { self.work - before } else { 0 };
        }
        recordings
    }
}

impl Explorer<'_> {
    /// Makes the runs that are `due`, and then new ones. Half of their work goes to runs that are near the `starts`.
    /// Gives the work that was done too.
    pub fn record(
        &mut self,
        heap: &mut Heap,
        effort: Effort,
        due: &[Program],
        starts: &[Program],
    ) -> Result<(Vec<Recording>, usize), Stop> {
        let seed = self.next_seed();
        let orders = self.orders(effort);
        let shards = isolate(self.sandbox, heap, SHARDS, PATIENCE, |subject, heap, shard| {
            let mut runs = self.runs(subject, heap, &orders, None, Rng::derive(seed, shard as u64));
            let recordings = runs.record(&due.iter().skip(shard).step_by(SHARDS).collect::<Vec<_>>(), starts);
            let mut exploration = runs.finish();
            exploration.thin_out(0);
            (exploration, recordings)
        });
        let mut recordings = Vec::new();
        let mut work = 0;
        for (shard, (exploration, own)) in shards.inspect_err(|stop| self.note_loss(stop))?.into_iter().enumerate() {
            work += exploration.work;
            self.absorb(&exploration.tally, &exploration.health);
            recordings.extend(own.into_iter().map(|recording| Recording { shard, ..recording }));
        }
        Ok((recordings, work))
    }
}
