//! The back end for Linux, which has `/proc`, `prctl`, Landlock, seccomp, huge pages and a linker with `--wrap`.

use std::io::PipeWriter;
use std::path::Path;
use std::time::Duration;

use landlock::{ABI, Access, AccessFs, AccessNet, Ruleset, RulesetAttr, RulesetCreatedAttr, path_beneath_rules};
use nix::fcntl::{FcntlArg, fcntl};
use nix::libc;
use nix::sched::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use nix::sys::signal::Signal;
use nix::time::ClockId;
use nix::unistd::Pid;

use super::filter;
use super::system::{Confinement, System, Times};
use crate::exec::SHARDS;
use crate::ffi::limits::page_size;
use crate::ffi::status::Status;

/// How much of a child's reply its pipe can hold.
const PIPE_BYTES: i32 = 1 << 20;
/// The column of `statm` that counts the resident pages.
const RESIDENT: usize = 1;
/// The one that counts the writable pages.
const WRITABLE: usize = 5;

/// Kills the processes that have the variable `$1`, until they have stopped making more.
const SWEEP: &str = r#"for round in 1 2 3 4 5 6 7 8; do
  marked=$(grep -lsF "$1=" /proc/[0-9]*/environ | cut -d/ -f3)
  [ -n "$marked" ] || break
  kill -KILL $marked
done"#;

/// Binding symbols at link time shortens each start-up.
const WRAPPING: &str = "-Wl,-S,-Bsymbolic,--wrap=caml_create_bytes,--wrap=caml_ba_create,--wrap=caml_sys_random_seed,--wrap=caml_set_oo_id";

pub struct Linux;

/// The bytes in one column of a process's `statm`.
fn bytes(process: impl std::fmt::Display, column: usize) -> Option<u64> {
    let statm = std::fs::read_to_string(format!("/proc/{process}/statm")).ok()?;
    Some(statm.split(' ').nth(column)?.parse::<u64>().ok()? * page_size())
}

extern "C" fn end_group(_: libc::c_int) {
    // SAFETY: `kill` is async-signal-safe, and the group holds only this child and its offspring.
    unsafe { libc::kill(0, libc::SIGKILL) };
}

