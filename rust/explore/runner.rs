//! Makes calls under their contracts, and logs the abstract values that the module supplies.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::arguments::{Arguments, Sources};
use super::credit::Credit;
use super::health::{Health, Load};
use super::input::{Input, Register};
use super::kept::{Closure, Held, Shared};
use super::log::{Crossing, Log, MAX_ANSWERS};
use super::plan::Plan;
use super::program::{Fault, Manner, Program, Step};
use super::route::{Route, Start};
use super::sight::Sight;
use crate::exec::{Failure, Handle, Handles, Special, Subject};
use crate::lang::{Heap, OpId, Role, Type, TypeId, Value};

/// The words that a call may allocate if its argument may be endless.
const STREAM_ALLOWANCE: u64 = 130_000;
/// How often a call may call its callbacks, however small its arguments are.
const SPARE_ANSWERS: usize = 1500;
/// It may do so this many more times for each block of its subjects, and each unit of its largest integer.
const ANSWERS_PER_UNIT: usize = 12;

/// What is done with each subject that the module supplies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Inspection {
    Snapshot,
    /// It is given to the compiled invariant, and read only if that rejects it.
    Judge,
    Both,
    Nothing,
}

/// Looks at each call of a run. It may make calls of its own, on copies of the run's values.
pub trait Observer {
    /// Whether it compares results, and so has no use for a partial application, nor for a call of a returned function.
    fn compares_results(&self) -> bool;

    /// A new run begins.
    fn restart(&self);

    /// Whether more calls of this run could show it anything.
    fn is_interested(&self) -> bool {
        true
    }

    fn before(&self, _runner: &mut Runner<'_>, _step: &Step) {}

    /// Whether the call did what it should not have. That ends the run.
    fn objects(&self, runner: &mut Runner<'_>, step: &Step, outcome: &Result<Handle, Failure>) -> bool;
}

pub struct Runner<'a> {
    pub subject: &'a dyn Subject,
    pub plan: &'a Plan<'a>,
    pub heap: &'a mut Heap,
    pub arguments: Arguments<'a>,
    /// Whether a program is being replayed, so that nothing new may be drawn.
    pub is_replaying: bool,
    /// Whether the log says what each call raised, even with no observer to ask for that.
    pub names_exceptions: bool,
    pub inspection: Inspection,
    pub observer: Option<&'a dyn Observer>,
    /// The registers that new inputs may name, the preferred ones last.
    pub available: Vec<(Register, TypeId)>,
    pub log: Log,
    /// If there is one, each call's conduct is written down, and no contract is followed.
    pub sight: Option<Sight>,
    pub(super) registers: FxHashMap<Register, Held>,
    pub(super) key_params: FxHashMap<TypeId, Vec<usize>>,
    /// How many entries each generator has given.
    pub(super) positions: FxHashMap<usize, usize>,
    /// The functions that the module has returned, and the mutable places that it can write to.
    pub(super) closures: Vec<Closure>,
    pub(super) shared: Vec<Shared>,
    /// How many more calls must pass before the places that it exports are watched again.
    pub(super) unwatched_calls: usize,
    pub(super) credit: Credit,
    /// Whether it has been given a value that no call made.
    pub(super) has_forged: bool,
}

impl<'a> Runner<'a> {
    pub fn new(
        subject: &'a dyn Subject,
        plan: &'a Plan<'a>,
        heap: &'a mut Heap,
        inspection: Inspection,
        seed: u64,
    ) -> Self {
        let arguments = Arguments::new(plan, seed);
        Self {
            subject,
            plan,
            heap,
            arguments,
            is_replaying: false,
            names_exceptions: false,
            inspection,
            observer: None,
            available: Vec::new(),
            log: Log::default(),
            sight: None,
            registers: FxHashMap::default(),
            key_params: FxHashMap::default(),
            positions: FxHashMap::default(),
            closures: Vec::new(),
            shared: Vec::new(),
            unwatched_calls: 0,
            credit: Credit::default(),
            has_forged: false,
        }
    }

    /// Forgets every register, and releases what was made since `mark`.
    pub fn reset(&mut self, mark: usize) {
        self.subject.release(mark);
        self.registers.clear();
        self.available.clear();
        self.closures.clear();
        self.shared.clear();
        self.sight.iter_mut().for_each(|sight| sight.marks.clear());
        self.observer.iter().for_each(|observer| observer.restart());
    }

