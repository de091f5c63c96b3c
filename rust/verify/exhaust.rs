//! Tries every small valid value against every operation, with a key in every position.
//!
//! Shapes are built from the smallest up. Keys matter only up to order, so each shape gets rising keys, and the
//! candidate's equations fill in its cached fields. A shape that breaks a clause is in no larger one, which keeps
//! the valid ones few. Where there are still too many, an even sample stands for them.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::caller::Outcome;
use super::enumerate::{rows, thin};
use super::trials::{MAX_COUNTEREXAMPLES, Trials};
use crate::exec::SHARDS;
use crate::explore::ranked_text;
use crate::lang::{Heap, Invariant, Kind, OpId, Order, StateId, Type, TypeId, Types, Value};

/// Shapes grow exponentially with their nodes, and seven make a full tree of three levels.
const MAX_NODES: usize = 7;
/// The most shapes of one type and size that a thorough search tries.
pub const BREADTH: usize = 1200;
/// Keys start above any height or count of a small value, so that they can be told from those, and leave gaps.
const FIRST_KEY: i64 = 20;
const KEY_STRIDE: i64 = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Traversal {
    /// Fields from left to right, as in a search tree or a sorted list.
    InOrder,
    /// A node's own keys before its children's, as in a heap.
    ParentFirst,
}

/// Gives the keys of each type rising numbers.
struct Numbering<'a> {
    types: &'a Types,
    heap: &'a mut Heap,
    traversal: Traversal,
    next: FxHashMap<TypeId, i64>,
}

impl Numbering<'_> {
    fn number(&mut self, ty: TypeId, value: Value) -> Value {
        let types = self.types;
        let concrete = self.types.concrete(ty);
        if matches!(types[concrete], Type::Int { .. } | Type::Var { .. } | Type::String) {
            let key = *self.next.entry(ty).and_modify(|key| *key += KEY_STRIDE).or_insert(FIRST_KEY);
            return if types[concrete] == Type::String { ranked_text(self.heap, key) } else { Value::int(key) };
        }
        let mut fields = self.heap.fields(value).to_vec();
        let constructor = self.heap.constructor(value).unwrap_or(0);
        let part = |index: usize| match types[concrete] {
            Type::Array { element, .. } => Some((index, element)),
            _ => Some((index, types.fields(concrete, constructor).get(index)?.ty)),
        };
        let mut parts: Vec<(usize, TypeId)> = (0..fields.len()).filter_map(part).collect();
        if self.traversal == Traversal::ParentFirst {
            parts.sort_by_key(|(_, part)| types.data(*part).is_some_and(|data| !data.is_product()));
        }
        parts.into_iter().for_each(|(index, part)| fields[index] = self.number(part, fields[index]));
        self.heap.rebuild(value, &fields)
    }
}

struct Shapes<'t, 'a> {
    trials: &'t mut Trials<'a>,
    candidate: &'t Invariant,
    breadth: usize,
    known: FxHashMap<(TypeId, usize), Rc<[Value]>>,
}

impl Shapes<'_, '_> {
    /// The shapes of this type with this many nodes, but for those that no valid value can hold.
    fn sized(&mut self, ty: TypeId, nodes: usize) -> Rc<[Value]> {
        if let Some(known) = self.known.get(&(ty, nodes)) {
            return known.clone();
        }
        self.known.insert((ty, nodes), Rc::default());
        let context = self.trials.caller.context;
        let mut shapes = Vec::new();
        let types = &context.plan.signature.types;
        match &types[ty] {
            Type::Data(data) => {
                let is_node = data.is_declared() && types.is_recursive(ty) || types.items(ty).is_some();
                for (index, constructor) in data.constructors.iter().enumerate() {
                    let fields: Vec<TypeId> = constructor.fields.iter().map(|field| field.ty).collect();
                    let Some(rest) = nodes.checked_sub(usize::from(is_node && !fields.is_empty())) else { continue };
                    let rows = rows(&fields, rest, self.breadth, &mut |ty, nodes| self.sized(ty, nodes));
                    shapes.extend(rows.iter().map(|row| self.trials.caller.runner.heap.construct(index, row)));
                }
            }
            Type::Array { element, .. } => {
                for length in (1..=2).filter(|length| *length <= nodes) {
                    let rows = rows(&vec![*element; length], nodes - length, self.breadth, &mut |ty, nodes| {
                        self.sized(ty, nodes)
                    });
                    shapes.extend(rows.iter().map(|row| self.trials.caller.runner.heap.intern(Kind::Array, 0, row)));
                }
            }
            _ if nodes > 0 => {}
            _ => {
                let heap = &self.trials.caller.runner.heap;
                let is_rising =
                    |part: &&Value| !matches!(heap.kind(**part), Some(Kind::Order(Order::Descending | Order::AtLeast)));
                shapes.extend(context.samples.parts.of(ty).iter().find(is_rising));
            }
        }
        let mut shapes = thin(shapes, self.breadth);
        let states: Vec<StateId> =
            (0..context.layout.states.len()).filter(|&state| context.layout.states[state].ty == ty).collect();
        if let [state] = states[..] {
            shapes.retain(|&shape| self.complete(ty, Some(state), shape).is_some());
        }
        self.known.entry((ty, nodes)).insert_entry(shapes.into()).get().clone()
    }

