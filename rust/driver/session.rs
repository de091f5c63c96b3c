//! What every command does with a loaded module: plan its calls, watch the clock, and report.

use std::cell::Cell;
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::Instant;

use super::{Options, Progress};
use crate::contract::{Blame, Position, Stop};
use crate::emit::{self, Given};
use crate::explore::{Fault, Finding, Plan};
use crate::ffi::{Forker, Limits};
use crate::lang::{Counterexample, Harm, Heap, Layout, OpId, Role, Signature, Skipped, Type, TypeId, Types, Value};
use crate::load::{Error, Module};
use crate::report::{FORMAT_VERSION, Hazard, Report, SkippedOperation, Stats, Status};
use crate::verify::Tester;

/// Says whether a command may go on, and tells the caller how it is going.
pub struct Clock<'a> {
    options: &'a Options,
    began: Instant,
    progress: Cell<Progress>,
}

impl<'a> Clock<'a> {
    pub fn start(options: &'a Options) -> Self {
        (options.progress)(Progress::Compiling);
        Self { options, began: Instant::now(), progress: Cell::new(Progress::Compiling) }
    }

    pub fn enter(&self, progress: Progress) {
        self.progress.set(progress);
        (self.options.progress)(progress);
    }

    pub fn pulse(&self) -> Result<(), Stop> {
        (self.options.progress)(self.progress.get());
        if self.options.cancel.load(Ordering::Relaxed) {
            return Err(Stop::Interrupted);
        }
        if self.began.elapsed() > self.options.timeout { Err(Stop::TimedOut) } else { Ok(()) }
    }
}

pub struct Session<'a> {
    pub options: &'a Options,
    pub module: &'a Module,
    pub signature: &'a Signature,
    pub plan: Plan<'a>,
    pub layout: Layout,
}

/// Whether a function that takes `general` can be given a value of type `actual`.
fn accepts(types: &Types, general: TypeId, actual: TypeId, depth: usize) -> bool {
    let parts = || std::iter::zip(types.parts(general), types.parts(actual));
    match (&types[general], &types[actual]) {
        _ if general == actual || depth > 4 => true,
        (Type::Var { .. }, _) | (Type::Int { .. }, Type::Var { .. }) => true,
        (Type::Data(a), Type::Data(b)) if (a.form, &a.name) != (b.form, &b.name) => false,
        (a, b) if std::mem::discriminant(a) == std::mem::discriminant(b) && !types.parts(general).is_empty() => {
            types.parts(general).len() == types.parts(actual).len()
                && parts().all(|(a, b)| accepts(types, a, b, depth + 1))
        }
        _ => false,
    }
}

fn check_specification(signature: &Signature) -> Result<(), Error> {
    let types = &signature.types;
    let specified: Vec<OpId> =
        (0..signature.operations.len()).filter(|&op| signature.operations[op].role != Role::Public).collect();
    if specified.is_empty() {
        return Err(Error::Input(
            "The specification has no prop_* function. Add one that returns bool, or leave out --spec.".to_owned(),
        ));
    }
    for op in specified {
        let (name, params) = (&signature.operations[op].name, signature.params(op));
        let is_boolean = types.form(signature.result(op)) == Some(crate::lang::Form::Bool);
        let guarded = signature.with_role(Role::Public).find(|&public| signature.precondition(public) == Some(op));
        let complaint = match (signature.operations[op].role, guarded.map(|guarded| signature.params(guarded))) {
            (Role::Generator, _) => match params {
                [state] if matches!(&types[state.ty], Type::Abstract { name, .. } if name.ends_with("State.t")) => {
                    continue;
                }
                _ => "must take just a Random.State.t. Change its type",
            },
            _ if !is_boolean => "must return bool. Change its type, or its name",
            (Role::Precondition, None) => {
                "is the precondition of no operation. Name it after one that the module exports"
            }
            (Role::Precondition, Some(wanted))
                if wanted.len() != params.len()
                    || !std::iter::zip(params, wanted).all(|(a, b)| accepts(types, a.ty, b.ty, 0)) =>
            {
                "must take the same arguments as its operation, in the same order. Change its type"
            }
            _ => continue,
        };
        return Err(Error::Input(format!("{name}, in the specification, {complaint}.")));
    }
    Ok(())
}

