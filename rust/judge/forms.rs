//! The kinds of clause that the rules for suspects tell apart.

use std::rc::Rc;

use crate::lang::{
    Anchor, Arith, Clause, Field, Layout, Path, Relation, Signature, Term, Type, TypeId, Types, slot_name,
};

/// Whether the clause puts keys in the order of some comparison function, or ties them to others in the value, or
/// balances a tree, or makes a search tree together with one of `others`.
pub fn arranges_keys(clause: &Clause, others: &[Rc<Clause>]) -> bool {
    let mut arranges = |term: &Term| match term {
        Term::Compare(relation, call, zero)
            if **zero == Term::Int(0) && !matches!(relation, Relation::Eq | Relation::Ne) =>
        {
            matches!(**call, Term::Call(..) | Term::Apply(..))
        }
        _ => matches!(term, Term::Exists(..) | Term::Abs(..)),
    };
    clause.anchor != Anchor::Root
        && (clause.body.any(&mut arranges) || others.iter().any(|other| clause.is_opposite(other)))
}

/// `words.(n / 62) lsr (n mod 62) = 0`
pub fn clears_bits(clause: &Clause) -> bool {
    clause.body.any(&mut |term| matches!(term, Term::Arith(Arith::Lsr, ..)))
}

/// The relation and the bound, if the clause compares a field of the whole value with something.
fn bound_of_field(clause: &Clause) -> Option<(Relation, &Term)> {
    let Clause { anchor: Anchor::Root, body: Term::Compare(relation, field, bound) } = clause else { return None };
    field.place().map(|_| (*relation, &**bound))
}

/// The name of the field of this constructor that a path leads to.
fn slot_at(types: &Types, (ty, constructor): (TypeId, usize), path: &[usize]) -> Option<String> {
    match path {
        [] => None,
        [last] => Some(slot_name(types, ty, constructor, *last)),
        [first, rest @ ..] => slot_at(types, (types.fields(ty, constructor).get(*first)?.ty, 0), rest),
    }
}

/// If the clause keeps a field of the whole value from being negative, or below another stored number: the name of that
/// field, and the clauses of which one must hold too if it is an index.
pub fn bounded_slot(signature: &Signature, clause: &Clause) -> Option<(String, Vec<Rc<Clause>>)> {
    let (types, Clause { anchor: Anchor::Root, body: Term::Compare(relation, a, b) }) = (&signature.types, clause)
    else {
        return None;
    };
    let slot = |field: &Term| slot_at(types, (signature.repr(), 0), &field.place()?.1);
    if !is_sign(clause) {
        let is_bound = is_within_length(clause) || relates_stored_numbers(clause) && *relation != Relation::Ne;
        let lesser = if matches!(relation, Relation::Lt | Relation::Le) { a } else { b };
        return Some((slot(lesser).filter(|_| is_bound)?, vec![Rc::new(clause.clone())]));
    }
    let limit = |(index, other): (usize, &Field)| match Term::Var(0).field(index) {
        store if types.has_length(other.ty) => Some(Term::Length(Box::new(store))),
        size => (size != **a && matches!(types[other.ty], Type::Int { .. })).then_some(size),
    };
    let within =
        |limit: Term| Rc::new(Clause { anchor: Anchor::Root, body: (**a).clone().compare(Relation::Le, limit) });
    Some((slot(a)?, types.fields(signature.repr(), 0).iter().enumerate().filter_map(limit).map(within).collect()))
}

/// The fields of its own node that a clause reads, if it has an equation or a formula in it.
pub fn defined_slots(signature: &Signature, layout: &Layout, clause: &Clause) -> Vec<String> {
    let types = &signature.types;
    let mut slots = Vec::new();
    let node = match clause.anchor {
        Anchor::Every(site) => (layout.node_type(types, site), site.constructor),
        _ => (signature.repr(), 0),
    };
    if clause.body.any(&mut |term| matches!(term, Term::Compare(Relation::Eq, ..) | Term::Call(..))) {
        clause.body.any(&mut |term| {
            if let Some((0, path)) = term.place() {
                slots.extend(slot_at(types, node, &path));
            }
            false
        });
    }
    slots
}

