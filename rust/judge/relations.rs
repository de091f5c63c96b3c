//! Chooses the relations that a module means, from the ledger of a draft.

use super::entry::{Entry, ORDINARY};
use super::expectations::{Expectation, Expectations, Test};
use super::ledger::Ledger;
use super::limits::{BOOLEAN_SHARE, FEW_CALLS, FIRM_SHARE, LIKELY_SHARE, SOME_CALLS, SURE_SHARE, USUAL_SHARE};
use crate::explore::Plan;
use crate::lang::{OpId, Type};
use crate::model::Discipline;
use crate::model::relations::{Family, Relation};

/// One relation of a draft, with the distinct calls that put it to the test and those that kept it.
#[derive(Clone, Copy)]
struct Tried<'a> {
    entry: Entry<'a>,
    relation: &'a Relation,
    calls: u32,
    kept: u32,
}

/// The share of calls that must keep a relation for a question, and for a finding if it can be one.
fn bars(relation: &Relation) -> (f64, Option<f64>) {
    match (relation.family, relation.is_named) {
        (Family::Order, _) => (FIRM_SHARE, Some(BOOLEAN_SHARE)),
        (Family::Independence, true) => (0., Some(0.)),
        (Family::Canonical, _) => (0., None),
        (Family::Storing, true) => (LIKELY_SHARE, Some(SURE_SHARE)),
        (Family::Storing | Family::Presence | Family::Acceptance | Family::Frame | Family::Congruence, _) => {
            (SURE_SHARE, None)
        }
        (Family::Inverse | Family::Bulk, true) => (0., Some(FIRM_SHARE)),
        (Family::RoundTrip | Family::Setting, true) => (LIKELY_SHARE, Some(BOOLEAN_SHARE)),
        (Family::Membership, true) | (Family::Recomposition, _) => (FIRM_SHARE, None),
        (Family::Algebra, true) => (LIKELY_SHARE, None),
        (Family::Bulk, _) => (LIKELY_SHARE, Some(SURE_SHARE)),
        (Family::Repetition | Family::Persistence, _) => (BOOLEAN_SHARE, Some(SURE_SHARE)),
        (Family::Reversal, _) => (0., Some(SURE_SHARE)),
        (Family::RoundTrip | Family::Reassembly | Family::Membership | Family::Ties, _) => (USUAL_SHARE, None),
        (Family::Inverse | Family::Setting | Family::Algebra | Family::Independence, _) => (SURE_SHARE, None),
    }
}

impl Tried<'_> {
    fn share(&self) -> f64 {
        f64::from(self.kept) / f64::from(self.calls.max(1))
    }

    /// With no name to speak for it, many calls must have kept it.
    fn has_share(&self, share: f64) -> bool {
        let is_expected = self.relation.is_named || self.relation.family == Family::Reversal;
        // Twins may be as rare as the fault that makes them.
        self.relation.family == Family::Canonical
            || self.share() >= share && if is_expected { self.calls >= FEW_CALLS } else { self.kept >= SOME_CALLS }
    }
}

/// A count can go backward only if it goes forward by a step that this one undoes.
fn is_reversible(all: &[Tried<'_>], back: &Tried<'_>) -> bool {
    let holding = |family| all.iter().filter(move |one| one.relation.family == family && one.has_share(SURE_SHARE));
    let mut forward =
        holding(Family::Repetition).filter(|one| one.entry.op == back.entry.op).map(|one| one.relation.partner);
    let undoes = |step: OpId| {
        holding(Family::Inverse)
            .any(|one| (one.relation.partner, one.relation.culprit) == (step, back.relation.partner))
    };
    forward.any(|step| step != back.relation.partner && undoes(step))
}

/// Whether the operands that an operation shares with a getter are keys: what it does to them shows in that getter.
fn has_keys(all: &[Tried<'_>], one: &Tried<'_>) -> bool {
    all.iter().any(|other| {
        matches!(other.relation.family, Family::Storing | Family::Presence)
            && (other.entry.op, other.relation.partner) == (one.entry.op, one.relation.partner)
            && other.has_share(LIKELY_SHARE)
    })
}

/// For each operation, the relations to enforce.
pub fn chosen(plan: &Plan<'_>, draft: &Expectations<'_>, ledger: &Ledger) -> Vec<Vec<Expectation>> {
    let signature = plan.signature;
    let is_container = draft.discipline != Discipline::Unknown;
    let ignores_order = !matches!(draft.discipline, Discipline::Sequence | Discipline::Unknown);
    let tried = |entry: Entry<'_>| {
        let counts = entry.counts();
        let counts = counts.excusing(if ignores_order { counts.disordered } else { 0 });
        (counts.calls(ORDINARY), counts.kept(ORDINARY))
    };
    let mut all = Vec::new();
    for entry in (0..draft.of.len()).flat_map(|op| Entry::all(draft, ledger, op)) {
        if let (Test::Relation { relation, .. }, (calls, kept)) = (entry.test, tried(entry)) {
            all.push(Tried { entry, relation, calls, kept });
        }
    }
    // Rounding and `nan` break any law of arithmetic or of order now and then.
    let is_inexact = |one: &Tried<'_>| {
        let has_float = |ty| signature.types.any(ty, |part| *part == Type::Float);
        has_float(signature.repr()) || has_float(signature.operations[one.relation.partner].ty)
    };
    let is_eligible = |one: &&Tried<'_>| {
        let Relation { family, is_named, .. } = *one.relation;
        let is_turn = family == Family::Inverse && is_named && signature.params(one.entry.op).len() == 1;
        (!is_container || family.suits_containers() || is_turn)
            && (!is_inexact(one)
                || is_named
                    && matches!(family, Family::RoundTrip | Family::Setting | Family::Bulk | Family::Independence))
            && (family != Family::Reversal || is_reversible(&all, one))
            && (!matches!(family, Family::Frame | Family::Acceptance) || has_keys(&all, one))
            && one.has_share(bars(one.relation).0)
    };
    let eligible: Vec<&Tried<'_>> = all.iter().filter(is_eligible).collect();
    let mut chosen = vec![Vec::new(); draft.of.len()];
    for (position, one) in eligible.iter().enumerate() {
        let rank = |position: usize, one: &Tried<'_>| {
            (one.share(), one.relation.is_named, one.kept, std::cmp::Reverse(position))
        };
        let is_better = |(at, other): (usize, &&Tried<'_>)| {
            (other.entry.op, other.relation.family) == (one.entry.op, one.relation.family)
                && rank(at, other) > rank(position, one)
        };
        if one.relation.family.is_exclusive() && eligible.iter().enumerate().any(is_better) {
            continue;
        }
        let is_sure = (!is_inexact(one) || one.relation.family == Family::Independence)
            && bars(one.relation).1.is_some_and(|share| one.has_share(share));
        let test = Test::Relation { relation: Box::new(one.relation.clone()), ignores_order };
        chosen[one.entry.op].push(Expectation { test, ..one.entry.enforced(ORDINARY.to_vec(), is_sure) });
    }
    chosen
}
