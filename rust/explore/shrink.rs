//! Shrinks a failing program, calls and arguments both, keeping to the same kind of failure.

use quickcheck::Arbitrary;

use super::manners::REPEATS_PER_WORK;
use super::program::{Fault, Finding, Input, Manner, Program, Register, Table};
use super::runner::Runner;
use crate::exec::Failure;
use crate::lang::{HUGE, Kind, Portable, Type, TypeId, Value};

/// The most calls that shrinking one program may make.
const BUDGET: isize = 150_000;

pub struct Shrinker<'a> {
    runner: Runner<'a>,
    best: Finding,
    mark: usize,
    budget: isize,
    /// Whether to take it that the last step hangs as it did, and not wait to see.
    trusts_hang: bool,
    /// Whether only the same operation may break the invariant, since others are known to.
    pub pins_operation: bool,
}

impl<'a> Shrinker<'a> {
    pub fn new(mut runner: Runner<'a>, finding: Finding) -> Self {
        runner.is_replaying = true;
        Self {
            mark: runner.subject.mark(),
            runner,
            best: finding,
            budget: BUDGET,
            trusts_hang: false,
            pins_operation: false,
        }
    }

    /// The finding again, if it happens when its program is all that the process does.
    pub fn confirm(mut self) -> Option<Finding> {
        self.runner.subject.allow(None);
        self.attempt(self.best.program.clone()).then_some(self.best)
    }

    pub fn shrink(mut self) -> Option<Finding> {
        self.trusts_hang = true;
        let sliced = self.best.program.clone().sliced(|step| self.runner.plan.may_change(step.op));
        (self.attempt(sliced) || self.attempt(self.best.program.clone())).then_some(())?;
        // Without waiting for it each time, there is no telling which smaller program would hang.
        let is_hang = matches!(self.best.fault, Fault::Hazard(Failure::Hung));
        while !is_hang
            && self.drop_steps() | self.drop_entries() | self.drop_repeats() | self.renumber() | self.simplify_inputs()
        {
        }
        Some(self.best)
    }

    /// Replays `program`, and makes it the best if it fails as the best one does.
    fn attempt(&mut self, mut program: Program) -> bool {
        if self.budget <= 0 {
            return false;
        }
        self.runner.reset(self.mark);
        self.runner.arguments.tables = program.tables.clone();
        let (mut made, mut results) = (Vec::new(), Vec::new());
        let last = program.steps.last().map(|step| step.id);
        for mut step in std::mem::take(&mut program.steps) {
            self.budget -= 1 + (step.times() / REPEATS_PER_WORK) as isize;
            let outcome = match &self.best.fault {
                Fault::Hazard(Failure::Hung) if self.trusts_hang && Some(step.id) == last => Some(Err(Failure::Hung)),
                _ => self.runner.run(&mut step),
            };
            let Some(outcome) = outcome else { continue };
            results.push((
                self.runner.log.has_raised || outcome.is_err() && step.is_whole(),
                self.runner.log.routes.clone(),
            ));
            let (op, fault) = (step.op, self.runner.fault(step.op, &outcome));
            made.push(step);
            // Each of these costs a new process, or a long wait.
            self.budget -= match outcome {
                Err(Failure::Hung | Failure::OutOfMemory) => BUDGET,
                Err(Failure::Crashed(_) | Failure::Exited(_) | Failure::StackOverflow | Failure::Exhausted) => {
                    BUDGET / 16
                }
                _ => 0,
            };
            // A script would have to go on from a call that was cut short in just the same place.
            let Some(fault) = fault else {
                if self.runner.log.strain.is_some() {
                    return false;
                }
                continue;
            };
            let signature = self.runner.plan.signature;
            let mut args = made.iter().flat_map(|step| std::iter::zip(&step.args, signature.params(step.op)));
            let same = self.best.is_like(op, &fault)
                && (op == self.best.last_op() || !self.pins_operation)
                && args.all(|(arg, param)| self.is_well_typed(&program.tables, arg, param.ty));
            if same {
                self.best = Finding { results, ..Finding::new(Program { steps: made, ..program }, fault) };
            }
            return same;
        }
        false
    }

    /// A replay checks only the registers that it reads, and a script must type-check in the branches not taken too.
    fn is_well_typed(&self, tables: &[Table], input: &Input, ty: TypeId) -> bool {
        let types = &self.runner.plan.signature.types;
        match (input, &types[ty]) {
            (Input::Register(register), _) => self.runner.sort(*register).is_none_or(|sort| sort == ty),
            (Input::Parts(constructor, parts), _) => parts.iter().enumerate().all(|(index, part)| {
                Input::part_type(types, ty, *constructor, index).is_none_or(|ty| self.is_well_typed(tables, part, ty))
            }),
            (Input::Function(table), Type::Arrow { result, .. }) => {
                tables[*table].results().all(|input| self.is_well_typed(tables, input, *result))
            }
            _ => true,
        }
    }

