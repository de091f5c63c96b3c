//! What is kept of a call: its values, for the pool and for later calls, and its run, if it went wrong.

use rustc_hash::{FxHashMap, FxHashSet};

use super::exploration::Exploration;
use super::health::Load;
use super::input::Register;
use super::lineage::Lineage;
use super::program::{Fault, Finding, Step};
use super::route::Start;
use super::runner::{Inspection, Runner};
use crate::exec::{Class, Handle};
use crate::lang::{OpId, Type, Value};

/// The most calls that were set aside of which a process sends the integers.
const MAX_BAD_CALLS: usize = 500;
/// How many objections to one operation a process keeps, of runs with huge numbers and of the others.
const MAX_OBJECTIONS: usize = 3;
/// How many subjects of one sort a run keeps at hand.
const LIVE_SUBJECTS: usize = 4;
/// How many values of any other sort it keeps.
const LIVE_OTHERS: usize = 12;
/// Reading this many blocks is as much work as a call.
pub const BLOCKS_PER_WORK: usize = 48;
/// A value that is too large to read is as much work as this many calls.
pub const UNREADABLE_WORK: usize = 20;
/// A value of another sort is dropped if making it allocated more words than this.
const UNREADABLE_WORDS: u64 = 50_000;
/// A value that is too large to read is dropped after about this many calls.
const UNREADABLE_CALLS: usize = 6;
/// A run does not go on from a new value with an opaque field that has grown by half, to more bytes than this.
const LONG_OPAQUE: i64 = 1000;
/// A value is kept in the pool with a chance of this over its size, so that large ones do not crowd it.
const KEPT_SIZE: usize = 12;
/// One with long arrays or strings counts as at least its bulk over this.
const BULK_PER_SIZE: u32 = 4;
/// The first so many values are all kept.
const FIRST_KEPT: usize = 48;
/// One immutable value in this many stays at hand beside what was made from it.
const KEPT_INPUT_ODDS: usize = 5;

/// What a test process must remember, to choose what it adds to its [`Exploration`].
#[derive(Default)]
pub struct Harvest {
    seen: FxHashSet<Value>,
    lineages: FxHashMap<Register, Lineage>,
    /// For each operation, how often it has made a value larger, and how often not.
    growth: Vec<(u32, u32)>,
    /// For each objection, whether its run had a huge number.
    huge_objections: Vec<bool>,
    /// For each operation, the shortest run that was set aside: of those with huge numbers, and of the others.
    shortest_set_aside: FxHashMap<(OpId, bool), usize>,
}

impl Harvest {
    pub fn new(operations: usize) -> Self {
        Self { growth: vec![(0, 0); operations], ..Self::default() }
    }

    pub fn begin_run(&mut self) {
        self.lineages.clear();
    }

    /// The operations that are known to make values grow.
    pub fn growers(&self) -> Vec<OpId> {
        let mut growers: Vec<OpId> =
            (0..self.growth.len()).filter(|&op| self.growth[op].0 > self.growth[op].1 / 2).collect();
        // Values of one size, such as counters, go far only by one step after another.
        if growers.is_empty() {
            growers.extend((0..self.growth.len()).filter(|&op| self.growth[op].1 > 0));
        }
        growers
    }

    /// Keeps a run to whose last call the observer objected, if it is among the shortest of its kind.
    pub fn note_objection(&mut self, runner: &Runner<'_>, found: &mut Exploration, steps: &[Step]) {
        let objections = &mut found.objections;
        let is_huge = runner.arguments.scalars.has_gone_huge;
        let op = steps.last().map(|step| step.op);
        let alike = (0..objections.len())
            .filter(|&index| Some(objections[index].last_op()) == op && self.huge_objections[index] == is_huge);
        let count = alike.clone().count();
        let longest = alike.max_by_key(|&index| objections[index].program.steps.len());
        let finding = || Finding::new(runner.program(steps), Fault::Objection);
        match longest.filter(|_| count >= MAX_OBJECTIONS) {
            Some(longest) if objections[longest].program.steps.len() > steps.len() => objections[longest] = finding(),
            Some(_) => {}
            None => {
                objections.push(finding());
                self.huge_objections.push(is_huge);
            }
        }
    }

    /// Notes a call from which no run is to go on, and keeps its run if that is the shortest of its kind.
    pub fn set_aside(&mut self, runner: &Runner<'_>, found: &mut Exploration, steps: &[Step], fault: Fault) {
        let Some(step) = steps.last().filter(|_| runner.log.strain.is_none()) else { return };
        if found.bad_calls.len() < MAX_BAD_CALLS {
            found.bad_calls.push((step.op, step.integers(runner.plan.signature)));
        }
        let has_gone_huge = runner.arguments.scalars.has_gone_huge;
        let shortest = self.shortest_set_aside.entry((step.op, has_gone_huge)).or_insert(usize::MAX);
        if steps.len() < *shortest {
            *shortest = steps.len();
            found.set_aside.push(Finding::new(runner.program(steps), fault));
        }
    }

    /// The lineage of what the latest call made or changed.
    pub fn lineage(&mut self, runner: &Runner<'_>, op: OpId, class: Class) -> Lineage {
        let log = &runner.log;
        let own = Lineage::of_call(op, class != Class::Ordinary, !runner.plan.takes_subject(op));
        let lineage = log
            .supplied
            .iter()
            .filter_map(|register| self.lineages.get(register))
            .fold(own, |all, input| all.given(*input));
        let changed =
            log.crossings.iter().filter(|crossing| crossing.is_changed).filter_map(|crossing| crossing.register);
        self.lineages.extend(changed.map(|register| (register, lineage)));
        lineage
    }

