//! The numbers in a run that a search can turn up or down: arguments, bytes, lengths, and how often a call is made.

use super::health::Health;
use super::input::Input;
use super::manners::counted_up;
use super::plan::Plan;
use super::program::{Manner, Program, Step};
use super::scalars::ASSUMED_BOUND;
use crate::lang::{Heap, Kind, MAX_INT, MIN_INT, Role, Type, TypeId, Value, Width};

/// The most times that a call is repeated: past a threshold of 2^14, and still quick if each call walks its value.
pub const MAX_REPEATS: usize = 17_000;
/// The longest that a string or a collection is made.
const MAX_LENGTH: usize = 5000;
/// So many bytes at the start of a string are knobs.
const FIRST_BYTES: usize = 8;
/// So many at its end are too.
const LAST_BYTES: usize = 2;
/// So many items at the start of a collection have knobs.
const FIRST_ITEMS: usize = 3;

#[derive(Clone)]
pub struct Knob {
    step: usize,
    /// The way to its input: an argument, and then parts.
    path: Vec<usize>,
    ty: TypeId,
    pub kind: Turning,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Turning {
    Integer,
    Float,
    Byte(usize),
    Length,
    /// Every integer argument of the call at once, which keeps their differences.
    Together,
    Repeats {
        threaded: Option<usize>,
        counts: bool,
    },
}

fn of_input(plan: &Plan<'_>, heap: &Heap, input: &Input, at: Knob, found: &mut Vec<Knob>) {
    let types = &plan.signature.types;
    let knob = |kind| Knob { kind, ..at.clone() };
    match (input, &types[at.ty]) {
        (Input::Plain(_), Type::Int { natural: false } | Type::Var { .. } | Type::Char | Type::Boxed { .. }) => {
            found.push(knob(Turning::Integer))
        }
        (Input::Plain(_), Type::Float) => found.push(knob(Turning::Float)),
        (Input::Plain(text), Type::String | Type::Bytes) => {
            let length = heap.length(*text).unwrap_or(0) as usize;
            let positions = (0..length).filter(|at| *at < FIRST_BYTES || at + LAST_BYTES >= length);
            found.extend([Turning::Length].into_iter().chain(positions.map(Turning::Byte)).map(knob));
        }
        (Input::Parts(constructor, parts), _) => {
            let is_collection = types.items(at.ty).is_some();
            found.extend(is_collection.then(|| knob(Turning::Length)));
            for (index, part) in parts.iter().enumerate().filter(|(index, _)| !is_collection || *index < FIRST_ITEMS) {
                let Some(ty) = Input::part_type(types, at.ty, *constructor, index) else { continue };
                of_input(plan, heap, part, Knob { path: [&at.path[..], &[index]].concat(), ty, ..at }, found);
            }
        }
        _ => {}
    }
}

/// The ways in which making a call again and again could lead somewhere new.
fn repetitions(plan: &Plan<'_>, step: &Step, has_integer: bool) -> Vec<Turning> {
    let signature = plan.signature;
    let result = plan.signature.result(step.op);
    let threaded =
        signature.params(step.op).iter().position(|param| param.ty == result && signature.is_subject(result));
    let is_plain = signature.operations[step.op].role == Role::Public
        && plan.preconditions[step.op].is_none()
        && !step
            .args
            .iter()
            .any(|arg| arg.any(&mut |part| matches!(part, Input::Function(_) | Input::Generated { .. })));
    let leads_on = threaded.is_some() || plan.takes_subject(step.op) && plan.may_change(step.op);
    let ways = [true, false].into_iter().filter(|counts| is_plain && leads_on && (has_integer || !counts));
    ways.map(|counts| Turning::Repeats { threaded, counts }).collect()
}

/// Those of the last call come first.
pub fn knobs(plan: &Plan<'_>, heap: &Heap, program: &Program) -> Vec<Knob> {
    let signature = plan.signature;
    let mut found = Vec::new();
    let mut repeated = Vec::new();
    for (position, step) in
        program.steps.iter().enumerate().rev().filter(|(_, step)| !matches!(step.manner, Manner::Later { .. }))
    {
        let knob = |path, ty, kind| Knob { step: position, path, ty, kind };
        let arguments = || std::iter::zip(&step.args, signature.params(step.op));
        for (index, (arg, param)) in arguments().enumerate() {
            of_input(plan, heap, arg, knob(vec![index], param.ty, Turning::Integer), &mut found);
        }
        let integers = arguments().filter(|(arg, param)| counted_up(signature, arg, param.ty).is_some()).count();
        found.extend((integers > 1).then(|| knob(Vec::new(), signature.main, Turning::Together)));
        if step.is_whole() && !repeated.contains(&step.op) {
            repeated.push(step.op);
            found.extend(
                repetitions(plan, step, integers > 0).into_iter().map(|kind| knob(Vec::new(), signature.main, kind)),
            );
        }
    }
    found
}

/// These items, cut short or gone round again.
fn resized<T: Clone>(items: &[T], filler: Option<T>, by: f64) -> Option<Vec<T>> {
    let length = usize::try_from(items.len() as i128 + by as i128).ok().filter(|length| *length <= MAX_LENGTH)?;
    let longer: Vec<T> =
        items.iter().chain(filler.iter().filter(|_| items.is_empty())).cycle().take(length).cloned().collect();
    (longer.len() == length).then_some(longer)
}

impl Knob {
    pub fn is_in_last(&self, program: &Program) -> bool {
        self.step + 1 == program.steps.len()
    }

