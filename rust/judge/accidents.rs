//! The signs that a form is true of a table only by accident, and that it is not. `evidence` decides by them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::limits::{INDEX_MAGNITUDES, MIN_VARIETY, MISSING_BREACHES, TIGHT_MAGNITUDES, TIGHT_ROWS};
use crate::lang::{Anchor, Arith, Combine, Range, Relation, Term, Type, Value};
use crate::synth::{Table, spread};

impl Table<'_, '_> {
    /// Whether these are two strings that runs have no way to make equal: fields of one record, or a constant and any.
    pub(super) fn are_unrelated_texts(&mut self, a: &Term, b: &Term) -> bool {
        self.place(a).is_some_and(|place| matches!(self.signature.types[place.ty], Type::String | Type::Bytes))
            && (self.scope.ranges.is_empty() || !self.varies(a) || !self.varies(b))
    }

    /// Whether a term has a float in it. Two that were worked out apart are hardly ever equal.
    pub(super) fn has_floats(&self, term: &Term) -> bool {
        let types = &self.signature.types;
        self.place(term).is_some_and(|place| types.any(place.ty, |part| matches!(part, Type::Float)))
    }

    /// Whether the form looks at an `int array`, which C code can write to with no sign of that in OCaml.
    pub(super) fn reads_array_of_numbers(&self, form: &Term) -> bool {
        let types = &self.signature.types;
        let is_one =
            |ty| matches!(types[ty], Type::Array { element, .. } if matches!(types[element], Type::Int { .. }));
        let mut mentions = |term: &Term| self.place(term).is_some_and(|place| is_one(place.ty));
        matches!(self.scope.anchor, Anchor::Every(site) if is_one(self.evaluator.layout.states[site.state].ty))
            || self.scope.ranges.iter().map(|range| range.terms()[0]).chain([form]).any(|term| term.any(&mut mentions))
    }

    pub(super) fn is_numeric(&self, term: &Term) -> bool {
        self.place(term).is_none_or(|place| matches!(self.signature.types[place.ty], Type::Int { .. }))
    }

    /// Whether the two sides come as close as they ever do at several magnitudes. The keys of two nodes need not, nor
    /// an index and the length of an array.
    pub(super) fn is_tight(&mut self, a: &Term, b: &Term) -> bool {
        let indexed = if let Term::Length(of) = b { self.place(of).filter(|_| a.place().is_some()) } else { None };
        let is_array = indexed.map(|place| matches!(self.signature.types[place.ty], Type::Array { .. }));
        if self.have_one_name(a, b) && a.place().is_some() {
            return true;
        } else if is_array.is_some() && !self.varies(a) {
            return false;
        } else if is_array == Some(true) {
            return !self.looks_far_below();
        }
        let magnitudes = if is_array.is_some() { INDEX_MAGNITUDES } else { TIGHT_MAGNITUDES };
        let count = self.rows.len().min(TIGHT_ROWS);
        let mut sides = |position: usize| {
            let row = self.row(self.rows[position]);
            let (a, b) = (self.value(a, row)?.as_int()?, self.value(b, row)?.as_int()?);
            Some((a.abs_diff(b), b))
        };
        let mut gaps: Vec<(u64, i64)> = (0..count).filter_map(&mut sides).collect();
        gaps.sort_unstable();
        gaps.dedup();
        // A bound on a ratio has one more to spare, for the sake of an empty side.
        let spare = u64::from(b.any(&mut |term| matches!(term, Term::Arith(Arith::Mul, ..))));
        let close = gaps.iter().take_while(|(gap, _)| *gap - gaps[0].0 <= spare);
        close.map(|(_, bound)| bound).collect::<FxHashSet<_>>().len() >= magnitudes
    }

    /// Whether the scope goes from each node of a tree to all that is below it. A number down there is no index of this node's array.
    fn looks_far_below(&self) -> bool {
        matches!(self.scope.anchor, Anchor::Every(site) if self.evaluator.layout.is_recursive(site.state))
            && self.scope.ranges.iter().any(|range| matches!(**range, Range::Below { .. }))
    }

    /// Whether the form has seen only what an array's spare slots are filled with. It may say that those after some index
    /// are blank. Anything more holds only until a ring goes round, or a table fills up.
    pub(super) fn sees_only_filler(&mut self, form: &Term) -> bool {
        let scope = self.scope;
        let Some(Range::Indices { upto, .. }) = scope.ranges.first().map(|range| &**range) else { return false };
        let mut items = Vec::new();
        let mut pending = vec![form];
        while let Some(term) = pending.pop() {
            match scope.places.iter().find(|place| place.variable == 1 && place.term == *term) {
                Some(item) => items.push(item),
                None => pending.extend(term.subterms()),
            }
        }
        let says_more = upto.is_some() || items.len() > 1 || form.any(&mut |term| matches!(term, Term::Call(..)));
        says_more && items.iter().any(|item| !self.varies_by_index(&item.term))
    }