    /// Makes a value that was built from outside available, with its snapshot if that is known.
    pub fn hold(&mut self, register: Register, handle: Handle, ty: TypeId, value: Option<Value>) {
        self.registers.insert(register, Held { handle, ty, value });
        self.available.push((register, ty));
        self.has_forged = true;
    }

    pub(super) fn is_comparing(&self) -> bool {
        self.observer.is_some_and(Observer::compares_results)
    }

    pub fn holds(&self, sort: TypeId) -> bool {
        self.available.iter().any(|(_, ty)| *ty == sort)
    }

    pub fn held(&self, register: Register) -> Option<Held> {
        self.registers.get(&register).copied()
    }

    pub fn sort(&self, register: Register) -> Option<TypeId> {
        self.registers.get(&register).map(|held| held.ty)
    }

    pub fn size(&self, register: Register) -> u32 {
        self.registers.get(&register).and_then(|held| held.value).map_or(0, |value| self.heap.size(value))
    }

    /// The calls to make so that `op` has its arguments.
    pub fn prerequisites(&mut self, op: OpId, health: &[Health]) -> Vec<OpId> {
        let held = |sort| self.available.iter().any(|(_, ty)| *ty == sort);
        self.plan.prerequisites(op, &held, health, &mut self.arguments.scalars.rng)
    }

    /// If the latest of `steps` was cut short, charges that to the calls of other modules that went into its arguments.
    pub fn charge_makers(&self, steps: &[Step], outcome: &Result<Handle, Failure>, health: &mut [Health]) {
        if matches!(outcome, Err(Failure::Exhausted | Failure::Abandoned)) {
            let mut sources: Vec<u32> = self.log.supplied.iter().map(|register| register.step).collect();
            let is_foreign = |step: &&Step| self.plan.signature.operations[step.op].role == Role::Foreign;
            for maker in steps.iter().rev().filter(is_foreign) {
                if sources.contains(&maker.id) {
                    health[maker.op].note_waste(STREAM_ALLOWANCE);
                    let register =
                        |arg: &Input| if let Input::Register(register) = arg { Some(register.step) } else { None };
                    sources.extend(maker.args.iter().filter_map(register));
                }
            }
        }
    }

    /// A call of `op` that its health allows, and the size of the subjects that it would be given.
    pub fn draw(&mut self, id: u32, op: OpId, health: &Health) -> Option<(Step, Load)> {
        let sources = Sources { registers: &self.available, params: &[] };
        let signature = self.plan.signature;
        self.arguments.scalars.shuns_negatives = health.shuns_negatives;
        self.arguments.wants_newest = signature.operations[op].role == Role::Foreign;
        let (args, magnitudes) = self.arguments.draw(self.heap, signature.params(op), &health.tolerances, sources)?;
        let mut step = Step { id, op, args, probes: Vec::new(), magnitudes, manner: Manner::Whole };
        self.vary(&mut step);
        let load = self.load(&step);
        health.can_bear(load).then_some((step, load))
    }

    pub fn load(&self, step: &Step) -> Load {
        let mut load = Load { may_be_endless: self.plan.may_take_endless(step.op), ..Load::default() };
        let mut weigh = |input: &Input| {
            if let Input::Register(register) = input
                && let Some(value) = self.registers.get(register).and_then(|held| held.value)
            {
                load.size = load.size.saturating_add(self.heap.size(value));
                load.width = load.width.max(self.heap.width(value));
            }
            false
        };
        step.args.iter().for_each(|arg| _ = arg.any(&mut weigh));
        load
    }

    /// How often the call's callbacks could be called, if it ends. A number in a value may stand for as many items.
    fn likely_answers(&self, step: &Step) -> usize {
        let load = self.load(step);
        let largest = step.magnitudes.iter().max().map_or(0, |&number| number as usize);
        let is_unknown = |register: &Register| {
            self.held(*register).is_some_and(|held| self.plan.signature.is_subject(held.ty) && held.value.is_none())
        };
        if self.log.supplied.iter().any(is_unknown) {
            return MAX_ANSWERS;
        }
        let units = (load.size as usize).saturating_add(largest).saturating_add(1 << load.width.min(16));
        units.saturating_mul(ANSWERS_PER_UNIT).saturating_add(SPARE_ANSWERS)
    }

