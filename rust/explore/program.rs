//! Sequences of public calls, as data that can be replayed, shrunk and printed.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::conditions::{Condition, Integers};
use super::input::{Input, Register, Table};
use super::route::{Hop, Route, Start};
use crate::contract::{Blame, Position};
use crate::exec::Failure;
use crate::lang::{Data, HUGE, Heap, Kind, OpId, Param, Portable, Role, Signature, Type, TypeId, Types, Value};

/// This many calls that nothing looks at are as much work as one plain call.
pub const REPEATS_PER_WORK: usize = 8;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    pub id: u32,
    pub op: OpId,
    pub args: Vec<Input>,
    /// Arguments for each function in the result, in the order met.
    pub probes: Vec<Vec<Input>>,
    /// For each argument as it was drawn, the largest integer in it that could be a size.
    pub magnitudes: Vec<i64>,
    pub manner: Manner,
}

/// What a step does with its operation.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub enum Manner {
    /// It gives it all its arguments.
    #[default]
    Whole,
    /// It gives it only the first few, and keeps the function that comes of that.
    Partial { given: usize },
    /// It calls, so many `times`, a function that an earlier step with the same `args` returned. That is the first of
    /// the `inputs`, and the others are its arguments. It has the type `ty`, less the first `given` parameters.
    Later { ty: TypeId, given: usize, inputs: Vec<Input>, times: usize },
    /// It makes the call so many `times`, and looks only at the last. The `threaded` argument is the latest result. If
    /// it `counts`, each integer argument goes up by one each time.
    Repeated { times: usize, threaded: Option<usize>, counts: bool },
    /// It makes the same call again from inside the first callback.
    Reentering,
    /// After the call, it writes `item` at the start of the array or bytes that is this argument, or else the result.
    Scribbling { argument: Option<usize>, item: i64 },
}

/// Something that a caller may do, and that few modules promise to bear.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Strain {
    /// A callback raises.
    Raises,
    /// A callback calls the module.
    CallsBack,
    /// The caller writes to an array or to bytes that it gave or got.
    Writes,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Program {
    pub steps: Vec<Step>,
    pub tables: Vec<Table>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Fault {
    Invariant {
        route: Route,
        value: Option<Value>,
        reason: String,
        strain: Option<Strain>,
    },
    /// The property was false, or failed in this way.
    Property(Option<Failure>),
    Hazard(Failure),
    /// An observer objected to the call.
    Objection,
}

/// A program whose last step goes wrong.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    pub program: Program,
    pub fault: Fault,
    /// For each step: whether it raised, and the way to each of its registers.
    pub results: Vec<(bool, Vec<Route>)>,
    /// What the last step's arguments could be held to, so that no such call is made.
    pub conditions: Vec<Condition>,
}

impl Step {
    pub fn integers(&self, signature: &Signature) -> Integers {
        let integer = |(arg, param): (&Input, &Param)| match (arg, &signature.types[param.ty]) {
            (Input::Plain(value), Type::Int { .. }) => value.as_int(),
            _ => None,
        };
        std::iter::zip(&self.args, signature.params(self.op)).map(integer).collect()
    }

    /// The inputs that the call uses.
    pub fn inputs(&self) -> impl Iterator<Item = &Input> {
        let args = match &self.manner {
            Manner::Partial { given } => self.args.get(..*given).unwrap_or_default(),
            Manner::Later { inputs, .. } => inputs,
            _ => &self.args,
        };
        args.iter().chain(self.probes.iter().flatten())
    }

    fn all_inputs(&mut self) -> impl Iterator<Item = &mut Input> {
        let later = if let Manner::Later { inputs, .. } = &mut self.manner { &mut inputs[..] } else { &mut [] };
        self.args.iter_mut().chain(self.probes.iter_mut().flatten()).chain(later)
    }

    /// How many calls it makes.
    pub fn times(&self) -> usize {
        match self.manner {
            Manner::Later { times, .. } | Manner::Repeated { times, .. } => times,
            _ => 1,
        }
    }

    pub fn is_whole(&self) -> bool {
        matches!(self.manner, Manner::Whole)
    }

    /// The type of what the call returns, unless it is partial.
    pub fn result(&self, signature: &Signature) -> Option<TypeId> {
        match self.manner {
            Manner::Partial { .. } => None,
            Manner::Later { ty, .. } => match signature.types[ty] {
                Type::Arrow { result, .. } => Some(result),
                _ => None,
            },
            _ => Some(signature.result(self.op)),
        }
    }
}

impl Program {
    pub fn each_input(&mut self, visit: &mut dyn FnMut(&mut Input)) {
        let of_steps = self.steps.iter_mut().flat_map(Step::all_inputs);
        of_steps.chain(self.tables.iter_mut().flat_map(Table::inputs)).for_each(|input| input.each(visit));
    }

