//! `repok prove`: proves an invariant, or has the solver break it.

use std::cell::OnceCell;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use super::check::{check_loaded, explained};
use super::inference::{Faults, infer_loaded};
use super::session::{Clock, Session};
use super::stated::{self, Stated};
use super::{Options, Progress};
use crate::code::linked::Linked;
use crate::emit::Given;
use crate::explore::{Fault, Finding, Inspection};
use crate::judge;
use crate::lang::{Heap, OpId, Reason, Role};
use crate::load::{Error, Module, write_atomically};
use crate::prove::{Aim, Solver, Task, Verdict};
use crate::report::{Attempt, Hazard, Report, Status};

/// The paths of the search that comes before a proof, and of the one that follows an incomplete proof.
const FIRST_PATHS: usize = 400;
const PATHS: usize = 6000;
/// The share of the time-out that each of those may take, and that a proof may.
const SEARCH_SHARE: f64 = 0.3;
const PROOF_SHARE: f64 = 0.6;
/// Once calls have broken the invariant, a proof says only which other operations keep it.
const REFUTED_SHARE: f64 = 0.1;

/// An invariant, and what is known of it so far.
struct Conjecture {
    given: Given,
    is_inferred: bool,
    /// What the report of a proof repeats of the tests or of the inference.
    report: Report,
}

impl Conjecture {
    fn is_refuted(&self) -> bool {
        self.report.status == Status::Violation
    }
}

struct Command<'a> {
    session: &'a Session<'a>,
    clock: &'a Clock<'a>,
    solver: Solver,
    demanding: OnceCell<Vec<OpId>>,
}

pub fn find_solver() -> Result<Solver, Error> {
    Solver::find().ok_or(Error::Toolchain(
        "A proof needs z3 or cvc5, and neither is installed. Install one (Debian: apt install z3; Homebrew: brew install z3), or name it in REPOK_SOLVER."
            .to_owned(),
    ))
}

/// Proves that every operation keeps the invariant, for all inputs. With no invariant given, it infers one.
pub fn prove(options: &Options) -> Result<Report, Error> {
    let solver = find_solver()?;
    let options = &options.with_specification()?;
    let is_testing = options.tests != Some(0);
    let options = &Options { tests: options.tests.filter(|_| is_testing), ..options.clone() };
    let clock = Clock::start(options);
    let module = Module::load(&options.request())?;
    options.spare_sources(&module)?;
    let session = Session::guarding(options, &module)?;
    let report = prove_loaded(&session, &clock, solver, stated::find(&session, &clock)?, is_testing)?;
    options.write_coverage([&report])?;
    Ok(report)
}

/// Tests the invariant, searches briefly for calls that break it, and tries a proof. If that is incomplete, it searches
/// for longer, and then tries a stronger invariant.
pub fn prove_loaded(
    session: &Session<'_>,
    clock: &Clock<'_>,
    solver: Solver,
    stated: Stated,
    is_testing: bool,
) -> Result<Report, Error> {
    let command = Command { session, clock, solver, demanding: OnceCell::new() };
    let mut conjecture = match command.conjecture(stated, is_testing)? {
        Ok(conjecture) => conjecture,
        Err(report) => return Ok(*report),
    };
    let linked = session.module.linked(&conjecture.given)?;
    let endless = command.search(&linked, &mut conjecture, &[], FIRST_PATHS)?;
    let mut attempt = command.attempt(&linked, &conjecture)?;
    if !conjecture.is_refuted() && !is_complete(&attempt) {
        command.search(&linked, &mut conjecture, &attempt.proof.verdicts, PATHS)?;
        if let Some(stronger) = command.strengthened(&conjecture, &attempt)? {
            (conjecture, attempt) = stronger;
        }
    }
    for (op, verdict) in &mut attempt.proof.verdicts {
        if endless.contains(op) && verdict.is_proved() {
            *verdict = Verdict::Endless;
        }
    }
    if let Some(folder) = &session.options.queries {
        write_queries(folder, &attempt)?;
    }
    let culprit = conjecture.report.culprit.clone();
    let report =
        Report { invariant: conjecture.given.text.or_else(|| session.module.own_invariant()), ..conjecture.report };
    session.finish(session.reporter().proof(&attempt, report, culprit.as_deref()))
}

