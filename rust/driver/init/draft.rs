//! Settles an invariant that `check` passes, and what must be assumed for that.
//!
//! A fault of the module must not turn the tests red, nor cost the invariant a clause. So each finding goes into the
//! specification, as a precondition, a bound on integers or an accepted operation, and the search starts again under
//! that specification.

use std::fs;
use std::path::Path;

use crate::driver::check::{check_loaded, check_text};
use crate::driver::inference::{Faults, Inferred, infer_loaded};
use crate::driver::prove::{find_solver, prove_loaded};
use crate::driver::session::{Clock, Session};
use crate::driver::stated::Stated;
use crate::driver::wrapping::Wrapping;
use crate::driver::{Options, refuted, stated, suite};
use crate::emit;
use crate::judge::{KnownFault, Remedy, remedies};
use crate::lang::{Invariant, Layout, Role};
use crate::load::suite::Replacement;
use crate::load::{Error, Module, read_text, scratch};
use crate::report::{FindingKind, FindingReport, Report, Status};

/// How often findings are recorded before the search starts again. One fault can hide another.
const MAX_ROUNDS: usize = 4;

/// The invariant of one type, while it is being settled.
pub struct Draft {
    pub options: Options,
    /// The module under the specification so far.
    pub module: Module,
    pub findings: Vec<FindingReport>,
    /// What is to be added to the specification.
    pub assumptions: String,
    pub inferred: Option<(Inferred, Layout)>,
    /// Code that makes a function of the module's the invariant, if one behaves as that.
    adopted: Option<String>,
    /// The check of a given invariant, if that fails for a reason that cannot be assumed away.
    failure: Option<Report>,
    /// Whether tests have refuted some inferred clause.
    pub has_lost_clauses: bool,
}

/// The finding that a failed check amounts to, if an operation broke the invariant.
fn finding(report: &Report, module: &Module) -> Option<FindingReport> {
    let signature = &module.description.signature;
    let blame = report.blame.as_ref()?;
    if signature.with_role(Role::Property).any(|op| signature.operations[op].name == blame.operation()) {
        return None;
    }
    Some(FindingReport {
        fault: None,
        operation: blame.operation().to_owned(),
        kind: FindingKind::Invariant,
        says: format!("{} breaks the invariant: it makes {}.", blame.operation(), blame.value()),
        script: report.script.clone()?,
        extreme: false,
        value: None,
        calls: Vec::new(),
        has_precondition: false,
        location: module.span(blame.operation()),
    })
}

impl Draft {
    pub fn new(options: Options, module: Module) -> Self {
        Self {
            options,
            module,
            findings: Vec::new(),
            assumptions: String::new(),
            inferred: None,
            adopted: None,
            failure: None,
            has_lost_clauses: false,
        }
    }

    /// What keeps the calls of these findings out of the tests, and the findings that it is for.
    fn remedy(&self, findings: &[FindingReport], preconditions: &str) -> (String, Vec<FindingReport>) {
        let known = findings.iter().map(|finding| KnownFault {
            operation: &finding.operation,
            calls: &finding.calls,
            is_extreme: finding.extreme,
            has_precondition: finding.has_precondition,
        });
        let remedies = remedies(&known.collect::<Vec<_>>(), self.module.description.signature.is_moderate);
        let mut covered: Vec<(Remedy, &FindingReport)> =
            std::iter::zip(remedies, findings).filter_map(|(remedy, finding)| Some((remedy?, finding))).collect();
        covered.sort_by_key(|(remedy, _)| *remedy);
        let treated_by = |wanted: Remedy| covered.iter().filter(move |(remedy, _)| *remedy == wanted);
        let mut text = String::new();
        if treated_by(Remedy::Precondition).next().is_some() {
            text += &format!("(* Other calls break the invariant. *)\n{preconditions}\n");
        }
        if treated_by(Remedy::Moderate).next().is_some() {
            text += "(* Huge integers break the invariant, so none is given. *)\n[@@@repok.moderate]\n\n";
        }
        for (_, finding) in treated_by(Remedy::Accept) {
            text += &format!(
                "(* It breaks the invariant, so it is not called. *)\n[@@@repok.accept {:?}]\n\n",
                finding.operation
            );
        }
        (text, covered.into_iter().map(|(_, finding)| finding.clone()).collect())
    }

    /// Records these findings and adds to the specification, unless that would leave no way to build a value. Says
    /// whether it did.
    fn assume(&mut self, findings: &[FindingReport], preconditions: &str) -> Result<bool, Error> {
        let (addition, covered) = self.remedy(findings, preconditions);
        let text = self.assumptions.clone() + &addition;
        self.findings.extend(covered);
        let work = scratch()?;
        let existing = self.options.spec.as_deref().map(read_text).transpose()?.unwrap_or_default();
        let spec = work.path().join("spec.ml");
        fs::write(&spec, format!("{existing}\n{text}")).map_err(Error::io(&spec))?;
        let options = Options { spec: Some(spec), ..self.options.clone() };
        let can_build =
            |module: &Module| Session::guarding(&options, module).is_ok_and(|session| session.require_values().is_ok());
        let Some(module) = Module::load(&options.request()).ok().filter(can_build) else { return Ok(false) };
        (self.module, self.assumptions) = (module, text);
        Ok(true)
    }

