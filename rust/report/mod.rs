//! What a command found, and its wording. This room decides nothing.

mod checking;
mod comparison;
mod contrasts;
mod coverage;
mod diff;
mod explanation;
mod findings;
mod inference;
mod phrases;
mod proof;
mod reporter;
mod scanning;
mod skipped;
mod types;
mod violations;

pub use comparison::{Compared, comparison};
pub use coverage::lcov;
pub use diff::{ChangedLines, Diff, Difference};
pub use proof::Attempt;
pub use reporter::{Reporter, Settings};
pub use scanning::{Wording, summary, without_repeats};
pub use types::{
    ClauseReport, Coverage, Excuse, ExplainedDecision, Explanation, FORMAT_VERSION, FindingKind, FindingReport, Gap,
    Hazard, ProofOutcome, ProofReport, Report, Scan, SkippedOperation, SourceLine, Stats, Status,
};