    pub fn input<'p>(&self, program: &'p mut Program) -> Option<&'p mut Input> {
        let (argument, parts) = self.path.split_first()?;
        parts.iter().try_fold(program.steps.get_mut(self.step)?.args.get_mut(*argument)?, |input, &index| match input {
            Input::Parts(_, parts) => parts.get_mut(index),
            _ => None,
        })
    }

    /// The sum, if the type has it and the operation can bear it as this argument.
    fn shifted(
        plan: &Plan<'_>,
        health: &Health,
        step: &mut Step,
        (argument, ty): (usize, TypeId),
        old: i64,
        by: f64,
    ) -> Option<i64> {
        let ty = &plan.signature.types[ty];
        let range = match ty {
            Type::Char => 0..=255,
            Type::Boxed { width: Width::Int32 } => i32::MIN.into()..=i32::MAX.into(),
            Type::Boxed { .. } => i64::MIN..=i64::MAX,
            _ if plan.signature.is_moderate => -ASSUMED_BOUND..=ASSUMED_BOUND,
            _ => MIN_INT..=MAX_INT,
        };
        let new = i64::try_from(i128::from(old).checked_add(by as i128)?).ok().filter(|new| range.contains(new))?;
        if matches!(ty, Type::Int { .. } | Type::Boxed { .. }) {
            if new < 0 && health.shuns_negatives {
                return None;
            }
            let size = new.saturating_abs().min(MAX_INT);
            let magnitude = step.magnitudes.get_mut(argument)?;
            *magnitude = Some(size).filter(|size| *size <= health.reach(argument))?.max(*magnitude);
        }
        Some(new)
    }

    /// The program with this knob turned by so much, unless it does not go that far.
    pub fn turned(
        &self,
        plan: &Plan<'_>,
        heap: &mut Heap,
        health: &[Health],
        program: &Program,
        by: f64,
    ) -> Option<Program> {
        let mut program = program.clone();
        let signature = plan.signature;
        let old = self.input(&mut program).cloned();
        let step = program.steps.get_mut(self.step)?;
        let health = &health[step.op];
        let argument = self.path.first().copied().unwrap_or(0);
        let new =
            match (self.kind, old) {
                (Turning::Repeats { threaded, counts }, _) => {
                    let times = Some(1. + by).filter(|times| (1.0..=MAX_REPEATS as f64).contains(times))? as usize;
                    step.manner = Manner::Repeated { times, threaded, counts };
                    return Some(program);
                }
                (Turning::Together, _) => {
                    for (index, param) in signature.params(step.op).iter().enumerate() {
                        let Some(old) = counted_up(signature, step.args.get(index)?, param.ty) else { continue };
                        step.args[index] =
                            Input::Plain(Value::int(Self::shifted(plan, health, step, (index, param.ty), old, by)?));
                    }
                    return Some(program);
                }
                (Turning::Length, Some(Input::Parts(_, items))) => Input::Parts(0, resized(&items, None, by)?),
                (kind, Some(Input::Plain(old))) => Input::Plain(match (kind, old.as_int()) {
                    (Turning::Float, _) => heap
                        .float(Some(heap.as_float(old) + by).filter(|new| new.abs() <= health.reach(argument) as f64)?),
                    (Turning::Length, _) => heap.text(Kind::Text, 0, &resized(&heap.bytes(old), Some(b'a'), by)?),
                    (Turning::Byte(position), _) => {
                        let mut bytes = heap.bytes(old);
                        let byte = bytes.get_mut(position)?;
                        *byte = u8::try_from(i64::from(*byte).saturating_add(by as i64)).ok()?;
                        heap.text(Kind::Text, 0, &bytes)
                    }
                    (_, Some(old)) => Value::int(Self::shifted(plan, health, step, (argument, self.ty), old, by)?),
                    (_, None) => heap
                        .wide(Kind::Boxed, Self::shifted(plan, health, step, (argument, self.ty), heap.bits(old), by)?),
                }),
                _ => return None,
            };
        *self.input(&mut program)? = new;
        Some(program)
    }
}
