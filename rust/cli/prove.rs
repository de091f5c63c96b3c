//! A proof, for a person.

use repok::{Options, ProofOutcome, ProofReport, Report, Status};

use super::output::{err, out, style};
use super::{explain, report};

/// The operations that are open for one reason, together.
fn open(proofs: &[ProofReport]) {
    let mut groups: Vec<(&ProofReport, Vec<&str>)> = Vec::new();
    for own in proofs.iter().filter(|own| own.outcome == ProofOutcome::Open) {
        match groups.iter_mut().find(|(first, _)| (&first.because, &first.location) == (&own.because, &own.location)) {
            Some((_, names)) => names.push(&own.operation),
            None => groups.push((own, vec![&own.operation])),
        }
    }
    for (first, names) in groups {
        let place = first.location.as_ref().map_or(String::new(), |place| format!(" ({}:{})", place.file, place.line));
        err(format!("{} {}: {}{place}", style().yellow().apply_to("open:"), names.join(", "), first.because));
        first.counterexample.iter().for_each(|call| err(format!("      it could not rule out: {call}")));
    }
}

pub fn report(report: &Report, options: &Options) {
    let proofs = report.proofs.as_deref().unwrap_or_default();
    let is_in_rule = options.built.is_some();
    match report.status {
        Status::Violation => report::violation(report),
        Status::Proved if is_in_rule => return report::held(std::slice::from_ref(report)),
        status => {
            // It is new to the reader only if it has clauses that were inferred.
            if let Some(text) = report.invariant.as_ref().filter(|_| !report.clauses.is_empty() && !is_in_rule) {
                out(text);
                err("");
            }
            match status {
                Status::Proved => err(style().green().bold().apply_to(&report.message)),
                _ => err(format!("{} {}", style().yellow().bold().apply_to("gave up:"), report.message)),
            }
            for (index, clause) in report.clauses.iter().enumerate() {
                err(format!("  {}. {}", index + 1, clause.says));
            }
            report.gaps.iter().for_each(|gap| err(format!("{} {}", style().yellow().apply_to("gap:"), gap.says)));
            open(proofs);
            report.findings.iter().for_each(report::finding);
            report.hazards.iter().for_each(report::hazard);
        }
    }
    report.explanation.iter().for_each(|explanation| err(explain::text(explanation)));
    report.notes.iter().for_each(|note| err(format!("{} {note}", style().yellow().apply_to("note:"))));
    if report.status != Status::Violation && proofs.iter().any(|own| own.outcome == ProofOutcome::Proved) {
        err("It takes for granted:");
        report
            .assumptions
            .iter()
            .flatten()
            .for_each(|assumption| err(style().dim().apply_to(format!("  - {assumption}"))));
    }
}
