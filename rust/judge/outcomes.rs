//! Decides how a command ends, and under which type a fault that several share is listed.

use super::documentation::caveat;
use super::record::{About, Decided, Judge};
use super::shortfalls::has_untested_properties;
use crate::exec::Verdict;
use crate::explore::{Explorer, Fault, Finding};
use crate::lang::{Description, Heap, OpId, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Success,
    Failure,
    /// Too little was tested for either.
    Inconclusive,
}

/// The calls that were set aside, those that a reader would rather have first.
pub fn surest_first(heap: &Heap, explorer: &Explorer<'_>) -> Vec<Finding> {
    let mut findings = explorer.set_aside.clone();
    findings.sort_by_cached_key(|finding| finding.program.oddness(heap));
    findings
}

/// Notes that a call of this operation breaks the invariant or a property. No rule excuses that.
pub fn record_finding(judge: &Judge, op: OpId) {
    judge.decide(About::Fault(op), Decided::Finding, None);
}

/// The call that turns a success into a failure under `--strict`.
pub fn strict_fault<'f>(findings: &'f [Finding], explorer: &'f Explorer<'_>) -> Option<&'f Finding> {
    findings.first().or(explorer.hazards.first())
}

/// A call that breaks the module's own invariant under a strain of which its documentation says nothing. An inferred
/// invariant was never claimed to bear one.
pub fn strained_fault<'e>(judge: &Judge, description: &Description, explorer: &'e Explorer<'_>) -> Option<&'e Finding> {
    explorer.hazards.iter().filter(|hazard| matches!(hazard.fault, Fault::Invariant { .. })).find(|hazard| {
        let op = hazard.op(&description.signature);
        let excuse = caveat(judge, description, &description.signature.operations[op].name);
        excuse.inspect(|&rule| judge.decide(About::Fault(op), Decided::Hazard, Some(rule))).is_none()
    })
}

/// How a check ends whose runs broke nothing. `induction` is what forged values showed, if that has to pass too.
pub fn check_outcome<T>(explorer: &Explorer<'_>, has_invariant: bool, induction: Option<&Verdict<T>>) -> Outcome {
    match induction {
        Some(Verdict::Refuted(_)) => Outcome::Failure,
        Some(Verdict::Inconclusive(_)) if has_invariant => Outcome::Inconclusive,
        _ if !has_invariant && has_untested_properties(explorer) => Outcome::Inconclusive,
        _ => Outcome::Success,
    }
}

/// What the scan of one type came to.
#[derive(Clone, Copy)]
pub struct Scanned {
    pub is_tested: bool,
    /// Whether it has a finding, or breaks a property.
    pub is_faulty: bool,
    pub has_hazard: bool,
}

pub fn scan_outcome(types: &[Scanned], is_cut_short: bool, is_strict: bool) -> Outcome {
    let tested = types.iter().filter(|scanned| scanned.is_tested).count();
    if types.iter().any(|scanned| scanned.is_faulty || is_strict && scanned.has_hazard) {
        Outcome::Failure
    } else if tested == 0 || is_cut_short || is_strict && tested < types.len() {
        Outcome::Inconclusive
    } else {
        Outcome::Success
    }
}

/// Where a finding is. Types of one module share its operations.
#[derive(Clone, Copy)]
pub struct Whereabouts<'a> {
    pub target: Option<&'a String>,
    pub operation: &'a str,
    pub span: Option<&'a Span>,
    pub is_extreme: bool,
}

impl Whereabouts<'_> {
    /// Whether this finding says nothing that one of an earlier type does not.
    pub fn repeats(self, earlier: Whereabouts<'_>) -> bool {
        let is_same = match self.span {
            Some(span) => earlier.span == Some(span),
            None => earlier.operation == self.operation && earlier.target == self.target,
        };
        is_same && earlier.is_extreme <= self.is_extreme
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_strict_scan_succeeds_only_if_it_tested_every_type() {
        let types = [true, false].map(|is_tested| Scanned { is_tested, is_faulty: false, has_hazard: false });
        assert_eq!(
            [false, true].map(|is_strict| scan_outcome(&types, false, is_strict)),
            [Outcome::Success, Outcome::Inconclusive]
        );
    }
}
