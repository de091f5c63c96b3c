//! What a caller sees of a call, and how far two calls differ.

use serde::{Deserialize, Serialize};

use super::reader::SEQUENCE_ROWS;
use crate::exec::{Handle, NoClient, Subject};
use crate::lang::{Heap, Type, TypeId, Types, Value};

/// How deep in a result its plain parts are looked for.
const MAX_DEPTH: usize = 6;

/// The exceptions that the runtime and the standard library raise, which a module seldom means its callers to see.
const ACCIDENTS: [&str; 12] = [
    "Division_by_zero",
    "Invalid_argument(\"index out of bounds",
    "Invalid_argument(\"option is None",
    "Invalid_argument(\"Array.",
    "Invalid_argument(\"String.",
    "Invalid_argument(\"Bytes.",
    "Invalid_argument(\"List.",
    "Invalid_argument(\"Char.",
    "Failure(\"int_of_string",
    "Failure(\"hd\"",
    "Failure(\"tl\"",
    "Failure(\"nth\"",
];

/// Whether an exception, as OCaml prints it, is one of those.
pub fn is_accident(exception: &str) -> bool {
    ACCIDENTS.iter().any(|accident| exception.starts_with(accident))
}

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
        if a == b {
            Self::None
        } else if sorted(a) == sorted(b) {
            Self::Order
        } else {
            Self::Result
        }
    }
}

/// What a caller saw of one call.
#[derive(Default)]
pub struct Sight {
    pub has_raised: bool,
    /// Whether what it raised [`is_accident`].
    pub has_slipped: bool,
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_order_is_less_than_another_result() {
        assert_eq!(Deviation::between(&[1], &[1]), Deviation::None);
        assert_eq!(Deviation::between(&[1, 2, 2], &[2, 1, 2]), Deviation::Order);
        assert_eq!(Deviation::between(&[1, 2, 2], &[1, 1, 2]), Deviation::Result);
    }
}
