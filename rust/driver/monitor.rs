//! `repok monitor`: generates a module that checks the invariant at run time.

use std::path::Path;

use super::Options;
use super::check::given;
use super::infer::{Faults, infer_loaded};
use super::session::{Clock, Session};
use crate::emit::{self, Given, InvariantForm, Monitor, Setting};
use crate::load::{Error, Module, write_atomically};
use crate::report::{Report, Status};

/// Generates a monitor for the given invariant, or for an inferred one if none is given.
pub fn monitor(options: &Options) -> Result<Report, Error> {
    let clock = Clock::start(options);
    let module = Module::load(&options.request())?;
    let session = Session::new(options, &module)?;
    let (given, mut report) = match given(options, &module)? {
        Some((given, _)) => (given, session.reporter().blank(Status::Monitor, "")),
        None => match infer_loaded(&session, &clock, Faults::Tolerated)? {
            report if report.status == Status::Invariant => {
                (Given { text: report.invariant.clone(), form: InvariantForm::Test, exported: false }, report)
            }
            report => return Ok(report),
        },
    };
    let (text, generic) = generate(&session, &given)?;
    let description = &module.description;
    if !generic && !description.parameters.is_empty() {
        report.notes.push(format!("The invariant fits only {}, so the monitor is not a functor.", description.path));
    }
    if let Some(path) = &options.output {
        write_atomically(path, text.as_bytes())?;
    }
    (report.status, report.message, report.monitor) =
        (Status::Monitor, format!("Generated a monitor for {}.", description.path), Some(text));
    report.skipped.retain(|skipped| options.skip.contains(&skipped.operation));
    Ok(report)
}

/// Whether the monitor will be compiled beside the module, inside its library.
fn is_beside(options: &Options) -> bool {
    let folder = |path: &Path| std::path::absolute(path).ok()?.parent()?.canonicalize().ok();
    options
        .output
        .as_deref()
        .map_or(options.built.is_some(), |output| folder(output) == folder(Path::new(&options.target)))
}

/// The best monitor that compiles, and whether it is a functor.
fn generate(session: &Session<'_>, given: &Given) -> Result<(String, bool), Error> {
    let (module, options) = (session.module, session.options);
    let operations = &session.signature.operations;
    let is_left_bare = |&op: &usize| {
        let name = &operations[op].name;
        let is_wrapped_already = operations[..op].iter().any(|earlier| earlier.name == *name);
        name == "invariant" || name.starts_with(char::is_uppercase) || options.skip.contains(name) || is_wrapped_already
    };
    let skipped: Vec<usize> = (0..session.signature.operations.len()).filter(is_left_bare).collect();
    let (setting, explaining) = (module.setting(Some(given)), module.explaining(given, "Repok.Trail"));
    let inside = Setting { opens: &[], ..setting };
    let mut failure = None;
    for generic in [true, false].into_iter().filter(|generic| !generic || !module.description.parameters.is_empty()) {
        for explaining in explaining.as_deref().map(Some).into_iter().chain([None]) {
            let trial =
                Monitor { setting: &inside, given, explaining, inline_runtime: true, generic, skipped: &skipped };
            match module.check_client(&emit::monitor(&trial)) {
                Ok(()) => {
                    let setting = if is_beside(options) { &inside } else { &setting };
                    return Ok((
                        emit::monitor(&Monitor { setting, inline_runtime: options.inline_runtime, ..trial }),
                        generic,
                    ));
                }
                Err(error) => failure = Some(error),
            }
        }
    }
    Err(Error::Compile(format!(
        "The monitor does not compile. If the invariant needs the module's private parts, export it; if one operation is the cause, --skip it.\n{}",
        failure.map_or(String::new(), |error| error.to_string())
    )))
}
