//! The snapshots of the subjects that runs have built.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::lineage::Lineage;
use crate::lang::{Heap, OpId, Value};

/// The pool stops growing at this many values.
const MAX_VALUES: usize = 100_000;
/// It also stops once they have this many blocks in all.
const MAX_BLOCKS: u64 = 20_000_000;

#[derive(Default)]
pub struct Pool {
    values: Vec<Value>,
    lineages: FxHashMap<Value, Lineage>,
    blocks: u64,
}

impl Pool {
    /// The smallest first.
    pub fn values(&self) -> &[Value] {
        &self.values
    }

    pub fn contains(&self, value: Value) -> bool {
        self.lineages.contains_key(&value)
    }

    /// How the value was first built. One that is not in the pool has no calls behind it.
    pub fn lineage(&self, value: Value) -> Lineage {
        self.lineages.get(&value).copied().unwrap_or_default()
    }

    /// The values that these operations had no part in.
    pub fn avoiding(&self, ops: &[OpId]) -> Vec<Value> {
        self.values.iter().copied().filter(|&value| self.lineage(value).avoids(ops)).collect()
    }

    pub(super) fn is_full(&self) -> bool {
        self.values.len() >= MAX_VALUES || self.blocks >= MAX_BLOCKS
    }

    pub(super) fn add(&mut self, heap: &Heap, values: impl Iterator<Item = (Value, Lineage)>) {
        for (value, lineage) in values {
            if let Entry::Vacant(entry) = self.lineages.entry(value) {
                entry.insert(lineage);
                self.blocks += u64::from(heap.bulk(value));
                self.values.push(value);
            }
        }
        self.values.sort_by_cached_key(|&value| heap.size(value));
    }
}
