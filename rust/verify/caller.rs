//! Makes trials in a test process: loads valid values, calls operations on them, and says what harm came of it.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::samples::Context;
use crate::contract::Derived;
use crate::exec::{Failure, Handle, Subject};
use crate::explore::{Direct, Fault, Health, Inspection, Load, Program, Register, Runner, Step, Tally};
use crate::judge::{Baseline, ForgedCall, Scrutiny};
use crate::lang::{Counterexample, Evaluator, HUGE, Harm, Heap, Invariant, OpId, Portable, Role, TypeId, Value};
use crate::model::{Rebuilder, Sight, is_accident};

/// The most values that one trial starts from.
pub const MAX_INPUTS: usize = 3;
/// After this many crashes and hangs, the heap is not to be trusted.
pub(super) const MAX_CASUALTIES: usize = 6;
/// Building or reading this many blocks is as much work as a call.
const BLOCKS_PER_WORK: usize = 32;

/// What the values of a trial are held to.
#[derive(Clone, Copy)]
pub enum Standard<'a> {
    /// The paper's P for inputs, and its Q for outputs, if those matter.
    Terms { assumed: &'a Invariant, ensured: Option<&'a Invariant> },
    /// The paper's P for inputs, and the module's own model for what comes of them.
    Behaviour { assumed: &'a Invariant, scrutiny: Scrutiny },
    /// The compiled invariant, for both. Its terms, if they are known, guide the forging.
    Compiled(Option<&'a Invariant>),
}

impl Standard<'_> {
    /// The clauses to aim forged values at.
    pub fn guide(self) -> Invariant {
        match self {
            Self::Terms { assumed, ensured } => ensured.map_or(assumed.clone(), |ensured| assumed.and(ensured)),
            Self::Behaviour { assumed, .. } => assumed.clone(),
            Self::Compiled(terms) => terms.cloned().unwrap_or_default(),
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Witness {
    pub counterexample: Counterexample,
    pub inputs: Vec<Value>,
    pub program: Program,
    /// Whether seeing it again would take a new process or a long wait.
    pub is_costly: bool,
}

impl Witness {
    pub fn near_miss(value: Value) -> Self {
        let counterexample = Counterexample { inputs: vec![value], harm: Harm::NearMiss, op: None };
        Self { counterexample, inputs: Vec::new(), program: Program::default(), is_costly: false }
    }
}

impl Portable for Witness {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.counterexample.values(visit);
        self.inputs.values(visit);
        self.program.values(visit);
    }
}

/// What a test process sends back.
#[derive(Serialize, Deserialize)]
pub struct Outcome {
    pub found: Vec<Witness>,
    pub tally: Tally,
    pub health: Vec<Health>,
    pub baseline: Baseline,
    /// The values that were tested with no call.
    pub inspected: u64,
    /// The helpers that crashed or hung.
    pub banned: Vec<usize>,
    pub casualties: usize,
    /// The tests that it has left to another process.
    pub postponed: usize,
}

impl Portable for Outcome {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.found.values(visit);
    }
}

pub struct Caller<'a> {
    pub runner: Runner<'a>,
    pub evaluator: Evaluator<'a>,
    pub context: Context<'a>,
    pub standard: Standard<'a>,
    pub outcome: Outcome,
    /// The calls made so far, and the work that they took.
    pub calls: usize,
    pub work: usize,
    /// The steps of the latest trial.
    pub steps: Vec<Step>,
    /// Where behaviour is judged: whether even reachable inputs are to be judged, what the trial's last call showed, and the model.
    pub(super) is_examining: bool,
    pub(super) sight: Option<Sight>,
    pub(super) rebuilder: Option<Rebuilder<'a>>,
    /// Immutable inputs are built once.
    built: FxHashMap<Value, Handle>,
    mark: usize,
}

/// Inputs have step 0, and one register for each phantom instance that they are given as.
fn input_register(sort: TypeId, index: usize) -> Register {
    Register { step: 0, ordinal: sort.0 * MAX_INPUTS as u32 + index as u32 }
}

