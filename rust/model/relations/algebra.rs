//! The relations of types that are no containers: round trips, inverse pairs, setters and algebraic laws.

use super::catalogue::Catalogue;
use super::entry::{Entry, Gives, is_plain};
use super::term::Term::{Answer, Free, Premise};
use super::term::{Family, Relation, Term};
use crate::lang::{Form, Label};
use crate::model::names::{are_inverse, conventional, is_commutative, is_setter_of, reads_back};
use crate::model::ports::is_same;

/// The most ways to give a maker its operands.
const MAX_ASSEMBLIES: usize = 64;
/// The most unary operations that are tried as parts of a value.
const MAX_PARTS: usize = 8;

impl Catalogue<'_> {
    fn round_trips(&self, printer: &Entry<'_>) -> Vec<Relation> {
        let Some(ty) = printer.data().filter(|&ty| self.types().form(ty) != Some(Form::Bool)) else { return vec![] };
        let (value, _) = printer.arguments();
        let printed = Premise(printer.on(value.clone(), &[]));
        let through = |parser: &Entry<'_>| {
            let parsed = Answer(parser.call([], [printed.clone()]));
            let breach = format!("{} does not give the value back from what {} gives", parser.name, printer.name);
            Relation {
                is_named: reads_back(parser.name, printer.name),
                lossy: vec![[Answer(printer.on(parsed.clone(), &[])), printed.clone()]],
                ..Relation::new(Family::RoundTrip, [parser.op, printer.op], [parsed, value.clone()], breach)
            }
        };
        self.makers().filter(|maker| self.has_operands(maker, [ty])).map(through).collect()
    }

    /// Those in which this getter gives a maker its first operand. A getter that a label names has that operand to
    /// itself.
    fn reassemblies(&self, first: &Entry<'_>) -> Vec<Relation> {
        let value = first.arguments().0;
        let mut found = Vec::new();
        for maker in self.makers().filter(|maker| maker.others.len() > 1) {
            let mut ways: Vec<Vec<&Entry<'_>>> = vec![Vec::new()];
            for &(position, ty) in &maker.others {
                let fits = |getter: &&Entry<'_>| getter.data().is_some_and(|own| is_same(self.types(), own, ty));
                let label = &self.plan.signature.params(maker.op)[position].label;
                let is_named =
                    |getter: &&Entry<'_>| matches!(label, Label::Named(name) if name == conventional(getter.name));
                let mut getters: Vec<&Entry<'_>> = self.getters().filter(fits).collect();
                if getters.iter().any(is_named) {
                    getters.retain(is_named);
                }
                let mut longer = Vec::new();
                for way in &ways {
                    let may_follow = |getter: &&&Entry<'_>| {
                        way.is_empty() == (getter.op == first.op) && way.iter().all(|known| known.op != getter.op)
                    };
                    longer.extend(getters.iter().filter(may_follow).map(|&getter| [&way[..], &[getter]].concat()));
                }
                longer.truncate(MAX_ASSEMBLIES);
                ways = longer;
            }
            found.extend(ways.iter().map(|way| {
                let made = Answer(maker.call([], way.iter().map(|getter| Premise(getter.on(value.clone(), &[])))));
                let names = way.iter().map(|getter| getter.name).collect::<Vec<_>>().join(", ");
                let breach = format!("{} does not give the value back from its {names}", maker.name);
                Relation::new(Family::Reassembly, [maker.op, first.op], [made, value.clone()], breach)
            }));
        }
        found
    }

    fn inverses(&self, step: &Entry<'_>) -> Vec<Relation> {
        let (value, rest) = step.arguments();
        let stepped = Premise(step.on(value.clone(), &rest));
        let undoing = |other: &Entry<'_>| {
            let back = Answer(other.on(stepped.clone(), &rest));
            let breach =
                format!("{} does not undo {}", other.name, if other.op == step.op { "itself" } else { step.name });
            Relation {
                is_named: are_inverse(step.name, other.name),
                trivial: vec![[stepped.clone(), value.clone()]],
                lossy: vec![[Answer(step.on(back.clone(), &rest)), stepped.clone()]],
                ..Relation::new(Family::Inverse, [other.op, step.op], [back, value.clone()], breach)
            }
        };
        let is_alike = |other: &Entry<'_>| {
            other.is_step()
                && other.subjects.len() == step.subjects.len()
                && self.has_operands(other, step.others.iter().map(|(_, ty)| *ty))
        };
        self.those(is_alike).map(undoing).collect()
    }

    fn settings(&self, setter: &Entry<'_>) -> Vec<Relation> {
        let (value, given) = setter.arguments();
        let set = Premise(setter.on(value.clone(), &given));
        let through = |getter: &Entry<'_>| {
            let got = Answer(getter.on(set.clone(), &[]));
            let breach = format!("{} does not set what {} gives", setter.name, getter.name);
            Relation {
                is_named: is_setter_of(setter.name, getter.name),
                trivial: vec![[Answer(getter.on(value.clone(), &[])), given[0].clone()]],
                lossy: vec![[Answer(setter.on(value.clone(), std::slice::from_ref(&got))), set.clone()]],
                ..Relation::new(Family::Setting, [setter.op, getter.op], [got, given[0].clone()], breach)
            }
        };
        let fits = |ty| self.has_operands(setter, [ty]) && is_plain(self.types(), ty);
        self.getters().filter(|getter| getter.data().is_some_and(fits)).map(through).collect()
    }

    fn recompositions(&self, join: &Entry<'_>) -> Vec<Relation> {
        let value = join.arguments().0;
        let parts = || self.those(|entry| entry.takes(1, 0) && entry.gives == Gives::Subject).take(MAX_PARTS);
        let pairs = parts().flat_map(|a| parts().filter(|b| a.op != b.op).map(move |b| [a, b]));
        let of = |[a, b]: [&Entry<'_>; 2]| {
            let halves = [a, b].map(|part| Premise(part.on(value.clone(), &[])));
            let breach = format!("{} and {} are not the two parts of a value, under {}", a.name, b.name, join.name);
            let whole = Premise(join.call(halves.clone(), []));
            Relation {
                trivial: halves
                    .into_iter()
                    .flat_map(|half| [Premise(join.call([value.clone(), half.clone()], [])), half])
                    .map(|same| [same, value.clone()])
                    .collect(),
                ..Relation::new(Family::Recomposition, [b.op, a.op], [whole, value.clone()], breach)
            }
        };
        pairs.map(of).collect()
    }

    fn binary_laws(&self, entry: &Entry<'_>) -> Vec<Relation> {
        let [a, b] = [0, 1].map(|operand| Term::Argument(entry.subjects[operand]));
        let both = |a: &Term, b: &Term| Premise(entry.call([a.clone(), b.clone()], []));
        let law = |sides, what: &str| Relation {
            trivial: vec![[a.clone(), b.clone()], [both(&a, &b), a.clone()], [both(&a, &b), b.clone()]],
            ..Relation::new(Family::Algebra, [entry.op; 2], sides, format!("{} depends on {what}", entry.name))
        };
        let grouped = [both(&both(&a, &b), &Free), both(&a, &both(&b, &Free))];
        vec![
            Relation {
                is_named: is_commutative(entry.name),
                ..law([both(&a, &b), both(&b, &a)], "the order of its arguments")
            },
            Relation { free: Some(self.plan.signature.main), ..law(grouped, "how three values are grouped") },
        ]
    }

    fn idempotence(entry: &Entry<'_>) -> Relation {
        let value = entry.arguments().0;
        let once = Premise(entry.on(value.clone(), &[]));
        let sides = [Answer(entry.on(once.clone(), &[])), once.clone()];
        let breach = format!("{} changes its own result", entry.name);
        Relation { trivial: vec![[once, value]], ..Relation::new(Family::Algebra, [entry.op; 2], sides, breach) }
    }

    pub(super) fn algebraic(&self, entry: &Entry<'_>) -> Vec<Relation> {
        let mut found = Vec::new();
        if entry.takes(1, 0) && entry.data().is_some() {
            found.extend([self.round_trips(entry), self.reassemblies(entry)].concat());
        }
        if entry.is_step() {
            found.extend(self.inverses(entry));
        }
        if entry.is_step() && entry.takes(1, 1) {
            found.extend(self.settings(entry));
        }
        if entry.gives == Gives::Subject && entry.takes(1, 0) {
            found.push(Self::idempotence(entry));
        }
        if entry.gives == Gives::Subject && entry.takes(2, 0) {
            found.extend([self.binary_laws(entry), self.recompositions(entry)].concat());
        }
        found
    }
}
