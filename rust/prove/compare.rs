//! OCaml's structural comparison, and physical equality.

use super::data::{self, Selector};
use super::machine::{Machine, Outcome};
use super::outcome::Assumption;
use super::rows;
use super::term::{FALSE, TRUE, Term, truth};
use super::types::{Constructor, Ty, Type};
use super::value::{Body, Identity, Kind, NAN, Row, Sort, Value};

const MAX_DEPTH: usize = 2000;

/// At most one holds. With `nan`, none may.
#[derive(Clone, Copy)]
pub struct Comparison {
    pub less: Term,
    pub equal: Term,
    pub greater: Term,
}

const EQUAL: Comparison = Comparison { less: FALSE, equal: TRUE, greater: FALSE };

fn of_numbers(machine: &mut Machine<'_>, a: Term, b: Term) -> Comparison {
    Comparison { less: machine.terms.less(a, b), equal: machine.terms.equal(a, b), greater: machine.terms.less(b, a) }
}

fn chosen(machine: &mut Machine<'_>, test: Term, yes: Comparison, no: Comparison) -> Comparison {
    let mut choice = |yes, no| machine.terms.choice(test, yes, no);
    Comparison {
        less: choice(yes.less, no.less),
        equal: choice(yes.equal, no.equal),
        greater: choice(yes.greater, no.greater),
    }
}

/// Any outcome, but the same each time for the same two values.
fn unknown<'p>(machine: &mut Machine<'p>, a: &Value<'p>, b: &Value<'p>, is_total: bool) -> Outcome<Comparison> {
    let key = ("compare", [a.identity(), b.identity(), Identity::Term(truth(is_total))]);
    let sign = match machine.run.remembered.get(&key) {
        Some(&Value::Scalar(_, known)) => known,
        _ => machine.unknown_number((-1, if is_total { 1 } else { 2 }))?,
    };
    machine.run.remembered.insert(key, Value::int(sign));
    Ok(Comparison {
        less: machine.terms.is(sign, -1),
        equal: machine.terms.is(sign, 0),
        greater: machine.terms.is(sign, 1),
    })
}

/// `is_total` is for `compare`, to which `nan` is a number like any other.
pub fn structural<'p>(machine: &mut Machine<'p>, a: &Value<'p>, b: &Value<'p>, is_total: bool) -> Outcome<Comparison> {
    if machine.run.depth > MAX_DEPTH || machine.run.fuel == 0 {
        return machine.gap("a comparison of large or cyclic values");
    }
    machine.run.depth += 1;
    machine.run.fuel -= 1;
    let comparison = by_kind(machine, a, b, is_total);
    machine.run.depth -= 1;
    comparison
}

fn by_kind<'p>(machine: &mut Machine<'p>, a: &Value<'p>, b: &Value<'p>, is_total: bool) -> Outcome<Comparison> {
    match (a, b) {
        (Value::Never, _) | (_, Value::Never) => Ok(EQUAL),
        (&Value::Truth(a), &Value::Truth(b)) => Ok(Comparison {
            less: machine.terms.and_not(b, a),
            equal: machine.terms.equal(a, b),
            greater: machine.terms.and_not(a, b),
        }),
        (&Value::Scalar(Kind::Float, a), &Value::Scalar(Kind::Float, b)) if !is_total => {
            let plain = of_numbers(machine, a, b);
            let are_nan = [a, b].map(|side| machine.terms.is(side, NAN));
            let has_nan = machine.terms.any(are_nan);
            Ok(chosen(machine, has_nan, Comparison { equal: FALSE, ..EQUAL }, plain))
        }
        (&Value::Scalar(kind, a), &Value::Scalar(_, b)) => {
            machine.assumptions.extend((kind == Kind::Any && !machine.follows()).then_some(Assumption::Order));
            Ok(of_numbers(machine, a, b))
        }
        (Value::Row(first), Value::Row(second)) => of_rows(machine, first, second, is_total),
        _ => match (a.body(), b.body()) {
            (Some(Body::Choice(test, yes, no)), _) => {
                let (yes, no) = (structural(machine, yes, b, is_total)?, structural(machine, no, b, is_total)?);
                Ok(chosen(machine, *test, yes, no))
            }
            (_, Some(Body::Choice(test, yes, no))) => {
                let (yes, no) = (structural(machine, a, yes, is_total)?, structural(machine, a, no, is_total)?);
                Ok(chosen(machine, *test, yes, no))
            }
            (Some(Body::Unknown(own)), Some(Body::Unknown(_)))
                if !machine.follows() && machine.types.parts(own.ty).contains(&own.ty) =>
            {
                match machine.types.parts(own.ty).iter().all(|&part| is_plain(machine, part)) {
                    true => unknown(machine, a, b, is_total),
                    false => machine.gap("a comparison of mutable values or of functions"),
                }
            }
            _ => of_data(machine, a, b, is_total),
        },
    }
}

fn is_plain(machine: &mut Machine<'_>, ty: Ty) -> bool {
    !matches!(machine.types[ty], Type::Array(_) | Type::Arrow(..) | Type::Bytes | Type::Extensible | Type::Opaque)
        && machine.types.constructors(ty).iter().all(|one| !one.is_mutable())
}