    /// The program without some steps. What used their results takes their `nth` argument.
    fn without(&self, range: std::ops::Range<usize>, nth: usize) -> Program {
        let mut program = self.best.program.clone();
        for step in program.steps.drain(range).collect::<Vec<_>>().into_iter().rev() {
            let sources = self.best.program.registers(&step);
            let Some(&source) = sources.get(nth).or(sources.first()) else { continue };
            program.each_input(&mut |input| {
                if matches!(input, Input::Register(register) if register.step == step.id) {
                    *input = Input::Register(source);
                }
            });
        }
        program
    }

    fn drop_steps(&mut self) -> bool {
        let before = self.best.program.steps.len();
        let mut width = before.div_ceil(2);
        while width > 0 && self.budget > 0 {
            let mut start = 0;
            while start + width < self.best.program.steps.len() && self.budget > 0 {
                let choices = if width == 1 { 2 } else { 1 };
                if !(0..choices).any(|nth| self.attempt(self.without(start..start + width, nth))) {
                    start += width.div_ceil(2);
                }
            }
            width /= 2;
        }
        self.best.program.steps.len() < before
    }

    fn drop_entries(&mut self) -> bool {
        let mut used = Vec::new();
        for step in &self.best.program.steps {
            self.best.program.reach(step, &mut |input| {
                if let Input::Function(table) = input {
                    used.push(*table)
                }
            });
        }
        let mut improved = false;
        for table in 0..self.best.program.tables.len() {
            if !used.contains(&table) {
                self.best.program.tables[table].entries.clear();
                self.best.program.tables[table].default = Input::Exception;
            }
            for entry in (0..self.best.program.tables[table].entries.len()).rev() {
                let mut program = self.best.program.clone();
                program.tables[table].entries.remove(entry);
                improved |= self.attempt(program);
            }
        }
        improved
    }

    /// Finds the fewest times that each repeated call must be made, by halving.
    fn drop_repeats(&mut self) -> bool {
        let mut improved = false;
        for position in 0..self.best.program.steps.len() {
            let mut too_few = 0;
            while let Some(times) =
                self.best.program.steps.get(position).map(|step| step.times()).filter(|times| too_few + 1 < *times)
            {
                let (mut program, fewer) = (self.best.program.clone(), too_few.midpoint(times));
                match &mut program.steps[position].manner {
                    manner @ Manner::Repeated { .. } if fewer == 1 => *manner = Manner::Whole,
                    Manner::Later { times, .. } | Manner::Repeated { times, .. } => *times = fewer,
                    _ => {}
                }
                if self.attempt(program) { improved = true } else { too_few = fewer }
            }
        }
        improved
    }

    /// Moves each integer toward 0 everywhere at once, so that equal keys stay equal.
    fn renumber(&mut self) -> bool {
        let mut numbers = Vec::new();
        self.best.program.values(&mut |value| numbers.extend(value.as_int()));
        numbers.sort_by_key(|number| (number.abs(), *number));
        numbers.dedup();
        // Where only their differences matter, they can all move up together.
        if let Some(least) = numbers.iter().copied().min().filter(|least| (-HUGE..0).contains(least)) {
            let mut program = self.best.program.clone();
            program.values(&mut |value| *value = value.as_int().map_or(*value, |number| Value::int(number - least)));
            let has_characters = self
                .typed_inputs()
                .iter()
                .any(|(_, ty)| ty.is_some_and(|ty| self.runner.plan.signature.types[ty] == Type::Char));
            if !has_characters && numbers.iter().all(|number| *number < HUGE) && self.attempt(program) {
                return true;
            }
        }
        let mut improved = false;
        for number in numbers {
            improved |= smaller_integers(number).any(|smaller| {
                let mut program = self.best.program.clone();
                program.values(&mut |value| {
                    *value = if *value == Value::int(number) { Value::int(smaller) } else { *value }
                });
                self.attempt(program)
            });
        }
        improved
    }

