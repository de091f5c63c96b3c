//! Machine arithmetic as linear arithmetic, with its wrap-around written out.
//!
//! An operation with a constant operand is exact. For any other, a run that follows pins an operand, and a proof has
//! a new variable, with some linear facts about it.

use super::machine::{Machine, Outcome};
use super::term::{Term, Terms, signed};
use super::value::{Identity, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    And,
    Or,
    Xor,
    Lsl,
    Lsr,
    Asr,
}

impl Operator {
    pub fn named(name: &str) -> Option<Self> {
        use Operator::{Add, And, Asr, Div, Lsl, Lsr, Mod, Mul, Or, Sub, Xor};
        let names = ["add", "sub", "mul", "div", "mod", "and", "or", "xor", "lsl", "lsr", "asr"];
        std::iter::zip(names, [Add, Sub, Mul, Div, Mod, And, Or, Xor, Lsl, Lsr, Asr])
            .find(|(own, _)| *own == name)
            .map(|found| found.1)
    }
}

/// The result for two signed integers of this many bits.
pub fn apply(machine: &mut Machine<'_>, operator: Operator, bits: u32, a: Term, b: Term) -> Outcome<Term> {
    use Operator::{Add, And, Asr, Div, Lsl, Lsr, Mod, Mul, Or, Sub, Xor};
    let is_swapped = matches!(operator, Mul | And | Or | Xor) && machine.terms.constant(a).is_some();
    let (a, b) = if is_swapped { (b, a) } else { (a, b) };
    if matches!(operator, Div | Mod) {
        let is_zero = machine.terms.is(b, 0);
        let is_divisor = machine.terms.not(is_zero);
        machine.require(is_divisor, "Division_by_zero")?;
    }
    let constant = if matches!(operator, Add | Sub) { None } else { machine.pin(b) };
    let exact = match (operator, constant) {
        (Add, _) => machine.terms.sum(a, b),
        (Sub, _) => machine.terms.difference(a, b),
        (Mul, Some(factor)) => machine.terms.scaled(factor, a),
        (Div | Mod, Some(divisor)) => divided(&mut machine.terms, operator, a, divisor),
        (And, Some(mask)) => masked(&mut machine.terms, a, mask, bits),
        // `a + b` counts twice each bit that both have.
        (Or | Xor, _) => {
            let sum = machine.terms.sum(a, b);
            let both = apply(machine, And, bits, a, b)?;
            let overlap = machine.terms.scaled(if operator == Or { -1 } else { -2 }, both);
            machine.terms.sum(sum, overlap)
        }
        // The result of any other shift is unspecified.
        (Lsl | Lsr | Asr, Some(shift)) if !(0..bits.into()).contains(&shift) => machine.unknown_number(signed(bits))?,
        (Lsl, Some(shift)) => machine.terms.scaled(1 << shift, a),
        (Asr, Some(shift)) => machine.terms.quotient(a, 1 << shift),
        (Lsr, Some(shift)) => {
            let unsigned = unsigned(&mut machine.terms, a, bits);
            machine.terms.quotient(unsigned, 1 << shift)
        }
        (_, None) => approximated(machine, operator, bits, a, b)?,
    };
    Ok(machine.terms.wrapped(exact, bits))
}

fn unsigned(terms: &mut Terms, number: Term, bits: u32) -> Term {
    let is_natural = terms.is_at_least(number, 0);
    let above = terms.plus(number, 1 << bits);
    terms.choice(is_natural, number, above)
}

/// OCaml rounds toward zero.
fn divided(terms: &mut Terms, operator: Operator, number: Term, divisor: i128) -> Term {
    let is_natural = terms.is_at_least(number, 0);
    let negated = terms.scaled(-1, number);
    let [if_natural, of_negated] = [number, negated].map(|side| match operator {
        Operator::Div => terms.quotient(side, divisor.abs()),
        _ => terms.remainder(side, divisor.abs()),
    });
    let if_negative = terms.scaled(-1, of_negated);
    let result = terms.choice(is_natural, if_natural, if_negative);
    terms.scaled(if operator == Operator::Div { divisor.signum() } else { 1 }, result)
}

/// Each run of ones in the mask, from bit `low` up to bit `high`, keeps `(number / 2^low) mod 2^(high - low)`.
fn masked(terms: &mut Terms, number: Term, mask: i128, bits: u32) -> Term {
    let mut kept = terms.number(0);
    let mut low = mask.trailing_zeros();
    while low < bits {
        let width = (mask >> low).trailing_ones();
        let shifted = terms.quotient(number, 1 << low);
        // A run that takes in the sign has no end.
        let run = if low + width >= bits { shifted } else { terms.remainder(shifted, 1 << width) };
        let run = terms.scaled(1 << low, run);
        kept = terms.sum(kept, run);
        low = if low + width >= bits { bits } else { low + width + (mask >> (low + width)).trailing_zeros() };
    }
    kept
}

