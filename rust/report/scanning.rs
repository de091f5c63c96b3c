//! Puts together the findings of a scan: few, each with one cause, and the surest first.

use std::cmp::Reverse;

use super::reporter::listed;
use super::{FORMAT_VERSION, FindingKind, FindingReport, Report, Reporter, Scan, Status};
use crate::contract::Failure;
use crate::emit;
use crate::explore::{Explorer, Fault, Finding};
use crate::lang::Heap;
use crate::model::{Audit, Culprit, conventional};

/// How sure a finding is, on the scale of a lapse's support, if it is a crash and if only the invariant shows it.
const CRASH_SUPPORT: u32 = 100;
const INVARIANT_SUPPORT: u32 = 50;

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Reporter<'_> {
    /// Whether a hazard is a fault whatever the module asks of its callers. Any other assertion may be a precondition.
    fn is_crash(&self, heap: &Heap, hazard: &Finding) -> bool {
        let is_dead_end = |text: &str| {
            self.module
                .description
                .dead_ends
                .iter()
                .any(|(file, line)| text.starts_with(&format!("File \"{file}\", line {line},")))
        };
        match &hazard.fault {
            Fault::Hazard(Failure::Crashed(_)) => true,
            Fault::Hazard(Failure::Assertion(text)) => {
                (!text.ends_with("Assertion failed") || is_dead_end(text)) && !hazard.program.is_extreme(heap)
            }
            _ => false,
        }
    }

    /// All that may be a finding, the surest first. `report` is that of the inference, and gives up its own.
    pub fn suspected(
        &self,
        report: &mut Report,
        heap: &Heap,
        explorer: &Explorer<'_>,
        audit: &Audit,
    ) -> Vec<FindingReport> {
        let signature = self.plan.signature;
        let culprit =
            |finding: &Finding| Culprit { op: finding.op(signature), is_extreme: finding.program.is_extreme(heap) };
        let known: Vec<Culprit> = explorer.set_aside.iter().map(culprit).collect();
        let causes = audit.causes(self.plan, heap, &known).into_iter();
        let mut found: Vec<(u32, FindingReport)> = causes
            .map(|(cause, case)| (case.lapse.support.max(INVARIANT_SUPPORT + 1), self.lapse(heap, cause.op, case)))
            .collect();
        found.extend(report.findings.drain(..).map(|finding| (INVARIANT_SUPPORT, finding)));
        for hazard in &explorer.hazards {
            let Some(shown) = self.hazard(heap, hazard, None) else { continue };
            report.hazards.retain(|known| known.script != shown.script);
            if self.is_crash(heap, hazard) && self.module.description.has_lawful_arguments() {
                let (says, script) = (
                    format!("{} {}.", shown.operation, shown.kind),
                    emit::script(&self.module.setting(None), heap, hazard),
                );
                found.push((
                    CRASH_SUPPORT,
                    self.finding(
                        hazard.op(signature),
                        FindingKind::Crash,
                        says,
                        script,
                        hazard.program.is_extreme(heap),
                    ),
                ));
            } else if found.iter().all(|(_, finding)| finding.operation != shown.operation) {
                report.hazards.push(shown);
            }
        }
        found.sort_by_key(|(support, finding)| (finding.extreme, Reverse(*support), finding.script.len()));
        found.into_iter().map(|(_, finding)| finding).collect()
    }

    /// Whether the fault of `finding` is that of `cause`: it is the same operation under another name, or calls it.
    fn comes_of(&self, finding: &FindingReport, cause: &FindingReport) -> bool {
        let calls = |a: &FindingReport, b: &FindingReport| {
            self.module
                .description
                .definitions
                .get(&a.operation)
                .is_some_and(|source| source.uses.contains(&b.operation))
        };
        cause.extreme <= finding.extreme
            && (conventional(&finding.operation) == conventional(&cause.operation) || calls(finding, cause))
    }

    /// One finding for each cause, which names the other operations that it shows through.
    fn merged(&self, findings: &[FindingReport]) -> Vec<FindingReport> {
        let is_above = |cause: usize, other: usize| {
            cause != other
                && self.comes_of(&findings[other], &findings[cause])
                && (cause < other || !self.comes_of(&findings[cause], &findings[other]))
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
    pub fn scanned(&self, report: &mut Report, explorer: &Explorer<'_>, audit: &Audit, confirmed: &[FindingReport]) {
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
            let (gaps, findings) = (counted(report.gaps.len(), "gap"), counted(report.findings.len(), "finding"));
            report.message = format!(
                "{}.{} has an invariant of {clauses}, with {gaps} and {findings}.",
                description.path, description.type_name
            );
        }
    }
}

/// `planned` is the number of types that there were to scan. With `is_strict`, a hazard is a violation too.
pub fn summary(reports: Vec<Report>, planned: usize, is_strict: bool) -> Scan {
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