impl<'a> Caller<'a> {
    pub fn new(
        subject: &'a dyn Subject,
        heap: &'a mut Heap,
        context: Context<'a>,
        standard: Standard<'a>,
        health: Vec<Health>,
        seed: u64,
    ) -> Self {
        let inspection =
            if matches!(standard, Standard::Compiled(_)) { Inspection::Judge } else { Inspection::Snapshot };
        let oracle = Direct::new(subject, context.plan.signature, context.samples.banned.clone());
        let mut runner = Runner::new(subject, context.plan, heap, inspection, seed);
        runner.names_exceptions = matches!(standard, Standard::Behaviour { .. });
        Self {
            runner,
            evaluator: Evaluator::new(context.layout, Box::new(oracle)),
            context,
            standard,
            outcome: Outcome {
                found: Vec::new(),
                tally: Tally::new(health.len()),
                health,
                baseline: context.norms.baseline.clone().unwrap_or_default(),
                inspected: 0,
                banned: Vec::new(),
                casualties: 0,
                postponed: 0,
            },
            calls: 0,
            work: 0,
            steps: Vec::new(),
            is_examining: false,
            sight: None,
            rebuilder: context.norms.model.as_ref().map(|model| Rebuilder::new(subject, context.plan, model)),
            built: FxHashMap::default(),
            mark: subject.mark(),
        }
    }

    pub fn finish(self) -> Outcome {
        Outcome { banned: self.context.samples.banned.take(), ..self.outcome }
    }

    pub fn is_trustworthy(&self) -> bool {
        self.outcome.casualties < MAX_CASUALTIES
    }

    pub fn charge(&mut self, value: Value) {
        self.work += self.runner.heap.bulk(value) as usize / BLOCKS_PER_WORK;
    }

    /// Adds a witness, unless its counterexample is known.
    pub fn keep(&mut self, witness: Witness) {
        if self.outcome.found.iter().all(|known| known.counterexample != witness.counterexample) {
            self.outcome.found.push(witness);
        }
    }

    /// Whether a value is valid as an input.
    pub fn admits(&mut self, value: Value) -> bool {
        let Context { layout, .. } = self.context;
        let heap = &*self.runner.heap;
        if layout.has_loops() && heap.dangles(value) {
            return false;
        }
        if let Standard::Terms { assumed, .. } | Standard::Behaviour { assumed, .. } = self.standard {
            return self.evaluator.accepts(self.runner.heap, assumed, value);
        }
        self.is_judged_sound(value) == Some(true)
    }

    /// What the compiled invariant says of a value, if that can be built.
    pub fn is_judged_sound(&mut self, value: Value) -> Option<bool> {
        let subject = self.runner.subject;
        let main = self.context.plan.signature.main;
        let reason = subject.judge(subject.build(self.runner.heap, main, value)?, &mut self.runner);
        self.runner.reset(self.mark);
        Some(reason.is_none())
    }

    /// Builds these values once for all the trials to come, if no call can change them.
    pub fn prebuild(&mut self, values: &[Value]) {
        let subject = self.runner.subject;
        let plan = self.context.plan;
        if !plan.is_mutable(plan.signature.main) {
            self.runner.reset(self.mark);
            let build = |&value| Some((value, subject.build(self.runner.heap, plan.signature.main, value)?));
            self.built = values.iter().filter_map(build).collect();
            self.mark = subject.mark();
        }
    }

    /// How many subjects a call of `op` can use.
    fn appetite(&self, op: OpId) -> usize {
        let plan = self.context.plan;
        let wanted = plan.signature.params(op).iter().map(|param| match plan.contracts.of(param.ty) {
            Derived::Any => 0,
            Derived::Abstract => usize::from(plan.signature.is_subject(param.ty)),
            _ => 2,
        });
        wanted.sum()
    }

