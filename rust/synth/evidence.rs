//! Asks of each clause evidence in proportion to how arbitrary it is.
//!
//! Many things are true of a pool only because it is finite. An equation between measures, or an order of keys, is
//! not likely to be. A constant, a guard, a special shape or a bound across roles is, and so needs a reason: the code
//! tests that constant, or the module misbehaves without the clause, or another clause depends on it. A clause that
//! only says what no call has happened to build has no reason at all.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::census::Census;
use super::place::Place;
use super::scope::spread;
use super::table::{Source, Table};
use crate::lang::{Anchor, Arith, Combine, Form, HelperShape, Measure, Range, Relation, Term, Type, Value};

/// The weakest last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Evidence {
    /// That it always held is enough.
    Ample,
    /// It goes in only where a counterexample calls for it.
    NeedsReason,
    /// It describes the pool, and never goes in.
    None,
}

/// How far the pool is trusted. Each level lets fewer clauses in than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Caution {
    Usual,
    /// Only plain equations and orders of keys.
    Sturdy,
    /// Only the equations.
    Equations,
    /// No clause at all.
    Total,
}

/// With fewer distinct rows than this, even an equation may be chance.
const STURDY_ROWS: usize = 20;

/// A part of the type is seldom reached if it has fewer distinct rows than this, and than one for so many values.
const AMPLE_ROWS: usize = 200;
const SCANT_ODDS: usize = 25;
/// A true bound between two numbers is met at many magnitudes, and a chance one only near 0.
const TIGHT_MAGNITUDES: usize = 4;
/// Fewer will do for a position and the length of a string, since a buffer has few sizes.
const INDEX_MAGNITUDES: usize = 2;
const TIGHT_ROWS: usize = 5000;
/// An index, or the end of a range, that takes fewer values than this is as good as a constant.
const MIN_VARIETY: usize = 3;
/// A number that is at its greatest in no more than one row in this many may just be seldom greater.
const TAPERING_ODDS: usize = 10;
/// Any code tests some numbers up to this, so that it tests one is no reason to take it for a limit.
const SMALL_LIMIT: i64 = 8;

/// An argument is seldom a longer array than this, so a limit above it has hardly been tried.
const LONG_ARRAY: i64 = 64;

/// A guard explains why a form holds only if chance would have broken it this often.
const MISSING_BREACHES: usize = 20;
/// A mask above the second figure counts as reached from within one part in this many.
const NEAR_ODDS: i64 = 64;
const LARGE_LIMIT: i64 = 1 << 16;

fn equates_fields(form: &Term) -> bool {
    matches!(form, Term::Compare(Relation::Eq, a, b) if a.place().is_some() && b.place().is_some())
}

impl Table<'_, '_> {
    /// The evidence for `form` under `guard`, of which the table's rows are those that pass.
    pub fn evidence(&mut self, census: &Census, caution: Caution, guard: Option<&Term>, form: &Term) -> Evidence {
        match caution {
            _ if self.unrolls_a_fold(form) || self.awaits_resizing(form) || self.balances_uncached_heights(form) => {
                Evidence::None
            }
            Caution::Total => Evidence::None,
            Caution::Equations if !matches!(form, Term::Compare(Relation::Eq, ..)) || !self.scope.ranges.is_empty() => {
                Evidence::None
            }
            Caution::Sturdy | Caution::Equations
                if guard.is_some()
                    || self.scope.ranges.len() > 1
                    || self.rows.len() < STURDY_ROWS
                    || self.is_cheap_equation(form)
                    || !self.is_sturdy(form) && !equates_fields(form) =>
            {
                Evidence::None
            }
            _ => {
                let is_partial_range = |range: &std::rc::Rc<Range>| matches!(&**range, Range::Indices { from, .. } if !matches!(from, Term::Int(_)));
                let is_conditional = guard.is_some() || self.scope.ranges.iter().any(is_partial_range);

                let of_guard = if guard
                    .is_some_and(|guard| form.is_denial() || !self.is_colour(guard) || !self.guard_matters(form))
                {
                    Evidence::NeedsReason
                } else {
                    Evidence::Ample
                };
                let is_scant = self.rows.len() < AMPLE_ROWS.min(census.values / SCANT_ODDS) && !self.is_sturdy(form);
                let of_rows = if is_scant
                    || guard.is_none() && self.is_cheap_equation(form)
                    || self.tells_of_rarity(form)
                    || census.is_partial && guard.is_none() && self.mentions_twin(form)
                {
                    Evidence::NeedsReason
                } else {
                    Evidence::Ample
                };
                of_guard.max(of_rows).max(self.evidence_of_form(census, form, is_conditional))
            }
        }
    }

