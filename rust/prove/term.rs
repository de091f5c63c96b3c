//! Formulas of linear arithmetic with no quantifiers. Equal terms are one, and each knows the range of its values, which
//! decides most tests for overflow before any solver sees them.

use rustc_hash::{FxHashMap, FxHashSet};

/// An index into [`Terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(pub u32);

pub const FALSE: Term = Term(0);
pub const TRUE: Term = Term(1);

/// The least and the greatest value.
pub type Range = (i128, i128);

/// The values of some terms. A truth is 0 or 1.
pub type Model = FxHashMap<Term, i128>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Truth(bool),
    Number(i128),
    /// Those with no name are told apart by their serial numbers. A truth has no range.
    Variable {
        name: Box<str>,
        serial: usize,
        range: Option<Range>,
    },
    Sum(Term, Term),
    Scaled(i128, Term),
    /// Rounded down, by a positive number.
    Quotient(Term, i128),
    /// Never negative.
    Remainder(Term, i128),
    Choice(Term, Term, Term),
    Least(Term, Term),
    Greatest(Term, Term),
    AtMost(Term, Term),
    Equal(Term, Term),
    Not(Term),
    All(Box<[Term]>),
}

pub struct Terms {
    forms: Vec<(Form, Range)>,
    index: FxHashMap<Form, Term>,
    /// The least and greatest keys, and the choices among those.
    extremes: FxHashSet<Term>,
    /// What [`Self::spread`] has made of each comparison with one of those.
    spread: FxHashMap<(Term, Term), Term>,
}

/// The range of a signed integer with this many bits.
pub const fn signed(bits: u32) -> Range {
    (-(1 << (bits - 1)), (1 << (bits - 1)) - 1)
}

pub fn truth(is_true: bool) -> Term {
    if is_true { TRUE } else { FALSE }
}

impl Form {
    pub fn parts(&self) -> Vec<Term> {
        match *self {
            Self::Truth(_) | Self::Number(_) | Self::Variable { .. } => Vec::new(),
            Self::Scaled(_, only) | Self::Quotient(only, _) | Self::Remainder(only, _) | Self::Not(only) => vec![only],
            Self::Least(a, b) | Self::Greatest(a, b) => vec![a, b],
            Self::Sum(a, b) | Self::AtMost(a, b) | Self::Equal(a, b) => vec![a, b],
            Self::Choice(test, yes, no) => vec![test, yes, no],
            Self::All(ref parts) => parts.to_vec(),
        }
    }
}

impl Default for Terms {
    fn default() -> Self {
        let mut terms = Self {
            forms: Vec::new(),
            index: FxHashMap::default(),
            extremes: FxHashSet::default(),
            spread: FxHashMap::default(),
        };
        terms.intern(Form::Truth(false), (0, 0));
        terms.intern(Form::Truth(true), (1, 1));
        terms
    }
}

impl Terms {
    fn intern(&mut self, form: Form, range: Range) -> Term {
        if let Some(&known) = self.index.get(&form) {
            return known;
        }
        let term = Term(self.forms.len() as u32);
        let is_extreme = match form {
            Form::Choice(_, yes, no) => [yes, no].iter().any(|side| self.extremes.contains(side)),
            _ => matches!(form, Form::Least(..) | Form::Greatest(..)),
        };
        self.extremes.extend(is_extreme.then_some(term));
        self.forms.push((form.clone(), range));
        self.index.insert(form, term);
        term
    }

    fn arithmetic(&mut self, form: Form, range: Range) -> Term {
        if range.0 == range.1 { self.number(range.0) } else { self.intern(form, range) }
    }

    pub fn form(&self, term: Term) -> &Form {
        &self.forms[term.0 as usize].0
    }

    pub fn range(&self, term: Term) -> Range {
        self.forms[term.0 as usize].1
    }

    pub fn constant(&self, term: Term) -> Option<i128> {
        let (low, high) = self.range(term);
        (low == high).then_some(low)
    }

    pub fn is_truth(&self, term: Term) -> bool {
        use Form::{All, AtMost, Equal, Not, Truth, Variable};
        matches!(self.form(term), Truth(_) | AtMost(..) | Equal(..) | Not(_) | All(_) | Variable { range: None, .. })
    }

    pub fn number(&mut self, number: i128) -> Term {
        self.intern(Form::Number(number), (number, number))
    }

