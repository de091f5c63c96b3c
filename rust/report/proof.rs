//! Words what a proof has shown, what it has not, and what it takes for granted.

use std::collections::BTreeSet;
use std::path::Path;

use super::phrases::{counted, listed};
use super::{ProofOutcome, ProofReport, Report, Reporter, SourceLine, Status};
use crate::lang::{OpId, Reason, Role};
use crate::load::GIVEN;
use crate::prove::{Assumption, Duty, Gap, Place, Proof, SIZE_BITS, Verdict};

/// A proof, and the files that its places refer to.
pub struct Attempt {
    pub proof: Proof,
    pub files: Vec<String>,
    /// The operations whose documentation makes a demand of their callers.
    pub demanding: Vec<OpId>,
    /// The file that the invariant came from, if it has one.
    pub invariant_file: Option<String>,
    pub solver: String,
}

/// What was to be shown, in words.
fn obligation(duty: Duty) -> &'static str {
    match duty {
        Duty::Result => "its result keeps the invariant",
        Duty::Returned => "its argument keeps the invariant afterwards",
        Duty::Raised => "its argument keeps the invariant if it raises",
        Duty::Passed => "what it gives a callback keeps the invariant",
        Duty::Meanwhile => "its argument keeps the invariant while a callback runs, which may raise or call back",
        Duty::Bounds => "an unchecked write is within bounds",
        Duty::Byte => "an unchecked character code is from 0 to 255",
        Duty::Order => "the comparison that it sorts by is a total order",
    }
}

/// A call in OCaml's syntax, with brackets round each argument that may need them.
fn call(function: &str, arguments: &[String]) -> String {
    arguments.iter().fold(function.to_owned(), |call, text| {
        let is_compound = text.contains([' ', '-']) && !text.starts_with(['{', '<']);
        if is_compound { format!("{call} ({text})") } else { format!("{call} {text}") }
    })
}

fn entry(operation: &str, outcome: ProofOutcome, because: impl Into<String>) -> ProofReport {
    ProofReport {
        operation: operation.to_owned(),
        outcome,
        because: because.into(),
        location: None,
        counterexample: None,
    }
}

