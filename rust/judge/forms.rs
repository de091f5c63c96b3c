//! The kinds of clause that the rules for suspects tell apart.

use std::rc::Rc;

use crate::lang::{Anchor, Arith, Clause, Relation, Signature, Term, slot_name};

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

/// The name of that field.
pub fn bounded_slot(signature: &Signature, clause: &Clause) -> Option<String> {
    let (types, (_, path)) = (&signature.types, clause.body.subterms().first()?.place()?);
    let (last, way) = path.split_last()?;
    let holder = way.iter().try_fold(signature.repr(), |ty, &index| Some(types.fields(ty, 0).get(index)?.ty))?;
    Some(slot_name(types, holder, 0, *last))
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

/// Whether testing it takes no walk of a value.
pub fn is_cheap(clause: &Clause) -> bool {
    clause.anchor == Anchor::Root && !clause.body.any(&mut |term| matches!(term, Term::All(..) | Term::Measure(..)))
}

/// The clause that is true of just those values which give this one nothing to range over.
pub fn vacuity(clause: &Clause) -> Rc<Clause> {
    Rc::new(Clause { anchor: clause.anchor, body: clause.body.vacuity() })
}
