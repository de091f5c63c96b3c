//! Puts together the findings of a scan: few, each with one cause, and the surest first.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::reporter::listed;
use super::{FORMAT_VERSION, FindingKind, FindingReport, Report, Reporter, Scan, Status};
use crate::exec::Failure;
use crate::explore::{Explorer, Fault, Finding, Step};
use crate::lang::{Heap, Role};
use crate::model::{Audit, Claim, Culprit, View, conventional, has_precondition};

/// How sure a finding is, on the scale of a lapse's support, if it is a crash and if only the invariant shows it.
const CRASH_SUPPORT: u32 = 100;
const INVARIANT_SUPPORT: u32 = 50;

/// What will be a finding if its script fails, and it has no other for its cause.
pub struct Suspicion {
    pub finding: FindingReport,
    support: u32,
    /// The other operations of its script that could be its cause.
    earlier: Vec<String>,
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Reporter<'_> {
    /// Whether a hazard is a fault whatever the module asks of its callers. Any other assertion may be a precondition.
    fn is_crash(&self, heap: &Heap, hazard: &Finding) -> bool {
        let is_dead_end = |text: &str| self.module.description.is_dead_end(text);
        // Another module's value may be nonsense once it has been made of one mutable value twice over.
        let is_tangled = |step: &Step| {
            self.plan.signature.operations[step.op].role == Role::Foreign
                && hazard.program.registers(step).windows(2).any(|pair| pair[0] == pair[1])
        };
        match &hazard.fault {
            _ if hazard.program.steps.iter().any(is_tangled)
                || hazard.program.has_doubtful_argument(self.plan.signature) =>
            {
                false
            }
            // This is the limit on the size of files, which an endless input reaches.
            Fault::Hazard(Failure::Crashed(signal)) if signal == "SIGXFSZ" => false,
            Fault::Hazard(Failure::Crashed(_)) => true,
            Fault::Hazard(Failure::Assertion(text)) => {
                (!text.ends_with("Assertion failed") || is_dead_end(text)) && !hazard.program.is_extreme(heap)
            }
            _ => false,
        }
    }

    fn suspicion(&self, finding: FindingReport, support: u32, run: &Finding, audit: &Audit) -> Suspicion {
        let is_own = self.name(run.last_op()) == finding.operation;
        // A value that has broken one clause soon breaks another, whichever operation comes next.
        let counts = |step: &&Step| finding.kind == FindingKind::Invariant || !audit.basic.contains(&step.op);
        let earlier = run.program.steps.iter().rev().skip(is_own.into()).filter(counts);
        let earlier = earlier.map(|step| self.name(step.op).to_owned()).collect();
        Suspicion { finding, support, earlier }
    }

