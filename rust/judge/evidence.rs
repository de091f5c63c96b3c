//! Asks of each clause a reason in the code, and evidence in proportion to how arbitrary it is.
//!
//! Many things are true of a pool only because it is finite. So a clause is trusted only if the sites that write its
//! fields have run, if the code computes or tests those fields, and if it tests them against the clause's constant.
//! A guard, a special shape or a bound across roles needs more: the module misbehaves without the clause, or another
//! clause depends on it. An equation between measures, or an order of keys, is not likely to be chance at all.

use super::census::Census;
use super::limits::{AMPLE_ROWS, LARGE_LIMIT, NEAR_ODDS, SCANT_ODDS, STURDY_ROWS};
use super::record::Judge;
use super::rules::Rule;
use crate::code::{Facts, Grounds};
use crate::lang::{Anchor, Arith, Form, Range, Relation, Term, Value};
use crate::synth::{Evidence, Place, Scales, Table, Weight};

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

/// What a rule has against a clause.
#[derive(Clone, Copy)]
enum Objection {
    Bars(Rule),
    AsksReason(Rule),
}

pub struct PoolScales<'a> {
    pub judge: &'a Judge,
    pub grounds: &'a Grounds,
    pub census: Census,
    pub caution: Caution,
}

fn weight(objection: Option<Objection>) -> Weight {
    let (evidence, rule) = match objection {
        None => (Evidence::Ample, None),
        Some(Objection::AsksReason(rule)) => (Evidence::NeedsReason, Some(rule as u8)),
        Some(Objection::Bars(rule)) => (Evidence::None, Some(rule as u8)),
    };
    Weight { evidence, rule, ..Weight::default() }
}

/// `total sizes <= 2 * n + 1`. No test in the code gives such a bound, which would need a walk of the value.
fn scales_a_measure(form: &Term) -> bool {
    form.any(&mut |term| matches!(term, Term::Measure(measure, _) if !measure.is_size()))
        && form.any(&mut |term| matches!(term, Term::Arith(..)))
}

/// `rank - next.rank`. Code keeps siblings in balance, but small numbers in a row are close by chance.
fn is_step_between_nodes(gap: &Term) -> bool {
    matches!(gap, Term::Arith(Arith::Sub, a, b) if a.place().is_some() != b.place().is_some() && [a, b].iter().any(|side| matches!(***side, Term::Measure(..))))
}

fn names_a_number(form: &Term) -> bool {
    matches!(form, Term::Compare(_, _, limit) if matches!(**limit, Term::Int(2..)))
}

fn equates_fields(form: &Term) -> bool {
    matches!(form, Term::Compare(Relation::Eq, a, b) if a.place().is_some() && b.place().is_some())
}

fn has_near(constants: &[i64], wanted: i64) -> bool {
    constants.iter().any(|known| known.unsigned_abs().abs_diff(wanted.unsigned_abs()) <= 1)
}

impl Scales for PoolScales<'_> {
    fn weigh(&self, table: &mut Table<'_, '_>, guard: Option<&Term>, form: &Term) -> Weight {
        let is_partial = |range: &std::rc::Rc<Range>| matches!(&**range, Range::Indices { from, .. } if !matches!(from, Term::Int(_)));
        let is_conditional = guard.is_some() || table.scope.ranges.iter().any(is_partial);
        let objections = [
            self.bars(Rule::SpecialShape, table.unrolls_a_fold(form)),
            self.bars(Rule::SurestOnly, !self.is_sure_enough(table, guard, form)),
            self.bars(Rule::HeldContainer, table.joins_containers(guard, form)),
            self.bars(Rule::FewRows, table.sees_only_filler(form)),
            self.against_form(table, form, is_conditional),
            self.against_sites(table, guard, form),
        ];
        let gravest =
            objections.into_iter().flatten().min_by_key(|objection| matches!(objection, Objection::AsksReason(_)));
        Weight {
            is_sturdy: guard.is_none() && table.scope.ranges.len() < 2 && table.is_sturdy(form),
            is_unsaid: self.judge.fires(Rule::HeldContainer, table.restates_container(guard, form)),
            ..weight(gravest.or_else(|| self.against_rows(table, guard, form)))
        }
    }

    fn weigh_attained_bound(&self) -> Weight {
        weight(self.bars(Rule::SurestOnly, self.caution > Caution::Usual))
    }
}

