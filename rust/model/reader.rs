//! The ways in which a signature may let the contents of a value out.

use serde::{Deserialize, Serialize};

use super::bench::Bench;
use super::rows::{Row, columns, flatten, is_data, operands, result_leaves, subject_position};
use crate::exec::{Client, Handle, Special};
use crate::explore::Plan;
use crate::lang::{Form, OpId, Type, TypeId, Value};

/// Contents are not compared past this many rows.
const MAX_ROWS: usize = 200;
/// A `Seq.t` that shows this many items may have more, which opening it does not reach.
pub const SEQUENCE_ROWS: usize = 24;
/// An operation is no longer tried as a way to drop an item once it has led to this many casualties.
const MAX_FAILED_DROPS: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Method {
    /// The result is a list, an array or a sequence of the rows.
    Lists,
    /// A callback is given each row, and perhaps an accumulator at this position.
    Walks { callback: usize, accumulator: Option<usize> },
    /// The result is the row at the index that goes here, of as many as `length` says.
    Indexes { index: usize, length: OpId },
    /// The result is the first row. That call takes it away, or else `drop` does.
    Pops { drop: Option<OpId> },
    /// The result is the one row, such as a string.
    Shows,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reader {
    pub op: OpId,
    pub method: Method,
    /// The types of a row.
    pub columns: Vec<TypeId>,
}

/// Why a value's contents are not known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unread {
    /// The module's operations raise, or have no answer.
    Failed,
    /// Reading them would pass a limit of repok's, which says nothing of the module.
    TooLong,
}

impl Reader {
    /// Every reader that the types of `ops` allow, the most direct first.
    pub fn candidates(plan: &Plan<'_>, ops: &[OpId]) -> Vec<Self> {
        let signature = plan.signature;
        let types = &plan.signature.types;
        let takes_one = |op: &OpId| subject_position(plan, *op).is_some();
        let unary: Vec<OpId> =
            ops.iter().copied().filter(takes_one).filter(|&op| operands(plan, op).len() == 1).collect();
        let leaves = |op: OpId| result_leaves(types, signature.result(op));
        let is_mutable = plan.is_mutable(signature.main);
        let drops = unary.iter().copied().filter(|&op| match leaves(op)[..] {
            [only] => signature.is_subject(only) || is_mutable && types.form(only) == Some(Form::Unit),
            _ => false,
        });
        let lengths = unary.iter().copied().filter(|&op| matches!(types[signature.result(op)], Type::Int { .. }));
        let mut found = Vec::new();
        for op in ops.iter().copied().filter(takes_one) {
            let mut add = |method, columns: Vec<TypeId>| found.push(Self { op, method, columns });
            let params = signature.params(op);
            let mut others = operands(plan, op);
            others.retain(|&position| !signature.is_subject(params[position].ty));
            let (rest, row): (Vec<TypeId>, Vec<TypeId>) =
                leaves(op).into_iter().partition(|&ty| signature.is_subject(ty));
            let callback = others.iter().find_map(|&position| match &types[params[position].ty] {
                Type::Arrow { params, result } => Some((position, params, *result)),
                _ => None,
            });
            match (&others[..], callback, types.items(signature.result(op))) {
                // `to_list : t -> 'a list`
                ([], _, Some(element)) => add(Method::Lists, columns(types, element)),
                // `pop : t -> 'a * t`
                ([], ..) if !rest.is_empty() => add(Method::Pops { drop: None }, row),
                // `top : t -> 'a`, or `to_string : t -> string`
                ([], ..) => {
                    let removals = is_mutable.then_some(None).into_iter().chain(drops.clone().map(Some));
                    removals.for_each(|drop| add(Method::Pops { drop }, row.clone()));
                    if row.iter().all(|&ty| types.is_comparable(ty)) {
                        add(Method::Shows, row);
                    }
                }
                // `iter : ('a -> unit) -> t -> unit`, or a fold
                ([_] | [_, _], Some((callback, given, result)), _) => {
                    let is_fold = others.len() == 2 && matches!(types[result], Type::Var { .. });
                    let is_iteration = others.len() == 1 && types.form(result) == Some(Form::Unit);
                    let accumulators = match (is_fold, is_iteration) {
                        (true, _) => vec![Some(0), Some(given.len() - 1)],
                        (_, true) => vec![None],
                        _ => Vec::new(),
                    };
                    for accumulator in accumulators {
                        let kept = (0..given.len()).filter(|&position| Some(position) != accumulator);
                        let row = kept.flat_map(|position| columns(types, given[position].ty)).collect();
                        add(Method::Walks { callback, accumulator }, row);
                    }
                }
                // `get : t -> int -> 'a`
                (&[index], ..) if matches!(types[params[index].ty], Type::Int { .. }) && rest.is_empty() => {
                    lengths.clone().for_each(|length| add(Method::Indexes { index, length }, row.clone()));
                }
                _ => {}
            }
        }
        found.retain(|reader| !reader.columns.is_empty() && reader.columns.iter().all(|&ty| is_data(plan, ty)));
        found.sort_by_key(|reader| match reader.method {
            Method::Lists => 0,
            Method::Walks { .. } => 1,
            Method::Indexes { .. } => 2,
            Method::Shows => 3,
            Method::Pops { .. } => 4,
        });
        found
    }

