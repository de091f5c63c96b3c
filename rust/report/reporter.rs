//! What every report says: what was called and what was not, hazards, violations, and why a run stopped.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::time::Duration;

use super::phrases::{LISTED, each_once, listed};
use super::{Hazard, Report, SkippedOperation, Status};
use crate::contract::{Blame, Position};
use crate::emit::{self, Given};
use crate::exec::Stop;
use crate::explore::{Explorer, Fault, Finding, Plan, Strain};
use crate::judge::Rule;
use crate::judge::shortfalls::given_up;
use crate::lang::{Clause, Counterexample, Harm, Heap, Invariant, Layout, OpId, Symptom, Value};
use crate::load::{Error, Module, explained_link_failure};

/// The options that a report repeats.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub seed: u64,
    pub timeout: Duration,
    pub packages: &'a [String],
}

/// Words the results for one type. Each other file of this room adds those of one command, or of one kind of finding.
pub struct Reporter<'a> {
    pub module: &'a Module,
    pub plan: &'a Plan<'a>,
    pub layout: &'a Layout,
    pub settings: Settings<'a>,
}

/// What an operation does, in words that a value follows.
pub(super) fn symptom(harm: Harm) -> &'static str {
    match harm {
        Harm::Hazard => "crashes, hangs or fails an assertion on",
        Harm::Misbehaviour(Symptom::Raises) => "raises an exception on",
        Harm::Misbehaviour(Symptom::Differs) => "gives a wrong result on",
        Harm::Misbehaviour(Symptom::Contents) => "reads impossible contents from",
        Harm::Property => "is false of",
        Harm::Produced(_) | Harm::NearMiss => "breaks another clause from",
    }
}

/// What the operation at fault does, in words that follow its name.
pub(super) fn breaks(fault: &Fault) -> &'static str {
    match fault {
        Fault::Invariant { strain: Some(Strain::Raises), .. } => "breaks the invariant if its callback raises",
        Fault::Invariant { strain: Some(Strain::CallsBack), .. } => {
            "breaks the invariant if its callback calls it again"
        }
        Fault::Invariant { strain: Some(Strain::Writes), .. } => {
            "shares an array with its caller, who breaks the invariant by writing to it"
        }
        _ => "breaks the invariant",
    }
}

