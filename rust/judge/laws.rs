//! Chooses what to enforce, from the ledger of a draft.
//!
//! The type's discipline is the one that some operation builds values by. Each operation's law is the one that it keeps
//! best of those that its name suggests. The less the name says, the better the law must be kept.

use super::entry::{Entry, ORDINARY};
use super::expectations::{Expectation, Expectations, Standing, Test};
use super::ledger::{Counts, Hypothesis, Ledger};
use super::limits::{
    ACCEPTING_SHARE, BOOLEAN_SHARE, DECLINING_SHARE, FEW_ARGUMENTS, FEW_CALLS, FIRM_SHARE, FOUNDING_SHARE, FULL_ODDS,
    LIKELY_SHARE, MANY_CALLS, MULTIPLIED_ODDS, SOME_CALLS, SURE_SHARE, UNNAMED_SHARE, USUAL_SHARE,
};
use super::record::Judge;
use super::relations;
use super::rules::Rule;
use crate::exec::Class;
use crate::explore::Plan;
use crate::lang::{OpId, Param, Type};
use crate::model::names::{COUNTS, MEMBERSHIP};
use crate::model::{Binding, Discipline, Metamorphic, Naming, Primitives, Probe, Slot, Use, probes};

/// The founding laws that are kept, if the calls that fall short or multiply an item are forgiven.
fn founders<'a>(
    draft: &'a Expectations<'a>,
    ledger: &'a Ledger,
    discipline: Discipline,
) -> impl Iterator<Item = (Entry<'a>, &'a Binding)> {
    Entry::laws(draft, ledger, discipline).filter(|(entry, binding)| {
        let counts = entry.counts();
        binding.is_founding()
            && counts
                .excusing(
                    counts.short.min(counts.kept(ORDINARY))
                        + counts.multiplied.min(MULTIPLIED_ODDS * counts.kept(ORDINARY)),
                )
                .share(ORDINARY, 2 * FEW_CALLS)
                >= FOUNDING_SHARE
    })
}

fn discipline(judge: &Judge, draft: &Expectations<'_>, ledger: &Ledger) -> Discipline {
    let is_founded = |&discipline: &Discipline| {
        let counts = |(entry, binding): (Entry<'_>, &Binding)| {
            binding.law.gives == [Slot::Int] && entry.is_kept(ORDINARY, FEW_CALLS, FOUNDING_SHARE)
        };
        let is_printed = draft.contents.as_ref().is_some_and(|contents| contents.reader.is_whole());
        founders(draft, ledger, discipline).next().is_some()
            && !judge.fires(Rule::PrintedText, is_printed && !Entry::laws(draft, ledger, discipline).any(counts))
    };
    let unordered = draft.contents.as_ref().map(|contents| contents.unordered);
    [Discipline::Sequence].into_iter().chain(unordered).find(is_founded).unwrap_or(Discipline::Unknown)
}

/// Whether some operation makes a value from a number.
fn has_capacity(plan: &Plan<'_>) -> bool {
    let signature = plan.signature;
    let is_number = |param: &Param| signature.types.any(param.ty, |part| matches!(part, Type::Int { .. }));
    let is_maker = |op: OpId| !plan.takes_subject(op) && signature.may_hold_subject(signature.result(op));
    plan.operations.iter().any(|&op| is_maker(op) && signature.params(op).iter().any(is_number))
}

/// Whether a metamorphic check is enforced. A free adder adds items to a type with no capacity.
fn is_enforceable(entry: Entry<'_>, check: Metamorphic, discipline: Discipline, is_free_adder: bool) -> bool {
    let is_kept = |share| entry.is_kept(ORDINARY, FEW_CALLS, share);
    match check {
        Metamorphic::LeavesAlone(_) => discipline != Discipline::Unknown && is_kept(BOOLEAN_SHARE),
        Metamorphic::RefusesHuge(_) => entry.is_kept(&[Class::OutOfRange], FEW_CALLS, 1.),
        Metamorphic::HasNoAccident => discipline != Discipline::Unknown && is_kept(LIKELY_SHARE),
        Metamorphic::HasRoom => discipline == Discipline::Sequence && is_kept(LIKELY_SHARE),
        Metamorphic::Accepts(_) => is_free_adder && is_kept(ACCEPTING_SHARE),
        Metamorphic::StaysInBounds => entry.is_kept(ORDINARY, MANY_CALLS, SURE_SHARE),
        Metamorphic::Answers => is_kept(LIKELY_SHARE),
        Metamorphic::Coheres(_) => true,
    }
}