    /// The shape with keys and cached fields, if it is then valid: as a part of this state, or else as a whole value.
    fn complete(&mut self, ty: TypeId, state: Option<StateId>, shape: Value) -> Option<Value> {
        let Trials { caller, mutator, .. } = &mut *self.trials;
        let types = &caller.context.plan.signature.types;
        let heap = &mut *caller.runner.heap;
        let evaluator = &mut caller.evaluator;
        [Traversal::InOrder, Traversal::ParentFirst].into_iter().find_map(|traversal| {
            let numbered = Numbering { types, heap, traversal, next: FxHashMap::default() }.number(ty, shape);
            let value = mutator.complete(heap, evaluator, state, numbered);
            let is_valid = match state {
                Some(state) => evaluator.accepts_part(heap, self.candidate, state, value),
                None => evaluator.accepts(heap, self.candidate, value),
            };
            is_valid.then_some(value)
        })
    }
}

/// Each key of a numbered value, and a number in each gap.
fn positions(heap: &Heap, value: Value) -> Vec<i64> {
    let mut keys = vec![FIRST_KEY];
    heap.walk(value, |part| keys.extend(part.as_int().filter(|number| *number > FIRST_KEY)));
    let texts = if keys.len() == 1 { i64::from(heap.size(value)).min(2 * MAX_NODES as i64) } else { 0 };
    keys.extend((1..texts).map(|rank| FIRST_KEY + rank * KEY_STRIDE));
    keys.sort_unstable();
    keys.dedup();
    std::iter::once(FIRST_KEY - 1).chain(keys.into_iter().flat_map(|key| [key, key + 1])).collect()
}

impl Trials<'_> {
    /// This shard's share of the small values, against each operation of the menu.
    pub fn exhaust(mut self, candidate: &Invariant, breadth: usize, shard: usize) -> Outcome {
        let repr = self.caller.context.plan.signature.repr();
        let mut shapes = Shapes { trials: &mut self, candidate, breadth, known: FxHashMap::default() };
        let all: Vec<Value> = (0..=MAX_NODES).flat_map(|nodes| shapes.sized(repr, nodes).to_vec()).collect();
        let values: Vec<Value> = all.into_iter().filter_map(|shape| shapes.complete(repr, None, shape)).collect();
        self.caller.prebuild(&values);
        let own = values.iter().copied().skip(shard).step_by(SHARDS);
        let keyed: Vec<(Value, i64)> = own
            .flat_map(|value| positions(self.caller.runner.heap, value).into_iter().map(move |key| (value, key)))
            .collect();
        let mut left = self.quota.tests;
        for (position, &op) in self.quota.menu.iter().enumerate() {
            let before = self.caller.work;
            self.try_everywhere(op, &values, &keyed, left / (self.quota.menu.len() - position));
            left = left.saturating_sub(self.caller.work - before);
            if self.caller.outcome.found.len() >= MAX_COUNTEREXAMPLES || !self.caller.is_trustworthy() {
                break;
            }
        }
        self.caller.finish()
    }

    fn try_everywhere(&mut self, op: OpId, values: &[Value], keyed: &[(Value, i64)], allowance: usize) {
        let stride = keyed.len().div_ceil((allowance / 2).max(1)).max(1);
        let stop = self.caller.work + allowance;
        let mut keyless = None;
        for chunk in keyed.chunks(stride) {
            let rng = &mut self.mutator.rng;
            let Some(((value, key), other)) =
                rng.pick(chunk).zip(rng.pick(values)).filter(|_| self.caller.work <= stop)
            else {
                return;
            };
            let Some((ops, inputs)) = self.caller.prepare(op, &[value, other]).filter(|_| keyless != Some(value))
            else {
                continue;
            };
            self.caller.runner.arguments.scalars.forced = Some(key);
            if let Some(witness) = self.caller.try_calls(&ops, &inputs) {
                return self.caller.keep(witness);
            }
            // An operation that took no key, and no second value, would only do the same again.
            keyless = self.caller.runner.arguments.scalars.forced.filter(|_| inputs.len() < 2).map(|_| value);
        }
    }
}
