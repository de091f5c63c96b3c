//! `repok scan`: finds the abstract types of targets, folders or packages, and scans each in a process of its own.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::audit::scan_type;
use super::targets::{focused, of_folder, whole};
use super::{Options, Progress};
use crate::ffi::{Cancelled, share_out};
use crate::load::catalog;
use crate::load::{Error, Module};
use crate::report::without_repeats;
use crate::report::{Report, Scan, Status, summary};

fn of_target(options: &Options, target: &str) -> Result<Vec<Options>, Error> {
    let whole = whole(options, target);
    let is_chosen = options.module.is_some() || options.type_name.is_some() || target.ends_with(".ds");
    match if is_chosen { Vec::new() } else { catalog::of_target(&whole.request()).unwrap_or_default() } {
        // It is what `infer` takes it for, or else `infer`'s error says why not.
        entries if entries.is_empty() => Module::load(&whole.request()).map(|_| vec![whole]),
        entries => Ok(entries.into_iter().map(|entry| focused(options, entry)).collect()),
    }
}

/// The options for each type that is to be scanned.
fn tasks(targets: &[String], options: &Options) -> Result<Vec<Options>, Error> {
    let mut tasks = Vec::new();
    for target in targets {
        tasks.extend(if Path::new(target).is_dir() {
            of_folder(options, Path::new(target))
        } else {
            of_target(options, target)?
        });
    }
    for package in options.packages.iter().filter(|_| targets.is_empty()) {
        tasks.extend(catalog::of_package(package)?.into_iter().map(|entry| focused(options, entry)));
    }
    if targets.is_empty() && options.packages.is_empty() {
        let lost = "There is no dune project here. Give scan a file, a folder, a module, or --package NAME.";
        tasks = of_folder(options, &catalog::project().ok_or_else(|| Error::Input(lost.to_owned()))?);
    }
    let mut seen = std::collections::BTreeSet::new();
    tasks.retain(|task| seen.insert(arguments(task)));
    Ok(tasks)
}

/// What `infer` needs to be told, to study the same type.
fn arguments(task: &Options) -> Vec<String> {
    let spec = task.spec.as_ref().map(|spec| spec.display().to_string());
    let single = [("--module", task.module.as_ref()), ("--type", task.type_name.as_ref()), ("--spec", spec.as_ref())];
    let packages = task.packages.iter().map(|package| ("--package", Some(package)));
    let flags = single.into_iter().chain(packages).filter_map(|(flag, value)| Some([flag.to_owned(), value?.clone()]));
    std::iter::once(task.target.clone()).chain(flags.flatten()).collect()
}

fn untested(task: &Options, message: String) -> Report {
    Report::blank(
        Status::GaveUp,
        task.module.iter().fold(task.target.clone(), |outer, inner| format!("{outer} {inner}")),
        task.seed,
        message,
    )
}

/// A worker's report, as JSON.
fn work(task: &Options, cancelled: Cancelled, is_alone: bool) -> Vec<u8> {
    let cancel = Arc::new(AtomicBool::new(false));
    let flag = cancel.clone();
    let progress = Arc::new(move |_| flag.store(cancelled.get(), Relaxed));
    let report = scan_type(&Options { cancel, progress, has_others: !is_alone, ..task.clone() })
        .unwrap_or_else(|error| untested(task, error.to_string()));
    serde_json::to_vec(&report).unwrap_or_default()
}

/// Finds the invariant and the faults of every abstract type, and tells `observer` of each report as it is ready.
///
/// Each of `targets` is what [`Options::target`] could be, or a folder. With none, it takes every module of
/// [`Options::packages`], or else the dune project around the working folder. The time-out is for one type.
///
/// ```
/// let scan = repok::scan(&["Stack".to_owned()], &repok::Options::new(""), |_| ())?;
/// assert_eq!(scan.status, repok::Status::Holds);
/// assert!(scan.reports[0].stats.modelled.contains(&"pop".to_owned()));
/// # Ok::<(), repok::Error>(())
/// ```
pub fn scan(targets: &[String], options: &Options, mut observer: impl FnMut(&Report)) -> Result<Scan, Error> {
    (options.progress)(Progress::Compiling);
    let tasks = tasks(targets, options)?;
    let (mut reports, done) = (vec![None; tasks.len()], std::cell::Cell::new(0));
    let mut may_go_on = || {
        (options.progress)(Progress::Scanning { done: done.get(), total: tasks.len() });
        !options.cancel.load(Relaxed)
    };
    let mut receive = |index: usize, answer: Vec<u8>| {
        let lost = |_| {
            untested(&tasks[index], "The process that scanned it died. Run `repok infer` on it to see why.".to_owned())
        };
        let report =
            Report { target: arguments(&tasks[index]), ..serde_json::from_slice(&answer).unwrap_or_else(lost) };
        // A type that was stopped half-way is not done, but what it has found is worth telling.
        if !options.cancel.load(Relaxed) || !report.findings.is_empty() {
            observer(&without_repeats(report.clone(), reports.iter().flatten()));
            reports[index] = Some(report);
            done.set(done.get() + 1);
        }
    };
    let work = |index: usize, cancelled| work(&tasks[index], cancelled, tasks.len() == 1);
    share_out(tasks.len(), &work, &mut may_go_on, &mut receive)
        .map_err(|error| Error::Run(format!("Cannot start a process: {error}.")))?;
    Ok(summary(reports.into_iter().flatten().collect(), tasks.len(), options.strict))
}