    /// The function to call, and its arguments. `None` if one is missing or the precondition forbids the call.
    fn prepare(&mut self, step: &Step) -> Option<(Handle, Handles)> {
        let subject = self.subject;
        let signature = self.plan.signature;
        let given = match step.manner {
            Manner::Partial { given } => given,
            Manner::Later { .. } => return self.prepare_later_call(step),
            _ => step.args.len(),
        };
        let params = std::iter::zip(&step.args, signature.params(step.op)).take(given);
        let args = params.map(|(arg, param)| self.realise(arg, param.ty, &[])).collect::<Option<Handles>>()?;
        if let Some(precondition) = self.plan.preconditions[step.op] {
            let allowed = subject.apply(subject.special(Special::Operation(precondition))?, &args, self);
            if subject.scalar(allowed.ok()?) != Some(Value::TRUE) {
                return None;
            }
            self.positions.clear();
        }
        Some((subject.special(Special::Operation(step.op))?, args))
    }

    fn receive_result(&mut self, step: &Step, result: Handle) -> Result<(), Failure> {
        if !step.is_whole() {
            return self.receive_stage(step, result);
        }
        let ty = self.plan.signature.result(step.op);
        let mut route = Route::from(Start::Result);
        self.receive(ty, result, &mut route)?;
        if self.plan.returns_functions(step.op) && !self.log.is_foreign {
            self.keep_closures(step, ty, result, &mut route);
        }
        Ok(())
    }

    fn apply_metered(&mut self, step: &Step, function: Handle, args: &Handles) -> Result<Handle, Failure> {
        let subject = self.subject;
        let before = self.subject.allocated();
        self.log.allocated_before = Some(before);
        let usual = subject.allow(None);
        subject.allow(usual.map(|words| if self.plan.may_take_endless(step.op) { STREAM_ALLOWANCE } else { words }));
        let outcome = self.apply(step, function, args);
        subject.allow(usual);
        self.log.words = subject.allocated().saturating_sub(before);
        outcome
    }

    /// The rest of [`Self::run`], where conduct is written down. What is written to an array stays there.
    fn run_in_sight(&mut self, step: &mut Step, function: Handle, args: &Handles) -> Result<Handle, Failure> {
        self.sight.iter_mut().for_each(Sight::begin_call);
        step.probes.clear();
        let outcome = self.apply_metered(step, function, args);
        outcome.iter().for_each(|&result| _ = self.scribble(step, args, result));
        let outcome =
            self.see_call(step, args, if self.log.answers > MAX_ANSWERS { Err(Failure::Abandoned) } else { outcome });
        self.log.has_raised = outcome.is_err();
        if step.is_whole() { outcome } else { outcome.and(Err(Failure::Raised)) }
    }

    /// Makes the call. `None` if an argument is missing or the precondition forbids it.
    ///
    /// A step that is not a whole call has no result of the operation's type, and ends as a declined call does.
    pub fn run(&mut self, step: &mut Step) -> Option<Result<Handle, Failure>> {
        let subject = self.subject;
        let role = self.plan.signature.operations[step.op].role;
        self.log.begin(step.id);
        self.log.is_foreign = role == Role::Foreign;
        self.credit.earn();
        let (function, args) = self.prepare(step)?;
        if self.sight.is_some() {
            return Some(self.run_in_sight(step, function, &args));
        }
        if role == Role::Public {
            self.watch_arguments(step, if matches!(step.manner, Manner::Later { .. }) { &[] } else { &args });
        }
        self.log.probes = std::mem::take(&mut step.probes);
        if !self.arguments.tables.is_empty() {
            self.log.answers_left = self.likely_answers(step);
            self.watch_callbacks(step);
        }
        let observer = self.observer.filter(|observer| step.is_whole() || !observer.compares_results());
        if let Some(observer) = observer {
            observer.before(self, step);
        }
        let earlier = self.available.len();
        let outcome = self.apply_metered(step, function, &args);
        if outcome == Err(Failure::Raised) && (self.names_exceptions || self.is_comparing()) {
            self.log.exception = subject.exception();
        }
        let scribbled = outcome.as_ref().ok().and_then(|&result| self.scribble(step, &args, result));
        let outcome = match outcome {
            _ if self.log.answers > MAX_ANSWERS => Err(Failure::Abandoned),
            Ok(result) => self.receive_result(step, result).map(|()| result),
            Err(Failure::Raised) => self.receive_exception().and(Err(Failure::Raised)),
            Err(failure) => Err(failure),
        };
        step.probes = std::mem::take(&mut self.log.probes);
        let outcome = if self.log.answers > MAX_ANSWERS { Err(Failure::Abandoned) } else { outcome };
        self.log.callbacks.clear();
        self.log.has_raised = outcome.is_err();
        match outcome {
            Ok(_) | Err(Failure::Raised) if role != Role::Foreign => {
                self.inspect_mutable(step, earlier);
                if role == Role::Public {
                    self.inspect_slots(step, outcome.clone().ok().filter(|_| step.is_whole()));
                }
            }
            Err(Failure::Abandoned) => self.log.crossings.clear(),
            _ => {}
        }
        // The array may be one that later runs share.
        if let Some((store, old)) = scribbled {
            subject.overwrite(store, old);
        }
        self.keep_glimpses_of_walks(outcome.is_ok());
        self.log.has_objection = observer.is_some_and(|observer| observer.objects(self, step, &outcome));
        Some(if step.is_whole() { outcome } else { outcome.and(Err(Failure::Raised)) })
    }