    /// Calls `visit` on each input of a step, and on those of the tables that it passes.
    pub fn reach(&self, step: &Step, visit: &mut dyn FnMut(&Input)) {
        let mut pending: Vec<&Input> = step.inputs().collect();
        pending.reverse();
        while let Some(input) = pending.pop() {
            visit(input);
            match input {
                Input::Parts(_, parts) => pending.extend(parts.iter().rev()),
                Input::Function(index) => pending.extend(self.tables[*index].results()),
                _ => {}
            }
        }
    }

    pub fn registers(&self, step: &Step) -> Vec<Register> {
        let mut found = Vec::new();
        self.reach(step, &mut |input| {
            if let Input::Register(register) = input {
                found.push(*register);
            }
        });
        found
    }

    /// Whether a shrunk program still has an argument that callers seldom give: a huge or negative one, or `nan`.
    pub fn is_extreme(&self, heap: &Heap) -> bool {
        let mut found = false;
        let mut look = |input: &Input| {
            if let Input::Plain(value) = *input {
                found |= value.as_int().is_some_and(|number| !(0..HUGE).contains(&number))
                    || heap.kind(value) == Some(Kind::Float) && !heap.as_float(value).is_finite();
            }
        };
        self.steps.iter().for_each(|step| self.reach(step, &mut look));
        found
    }

    /// Whether each of its integers is in this range, and each float too.
    pub fn is_within(&self, heap: &Heap, range: std::ops::RangeInclusive<i64>) -> bool {
        let mut is_within = true;
        let mut look = |input: &Input| {
            if let Input::Plain(value) = *input {
                let number = match heap.kind(value) {
                    Some(Kind::Float) if heap.as_float(value).is_nan() => Some(i64::MAX),
                    Some(Kind::Float) => Some(heap.as_float(value) as i64),
                    _ => value.as_int(),
                };
                is_within &= number.is_none_or(|number| range.contains(&number));
            }
        };
        self.steps.iter().for_each(|step| self.reach(step, &mut look));
        is_within
    }

    /// The work that it takes to make it again.
    pub fn cost(&self) -> usize {
        self.steps.iter().map(|step| 1 + step.times() / REPEATS_PER_WORK).sum()
    }

    /// The steps up to the one at this position.
    pub fn until(&self, last: usize) -> Self {
        Self { steps: self.steps.iter().take(last + 1).cloned().collect(), tables: self.tables.clone() }
    }

    /// The steps that the last one depends on. `changes` says which calls may change their arguments.
    pub fn sliced(mut self, changes: impl Fn(&Step) -> bool) -> Self {
        let mut needed: FxHashSet<u32> = self.steps.last().map(|step| step.id).into_iter().collect();
        for step in self.steps.iter().rev() {
            let sources: Vec<u32> = self.registers(step).iter().map(|register| register.step).collect();
            if needed.contains(&step.id) || changes(step) && sources.iter().any(|source| needed.contains(source)) {
                needed.extend(sources.into_iter().chain([step.id]));
            }
        }
        self.steps.retain(|step| needed.contains(&step.id));
        self
    }

    /// Of two programs that show one fault, a reader would rather have the one for which this is less.
    pub fn oddness(&self, heap: &Heap) -> (bool, usize) {
        (self.is_extreme(heap), self.steps.len())
    }

    /// Whether it makes a value of another module out of functions of its own, or hands over a part of the
    /// representation ready-made. Nothing says that such a value keeps the rules of its type.
    pub fn has_doubtful_argument(&self, signature: &Signature) -> bool {
        let types = &signature.types;
        let own = signature.types.contents(signature.repr());
        let is_own_part = |ty: TypeId| {
            let Type::Abstract { name, main: false, .. } = &types[ty] else { return false };
            // A hidden type has no qualifier, and many types are called `t`.
            let is_named = |data: &Data| {
                *name == data.qualifier.clone() + &data.name
                    || data.name != "t" && name.rsplit('.').next() == Some(&data.name)
            };
            own.iter().filter_map(|&part| types.data(part)).any(is_named)
        };
        let is_doubtful = |step: &Step| {
            let functions = step.args.iter().filter(|arg| matches!(arg, Input::Function(_))).count();
            signature.operations[step.op].role == Role::Foreign
                && (functions > 1 || is_own_part(signature.result(step.op)))
        };
        self.steps.iter().any(is_doubtful)
    }

