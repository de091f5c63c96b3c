//! Words a violation: what came, what was expected, and why.

use super::{FindingKind, FindingReport, Reporter};
use crate::emit::{self, Viewer};
use crate::explore::{Hop, Start};
use crate::judge::Case;
use crate::lang::{Form, Heap, OpId};
use crate::model::relations::{Evidence, Term};
use crate::model::{Claim, Part, View};

/// The most results that a sentence offers as right.
const MAX_ALLOWED: usize = 3;
const ORDINALS: [&str; 4] = ["first", "second", "third", "fourth"];

impl Reporter<'_> {
    fn wrong_result(&self, heap: &Heap, claim: &Claim) -> Option<String> {
        let Claim::Shows { route, view, allowed, seen } = claim else { return None };
        let viewer = Viewer { signature: self.plan.signature, heap, module: "" };
        let types = &self.plan.signature.types;
        let shown = |part: &Part| viewer.part(view, part).line();
        let expected: Vec<String> = allowed.iter().take(MAX_ALLOWED).map(shown).collect();
        let component = route.hops.iter().rev().find_map(|hop| match *hop {
            Hop::Field { ty, index, .. } if types.form(ty) == Some(Form::Tuple) => ORDINALS.get(index),
            _ => None,
        });
        let is_subject = matches!(view, View::Items { ty, .. } if self.plan.signature.is_subject(*ty));
        let what = match (view, seen) {
            (_, None) if is_subject => "nothing that can be read".to_owned(),
            (_, None) => "no result".to_owned(),
            (View::Probe(probe, key), Some(seen)) => {
                format!("a value of which {} is {}", viewer.question(probe, *key), shown(seen))
            }
            (_, Some(seen)) if is_subject => format!("the items {}", shown(seen)),
            (_, Some(seen)) => shown(seen),
        };
        let verb = if route.start != Start::Result && (is_subject || matches!(view, View::Probe(..))) {
            "leaves"
        } else {
            "gives"
        };
        let place = component.map_or(String::new(), |ordinal| format!(" as its {ordinal} result"));
        let more = if matches!(view, View::AtLeast) { " or more" } else { "" };
        Some(format!("{verb} {what}{place}, and not {}{more}", expected.join(" or ")))
    }

    /// How the two sides of a relation differ.
    fn evidence(&self, heap: &Heap, evidence: &Evidence) -> String {
        let viewer = Viewer { signature: self.plan.signature, heap, module: "" };
        let (view, [found, expected]) = match evidence {
            Evidence::Declines(Some(exception)) => return format!("it raises {exception}"),
            Evidence::Declines(None) => return "it has no answer".to_owned(),
            Evidence::Shows(view, seen) => (view, seen.each_ref().map(|part| viewer.part(view, part).line())),
        };
        match view {
            View::Items { .. } => format!("the items are {found}, and not {expected}"),
            View::Probe(probe, key) => format!("{} gives {found}, and not {expected}", viewer.question(probe, *key)),
            _ => format!("one side is {found}, and the other {expected}"),
        }
    }

    /// `cause` is the operation at fault, which may have come before the call that shows it.
    pub(super) fn wrong_call(&self, heap: &Heap, cause: OpId, case: &Case) -> FindingReport {
        let last = case.finding.last_op();
        let claim = &case.violation.claim;
        let (kind, came) = match claim {
            Claim::Returns { instead, is_crash } => {
                (if *is_crash { FindingKind::Crash } else { FindingKind::Exception }, instead.clone())
            }
            Claim::Accepts { exception } => (FindingKind::Exception, format!("raises {exception}")),
            Claim::Declines => {
                (FindingKind::Result, "accepts arguments that are out of range, although it declines others".to_owned())
            }
            Claim::Shows { .. } => (FindingKind::Result, self.wrong_result(heap, claim).unwrap_or_default()),
            Claim::Agrees { evidence, .. } => {
                let kind = if let Evidence::Declines(Some(_)) = evidence {
                    FindingKind::Exception
                } else {
                    FindingKind::Result
                };
                (kind, self.evidence(heap, evidence))
            }
        };
        let is_probe = matches!(claim, Claim::Shows { view: View::Probe(probe, _), .. } if probe.op == cause);
        let after = if is_probe { String::new() } else { self.after(cause, case.violation.culprit.unwrap_or(last)) };
        let name = self.name(last);
        let expected = &case.violation.expected;
        let says = match (claim, case.violation.is_question) {
            (Claim::Agrees { equation, .. }, _) if matches!(equation.right, Term::True) => {
                format!("{after}{expected}.")
            }
            (Claim::Agrees { .. }, _) => format!("{after}{expected}: {came}."),
            (Claim::Declines, _) => format!("{after}{name} {came}."),
            (_, true) => format!("{after}{name} {came}. Should it {expected}?"),
            (_, false) => format!("{after}{name} {came}. It should {expected}."),
        };
        let script = emit::claiming(&self.module.setting(None), heap, &case.finding, Some(claim));
        self.finding(heap, cause, &case.finding, kind, says, script)
    }
}