    /// Starts a trial of `op` afresh, with the keys of the inputs as likely arguments. Returns the calls to make, and
    /// the inputs that they can use.
    pub fn prepare(&mut self, op: OpId, inputs: &[Value]) -> Option<(Vec<OpId>, Vec<Value>)> {
        let plan = self.context.plan;
        let arguments = &mut self.runner.arguments;
        let heap = &*self.runner.heap;
        arguments.restart();
        let mut ops = plan.prerequisites(
            op,
            &|sort| plan.signature.is_subject(sort),
            &self.outcome.health,
            &mut arguments.scalars.rng,
        );
        ops.push(op);
        let wanted = ops.iter().map(|&op| self.appetite(op)).max()?.min(inputs.len());
        let inputs = inputs[..wanted].to_vec();
        let arguments = &mut self.runner.arguments;
        arguments.scalars.scale = inputs.first().map_or(0, |&input| heap.size(input));
        let mut directions = inputs.iter().map(|&input| {
            arguments.learn(heap, input);
            arguments.descending
        });
        // Values that hold different orders are not meant to meet.
        let first = directions.next();
        directions.all(|other| Some(other) == first).then_some(())?;
        Some((ops, inputs))
    }

    fn load(&mut self, ops: impl Iterator<Item = OpId>, inputs: &[Value]) -> Option<()> {
        let subject = self.runner.subject;
        let plan = self.context.plan;
        self.runner.reset(self.mark);
        self.steps.clear();
        let mut sorts: Vec<TypeId> =
            ops.flat_map(|op| plan.needs(op)).copied().filter(|&sort| plan.signature.is_subject(sort)).collect();
        sorts.sort_unstable();
        sorts.dedup();
        for (index, &value) in inputs.iter().enumerate().rev() {
            let handle = self
                .built
                .get(&value)
                .copied()
                .or_else(|| subject.build(self.runner.heap, plan.signature.main, value))?;
            sorts.iter().for_each(|&sort| self.runner.hold(input_register(sort, index), handle, sort, Some(value)));
            self.charge(value);
        }
        Some(())
    }

    /// Calls each of `ops` in turn with new arguments, until one does harm.
    pub fn try_calls(&mut self, ops: &[OpId], inputs: &[Value]) -> Option<Witness> {
        self.work += 1;
        self.load(ops.iter().copied(), inputs)?;
        for &op in ops {
            let health = self.outcome.health.get(op).filter(|health| !health.is_disabled() && !health.is_distrusted)?;
            let (step, _) = self.runner.draw(self.steps.len() as u32 + 1, op, health)?;
            if let Some(witness) = self.call(step, inputs)? {
                return Some(witness);
            }
        }
        self.misbehaviour(inputs)
    }

    /// Makes the calls of a program again, on these inputs.
    pub fn replay(&mut self, program: &Program, inputs: &[Value]) -> Option<Witness> {
        self.runner.arguments.tables.clone_from(&program.tables);
        self.repeat(program.steps.clone(), inputs).or_else(|| self.misbehaviour(inputs))
    }

    /// Takes these steps again, with the tables at hand and no regard to the model.
    pub(super) fn repeat(&mut self, steps: Vec<Step>, inputs: &[Value]) -> Option<Witness> {
        let count = steps.len();
        self.sight = None;
        self.load(steps.iter().map(|step| step.op), inputs)?;
        self.runner.is_replaying = true;
        let witness = steps.into_iter().map_while(|step| self.call(step, inputs)).flatten().next();
        self.runner.is_replaying = false;
        self.sight.take_if(|_| self.steps.len() < count);
        witness
    }

