//! Metamorphic checks: what an operation is held to without a law, by its own other calls and by other operations.

use super::bench::Bench;
use super::binding::Outlet;
use super::claim::{Claim, Probe, View};
use super::comparison::{Compared, Comparison};
use super::exchange::{Ending, Exchange, Operand};
use super::laws::{Item, Part, Slot, has_key, sorted};
use super::names::{CAPACITY, works_in_place};
use super::ports::{Port, Ports, Shape};
use super::rows::success;
use crate::exec::Class;
use crate::explore::Plan;
use crate::lang::{Form, MAX_INT, OpId, Type, Value};

/// No container is this long, and yet a sum of two such numbers does not wrap around.
const HUGE: std::ops::Range<i64> = 1 << 24..MAX_INT / 2;
/// Adding a small number to one as large as this may wrap around.
const NEAR_MAX: i64 = MAX_INT - (1 << 16);
/// The most keys of one call that are asked about.
const MAX_PROBED: usize = 6;

#[derive(Clone, Copy)]
pub enum Metamorphic {
    /// It does not change the items of this input.
    LeavesAlone(usize),
    /// It declines a huge number at this input, even one so large that adding to it wraps around.
    RefusesHuge(usize),
    /// It divides nothing by zero, and with no index to get wrong it reads nothing out of bounds.
    HasNoAccident,
    /// It gives a capacity, which is no less than the number of items.
    HasRoom,
    /// It adds a new item, which is at this input, and has no reason to decline.
    Accepts(usize),
    /// It is given no number that could be an index, so it reads nothing out of bounds, whatever its subjects hold.
    StaysInBounds,
    /// What it makes has as many items as the probe counts, or each key that the probe looks for.
    Coheres(Probe),
    /// Its type says how it declines, so it raises nothing.
    Answers,
}

impl Metamorphic {
    /// Those that the operation might have.
    pub fn candidates(plan: &Plan<'_>, op: OpId, ports: &Ports) -> Vec<Self> {
        let signature = plan.signature;
        let types = &plan.signature.types;
        let name = &signature.operations[op].name;
        let result = signature.result(op);
        let subjects = ports.subjects().count();
        let others: Vec<usize> = (0..ports.inputs.len())
            .filter(|&port| ports.inputs[port].shape != Shape::Subject && !ports.inputs[port].is_optional)
            .collect();
        let makes_another = ports.outputs.iter().any(|port| port.shape == Shape::Subject);
        let may_decline = success(types, result).is_some() && types.form(result) != Some(Form::Tuple);
        let is_number = |&port: &usize| matches!(types[ports.inputs[port].ty], Type::Int { .. });
        // An offset or a count may be out of range, and a function may raise.
        let is_harmless =
            |port: &Port| port.shape != Shape::Function && !types.any(port.ty, |part| matches!(part, Type::Int { .. }));

        let mut found = Vec::new();
        if subjects == 1 {
            found.push(Self::HasNoAccident);
        }
        if makes_another && plan.is_mutable(signature.main) && !works_in_place(name) {
            found.extend(ports.subjects().map(Self::LeavesAlone));
        }
        if subjects > 0 {
            found.extend(others.iter().copied().filter(is_number).map(Self::RefusesHuge));
        }
        if may_decline && (subjects > 0 || makes_another) && ports.inputs.iter().all(is_harmless) {
            found.push(Self::Answers);
        }
        if subjects > 0 && ports.inputs.iter().all(|port| port.shape == Shape::Subject || is_harmless(port)) {
            found.push(Self::StaysInBounds);
        }
        if name == CAPACITY && subjects == 1 && others.is_empty() && ports.outputs.len() == 1 {
            found.push(Self::HasRoom);
        }
        if subjects == 1 && (makes_another || ports.outputs.is_empty()) {
            found.extend(others.first().copied().map(Self::Accepts));
        }
        found
    }

