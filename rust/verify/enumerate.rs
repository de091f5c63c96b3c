//! Lists the values of a concrete type from the smallest up.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::places::Parts;
use crate::lang::{Heap, Kind, Type, TypeId, Types, Value};

/// The most values kept of one type and size.
const BREADTH: usize = 160;

struct Enumerator<'a> {
    types: &'a Types,
    heap: &'a mut Heap,
    parts: &'a Parts,
    known: FxHashMap<(TypeId, usize), Rc<[Value]>>,
}

/// Up to `count` values. Whatever cannot be made from nothing is taken from `parts`.
pub fn smallest(types: &Types, heap: &mut Heap, parts: &Parts, ty: TypeId, count: usize) -> Vec<Value> {
    let mut enumerator = Enumerator { types, heap, parts, known: FxHashMap::default() };
    let values: Vec<Value> = (0..16).flat_map(|size| enumerator.sized(ty, size).to_vec()).take(count).collect();
    values.into_iter().map(|value| heap.relabel(types, ty, value, parts.sharing)).collect()
}

impl Enumerator<'_> {
    fn sized(&mut self, ty: TypeId, size: usize) -> Rc<[Value]> {
        if let Some(known) = self.known.get(&(ty, size)) {
            return known.clone();
        }
        // A type that holds itself with nothing in between has no finite values.
        self.known.insert((ty, size), Rc::default());
        let types = self.types;
        let mut values = Vec::new();
        match &types[ty] {
            Type::Int { natural: false } if size == 2 => values = vec![Value::int(2), Value::int(-1)],
            Type::Int { .. } | Type::Var { .. } => values.extend((size < 5).then_some(Value::int(size as i64))),
            Type::Char => values.extend((size < 2).then_some(Value::int(97 + size as i64))),
            Type::Float => values.extend([0., 1., -1., 0.5].get(size).map(|&number| self.heap.float(number))),
            Type::Boxed { .. } => {
                values.extend([0, 1, -1, 2].get(size).map(|&number| self.heap.wide(Kind::Boxed, number)))
            }
            Type::String | Type::Bytes => {
                values
                    .extend(["", "a", "b", "ab"].get(size).map(|text| self.heap.text(Kind::Text, 0, text.as_bytes())));
            }
            Type::Array { element, .. } => {
                for length in 0..=size.min(4) {
                    let rows = self.rows(&vec![*element; length], size - length);
                    values.extend(rows.iter().map(|row| self.heap.intern(Kind::Array, 0, row)));
                }
            }
            Type::Data(data) => {
                for (index, constructor) in data.constructors.iter().enumerate() {
                    let fields: Vec<TypeId> = constructor.fields.iter().map(|field| field.ty).collect();
                    let own = usize::from(!fields.is_empty() && (!data.is_product() || types.is_recursive(ty)));
                    let rows = size.checked_sub(own).map_or(Vec::new(), |rest| self.rows(&fields, rest));
                    values.extend(rows.iter().map(|row| self.heap.construct(index, row)));
                }
            }
            _ => values.extend(self.parts.of(ty).get(size).filter(|_| size < 3)),
        }
        self.known.entry((ty, size)).insert_entry(thin(values, BREADTH).into()).get().clone()
    }

    fn rows(&mut self, fields: &[TypeId], size: usize) -> Vec<Vec<Value>> {
        rows(fields, size, BREADTH, &mut |ty, size| self.sized(ty, size))
    }
}

/// Up to about `breadth` rows of values with these types whose sizes add up to `size`. `sized` gives the values of
/// one type and size.
pub fn rows(
    fields: &[TypeId],
    size: usize,
    breadth: usize,
    sized: &mut dyn FnMut(TypeId, usize) -> Rc<[Value]>,
) -> Vec<Vec<Value>> {
    let mut by_size: Vec<Vec<Vec<Value>>> = (0..=size).map(|used| vec![Vec::new(); usize::from(used == 0)]).collect();
    for (position, &ty) in fields.iter().enumerate() {
        let is_last = position + 1 == fields.len();
        let extend = |total: usize| {
            let mut rows = Vec::new();
            for own in (0..=total).filter(|own| (!is_last || total == size) && !by_size[total - own].is_empty()) {
                let values = sized(ty, own);
                let before = &by_size[total - own];
                let pairs = (0..before.len() * values.len()).step_by(before.len() * values.len() / breadth + 1);
                rows.extend(
                    pairs.map(|pair| [&before[pair / values.len()][..], &[values[pair % values.len()]]].concat()),
                );
            }
            thin(rows, breadth)
        };
        by_size = (0..=size).map(extend).collect();
    }
    by_size.pop().unwrap_or_default()
}

/// An even sample, if there are more than `breadth`.
pub fn thin<T>(items: Vec<T>, breadth: usize) -> Vec<T> {
    let stride = items.len().div_ceil(breadth).max(1);
    items.into_iter().step_by(stride).collect()
}

#[cfg(test)]
mod tests {
    use rustc_hash::FxHashSet;

    use super::*;

    /// Two values of each size: that number, and that plus 100.
    fn sized(_: TypeId, size: usize) -> Rc<[Value]> {
        [size, size + 100].map(|number| Value::int(number as i64)).into()
    }

    #[test]
    fn rows_are_all_that_plain_search_finds_or_else_an_even_share() {
        let all: Vec<Value> = (0..=4).flat_map(|size| sized(TypeId(0), size).to_vec()).collect();
        let triples = all
            .iter()
            .flat_map(|&a| all.iter().map(move |&b| (a, b)))
            .flat_map(|(a, b)| all.iter().map(move |&c| vec![a, b, c]));
        let size = |row: &Vec<Value>| row.iter().map(|value| value.as_int().unwrap() % 100).sum::<i64>();
        let plain: FxHashSet<Vec<Value>> = triples.filter(|row| size(row) == 4).collect();
        let [whole, share] = [1000, 20].map(|breadth| rows(&[TypeId(0); 3], 4, breadth, &mut sized));
        assert_eq!((whole.len(), whole.into_iter().collect()), (plain.len(), plain.clone()));
        assert!((10..=20).contains(&share.len()) && share.iter().all(|row| plain.contains(row)));
    }
}
