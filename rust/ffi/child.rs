//! One test process as its parent sees it: what it has sent, and whether it has died or stalled.

use std::cell::RefCell;
use std::fs::File;
use std::io::Read;
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill, killpg};
use nix::sys::wait::{Id, WaitPidFlag, WaitStatus, waitid};
use nix::time::ClockId;
use nix::unistd::Pid;
use tempfile::TempDir;

use super::watch::SharedStatus;
use crate::exec::{Failure, Stop, USUAL_ALLOWANCE};

/// How long the module's initialisers may take.
const LOAD_PATIENCE: Duration = Duration::from_secs(4);
/// A call that may allocate less than usual gets as much less time, but never less than this.
const LEAST_PATIENCE: Duration = Duration::from_millis(12);
/// The kernel's time for a call may be this many times the patience. On a virtual machine, new memory can be slow to come.
const KERNEL_FACTOR: u32 = 2;
/// A call that waits, and so uses no processor time, gets at least this long.
const LEAST_WAIT: Duration = Duration::from_millis(750);
/// In a job that has had a crash or a hang, repok's own code gets this long between two calls.
const IDLE_PATIENCE: Duration = Duration::from_secs(3);
/// A call that takes this much more memory is not going to return either.
const CALL_MEMORY: u64 = 96 << 20;
/// The same for one that is forcing a global lazy value.
const LAZY_MEMORY: u64 = 256 << 20;
const PAGE: u64 = 4096;

/// What a child sends, after a word that has its length and, in the lowest bit, which of the two it is.
pub type Reply = Result<Vec<u8>, Stop>;

/// The children that have been killed. Freeing their memory takes a while, which nothing waits for.
/// Each keeps its scratch folder until it is gone.
pub type Dying = Rc<RefCell<Vec<(Pid, Option<TempDir>)>>>;

/// What the child had used when a call was first seen.
struct Sighting {
    call: u64,
    at: Instant,
    user_time: Duration,
    processor_time: Duration,
    /// Taken only at the second look, which few calls last until.
    memory: Option<u64>,
}

pub struct Child {
    pid: Pid,
    dying: Dying,
    scratch: Option<TempDir>,
    pub status: SharedStatus,
    /// It does not block.
    pub pipe: File,
    received: Vec<u8>,
    watching: Option<Sighting>,
    /// The latest call, whether or not it has ended, and the processor time when it was first seen.
    idling: (u64, Duration),
}

/// The word that goes before a reply, and its bytes.
pub fn encode(reply: Reply) -> ([u8; 8], Vec<u8>) {
    let (kind, bytes) = match reply {
        Ok(bytes) => (0, bytes),
        Err(stop) => (1, postcard::to_stdvec(&stop).unwrap_or_default()),
    };
    ((bytes.len() as u64 * 2 + kind).to_le_bytes(), bytes)
}

impl Child {
    pub fn new(pid: Pid, dying: Dying, scratch: TempDir, status: SharedStatus, pipe: File) -> Self {
        Self {
            pid,
            dying,
            scratch: Some(scratch),
            status,
            pipe,
            received: Vec::new(),
            watching: None,
            idling: Default::default(),
        }
    }

    /// Its reply, once all of that has come.
    pub fn reply(&mut self) -> Option<Reply> {
        let _ = self.pipe.read_to_end(&mut self.received);
        let (header, body) = self.received.split_first_chunk()?;
        let header = u64::from_le_bytes(*header);
        (body.len() as u64 == header / 2).then_some(())?;
        let mut body = std::mem::take(&mut self.received);
        body.drain(..size_of_val(&header));
        let damaged = |error| Stop::Damaged(format!("a test process sent a damaged result ({error})"));
        Some(if header % 2 == 0 { Ok(body) } else { Err(postcard::from_bytes(&body).unwrap_or_else(damaged)) })
    }

