//! The relations that hold an operation to simpler ones composed, and those that say what a call leaves alone.

use super::catalogue::Catalogue;
use super::entry::{Entry, Gives};
use super::term::Term::{After, Answer, Folded, Free, Item, Logic, Premise, Repeated, SoFar};
use super::term::{Connective, Family, Relation, Term};
use crate::lang::{Form, Type};
use crate::model::names::{is_bulk_of, is_copy, is_set_operation, works_in_place};

impl Catalogue<'_> {
    /// `count` is the position of the operation's integer.
    fn repetitions(&self, entry: &Entry<'_>, count: usize) -> Vec<Relation> {
        let (value, rest) = entry.arguments();
        let made = Premise(entry.on(value.clone(), &rest));
        let of = |unit: &Entry<'_>, family| {
            let step = unit.on(SoFar, &[]);
            let is_negated = family == Family::Reversal;
            let repeated = Repeated { step, start: Box::new(value.clone()), count, is_negated };
            let once = Premise(unit.on(value.clone(), &[]));
            let how = if is_negated { " with a negative count" } else { "" };
            let breach = format!("{}{how} differs from {} repeated", entry.name, unit.name);
            Relation {
                // A step such as `clear` does all that it will at once, and a negative count may well do nothing.
                trivial: vec![if is_negated { [made.clone(), value.clone()] } else { [once, repeated.clone()] }],
                ..Relation::new(family, [entry.op, unit.op], [made.clone(), repeated], breach)
            }
        };
        let units = self.those(|unit| unit.is_step() && unit.takes(1, 0));
        units.flat_map(|unit| [of(unit, Family::Repetition), of(unit, Family::Reversal)]).collect()
    }

    fn bulks(&self, entry: &Entry<'_>) -> Vec<Relation> {
        let (value, rest) = entry.arguments();
        let (items, ty) = entry.others[0];
        let types = self.types();
        let Some(element) = types.items(ty) else { return Vec::new() };
        let made = Premise(entry.on(value.clone(), &rest));
        let mut found = Vec::new();
        let components = if types.form(element) == Some(Form::Tuple) { types.fields(element, 0) } else { &[] };
        for single in self.those(|single| single.is_step() && single.subjects.len() == 1) {
            let operands: Vec<Term> = if self.has_operands(single, [element]) {
                vec![Item(None)]
            } else if !components.is_empty() && self.has_operands(single, components.iter().map(|field| field.ty)) {
                (0..components.len()).map(Some).map(Item).collect()
            } else {
                continue;
            };
            found.extend([false, true].map(|is_backward| {
                let folded =
                    Folded { step: single.on(SoFar, &operands), start: Box::new(value.clone()), items, is_backward };
                let breach = format!("{} differs from {} on each item in turn", entry.name, single.name);
                Relation {
                    is_named: is_bulk_of(entry.name, single.name),
                    trivial: vec![[folded.clone(), value.clone()]],
                    ..Relation::new(Family::Bulk, [entry.op, single.op], [made.clone(), folded], breach)
                }
            }));
        }
        found
    }

    /// Where nothing lists the contents, a test of membership reads them.
    fn memberships(&self, entry: &Entry<'_>) -> Vec<Relation> {
        let (value, rest) = entry.arguments();
        let is_truth = |ty| self.types().form(ty) == Some(Form::Bool);
        let of = |probe: &Entry<'_>, connective| {
            let has = |subject: Term| Premise(probe.on(subject, &[Free]));
            let [a, b] = [value.clone(), rest[0].clone()].map(|operand| Box::new(has(operand)));
            let sides = [has(Premise(entry.on(value.clone(), &rest))), Logic(connective, a.clone(), b.clone())];
            let breach =
                format!("what {} finds after {} does not follow from what it finds in each", probe.name, entry.name);
            Relation {
                is_named: is_set_operation(entry.name),
                trivial: vec![
                    [value.clone(), rest[0].clone()],
                    [Logic(Connective::Or, a.clone(), b), Logic(Connective::Xor, a.clone(), a)],
                ],
                free: Some(probe.others[0].1),
                ..Relation::new(Family::Membership, [entry.op, probe.op], sides, breach)
            }
        };
        let probes = self.those(|probe| probe.takes(1, 1) && probe.data().is_some_and(is_truth));
        probes.flat_map(|probe| Connective::ALL.map(|connective| of(probe, connective))).collect()
    }

    fn independences(&self, change: &Entry<'_>) -> Vec<Relation> {
        let (value, rest) = change.arguments();
        let of = |copier: &Entry<'_>| {
            let copy = Premise(copier.on(value.clone(), &[]));
            let call = change.on(value.clone(), &rest);
            let breach = format!("what {} gives is changed by {} on the original", copier.name, change.name);
            Relation {
                is_named: is_copy(copier.name),
                trivial: vec![[Premise(call.clone()), value.clone()]],
                ..Relation::new(
                    Family::Independence,
                    [copier.op, change.op],
                    [After(Box::new(copy.clone()), call), copy],
                    breach,
                )
            }
        };
        self.those(|copier| copier.takes(1, 0) && copier.gives == Gives::Subject).map(of).collect()
    }

    fn persistence(entry: &Entry<'_>) -> Relation {
        let (value, rest) = entry.arguments();
        let call = entry.on(value.clone(), &rest);
        let breach = format!("{} changes its argument", entry.name);
        Relation {
            trivial: vec![[Answer(call.clone()), value.clone()]],
            ..Relation::new(Family::Persistence, [entry.op; 2], [After(Box::new(value.clone()), call), value], breach)
        }
    }

    pub(super) fn derived(&self, entry: &Entry<'_>) -> Vec<Relation> {
        let mut found = Vec::new();
        if entry.is_step() && entry.takes(1, 1) {
            let (position, ty) = entry.others[0];
            found.extend(match self.types()[ty] {
                Type::Int { .. } => self.repetitions(entry, position),
                _ => self.bulks(entry),
            });
        }
        match entry.gives {
            Gives::Change => found.extend(self.independences(entry)),
            Gives::Subject if entry.takes(2, 0) => found.extend(self.memberships(entry)),
            _ => {}
        }
        let is_mutable = self.plan.is_mutable(self.plan.signature.main);
        if is_mutable && entry.gives == Gives::Subject && entry.is_step() && !works_in_place(entry.name) {
            found.push(Self::persistence(entry));
        }
        found
    }
}
