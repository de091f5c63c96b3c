//! Takes types and live values apart into their leaves, so that `(key * data) option` and two arguments are one thing.

use crate::exec::{Client, Failure, Handle, Handles, NoClient, Subject};
use crate::explore::Plan;
use crate::lang::{Form, Heap, Kind, Label, OpId, Order, Param, Type, TypeId, Types, Value};

/// How far from an operation the makers of its other arguments are looked for.
const MAX_FILLER_DEPTH: usize = 2;

/// What the model's calls need in a test process.
pub struct Bench<'a> {
    pub subject: &'a dyn Subject,
    pub plan: &'a Plan<'a>,
    pub heap: &'a mut Heap,
    /// Whether the comparison functions that are passed put larger keys first.
    pub descending: bool,
    /// How many calls have done worse than raise. Each has cost a new process, or a wait.
    pub casualties: usize,
    /// How many of those only allocated too much.
    pub exhaustions: usize,
    /// For each casualty in taking a value apart, the operation that was to make it smaller.
    pub failed_drops: Vec<OpId>,
    pub strays: Strays,
}

/// Counts the calls of functions that a run had left inside a value. Only that run could answer them.
pub struct Strays(pub usize);

impl Client for Strays {
    fn answer(&mut self, _: u64, _: &[Handle]) -> Option<Handle> {
        self.0 += 1;
        None
    }
}

/// The constructor that holds the answer, if this type is a tuple or says that there may be none.
pub fn success(types: &Types, ty: TypeId) -> Option<usize> {
    match types.data(ty)? {
        data if data.form == Form::Option => Some(1),
        data if data.form == Form::Tuple || data.form == Form::Variant && data.name == "result" => Some(0),
        _ => None,
    }
}

/// The types in a result, without its tuples and its way of failing.
pub fn result_leaves(types: &Types, ty: TypeId) -> Vec<TypeId> {
    match success(types, ty) {
        Some(holder) => types.fields(ty, holder).iter().flat_map(|field| result_leaves(types, field.ty)).collect(),
        None => vec![ty],
    }
}

/// The types in a tuple, however it is nested.
pub fn columns(types: &Types, ty: TypeId) -> Vec<TypeId> {
    match types.form(ty) {
        Some(Form::Tuple) => types.fields(ty, 0).iter().flat_map(|field| columns(types, field.ty)).collect(),
        _ => vec![ty],
    }
}

/// Type variables stand for `int`.
pub fn are_same(types: &Types, a: &[TypeId], b: &[TypeId]) -> bool {
    let is_number = |ty: TypeId| matches!(types[ty], Type::Int { .. } | Type::Var { .. });
    a.len() == b.len() && std::iter::zip(a, b).all(|(&a, &b)| a == b || is_number(a) && is_number(b))
}

pub fn flatten(types: &Types, heap: &Heap, ty: TypeId, value: Value, row: &mut Vec<Value>) {
    match types.form(ty) {
        Some(Form::Tuple) => std::iter::zip(types.fields(ty, 0), heap.fields(value))
            .for_each(|(field, &part)| flatten(types, heap, field.ty, part, row)),
        _ => row.push(value),
    }
}

pub fn unflatten(types: &Types, heap: &mut Heap, ty: TypeId, row: &mut dyn Iterator<Item = Value>) -> Option<Value> {
    if types.form(ty) != Some(Form::Tuple) {
        return row.next();
    }
    let parts = types.fields(ty, 0).iter().map(|field| unflatten(types, heap, field.ty, row));
    let parts = parts.collect::<Option<Vec<_>>>()?;
    Some(heap.construct(0, &parts))
}

/// Whether values of this type can be copied out and back in, and so can be part of a row.
pub fn is_data(plan: &Plan<'_>, ty: TypeId) -> bool {
    let signature = plan.signature;
    !signature.may_hold_subject(ty)
        && signature.types.form(ty) != Some(Form::Unit)
        && !signature.types.any(ty, |part| {
            matches!(part, Type::Arrow { .. } | Type::Seq { .. } | Type::Abstract { sibling: true, .. })
        })
}

/// Whether the parameter is a setting, such as an option or an order, and no part of what the call is about.
pub fn is_setting(plan: &Plan<'_>, param: &Param) -> bool {
    let types = &plan.signature.types;
    matches!(param.label, Label::Optional(_))
        || types.form(param.ty) == Some(Form::Unit)
        || types.ordering(param.ty).is_some()
        || plan.signature.is_package(param.ty)
}

/// The positions of an operation's parameters that are not settings.
pub fn operands(plan: &Plan<'_>, op: OpId) -> Vec<usize> {
    let params = plan.signature.params(op);
    (0..params.len()).filter(|&position| !is_setting(plan, &params[position])).collect()
}

impl<'a> Bench<'a> {
    pub fn new(subject: &'a dyn Subject, plan: &'a Plan<'a>, heap: &'a mut Heap) -> Self {
        Self {
            subject,
            plan,
            heap,
            descending: false,
            casualties: 0,
            exhaustions: 0,
            failed_drops: Vec::new(),
            strays: Strays(0),
        }
    }

    /// The leaves of a result, or none if it says that the call had no answer.
    pub fn leaves(&self, ty: TypeId, handle: Handle) -> Vec<(TypeId, Handle)> {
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
                Kind::Order(Order::chosen(is_boolean, param.label.is_equality(), self.descending)),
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
        self.subject.special(crate::exec::Special::Operation(op))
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
