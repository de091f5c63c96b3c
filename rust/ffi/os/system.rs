//! What a back end offers. Each default is what a system does that has nothing better.

use std::io::PipeWriter;
use std::path::Path;
use std::time::Duration;

use nix::unistd::Pid;

use crate::ffi::status::Status;

/// What the system keeps a module from doing.
#[derive(Clone, Copy, Default)]
pub struct Confinement {
    pub writes: bool,
    pub truncation: bool,
    pub tcp: bool,
    /// Changing the attributes of files, and starting processes that outlive repok.
    pub attributes: bool,
}

/// The processor time that a process has used.
#[derive(Clone, Copy, Default)]
pub struct Times {
    pub user: Duration,
    /// With the kernel's.
    pub all: Duration,
}

pub trait System: Sync {
    fn name(&self) -> &'static str;

    /// Has this worker end when its parent does.
    fn tie_worker(&self, parent: Pid);

    /// Has this test process and its group end when its parent does.
    ///
    /// # Safety
    /// `status` must stay mapped for as long as the process lasts, and the process must lead its group.
    unsafe fn tie_test_process(&self, parent: Pid, status: &Status);

    fn times(&self, child: Pid, status: &Status) -> Times;

    /// The bytes that a child has in memory, or the most that it has had.
    fn memory(&self, child: Pid, status: &Status) -> u64;

    /// Whether a child is waiting for something. It has `used` so much processor time while its parent `waited`.
    fn is_asleep(&self, child: Pid, used: Duration, waited: Duration) -> bool;

    /// A shell script that ends what a program has started. It is given a variable of that program's environment.
    fn sweep(&self) -> &'static str {
        ""
    }

    /// Lets this process add so many bytes to what it uses now. It is true if so much is no longer left.
    fn allow_memory(&self, _bytes: u64) -> bool {
        false
    }

    /// Limits the bytes that this process may ever add.
    fn cap_memory(&self, _bytes: u64) {}

    fn confinement(&self) -> Confinement {
        Confinement::default()
    }

    /// Imposes that on this process, which may still write in `scratch`.
    fn restrict(&self, _scratch: &Path) -> Result<(), Box<dyn std::error::Error>> {
        Ok(())
    }

    /// The flags with which the linker sends some calls of OCaml's runtime to `repok_wrap.c`, if it can.
    fn wrapping(&self) -> Option<&'static str> {
        None
    }

    /// The C compiler's flags for a linker that is quicker than its usual one, if one is installed.
    fn quick_linker(&self) -> Option<&'static str> {
        None
    }

    /// Has a child that was just forked start on another processor than the `earlier` ones of its job.
    fn place(&self, _child: Pid, _earlier: usize) {}

    /// Lets a large reply be sent without waiting for its reader.
    fn widen(&self, _pipe: &PipeWriter) {}

    /// Asks for large pages.
    ///
    /// # Safety
    /// These bytes must be mapped.
    unsafe fn use_huge_pages(&self, _start: *mut u8, _length: usize) {}

    /// Makes the C library's next blocks cheaper to touch. OCaml 4 keeps its values there.
    fn prepare_c_heap(&self) {}
}

/// The size of a transparent huge page on x86-64, and on most ARM systems.
pub const HUGE_PAGE: usize = 2 << 20;