    pub fn place(&self, term: &Term) -> Option<&Place> {
        self.scope.places.iter().find(|place| place.term == *term)
    }

    /// Whether these are two strings that runs have no way to make equal: fields of one record, or a constant and any.
    fn are_unrelated_texts(&mut self, a: &Term, b: &Term) -> bool {
        self.place(a).is_some_and(|place| matches!(self.signature.types[place.ty], Type::String | Type::Bytes))
            && (self.scope.ranges.is_empty() || !self.varies(a) || !self.varies(b))
    }

    fn is_array_length(&self, term: &Term) -> bool {
        let Term::Length(of) = term else { return false };
        self.place(of).is_some_and(|place| matches!(self.signature.types[place.ty], Type::Array { .. }))
    }

    /// The value of one of two fields, if it never changes. It then stands for a constant, until some call does change it.
    fn still_side(&mut self, a: &Term, b: &Term) -> Option<Value> {
        let still = |field: &Term| {
            let mut values = (0..self.rows.len()).map(|position| self.value(field, self.row(self.rows[position])));
            let first = values.next()?;
            first.filter(|_| values.all(|value| value == first))
        };
        [a, b].into_iter().filter(|_| a.place().is_some() && b.place().is_some()).find_map(still)
    }

    /// Whether the form is about one of two fields of a record that were always equal. Each has a purpose, so where the
    /// pool is known to lack some kind of value, they are likely to differ there.
    fn mentions_twin(&self, form: &Term) -> bool {
        let fields = || self.numbers.iter().filter(|column| column.source == Source::Field);
        let mut mentioned = fields().filter(|field| form.any(&mut |term| *term == field.term));
        self.scope.anchor == Anchor::Root
            && mentioned.any(|field| fields().any(|other| other.term != field.term && other.values == field.values))
    }

    fn is_numeric(&self, term: &Term) -> bool {
        self.place(term).is_none_or(|place| matches!(self.signature.types[place.ty], Type::Int { .. }))
    }