    /// Whether the contents are always one row.
    pub fn is_whole(&self) -> bool {
        self.method == Method::Shows
    }

    /// Reading may use the value up.
    pub fn read(&self, bench: &mut Bench<'_>, value: Handle) -> Result<Vec<Row>, Unread> {
        let rows = match self.method {
            Method::Lists => self.listed(bench, value)?,
            Method::Walks { callback, accumulator } => self.walked(bench, value, callback, accumulator),
            Method::Indexes { index, length } => self.indexed(bench, value, index, length),
            Method::Pops { drop } => self.popped_with_care(bench, value, drop),
            Method::Shows => call_on(bench, self.op, value, &[]).and_then(|leaves| Some(vec![row(bench, &leaves)?])),
        };
        match rows {
            Some(rows) if rows.len() > MAX_ROWS => Err(Unread::TooLong),
            rows => rows.ok_or(Unread::Failed),
        }
    }

    fn listed(&self, bench: &mut Bench<'_>, value: Handle) -> Result<Option<Vec<Row>>, Unread> {
        let types = &bench.plan.signature.types;
        let Some(&[(ty, result)]) = call_on(bench, self.op, value, &[]).as_deref() else { return Ok(None) };
        let element = types.items(ty).ok_or(Unread::Failed)?;
        let items = if matches!(types[ty], Type::Seq { .. }) {
            let (_, items) = bench.subject.open(ty, result, &mut bench.strays).map_err(|_| Unread::Failed)?;
            let items = Some(items).filter(|items| items.len() < SEQUENCE_ROWS).ok_or(Unread::TooLong)?;
            items.into_iter().map(|item| bench.subject.snapshot(bench.heap, element, item)).collect()
        } else {
            bench.subject.snapshot(bench.heap, ty, result).map(|all| bench.heap.elements(all))
        };
        let as_row = |item| {
            let mut row = Vec::new();
            flatten(types, bench.heap, element, item, &mut row);
            row
        };
        Ok(Some(items.ok_or(Unread::TooLong)?.into_iter().map(as_row).collect()))
    }

    fn walked(
        &self,
        bench: &mut Bench<'_>,
        value: Handle,
        callback: usize,
        accumulator: Option<usize>,
    ) -> Option<Vec<Row>> {
        let subject = bench.subject;
        let signature = bench.plan.signature;
        let Type::Arrow { params, result } = &signature.types[signature.params(self.op)[callback].ty] else {
            return None;
        };
        let function = subject.special(Special::Callback { id: 0, arity: params.len() })?;
        let args =
            bench.completed(self.op, &[(subject_position(bench.plan, self.op)?, value), (callback, function)])?;
        let reply = subject.build(bench.heap, *result, Value::int(0))?;
        let walk = bench.function(self.op)?;
        let types = params.iter().map(|param| param.ty).collect();
        let mut listener = Listener { bench, types, accumulator, reply, rows: Vec::new() };
        let has_returned = subject.apply(walk, &args, &mut listener).is_ok();
        (has_returned || listener.rows.len() > MAX_ROWS).then_some(listener.rows)
    }

