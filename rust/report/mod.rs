//! What a command found.

mod types;

pub use types::{ClauseReport, FORMAT_VERSION, Hazard, Report, SkippedOperation, Stats, Status};