    /// How the child died, leaving it unreaped so that its process id stays ours.
    pub fn death(&self) -> Option<Failure> {
        match waitid(Id::Pid(self.pid), WaitPidFlag::WEXITED | WaitPidFlag::WNOHANG | WaitPidFlag::WNOWAIT) {
            Ok(WaitStatus::StillAlive) => None,
            Ok(WaitStatus::Exited(_, code)) => Some(Failure::Exited(code)),
            Ok(WaitStatus::Signaled(_, Signal::SIGXFSZ, _)) => Some(Failure::Limited),
            // The runtime aborts if it is the collector that runs out of memory.
            Ok(WaitStatus::Signaled(_, Signal::SIGABRT, _)) if self.status.is_full.load(Relaxed) => {
                Some(Failure::Limited)
            }
            Ok(WaitStatus::Signaled(_, signal, _)) => Some(Failure::Crashed(signal.to_string())),
            _ => Some(Failure::Crashed("an unknown signal".to_owned())),
        }
    }

    /// Processor time is what counts, so that a busy machine does not change the outcome.
    pub fn has_stalled(&mut self, patience: Duration) -> bool {
        let (call, user_time, processor_time) =
            (self.status.calls.load(Relaxed), self.user_time(), self.processor_time());
        let share = self.status.allowance.load(Relaxed).min(USUAL_ALLOWANCE) as f64 / USUAL_ALLOWANCE as f64;
        let is_loading = call == 0 || self.status.lazies.load(Relaxed) > 0;
        let (patience, own_patience) = match is_loading {
            true => (LOAD_PATIENCE, LOAD_PATIENCE),
            false => (patience, patience.mul_f64(share).max(LEAST_PATIENCE)),
        };
        let Some(mut first) =
            self.watching.take().filter(|first| first.call == call && !self.status.idle.load(Relaxed))
        else {
            self.watching = Some(Sighting { call, at: Instant::now(), user_time, processor_time, memory: None });
            return false;
        };
        let memory = self.memory();
        let most_memory = if is_loading { LAZY_MEMORY } else { CALL_MEMORY };
        let has_stalled = user_time.saturating_sub(first.user_time) > own_patience
            || processor_time.saturating_sub(first.processor_time) > KERNEL_FACTOR * patience
            || call > 0 && memory.saturating_sub(*first.memory.get_or_insert(memory)) > most_memory
            || first.at.elapsed() > patience.max(LEAST_WAIT) && self.is_asleep();
        self.watching = Some(first);
        // The call may have ended while the clocks were read.
        has_stalled && self.status.calls.load(Relaxed) == call
    }

    /// Whether repok's own code has long gone without a call, as it may for ever once its memory is damaged.
    pub fn is_spinning(&mut self) -> bool {
        let (call, used) = (self.status.calls.load(Relaxed), self.processor_time());
        if self.idling.0 != call {
            self.idling = (call, used);
        }
        used.saturating_sub(self.idling.1) > IDLE_PATIENCE
    }

    fn processor_time(&self) -> Duration {
        ClockId::pid_cpu_clock_id(self.pid).and_then(ClockId::now).map_or(Duration::ZERO, Duration::from)
    }

    /// Linux numbers a process's clock of user time one below its clock of all processor time.
    fn user_time(&self) -> Duration {
        let clock = ClockId::pid_cpu_clock_id(self.pid).map(|all| ClockId::from_raw(all.as_raw() - 1));
        clock.and_then(ClockId::now).map_or_else(|_| self.processor_time(), Duration::from)
    }

    /// The bytes that it has in memory.
    fn memory(&self) -> u64 {
        let statm = std::fs::read_to_string(format!("/proc/{}/statm", self.pid)).unwrap_or_default();
        statm.split(' ').nth(1).and_then(|pages| pages.parse::<u64>().ok()).unwrap_or(0) * PAGE
    }

    fn is_asleep(&self) -> bool {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", self.pid)).unwrap_or_default();
        !stat.rsplit(") ").next().is_some_and(|rest| rest.starts_with(['R', 'D']))
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let _ = killpg(self.pid, Signal::SIGKILL);
        let _ = kill(self.pid, Signal::SIGKILL);
        self.dying.borrow_mut().push((self.pid, self.scratch.take()));
    }
}