impl System for Linux {
    fn name(&self) -> &'static str {
        "linux"
    }

    fn tie_worker(&self, _: Pid) {
        let _ = nix::sys::prctl::set_pdeathsig(Signal::SIGKILL);
    }

    unsafe fn tie_test_process(&self, _: Pid, _: &Status) {
        // SAFETY: the handler is async-signal-safe. A real-time signal is one that OCaml programs leave alone.
        unsafe {
            libc::signal(libc::SIGRTMAX() - 1, end_group as *const () as libc::sighandler_t);
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGRTMAX() - 1);
        }
    }

    fn times(&self, child: Pid, _: &Status) -> Times {
        let Ok(clock) = ClockId::pid_cpu_clock_id(child) else { return Times::default() };
        let all = clock.now().map_or(Duration::ZERO, Duration::from);
        // A process's clock of user time is numbered one below its clock of all processor time.
        Times { user: ClockId::from_raw(clock.as_raw() - 1).now().map_or(all, Duration::from), all }
    }

    fn memory(&self, child: Pid, _: &Status) -> u64 {
        bytes(child, RESIDENT).unwrap_or(0)
    }

    fn is_asleep(&self, child: Pid, _: Duration, _: Duration) -> bool {
        let stat = std::fs::read_to_string(format!("/proc/{child}/stat")).unwrap_or_default();
        !stat.rsplit(") ").next().is_some_and(|rest| rest.starts_with(['R', 'D']))
    }

    fn sweep(&self) -> &'static str {
        SWEEP
    }

    fn allow_memory(&self, more: u64) -> bool {
        let (Some(used), Ok((_, ceiling))) = (bytes("self", WRITABLE), getrlimit(Resource::RLIMIT_DATA)) else {
            return false;
        };
        let _ = setrlimit(Resource::RLIMIT_DATA, ceiling.min(used + more), ceiling);
        used + more > ceiling
    }

    fn cap_memory(&self, more: u64) {
        let (Some(used), Ok((limit, _))) = (bytes("self", WRITABLE), getrlimit(Resource::RLIMIT_DATA)) else { return };
        let _ = setrlimit(Resource::RLIMIT_DATA, limit.min(used + more), limit.min(used + more));
    }

    fn confinement(&self) -> Confinement {
        // SAFETY: with a null pointer and this flag, the call only reports Landlock's version.
        let landlock =
            unsafe { libc::syscall(libc::SYS_landlock_create_ruleset, std::ptr::null::<u8>(), 0usize, 1u32) };
        Confinement {
            writes: landlock >= 1,
            truncation: landlock >= 3,
            tcp: landlock >= 4,
            attributes: filter::is_supported(),
        }
    }

    /// Each part is imposed where the kernel has it.
    fn restrict(&self, scratch: &Path) -> Result<(), Box<dyn std::error::Error>> {
        filter::apply();
        let writes = AccessFs::from_write(ABI::V4);
        Ruleset::default()
            .handle_access(writes)?
            .handle_access(AccessNet::from_all(ABI::V4))?
            .create()?
            .add_rules(path_beneath_rules([scratch, Path::new("/dev/null")], writes))?
            .restrict_self()?;
        Ok(())
    }

    fn wrapping(&self) -> Option<&'static str> {
        Some(WRAPPING)
    }

    fn quick_linker(&self) -> Option<&'static str> {
        (cfg!(target_arch = "x86_64") && which::which("ld.gold").is_ok())
            .then_some("-fuse-ld=gold -fno-use-linker-plugin -Wl,--build-id=none")
    }

    /// With few processors, the kernel often queues the second child behind the first, until its next tick. That is as
    /// long as most jobs take. The child is moved once, and is then as free as its parent.
    fn place(&self, child: Pid, earlier: usize) {
        let (Ok(allowed), Ok(own)) = (sched_getaffinity(Pid::this()), sched_getcpu()) else { return };
        let usable: Vec<usize> = (0..CpuSet::count()).filter(|&cpu| allowed.is_set(cpu) == Ok(true)).collect();
        // The parent's own comes last, since it has the other children to fork.
        let mut turns = usable.iter().cycle().skip(usable.partition_point(|&cpu| cpu <= own) + earlier);
        let mut only = CpuSet::new();
        if usable.len() <= SHARDS && turns.next().is_some_and(|&cpu| only.set(cpu).is_ok()) {
            let _ = sched_setaffinity(child, &only);
            let _ = sched_setaffinity(child, &allowed);
        }
    }

    fn widen(&self, pipe: &PipeWriter) {
        let _ = fcntl(pipe, FcntlArg::F_SETPIPE_SZ(PIPE_BYTES));
    }

    unsafe fn use_huge_pages(&self, start: *mut u8, length: usize) {
        // SAFETY: the advice changes no contents.
        unsafe { libc::madvise(start.cast(), length, libc::MADV_HUGEPAGE) };
    }

    /// glibc is made to grow its heap, on huge pages, and to keep what is given back.
    #[cfg(target_env = "gnu")]
    fn prepare_c_heap(&self) {
        use super::system::HUGE_PAGE;
        const C_HEAP: usize = 8 << 20;
        // SAFETY: the block is as long as the advice, and is made shorter but never used.
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, (C_HEAP + 2 * HUGE_PAGE) as i32);
            libc::mallopt(libc::M_TRIM_THRESHOLD, 3 * C_HEAP as i32);
            let block = std::hint::black_box(libc::malloc(C_HEAP + HUGE_PAGE));
            if !block.is_null() {
                let skipped = block.addr().next_multiple_of(HUGE_PAGE) - block.addr();
                self.use_huge_pages(block.cast::<u8>().add(skipped), C_HEAP);
                std::hint::black_box(libc::realloc(block, skipped.max(1)));
            }
        }
    }
}