/// Whether the clause may keep this field of the whole value from growing.
pub fn may_bound_above(clause: &Clause, field: &Term) -> bool {
    let takes_whole = |term: &Term| matches!(term, Term::Call(_, args) if args.contains(&Term::Var(0)));
    match &clause.body {
        Term::Compare(Relation::Ne, ..) => false,
        Term::Compare(Relation::Ge | Relation::Gt, _, floor) if matches!(**floor, Term::Int(_)) => false,
        Term::Compare(_, side, _) if matches!(**side, Term::Arith(Arith::Mod, ..)) => false,
        // An accessor may give back whatever the field holds.
        Term::Compare(_, _, side) if takes_whole(side) => false,
        body => body.any(&mut |term| term == field || takes_whole(term)),
    }
}

/// `len >= 0`
pub fn is_sign(clause: &Clause) -> bool {
    matches!(bound_of_field(clause), Some((Relation::Ge, Term::Int(0))))
}

/// `len <= Array.length data`, `index < Array.length data`, or `len <= Array.length data - start`
pub fn is_within_length(clause: &Clause) -> bool {
    match bound_of_field(clause) {
        Some((Relation::Le, Term::Arith(Arith::Sub, whole, _))) => matches!(**whole, Term::Length(_)),
        bound => matches!(bound, Some((Relation::Le | Relation::Lt, Term::Length(_)))),
    }
}

/// The two sides of `size = List.length items`.
pub fn count_equation(clause: &Clause) -> Option<[&Term; 2]> {
    let Clause { anchor: Anchor::Root, body: Term::Compare(Relation::Eq, field, nodes) } = clause else { return None };
    matches!(&**nodes, Term::Measure(measure, _) if measure.is_size()).then_some([field, nodes])
}

/// `first <= last`, or `last + 1 <> next.first`
pub fn relates_stored_numbers(clause: &Clause) -> bool {
    let is_stored = |term: &Term| match term {
        Term::Arith(Arith::Add, base, one) => base.place().is_some() && **one == Term::Int(1),
        Term::Length(of) => of.place().is_some(),
        _ => term.place().is_some(),
    };
    clause.body.any(&mut |term| matches!(term, Term::Compare(relation, a, b) if *relation != Relation::Eq && is_stored(a) && is_stored(b)))
}

/// Whether operations would hardly keep the clause by chance: it works a field out, orders keys or keeps them apart, or bounds an index.
pub fn is_deliberate(signature: &Signature, clause: &Clause, others: &[Rc<Clause>]) -> bool {
    let works_out = |term: &Term| matches!(term, Term::Measure(..) | Term::Length(_) | Term::Call(..));
    let is_equation = matches!(&clause.body, Term::Compare(Relation::Eq, field, side) if [field, side].iter().any(|one| one.place().is_some()) && clause.body.any(&mut |part| works_out(part)));
    let ranges_over_keys = clause.anchor != Anchor::Root
        && clause.body.any(&mut |term| matches!(term, Term::All(..)))
        && !clause.body.any(&mut |part| works_out(part));
    is_equation
        || ranges_over_keys
        || arranges_keys(clause, others)
        || clears_bits(clause)
        || is_within_length(clause)
        || signature.formula_in(&clause.body).is_some_and(|formula| !formula.is_initial)
}

/// `String.length label <= 63`
pub fn limits_length(clause: &Clause) -> bool {
    clause.body.any(&mut |term| matches!(term, Term::Compare(_, length, limit) if matches!((&**length, &**limit), (Term::Length(_), Term::Int(_)))))
}

/// Whether testing it takes no walk of a value.
pub fn is_cheap(clause: &Clause) -> bool {
    clause.anchor == Anchor::Root && !clause.body.any(&mut |term| matches!(term, Term::All(..) | Term::Measure(..)))
}

/// The clause that is true of just those values which give this one nothing to range over.
pub fn vacuity(clause: &Clause) -> Rc<Clause> {
    Rc::new(Clause { anchor: clause.anchor, body: clause.body.vacuity() })
}

/// The path to the one field of its node that a clause reads, as `port >= 0` does.
pub fn sole_field(clause: &Clause) -> Option<Path> {
    let mut paths = Vec::new();
    let mut pending = vec![&clause.body];
    while let Some(term) = pending.pop() {
        match term.place() {
            Some(place) => paths.push(place),
            None => pending.extend(term.subterms()),
        }
    }
    paths.dedup();
    if let [(0, path)] = &paths[..] { Some(path.clone()) } else { None }
}

/// `start <= position`
pub fn orders_two_fields(clause: &Clause) -> bool {
    use Relation::{Ge, Gt, Le, Lt};
    matches!(&clause.body, Term::Compare(Lt | Le | Gt | Ge, a, b) if a.place().is_some() && b.place().is_some())
}
