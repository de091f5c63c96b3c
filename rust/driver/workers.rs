//! Shares the types of a command out among the cores, and its time among the types.

use std::cell::{Cell, OnceCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Options, Progress};
use crate::ffi::{Answer, Cancelled, cores, share_out};
use crate::load::Error;

/// The part of a type's time in which it is searched. The rest is for running the scripts of its findings.
const SEARCH_SHARE: f64 = 0.85;
/// In less than this, a type can hardly be compiled. It is better to test some types than to start on all.
const LEAST_SHARE: Duration = Duration::from_secs(1);

/// The options for a task that starts now, with its share of the time. `waiting` counts it and those after it, which
/// get whatever it does not use.
fn with_share(task: &Options, waiting: usize) -> Options {
    let Some(deadline) = task.deadline else { return task.clone() };
    let now = Instant::now();
    let rounds = waiting.div_ceil(cores()).max(1);
    let left = deadline.saturating_duration_since(now);
    let share = (left / u32::try_from(rounds).unwrap_or(u32::MAX)).max(LEAST_SHARE).min(left);
    Options { deadline: Some(now + share), timeout: task.timeout.min(share.mul_f64(SEARCH_SHARE)), ..task.clone() }
}

/// What a worker's answer says, or else the message of a panic. It is `None` if the worker died.
fn decoded<T: DeserializeOwned>(answer: Answer) -> Result<Option<T>, String> {
    match answer {
        Answer::Done(json) => {
            serde_json::from_slice::<Result<T, String>>(&json).map_err(|error| error.to_string())?.map(Some)
        }
        Answer::Panicked(message) => Err(message),
        Answer::Lost => Ok(None),
    }
}

/// Does `work` for each of the `tasks`, by its number and with its share of the time, in a process of its own. Its
/// error is the message of a panic. `receive` is told whether the command is stopping, and says whether the task counts
/// as done.
pub fn for_each<T: Serialize + DeserializeOwned>(
    options: &Options,
    tasks: &[&Options],
    progress: fn(usize, usize) -> Progress,
    work: impl Fn(usize, Options) -> Result<T, String>,
    mut receive: impl FnMut(usize, Option<T>, bool) -> bool,
) -> Result<(), Error> {
    let done = Cell::new(0);
    let panic = OnceCell::new();
    let is_stopping = || options.cancel.load(Relaxed) || panic.get().is_some();
    let mut may_go_on = || {
        (options.progress)(progress(done.get(), tasks.len()));
        !is_stopping()
    };
    let work = |index: usize, cancelled: Cancelled| {
        let cancel = Arc::new(AtomicBool::new(false));
        let flag = cancel.clone();
        let progress = Arc::new(move |_| flag.store(cancelled.get(), Relaxed));
        let task = Options {
            cancel,
            progress,
            has_others: tasks.len() > 1,
            ran_out: Arc::default(),
            ..with_share(tasks[index], tasks.len() - index)
        };
        serde_json::to_vec(&work(index, task)).unwrap_or_default()
    };
    let mut take = |index: usize, answer: Answer| match decoded(answer) {
        Ok(answer) => done.set(done.get() + usize::from(receive(index, answer, is_stopping()))),
        Err(message) => _ = panic.set(message),
    };
    share_out(tasks.len(), &work, &mut may_go_on, &mut take)
        .map_err(|error| Error::Run(format!("Cannot start a process: {error}.")))?;
    panic.into_inner().map_or(Ok(()), |message| Err(Error::Internal(message)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_in_a_worker_or_in_its_job_is_no_report() {
        let of_job = serde_json::to_vec(&Err::<(), _>("a bug")).unwrap();
        for answer in [Answer::Panicked("a bug".to_owned()), Answer::Done(of_job)] {
            assert_eq!(decoded::<()>(answer).err().as_deref(), Some("a bug"));
        }
    }

    #[test]
    fn a_type_leaves_time_for_those_that_wait() {
        let hours = |count: u64| Duration::from_secs(count * 3600);
        let task = Options { deadline: Some(Instant::now() + hours(12)), timeout: hours(12), ..Options::new("M") };
        let share = |waiting| with_share(&task, waiting).deadline.unwrap().duration_since(Instant::now());
        assert!((hours(3)..hours(4)).contains(&share(3 * cores())));
        assert!((hours(11)..hours(12)).contains(&share(cores())));
    }
}