impl Reporter<'_> {
    pub(super) fn full_name(&self, op: OpId) -> String {
        let is_outside = self.plan.signature.operations.get(op).is_some_and(|operation| operation.is_outside);
        if is_outside {
            self.name(op).to_owned()
        } else {
            format!("{}.{}", self.module.description.path, self.name(op))
        }
    }

    pub fn name(&self, op: OpId) -> &str {
        self.plan.signature.operations.get(op).map_or("", |operation| &operation.name)
    }

    pub(super) fn names(&self, ops: impl IntoIterator<Item = OpId>) -> String {
        listed(&each_once(ops.into_iter().map(|op| self.name(op))))
    }

    /// `After add, `, if the call that shows a fault is not of the operation at fault.
    pub(super) fn after(&self, culprit: OpId, last: OpId) -> String {
        if self.name(culprit) == self.name(last) { String::new() } else { format!("After {}, ", self.name(culprit)) }
    }

    pub fn display(&self, heap: &Heap, value: Value) -> String {
        emit::display(&self.plan.signature.types, heap, self.plan.signature.repr(), value)
    }

    /// A clause that is no part of an invariant, in words.
    pub(super) fn sentence(&self, clause: &Rc<Clause>) -> String {
        emit::sentence(self.plan.signature, self.layout, &Invariant { clauses: vec![clause.clone()] }, clause)
    }

    /// A counterexample, in words.
    pub fn describe(&self, heap: &Heap, found: &Counterexample) -> String {
        let inputs = found.inputs.iter().map(|&input| self.display(heap, input)).collect::<Vec<_>>().join(" and ");
        match (found.harm, found.op.map_or("", |op| self.name(op))) {
            (Harm::Produced(output), op) if inputs.is_empty() => format!("{op} makes {}", self.display(heap, output)),
            (Harm::Produced(output), op) => format!("from {inputs}, {op} makes {}", self.display(heap, output)),
            (Harm::Property, op) => format!("{op} is false of {inputs}"),
            (Harm::Hazard | Harm::Misbehaviour(_), op) => format!("{op} {} {inputs}", symptom(found.harm)),
            (Harm::NearMiss, _) => inputs,
        }
    }

    /// The error for a module of which no calls can make a value.
    pub fn unbuildable(&self) -> Error {
        let description = &self.module.description;
        let signature = self.plan.signature;
        let makers =
            self.plan.skipped.iter().filter(|skipped| signature.may_hold_subject(signature.result(skipped.op)));
        let why: String =
            makers.take(LISTED).map(|skipped| format!("\n  {}: {}", self.name(skipped.op), skipped.reason)).collect();
        Error::Input(format!(
            "There is no way to build a value of {}.{}. Export an operation that makes one, or supply its arguments with gen_ functions in --spec.{why}",
            description.path, description.type_name
        ))
    }

    /// What repok decided about the target, which the user did not say.
    pub(super) fn choices(&self) -> Vec<String> {
        let description = &self.module.description;
        let arguments = description.supplied.iter().map(|argument| {
            format!("No argument was given to {}, so repok applied it to {argument}.", description.head)
        });
        let found = self.module.packages().iter().filter(|package| !self.settings.packages.contains(package));
        found
            .map(|package| format!("The module was found with --package {package}."))
            .chain(arguments)
            .chain(self.module.toolchain().warning())
            .collect()
    }

    /// A report with nothing tested.
    pub fn blank(&self, status: Status, message: impl Into<String>) -> Report {
        let blank = Report::blank(status, self.module.description.path.clone(), self.settings.seed, message.into());
        Report { skipped: self.skipped(), notes: self.choices(), ..blank }
    }

    /// `None` for a broken invariant, unless that is `given` for the script to check.
    pub fn hazard(&self, heap: &Heap, finding: &Finding, given: Option<&Given>) -> Option<Hazard> {
        let kind = match &finding.fault {
            Fault::Hazard(failure) => failure.to_string(),
            fault => given.map(|_| breaks(fault).to_owned())?,
        };
        let operation = self.name(finding.op(self.plan.signature));
        let script = emit::script(&self.module.setting(given), heap, finding);
        Some(Hazard { operation: operation.to_owned(), kind, script })
    }

    pub(super) fn tests(&self, explorer: &Explorer<'_>) -> BTreeMap<String, u64> {
        let mut tests = BTreeMap::new();
        for &op in self.plan.operations.iter().chain(&self.plan.properties) {
            *tests.entry(self.name(op).to_owned()).or_default() += explorer.tally.tests[op];
        }
        tests
    }

    /// A report with all that `explorer` has seen, of the invariant `given` if there is one.
    pub fn tested(
        &self,
        heap: &Heap,
        explorer: &Explorer<'_>,
        given: Option<&Given>,
        status: Status,
        message: impl Into<String>,
    ) -> Report {
        let mut report = self.blank(status, message);
        let called = || self.plan.operations.iter().chain(&self.plan.properties).copied();
        report.hazards = explorer.hazards.iter().filter_map(|finding| self.hazard(heap, finding, given)).collect();
        report.stats.tests = self.tests(explorer);
        self.add_shortfalls(&mut report, explorer);
        report.stats.reachable_values = explorer.pool.values().len();
        if status != Status::Violation {
            let exercised: BTreeSet<&str> =
                called().filter(|&op| explorer.tally.returns[op] > 0).map(|op| self.name(op)).collect();
            let names = each_once(called().map(|op| self.name(op)));
            report.unexercised =
                names.into_iter().filter(|name| !exercised.contains(name)).map(str::to_owned).collect();
        }
        report
    }

    /// Adds what kept the calls from being tested as planned, unless the report has that already.
    pub(super) fn add_shortfalls(&self, report: &mut Report, explorer: &Explorer<'_>) {
        for &op in &explorer.slow {
            report.skipped.retain(|known| known.operation != self.name(op));
            let reason = format!("it is slow, so it had only {} calls", explorer.tally.tests[op]);
            report.skipped.push(SkippedOperation { operation: self.name(op).to_owned(), reason });
        }
        let mut note = |applies: bool, note: &str| {
            if applies && !report.notes.iter().any(|known| known == note) {
                report.notes.push(note.to_owned());
            }
        };
        note(
            explorer.was_cut_short,
            "Fewer tests were made than planned, since some call kept damaging memory. Leave it out with --skip.",
        );
        note(
            explorer.health.iter().any(|health| health.shuns_negatives),
            "A negative integer seems to damage memory, so most calls were given none.",
        );
        note(
            explorer.has_dropped_leads(),
            "Several calls crashed once and not again, which suggests that some call damages memory. \
             Later crashes were not followed up.",
        );
        note(
            explorer.has_unrepeated_violation,
            "A run went wrong once, and not again in a process of its own. \
             The module may keep state of its own, or damage memory.",
        );
        let given_up = given_up(explorer);
        let names = self.names(given_up.iter().copied());
        note(
            !given_up.is_empty(),
            &format!("Calls of {names} kept crashing, or using too much time or memory, so fewer were made."),
        );
        note(explorer.tally.excused > 0, &format!("Some calls were not checked, since {}.", Rule::EndlessWalk.says()));
    }

    /// Points the report at the definition of this operation.
    pub fn locate(&self, report: &mut Report, op: OpId) {
        let Some(operation) = self.plan.signature.operations.get(op) else { return };
        report.file = self.module.file(operation.role);
        report.line = report.file.as_ref().map(|_| operation.line.max(1));
    }

    /// The report of a run that breaks the invariant or a property, or that crashes.
    pub fn violation(&self, heap: &Heap, explorer: &Explorer<'_>, finding: &Finding, given: Option<&Given>) -> Report {
        let op = finding.op(self.plan.signature);
        let path = &self.module.description.path;
        let name = self.name(op);
        let (message, blame, value, clause) = match &finding.fault {
            Fault::Invariant { route, value, reason, .. } => (
                format!("{} {}.", self.full_name(op), breaks(&finding.fault)),
                finding.program.blame(self.plan.signature, route),
                value.map_or("(too large to show)".to_owned(), |value| self.display(heap, value)),
                if reason.is_empty() { "invariant" } else { reason },
            ),
            Fault::Property(failure) => {
                let outcome = failure.as_ref().map_or("is false".to_owned(), ToString::to_string);
                let message = format!("{name} {outcome} on values that public calls build.");
                (message, Blame::module().at(Position::Result), "false".to_owned(), name)
            }
            Fault::Hazard(failure) => {
                (format!("{} {failure}.", self.full_name(op)), Blame::module(), String::new(), name)
            }
            Fault::Objection => {
                (format!("{} leaves its model.", self.full_name(op)), Blame::module(), String::new(), name)
            }
        };
        let mut report = self.tested(heap, explorer, given, Status::Violation, message);
        report.blame = Some(blame.breach(path, name, value, clause.to_owned()));
        report.script = Some(emit::script(&self.module.setting(given), heap, finding));
        report.culprit = Some(name.to_owned());
        self.locate(&mut report, op);
        report
    }

    /// The report for a run that was cut short, or the error that cut it.
    pub fn stopped(&self, heap: &Heap, explorer: &Explorer<'_>, stop: Stop) -> Result<Report, Error> {
        let message = match stop {
            Stop::Interrupted => "Interrupted.".to_owned(),
            Stop::TimedOut => format!(
                "Out of time after {:?}. Allow more with --timeout, or leave out slow operations with --skip.",
                self.settings.timeout
            ),
            Stop::Unloadable(why) => {
                if let Some(error) = explained_link_failure(&why) {
                    return Err(error);
                }
                return Err(Error::Run(format!(
                    "{} {why} while it is being loaded. Move that top-level code into a function, or out of the module.",
                    self.module.description.path
                )));
            }
            Stop::Panicked(why) => return Err(Error::Internal(why)),
            Stop::Broken(why) | Stop::Damaged(why) => {
                format!("Testing cannot go on: {why}. If an operation is unsafe, leave it out with --skip.")
            }
        };
        Ok(self.tested(heap, explorer, None, Status::GaveUp, message))
    }

    pub fn nothing_tested(&self, heap: &Heap, explorer: &Explorer<'_>) -> Report {
        let why = match explorer.tally.crossings {
            0 => "no call returned a value of the type. Supply valid arguments with gen_ functions in --spec",
            _ => "every value was too large to read, or did not fit its declared type",
        };
        self.tested(heap, explorer, None, Status::GaveUp, format!("Nothing could be tested: {why}."))
    }
}
