//! The ways to make a program simpler, calls and arguments both. Some [`Trials`] say which simpler ones will do.

use quickcheck::Arbitrary;

use super::input::{Input, Register};
use super::program::{Manner, Program};
use crate::lang::{HUGE, Heap, Kind, Portable, Signature, Type, TypeId, Types, Value};

/// Holds the simplest program so far that shows something, and tries others.
pub trait Trials {
    fn best(&mut self) -> &mut Program;

    fn heap(&mut self) -> &mut Heap;

    /// How many candidates cost little more to try than one does, or 0 once no more may be tried.
    fn batch(&self) -> usize;

    /// Makes the first of these that shows the same thing the best, and gives its position.
    fn first(&mut self, candidates: &mut dyn Iterator<Item = Program>) -> Option<usize>;
}

pub fn simplify(signature: &Signature, trials: &mut dyn Trials) {
    while drop_steps(trials)
        | drop_entries(trials)
        | drop_repeats(trials)
        | renumber(signature, trials)
        | simplify_inputs(signature, trials)
    {}
}

fn attempt(trials: &mut dyn Trials, program: Program) -> bool {
    trials.first(&mut std::iter::once(program)).is_some()
}

/// The program without some steps. What used their results takes their `nth` argument.
fn without(best: &Program, range: std::ops::Range<usize>, nth: usize) -> Program {
    let mut program = best.clone();
    for step in program.steps.drain(range).collect::<Vec<_>>().into_iter().rev() {
        let sources = best.registers(&step);
        let Some(&source) = sources.get(nth).or(sources.first()) else { continue };
        program.each_input(&mut |input| {
            if matches!(input, Input::Register(register) if register.step == step.id) {
                *input = Input::Register(source);
            }
        });
    }
    program
}

fn drop_steps(trials: &mut dyn Trials) -> bool {
    let before = trials.best().steps.len();
    let mut width = before.div_ceil(2);
    while width > 0 && trials.batch() > 0 {
        let best = trials.best();
        let choices = if width == 1 { 2 } else { 1 };
        let stride = width.div_ceil(2);
        let mut best = best.clone();
        let mut start = 0;
        loop {
            let starts = (start..best.steps.len().saturating_sub(width)).step_by(stride);
            let cuts = starts.flat_map(|start| (0..choices).map(move |nth| (start..start + width, nth)));
            let Some(found) = trials.first(&mut cuts.map(|(range, nth)| without(&best, range, nth))) else { break };
            start += found / choices * stride;
            best = trials.best().clone();
        }
        width /= 2;
    }
    trials.best().steps.len() < before
}

fn drop_entries(trials: &mut dyn Trials) -> bool {
    let best = trials.best();
    let mut used = Vec::new();
    for step in &best.steps {
        best.reach(step, &mut |input| {
            if let Input::Function(table) = input {
                used.push(*table)
            }
        });
    }
    for (_, unused) in best.tables.iter_mut().enumerate().filter(|(table, _)| !used.contains(table)) {
        unused.entries.clear();
        unused.default = Input::Exception;
    }
    let entries = best
        .tables
        .iter()
        .enumerate()
        .flat_map(|(table, own)| (0..own.entries.len()).rev().map(move |entry| (table, entry)));
    let mut entries: Vec<_> = entries.collect();
    let mut improved = false;
    loop {
        let best = trials.best().clone();
        let dropped = |&(table, entry): &(usize, usize)| {
            let mut program = best.clone();
            program.tables[table].entries.remove(entry);
            program
        };
        let Some(found) = trials.first(&mut entries.iter().map(dropped)) else { return improved };
        entries.drain(..=found);
        improved = true;
    }
}

/// Finds the fewest times that each repeated call must be made, by halving.
fn drop_repeats(trials: &mut dyn Trials) -> bool {
    let mut improved = false;
    for position in 0..trials.best().steps.len() {
        let mut too_few = 0;
        while let Some(times) =
            trials.best().steps.get(position).map(|step| step.times()).filter(|times| too_few + 1 < *times)
        {
            let mut program = trials.best().clone();
            let fewer = too_few.midpoint(times);
            match &mut program.steps[position].manner {
                manner @ Manner::Repeated { .. } if fewer == 1 => *manner = Manner::Whole,
                Manner::Later { times, .. } | Manner::Repeated { times, .. } => *times = fewer,
                _ => {}
            }
            if attempt(trials, program) { improved = true } else { too_few = fewer }
        }
    }
    improved
}

