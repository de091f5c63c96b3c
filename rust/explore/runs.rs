//! Grows reachable values by random runs of public calls, and notes what goes wrong on the way.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::arguments::Style;
use super::program::{Fault, Finding, Register, Start, Step};
use super::runner::Runner;
use crate::contract::Failure;
use crate::lang::{MAX_INT, OpId, Portable, Role, TypeId, Value};

const MAX_OVERSIZED: u32 = 8;
const CEILINGS: [i64; 3] = [MAX_INT, 5000, 64];

/// Each hang costs a wait, so a shard stops after this many.
const MAX_HANGS: usize = 8;

/// How many values of one type a run keeps at hand.
const LIVE: usize = 4;

#[derive(Clone, Copy)]
pub struct Effort {
    pub shards: usize,
    /// The calls that each shard makes, less where the values are large.
    pub calls: usize,
    /// The most calls in one run.
    pub longest: usize,
}

/// What experience has taught about one operation.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Health {
    /// How often large integers have made it too slow or too greedy, up to twice.
    tamed: usize,
    /// Its failures say nothing about its input.
    pub hazardous: bool,
    strikes: u32,
    oversized: u32,
}

impl Health {
    pub fn is_benched(&self) -> bool {
        self.strikes >= 8
    }

    /// The largest integer to give it, since it may take one as a size.
    pub fn ceiling(&self) -> i64 {
        CEILINGS[self.tamed]
    }

    /// Lowers the ceiling if the step's integers are above the next one, and says whether it did.
    fn tame(&mut self, step: &Step) -> bool {
        let is_cause = CEILINGS.get(self.tamed + 1).is_some_and(|&next| step.exceeds(next));
        self.tamed += usize::from(is_cause);
        is_cause
    }

    /// Notes a result too large to read, and says whether a large argument may be the cause.
    fn note_oversize(&mut self, step: &Step) -> bool {
        self.oversized += u32::from(step.exceeds(CEILINGS[2]));
        if step.exceeds(CEILINGS[1]) || self.oversized > MAX_OVERSIZED {
            self.tame(step);
        }
        step.exceeds(CEILINGS[2])
    }

    /// Notes a failure, and says whether it is the operation's fault.
    pub fn note(&mut self, failure: &Failure, step: &Step) -> bool {
        let greedy = matches!(failure, Failure::Hung | Failure::OutOfMemory | Failure::StackOverflow);
        if greedy && self.tame(step) {
            // A loop that never ends for some extreme integer is worth knowing of.
            return *failure == Failure::Hung && self.tamed == 1;
        }
        self.strikes += match failure {
            Failure::Hung | Failure::OutOfMemory => 4,
            Failure::Raised | Failure::Assertion(_) => 0,
            _ => 1,
        };
        true
    }

    pub fn merge(&mut self, other: &Self) {
        self.tamed = self.tamed.max(other.tamed);
        self.hazardous |= other.hazardous;
        self.strikes = self.strikes.max(other.strikes);
    }
}

#[derive(Default, Serialize, Deserialize)]
pub struct Exploration {
    pub values: Vec<(TypeId, Value)>,
    pub tests: Vec<u64>,
    /// For each operation, the calls that returned.
    pub returns: Vec<u64>,
    /// How many values of the main type the module supplied.
    pub crossings: u64,
    pub health: Vec<Health>,
    pub violation: Option<Finding>,
    pub hazards: Vec<Finding>,
}

impl Portable for Exploration {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.values.iter_mut().for_each(|(_, value)| visit(value));
        self.violation.values(visit);
        self.hazards.values(visit);
    }
}

pub struct Explorer<'a> {
    runner: Runner<'a>,
    found: Exploration,
    seen: FxHashSet<Value>,
    sizes: FxHashMap<Register, u32>,
    /// For each operation, how often it has made a value larger, and how often not.
    growth: Vec<(u32, u32)>,
    /// Each operation, repeated in proportion to how often it should be called.
    menu: Vec<OpId>,
    work: usize,
    hangs: usize,
}

