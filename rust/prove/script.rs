//! Writes terms in SMT-LIB 2. Each shared part is named by a `let`, which solvers read far sooner than definitions.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::term::{Form, Term, Terms};

pub const LOGIC: &str = "(set-logic QF_LIA)\n";

/// Commands for one scope of a solver, and the variables that they have declared.
#[derive(Default)]
pub struct Script {
    pub text: String,
    pub variables: Vec<Term>,
    declared: FxHashSet<Term>,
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

/// What the name of a term stands for, unless [`name`] writes the term out or it is a variable.
fn definition(terms: &Terms, term: Term) -> Option<String> {
    let parts = terms.form(term).parts().into_iter().map(|part| name(terms, part)).collect::<Vec<_>>().join(" ");
    Some(match terms.form(term) {
        Form::Truth(_) | Form::Number(_) | Form::Not(_) | Form::Variable { .. } => return None,
        Form::Sum(..) => format!("(+ {parts})"),
        Form::Scaled(factor, _) => format!("(* {} {parts})", numeral(*factor)),
        Form::Quotient(_, divisor) => format!("(div {parts} {divisor})"),
        Form::Remainder(_, divisor) => format!("(mod {parts} {divisor})"),
        Form::Choice(..) => format!("(ite {parts})"),
        Form::Least(a, b) => format!("(ite (<= {parts}) {} {})", name(terms, *a), name(terms, *b)),
        Form::Greatest(a, b) => format!("(ite (>= {parts}) {} {})", name(terms, *a), name(terms, *b)),
        Form::AtMost(..) => format!("(<= {parts})"),
        Form::Equal(..) => format!("(= {parts})"),
        Form::All(_) => format!("(and {parts})"),
    })
}

impl Script {
    /// Asserts the facts, and gives each breach a flag that implies it.
    pub fn assert(&mut self, terms: &Terms, facts: &[Term], breaches: &[Term]) {
        let mut levels = Vec::new();
        let mut heights = FxHashMap::default();
        facts.iter().chain(breaches).for_each(|&term| _ = self.place(terms, term, &mut levels, &mut heights));
        let mut claims: Vec<String> = facts.iter().map(|&fact| name(terms, fact)).collect();
        for (flag, &breach) in breaches.iter().enumerate() {
            let _ = writeln!(self.text, "(declare-const breach{flag} Bool)");
            claims.push(format!("(=> breach{flag} {})", name(terms, breach)));
        }
        // `and` and `or` need two operands.
        let lets: String = levels.iter().map(|level| format!("(let ({level})\n")).collect();
        let _ = writeln!(self.text, "(assert\n{lets}(and true true {}){})", claims.join(" "), ")".repeat(levels.len()));
    }

    /// Asserts that one of the breaches with these flags happens.
    pub fn assert_any(&mut self, flags: impl Iterator<Item = usize>) {
        let _ = writeln!(
            self.text,
            "(assert (or false false{}))",
            flags.map(|flag| format!(" breach{flag}")).collect::<String>()
        );
    }

    /// Puts the definition of a term in the first `let` after those of its parts. Gives how many it needs.
    fn place(
        &mut self,
        terms: &Terms,
        term: Term,
        levels: &mut Vec<String>,
        heights: &mut FxHashMap<Term, usize>,
    ) -> usize {
        if let Some(&known) = heights.get(&term) {
            return known;
        }
        let mut height = terms
            .form(term)
            .parts()
            .into_iter()
            .map(|part| self.place(terms, part, levels, heights))
            .max()
            .unwrap_or(0);
        if let Some(definition) = definition(terms, term) {
            levels.resize(levels.len().max(height + 1), String::new());
            let _ = write!(levels[height], "({} {definition})", name(terms, term));
            height += 1;
        } else if let Form::Variable { range, .. } = terms.form(term)
            && self.declared.insert(term)
        {
            let own = name(terms, term);
            self.variables.push(term);
            let _ = match *range {
                Some((low, high)) => writeln!(
                    self.text,
                    "(declare-const {own} Int) (assert (<= {} {own} {}))",
                    numeral(low),
                    numeral(high)
                ),
                None => writeln!(self.text, "(declare-const {own} Bool)"),
            };
        }
        heights.insert(term, height);
        height
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_variable_is_declared_with_its_range_and_each_part_is_named_once() {
        let (mut terms, mut script) = (Terms::default(), Script::default());
        let unknown = terms.variable("x", Some((-4, 4)));
        let double = terms.scaled(2, unknown);
        let is_large = terms.is_at_least(double, 3);
        let is_small = terms.not(is_large);
        script.assert(&terms, &[is_large], &[is_small]);
        let expected = "(declare-const t2 Int) (assert (<= (- 4) t2 4))\n(declare-const breach0 Bool)\n(assert\n\
            (let ((t3 (* 2 t2)))\n(let ((t5 (<= 3 t3)))\n(and true true t5 (=> breach0 (not t5))))))\n";
        assert_eq!(script.text, expected);
    }
}
