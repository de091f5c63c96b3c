//! Asks of each clause evidence in proportion to how arbitrary it is.
//!
//! Many things are true of a pool only because it is finite. An equation between measures, or an order of keys, is
//! not likely to be. A constant, a guard, a special shape or a bound across roles is, and so needs a reason: the code
//! tests that constant, or the module misbehaves without the clause, or another clause depends on it. A clause that
//! only says what no call has happened to build has no reason at all.

use super::census::Census;
use super::limits::{
    AMPLE_ROWS, LARGE_LIMIT, LONG_ARRAY, NEAR_ODDS, SCANT_ODDS, SMALL_LIMIT, STURDY_ROWS, TAPERING_ODDS,
};
use super::record::Judge;
use super::rules::Rule;
use crate::lang::{Arith, Form, Range, Relation, Term, Value};
use crate::synth::{Evidence, Scales, Table, Weight};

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
    pub census: Census,
    pub caution: Caution,
}

fn weight(objection: Option<Objection>, is_sturdy: bool) -> Weight {
    let (evidence, rule) = match objection {
        None => (Evidence::Ample, None),
        Some(Objection::AsksReason(rule)) => (Evidence::NeedsReason, Some(rule as u8)),
        Some(Objection::Bars(rule)) => (Evidence::None, Some(rule as u8)),
    };
    Weight { evidence, rule, is_sturdy }
}

fn equates_fields(form: &Term) -> bool {
    matches!(form, Term::Compare(Relation::Eq, a, b) if a.place().is_some() && b.place().is_some())
}

impl Scales for PoolScales<'_> {
    fn weigh(&self, table: &mut Table<'_, '_>, guard: Option<&Term>, form: &Term) -> Weight {
        let is_partial = |range: &std::rc::Rc<Range>| matches!(&**range, Range::Indices { from, .. } if !matches!(from, Term::Int(_)));
        let is_conditional = guard.is_some() || table.scope.ranges.iter().any(is_partial);
        let objection = self
            .bars(Rule::UnrolledFold, table.unrolls_a_fold(form))
            .or_else(|| self.bars(Rule::UnresizedBuffer, table.awaits_resizing(form)))
            .or_else(|| self.bars(Rule::SurestOnly, !self.is_sure_enough(table, guard, form)))
            .or_else(|| self.against_form(table, form, is_conditional))
            .or_else(|| self.against_rows(table, guard, form));
        weight(objection, guard.is_none() && table.scope.ranges.len() < 2 && table.is_sturdy(form))
    }

    fn weigh_attained_bound(&self) -> Weight {
        weight(self.bars(Rule::SurestOnly, self.caution > Caution::Usual), false)
    }
}

