//! Forms over what is not a number: constructors, ordered keys, shared blocks, and helpers' results.

use crate::lang::{Anchor, Arith, Form, Helper, HelperShape, Relation, Term, Type, Value};
use crate::synth::place::Place;
use crate::synth::table::{LAST_RESORT, Source, Table};

/// The most ways of giving arguments to one helper in one scope.
const MAX_CALLS: usize = 24;

pub fn constructors(table: &mut Table<'_, '_>) {
    for place in table.scope.places.iter().filter(|place| table.concerns(&[place.variable])).collect::<Vec<_>>() {
        let count = table.signature.types.constructors(place.ty).len();
        for constructor in (0..count).filter(|_| (2..=12).contains(&count)) {
            let test = Term::Is(Box::new(place.term.clone()), constructor);
            if table.offer(test.clone()) {
                break;
            }
            if count > 2 {
                table.offer(test.negated());
            }
        }
    }
}

/// Offers the strongest relation that `build` makes true, and its weaker form as a fallback.
fn relate(table: &mut Table<'_, '_>, build: impl Fn(Relation) -> Term) {
    use Relation::{Eq, Ge, Gt, Le, Lt, Ne};
    let strongest = [Eq, Lt, Gt, Le, Ge, Ne].into_iter().find(|&relation| table.offer(build(relation)));
    let weaker =
        strongest.and_then(|relation| [(Lt, Le), (Gt, Ge)].into_iter().find(|(strict, _)| *strict == relation));
    table.found.extend(weaker.map(|(_, relation)| (build(relation), 1)));
}

pub fn orders(table: &mut Table<'_, '_>) {
    let signature = table.signature;
    let types = &table.signature.types;
    let is_indexed = table.scope.is_indexed();
    let mut keys = table.scalars();
    keys.retain(|key| types.form(key.ty) != Some(Form::Tuple) || !table.is_cached(&key.term));
    // The slots of an array are often options, which order as their contents do.
    keys.extend(
        table
            .scope
            .places
            .iter()
            .filter(|p| is_indexed && types.form(p.ty) == Some(Form::Option) && types.is_comparable(p.ty))
            .cloned(),
    );
    keys.sort_by_key(|key| std::cmp::Reverse(key.variable));
    for (position, a) in keys.iter().enumerate() {
        if types[a.ty] == Type::Float && table.concerns(&[a.variable]) {
            relate(table, |relation| a.term.clone().compare(relation, Term::Float(0)));
            table.offer(a.term.clone().compare(Relation::Le, Term::Float(1)));
        }
        for b in keys[position + 1..].iter().filter(|b| b.ty == a.ty && b.term != a.term) {
            if !table.concerns(&[a.variable, b.variable]) {
                continue;
            }
            let plain = |relation| a.term.clone().compare(relation, b.term.clone());
            // Keys that come with an order of their own need not be in any other.
            let has_own_order = table.orders.iter().any(|order| types.ordering(order.ty) == Some((a.ty, false)));
            let is_foreign = types.any(a.ty, |ty| matches!(ty, Type::Key { .. }));
            match &types[a.ty] {
                Type::Int { .. } | Type::Char => {}
                Type::Data(data) if data.is_enum() => {
                    _ = table.offer(plain(Relation::Eq)) || table.offer(plain(Relation::Ne))
                }
                _ if is_foreign || has_own_order => {}
                _ => {
                    let known = table.found.len();
                    relate(table, plain);
                    let penalty = if types.form(a.ty) == Some(Form::Tuple) { LAST_RESORT } else { 0 };
                    table.found[known..].iter_mut().for_each(|(_, own)| *own += penalty);
                }
            }
            let helpers = signature.functions().filter(|(_, helper)| is_foreign && helper.params == [a.ty, a.ty]);
            for (index, helper) in helpers {
                by_function(table, a, b, types.form(helper.result) == Some(Form::Bool), |x, y| {
                    Term::Call(index, vec![x, y])
                });
            }
            for order in table.orders {
                if let Some((_, boolean)) = types.ordering(order.ty).filter(|(key, _)| *key == a.ty) {
                    by_function(table, a, b, boolean, |x, y| {
                        Term::Apply(Box::new(order.term.clone()), Box::new(x), Box::new(y))
                    });
                }
            }
            if !has_own_order {
                extremes(table, &keys, a, b);
            }
        }
    }
}

