//! The relations of `equal`, `compare` and `hash`.

use super::catalogue::Catalogue;
use super::entry::Entry;
use super::term::Term::{Argument, Free, Has, Premise, True};
use super::term::{Family, Relation, Sign, Term};
use crate::lang::{Form, Type, Types};
use crate::model::names::{COMPARISONS, EQUALITIES, HASH, conventional};

impl Entry<'_> {
    fn gives_integer(&self, types: &Types) -> bool {
        self.data().is_some_and(|ty| matches!(types[ty], Type::Int { .. }))
    }

    pub(super) fn is_equality(&self, types: &Types) -> bool {
        let is_truth = self.data().is_some_and(|ty| types.form(ty) == Some(Form::Bool));
        self.takes(2, 0) && is_truth && EQUALITIES.contains(&conventional(self.name))
    }

    fn is_comparison(&self, types: &Types) -> bool {
        self.takes(2, 0) && self.gives_integer(types) && COMPARISONS.contains(&conventional(self.name))
    }

    fn of(&self, a: &Term, b: &Term) -> Term {
        Premise(self.call([a.clone(), b.clone()], []))
    }

    fn has(&self, sign: Sign, a: &Term, b: &Term) -> Term {
        Has(sign, Box::new(self.of(a, b)))
    }

    /// A relation that blames this operation.
    fn law(&self, conditions: Vec<Term>, sides: [Term; 2], breach: &str) -> Relation {
        let mut relation = Relation::new(Family::Order, [self.op; 2], sides, format!("{} {breach}", self.name));
        (relation.equation.conditions, relation.is_named) = (conditions, true);
        relation
    }
}

impl Catalogue<'_> {
    pub(super) fn of_order(&self, entry: &Entry<'_>) -> Vec<Relation> {
        let types = self.types();
        let mut found = Vec::new();
        let [first, second] = entry.subjects[..] else { return found };
        let (a, b) = (&Argument(first), &Argument(second));
        if entry.is_comparison(types) {
            let is_less = |a, b| entry.has(Sign::Negative, a, b);
            let chain =
                entry.law(vec![is_less(a, b), is_less(b, &Free)], [is_less(a, &Free), True], "is not transitive");
            found.extend([
                entry.law(
                    Vec::new(),
                    [is_less(a, b), entry.has(Sign::Positive, b, a)],
                    "does not turn round with its arguments",
                ),
                Relation { free: Some(self.plan.signature.main), ..chain },
            ]);
        }
        if !entry.is_equality(types) {
            return found;
        }
        found.push(entry.law(Vec::new(), [entry.of(a, b), entry.of(b, a)], "depends on the order of its arguments"));
        // Those of a submodule may be about something else.
        let is_beside =
            |other: &Entry<'_>| other.name.rsplit_once('.').unzip().0 == entry.name.rsplit_once('.').unzip().0;
        let apart = format!("tells apart two values that {} finds equal", entry.name);
        for order in self.those(|other| other.is_comparison(types) && is_beside(other)) {
            let is_tie = order.has(Sign::Zero, a, b);
            let ties = entry.law(
                vec![is_tie.clone()],
                [entry.of(a, b), True],
                &format!("tells apart two values that {} does not", order.name),
            );
            found.extend([
                order.law(vec![entry.of(a, b)], [is_tie, True], &apart),
                Relation { family: Family::Ties, ..ties },
            ]);
        }
        let is_hash =
            |other: &Entry<'_>| other.takes(1, 0) && other.gives_integer(types) && conventional(other.name) == HASH;
        for hash in self.those(|other| is_hash(other) && is_beside(other)) {
            found.push(hash.law(
                vec![entry.of(a, b)],
                [a, b].map(|value| Premise(hash.on(value.clone(), &[]))),
                &apart,
            ));
        }
        found
    }
}