    /// All that may be a finding, the surest first. `report` is that of the inference, and gives up its own.
    pub fn suspected(
        &self,
        report: &mut Report,
        heap: &Heap,
        explorer: &Explorer<'_>,
        audit: &Audit,
    ) -> Vec<Suspicion> {
        let (signature, description) = (self.plan.signature, &self.module.description);
        let culprit =
            |finding: &Finding| Culprit { op: finding.op(signature), is_extreme: finding.program.is_extreme(heap) };
        let known: Vec<Culprit> = explorer.set_aside.iter().map(culprit).collect();
        // Each with whether the operation only makes a bad value, as it may if its arguments break a precondition.
        let mut found: Vec<(Suspicion, bool)> = Vec::new();
        // The operations that made a value which a probe disagrees with, even where the probe got the blame.
        let mut makers = Vec::new();
        for (cause, case) in audit.causes(self.plan, heap, &known) {
            let is_probed = matches!(case.lapse.claim, Claim::Shows { view: View::Probe(..), .. });
            let is_indirect = cause.op != case.finding.last_op() || is_probed;
            makers.extend(is_probed.then(|| self.name(case.finding.last_op()).to_owned()));
            found.push((
                self.suspicion(
                    self.lapse(heap, cause.op, case),
                    case.lapse.support.max(INVARIANT_SUPPORT + 1),
                    &case.finding,
                    audit,
                ),
                is_indirect,
            ));
        }
        for finding in std::mem::take(&mut report.findings) {
            let run = explorer.set_aside.iter().find(|run| self.name(run.op(signature)) == finding.operation);
            match run {
                Some(run) if run.program.has_doubtful_argument(signature) => report.notes.push(format!(
                    "This is no finding, since its argument may be no valid value of its own type: {}",
                    finding.says
                )),
                Some(run) => found.push((self.suspicion(finding, INVARIANT_SUPPORT, run, audit), true)),
                None => {}
            }
        }
        for hazard in &explorer.hazards {
            let Some(shown) = self.hazard(heap, hazard, None) else { continue };
            report.hazards.retain(|known| known.script != shown.script);
            if self.is_crash(heap, hazard) && description.has_lawful_arguments() {
                let (says, extreme) = (format!("{} {}.", shown.operation, shown.kind), hazard.program.is_extreme(heap));
                let finding = self.finding(hazard.op(signature), FindingKind::Crash, says, shown.script, extreme);
                found.push((self.suspicion(finding, CRASH_SUPPORT, hazard, audit), true));
            } else if found.iter().all(|(other, _)| other.finding.operation != shown.operation) {
                report.hazards.push(shown);
            }
        }
        let excused: BTreeSet<String> = found
            .iter()
            .filter(|(_, is_indirect)| *is_indirect)
            .map(|(suspicion, _)| suspicion.finding.operation.clone())
            .chain(makers)
            .filter(|operation| has_precondition(description, operation))
            .collect();
        report.notes.extend(excused.iter().map(|name| format!("Some arguments make {name} go wrong. That is no finding, since its name or its documentation asks something of them.")));
        let is_excused = |(suspicion, is_indirect): &(Suspicion, bool)| {
            *is_indirect && excused.contains(&suspicion.finding.operation)
                || suspicion.earlier.iter().any(|name| excused.contains(name))
        };
        let mut found: Vec<Suspicion> =
            found.into_iter().filter(|found| !is_excused(found)).map(|(suspicion, _)| suspicion).collect();
        found.sort_by_key(|Suspicion { finding, support, .. }| {
            (finding.extreme, finding.operation.contains('.'), Reverse(*support), finding.script.len())
        });
        found
    }

    /// Whether one fault is that of `cause`: the operation is the same under another name, or calls it, or needs its result.
    fn comes_of(&self, Suspicion { finding, earlier, .. }: &Suspicion, cause: &FindingReport) -> bool {
        let uses = self.module.description.definitions.get(&finding.operation).map_or(&[][..], |source| &source.uses);
        cause.extreme <= finding.extreme
            && (conventional(&finding.operation) == conventional(&cause.operation)
                || uses.iter().chain(earlier).any(|name| *name == cause.operation))
    }

    /// One finding for each cause, which names the other operations that it shows through.
    fn merged(&self, suspicions: &[Suspicion]) -> Vec<FindingReport> {
        let findings: Vec<&FindingReport> = suspicions.iter().map(|suspicion| &suspicion.finding).collect();
        let is_above = |cause: usize, other: usize| {
            cause != other
                && self.comes_of(&suspicions[other], findings[cause])
                && (cause < other || !self.comes_of(&suspicions[cause], findings[other]))
        };
        let all = 0..findings.len();
        let causes = all.clone().filter(|&index| !all.clone().any(|cause| is_above(cause, index)));
        let with_others = |cause: usize| {
            let mut others: Vec<&str> =
                all.clone().filter(|&other| is_above(cause, other)).map(|other| &*findings[other].operation).collect();
            others.retain(|other| *other != findings[cause].operation);
            others.sort_unstable();
            others.dedup();
            let more = if others.is_empty() {
                String::new()
            } else {
                format!(" The fault shows through {} too.", listed(&others))
            };
            FindingReport { says: findings[cause].says.clone() + &more, ..findings[cause].clone() }
        };
        causes.map(with_others).collect()
    }

