//! The command line: arguments, progress and reports, over the library's public API.

mod args;
mod diff;
mod explain;
mod init;
mod print;
mod prove;
mod scan;

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::{CommandFactory, Parser};
use indicatif::{ProgressBar, ProgressStyle};
use repok::{Benchmark, Error, FORMAT_VERSION, Options, Progress, Report, Status, Strategy};
use serde_json::{Value, json};
use signal_hook::consts::{SIGINT, SIGTERM};

use self::args::{Arguments, Check, Command};
use self::print::{err, out};

/// The exit code of every error.
const USAGE: u8 = 2;

struct Terminal {
    json: bool,
    spinner: ProgressBar,
    cancel: Arc<std::sync::atomic::AtomicBool>,
    deadline: Cell<Option<Instant>>,
}

pub fn main() -> ExitCode {
    let code = unless_panic(wants_json(), command);
    match print::lost_output() {
        Some(error) => fail(false, &format!("Cannot write to standard output: {error}.")),
        None => code,
    }
}

/// For when the arguments cannot be parsed, or have not yet been.
fn wants_json() -> bool {
    std::env::args_os().any(|arg| arg == "--json")
}

fn unless_panic(json: bool, work: impl FnOnce() -> ExitCode) -> ExitCode {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let said = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        fail(json, &Error::Internal(said.unwrap_or_default().to_owned()).to_string())
    })
}

fn command() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) if error.use_stderr() && wants_json() => {
            return fail(true, error.to_string().trim().trim_start_matches("error: "));
        }
        Err(error) if error.use_stderr() => error.exit(),
        Err(help) => {
            print::note_write(help.print());
            return ExitCode::SUCCESS;
        }
    };
    let spinner = if arguments.json { ProgressBar::hidden() } else { ProgressBar::new_spinner() };
    spinner.set_style(
        ProgressStyle::with_template("{spinner:.cyan} {msg} {elapsed:.dim}")
            .unwrap_or(ProgressStyle::default_spinner()),
    );
    let terminal = Terminal { json: arguments.json, spinner, cancel: Arc::default(), deadline: Cell::new(None) };
    for signal in [SIGINT, SIGTERM] {
        // The first signal asks for the best result so far; a second ends the program at once.
        let _ = signal_hook::flag::register_conditional_shutdown(signal, 130, terminal.cancel.clone());
        let _ = signal_hook::flag::register(signal, terminal.cancel.clone());
    }
    let outcome = terminal.run(arguments.command);
    terminal.spinner.finish_and_clear();
    match outcome {
        Ok(code) => ExitCode::from(code),
        Err(error @ Error::Internal(_)) => fail(terminal.json, &error.to_string()),
        // Ctrl-C also reaches the compiler, whose death is then no fault of the user's code.
        Err(_) if terminal.cancel.load(std::sync::atomic::Ordering::Relaxed) => {
            give_up(terminal.json, "Interrupted before any test was run.")
        }
        // The same goes for a compiler that the deadline has ended.
        Err(_) if terminal.deadline.get().is_some_and(|deadline| Instant::now() >= deadline) => {
            give_up(terminal.json, &Error::TimedOut.to_string())
        }
        Err(error) => fail(terminal.json, &error.to_string()),
    }
}

fn give_up(json: bool, message: &str) -> ExitCode {
    match json {
        true => print_json(json!({ "status": "gave_up", "message": message })),
        false => err(message),
    }
    ExitCode::from(exit_code(Status::GaveUp))
}

fn print_json(mut object: Value) {
    object["format_version"] = FORMAT_VERSION.into();
    out(format!("{object:#}"));
}

fn fail(json: bool, message: &str) -> ExitCode {
    match json {
        true => print_json(json!({ "status": "error", "message": message })),
        false => print::error(message),
    }
    ExitCode::from(USAGE)
}

