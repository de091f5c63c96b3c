//! Looks for counterexamples among the values that a candidate accepts, reachable or not.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::enumerate::Parts;
use super::mutate::Mutator;
use super::oracle::{Banned, Direct};
use crate::contract::{Derived, Failure, Handle, Subject};
use crate::explore::Health;
use crate::explore::Plan;
use crate::explore::{Fault, Register, Step};
use crate::explore::{Held, Runner};
use crate::lang::{Counterexample, Evaluator, Harm, Heap, Invariant, Layout, OpId, Portable, Rng, TypeId, Value};

/// Values beyond this size are tested as they are, and seldom changed.
const MUTABLE_SIZE: u32 = 40;
const MAX_COUNTEREXAMPLES: usize = 6;
/// After this many crashes and hangs, the heap is not to be trusted.
const MAX_CASUALTIES: usize = 6;
const MAX_NEAR_MISSES: usize = 60;

/// What a hunt starts from.
#[derive(Default)]
pub struct Samples {
    /// Reachable values of the main type, the smallest first.
    pub pool: Vec<Value>,
    pub reached: FxHashSet<Value>,
    /// Reachable values of the other abstract types.
    pub others: Vec<(TypeId, Value)>,
    /// For each integer at the top of the type, the smallest values in which it is greatest and least;
    /// and a value of the greatest size.
    pub extremes: Vec<Value>,
    pub enumerated: Vec<Value>,
    pub parts: Parts,
    pub banned: Banned,
}

#[derive(Clone, Copy)]
pub struct Trial<'a> {
    /// P and Q. Where the invariant is `compiled`, both are that, and these are its terms, if known.
    pub assumed: Option<&'a Invariant>,
    pub ensured: Option<&'a Invariant>,
    pub compiled: bool,
    /// Each operation, repeated in proportion to how often it should be called.
    pub menu: &'a [OpId],
    /// How many values to try as inputs besides reachable ones.
    pub forgeries: usize,
    pub tests: usize,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Outcome {
    pub found: Vec<Counterexample>,
    pub tests: Vec<u64>,
    pub health: Vec<Health>,
    pub banned: Vec<usize>,
    /// A value on which the compiled invariant and its terms differ.
    pub disputed: Option<Value>,
}

impl Portable for Outcome {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.found.values(visit);
        self.disputed.values(visit);
    }
}

pub struct TrialRunner<'a> {
    runner: Runner<'a>,
    evaluator: Evaluator<'a>,
    mutator: Mutator<'a>,
    samples: &'a Samples,
    trial: Trial<'a>,
    outcome: Outcome,
    /// Immutable inputs are built once.
    built: FxHashMap<Value, Handle>,
    mark: usize,
    casualties: usize,
}

impl<'a> TrialRunner<'a> {
    pub fn new(
        subject: &'a dyn Subject,
        heap: &'a mut Heap,
        (plan, layout, samples): (&'a Plan<'a>, &'a Layout, &'a Samples),
        trial: Trial<'a>,
        health: Vec<Health>,
        seed: u64,
    ) -> Self {
        let mut runner = Runner::new(subject, plan, heap, seed);
        (runner.judged, runner.snapshots) = (trial.compiled, !trial.compiled);
        let guide = trial.assumed.into_iter().chain(trial.ensured).fold(Invariant::default(), |all, one| all.and(one));
        Self {
            runner,
            evaluator: Evaluator::new(layout, Box::new(Direct::new(subject, plan.signature, samples.banned.clone()))),
            mutator: Mutator::new(plan.signature, &samples.parts, &guide, Rng::derive(seed, 1)),
            samples,
            trial,
            outcome: Outcome { tests: vec![0; health.len()], health, ..Outcome::default() },
            built: FxHashMap::default(),
            mark: subject.mark(),
            casualties: 0,
        }
    }

    fn admits(&mut self, value: Value) -> bool {
        let by_terms = self.trial.assumed.map(|terms| self.evaluator.accepts(self.runner.heap, terms, value));
        if !self.trial.compiled {
            return by_terms == Some(true);
        }
        let (subject, main) = (self.runner.subject, self.runner.plan.signature.main);
        let Some(handle) = subject.build(self.runner.heap, main, value) else { return false };
        let reason = subject.judge(handle, &mut self.runner);
        self.runner.reset(self.mark);
        if by_terms.is_some_and(|verdict| verdict != reason.is_none())
            && !reason.as_ref().is_some_and(|r| r.starts_with("it "))
        {
            self.outcome.disputed = Some(value);
        }
        reason.is_none()
    }

