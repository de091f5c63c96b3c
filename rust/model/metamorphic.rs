//! Metamorphic checks: what an operation is held to without a law, by its own other calls and by other operations.

use super::binding::Outlet;
use super::claim::{Claim, Probe, View};
use super::comparison::{Compared, Comparison};
use super::exchange::{Ending, Exchange, Operand};
use super::laws::{Part, Slot, sorted};
use super::names::{CAPACITY, works_in_place};
use super::ports::{Port, Ports, Shape};
use super::rows::{Bench, success};
use crate::exec::Class;
use crate::explore::Plan;
use crate::lang::{Form, MAX_INT, OpId, Type, Value};

/// No container is this long, and a sum with a number below the second does not wrap around.
const HUGE: std::ops::Range<i64> = 1 << 24..MAX_INT / 2;
/// A sum with a number as large as this may.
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
        let (signature, types) = (plan.signature, &plan.signature.types);
        let (name, subjects) = (&signature.operations[op].name, ports.subjects().count());
        let mut found = Vec::from_iter((subjects == 1).then_some(Self::HasNoAccident));
        let makes_another = ports.outputs.iter().any(|port| port.shape == Shape::Subject);
        found.extend(
            ports
                .subjects()
                .filter(|_| makes_another && plan.is_mutable(signature.main) && !works_in_place(name))
                .map(Self::LeavesAlone),
        );
        let others: Vec<usize> = (0..ports.inputs.len())
            .filter(|&port| ports.inputs[port].shape != Shape::Subject && !ports.inputs[port].is_optional)
            .collect();
        found.extend(
            others
                .iter()
                .filter(|&&port| subjects > 0 && matches!(types[ports.inputs[port].ty], Type::Int { .. }))
                .map(|&port| Self::RefusesHuge(port)),
        );
        let result = signature.result(op);
        let may_decline = success(types, result).is_some() && types.form(result) != Some(Form::Tuple);
        // An offset or a count may be out of range, and a function may raise.
        let is_free =
            |port: &Port| port.shape != Shape::Function && !types.any(port.ty, |part| matches!(part, Type::Int { .. }));
        found.extend(
            (may_decline && (subjects > 0 || makes_another) && ports.inputs.iter().all(is_free))
                .then_some(Self::Answers),
        );
        found.extend(
            (subjects > 0 && ports.inputs.iter().all(|port| port.shape == Shape::Subject || is_free(port)))
                .then_some(Self::StaysInBounds),
        );
        found.extend(
            (name == CAPACITY && subjects == 1 && others.is_empty() && ports.outputs.len() == 1)
                .then_some(Self::HasRoom),
        );
        let Some(&first) = others.first().filter(|_| subjects == 1 && (makes_another || ports.outputs.is_empty()))
        else {
            return found;
        };
        found.push(Self::Accepts(first));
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

    pub fn verdict(self, bench: &mut Bench<'_>, comparison: Comparison<'_>) -> Option<Compared> {
        let (Exchange { inputs, ending, .. }, mark) = (comparison.exchange, bench.subject.mark());
        let verdict = match self {
            Self::LeavesAlone(port) => left_alone(comparison, port),
            Self::RefusesHuge(port) => {
                let given = inputs[port].value?;
                // A number that is in the container is a key, and no index.
                let mut items =
                    inputs.iter().filter_map(|input| input.items.as_ref().ok()).flat_map(|items| items.iter());
                items.all(|item| item.key != given).then_some(())?;
                let class = match given.as_int()? {
                    number
                        if HUGE.contains(&number)
                            && inputs.iter().all(|input| input.value.and_then(Value::as_int) < Some(HUGE.end)) =>
                    {
                        Class::OutOfRange
                    }
                    NEAR_MAX..
                        if inputs
                            .iter()
                            .filter(|input| input.value.and_then(Value::as_int) >= Some(HUGE.start))
                            .count()
                            == 1 =>
                    {
                        Class::Ordinary
                    }
                    _ => return None,
                };
                Some(Compared::of(class, (*ending == Ending::Returned).then_some(Claim::Declines)))
            }
            Self::Coheres(probe) => coherence(bench, comparison, probe),
            Self::HasNoAccident => accident(bench.plan, comparison),
            Self::HasRoom => {
                let (least, room) = (
                    Value::int(inputs[comparison.ports.subjects().next()?].items.as_ref().ok()?.len() as i64),
                    comparison.exchange.outputs.first()?.value?,
                );
                let (route, allowed) = (comparison.route(Outlet::Output(0))?, vec![Part::Plain(least)]);
                Some(Compared::of(
                    Class::Ordinary,
                    (room.as_int()? < least.as_int()?).then_some(Claim::Shows {
                        route,
                        view: View::AtLeast,
                        allowed,
                        seen: Some(Part::Plain(room)),
                    }),
                ))
            }
            Self::Accepts(port) => {
                let (key, items) =
                    (inputs[port].value?, inputs[comparison.ports.subjects().next()?].items.as_ref().ok()?);
                let claim = if let Ending::Raised(exception) = ending {
                    Some(Claim::Accepts { exception: exception.clone() })
                } else {
                    None
                };
                items.iter().all(|item| item.key != key).then(|| Compared::of(Class::Ordinary, claim))
            }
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

fn left_alone(comparison: Comparison<'_>, port: usize) -> Option<Compared> {
    let Exchange { inputs, ending, outputs, afterwards } = comparison.exchange;
    let items = |operand: &Operand| operand.items.as_ref().ok().map(|items| sorted(items));
    let (before, after) = (
        items(&inputs[port]).filter(|before| !before.is_empty() && *ending == Ending::Returned)?,
        items(&afterwards[port])?,
    );
    // What it returns may be this very argument.
    outputs.iter().all(|output| output.value != afterwards[port].value).then_some(())?;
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
    let (Exchange { inputs, ending, .. }, types) = (comparison.exchange, &plan.signature.types);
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
fn discord(bench: &mut Bench<'_>, probe: Probe, operand: &Operand) -> Option<(Value, Value, Value)> {
    let (items, signature) = (operand.items.as_ref().ok()?, bench.plan.signature);
    let copy = bench.subject.build(bench.heap, signature.main, operand.value?)?;
    let asked: Vec<(Value, Value)> = match probe.key {
        Some(_) => items.iter().step_by(items.len() / MAX_PROBED + 1).map(|item| (item.key, Value::TRUE)).collect(),
        None => vec![(Value::FALSE, Value::int(items.len() as i64))],
    };
    asked.into_iter().find_map(|(key, right)| {
        probe.ask_live(bench, copy, key).filter(|seen| *seen != right).map(|seen| (key, right, seen))
    })
}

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
        .find_map(|(outlet, operand)| Some((outlet, discord(bench, probe, operand)?)))?;
    let is_sound = |port: usize| inputs[port].items.is_ok() && discord(bench, probe, &inputs[port]).is_none();
    comparison.ports.subjects().all(is_sound).then_some(())?;
    Some(Compared::of(Class::Ordinary, Some(probe.claim(comparison.route(outlet)?, key, vec![right], seen))))
}
