//! One word of a snapshot, and the range of OCaml's integers.

use serde::{Deserialize, Serialize};

pub const MAX_INT: i64 = i64::MAX >> 1;
pub const MIN_INT: i64 = i64::MIN >> 1;
/// A few sums of numbers this large may wrap around.
pub const HUGE: i64 = 1 << 52;

/// A 63-bit integer (odd) or the index of a node (even). The default is no integer.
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

    pub(super) const fn node(index: usize) -> Self {
        Self((index as i64) << 1)
    }

    pub const fn index(self) -> Option<usize> {
        if self.0 & 1 == 0 { Some((self.0 >> 1) as usize) } else { None }
    }
}