    /// Hands `keep` each new value that P accepts: enumerated ones, then reachable ones, then
    /// changed ones. A value that it keeps may be changed in turn. `None` ends the search.
    fn gather(&mut self, mut keep: impl FnMut(&mut Self, Value) -> Option<bool>) -> Vec<Value> {
        let (samples, forgeries) = (self.samples, self.trial.forgeries);
        let (mut seen, mut kept, mut bases) = (FxHashSet::default(), Vec::new(), Vec::new());
        let reachable = (self.trial.tests.max(forgeries) / 8).min(samples.pool.len());
        let enumerated = samples.enumerated.len().min(forgeries / 2);
        for turn in 0..forgeries + reachable {
            let rng = &mut self.mutator.rng;
            let value = match turn {
                _ if turn < enumerated => samples.enumerated[turn],
                _ if turn < enumerated + reachable / 4 => samples.pool[turn - enumerated],
                _ if turn < enumerated + reachable => samples.pool[rng.early(samples.pool.len())],
                _ => {
                    let index = if rng.one_in(2) { rng.early(bases.len()) } else { rng.below(bases.len()) };
                    let extreme = rng.one_in(12).then(|| rng.pick(&samples.extremes)).flatten();
                    let Some(base) = extreme.or(bases.get(index).copied()) else { break };
                    self.mutator.mutate(self.runner.heap, &mut self.evaluator, base)
                }
            };
            if seen.insert(value) && self.admits(value) {
                let Some(is_kept) = keep(self, value) else { break };
                kept.extend(is_kept.then_some(value));
                let size = self.runner.heap.size(value);
                let is_base = size <= MUTABLE_SIZE || size <= 8 * MUTABLE_SIZE && self.mutator.rng.one_in(8);
                bases.extend((is_kept && is_base).then_some(value));
            }
            if turn + 1 == enumerated + reachable {
                if bases.is_empty() {
                    bases.extend(kept.iter().take(20));
                }
                bases.sort_by_key(|&base| self.runner.heap.size(base));
            }
        }
        kept.sort_by_key(|&value| self.runner.heap.size(value));
        kept
    }

    /// Values that P accepts and Q rejects, as unlike each other as can be told.
    pub fn near_misses(mut self) -> Outcome {
        let Some(strongest) = self.trial.ensured else { return self.outcome };
        let (mut kinds, mut valid, mut deadline) = (FxHashSet::<Vec<bool>>::default(), 0, usize::MAX);
        self.gather(|this, value| {
            if this.samples.reached.contains(&value) {
                return Some(true);
            }
            let heap = &*this.runner.heap;
            let verdicts: Vec<bool> =
                strongest.clauses.iter().map(|clause| this.evaluator.holds(heap, clause, value)).collect();
            let is_valid = !verdicts.contains(&false);
            valid += usize::from(is_valid);
            if !is_valid && kinds.insert(verdicts) {
                this.outcome.found.push(Counterexample { inputs: vec![value], harm: Harm::NearMiss, op: None });
                deadline = deadline.min(valid + 300);
            }
            (kinds.len() < MAX_NEAR_MISSES && valid < deadline).then_some(is_valid)
        });
        self.outcome
    }

    /// Tests each of `inputs` on its own, and reports each one that fails.
    pub fn label(mut self, inputs: &[Value]) -> Outcome {
        for &input in inputs {
            let tries = self.trial.menu.iter().cycle().take(self.trial.tests).copied();
            let found = tries.into_iter().find_map(|op| self.test(op, &[input; 3]));
            self.outcome.found.extend(found);
        }
        self.outcome
    }

    pub fn hunt(mut self) -> Outcome {
        let (subject, plan, menu) = (self.runner.subject, self.runner.plan, self.trial.menu);
        let inputs = self.gather(|_, _| Some(true));
        if !plan.is_mutable(plan.signature.main) {
            let build = |&value| Some((value, subject.build(self.runner.heap, plan.signature.main, value)?));
            self.built = inputs.iter().filter_map(build).collect();
            self.mark = subject.mark();
        }
        let (mut made, mut deadline) = (0, self.trial.tests);
        for turn in 0..self.trial.tests * 4 {
            if made >= deadline || self.outcome.found.len() >= MAX_COUNTEREXAMPLES || menu.is_empty() {
                break;
            }
            let (op, rng) = (menu[turn % menu.len()], &mut self.mutator.rng);
            let mut chosen =
                [0; 3].map(|_| if rng.one_in(3) { rng.below(inputs.len()) } else { rng.early(inputs.len()) });
            if turn < self.trial.tests / 4 {
                chosen[0] = turn / menu.len() % inputs.len().max(1);
                chosen[1] = rng.below(chosen[0] + 1);
            }
            let before = self.outcome.tests[op];
            let found =
                self.test(op, &chosen.iter().filter_map(|&index| inputs.get(index).copied()).collect::<Vec<_>>());
            made += (self.outcome.tests[op] - before) as usize;
            if let Some(found) = found {
                // A few more tests often give a different one. But a hazard may have damaged the heap.
                deadline = deadline.min(if found.harm == Harm::Hazard { made } else { 2 * made + 100 });
                if !self.outcome.found.contains(&found) {
                    self.outcome.found.push(found);
                }
            }
            if self.casualties >= MAX_CASUALTIES {
                break;
            }
        }
        self.outcome
    }