impl<'a> Explorer<'a> {
    /// A property is called as often as `property_weight` observers are.
    pub fn new(runner: Runner<'a>, health: Vec<Health>, property_weight: usize) -> Self {
        let (plan, count) = (runner.plan, health.len());
        let weighted = plan.operations.iter().map(|&op| (op, if plan.is_productive(op) { 4 } else { 1 }));
        let weighted = weighted.chain(plan.properties.iter().map(|&op| (op, property_weight)));
        let menu = weighted.flat_map(|(op, weight)| std::iter::repeat_n(op, weight)).collect();
        let found = Exploration { tests: vec![0; count], returns: vec![0; count], health, ..Exploration::default() };
        let (seen, sizes) = Default::default();
        Self { runner, found, seen, sizes, growth: vec![(0, 0); count], menu, work: 0, hangs: 0 }
    }

    pub fn explore(mut self, effort: Effort) -> Exploration {
        let mark = self.runner.subject.mark();
        for run in 0.. {
            if self.work >= effort.calls || self.found.violation.is_some() || self.hangs >= MAX_HANGS {
                break;
            }
            // Short runs come first, so that what they find is already small.
            let ceiling = match run % 64 {
                63 => effort.longest,
                15 | 31 | 47 => effort.longest / 4,
                turn if turn % 4 == 3 => 40,
                _ => 14,
            };
            let length = self.runner.supply.rng.between(ceiling as i64 / 3, ceiling as i64);
            self.run(length as usize);
            self.runner.reset(mark);
            self.runner.tables.clear();
            self.sizes.clear();
        }
        self.found
    }

    /// A few operations that one run leans on: some at random, and often one that grows values.
    fn favourites(&mut self, length: usize) -> Vec<OpId> {
        let rng = &mut self.runner.supply.rng;
        let mut favourites: Vec<OpId> = (0..rng.below(4)).filter_map(|_| rng.pick(&self.menu)).collect();
        let growers: Vec<OpId> =
            (0..self.growth.len()).filter(|&op| self.growth[op].0 > self.growth[op].1 / 2).collect();
        if let Some(grower) = rng.pick(&growers).filter(|_| length > 40 || !rng.one_in(3)) {
            favourites.extend(std::iter::repeat_n(grower, 2 + rng.below(5)));
        }
        favourites
    }

    fn run(&mut self, length: usize) {
        self.runner.supply.restart();
        if length > 40
            && matches!(self.runner.supply.style, Style::Range(_, ..=40))
            && !self.runner.supply.rng.one_in(3)
        {
            self.runner.supply.style = Style::Range(-200, 200);
        }
        let mut favourites = self.favourites(length);
        let (mut steps, start): (Vec<Step>, _) = (Vec::new(), self.work);
        let loyalty = self.runner.supply.rng.pick(&[2, 4, 4, 40]).unwrap_or(2);
        for attempt in 0..length * 4 + self.menu.len() {
            if steps.len() >= length || self.work - start > length * 4 {
                break;
            }
            // Half-way, a run may turn from building a value to taking it apart.
            if attempt == length / 2 && self.runner.supply.rng.one_in(3) {
                favourites = self.favourites(0);
            }
            let rng = &mut self.runner.supply.rng;
            let is_free = steps.is_empty() || rng.one_in(loyalty);
            let op = rng.pick(&favourites).filter(|_| !is_free).or_else(|| rng.pick(&self.menu));
            let Some(op) = op.filter(|&op| !self.found.health[op].is_benched()) else { continue };
            self.runner.supply.ceiling = self.found.health[op].ceiling();
            let Some(mut step) = self.runner.draw(steps.len() as u32, op) else { continue };
            let Some(outcome) = self.runner.run(&mut step) else { continue };
            self.work += 1;
            self.found.tests[op] += 1;
            self.found.returns[op] += u64::from(outcome.is_ok());
            steps.push(step);
            if let Some(fault) = self.runner.fault(op, &outcome) {
                return self.report(&steps, fault);
            }
            if let Ok(result) = outcome
                && let Some(number) = self.runner.subject.scalar(result).and_then(Value::as_int).filter(|n| *n > 1)
            {
                self.runner.supply.remember(number);
            }
            self.absorb(&steps[steps.len() - 1], length);
        }
        self.work += 1;
    }

