//! The [`Measure`]s of a value. One of an unknown collection is a variable, which is tied to those of its parts only
//! once the code has looked at them. So a query has no recursion and no quantifier.

use super::data::{self, Selector};
use super::keys::{BEYOND, Measure, Order, SIZE_BITS, Ties, in_order};
use super::machine::{Machine, Outcome};
use super::outcome::Assumption;
use super::rows;
use super::term::{FALSE, TRUE, Term};
use super::types::{Constructor, Ty, Type};
use super::value::{Body, Value};

/// The number that stands for a key.
pub fn rank<'p>(machine: &mut Machine<'p>, key: &Value<'p>) -> Outcome<Term> {
    match key {
        Value::Scalar(_, term) => Ok(*term),
        Value::Row(row) => rows::rank(machine, row),
        _ => machine.gap("a key that is no number or string"),
    }
}

/// The measure of an empty collection.
pub fn of_nothing(machine: &mut Machine<'_>, measure: Measure) -> Term {
    match measure {
        Measure::Size => machine.terms.number(0),
        Measure::Least => machine.terms.number(BEYOND),
        Measure::Greatest => machine.terms.number(-BEYOND),
        Measure::Ordered(_) => TRUE,
        Measure::Has(_) => FALSE,
    }
}

/// A number or a string counts as its own only key.
pub fn of<'p>(machine: &mut Machine<'p>, measure: Measure, value: &Value<'p>, ty: Ty) -> Outcome<Term> {
    let ty = value.unknown().map_or_else(|| machine.types.canonical(ty), |unknown| unknown.ty);
    if machine.types[ty].is_scalar() && !matches!(value, Value::Never) {
        return Ok(match measure {
            Measure::Least | Measure::Greatest => rank(machine, value)?,
            Measure::Has(key) => rank(machine, value).map(|own| machine.terms.equal(own, key))?,
            _ => of_nothing(machine, measure),
        });
    } else if value.node().is_none() || machine.types.constructors(ty).is_empty() {
        return Ok(of_nothing(machine, measure));
    } else if let Some(&known) = machine.run.measures.get(&(measure, value.identity())) {
        return Ok(known);
    }
    let term = match value.body() {
        Some(Body::Choice(test, yes, no)) => {
            let (yes, no) = (of(machine, measure, yes, ty)?, of(machine, measure, no, ty)?);
            machine.terms.choice(*test, yes, no)
        }
        Some(Body::Unknown(_)) if !machine.follows() && machine.types.is_collection(ty) => {
            return variable(machine, measure, value);
        }
        _ => unfolded(machine, measure, value, ty)?,
    };
    machine.run.measures.insert((measure, value.identity()), term);
    Ok(term)
}

/// A new variable for the measure of an unknown collection, with what its constructor alone says of that.
fn variable<'p>(machine: &mut Machine<'p>, measure: Measure, value: &Value<'p>) -> Outcome<Term> {
    let Some(ty) = value.unknown().map(|unknown| unknown.ty) else { return Ok(of_nothing(machine, measure)) };
    let own = match measure {
        Measure::Size => machine.unknown_number((0, 1 << SIZE_BITS))?,
        Measure::Least | Measure::Greatest => machine.unknown_number((-BEYOND, BEYOND))?,
        Measure::Ordered(_) | Measure::Has(_) => machine.unknown_truth()?,
    };
    machine.assumptions.extend((measure == Measure::Size).then_some(Assumption::Size));
    machine.run.measures.insert((measure, value.identity()), own);
    machine.run.folded.push((measure, value.clone(), own));
    let nothing = of_nothing(machine, measure);
    let is_nothing = machine.terms.equal(own, nothing);
    for (test, constructor) in data::cases(machine, value)? {
        let has_key = has_key(machine, ty, &constructor);
        let consequence = match measure {
            _ if constructor.fields.is_empty() => is_nothing,
            Measure::Size => machine.terms.not(is_nothing),
            Measure::Least | Measure::Greatest if has_key => machine.terms.not(is_nothing),
            _ => TRUE,
        };
        let fact = machine.terms.implies(test, consequence);
        machine.assume(fact);
    }
    if let Measure::Has(key) = measure {
        let (least, greatest) = (of(machine, Measure::Least, value, ty)?, of(machine, Measure::Greatest, value, ty)?);
        let bounds = [machine.terms.at_most(least, key), machine.terms.at_most(key, greatest)];
        let is_between = machine.terms.all(bounds);
        let fact = machine.terms.implies(own, is_between);
        machine.assume(fact);
    } else if matches!(measure, Measure::Least | Measure::Greatest) {
        let (least, greatest) = (of(machine, Measure::Least, value, ty)?, of(machine, Measure::Greatest, value, ty)?);
        let terms = &mut machine.terms;
        let low = terms.number(-BEYOND / 2);
        let high = terms.number(BEYOND / 2);
        let are_keys = [terms.at_most(low, least), terms.at_most(least, greatest), terms.at_most(greatest, high)];
        let are_none = [terms.is(least, BEYOND), terms.is(greatest, -BEYOND)];
        let ways = [terms.all(are_keys), terms.all(are_none)];
        let fact = terms.any(ways);
        machine.assume(fact);
    }
    Ok(own)
}

