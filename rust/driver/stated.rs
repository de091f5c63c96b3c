//! The invariant that the maintainer has stated: in a file, as `invariant`, or as a function such as `check`.

use std::path::{Path, PathBuf};

use super::Options;
use super::session::{Clock, Session};
use crate::emit::{Given, InvariantForm, command_line};
use crate::exec::{Stop, Verdict};
use crate::explore::{Effort, Fault, Inspection};
use crate::infer::LONGEST_RUN;
use crate::judge::checker::{Checker, Doubt};
use crate::lang::{Heap, Role};
use crate::load::{Error, Module, read_text};
use crate::model::names::{CHECKERS, VAGUE_CHECKERS};

const EFFORT: Effort = Effort { calls: 4000, longest: LONGEST_RUN, property_weight: 0 };
/// How many rounds of runs a checker is tried in.
const ROUNDS: usize = 4;
/// How many forged values it is given, if it rejects no reachable one.
const FORGERIES: usize = 5000;

#[derive(Default)]
pub struct Stated {
    /// The invariant, and the module compiled to run it.
    pub given: Option<(Given, PathBuf)>,
    /// Which functions were taken for it, or were not.
    pub notes: Vec<String>,
}

fn of_file(options: &Options, module: &Module, file: &Path) -> Result<(Given, PathBuf), Error> {
    let shown = file.display().to_string();
    module.given(Some((read_text(file)?, shown.clone()))).map_err(|error| match error {
        Error::Compile(said) => Error::Compile(format!(
            "{said}\nIf the type has changed, refresh the file: {}",
            match options.built {
                Some(_) => "dune build @repok --auto-promote".to_owned(),
                None => format!("repok infer {} --invariant {shown} -o {shown}", command_line(&options.subject())),
            }
        )),
        other => other,
    })
}

/// Code that makes this function the invariant, if the module has it.
fn adoption(module: &Module, name: &str) -> Option<String> {
    let description = &module.description;
    let takes_only_subject = |op| {
        matches!(description.signature.params(op), [only] if description.signature.is_subject(only.ty))
            && description.signature.operations[op].name == name
    };
    match &description.placement {
        Some(placement) => {
            placement.tests.iter().any(|test| test == name).then(|| format!("let invariant t = {name} t\n"))
        }
        None => description.signature.with_role(Role::Public).any(takes_only_subject).then(|| {
            let module = description.path.replace('(', " (");
            format!("{}let invariant t =\n  let module M = {module} in\n  M.{name} t\n", description.preamble)
        }),
    }
}

/// Notes in `checker` what the function that is compiled into `object` rejects.
fn try_checker(session: &Session<'_>, clock: &Clock<'_>, object: PathBuf, checker: &mut Checker) -> Result<(), Stop> {
    let limits = || clock.overall_pulse();
    let heap = &mut Heap::default();
    let sandbox = session.sandbox(object, &limits).map_err(|error| Stop::Broken(error.to_string()))?;
    let mut tester = session.tester(&sandbox, Inspection::Both, 0);
    for _ in 0..ROUNDS {
        let Verdict::Refuted(finding) = tester.explore(heap, EFFORT)? else { break };
        let op = finding.op(session.signature);
        checker.rejects_some |= matches!(finding.fault, Fault::Invariant { .. });
        checker.breakers.extend((!finding.program.is_extreme(heap)).then_some(op));
        tester.keep(&Default::default(), &session.plan.namesakes(op));
    }
    checker.rejects_some = checker.rejects_some || tester.rejects_some(heap, FORGERIES)?.is_refuted();
    Ok(())
}

/// The module's own invariant, under that name or another.
pub fn own(session: &Session<'_>, clock: &Clock<'_>) -> Result<Stated, Error> {
    let module = session.module;
    let mut notes = Vec::new();
    if module.has_invariant() {
        return Ok(Stated { given: Some(module.given(None)?), notes });
    }
    let mut trial = session.for_checking()?;
    trial.plan.properties.clear();
    for (rank, name) in CHECKERS.iter().enumerate().rev().filter(|_| session.plan.can_build_subject()) {
        let compiled = adoption(module, name).and_then(|text| module.given(Some((text, (*name).to_owned()))).ok());
        let Some((given, object)) = compiled else { continue };
        let is_vague = rank < VAGUE_CHECKERS && given.form == InvariantForm::Test;
        let mut checker = Checker { breakers: Vec::new(), rejects_some: false, is_used: module.uses(name), is_vague };
        let doubt = match (try_checker(&trial, clock, object.clone(), &mut checker), checker.doubt(&trial.plan)) {
            (Err(_), _) => "it could not be tried".to_owned(),
            (_, Some(Doubt::RejectsNothing)) => "it was not seen to reject any value".to_owned(),
            (_, Some(Doubt::RejectsResultOf(op))) => {
                format!("it rejects what {} builds, which may be meant", session.reporter().name(op))
            }
            (_, None) => {
                notes.push(format!("The module's own {name} was taken for its invariant."));
                return Ok(Stated { given: Some((given, object)), notes });
            }
        };
        let advice = format!("To have it checked, define `let invariant = {name}`.");
        notes.push(format!("{name} was not taken for the invariant, since {doubt}. {advice}"));
    }
    Ok(Stated { given: None, notes })
}

/// The first there is of: the file that was named, the module's `invariant`, and the file beside it.
pub fn written(options: &Options, module: &Module) -> Result<Option<(Given, PathBuf)>, Error> {
    match options.invariant.clone().or_else(|| options.existing("invariant").filter(|_| !module.has_invariant())) {
        Some(file) => of_file(options, module, &file).map(Some),
        None => module.has_invariant().then(|| module.given(None)).transpose(),
    }
}

/// The invariant that is [`written`], or else the module's own checker.
pub fn find(session: &Session<'_>, clock: &Clock<'_>) -> Result<Stated, Error> {
    match written(session.options, session.module)? {
        None => own(session, clock),
        given => Ok(Stated { given, notes: Vec::new() }),
    }
}
