//! Numbers the calls of a child, so that its parent can tell which one killed it.

use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;

use super::limits::{CALLS_PER_RENEWAL, MEMORY};
use super::os::system;
use super::status::Status;
use crate::exec::Failure;

/// Counts calls, and fails those that killed an earlier attempt without making them.
pub struct Tracker<'a> {
    pub status: &'a Status,
    fatal: &'a [(u64, Failure)],
    inside: Cell<bool>,
}

impl<'a> Tracker<'a> {
    pub fn new(status: &'a Status, fatal: &'a [(u64, Failure)]) -> Self {
        Self { status, fatal, inside: Cell::new(false) }
    }

    pub fn is_inside(&self) -> bool {
        self.inside.get()
    }

    /// A call made from inside a callback counts as part of the outer one.
    pub fn call<T>(&self, call: impl FnOnce() -> T) -> Result<T, Failure> {
        self.call_within(None, call)
    }

    /// [`Self::call`], for one that may allocate only so many words.
    pub fn call_within<T>(&self, allowance: Option<u64>, call: impl FnOnce() -> T) -> Result<T, Failure> {
        if self.inside.get() {
            return Ok(call());
        }
        let number = self.status.calls.load(Relaxed) + 1;
        self.status.calls.store(number, Relaxed);
        if number.is_multiple_of(CALLS_PER_RENEWAL) {
            self.status.is_full.store(system().allow_memory(MEMORY), Relaxed);
        }
        if let Some((_, failure)) = self.fatal.iter().find(|(fatal, _)| *fatal == number) {
            return Err(failure.clone());
        }
        self.inside.set(true);
        self.status.lazies.store(0, Relaxed);
        self.status.allowance.store(allowance.unwrap_or(u64::MAX), Relaxed);
        self.status.idle.store(false, Relaxed);
        let result = call();
        self.status.idle.store(true, Relaxed);
        self.inside.set(false);
        Ok(result)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ffi::status::SharedStatus;

    #[test]
    fn a_fatal_call_is_not_made_again_and_inner_calls_have_no_number() {
        let status = SharedStatus::new().unwrap();
        let fatal = [(2, Failure::Hung)];
        let tracker = Tracker::new(&status, &fatal);
        assert_eq!(tracker.call(|| tracker.call(|| status.idle.load(Relaxed))), Ok(Ok(false)));
        assert_eq!(tracker.call(|| unreachable!()), Err::<(), _>(Failure::Hung));
        assert_eq!(tracker.call(|| status.calls.load(Relaxed)), Ok(3));
        assert!(status.idle.load(Relaxed));
    }
}
