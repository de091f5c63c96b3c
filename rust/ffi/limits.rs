//! The memory, time, descriptors and file size that a test process may use.
//!
//! One process makes far more calls than a usual program, and a module may keep a little for each: a table, a log, an
//! open file. That is no fault. So the limit on memory moves up with what is in use, and the fixed limits are far off.

use std::time::Duration;

use nix::libc;
use nix::sys::resource::{Resource, getrlimit, setrlimit};

/// How long the module's initialisers may take.
pub const LOAD_TIME: Duration = Duration::from_secs(4);
/// Memory that loading may take, and that a few calls may add to what is in use.
pub const MEMORY: u64 = 512 << 20;
/// Memory that all the calls of a process may add, if the machine has four times as much.
const TOTAL_MEMORY: u64 = 4 << 30;
/// The largest file that a process may write.
const FILE_SIZE: u64 = 2 << 30;
/// The most stack that it may use.
const STACK: u64 = 8 << 20;
/// How many open files are asked for. The second is the most that macOS allows.
const DESCRIPTORS: [u64; 2] = [1 << 16, 10240];

/// The limit on memory is moved once in this many calls, since that costs as much as several of them.
pub const CALLS_PER_RENEWAL: u64 = 1024;

/// A limit that has been passed.
#[derive(Clone, Copy)]
pub enum Excess {
    Time,
    Memory,
    Stack,
    FileSize,
}

impl Excess {
    /// What is said of a module that passes it while it loads.
    pub fn at_loading(self) -> String {
        let limit = match self {
            Self::Time => format!("{} s", LOAD_TIME.as_secs()),
            Self::Memory => format!("{} MiB of memory", MEMORY >> 20),
            Self::Stack => format!("{} MiB of stack", STACK >> 20),
            Self::FileSize => format!("{} GiB for a file", FILE_SIZE >> 30),
        };
        format!("passes repok's limit of {limit}")
    }
}

fn setting(name: libc::c_int) -> u64 {
    // SAFETY: it only reads a setting of the system.
    u64::try_from(unsafe { libc::sysconf(name) }).unwrap_or(0)
}

pub fn page_size() -> u64 {
    setting(libc::_SC_PAGESIZE)
}

pub fn total_memory() -> u64 {
    (setting(libc::_SC_PHYS_PAGES) * page_size() / 4).clamp(2 * MEMORY, TOTAL_MEMORY)
}

fn lower(resource: Resource, limit: u64) -> nix::Result<()> {
    let limit = getrlimit(resource)?.0.min(limit);
    setrlimit(resource, limit, limit)
}

/// Sets the limits of this process that every system has.
pub fn impose() -> nix::Result<()> {
    lower(Resource::RLIMIT_CORE, 0)?;
    lower(Resource::RLIMIT_FSIZE, FILE_SIZE)?;
    lower(Resource::RLIMIT_STACK, STACK)?;
    let (descriptors, most) = getrlimit(Resource::RLIMIT_NOFILE)?;
    for wanted in DESCRIPTORS {
        if setrlimit(Resource::RLIMIT_NOFILE, descriptors.max(wanted).min(most), most).is_ok() {
            break;
        }
    }
    Ok(())
}
