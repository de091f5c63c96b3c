//! The project's own tests, run through monitors. They know arguments that no generator would guess.

use std::path::Path;

use super::session::Clock;
use super::{Options, Progress};
use crate::contract::Breach;
use crate::emit::{Given, InvariantForm, LOG_ONCE};
use crate::load::suite::{Ending, Replacement, run_tests};
use crate::load::{Error, Module, Project};

/// What one monitor saw.
#[derive(Default)]
pub struct Outcome {
    pub checks: u64,
    records: Vec<String>,
}

/// What the log has where a clause has failed.
fn record_of(clause: usize) -> String {
    format!("clause {clause}")
}

impl Outcome {
    pub fn breaches(&self) -> impl Iterator<Item = Breach> {
        self.records.iter().filter_map(|record| record.parse().ok())
    }

    /// Whether this clause of a [`clause_logger`] was ever false.
    pub fn refutes(&self, clause: usize) -> bool {
        self.records.contains(&record_of(clause))
    }
}

/// The dune project that the module is in. It is an error if there is none.
pub fn project<'a>(module: &'a Module, options: &Options) -> Result<&'a Project, Error> {
    module.project().ok_or_else(|| {
        Error::Input(format!(
            "{} is not a module of a dune project. Give a .ml file that a library or executable stanza includes.",
            options.target
        ))
    })
}

/// An invariant that accepts every value, and logs which of these invariants do not. So one run judges them all.
pub fn clause_logger(clauses: impl Iterator<Item = String>) -> Given {
    let (mut modules, mut calls) = (String::new(), String::new());
    for (index, text) in clauses.enumerate() {
        modules += &format!("module Repok_clause_{index} = struct\n{text}end\n");
        calls += &format!(
            "  (match Repok_clause_{index}.invariant value with true -> () | false | (exception _) -> {LOG_ONCE} {:?});\n",
            record_of(index)
        );
    }
    Given {
        text: Some(format!("{modules}let invariant value =\n{calls}  true\n")),
        form: InvariantForm::Test,
        exported: false,
    }
}

/// How the tests ended, and what each of the monitors saw.
pub fn run(root: &Path, monitors: &[Replacement], clock: &Clock<'_>) -> Result<(Ending, Vec<Outcome>), Error> {
    clock.enter(Progress::RunningTests);
    let run = run_tests(root, monitors, &|| clock.pulse().is_ok())?;
    let outcome = |records: Vec<String>| Outcome {
        checks: records.iter().filter_map(|record| record.parse::<u64>().ok()).fold(0, u64::saturating_add),
        records,
    };
    Ok((run.ending, run.logs.into_iter().map(outcome).collect()))
}
