//! Moves values from a copy of a heap back to the original.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::heap::LEAST_WORDS;
use super::{Heap, Kind, Value};

/// Data that can be sent together with the heap nodes it refers to.
pub trait Portable: Serialize + DeserializeOwned {
    /// Calls `visit` on every value inside.
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value));
}

impl Portable for Value {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        visit(self);
    }
}

/// Data that refers to no heap.
#[derive(Serialize, Deserialize)]
pub struct Plain<T>(pub T);

impl<T: Serialize + DeserializeOwned> Portable for Plain<T> {
    fn values(&mut self, _: &mut dyn FnMut(&mut Value)) {}
}

impl Portable for () {
    fn values(&mut self, _: &mut dyn FnMut(&mut Value)) {}
}

impl<T: Portable> Portable for Vec<T> {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.iter_mut().for_each(|item| item.values(visit));
    }
}

impl<T: Portable> Portable for Option<T> {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.iter_mut().for_each(|item| item.values(visit));
    }
}

impl<A: Portable, B: Portable> Portable for (A, B) {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.0.values(visit);
        self.1.values(visit);
    }
}

/// Some contents, and the nodes they need that the original heap lacks.
#[derive(Serialize, Deserialize)]
pub struct Parcel<T> {
    /// How many words the two heaps have in common.
    base: usize,
    nodes: Vec<(Kind, u32, u32)>,
    fields: Vec<Value>,
    contents: T,
}

/// Copies nodes into a parcel, each after its children. There a node is `base` plus its position.
struct Packer<'a> {
    heap: &'a Heap,
    parcel: Parcel<()>,
    /// For each node past the base, one more than its position, once it has one.
    positions: Vec<u32>,
    /// The fields of the nodes that are under way.
    pending: Vec<Value>,
}

impl Packer<'_> {
    fn add(&mut self, value: Value) -> Value {
        let heap = self.heap;
        let base = self.parcel.base;
        let Some((kind, past)) = heap.kind(value).zip(value.offset().checked_sub(base)) else { return value };
        if self.positions[past / LEAST_WORDS] == 0 {
            let start = self.pending.len();
            for &field in heap.fields(value) {
                let packed = if field.is_node() { self.add(field) } else { field };
                self.pending.push(packed);
            }
            self.parcel.nodes.push((kind, heap.label(value), heap.fields(value).len() as u32));
            self.parcel.fields.extend(self.pending.drain(start..));
            self.positions[past / LEAST_WORDS] = self.parcel.nodes.len() as u32;
        }
        Value::node(base + self.positions[past / LEAST_WORDS] as usize - 1)
    }
}

impl<T: Portable> Parcel<T> {
    pub fn pack(heap: &Heap, base: usize, mut contents: T) -> Self {
        let parcel = Parcel { base, nodes: Vec::new(), fields: Vec::new(), contents: () };
        let positions = vec![0; (heap.len() - base).div_ceil(LEAST_WORDS)];
        let mut packer = Packer { heap, parcel, positions, pending: Vec::new() };
        contents.values(&mut |value| *value = packer.add(*value));
        Self { base, nodes: packer.parcel.nodes, fields: packer.parcel.fields, contents }
    }

    /// What a damaged process sent for a node, and is none, becomes an integer.
    pub fn unpack(mut self, heap: &mut Heap) -> T {
        let mut placed: Vec<Value> = Vec::with_capacity(self.nodes.len());
        let place = |value: &mut Value, placed: &[Value], heap: &Heap| match value.offset().checked_sub(self.base) {
            _ if !value.is_node() => {}
            Some(position) => *value = placed.get(position).copied().unwrap_or(Value::FALSE),
            None if heap.contains(*value) => {}
            None => *value = Value::FALSE,
        };
        let mut rest = self.fields.as_mut_slice();
        for (kind, label, len) in self.nodes {
            let fields;
            (fields, rest) = rest.split_at_mut((len as usize).min(rest.len()));
            fields.iter_mut().for_each(|field| place(field, &placed, heap));
            placed.push(heap.intern(kind, label, fields));
        }
        self.contents.values(&mut |value| place(value, &placed, heap));
        self.contents
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::Rng;
    use crate::lang::heap::tests::Tree;

    #[test]
    fn values_of_a_copy_arrive_in_a_heap_that_has_grown_meanwhile() {
        let mut rng = Rng::new(1);
        let trees: Vec<Tree> = (0..90).map(|_| Tree::random(&mut rng, 4)).collect();
        let fill = |heap: &mut Heap, trees: &[Tree]| trees.iter().map(|tree| tree.intern(heap)).collect::<Vec<_>>();
        let (mut original, mut copy) = (Heap::default(), Heap::default());
        assert_eq!(fill(&mut original, &trees[..30]), fill(&mut copy, &trees[..30]));
        let base = copy.len();
        let sent = fill(&mut copy, &trees);
        fill(&mut original, &trees[60..]);
        assert_eq!(Parcel::pack(&copy, base, sent).unpack(&mut original), fill(&mut original, &trees));
    }
}
