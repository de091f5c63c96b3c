//! The page of memory through which a child shows its parent which call it is making.

use std::num::NonZeroUsize;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64};

use nix::sys::mman::{MapFlags, ProtFlags, mmap_anonymous, munmap};

/// All zeroes is a valid state: the module is still loading.
#[repr(C)]
pub struct Status {
    /// The number of the latest call, counting from 1.
    pub calls: AtomicU64,
    /// The words that it may allocate.
    pub allowance: AtomicU64,
    /// Where a parent cannot see these, its child publishes them: two times in microseconds, and a size in bytes.
    pub user_time: AtomicU64,
    pub processor_time: AtomicU64,
    pub memory: AtomicU64,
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
