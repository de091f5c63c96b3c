//! The ways in which a signature may let a value be built from its contents.

use serde::{Deserialize, Serialize};

use super::bench::Bench;
use super::reader::Reader;
use super::rows::{Row, are_same, columns, operands, result_leaves, unflatten};
use crate::exec::Handle;
use crate::explore::Plan;
use crate::lang::{OpId, Param, Type, TypeId, Value};

/// What the integer of a maker such as `create n` is tried as. If it is a length, 0 makes the value empty. If it is a
/// bound, 256 gives the value room.
const CAPACITIES: [i64; 2] = [0, 256];
/// The most makers that are tried with each operation that adds a row.
const MAX_STARTS: usize = 3;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
enum Method {
    /// Its operands are the one row.
    Parses,
    /// Its operand is a list, an array or a sequence of the rows.
    Collects,
    /// It adds each row in turn to what `start` makes.
    Adds { start: OpId, capacity: i64, is_backward: bool },
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Writer {
    pub op: OpId,
    method: Method,
}

impl Writer {
    /// Every writer that the types of `ops` allow, for the rows of this reader.
    pub fn candidates(plan: &Plan<'_>, ops: &[OpId], reader: &Reader) -> Vec<Self> {
        let signature = plan.signature;
        let types = &plan.signature.types;
        let operand_types =
            |op: OpId| operands(plan, op).into_iter().map(|at| signature.params(op)[at].ty).collect::<Vec<_>>();
        let returns_one =
            |op: OpId| result_leaves(types, signature.result(op)).iter().any(|&ty| signature.is_subject(ty));
        let fits = |given: &[TypeId]| {
            are_same(types, &given.iter().flat_map(|&ty| columns(types, ty)).collect::<Vec<_>>(), &reader.columns)
        };
        let is_start = |&op: &OpId| {
            returns_one(op)
                && operand_types(op).iter().all(|&ty| matches!(types[ty], Type::Int { .. } | Type::Var { .. }))
        };
        let mut starts: Vec<OpId> = ops.iter().copied().filter(is_start).collect();
        starts.sort_by_key(|&op| operand_types(op).len());
        starts.truncate(MAX_STARTS);
        let mut found = Vec::new();
        for &op in ops {
            let (subjects, given): (Vec<TypeId>, _) =
                operand_types(op).into_iter().partition(|&ty| signature.is_subject(ty));
            let collected = given.first().and_then(|&only| types.items(only)).filter(|_| given.len() == 1);
            match (subjects.len(), reader.is_whole()) {
                (0, true) if returns_one(op) && fits(&given) => found.push(Self { op, method: Method::Parses }),
                (0, false) if returns_one(op) && collected.is_some_and(|element| fits(&[element])) => {
                    found.push(Self { op, method: Method::Collects });
                }
                (1, false) if fits(&given) && (returns_one(op) || plan.is_mutable(signature.main)) => {
                    for &start in &starts {
                        let is_sized = !operand_types(start).is_empty() || capacity_option(plan, start).is_some();
                        for &capacity in &CAPACITIES[..1 + usize::from(is_sized)] {
                            let adds = |is_backward| Self { op, method: Method::Adds { start, capacity, is_backward } };
                            found.extend([false, true].map(adds));
                        }
                    }
                }
                _ => {}
            }
        }
        found.sort_by_key(|writer| matches!(writer.method, Method::Adds { .. }));
        found
    }

    /// A new value with these contents, unless some call fails.
    pub fn write(&self, bench: &mut Bench<'_>, rows: &[Row]) -> Option<Handle> {
        let subject = bench.subject;
        let signature = bench.plan.signature;
        match self.method {
            Method::Parses => call(bench, self.op, None, rows.first()?),
            Method::Collects => {
                let position = *operands(bench.plan, self.op).first()?;
                let ty = signature.params(self.op)[position].ty;
                let element = signature.types.items(ty)?;
                let item = |row: &Row| {
                    let value = unflatten(&signature.types, bench.heap, element, &mut row.iter().copied())?;
                    subject.build(bench.heap, element, value)
                };
                let all = subject.assemble(ty, 0, &rows.iter().map(item).collect::<Option<Vec<_>>>()?)?;
                let leaves = bench.call(self.op, &[(position, all)])?;
                bench.subject_among(&leaves)
            }
            Method::Adds { start, capacity, is_backward } => {
                let empty = match capacity_option(bench.plan, start).filter(|_| capacity > 0) {
                    Some(position) => {
                        let some = bench.heap.construct(1, &[Value::int(capacity)]);
                        let given = subject.build(bench.heap, signature.params(start)[position].ty, some)?;
                        let leaves = bench.call(start, &[(position, given)])?;
                        bench.subject_among(&leaves)?
                    }
                    None => call(bench, start, None, &vec![Value::int(capacity); signature.params(start).len()])?,
                };
                let add = |value, row: &Row| call(bench, self.op, Some(value), row);
                if is_backward { rows.iter().rev().try_fold(empty, add) } else { rows.iter().try_fold(empty, add) }
            }
        }
    }
}

/// The position of an optional integer, if the operation has no operand that could be a capacity.
fn capacity_option(plan: &Plan<'_>, op: OpId) -> Option<usize> {
    let types = &plan.signature.types;
    let is_number =
        |param: &Param| types.element(param.ty).is_some_and(|inner| matches!(types[inner], Type::Int { .. }));
    plan.signature.params(op).iter().position(is_number).filter(|_| operands(plan, op).is_empty())
}

/// The subject that `op` returns or changes, when its other operands are this row.
pub fn call(bench: &mut Bench<'_>, op: OpId, value: Option<Handle>, row: &[Value]) -> Option<Handle> {
    let signature = bench.plan.signature;
    let mut row = row.iter().copied();
    let mut given = Vec::new();
    for position in operands(bench.plan, op) {
        let ty = signature.params(op)[position].ty;
        let argument = match signature.is_subject(ty) {
            true => value?,
            false => {
                let plain = unflatten(&signature.types, bench.heap, ty, &mut row)?;
                bench.subject.build(bench.heap, ty, plain)?
            }
        };
        given.push((position, argument));
    }
    let leaves = bench.call(op, &given)?;
    bench.subject_among(&leaves).or(value)
}
