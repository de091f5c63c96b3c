//! The page of memory through which a child shows its parent which call it is making.

use std::cell::Cell;
use std::num::NonZeroUsize;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, Ordering::Relaxed};

use nix::sys::mman::{MapFlags, ProtFlags, mmap_anonymous, munmap};

use super::quota;
use crate::exec::Failure;

/// All zeroes is a valid state: the module is still loading.
#[repr(C)]
pub struct Status {
    /// The number of the latest call, counting from 1.
    pub calls: AtomicU64,
    /// The words that it may allocate.
    pub allowance: AtomicU64,
    /// Whether repok's own code is running, which is allowed to take its time.
    pub idle: AtomicBool,
    /// How many global lazy values the meter has let it finish. They are the module's loading, put off.
    pub lazies: AtomicU8,
    /// Whether earlier calls have used up the memory, so that a lack of it says nothing of this one.
    pub is_full: AtomicBool,
    /// In the page that workers share: whether they should stop.
    pub is_cancelled: AtomicBool,
}

pub struct SharedStatus(NonNull<Status>);

impl SharedStatus {
    pub fn new() -> nix::Result<Self> {
        let length = NonZeroUsize::MIN.saturating_add(size_of::<Status>());
        let access = ProtFlags::PROT_READ | ProtFlags::PROT_WRITE;
        // SAFETY: a fresh anonymous mapping overlaps nothing.
        Ok(Self(unsafe { mmap_anonymous(None, length, access, MapFlags::MAP_SHARED) }?.cast()))
    }
}

impl std::ops::Deref for SharedStatus {
    type Target = Status;

    fn deref(&self) -> &Status {
        // SAFETY: the mapping is aligned, zeroed and live, and holds only atomics.
        unsafe { self.0.as_ref() }
    }
}

// SAFETY: the mapping belongs to no thread, and holds only atomics.
unsafe impl Send for SharedStatus {}
// SAFETY: as above.
unsafe impl Sync for SharedStatus {}

impl Drop for SharedStatus {
    fn drop(&mut self) {
        // SAFETY: no reference outlives `self`.
        let _ = unsafe { munmap(self.0.cast(), size_of::<Status>()) };
    }
}

/// The child's side: numbers the calls, and skips those that killed an earlier attempt.
pub struct Tracker<'a> {
    pub status: &'a Status,
    fatal: &'a [(u64, Failure)],
    inside: Cell<bool>,
}

impl<'a> Tracker<'a> {
    pub fn new(status: &'a Status, fatal: &'a [(u64, Failure)]) -> Self {
        Self { status, fatal, inside: Cell::new(false) }
    }

    pub fn is_inside(&self) -> bool {
        self.inside.get()
    }

    /// A call made from inside a callback counts as part of the outer one.
    pub fn call<T>(&self, call: impl FnOnce() -> T) -> Result<T, Failure> {
        self.call_within(None, call)
    }

    /// [`Self::call`], for one that may allocate only so many words.
    pub fn call_within<T>(&self, allowance: Option<u64>, call: impl FnOnce() -> T) -> Result<T, Failure> {
        if self.inside.get() {
            return Ok(call());
        }
        let number = self.status.calls.load(Relaxed) + 1;
        self.status.calls.store(number, Relaxed);
        if number.is_multiple_of(quota::CALLS_PER_RENEWAL) {
            self.status.is_full.store(quota::renew_memory(), Relaxed);
        }
        if let Some((_, failure)) = self.fatal.iter().find(|(fatal, _)| *fatal == number) {
            return Err(failure.clone());
        }
        self.inside.set(true);
        self.status.lazies.store(0, Relaxed);
        self.status.allowance.store(allowance.unwrap_or(u64::MAX), Relaxed);
        self.status.idle.store(false, Relaxed);
        let result = call();
        self.status.idle.store(true, Relaxed);
        self.inside.set(false);
        Ok(result)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fatal_call_is_not_made_again_and_inner_calls_have_no_number() {
        let (status, fatal) = (SharedStatus::new().unwrap(), [(2, Failure::Hung)]);
        let tracker = Tracker::new(&status, &fatal);
        assert_eq!(tracker.call(|| tracker.call(|| status.idle.load(Relaxed))), Ok(Ok(false)));
        assert_eq!(tracker.call(|| unreachable!()), Err::<(), _>(Failure::Hung));
        assert_eq!(tracker.call(|| status.calls.load(Relaxed)), Ok(3));
        assert!(status.idle.load(Relaxed));
    }
}
