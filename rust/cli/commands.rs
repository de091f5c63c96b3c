//! Runs each command through the library, prints what it found, and gives its exit code.

use std::path::PathBuf;
use std::time::Duration;

use clap::CommandFactory;
use repok::{Benchmark, Error, Options, Report, Status, Strategy};
use serde_json::json;

use super::args::{self, Arguments, Bench, Check, Command};
use super::output::{self, out};
use super::terminal::Terminal;
use super::{bench, diff, doctor, init, prove, report, scan};

pub fn exit_code(status: Status) -> u8 {
    match status {
        Status::Violation => 1,
        Status::GaveUp => 3,
        _ => 0,
    }
}

pub fn run(terminal: &Terminal, command: Command) -> Result<u8, Error> {
    match command {
        Command::Scan { targets, shared, insight, .. } => {
            run_scan(terminal, &targets, insight.added_to(shared.options(String::new())))
        }
        Command::Infer { subject, invariant, output, strongest, insight } => {
            let mut options = insight.added_to(subject.options());
            options.invariant = invariant;
            options.output = output;
            options.strongest = strongest;
            run_one(terminal, repok::infer, options)
        }
        Command::Check(check) => run_one(terminal, repok::check, check.options()),
        Command::Prove { check, queries } => {
            let mut options = check.options();
            options.queries = queries;
            run_one(terminal, repok::prove, options)
        }
        Command::Guard { checks, built } => run_guard(terminal, &checks, built),
        Command::Diff { targets, since, invariant, coverage, shared } => {
            let mut options = shared.options(String::new());
            options.invariant = invariant;
            options.coverage = coverage;
            run_diff(terminal, &targets, since, options)
        }
        Command::Monitor { subject, invariant, inline_runtime, run_tests, output } => {
            let mut options = subject.options();
            options.run_tests = run_tests;
            options.invariant = invariant;
            options.inline_runtime = inline_runtime;
            options.output = output;
            run_one(terminal, repok::monitor, options)
        }
        Command::Init { files, invariant, prove, shared } => {
            let mut options = shared.options(String::new());
            options.invariant = invariant;
            options.prove = prove;
            run_init(terminal, &files, options)
        }
        Command::Bench(arguments) => run_bench(terminal, arguments),
        Command::Doctor => {
            let diagnosis = repok::doctor()?;
            terminal.finish(|| json!({ "status": "ok", "toolchain": diagnosis }), || doctor::diagnosis(&diagnosis));
            Ok(0)
        }
        Command::Man => {
            out(args::manual());
            Ok(0)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "repok", &mut script);
            out(String::from_utf8_lossy(&script));
            Ok(0)
        }
    }
}

fn show(found: &Report, options: &Options) {
    match found.proofs.as_deref() {
        Some([_, ..]) => prove::report(found, options),
        _ => report::report(found, options),
    }
}

/// A command on one type.
fn run_one(terminal: &Terminal, command: fn(&Options) -> Result<Report, Error>, options: Options) -> Result<u8, Error> {
    let options = terminal.watch(options);
    let found = command(&options)?;
    terminal.finish(|| json!(found), || show(&found, &options));
    Ok(exit_code(found.status))
}

fn run_scan(terminal: &Terminal, targets: &[String], options: Options) -> Result<u8, Error> {
    let options = terminal.watch(options);
    let done = repok::scan(targets, &options, |found| terminal.meanwhile(|| scan::findings(found)))?;
    let print = || {
        scan::questions(&done);
        scan::summary(&done, &options);
    };
    terminal.finish(|| json!(done), print);
    Ok(exit_code(done.status))
}

/// Each check is made, whatever has come of the others. A violation outweighs an error, and an error outweighs a check
/// that gave up.
fn run_guard(terminal: &Terminal, checks: &[String], built: Option<PathBuf>) -> Result<u8, Error> {
    let mut reports = Vec::new();
    let mut errors = Vec::new();
    for line in checks {
        let options = terminal.watch(Check::parse(line, built.as_ref()).map_err(Error::Input)?);
        match if options.prove { repok::prove(&options) } else { repok::check(&options) } {
            Ok(found) => {
                if !matches!(found.status, Status::Holds | Status::Proved) {
                    terminal.meanwhile(|| show(&found, &options));
                }
                reports.push(found);
            }
            Err(error) => errors.push(error.to_string()),
        }
    }
    let has = |&status: &Status| reports.iter().any(|found| found.status == status);
    let status = [Status::Violation, Status::GaveUp].into_iter().find(has).unwrap_or(Status::Holds);
    if !errors.is_empty() && status != Status::Violation {
        return Err(Error::Input(errors.join("\n")));
    }
    let print = || {
        if status == Status::Holds {
            report::held(&reports);
        }
        errors.iter().for_each(|error| output::error(error));
    };
    terminal.finish(|| json!({ "status": status, "reports": reports, "errors": errors }), print);
    Ok(exit_code(status))
}

fn run_diff(terminal: &Terminal, targets: &[String], since: Option<String>, options: Options) -> Result<u8, Error> {
    let options = terminal.watch(options);
    let found = match (since, targets) {
        (Some(revision), paths) => repok::diff_since(&revision, paths, &options)?,
        (None, [old, new]) => repok::diff(old, new, &options)?,
        _ => {
            let usage = "Give diff two targets, the old one and the new one, or else --since REV.";
            return Err(Error::Input(usage.to_owned()));
        }
    };
    terminal.finish(|| json!(found), || diff::report(&found));
    Ok(exit_code(found.status))
}

fn run_init(terminal: &Terminal, files: &[String], options: Options) -> Result<u8, Error> {
    let options = terminal.watch(options);
    let modules = repok::init_all(files, &options, |done| terminal.meanwhile(|| init::one(done, &options)))?;
    let reports = modules.iter().flat_map(|done| done.inference.iter().chain(&done.check));
    let worst = match modules.iter().all(|done| done.left_out.is_some()) {
        true => Some(Status::GaveUp),
        false => reports.map(|found| found.status).max_by_key(|&status| exit_code(status)),
    };
    let status = match worst {
        Some(Status::Violation) => "violation",
        Some(Status::GaveUp) => "gave_up",
        _ => "ok",
    };
    terminal.finish(|| json!({ "status": status, "modules": modules }), || init::summary(&modules));
    Ok(worst.map_or(0, exit_code))
}

fn run_bench(terminal: &Terminal, Bench { folders, strategy, csv, svg, seed, timeout }: Bench) -> Result<u8, Error> {
    csv.iter().chain(&svg).try_for_each(|path| Benchmark::check_output(path, &folders))?;
    let mut options = terminal.watch(Options::new(""));
    options.seed = seed;
    options.timeout = Duration::from_secs_f64(timeout);
    let is_chosen = |known: &Strategy| strategy.iter().any(|name| name == "all" || name == known.name());
    let strategies: Vec<Strategy> = Strategy::ALL.iter().copied().filter(is_chosen).collect();
    let mut is_first = true;
    let benchmark = repok::bench(&folders, &strategies, &options, |row| {
        terminal.meanwhile(|| bench::measurement(row, std::mem::take(&mut is_first)));
    })?;
    csv.iter().try_for_each(|path| benchmark.write_csv(path))?;
    svg.iter().try_for_each(|path| benchmark.write_svg(path))?;
    terminal.finish(
        || json!({ "status": "ok", "tasks": benchmark.tasks, "measurements": benchmark.measurements }),
        || bench::summary(&benchmark, &strategies),
    );
    Ok(0)
}