impl PoolScales<'_> {
    fn bars(&self, rule: Rule, condition: bool) -> Option<Objection> {
        self.judge.when(rule, condition).map(Objection::Bars)
    }

    fn asks_reason(&self, rule: Rule, condition: bool) -> Option<Objection> {
        self.judge.when(rule, condition).map(Objection::AsksReason)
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
                    && !table.is_cheap_equation(form)
                    && (table.is_sturdy(form) || equates_fields(form))
            }
        }
    }

    /// What is wrong with the guard, or with the rows that bear the form out.
    fn against_rows(&self, table: &mut Table<'_, '_>, guard: Option<&Term>, form: &Term) -> Option<Objection> {
        let is_arbitrary =
            guard.is_some_and(|guard| form.is_denial() || !table.is_colour(guard) || !table.guard_matters(form));
        let is_scant = table.rows.len() < AMPLE_ROWS.min(self.census.values / SCANT_ODDS) && !table.is_sturdy(form);
        self.asks_reason(Rule::ArbitraryGuard, is_arbitrary)
            .or_else(|| self.asks_reason(Rule::FewRows, is_scant))
            .or_else(|| self.asks_reason(Rule::CheapEquation, guard.is_none() && table.is_cheap_equation(form)))
            .or_else(|| self.asks_reason(Rule::RareSlots, table.tells_of_rarity(form)))
            .or_else(|| {
                self.asks_reason(
                    Rule::EqualFields,
                    self.census.is_partial && guard.is_none() && table.mentions_equal_field(form),
                )
            })
    }

    fn against_form(&self, table: &mut Table<'_, '_>, form: &Term, is_conditional: bool) -> Option<Objection> {
        match form {
            Term::Is(of, only) => self.against_shape(table, form, of, &|constructor| constructor != *only),
            Term::Not(test) => match &**test {
                Term::Is(of, never) => self.against_shape(table, test, of, &|constructor| constructor == *never),
                _ => None,
            },
            Term::Compare(relation, term, limit) => match (&**term, &**limit) {
                (Term::Call(_, args), Term::Int(_)) if args.len() < 2 && !is_conditional => {
                    self.asks_reason(Rule::ConstantResult, true)
                }
                (Term::Call(..) | Term::Apply(..) | Term::Arith(Arith::Land, ..), _) => None,
                (Term::Arith(Arith::Mod, number, modulus), Term::Int(_)) => {
                    let is_length = matches!(**number, Term::Length(_));
                    let is_arbitrary =
                        matches!(**modulus, Term::Int(modulus @ 3..) if !table.is_limit(modulus) || is_length);
                    self.asks_reason(Rule::ArbitraryModulus, is_arbitrary)
                }

                (Term::Abs(_), Term::Int(..=2)) => None,
                (_, Term::Int(constant)) => self.against_constant(table, term, *relation, *constant, is_conditional),
                _ if *relation == Relation::Eq => {
                    let is_measure = matches!(**term, Term::Measure(..));
                    self.asks_reason(Rule::ArbitraryConstant, matches!(**limit, Term::Float(_)) && !is_conditional)
                        .or_else(|| self.asks_reason(Rule::ArbitraryOffset, is_measure && offset(limit).is_some()))
                }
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
        let (has_one_role, is_numeric) = (table.keeps_to_one_role(form), table.is_numeric(term));
        let may_be_chance = relation == Relation::Ne
            && (!has_one_role || table.is_about_one_constructor() || table.are_unrelated_texts(term, limit));
        self.asks_reason(Rule::DifferByChance, may_be_chance)
            .or_else(|| {
                self.asks_reason(Rule::LooseBound, is_numeric && !(has_one_role && table.is_tight(term, limit)))
            })
            .or_else(|| {
                self.asks_reason(Rule::ArbitraryOffset, offset(limit).is_some_and(|offset| !table.is_limit(offset)))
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
        let Some(place) = table.place(of) else { return self.bars(Rule::UnbuiltConstructor, true) };
        let is_list = types.form(place.ty) == Some(Form::List);
        let mut excluded = (0..types.constructors(place.ty).len()).filter(|&constructor| is_excluded(constructor));
        let are_built =
            excluded.all(|constructor| is_list && constructor == 0 || self.census.has(types, place, constructor));
        self.bars(Rule::UnbuiltConstructor, !are_built)
            .or_else(|| self.asks_reason(Rule::SpecialShape, place.variable > 0 && table.is_special_shape(test)))
    }

    fn against_constant(
        &self,
        table: &mut Table<'_, '_>,
        term: &Term,
        relation: Relation,
        constant: i64,
        is_conditional: bool,
    ) -> Option<Objection> {
        let is_unit = constant.unsigned_abs() <= 1;
        match relation {
            Relation::Ne => return None,
            Relation::Ge | Relation::Gt if is_unit => return None,
            Relation::Eq => {
                let is_plausible = is_conditional && is_unit || constant.unsigned_abs() > 2 && table.is_limit(constant);
                return self.asks_reason(Rule::ArbitraryConstant, !is_plausible);
            }
            _ => {}
        }
        let is_wide_mask = constant > LARGE_LIMIT && constant & (constant + 1) == 0;
        let is_near = |number: i64| number == constant || is_wide_mask && number > constant - constant / NEAR_ODDS;
        let rows = table.rows.len();
        let reaches = |&position: &usize| {
            table.value(term, table.row(table.rows[position])).and_then(Value::as_int).is_some_and(is_near)
        };
        let reaching = (0..rows).filter(reaches).take(rows / TAPERING_ODDS + 1).count();
        let unreached = self.bars(Rule::UnreachedLimit, reaching == 0 || !is_unit && !table.is_limit(constant));
        if unreached.is_some() || relation != Relation::Le {
            return unreached;
        }
        let is_tapering = constant > 0 && reaching <= rows / TAPERING_ODDS;
        let is_tiny = constant.abs() <= 2 && (is_conditional || is_tapering || table.place(term).is_none());
        self.bars(Rule::TaperingSize, is_tapering && constant > 2 && matches!(term, Term::Measure(..)))
            .or_else(|| self.asks_reason(Rule::TinyCount, is_tiny && !matches!(term, Term::Arith(..))))
            .or_else(|| self.asks_reason(Rule::LongArray, constant > LONG_ARRAY && table.is_array_length(term)))
            .or_else(|| self.asks_reason(Rule::SmallLimit, is_tapering && constant <= SMALL_LIMIT))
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