    /// The position of `wanted` inside `input`, which has this type and this blame.
    fn locate(&self, types: &Types, wanted: &Input, input: &Input, ty: TypeId, blame: Blame) -> Option<Blame> {
        match (input, &types[ty]) {
            _ if input == wanted => Some(blame),
            (Input::Parts(constructor, parts), _) => parts.iter().enumerate().find_map(|(index, part)| {
                let hop = Hop::Field { ty, constructor: *constructor, index };
                self.locate(
                    types,
                    wanted,
                    part,
                    Input::part_type(types, ty, *constructor, index)?,
                    hop.blame(types, blame.clone()),
                )
            }),
            (Input::Function(table), Type::Arrow { result, .. }) => {
                let mut results = self.tables[*table].results();
                results.find_map(|input| self.locate(types, wanted, input, *result, blame.at(Position::Result)))
            }
            _ => None,
        }
    }

    /// Where, in the last call, the route leads.
    pub fn blame(&self, signature: &Signature, route: &Route) -> Blame {
        let types = &signature.types;
        let module = Blame::module();
        let find = |step: &Step, wanted: Input| {
            std::iter::zip(&step.args, signature.params(step.op)).enumerate().find_map(|(index, (arg, param))| {
                self.locate(types, &wanted, arg, param.ty, module.at(Position::Argument(index)))
            })
        };
        let last = self.steps.last();
        if last.is_some_and(|step| signature.operations[step.op].role == Role::Foreign) {
            return module.at(Position::Result).at(Position::Element);
        }
        let start = match route.start {
            Start::Raised(exception) => Some(module.at(Position::Raised(signature.exceptions[exception].name.clone()))),
            Start::Meanwhile { register, .. } => {
                last.and_then(|step| find(step, Input::Register(register))).map(|found| found.at(Position::Meanwhile))
            }
            Start::Argument(index) => Some(module.at(Position::Argument(index)).at(Position::Afterwards)),
            Start::Exported(op) => Some(module.at(Position::Exported(signature.operations[op].name.clone()))),
            Start::Result if last.is_some_and(|step| matches!(step.manner, Manner::Later { .. })) => {
                Some(module.at(Position::Result).at(Position::Result))
            }
            Start::Result if last.is_some_and(|step| step.args.is_empty()) => Some(module.clone()),
            Start::Result => Some(module.at(Position::Result)),
            Start::Register(register) => {
                last.and_then(|step| find(step, Input::Register(register))).map(|found| found.at(Position::Afterwards))
            }
            Start::Callback { table, param } | Start::Passed { table, param, .. } => {
                let found = self.steps.iter().rev().find_map(|step| find(step, Input::Function(table)));
                found.map(|found| found.at(Position::Argument(param)))
            }
        };
        let start = start.unwrap_or_else(|| module.at(Position::Bystander));
        route.hops.iter().fold(start, |blame, hop| hop.blame(types, blame))
    }
}

impl Finding {
    pub fn new(program: Program, fault: Fault) -> Self {
        Self { program, fault, results: Vec::new(), conditions: Vec::new() }
    }

    /// The operation of the last step.
    pub fn last_op(&self) -> OpId {
        self.program.steps.last().map_or(0, |step| step.op)
    }

    /// The operation at fault: the last, or the one whose result the last took apart.
    pub fn op(&self, signature: &Signature) -> OpId {
        let mut ops = self.program.steps.iter().rev().map(|step| step.op);
        ops.find(|&op| signature.operations[op].role != Role::Foreign).unwrap_or(self.last_op())
    }

    /// Whether `fault`, in a call of `op`, is the same kind of thing as this.
    pub fn is_like(&self, op: OpId, fault: &Fault) -> bool {
        match (&self.fault, fault) {
            (Fault::Invariant { strain: own, .. }, Fault::Invariant { strain, .. }) => {
                own == strain && (own.is_none() || op == self.last_op())
            }
            (Fault::Property(_), Fault::Property(_)) | (Fault::Objection, Fault::Objection) => op == self.last_op(),
            (Fault::Hazard(own), Fault::Hazard(failure)) => op == self.last_op() && own.same_kind(failure),
            _ => false,
        }
    }

    /// A hazard is listed, and does not end the search.
    pub fn is_hazard(&self) -> bool {
        matches!(self.fault, Fault::Hazard(_) | Fault::Invariant { strain: Some(_), .. })
    }
}

impl Portable for Program {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.each_input(&mut |input| input.plain(visit));
        self.tables.iter_mut().flat_map(|table| &mut table.entries).for_each(|(key, _)| key.values(visit));
    }
}

impl Portable for Finding {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.program.values(visit);
        let routes = self.results.iter_mut().flat_map(|(_, routes)| routes);
        let mut hops: Vec<&mut Hop> = routes.flat_map(|route| &mut route.hops).collect();
        if let Fault::Invariant { route, value, .. } = &mut self.fault {
            value.values(visit);
            hops.extend(&mut route.hops);
        }
        for hop in hops {
            if let Hop::Apply { args, .. } = hop {
                args.iter_mut().for_each(|arg| arg.each(&mut |input| input.plain(visit)));
            }
        }
    }
}