fn by_function(table: &mut Table<'_, '_>, a: &Place, b: &Place, boolean: bool, call: impl Fn(Term, Term) -> Term) {
    let forward = call(a.term.clone(), b.term.clone());
    let backward = call(b.term.clone(), a.term.clone());
    if !boolean {
        return relate(table, |relation| forward.clone().compare(relation, Term::Int(0)));
    }
    for form in [forward.clone(), backward.clone(), forward.negated(), backward.negated()] {
        table.offer(form);
    }
}

/// A key that is the lesser or the greater of two others, and not always the same one of them.
fn extremes(table: &mut Table<'_, '_>, keys: &[Place], a: &Place, b: &Place) {
    for target in keys.iter().filter(|key| key.ty == a.ty && key.term != a.term && key.term != b.term) {
        let is_copy = |table: &mut Table<'_, '_>, of: &Place| {
            table.holds(&target.term.clone().compare(Relation::Eq, of.term.clone()))
        };
        if !matches!(table.signature.types[a.ty], Type::Var { .. }) || is_copy(table, a) || is_copy(table, b) {
            continue;
        }
        for operator in [Arith::Min, Arith::Max] {
            table.offer(target.term.clone().compare(Relation::Eq, b.term.clone().arith(operator, a.term.clone())));
        }
    }
}

pub fn sharing(table: &mut Table<'_, '_>) {
    let types = &table.signature.types;
    let layout = table.evaluator.layout;
    let has_identity = |place: &&Place| match &types[place.ty] {
        Type::Data(data) => !data.is_enum() && data.constructors.iter().all(|c| c.fields.is_empty() || c.is_mutable()),
        other => matches!(other, Type::Array { .. } | Type::Bytes),
    };
    let itself = table.itself();
    let places: Vec<&Place> = table.scope.places.iter().chain(&itself).filter(has_identity).collect();
    for (position, a) in places.iter().enumerate() {
        for (other, b) in places.iter().enumerate().filter(|(other, b)| *other != position && b.ty == a.ty) {
            let same = |right: Term| Term::Same(Box::new(a.term.clone()), Box::new(right));
            if !table.concerns(&[a.variable, b.variable]) || position < other && table.offer(same(b.term.clone())) {
                continue;
            }
            if let Some(state) = b.state.filter(|&state| {
                layout.is_linear(state) && !layout.is_looping(state) && table.scope.anchor == Anchor::Root
            }) {
                table.offer(same(Term::Last(state, Box::new(b.term.clone()))));
            }
        }
    }
}

pub fn calls(table: &mut Table<'_, '_>) {
    calls_of(table, &|_| true);
}

