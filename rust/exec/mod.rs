//! Runs the module's code: a [`Subject`] makes calls, and a [`Sandbox`] runs jobs of them.

mod class;
#[cfg(test)]
pub mod fake;
mod job;
mod logbook;
mod subject;
mod trace;
mod verdict;

pub use class::Class;
pub use job::{Finish, Job, Persistence, SHARDS, Sandbox, Stage, Stop, isolate, resume, unless_lost};
#[cfg(test)]
pub use logbook::JOBS_BEFORE_PANIC;
pub use logbook::{Logbook, Logged};
pub use subject::{Client, Failure, Handle, Handles, NoClient, SHELF_PLACES, Special, Subject, USUAL_ALLOWANCE};
pub use trace::{Event, MAX_EVENTS, MAX_TEXT_BYTES, Trace};
pub use verdict::{Untested, Verdict};
