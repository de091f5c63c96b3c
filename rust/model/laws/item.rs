//! What laws speak of: the items of a container.

use serde::{Deserialize, Serialize};

use crate::lang::{Heap, Value};

/// No more items than this are compared.
pub const MAX_ITEMS: usize = 200;
/// Text is cheaper to read, and is often stored in chunks of a few hundred characters.
const MAX_CHARACTERS: usize = 1200;

/// One element of a container, or one binding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Item {
    pub key: Value,
    pub data: Option<Value>,
}

impl Item {
    pub fn bare(key: Value) -> Self {
        Self { key, data: None }
    }

    /// The item whose key is the first column of a row, and whose data is any second.
    pub fn of_row(row: &[Value]) -> Option<Self> {
        Some(Self { key: *row.first()?, data: row.get(1).copied() })
    }

    /// Its key, and its data if it has any.
    pub fn parts(self) -> impl Iterator<Item = Value> {
        std::iter::once(self.key).chain(self.data)
    }

    /// The characters of a string, unless they are too many.
    pub fn of_text(heap: &Heap, text: Value) -> Option<Vec<Self>> {
        let bytes = Some(heap.bytes(text)).filter(|bytes| bytes.len() <= MAX_CHARACTERS)?;
        Some(bytes.into_iter().map(|byte| Self::bare(Value::int(byte.into()))).collect())
    }
}

/// The items in an order that depends only on which they are. It is not OCaml's order.
pub fn sorted(items: &[Item]) -> Vec<Item> {
    let mut items = items.to_vec();
    items.sort_unstable();
    items
}

pub fn has_key(items: &[Item], key: Value) -> bool {
    items.iter().any(|item| item.key == key)
}