    /// Whether there are several nodes in which a term is not the same at every index.
    fn varies_by_index(&mut self, item: &Term) -> bool {
        let mut firsts = FxHashMap::default();
        let mut varied = FxHashSet::default();
        (0..self.rows.len()).any(|position| {
            let row = self.row(self.rows[position]);
            let value = self.value(item, row);
            if *firsts.entry(row.variables[0]).or_insert(value) != value {
                varied.insert(row.variables[0]);
            }
            varied.len() >= MIN_VARIETY
        })
    }

    /// Whether a number takes enough values for anything to be seen to depend on it.
    pub(super) fn varies(&mut self, number: &Term) -> bool {
        let mut seen = FxHashSet::default();
        (0..self.rows.len()).any(|position| {
            seen.extend(self.value(number, self.row(self.rows[position])));
            seen.len() >= MIN_VARIETY
        })
    }

    /// Whether the form equates, or picks from, the first two nodes of a structure that it looks at from outside.
    /// That stands for all of them only while there are no more.
    pub(super) fn unrolls_a_fold(&self, form: &Term) -> bool {
        let is_inside =
            matches!(self.scope.anchor, Anchor::Every(site) if self.evaluator.layout.is_recursive(site.state));
        let peeks_deeper = |term: &Term| matches!(term, Term::Measure(measure, of) if measure.combine == Combine::Peek && (of.mentions(1) || of.mentions(2)));
        let mut joins = |term: &Term| match term {
            Term::Arith(Arith::Max | Arith::Min, a, b) => peeks_deeper(a) || peeks_deeper(b),
            Term::Compare(Relation::Eq, a, b) => {
                matches!(a.place(), Some((1, _))) && peeks_deeper(b) && !self.scope.is_indexed()
            }
            _ => false,
        };
        !is_inside && form.any(&mut joins)
    }

    /// Whether the form was read off a site, relates keys, defines a field by a measure, or says that links lead back to their node.
    pub(super) fn is_sturdy(&self, form: &Term) -> bool {
        let is_key = |term: &Term| {
            self.place(term)
                .is_some_and(|place| matches!(self.signature.types[place.ty], Type::Var { .. } | Type::Key { .. }))
        };
        match form {
            _ if self.signature.formula_in(form).is_some() => true,
            Term::Compare(_, call, _) if matches!(**call, Term::Apply(..)) => true,
            Term::Compare(_, call, _) if matches!(&**call, Term::Call(_, args) if args.iter().all(is_key)) => true,
            Term::Compare(Relation::Eq, _, definition) => definition.any(&mut |term| matches!(term, Term::Measure(..))),
            Term::Compare(_, a, b) => is_key(a) && is_key(b),
            Term::Same(a, b) => [a, b].iter().any(|side| ***side == Term::Var(0)),
            Term::All(_, inner) => matches!(**inner, Term::All(..)),
            Term::Call(_, args) => args.len() == 2 && args.iter().all(is_key),
            Term::Not(test) => matches!(**test, Term::Call(..)) && self.is_sturdy(test),
            _ => false,
        }
    }

    /// Whether the form puts all the numbers below a node on one side of its own, as a search tree or a heap of integers does.
    pub(super) fn orders_subtree(&self, form: &Term) -> bool {
        let Term::Compare(Relation::Lt | Relation::Le | Relation::Gt | Relation::Ge, a, b) = form else { return false };
        self.looks_far_below() && self.place(a).is_some() && self.have_one_name(a, b)
    }

    /// Whether a test is on what is there to tell nodes apart: a tag, the end of a chain, or a link to the node itself.
    pub(super) fn is_colour(&self, test: &Term) -> bool {
        if matches!(test, Term::Not(link) if matches!(**link, Term::Same(..))) {
            return true;
        }
        let (Term::Is(of, index), Anchor::Every(site)) = (test, self.scope.anchor) else { return false };
        let (layout, Some(place)) = (self.evaluator.layout, self.place(of)) else { return false };
        let Some(tag) = self.signature.types.data(place.ty) else { return false };
        let is_end = layout.is_linear(site.state) && place.state == Some(site.state);
        layout.is_recursive(site.state) && (tag.is_enum() || is_end && tag.constructors[*index].fields.is_empty())
    }

    /// Whether many of the guarded rows would break the form, if they broke it as often as all the rows do.
    pub(super) fn guard_matters(&mut self, form: &Term) -> bool {
        let sample: Vec<usize> = spread(self.scope.rows.len(), TIGHT_ROWS).collect();
        let breaches = sample.iter().filter(|&&row| self.value(form, self.row(row)) != Some(Value::TRUE)).count();
        breaches * self.rows.len() >= MISSING_BREACHES * sample.len()
    }

    /// Whether a test picks out a shape of subtree inside a tree, of which there are too many to have seen them all.
    pub(super) fn is_special_shape(&self, test: &Term) -> bool {
        let (Term::Is(of, _), layout) = (test, self.evaluator.layout) else { return false };
        let state = self.place(of).and_then(|place| place.state);
        self.scope.anchor != Anchor::Root
            && state.is_some_and(|state| layout.is_recursive(state) && !layout.is_linear(state))
    }

    /// Whether the scope opens one constructor of a field, and then looks at all that is below another.
    pub(super) fn is_about_one_constructor(&self) -> bool {
        matches!(&self.scope.ranges[..], [first, _] if matches!(**first, Range::Top(..)))
    }
}
