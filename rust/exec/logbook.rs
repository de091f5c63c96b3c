//! What must outlive a test process, whatever becomes of its job's result: counters, and a panic.

use std::cell::RefCell;
use std::time::Duration;

use super::Subject;
use super::job::{Job, Sandbox, Stop};

/// One for each command, which all its sandboxes write in.
#[derive(Default)]
pub struct Logbook {
    counts: RefCell<Vec<u64>>,
    panic: RefCell<Option<String>>,
}

impl Logbook {
    /// Adds to a counter, in this process or in a job.
    pub fn count(&self, counter: usize, more: u64) {
        let counts = &mut *self.counts.borrow_mut();
        counts.resize(counts.len().max(counter + 1), 0);
        counts[counter] = counts[counter].saturating_add(more);
    }

    pub fn total(&self, counter: usize) -> u64 {
        self.counts.borrow().get(counter).copied().unwrap_or(0)
    }

    /// Fails once any job has panicked.
    pub fn check(&self) -> Result<(), Stop> {
        self.panic.borrow().clone().map_or(Ok(()), |said| Err(Stop::Panicked(said)))
    }

    /// A job's reply, followed by what the job counted and by the length of that.
    fn counted(&self, job: &mut Job<'_>, subject: &dyn Subject, shard: usize) -> Vec<u8> {
        let before = self.counts.take();
        let mut reply = job(subject, shard);
        let counts = postcard::to_stdvec(&self.counts.replace(before)).unwrap_or_default();
        reply.extend(&counts);
        reply.extend((counts.len() as u16).to_le_bytes());
        reply
    }

    /// The inverse of [`Self::counted`].
    fn take_counts(&self, mut reply: Vec<u8>) -> Option<Vec<u8>> {
        let (rest, length) = reply.split_last_chunk()?;
        let start = rest.len().checked_sub(u16::from_le_bytes(*length).into())?;
        let counts: Vec<u64> = postcard::from_bytes(&rest[start..]).ok()?;
        for (counter, more) in counts.into_iter().enumerate() {
            self.count(counter, more);
        }
        reply.truncate(start);
        Some(reply)
    }
}

/// A sandbox whose jobs write in a logbook.
pub struct Logged<'a, S> {
    pub sandbox: S,
    pub logbook: &'a Logbook,
}

#[cfg(test)]
thread_local! {
    /// How many jobs this thread runs before one that panics.
    pub static JOBS_BEFORE_PANIC: std::cell::Cell<Option<usize>> = const { std::cell::Cell::new(None) };
}

impl<S: Sandbox> Sandbox for Logged<'_, S> {
    fn run(&self, shards: usize, patience: Duration, job: &mut Job<'_>) -> Result<Vec<Vec<u8>>, Stop> {
        self.logbook.check()?;
        #[cfg(test)]
        let job: &mut Job<'_> = match JOBS_BEFORE_PANIC.get().filter(|_| shards > 0) {
            Some(0) => &mut |_, _| panic!("a test asked for this"),
            _ => job,
        };
        #[cfg(test)]
        JOBS_BEFORE_PANIC.set(JOBS_BEFORE_PANIC.get().and_then(|jobs| jobs.checked_sub(shards.min(1))));
        let replies =
            self.sandbox.run(shards, patience, &mut |subject, shard| self.logbook.counted(job, subject, shard));
        if let Err(Stop::Panicked(said)) = &replies {
            self.logbook.panic.replace(Some(said.clone()));
        }
        let replies: Option<Vec<_>> = replies?.into_iter().map(|reply| self.logbook.take_counts(reply)).collect();
        replies.ok_or_else(|| Stop::Damaged("a test process sent damaged counts".to_owned()))
    }

    fn pulse(&self) -> Result<(), Stop> {
        self.logbook.check()?;
        self.sandbox.pulse()
    }
}
