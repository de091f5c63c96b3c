//! The snapshots of immutable blocks, by address, for as long as no block can have moved.
//!
//! A call's result shares most of its blocks with its arguments, so only the new ones need reading. An address keeps
//! its meaning until the next minor collection: no block moves, and no cycle that could free one starts, without one.
//! A *canary*, a young block that the collector must move, shows when that has been.

use std::cell::Cell;

use ocaml::sys::Value as Raw;

use super::runtime::Runtime;
use crate::exec::Handle;
use crate::lang::{TypeId, Value};

/// Enough for the few values that a run has at hand.
const ENTRIES: usize = 2048;
/// No block that has fields takes fewer bytes.
const LEAST_BLOCK: usize = 16;

#[derive(Clone, Copy, Default)]
struct Entry {
    /// The block, its type, and the epoch in which it was read.
    key: (Raw, u32, u32),
    value: Value,
    /// The blocks that reading it took.
    blocks: usize,
}

pub struct Recent {
    entries: Vec<Cell<Entry>>,
    /// A block that holds the canary, and where that was.
    cage: Handle,
    canary: Cell<Raw>,
    /// Counts the canaries.
    epoch: Cell<u32>,
}

impl Recent {
    pub fn new(runtime: &Runtime) -> Self {
        Self {
            entries: vec![Cell::default(); ENTRIES],
            cage: runtime.block(1, 0),
            canary: Cell::new(0),
            epoch: Cell::new(0),
        }
    }

    /// Forgets everything if there has been a collection. This may allocate, and nothing else may until the reading ends.
    pub fn refresh(&self, runtime: &Runtime) {
        if runtime.address_in(self.cage) != Some(self.canary.get()) {
            self.canary.set(runtime.put_young(self.cage));
            self.epoch.set(self.epoch.get().wrapping_add(1));
        }
    }

    #[inline]
    fn entry(&self, block: Raw) -> &Cell<Entry> {
        &self.entries[block as usize / LEAST_BLOCK % ENTRIES]
    }

    #[inline]
    pub fn get(&self, block: Raw, ty: TypeId) -> Option<(Value, usize)> {
        let Entry { key, value, blocks } = self.entry(block).get();
        (key == (block, ty.0, self.epoch.get())).then_some((value, blocks))
    }

    #[inline]
    pub fn set(&self, block: Raw, ty: TypeId, value: Value, blocks: usize) {
        self.entry(block).set(Entry { key: (block, ty.0, self.epoch.get()), value, blocks });
    }
}
