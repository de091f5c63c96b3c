//! What a runner keeps while it writes down the conduct of each call.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::conduct::{Calls, Conduct, Mark, digest};
use super::route::Start;
use crate::lang::{Heap, Kind, TypeId, Value};

#[derive(Default)]
pub struct Sight {
    /// One for each call of the run so far.
    pub marks: Vec<Mark>,
    /// That of the latest call.
    pub conduct: Option<Conduct>,
    /// What the current call has asked of generated functions, and the arguments that those have shelved.
    pub(super) callbacks: BTreeMap<usize, Calls>,
    pub(super) shelved: Vec<(Start, TypeId)>,
    pub(super) phase: Phase,
    /// How many parts of the current call's values have been looked at.
    pub(super) visits: usize,
    /// Whether a callback lacked a value that it was to return. No script could make such a call.
    pub(super) is_spoiled: bool,
    /// For each type of argument so far, whether a call can change it in a way that its caller sees.
    pub(super) writable: FxHashMap<TypeId, bool>,
    digests: FxHashMap<Value, u64>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Phase {
    #[default]
    Calling,
    Reading,
    /// A sequence is being read a second time, which is for its items alone.
    Rereading,
}

impl Sight {
    pub(super) fn begin_call(&mut self) {
        self.callbacks.clear();
        self.shelved.clear();
        self.phase = Phase::Calling;
        self.visits = 0;
        self.is_spoiled = false;
    }

    /// The same for equal snapshots in any heap. What is marshalled has addresses in it, and is left out.
    pub(super) fn digest(&mut self, heap: &Heap, value: Value) -> u64 {
        let Some(kind) = heap.kind(value) else { return digest(value) };
        if let Some(known) = self.digests.get(&value) {
            return *known;
        }
        let fields = if kind == Kind::Foreign { &[] } else { heap.fields(value) };
        let own = fields
            .iter()
            .fold(digest((kind, heap.label(value))), |all, &field| digest((all, self.digest(heap, field))));
        self.digests.insert(value, own);
        own
    }
}
