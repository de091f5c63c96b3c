//! What a command found, and its wording.

mod checking;
mod findings;
mod inference;
mod reporter;
mod types;

pub use checking::Induction;
pub use inference::{Answer, Compromise};
pub use reporter::{Reporter, Settings};
pub use types::{
    ClauseReport, FORMAT_VERSION, FindingKind, FindingReport, Gap, Hazard, Report, SkippedOperation, Stats, Status,
};