fn renumbered(program: &Program, change: impl Fn(i64) -> i64) -> Program {
    let mut program = program.clone();
    program.values(&mut |value| *value = value.as_int().map_or(*value, |number| Value::int(change(number))));
    program
}

/// Moves each integer toward 0 everywhere at once, so that equal keys stay equal.
fn renumber(signature: &Signature, trials: &mut dyn Trials) -> bool {
    let mut numbers = Vec::new();
    trials.best().values(&mut |value| numbers.extend(value.as_int()));
    numbers.sort_by_key(|number| (number.abs(), *number));
    numbers.dedup();
    // Where only their differences matter, they can all move up together.
    if let Some(least) = numbers.iter().copied().min().filter(|least| (-HUGE..0).contains(least)) {
        let program = renumbered(trials.best(), |number| number - least);
        let has_characters = typed_inputs(signature, trials.best())
            .iter()
            .any(|(_, ty)| ty.is_some_and(|ty| signature.types[ty] == Type::Char));
        if !has_characters && numbers.iter().all(|number| *number < HUGE) && attempt(trials, program) {
            return true;
        }
    }
    let mut moves: Vec<(i64, i64)> =
        numbers.into_iter().flat_map(|from| smaller_integers(from).map(move |to| (from, to))).collect();
    let mut improved = false;
    loop {
        let best = trials.best().clone();
        let moved = |&(from, to): &(i64, i64)| renumbered(&best, |number| if number == from { to } else { number });
        let Some(found) = trials.first(&mut moves.iter().map(moved)) else { return improved };
        let (done, _) = moves[found];
        moves = moves.drain(found..).filter(|(from, _)| *from != done).collect();
        improved = true;
    }
}

fn simplify_inputs(signature: &Signature, trials: &mut dyn Trials) -> bool {
    let mut improved = false;
    let mut next = 0;
    while trials.batch() > 0 {
        let best = trials.best().clone();
        let mut changes = Vec::new();
        for (position, (input, ty)) in typed_inputs(signature, &best).into_iter().enumerate().skip(next) {
            changes.extend(
                simpler(&signature.types, trials.heap(), &best, &input, ty)
                    .into_iter()
                    .map(|simpler| (position, simpler)),
            );
            if changes.len() >= trials.batch() {
                break;
            }
        }
        let changed = |(position, simpler): &(usize, Input)| {
            let mut program = best.clone();
            let mut index = 0;
            program.each_input(&mut |input| {
                if index == *position {
                    *input = simpler.clone();
                }
                index += 1;
            });
            program
        };
        let Some((last, _)) = changes.last() else { break };
        let found = trials.first(&mut changes.iter().map(changed));
        next = found.map_or(last + 1, |found| changes[found].0);
        improved |= found.is_some();
    }
    improved
}

/// Every input in the order of [`Program::each_input`], with its type where that is known.
fn typed_inputs(signature: &Signature, program: &Program) -> Vec<(Input, Option<TypeId>)> {
    let mut pending = Vec::new();
    for step in &program.steps {
        pending.extend(std::iter::zip(&step.args, signature.params(step.op)).map(|(arg, param)| (arg, Some(param.ty))));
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

fn simpler(types: &Types, heap: &mut Heap, best: &Program, input: &Input, ty: Option<TypeId>) -> Vec<Input> {
    match (input, ty) {
        (Input::Plain(value), _) => {
            let values: Vec<Value> = match (value.as_int(), heap.kind(*value)) {
                (Some(code), _) if ty.is_some_and(|ty| types[ty] == Type::Char) => {
                    (i64::from(b'a')..code.min(b'd'.into())).map(Value::int).collect()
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
            let earlier = best.steps.iter().take(3).filter(|step| step.id < register.step);
            earlier.map(|step| Input::Register(Register { step: step.id, ordinal: 0 })).collect()
        }
        _ => Vec::new(),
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
