//! Words the calls that were set aside, and the preconditions that exclude them.

use super::{Answer, FindingKind, FindingReport, Report, Reporter};
use crate::emit;
use crate::explore::{Fault, Finding};
use crate::lang::{Heap, OpId};

/// A longer value is laid out over lines.
const MAX_INLINE: usize = 100;

impl Reporter<'_> {
    pub(super) fn finding(
        &self,
        op: OpId,
        kind: FindingKind,
        says: String,
        script: String,
        extreme: bool,
    ) -> FindingReport {
        FindingReport {
            operation: self.name(op).to_owned(),
            kind,
            says,
            script,
            extreme,
            value: None,
            location: self.module.span(self.name(op)),
        }
    }

    /// Adds the calls that break the inferred invariant, the surest first.
    pub(super) fn add_findings(&self, report: &mut Report, heap: &Heap, set_aside: &[Finding], answer: &Answer<'_>) {
        let (signature, Answer { text: given, invariant, offences, .. }) = (self.plan.signature, answer);
        let mut assumes = Vec::new();
        for (finding, offence) in std::iter::zip(set_aside, offences) {
            let (op, Fault::Invariant { value, .. }) = (finding.op(signature), &finding.fault) else { continue };
            let small = value.map(|value| self.display(heap, value)).filter(|shown| shown.len() <= MAX_INLINE);
            let marked = offence.as_ref().and_then(|offence| offence.part);
            let large = value
                .filter(|_| small.is_none())
                .map(|value| emit::laid_out(&signature.types, heap, signature.repr(), value, marked));
            let clause =
                offence.as_ref().map(|offence| emit::sentence(signature, self.layout, invariant, &offence.clause));
            let made = small.unwrap_or(
                if large.is_some() { "the value below" } else { "a value that is too large to show" }.to_owned(),
            );
            let says = format!(
                "{} breaks the invariant: it makes {made}{}.",
                self.name(op),
                clause.map_or(String::new(), |clause| format!(", although {clause}"))
            );
            let script = emit::script(&self.module.setting(Some(given)), heap, finding);
            report.findings.push(FindingReport {
                value: large,
                ..self.finding(op, FindingKind::Invariant, says, script, finding.program.is_extreme(heap))
            });
            assumes.extend(emit::precondition(signature, finding));
        }
        report.findings.sort_by_key(|finding| (finding.extreme, finding.script.len()));
        report.assumes = (!assumes.is_empty()).then(|| assumes.join("\n"));
        let first = set_aside.iter().find(|finding| {
            Some(self.name(finding.op(signature))) == report.findings.first().map(|first| &*first.operation)
        });
        if let Some(first) = first.filter(|_| self.settings.strict) {
            (report.status, report.script) = (super::Status::Violation, Some(report.findings[0].script.clone()));
            report.message = format!(
                "{} breaks the invariant, and --strict makes that a failure.",
                self.full_name(first.op(signature))
            );
            self.locate(report, first.op(signature));
        }
    }
}