    pub(super) fn is_mutable_subject(&self, register: Register) -> bool {
        self.registers
            .get(&register)
            .is_some_and(|held| self.plan.signature.is_subject(held.ty) && self.plan.is_mutable(held.ty))
    }

    pub(super) fn snapshot(&mut self, register: Register) -> Option<Value> {
        let held = *self.registers.get(&register)?;
        self.subject.snapshot(self.heap, held.ty, held.handle)
    }

    /// Whether a mutable subject that the call is given has changed since it was last looked at.
    pub fn has_stale_snapshot(&mut self) -> bool {
        self.log.supplied.clone().into_iter().any(|register| {
            let known = self.held(register).and_then(|held| held.value).filter(|_| self.is_mutable_subject(register));
            known.is_some() && self.snapshot(register) != known
        })
    }

    /// Looks again at the mutable subjects that the call was given, and at others that may share parts with them.
    fn inspect_mutable(&mut self, step: &Step, earlier: usize) {
        let is_mutable =
            |register: &Register| self.registers.get(register).is_some_and(|held| self.plan.is_mutable(held.ty));
        if step.is_whole() && !self.log.supplied.iter().any(is_mutable) {
            return self.inspect_retained(step, earlier);
        }
        let others = self.available[..earlier]
            .iter()
            .map(|(register, _)| register)
            .filter(|other| !self.log.supplied.contains(other));
        let changed: SmallVec<[Register; 8]> = self
            .log
            .supplied
            .iter()
            .chain(others)
            .copied()
            .filter(|&register| self.is_mutable_subject(register))
            .collect();
        for register in changed {
            let Held { handle, ty, value } = self.registers[&register];
            let route = Route::from(Start::Register(register));
            // One that was judged when it last changed need not be again. A bystander seldom has changed.
            let is_judged =
                self.inspection == Inspection::Both && value.is_some() && !self.log.supplied.contains(&register);
            if is_judged && self.snapshot(register) == value {
                let register = Some(register);
                self.log.crossings.push(Crossing { route, ty, value, broken: None, register, is_changed: false });
            } else {
                self.observe(handle, ty, &route, Some(register));
            }
        }
    }

    /// A call that neither takes a subject nor gives one, such as `tick ()`, may change one that the module has kept.
    fn inspect_retained(&mut self, step: &Step, earlier: usize) {
        let plan = self.plan;
        let signature = self.plan.signature;
        if !self.is_judging() || step.args.is_empty() || plan.exits.mentions_subject(signature.operations[step.op].ty) {
            return;
        }
        for index in 0..earlier {
            let register = self.available[index].0;
            if let Some(held) = self.held(register).filter(|_| self.is_mutable_subject(register)) {
                self.judge_quietly(held.ty, held.handle, &Route::from(Start::Register(register)));
            }
        }
    }

    /// What went wrong in the latest call, if anything did.
    pub fn fault(&self, op: OpId, outcome: &Result<Handle, Failure>) -> Option<Fault> {
        if let Some(Crossing { route, value, broken: Some(reason), .. }) =
            self.log.crossings.iter().find(|c| c.broken.is_some())
        {
            let (route, reason) = (route.clone(), reason.clone());
            return Some(Fault::Invariant { route, value: *value, reason, strain: self.log.strain });
        }
        match (outcome, self.plan.signature.operations[op].role) {
            (Err(Failure::Abandoned), _) => Some(Fault::Hazard(Failure::Abandoned)),
            (Err(Failure::Limited), _) => None,
            _ if self.log.strain.is_some() => None,
            _ if self.log.has_objection => Some(Fault::Objection),
            (Ok(result), Role::Property) => {
                (self.subject.scalar(*result) != Some(Value::TRUE)).then_some(Fault::Property(None))
            }
            (Err(failure), Role::Property) => Some(Fault::Property(Some(failure.clone()))),
            (Ok(_) | Err(Failure::Raised), _) => None,
            (Err(failure), _) => Some(Fault::Hazard(failure.clone())),
        }
    }

