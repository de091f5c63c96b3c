//! The library's commands. Each loads a target, puts the other rooms to work, and reports.

mod audit;
mod bench;
mod blame;
mod budget;
mod check;
mod confirm;
mod doctor;
mod explain;
mod importers;
mod infer;
mod init;
mod intent;
mod monitor;
mod observe;
mod options;
#[cfg(test)]
mod properties;
mod scan;
mod session;
mod suspect;

pub use bench::{Benchmark, Measurement, Outcome, Strategy, bench};
pub use check::check;
pub use doctor::{Diagnosis, doctor};
pub use infer::infer;
pub use init::{Initialised, init};
pub use monitor::monitor;
pub use options::{Options, Progress};
pub use scan::scan;
