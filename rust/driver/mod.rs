//! The library's commands. Each loads a target, puts the other rooms to work, and reports.

mod audit;
mod bench;
mod check;
mod diff;
mod doctor;
mod infer;
mod inference;
mod init;
mod measurement;
mod monitor;
mod options;
mod prove;
mod refresh;
mod refuted;
mod scan;
mod scripts;
mod session;
mod specification;
mod stated;
mod steering;
mod suite;
mod targets;
#[cfg(test)]
mod tests;
mod workers;
mod wrapping;

pub use bench::bench;
pub use check::check;
pub use diff::{diff, diff_since};
pub use doctor::{Diagnosis, doctor};
pub use infer::infer;
pub use init::{Initialised, init, init_all};
pub use measurement::{Benchmark, Measurement, Outcome, Strategy};
pub use monitor::monitor;
pub use options::{Options, Progress};
pub use prove::prove;
pub use scan::scan;
