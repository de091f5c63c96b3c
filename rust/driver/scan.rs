//! `repok scan`: finds the abstract types of targets, folders or packages, and scans each in a process of its own.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use serde::{Deserialize, Serialize};

use super::audit::scan_type;
use super::targets::{Found, applied, focused, is_one_type, of_folder, spare_from_coverage, whole};
use super::{Options, Progress, workers};
use crate::load::{Deadline, Error, Module, catalog};
use crate::report::{Report, Scan, SourceLine, Status, summary, without_repeats};

/// What a worker sends back, unless the fault was repok's own.
#[derive(Serialize, Deserialize)]
struct Scanned {
    report: Report,
    /// The points that ran, which are no part of a report's JSON.
    ran: Vec<SourceLine>,
    /// Whether the deadline left the type less time than it wanted.
    is_cut_short: bool,
}

fn of_target(options: &Options, target: &str) -> Result<Vec<Options>, Error> {
    let whole = whole(options, target);
    let entries = if is_one_type(options, target) {
        Vec::new()
    } else {
        catalog::of_target(&whole.request()).unwrap_or_default()
    };
    if entries.is_empty() {
        // It is what `infer` takes it for, or else `infer`'s error says why not.
        Module::load(&whole.request())?;
        return Ok(vec![whole]);
    }
    Ok(applied(&whole, entries).into_iter().map(|entry| focused(options, entry)).collect())
}

/// The options for each type that is to be scanned.
fn tasks(targets: &[String], options: &Options) -> Result<Found, Error> {
    let mut found = Found::default();
    for target in targets {
        if Path::new(target).is_dir() {
            let Found { types, left_out } = of_folder(options, Path::new(target));
            found.types.extend(types);
            found.left_out.extend(left_out);
        } else {
            found.types.extend(of_target(options, target)?);
        }
    }
    for package in options.packages.iter().filter(|_| targets.is_empty()) {
        found.types.extend(catalog::of_package(package)?.into_iter().map(|entry| focused(options, entry)));
    }
    if targets.is_empty() && options.packages.is_empty() {
        let lost = "There is no dune project here. Give scan a file, a folder, a module, or --package NAME.";
        found = of_folder(options, &catalog::project().ok_or_else(|| Error::Input(lost.to_owned()))?);
    }
    let mut seen = BTreeSet::new();
    found.types.retain(|task| seen.insert(arguments(task)));
    Ok(found)
}

/// What `infer` needs to be told, to study the same type.
fn arguments(task: &Options) -> Vec<String> {
    let spec = task.spec.iter().map(|spec| ["--spec".to_owned(), spec.display().to_string()]);
    let packages = task.packages.iter().map(|package| ["--package".to_owned(), package.clone()]);
    task.subject().into_iter().chain(spec.chain(packages).flatten()).collect()
}

fn untested(task: &Options, message: String) -> Report {
    Report::blank(
        Status::GaveUp,
        task.module.iter().fold(task.target.clone(), |outer, inner| format!("{outer} {inner}")),
        task.seed,
        message,
    )
}

/// Scans one type in a worker. The error is the message of a panic.
fn work(task: Options) -> Result<Scanned, String> {
    match scan_type(&task) {
        Err(Error::Internal(message)) => Err(message),
        outcome => Ok(Scanned {
            ran: outcome.iter().flat_map(|report| &report.coverage).flat_map(|coverage| coverage.ran.clone()).collect(),
            report: outcome.unwrap_or_else(|error| untested(&task, error.to_string())),
            is_cut_short: task.is_overdue() || task.deadline.is_some() && task.ran_out.load(Relaxed),
        }),
    }
}

/// What stands for the answer of a worker that has died.
fn lost(task: &Options) -> Scanned {
    let message = "The process that scanned it died. Run `repok infer` on it to see why.";
    Scanned { report: untested(task, message.to_owned()), ran: Vec::new(), is_cut_short: false }
}

/// Finds the invariant and the faults of every abstract type, and tells `observer` of each report as it is ready.
///
/// Each of `targets` is what [`Options::target`] could be, or a folder. With none, it takes every module of
/// [`Options::packages`], or else the dune project around the working folder. The time-out is for one type,
/// and [`Options::deadline`] for all of them.
///
/// ```
/// let scan = repok::scan(&["Stack".to_owned()], &repok::Options::new(""), |_| ())?;
/// assert_eq!(scan.status, repok::Status::Holds);
/// assert!(scan.reports[0].stats.modelled.contains(&"pop".to_owned()));
/// # Ok::<(), repok::Error>(())
/// ```
pub fn scan(targets: &[String], options: &Options, mut observer: impl FnMut(&Report)) -> Result<Scan, Error> {
    (options.progress)(Progress::Compiling);
    let _deadline = Deadline::impose(options.deadline);
    let Found { types: tasks, left_out } = tasks(targets, options)?;
    let inputs = tasks.iter().flat_map(|task| [Some(task.target.clone().into()), task.spec.clone()]);
    spare_from_coverage(options, inputs.flatten())?;
    let mut reports = vec![None; tasks.len()];
    let mut cut_short = 0;
    let receive = |index: usize, answer: Option<Scanned>, is_stopping: bool| {
        let Scanned { mut report, ran, is_cut_short } = answer.unwrap_or_else(|| lost(&tasks[index]));
        // A type that was stopped half-way is not done, but what it has found is worth telling.
        if is_stopping && report.findings.is_empty() {
            return false;
        }
        if let Some(coverage) = &mut report.coverage {
            coverage.ran = ran;
        }
        let report = Report { target: arguments(&tasks[index]), ..report };
        observer(&without_repeats(report.clone(), reports.iter().flatten()));
        reports[index] = Some(report);
        cut_short += usize::from(is_cut_short);
        true
    };
    let progress = |done, total| Progress::Scanning { done, total };
    workers::for_each(options, &tasks.iter().collect::<Vec<_>>(), progress, |_, task| work(task), receive)?;
    options.write_coverage(reports.iter().flatten())?;
    Ok(Scan { left_out, ..summary(reports.into_iter().flatten().collect(), tasks.len(), cut_short, options.strict) })
}
