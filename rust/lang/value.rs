//! One word of a snapshot, and the range of OCaml's integers.

use serde::{Deserialize, Serialize};

/// OCaml's `max_int`.
pub const MAX_INT: i64 = i64::MAX >> 1;
/// OCaml's `min_int`.
pub const MIN_INT: i64 = i64::MIN >> 1;
/// A few sums of numbers this large may wrap around.
pub const HUGE: i64 = 1 << 52;

/// A 63-bit integer (odd) or the offset of a node in its heap (even). The default is no integer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Value(i64);

impl Value {
    pub const FALSE: Self = Self::int(0);
    pub const TRUE: Self = Self::int(1);

    /// Wraps around as OCaml's integers do.
    pub const fn int(n: i64) -> Self {
        Self(n << 1 | 1)
    }

    pub const fn bool(truth: bool) -> Self {
        Self::int(truth as i64)
    }

    pub const fn as_int(self) -> Option<i64> {
        if self.0 & 1 == 1 { Some(self.0 >> 1) } else { None }
    }

    pub(super) fn own_width(self) -> u8 {
        (u64::BITS - self.as_int().unwrap_or(0).unsigned_abs().leading_zeros()) as u8
    }

    pub const fn is_node(self) -> bool {
        self.0 & 1 == 0
    }

    pub(super) const fn node(offset: usize) -> Self {
        Self((offset as i64) << 1)
    }

    /// Where a node starts. That of an integer is past the end of any heap, so one test of bounds serves for both.
    pub(super) const fn offset(self) -> usize {
        (self.0 as usize).rotate_right(1)
    }

    /// A word of a node's header.
    pub(super) const fn from_halves(low: u32, high: u32) -> Self {
        Self((high as i64) << u32::BITS | low as i64)
    }

    pub(super) const fn halves(self) -> (u32, u32) {
        (self.0 as u32, (self.0 >> u32::BITS) as u32)
    }
}
