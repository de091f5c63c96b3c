//! Makes calls under their contracts, and logs the abstract values that the module supplies.

use rustc_hash::FxHashMap;

use super::arguments::{Arguments, Sources};
use super::plan::Plan;
use super::program::{Fault, Hop, Input, Program, Register, Route, Start, Step, Table};
use crate::contract::{Client, Derived, Failure, Handle, Special, Subject};
use crate::lang::{Form, Heap, OpId, Role, Type, TypeId, Value};

const MAX_ENTRIES: usize = 24;
/// Bounds the work on one call's result, which may be an endless stream.
const MAX_CROSSINGS: usize = 64;
const MAX_HOPS: usize = 12;

#[derive(Clone, Copy)]
pub struct Held {
    pub handle: Handle,
    pub ty: TypeId,
}

/// An abstract value that the module supplied.
pub struct Crossing {
    pub route: Route,
    pub ty: TypeId,
    /// Its snapshot, if one was wanted and could be taken.
    pub value: Option<Value>,
    /// Why the compiled invariant rejects it.
    pub broken: Option<String>,
    pub register: Option<Register>,
}

pub struct Runner<'a> {
    pub subject: &'a dyn Subject,
    pub plan: &'a Plan<'a>,
    pub heap: &'a mut Heap,
    pub supply: Arguments<'a>,
    /// Whether a program is being replayed, so that nothing new may be drawn.
    pub frozen: bool,
    pub snapshots: bool,
    pub judged: bool,
    /// Whether to look again at mutable values that a call was not given.
    pub bystanders: bool,
    pub tables: Vec<Table>,
    /// The registers that new inputs may name, the preferred ones last.
    pub available: Vec<(Register, TypeId)>,
    pub crossings: Vec<Crossing>,
    /// The registers that the latest call was given: the paper's S.
    pub supplied: Vec<Register>,
    registers: FxHashMap<Register, Held>,
    key_params: FxHashMap<TypeId, Vec<usize>>,
    probes: Vec<Vec<Input>>,
    probed: usize,
    step: u32,
    made: u32,
}

impl<'a> Runner<'a> {
    pub fn new(subject: &'a dyn Subject, plan: &'a Plan<'a>, heap: &'a mut Heap, seed: u64) -> Self {
        Self {
            subject,
            plan,
            heap,
            supply: Arguments::new(plan, seed),
            frozen: false,
            snapshots: true,
            judged: false,
            bystanders: false,
            tables: Vec::new(),
            available: Vec::new(),
            crossings: Vec::new(),
            supplied: Vec::new(),
            registers: FxHashMap::default(),
            key_params: FxHashMap::default(),
            probes: Vec::new(),
            probed: 0,
            step: 0,
            made: 0,
        }
    }

    /// Forgets every register, and releases what was made since `mark`.
    pub fn reset(&mut self, mark: usize) {
        self.subject.release(mark);
        self.registers.clear();
        self.available.clear();
    }

    pub fn hold(&mut self, register: Register, held: Held) {
        self.registers.insert(register, held);
        self.available.push((register, held.ty));
    }

    pub fn draw(&mut self, id: u32, op: OpId) -> Option<Step> {
        let sources = Sources { registers: &self.available, params: &[] };
        let args = self.supply.arguments(self.heap, &mut self.tables, self.plan.signature.params(op), sources)?;
        Some(Step { id, op, args, probes: Vec::new() })
    }

    /// Makes the call. `None` if an argument is missing or the precondition forbids it.
    pub fn run(&mut self, step: &mut Step) -> Option<Result<Handle, Failure>> {
        let (subject, signature) = (self.subject, self.plan.signature);
        self.crossings.clear();
        self.supplied.clear();
        let params = std::iter::zip(&step.args, signature.params(step.op));
        let args = params.map(|(arg, param)| self.realise(arg, param.ty, &[])).collect::<Option<Vec<_>>>()?;
        if let Some(precondition) = self.plan.preconditions[step.op] {
            let allowed = subject.apply(subject.special(Special::Operation(precondition))?, &args, self);
            (subject.scalar(allowed.ok()?) == Some(Value::TRUE)).then_some(())?;
        }
        (self.step, self.made, self.probed, self.probes) = (step.id, 0, 0, std::mem::take(&mut step.probes));
        let earlier = self.available.len();
        let outcome = subject.apply(subject.special(Special::Operation(step.op))?, &args, self).and_then(|result| {
            let mut route = Route { start: Start::Result, hops: Vec::new() };
            self.receive(signature.result(step.op), result, &mut route).map(|()| result)
        });
        step.probes = std::mem::take(&mut self.probes);
        if matches!(outcome, Ok(_) | Err(Failure::Raised)) {
            self.inspect_mutable(earlier);
        }
        Some(outcome)
    }