impl Reporter<'_> {
    fn source_line(&self, attempt: &Attempt, place: Option<Place>) -> Option<SourceLine> {
        let (file, line) = place.and_then(|place| Some((attempt.files.get(place.file)?, place.line)))?;
        let name = |file: &str| Path::new(file).file_name().map(std::ffi::OsStr::to_ascii_lowercase);
        let own = [Role::Public, Role::Precondition]
            .into_iter()
            .filter_map(|role| self.module.file(role))
            .find(|own| name(own) == name(file));
        let file = match own {
            _ if file == GIVEN => attempt.invariant_file.clone()?,
            None if file == "the invariant" => return None,
            own => own.unwrap_or(file.clone()),
        };
        Some(SourceLine { file, line })
    }

    fn verdict(&self, attempt: &Attempt, op: OpId, verdict: &Verdict) -> ProofReport {
        let (mut place, mut counterexample) = (None, None);
        let because = match verdict {
            Verdict::Proved => "the solver found no way for it to break the invariant".to_owned(),
            Verdict::Trivial => "it neither gives out a value of the type nor changes one".to_owned(),
            Verdict::Unread(Gap { what, place: own }) | Verdict::InvariantUnread(Gap { what, place: own }) => {
                place = *own;
                format!("{} uses {what}", if matches!(verdict, Verdict::Unread(_)) { "it" } else { "the invariant" })
            }
            Verdict::Unproved { duty, place: own, helper, arguments } => {
                let function = helper.as_deref().unwrap_or(self.name(op));
                place = *own;
                counterexample = arguments
                    .as_deref()
                    .filter(|arguments| !arguments.is_empty())
                    .map(|arguments| call(function, arguments));
                let failure = if arguments.is_some() { "it was not shown" } else { "the solver could not decide" };
                let advice = attempt
                    .demanding
                    .contains(&op)
                    .then_some("; state what its documentation demands in a pre_ function");
                format!("{failure} that {}{}", obligation(*duty), advice.unwrap_or_default())
            }
            Verdict::Endless => "it keeps the invariant if it returns, but one call was seen not to".to_owned(),
            Verdict::OutOfTime => "the time ran out".to_owned(),
        };
        let outcome = if verdict.is_proved() { ProofOutcome::Proved } else { ProofOutcome::Open };
        let definition = self.module.span(self.name(op)).map(|span| SourceLine { file: span.file, line: span.line });
        let is_own = matches!(verdict, Verdict::Unread(_) | Verdict::Unproved { .. } | Verdict::Endless);
        let location = self.source_line(attempt, place).or(definition.filter(|_| is_own));
        ProofReport { location, counterexample, ..entry(self.name(op), outcome, because) }
    }

    fn assumptions(&self, attempt: &Attempt) -> Vec<String> {
        let description = &self.module.description;
        let signature = self.plan.signature;
        let mut all = vec![
            "Callers get values only from these operations, and give them no cyclic data.".to_owned(),
            "Each call and the invariant come to an end, within the memory and the stack.".to_owned(),
            "No other thread or signal handler uses a value during a call.".to_owned(),
            "No C code, use of Obj or unchecked access writes where it should not.".to_owned(),
        ];
        all.extend(attempt.proof.assumptions.iter().map(|assumption| {
            match assumption {
                Assumption::Size => {
                    format!("No list or tree has 2^{SIZE_BITS} nodes, counting a shared part each time.")
                }
                Assumption::Order => {
                    "The caller's items are in a total order under `compare` and `<`: they hold no nan and no function."
                        .to_owned()
                }
                Assumption::Sorting => {
                    "Each comparison that a list is sorted by is a total order, and has no side effect.".to_owned()
                }
            }
        }));
        if !description.parameters.is_empty() {
            all.push(format!("The functor is applied as in {}.", description.path));
        }
        let preconditions: Vec<&str> = signature.with_role(Role::Precondition).map(|op| self.name(op)).collect();
        if !preconditions.is_empty() {
            all.push(format!("Callers keep to {}.", preconditions.join(", ")));
        }
        let left_out =
            self.plan.skipped.iter().filter(|skipped| matches!(skipped.reason, Reason::Asked | Reason::Accepted));
        let left_out: BTreeSet<&str> = left_out.map(|skipped| self.name(skipped.op)).collect();
        if !left_out.is_empty() {
            all.push(format!("No caller calls {}.", Vec::from_iter(left_out).join(", ")));
        }
        all
    }

    /// An entry for each operation, and one for each other way out of the module, which no proof looks at.
    fn entries(&self, attempt: &Attempt) -> Vec<ProofReport> {
        let signature = self.plan.signature;
        let mut entries: Vec<ProofReport> =
            attempt.proof.verdicts.iter().map(|(op, verdict)| self.verdict(attempt, *op, verdict)).collect();
        let hidden = signature
            .ways
            .hideouts
            .iter()
            .map(|(name, hideout)| entry(name, ProofOutcome::Open, Reason::Hidden(*hideout).to_string()));
        let raised = signature
            .exceptions
            .iter()
            .map(|one| entry(&one.name, ProofOutcome::Open, "it is an exception that holds a value of the type"));
        for other in hidden.chain(raised) {
            entries.retain(|known| known.operation != other.operation);
            entries.push(other);
        }
        entries
    }

    /// `report` is that of the calls which broke the invariant in `culprit`, or else a blank one.
    pub fn proof(&self, attempt: &Attempt, report: Report, culprit: Option<&str>) -> Report {
        let path = &self.module.description.path;
        let mut proofs = self.entries(attempt);
        for own in proofs.iter_mut().filter(|own| Some(own.operation.as_str()) == culprit) {
            *own = entry(&own.operation, ProofOutcome::Refuted, "public calls were run, and it broke the invariant");
        }
        let open: Vec<&str> =
            proofs.iter().filter(|own| own.outcome != ProofOutcome::Proved).map(|own| own.operation.as_str()).collect();
        let total = counted(proofs.len(), "operation");
        let solver = &attempt.solver;
        let (status, message) = match report.status {
            Status::Violation => (report.status, report.message.clone()),
            _ if open.is_empty() => (
                Status::Proved,
                format!("Proved: the invariant of {path} is kept by its {total}, for all inputs ({solver})."),
            ),
            _ => (
                Status::GaveUp,
                format!(
                    "The invariant of {path} is proved for {} of {total}, and open for {}.",
                    proofs.len() - open.len(),
                    listed(&open)
                ),
            ),
        };
        Report { status, message, assumptions: Some(self.assumptions(attempt)), proofs: Some(proofs), ..report }
    }
}