    /// What the operation should do, to follow the word "should".
    pub fn says(self, plan: &Plan<'_>) -> String {
        match self {
            Self::LeavesAlone(_) => "leave its argument alone".to_owned(),
            Self::RefusesHuge(_) => "decline a number that is too large".to_owned(),
            Self::HasNoAccident | Self::StaysInBounds => "return".to_owned(),
            Self::HasRoom => "be at least the number of items".to_owned(),
            Self::Accepts(_) => "add the item".to_owned(),
            Self::Coheres(probe) => {
                format!("make a value on which {} agrees with the items", plan.signature.operations[probe.op].name)
            }
            Self::Answers => "give None or an Error, as its type offers".to_owned(),
        }
    }

    /// `None` if the check has nothing to say about the call.
    pub fn verdict(self, bench: &mut Bench<'_>, comparison: Comparison<'_>) -> Option<Compared> {
        let ending = &comparison.exchange.ending;
        let mark = bench.subject.mark();
        let verdict = match self {
            Self::LeavesAlone(port) => left_alone(comparison, port),
            Self::RefusesHuge(port) => refusal(comparison.exchange, port),
            Self::Coheres(probe) => coherence(bench, comparison, probe),
            Self::HasNoAccident => accident(bench.plan, comparison),
            Self::HasRoom => room(comparison),
            Self::Accepts(port) => acceptance(comparison, port),
            Self::StaysInBounds => match ending {
                Ending::Returned | Ending::Nothing => Some(Compared::of(Class::Ordinary, None)),
                Ending::Slipped(exception) if exception.starts_with("Invalid_argument") => {
                    Some(Compared::of(Class::Ordinary, ending.claim()))
                }
                _ => None,
            },
            Self::Answers => match ending {
                // By convention this says that the caller is at fault, even where the type offers another way.
                Ending::Raised(exception) if exception.starts_with("Invalid_argument") => None,
                Ending::Failed(_) => None,
                _ => Some(Compared::of(Class::Ordinary, ending.claim())),
            },
        };
        bench.subject.release(mark);
        verdict
    }
}

fn refusal(Exchange { inputs, ending, .. }: &Exchange, port: usize) -> Option<Compared> {
    let given = inputs[port].value?;
    // A number that is in the container is a key, and no index.
    if inputs.iter().filter_map(|input| input.items.as_ref().ok()).any(|items| has_key(items, given)) {
        return None;
    }
    let numbers = || inputs.iter().filter_map(|input| input.value?.as_int());
    let class = match given.as_int()? {
        number if HUGE.contains(&number) && numbers().all(|other| other < HUGE.end) => Class::OutOfRange,
        NEAR_MAX.. if numbers().filter(|&number| number >= HUGE.start).count() == 1 => Class::Ordinary,
        _ => return None,
    };
    Some(Compared::of(class, (*ending == Ending::Returned).then_some(Claim::Declines)))
}

/// The items of the call's first subject.
fn items_before(Comparison { ports, exchange, .. }: Comparison<'_>) -> Option<&[Item]> {
    exchange.inputs[ports.subjects().next()?].items.as_deref().ok()
}

fn room(comparison: Comparison<'_>) -> Option<Compared> {
    let least = items_before(comparison)?.len() as i64;
    let room = comparison.exchange.outputs.first()?.value?;
    let claim = Claim::Shows {
        route: comparison.route(Outlet::Output(0))?,
        view: View::AtLeast,
        allowed: vec![Part::Plain(Value::int(least))],
        seen: Some(Part::Plain(room)),
    };
    Some(Compared::of(Class::Ordinary, (room.as_int()? < least).then_some(claim)))
}

fn acceptance(comparison: Comparison<'_>, port: usize) -> Option<Compared> {
    let Exchange { inputs, ending, .. } = comparison.exchange;
    if has_key(items_before(comparison)?, inputs[port].value?) {
        return None;
    }
    let claim = match ending {
        Ending::Raised(exception) => Some(Claim::Accepts { exception: exception.clone() }),
        _ => None,
    };
    Some(Compared::of(Class::Ordinary, claim))
}