/// The forms that call the helpers which `is_wanted` picks.
pub fn calls_of(table: &mut Table<'_, '_>, is_wanted: &dyn Fn(&Helper) -> bool) {
    let signature = table.signature;
    let places = &table.scope.places;
    let fields = table.numbers.clone();
    for (index, helper) in signature.functions().filter(|(_, helper)| is_wanted(helper)) {
        let mut choices: Vec<Vec<&Place>> = vec![Vec::new()];
        for &ty in &helper.params {
            let mut longer = Vec::new();
            for chosen in &choices {
                let unused =
                    places.iter().filter(|place| place.ty == ty && chosen.iter().all(|used| used.term != place.term));
                longer.extend(unused.map(|place| [&chosen[..], &[place]].concat()));
            }
            choices = longer;
        }
        // Under a quantifier, a call on a subtree would mostly restate what the order of keys says.
        let is_local =
            |place: &&Place| table.innermost() == 0 || place.state.is_none() || helper.shape == HelperShape::Key;
        let is_indexed = table.scope.is_indexed();
        choices.retain(|args| args.iter().all(is_local) && (table.innermost() < 2 || is_indexed));
        for args in choices.into_iter().take(MAX_CALLS) {
            let call = || Term::Call(index, args.iter().map(|place| place.term.clone()).collect());
            let variables =
                |extra: Option<usize>| args.iter().map(|place| place.variable).chain(extra).collect::<Vec<_>>();
            let is_here = table.concerns(&variables(None));
            let is_identity = |table: &mut Table<'_, '_>, only: &Place| {
                only.ty == helper.result && table.holds(&only.term.clone().compare(Relation::Eq, call()))
            };
            if matches!(args[..], [only] if matches!(signature.types[only.ty], Type::Int { .. }) && is_identity(table, only))
            {
                continue;
            }
            if signature.types.form(helper.result) == Some(Form::Bool) {
                let _ = is_here
                    && (table.offer(call()) || helper.shape == HelperShape::Plain && table.offer(call().negated()));
                continue;
            }
            if is_here && matches!(helper.params[..], [a, b] if a == b) && is_antisymmetric(table, &call()) {
                if args[0].variable >= args[1].variable {
                    let known = table.found.len();
                    let form = |relation| call().compare(relation, Term::Int(0));
                    relate(table, form);
                    // Where most pairs are equal, as the ends of ranges may be, the order of the rest is a suspect too.
                    if table.is_tolerant && table.found[known..].iter().any(|(found, _)| *found == form(Relation::Eq)) {
                        let is_rising = table.count(&form(Relation::Lt)) >= table.count(&form(Relation::Gt));
                        table.offer(form(if is_rising { Relation::Le } else { Relation::Ge }));
                    }
                    let (plain, own) = table.found.split_at_mut(known);
                    let is_rival = |form: &Term| matches!(form, Term::Compare(_, a, b) if args.iter().all(|arg| arg.term == **a || arg.term == **b));
                    plain
                        .iter_mut()
                        .filter(|(form, _)| !own.is_empty() && is_rival(form))
                        .for_each(|(_, penalty)| *penalty += LAST_RESORT);
                }
            } else if is_here {
                [0, 1].into_iter().any(|result| table.offer(call().compare(Relation::Eq, Term::Int(result))));
            }
            let is_comparator =
                helper.shape == HelperShape::Key || helper.name.contains('.') && helper.params.len() == 2;
            for field in fields
                .iter()
                .filter(|_| !is_comparator)
                .filter(|field| matches!(field.source, Source::Field | Source::Index))
            {
                let form = |relation| field.term.clone().compare(relation, call());
                let is_own_argument = args.iter().any(|place| place.term == field.term);
                if !table.concerns(&variables(Some(field.variable)))
                    || is_own_argument && args.len() == 1
                    || table.offer(form(Relation::Eq))
                {
                    continue;
                }
                // A limit that the module computes, if the field is seen to reach it.
                if table.innermost() == 0
                    && !is_own_argument
                    && table.holds(&form(Relation::Le))
                    && !table.holds(&form(Relation::Lt))
                {
                    table.found.push((form(Relation::Le), 0));
                }
            }
        }
    }
}

/// Whether a function of two like arguments changes sign when they are exchanged, as a
/// comparison does.
fn is_antisymmetric(table: &mut Table<'_, '_>, call: &Term) -> bool {
    let Term::Call(helper, args) = call else { return false };
    let exchanged = Term::Call(*helper, args.iter().rev().cloned().collect());
    let mut differs = false;
    for position in 0..table.rows.len().min(16) {
        let row = table.row(table.rows[position]);
        let [forward, backward] = [call, &exchanged].map(|term| table.value(term, row).and_then(Value::as_int));
        differs |= forward.zip(backward).is_some_and(|(a, b)| a.signum() != -b.signum());
    }
    !differs
}
