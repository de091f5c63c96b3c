//! The relations of a type that is read by key, which need nothing to list its contents.
//!
//! They are McCarthy's axioms for arrays: a call with a key decides what is found at that key, and leaves the others
//! alone.

use super::catalogue::Catalogue;
use super::entry::{Entry, is_plain};
use super::term::Term::{Answer, Answers, Attempt, Free, Logic, Not, Premise, True};
use super::term::{Connective, Family, Relation, Term};
use crate::lang::Form;
use crate::model::names::{MEMBERSHIP, conventional, is_setter_of};
use crate::model::ports::is_same;

/// A matrix has two indices, and an edge two ends.
const MAX_KEYS: usize = 2;

/// An operation that reads a value at some keys.
struct Getter<'g> {
    entry: &'g Entry<'g>,
    /// Whether it gives a truth, as `mem` does.
    is_test: bool,
}

impl Getter<'_> {
    /// Whether it finds anything there.
    fn finds(&self, subject: &Term, keys: &[Term]) -> Term {
        let call = self.entry.on(subject.clone(), keys);
        if self.is_test { Premise(call) } else { Answers(call) }
    }

    /// What it finds there, as an option.
    fn found(&self, subject: &Term, keys: &[Term]) -> Term {
        Attempt(self.entry.on(subject.clone(), keys))
    }
}

/// Two terms that agree just if both of these are false.
fn neither(a: Term, b: Term) -> [Term; 2] {
    [Not(Box::new(Logic(Connective::Or, Box::new(a), Box::new(b)))), True]
}

impl Catalogue<'_> {
    /// The getters whose keys are the first operands of this operation.
    fn getters_for(&self, other: &Entry<'_>) -> impl Iterator<Item = Getter<'_>> {
        let types = self.types();
        let fits = move |entry: &Entry<'_>| {
            entry.subjects.len() == 1
                && entry.op != other.op
                && (1..=MAX_KEYS.min(other.others.len())).contains(&entry.others.len())
                && other.others.len() <= entry.others.len() + 1
                && std::iter::zip(&entry.others, &other.others).all(|(a, b)| is_same(types, a.1, b.1))
                && entry.data().is_some_and(|ty| is_plain(types, ty))
        };
        let is_test = move |entry: &Entry<'_>| types.form(self.plan.signature.result(entry.op)) == Some(Form::Bool);
        self.those(fits).map(move |entry| Getter { entry, is_test: is_test(entry) })
    }

    fn storing(&self, step: &Entry<'_>, getter: &Getter<'_>) -> Option<Relation> {
        let (value, rest) = step.arguments();
        let (_, ty) = *step.others.get(getter.entry.others.len())?;
        let (stored, keys) =
            rest.split_last().filter(|_| getter.entry.data().is_some_and(|own| is_same(self.types(), own, ty)))?;
        let after = Premise(step.on(value.clone(), &rest));
        let got = Answer(getter.entry.on(after.clone(), keys));
        let again = Answer(step.on(value.clone(), &[keys, std::slice::from_ref(&got)].concat()));
        let breach = format!("{} does not store what {} then gives", step.name, getter.entry.name);
        Some(Relation {
            is_named: is_setter_of(step.name, getter.entry.name),
            trivial: vec![[Answer(getter.entry.on(value, keys)), stored.clone()]],
            lossy: vec![[again, after]],
            ..Relation::new(Family::Storing, [step.op, getter.entry.op], [got, stored.clone()], breach)
        })
    }

    /// That the step leaves its key there, that it leaves it out, and that it accepts a key which is there.
    fn presences(step: &Entry<'_>, getter: &Getter<'_>) -> [Relation; 3] {
        let (value, rest) = step.arguments();
        let name = step.name;
        let reader = getter.entry.name;
        let keys = &rest[..getter.entry.others.len()];
        let call = step.on(value.clone(), &rest);
        let ops = [step.op, getter.entry.op];
        let [before, after] = [value, Premise(call.clone())].map(|subject| getter.finds(&subject, keys));
        let leaves = |[before, after]: [Term; 2], breach| Relation {
            trivial: vec![[before, True]],
            ..Relation::new(Family::Presence, ops, [after, True], breach)
        };
        let mut accepts = Relation::new(
            Family::Acceptance,
            ops,
            [Answers(call), True],
            format!("{name} declines a key that {reader} finds"),
        );
        accepts.equation.conditions.push(before.clone());
        [
            leaves([before.clone(), after.clone()], format!("{reader} does not find the key that {name} was given")),
            leaves(
                [before, after].map(Box::new).map(Not),
                format!("{reader} still finds the key that {name} was given"),
            ),
            accepts,
        ]
    }

    /// That the step leaves alone what differs from its keys at this position.
    fn frame(step: &Entry<'_>, getter: &Getter<'_>, position: usize) -> Relation {
        let (before, rest) = step.arguments();
        let after = Premise(step.on(before.clone(), &rest));
        let keys = &rest[..getter.entry.others.len()];
        let mut others = keys.to_vec();
        others[position] = Free;
        let breach = format!("{} changes what {} gives for another key", step.name, getter.entry.name);
        let sides = [&after, &before].map(|subject| getter.found(subject, &others));
        Relation {
            trivial: vec![
                [Free, keys[position].clone()],
                neither(getter.finds(&before, &others), getter.finds(&after, &others)),
            ],
            // Two keys that fare alike may be one to the module.
            lossy: [&before, &after].map(|subject| [keys, &others].map(|keys| getter.found(subject, keys))).into(),
            free: Some(step.others[position].1),
            ..Relation::new(Family::Frame, [step.op, getter.entry.op], sides, breach)
        }
    }

    /// That a lookup has an answer just where the test of membership says so.
    fn lookup(entry: &Entry<'_>, test: &Getter<'_>) -> Relation {
        let (value, keys) = entry.arguments();
        let [answers, finds] = [Answers(entry.on(value.clone(), &keys)), test.finds(&value, &keys)];
        let breach = format!("whether {} has an answer is not what {} says", entry.name, test.entry.name);
        Relation {
            trivial: vec![neither(answers.clone(), finds.clone())],
            ..Relation::new(Family::Presence, [entry.op, test.entry.op], [answers, finds], breach)
        }
    }

    pub(super) fn keyed(&self, entry: &Entry<'_>) -> Vec<Relation> {
        let mut found = Vec::new();
        for getter in self.getters_for(entry).filter(|_| entry.subjects.len() == 1) {
            let keys = getter.entry.others.len();
            if entry.is_step() {
                found.extend(self.storing(entry, &getter));
                found.extend(Self::presences(entry, &getter));
                found.extend((0..keys).map(|position| Self::frame(entry, &getter, position)));
            } else if getter.is_test && entry.takes(1, keys) && MEMBERSHIP.contains(&conventional(getter.entry.name)) {
                found.push(Self::lookup(entry, &getter));
            }
        }
        found
    }
}