    fn simplify_inputs(&mut self) -> bool {
        let mut improved = false;
        let mut position = 0;
        while self.budget > 0
            && let Some((input, ty)) = self.typed_inputs().into_iter().nth(position)
        {
            let worked = self.simpler(&input, ty).into_iter().any(|simpler| {
                let (mut program, mut index) = (self.best.program.clone(), 0);
                program.each_input(&mut |input| {
                    if index == position {
                        *input = simpler.clone();
                    }
                    index += 1;
                });
                self.attempt(program)
            });
            improved |= worked;
            position += usize::from(!worked);
        }
        improved
    }

    /// Every input in the order of [`Program::each_input`], with its type where that is known.
    fn typed_inputs(&self) -> Vec<(Input, Option<TypeId>)> {
        let (signature, program) = (self.runner.plan.signature, &self.best.program);
        let mut pending = Vec::new();
        for step in &program.steps {
            pending.extend(
                std::iter::zip(&step.args, signature.params(step.op)).map(|(arg, param)| (arg, Some(param.ty))),
            );
            pending.extend(step.probes.iter().flatten().map(|probe| (probe, None)));
            if let Manner::Later { inputs, .. } = &step.manner {
                pending.extend(inputs.iter().map(|input| (input, None)));
            }
        }
        for table in &program.tables {
            let result = if let Type::Arrow { result, .. } = signature.types[table.ty] { Some(result) } else { None };
            pending.extend(table.results().map(|input| (input, result)));
        }
        pending.reverse();
        let mut found = Vec::new();
        while let Some((input, ty)) = pending.pop() {
            found.push((input.clone(), ty));
            if let Input::Parts(constructor, parts) = input {
                let part_type = |index| Input::part_type(&signature.types, ty?, *constructor, index);
                pending.extend(parts.iter().enumerate().rev().map(|(index, part)| (part, part_type(index))));
            }
        }
        found
    }

    fn simpler(&mut self, input: &Input, ty: Option<TypeId>) -> Vec<Input> {
        let (types, heap) = (&self.runner.plan.signature.types, &mut *self.runner.heap);
        match (input, ty) {
            (Input::Plain(value), _) => {
                let values: Vec<Value> = match (value.as_int(), heap.kind(*value)) {
                    (Some(code), _) if ty.is_some_and(|ty| types[ty] == Type::Char) => {
                        (97..code.min(100)).map(Value::int).collect()
                    }
                    (Some(number), _) => smaller_integers(number).map(Value::int).collect(),
                    (_, Some(Kind::Text)) => {
                        let bytes = heap.bytes(*value);
                        let shorter = bytes.shrink().filter(|other| other.len() < bytes.len()).take(12);
                        shorter.map(|other| heap.text(Kind::Text, 0, &other)).collect()
                    }
                    (_, Some(Kind::Float)) => {
                        let number = heap.as_float(*value);
                        [0., 1., number.trunc()]
                            .into_iter()
                            .filter(|x| x.abs() < number.abs())
                            .map(|x| heap.float(x))
                            .collect()
                    }
                    (_, Some(Kind::Boxed)) => {
                        smaller_integers(heap.bits(*value)).map(|n| heap.wide(Kind::Boxed, n)).collect()
                    }
                    _ => Vec::new(),
                };
                values.into_iter().map(Input::Plain).collect()
            }
            (Input::Parts(_, parts), Some(ty)) if types.items(ty).is_some() => {
                let cuts = [(0, parts.len() / 2), (parts.len() / 2, parts.len())]
                    .into_iter()
                    .chain((0..parts.len()).map(|i| (i, i + 1)));
                cuts.filter(|(from, to)| from < to)
                    .map(|(from, to)| Input::Parts(0, [&parts[..from], &parts[to..]].concat()))
                    .collect()
            }
            (Input::Parts(_, parts), Some(ty)) if !parts.is_empty() => {
                let constants = types.constructors(ty).iter().enumerate().filter(|(_, c)| c.fields.is_empty());
                constants.map(|(constructor, _)| Input::Parts(constructor, Vec::new())).collect()
            }
            (Input::Register(register), _) => {
                let earlier = self.best.program.steps.iter().take(3).filter(|step| step.id < register.step);
                earlier.map(|step| Input::Register(Register { step: step.id, ordinal: 0 })).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// Integers nearer to 0, the simplest first.
pub fn smaller_integers(number: i64) -> impl Iterator<Item = i64> {
    let rank = |n: i64| (n.unsigned_abs(), n < 0);
    let halved = (number.unsigned_abs() < 1 << 40).then(|| number.shrink().take(12)).into_iter().flatten();
    (0..10)
        .chain([-1, -2])
        .chain(halved)
        .filter(move |&smaller| rank(smaller) < rank(number) && (number < 0 || smaller >= 0))
}
