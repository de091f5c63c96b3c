//! `repok monitor`: generates a module that checks the invariant at run time, or runs the project's tests through one.

use std::path::Path;
use std::time::Duration;

use super::Options;
use super::inference::{Faults, infer_loaded};
use super::session::{Clock, Session};
use super::stated::{self, Stated};
use super::suite::{self, Outcome};
use super::wrapping::Wrapping;
use crate::emit::{self, Given, InvariantForm, Monitor, Setting};
use crate::load::suite::Ending;
use crate::load::{Error, Module, spare_inputs, write_atomically};
use crate::report::{Report, Status};

/// How many of dune's last lines a report quotes.
const QUOTED_LINES: usize = 20;

/// Generates a monitor for the given invariant, or for an inferred one if none is given.
///
/// With [`Options::run_tests`] it runs the project's `dune test` with the module under that monitor, and reports the
/// first violation.
pub fn monitor(options: &Options) -> Result<Report, Error> {
    let options = &options.with_specification()?;
    let clock = Clock::start(options);
    let module = Module::load(&options.request())?;
    options.spare_sources(&module)?;
    options
        .output
        .iter()
        .try_for_each(|output| spare_inputs(output, options.invariant.clone().or(options.existing("invariant"))))?;
    let session = Session::new(options, &module)?;
    // This fails before any time goes into inference.
    let project = options.run_tests.then(|| suite::project(&module, options)).transpose()?;
    let Stated { given, notes } = stated::find(&session, &clock)?;
    let (given, mut report) = match given {
        Some((given, _)) => (given, session.reporter().blank(Status::Monitor, "")),
        None => match infer_loaded(&session, &clock, Faults::Tolerated)?.report {
            report if report.status == Status::Invariant => {
                (Given { text: report.invariant.clone(), form: InvariantForm::Test, exported: false }, report)
            }
            report => return Ok(report),
        },
    };
    report.notes.extend(notes);
    report.skipped.retain(|skipped| options.skip.contains(&skipped.operation));
    let wrapping = Wrapping::new(&session, &clock)?;
    if let Some(project) = project {
        clock.limit.set(Duration::MAX);
        let monitor = wrapping.in_place(&given, 0);
        options.go_on()?;
        let (ending, mut outcomes) = suite::run(&project.root, &[monitor?], &clock)?;
        return Ok(tested(&session, report, &ending, outcomes.pop().unwrap_or_default()));
    }
    let made = wrapping.first_that_works(&given, |trial| {
        module.check_client(&emit::monitor(trial))?;
        let setting = &if is_beside(options) {
            *trial.setting
        } else {
            Setting { opens: module.setting(None).opens, ..*trial.setting }
        };
        Ok((emit::monitor(&Monitor { setting, inline_runtime: options.inline_runtime, ..*trial }), trial.generic))
    });
    // A better monitor may have been passed over only for want of time.
    options.go_on()?;
    let (text, generic) = made?;
    let description = &module.description;
    if !generic && !description.parameters.is_empty() {
        report.notes.push(format!("The invariant fits only {}, so the monitor is not a functor.", description.path));
    }
    if let Some(path) = &options.output {
        write_atomically(path, text.as_bytes())?;
    }
    let message = format!("Generated a monitor for {}.", description.path);
    Ok(Report { status: Status::Monitor, message, monitor: Some(text), ..report })
}

/// Whether the monitor will be compiled beside the module, inside its library.
fn is_beside(options: &Options) -> bool {
    let folder = |path: &Path| std::path::absolute(path).ok()?.parent()?.canonicalize().ok();
    options
        .output
        .as_deref()
        .map_or(options.built.is_some(), |output| folder(output) == folder(Path::new(&options.target)))
}

/// The report of a run of the project's tests. `inference` is the report so far, which has an invariant if that was
/// inferred.
fn tested(session: &Session<'_>, inference: Report, ending: &Ending, outcome: Outcome) -> Report {
    let reporter = session.reporter();
    let path = &session.module.description.path;
    let checks = outcome.checks;
    let breach = outcome.breaches().next();
    let (status, message) = match (&breach, ending) {
        (Some(breach), _) => {
            (Status::Violation, format!("The project's tests break a contract of {path}, in {}.", breach.operation()))
        }
        (_, Ending::Stopped) if session.options.is_overdue() => {
            (Status::GaveUp, "Out of time before the project's tests ended. Allow more with --timeout.".to_owned())
        }
        (_, Ending::Stopped) => (Status::GaveUp, "Interrupted.".to_owned()),
        (_, Ending::Failed(said)) => {
            let lines: Vec<&str> = said.lines().collect();
            let last = lines[lines.len().saturating_sub(QUOTED_LINES)..].join("\n");
            (
                Status::GaveUp,
                format!("`dune test` fails, although no contract was broken in {checks} checks. It ends:\n{last}"),
            )
        }
        _ if checks == 0 => (
            Status::GaveUp,
            format!("The project's tests pass, but they gave the monitor of {path} no value to check."),
        ),
        _ => (Status::Holds, format!("The project's tests pass, and the invariant of {path} held in {checks} checks.")),
    };
    let mut report = Report { skipped: inference.skipped, ..reporter.blank(status, message) };
    if inference.invariant.is_some() {
        report.notes.push("No invariant was given, so one was inferred. `repok infer` shows it.".to_owned());
    }
    let culprit = breach
        .as_ref()
        .and_then(|breach| session.signature.operations.iter().position(|op| op.name == breach.operation()));
    if let Some(op) = culprit {
        reporter.locate(&mut report, op);
    }
    Report { blame: breach, ..report }
}