    /// Whether the two sides come as close as they ever do at several magnitudes. The keys of two nodes need not, nor
    /// an index and the length of an array.
    fn is_tight(&mut self, a: &Term, b: &Term) -> bool {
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

    /// Whether a number takes enough values for anything to be seen to depend on it.
    fn varies(&mut self, number: &Term) -> bool {
        let mut seen = FxHashSet::default();
        (0..self.rows.len()).any(|position| {
            seen.extend(self.value(number, self.row(self.rows[position])));
            seen.len() >= MIN_VARIETY
        })
    }

    /// Whether the form is what a pool would show in which some slots are seldom written: that all but the first few
    /// are alike, or that a count of some is always the whole.
    fn tells_of_rarity(&mut self, form: &Term) -> bool {
        let scope = self.scope;
        if let Some(Range::Indices { from, upto, .. }) = scope.ranges.first().map(|range| &**range)
            && [from].into_iter().chain(upto).any(|end| !matches!(end, Term::Int(_)) && !self.varies(end))
        {
            return true;
        }
        let is_slot = |term: &Term| matches!(term, Term::Index(..));
        let is_neighbour = |term: &Term| matches!(term, Term::Index(_, index) if **index != Term::Var(1));
        let skips_first = matches!(
            self.scope.ranges.first().map(|range| &**range),
            Some(Range::Indices { from: Term::Int(1..), .. })
        );
        let are_alike = matches!(form, Term::Compare(Relation::Eq, a, b) if is_slot(a) && is_slot(b));
        let is_count = |term: &Term| matches!(term, Term::Measure(measure, _) if measure.combine == Combine::Sum);
        let counts_all = matches!(form, Term::Compare(Relation::Eq, whole, count)
            if matches!((&**whole, &**count), (Term::Length(_), Term::Measure(measure, _)) if !measure.is_size() && is_count(count)));
        counts_all
            || skips_first && (are_alike || !form.any(&mut |term| is_neighbour(term)))
            || form.any(
                &mut |term| matches!(term, Term::Arith(Arith::Max | Arith::Min, a, b) if is_count(a) || is_count(b)),
            )
    }

    /// Whether the form is an equation that a little luck would make true: of a field that hardly varies, of what
    /// happens to be on top of two structures, or of how many nodes of some kind they happen to have.
    fn is_cheap_equation(&mut self, form: &Term) -> bool {
        let Term::Compare(Relation::Eq, field, definition) = form else { return false };
        let is_stray = |measure: &Measure| {
            measure.combine == Combine::Peek
                && !self.established.contains(&measure.id)
                && self.evaluator.layout.cases(measure.through[0]).len() > 1
        };
        let counts_some = |measure: &Measure| {
            measure.combine == Combine::Sum && measure.weights.iter().any(|(_, weight)| matches!(weight, Term::Is(..)))
        };
        matches!(&**field, Term::Measure(measure, _) if is_stray(measure) || counts_some(measure))
            || definition.any(&mut |term| matches!(term, Term::Measure(..)))
                && field.place().is_some()
                && !self.varies(field)
    }

    /// Whether the form pins down an array or a buffer in a mutable field, which is there to be given one of another
    /// length, and was hardly seen to be.
    fn awaits_resizing(&mut self, form: &Term) -> bool {
        let stores = match form {
            Term::Compare(Relation::Eq, length, constant)
                if matches!((&**length, &**constant), (Term::Length(_), Term::Int(2..))) =>
            {
                length.subterms()
            }
            Term::Compare(Relation::Eq, ..) | Term::Same(..) => form.subterms(),
            _ => Vec::new(),
        };
        stores.into_iter().any(|store| {
            self.place(store).is_some_and(|place| place.is_mutable && self.signature.types.has_length(place.ty))
                && !self.varies(&Term::Length(Box::new(store.clone())))
        })
    }

    /// Whether the form balances the heights of a tree that caches some other measure. Its code balances that one, and the
    /// heights are close only while the tree is small.
    fn balances_uncached_heights(&self, form: &Term) -> bool {
        let is_height = |term: &Term| matches!(term, Term::Measure(measure, _) if measure.combine == Combine::Max);
        let balances = |term: &Term| {
            matches!(term, Term::Abs(_) | Term::Arith(Arith::Mul, ..)) && term.any(&mut |inner| is_height(inner))
        };
        !self.established.is_empty()
            && !matches!(form, Term::Compare(Relation::Eq, ..))
            && form.any(&mut |term| balances(term))
    }

    /// Whether the form equates, or picks from, the first two nodes of a structure that it looks at from outside.
    /// That stands for all of them only while there are no more.
    fn unrolls_a_fold(&self, form: &Term) -> bool {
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

    /// Whether the form relates keys, defines a field by a measure, or says that links lead back to their node.
    pub fn is_sturdy(&self, form: &Term) -> bool {
        let is_key = |term: &Term| {
            self.place(term)
                .is_some_and(|place| matches!(self.signature.types[place.ty], Type::Var { .. } | Type::Key { .. }))
        };
        match form {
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

    /// Whether a test is on what is there to tell nodes apart: a tag, the end of a chain, or a link to the node itself.
    fn is_colour(&self, test: &Term) -> bool {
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
    fn guard_matters(&mut self, form: &Term) -> bool {
        let sample: Vec<usize> = spread(self.scope.rows.len(), TIGHT_ROWS).collect();
        let breaches = sample.iter().filter(|&&row| self.value(form, self.row(row)) != Some(Value::TRUE)).count();
        breaches * self.rows.len() >= MISSING_BREACHES * sample.len()
    }

    /// Whether a test picks out a shape of subtree inside a tree, of which there are too many to have seen them all.
    fn is_special_shape(&self, test: &Term) -> bool {
        let (Term::Is(of, _), layout) = (test, self.evaluator.layout) else { return false };
        let state = self.place(of).and_then(|place| place.state);
        self.scope.anchor != Anchor::Root
            && state.is_some_and(|state| layout.is_recursive(state) && !layout.is_linear(state))
    }

    /// Whether the scope opens one constructor of a field, and then looks at all that is below another.
    fn is_about_one_constructor(&self) -> bool {
        matches!(&self.scope.ranges[..], [first, _] if matches!(**first, Range::Top(..)))
    }

    fn evidence_of_form(&mut self, census: &Census, form: &Term, is_conditional: bool) -> Evidence {
        match form {
            Term::Is(of, only) => self.evidence_of_shape(census, form, of, &|constructor| constructor != *only),
            Term::Not(test) => match &**test {
                Term::Is(of, never) => self.evidence_of_shape(census, test, of, &|constructor| constructor == *never),
                _ => Evidence::Ample,
            },
            Term::Compare(relation, term, limit) => match (&**term, &**limit) {
                (Term::Call(_, args), Term::Int(_)) if args.len() < 2 && !is_conditional => Evidence::NeedsReason,
                // What is made afresh each time differs from all else, in whatever is derived from it.
                (Term::Call(helper, _), _)
                    if *relation == Relation::Ne && self.signature.helpers[*helper].shape == HelperShape::Key =>
                {
                    Evidence::NeedsReason
                }
                (Term::Call(..) | Term::Apply(..) | Term::Arith(Arith::Land, ..), _) => Evidence::Ample,
                // An array that doubles has many divisors.
                (Term::Arith(Arith::Mod, number, modulus), Term::Int(_)) => match **modulus {
                    Term::Int(modulus)
                        if modulus > 2 && (!self.is_limit(modulus) || matches!(**number, Term::Length(_))) =>
                    {
                        Evidence::NeedsReason
                    }
                    _ => Evidence::Ample,
                },
                (Term::Abs(_), _) if !self.keeps_to_one_role(form) => Evidence::NeedsReason,
                (Term::Abs(_), Term::Int(..=2)) => Evidence::Ample,
                (_, Term::Int(constant)) => self.evidence_of_constant(term, *relation, *constant, is_conditional),
                (_, Term::Float(_)) if *relation == Relation::Eq && !is_conditional => Evidence::None,
                // Two strings or records differ by chance.
                _ if *relation == Relation::Ne
                    && (!self.keeps_to_one_role(form)
                        || self.is_about_one_constructor()
                        || self.are_unrelated_texts(term, limit)) =>
                {
                    Evidence::NeedsReason
                }
                _ if *relation != Relation::Eq
                    && self.is_numeric(term)
                    && self
                        .still_side(term, limit)
                        .is_some_and(|still| still == Value::int(0) || !self.keeps_to_one_role(form)) =>
                {
                    Evidence::None
                }
                _ if *relation != Relation::Eq
                    && self.is_numeric(term)
                    && !(self.keeps_to_one_role(form) && self.is_tight(term, limit)) =>
                {
                    Evidence::NeedsReason
                }
                (_, Term::Arith(Arith::Add | Arith::Sub, base, offset))
                    if (*relation != Relation::Eq || matches!(**term, Term::Measure(..)))
                        && !matches!(**base, Term::Arith(Arith::Mul, ..)) =>
                {
                    match **offset {
                        Term::Int(offset)
                            if offset.abs() > 2 && (*relation == Relation::Eq || !self.is_limit(offset)) =>
                        {
                            Evidence::NeedsReason
                        }
                        _ => Evidence::Ample,
                    }
                }
                _ => Evidence::Ample,
            },
            _ => Evidence::Ample,
        }
    }

    fn evidence_of_shape(
        &self,
        census: &Census,
        test: &Term,
        of: &Term,
        is_excluded: &dyn Fn(usize) -> bool,
    ) -> Evidence {
        let (Some(place), types) = (self.place(of), &self.signature.types) else { return Evidence::None };
        let mut excluded = (0..types.constructors(place.ty).len()).filter(|&constructor| is_excluded(constructor));
        let is_empty_list = |constructor| constructor == 0 && types.form(place.ty) == Some(Form::List);
        if !excluded.all(|constructor| is_empty_list(constructor) || census.has(types, place, constructor)) {
            Evidence::None
        } else if place.variable > 0 && self.is_special_shape(test)
            || types.form(place.ty) == Some(Form::List) && is_excluded(1)
        {
            Evidence::NeedsReason
        } else {
            Evidence::Ample
        }
    }

    /// Whether the code tests this constant, or one next to it.
    fn is_limit(&self, constant: i64) -> bool {
        self.signature.limits.iter().any(|limit| limit.unsigned_abs().abs_diff(constant.unsigned_abs()) <= 1)
    }

    fn evidence_of_constant(
        &mut self,
        term: &Term,
        relation: Relation,
        constant: i64,
        is_conditional: bool,
    ) -> Evidence {
        let is_unit = constant.unsigned_abs() <= 1;
        match relation {
            Relation::Ne => return Evidence::Ample,
            Relation::Ge | Relation::Gt if is_unit => return Evidence::Ample,

            Relation::Eq if is_conditional && is_unit || constant.unsigned_abs() > 2 && self.is_limit(constant) => {
                return Evidence::Ample;
            }
            Relation::Eq => return Evidence::NeedsReason,
            _ => {}
        }
        let is_wide_mask = constant > LARGE_LIMIT && constant & (constant + 1) == 0;
        let is_near = |number: i64| number == constant || is_wide_mask && number > constant - constant / NEAR_ODDS;
        let rows = self.rows.len();
        let reaching = (0..rows).filter(|&position| {
            self.value(term, self.row(self.rows[position])).and_then(Value::as_int).is_some_and(is_near)
        });
        let reaching = reaching.take(rows / TAPERING_ODDS + 1).count();
        let is_tapering = constant > 0 && reaching <= rows / TAPERING_ODDS;
        match reaching > 0 && (is_unit || self.is_limit(constant)) {
            // Runs fill a container that has a capacity, and only seldom take one that has none this far.
            true if is_tapering && constant > 2 && matches!(term, Term::Measure(..)) && relation == Relation::Le => {
                Evidence::None
            }
            // That a count stays tiny is what a thin pool would show.
            true if constant.abs() <= 2
                && (is_conditional || is_tapering || self.place(term).is_none())
                && relation == Relation::Le
                && !matches!(term, Term::Arith(..)) =>
            {
                Evidence::NeedsReason
            }
            true if constant > LONG_ARRAY && relation == Relation::Le && self.is_array_length(term) => {
                Evidence::NeedsReason
            }
            true if is_tapering && constant <= SMALL_LIMIT && relation == Relation::Le => Evidence::NeedsReason,
            true => Evidence::Ample,
            false => Evidence::None,
        }
    }
}
