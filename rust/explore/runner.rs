//! Makes calls under their contracts, and logs the abstract values that the module supplies.

use rustc_hash::FxHashMap;

use super::arguments::{Arguments, Sources};
use super::audit::Auditor;
use super::health::{Health, Load};
use super::plan::Plan;
use super::program::{Fault, Hop, Input, Program, Register, Route, Start, Step, Table};
use crate::contract::{Client, Derived, Failure, Handle, Special, Subject};
use crate::lang::{Form, Heap, OpId, Role, Type, TypeId, Value};

/// The most keys that a table gives results of their own.
const MAX_ENTRIES: usize = 24;
/// These bound the work on one call's result, which may be an endless stream.
const MAX_CROSSINGS: usize = 64;
const MAX_HOPS: usize = 12;
pub const DRAINED_ITEMS: usize = 300;
/// The words that a call may allocate if its argument may be endless.
const STREAM_ALLOWANCE: u64 = 130_000;
/// A call is abandoned once its callbacks have been called this often. One that returns a subject counts by its size.
const MAX_ANSWERS: usize = 20_000;
/// With small arguments they get only this many calls, and the next figure for each block or unit that those have.
const SPARE_ANSWERS: usize = 1500;
const ANSWERS_PER_UNIT: usize = 12;
/// The callbacks of a call, counting from 1, in which its mutable arguments are looked at.
const GLIMPSES: [usize; 2] = [1, 3];

/// What is done with each subject that the module supplies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Inspection {
    Snapshot,
    /// It is given to the compiled invariant, and read only if that rejects it.
    Judge,
    Both,
    Nothing,
}

#[derive(Clone, Copy)]
pub struct Held {
    pub handle: Handle,
    pub ty: TypeId,
    /// The latest snapshot, if one was taken.
    pub value: Option<Value>,
}

pub struct Crossing {
    pub route: Route,
    pub ty: TypeId,
    /// Its snapshot, if one was wanted and could be taken.
    pub value: Option<Value>,
    /// Why the compiled invariant rejects it.
    pub broken: Option<String>,
    pub register: Option<Register>,
    /// Whether it is new, or differs from its last snapshot.
    pub is_changed: bool,
}

/// What happened in the latest call.
#[derive(Default)]
pub struct Log {
    pub crossings: Vec<Crossing>,
    /// The registers that it was given: the paper's S.
    pub supplied: Vec<Register>,
    /// The words that it allocated.
    pub words: u64,
    /// Whether a callback raised.
    pub interrupted: bool,
    pub has_raised: bool,
    /// What it raised, as OCaml prints that. Only an audit reads it.
    pub exception: String,
    has_objection: bool,
    answers: usize,
    /// The calls of callbacks that its arguments could still account for.
    answers_left: usize,
    /// The tables among its arguments, and its mutable subjects as they were before it.
    callbacks: Vec<usize>,
    walked: Vec<(Register, Option<Value>)>,
    /// Arguments for the functions in its result, and how many have been used.
    probes: Vec<Vec<Input>>,
    probed: usize,
    step: u32,
    registers_made: u32,
}

impl Log {
    /// Starts afresh, and keeps the memory of the lists that every call fills.
    fn begin(&mut self, step: u32) {
        let (mut crossings, mut supplied) = (std::mem::take(&mut self.crossings), std::mem::take(&mut self.supplied));
        crossings.clear();
        supplied.clear();
        *self = Self { crossings, supplied, step, answers_left: MAX_ANSWERS, ..Self::default() };
    }
}

pub struct Runner<'a> {
    pub subject: &'a dyn Subject,
    pub plan: &'a Plan<'a>,
    pub heap: &'a mut Heap,
    pub arguments: Arguments<'a>,
    /// Whether a program is being replayed, so that nothing new may be drawn.
    pub is_replaying: bool,
    pub inspection: Inspection,
    pub auditor: Option<&'a dyn Auditor>,
    /// The registers that new inputs may name, the preferred ones last.
    pub available: Vec<(Register, TypeId)>,
    pub log: Log,
    registers: FxHashMap<Register, Held>,
    key_params: FxHashMap<TypeId, Vec<usize>>,
    /// How many entries each generator has given.
    positions: FxHashMap<usize, usize>,
}

