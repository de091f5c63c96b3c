//! The memory, descriptors and file size that a test process may use.
//!
//! One process makes far more calls than a usual program, and a module may keep a little for each: a table, a log, an
//! open file. That is no fault. So the limit on memory moves up with what is in use, and the fixed limits are far off.

use nix::sys::resource::{Resource, getrlimit, setrlimit};

/// Memory that a few calls may add to what is in use.
const MEMORY: u64 = 512 << 20;
/// Memory that all the calls of a process may add, if the machine has four times as much.
const TOTAL_MEMORY: u64 = 4 << 30;
const FILE_SIZE: u64 = 2 << 30;
const STACK: u64 = 8 << 20;
const DESCRIPTORS: u64 = 1 << 16;
const PAGE: u64 = 4096;

/// The limit on memory is moved once in this many calls, since that costs as much as several of them.
pub const CALLS_PER_RENEWAL: u64 = 1024;

fn lower(resource: Resource, limit: u64) -> nix::Result<()> {
    let limit = getrlimit(resource)?.0.min(limit);
    setrlimit(resource, limit, limit)
}

fn writable_memory() -> Option<u64> {
    let statm = std::fs::read_to_string("/proc/self/statm").ok()?;
    Some(statm.split(' ').nth(5)?.parse::<u64>().ok()? * PAGE)
}

/// Sets the limits of this process.
pub fn impose() -> nix::Result<()> {
    lower(Resource::RLIMIT_CORE, 0)?;
    lower(Resource::RLIMIT_FSIZE, FILE_SIZE)?;
    lower(Resource::RLIMIT_STACK, STACK)?;
    let (descriptors, most) = getrlimit(Resource::RLIMIT_NOFILE)?;
    setrlimit(Resource::RLIMIT_NOFILE, descriptors.max(DESCRIPTORS).min(most), most)?;

    let inherited = writable_memory().unwrap_or(MEMORY);
    let installed = nix::sys::sysinfo::sysinfo().map_or(0, |machine| machine.ram_total());
    let total = (installed / 4).clamp(2 * MEMORY, TOTAL_MEMORY);
    let ceiling = getrlimit(Resource::RLIMIT_DATA)?.0.min(inherited + total);
    setrlimit(Resource::RLIMIT_DATA, ceiling.min(inherited + MEMORY), ceiling)
}

/// Gives the coming calls as much memory as the first had. It is true if so much is no longer left.
pub fn renew_memory() -> bool {
    let (Some(used), Ok((_, ceiling))) = (writable_memory(), getrlimit(Resource::RLIMIT_DATA)) else { return false };
    let _ = setrlimit(Resource::RLIMIT_DATA, ceiling.min(used + MEMORY), ceiling);
    used + MEMORY > ceiling
}
