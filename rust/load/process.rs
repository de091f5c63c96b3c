//! Runs other programs, and ends them, with all that they started, when the command's time is up.
//!
//! A process group would not hold them all: dune gives each action a group of its own, and a test may start a daemon.
//! So each program also gets an environment variable of its own, a *mark*, which its offspring inherit. Only some systems
//! can find them by that.

use std::cell::Cell;
use std::io::{Read, Write};
use std::marker::PhantomData;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Output, Stdio};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant, SystemTime};

use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::{Error, cache};
use crate::ffi::system;

/// How often to look at what gives no sign of its own when it is ready.
const TICK: Duration = Duration::from_millis(20);

/// A shell script. It reads the number of a process group, if there is one, and then waits for its input to end. Dune ends its own actions
/// when it is interrupted, even those that have cleared their environment.
const AWAIT_END: &str = r#"read -r group; read -r _
[ -z "$group" ] || ! kill -INT "-$group" || { sleep 0.1; kill -KILL "-$group"; }"#;

thread_local! {
    static DEADLINE: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// While this lasts, the programs that this thread runs must end by a certain time.
pub struct Deadline {
    outer: Option<Instant>,
    /// It belongs to its thread.
    _thread: PhantomData<*const ()>,
}

impl Deadline {
    /// `None` lifts the deadline.
    pub fn impose(end: Option<Instant>) -> Self {
        Self { outer: DEADLINE.replace(end), _thread: PhantomData }
    }

    fn current() -> Option<Instant> {
        DEADLINE.get()
    }

    fn check() -> Result<(), Error> {
        if Self::current().is_some_and(|end| Instant::now() >= end) { Err(Error::TimedOut) } else { Ok(()) }
    }
}

impl Drop for Deadline {
    fn drop(&mut self) {
        DEADLINE.set(self.outer);
    }
}

/// Does two things at once, the first on a new thread. That has the deadline too, and has ended when this returns.
pub fn join<A: Send, B>(first: impl FnOnce() -> A + Send, second: impl FnOnce() -> B) -> (A, B) {
    let deadline = Deadline::current();
    std::thread::scope(|threads| {
        let first = threads.spawn(|| {
            let _deadline = Deadline::impose(deadline);
            first()
        });
        let second = second();
        (first.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), second)
    })
}

/// Does the same work for both of a pair at once.
pub fn side_by_side<T: Send, U: Send>([first, second]: [T; 2], work: impl Fn(T) -> U + Sync) -> [U; 2] {
    join(|| work(first), || work(second)).into()
}

/// Waits for the lock on a file, but not past the deadline. A file system that has no locks is no error.
pub fn lock(file: &std::fs::File) -> Result<(), Error> {
    if Deadline::current().is_none() {
        let _ = file.lock();
        return Ok(());
    }
    while let Err(std::fs::TryLockError::WouldBlock) = file.try_lock() {
        Deadline::check()?;
        std::thread::sleep(TICK);
    }
    Ok(())
}

/// Marks a command, and returns the mark. It is a name and not a value, so that a repok inside another keeps both.
fn mark(command: &mut Command) -> String {
    static COUNT: AtomicU64 = AtomicU64::new(0);
    let time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
    let mark = format!("REPOK_RUN_{}_{time}_{}", std::process::id(), COUNT.fetch_add(1, Relaxed));
    command.env(&mark, "1");
    mark
}

/// Ends what a program has started, when it is dropped or when repok dies. It is a process, to outlive repok.
struct Sweeper(Option<Child>);

impl Sweeper {
    fn new(mark: &str) -> Self {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", &format!("{AWAIT_END}\n{}", system().sweep()), "repok-sweeper", mark]).process_group(0);
        Self(shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok())
    }

    /// Has it end this process group too.
    fn add_group(&mut self, leader: &Child) {
        let input = self.0.as_mut().and_then(|shell| shell.stdin.as_mut());
        let _ = input.map(|input| writeln!(input, "{}", leader.id()));
    }
}

impl Drop for Sweeper {
    fn drop(&mut self) {
        if let Some(shell) = &mut self.0 {
            // A fork may hold the pipe open too, so closing it is not enough.
            let _ = shell.stdin.take().map(|mut input| input.write_all(b"\n\n"));
            let _ = shell.wait();
        }
    }
}

fn unrunnable(command: &Command, error: std::io::Error) -> Error {
    let program = command.get_program().to_string_lossy();
    Error::Toolchain(format!("Cannot run {program}: {error}. Install it, and put it on the PATH."))
}

