//! The spinner and the signals, and the choice between JSON and a report for a person.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};
use repok::{Options, Progress};
use serde_json::Value;
use signal_hook::consts::{SIGINT, SIGTERM};

use super::output::print_json;

/// The exit code after a second signal, as a shell gives it for Ctrl-C.
const INTERRUPTED: i32 = 130;

pub struct Terminal {
    pub json: bool,
    spinner: ProgressBar,
    cancel: Arc<AtomicBool>,
    /// That of the options which were watched last.
    deadline: Cell<Option<Instant>>,
}

fn activity(progress: Progress) -> String {
    match progress {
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
    }
}

impl Terminal {
    /// From now on, a signal asks for the best result so far, and a second one ends the program at once.
    pub fn new(json: bool) -> Self {
        let spinner = if json { ProgressBar::hidden() } else { ProgressBar::new_spinner() };
        let style = ProgressStyle::with_template("{spinner:.cyan} {msg} {elapsed:.dim}");
        spinner.set_style(style.unwrap_or(ProgressStyle::default_spinner()));
        let cancel = Arc::<AtomicBool>::default();
        for signal in [SIGINT, SIGTERM] {
            let _ = signal_hook::flag::register_conditional_shutdown(signal, INTERRUPTED, cancel.clone());
            let _ = signal_hook::flag::register(signal, cancel.clone());
        }
        Self { json, spinner, cancel, deadline: Cell::new(None) }
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancel.load(Ordering::Relaxed)
    }

    pub fn is_past_deadline(&self) -> bool {
        self.deadline.get().is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// The options, with their progress shown by the spinner, and cancelled by a signal.
    pub fn watch(&self, mut options: Options) -> Options {
        options.cancel = self.cancel.clone();
        self.deadline.set(options.deadline);
        if !self.spinner.is_hidden() {
            let spinner = self.spinner.clone();
            options.progress = Arc::new(move |progress| {
                spinner.set_message(activity(progress));
                spinner.tick();
            });
        }
        options
    }

    /// Prints for a person while the command goes on. Under `--json` it does nothing.
    pub fn meanwhile(&self, print: impl FnOnce()) {
        if !self.json {
            self.spinner.suspend(print);
        }
    }

    pub fn stop_spinner(&self) {
        self.spinner.finish_and_clear();
    }

    /// Prints what a command found, in the form that was asked for.
    pub fn finish(&self, object: impl FnOnce() -> Value, print: impl FnOnce()) {
        self.stop_spinner();
        if self.json { print_json(object()) } else { print() }
    }
}