    /// Looks again at the mutable values that the call was given, and at others that may share
    /// parts with them.
    fn inspect_mutable(&mut self, earlier: usize) {
        let is_mutable =
            |register: &Register| self.registers.get(register).is_some_and(|held| self.plan.is_mutable(held.ty));
        let mut changed: Vec<Register> = self.supplied.iter().copied().filter(is_mutable).collect();
        if !changed.is_empty() && self.bystanders {
            let others = self.available[..earlier].iter().map(|(register, _)| *register);
            changed.extend(others.filter(|other| is_mutable(other) && !self.supplied.contains(other)));
        }
        for register in changed {
            let held = self.registers[&register];
            self.observe(held, &Route { start: Start::Register(register), hops: Vec::new() }, Some(register));
        }
    }

    /// What went wrong in the latest call, if anything did.
    pub fn fault(&self, op: OpId, outcome: &Result<Handle, Failure>) -> Option<Fault> {
        if let Some(Crossing { route, value, broken: Some(reason), .. }) =
            self.crossings.iter().find(|c| c.broken.is_some())
        {
            return Some(Fault::Invariant { route: route.clone(), value: *value, reason: reason.clone() });
        }
        match (outcome, self.plan.signature.operations[op].role) {
            (Ok(result), Role::Property) => {
                (self.subject.scalar(*result) != Some(Value::TRUE)).then_some(Fault::Property(None))
            }
            (Err(failure), Role::Property) => Some(Fault::Property(Some(failure.clone()))),
            (Ok(_) | Err(Failure::Raised), _) => None,
            (Err(failure), _) => Some(Fault::Hazard(failure.clone())),
        }
    }

    pub fn program(&self, steps: &[Step]) -> Program {
        Program { steps: steps.to_vec(), tables: self.tables.clone() }
    }

    /// `params` are the arguments of the callback whose result this is.
    fn realise(&mut self, input: &Input, ty: TypeId, params: &[Handle]) -> Option<Handle> {
        let (subject, types) = (self.subject, &self.plan.signature.types);
        match input {
            Input::Plain(value) => subject.build(self.heap, ty, *value),
            Input::Param(index) => params.get(*index).copied(),
            Input::Exception => subject.special(Special::Exception),
            Input::Register(register) => {
                if !self.supplied.contains(register) {
                    self.supplied.push(*register);
                }
                self.registers.get(register).filter(|held| held.ty == ty).map(|held| held.handle)
            }
            Input::Generated { op, seed } => {
                let state = subject.special(Special::RandomState(*seed))?;
                subject.apply(subject.special(Special::Operation(*op))?, &[state], self).ok()
            }
            Input::Function(index) => {
                let Type::Arrow { params, .. } = &types[ty] else { return None };
                subject.special(Special::Callback { id: u64::from(ty.0) << 32 | *index as u64, arity: params.len() })
            }
            Input::Parts(constructor, parts) => {
                let realise =
                    |(index, part)| self.realise(part, Input::part_type(types, ty, *constructor, index)?, params);
                subject.assemble(ty, *constructor, &parts.iter().enumerate().map(realise).collect::<Option<Vec<_>>>()?)
            }
        }
    }

    fn observe(&mut self, held: Held, route: &Route, register: Option<Register>) {
        let subject = self.subject;
        let judged = self.judged && held.ty == self.plan.signature.main;
        let broken = if judged { subject.judge(held.handle, self) } else { None };
        let wanted = self.snapshots || broken.is_some();
        let value = wanted.then(|| subject.snapshot(self.heap, held.ty, held.handle)).flatten();
        self.crossings.push(Crossing { route: route.clone(), ty: held.ty, value, broken, register });
    }

