//! Counts which constructors the reachable values have, and which they lack.

use rustc_hash::FxHashSet;

use crate::lang::{Heap, Memo, Signature, Type, TypeId, Types, Value};
use crate::synth::Place;

/// The most nodes that are remembered as walked. Values that share nodes were made at about the same time.
const SEEN_NODES: usize = 1 << 14;

/// The constructors that reachable values have, each with the name of the field that held it.
pub struct Census {
    constructors: FxHashSet<(TypeId, Option<String>, usize)>,
    pub(super) values: usize,
}

/// A `bool` or a list means something different in each field. A declared type means the same everywhere.
fn context(types: &Types, ty: TypeId, field: Option<&String>) -> Option<String> {
    field.filter(|_| types.data(ty).is_some_and(|data| !data.is_declared())).cloned()
}

/// Walks values, and notes each constructor.
struct Counter<'a> {
    types: &'a Types,
    heap: &'a Heap,
    /// The type at which each node was last walked.
    seen: Memo<u32>,
    /// By type: the constructors, each with the name of its field.
    found: Vec<Vec<(Option<&'a String>, usize)>>,
}

impl<'a> Counter<'a> {
    fn new(types: &'a Types, heap: &'a Heap) -> Self {
        Self { types, heap, seen: Memo::new(SEEN_NODES), found: types.ids().map(|_| Vec::new()).collect() }
    }

    fn is_new(&mut self, ty: TypeId, value: Value) -> bool {
        let is_new = value.is_node() && self.seen.get(0, value) != Some(ty.0);
        self.seen.set(0, value, ty.0);
        is_new
    }

    fn visit(&mut self, ty: TypeId, field: Option<&'a String>, value: Value) {
        let (types, heap) = (self.types, self.heap);
        let is_structured = |ty: TypeId| matches!(types[ty], Type::Data(_) | Type::Array { .. });
        match (&types[ty], heap.constructor(value)) {
            (Type::Data(_), Some(constructor)) => {
                let found = &mut self.found[ty.0 as usize];
                let address = |name: Option<&String>| name.map(std::ptr::from_ref);
                if !found.iter().any(|&(name, known)| known == constructor && address(name) == address(field)) {
                    found.push((field, constructor));
                }
                let parts = if self.is_new(ty, value) { types.fields(ty, constructor) } else { &[] };
                for (part, &held) in
                    std::iter::zip(parts, heap.fields(value)).filter(|(part, _)| is_structured(part.ty))
                {
                    self.visit(part.ty, part.name.as_ref(), held);
                }
            }
            (Type::Array { element, .. }, _) if is_structured(*element) && self.is_new(ty, value) => {
                heap.fields(value).chunk_by(|a, b| a == b).for_each(|alike| self.visit(*element, None, alike[0]));
            }
            _ => {}
        }
    }
}

impl Census {
    pub fn take(signature: &Signature, heap: &Heap, values: &[Value]) -> Self {
        let types = &signature.types;
        let mut counter = Counter::new(&signature.types, heap);
        let mut oldest_first = values.to_vec();
        oldest_first.sort_unstable();
        oldest_first.into_iter().for_each(|value| counter.visit(signature.repr(), None, value));
        let found = types.ids().zip(counter.found).flat_map(|(ty, found)| found.into_iter().map(move |one| (ty, one)));
        let constructors = found.map(|(ty, (field, constructor))| (ty, context(types, ty, field), constructor));
        Self { constructors: constructors.collect(), values: values.len() }
    }

    pub(super) fn has(&self, types: &Types, place: &Place, constructor: usize) -> bool {
        self.constructors.contains(&(place.ty, context(types, place.ty, place.name.as_ref()), constructor))
    }

    /// The constructors that no value had, of the declared types that some value had.
    pub fn missing<'t>(&self, signature: &'t Signature) -> Vec<&'t str> {
        let types = &signature.types;
        let of_type = |ty: TypeId| {
            let all = types.data(ty).filter(|data| data.is_declared()).map_or(&[][..], |data| &data.constructors);
            let absent: Vec<_> =
                (0..all.len()).filter(|&index| !self.constructors.contains(&(ty, None, index))).collect();
            let is_reached = absent.len() < all.len();
            absent.into_iter().filter(move |_| is_reached).map(|index| all[index].name.as_str())
        };
        types.contents(signature.repr()).into_iter().flat_map(of_type).collect()
    }
}