    /// The one variable of this name and range, or with no name a new one.
    pub fn variable(&mut self, name: &str, range: Option<Range>) -> Term {
        let form =
            Form::Variable { name: name.into(), serial: if name.is_empty() { self.forms.len() } else { 0 }, range };
        self.arithmetic(form, range.unwrap_or((0, 1)))
    }

    pub fn sum(&mut self, a: Term, b: Term) -> Term {
        let ((low_a, high_a), (low_b, high_b)) = (self.range(a), self.range(b));
        match (self.constant(a), self.constant(b)) {
            (Some(0), _) => b,
            (_, Some(0)) => a,
            _ => self.arithmetic(
                Form::Sum(a.min(b), a.max(b)),
                (low_a.saturating_add(low_b), high_a.saturating_add(high_b)),
            ),
        }
    }

    pub fn plus(&mut self, term: Term, number: i128) -> Term {
        let number = self.number(number);
        self.sum(term, number)
    }

    pub fn scaled(&mut self, factor: i128, term: Term) -> Term {
        let (low, high) = self.range(term);
        let (a, b) = (low.saturating_mul(factor), high.saturating_mul(factor));
        if factor == 1 { term } else { self.arithmetic(Form::Scaled(factor, term), (a.min(b), a.max(b))) }
    }

    pub fn difference(&mut self, a: Term, b: Term) -> Term {
        let negated = self.scaled(-1, b);
        if a == b { self.number(0) } else { self.sum(a, negated) }
    }

    pub fn quotient(&mut self, term: Term, divisor: i128) -> Term {
        let (low, high) = self.range(term);
        let range = (low.div_euclid(divisor), high.div_euclid(divisor));
        if divisor == 1 { term } else { self.arithmetic(Form::Quotient(term, divisor), range) }
    }

    pub fn remainder(&mut self, term: Term, divisor: i128) -> Term {
        let (low, high) = self.range(term);
        match low.div_euclid(divisor) {
            period if period == high.div_euclid(divisor) => self.plus(term, -period * divisor),
            _ => self.arithmetic(Form::Remainder(term, divisor), (0, divisor - 1)),
        }
    }

    /// The signed integer of this many bits that has the same low bits.
    pub fn wrapped(&mut self, term: Term, bits: u32) -> Term {
        let (least, greatest) = signed(bits);
        let (low, high) = self.range(term);
        let period = 1i128 << bits;
        if low == high || low < least - period || high > greatest + period {
            let shifted = self.plus(term, -least);
            let reduced = self.remainder(shifted, period);
            let wrapped = self.plus(reduced, least);
            let bounds = [least, greatest].map(|bound| self.number(bound));
            // Mostly it fits, and then the solver need not think about the remainder.
            let fits = [self.at_most(bounds[0], term), self.at_most(term, bounds[1])];
            let fits = self.all(fits);
            return self.choice_within(fits, term, wrapped, (least, greatest));
        }
        let mut wrapped = term;
        if high > greatest {
            let limit = self.number(greatest);
            let less = self.plus(term, -period);
            let fits = self.at_most(term, limit);
            wrapped = self.choice_within(fits, wrapped, less, (low.min(least), greatest));
        }
        if low < least {
            let limit = self.number(least);
            let more = self.plus(term, period);
            let fits = self.at_most(limit, term);
            wrapped = self.choice_within(fits, wrapped, more, (least, greatest));
        }
        wrapped
    }

    /// A choice whose test keeps it in a narrower range than that of its two sides.
    fn choice_within(&mut self, test: Term, yes: Term, no: Term, range: Range) -> Term {
        match test {
            TRUE => yes,
            FALSE => no,
            _ => self.arithmetic(Form::Choice(test, yes, no), range),
        }
    }

    pub fn choice(&mut self, test: Term, yes: Term, no: Term) -> Term {
        if test == TRUE || yes == no {
            yes
        } else if test == FALSE {
            no
        } else if self.is_truth(yes) {
            let (untested, not_yes) = (self.not(test), self.not(yes));
            match (yes, no) {
                (_, FALSE) => self.and(test, yes),
                (TRUE, _) => self.or(test, no),
                (FALSE, _) => self.and(untested, no),
                _ => {
                    let if_so = self.and(test, not_yes);
                    let if_not = self.or(test, no);
                    let if_so = self.not(if_so);
                    self.and(if_so, if_not)
                }
            }
        } else {
            let ((low_yes, high_yes), (low_no, high_no)) = (self.range(yes), self.range(no));
            self.choice_within(test, yes, no, (low_yes.min(low_no), high_yes.max(high_no)))
        }
    }