fn is_complete(attempt: &Attempt) -> bool {
    attempt.proof.verdicts.iter().all(|(_, verdict)| verdict.is_proved())
}

fn solver_failed(error: std::io::Error) -> Error {
    Error::Toolchain(format!("The solver failed: {error}."))
}

/// Replaces the files that an earlier proof has left there.
fn write_queries(folder: &Path, attempt: &Attempt) -> Result<(), Error> {
    const HEADER: &str = "; Written by `repok prove`.";
    std::fs::create_dir_all(folder).map_err(Error::io(folder))?;
    for file in std::fs::read_dir(folder).map_err(Error::io(folder))?.flatten().map(|entry| entry.path()) {
        if file.extension().is_some_and(|kind| kind == "smt2")
            && std::fs::read(&file).is_ok_and(|text| text.starts_with(HEADER.as_bytes()))
        {
            std::fs::remove_file(&file).map_err(Error::io(&file))?;
        }
    }
    for (number, (name, text)) in std::iter::zip(1.., &attempt.proof.queries) {
        let file = folder.join(format!("{number:03}-{}.smt2", name.replace(|c: char| !c.is_ascii_alphanumeric(), "_")));
        write_atomically(&file, format!("{HEADER} No run of {name} breaks what it owes.\n{text}").as_bytes())?;
    }
    Ok(())
}