    fn infer_once(&self, faults: Faults) -> Result<(Inferred, Layout), Error> {
        let session = Session::guarding(&self.options, &self.module)?;
        Ok((infer_loaded(&session, &Clock::start(&self.options), faults)?, session.layout))
    }

    /// For a module that has no `invariant`, and no file with one.
    pub fn adopt_or_infer(&mut self) -> Result<(), Error> {
        let own = stated::own(&Session::guarding(&self.options, &self.module)?, &Clock::start(&self.options))?;
        self.adopted = own.given.and_then(|(given, _)| given.text);
        if self.adopted.is_some() {
            self.check_given()?
        } else {
            self.infer()?
        }
        own.notes.into_iter().for_each(|note| self.note(note));
        Ok(())
    }

    /// Infers again for as long as there are findings to assume away. If that fails, it lets them cost the invariant
    /// clauses.
    fn infer(&mut self) -> Result<(), Error> {
        for _ in 0..MAX_ROUNDS {
            let inferred = self.infer_once(Faults::SetAside)?;
            let report = &inferred.0.report;
            if report.status != Status::Invariant || report.findings.is_empty() {
                self.inferred = Some(inferred);
                return Ok(());
            }
            if !self.assume(&report.findings, report.assumes.as_deref().unwrap_or_default())? {
                break;
            }
        }
        self.inferred = Some(self.infer_once(Faults::Tolerated)?);
        Ok(())
    }

    /// Checks this text, or else the invariant that the user has given.
    fn check(&self, text: Option<String>) -> Result<Report, Error> {
        let clock = Clock::start(&self.options);
        let session = Session::guarding(&self.options, &self.module)?;
        match text.or(self.adopted.clone()) {
            Some(text) => check_text(&session, &clock, &text, "the inferred invariant"),
            None => check_loaded(&session, &clock, stated::find(&session, &clock)?),
        }
    }

    /// Tries to prove the invariant, as the rules would. If that fails, they are only to check it.
    pub fn prove(&mut self) -> Result<Report, Error> {
        let clock = Clock::start(&self.options);
        let session = Session::guarding(&self.options, &self.module)?;
        let stated = match self.text() {
            Some(text) => Stated {
                given: Some(self.module.given(Some((text.clone(), "the invariant".to_owned())))?),
                notes: Vec::new(),
            },
            None => stated::find(&session, &clock)?,
        };
        let report = prove_loaded(&session, &clock, find_solver()?, stated, false)?;
        drop(clock);
        self.options.prove = report.status == Status::Proved;
        Ok(report)
    }

    /// Accepts the operations that break a given invariant.
    pub fn check_given(&mut self) -> Result<(), Error> {
        let first = self.check(None)?;
        let mut report = first.clone();
        for _ in 0..MAX_ROUNDS {
            let Some(finding) = finding(&report, &self.module) else { break };
            if !self.assume(std::slice::from_ref(&finding), "")? {
                break;
            }
            report = self.check(None)?;
        }
        self.failure = (report.status != Status::Holds).then_some(first);
        Ok(())
    }

    /// The report that stops the module from being guarded, if there is one.
    pub fn obstacle(&self) -> Option<&Report> {
        self.inferred
            .as_ref()
            .map(|(inferred, _)| &inferred.report)
            .filter(|report| report.status != Status::Invariant)
            .or(self.failure.as_ref())
    }

    /// The text of the invariant, if there is one to write.
    pub fn text(&self) -> Option<&String> {
        self.adopted.as_ref().or_else(|| self.inferred.as_ref()?.0.report.invariant.as_ref())
    }

    /// The text of each inferred clause, alone.
    pub fn clauses(&self) -> Vec<String> {
        let Some((Inferred { invariant, .. }, layout)) = &self.inferred else { return Vec::new() };
        let alone = invariant.clauses.iter().map(|clause| Invariant { clauses: vec![clause.clone()] });
        alone.map(|clause| emit::invariant(&self.module.description, layout, &clause)).collect()
    }

    /// The module under a monitor that logs which of the clauses fail.
    pub fn logging_monitor(&self, number: usize) -> Result<Replacement, Error> {
        let wrapping = Wrapping::new(&Session::new(&self.options, &self.module)?, &Clock::start(&self.options))?;
        wrapping.in_place(&suite::clause_logger(self.clauses().into_iter()), number)
    }

    pub fn root(&self) -> Option<&Path> {
        Some(&self.module.project()?.root)
    }

    pub fn leave_out(&mut self, is_refuted: &[bool], by: &str) {
        if let Some((inferred, layout)) = &mut self.inferred {
            self.has_lost_clauses |= is_refuted.contains(&true);
            refuted::leave_out(inferred, is_refuted, &self.module.description, layout, by);
        }
    }

    /// Adds a note to the report of the inference, if there was one.
    pub fn note(&mut self, note: String) {
        if let Some((inferred, _)) = &mut self.inferred {
            inferred.report.notes.push(note);
        }
    }

    /// Leaves out the clauses that `check` refutes, since it makes more calls than the search did.
    pub fn check_inferred(&mut self) -> Result<(), Error> {
        if self.check(self.text().cloned())?.status == Status::Violation {
            let fails = |text| Ok(self.check(Some(text))?.status == Status::Violation);
            let is_refuted = self.clauses().into_iter().map(fails).collect::<Result<Vec<_>, Error>>()?;
            self.leave_out(&is_refuted, refuted::BY_CHECK);
        }
        Ok(())
    }
}
