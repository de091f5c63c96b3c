//! Constants, and when a pattern matches.

use super::compare;
use super::data::{self, Selector};
use super::machine::{Machine, Outcome};
use super::rows;
use super::term::{FALSE, TRUE, Term};
use super::value::{Kind, Value, rank_of_float};
use crate::code::{Constant, Pattern, Variable};

/// The bytes of a string, as OCaml's `%S` writes it.
fn unquoted(text: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut rest = text.as_bytes().get(1..text.len() - 1).unwrap_or_default();
    while let Some((&first, after)) = rest.split_first() {
        let (byte, length) = match (first, after) {
            (b'\\', [a @ b'0'..=b'2', b, c, ..]) => {
                ([a, b, c].iter().fold(0u8, |code, &digit| code.wrapping_mul(10).wrapping_add(digit & 15)), 3)
            }
            (b'\\', [b'n', ..]) => (b'\n', 1),
            (b'\\', [b't', ..]) => (b'\t', 1),
            (b'\\', [b'r', ..]) => (b'\r', 1),
            (b'\\', [b'b', ..]) => (8, 1),
            (b'\\', [other, ..]) => (*other, 1),
            _ => (first, 0),
        };
        bytes.push(byte);
        rest = &after[length..];
    }
    bytes
}

pub fn constant<'p>(machine: &mut Machine<'p>, Constant { text, number }: &Constant) -> Outcome<Value<'p>> {
    let wide = |suffixes: &[char], bits| Some((Kind::Wide(bits), text.strip_suffix(suffixes)?.parse().ok()?));
    let scalar = match text.as_bytes().first() {
        Some(b'"') => return Ok(rows::text(machine, &unquoted(text))),
        Some(b'\'') => number.map(|code| (Kind::Int, code.into())),
        _ => (text.parse().ok().map(|number| (Kind::Int, number)))
            .or_else(|| wide(&['l'], 32))
            .or_else(|| wide(&['L', 'n'], 64))
            .or_else(|| Some((Kind::Float, rank_of_float(text.replace('_', "").parse().ok()?)))),
    };
    let Some((kind, number)) = scalar else { return machine.gap(format!("the constant {text}")) };
    Ok(Value::Scalar(kind, machine.terms.number(number)))
}

/// Whether a `match` has this pattern for its exceptions.
pub fn catches(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Raised(_)) || matches!(pattern, Pattern::Either(sides) if sides.iter().any(catches))
}

/// When the pattern matches the value, which `is_raised` or else returned. Adds what it then binds.
pub fn test<'p>(
    machine: &mut Machine<'p>,
    pattern: &'p Pattern,
    value: &Value<'p>,
    is_raised: bool,
    bound: &mut Vec<(Variable, Value<'p>)>,
) -> Outcome<Term> {
    let matches = match pattern {
        _ if matches!(value, Value::Never) => FALSE,
        Pattern::Either(sides) => return either(machine, sides, value, is_raised, bound),
        Pattern::Raised(inner) if is_raised => test(machine, inner, value, false, bound)?,
        Pattern::Raised(_) => FALSE,
        _ if is_raised => FALSE,
        Pattern::Any => TRUE,
        Pattern::Bind(variable, inner) => {
            bound.push((*variable, value.clone()));
            test(machine, inner, value, false, bound)?
        }
        Pattern::Constant(wanted) => {
            let wanted = constant(machine, wanted)?;
            compare::structural(machine, value, &wanted, false)?.equal
        }
        Pattern::Parts(name, parts) => {
            let mut matches = if name.is_empty() { TRUE } else { data::is(machine, value, name)? };
            for (index, (slot, part)) in parts.iter().enumerate().filter(|(_, (_, part))| !matches!(part, Pattern::Any))
            {
                if matches != FALSE {
                    let selector = if name.is_empty() && !slot.contains('/') {
                        Selector::Label(slot)
                    } else {
                        Selector::At(name, index)
                    };
                    let field = data::field(machine, value, selector)?;
                    let inner = test(machine, part, &field, false, bound)?;
                    matches = machine.terms.and(matches, inner);
                }
            }
            matches
        }
        Pattern::Other(_) => return machine.gap("a pattern for an array or a lazy value"),
    };
    Ok(machine.decided(matches))
}

fn either<'p>(
    machine: &mut Machine<'p>,
    sides: &'p [Pattern],
    value: &Value<'p>,
    is_raised: bool,
    bound: &mut Vec<(Variable, Value<'p>)>,
) -> Outcome<Term> {
    let mut matches = FALSE;
    let mut merged = Vec::<(Variable, Value<'p>)>::new();
    for side in sides {
        let mut own = Vec::new();
        let also = if matches == TRUE { FALSE } else { test(machine, side, value, is_raised, &mut own)? };
        if also != FALSE {
            for (variable, later) in &mut own {
                if let Some((_, earlier)) = merged.iter().find(|(known, _)| known == variable) {
                    *later = machine.merge(matches, earlier.clone(), later.clone());
                }
            }
            matches = machine.terms.or(matches, also);
            merged = own;
        }
    }
    bound.extend(merged);
    Ok(matches)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_string_literal_gives_its_bytes() {
        assert_eq!(unquoted(r#""a\n\"\\\255\000""#), b"a\n\"\\\xff\0");
        assert_eq!(unquoted(r#""""#), b"");
    }
}