impl<'a> Runner<'a> {
    pub fn new(
        subject: &'a dyn Subject,
        plan: &'a Plan<'a>,
        heap: &'a mut Heap,
        inspection: Inspection,
        seed: u64,
    ) -> Self {
        let (available, log, registers, key_params, positions) = Default::default();
        let arguments = Arguments::new(plan, seed);
        Self {
            subject,
            plan,
            heap,
            arguments,
            is_replaying: false,
            inspection,
            auditor: None,
            available,
            log,
            registers,
            key_params,
            positions,
        }
    }

    /// Forgets every register, and releases what was made since `mark`.
    pub fn reset(&mut self, mark: usize) {
        self.subject.release(mark);
        self.registers.clear();
        self.available.clear();
        self.auditor.iter().for_each(|auditor| auditor.restart());
    }

    /// Makes a live value available, with its snapshot if that is known.
    pub fn hold(&mut self, register: Register, handle: Handle, ty: TypeId, value: Option<Value>) {
        self.registers.insert(register, Held { handle, ty, value });
        self.available.push((register, ty));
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

    /// If the latest of `steps` was cut short, charges that to the calls of other modules that made its arguments.
    pub fn charge_makers(&self, steps: &[Step], outcome: &Result<Handle, Failure>, health: &mut [Health]) {
        if matches!(outcome, Err(Failure::Exhausted | Failure::Abandoned)) {
            let has_supplied = |step: &&Step| self.log.supplied.iter().any(|register| register.step == step.id);
            for maker in steps
                .iter()
                .filter(has_supplied)
                .filter(|step| self.plan.signature.operations[step.op].role == Role::Foreign)
            {
                health[maker.op].note_waste(STREAM_ALLOWANCE);
            }
        }
    }

    /// A call of `op` that its health allows, and the size of the subjects that it would be given.
    pub fn draw(&mut self, id: u32, op: OpId, health: &Health) -> Option<(Step, Load)> {
        let (sources, signature) = (Sources { registers: &self.available, params: &[] }, self.plan.signature);
        self.arguments.wants_newest = signature.operations[op].role == Role::Foreign;
        let (args, magnitudes) = self.arguments.draw(self.heap, signature.params(op), &health.tolerances, sources)?;
        let step = Step { id, op, args, probes: Vec::new(), magnitudes };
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
        let (load, largest) = (self.load(step), step.magnitudes.iter().max().map_or(0, |&number| number as usize));
        let is_unknown = |register: &Register| {
            self.held(*register).is_some_and(|held| self.plan.signature.is_subject(held.ty) && held.value.is_none())
        };
        if self.log.supplied.iter().any(is_unknown) {
            return MAX_ANSWERS;
        }
        let units = (load.size as usize).saturating_add(largest).saturating_add(1 << load.width.min(16));
        units.saturating_mul(ANSWERS_PER_UNIT).saturating_add(SPARE_ANSWERS)
    }

    /// Makes the call. `None` if an argument is missing or the precondition forbids it.
    pub fn run(&mut self, step: &mut Step) -> Option<Result<Handle, Failure>> {
        let (subject, signature) = (self.subject, self.plan.signature);
        self.log.begin(step.id);
        let params = std::iter::zip(&step.args, signature.params(step.op));
        let args = params.map(|(arg, param)| self.realise(arg, param.ty, &[])).collect::<Option<Vec<_>>>()?;
        if let Some(precondition) = self.plan.preconditions[step.op] {
            let allowed = subject.apply(subject.special(Special::Operation(precondition))?, &args, self);
            (subject.scalar(allowed.ok()?) == Some(Value::TRUE)).then_some(())?;
            self.positions.clear();
        }
        self.log.probes = std::mem::take(&mut step.probes);
        self.log.answers_left = self.likely_answers(step);
        self.watch_callbacks(step);
        if let Some(auditor) = self.auditor {
            auditor.before(self, step);
        }
        let (earlier, function, before) =
            (self.available.len(), subject.special(Special::Operation(step.op))?, subject.allocated());
        let usual = subject.allow(None);
        subject.allow(usual.map(|words| if self.plan.may_take_endless(step.op) { STREAM_ALLOWANCE } else { words }));
        let outcome = subject.apply(function, &args, self);
        subject.allow(usual);
        if self.auditor.is_some() && outcome == Err(Failure::Raised) {
            self.log.exception = subject.exception();
        }
        self.log.words = subject.allocated().saturating_sub(before);
        let outcome = match outcome {
            _ if self.log.answers > MAX_ANSWERS => Err(Failure::Abandoned),
            Ok(result) => {
                self.receive(signature.result(step.op), result, &mut Route::from(Start::Result)).map(|()| result)
            }
            Err(Failure::Raised) => self.receive_exception().and(Err(Failure::Raised)),
            Err(failure) => Err(failure),
        };
        step.probes = std::mem::take(&mut self.log.probes);
        let outcome = if self.log.answers > MAX_ANSWERS { Err(Failure::Abandoned) } else { outcome };
        self.log.callbacks.clear();
        self.log.has_raised = outcome.is_err();
        match outcome {
            Ok(_) | Err(Failure::Raised) if signature.operations[step.op].role != Role::Foreign => {
                self.inspect_mutable(earlier)
            }
            Err(Failure::Abandoned) => self.log.crossings.clear(),
            _ => {}
        }
        self.keep_glimpses_of_walks(outcome.is_ok());
        self.log.has_objection = self.auditor.is_some_and(|auditor| auditor.objects(self, step, &outcome));
        Some(outcome)
    }

    fn is_mutable_subject(&self, register: Register) -> bool {
        self.registers
            .get(&register)
            .is_some_and(|held| self.plan.signature.is_subject(held.ty) && self.plan.is_mutable(held.ty))
    }

    fn snapshot(&mut self, register: Register) -> Option<Value> {
        let held = *self.registers.get(&register)?;
        self.subject.snapshot(self.heap, held.ty, held.handle)
    }

    /// Arranges for the call's callbacks to look at its mutable arguments.
    fn watch_callbacks(&mut self, step: &Step) {
        let tables =
            step.args.iter().filter_map(|arg| if let Input::Function(table) = arg { Some(*table) } else { None });
        self.log.callbacks = tables
            .filter(|&table| !Table::is_generator(&self.plan.signature.types, self.arguments.tables[table].ty))
            .collect();
        for register in self.log.supplied.clone() {
            if !self.log.callbacks.is_empty()
                && self.inspection != Inspection::Nothing
                && self.is_mutable_subject(register)
            {
                let before = self.snapshot(register);
                self.log.walked.push((register, before));
            }
        }
    }

    /// A callback may use a value that is only being walked. One that is being changed is not yet a value at all.
    fn keep_glimpses_of_walks(&mut self, has_returned: bool) {
        if !self.log.crossings.iter().any(|crossing| matches!(crossing.route.start, Start::Meanwhile { .. })) {
            return;
        }
        let walked = std::mem::take(&mut self.log.walked);
        if !has_returned
            || !walked.into_iter().all(|(register, before)| before.is_some() && self.snapshot(register) == before)
        {
            self.log.crossings.retain(|crossing| !matches!(crossing.route.start, Start::Meanwhile { .. }));
        }
    }

    /// Looks again at the mutable subjects that the call was given, and at others that may share parts with them.
    fn inspect_mutable(&mut self, earlier: usize) {
        let is_mutable =
            |register: &Register| self.registers.get(register).is_some_and(|held| self.plan.is_mutable(held.ty));
        if !self.log.supplied.iter().any(is_mutable) {
            return;
        }
        let others = self.available[..earlier]
            .iter()
            .map(|(register, _)| register)
            .filter(|other| !self.log.supplied.contains(other));
        let changed: Vec<Register> = self
            .log
            .supplied
            .iter()
            .chain(others)
            .copied()
            .filter(|&register| self.is_mutable_subject(register))
            .collect();
        for register in changed {
            let Held { handle, ty, .. } = self.registers[&register];
            self.observe(handle, ty, &Route::from(Start::Register(register)), Some(register));
        }
    }

    /// What went wrong in the latest call, if anything did.
    pub fn fault(&self, op: OpId, outcome: &Result<Handle, Failure>) -> Option<Fault> {
        if let Some(Crossing { route, value, broken: Some(reason), .. }) =
            self.log.crossings.iter().find(|c| c.broken.is_some())
        {
            let (route, reason) = (route.clone(), reason.clone());
            return Some(Fault::Invariant { route, value: *value, reason, interrupted: self.log.interrupted });
        }
        match (outcome, self.plan.signature.operations[op].role) {
            (Err(Failure::Abandoned), _) => Some(Fault::Hazard(Failure::Abandoned)),
            _ if self.log.interrupted => None,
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

    /// `params` are the arguments of the callback whose result this is.
    fn realise(&mut self, input: &Input, ty: TypeId, params: &[Handle]) -> Option<Handle> {
        let (subject, types) = (self.subject, &self.plan.signature.types);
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
                subject.assemble(ty, *constructor, &parts.iter().enumerate().map(realise).collect::<Option<Vec<_>>>()?)
            }
        }
    }

    fn observe(&mut self, handle: Handle, ty: TypeId, route: &Route, register: Option<Register>) {
        let (subject, is_subject) = (self.subject, self.plan.signature.is_subject(ty));
        let is_judged = is_subject && matches!(self.inspection, Inspection::Judge | Inspection::Both);
        let broken = if is_judged { subject.judge(handle, self) } else { None };
        let is_read =
            is_subject && matches!(self.inspection, Inspection::Snapshot | Inspection::Both) || broken.is_some();
        let value = is_read.then(|| subject.snapshot(self.heap, ty, handle)).flatten();
        let held = register.and_then(|register| self.registers.get_mut(&register)).filter(|_| is_read);
        let is_changed = held.is_none_or(|held| std::mem::replace(&mut held.value, value) != value || value.is_none());
        self.log.crossings.push(Crossing { route: route.clone(), ty, value, broken, register, is_changed });
    }

    fn receive_exception(&mut self) -> Result<(), Failure> {
        let (subject, exceptions) = (self.subject, &self.plan.signature.exceptions);
        let Some(raised) = subject.special(Special::Raised) else { return Ok(()) };
        for (index, exception) in exceptions.iter().enumerate() {
            let Some(catcher) = subject.special(Special::Catcher(index)) else { continue };
            if let Some(held) = subject.apply(catcher, &[raised], self).ok().and_then(|found| subject.contents(found)) {
                self.receive(exception.ty, held, &mut Route::from(Start::Raised(index)))?;
            }
        }
        Ok(())
    }

    fn enter(&mut self, route: &mut Route, hop: Hop, ty: TypeId, handle: Handle) -> Result<(), Failure> {
        route.hops.push(hop);
        let received = self.receive(ty, handle, route);
        route.hops.pop();
        received
    }

    /// Follows a value's contract down to each abstract value in it.
    fn receive(&mut self, ty: TypeId, handle: Handle, route: &mut Route) -> Result<(), Failure> {
        let (subject, types) = (self.subject, &self.plan.signature.types);
        match self.plan.contracts.of(ty) {
            _ if route.hops.len() > MAX_HOPS => {}
            // A sequence does its work only when it is read.
            Derived::Any if matches!(types[ty], Type::Seq { .. }) => _ = subject.open(ty, handle, self)?,
            Derived::Any if Table::is_generator(types, ty) => self.drain(ty, handle)?,
            Derived::Any => {}
            _ if self.log.crossings.len() > MAX_CROSSINGS => {}
            Derived::Abstract => {
                let register = (route.start == Start::Result)
                    .then_some(Register { step: self.log.step, ordinal: self.log.registers_made });
                if let Some(register) = register {
                    self.log.registers_made += 1;
                    self.hold(register, handle, ty, None);
                }
                self.observe(handle, ty, route, register);
            }
            Derived::Elements(element) => {
                for (index, item) in subject.open(ty, handle, self)?.1.into_iter().enumerate() {
                    self.enter(route, Hop::Item { ty, index }, element, item)?;
                }
            }
            Derived::Fields => {
                let (constructor, parts) = subject.open(ty, handle, self)?;
                for (index, (part, field)) in std::iter::zip(parts, types.fields(ty, constructor)).enumerate() {
                    self.enter(route, Hop::Field { ty, constructor, index }, field.ty, part)?;
                }
            }
            Derived::Function(..) => self.probe(ty, handle, route)?,
        }
        Ok(())
    }

    /// Reads a generator, which may be what makes the value that it came from go on.
    fn drain(&mut self, ty: TypeId, generator: Handle) -> Result<(), Failure> {
        let (subject, Type::Arrow { params, .. }) = (self.subject, &self.plan.signature.types[ty]) else {
            return Ok(());
        };
        let Some(unit) = subject.build(self.heap, params[0].ty, Value::int(0)) else { return Ok(()) };
        for _ in 0..DRAINED_ITEMS {
            match subject.apply(generator, &[unit], self) {
                Ok(item) if subject.contents(item).is_some() => {}
                Ok(_) | Err(Failure::Raised) => break,
                Err(failure) => return Err(failure),
            }
        }
        Ok(())
    }

    /// Calls a function that the module supplied, to see what that supplies in turn.
    fn probe(&mut self, ty: TypeId, function: Handle, route: &mut Route) -> Result<(), Failure> {
        let (subject, log) = (self.subject, &mut self.log);
        let Type::Arrow { params, result } = &self.plan.signature.types[ty] else { return Ok(()) };
        if log.probed == log.probes.len() && !self.is_replaying && log.probed < MAX_HOPS {
            let sources = Sources { registers: &self.available, params: &[] };
            log.probes.extend(self.arguments.draw(self.heap, params, &[], sources).map(|(args, _)| args));
        }
        let Some(args) = log.probes.get(log.probed).filter(|args| args.len() == params.len()).cloned() else {
            return Ok(());
        };
        log.probed += 1;
        let handles = std::iter::zip(&args, params).map(|(arg, param)| self.realise(arg, param.ty, &[]));
        match handles.collect::<Option<Vec<_>>>().map(|handles| subject.apply(function, &handles, self)) {
            Some(Ok(returned)) => self.enter(route, Hop::Apply { ty, args }, *result, returned),
            None | Some(Err(Failure::Raised)) => Ok(()),
            Some(Err(failure)) => Err(failure),
        }
    }

    fn lookup(&mut self, index: usize, ty: TypeId, args: &[Handle]) -> Option<Input> {
        let (subject, types) = (self.subject, &self.plan.signature.types);
        let Type::Arrow { params, result } = &types[ty] else { return None };
        let sources = Sources { registers: &self.available, params };
        let Some(table) = self.arguments.tables.get(index).filter(|table| table.ty == ty) else {
            // A function kept inside a value from another process has no table here.
            return self.arguments.result(self.heap, *result, sources, 0);
        };
        if Table::is_generator(types, ty) {
            let position = self.positions.entry(index).or_default();
            *position += 1;
            return Some(table.entries.get(*position - 1).map_or(&table.default, |(_, item)| item).clone());
        }
        if types.form(*result) == Some(Form::Unit) && !table.raises {
            return Some(table.default.clone());
        }
        let keyed = self.key_params.entry(ty).or_insert_with(|| Table::key_params(types, ty));
        let key: Option<Vec<_>> =
            keyed.iter().map(|&i| subject.snapshot(self.heap, params[i].ty, *args.get(i)?)).collect();
        let key = key.filter(|key| !key.is_empty());
        if let Some((_, known)) = table.entries.iter().find(|(known, _)| Some(known) == key.as_ref()) {
            return Some(known.clone());
        }
        let (mut input, raises, variety) = (table.default.clone(), table.raises, table.variety);
        if let Some(key) = key.filter(|_| !self.is_replaying && table.entries.len() < MAX_ENTRIES) {
            if raises && self.arguments.scalars.rng.one_in(3) {
                input = Input::Raise;
            } else if self.arguments.scalars.rng.one_in(variety) {
                input = self.arguments.result(self.heap, *result, sources, 0)?;
            }
            self.arguments.tables[index].entries.push((key, input.clone()));
        }
        Some(input)
    }
}

impl Client for Runner<'_> {
    fn answer(&mut self, id: u64, args: &[Handle]) -> Option<Handle> {
        let (table, ty, types) = (id as u32 as usize, TypeId((id >> 32) as u32), &self.plan.signature.types);
        let Type::Arrow { params, result } = types.get(ty)? else { return None };
        self.log.answers += if self.log.answers_left == 0 { MAX_ANSWERS } else { 1 };
        self.log.answers_left = self.log.answers_left.saturating_sub(1);
        if self.log.answers > MAX_ANSWERS {
            return None;
        }
        for (index, (&arg, param)) in std::iter::zip(args, params).enumerate() {
            if self.plan.contracts.carries(param.ty) {
                let _ = self.receive(param.ty, arg, &mut Route::from(Start::Callback { table, param: index }));
            }
        }
        if GLIMPSES.contains(&self.log.answers) && self.log.callbacks.contains(&table) {
            for (register, _) in self.log.walked.clone() {
                let Held { handle, ty, .. } = *self.registers.get(&register)?;
                self.observe(handle, ty, &Route::from(Start::Meanwhile { table, register }), None);
            }
        }
        let reply = self.lookup(table, ty, args).and_then(|input| self.realise(&input, *result, args));
        self.log.interrupted |= reply.is_none();
        reply
    }
}