    fn report(&mut self, steps: &[Step], fault: Fault) {
        let Some(step) = steps.last() else { return };
        if let Fault::Hazard(failure) | Fault::Property(Some(failure)) = &fault {
            self.hangs += usize::from(*failure == Failure::Hung);
            let health = &mut self.found.health[step.op];
            let is_property = self.runner.plan.signature.operations[step.op].role == Role::Property;
            if !health.note(failure, step) {
                return;
            }
            health.hazardous |= !is_property && !step.exceeds(health.ceiling());
            let repeats = |known: &Finding| known.is_hazard_of(step.op, failure);
            if self.found.hazards.iter().any(repeats) {
                return;
            }
        }
        let finding = Finding { program: self.runner.program(steps), fault, results: Vec::new() };
        match finding.fault {
            Fault::Hazard(_) => self.found.hazards.push(finding),
            _ => self.found.violation = Some(finding),
        }
    }

    /// Keeps the values of the latest call, and decides which the run goes on with.
    fn absorb(&mut self, step: &Step, length: usize) {
        let Self { runner, found, sizes, .. } = self;
        let before = runner.supplied.iter().filter_map(|register| sizes.get(register)).max().copied();
        let mut largest = None;
        for crossing in &runner.crossings {
            found.crossings += u64::from(crossing.ty == runner.plan.signature.main);
            let Some(value) = crossing.value else {
                let is_huge = found.health[step.op].note_oversize(step);
                // A compiled invariant needs no snapshot, so a value that is born large gets a few calls.
                if !runner.judged || before.is_some() || is_huge || runner.supply.rng.one_in(6) {
                    runner.available.retain(|(register, _)| Some(*register) != crossing.register);
                }
                self.work += 20;
                continue;
            };
            let size = runner.heap.size(value);
            self.work += size as usize / 48;
            if (size < 24 || runner.supply.rng.one_in(size as usize / 12)) && self.seen.insert(value) {
                found.values.push((crossing.ty, value));
            }
            if let Some(register) = crossing.register {
                sizes.insert(register, size);
                let is_touched = crossing.route.start == Start::Result || runner.supplied.contains(&register);
                largest = largest.max(Some(size).filter(|_| is_touched));
            }
        }
        if let Some((before, after)) = before.zip(largest) {
            let (grew, stayed) = &mut self.growth[step.op];
            *(if after > before { grew } else { stayed }) += 1;
        }
        let (available, rng) = (&mut runner.available, &mut runner.supply.rng);
        let Some(&(newest, ty)) = available.last().filter(|(register, _)| register.step == step.id) else {
            if available.len() > 1 && rng.one_in(length) {
                available.rotate_left(1);
            }
            return;
        };
        let rivals: Vec<usize> = (0..available.len() - 1).filter(|&index| available[index].1 == ty).collect();
        let Some(&previous) = rivals.last() else { return };
        let size = |register| sizes.get(&register).copied().unwrap_or(0);
        let last = available.len() - 1;
        if size(newest) * 2 + 2 < size(available[previous].0) && !rng.one_in(length / 4 + 1) {
            available.swap(previous, last);
        } else if runner.supplied.contains(&available[previous].0) && !runner.plan.is_mutable(ty) && !rng.one_in(5) {
            available.remove(previous);
            return;
        }
        let excess = (rivals.len() + 1).saturating_sub(LIVE);
        let first = rng.below(rivals.len() - excess);
        rivals[first..first + excess].iter().rev().for_each(|&index| _ = available.remove(index));
    }
}

impl Finding {
    pub fn is_hazard_of(&self, op: OpId, failure: &Failure) -> bool {
        self.op() == op && matches!(&self.fault, Fault::Hazard(known) if known.same_kind(failure))
    }

    pub fn op(&self) -> OpId {
        self.program.steps.last().map_or(0, |step| step.op)
    }
}
