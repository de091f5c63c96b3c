//! Makes the model's own calls, which are no part of any run, and counts those that go badly.

use super::rows::success;
use crate::exec::{Client, Failure, Handle, Handles, NoClient, Special, Subject};
use crate::explore::Plan;
use crate::lang::{Heap, Kind, OpId, Order, Param, Type, TypeId, Value};

/// The words that reading one value may allocate.
const READING_ALLOWANCE: u64 = 100_000;
/// A reader or a writer is given up once it has failed this much more often than it has worked.
pub const MAX_EXCESS_FAILURES: usize = 4;
/// How far from an operation the makers of its other arguments are looked for.
const MAX_FILLER_DEPTH: usize = 2;

/// What the model's calls need in a test process.
pub struct Bench<'a> {
    pub subject: &'a dyn Subject,
    pub plan: &'a Plan<'a>,
    pub heap: &'a mut Heap,
    /// Whether the comparison functions that are passed put larger keys first.
    pub(super) is_descending: bool,
    /// How many calls have done worse than raise. Each has cost a new process, or a wait.
    pub(super) casualties: usize,
    /// How many of those only allocated too much.
    pub(super) exhaustions: usize,
    /// For each casualty in taking a value apart, the operation that was to make it smaller.
    pub(super) failed_drops: Vec<OpId>,
    pub(super) strays: Strays,
}

/// Counts the calls of functions that a run had left inside a value. Only that run could answer them.
pub(super) struct Strays {
    pub count: usize,
}

impl Client for Strays {
    fn answer(&mut self, _: u64, _: &[Handle]) -> Option<Handle> {
        self.count += 1;
        None
    }
}

/// Does `work` with a small allowance, and then lets go of the handles that it made.
pub fn metered<T>(subject: &dyn Subject, work: impl FnOnce() -> T) -> T {
    let mark = subject.mark();
    let allowance = subject.allow(Some(READING_ALLOWANCE));
    let result = work();
    subject.allow(allowance);
    subject.release(mark);
    result
}

impl<'a> Bench<'a> {
    pub fn new(subject: &'a dyn Subject, plan: &'a Plan<'a>, heap: &'a mut Heap) -> Self {
        Self {
            subject,
            plan,
            heap,
            is_descending: false,
            casualties: 0,
            exhaustions: 0,
            failed_drops: Vec::new(),
            strays: Strays { count: 0 },
        }
    }

    /// How many calls have crashed or hung.
    pub fn crashes(&self) -> usize {
        self.casualties - self.exhaustions
    }

    /// A live copy of a subject's snapshot.
    pub fn copy(&self, value: Value) -> Option<Handle> {
        self.subject.build(self.heap, self.plan.signature.main, value)
    }

    /// The leaves of a result, or none if it says that the call had no answer.
    fn leaves(&self, ty: TypeId, handle: Handle) -> Vec<(TypeId, Handle)> {
        let types = &self.plan.signature.types;
        let Some(holder) = success(types, ty) else { return vec![(ty, handle)] };
        let opened = self.subject.open(ty, handle, &mut NoClient).ok().filter(|(found, _)| *found == holder);
        let parts = std::iter::zip(types.fields(ty, holder), opened.map_or(Vec::new(), |(_, parts)| parts));
        parts.flat_map(|(field, part)| self.leaves(field.ty, part)).collect()
    }

    /// The plainest argument for a parameter.
    fn filler(&mut self, param: &Param, depth: usize) -> Option<Handle> {
        let types = &self.plan.signature.types;
        let value = match (&types[param.ty], types.ordering(param.ty)) {
            (Type::Abstract { .. }, _) => {
                let maker = *self.plan.founders(param.ty).first().filter(|_| depth < MAX_FILLER_DEPTH)?;
                let args = self.arguments(maker, &[], depth + 1)?;
                return self.subject.apply(self.function(maker)?, &args, &mut NoClient).ok();
            }
            (_, Some((_, is_boolean))) => self.heap.intern(
                Kind::Order(Order::chosen(is_boolean, param.label.is_equality(), self.is_descending)),
                0,
                &[],
            ),
            _ => Value::int(0),
        };
        self.subject.build(self.heap, param.ty, value)
    }

    fn arguments(&mut self, op: OpId, given: &[(usize, Handle)], depth: usize) -> Option<Handles> {
        let params = self.plan.signature.params(op);
        let argument = |(position, param)| match given.iter().find(|(at, _)| *at == position) {
            Some((_, handle)) => Some(*handle),
            None => self.filler(param, depth),
        };
        params.iter().enumerate().map(argument).collect()
    }

    pub fn function(&self, op: OpId) -> Option<Handle> {
        self.subject.special(Special::Operation(op))
    }

    /// These arguments at their positions, and the plainest ones at the others.
    pub fn completed(&mut self, op: OpId, given: &[(usize, Handle)]) -> Option<Handles> {
        self.arguments(op, given, 0)
    }

    /// How a call ends, unless it cannot be made.
    pub fn outcome(&mut self, op: OpId, given: &[(usize, Handle)]) -> Option<Result<Handle, Failure>> {
        let args = self.completed(op, given)?;
        let outcome = self.subject.apply(self.function(op)?, &args, &mut self.strays);
        self.casualties += usize::from(outcome.as_ref().is_err_and(Failure::is_costly));
        self.exhaustions += usize::from(matches!(outcome, Err(Failure::Exhausted | Failure::Limited)));
        Some(outcome)
    }

    /// The leaves of a call's result, or `None` if it does not return.
    pub fn call(&mut self, op: OpId, given: &[(usize, Handle)]) -> Option<Vec<(TypeId, Handle)>> {
        let result = self.outcome(op, given)?.ok()?;
        Some(self.leaves(self.plan.signature.result(op), result))
    }

    pub fn subject_among(&self, leaves: &[(TypeId, Handle)]) -> Option<Handle> {
        leaves.iter().find(|(ty, _)| self.plan.signature.is_subject(*ty)).map(|(_, handle)| *handle)
    }
}