impl PoolScales<'_> {
    fn bars(&self, rule: Rule, condition: bool) -> Option<Objection> {
        self.judge.when(rule, condition).map(Objection::Bars)
    }

    fn asks_reason(&self, rule: Rule, condition: bool) -> Option<Objection> {
        self.judge.when(rule, condition).map(Objection::AsksReason)
    }

    /// What the code says of each field that a term reads.
    fn facts(&self, table: &Table<'_, '_>, term: &Term) -> Vec<&Facts> {
        let facts: Vec<&Facts> = table.fields(term).into_iter().map(|field| self.grounds.of(&field.role)).collect();
        if facts.is_empty() { vec![&self.grounds.rest] } else { facts }
    }

    /// Whether the code compares those fields with this constant, or with one next to it.
    fn is_tested(&self, table: &Table<'_, '_>, term: &Term, constant: i64) -> bool {
        self.facts(table, term).iter().any(|facts| has_near(&facts.tested, constant))
    }

    fn is_stored(&self, table: &Table<'_, '_>, term: &Term, constant: i64) -> bool {
        self.facts(table, term).iter().any(|facts| facts.stored.contains(&constant))
    }

    fn is_sure_enough(&self, table: &mut Table<'_, '_>, guard: Option<&Term>, form: &Term) -> bool {
        match self.caution {
            Caution::Usual => true,
            Caution::Total => false,
            Caution::Equations
                if !matches!(form, Term::Compare(Relation::Eq, ..)) || !table.scope.ranges.is_empty() =>
            {
                false
            }
            Caution::Sturdy | Caution::Equations => {
                guard.is_none()
                    && table.scope.ranges.len() <= 1
                    && table.rows.len() >= STURDY_ROWS
                    && (table.is_sturdy(form) || equates_fields(form))
            }
        }
    }

    /// What is wrong with the code that writes the form's fields.
    fn against_sites(&self, table: &Table<'_, '_>, guard: Option<&Term>, form: &Term) -> Option<Objection> {
        let types = &table.signature.types;
        let facts = self.facts(table, form);
        let is_unchecked = |field: &&Place| {
            let facts = self.grounds.of(&field.role);
            types.is_free_scalar(field.ty)
                && !facts.is_tested
                && !facts.is_computed
                && matches!(form, Term::Compare(relation, ..) if *relation == Relation::Ne || *relation != Relation::Eq && !facts.is_used && facts.stored.is_empty())
        };
        let is_plain = !form.any(&mut |term| matches!(term, Term::Call(..) | Term::Apply(..)));
        let is_unchecked = is_plain && table.fields(form).iter().any(is_unchecked)
            || facts.iter().any(|facts| facts.is_foreign) && table.reads_array_of_numbers(form);
        // A site that is out of reach seldom breaks an equation or an order which the others keep.
        let computes = form.any(&mut |term| matches!(term, Term::Arith(Arith::Lsr, ..)))
            || matches!(form, Term::Compare(Relation::Eq, _, value) if matches!(**value, Term::Call(..) | Term::Arith(..)));
        let is_sturdy = guard.is_none() && (computes || table.is_sturdy(form) || table.orders_subtree(form));
        let is_unrun = |facts: &&Facts| if is_sturdy { 2 * facts.unrun > facts.writers } else { facts.unrun_sites > 0 };
        // Some other clause may well be what a misbehaving value calls for, so that does not let a bold one in.
        let is_unrun = facts.iter().any(is_unrun);
        let is_bold = guard.is_some() || names_a_number(form);
        // What is found by a walk into an item may have been written by any site.
        let has_measure = form.any(&mut |term| matches!(term, Term::Measure(..)));
        let is_deep = is_plain && (table.scope.ranges.len() > 1 || table.scope.is_indexed() && has_measure);
        self.bars(Rule::UncheckedData, is_unchecked)
            .or_else(|| self.bars(Rule::UnrunSite, is_deep && !self.grounds.unrun.is_empty()))
            .or_else(|| self.bars(Rule::UnrunSite, is_unrun && is_bold))
            .or_else(|| self.asks_reason(Rule::UnrunSite, is_unrun))
    }

    /// What is wrong with the guard, or with the rows that bear the form out.
    fn against_rows(&self, table: &mut Table<'_, '_>, guard: Option<&Term>, form: &Term) -> Option<Objection> {
        let is_arbitrary =
            guard.is_some_and(|guard| form.is_denial() || !table.is_colour(guard) || !table.guard_matters(form));
        let is_scant = table.rows.len() < AMPLE_ROWS.min(self.census.values / SCANT_ODDS) && !table.is_sturdy(form);
        // No misbehaving value can vouch for a guard and a number at once.
        self.bars(Rule::ArbitraryGuard, is_arbitrary && names_a_number(form))
            .or_else(|| self.asks_reason(Rule::ArbitraryGuard, is_arbitrary))
            .or_else(|| self.asks_reason(Rule::FewRows, is_scant))
    }

    fn against_form(&self, table: &mut Table<'_, '_>, form: &Term, is_conditional: bool) -> Option<Objection> {
        match form {
            Term::Same(..) => {
                let is_about_next = !form.mentions(0)
                    && matches!(table.scope.ranges.first().map(|range| &**range), Some(Range::Top(_, site)) if table.scope.anchor == Anchor::Every(*site));
                self.asks_reason(Rule::SpecialShape, is_about_next)
            }
            Term::Is(of, only) => self.against_shape(table, form, of, &|constructor| constructor != *only),
            Term::Not(test) => match &**test {
                Term::Is(of, never) => self.against_shape(table, test, of, &|constructor| constructor == *never),
                _ => None,
            },
            Term::Compare(relation, term, limit) => match (&**term, &**limit) {
                (Term::Call(_, args), Term::Int(_)) if args.len() < 2 && !is_conditional => {
                    self.asks_reason(Rule::UntestedNumber, true)
                }
                (Term::Abs(gap), Term::Int(..=2)) => self.asks_reason(Rule::LooseBound, is_step_between_nodes(gap)),
                (Term::Call(..) | Term::Apply(..) | Term::Arith(Arith::Land, ..), _) => None,
                (Term::Arith(Arith::Mod, number, modulus), Term::Int(_)) => {
                    let is_length = matches!(**number, Term::Length(_));
                    let is_untested = matches!(**modulus, Term::Int(modulus @ 3..) if is_length || !self.is_tested(table, number, modulus));
                    self.asks_reason(Rule::UntestedNumber, is_untested)
                }
                (_, Term::Int(constant)) => self.against_constant(table, term, *relation, *constant, is_conditional),
                (_, Term::Float(_)) if *relation == Relation::Eq => {
                    self.asks_reason(Rule::UntestedNumber, !is_conditional)
                }
                // What were true of a child's own parts would be true of that kind of node wherever it is.
                (Term::Measure(..), Term::Measure(..))
                    if *relation == Relation::Eq
                        && !form.mentions(0)
                        && matches!(table.scope.ranges.first().map(|range| &**range), Some(Range::Top(..))) =>
                {
                    self.asks_reason(Rule::SpecialShape, true)
                }
                _ if *relation == Relation::Eq
                    && table.scope.ranges.len() > 1
                    && !form.any(&mut |term| matches!(term, Term::Call(..) | Term::Apply(..))) =>
                {
                    self.bars(Rule::LooseBound, table.is_numeric(term) && !table.keeps_to_one_role(form))
                }
                _ if *relation == Relation::Eq => self
                    .asks_reason(Rule::UntestedNumber, matches!(**term, Term::Measure(..)) && offset(limit).is_some()),
                _ => self.against_bound(table, form, *relation, [term, limit]),
            },
            _ => None,
        }
    }

    /// For a comparison of two terms by anything but `=`.
    fn against_bound(
        &self,
        table: &mut Table<'_, '_>,
        form: &Term,
        relation: Relation,
        [term, limit]: [&Term; 2],
    ) -> Option<Objection> {
        let has_one_role = table.keeps_to_one_role(form);
        let is_numeric = table.is_numeric(term);
        let may_be_chance = relation == Relation::Ne
            && (!has_one_role
                || table.is_about_one_constructor()
                || table.are_unrelated_texts(term, limit)
                || table.has_floats(term));
        self.asks_reason(Rule::DifferByChance, may_be_chance)
            .or_else(|| {
                self.asks_reason(Rule::LooseBound, is_numeric && !(has_one_role && table.is_tight(term, limit)))
            })
            .or_else(|| {
                self.asks_reason(
                    Rule::UntestedNumber,
                    offset(limit).is_some_and(|offset| !self.is_tested(table, form, offset))
                        || table.scope.anchor == Anchor::Root && (has_odd_factor(limit) || scales_a_measure(form)),
                )
            })
    }

    /// For a test that `of` has none of some constructors.
    fn against_shape(
        &self,
        table: &Table<'_, '_>,
        test: &Term,
        of: &Term,
        is_excluded: &dyn Fn(usize) -> bool,
    ) -> Option<Objection> {
        let types = &table.signature.types;
        let Some(place) = table.place(of) else { return self.bars(Rule::UnrunSite, true) };
        let is_list = types.form(place.ty) == Some(Form::List);
        let mut excluded = (0..types.constructors(place.ty).len()).filter(|&constructor| is_excluded(constructor));
        let are_built =
            excluded.all(|constructor| is_list && constructor == 0 || self.census.has(types, place, constructor));
        self.bars(Rule::UnrunSite, !are_built)
            .or_else(|| self.asks_reason(Rule::SpecialShape, place.variable > 0 && table.is_special_shape(test)))
    }

    /// A test of the field against the constant is one that the search has tried from both sides.
    fn against_constant(
        &self,
        table: &mut Table<'_, '_>,
        term: &Term,
        relation: Relation,
        constant: i64,
        is_conditional: bool,
    ) -> Option<Objection> {
        let is_unit = constant.unsigned_abs() <= 1;
        let (is_tested, is_stored) = (self.is_tested(table, term, constant), self.is_stored(table, term, constant));
        match relation {
            Relation::Ne => return None,
            Relation::Ge | Relation::Gt if is_unit => return None,
            Relation::Eq => {
                let is_plausible = is_conditional && is_unit || constant.unsigned_abs() > 2 && (is_tested || is_stored);
                return self.asks_reason(Rule::UntestedNumber, !is_plausible);
            }
            _ => {}
        }
        let is_wide_mask = constant > LARGE_LIMIT && constant & (constant + 1) == 0;
        let is_near = |number: i64| number == constant || is_wide_mask && number > constant - constant / NEAR_ODDS;
        let is_reached = (0..table.rows.len()).any(|position| {
            table.value(term, table.row(table.rows[position])).and_then(Value::as_int).is_some_and(is_near)
        });
        // Any code tests 0 and 1, which says nothing of how long a list can get.
        // Nor of how high a rank can get in a node that happens to follow another.
        let is_about_next = table.scope.ranges.iter().any(|range| matches!(**range, Range::Top(..)));
        let is_tiny_count = relation == Relation::Le
            && constant.abs() <= 2
            && (is_conditional || is_about_next || table.place(term).is_none())
            && !matches!(term, Term::Arith(..));
        // The flow of values does not tell a container's length from its items, which other modules may test.
        let is_own_limit =
            !matches!(term, Term::Length(_) | Term::Measure(..)) || has_near(&table.signature.limits, constant);
        self.bars(Rule::UntestedNumber, !(is_reached && (is_unit || is_tested && is_own_limit)))
            .or_else(|| self.asks_reason(Rule::UntestedNumber, is_tiny_count))
    }
}

/// The `5` of `x + 5`. One of 2 or less is no surprise, nor is any beside a ratio.
fn offset(term: &Term) -> Option<i64> {
    let Term::Arith(Arith::Add | Arith::Sub, base, offset) = term else { return None };
    match (&**base, &**offset) {
        (Term::Arith(Arith::Mul, ..), _) => None,
        (_, Term::Int(offset)) if offset.abs() > 2 => Some(*offset),
        _ => None,
    }
}

/// A store that is never more than half full, or twice full, is common. Any other ratio of whole sizes is not.
fn has_odd_factor(term: &Term) -> bool {
    term.any(&mut |part| matches!(part, Term::Arith(Arith::Mul, factor, _) if matches!(**factor, Term::Int(3..=5))))
}
