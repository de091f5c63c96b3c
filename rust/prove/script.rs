//! Writes terms in SMT-LIB 2, each shared part once.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::term::{Form, Term, Terms};

pub const LOGIC: &str = "(set-logic QF_LIA)\n";

/// Commands for one scope of a solver, and what they have defined.
#[derive(Default)]
pub struct Script {
    pub text: String,
    pub variables: Vec<Term>,
    defined: FxHashSet<Term>,
}

fn numeral(number: i128) -> String {
    if number < 0 { format!("(- {})", number.unsigned_abs()) } else { number.to_string() }
}

pub fn name(terms: &Terms, term: Term) -> String {
    match terms.form(term) {
        Form::Truth(is_true) => is_true.to_string(),
        Form::Number(number) => numeral(*number),
        Form::Not(inner) => format!("(not {})", name(terms, *inner)),
        _ => format!("t{}", term.0),
    }
}

impl Script {
    pub fn assert(&mut self, terms: &Terms, term: Term) {
        self.assert_any(terms, &[term]);
    }

    pub fn assert_any(&mut self, terms: &Terms, cases: &[Term]) {
        cases.iter().for_each(|&case| self.define(terms, case));
        let names: Vec<String> = cases.iter().map(|&case| name(terms, case)).collect();
        let _ = match &names[..] {
            [only] => writeln!(self.text, "(assert {only})"),
            _ => writeln!(self.text, "(assert (or false {}))", names.join(" ")),
        };
    }

    pub fn define(&mut self, terms: &Terms, term: Term) {
        let mut pending = vec![(term, false)];
        while let Some((next, has_parts)) = pending.pop() {
            if has_parts {
                self.write(terms, next);
            } else if self.defined.insert(next) {
                pending.push((next, true));
                pending.extend(terms.form(next).parts().into_iter().map(|part| (part, false)));
            }
        }
    }

    fn write(&mut self, terms: &Terms, term: Term) {
        let (own, sort) = (name(terms, term), if terms.is_truth(term) { "Bool" } else { "Int" });
        let parts = terms.form(term).parts().into_iter().map(|part| name(terms, part)).collect::<Vec<_>>().join(" ");
        let body = match terms.form(term) {
            Form::Truth(_) | Form::Number(_) | Form::Not(_) => return,
            Form::Variable { range, .. } => {
                self.variables.push(term);
                let _ = writeln!(self.text, "(declare-const {own} {sort})");
                if let Some((low, high)) = *range {
                    let _ = writeln!(self.text, "(assert (<= {} {own} {}))", numeral(low), numeral(high));
                }
                return;
            }
            Form::Sum(..) => format!("+ {parts}"),
            Form::Scaled(factor, _) => format!("* {} {parts}", numeral(*factor)),
            Form::Quotient(_, divisor) => format!("div {parts} {divisor}"),
            Form::Remainder(_, divisor) => format!("mod {parts} {divisor}"),
            Form::Choice(..) => format!("ite {parts}"),
            Form::AtMost(..) => format!("<= {parts}"),
            Form::Equal(..) => format!("= {parts}"),
            Form::All(_) => format!("and {parts}"),
        };
        let _ = writeln!(self.text, "(define-fun {own} () {sort} ({body}))");
    }
}
