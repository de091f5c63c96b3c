//! Random trials: gathers valid values, reachable or forged, and calls operations on them.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::caller::{Caller, MAX_INPUTS, Outcome, Standard, Witness};
use super::mutate::Mutator;
use crate::judge::Scrutiny;
use crate::lang::{Clause, Harm, Invariant, OpId, Value};

/// Values beyond this size are tested as they are, and seldom changed.
const MUTABLE_SIZE: u32 = 40;
/// If no valid value is that small, this many of the others are changed.
const LARGE_BASES: usize = 20;
pub const MAX_COUNTEREXAMPLES: usize = 6;
pub const MAX_NEAR_MISSES: usize = 60;
/// Once something is found, about this many more values or tests often give something different.
const FURTHER_VALUES: usize = 300;
const FURTHER_TESTS: usize = 100;
/// Where values are large or calls costly, a job stops after this much work for each test or value that it was to try.
const WORK_PER_TEST: usize = 5;
/// The most trials spent on making the inputs of one witness smaller, and a size that is small enough.
const SHRINKING_TRIALS: usize = 60;
const TINY: u32 = 4;
/// One valid value in this many is changed although it is as large as the next figure.
const LARGE_ODDS: usize = 8;
const LARGE_SIZE: u32 = 8 * MUTABLE_SIZE;
/// There is one reachable input for every so many tests, and one forgery in the next figure starts from an extreme value.
const TESTS_PER_REACHABLE: usize = 8;
const EXTREME_ODDS: usize = 12;
/// A job stops after this many turns for each test, since an operation may decline its turn.
const TURNS_PER_TEST: usize = 4;

/// How much one process tries.
#[derive(Clone, Copy)]
pub struct Quota<'a> {
    /// Each operation, repeated in proportion to how often it should be called.
    pub menu: &'a [OpId],
    /// How many values to try as inputs besides reachable ones.
    pub forgeries: usize,
    pub tests: usize,
}

pub struct Trials<'a> {
    pub caller: Caller<'a>,
    pub mutator: Mutator<'a>,
    pub quota: Quota<'a>,
}

impl<'a> Trials<'a> {
    pub fn new(caller: Caller<'a>, quota: Quota<'a>, seed: u64) -> Self {
        let context = caller.context;
        Self {
            mutator: Mutator::new(context.plan.signature, &context.samples.parts, &caller.standard.guide(), seed),
            caller,
            quota,
        }
    }

