//! Words the findings of a scan, and its summary.

use super::phrases::{counted, listed};
use super::{Excuse, FORMAT_VERSION, FindingKind, FindingReport, Report, Reporter, Scan, Status};
use crate::emit::{self, Given};
use crate::explore::{Explorer, Fault, Finding};
use crate::infer::Offence;
use crate::judge::{Audit, Basis, Dissent, Findings, Lead, Outcome, Rule, Scanned, Whereabouts, scan_outcome};
use crate::lang::{Heap, Invariant, OpId};

/// What the leads of one type are worded from.
pub struct Wording<'w> {
    pub heap: &'w Heap,
    /// The module's own invariant.
    pub stated: Option<&'w Given>,
    pub inferred: &'w Given,
    /// The runs that break the inferred one, each as the inference worded it.
    pub breaches: Vec<(&'w Finding, FindingReport)>,
}

impl Reporter<'_> {
    pub fn lead(&self, wording: &Wording<'_>, lead: &Lead<'_>) -> FindingReport {
        let heap = wording.heap;
        match lead.basis {
            Basis::Violation(case) => self.wrong_call(heap, lead.op, case),
            Basis::Stated(run) => self.breach(heap, run, wording.stated.unwrap_or(wording.inferred), None),
            Basis::Inferred(run) => match wording.breaches.iter().find(|(known, _)| std::ptr::eq(*known, run)) {
                Some((_, worded)) => worded.clone(),
                None => self.breach(heap, run, wording.inferred, None),
            },
            Basis::Dissent(Dissent { clause, witness, is_sure }) => {
                let invariant = Invariant { clauses: vec![clause.clone()] };
                let given = Given {
                    text: Some(emit::invariant(&self.module.description, self.layout, &invariant)),
                    ..wording.inferred.clone()
                };
                let mut finding = self.breach(
                    heap,
                    witness,
                    &given,
                    Some((&invariant, &Offence { clause: clause.clone(), part: None })),
                );
                if !is_sure {
                    let sentence = self.sentence(clause);
                    finding.says = format!(
                        "Only {} makes a value of which it is false that {sentence}. Should that always hold?",
                        self.name(lead.op)
                    );
                }
                finding
            }
            Basis::Crash(run) => {
                let (kind, script) =
                    self.hazard(heap, run, None).map(|hazard| (hazard.kind, hazard.script)).unwrap_or_default();
                let last = run.op(self.plan.signature);
                let says = format!("{}{} {kind}.", self.after(lead.op, last), self.name(last));
                self.finding(heap, lead.op, run, FindingKind::Crash, says, script)
            }
        }
    }

    /// Makes the report of an inference into that of a scan. `audit` is `None` if there could be none.
    pub fn scanned(
        &self,
        report: &mut Report,
        explorer: &Explorer<'_>,
        wording: &Wording<'_>,
        audit: Option<&Audit>,
        findings: &Findings<'_>,
    ) {
        let with_others = |(lead, others): &(Lead<'_>, Vec<OpId>)| {
            let mut finding = self.lead(wording, lead);
            let mut names: Vec<&str> = others.iter().map(|&op| self.name(op)).collect();
            names.dedup();
            if !names.is_empty() {
                finding.says += &format!(" The fault shows through {} too.", listed(&names));
            }
            finding
        };
        let excuse = |(lead, rule): &(Lead<'_>, Rule)| Excuse {
            operation: self.name(lead.op).to_owned(),
            rule: rule.name().to_owned(),
            because: rule.says().to_owned(),
            says: self.lead(wording, lead).says,
        };
        report.findings = findings.reported.iter().map(with_others).collect();
        report.questions = findings.questions.iter().map(|lead| self.lead(wording, lead)).collect();
        report.excused = findings.excused.iter().map(excuse).collect();
        report.hazards = findings
            .hazards
            .iter()
            .filter_map(|run| {
                self.hazard(wording.heap, run, matches!(run.fault, Fault::Invariant { .. }).then_some(wording.inferred))
            })
            .collect();
        for lead in &findings.accepted {
            report.notes.push(format!("The specification accepts this finding: {}", self.lead(wording, lead).says));
        }
        report.stats.modelled = audit
            .iter()
            .flat_map(|audit| audit.modelled.iter().chain(&audit.related))
            .map(|&op| self.name(op).to_owned())
            .collect();
        report.stats.modelled.sort_unstable();
        report.stats.modelled.dedup();
        report.stats.tests.extend(self.tests(explorer));
        self.add_shortfalls(report, explorer);
        report.notes.extend(match audit {
            None => Some(format!("No result was held to a model, since {}.", Rule::MadeUpArgument.says())),
            Some(audit) if audit.has_lost_runs => {
                Some("Some of the search for wrong results was lost, since a call kept damaging memory.".to_owned())
            }
            Some(audit) if audit.reader.is_none() && audit.related.is_empty() => Some(
                "No result was checked, since no operation reads out items, and none keeps a relation to another."
                    .to_owned(),
            ),
            Some(_) => None,
        });
        if report.status == Status::Invariant {
            let description = &self.module.description;
            let clauses = counted(report.clauses.len(), "clause");
            let gaps = counted(report.gaps.len(), "gap");
            report.message =
                format!("{}.{} has an invariant of {clauses}, with {gaps}.", description.path, description.type_name);
        }
    }
}

