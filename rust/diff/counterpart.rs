//! The old version of a module, under the new one's numbers for operations and types. One program then serves for both.

use std::time::Duration;

use super::pairing::Pairing;
use crate::exec::{Client, Failure, Handle, Job, Sandbox, Special, Stop, Subject, Trace};
use crate::lang::{Heap, TypeId, Value};

/// `old` is a sandbox of the old version, or its subject.
pub struct Counterpart<'a, T> {
    pub old: T,
    pub pairing: &'a Pairing,
}

impl<T: Sandbox> Sandbox for Counterpart<'_, T> {
    fn run(&self, shards: usize, patience: Duration, job: &mut Job<'_>) -> Result<Vec<Vec<u8>>, Stop> {
        self.old.run(shards, patience, &mut |old, shard| job(&Counterpart { old, pairing: self.pairing }, shard))
    }

    fn pulse(&self) -> Result<(), Stop> {
        self.old.pulse()
    }
}

impl<T> Counterpart<'_, T> {
    fn ty(&self, ty: TypeId) -> Option<TypeId> {
        self.pairing.types.get(&ty).copied()
    }
}

impl Subject for Counterpart<'_, &dyn Subject> {
    fn special(&self, special: Special) -> Option<Handle> {
        match special {
            Special::Operation(op) => self.old.special(Special::Operation((*self.pairing.operations.get(op)?)?)),
            Special::Helper(_) | Special::Catcher(_) => None,
            other => self.old.special(other),
        }
    }

    fn build(&self, heap: &Heap, ty: TypeId, value: Value) -> Option<Handle> {
        self.old.build(heap, self.ty(ty)?, value)
    }

    fn snapshot(&self, heap: &mut Heap, ty: TypeId, handle: Handle) -> Option<Value> {
        self.old.snapshot(heap, self.ty(ty)?, handle)
    }

    fn assemble(&self, ty: TypeId, constructor: usize, parts: &[Handle]) -> Option<Handle> {
        self.old.assemble(self.ty(ty)?, constructor, parts)
    }

    fn open(&self, ty: TypeId, handle: Handle, client: &mut dyn Client) -> Result<(usize, Vec<Handle>), Failure> {
        self.old.open(self.ty(ty).ok_or(Failure::Limited)?, handle, client)
    }

    fn next_item(
        &self,
        ty: TypeId,
        rest: Handle,
        index: usize,
        client: &mut dyn Client,
    ) -> Result<Option<(Handle, Handle)>, Failure> {
        self.old.next_item(self.ty(ty).ok_or(Failure::Limited)?, rest, index, client)
    }

    fn mark(&self) -> usize {
        self.old.mark()
    }

    fn release(&self, mark: usize) {
        self.old.release(mark);
    }

    fn apply(&self, function: Handle, args: &[Handle], client: &mut dyn Client) -> Result<Handle, Failure> {
        self.old.apply(function, args, client)
    }

    fn judge(&self, handle: Handle, client: &mut dyn Client) -> Option<String> {
        self.old.judge(handle, client)
    }

    fn overwrite(&self, store: Handle, item: Handle) -> Option<Handle> {
        self.old.overwrite(store, item)
    }

    fn take_trace(&self, trace: &mut Trace) {
        self.old.take_trace(trace);
    }

    fn is_same(&self, first: Handle, second: Handle) -> bool {
        self.old.is_same(first, second)
    }

    fn exception(&self) -> String {
        self.old.exception()
    }

    fn spelled_exception(&self) -> String {
        self.old.spelled_exception()
    }

    fn text(&self, text: Handle) -> Option<Vec<u8>> {
        self.old.text(text)
    }

    fn shelve(&self, place: usize, value: Handle) {
        self.old.shelve(place, value);
    }

    fn unshelve(&self, place: usize) -> Option<Handle> {
        self.old.unshelve(place)
    }

    fn contents(&self, option: Handle) -> Option<Handle> {
        self.old.contents(option)
    }

    fn allow(&self, words: Option<u64>) -> Option<u64> {
        self.old.allow(words)
    }

    fn allocated(&self) -> u64 {
        self.old.allocated()
    }

    fn arity(&self, function: Handle) -> Option<usize> {
        self.old.arity(function)
    }

    fn scalar(&self, handle: Handle) -> Option<Value> {
        self.old.scalar(handle)
    }
}
