//! Finds, checks and monitors the representation invariants of OCaml modules.
//!
//! Each command takes [`Options`] and returns what it found. The library neither prints nor exits.
//! It runs the module's compiled code in forked children of the calling process.
//!
//! ```
//! let report = repok::infer(&repok::Options::new("Stack"))?;
//! assert_eq!(report.status, repok::Status::Invariant);
//! assert_eq!(report.clauses[0].says, "len equals the length of c");
//! # Ok::<(), repok::Error>(())
//! ```
//!
//! A program that embeds OCaml itself can use [`contract`] alone, with the `loader` feature off.

#[cfg(feature = "loader")]
mod audit;
#[cfg(feature = "loader")]
mod code;
pub mod contract;
#[cfg(feature = "loader")]
mod diff;
#[cfg(feature = "loader")]
mod driver;
#[cfg(feature = "loader")]
mod emit;
#[cfg(feature = "loader")]
mod exec;
#[cfg(feature = "loader")]
mod explore;
#[cfg(feature = "loader")]
mod ffi;
#[cfg(feature = "loader")]
mod infer;
#[cfg(feature = "loader")]
mod judge;
#[cfg(feature = "loader")]
mod lang;
#[cfg(feature = "loader")]
mod load;
#[cfg(feature = "loader")]
mod model;
#[cfg(feature = "loader")]
mod prove;
#[cfg(feature = "loader")]
mod report;
#[cfg(feature = "loader")]
mod synth;
#[cfg(feature = "loader")]
mod verify;

#[cfg(feature = "loader")]
pub use driver::{
    Benchmark, Diagnosis, Initialised, Measurement, Options, Outcome, Progress, Strategy, bench, check, diff,
    diff_since, doctor, infer, init, init_all, monitor, prove, scan,
};
#[cfg(feature = "loader")]
pub use ffi::Allocator;
#[cfg(feature = "loader")]
pub use lang::Span;
#[cfg(feature = "loader")]
pub use load::Error;
#[cfg(feature = "loader")]
pub use report::{
    ChangedLines, ClauseReport, Coverage, Diff, Difference, Excuse, ExplainedDecision, Explanation, FORMAT_VERSION,
    FindingKind, FindingReport, Gap, Hazard, ProofOutcome, ProofReport, Report, Scan, SkippedOperation, SourceLine,
    Stats, Status,
};
