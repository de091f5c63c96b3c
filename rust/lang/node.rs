//! The kinds of node in a snapshot, and the header that goes before a node's fields.

use serde::{Deserialize, Serialize};

use super::{Order, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Kind {
    /// A constructor with arguments, a tuple, a record or a forced lazy value.
    Block(u16),
    Array,
    /// A string or bytes: the length, then seven bytes to a field.
    Text,
    /// A float's bits, in two halves.
    Float,
    /// An `int32`, `int64` or `nativeint`, in two halves.
    Boxed,
    /// An edge back to the enclosing block that has this node's label.
    Back,
    /// A comparison function that repok supplied.
    Order(Order),
    /// A value that cannot be modelled, marshalled like `Text`; empty if even that fails.
    Foreign,
    /// Opaque storage: its length, and its contents as a `Foreign` node.
    Storage,
}

/// A block's code is its constructor. These kinds have the codes after those.
const OTHER_KINDS: [Kind; 12] = [
    Kind::Array,
    Kind::Text,
    Kind::Float,
    Kind::Boxed,
    Kind::Back,
    Kind::Foreign,
    Kind::Storage,
    Kind::Order(Order::Ascending),
    Kind::Order(Order::Descending),
    Kind::Order(Order::AtMost),
    Kind::Order(Order::AtLeast),
    Kind::Order(Order::Equal),
];
/// The codes below this are the constructors of blocks.
const BLOCK_CODES: u32 = 1 << u16::BITS;

impl Kind {
    #[inline]
    pub(super) fn code(self) -> u32 {
        match self {
            Self::Block(constructor) => constructor.into(),
            other => BLOCK_CODES + OTHER_KINDS.iter().take_while(|kind| **kind != other).count() as u32,
        }
    }
}

/// The words in a header.
pub const HEADER: usize = 3;

/// Set in the high half of a header's first word, and of no other even word of a heap.
const START: u32 = 1 << 31;

/// How much there is at and below a node.
#[derive(Clone, Copy)]
pub struct Weight {
    /// The number of bits in the largest integer.
    pub width: u8,
    pub size: u32,
    pub bulk: u32,
}

/// Six half words: kind and width, number of fields; label, first parent; size, bulk.
#[derive(Clone, Copy)]
pub struct Header<'a>(pub &'a [Value; HEADER]);

impl Header<'_> {
    pub fn words(code: u32, label: u32, len: usize, Weight { width, size, bulk }: Weight) -> [Value; HEADER] {
        [
            Value::from_halves(code << u8::BITS | u32::from(width) << 1, START | len as u32),
            Value::from_halves(label, 0),
            Value::from_halves(size, bulk.min(!START)),
        ]
    }

    /// Whether these words are a header at all.
    pub fn is_start(self) -> bool {
        self.0[0].is_node() && self.0[0].halves().1 & START != 0
    }

    #[inline]
    pub fn code(self) -> u32 {
        self.0[0].halves().0 >> u8::BITS
    }

    #[inline]
    pub fn constructor(self) -> Option<usize> {
        (self.code() < BLOCK_CODES).then_some(self.code() as usize)
    }

    #[inline]
    pub fn kind(self) -> Kind {
        match self.code().checked_sub(BLOCK_CODES) {
            Some(other) => OTHER_KINDS.get(other as usize).copied().unwrap_or(Kind::Foreign),
            None => Kind::Block(self.code() as u16),
        }
    }

    #[inline]
    pub fn len(self) -> usize {
        (self.0[0].halves().1 & !START) as usize
    }

    #[inline]
    pub fn label(self) -> u32 {
        self.0[1].halves().0
    }

    /// The first node that had this one as its newest field. No parent is at offset 0.
    #[inline]
    pub fn first_parent(self) -> Option<Value> {
        Some(self.0[1].halves().1).filter(|offset| *offset != 0).map(|offset| Value::node(offset as usize))
    }

    pub fn set_first_parent(words: &mut [Value], parent: Value) {
        words[1] = Value::from_halves(words[1].halves().0, parent.offset() as u32);
    }

    #[inline]
    pub fn weight(self) -> Weight {
        let (size, bulk) = self.0[2].halves();
        Weight { width: self.0[0].halves().0 as u8 >> 1, size, bulk }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_header_gives_back_what_went_into_it() {
        for kind in OTHER_KINDS.into_iter().chain([Kind::Block(0), Kind::Block(u16::MAX)]) {
            let mut words = Header::words(kind.code(), u32::MAX, 70_000, Weight { width: 63, size: 9, bulk: 8 });
            assert_eq!(Header(&words).first_parent(), None);
            Header::set_first_parent(&mut words, Value::node(44));
            let header = Header(&words);
            let Weight { width, size, bulk } = Header(&words).weight();
            assert_eq!((header.kind(), header.label(), header.len()), (kind, u32::MAX, 70_000));
            assert_eq!((header.first_parent(), width, size, bulk), (Some(Value::node(44)), 63, 9, 8));
            assert!(header.is_start());
        }
    }
}