    /// Takes a test against a constant into a choice among constants, such as what `compare` gives.
    fn distributed(&mut self, a: Term, b: Term, relation: fn(&mut Self, Term, Term) -> Term) -> Option<Term> {
        let is_first = self.constant(b).is_some();
        let (choice, constant) = if is_first { (a, b) } else { (b, a) };
        let &Form::Choice(test, yes, no) = self.form(choice) else { return None };
        self.constant(constant).and(self.constant(yes))?;
        let [yes, no] = [yes, no].map(|side| if is_first { relation(self, side, b) } else { relation(self, a, side) });
        Some(self.choice(test, yes, no))
    }

    pub fn at_most(&mut self, a: Term, b: Term) -> Term {
        let ((low_a, high_a), (low_b, high_b)) = (self.range(a), self.range(b));
        if a == b || high_a <= low_b || high_b < low_a {
            return truth(low_a <= high_b);
        }
        let simpler = self.spread(a, b).or_else(|| self.distributed(a, b, Self::at_most));
        simpler.unwrap_or_else(|| self.intern(Form::AtMost(a, b), (0, 1)))
    }

    /// `a <= b` as comparisons of single keys. Many paths share those, and a solver is far quicker with them.
    fn spread(&mut self, a: Term, b: Term) -> Option<Term> {
        if let Some(&known) = self.spread.get(&(a, b)) {
            return Some(known);
        }
        let is_first = match [a, b].map(|side| self.extremes.contains(&side).then(|| self.form(side))) {
            [None, None] => return None,
            [Some(Form::Choice(..)), _] | [_, None] => true,
            [_, Some(Form::Choice(..))] | [None, _] => false,
            [Some(first), _] => matches!(first, Form::Greatest(..)),
        };
        let form = self.form(if is_first { a } else { b }).clone();
        let mut side = |part| if is_first { self.at_most(part, b) } else { self.at_most(a, part) };
        let spread = match form {
            Form::Choice(test, yes, no) => {
                let (yes, no) = (side(yes), side(no));
                self.choice(test, yes, no)
            }
            _ => {
                let parts: Vec<Term> = form.parts().into_iter().map(side).collect();
                if matches!(form, Form::Greatest(..)) == is_first { self.all(parts) } else { self.any(parts) }
            }
        };
        Some(*self.spread.entry((a, b)).or_insert(spread))
    }

    pub fn less(&mut self, a: Term, b: Term) -> Term {
        let reverse = self.at_most(b, a);
        self.not(reverse)
    }

    /// Of two numbers, or of two truths.
    pub fn equal(&mut self, a: Term, b: Term) -> Term {
        let ((low_a, high_a), (low_b, high_b)) = (self.range(a), self.range(b));
        if a == b || high_a < low_b || high_b < low_a {
            truth(a == b)
        } else if self.is_truth(a) {
            let negated = self.not(b);
            self.choice(a, b, negated)
        } else if self.extremes.contains(&a) || self.extremes.contains(&b) {
            let both = [self.at_most(a, b), self.at_most(b, a)];
            self.all(both)
        } else {
            self.distributed(a, b, Self::equal).unwrap_or_else(|| self.intern(Form::Equal(a.min(b), a.max(b)), (0, 1)))
        }
    }

    pub fn is(&mut self, term: Term, number: i128) -> Term {
        let number = self.number(number);
        self.equal(term, number)
    }

    pub fn is_at_least(&mut self, term: Term, number: i128) -> Term {
        let number = self.number(number);
        self.at_most(number, term)
    }

    pub fn least(&mut self, a: Term, b: Term) -> Term {
        match (self.range(a), self.range(b)) {
            ((_, high), (low, _)) if high <= low || a == b => a,
            ((low, _), (_, high)) if high <= low => b,
            ((low_a, high_a), (low_b, high_b)) => {
                self.intern(Form::Least(a, b), (low_a.min(low_b), high_a.min(high_b)))
            }
        }
    }

    pub fn greatest(&mut self, a: Term, b: Term) -> Term {
        match (self.range(a), self.range(b)) {
            ((low, _), (_, high)) if high <= low || a == b => a,
            ((_, high), (low, _)) if high <= low => b,
            ((low_a, high_a), (low_b, high_b)) => {
                self.intern(Form::Greatest(a, b), (low_a.max(low_b), high_a.max(high_b)))
            }
        }
    }