/// Whether a law is surely meant. `None` if it is kept so little that it is not even worth a question.
fn sureness(entry: Entry<'_>, binding: &Binding, discipline: Discipline) -> Option<bool> {
    let counts = entry.counts();
    let is_boolean = matches!(binding.law.gives, [Slot::Bool | Slot::Zero]);
    let is_firm = binding.naming == Naming::Firm && !is_boolean && discipline != Discipline::Unknown;
    let is_kept = |least, share| {
        let keeps_trivial = entry.is_kept(&[Class::Trivial], least, share) || counts.calls(&[Class::Trivial]) < least;
        entry.is_kept(ORDINARY, least, share) && (keeps_trivial || is_firm)
    };
    let (asked, sure) = match binding.naming {
        Naming::Unnamed if discipline == Discipline::Unknown || is_boolean || !binding.is_telling() => return None,
        Naming::Unnamed => return is_kept(MANY_CALLS, UNNAMED_SHARE).then(|| is_kept(MANY_CALLS, SURE_SHARE)),
        _ if discipline == Discipline::Unknown => (SURE_SHARE, SURE_SHARE),
        _ if is_boolean => (LIKELY_SHARE, USUAL_SHARE),
        Naming::Firm => (0., LIKELY_SHARE),
        Naming::Likely if !binding.law.gives.contains(&Slot::Items) => (UNNAMED_SHARE, SURE_SHARE),
        Naming::Likely => (FIRM_SHARE, USUAL_SHARE),
    };
    let sure = if counts.calls(Class::ANSWERED) < SOME_CALLS { SURE_SHARE } else { sure };
    // An operation that does nothing at all keeps no law, and is hardly meant to.
    let is_idle =
        discipline != Discipline::Unknown && counts.idle >= SOME_CALLS && counts.idle >= counts.broken(Class::Ordinary);
    // With many arguments, the law may just have them in the wrong places.
    ((is_firm || is_idle) && binding.inputs.len() <= FEW_ARGUMENTS || is_kept(FEW_CALLS, asked))
        .then(|| is_kept(FEW_CALLS, sure))
}

