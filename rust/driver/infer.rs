//! `repok infer`.

use std::path::PathBuf;

use super::Options;
use super::inference::{Faults, infer_loaded};
use super::refresh;
use super::session::{Clock, Session};
use crate::explore::Pace;
use crate::load::{Error, Module, write_atomically};
use crate::report::{Report, Status};

/// Finds the representation invariant of the target.
pub fn infer(options: &Options) -> Result<Report, Error> {
    let options = &options.with_specification()?;
    let clock = Clock::start(options);
    let module = Module::load(&options.request())?;
    options.spare_sources(&module)?;
    let report = match committed(options) {
        Some(file) => refresh::infer_again(&Session::guarding(options, &module)?, &clock, &file)?,
        None if options.built.is_some() => {
            infer_loaded(&Session::new(options, &module)?, &clock, Faults::Tolerated)?.report
        }
        None => {
            let mut session = Session::new(options, &module)?;
            if session.plan.properties.is_empty() && !options.asks_for_more() {
                session.pace = Pace::Brisk;
            }
            infer_loaded(&session, &clock, Faults::SetAside)?.report
        }
    };
    if let (Some(path), Some(text), Status::Invariant) = (&options.output, &report.invariant, report.status) {
        write_atomically(path, text.as_bytes())?;
    }
    options.write_coverage([&report])?;
    Ok(report)
}

/// The file with the invariant so far. A rule from release 1 names it only by writing `FILE.corrected`.
fn committed(options: &Options) -> Option<PathBuf> {
    let corrected = options
        .output
        .as_ref()
        .filter(|output| options.built.is_some() && output.extension().is_some_and(|kind| kind == "corrected"));
    options.invariant.clone().or(corrected.map(|output| output.with_extension("")).filter(|file| file.exists()))
}