    /// The harm that one call does, if any. `None` if the trial cannot go on.
    fn call(&mut self, mut step: Step, inputs: &[Value]) -> Option<Option<Witness>> {
        let op = step.op;
        let load = self.runner.load(&step);
        self.sight = None;
        let usual = self.runner.subject.allow(Some(self.outcome.health[op].allowance(&step, load)));
        let outcome = self.runner.run(&mut step);
        self.runner.subject.allow(usual);
        let outcome = outcome?;
        self.calls += 1;
        self.outcome.tally.tests[op] += 1;
        let health = &mut self.outcome.health[op];
        let log = &self.runner.log;
        self.work += health.note_call(&step, load, log.words, log.crossings.iter().any(|crossing| crossing.is_changed));
        let costly = outcome.as_ref().err().filter(|failure| failure.is_costly());
        if matches!(costly, Some(Failure::Crashed(_) | Failure::Hung | Failure::Limited)) {
            self.outcome.casualties += 1;
        }
        let is_excused = costly.is_some_and(|failure| !health.note_failure(failure, &step, load));
        self.steps.push(step);
        self.runner.charge_makers(&self.steps, &outcome, &mut self.outcome.health);
        if is_excused || log.strain.is_some() {
            return None;
        }
        let is_hazardous =
            self.outcome.health[op].hazardous || self.context.plan.signature.operations[op].role == Role::Foreign;
        if self.breaks_kept_clause() || self.is_known_fault(op, load, inputs) {
            self.runner.log.crossings.clear();
            return None;
        }
        let harm = match self.runner.fault(op, &outcome) {
            Some(Fault::Invariant { value, .. }) => Harm::Produced(value?),
            Some(Fault::Property(_) | Fault::Objection) => Harm::Property,
            Some(Fault::Hazard(_)) => (!is_hazardous).then_some(Harm::Hazard)?,
            None => match self.rejected_output() {
                Some(output) => Harm::Produced(output),
                None => {
                    self.look_at(op, &outcome);
                    return Some(None);
                }
            },
        };
        Some(Some(self.witness(harm, inputs, costly.is_some())))
    }

    /// Whether this is a call, on a forged value, of the sort that is known to go wrong on reachable ones.
    fn is_known_fault(&self, op: OpId, load: Load, inputs: &[Value]) -> bool {
        let call = ForgedCall {
            op,
            is_huge: self.runner.arguments.scalars.has_gone_huge || u32::from(load.width) > HUGE.ilog2(),
            is_hazardous: self.outcome.health[op].hazardous,
        };
        let is_forged = || !inputs.iter().all(|&input| self.context.pool.contains(input));
        self.context.judge.is_known_fault(call, self.context.set_aside, is_forged)
    }

    fn breaks_kept_clause(&mut self) -> bool {
        let kept = self.context.kept;
        !kept.clauses.is_empty()
            && self.outputs().into_iter().any(|output| !self.evaluator.accepts(self.runner.heap, kept, output))
    }

    fn look_at(&mut self, op: OpId, outcome: &Result<Handle, Failure>) {
        if let Standard::Behaviour { .. } = self.standard {
            let signature = self.context.plan.signature;
            let subject = self.runner.subject;
            let mut sight = Sight { has_raised: outcome.is_err(), subjects: self.outputs(), ..Sight::default() };
            sight.has_slipped = *outcome == Err(Failure::Raised) && is_accident(&self.runner.log.exception);
            if let Ok(result) = *outcome {
                sight.take_in(subject, &signature.types, self.runner.heap, signature.result(op), result);
            }
            self.sight = Some(sight);
        }
    }

    /// The snapshots of the subjects that the latest call supplied.
    pub fn outputs(&self) -> Vec<Value> {
        self.runner.log.crossings.iter().filter_map(|crossing| crossing.value).collect()
    }

    fn rejected_output(&mut self) -> Option<Value> {
        let Standard::Terms { ensured: Some(ensured), .. } = self.standard else { return None };
        self.outputs().into_iter().find(|&output| {
            self.charge(output);
            !self.evaluator.accepts(self.runner.heap, ensured, output)
        })
    }

    pub(super) fn witness(&self, harm: Harm, inputs: &[Value], is_costly: bool) -> Witness {
        let program = self.runner.program(&self.steps);
        let given = program.steps.iter().flat_map(|step| program.registers(step)).filter(|register| register.step == 0);
        let mut used: Vec<usize> = given.map(|register| register.ordinal as usize % MAX_INPUTS).collect();
        used.sort_unstable();
        used.dedup();
        let used = used.into_iter().filter_map(|index| inputs.get(index).copied()).collect();
        let counterexample = Counterexample { inputs: used, harm, op: program.steps.last().map(|step| step.op) };
        Witness { counterexample, inputs: inputs.to_vec(), program, is_costly }
    }
}
