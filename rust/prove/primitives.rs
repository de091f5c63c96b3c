//! The functions that have no code: the compiler's primitives, and the few of the standard library that are not linked.

use super::compare;
use super::data::{self, Selector};
use super::formats;
use super::keys::Measure;
use super::machine::{Goal, Machine, Outcome};
use super::measures;
use super::numbers::{self, Operator};
use super::outcome::Duty;
use super::program::{adds_to_first, is_addition, is_harmless, may_run_hooks};
use super::rows::{self, Bounds};
use super::term::{FALSE, Term, signed, truth};
use super::types::{Ty, Type};
use super::value::{Code, INT_BITS, Kind, Origin, Rest, Sort, Value, float_of_rank, rank_of_float};
use crate::code::Global;

pub struct Call<'p> {
    pub global: &'p Global,
    pub is_trusted: bool,
    pub args: Vec<Value<'p>>,
    pub params: Vec<Ty>,
    pub result: Ty,
}

pub fn number(machine: &Machine<'_>, value: &Value<'_>) -> Outcome<Term> {
    if let Value::Scalar(_, term) = value { Ok(*term) } else { machine.gap("a number that it cannot look into") }
}

pub fn test(machine: &Machine<'_>, value: &Value<'_>) -> Outcome<Term> {
    if let Value::Truth(term) = value { Ok(*term) } else { machine.gap("a truth that it cannot look into") }
}

pub fn apply<'p>(machine: &mut Machine<'p>, call: &Call<'p>) -> Outcome<Value<'p>> {
    let Some(name) = call.global.primitive.as_deref() else {
        let unit = call.global.module.rsplit("__").next().filter(|unit| !unit.is_empty());
        return match is_harmless(call.global) {
            true => unlinked(machine, call),
            false => machine.gap(format!(
                "{}{}, whose code it cannot read",
                unit.map_or(String::new(), |unit| format!("{unit}.")),
                call.global.name
            )),
        };
    };
    for family in [integer, comparison, block, row, float] {
        if let Some(value) = family(machine, name, call)? {
            return Ok(value);
        }
    }
    machine.gap(format!("the external function {}", call.global.name))
}

/// A function of the standard library whose code is not linked.
fn unlinked<'p>(machine: &mut Machine<'p>, call: &Call<'p>) -> Outcome<Value<'p>> {
    if !machine.run.is_proof {
        return anything(machine, call, !call.global.name.contains("printf"));
    }
    let format = call.args.first().filter(|_| formats::gives_text(call.global));
    if let Some(format) = format.and_then(|format| formats::plain(machine, format)) {
        return anything(machine, call, format.may_raise);
    }
    if may_run_hooks(call.global) && !machine.follows() && !machine.run.is_logic {
        call.args.iter().try_for_each(|arg| data::escape(machine, arg))?;
        let int = machine.types.intern(Type::Int);
        let ty = machine.types.intern(Type::Arrow(int, int));
        let hook = data::unknown(machine, ty, Origin::default())?;
        let arg = machine.int(0);
        machine.run.host.clone().call_back(machine, &hook, arg)?;
    }
    anything(machine, call, true)
}

/// Any result, from a function that changes nothing that a proof tracks.
fn anything<'p>(machine: &mut Machine<'p>, call: &Call<'p>, may_raise: bool) -> Outcome<Value<'p>> {
    let takes_code = call.params.iter().any(|&param| machine.types.arity(param) > 0);
    if takes_code || machine.run.is_logic && may_raise || machine.follows() && may_raise {
        return machine.gap(format!("{}, whose code it does not read", call.global.name));
    }
    call.args.iter().try_for_each(|arg| data::escape(machine, arg))?;
    if may_raise {
        let returns = machine.unknown_truth()?;
        machine.require(returns, "")?;
    }
    data::unknown(machine, call.result, Origin::default())
}

type Found<'p> = Outcome<Option<Value<'p>>>;