/// Whether every node with this constructor has a key of its own.
pub fn has_key<'p>(machine: &mut Machine<'p>, ty: Ty, constructor: &Constructor<'p>) -> bool {
    constructor.fields.iter().enumerate().any(|(index, field)| {
        let part = machine.types.canonical(field.ty);
        match &machine.types.constructors(part)[..] {
            _ if field.is_mutable => false,
            [only] if matches!(machine.types[part], Type::Tuple(_) | Type::Inline(..)) => has_key(machine, part, only),
            _ => machine.keys.is_key(&mut machine.types, ty, constructor, index),
        }
    })
}

/// The measure from those of the value's fields. None depends on a mutable field, which could change it.
fn unfolded<'p>(machine: &mut Machine<'p>, measure: Measure, value: &Value<'p>, ty: Ty) -> Outcome<Term> {
    if machine.run.fuel == 0 {
        return machine.gap("a value that is too large");
    }
    machine.run.fuel -= 1;
    let mut whole = None;
    let declared = machine.types.constructors(ty);
    for (test, own) in data::cases(machine, value)? {
        let Some(constructor) = declared.iter().find(|one| one.name == own.name) else {
            return machine.gap("a value of a type that it cannot look into");
        };
        let mut parts = Vec::new();
        for index in in_order(&mut machine.types, ty, constructor) {
            let field = constructor.fields[index];
            let counts = match measure {
                Measure::Size => machine.types.holds(field.ty, ty) && is_spine(machine, field.ty, ty),
                _ if machine.types[field.ty].is_scalar() => {
                    machine.keys.is_key(&mut machine.types, ty, constructor, index)
                }
                _ => !machine.types.constructors(field.ty).is_empty(),
            };
            if counts && !field.is_mutable {
                let was_opening = std::mem::take(&mut machine.run.is_opening);
                let part = data::field(machine, value, Selector::At(own.name, index));
                machine.run.is_opening = was_opening;
                parts.push((part?, field.ty));
            }
        }
        let mut term = of_sequence(machine, measure, &parts)?;
        if measure == Measure::Size && !constructor.fields.is_empty() && machine.types.is_collection(ty) {
            term = machine.terms.plus(term, 1);
        }
        whole = Some(whole.map_or(term, |others| machine.terms.choice(test, term, others)));
    }
    Ok(whole.unwrap_or_else(|| of_nothing(machine, measure)))
}

/// Whether the size of a node counts this field. That of a list is its length, whatever its items hold.
fn is_spine(machine: &mut Machine<'_>, field: Ty, node: Ty) -> bool {
    !machine.types.is_list(node) || machine.types.canonical(field) == node
}

/// The measure of two values together. That of an order says only that each keeps it.
pub fn combined(machine: &mut Machine<'_>, measure: Measure, first: Term, second: Term) -> Term {
    match measure {
        Measure::Size => machine.terms.sum(first, second),
        Measure::Least => machine.terms.least(second, first),
        Measure::Greatest => machine.terms.greatest(second, first),
        Measure::Has(_) => machine.terms.or(first, second),
        Measure::Ordered(_) => machine.terms.and(first, second),
    }
}

/// The measure of these values, one after the other.
pub fn of_sequence<'p>(machine: &mut Machine<'p>, measure: Measure, parts: &[(Value<'p>, Ty)]) -> Outcome<Term> {
    let mut whole = of_nothing(machine, measure);
    for (index, (part, ty)) in parts.iter().enumerate() {
        let own = of(machine, measure, part, *ty)?;
        whole = match measure {
            Measure::Ordered(order) => {
                let mut tests = vec![whole, own];
                for earlier in &parts[..index] {
                    tests.push(precedes(machine, order, earlier, &parts[index])?);
                }
                machine.terms.all(tests)
            }
            _ => combined(machine, measure, whole, own),
        };
    }
    Ok(whole)
}

/// Whether each key of the first may come before each key of the second.
fn precedes<'p>(
    machine: &mut Machine<'p>,
    order: Order,
    first: &(Value<'p>, Ty),
    second: &(Value<'p>, Ty),
) -> Outcome<Term> {
    let is_strict = match order.ties {
        Ties::Nowhere => true,
        Ties::Before => machine.types[first.1].is_scalar(),
        Ties::After => machine.types[second.1].is_scalar(),
        Ties::Anywhere => false,
    };
    let (low, high) = if order.is_rising { (first, second) } else { (second, first) };
    let low = of(machine, Measure::Greatest, &low.0, low.1)?;
    let high = of(machine, Measure::Least, &high.0, high.1)?;
    Ok(if is_strict { machine.terms.less(low, high) } else { machine.terms.at_most(low, high) })
}

/// Ties the measures of the values that the code has opened to those of their parts. Says whether there were any.
pub fn unfold_opened(machine: &mut Machine<'_>) -> Outcome<bool> {
    let is_opened =
        |(_, value, _): &(Measure, Value<'_>, Term)| value.unknown().is_some_and(|unknown| unknown.is_opened.get());
    let (opened, folded): (Vec<_>, Vec<_>) = std::mem::take(&mut machine.run.folded).into_iter().partition(is_opened);
    machine.run.folded = folded;
    for (measure, value, own) in &opened {
        let Some(unknown) = value.unknown() else { continue };
        let term = unfolded(machine, *measure, value, unknown.ty)?;
        let fact = machine.terms.equal(*own, term);
        machine.assume(fact);
    }
    Ok(!opened.is_empty())
}