fn show(report: &Report, options: &Options) {
    match report.proofs.as_deref() {
        Some([_, ..]) => prove::report(report, options),
        _ => print::report(report, options),
    }
}

fn exit_code(status: Status) -> u8 {
    match status {
        Status::Violation => 1,
        Status::GaveUp => 3,
        _ => 0,
    }
}

impl Terminal {
    fn watch(&self, mut options: Options) -> Options {
        let spinner = self.spinner.clone();
        options.cancel = self.cancel.clone();
        self.deadline.set(options.deadline);
        if !spinner.is_hidden() {
            options.progress = Arc::new(move |progress| {
                spinner.set_message(match progress {
                    Progress::Compiling => "compiling".to_owned(),
                    Progress::Exploring => "building values".to_owned(),
                    Progress::Searching { round, clauses, .. } => {
                        format!("testing candidate {round} (clauses: {clauses})")
                    }
                    Progress::RunningTests => "running dune".to_owned(),
                    Progress::Scanning { done, total, .. } => format!("scanning: {done} of {total} types done"),
                    Progress::Comparing { done, total, .. } => format!("comparing: {done} of {total} types done"),
                    Progress::Proving { done, total, .. } => format!("proving: {done} of {total} queries settled"),
                    Progress::Refuting => "asking the solver for calls that break it".to_owned(),
                    _ => "testing the compiled invariant".to_owned(),
                });
                spinner.tick();
            });
        }
        options
    }

    fn report(&self, command: fn(&Options) -> Result<Report, Error>, options: Options) -> Result<u8, Error> {
        let options = self.watch(options);
        let report = command(&options)?;
        self.spinner.finish_and_clear();
        if self.json {
            print_json(json!(report))
        } else {
            show(&report, &options)
        }
        Ok(exit_code(report.status))
    }

    /// Each check is made, whatever has come of the others. A violation outweighs an error, and that a check that gave up.
    fn guard(&self, checks: &[String], built: Option<PathBuf>) -> Result<u8, Error> {
        let (mut reports, mut errors) = (Vec::new(), Vec::new());
        for line in checks {
            let options = self.watch(Check::parse(line, built.as_ref()).map_err(Error::Input)?);
            match if options.prove { repok::prove(&options) } else { repok::check(&options) } {
                Ok(report) if self.json || matches!(report.status, Status::Holds | Status::Proved) => {
                    reports.push(report)
                }
                Ok(report) => {
                    self.spinner.suspend(|| show(&report, &options));
                    reports.push(report);
                }
                Err(error) => errors.push(error.to_string()),
            }
        }
        self.spinner.finish_and_clear();
        let has = |status| reports.iter().any(|report| report.status == status);
        let status =
            [Status::Violation, Status::GaveUp].into_iter().find(|&status| has(status)).unwrap_or(Status::Holds);
        if !errors.is_empty() && status != Status::Violation {
            return Err(Error::Input(errors.join("\n")));
        } else if self.json {
            print_json(json!({ "status": status, "reports": reports, "errors": errors }));
        } else if status == Status::Holds {
            print::held(&reports);
        }
        errors.iter().filter(|_| !self.json).for_each(|error| print::error(error));
        Ok(exit_code(status))
    }

