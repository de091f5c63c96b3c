//! Words the calls that were set aside, and the preconditions that exclude them.

use super::{FindingKind, FindingReport, Report, Reporter};
use crate::emit::{self, Given};
use crate::explore::{Fault, Finding};
use crate::lang::Heap;

impl Reporter<'_> {
    /// Adds the calls that break the inferred invariant, the surest first.
    pub(super) fn add_findings(&self, report: &mut Report, heap: &Heap, set_aside: &[Finding], given: &Given) {
        let signature = self.plan.signature;
        let mut assumes = Vec::new();
        for finding in set_aside {
            let (op, Fault::Invariant { value, .. }) = (finding.op(signature), &finding.fault) else { continue };
            let value = value.map_or("a value".to_owned(), |value| self.display(heap, value));
            report.findings.push(FindingReport {
                operation: self.name(op).to_owned(),
                kind: FindingKind::Invariant,
                says: format!("{} breaks the invariant: it makes {value}.", self.name(op)),
                script: emit::script(&self.module.setting(Some(given)), heap, finding),
                extreme: finding.program.is_extreme(heap),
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