    /// Follows a value's contract down to each abstract value in it.
    fn receive(&mut self, ty: TypeId, handle: Handle, route: &mut Route) -> Result<(), Failure> {
        let (subject, types) = (self.subject, &self.plan.signature.types);
        let enter = |this: &mut Self, route: &mut Route, hop, ty, handle| {
            route.hops.push(hop);
            let received = this.receive(ty, handle, route);
            route.hops.pop();
            received
        };
        match self.plan.contracts.of(ty) {
            Derived::Any => {
                // A sequence does its work only when it is read.
                if matches!(types[ty], Type::Seq { .. }) {
                    subject.open(ty, handle, self)?;
                }
            }
            _ if self.crossings.len() > MAX_CROSSINGS || route.hops.len() > MAX_HOPS => {}
            Derived::Abstract => {
                let register =
                    (route.start == Start::Result).then_some(Register { step: self.step, ordinal: self.made });
                if let Some(register) = register {
                    self.made += 1;
                    self.hold(register, Held { handle, ty });
                }
                self.observe(Held { handle, ty }, route, register);
            }
            Derived::Elements(element) => {
                for (index, item) in subject.open(ty, handle, self)?.1.into_iter().enumerate() {
                    enter(self, route, Hop::Item { ty, index }, element, item)?;
                }
            }
            Derived::Fields => {
                let (constructor, parts) = subject.open(ty, handle, self)?;
                for (index, (part, field)) in std::iter::zip(parts, types.fields(ty, constructor)).enumerate() {
                    enter(self, route, Hop::Field { ty, constructor, index }, field.ty, part)?;
                }
            }
            Derived::Function(params, result) => {
                if self.probed == self.probes.len() && !self.frozen && self.probed < MAX_HOPS {
                    let sources = Sources { registers: &self.available, params: &[] };
                    self.probes.extend(self.supply.arguments(self.heap, &mut self.tables, params, sources));
                }
                let Some(args) = self.probes.get(self.probed).filter(|args| args.len() == params.len()).cloned() else {
                    return Ok(());
                };
                self.probed += 1;
                let handles = std::iter::zip(&args, params).map(|(arg, param)| self.realise(arg, param.ty, &[]));
                match handles.collect::<Option<Vec<_>>>().map(|handles| subject.apply(handle, &handles, self)) {
                    Some(Ok(returned)) => enter(self, route, Hop::Apply { ty, args }, result, returned)?,
                    None | Some(Err(Failure::Raised)) => {}
                    Some(Err(failure)) => return Err(failure),
                }
            }
        }
        Ok(())
    }

    fn lookup(&mut self, index: usize, ty: TypeId, args: &[Handle]) -> Option<Input> {
        let (subject, types) = (self.subject, &self.plan.signature.types);
        let Type::Arrow { params, result } = &types[ty] else { return None };
        let sources = Sources { registers: &self.available, params };
        let Some(table) = self.tables.get(index).filter(|table| table.ty == ty) else {
            // A function kept inside a value from another process has no table here.
            return self.supply.input(self.heap, &mut self.tables, *result, sources, 0);
        };
        if types.form(*result) == Some(Form::Unit) {
            return Some(table.default.clone());
        }
        let keyed = self.key_params.entry(ty).or_insert_with(|| Table::key_params(types, ty));
        let key: Option<Vec<_>> =
            keyed.iter().map(|&i| subject.snapshot(self.heap, params[i].ty, *args.get(i)?)).collect();
        let key = key.filter(|key| !key.is_empty());
        if let Some((_, known)) = table.entries.iter().find(|(known, _)| Some(known) == key.as_ref()) {
            return Some(known.clone());
        }
        let mut input = table.default.clone();
        if let Some(key) = key
            && !self.frozen
            && table.entries.len() < MAX_ENTRIES
        {
            if self.supply.rng.one_in(table.variety) {
                input = self.supply.input(self.heap, &mut self.tables, *result, sources, 0)?;
            }
            self.tables[index].entries.push((key, input.clone()));
        }
        Some(input)
    }
}

impl Client for Runner<'_> {
    fn answer(&mut self, id: u64, args: &[Handle]) -> Option<Handle> {
        let (table, ty) = (id as u32 as usize, TypeId((id >> 32) as u32));
        let Type::Arrow { params, result } = &self.plan.signature.types[ty] else { return None };
        for (index, (&arg, param)) in std::iter::zip(args, params).enumerate() {
            if self.plan.contracts.carries(param.ty) {
                let mut route = Route { start: Start::Callback { table, param: index }, hops: Vec::new() };
                let _ = self.receive(param.ty, arg, &mut route);
            }
        }
        let input = self.lookup(table, ty, args)?;
        self.realise(&input, *result, args)
    }
}
