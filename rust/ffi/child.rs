//! One test process as its parent sees it: what it has sent, and whether it has died or stalled.

use std::io::{PipeReader, Read};
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use nix::libc;
use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::Pid;
use tempfile::TempDir;

use super::limits::{Excess, LOAD_TIME, MEMORY};
use super::os::{Times, system};
use super::scratch::Scratch;
use super::status::SharedStatus;
use crate::exec::{Failure, Stop, USUAL_ALLOWANCE};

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

/// What a child sends, after a word that has its length and, in the lowest bit, which of the two it is.
pub type Reply = Result<Vec<u8>, Stop>;

/// What the child had used when a call was first seen.
struct Sighting {
    call: u64,
    at: Instant,
    times: Times,
    /// Taken only at the second look, which few calls last until.
    memory: Option<u64>,
}

pub struct Child {
    pid: Pid,
    scratch: Rc<Scratch>,
    folder: Option<TempDir>,
    pub status: SharedStatus,
    /// It does not block.
    pub pipe: PipeReader,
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
    pub fn new(pid: Pid, scratch: Rc<Scratch>, folder: TempDir, status: SharedStatus, pipe: PipeReader) -> Self {
        Self {
            pid,
            scratch,
            folder: Some(folder),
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
        if body.len() as u64 != header / 2 {
            return None;
        }
        let mut body = std::mem::take(&mut self.received);
        body.drain(..size_of_val(&header));
        let damaged = |error| Stop::Damaged(format!("a test process sent a damaged result ({error})"));
        Some(if header % 2 == 0 { Ok(body) } else { Err(postcard::from_bytes(&body).unwrap_or_else(damaged)) })
    }

    /// How the child died, leaving it unreaped so that its process id stays ours.
    pub fn death(&self) -> Option<Failure> {
        let options = libc::WEXITED | libc::WNOHANG | libc::WNOWAIT;
        // SAFETY: all zeroes is a valid `siginfo_t`, and the fields that are read are those that `waitid` fills in.
        let (outcome, pid, cause, number) = unsafe {
            let mut info: libc::siginfo_t = std::mem::zeroed();
            let outcome = libc::waitid(libc::P_PID, self.pid.as_raw().cast_unsigned(), &mut info, options);
            (outcome, info.si_pid(), info.si_code, info.si_status())
        };
        match Signal::try_from(number) {
            _ if outcome == 0 && pid == 0 => None,
            _ if cause == libc::CLD_EXITED => Some(Failure::Exited(number)),
            Ok(Signal::SIGXFSZ) => Some(Failure::Limited),
            // The runtime aborts if it is the collector that runs out of memory.
            Ok(Signal::SIGABRT) if self.status.is_full.load(Relaxed) => Some(Failure::Limited),
            Ok(signal) => Some(Failure::Crashed(signal.to_string())),
            Err(_) => Some(Failure::Crashed("an unknown signal".to_owned())),
        }
    }

    /// The limit that its current call has passed. Processor time is what counts, so that a busy machine does not change
    /// the outcome.
    pub fn excess(&mut self, patience: Duration) -> Option<Excess> {
        let call = self.status.calls.load(Relaxed);
        let times = system().times(self.pid, &self.status);
        let share = self.status.allowance.load(Relaxed).min(USUAL_ALLOWANCE) as f64 / USUAL_ALLOWANCE as f64;
        let (patience, own_patience, most_memory) = match (call, self.status.lazies.load(Relaxed)) {
            (0, _) => (LOAD_TIME, LOAD_TIME, MEMORY),
            (_, 1..) => (LOAD_TIME, LOAD_TIME, LAZY_MEMORY),
            _ => (patience, patience.mul_f64(share).max(LEAST_PATIENCE), CALL_MEMORY),
        };
        let Some(mut first) =
            self.watching.take().filter(|first| first.call == call && !self.status.idle.load(Relaxed))
        else {
            self.watching = Some(Sighting { call, at: Instant::now(), times, memory: None });
            return None;
        };
        let memory = system().memory(self.pid, &self.status);
        let used = times.all.saturating_sub(first.times.all);
        let waited = first.at.elapsed();
        let is_slow = times.user.saturating_sub(first.times.user) > own_patience
            || used > KERNEL_FACTOR * patience
            || waited > patience.max(LEAST_WAIT) && system().is_asleep(self.pid, used, waited);
        // Where a child must report its own memory, 0 means that it has not yet done so.
        let is_greedy = memory > 0 && memory.saturating_sub(*first.memory.get_or_insert(memory)) > most_memory;
        self.watching = Some(first);
        // The call may have ended while the clocks were read.
        is_greedy
            .then_some(Excess::Memory)
            .or(is_slow.then_some(Excess::Time))
            .filter(|_| self.status.calls.load(Relaxed) == call)
    }

    /// Whether repok's own code has long gone without a call, as it may for ever once its memory is damaged.
    pub fn is_spinning(&mut self) -> bool {
        let call = self.status.calls.load(Relaxed);
        let used = system().times(self.pid, &self.status).all;
        if self.idling.0 != call {
            self.idling = (call, used);
        }
        used.saturating_sub(self.idling.1) > IDLE_PATIENCE
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let _ = killpg(self.pid, Signal::SIGKILL);
        let _ = kill(self.pid, Signal::SIGKILL);
        self.scratch.bury(self.pid, self.folder.take());
    }
}