    fn load(&mut self, op: OpId, inputs: &[Value]) -> Option<()> {
        let (subject, plan) = (self.runner.subject, self.runner.plan);
        self.runner.reset(self.mark);
        for (ordinal, &value) in inputs.iter().enumerate().rev() {
            let ty = plan.signature.main;
            let handle = self.built.get(&value).copied().or_else(|| subject.build(self.runner.heap, ty, value))?;
            self.runner.hold(Register { step: 0, ordinal: ordinal as u32 }, Held { handle, ty });
        }
        for (ordinal, param) in plan.signature.params(op).iter().enumerate() {
            let matching = self.samples.others.iter().filter(|(ty, _)| *ty == param.ty);
            let index = self.mutator.rng.below(matching.clone().count());
            if let Some(&(ty, value)) = matching.into_iter().nth(index) {
                let handle = subject.build(self.runner.heap, ty, value)?;
                self.runner.hold(Register { step: 1, ordinal: ordinal as u32 }, Held { handle, ty });
            }
        }
        Some(())
    }

    fn test(&mut self, op: OpId, inputs: &[Value]) -> Option<Counterexample> {
        let plan = self.runner.plan;
        let wanted = plan.signature.params(op).iter().map(|param| match plan.contracts.of(param.ty) {
            Derived::Any => 0,
            Derived::Abstract => 1,
            _ => 2,
        });
        let mut inputs = inputs[..wanted.sum::<usize>().min(inputs.len())].to_vec();
        if self.outcome.health[op].is_benched() {
            return None;
        }
        let (supply, heap) = (&mut self.runner.supply, &*self.runner.heap);
        supply.restart();
        supply.ceiling = self.outcome.health[op].ceiling();
        self.mutator.aims().for_each(|aim| supply.remember(aim));
        let mut directions = inputs.iter().map(|&input| {
            supply.learn(heap, input);
            supply.descending
        });
        // Values that hold different orders are not meant to meet.
        let first = directions.next();
        directions.all(|other| Some(other) == first).then_some(())?;
        self.runner.tables.clear();
        self.load(op, &inputs)?;
        let mut step = self.runner.draw(2, op)?;
        let (mut found, costly) = self.run(&mut step, &inputs)?;
        self.runner.frozen = true;
        let mut budget = if costly { 0 } else { 60 };
        for position in 0..inputs.len() {
            while budget > 0 && self.runner.heap.size(inputs[position]) > 4 {
                let mut trial = inputs.clone();
                let simpler = self.mutator.simpler(self.runner.heap, &mut self.evaluator, inputs[position]);
                let smaller = simpler.into_iter().take(budget).find_map(|simpler| {
                    (trial[position], budget) = (simpler, budget - 1);
                    self.admits(simpler).then(|| self.load(op, &trial)).flatten()?;
                    self.run(&mut step, &trial).filter(|(again, _)| again.is_soft() == found.is_soft())
                });
                let Some((smaller, _)) = smaller else { break };
                (found, inputs) = (smaller, trial);
            }
        }
        self.runner.frozen = false;
        Some(found)
    }

    /// The counterexample that a step gives, and whether it would be costly to see it again.
    fn run(&mut self, step: &mut Step, inputs: &[Value]) -> Option<(Counterexample, bool)> {
        let outcome = self.runner.run(step)?;
        self.outcome.tests[step.op] += 1;
        let health = &mut self.outcome.health[step.op];
        let costly = outcome.as_ref().is_err_and(|failure| !matches!(failure, Failure::Raised | Failure::Assertion(_)));
        self.casualties += usize::from(matches!(outcome, Err(Failure::Crashed(_) | Failure::Hung)));
        if let Err(failure) = &outcome
            && costly
            && !health.note(failure, step)
        {
            return None;
        }
        let (heap, main) = (&*self.runner.heap, self.runner.plan.signature.main);
        let harm = match self.runner.fault(step.op, &outcome) {
            Some(Fault::Invariant { value, .. }) => Harm::Produced(value?),
            Some(Fault::Property(_)) => Harm::Property,
            Some(Fault::Hazard(_)) => (!health.hazardous && !step.exceeds(health.ceiling())).then_some(Harm::Hazard)?,
            None => {
                let ensured = self.trial.ensured.filter(|_| !self.trial.compiled)?;
                let mut outputs = self.runner.crossings.iter().filter(|c| c.ty == main).filter_map(|c| c.value);
                Harm::Produced(outputs.find(|&output| !self.evaluator.accepts(heap, ensured, output))?)
            }
        };
        let given = self.runner.supplied.iter().filter(|register| register.step == 0);
        let inputs = given.filter_map(|register| inputs.get(register.ordinal as usize).copied()).collect();
        Some((Counterexample { inputs, harm, op: Some(step.op) }, costly))
    }
}
