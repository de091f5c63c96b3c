//! The back end that needs only POSIX.
//!
//! There, a parent cannot see what its child has used, nor have it signalled when the parent dies. So each child has a
//! *lookout*: a thread that publishes those figures, and ends the child once its parent is gone.

use std::ffi::c_void;
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};
use std::time::Duration;

use nix::libc;
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::signal::{SigSet, SigmaskHow, Signal, kill, killpg};
use nix::sys::time::TimeValLike;
use nix::unistd::{Pid, getppid};

use super::system::{System, Times};
use crate::ffi::limits::total_memory;
use crate::ffi::status::Status;

/// How often the lookout of a test process wakes.
const TICK: Duration = Duration::from_millis(2);
/// A worker has nothing to publish.
const WORKER_TICK: Duration = Duration::from_millis(50);
/// A process that has had the processor for less than one part in this many is waiting. The lookout takes far less.
const WAITING_ODDS: u32 = 30;
/// The unit of `ru_maxrss`.
const RESIDENT_UNIT: u64 = if cfg!(target_vendor = "apple") { 1 } else { 1024 };

/// The parent that the lookout of this process watches.
static PARENT: AtomicI32 = AtomicI32::new(0);

pub struct Portable;

fn has_parent() -> bool {
    getppid().as_raw() == PARENT.load(Relaxed)
}

extern "C" fn watch_for_worker(_: *mut c_void) -> *mut c_void {
    while has_parent() {
        std::thread::sleep(WORKER_TICK);
    }
    let _ = kill(Pid::this(), Signal::SIGKILL);
    std::ptr::null_mut()
}

/// It must not allocate, since the allocator of a test process serves one thread at a time.
extern "C" fn watch_for_test_process(status: *mut c_void) -> *mut c_void {
    // SAFETY: `tie_test_process` passed a status that stays mapped, and it holds only atomics.
    let status = unsafe { &*status.cast::<Status>() };
    let mut most = None;
    while let (true, Ok(usage)) = (has_parent(), getrusage(UsageWho::RUSAGE_SELF)) {
        let [user, kernel] =
            [usage.user_time(), usage.system_time()].map(|time| time.num_microseconds().cast_unsigned());
        let memory = usage.max_rss().cast_unsigned() * RESIDENT_UNIT;
        status.user_time.store(user, Relaxed);
        status.processor_time.store(user + kernel, Relaxed);
        status.memory.store(memory, Relaxed);
        if memory > *most.get_or_insert_with(|| memory + total_memory()) {
            status.is_full.store(true, Relaxed);
            let _ = kill(Pid::this(), Signal::SIGABRT);
        }
        std::thread::sleep(TICK);
    }
    let _ = killpg(Pid::this(), Signal::SIGKILL);
    std::ptr::null_mut()
}

/// Starts a thread that gets no signal. One of Rust's own would allocate.
fn start_lookout(parent: Pid, watch: extern "C" fn(*mut c_void) -> *mut c_void, argument: *mut c_void) {
    PARENT.store(parent.as_raw(), Relaxed);
    let Ok(mask) = SigSet::all().thread_swap_mask(SigmaskHow::SIG_SETMASK) else { return };
    let mut thread = std::mem::MaybeUninit::uninit();
    // SAFETY: `thread` is written and never read, and `watch` is given the argument that it expects.
    unsafe { libc::pthread_create(thread.as_mut_ptr(), std::ptr::null(), watch, argument) };
    let _ = mask.thread_set_mask();
}

impl System for Portable {
    fn name(&self) -> &'static str {
        "portable"
    }

    fn tie_worker(&self, parent: Pid) {
        start_lookout(parent, watch_for_worker, std::ptr::null_mut());
    }

    unsafe fn tie_test_process(&self, parent: Pid, status: &Status) {
        start_lookout(parent, watch_for_test_process, std::ptr::from_ref(status).cast_mut().cast());
    }

    fn times(&self, _: Pid, status: &Status) -> Times {
        let [user, all] =
            [&status.user_time, &status.processor_time].map(|time| Duration::from_micros(time.load(Relaxed)));
        Times { user, all }
    }

    fn memory(&self, _: Pid, status: &Status) -> u64 {
        status.memory.load(Relaxed)
    }

    fn is_asleep(&self, _: Pid, used: Duration, waited: Duration) -> bool {
        used * WAITING_ODDS < waited
    }
}