/// A new variable for a result that is not linear, and the same one each time for the same operands.
fn approximated(machine: &mut Machine<'_>, operator: Operator, bits: u32, a: Term, b: Term) -> Outcome<Term> {
    let key = ("arithmetic", [Identity::Block(bits << 8 | operator as u32), Identity::Term(a), Identity::Term(b)]);
    if let Some(&Value::Scalar(_, known)) = machine.run.remembered.get(&key) {
        return Ok(known);
    }
    let result = machine.unknown_number(signed(bits))?;
    machine.run.remembered.insert(key, Value::int(result));
    let terms = &mut machine.terms;
    let zero = terms.number(0);
    let width = terms.number(bits.into());
    let rest = terms.difference(a, b);
    let negated = terms.scaled(-1, b);
    let mut chain = |chain: &[Term]| {
        let links: Vec<Term> = chain.windows(2).map(|pair| terms.at_most(pair[0], pair[1])).collect();
        terms.all(links)
    };
    let a_is_natural = chain(&[zero, a]);
    let b_is_natural = chain(&[zero, b]);
    let a_is_not_positive = chain(&[a, zero]);
    let is_within_a = chain(&[zero, result, a]);
    let is_within_b = chain(&[zero, result, b]);
    let is_above_a = chain(&[a, result, zero]);
    let b_is_positive = terms.less(zero, b);
    let b_is_negative = terms.less(b, zero);
    let is_short = terms.less(b, width);
    let a_is_less = terms.less(a, b);
    let is_zero = terms.is(result, 0);
    let is_a = terms.equal(result, a);
    // Each fact is some conditions, and then what follows from them.
    let mut facts = match operator {
        Operator::Mod => vec![
            vec![a_is_natural, b_is_positive, terms.less(result, b)],
            vec![a_is_natural, b_is_negative, terms.less(result, negated)],
            vec![a_is_natural, is_within_a],
            vec![a_is_not_positive, is_above_a],
            vec![b_is_positive, terms.less(negated, result)],
            vec![a_is_natural, a_is_less, is_a],
            vec![b_is_positive, terms.not(a_is_less), terms.less(rest, b), terms.equal(result, rest)],
        ],
        Operator::Div => vec![vec![a_is_natural, b_is_positive, is_within_a], vec![a_is_natural, a_is_less, is_zero]],
        Operator::And => vec![
            vec![a_is_natural, is_within_a],
            vec![b_is_natural, is_within_b],
            vec![terms.not(a_is_natural), b_is_negative, terms.less(result, zero)],
        ],
        Operator::Mul => vec![
            vec![terms.is(a, 0), is_zero],
            vec![terms.is(b, 0), is_zero],
            vec![terms.is(b, 1), is_a],
            vec![terms.is(a, 1), terms.equal(result, b)],
        ],
        Operator::Lsr | Operator::Asr => vec![vec![a_is_natural, b_is_natural, is_short, is_within_a]],
        _ => Vec::new(),
    };
    // `n land (n - 1) = 0` is how code says that `n` is a power of two.
    for (number, other) in [(a, b), (b, a)].into_iter().filter(|_| operator == Operator::And) {
        let less = terms.plus(number, -1);
        if terms.wrapped(less, bits) == other {
            let powers: Vec<Term> = (0..bits - 1)
                .map(|bit| 1 << bit)
                .chain([0, signed(bits).0])
                .map(|power| terms.is(number, power))
                .collect();
            let is_power = terms.any(powers);
            facts.push(vec![terms.equal(is_zero, is_power)]);
        }
    }
    for mut conditions in facts {
        let consequence = conditions.pop();
        let conditions = machine.terms.all(conditions);
        if let Some(fact) = consequence.map(|consequence| machine.terms.implies(conditions, consequence)) {
            machine.assume(fact);
        }
    }
    Ok(result)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::prove::term::Model;

    /// Holds a term of one unknown byte to the machine's own arithmetic, at every value.
    fn agrees(build: impl Fn(&mut Terms, Term) -> Term, expected: impl Fn(i8) -> i8) {
        let mut terms = Terms::default();
        let unknown = terms.variable("x", Some(signed(8)));
        let exact = build(&mut terms, unknown);
        let term = terms.wrapped(exact, 8);
        let (low, high) = terms.range(term);
        for byte in i8::MIN..=i8::MAX {
            let found = terms.value(term, &mut Model::from_iter([(unknown, byte.into())]));
            assert_eq!(found, expected(byte).into(), "at {byte}");
            assert!((low..=high).contains(&found), "at {byte}");
        }
    }

    #[test]
    fn sums_and_products_wrap_round() {
        for constant in [-128, -3, -1, 0, 1, 2, 100, 127] {
            agrees(|terms, x| terms.plus(x, constant.into()), |x| x.wrapping_add(constant));
            agrees(|terms, x| terms.scaled(constant.into(), x), |x| x.wrapping_mul(constant));
        }
    }

    #[test]
    fn division_rounds_toward_zero() {
        for divisor in [-128, -7, -1, 1, 2, 127] {
            agrees(|terms, x| divided(terms, Operator::Div, x, divisor.into()), |x| x.wrapping_div(divisor));
            agrees(|terms, x| divided(terms, Operator::Mod, x, divisor.into()), |x| x.wrapping_rem(divisor));
        }
    }

    #[test]
    fn every_mask_keeps_its_bits() {
        for mask in i8::MIN..=i8::MAX {
            agrees(|terms, x| masked(terms, x, mask.into(), 8), |x| x & mask);
        }
    }
}