    pub fn not(&mut self, term: Term) -> Term {
        match *self.form(term) {
            Form::Truth(is_true) => truth(!is_true),
            Form::Not(inner) => inner,
            _ => self.intern(Form::Not(term), (0, 1)),
        }
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Term>) -> Term {
        let mut flat = Vec::new();
        for part in parts {
            match self.form(part) {
                Form::Truth(false) => return FALSE,
                Form::Truth(true) => {}
                Form::All(inner) => flat.extend(inner),
                _ => flat.push(part),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        let has = |part: &Term| flat.binary_search(part).is_ok();
        let is_denied = |&part: &Term| match self.form(part) {
            Form::Not(inner) => has(inner) || matches!(self.form(*inner), Form::All(all) if all.iter().all(has)),
            _ => false,
        };
        match flat[..] {
            [] => TRUE,
            [only] => only,
            _ if flat.iter().any(is_denied) => FALSE,
            _ => self.intern(Form::All(flat.into()), (0, 1)),
        }
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Term>) -> Term {
        let negated: Vec<Term> = parts.into_iter().map(|part| self.not(part)).collect();
        let none = self.all(negated);
        self.not(none)
    }

    pub fn and(&mut self, a: Term, b: Term) -> Term {
        self.all([a, b])
    }

    pub fn and_not(&mut self, a: Term, b: Term) -> Term {
        let negated = self.not(b);
        self.and(a, negated)
    }

    pub fn or(&mut self, a: Term, b: Term) -> Term {
        self.any([a, b])
    }

    pub fn implies(&mut self, a: Term, b: Term) -> Term {
        let breach = self.and_not(a, b);
        self.not(breach)
    }

    /// The value of a term, which is added to the model. A variable that has none there is as near to 0 as it can be.
    pub fn value(&self, term: Term, model: &mut Model) -> i128 {
        if let Some(known) = self.constant(term).or_else(|| model.get(&term).copied()) {
            return known;
        }
        let mut of = |part| self.value(part, model);
        let value = match *self.form(term) {
            Form::Truth(_) | Form::Number(_) | Form::Variable { .. } => 0.clamp(self.range(term).0, self.range(term).1),
            Form::Sum(a, b) => of(a).saturating_add(of(b)),
            Form::Scaled(factor, a) => of(a).saturating_mul(factor),
            Form::Quotient(a, divisor) => of(a).div_euclid(divisor),
            Form::Remainder(a, divisor) => of(a).rem_euclid(divisor),
            Form::Choice(test, yes, no) => {
                let chosen = if of(test) != 0 { yes } else { no };
                of(chosen)
            }
            Form::Least(a, b) => of(a).min(of(b)),
            Form::Greatest(a, b) => of(a).max(of(b)),
            Form::AtMost(a, b) => (of(a) <= of(b)).into(),
            Form::Equal(a, b) => (of(a) == of(b)).into(),
            Form::Not(a) => (of(a) == 0).into(),
            Form::All(ref parts) => parts.iter().all(|&part| of(part) != 0).into(),
        };
        model.insert(term, value);
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_decide_what_they_can() {
        let mut terms = Terms::default();
        let length = terms.variable("length", Some((0, 100)));
        let next = terms.plus(length, 1);
        assert_eq!(terms.range(next), (1, 101));
        assert_eq!(terms.wrapped(next, 8), next);
        assert_eq!([terms.is_at_least(next, 1), terms.is(next, 0)], [TRUE, FALSE]);
        let is_long = terms.is_at_least(next, 50);
        assert_eq!([terms.and_not(is_long, is_long), terms.implies(is_long, is_long)], [FALSE, TRUE]);
    }

    #[test]
    fn a_bound_on_the_greatest_key_is_a_bound_on_each() {
        let mut terms = Terms::default();
        let [a, b, bound] = ["a", "b", "bound"].map(|name| terms.variable(name, Some(signed(8))));
        let (least, greatest) = (terms.least(a, b), terms.greatest(a, b));
        let each = [terms.at_most(a, bound), terms.at_most(b, bound)];
        assert_eq!(terms.at_most(greatest, bound), terms.all(each));
        assert_eq!(terms.at_most(least, bound), terms.any(each));
    }
}