fn exclusions(signature: &Signature, options: &Options) -> Result<Vec<Skipped>, Error> {
    let named = |name: &String| signature.operations.iter().any(|operation| operation.name == *name);
    if let Some(unknown) = options.skip.iter().find(|name| !named(name)) {
        let all: Vec<&str> = signature.operations.iter().map(|operation| operation.name.as_str()).collect();
        return Err(Error::Input(format!(
            "There is no operation {unknown} to skip. Give --skip one of: {}.",
            all.join(", ")
        )));
    }
    let exclude = |(op, operation): (OpId, &crate::lang::Operation)| {
        let reason = match operation.name.as_str() {
            _ if options.skip.contains(&operation.name) => "--skip names it",
            _ if operation.role != Role::Public => return None,
            name if name.split(['_', '.']).any(|word| word == "unsafe" || word == "unchecked")
                && signature.precondition(op).is_none() =>
            {
                "its name says that it is unsafe, and it has no pre_ function"
            }
            "invariant" => "",
            _ => return None,
        };
        Some(Skipped { op, reason: reason.to_owned() })
    };
    Ok(signature.operations.iter().enumerate().filter_map(exclude).collect())
}

impl<'a> Session<'a> {
    pub fn new(options: &'a Options, module: &'a Module) -> Result<Self, Error> {
        let signature = &module.description.signature;
        if module.has_specification() {
            check_specification(signature)?;
        }
        let plan = Plan::new(signature, exclusions(signature, options)?);
        Ok(Self { options, module, signature, plan, layout: Layout::new(&signature.types, signature.repr()) })
    }

    /// Fails unless some calls can make a value to test.
    pub fn require_values(&self) -> Result<(), Error> {
        if self.plan.sorts.contains(&self.signature.main) || self.plan.generator(self.signature.main).is_some() {
            return Ok(());
        }
        let (path, name) = (&self.module.description.path, &self.module.description.type_name);
        let makers =
            self.plan.skipped.iter().filter(|skipped| self.plan.contracts.carries(self.signature.result(skipped.op)));
        let why: String =
            makers.take(6).map(|skipped| format!("\n  {}: {}", self.name(skipped.op), skipped.reason)).collect();
        Err(Error::Input(format!(
            "There is no way to build a value of {path}.{name}. Export an operation that makes one, or supply its arguments with gen_ functions in --spec.{why}"
        )))
    }

    pub fn sandbox<'s>(&'s self, object: PathBuf, limits: Limits<'s>) -> Result<Forker<'s>, Error> {
        Forker::new(object, &self.signature.types, limits).map_err(|stop| Error::Run(format!("{stop:?}")))
    }

    pub fn name(&self, op: OpId) -> &str {
        &self.signature.operations[op].name
    }

    /// `base`, or more for a module with many operations.
    pub fn scaled(&self, base: usize) -> usize {
        base * (self.plan.operations.len() + self.plan.properties.len()).max(40) / 40
    }

    pub fn display(&self, heap: &Heap, value: Value) -> String {
        emit::display(&self.signature.types, heap, self.signature.repr(), value)
    }

    pub fn describe(&self, heap: &Heap, found: &Counterexample) -> String {
        let inputs = found.inputs.iter().map(|&input| self.display(heap, input)).collect::<Vec<_>>().join(" and ");
        match (found.harm, found.op.map_or("", |op| self.name(op))) {
            (Harm::Produced(output), op) => format!("from {inputs}, {op} makes {}", self.display(heap, output)),
            (Harm::Property, op) => format!("{op} is false of {inputs}"),
            (Harm::Hazard, op) => format!("{op} crashes, hangs or fails an assertion on {inputs}"),
            (Harm::NearMiss, _) => inputs,
        }
    }

    /// A report with nothing tested.
    pub fn blank(&self, status: Status, message: impl Into<String>) -> Report {
        let skipped = self.plan.skipped.iter().filter(|skipped| !skipped.reason.is_empty());
        Report {
            format_version: FORMAT_VERSION,
            status,
            module: self.module.description.path.clone(),
            seed: self.options.seed,
            message: message.into(),
            invariant: None,
            clauses: Vec::new(),
            monitor: None,
            inductive: None,
            counterexample: None,
            blame: None,
            script: None,
            file: None,
            line: None,
            skipped: skipped
                .map(|skipped| SkippedOperation {
                    operation: self.name(skipped.op).to_owned(),
                    reason: skipped.reason.clone(),
                })
                .collect(),
            unexercised: Vec::new(),
            hazards: Vec::new(),
            notes: Vec::new(),
            stats: Stats::default(),
        }
    }

