//! `repok infer`. Given a committed invariant, it keeps that text unless the meaning has changed.

use std::path::{Path, PathBuf};

use super::Options;

use super::check::check_loaded;
use super::inference::{Faults, infer_loaded};
use super::refuted;
use super::session::{Clock, Session};

use crate::explore::Inspection;
use crate::infer::Budget;
use crate::lang::{Heap, Invariant};
use crate::load::{Error, Module, read_text, write_atomically};
use crate::report::{Report, Status};

/// How many forged values two invariants must agree on, from each side.
const FORGERIES: usize = 20_000;

/// Finds the representation invariant of the target.
pub fn infer(options: &Options) -> Result<Report, Error> {
    let clock = Clock::start(options);
    let module = Module::load(&options.request())?;
    options.spare_sources(&module)?;
    let report = match committed(options) {
        Some(file) => infer_again(&Session::guarding(options, &module)?, &clock, &file)?,
        None if options.built.is_some() => {
            infer_loaded(&Session::new(options, &module)?, &clock, Faults::Tolerated)?.report
        }
        None => infer_loaded(&Session::new(options, &module)?, &clock, Faults::SetAside)?.report,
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

fn infer_again(session: &Session<'_>, clock: &Clock<'_>, file: &Path) -> Result<Report, Error> {
    let (text, module) = (read_text(file)?, session.module);
    // A text that no longer compiles needs replacing too.
    let given = module.given(Some((text.clone(), file.display().to_string()))).ok();
    if session.options.invariant.is_none() {
        // The rule is part of `dune test`, which must stay green for as long as the invariant holds.
        return match given.map(|given| check_loaded(session, clock, Some(given))).transpose()? {
            Some(report) if report.status == Status::Holds => {
                Ok(Report { status: Status::Invariant, invariant: Some(text), ..report })
            }
            _ => Ok(infer_loaded(session, clock, Faults::Tolerated)?.report),
        };
    }
    let mut inferred = infer_loaded(session, clock, Faults::SetAside)?;
    if inferred.report.status == Status::Invariant {
        let is_refuted: Vec<bool> =
            inferred.report.clauses.iter().map(|clause| refuted::is_recorded(&text, clause)).collect();
        refuted::leave_out(&mut inferred, &is_refuted, &module.description, &session.layout, refuted::BY_TESTS);
        if let Some((_, object)) = given
            && means_the_same(session, clock, object, &inferred.invariant)?
        {
            inferred.report.notes.push(format!("{} means the same, so its text is kept.", file.display()));
            inferred.report.invariant = Some(text);
        }
    }
    session.finish(inferred.report)
}

fn means_the_same(
    session: &Session<'_>,
    clock: &Clock<'_>,
    judged: PathBuf,
    inferred: &Invariant,
) -> Result<bool, Error> {
    let limits = || clock.overall_pulse();
    let (sandbox, budget, mut heap) =
        (session.sandbox(judged, &limits)?, Budget::new(session.scale(), true), Heap::default());
    let mut tester = session.tester(&sandbox, Inspection::Both, budget.check);
    tester.explorer.take_up(&mut heap, &session.steered(clock).corpus);
    Ok(tester.explore(&mut heap, budget.pool).is_ok_and(|runs| runs.has_passed())
        && tester.agrees(&mut heap, inferred, FORGERIES).is_ok_and(|forged| forged.has_passed()))
}
