//! What a comparison of two versions found. `repok diff --json` prints this.

use serde::{Deserialize, Serialize};

use super::types::{Coverage, SkippedOperation, SourceLine, Stats, Status};
use crate::lang::Span;

/// The outcome of [`diff`](crate::diff) or [`diff_since`](crate::diff_since).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Diff {
    /// [`FORMAT_VERSION`](crate::FORMAT_VERSION).
    pub format_version: u32,
    /// A violation if there is a difference. It gave up if nothing could be compared, or if some module does not build.
    pub status: Status,
    /// The outcome, in words.
    pub message: String,
    /// The seed that was used.
    pub seed: u64,
    /// The modules that were compared, as the new version's clients name them.
    pub modules: Vec<String>,
    /// One for each cause. Those that need an extreme argument come last.
    pub differences: Vec<Difference>,
    /// The differences that a specification accepts.
    pub accepted: Vec<Difference>,
    /// The operations that only the new version has, at their types. With several modules, each follows its module's
    /// name.
    pub added: Vec<String>,
    /// Those that only the old version has.
    pub removed: Vec<String>,
    /// The other operations, and the modules, that were not compared, or not in full.
    pub skipped: Vec<SkippedOperation>,
    /// The new version's changed lines of code, if any code could be counted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub changed: Option<ChangedLines>,
    /// How much of the new version ran, if it could be counted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Coverage>,
    /// Limits of this result that the reader should know.
    pub notes: Vec<String>,
    /// Its `tests` are the calls that were compared.
    pub stats: Stats,
}

/// Calls at which two versions behave differently.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Difference {
    /// The module, as the new version's clients name it.
    pub module: String,
    /// The operation that it is put down to. A later call may be the one that shows it.
    pub operation: String,
    /// What each version does, in words.
    pub says: String,
    /// A complete OCaml program that passes on the old version, and fails on the new one.
    pub script: String,
    /// Whether the script needs an argument that callers seldom give: a huge or negative integer, or `nan`.
    pub extreme: bool,
    /// The changed lines that the operation runs in the script.
    pub lines: Vec<SourceLine>,
    /// The definition of the operation, if its source is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub location: Option<Span>,
}

/// The lines of code that differ in more than layout and comments.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ChangedLines {
    /// Those whose changed code has all run, in calls that were compared.
    pub reached: Vec<SourceLine>,
    /// The others.
    pub unreached: Vec<SourceLine>,
}
