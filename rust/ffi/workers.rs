//! Shares tasks out among processes. Threads would not do: each task forks, and a fork costs by the memory of all.

use std::io::{PipeReader, Read, Write};
use std::os::fd::AsFd;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::wait::waitpid;
use nix::unistd::{ForkResult, Pid, fork};
use serde::{Deserialize, Serialize};

use super::os::system;
use super::status::SharedStatus;

/// How often a parent that hears nothing looks at its children.
const TICK_MILLISECONDS: u8 = 50;

/// Does one task in a worker. It is given a way to ask whether it should stop.
pub type Task<'a> = dyn Fn(usize, Cancelled) -> Vec<u8> + 'a;

/// How a task ended.
#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Answer {
    Done(Vec<u8>),
    /// repok itself panicked, with this message.
    Panicked(String),
    /// Its process died, or could not be started.
    Lost,
}

/// Says whether the parent wants its workers to stop.
pub struct Cancelled(Arc<SharedStatus>);

impl Cancelled {
    pub fn get(&self) -> bool {
        self.0.is_cancelled.load(Relaxed)
    }
}

struct Worker {
    task: usize,
    pid: Pid,
    pipe: PipeReader,
    received: Vec<u8>,
}

impl Worker {
    fn spawn(task: usize, work: &Task<'_>, cancelled: Cancelled) -> std::io::Result<Self> {
        let (reader, mut writer) = std::io::pipe()?;
        let parent = Pid::this();
        let system = system();
        // SAFETY: the child never returns from this function. It allocates and starts programs, which the C library supports
        // after a fork, and takes no lock that another thread could hold.
        if let ForkResult::Parent { child: pid } = unsafe { fork() }? {
            return Ok(Self { task, pid, pipe: reader, received: Vec::new() });
        }
        system.tie_worker(parent);
        let answer = match catch_unwind(AssertUnwindSafe(|| work(task, cancelled))) {
            Ok(bytes) => Answer::Done(bytes),
            Err(panic) => {
                let said = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
                Answer::Panicked(said.unwrap_or_default().to_owned())
            }
        };
        let _ = writer.write_all(&postcard::to_stdvec(&answer).unwrap_or_default());
        // SAFETY: `_exit` runs none of the parent's destructors or exit handlers.
        unsafe { nix::libc::_exit(0) }
    }

    /// Reads what has come, and says whether that is all.
    fn is_done(&mut self) -> bool {
        let mut chunk = [0; 1 << 16];
        while poll(&mut [PollFd::new(self.pipe.as_fd(), PollFlags::POLLIN)], 0u8).is_ok_and(|ready| ready > 0) {
            match self.pipe.read(&mut chunk) {
                Ok(count @ 1..) => self.received.extend_from_slice(&chunk[..count]),
                _ => return true,
            }
        }
        false
    }
}

/// How many tasks run at once.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Does `count` tasks, starting them in order, and gives `done` each answer as it comes.
/// Once `may_go_on` is false, the running tasks are asked to stop and no other starts.
pub fn share_out(
    count: usize,
    work: &Task<'_>,
    may_go_on: &mut dyn FnMut() -> bool,
    done: &mut dyn FnMut(usize, Answer),
) -> std::io::Result<()> {
    let cores = cores();
    let status = Arc::new(SharedStatus::new()?);
    let mut workers = Vec::<Worker>::new();
    let mut tasks = 0..count;
    loop {
        if !may_go_on() {
            status.is_cancelled.store(true, Relaxed);
            tasks = 0..0;
        }
        for task in tasks.by_ref().take(cores - workers.len()) {
            match Worker::spawn(task, work, Cancelled(status.clone())) {
                Ok(worker) => workers.push(worker),
                Err(_) => done(task, Answer::Lost),
            }
        }
        if workers.is_empty() && tasks.is_empty() {
            return Ok(());
        }
        let _ = poll(
            &mut workers.iter().map(|worker| PollFd::new(worker.pipe.as_fd(), PollFlags::POLLIN)).collect::<Vec<_>>(),
            TICK_MILLISECONDS,
        );
        for worker in workers.extract_if(.., Worker::is_done) {
            while waitpid(worker.pid, None) == Err(nix::Error::EINTR) {}
            done(worker.task, postcard::from_bytes(&worker.received).unwrap_or(Answer::Lost));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nix::sys::signal::Signal;

    #[test]
    fn a_panic_is_told_from_an_answer_and_from_a_death() {
        let work = |task, _| match task {
            0 => vec![7],
            // Unlike `panic!`, this takes no lock that another test could have held at the fork.
            1 => std::panic::resume_unwind(Box::new("a slip")),
            _ => nix::sys::signal::raise(Signal::SIGKILL).map(|()| Vec::new()).unwrap(),
        };
        let mut answers = Vec::new();
        share_out(3, &work, &mut || true, &mut |task, answer| answers.push((task, answer))).unwrap();
        answers.sort_by_key(|(task, _)| *task);
        assert_eq!(
            answers,
            [(0, Answer::Done(vec![7])), (1, Answer::Panicked("a slip".to_owned())), (2, Answer::Lost)]
        );
    }
}
