//! The operations that give a number or a truth about a subject, found by their usual names.

use super::bench::Bench;
use super::claim::{Claim, Probe, View};
use super::laws::Part;
use super::names::COUNTS;
use super::ports::is_same;
use super::rows::{operands, subject_position};
use crate::exec::{Handle, Stop, isolate, unless_lost};
use crate::explore::{Explorer, PATIENCE, Plan, Route};
use crate::lang::{Form, Heap, OpId, Type, TypeId, Value};

/// Those with these names that take a subject, and at most a key of this type.
pub fn probes(plan: &Plan<'_>, names: &[&str], key: Option<TypeId>) -> Vec<Probe> {
    let signature = plan.signature;
    let types = &plan.signature.types;
    let probe = |&op: &OpId| {
        let subject = subject_position(plan, op)?;
        let result = signature.result(op);
        let is_scalar = matches!(types[result], Type::Int { .. }) || types.form(result) == Some(Form::Bool);
        if !is_scalar || !names.contains(&&*signature.operations[op].name) {
            return None;
        }
        let is_key = |position: usize| {
            key.is_some_and(|key| is_same(types, signature.params(op)[position].ty, key) && types.is_comparable(key))
        };
        match operands(plan, op).into_iter().filter(|&position| position != subject).collect::<Vec<_>>()[..] {
            [] => Some(Probe { op, subject, key: None }),
            [only] if is_key(only) => Some(Probe { op, subject, key: Some(only) }),
            _ => None,
        }
    };
    plan.operations.iter().filter_map(probe).collect()
}

/// For each operation that tells how many items a value has, what it says of each of these.
pub fn lengths(explorer: &Explorer<'_>, heap: &mut Heap, values: &[Value]) -> Result<Vec<Vec<Option<Value>>>, Stop> {
    let probes = probes(explorer.plan, &COUNTS, None);
    let lengths = isolate(explorer.sandbox, heap, probes.len(), PATIENCE, |subject, heap, shard| {
        let bench = &mut Bench::new(subject, explorer.plan, heap);
        values.iter().map(|&value| probes[shard].ask(bench, value, Value::FALSE)).collect()
    });
    Ok(unless_lost(lengths)?.unwrap_or_default())
}

impl Probe {
    /// What it says of a copy of this snapshot, and of this key if it takes one.
    fn ask(self, bench: &mut Bench<'_>, value: Value, key: Value) -> Option<Value> {
        let copy = bench.copy(value)?;
        self.ask_live(bench, copy, key)
    }

    /// The same of a live value, which asking may change.
    pub(super) fn ask_live(self, bench: &mut Bench<'_>, value: Handle, key: Value) -> Option<Value> {
        let subject = bench.subject;
        let mut given = vec![(self.subject, value)];
        let strays = bench.strays.count;
        if let Some(position) = self.key {
            given.push((position, subject.build(bench.heap, bench.plan.signature.params(self.op)[position].ty, key)?));
        }
        subject.scalar(bench.call(self.op, &given)?.first()?.1).filter(|_| bench.strays.count == strays)
    }

    /// The claim that it says `right` of what the route leads to.
    pub(super) fn claim(self, route: Route, key: Value, right: Value, seen: Value) -> Claim {
        Claim::Shows {
            route,
            view: View::Probe(self, self.key.map(|_| key)),
            allowed: vec![Part::Plain(right)],
            seen: Some(Part::Plain(seen)),
        }
    }
}
