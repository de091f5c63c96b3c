//! The models of sorting compare other pairs than the library does. The results agree only if the comparison is a total
//! order, in which items may tie, and does nothing else.

use std::rc::Rc;

use super::data;
use super::machine::{Goal, Host, Machine, Outcome};
use super::outcome::{Assumption, Duty};
use super::primitives::{is_standard_order, number};
use super::term::Term;
use super::types::Ty;
use super::value::{Closure, Code, Origin, Value};

/// Calls the comparison on two items.
type Compare<'a, 'p> = &'a dyn Fn(&mut Machine<'p>, Vec<Value<'p>>) -> Outcome<Value<'p>>;

/// The host of a run that reads a comparison only if its own code says all that it does.
struct Direct;

impl<'p> Host<'p> for Direct {
    fn recur(&self, machine: &mut Machine<'p>, _: &Closure<'p>, _: Vec<Value<'p>>) -> Outcome<Value<'p>> {
        machine.gap("recursion")
    }

    fn call_back(&self, machine: &mut Machine<'p>, _: &Value<'p>, _: Value<'p>) -> Outcome<Value<'p>> {
        machine.gap("a callback")
    }

    fn subject(&self, machine: &mut Machine<'p>, _: Ty, _: Origin) -> Outcome<Value<'p>> {
        machine.gap("a value of the caller's")
    }

    fn sealed(&self, machine: &mut Machine<'p>, _: Ty, _: Origin) -> Outcome<Value<'p>> {
        machine.gap("a value of the caller's")
    }
}

/// Whether the comparison keeps the laws of an order on three items, which may be any.
fn keeps_laws<'p>(machine: &mut Machine<'p>, compare: Compare<'_, 'p>, item: Ty) -> Outcome<Term> {
    let mut any_item = || data::unknown(machine, item, Origin::default());
    let a = any_item()?;
    let b = any_item()?;
    let c = any_item()?;
    let mut laws = Vec::new();
    let mut sign = |first: &Value<'p>, second: &Value<'p>| {
        let args = vec![first.clone(), second.clone()];
        let reading = machine.reading(|machine| compare(machine, args))?;
        laws.push(reading.returns);
        number(machine, &reading.result)
    };
    let ab = sign(&a, &b)?;
    let ba = sign(&b, &a)?;
    let bc = sign(&b, &c)?;
    let ac = sign(&a, &c)?;
    let terms = &mut machine.terms;
    let zero = terms.number(0);
    let [a_to_b, b_to_c, a_to_c] = [ab, bc, ac].map(|sign| terms.at_most(sign, zero));
    let b_from_a = terms.at_most(zero, ba);
    let is_chain = terms.and(a_to_b, b_to_c);
    laws.extend([terms.equal(a_to_b, b_from_a), terms.implies(is_chain, a_to_c)]);
    Ok(terms.all(laws))
}

/// The laws, if the comparison can be read. They are about all items, even where a top-level value is being followed.
fn read_laws<'p>(machine: &mut Machine<'p>, compare: Compare<'_, 'p>, item: Ty) -> Outcome<Term> {
    let run = &mut machine.run;
    let before = (std::mem::replace(&mut run.host, Rc::new(Direct)), run.inputs.take(), run.defining.take(), run.place);
    let laws = keeps_laws(machine, compare, item);
    let run = &mut machine.run;
    (run.host, run.inputs, run.defining, run.place) = before;
    laws
}

/// Has the solver show that `function` is an order on the type `item`. If it cannot be read, that is taken for granted.
pub fn demand_order<'p>(
    machine: &mut Machine<'p>,
    function: &Value<'p>,
    compare: Compare<'_, 'p>,
    item: Ty,
) -> Outcome<()> {
    let closure = function.closure();
    let is_standard = closure.is_some_and(|closure| match closure.code {
        Code::Primitive { global, .. } => global.primitive.as_deref().is_some_and(is_standard_order),
        _ => false,
    });
    // A callback may answer anything, so the model may give the items in any order.
    if !machine.run.is_proof || is_standard || function.unknown().is_some() {
        return Ok(());
    }
    if closure.iter().flat_map(|closure| closure.bodies()).any(|code| machine.program.may_write(code, |_| true)) {
        return machine.gap("a sort whose comparison may have side effects");
    }
    // No duty is checked inside the invariant's own functions.
    match (!machine.run.is_logic).then(|| read_laws(machine, compare, item)) {
        Some(Ok(laws)) => {
            let breach = machine.terms.not(laws);
            machine.demand(Goal::Duty(Duty::Order, machine.run.place), breach);
        }
        Some(Err(_)) | None => _ = machine.assumptions.insert(Assumption::Sorting),
    }
    Ok(())
}