/// Reads these pipes to their ends, unless the deadline comes first.
fn read_all(pipes: [Option<OwnedFd>; 2]) -> Result<[Vec<u8>; 2], Error> {
    let mut pipes = pipes.map(|pipe| pipe.map(std::fs::File::from));
    let mut read = [Vec::new(), Vec::new()];
    let wait =
        |pipes: &mut [PollFd<'_>], time: Duration| poll(pipes, time.as_millis() as u16).is_ok_and(|ready| ready > 0);
    let mut chunk = [0; 1 << 14];
    while pipes.iter().any(Option::is_some) {
        Deadline::check()?;
        let mut open: Vec<_> =
            pipes.iter().flatten().map(|pipe| PollFd::new(pipe.as_fd(), PollFlags::POLLIN)).collect();
        wait(&mut open, TICK);
        for (slot, bytes) in std::iter::zip(&mut pipes, &mut read) {
            if let Some(pipe) = slot
                && wait(&mut [PollFd::new(pipe.as_fd(), PollFlags::POLLIN)], Duration::ZERO)
            {
                match pipe.read(&mut chunk) {
                    Ok(count @ 1..) => bytes.extend_from_slice(&chunk[..count]),
                    _ => *slot = None,
                }
            }
        }
    }
    Ok(read)
}

/// [`Command::output`], within the deadline.
fn output(command: &mut Command) -> Result<Output, Error> {
    Deadline::check()?;
    if Deadline::current().is_none() {
        return command.output().map_err(|error| unrunnable(command, error));
    }
    let mark = mark(command);
    let spawned = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut child = spawned.map_err(|error| unrunnable(command, error))?;
    let read = read_all([child.stdout.take().map(OwnedFd::from), child.stderr.take().map(OwnedFd::from)]);
    if read.is_err() {
        let _ = kill(Pid::from_raw(child.id().cast_signed()), Signal::SIGINT);
        std::thread::sleep(TICK);
        let _ = child.kill();
        drop(Sweeper::new(&mark));
    }
    let status = child.wait().map_err(|error| unrunnable(command, error))?;
    read.map(|[stdout, stderr]| Output { status, stdout, stderr })
}

/// The standard output of a command, or its complaints if it fails. The outer error is for one that could not do its work.
pub fn run(command: &mut Command) -> Result<Result<Vec<u8>, String>, Error> {
    if command.get_envs().all(|(name, _)| name != "OCAMLPARAM") {
        command.env_remove("OCAMLPARAM");
    }
    let Output { status, stdout, stderr } = output(command.stdin(Stdio::null()).env("OCAML_COLOR", "never"))?;
    if status.success() {
        return Ok(Ok(stdout));
    }
    let complaints = String::from_utf8_lossy(if stderr.is_empty() { &stdout } else { &stderr }).trim_end().to_owned();
    if complaints.contains("No space left on device") {
        return Err(Error::Toolchain(format!(
            "A disk is full: that of the cache, {}, or that of TMPDIR. Free some space, or set REPOK_CACHE_DIR or TMPDIR to a folder on another.",
            cache::root()?.display()
        )));
    }
    Ok(Err(complaints))
}

/// Runs a program that runs the user's code, and leaves none of its processes behind, however it or repok ends.
/// Says whether it succeeded, or `None` if it was stopped.
pub fn watch(command: &mut Command, may_go_on: &dyn Fn() -> bool) -> Result<Option<bool>, Error> {
    let mut sweeper = Sweeper::new(&mark(command));
    let mut child = command.process_group(0).spawn().map_err(|error| unrunnable(command, error))?;
    sweeper.add_group(&child);
    while may_go_on() {
        if let Some(status) = child.try_wait().map_err(|error| unrunnable(command, error))? {
            return Ok(Some(status.success()));
        }
        std::thread::sleep(TICK);
    }
    drop(sweeper);
    let _ = child.kill();
    let _ = child.wait();
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shell(script: &str) -> Result<Result<Vec<u8>, String>, Error> {
        run(Command::new("sh").args(["-c", script]))
    }

    #[test]
    fn a_command_gives_its_output_or_its_complaints() {
        for end in [None, Some(Instant::now() + Duration::from_secs(600))] {
            let _deadline = Deadline::impose(end);
            assert_eq!(shell("echo out; echo err >&2").unwrap(), Ok(b"out\n".to_vec()));
            assert_eq!(shell("echo out; echo err >&2; false").unwrap(), Err("err".to_owned()));
            assert_eq!(shell("echo out; false").unwrap(), Err("out".to_owned()));
        }
    }

    #[test]
    fn the_deadline_ends_the_commands_of_both_threads_and_is_then_lifted() {
        let deadline = Deadline::impose(Some(Instant::now() + Duration::from_millis(50)));
        assert!(matches!(side_by_side(["exec sleep 60"; 2], shell), [Err(Error::TimedOut), Err(Error::TimedOut)]));
        drop(deadline);
        assert_eq!(shell("true").unwrap(), Ok(Vec::new()));
    }
}
