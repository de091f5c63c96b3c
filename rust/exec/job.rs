//! Runs jobs in a sandbox, and takes work up again after a process has stopped early or been lost.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::Subject;
use crate::lang::{Heap, Parcel, Portable};

/// A job runs in this many processes, each with a seed of its own, whatever the number of cores.
pub const SHARDS: usize = 2;

/// Why a job gave no result.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stop {
    Interrupted,
    TimedOut,
    /// The module failed while it was starting.
    Unloadable(String),
    /// A test process sent nonsense, or kept dying.
    Damaged(String),
    /// No test process could be started.
    Broken(String),
    /// repok itself panicked, with this message.
    Panicked(String),
}

/// Work for one shard, with its result as bytes.
pub type Job<'a> = dyn FnMut(&dyn Subject, usize) -> Vec<u8> + 'a;

/// Runs jobs on a freshly loaded module, where nothing they do can reach the caller's memory.
pub trait Sandbox {
    /// Runs each shard of a job, side by side. A job must make the same calls each time it runs:
    /// when one kills the process or takes longer than `patience`, the job starts again, and that
    /// call reports its failure without being made.
    fn run(&self, shards: usize, patience: Duration, job: &mut Job<'_>) -> Result<Vec<Vec<u8>>, Stop>;

    /// Whether the search may go on.
    fn pulse(&self) -> Result<(), Stop>;
}

/// [`Sandbox::run`] for a job whose result refers to values that it added to its copy of `heap`.
pub fn isolate<T: Portable>(
    sandbox: &dyn Sandbox,
    heap: &mut Heap,
    shards: usize,
    patience: Duration,
    mut job: impl FnMut(&dyn Subject, &mut Heap, usize) -> T,
) -> Result<Vec<T>, Stop> {
    heap.make_room();
    let base = heap.len();
    let results = sandbox.run(shards, patience, &mut |subject, shard| {
        heap.branch();
        let result = job(subject, heap, shard);
        postcard::to_stdvec(&Parcel::pack(heap, base, result)).unwrap_or_default()
    })?;
    let unpack = |bytes: Vec<u8>| match postcard::from_bytes::<Parcel<T>>(&bytes) {
        Ok(parcel) => Ok(parcel.unpack(heap)),
        Err(error) => Err(Stop::Damaged(format!("a test process sent a damaged result ({error})"))),
    };
    results.into_iter().map(unpack).collect()
}

/// The result of a job, or `None` if the module damaged its process beyond use. A lost job has shown nothing.
pub fn unless_lost<T>(result: Result<T, Stop>) -> Result<Option<T>, Stop> {
    match result {
        Ok(result) => Ok(Some(result)),
        Err(Stop::Damaged(_)) => Ok(None),
        Err(stop) => Err(stop),
    }
}

/// How one stage of some work ended.
pub enum Stage<T> {
    /// This much is still to do.
    Left(usize),
    /// It found what the work was looking for.
    Found(T),
}

/// How all of it ended.
#[derive(Debug, PartialEq, Eq)]
pub enum Finish<T> {
    Complete,
    Found(T),
    /// It had as many stages as it may, and some work is left.
    OutOfStages,
    /// Too many stages were lost, the last for this reason.
    Lost(String),
}

/// How long to keep at it.
#[derive(Clone, Copy)]
pub struct Persistence {
    pub stages: usize,
    /// How many lost stages are made again.
    pub losses: usize,
}

/// Does `work` in stages. A crash makes a process repeat all its calls, so one that has had a crash stops early, and
/// leaves the rest to a new stage that knows of it. `stage` is told how much is left.
pub fn resume<T>(
    work: usize,
    persistence: Persistence,
    mut stage: impl FnMut(usize) -> Result<Stage<T>, Stop>,
) -> Result<Finish<T>, Stop> {
    let mut left = work;
    let mut losses = 0;
    for _ in 0..persistence.stages {
        if left == 0 {
            break;
        }
        match stage(left) {
            Ok(Stage::Left(rest)) => left = rest,
            Ok(Stage::Found(found)) => return Ok(Finish::Found(found)),
            Err(Stop::Damaged(why)) if losses == persistence.losses => return Ok(Finish::Lost(why)),
            Err(Stop::Damaged(_)) => losses += 1,
            Err(stop) => return Err(stop),
        }
    }
    Ok(if left == 0 { Finish::Complete } else { Finish::OutOfStages })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `None` stands for a lost stage, and a number for the work that one did.
    fn finish(stages: &[Option<usize>]) -> Result<Finish<()>, Stop> {
        let mut next = stages.iter();
        resume(10, Persistence { stages: stages.len(), losses: 1 }, |left| match next.next().unwrap() {
            Some(done) => Ok(Stage::Left(left - done)),
            None => Err(Stop::Damaged("lost".to_owned())),
        })
    }

    #[test]
    fn work_is_complete_only_if_all_of_it_was_done() {
        assert_eq!(finish(&[Some(4), None, Some(6), None]), Ok(Finish::Complete));
        assert_eq!(finish(&[Some(4), Some(4)]), Ok(Finish::OutOfStages));
        assert_eq!(finish(&[None, Some(4), None, Some(6)]), Ok(Finish::Lost("lost".to_owned())));
    }

    #[test]
    fn a_panic_is_no_lost_job() {
        let panic = Stop::Panicked(String::new());
        assert_eq!(unless_lost::<()>(Err(panic.clone())), Err(panic.clone()));
        assert_eq!(resume::<()>(1, Persistence { stages: 9, losses: 9 }, |_| Err(panic.clone())), Err(panic));
    }
}
