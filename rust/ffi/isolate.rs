//! Runs jobs in forked children, and starts a job again past each call that kills or stalls one.

use std::ffi::CStr;
use std::io::Write;
use std::os::fd::AsFd;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::signal::{Signal, killpg};

use nix::unistd::{ForkResult, Pid, fork};

use super::child::{Child, Reply, encode};
use super::confine::confine;
use super::limits::{Excess, MEMORY};
use super::live::Live;
use super::memory::move_out;
use super::os::system;
use super::scratch::Scratch;
use super::status::SharedStatus;
use super::watch::Tracker;
use crate::exec::{Failure, Job, Sandbox, Stop};
use crate::lang::Types;

/// The most times that one shard of a job starts again.
const MAX_RESTARTS: usize = 100;
/// Damaged memory kills one call after another. So past this many restarts, a job may repeat only so many calls in all.
const FREE_RESTARTS: usize = 12;
const MAX_REPEATED_CALLS: u64 = 80_000;
/// A death that recurs is put down to one of this many calls before it, or else to none.
const MAX_SUSPECTED_CALLS: usize = 12;
/// How often the children are looked at.
const TICK_MILLISECONDS: u8 = 3;

/// A small minor heap touches few pages; no compaction keeps old blocks in place for `Reader`;
/// OCaml 5 would otherwise fill a gigabyte before reporting a stack overflow; and a
/// short-lived process is quickest with a lazy collector and the simplest allocator.
const RUNTIME_PARAMETERS: &CStr = c"s=32k,O=1000000,l=1M,o=400,a=0";

/// Says, many times a second, whether the search may go on.
pub type Limits<'a> = &'a dyn Fn() -> Result<(), Stop>;

pub struct Forker<'a> {
    object: PathBuf,
    types: &'a Types,
    limits: Limits<'a>,
    scratch: Rc<Scratch>,
    pub runtime_parameters: &'a CStr,
    /// Whether `Random.self_init` and its like differ from one process to the next, as they do outside repok.
    pub has_true_chance: bool,
    /// Whether values are judged by the copy of the invariant that names the clause which fails.
    pub is_explaining: bool,
}

#[derive(Default)]
struct Shard {
    child: Option<Child>,
    fatal: Vec<(u64, Failure)>,
    result: Option<Vec<u8>>,
}

fn broken(error: impl std::fmt::Display) -> Stop {
    Stop::Broken(format!("cannot start a test process ({error})"))
}

impl<'a> Forker<'a> {
    pub fn new(object: PathBuf, types: &'a Types, limits: Limits<'a>, scratch: Rc<Scratch>) -> Self {
        Self {
            object,
            types,
            limits,
            scratch,
            runtime_parameters: RUNTIME_PARAMETERS,
            has_true_chance: false,
            is_explaining: false,
        }
    }

    fn spawn(&self, index: usize, fatal: &[(u64, Failure)], job: &mut Job<'_>) -> Result<Child, Stop> {
        let folder = self.scratch.empty_folder().map_err(broken)?;
        let status = SharedStatus::new().map_err(broken)?;
        let (reader, mut writer) = std::io::pipe().map_err(broken)?;
        fcntl(&reader, FcntlArg::F_SETFL(OFlag::O_NONBLOCK)).map_err(broken)?;
        system().widen(&writer);
        let parent = Pid::this();
        // SAFETY: the child never returns from this function. It allocates and loads a library,
        // which the C library supports after a fork, and takes no lock that another thread could hold.
        if let ForkResult::Parent { child: pid } = unsafe { fork() }.map_err(broken)? {
            system().place(pid, index);
            return Ok(Child::new(pid, self.scratch.clone(), folder, status, reader));
        }
        // SAFETY: this is the child. Its only other threads are the module's, which take turns to call back.
        unsafe { move_out() };
        let work = AssertUnwindSafe(|| {
            // SAFETY: this is the child, which ends before `status` is dropped.
            unsafe { confine(parent, &status, folder.path(), self.runtime_parameters, self.has_true_chance) }
                .map_err(broken)?;
            let live = Live::load(&self.object, self.types, Tracker::new(&status, fatal), self.is_explaining)
                .map_err(Stop::Unloadable)?;
            status.idle.store(true, Relaxed);
            system().allow_memory(MEMORY);
            Ok(job(&live, index))
        });
        let reply: Reply = catch_unwind(work).unwrap_or_else(|panic| {
            let said = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(Stop::Panicked(said.unwrap_or_default().to_owned()))
        });
        let (header, bytes) = encode(reply);
        let _ = writer.write_all(&header).and_then(|()| writer.write_all(&bytes));
        // If repok is killed before it reads the reply, nobody else ends what the module started.
        let _ = killpg(Pid::this(), Signal::SIGKILL);
        // SAFETY: `_exit` runs none of the parent's destructors or exit handlers.
        unsafe { nix::libc::_exit(0) }
    }
}

