//! Takes types and snapshots apart into their leaves, so that `(key * data) option` and two arguments are one thing.

use crate::explore::Plan;
use crate::lang::{Form, Heap, Label, OpId, Param, Type, TypeId, Types, Value};

pub type Row = Vec<Value>;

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

/// Whether a row of one list of types can be passed for the other. Type variables stand for `int`.
pub fn are_same(types: &Types, a: &[TypeId], b: &[TypeId]) -> bool {
    let is_number = |ty: TypeId| matches!(types[ty], Type::Int { .. } | Type::Var { .. });
    a.len() == b.len() && std::iter::zip(a, b).all(|(&a, &b)| a == b || is_number(a) && is_number(b))
}

/// Adds the parts of a value to `row`, one for each of its [`columns`].
pub fn flatten(types: &Types, heap: &Heap, ty: TypeId, value: Value, row: &mut Vec<Value>) {
    match types.form(ty) {
        Some(Form::Tuple) => std::iter::zip(types.fields(ty, 0), heap.fields(value))
            .for_each(|(field, &part)| flatten(types, heap, field.ty, part, row)),
        _ => row.push(value),
    }
}

/// The inverse of [`flatten`].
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

/// The position of an operation's subject, if it takes just one.
pub fn subject_position(plan: &Plan<'_>, op: OpId) -> Option<usize> {
    let params = plan.signature.params(op);
    let mut positions = (0..params.len()).filter(|&position| plan.signature.is_subject(params[position].ty));
    positions.next().filter(|_| positions.next().is_none())
}