    fn indexed(&self, bench: &mut Bench<'_>, value: Handle, index: usize, length: OpId) -> Option<Vec<Row>> {
        let count = bench.subject.scalar(call_on(bench, length, value, &[])?.first()?.1)?.as_int()?;
        let ty = bench.plan.signature.params(self.op)[index].ty;
        let at = |position| {
            let position = bench.subject.build(bench.heap, ty, Value::int(position))?;
            let leaves = call_on(bench, self.op, value, &[(index, position)])?;
            row(bench, &leaves)
        };
        (0..count).take(MAX_ROWS + 1).map(at).collect()
    }

    /// What looks like a way to drop an item may double the value, and so hang whatever reads it.
    fn popped_with_care(&self, bench: &mut Bench<'_>, value: Handle, drop: Option<OpId>) -> Option<Vec<Row>> {
        if bench.failed_drops.iter().filter(|&&failed| Some(failed) == drop).count() >= MAX_FAILED_DROPS {
            return None;
        }
        let before = bench.casualties;
        let rows = self.popped(bench, value, drop);
        bench.failed_drops.extend(drop.filter(|_| bench.casualties > before));
        rows
    }

    fn popped(&self, bench: &mut Bench<'_>, mut value: Handle, drop: Option<OpId>) -> Option<Vec<Row>> {
        let mut rows = Vec::new();
        while rows.len() <= MAX_ROWS
            && let Some(mut leaves) = call_on(bench, self.op, value, &[]).filter(|leaves| !leaves.is_empty())
        {
            rows.push(row(bench, &leaves)?);
            if let Some(drop) = drop {
                leaves = call_on(bench, drop, value, &[])?;
            }
            value = bench.subject_among(&leaves).unwrap_or(value);
        }
        Some(rows)
    }
}

/// Calls `op` on a subject.
fn call_on(bench: &mut Bench<'_>, op: OpId, value: Handle, more: &[(usize, Handle)]) -> Option<Vec<(TypeId, Handle)>> {
    bench.call(op, &[&[(subject_position(bench.plan, op)?, value)], more].concat())
}

/// The leaves that are not subjects, as one row.
fn row(bench: &mut Bench<'_>, leaves: &[(TypeId, Handle)]) -> Option<Row> {
    let signature = bench.plan.signature;
    let mut row = Vec::new();
    for &(ty, handle) in leaves.iter().filter(|(ty, _)| !signature.is_subject(*ty)) {
        let value = bench.subject.snapshot(bench.heap, ty, handle)?;
        flatten(&signature.types, bench.heap, ty, value, &mut row);
    }
    Some(row).filter(|row| !row.is_empty())
}

/// A callback that notes its arguments.
struct Listener<'b, 'a> {
    bench: &'b mut Bench<'a>,
    types: Vec<TypeId>,
    accumulator: Option<usize>,
    reply: Handle,
    rows: Vec<Row>,
}

impl Client for Listener<'_, '_> {
    fn answer(&mut self, id: u64, args: &[Handle]) -> Option<Handle> {
        self.bench.strays.count += usize::from(id != 0);
        let mut given: Vec<_> = std::iter::zip(self.types.iter().copied(), args.iter().copied()).collect();
        if let Some(position) = self.accumulator.filter(|&position| position < given.len()) {
            given.remove(position);
        }
        self.rows.push(row(self.bench, &given)?);
        (self.rows.len() <= MAX_ROWS).then_some(self.reply)
    }
}
