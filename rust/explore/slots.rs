//! Watches the mutable places that the module and its caller share, such as a `t ref` or a `t Queue.t`.
//!
//! A place is shared if it is an argument or a result, or if the module exports it. The module may write to it in that
//! call or in a later one. So the subjects in each place are listed before a call and after it, and one that was not
//! there before is the call's work.

use super::kept::Shared;
use super::program::Step;
use super::route::{Hop, Route, Start};
use super::runner::Runner;
use crate::exec::{Handle, Special};
use crate::lang::{Type, TypeId};

/// The module may have kept an argument or a result, so it is watched for this many more calls.
const WATCHED_CALLS: usize = 8;
/// Only the latest so many are watched.
const MAX_WATCHED: usize = 4;
/// A value with more subjects than this, such as a cache that the module exports, is not looked at after every call.
/// A replay still finds the call that is at fault.
const SUBJECTS_PER_CALL: usize = 16;
/// The most parts of one value that are looked at.
const MAX_VISITS: usize = 1024;
/// How deep in a value they are looked for.
const MAX_DEPTH: usize = 64;
/// A run goes on with no more than this many of the subjects that one call stored.
const MAX_KEPT: usize = 8;

/// The subjects that a walk has found, each with the way to it.
struct Inventory {
    found: Vec<(Vec<Hop>, TypeId, Handle)>,
    hops: Vec<Hop>,
    visits_left: usize,
}

impl Runner<'_> {
    /// Starts to watch the arguments of a public call, and what the module exports.
    pub(super) fn watch_arguments(&mut self, step: &Step, args: &[Handle]) {
        let plan = self.plan;
        let signature = self.plan.signature;
        self.watch_exports();
        for (index, (&handle, param)) in std::iter::zip(args, signature.params(step.op)).enumerate() {
            if plan.exits.has_slot(param.ty) {
                let subject = self.subject;
                self.shared.retain(|known| {
                    matches!(known.start, Start::Exported(_) | Start::Argument(_))
                        || !subject.is_same(known.handle, handle)
                });
                self.watch(Start::Argument(index), param.ty, handle);
            }
        }
    }

    /// Exported places are watched until the run ends. Listing a large one is paid for by calls that go unwatched.
    fn watch_exports(&mut self) {
        let is_watched = self.shared.iter().any(|shared| matches!(shared.start, Start::Exported(_)));
        self.unwatched_calls = self.unwatched_calls.saturating_sub(1);
        if is_watched || self.unwatched_calls > 0 && !self.is_replaying {
            return;
        }
        for &op in &self.plan.exported_slots {
            if let Some(handle) = self.subject.special(Special::Operation(op)) {
                self.watch(Start::Exported(op), self.plan.signature.result(op), handle);
                let listed = self.shared.last().map_or(0, |shared| shared.contents.len());
                self.unwatched_calls += listed.saturating_sub(SUBJECTS_PER_CALL);
            }
        }
    }

    /// Logs the subjects that the latest call stored, and starts to watch its result.
    pub(super) fn inspect_slots(&mut self, step: &Step, result: Option<Handle>) {
        let ty = self.plan.signature.result(step.op);
        if self.shared.is_empty() && !self.plan.exits.has_slot(ty) {
            return;
        }
        let mut watched = std::mem::take(&mut self.shared);
        for shared in &mut watched {
            if self.is_replaying || shared.age.is_multiple_of(1 + shared.contents.len() / SUBJECTS_PER_CALL) {
                self.inspect_shared(shared);
            }
            shared.age += 1;
            if let Start::Argument(_) = shared.start {
                shared.start = Start::Register(self.new_register(&Route::from(shared.start), shared.handle, shared.ty));
            }
        }
        let count = watched.len();
        let is_kept = |(index, shared): &(usize, Shared)| {
            matches!(shared.start, Start::Exported(_)) || shared.age <= WATCHED_CALLS && index + MAX_WATCHED >= count
        };
        self.shared = watched.into_iter().enumerate().filter(is_kept).map(|(_, shared)| shared).collect();
        if let Some(handle) = result.filter(|_| self.plan.exits.has_slot(ty) && !step.args.is_empty()) {
            let register = self.new_register(&Route::from(Start::Result), handle, ty);
            self.watch(Start::Register(register), ty, handle);
        }
    }

    fn watch(&mut self, start: Start, ty: TypeId, handle: Handle) {
        let contents = self.inventory(ty, handle).into_iter().map(|(_, _, handle)| handle).collect();
        self.shared.push(Shared { start, ty, handle, contents, age: 0 });
    }

    fn inspect_shared(&mut self, shared: &mut Shared) {
        let subject = self.subject;
        let found = self.inventory(shared.ty, shared.handle);
        let before = std::mem::replace(&mut shared.contents, found.iter().map(|(_, _, handle)| *handle).collect());
        let mut kept = 0;
        for (index, (hops, ty, handle)) in found.into_iter().enumerate() {
            // Most are where they were, so that place is tried first.
            if before.get(index).into_iter().chain(&before).any(|&old| subject.is_same(old, handle)) {
                continue;
            }
            let route = Route { start: shared.start, hops };
            if kept < MAX_KEPT {
                kept += 1;
                self.receive_abstract(ty, handle, &route);
            } else if self.is_judging() {
                self.judge_quietly(ty, handle, &route);
            }
        }
    }

    fn inventory(&mut self, ty: TypeId, handle: Handle) -> Vec<(Vec<Hop>, TypeId, Handle)> {
        let mut inventory = Inventory { found: Vec::new(), hops: Vec::new(), visits_left: MAX_VISITS };
        self.take_stock(ty, handle, &mut inventory);
        inventory.found
    }

    /// Runs no code but a container's viewer: the functions and sequences of an argument are the caller's own.
    fn take_stock(&mut self, ty: TypeId, handle: Handle, inventory: &mut Inventory) {
        let subject = self.subject;
        let plan = self.plan;
        let types = &self.plan.signature.types;
        let is_view = matches!(inventory.hops.last(), Some(Hop::View(_))) && matches!(types[ty], Type::Seq { .. });
        let is_within_bounds = inventory.visits_left > 0 && inventory.hops.len() < MAX_DEPTH;
        if !plan.exits.mentions_subject(ty) || !is_within_bounds || types.is_deferred(ty) && !is_view {
            return;
        }
        inventory.visits_left -= 1;
        if plan.signature.is_subject(ty) {
            return inventory.found.push((inventory.hops.clone(), ty, handle));
        }
        let mut parts = Vec::new();
        if let Some((op, view)) = self.view(ty, handle) {
            parts.push((Hop::View(op), plan.signature.result(op), view));
        } else if let Some(element) = types.items(ty) {
            let items = self.first_items(ty, handle, inventory.visits_left).items;
            parts.extend(items.into_iter().enumerate().map(|(index, item)| (Hop::Item { ty, index }, element, item)));
        } else if let Ok((constructor, fields)) = subject.open(ty, handle, self) {
            for (index, (part, field)) in std::iter::zip(fields, types.fields(ty, constructor)).enumerate() {
                parts.push((Hop::Field { ty, constructor, index }, field.ty, part));
            }
        }
        for (hop, ty, part) in parts {
            inventory.hops.push(hop);
            self.take_stock(ty, part, inventory);
            inventory.hops.pop();
        }
    }
}