fn integer<'p>(machine: &mut Machine<'p>, name: &str, call: &Call<'p>) -> Found<'p> {
    let families = [("%int64_", 64), ("%nativeint_", 64), ("%int32_", 32)];
    let wide =
        families.into_iter().find_map(|(prefix, bits)| Some((name.strip_prefix(prefix)?, Kind::Wide(bits), bits)));
    let Some((stem, kind, bits)) =
        wide.or_else(|| Some((name.strip_prefix('%')?.strip_suffix("int")?, Kind::Int, INT_BITS)))
    else {
        return Ok(None);
    };
    let term = match (stem, Operator::named(stem), &call.args[..]) {
        (_, Some(operator), [a, b]) => {
            numbers::apply(machine, operator, bits, number(machine, a)?, number(machine, b)?)?
        }
        ("neg", _, [a]) => machine.terms.scaled(-1, number(machine, a)?),
        ("succ", _, [a]) => machine.terms.plus(number(machine, a)?, 1),
        ("pred", _, [a]) => machine.terms.plus(number(machine, a)?, -1),
        ("of_int" | "to_int" | "of_int32" | "to_int32" | "of_nativeint" | "to_nativeint", _, [a]) => {
            let (kind, bits) = if let Type::Wide(bits) = machine.types[call.result] {
                (Kind::Wide(bits), bits)
            } else {
                (Kind::Int, INT_BITS)
            };
            return Ok(Some(Value::Scalar(kind, machine.terms.wrapped(number(machine, a)?, bits))));
        }
        _ => return Ok(None),
    };
    Ok(Some(Value::Scalar(kind, machine.terms.wrapped(term, bits))))
}

/// Whether a primitive is `compare`, at some type.
pub fn is_standard_order(name: &str) -> bool {
    matches!(name, "%compare" | "caml_int_compare" | "caml_string_compare" | "caml_float_compare")
}

fn comparison<'p>(machine: &mut Machine<'p>, name: &str, call: &Call<'p>) -> Found<'p> {
    let [a, b] = &call.args[..] else { return Ok(None) };
    let test = match name {
        "%eq" | "%noteq" => compare::physical(machine, a, b)?,
        _ if is_standard_order(name) => {
            let found = compare::structural(machine, a, b, true)?;
            let [less, equal, greater] = [-1, 0, 1].map(|sign| machine.terms.number(sign));
            let rest = machine.terms.choice(found.equal, equal, greater);
            return Ok(Some(Value::int(machine.terms.choice(found.less, less, rest))));
        }
        "%equal" | "%notequal" | "caml_string_equal" | "caml_bytes_equal" => {
            compare::structural(machine, a, b, false)?.equal
        }
        "%lessthan" => compare::structural(machine, a, b, false)?.less,
        "%greaterthan" => compare::structural(machine, a, b, false)?.greater,
        "%lessequal" | "%greaterequal" => {
            let found = compare::structural(machine, a, b, false)?;
            machine.terms.or(found.equal, if name == "%lessequal" { found.less } else { found.greater })
        }
        "%sequand" => machine.terms.and(test(machine, a)?, test(machine, b)?),
        "%sequor" => machine.terms.or(test(machine, a)?, test(machine, b)?),
        _ => return Ok(None),
    };
    Ok(Some(Value::Truth(if matches!(name, "%noteq" | "%notequal") { machine.terms.not(test) } else { test })))
}

/// A proof follows `Obj.magic` only to a type with the same constructors and fields, and from a character or a truth to its code.
fn cast<'p>(machine: &mut Machine<'p>, value: &Value<'p>, from: Ty, to: Ty) -> Outcome<Value<'p>> {
    let (from, to) = (machine.types.canonical(from), machine.types.canonical(to));
    match (value, &machine.types[from], &machine.types[to]) {
        (Value::Node(_), ..) if !machine.run.is_proof => Ok(value.clone()),
        (_, Type::Opaque, _) | (_, _, Type::Opaque) => machine.gap("Obj"),
        (_, Type::Char, Type::Int) | (_, Type::Int, Type::Char) => Ok(value.clone()),
        (&Value::Truth(test), _, Type::Int) => {
            let (one, zero) = (machine.terms.number(1), machine.terms.number(0));
            Ok(Value::int(machine.terms.choice(test, one, zero)))
        }
        _ if from == to => Ok(value.clone()),
        _ => machine.gap("Obj.magic"),
    }
}

/// A proof takes every character to be a byte, which `Char.unsafe_chr` does not check.
fn demand_byte(machine: &mut Machine<'_>, code: &Value<'_>) {
    if let &Value::Scalar(_, code) = code
        && machine.run.is_proof
        && !machine.run.is_logic
    {
        let (is_natural, is_large) = (machine.terms.is_at_least(code, 0), machine.terms.is_at_least(code, 256));
        let is_byte = machine.terms.and_not(is_natural, is_large);
        let strays = machine.terms.not(is_byte);
        machine.demand(Goal::Duty(Duty::Byte, machine.run.place), strays);
    }
}