    fn run(&self, command: Command) -> Result<u8, Error> {
        match command {
            Command::Scan { targets, shared, insight, .. } => {
                let options = self.watch(insight.added_to(shared.options(String::new())));
                let done = repok::scan(&targets, &options, |report| {
                    _ = (!self.json).then(|| self.spinner.suspend(|| scan::findings(report)))
                })?;
                self.spinner.finish_and_clear();
                if self.json {
                    print_json(json!(done))
                } else {
                    scan::questions(&done);
                    scan::table(&done, &options)
                }
                Ok(exit_code(done.status))
            }
            Command::Infer { subject, invariant, output, strongest, insight } => {
                let mut options = insight.added_to(subject.options());
                (options.invariant, options.output, options.strongest) = (invariant, output, strongest);
                self.report(repok::infer, options)
            }
            Command::Check(check) => self.report(repok::check, check.options()),
            Command::Prove { check, queries } => {
                let mut options = check.options();
                options.queries = queries;
                self.report(repok::prove, options)
            }
            Command::Guard { checks, built } => self.guard(&checks, built),
            Command::Diff { targets, since, invariant, coverage, shared } => {
                let mut options = self.watch(shared.options(String::new()));
                (options.invariant, options.coverage) = (invariant, coverage);
                let found = match (since, &targets[..]) {
                    (Some(revision), paths) => repok::diff_since(&revision, paths, &options)?,
                    (None, [old, new]) => repok::diff(old, new, &options)?,
                    _ => {
                        return Err(Error::Input(
                            "Give diff two targets, the old one and the new one, or else --since REV.".to_owned(),
                        ));
                    }
                };
                self.spinner.finish_and_clear();
                if self.json {
                    print_json(json!(found))
                } else {
                    diff::report(&found)
                }
                Ok(exit_code(found.status))
            }
            Command::Monitor { subject, invariant, inline_runtime, run_tests, output } => {
                let mut options = subject.options();
                options.run_tests = run_tests;
                (options.invariant, options.inline_runtime, options.output) = (invariant, inline_runtime, output);
                self.report(repok::monitor, options)
            }
            Command::Init { files, invariant, prove, shared } => {
                let mut options = self.watch(shared.options(String::new()));
                (options.invariant, options.prove) = (invariant, prove);
                let modules = repok::init_all(&files, &options, |done| {
                    _ = (!self.json).then(|| self.spinner.suspend(|| init::one(done, &options)))
                })?;
                self.spinner.finish_and_clear();
                (!self.json).then(|| init::summary(&modules));
                let reports = modules.iter().flat_map(|done| done.inference.iter().chain(&done.check));
                let code = match modules.iter().all(|done| done.left_out.is_some()) {
                    true => exit_code(Status::GaveUp),
                    false => reports.map(|report| exit_code(report.status)).max().unwrap_or(0),
                };
                let status = ["ok", "violation", "error", "gave_up"][usize::from(code)];
                self.json.then(|| print_json(json!({ "status": status, "modules": modules })));
                Ok(code)
            }
            Command::Bench { folders, strategy, csv, svg, seed, timeout } => {
                csv.iter().chain(&svg).try_for_each(|path| Benchmark::check_output(path, &folders))?;
                let mut options = self.watch(Options::new(""));
                (options.seed, options.timeout) = (seed, Duration::from_secs_f64(timeout));
                let chosen = |known: &Strategy| strategy.iter().any(|name| name == "all" || name == known.name());
                let (strategies, mut first): (Vec<Strategy>, _) =
                    (Strategy::ALL.iter().copied().filter(chosen).collect(), true);
                let benchmark = repok::bench(&folders, &strategies, &options, |measurement| {
                    (!self.json)
                        .then(|| self.spinner.suspend(|| print::measurement(measurement, std::mem::take(&mut first))));
                })?;
                self.spinner.finish_and_clear();
                csv.map(|path| benchmark.write_csv(&path)).transpose()?;
                svg.map(|path| benchmark.write_svg(&path)).transpose()?;
                match self.json {
                    true => print_json(
                        json!({ "status": "ok", "tasks": benchmark.tasks, "measurements": benchmark.measurements }),
                    ),
                    false => print::summary(&benchmark, &strategies),
                }
                Ok(0)
            }
            Command::Doctor => {
                let diagnosis = repok::doctor()?;
                if self.json {
                    print_json(json!({ "status": "ok", "toolchain": diagnosis }))
                } else {
                    print::diagnosis(&diagnosis)
                }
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
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_an_error() {
        assert_eq!(unless_panic(false, || panic!("a slip")), ExitCode::from(USAGE));
    }
}