    /// Makes the report of an inference into that of a scan. `confirmed` are the suspects whose scripts failed.
    pub fn scanned(&self, report: &mut Report, explorer: &Explorer<'_>, audit: &Audit, confirmed: &[Suspicion]) {
        let accepted = &self.module.description.accepted;
        let (excused, findings): (Vec<_>, _) =
            self.merged(confirmed).into_iter().partition(|finding| accepted.contains(&finding.operation));
        report.findings = findings;
        report.hazards.retain(|hazard| !accepted.contains(&hazard.operation));
        report
            .notes
            .extend(excused.iter().map(|finding| format!("The specification accepts this finding: {}", finding.says)));
        report.stats.modelled = audit.modelled.iter().map(|&op| self.name(op).to_owned()).collect();
        report.stats.modelled.sort_unstable();
        report.stats.modelled.dedup();
        report.stats.tests = self.tests(explorer);
        if audit.reader.is_none() {
            report.notes.push(
                "No result was held to a model, since no operation reads out the items of a container.".to_owned(),
            );
        }
        let (description, clauses) = (&self.module.description, counted(report.clauses.len(), "clause"));
        if report.status == Status::Invariant {
            let gaps = counted(report.gaps.len(), "gap");
            report.message =
                format!("{}.{} has an invariant of {clauses}, with {gaps}.", description.path, description.type_name);
        }
    }
}

/// The report without the findings that one of `earlier` has. Types of one module share its operations.
pub fn without_repeats<'r>(mut report: Report, earlier: impl Iterator<Item = &'r Report> + Clone) -> Report {
    let Report { findings, notes, target, .. } = &mut report;
    findings.retain(|finding| {
        let has_it = |other: &&Report| {
            other.findings.iter().any(|known| {
                known.extreme <= finding.extreme
                    && match &finding.location {
                        Some(span) => known.location.as_ref() == Some(span),
                        None => known.operation == finding.operation && other.target.first() == target.first(),
                    }
            })
        };
        let owner = earlier.clone().find(has_it);
        notes
            .extend(owner.map(|owner| {
                format!("The fault of {} is listed under {}.", finding.operation, owner.target.join(" "))
            }));
        owner.is_none()
    });
    report
}

/// `planned` is the number of types that there were to scan. With `is_strict`, a hazard is a violation too.
pub fn summary(reports: Vec<Report>, planned: usize, is_strict: bool) -> Scan {
    let reports = reports.into_iter().fold(Vec::new(), |mut earlier, report| {
        earlier.push(without_repeats(report, earlier.iter()));
        earlier
    });
    let tested = reports.iter().filter(|report| report.stats.reachable_values > 0).count();
    let findings: usize = reports.iter().map(|report| report.findings.len()).sum();
    let is_faulty = |report: &Report| {
        !report.findings.is_empty() || report.status == Status::Violation || is_strict && !report.hazards.is_empty()
    };
    let status = match () {
        () if reports.iter().any(is_faulty) => Status::Violation,
        () if tested == 0 || reports.len() < planned => Status::GaveUp,
        () => Status::Holds,
    };
    let start = if reports.len() < planned { "Interrupted. " } else { "" };
    let message = match planned {
        0 => "Nothing could be tested: there is no abstract type.".to_owned(),
        _ if tested == planned => {
            format!("Tested {}, with {}.", counted(planned, "type"), counted(findings, "finding"))
        }
        _ => format!("{start}Tested {tested} of {}, with {}.", counted(planned, "type"), counted(findings, "finding")),
    };
    Scan { format_version: FORMAT_VERSION, status, message, reports }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn report(module: &str, faulty: &[&str]) -> Report {
        let finding = |operation: &&str| FindingReport {
            operation: (*operation).to_owned(),
            kind: FindingKind::Result,
            says: String::new(),
            script: String::new(),
            extreme: false,
            value: None,
            location: None,
        };
        let mut report = Report::blank(Status::Invariant, module.to_owned(), 1, String::new());
        (report.target, report.findings, report.stats.reachable_values) =
            (vec![module.to_owned()], faulty.iter().map(finding).collect(), 1);
        report
    }

    #[test]
    fn a_fault_counts_once_for_each_module() {
        let scan = summary(vec![report("A", &["add"]), report("A", &["add"]), report("B", &["add"])], 3, false);
        assert_eq!((scan.status, &*scan.message), (Status::Violation, "Tested 3 types, with 2 findings."));
        assert_eq!(scan.reports[1].notes, ["The fault of add is listed under A."]);
    }

    #[test]
    fn a_scan_holds_only_if_it_tested_something_and_came_to_its_end() {
        let status = |done: usize, planned| summary(vec![report("A", &[]); done], planned, false).status;
        assert_eq!([status(2, 2), status(1, 2), status(0, 0)], [Status::Holds, Status::GaveUp, Status::GaveUp]);
    }
}