    /// Puts the subjects of the latest call in the pool, and notes whether it made them grow. Gives the work done.
    pub fn keep_values(
        &mut self,
        runner: &mut Runner<'_>,
        found: &mut Exploration,
        step: &Step,
        load: Load,
        lineage: Lineage,
    ) -> usize {
        let mut work = 0;
        let mut largest = None;
        let given = runner.log.supplied.iter().filter_map(|&register| runner.held(register)?.value);
        let given = given.map(|value| runner.heap.longest_foreign_field(value)).max();
        let rng = &mut runner.arguments.scalars.rng;
        let log = &runner.log;
        for crossing in log.crossings.iter().filter(|crossing| runner.plan.signature.is_subject(crossing.ty)) {
            found.tally.crossings += 1;
            let Some(value) = crossing.value else {
                found.health[step.op].note_oversize(step);
                found.tally.unreadable += 1;
                // A compiled invariant needs no snapshot, so a value that is born large gets a few calls.
                let is_born_large = (load.size == 0 || !step.is_whole()) && !found.health[step.op].is_strained_by(step);
                if runner.inspection != Inspection::Both
                    || !is_born_large
                    || log.words > UNREADABLE_WORDS * 4
                    || rng.one_in(UNREADABLE_CALLS)
                {
                    runner.available.retain(|(register, _)| Some(*register) != crossing.register);
                }
                work += UNREADABLE_WORK;
                continue;
            };
            let size = runner.heap.size(value);
            work += size as usize / BLOCKS_PER_WORK;
            // Arithmetic on a long opaque number takes time that no allocation shows, and no clause could see into it.
            if given.is_some_and(|given| runner.heap.longest_foreign_field(value) > LONG_OPAQUE.max(given * 3 / 2)) {
                found.health[step.op].note_swelling(step);
                runner.available.retain(|(register, _)| Some(*register) != crossing.register);
                continue;
            }
            let weight = size.max(runner.heap.bulk(value) / BULK_PER_SIZE) as usize;
            let is_kept = found.values.len() < FIRST_KEPT || rng.one_in((weight / KEPT_SIZE).max(1));
            if crossing.is_changed && is_kept && self.seen.insert(value) {
                found.values.push(value);
                found.lineages.push(lineage);
            }
            let is_touched = |register| crossing.route.start == Start::Result || log.supplied.contains(&register);
            largest = largest.max(crossing.register.filter(|&register| is_touched(register)).map(|_| size));
        }
        // What cannot be read is judged by what it cost to make.
        if log.words > UNREADABLE_WORDS {
            runner.available.retain(|(register, ty)| register.step != step.id || runner.plan.signature.is_subject(*ty));
        }
        if let Some(after) = largest.filter(|_| !log.has_raised) {
            runner.arguments.scalars.scale = after;
            let (grew, stayed) = &mut self.growth[step.op];
            *(if after > load.size { grew } else { stayed }) += u32::from(runner.plan.takes_subject(step.op));
        }
        work
    }
}

/// A number that the module gave may be a valid index, and a string may be in the syntax that it reads.
pub fn remember(runner: &mut Runner<'_>, op: OpId, result: Handle) {
    let Runner { subject, plan, heap, arguments, .. } = runner;
    let ty = plan.signature.result(op);
    match plan.signature.types[ty] {
        Type::String => {
            let text = subject.snapshot(heap, ty, result).filter(|&text| heap.size(text) as usize <= BLOCKS_PER_WORK);
            text.into_iter().for_each(|text| arguments.scalars.remember_printed(text));
        }
        _ => {
            let number = subject.scalar(result).and_then(Value::as_int).filter(|number| *number > 1);
            number.into_iter().for_each(|number| arguments.scalars.remember(number));
        }
    }
}

/// Decides which values the run goes on with: usually the newest, unless it is much smaller than the last.
pub fn choose_survivors(runner: &mut Runner<'_>, id: u32, length: usize) {
    let Some(&(newest, ty)) = runner.available.last().filter(|(register, _)| register.step == id) else {
        if runner.available.len() > 1 && runner.arguments.scalars.rng.one_in(length) {
            runner.available.rotate_left(1);
        }
        return;
    };
    let last = runner.available.len() - 1;
    let rivals: Vec<usize> = (0..last).filter(|&index| runner.available[index].1 == ty).collect();
    let Some(&previous) = rivals.last() else { return };
    let has_shrunk = runner.size(newest) * 2 + 2 < runner.size(runner.available[previous].0);
    let is_subject = runner.plan.signature.is_subject(ty);
    let available = &mut runner.available;
    let rng = &mut runner.arguments.scalars.rng;
    if has_shrunk && !rng.one_in(length / 4 + 1) {
        available.swap(previous, last);
    } else if runner.log.supplied.contains(&available[previous].0)
        && !runner.plan.is_mutable(ty)
        && !rng.one_in(KEPT_INPUT_ODDS)
    {
        available.remove(previous);
        return;
    }
    let excess = (rivals.len() + 1).saturating_sub(if is_subject { LIVE_SUBJECTS } else { LIVE_OTHERS });
    let first = rng.below(rivals.len() - excess);
    rivals[first..first + excess].iter().rev().for_each(|&index| _ = available.remove(index));
}
