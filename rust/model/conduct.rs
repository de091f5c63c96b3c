//! What a caller sees of a call, and what reachable values have taught about each operation.

use serde::{Deserialize, Serialize};

use super::reader::SEQUENCE_ROWS;
use crate::exec::{Handle, NoClient, Subject};
use crate::lang::{Heap, Type, TypeId, Types, Value};

/// An operation is held to its conduct only after this many calls on reachable values.
const MIN_LESSONS: u32 = 40;
const RARE_ODDS: u32 = 20;
/// How deep in a result its plain parts are looked for.
const MAX_DEPTH: usize = 6;

/// How far two things that should be alike are from it. The worst is last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Deviation {
    #[default]
    None,
    /// They have the same items, in another order.
    Order,
    Result,
}

impl Deviation {
    pub fn between<T: Ord>(a: &[T], b: &[T]) -> Self {
        let sorted = |items| {
            let mut items: Vec<&T> = <[T]>::iter(items).collect();
            items.sort_unstable();
            items
        };
        match a == b {
            true => Self::None,
            false if sorted(a) == sorted(b) => Self::Order,
            false => Self::Result,
        }
    }
}

/// What a caller saw of one call.
#[derive(Default)]
pub struct Sight {
    pub has_raised: bool,
    /// The parts of its result that can be compared as they are.
    pub plain: Vec<Value>,
    /// The subjects that it returned or was given, which are compared by their contents.
    pub subjects: Vec<Value>,
}

impl Sight {
    /// Adds the plain parts of a result.
    pub fn take_in(&mut self, subject: &dyn Subject, types: &Types, heap: &mut Heap, ty: TypeId, result: Handle) {
        let mut pending = vec![(ty, result, 0)];
        while let Some((ty, handle, depth)) = pending.pop() {
            match (&types[ty], types.items(ty)) {
                _ if depth > MAX_DEPTH => {}
                (Type::Data(_) | Type::Array { .. }, Some(element)) if types.is_comparable(element) => {
                    self.plain.extend(subject.snapshot(heap, ty, handle).map_or(Vec::new(), |all| heap.elements(all)));
                }
                _ if types.is_comparable(ty) => self.plain.extend(subject.snapshot(heap, ty, handle)),
                (Type::Data(_) | Type::Array { .. } | Type::Seq { .. }, element) => {
                    let (constructor, mut parts) = subject.open(ty, handle, &mut NoClient).unwrap_or_default();
                    // The start of a long sequence says nothing, if its items may come in any order.
                    if matches!(types[ty], Type::Seq { .. }) && parts.len() >= SEQUENCE_ROWS {
                        parts.clear();
                    }
                    let part_type =
                        |index: usize| element.or(types.fields(ty, constructor).get(index).map(|field| field.ty));
                    self.plain.push(Value::int(constructor as i64));
                    pending.extend(
                        parts.into_iter().enumerate().filter_map(|(i, part)| Some((part_type(i)?, part, depth + 1))),
                    );
                }
                _ => {}
            }
        }
    }
}

/// The worst that an operation has done on reachable values.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Conduct {
    calls: u32,
    raises: bool,
    comparisons: u32,
    deviation: Deviation,
    /// How many of the comparisons gave different results.
    lapses: u32,
}

impl Conduct {
    pub fn note_call(&mut self, has_raised: bool) {
        (self.calls, self.raises) = (self.calls.saturating_add(1), self.raises || has_raised);
    }

    pub fn note_comparison(&mut self, deviation: Deviation) {
        (self.comparisons, self.deviation) = (self.comparisons.saturating_add(1), self.deviation.max(deviation));
        self.lapses = self.lapses.saturating_add(u32::from(deviation == Deviation::Result));
    }

    pub fn never_raises(&self) -> bool {
        self.calls >= MIN_LESSONS && !self.raises
    }

    pub fn forbids(&self, deviation: Deviation) -> bool {
        self.comparisons >= MIN_LESSONS && deviation > self.deviation
    }

    /// Whether few enough reachable values deviate so far that faulty calls may have built them.
    pub fn frowns_on(&self, deviation: Deviation) -> bool {
        self.comparisons >= MIN_LESSONS && deviation == Deviation::Result && self.lapses <= self.comparisons / RARE_ODDS
    }

    /// Whether comparing its calls can show nothing.
    pub fn is_free(&self) -> bool {
        self.deviation == Deviation::Result
    }

    /// Takes in what another process has learned from the same start.
    pub fn merge(&mut self, other: &Self) {
        *self = Self {
            calls: self.calls.max(other.calls),
            raises: self.raises || other.raises,
            comparisons: self.comparisons.max(other.comparisons),
            deviation: self.deviation.max(other.deviation),
            lapses: self.lapses.max(other.lapses),
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_operation_is_held_only_to_what_it_has_always_done() {
        let mut conduct = Conduct::default();
        conduct.note_comparison(Deviation::between(&[1, 2, 2], &[2, 1, 2]));
        assert!(!conduct.forbids(Deviation::Result), "one call is no habit");
        (0..MIN_LESSONS).for_each(|_| conduct.note_comparison(Deviation::between(&[1], &[1])));
        assert!(!conduct.forbids(Deviation::Order));
        assert!(conduct.forbids(Deviation::between(&[1, 2, 2], &[1, 1, 2])));
    }
}
