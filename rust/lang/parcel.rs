//! Moves values from a copy of a heap back to the original.

use rustc_hash::FxHashMap;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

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
    /// How many nodes the two heaps have in common.
    base: usize,
    nodes: Vec<(Kind, u32, u32)>,
    fields: Vec<Value>,
    contents: T,
}

impl<T: Portable> Parcel<T> {
    pub fn pack(heap: &Heap, base: usize, mut contents: T) -> Self {
        let mut parcel = Parcel { base, nodes: Vec::new(), fields: Vec::new(), contents: () };
        let mut moved = FxHashMap::default();
        contents.values(&mut |value| *value = parcel.add(heap, *value, &mut moved));
        Self { base, nodes: parcel.nodes, fields: parcel.fields, contents }
    }

    fn add(&mut self, heap: &Heap, value: Value, moved: &mut FxHashMap<Value, Value>) -> Value {
        let is_new = value.index().is_some_and(|index| index >= self.base);
        let Some(kind) = heap.kind(value).filter(|_| is_new) else { return value };
        if let Some(&known) = moved.get(&value) {
            return known;
        }
        let fields: Vec<_> = heap.fields(value).iter().map(|&f| self.add(heap, f, moved)).collect();
        let packed = Value::node(self.base + self.nodes.len());
        self.nodes.push((kind, heap.label(value), fields.len() as u32));
        self.fields.extend(fields);
        moved.insert(value, packed);
        packed
    }

    pub fn unpack(mut self, heap: &mut Heap) -> T {
        let mut placed: Vec<Value> = Vec::with_capacity(self.nodes.len());
        let place = |value: &mut Value, placed: &[Value]| {
            if let Some(offset) = value.index().and_then(|index| index.checked_sub(self.base)) {
                *value = placed.get(offset).copied().unwrap_or(Value::FALSE);
            }
        };
        let mut rest = self.fields.as_mut_slice();
        for (kind, label, len) in self.nodes {
            let fields;
            (fields, rest) = rest.split_at_mut((len as usize).min(rest.len()));
            fields.iter_mut().for_each(|field| place(field, &placed));
            placed.push(heap.intern(kind, label, fields));
        }
        self.contents.values(&mut |value| place(value, &placed));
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
        let (base, sent) = (copy.len(), fill(&mut copy, &trees));
        fill(&mut original, &trees[60..]);
        assert_eq!(Parcel::pack(&copy, base, sent).unpack(&mut original), fill(&mut original, &trees));
    }
}