fn left_alone(comparison: Comparison<'_>, port: usize) -> Option<Compared> {
    let Exchange { inputs, ending, outputs, afterwards } = comparison.exchange;
    let items = |operand: &Operand| operand.items.as_ref().ok().map(|items| sorted(items));
    let (before, after) = (items(&inputs[port])?, items(&afterwards[port])?);
    let is_returned = outputs.iter().any(|output| output.value == afterwards[port].value);
    if before.is_empty() || *ending != Ending::Returned || is_returned {
        return None;
    }
    if before == after {
        return Some(Compared::of(Class::Ordinary, None));
    }
    let claim = comparison.claim(
        (Slot::Items, Outlet::InPlace(port)),
        true,
        vec![Part::Items(before)],
        Some(Part::Items(after)),
    );
    Some(Compared::of(Class::Ordinary, Some(claim?)))
}

fn accident(plan: &Plan<'_>, comparison: Comparison<'_>) -> Option<Compared> {
    let Exchange { inputs, ending, .. } = comparison.exchange;
    let types = &plan.signature.types;
    // The caller has given no zero to divide by, or else nothing that could be an index or is nearly empty.
    let is_blameless = match ending {
        Ending::Slipped(exception) if exception == "Division_by_zero" => {
            std::iter::zip(&comparison.ports.inputs, inputs)
                .all(|(port, input)| port.shape == Shape::Subject || input.value != Some(Value::int(0)))
        }
        _ => std::iter::zip(&comparison.ports.inputs, inputs).all(|(port, input)| match port.shape {
            Shape::Subject => input.items.as_ref().is_ok_and(|items| items.len() > 1),
            _ => {
                matches!(types[port.ty], Type::Var { .. } | Type::Key { .. })
                    || port.is_optional && input.value == Some(Value::int(0))
            }
        }),
    };
    match ending {
        Ending::Returned | Ending::Nothing => Some(Compared::of(Class::Ordinary, None)),
        Ending::Raised(_) => None,
        Ending::Slipped(_) | Ending::Failed(_) => is_blameless.then(|| Compared::of(Class::Ordinary, ending.claim())),
    }
}

/// A key that the probe gets wrong in this subject, with what it should say and what it does.
fn wrong_answer(bench: &mut Bench<'_>, probe: Probe, operand: &Operand) -> Option<(Value, Value, Value)> {
    let items = operand.items.as_ref().ok()?;
    let copy = bench.copy(operand.value?)?;
    let asked: Vec<(Value, Value)> = match probe.key {
        Some(_) => items.iter().step_by(items.len() / MAX_PROBED + 1).map(|item| (item.key, Value::TRUE)).collect(),
        None => vec![(Value::FALSE, Value::int(items.len() as i64))],
    };
    asked.into_iter().find_map(|(key, right)| {
        probe.ask_live(bench, copy, key).filter(|seen| *seen != right).map(|seen| (key, right, seen))
    })
}

/// The violation, if the call makes a subject of which the probe is wrong, out of subjects of which it is right.
fn coherence(bench: &mut Bench<'_>, comparison: Comparison<'_>, probe: Probe) -> Option<Compared> {
    let Exchange { inputs, outputs, afterwards, .. } = comparison.exchange;
    let made = outputs.iter().enumerate().map(|(port, output)| (Outlet::Output(port), output));
    let changed = afterwards.iter().enumerate().map(|(port, input)| (Outlet::InPlace(port), input));
    let is_new = |(_, operand): &(Outlet, &Operand)| {
        operand.register.is_some() && inputs.iter().all(|input| input.value != operand.value)
    };
    let (outlet, (key, right, seen)) = made
        .chain(changed)
        .filter(is_new)
        .find_map(|(outlet, operand)| Some((outlet, wrong_answer(bench, probe, operand)?)))?;
    let is_sound = |port: usize| inputs[port].items.is_ok() && wrong_answer(bench, probe, &inputs[port]).is_none();
    if !comparison.ports.subjects().all(is_sound) {
        return None;
    }
    Some(Compared::of(Class::Ordinary, Some(probe.claim(comparison.route(outlet)?, key, right, seen))))
}