    pub fn program(&self, steps: &[Step]) -> Program {
        Program { steps: steps.to_vec(), tables: self.arguments.tables.clone() }
    }

    /// A replay checks only the registers that it reads, and a script must type-check in the branches not taken too.
    pub fn are_well_typed(&self, steps: &[Step]) -> bool {
        let mut args = steps.iter().flat_map(|step| std::iter::zip(&step.args, self.plan.signature.params(step.op)));
        args.all(|(arg, param)| self.is_well_typed(arg, param.ty))
    }

    fn is_well_typed(&self, input: &Input, ty: TypeId) -> bool {
        let types = &self.plan.signature.types;
        match (input, &types[ty]) {
            (Input::Register(register), _) => self.sort(*register).is_none_or(|sort| sort == ty),
            (Input::Parts(constructor, parts), _) => parts.iter().enumerate().all(|(index, part)| {
                Input::part_type(types, ty, *constructor, index).is_none_or(|ty| self.is_well_typed(part, ty))
            }),
            (Input::Function(table), Type::Arrow { result, .. }) => {
                self.arguments.tables[*table].results().all(|input| self.is_well_typed(input, *result))
            }
            _ => true,
        }
    }

    /// `params` are the arguments of the callback whose result this is.
    pub(super) fn realise(&mut self, input: &Input, ty: TypeId, params: &[Handle]) -> Option<Handle> {
        let subject = self.subject;
        let types = &self.plan.signature.types;
        match input {
            Input::Plain(value) => subject.build(self.heap, ty, *value),
            Input::Param(index) => params.get(*index).copied(),
            Input::Exception => subject.special(Special::Exception),
            Input::Raise => None,
            Input::Register(register) => {
                if !self.log.supplied.contains(register) {
                    self.log.supplied.push(*register);
                }
                self.log.answers += if params.is_empty() { 0 } else { self.size(*register) as usize };
                self.registers.get(register).filter(|held| held.ty == ty).map(|held| held.handle)
            }
            Input::Generated { op, seed } => {
                let state = subject.special(Special::RandomState(*seed))?;
                subject.apply(subject.special(Special::Operation(*op))?, &[state], self).ok()
            }
            Input::Function(index) => {
                let Type::Arrow { params, .. } = &types[ty] else { return None };
                self.positions.remove(index);
                subject.special(Special::Callback { id: u64::from(ty.0) << 32 | *index as u64, arity: params.len() })
            }
            Input::Parts(constructor, parts) => {
                let realise =
                    |(index, part)| self.realise(part, Input::part_type(types, ty, *constructor, index)?, params);
                subject.assemble(ty, *constructor, &parts.iter().enumerate().map(realise).collect::<Option<Handles>>()?)
            }
        }
    }

    pub(super) fn observe(&mut self, handle: Handle, ty: TypeId, route: &Route, register: Option<Register>) {
        let subject = self.subject;
        let is_subject = self.plan.signature.is_subject(ty);
        let verdict = if is_subject && self.is_judging() { subject.try_judge(handle, self) } else { Ok(None) };
        if let Err(Failure::Hung | Failure::Exhausted | Failure::Abandoned) = verdict {
            self.log.has_invariant_hung |= self.log.crossings.iter().all(|crossing| crossing.broken.is_none());
        }
        let broken = verdict.unwrap_or_else(|failure| Some(format!("it {failure}")));
        let is_read =
            is_subject && matches!(self.inspection, Inspection::Snapshot | Inspection::Both) || broken.is_some();
        let value = is_read.then(|| subject.snapshot(self.heap, ty, handle)).flatten();
        let held = register.and_then(|register| self.registers.get_mut(&register)).filter(|_| is_read);
        let is_changed = held.is_none_or(|held| std::mem::replace(&mut held.value, value) != value || value.is_none());
        self.log.crossings.push(Crossing { route: route.clone(), ty, value, broken, register, is_changed });
    }
}
