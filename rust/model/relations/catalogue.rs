//! The operations of a signature that relations can be made of.

use super::entry::{Entry, Gives, answer_type};
use super::likeness::{Likeness, Specimen, Strictness};
use super::term::Relation;
use crate::explore::Plan;
use crate::lang::{Form, OpId, Param, Role, TypeId, Types, Value};
use crate::model::bench::Bench;
use crate::model::claim::View;
use crate::model::contents::Contents;
use crate::model::ports::is_same;
use crate::model::rows::{is_data, operands};

pub struct Catalogue<'a> {
    pub(super) plan: &'a Plan<'a>,
    pub(super) entries: Vec<Entry<'a>>,
    pub(super) likeness: Likeness,
}

impl<'a> Catalogue<'a> {
    /// `ops` may be called with any arguments.
    pub fn new(plan: &'a Plan<'a>, ops: &[OpId], contents: Option<&Contents>) -> Self {
        let signature = plan.signature;
        let types = &plan.signature.types;
        // A function that gives a truth of two items may be an order or an equality.
        let is_fillable = |param: &Param| {
            !signature.is_package(param.ty)
                && (param.label.is_equality() || !matches!(types.ordering(param.ty), Some((_, true))))
        };
        let entries_of = |&op: &OpId| {
            let (params, result) = (signature.params(op), signature.result(op));
            let (subjects, others): (Vec<usize>, Vec<usize>) =
                operands(plan, op).into_iter().partition(|&position| signature.is_subject(params[position].ty));
            let others: Vec<(usize, TypeId)> = others.into_iter().map(|at| (at, params[at].ty)).collect();
            let is_usable = signature.operations[op].role == Role::Public
                && others.iter().all(|&(_, ty)| is_data(plan, types.items(ty).unwrap_or(ty)))
                && params.iter().all(is_fillable);
            let answer = answer_type(types, result);
            let may_change = subjects.len() == 1
                && plan.is_mutable(signature.main)
                && matches!(types.form(answer), Some(Form::Unit | Form::Bool));
            let gives = [
                signature.is_subject(answer).then_some(Gives::Subject),
                may_change.then_some(Gives::Change),
                is_data(plan, answer).then_some(Gives::Data(answer)),
            ];
            let name = &signature.operations[op].name;
            let entry = move |gives| Entry { op, name, subjects: subjects.clone(), others: others.clone(), gives };
            gives.into_iter().flatten().filter(move |_| is_usable).map(entry)
        };
        let entries: Vec<Entry<'a>> = ops.iter().flat_map(entries_of).collect();
        Self { likeness: Likeness::new(plan, &entries, contents), plan, entries }
    }

    pub(super) fn types(&self) -> &'a Types {
        &self.plan.signature.types
    }

    pub(super) fn those(&self, test: impl Fn(&Entry<'a>) -> bool) -> impl Iterator<Item = &Entry<'a>> {
        self.entries.iter().filter(move |entry| test(entry))
    }

    /// The operations of type `t -> data`.
    pub(super) fn getters(&self) -> impl Iterator<Item = &Entry<'_>> {
        self.those(|entry| entry.takes(1, 0) && entry.data().is_some())
    }

    /// Those that make a subject out of data alone.
    pub(super) fn makers(&self) -> impl Iterator<Item = &Entry<'_>> {
        self.those(|entry| entry.subjects.is_empty() && entry.gives == Gives::Subject)
    }

    /// Whether the operands of an operation that are no subjects have these types.
    pub(super) fn has_operands(&self, entry: &Entry<'_>, wanted: impl IntoIterator<Item = TypeId>) -> bool {
        let wanted: Vec<TypeId> = wanted.into_iter().collect();
        entry.others.len() == wanted.len()
            && std::iter::zip(&entry.others, wanted).all(|(&(_, own), ty)| is_same(self.types(), own, ty))
    }

    /// Whether two subjects have the same items, and some other reader tells them apart.
    pub fn differ_beyond_items(&self, bench: &mut Bench<'_>, values: [Value; 2]) -> bool {
        let ty = self.plan.signature.main;
        let mark = bench.subject.mark();
        let [a, b] = values.map(|value| Some(Specimen { ty, handle: bench.copy(value)?, value }));
        let contrast = a.zip(b).and_then(|(a, b)| self.likeness.contrast(bench, [a, b], &[], Strictness::Equality));
        bench.subject.release(mark);
        matches!(contrast, Some((_, View::Probe(..), _)))
    }

    /// Those that the types allow, anchored at this operation.
    pub fn relations(&self, op: OpId) -> Vec<Relation> {
        let of_entry = |entry| {
            [
                self.algebraic(entry),
                self.derived(entry),
                self.keyed(entry),
                self.of_order(entry),
                Vec::from_iter(self.congruence(entry)),
            ]
            .concat()
        };
        self.entries.iter().filter(|entry| entry.op == op).flat_map(of_entry).collect()
    }
}
