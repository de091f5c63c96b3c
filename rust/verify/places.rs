//! The places in a value at which it can be changed, and the parts that other values have there.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::lang::{Heap, Path, Type, TypeId, Types, Value};

/// Of a long array, the places are this many elements at each end and those that differ from the last, up to a limit.
const ARRAY_ENDS: usize = 8;
const MAX_ELEMENTS: usize = 128;

#[derive(Clone, Copy)]
pub struct Place {
    pub ty: TypeId,
    pub part: Value,
    pub depth: u32,
    /// The place that it is a field of, and which field.
    parent: u32,
    field: u32,
}

/// The places of one value, each before those inside it. A key of a functor's argument is not looked into.
#[derive(Default)]
pub struct Places(Vec<Place>);

impl std::ops::Deref for Places {
    type Target = [Place];

    fn deref(&self) -> &[Place] {
        &self.0
    }
}

impl Places {
    /// Makes these the places of `value`.
    pub fn survey(&mut self, types: &Types, heap: &Heap, ty: TypeId, value: Value) {
        self.0.clear();
        self.add(types, heap, Place { ty, part: value, depth: 0, parent: 0, field: 0 });
    }

    #[inline(always)]
    fn add(&mut self, types: &Types, heap: &Heap, place: Place) {
        self.0.push(place);
        if place.part.is_node() {
            self.add_inside(types, heap, place.ty, place.part, place.depth + 1);
        }
    }

    fn add_inside(&mut self, types: &Types, heap: &Heap, ty: TypeId, value: Value, depth: u32) {
        let fields = heap.fields(value);
        let parent = self.0.len() as u32 - 1;
        let place = |ty, index: usize| Place { ty, part: fields[index], depth, parent, field: index as u32 };
        if let Type::Array { element, .. } = types[ty] {
            let is_visited = |&index: &usize| {
                index < ARRAY_ENDS || fields.len() - index <= ARRAY_ENDS || fields.get(index) != fields.last()
            };
            for index in (0..fields.len()).filter(is_visited).take(MAX_ELEMENTS) {
                self.add(types, heap, place(element, index));
            }
        } else {
            for (index, field) in (0..fields.len()).zip(types.fields(ty, heap.constructor(value).unwrap_or(0))) {
                self.add(types, heap, place(field.ty, index));
            }
        }
    }

    /// The place that this one is a field of, or else itself.
    pub fn parent(&self, place: Place) -> Place {
        self[place.parent as usize]
    }

    pub fn path(&self, mut place: Place) -> Path {
        let mut path = vec![0; place.depth as usize];
        for step in path.iter_mut().rev() {
            (*step, place) = (place.field as usize, self.parent(place));
        }
        path
    }

    /// The mutable blocks that are in more than one place. Labels rise in the order in which blocks are first met.
    pub fn shared(&self, heap: &Heap) -> Vec<Value> {
        let mut greatest = 0;
        let is_met_again = |part: &Value| {
            let label = heap.label(*part);
            let earlier = greatest;
            greatest = label.max(earlier);
            (1..=earlier).contains(&label)
        };
        self.iter().map(|place| place.part).filter(is_met_again).collect()
    }
}

/// Parts of reachable values, by type.
#[derive(Default)]
pub struct Parts {
    by_type: FxHashMap<TypeId, Vec<Value>>,
    seen: FxHashSet<(TypeId, Value)>,
    /// Whether some value holds one mutable block in two places. If none does, no forged one will.
    pub sharing: bool,
}

impl Parts {
    pub fn add(&mut self, heap: &Heap, places: &Places) {
        self.sharing |= !places.shared(heap).is_empty();
        for &Place { ty, part, .. } in places.iter().filter(|place| self.seen.insert((place.ty, place.part))) {
            self.by_type.entry(ty).or_default().push(part);
        }
    }

    pub fn of(&self, ty: TypeId) -> &[Value] {
        self.by_type.get(&ty).map_or(&[], Vec::as_slice)
    }
}