/// An operation's best law.
fn chosen_law(entries: &[Entry<'_>], discipline: Discipline) -> Option<Expectation> {
    let laws = || entries.iter().filter_map(|entry| Some((*entry, entry.test.binding(discipline)?)));
    let is_named = laws().any(|(_, binding)| binding.naming != Naming::Unnamed);
    // A law that few calls put to the test has had little chance to fail.
    let rank = |(entry, binding): &(Entry<'_>, &Binding)| {
        let counts = entry.counts();
        let cautious = f64::from(counts.kept(Class::ANSWERED))
            / f64::from(counts.calls(Class::ANSWERED).saturating_add(FEW_CALLS));
        (cautious, binding.law.purpose != Use::Loose, binding.naming)
    };
    let eligible = laws().filter(|(entry, binding)| {
        let classes = if binding.naming == Naming::Firm { Class::ANSWERED } else { ORDINARY };
        (binding.naming != Naming::Unnamed) == is_named && entry.counts().calls(classes) >= FEW_CALLS
    });
    let (best, own) = eligible.reduce(|best, other| if rank(&other) > rank(&best) { other } else { best })?;
    let declines = |class: &Class| own.naming != Naming::Unnamed && best.is_kept(&[*class], FEW_CALLS, DECLINING_SHARE);
    let classes =
        Class::ANSWERED.iter().copied().chain([Class::OutOfRange, Class::Negative].into_iter().filter(declines));
    Some(best.enforced(classes.collect(), sureness(best, own, discipline)?))
}

/// Takes out of an operation's laws, and out of their counts, what it or the type does not promise.
fn relax(judge: &Judge, draft: &mut Expectations<'_>, ledger: &mut Ledger, op: OpId) {
    let laws = || {
        Entry::all(draft, ledger, op).filter(|entry| {
            entry.test.binding(draft.discipline).is_some() && entry.is_kept(ORDINARY, FEW_CALLS, FIRM_SHARE)
        })
    };
    let is_orderly = laws().any(|entry| entry.counts().disordered < entry.counts().kept(ORDINARY));
    for (number, Expectation { test, .. }) in draft.of[op].expectations.iter_mut().enumerate() {
        let hypothesis = Hypothesis::Expectation(number);
        let counts @ Counts { disordered, short, multiplied, .. } = ledger.counts(hypothesis, op);
        if let Test::Law { ignores_order, discipline, .. } = test
            && judge.fires(Rule::UnorderedResult, *discipline == draft.discipline && !is_orderly && disordered > 0)
        {
            *ignores_order = true;
            ledger.excuse(hypothesis, op, disordered);
        }
        ledger.excuse(hypothesis, op, if draft.is_bounded { short } else { 0 });
        ledger.excuse(hypothesis, op, multiplied.min(MULTIPLIED_ODDS * counts.kept(ORDINARY)));
    }
}

/// The expectations that the ledger of a draft calls for.
pub fn settle<'a>(judge: &Judge, plan: &Plan<'_>, mut draft: Expectations<'a>, mut ledger: Ledger) -> Expectations<'a> {
    let discipline = discipline(judge, &draft, &ledger);
    let has_capacity = has_capacity(plan);
    let adders: Vec<Counts> = founders(&draft, &ledger, discipline)
        .filter(|(_, binding)| binding.adds_one())
        .map(|(entry, _)| entry.counts())
        .collect();
    let fall_short =
        !adders.is_empty() && adders.iter().all(|counts| counts.short * FULL_ODDS > counts.calls(ORDINARY));
    draft.is_bounded = judge.fires(Rule::Bounded, has_capacity && fall_short);
    draft.discipline = discipline;

    for (op, related) in relations::chosen(plan, &draft, &ledger).into_iter().enumerate() {
        relax(judge, &mut draft, &mut ledger, op);
        let entries: Vec<Entry<'_>> = Entry::all(&draft, &ledger, op).collect();
        let mut chosen = Vec::from_iter(chosen_law(&entries, discipline));
        let has_law = !chosen.is_empty();
        let is_needed = |one: &Expectation| {
            !has_law || !matches!(&one.test, Test::Relation { relation, .. } if relation.family.yields_to_law())
        };
        let is_free_adder =
            !has_capacity && chosen.first().and_then(|law| law.test.binding(discipline)).is_some_and(Binding::adds_one);
        let is_enforced = |entry: &&Entry<'_>| matches!(*entry.test, Test::Metamorphic(check) if is_enforceable(**entry, check, discipline, is_free_adder));
        chosen.extend(entries.iter().filter(is_enforced).map(|entry| {
            entry.enforced(ORDINARY.to_vec(), !matches!(entry.test, Test::Metamorphic(Metamorphic::StaysInBounds)))
        }));
        chosen.extend(related.into_iter().filter(is_needed));
        draft.of[op].expectations = chosen;
    }
    add_coherence(plan, &mut draft);
    let following = |test: fn(&Binding) -> bool| -> Vec<OpId> {
        (0..draft.of.len()).filter(|&op| draft.law(op).is_some_and(test)).collect()
    };
    let key = draft.contents.as_ref().map(|contents| contents.columns[0]);
    let finder = probes(plan, &MEMBERSHIP, key).into_iter().find(|probe| probe.key.is_some());
    let (adders, founders) = (following(Binding::adds_one), following(Binding::is_founding));
    draft.primitives =
        draft.contents.clone().map(|contents| Primitives::new(plan, contents, adders, &founders, finder));
    draft
}

/// Holds whatever makes a value to one operation that counts items, and to one that looks for a key.
fn add_coherence(plan: &Plan<'_>, expectations: &mut Expectations<'_>) {
    let Some(contents) = expectations.contents.as_ref().filter(|_| expectations.discipline != Discipline::Unknown)
    else {
        return;
    };
    let is_sure = |op: OpId| {
        matches!(
            expectations.of[op].expectations.first().map(|law| &law.standing),
            Some(Standing::Enforced { is_sure: true, .. })
        )
    };
    let following = |names: &[&str], purpose| {
        probes(plan, names, Some(contents.columns[0])).into_iter().find(|probe| {
            expectations.law(probe.op).is_some_and(|binding| binding.law.purpose == purpose) && is_sure(probe.op)
        })
    };
    let probes: Vec<Probe> =
        following(&COUNTS, Use::Counting).into_iter().chain(following(&MEMBERSHIP, Use::Finding)).collect();
    for &op in plan.operations.iter().filter(|&&op| plan.is_productive(op)) {
        expectations.of[op].expectations.extend(probes.iter().map(|&probe| Expectation {
            test: Test::Metamorphic(Metamorphic::Coheres(probe)),
            standing: Standing::Enforced { classes: ORDINARY.to_vec(), support: 100, is_sure: true },
        }));
    }
}