impl Command<'_> {
    /// The invariant that is stated, once it has been tested, or else an inferred one. With none, the report of why.
    fn conjecture(
        &self,
        Stated { given, notes }: Stated,
        is_testing: bool,
    ) -> Result<Result<Conjecture, Box<Report>>, Error> {
        let session = self.session;
        let reporter = self.session.reporter();

        let Some((given, object)) = given else {
            let mut report = infer_loaded(session, self.clock, Faults::SetAside)?.report;
            report.notes = [reporter.blank(report.status, "").notes, notes].concat();
            if report.status == Status::Invariant && report.clauses.is_empty() {
                report.status = Status::GaveUp;
                report.message = format!(
                    "There is nothing to prove: no clause was found for {}. Give one with --invariant.",
                    report.module
                );
            }
            let Some(text) = report.invariant.clone().filter(|_| report.status == Status::Invariant) else {
                return Ok(Err(Box::new(Report { proofs: Some(Vec::new()), assumptions: Some(Vec::new()), ..report })));
            };
            return Ok(Ok(Conjecture { given: Given::inferred(text), is_inferred: true, report }));
        };
        let blank = || Report { skipped: Vec::new(), ..reporter.blank(Status::GaveUp, "") };
        let mut report = blank();
        if is_testing && session.plan.can_build_subject() {
            report =
                check_loaded(session, self.clock, Stated { given: Some((given.clone(), object)), notes: Vec::new() })?;
        }
        let is_culprit = |&op: &OpId| report.culprit.as_deref() == Some(reporter.name(op));
        if self.operations().into_iter().filter(is_culprit).any(|op| self.demanding().contains(&op)) {
            let note = format!("{} `repok check` shows the call, which its documentation may forbid.", report.message);
            report = Report { notes: vec![note], ..blank() };
        }
        report.notes.extend(notes);
        Ok(Ok(Conjecture { given, is_inferred: false, report }))
    }

    /// The operations whose documentation asks something of a caller that no `pre_` function states. A call of one that
    /// breaks the invariant may be the caller's fault, so it refutes nothing, whether a test or the solver has found it.
    fn demanding(&self) -> &[OpId] {
        let Session { judge, module, signature, .. } = self.session;
        let makes_demand = |&op: &OpId| {
            signature.precondition(op).is_none()
                && judge::precondition(judge, &module.description, &signature.operations[op].name).is_some()
        };
        self.demanding.get_or_init(|| (0..signature.operations.len()).filter(makes_demand).collect())
    }

    /// The public operations, one of each name, but for those that the user has left out.
    fn operations(&self) -> Vec<OpId> {
        let Session { plan, signature, .. } = self.session;
        let left_out = plan
            .skipped
            .iter()
            .filter(|skipped| matches!(skipped.reason, Reason::Asked | Reason::Accepted | Reason::Invariant));
        let mut names: rustc_hash::FxHashSet<_> =
            left_out.map(|skipped| &signature.operations[skipped.op].name).collect();
        signature.with_role(Role::Public).filter(|&op| names.insert(&signature.operations[op].name)).collect()
    }

    /// Gives the prover a share of the time-out. `None` if the solver fails once that is over, or the user has cancelled.
    fn with_task<T>(
        &self,
        linked: &Linked,
        share: f64,
        progress: fn(usize, usize) -> Progress,
        work: impl FnOnce(&Task<'_>) -> std::io::Result<T>,
    ) -> Result<Option<T>, Error> {
        let options = self.session.options;
        let began = std::time::Instant::now();
        let time = options.timeout.mul_f64(share);
        let may_go_on = || !options.cancel.load(Relaxed) && !options.is_overdue() && began.elapsed() < time;
        let pulse = |done, total| {
            (options.progress)(progress(done, total));
            may_go_on()
        };
        match work(&Task { linked, signature: self.session.signature, solver: &self.solver, pulse: &pulse, time }) {
            // Ctrl-C reaches the solver too.
            Err(_) if !may_go_on() => Ok(None),
            done => done.map(Some).map_err(solver_failed),
        }
    }

    fn attempt(&self, linked: &Linked, conjecture: &Conjecture) -> Result<Attempt, Error> {
        let options = self.session.options;
        let ops = self.operations();
        let share = if conjecture.is_refuted() { REFUTED_SHARE } else { PROOF_SHARE };
        let proof = self.with_task(
            linked,
            share,
            |done, total| Progress::Proving { done, total },
            |task| task.prove(&ops, options.seed),
        )?;
        let file = options.invariant.clone().or(options.existing("invariant")).filter(|_| !conjecture.is_inferred);
        Ok(Attempt {
            proof: proof.ok_or(Error::TimedOut)?,
            demanding: self.demanding().to_vec(),
            files: linked.files.clone(),
            invariant_file: file.map(|file| file.display().to_string()),
            solver: self.solver.describe(),
        })
    }

    /// Has the solver find calls, and runs them on the real module. If they break the invariant, that refutes the conjecture.
    /// Gives the operations that did not return.
    fn search(
        &self,
        linked: &Linked,
        conjecture: &mut Conjecture,
        verdicts: &[(OpId, Verdict)],
        paths: usize,
    ) -> Result<Vec<OpId>, Error> {
        let session = self.session;
        let mut heap = Heap::default();
        let mut endless = Vec::new();
        let is_called =
            |&op: &OpId| !conjecture.is_refuted() && session.plan.skipped.iter().all(|skipped| skipped.op != op);
        let is_proved = |op| verdicts.iter().any(|(own, verdict)| *own == op && verdict.is_proved());
        let aim = |op| match op {
            _ if is_proved(op) => (op, Aim::BuildStates),
            _ if self.demanding().contains(&op) => (op, Aim::BuildValidStates),
            _ => (op, Aim::Break),
        };
        let ops: Vec<(OpId, Aim)> = self.operations().into_iter().filter(is_called).map(aim).collect();
        let witnesses =
            self.with_task(linked, SEARCH_SHARE, |_, _| Progress::Refuting, |task| task.refute(&ops, paths))?;
        let leads = witnesses.iter().flatten().filter(|witness| verdicts.is_empty() || !witness.is_endless);
        let leads: Vec<Finding> = leads.map(|witness| witness.lead(&mut heap)).collect();
        if leads.is_empty() {
            return Ok(endless);
        }
        let limits = || self.clock.overall_pulse();
        let reporter = session.reporter();
        let sandbox = session.sandbox(session.module.judged_object(&conjecture.given)?, &limits)?;
        let mut tester = session.tester(&sandbox, Inspection::Both, 0);
        for lead in leads {
            let Ok(Some(finding)) = tester.explorer.confirm(&mut heap, lead) else { continue };
            if self.demanding().contains(&finding.op(session.signature)) {
                continue;
            }
            if finding.is_hazard() {
                tester.explorer.hazards = vec![finding.clone()];
                let is_fault = conjecture.given.text.is_none()
                    && judge::strained_fault(&session.judge, &session.module.description, &tester.explorer).is_some();
                tester.explorer.hazards.clear();
                if !is_fault {
                    let is_new =
                        |new: &Hazard| conjecture.report.hazards.iter().all(|known| known.operation != new.operation);
                    conjecture
                        .report
                        .hazards
                        .extend(reporter.hazard(&heap, &finding, Some(&conjecture.given)).filter(is_new));
                    endless.extend(matches!(finding.fault, Fault::Hazard(_)).then(|| finding.last_op()));
                    continue;
                }
            }
            let finding =
                explained(session, self.clock, &mut tester, &mut heap, &conjecture.given, &finding).unwrap_or(finding);
            let mut notes = std::mem::take(&mut conjecture.report.notes);
            notes.extend(
                conjecture.is_inferred.then(|| "The invariant was inferred, so the fault may be its own.".to_owned()),
            );
            let clauses = std::mem::take(&mut conjecture.report.clauses);
            conjecture.report = Report {
                notes,
                clauses,
                ..reporter.violation(&heap, &tester.explorer, &finding, Some(&conjecture.given))
            };
            break;
        }
        Ok(endless)
    }

    /// The invariant with every clause that inference finds, if that can be proved where the invariant alone could not.
    fn strengthened(&self, conjecture: &Conjecture, attempt: &Attempt) -> Result<Option<(Conjecture, Attempt)>, Error> {
        let Session { options, module, plan, .. } = self.session;
        let may_help = |verdict: &Verdict| verdict.is_proved() || matches!(verdict, Verdict::Unproved { .. });
        let is_strongest = conjecture.is_inferred && plan.properties.is_empty();
        if is_strongest
            || conjecture.is_refuted()
            || options.go_on().is_err()
            || !plan.can_build_subject()
            || !attempt.proof.verdicts.iter().all(|(_, verdict)| may_help(verdict))
        {
            return Ok(None);
        }
        let options = Options { strongest: true, strict: false, ..(*options).clone() };
        let inferred =
            match infer_loaded(&Session::guarding(&options, module)?, &Clock::start(&options), Faults::Tolerated) {
                Err(error @ Error::Internal(_)) => return Err(error),
                Err(_) => return Ok(None),
                Ok(inferred) => inferred.report,
            };
        let Some(text) =
            inferred.invariant.clone().filter(|_| inferred.status == Status::Invariant && !inferred.clauses.is_empty())
        else {
            return Ok(None);
        };
        let text =
            if conjecture.is_inferred { text } else { conjecture.given.with_clauses(&module.description, &text) };
        let mut report =
            Report { clauses: inferred.clauses, counterexample: None, inductive: None, ..conjecture.report.clone() };
        report.notes.push("The invariant could not be proved alone. It was proved together with the clauses that are listed, which were inferred.".to_owned());
        let stronger = Conjecture { given: Given::inferred(text), is_inferred: true, report };
        let Ok(linked) = module.linked(&stronger.given) else { return Ok(None) };
        Ok(self.attempt(&linked, &stronger).ok().filter(is_complete).map(|attempt| (stronger, attempt)))
    }
}
