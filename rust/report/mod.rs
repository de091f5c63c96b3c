//! What a command found, and its wording.

mod checking;
mod findings;
mod inference;
mod lapses;
mod reporter;
mod scanning;
mod skipped;
mod types;

pub use checking::Induction;
pub use inference::{Answer, Compromise, Offence};
pub use reporter::{Reporter, Settings};
pub use scanning::{Suspicion, summary, without_repeats};
pub use types::{
    ClauseReport, FORMAT_VERSION, FindingKind, FindingReport, Gap, Hazard, Report, Scan, SkippedOperation, Stats,
    Status,
};
