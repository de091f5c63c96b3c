//! Compiles scripts against a module, and runs each as all that a process does.

use std::path::PathBuf;
use std::time::Duration;

use super::session::{Clock, Session};
use crate::exec::{Failure, NoClient, Special, isolate};
use crate::lang::{Heap, Plain};
use crate::load::Module;

/// A script that runs for longer than this is taken to hang.
const SCRIPT_PATIENCE: Duration = Duration::from_secs(1);

/// How a script ended, or `None` if it could not be run.
pub type Ending = Option<Result<(), Failure>>;

/// For each script that compiles: an object that has it, and its place there.
pub fn compile(module: &Module, scripts: &[String]) -> Vec<Option<(PathBuf, usize)>> {
    let scripts: Vec<&str> = scripts.iter().map(String::as_str).collect();
    match (!scripts.is_empty()).then(|| module.scripted_object(&scripts)) {
        Some(Ok(object)) => (0..scripts.len()).map(|index| Some((object.clone(), index))).collect(),
        _ => scripts.iter().map(|script| Some((module.scripted_object(&[script]).ok()?, 0))).collect(),
    }
}

pub fn run(session: &Session<'_>, clock: &Clock<'_>, compiled: Option<(PathBuf, usize)>) -> Ending {
    let (object, index) = compiled?;
    let limits = || clock.overall_pulse();
    let sandbox = session.sandbox(object, &limits).ok()?;
    let endings = isolate(&sandbox, &mut Heap::default(), 1, SCRIPT_PATIENCE, |subject, _, _| {
        subject.allow(None);
        Plain(
            subject
                .special(Special::Script(index))
                .map(|script| subject.apply(script, &[script], &mut NoClient).map(drop)),
        )
    });
    endings.ok()?.pop()?.0
}

/// Whether it ended as a test that fails does, and not just for lack of time or memory.
pub fn has_failed(ending: &Ending) -> bool {
    let Some(Err(failure)) = ending else { return false };
    !matches!(failure, Failure::Exited(0) | Failure::Hung | Failure::OutOfMemory | Failure::Limited)
}