fn whereabouts<'r>(target: &'r [String], finding: &'r FindingReport) -> Whereabouts<'r> {
    Whereabouts {
        target: target.first(),
        operation: &finding.operation,
        span: finding.location.as_ref(),
        is_extreme: finding.extreme,
    }
}

/// The report with a note in place of each finding that one of `earlier` has.
pub fn without_repeats<'r>(mut report: Report, earlier: impl Iterator<Item = &'r Report> + Clone) -> Report {
    let Report { findings, notes, target, .. } = &mut report;
    findings.retain(|finding| {
        let has_it = |other: &&Report| {
            other.findings.iter().any(|known| whereabouts(target, finding).repeats(whereabouts(&other.target, known)))
        };
        let owner = earlier.clone().find(has_it);
        if let Some(owner) = owner {
            notes.push(format!("The fault of {} is listed under {}.", finding.operation, owner.target.join(" ")));
        }
        owner.is_none()
    });
    report
}

/// `planned` is the number of types that there were to scan, and time ran out for `cut_short` of them.
pub fn summary(reports: Vec<Report>, planned: usize, cut_short: usize, is_strict: bool) -> Scan {
    let reports = reports.into_iter().fold(Vec::new(), |mut earlier, report| {
        earlier.push(without_repeats(report, earlier.iter()));
        earlier
    });
    let scanned = |report: &Report| Scanned {
        is_tested: report.stats.reachable_values > 0,
        is_faulty: !report.findings.is_empty() || report.status == Status::Violation,
        has_hazard: !report.hazards.is_empty(),
    };
    let types: Vec<Scanned> = reports.iter().map(scanned).collect();
    let status = scan_outcome(&types, types.len() < planned || cut_short > 0, is_strict).into();
    let tested = types.iter().filter(|scanned| scanned.is_tested).count();
    let findings = counted(reports.iter().map(|report| report.findings.len()).sum(), "finding");
    let questions: usize = reports.iter().map(|report| report.questions.len()).sum();
    let findings = if questions > 0 { format!("{findings} and {}", counted(questions, "question")) } else { findings };
    let start = if reports.len() < planned { "Interrupted. " } else { "" };
    let mut message = match planned {
        0 => "Nothing could be tested: there is no abstract type.".to_owned(),
        _ if tested == planned => format!("Tested {}, with {findings}.", counted(planned, "type")),
        _ => format!("{start}Tested {tested} of {}, with {findings}.", counted(planned, "type")),
    };
    if cut_short > 0 {
        message += &format!(" Time ran out for {cut_short} of them. Allow more with --timeout.");
    }
    Scan { format_version: FORMAT_VERSION, status, message, reports, left_out: Vec::new() }
}

impl From<Outcome> for Status {
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome::Success => Self::Holds,
            Outcome::Failure => Self::Violation,
            Outcome::Inconclusive => Self::GaveUp,
        }
    }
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
            fault: None,
            calls: Vec::new(),
            has_precondition: false,
        };
        let mut report = Report::blank(Status::Invariant, module.to_owned(), 1, String::new());
        report.target = vec![module.to_owned()];
        report.findings = faulty.iter().map(finding).collect();
        report.stats.reachable_values = 1;
        report
    }

    #[test]
    fn a_fault_counts_once_for_each_module() {
        let scan = summary(vec![report("A", &["add"]), report("A", &["add"]), report("B", &["add"])], 3, 0, false);
        assert_eq!((scan.status, &*scan.message), (Status::Violation, "Tested 3 types, with 2 findings."));
        assert_eq!(scan.reports[1].notes, ["The fault of add is listed under A."]);
    }

    #[test]
    fn a_scan_holds_only_if_it_tested_something_and_came_to_its_end() {
        let status = |done: usize, planned| summary(vec![report("A", &[]); done], planned, 0, false).status;
        assert_eq!([status(2, 2), status(1, 2), status(0, 0)], [Status::Holds, Status::GaveUp, Status::GaveUp]);
    }
}