    /// Hands `keep` each new valid value: enumerated ones, then reachable ones, then changed ones.
    /// A value that it keeps may be changed in turn. `None` ends the search.
    fn gather(&mut self, mut keep: impl FnMut(&mut Caller<'a>, Value) -> Option<bool>) -> Vec<Value> {
        let Self { caller, mutator, quota } = self;
        let samples = caller.context.samples;
        let pool = caller.context.pool.values();
        let mut seen = FxHashSet::default();
        let mut kept = Vec::new();
        let mut bases = Vec::new();
        let reachable = (quota.tests.max(quota.forgeries) / TESTS_PER_REACHABLE).min(pool.len());
        let enumerated = samples.enumerated.len().min(quota.forgeries / 2);
        let allowance = caller.work + WORK_PER_TEST * (quota.forgeries + reachable);
        for turn in 0..quota.forgeries + reachable {
            let rng = &mut mutator.rng;
            let value = match turn {
                _ if turn < enumerated => samples.enumerated[turn],
                _ if turn < enumerated + reachable / 4 => pool[turn - enumerated],
                _ if turn < enumerated + reachable => pool[rng.early(pool.len())],
                _ if caller.work > allowance => break,
                _ => {
                    let index = if rng.one_in(2) { rng.early(bases.len()) } else { rng.below(bases.len()) };
                    let extreme = rng.one_in(EXTREME_ODDS).then(|| rng.pick(&samples.extremes)).flatten();
                    let Some(base) = extreme.or(bases.get(index).copied()) else { break };
                    caller.charge(base);
                    mutator.mutate(caller.runner.heap, &mut caller.evaluator, base)
                }
            };
            if seen.insert(value) && caller.admits(value) {
                caller.outcome.inspected += u64::from(quota.tests == 0);
                let Some(is_kept) = keep(caller, value) else { break };
                kept.extend(is_kept.then_some(value));
                let size = caller.runner.heap.size(value);
                let is_base = size <= MUTABLE_SIZE || size <= LARGE_SIZE && mutator.rng.one_in(LARGE_ODDS);
                bases.extend((is_kept && is_base).then_some(value));
            }
            if turn + 1 == enumerated + reachable {
                if bases.is_empty() {
                    bases.extend(kept.iter().take(LARGE_BASES));
                }
                bases.sort_by_cached_key(|&base| caller.runner.heap.size(base));
            }
        }
        kept.sort_by_cached_key(|&value| caller.runner.heap.size(value));
        kept
    }

    /// Valid values that `strongest` rejects, as unlike each other as can be told.
    pub fn near_misses(mut self, strongest: &Invariant) -> Outcome {
        let mut kinds = FxHashSet::default();
        let mut valid = 0;
        let mut deadline = usize::MAX;
        let mut panel = self.caller.evaluator.panel_of(&strongest.clauses);
        self.gather(|caller, value| {
            if caller.context.pool.contains(value) {
                return Some(true);
            }
            let broken = caller.evaluator.broken(caller.runner.heap, &mut panel, value);
            let is_valid = broken.is_clear();
            valid += usize::from(is_valid);
            if !is_valid && !kinds.contains(broken) && kinds.insert(broken.clone()) {
                caller.keep(Witness::near_miss(value));
                deadline = deadline.min(valid + FURTHER_VALUES);
            }
            (kinds.len() < MAX_NEAR_MISSES && valid < deadline).then_some(is_valid)
        });
        self.caller.finish()
    }

    /// A valid value that the compiled invariant rejects, if one is met.
    pub fn rejected(mut self) -> Outcome {
        self.gather(|caller, value| {
            let is_rejected = caller.is_judged_sound(value) == Some(false);
            is_rejected.then(|| caller.keep(Witness::near_miss(value))).is_none().then_some(true)
        });
        self.caller.finish()
    }

    /// Up to `count` values that break `clause`, each a small change to one that satisfies `sound`.
    pub fn breaches(mut self, sound: &Invariant, clause: &Rc<Clause>, count: usize) -> Outcome {
        self.gather(|caller, value| {
            let heap = &*caller.runner.heap;
            let is_forged = !caller.context.pool.contains(value) && !caller.context.samples.enumerated.contains(&value);
            if is_forged && !caller.evaluator.holds(heap, clause, value) {
                caller.keep(Witness::near_miss(value));
            }
            let is_base =
                caller.context.pool.contains(value) && caller.evaluator.accepts(caller.runner.heap, sound, value);
            (caller.outcome.found.len() < count).then_some(is_base)
        });
        self.caller.finish()
    }

    /// Tests each of `inputs` on its own, and reports each one that fails.
    pub fn label(mut self, inputs: &[Value]) -> Outcome {
        for &input in inputs {
            let found = self.test_alone(input);
            self.caller.outcome.found.extend(found);
        }
        self.caller.finish()
    }

    /// [`Self::label`], for values that may be reachable or misbehave. One value's damage must not be put down to the next,
    /// so those that come after any that could have done some are postponed.
    pub fn examine(mut self, inputs: &[Value]) -> Outcome {
        let plan = self.caller.context.plan;
        let is_mutable = plan.is_mutable(plan.signature.main);
        self.caller.is_examining = true;
        self.caller.outcome.postponed = inputs.len();
        for (position, &input) in inputs.iter().enumerate() {
            let found = self.test_alone(input).map(|witness| Witness { inputs: vec![input], ..witness });
            let is_damaged = self.caller.outcome.casualties > 0 || is_mutable && found.is_some();
            if !is_damaged || !is_mutable || position == 0 {
                self.caller.outcome.found.extend(found);
                self.caller.outcome.postponed -= 1;
            }
            if is_damaged {
                break;
            }
        }
        self.caller.finish()
    }

    fn test_alone(&mut self, input: Value) -> Option<Witness> {
        let scrutiny = match self.caller.standard {
            Standard::Behaviour { scrutiny, .. } => scrutiny,
            _ => Scrutiny::Results,
        };
        let context = self.caller.context;
        let mut corroboration = context.judge.corroboration(context.plan.signature, scrutiny);
        let mut menu = self.quota.menu.iter().cycle().take(self.quota.tests);
        menu.find_map(|&op| {
            self.test(op, &[input; MAX_INPUTS]).filter(|witness| corroboration.counts(op, witness.counterexample.harm))
        })
    }

    pub fn search(self) -> Outcome {
        self.search_in_stages(usize::MAX)
    }

    /// After more than `stage` calls, a casualty ends the job, since the next would make it do them all again.
    pub fn search_in_stages(mut self, stage: usize) -> Outcome {
        let Quota { menu, tests, .. } = self.quota;
        let plan = self.caller.context.plan;
        let inputs = self.gather(|_, _| Some(true));
        self.caller.prebuild(&inputs);
        let mut deadline = tests;
        let allowance = self.caller.work + WORK_PER_TEST * tests;
        for (turn, &op) in menu.iter().cycle().take(TURNS_PER_TEST * tests).enumerate() {
            let caller = &self.caller;
            let rng = &mut self.mutator.rng;
            if caller.calls >= deadline
                || caller.work > allowance
                || caller.outcome.found.len() >= MAX_COUNTEREXAMPLES
                || !caller.is_trustworthy()
            {
                break;
            }
            if caller.outcome.casualties > 0 && caller.calls > stage {
                self.caller.outcome.postponed =
                    (deadline - caller.calls).min((allowance - caller.work) / WORK_PER_TEST);
                break;
            }
            if !caller.outcome.health[op].takes_turn(plan.is_productive(op), rng) {
                continue;
            }
            let mut chosen =
                [0; MAX_INPUTS].map(|_| if rng.one_in(3) { rng.below(inputs.len()) } else { rng.early(inputs.len()) });
            // The first quarter goes through the smallest values in order.
            if turn < tests / 4 {
                chosen[0] = turn / menu.len() % inputs.len().max(1);
                chosen[1] = rng.below(chosen[0] + 1);
            }
            if let Some(witness) =
                self.test(op, &chosen.iter().filter_map(|&index| inputs.get(index).copied()).collect::<Vec<_>>())
            {
                let witness = self.shrink(witness);
                // A hazard may have damaged the heap.
                let further =
                    if witness.counterexample.harm == Harm::Hazard { 0 } else { self.caller.calls + FURTHER_TESTS };
                deadline = deadline.min(self.caller.calls + further);
                self.caller.keep(witness);
            }
        }
        self.caller.finish()
    }

    fn test(&mut self, op: OpId, inputs: &[Value]) -> Option<Witness> {
        let (mut ops, inputs) = self.caller.prepare(op, inputs)?;
        let plan = self.caller.context.plan;
        let rng = &mut self.mutator.rng;
        // The result may share parts with an input, which a second call then changes behind its back.
        let signature = plan.signature;
        let is_compared = matches!(self.caller.standard, Standard::Behaviour { .. });
        if !is_compared
            && plan.is_mutable(signature.main)
            && plan.takes_subject(op)
            && plan.contracts.carries(signature.result(op))
        {
            ops.extend(rng.pick(self.quota.menu).filter(|&next| plan.takes_subject(next)));
        }
        // Only a bound is attacked by arguments of its size.
        self.caller.runner.arguments.scalars.aim = if is_compared { None } else { self.mutator.aim() };
        self.caller.try_calls(&ops, &inputs)
    }

    /// The witness with smaller inputs, as long as the same calls still do harm.
    pub fn shrink(&mut self, mut best: Witness) -> Witness {
        let Self { caller, mutator, .. } = self;
        let mut budget = if best.is_costly { 0 } else { SHRINKING_TRIALS };
        for position in 0..best.inputs.len() {
            while budget > 0 && caller.runner.heap.size(best.inputs[position]) > TINY {
                let mut inputs = best.inputs.clone();
                let simpler = mutator.simpler(caller.runner.heap, &mut caller.evaluator, inputs[position]);
                let smaller = simpler.into_iter().take(budget).find_map(|simpler| {
                    (inputs[position], budget) = (simpler, budget - 1);
                    let again = caller.admits(simpler).then(|| caller.replay(&best.program, &inputs))??;
                    (again.counterexample.is_soft() == best.counterexample.is_soft()).then_some(again)
                });
                let Some(smaller) = smaller else { break };
                best = smaller;
            }
        }
        best
    }
}