fn block<'p>(machine: &mut Machine<'p>, name: &str, call: &Call<'p>) -> Found<'p> {
    let first = Selector::At("", 0);
    Ok(Some(match (name, &call.args[..]) {
        ("%boolnot", [a]) => Value::Truth(machine.terms.not(test(machine, a)?)),
        ("%identity" | "%opaque", [a]) => {
            if machine.types[call.result] == Type::Char && !call.is_trusted {
                demand_byte(machine, a);
            }
            cast(machine, a, call.params[0], call.result)?
        }
        ("%ignore", [_]) => machine.unit(),
        ("%raise" | "%reraise" | "%raise_notrace", [exception]) => {
            data::escape(machine, exception)?;
            machine.raise(exception.clone())?
        }
        ("%field0", [a]) => data::field(machine, a, first)?,
        ("%field1", [a]) => data::field(machine, a, Selector::At("", 1))?,
        ("%setfield0", [a, new]) => data::write(machine, a, first, new.clone())?,
        ("%incr" | "%decr", [a]) => {
            let old = data::field(machine, a, first)?;
            let new = machine.terms.plus(number(machine, &old)?, if name == "%incr" { 1 } else { -1 });
            let new = Value::int(machine.terms.wrapped(new, INT_BITS));
            data::write(machine, a, first, new)?
        }
        ("%makemutable", [contents]) => match machine.types.constructors(call.result).first() {
            Some(constructor) => data::make(machine, constructor.clone(), vec![contents.clone()])?,
            None => return Ok(None),
        },
        // With these, a search can follow `Hashtbl`, though every key goes in one bucket.
        ("%obj_size", [block]) if !machine.run.is_proof => {
            let size = data::cases(machine, block)?.pop().map_or(0, |(_, constructor)| constructor.fields.len());
            machine.int(size as i128)
        }
        ("caml_hash", _) if !machine.run.is_proof => machine.int(0),
        ("caml_sys_getenv", _) if !machine.run.is_proof => {
            machine.require(FALSE, "Not_found").map(|()| Value::Never)?
        }
        ("%word_size", _) => machine.int(64),
        ("%int_size", _) => machine.int(INT_BITS.into()),
        ("%max_wosize", _) => machine.int(data::LONGEST_ARRAY),
        ("repok_length", [list]) => {
            machine.uses_sizes |= machine.run.is_logic;
            Value::int(measures::of(machine, Measure::Size, list, call.params[0])?)
        }
        ("repok_is_sum", [function]) => {
            let is_of_integers =
                machine.types.split(call.params[0], 2).is_some_and(|(_, total)| machine.types[total] == Type::Int);
            let is_sum = function.closure().filter(|closure| closure.given.is_empty()).is_some_and(|closure| {
                match closure.code {
                    Code::Plain(code) => adds_to_first(code),
                    Code::Primitive { global, .. } => is_addition(global),
                    Code::Recursive(..) | Code::Loop(_) => false,
                }
            });
            Value::Truth(truth(is_of_integers && is_sum))
        }
        ("repok_either", [a, b]) => {
            let is_second = machine.unknown_truth()?;
            machine.merge(is_second, b.clone(), a.clone())
        }
        _ if name.starts_with("%loc_") => data::unknown(machine, call.result, Origin::default())?,
        _ => return Ok(None),
    }))
}

