//! `repok init`: adds the rules that make `dune test` guard an invariant.
//!
//! Each type gets a [`Draft`]. The project's tests then run once, against all the drafts. Only what has passed a trial
//! is written, so a failure leaves the project as it was.

mod arguments;
mod draft;
mod site;
mod standing;
mod task;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use self::draft::Draft;
pub use self::task::Initialised;
use self::task::Task;
use super::session::Clock;
use super::{Options, refuted, suite, targets};
use crate::load::suite::Ending;
use crate::load::{Deadline, Error, catalog};

/// The project's tests get this many times the time-out, since they have to be built first.
const SUITE_FACTOR: u32 = 5;

/// Leaves out the inferred clauses that the project's own tests refute.
fn consult_tests(tasks: &mut [Task], options: &Options) -> Result<(), Error> {
    let mut waiting: Vec<&mut Draft> =
        tasks.iter_mut().filter_map(|task| task.draft.as_mut()).filter(|draft| !draft.clauses().is_empty()).collect();
    while let Some(root) = waiting.first().map(|draft| draft.root().map(Path::to_owned)) {
        let (mut drafts, mut monitors) = (Vec::new(), Vec::new());
        for draft in waiting.extract_if(.., |draft| draft.root() == root.as_deref()) {
            match draft.logging_monitor(monitors.len()) {
                Ok(monitor) => {
                    drafts.push(draft);
                    monitors.push(monitor);
                }
                Err(error @ Error::Internal(_)) => return Err(error),
                Err(_) => draft.note(
                    "The project's tests were not tried on it, since it cannot be monitored in place.".to_owned(),
                ),
            }
        }
        let Some(root) = root.filter(|_| !drafts.is_empty()) else { continue };
        let clock = Clock::start(options);
        // Half of what is left is kept for trying the rules.
        let left =
            options.deadline.map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()));
        clock.limit.set(options.timeout.saturating_mul(SUITE_FACTOR).min(left / 2));
        let (ending, outcomes) = suite::run(&root, &monitors, &clock)?;
        let caveat = match ending {
            Ending::Passed => "",
            Ending::Failed(_) => " Some of them fail, or cannot be built.",
            Ending::Stopped => " They were stopped before the end; --timeout gives them longer.",
        };
        for (draft, outcome) in std::iter::zip(drafts, outcomes) {
            draft.note(format!("The project's own tests checked it on {} values.{caveat}", outcome.checks));
            draft.leave_out(
                &(0..draft.clauses().len()).map(|clause| outcome.refutes(clause)).collect::<Vec<_>>(),
                refuted::BY_TESTS,
            );
        }
    }
    Ok(())
}

/// Adds rules for the target, a source file of a dune project, or updates those that it has. If the module
/// has no invariant, one is inferred into a file beside it.
pub fn init(options: &Options) -> Result<Initialised, Error> {
    Ok(guard(vec![(options.clone(), true)], options, |_| ())?.pop().unwrap_or_default())
}

/// [`init`] for each of these files, and for each type that is worth guarding in each of these folders. With no target,
/// it takes the dune project around the working folder. `observer` is told of each type when it is done.
pub fn init_all(
    targets: &[String],
    options: &Options,
    mut observer: impl FnMut(&Initialised),
) -> Result<Vec<Initialised>, Error> {
    let _deadline = Deadline::impose(options.deadline);
    let lost = || Error::Input("There is no dune project here. Give init a .ml file or a folder of one.".to_owned());
    let targets: Vec<PathBuf> = match targets {
        [] => vec![catalog::project().ok_or_else(lost)?],
        _ => targets.iter().map(PathBuf::from).collect(),
    };
    let mut types = Vec::new();
    let mut left_out = Vec::new();
    for target in &targets {
        if target.is_dir() {
            let plain = |found: Options| Options {
                type_name: found.type_name.clone().filter(|name| name != "t"),
                spec: None,
                invariant: None,
                ..found
            };
            let found = targets::of_folder(options, target);
            types.extend(targets::each_once(found.types).into_iter().map(|found| (plain(found), false)));
            left_out.extend(found.left_out);
        } else {
            types.push((Options { target: target.display().to_string(), ..options.clone() }, true));
        }
    }
    let mut all = guard(types, options, &mut observer)?;
    for file in left_out {
        let reason = Some("It is in no library or installed program.".to_owned());
        let done = Initialised { target: vec![file], left_out: reason, ..Initialised::default() };
        observer(&done);
        all.push(done);
    }
    Ok(all)
}

/// Drafts, tests and writes the rules of each type. Each comes with whether the user named it.
fn guard(
    types: Vec<(Options, bool)>,
    options: &Options,
    mut observer: impl FnMut(&Initialised),
) -> Result<Vec<Initialised>, Error> {
    let _deadline = Deadline::impose(options.deadline);
    options.go_on()?;
    let start = |(own, is_named)| options.go_on().and_then(|()| Task::start(own, is_named));
    let mut tasks = types.into_iter().map(start).collect::<Result<Vec<_>, _>>()?;
    consult_tests(&mut tasks, options)?;
    let finish = |mut task: Task| {
        options.go_on()?;
        task.attempt(Task::finish)?;
        observer(&task.done);
        Ok(task.done)
    };
    tasks.into_iter().map(finish).collect()
}
