//! The measures that every collection has, whatever its type, and which of its fields they are about.

use rustc_hash::FxHashSet;

use super::term::Term;
use super::types::{Constructor, Ty, Types};

/// Beyond every key.
pub const BEYOND: i128 = 1 << 65;
/// No collection has this many nodes, since no memory would hold them, and no invariant could visit them.
pub const SIZE_BITS: u32 = 56;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Measure {
    /// The number of its nodes that have fields.
    Size,
    /// Its least key, or [`BEYOND`].
    Least,
    /// Its greatest key, or the negation of that.
    Greatest,
    /// Whether its keys are in this order, from left to right.
    Ordered(Order),
    /// Whether this is one of its keys.
    Has(Term),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Order {
    pub is_rising: bool,
    pub ties: Ties,
}

/// Where a key may be equal to its neighbour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ties {
    Nowhere,
    /// In the subtree before it.
    Before,
    After,
    Anywhere,
}

/// A field: its canonical type, its constructor, and its place there.
pub type Slot = (Ty, usize, usize);

#[derive(Default)]
pub struct Keys {
    /// The types inside the representation's collections.
    pub inside: FxHashSet<Ty>,
    /// Their fields that the invariant treats as keys.
    pub slots: FxHashSet<Slot>,
    /// The types of those.
    pub types: Vec<Ty>,
    /// The orders that the representation's collections keep.
    pub orders: Vec<Order>,
}

impl Keys {
    /// Whether a field is a key. Outside the representation, the first that has the type of a key is one.
    pub fn is_key(&self, types: &mut Types<'_>, ty: Ty, constructor: &Constructor<'_>, index: usize) -> bool {
        if self.inside.contains(&ty) {
            return self.slots.contains(&(ty, constructor.index.unwrap_or(0), index));
        }
        constructor.fields.iter().position(|field| self.types.contains(&types.canonical(field.ty))) == Some(index)
    }
}

/// The fields from left to right. In a node with two subtrees, the others are between those, however it is declared.
pub fn in_order(types: &mut Types<'_>, ty: Ty, constructor: &Constructor<'_>) -> Vec<usize> {
    let (subtrees, others): (Vec<usize>, Vec<usize>) =
        (0..constructor.fields.len()).partition(|&index| types.holds(constructor.fields[index].ty, ty));
    match subtrees[..] {
        [left, right] => [&[left], &others[..], &[right]].concat(),
        _ => (0..constructor.fields.len()).collect(),
    }
}