fn row<'p>(machine: &mut Machine<'p>, name: &str, call: &Call<'p>) -> Found<'p> {
    let unchecked = if call.is_trusted { Bounds::Trusted } else { Bounds::Unchecked };
    let bounds = if name.contains("_safe_") { Bounds::Checked } else { unchecked };
    let one = machine.terms.number(1);
    let action =
        ["%array_", "%string_", "%bytes_"].into_iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name);
    Ok(Some(match (action, &call.args[..]) {
        ("length", [row]) => Value::int(rows::of(machine, row)?.length),
        ("safe_get" | "unsafe_get", [row, index]) => {
            rows::get(machine, &*rows::of(machine, row)?, number(machine, index)?, bounds, call.result)?
        }
        ("safe_set" | "unsafe_set", [row, index, new]) => {
            data::escape(machine, new)?;
            rows::put(machine, &*rows::of(machine, row)?, (number(machine, index)?, one), bounds, |_| new.clone())?
        }
        ("caml_array_fill" | "caml_fill_bytes", [row, start, count, new]) => {
            data::escape(machine, new)?;
            rows::put(
                machine,
                &*rows::of(machine, row)?,
                (number(machine, start)?, number(machine, count)?),
                bounds,
                |_| new.clone(),
            )?
        }
        ("caml_array_blit" | "caml_blit_bytes" | "caml_blit_string", [source, from, target, to, count]) => {
            let count = number(machine, count)?;
            let items = rows::source(machine, &*rows::of(machine, source)?, number(machine, from)?, count)?;
            rows::put(machine, &*rows::of(machine, target)?, (number(machine, to)?, count), bounds, |index| {
                items[index].clone()
            })?
        }
        ("caml_make_vect" | "caml_array_make", [length, item]) => {
            data::escape(machine, item)?;
            rows::create(machine, Sort::Array, number(machine, length)?, Vec::new(), Rest::Filled(item.clone()))?
        }
        ("caml_create_bytes", [length]) => {
            let rest = Rest::Filled(machine.int(0));
            rows::create(machine, Sort::Bytes, number(machine, length)?, Vec::new(), rest)?
        }
        ("caml_array_sub", [row, start, count]) => {
            let count = number(machine, count)?;
            let items = rows::source(machine, &*rows::of(machine, row)?, number(machine, start)?, count)?;
            rows::create(machine, Sort::Array, count, items, Rest::Unknown)?
        }
        ("caml_array_append", [front, back]) => {
            let front = rows::of(machine, front)?;
            let back = rows::of(machine, back)?;
            let start = machine.terms.number(0);
            let items = [
                rows::source(machine, &front, start, front.length)?,
                rows::source(machine, &back, start, back.length)?,
            ];
            let length = machine.terms.sum(front.length, back.length);
            rows::create(machine, Sort::Array, length, items.concat(), Rest::Unknown)?
        }
        ("to_string", [row]) => rows::converted(machine, &*rows::of(machine, row)?, Sort::Text)?,
        ("of_string", [row]) => rows::converted(machine, &*rows::of(machine, row)?, Sort::Bytes)?,
        ("caml_format_int", [_, value]) if machine.follows() && !machine.run.is_proof => {
            let digits = machine.pin(number(machine, value)?).unwrap_or(0).to_string();
            rows::text(machine, digits.as_bytes())
        }
        ("caml_format_int" | "caml_format_float", _) => anything(machine, call, false)?,
        ("caml_hash", _) if !machine.follows() && !machine.run.is_logic => {
            Value::int(machine.unknown_number((0, signed(31).1))?)
        }
        ("caml_int_of_string" | "caml_float_of_string", _) => anything(machine, call, true)?,
        _ => return Ok(None),
    }))
}

/// A proof knows the order of floats, and nothing of their arithmetic.
fn float<'p>(machine: &mut Machine<'p>, name: &str, call: &Call<'p>) -> Found<'p> {
    let is_number = |ty: &Ty| matches!(machine.types[*ty], Type::Float | Type::Int | Type::Wide(_));
    if !(name.contains("float")
        && (name.starts_with('%') || name.starts_with("caml_"))
        && call.params.iter().chain([&call.result]).all(is_number))
    {
        return Ok(None);
    }
    let mut pinned = Vec::new();
    for arg in &call.args {
        pinned.extend(machine.pin(number(machine, arg)?));
    }
    let floats: Vec<f64> = pinned.iter().map(|&rank| float_of_rank(rank)).collect();
    let result = match (name, &floats[..]) {
        _ if pinned.len() < call.args.len() => return anything(machine, call, false).map(Some),
        ("%intoffloat", &[a]) if a.abs() < 1e18 => return Ok(Some(machine.int(a as i128))),
        ("%floatofint", [_]) => pinned[0] as f64,
        ("caml_int64_float_of_bits", [_]) => f64::from_bits(pinned[0] as u64),
        ("%addfloat", [a, b]) => a + b,
        ("%subfloat", [a, b]) => a - b,
        ("%mulfloat", [a, b]) => a * b,
        // A rank does not have the sign of zero.
        ("%divfloat", &[a, b]) if b != 0. => a / b,
        ("%negfloat", [a]) => -a,
        ("%absfloat", [a]) => a.abs(),
        ("caml_ceil_float", [a]) => a.ceil(),
        ("caml_floor_float", [a]) => a.floor(),
        ("caml_sqrt_float", [a]) => a.sqrt(),
        ("caml_log_float", [a]) if !machine.run.is_proof => a.ln(),
        _ => return anything(machine, call, false).map(Some),
    };
    Ok(Some(Value::Scalar(Kind::Float, machine.terms.number(rank_of_float(result)))))
}