    /// A report with all that `tester` has seen. With `--strict`, a hazard spoils a success.
    pub fn report(&self, heap: &Heap, tester: &Tester<'_>, status: Status, message: impl Into<String>) -> Report {
        let (mut report, called) =
            (self.blank(status, message), || self.plan.operations.iter().chain(&self.plan.properties).copied());
        let hazard = |finding: &Finding| {
            let Fault::Hazard(failure) = &finding.fault else { return None };
            let script = emit::script(&self.module.setting(None), heap, finding);
            Some(Hazard { operation: self.name(finding.op()).to_owned(), kind: failure.to_string(), script })
        };
        report.hazards = tester.hazards.iter().filter_map(hazard).collect();
        report.stats.tests = called().map(|op| (self.name(op).to_owned(), tester.tests[op])).collect();
        report.stats.reachable_values = tester.pool().len();
        if status != Status::Violation {
            report.unexercised =
                called().filter(|&op| tester.returns[op] == 0).map(|op| self.name(op).to_owned()).collect();
        }
        if let Some(first) = report
            .hazards
            .first()
            .filter(|_| self.options.strict && matches!(status, Status::Invariant | Status::Holds))
        {
            (report.status, report.script) = (Status::Violation, Some(first.script.clone()));
            report.message =
                format!("{}.{} {}, and --strict makes that a failure.", report.module, first.operation, first.kind);
            self.locate(&mut report, tester.hazards[0].op());
        }
        report
    }

    pub fn locate(&self, report: &mut Report, op: OpId) {
        report.file = self.module.file(self.signature.operations[op].role);
        report.line = report.file.as_ref().map(|_| self.signature.operations[op].line.max(1));
    }

    pub fn violation(&self, heap: &Heap, tester: &Tester<'_>, finding: &Finding, given: Option<&Given>) -> Report {
        let (op, path) = (finding.op(), &self.module.description.path);
        let name = self.name(op);
        let (message, blame, value, clause) = match &finding.fault {
            Fault::Invariant { route, value, reason } => (
                format!("{path}.{name} breaks the invariant."),
                finding.program.blame(self.signature, route),
                value.map_or("(too large to show)".to_owned(), |value| self.display(heap, value)),
                if reason.is_empty() { "invariant" } else { reason },
            ),
            Fault::Property(failure) => {
                let outcome = failure.as_ref().map_or("is false".to_owned(), ToString::to_string);
                (
                    format!("{name} {outcome} on values that public calls build."),
                    Blame::module().at(Position::Result),
                    "false".to_owned(),
                    name,
                )
            }
            Fault::Hazard(failure) => (format!("{path}.{name} {failure}."), Blame::module(), String::new(), name),
        };
        let mut report = self.report(heap, tester, Status::Violation, message);
        report.blame = Some(blame.breach(path, name, value, clause.to_owned()));
        report.script = Some(emit::script(&self.module.setting(given), heap, finding));
        self.locate(&mut report, op);
        report
    }

    /// The report for a run that was cut short, or the error that cut it.
    pub fn stopped(&self, heap: &Heap, tester: &Tester<'_>, stop: Stop) -> Result<Report, Error> {
        let path = &self.module.description.path;
        let message = match stop {
            Stop::Interrupted => "Interrupted.".to_owned(),
            Stop::TimedOut => format!(
                "Out of time after {:?}. Allow more with --timeout, or leave out slow operations with --skip.",
                self.options.timeout
            ),
            Stop::Unloadable(why) => {
                return Err(Error::Run(format!(
                    "{path} {why} while it is being loaded. Move that top-level code into a function, or out of the module."
                )));
            }
            Stop::Broken(why) => {
                format!("Testing cannot go on: {why}. If an operation is unsafe, leave it out with --skip.")
            }
        };
        Ok(self.report(heap, tester, Status::GaveUp, message))
    }

    pub fn nothing_tested(&self, heap: &Heap, tester: &Tester<'_>) -> Report {
        let why = match tester.crossings {
            0 => "no call returned a value of the type. Supply valid arguments with gen_ functions in --spec",
            _ => "every value was too large to read, or did not fit its declared type",
        };
        self.report(heap, tester, Status::GaveUp, format!("Nothing could be tested: {why}."))
    }
}
