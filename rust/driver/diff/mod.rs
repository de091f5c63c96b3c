//! `repok diff`: pairs the types of two versions, and compares each pair in a process of its own.

mod clauses;
mod compare;
mod pairs;
mod since;
mod versions;
mod witness;

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use serde::{Deserialize, Serialize};

use self::pairs::{Pair, Pairs};
use super::targets::spare_from_coverage;
use super::{Options, Progress, workers};
use crate::load::{Deadline, Error, toolchain_for, write_atomically};
use crate::report::{Compared, Diff, comparison, lcov};

/// What a worker sends back, unless the fault was repok's own.
#[derive(Serialize, Deserialize)]
enum Answer {
    Compared(Box<Compared>),
    /// A version does not build, or cannot be loaded.
    Broken(String),
    OutOfTime,
}

/// Compares one pair in a worker. The error is the message of a panic.
fn work(pair: &Pair, task: Options) -> Result<Answer, String> {
    let old = Options {
        target: pair.old.target.clone(),
        module: pair.old.module.clone(),
        type_name: pair.old.type_name.clone(),
        ..task.clone()
    };
    match compare::compare(&old, &task) {
        Ok(compared) => Ok(Answer::Compared(Box::new(compared))),
        Err(Error::Internal(message)) => Err(message),
        Err(_) if task.is_overdue() || task.cancel.load(Relaxed) => Ok(Answer::OutOfTime),
        Err(error) => Ok(Answer::Broken(error.to_string())),
    }
}

/// Compares each pair, and counts those for which there was no time. `reword` puts the user's names for files into a
/// message.
fn compare_all(
    options: &Options,
    Pairs { pairs, mut unpaired }: Pairs,
    reword: &dyn Fn(&str) -> String,
) -> Result<(Vec<Compared>, usize), Error> {
    let sources = pairs.iter().flat_map(|pair| {
        [
            Some(PathBuf::from(&pair.old.target)),
            Some(PathBuf::from(&pair.new.target)),
            pair.new.spec.clone(),
            pair.new.invariant.clone(),
        ]
    });
    spare_from_coverage(options, sources.flatten())?;
    let mut answers: Vec<Answer> = pairs.iter().map(|_| Answer::OutOfTime).collect();
    let receive = |index: usize, answer: Option<Answer>, _| {
        answers[index] = answer.unwrap_or(Answer::Broken("The process that compared it died.".to_owned()));
        true
    };
    let tasks: Vec<&Options> = pairs.iter().map(|pair| &pair.new).collect();
    let progress = |done, total| Progress::Comparing { done, total };
    workers::for_each(options, &tasks, progress, |index, task| work(&pairs[index], task), receive)?;
    if let Some(Answer::Broken(said)) =
        answers.first().filter(|_| answers.iter().all(|answer| matches!(answer, Answer::Broken(_))))
    {
        return Err(Error::Input(reword(said)));
    }
    let mut all = Vec::new();
    let mut unfinished = 0;
    for (pair, answer) in std::iter::zip(&pairs, answers) {
        match answer {
            Answer::Compared(compared) => all.push(*compared),
            Answer::Broken(said) => all.push(Compared {
                is_incomplete: true,
                ..pairs::left_out(&pair.new, reword(&said).trim_end_matches('.'))
            }),
            Answer::OutOfTime => unfinished += 1,
        }
    }
    all.append(&mut unpaired);
    Ok((all, unfinished))
}

fn finish(options: &Options, diff: Diff) -> Result<Diff, Error> {
    options.coverage.iter().try_for_each(|path| write_atomically(path, lcov(diff.coverage.iter()).as_bytes()))?;
    Ok(diff)
}

/// Makes the same calls on two targets, and reports where a caller can tell them apart.
///
/// Each is what [`Options::target`] could be. Their abstract types pair up by name, and their operations by name and
/// type. The time-out is for one type, and [`Options::deadline`] for all of them.
///
/// ```
/// let diff = repok::diff("Stack", "Queue", &repok::Options::new(""))?;
/// assert_eq!(diff.status, repok::Status::Violation);
/// assert!(diff.added.contains(&"transfer".to_owned()));
/// # Ok::<(), repok::Error>(())
/// ```
pub fn diff(old: &str, new: &str, options: &Options) -> Result<Diff, Error> {
    (options.progress)(Progress::Compiling);
    let _deadline = Deadline::impose(options.deadline);
    // Both versions need the reflector, which is better built once.
    toolchain_for(Path::new(new))?.tools()?;
    let (all, unfinished) = compare_all(options, pairs::of_targets(options, old, new)?, &str::to_owned)?;
    finish(options, comparison(&all, unfinished, options.seed, ""))
}

/// Compares a dune project's work tree with a git revision, in each module of its libraries that the change can affect.
///
/// `paths` are the files or folders to keep to. With none, it takes the project around the working folder. Nothing is
/// written in the work tree or in the repository.
pub fn diff_since(revision: &str, paths: &[impl AsRef<Path>], options: &Options) -> Result<Diff, Error> {
    (options.progress)(Progress::Compiling);
    let _deadline = Deadline::impose(options.deadline);
    let change = since::Change::find(revision, paths)?;
    let reword = |said: &str| {
        change
            .revision
            .reworded(said)
            .replace(versions::OLD_IS_BROKEN, &format!("The project does not build at {revision}"))
    };
    let pairs = change
        .pairs(options)
        .map_err(|error| if let Error::Input(said) = error { Error::Input(reword(&said)) } else { error })?;
    let (all, unfinished) = compare_all(options, pairs, &reword)?;
    let mut diff = comparison(
        &all,
        unfinished,
        options.seed,
        &format!("No module of a library is affected by the changes since {revision}."),
    );
    diff.notes.extend(change.unfollowed(&all));
    finish(options, diff)
}
