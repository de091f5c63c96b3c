//! Memory for test processes, which are many and short-lived.
//!
//! A fork pays a page fault for each page that it writes, and a copy as well if its parent had used the page. That is a
//! fifth of a search. So a test process leaves its parent's free memory alone, and takes all that it needs from one new
//! region of huge pages. It carves blocks off that, and keeps a list of the freed ones of each size.
//!
//! Each huge page has to be cleared, and a large block is mostly room to grow in. So the carving starts in the middle of
//! one page: large blocks go up from there, and the others go down. A short job then touches no other page.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::num::NonZeroUsize;
use std::ptr::null_mut;

use nix::sys::mman::{MapFlags, ProtFlags, mmap_anonymous};

use super::os::{HUGE_PAGE, UsualAllocator, system};

/// Pages that are never written take no memory. Past this, the usual allocator takes over.
const REGION: usize = 512 << 20;
/// Where the carving starts.
const MIDDLE: usize = REGION / 4 + HUGE_PAGE / 2;

/// Blocks are aligned to this.
const GRAIN: usize = 16;
/// Up to this size, blocks come in multiples of the grain. Larger ones are powers of two.
const SMALL_BLOCK: usize = 512;
/// How many sizes of block there are.
const CLASSES: usize = SMALL_BLOCK / GRAIN + usize::BITS as usize + 1;

/// The allocator of the `repok` command. A program that calls the library may install it too, and search sooner.
///
/// It is mimalloc on Linux and the system's elsewhere, except in the processes that repok forks to run tests.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Allocator;

impl Allocator {
    /// The value for a `#[global_allocator]`.
    pub const fn new() -> Self {
        Self
    }
}

struct Region {
    /// Null but in a test process.
    start: Cell<*mut u8>,
    /// The offsets between which it has been carved.
    low: Cell<usize>,
    high: Cell<usize>,
    /// For each class, a free block, whose first word points to the next.
    free: [Cell<*mut u8>; CLASSES],
}

// SAFETY: outside a test process it is only read. Inside one, only the thread that has the turn runs repok's code.
unsafe impl Sync for Region {}

static OWN: Region = Region::unused();

/// The class of a size, and the size of its blocks.
#[inline]
fn class(size: usize) -> (usize, usize) {
    match size.div_ceil(GRAIN) {
        grains if size <= SMALL_BLOCK => (grains, grains * GRAIN),
        _ => (SMALL_BLOCK / GRAIN + size.next_power_of_two().ilog2() as usize, size.next_power_of_two()),
    }
}

impl Region {
    const fn unused() -> Self {
        Self {
            start: Cell::new(null_mut()),
            low: Cell::new(MIDDLE),
            high: Cell::new(MIDDLE),
            free: [const { Cell::new(null_mut()) }; CLASSES],
        }
    }

    fn open(&self) {
        let access = ProtFlags::PROT_READ | ProtFlags::PROT_WRITE;
        let flags = MapFlags::MAP_PRIVATE | MapFlags::MAP_NORESERVE;
        // SAFETY: a fresh mapping overlaps nothing, and has room for the region at any alignment.
        unsafe {
            if let Ok(mapping) =
                mmap_anonymous(None, NonZeroUsize::MIN.saturating_add(REGION + HUGE_PAGE), access, flags)
            {
                let start = mapping.as_ptr().cast::<u8>().map_addr(|address| address.next_multiple_of(HUGE_PAGE));
                system().use_huge_pages(start, REGION);
                self.start.set(start);
            }
        }
    }

    #[inline]
    fn contains(&self, block: *mut u8) -> bool {
        !self.start.get().is_null() && block.addr().wrapping_sub(self.start.get().addr()) < REGION
    }

    /// A block, and whether it has never been used, and so is all zeroes.
    #[inline]
    fn take(&self, layout: Layout) -> Option<(*mut u8, bool)> {
        if self.start.get().is_null() || layout.align() > GRAIN {
            return None;
        }
        let (class, size) = class(layout.size());
        let freed = self.free[class].get();
        if !freed.is_null() {
            // SAFETY: `give_back` wrote the link.
            self.free[class].set(unsafe { freed.cast::<*mut u8>().read() });
            return Some((freed, false));
        }
        let offset = if size < HUGE_PAGE && size <= self.low.get() {
            self.low.set(self.low.get() - size);
            self.low.get()
        } else if size <= REGION - self.high.get() {
            self.high.replace(self.high.get() + size)
        } else {
            return None;
        };
        Some((self.start.get().wrapping_add(offset), true))
    }

    /// # Safety
    /// `take` must have given the block for a size of this one's class, and it must not be used again.
    #[inline]
    unsafe fn give_back(&self, block: *mut u8, size: usize) {
        // SAFETY: every block is aligned for a pointer, and has room for one.
        unsafe { block.cast::<*mut u8>().write(self.free[class(size).0].replace(block)) };
    }
}

/// From now on this process has memory of its own.
///
/// # Safety
/// The process must be a fork, in which no two threads ever run Rust code at once.
pub unsafe fn move_out() {
    OWN.open();
    system().prepare_c_heap();
}

// SAFETY: a block of the region is as large and as aligned as was asked, and is on no list until it is freed. Every
// other block goes back to the usual allocator, which gave it.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as the caller promises.
        OWN.take(layout).map_or_else(|| unsafe { UsualAllocator.alloc(layout) }, |(block, _)| block)
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as the caller promises, and the block has room for the layout.
        unsafe {
            let Some((block, is_zeroed)) = OWN.take(layout) else { return UsualAllocator.alloc_zeroed(layout) };
            if !is_zeroed {
                block.write_bytes(0, layout.size());
            }
            block
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as the caller promises.
        unsafe {
            if OWN.contains(block) {
                OWN.give_back(block, layout.size())
            } else {
                UsualAllocator.dealloc(block, layout)
            }
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as the caller promises. The two blocks are apart, and both have room for what is copied.
        unsafe {
            if OWN.start.get().is_null() {
                return UsualAllocator.realloc(block, layout, size);
            } else if OWN.contains(block) && class(size) == class(layout.size()) {
                return block;
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                self.dealloc(block, layout);
            }
            moved
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::Rng;

    #[test]
    fn live_blocks_never_overlap_and_freed_ones_are_used_again() {
        let region = Region::unused();
        let mut rng = Rng::new(1);
        let mut live = Vec::<(*mut u8, usize)>::new();
        assert!(region.take(Layout::new::<u64>()).is_none());
        region.open();
        for _ in 0..5000 {
            let size = 1 + rng.early(3 * SMALL_BLOCK);
            let (block, _) = region.take(Layout::from_size_align(size, GRAIN).unwrap()).unwrap();
            assert!(region.contains(block) && block.addr().is_multiple_of(GRAIN));
            assert!(
                live.iter().all(|&(other, own)| block.wrapping_add(size) <= other || other.wrapping_add(own) <= block)
            );
            live.push((block, size));
            if live.len() > 50 {
                let (block, size) = live.swap_remove(rng.below(live.len()));
                // SAFETY: the block was taken with this size, and is forgotten.
                unsafe { region.give_back(block, size) };
            }
        }
        assert!(MIDDLE - region.low.get() < 200 * SMALL_BLOCK * 3, "{}", region.low.get());
        let (large, _) = region.take(Layout::from_size_align(HUGE_PAGE, 1).unwrap()).unwrap();
        assert!(live.iter().all(|&(small, _)| small < large && small.addr() / HUGE_PAGE == large.addr() / HUGE_PAGE));
        assert!(region.take(Layout::from_size_align(REGION, 1).unwrap()).is_none());
    }
}