/// The first of these that is not equal.
fn lexicographic<'p>(
    machine: &mut Machine<'p>,
    count: usize,
    mut at: impl FnMut(&mut Machine<'p>, usize) -> Outcome<Comparison>,
) -> Outcome<Comparison> {
    let mut so_far = EQUAL;
    for index in 0..count {
        if so_far.equal != FALSE {
            let next = at(machine, index)?;
            so_far = chosen(machine, so_far.equal, next, Comparison { equal: FALSE, ..so_far });
        }
    }
    Ok(so_far)
}

fn of_rows<'p>(machine: &mut Machine<'p>, a: &Row<'p>, b: &Row<'p>, is_total: bool) -> Outcome<Comparison> {
    if machine.follows() {
        let (first, second) = (rows::items(machine, a)?, rows::items(machine, b)?);
        let lengths = first.len().cmp(&second.len());
        let shared = first.len().min(second.len());
        let by_length =
            Comparison { less: truth(lengths.is_lt()), equal: truth(lengths.is_eq()), greater: truth(lengths.is_gt()) };
        return lexicographic(machine, shared + 1, |machine, index| {
            match index == shared || a.sort == Sort::Array && lengths.is_ne() {
                true => Ok(by_length),
                false => structural(machine, &first[index], &second[index], is_total),
            }
        });
    } else if a.sort != Sort::Text {
        return machine.gap("a comparison of arrays or of bytes");
    }
    let (first, second) = (rows::rank(machine, a)?, rows::rank(machine, b)?);
    let comparison = of_numbers(machine, first, second);
    let same_length = machine.terms.equal(a.length, b.length);
    let fact = machine.terms.implies(comparison.equal, same_length);
    machine.assume(fact);
    Ok(comparison)
}

/// Constructors with no fields come first.
fn precedence(constructor: &Constructor<'_>) -> Option<(bool, usize)> {
    Some((!constructor.fields.is_empty(), constructor.index?))
}

fn of_data<'p>(machine: &mut Machine<'p>, a: &Value<'p>, b: &Value<'p>, is_total: bool) -> Outcome<Comparison> {
    let firsts = data::cases(machine, a)?;
    let seconds = data::cases(machine, b)?;
    let mut found = None;
    for ((is_first, first), (is_second, second)) in
        firsts.iter().flat_map(|first| seconds.iter().map(move |second| (first, second)))
    {
        let comparison = match precedence(first).zip(precedence(second)) {
            _ if first.is_extension => return machine.gap("a comparison of exceptions"),
            _ if first.name == second.name => lexicographic(machine, first.fields.len(), |machine, index| {
                let selector = Selector::At(first.name, index);
                let (a, b) = (data::field(machine, a, selector)?, data::field(machine, b, selector)?);
                structural(machine, &a, &b, is_total)
            })?,
            Some((own, other)) => Comparison { less: truth(own < other), equal: FALSE, greater: truth(own > other) },
            None => {
                let less = machine.unknown_truth()?;
                Comparison { less, equal: FALSE, greater: machine.terms.not(less) }
            }
        };
        let both = machine.terms.and(*is_first, *is_second);
        found = Some(found.map_or(comparison, |others| chosen(machine, both, comparison, others)));
    }
    Ok(found.unwrap_or(EQUAL))
}

/// `a == b`. Of two immutable blocks, a proof knows only that they have one constructor if it holds. Nor does it know
/// which boxed numbers, strings or empty arrays the compiler shares.
pub fn physical<'p>(machine: &mut Machine<'p>, a: &Value<'p>, b: &Value<'p>) -> Outcome<Term> {
    let is_same = a.identity() == b.identity();
    let is_possible = match (a, b) {
        (&Value::Truth(a), &Value::Truth(b)) | (&Value::Scalar(Kind::Int, a), &Value::Scalar(Kind::Int, b)) => {
            return Ok(machine.terms.equal(a, b));
        }
        (&Value::Scalar(_, a), &Value::Scalar(_, b)) => machine.terms.equal(a, b),
        (Value::Node(_), Value::Node(_)) if data::tracked(machine, a).and(data::tracked(machine, b)).is_some() => {
            return Ok(truth(is_same));
        }
        (Value::Node(_), Value::Node(_)) if !is_same => {
            let (Ok(firsts), Ok(seconds)) = (data::cases(machine, a), data::cases(machine, b)) else {
                return machine.unknown_truth();
            };
            let mut ways = Vec::new();
            let may_be_shared = machine.unknown_truth()?;
            for (is_first, first) in firsts {
                let is_certain = first.fields.is_empty() && !first.is_extension;
                for (is_second, _) in
                    seconds.iter().filter(|(_, second)| second.name == first.name || first.is_extension)
                {
                    ways.push(machine.terms.all([is_first, *is_second, if is_certain { TRUE } else { may_be_shared }]));
                }
            }
            return Ok(machine.terms.any(ways));
        }
        (Value::Node(_), Value::Node(_)) => return Ok(TRUE),
        _ if !machine.run.is_proof || machine.follows() && is_same => return Ok(truth(is_same)),
        _ => TRUE,
    };
    if !machine.run.is_proof || machine.follows() && is_possible == FALSE {
        return Ok(is_possible);
    }
    let is_shared = machine.unknown_truth()?;
    Ok(machine.terms.and(is_possible, is_shared))
}