impl Shard {
    fn may_restart(&self) -> bool {
        let repeated: u64 = self.fatal.iter().map(|(call, _)| call).sum();
        self.fatal.len() < if repeated < MAX_REPEATED_CALLS { MAX_RESTARTS } else { FREE_RESTARTS }
    }

    fn advance(&mut self, patience: Duration) -> Result<(), Stop> {
        let Some(child) = &mut self.child else { return Ok(()) };
        // Death is checked first: a child that has sent its reply is dead soon after.
        let death = child.death();
        if let Some(reply) = child.reply() {
            self.result = Some(reply?);
            return Ok(());
        }
        if !self.fatal.is_empty() && child.is_spinning() {
            return Err(Stop::Damaged("a test process is stuck between calls".to_owned()));
        }
        let excess = match &death {
            Some(failure) => (*failure == Failure::Limited).then_some(Excess::FileSize),
            None => child.excess(patience),
        };
        let Some(failure) = death.or(excess.map(|_| Failure::Hung)) else {
            return Ok(());
        };
        let (call, idle) = (child.status.calls.load(Relaxed), child.status.idle.load(Relaxed));
        if call == 0 && !idle {
            return Err(Stop::Unloadable(excess.map_or_else(|| failure.to_string(), Excess::at_loading)));
        }
        // A death between calls is put down to the last one, which may have damaged the heap.
        let unblamed =
            (1..=call).rev().take(MAX_SUSPECTED_CALLS).find(|call| self.fatal.iter().all(|(fatal, _)| fatal != call));
        match unblamed.filter(|_| self.may_restart()) {
            Some(call) => self.fatal.push((call, failure)),
            None => return Err(Stop::Damaged(format!("the test process keeps dying: it {failure}"))),
        }
        self.child = None;
        Ok(())
    }
}

impl Sandbox for Forker<'_> {
    fn run(&self, shards: usize, patience: Duration, job: &mut Job<'_>) -> Result<Vec<Vec<u8>>, Stop> {
        let mut shards: Vec<Shard> = (0..shards).map(|_| Shard::default()).collect();
        while shards.iter().any(|shard| shard.result.is_none()) {
            self.pulse()?;
            let mut running: Vec<_> =
                shards.iter_mut().enumerate().filter(|(_, shard)| shard.result.is_none()).collect();
            for (index, shard) in running.iter_mut().filter(|(_, shard)| shard.child.is_none()) {
                shard.child = Some(self.spawn(*index, &shard.fatal, job)?);
            }
            let children = running.iter().filter_map(|(_, shard)| shard.child.as_ref());
            let mut pipes: Vec<_> = children.map(|child| PollFd::new(child.pipe.as_fd(), PollFlags::POLLIN)).collect();
            let _ = poll(&mut pipes, TICK_MILLISECONDS);
            running.iter_mut().try_for_each(|(_, shard)| shard.advance(patience))?;
        }
        Ok(shards.into_iter().filter_map(|shard| shard.result).collect())
    }

    fn pulse(&self) -> Result<(), Stop> {
        (self.limits)()
    }
}
