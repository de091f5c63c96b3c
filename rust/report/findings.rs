//! Words a call that breaks an invariant.

use super::{FindingKind, FindingReport, Report, Reporter, Status};
use crate::emit::{self, Given};
use crate::explore::{Fault, Finding};
use crate::infer::Offence;
use crate::lang::{Heap, Invariant, OpId};

/// A longer value is laid out over lines.
const MAX_INLINE: usize = 100;

impl Reporter<'_> {
    pub(super) fn finding(
        &self,
        heap: &Heap,
        op: OpId,
        run: &Finding,
        kind: FindingKind,
        says: String,
        script: String,
    ) -> FindingReport {
        FindingReport {
            operation: self.name(op).to_owned(),
            kind,
            says,
            script,
            extreme: run.program.is_extreme(heap),
            value: None,
            calls: run.program.steps.iter().map(|step| self.name(step.op).to_owned()).collect(),
            has_precondition: emit::precondition(self.plan.signature, run).is_some(),
            location: self.module.span(self.name(op)),
            fault: None,
        }
    }

    /// `offence` says which of an inferred invariant's clauses the run breaks.
    pub fn breach(
        &self,
        heap: &Heap,
        run: &Finding,
        given: &Given,
        offence: Option<(&Invariant, &Offence)>,
    ) -> FindingReport {
        let signature = self.plan.signature;
        let op = run.op(signature);
        let value = if let Fault::Invariant { value, .. } = run.fault { value } else { None };
        let small = value.map(|value| self.display(heap, value)).filter(|shown| shown.len() <= MAX_INLINE);
        let marked = offence.and_then(|(_, offence)| offence.part);
        let large = value
            .filter(|_| small.is_none())
            .map(|value| emit::laid_out(&signature.types, heap, signature.repr(), value, marked));
        let made = small.unwrap_or(
            if large.is_some() { "the value below" } else { "a value that is too large to show" }.to_owned(),
        );
        let clause = offence.map_or(String::new(), |(invariant, offence)| {
            format!(", although {}", emit::sentence(signature, self.layout, invariant, &offence.clause))
        });
        let says = format!("{} breaks the invariant: it makes {made}{clause}.", self.name(op));
        let script = emit::script(&self.module.setting(Some(given)), heap, run);
        FindingReport { value: large, ..self.finding(heap, op, run, FindingKind::Invariant, says, script) }
    }

    /// Makes the report that of a failure under `--strict`, through this finding or hazard.
    pub fn fail_strictly(&self, report: &mut Report, heap: &Heap, fault: &Finding, given: Option<&Given>) {
        let op = fault.op(self.plan.signature);
        let hazard = self.hazard(heap, fault, given).filter(|_| fault.is_hazard());
        let what = hazard.map_or("breaks the invariant".to_owned(), |hazard| hazard.kind);
        report.status = Status::Violation;
        report.script = Some(emit::script(&self.module.setting(given), heap, fault));
        report.message = format!("{} {what}, and --strict makes that a failure.", self.full_name(op));
        self.locate(report, op);
    }
}
