//! Chooses what to enforce, from the ledger of a draft.
//!
//! The type's discipline is the one that some operation builds values by. Each operation's law is the one that it keeps
//! best of those that its name suggests. The less the name says, the better the law must be kept.

use super::expectations::{Expectation, Expectations, Standing, Test};
use super::ledger::{Bar, Counts, Hypothesis, Ledger};
use super::limits::{
    ACCEPTING_SHARE, BOOLEAN_SHARE, DECLINING_SHARE, FEW_CALLS, FIRM_SHARE, FOUNDING_SHARE, FULL_ODDS, LIKELY_SHARE,
    MANY_CALLS, SOME_CALLS, SURE_SHARE,
};
use super::record::Judge;
use super::rules::Rule;
use crate::exec::Class;
use crate::explore::Plan;
use crate::lang::{OpId, Param, Type};
use crate::model::names::{COUNTS, MEMBERSHIP};
use crate::model::{Binding, Discipline, Metamorphic, Naming, Probe, Slot, Use, probes};

const ORDINARY: &[Class] = &[Class::Ordinary];

/// One expectation of one operation, with its entry in the ledger.
#[derive(Clone, Copy)]
struct Entry<'a> {
    ledger: &'a Ledger,
    op: OpId,
    hypothesis: Hypothesis,
    test: &'a Test,
}

impl<'a> Entry<'a> {
    fn all(draft: &'a Expectations, ledger: &'a Ledger, op: OpId) -> impl Iterator<Item = Self> + Clone {
        let numbered = draft.of[op].expectations.iter().enumerate();
        numbered.map(move |(number, Expectation { test, .. })| Self {
            ledger,
            op,
            hypothesis: Hypothesis::Expectation(number),
            test,
        })
    }

    /// Those of every operation that are laws of this discipline.
    fn laws(
        draft: &'a Expectations,
        ledger: &'a Ledger,
        discipline: Discipline,
    ) -> impl Iterator<Item = (Self, &'a Binding)> {
        (0..draft.of.len())
            .flat_map(move |op| Self::all(draft, ledger, op))
            .filter_map(move |entry| Some((entry, entry.test.binding(discipline)?)))
    }

    fn counts(&self) -> Counts {
        self.ledger.counts(self.hypothesis, self.op)
    }

    fn is_kept(&self, classes: &[Class], least: u32, share: f64) -> bool {
        self.ledger.read(self.hypothesis, Bar::Share { op: self.op, classes, least, share }).may_be_meant()
    }

    fn enforced(&self, classes: Vec<Class>) -> Expectation {
        let support = 100. * self.counts().share(&[Class::Ordinary, Class::Trivial, Class::OutOfRange], 1);
        Expectation { test: self.test.clone(), standing: Standing::Enforced { classes, support: support as u32 } }
    }
}

/// The founding laws that are kept, if the calls that fall short are forgiven.
fn founders<'a>(
    draft: &'a Expectations,
    ledger: &'a Ledger,
    discipline: Discipline,
) -> impl Iterator<Item = (Entry<'a>, &'a Binding)> {
    Entry::laws(draft, ledger, discipline).filter(|(entry, binding)| {
        let counts = entry.counts();
        binding.is_founding()
            && counts.excusing(counts.short.min(counts.kept(ORDINARY))).share(ORDINARY, 2 * FEW_CALLS) >= FOUNDING_SHARE
    })
}

fn discipline(judge: &Judge, draft: &Expectations, ledger: &Ledger) -> Discipline {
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
        Metamorphic::Adds(..) => discipline == Discipline::Unknown && is_kept(SURE_SHARE),
        Metamorphic::Repeats(..) => is_kept(f64::MIN_POSITIVE),
        Metamorphic::Coheres(_) => true,
    }
}

/// The classes of call in which a law is enforced, if it is kept well enough to be meant.
fn enforced_classes(judge: &Judge, entry: Entry<'_>, binding: &Binding, discipline: Discipline) -> Option<Vec<Class>> {
    let (counts, is_boolean) = (entry.counts(), matches!(binding.law.gives, [Slot::Bool | Slot::Zero]));
    let (share, least) = match binding.naming {
        Naming::Unnamed if discipline == Discipline::Unknown || is_boolean || !binding.is_telling() => return None,
        Naming::Unnamed => (SURE_SHARE, MANY_CALLS),
        _ if discipline == Discipline::Unknown || counts.calls(Class::ANSWERED) < SOME_CALLS => (SURE_SHARE, FEW_CALLS),
        _ if is_boolean => (BOOLEAN_SHARE, FEW_CALLS),
        Naming::Likely if !binding.law.gives.contains(&Slot::Items) => (SURE_SHARE, FEW_CALLS),
        Naming::Likely => (LIKELY_SHARE, FEW_CALLS),
        Naming::Firm => (FIRM_SHARE, FEW_CALLS),
    };
    let is_firm = binding.naming == Naming::Firm && !is_boolean && discipline != Discipline::Unknown;
    let keeps_trivial = entry.is_kept(&[Class::Trivial], least, share) || counts.calls(&[Class::Trivial]) < least;
    let is_meant = entry.is_kept(ORDINARY, least, share) && (keeps_trivial || is_firm);
    let takes_function = binding.law.takes.iter().any(|slot| matches!(slot, Slot::Function(..)));
    let is_only_trivial = is_firm
        && takes_function
        && counts.calls(ORDINARY) < least
        && entry.is_kept(&[Class::Trivial], least, LIKELY_SHARE);
    if !is_meant && !judge.fires(Rule::ConstantCallback, is_only_trivial) {
        return None;
    }
    let declines = |class: &Class| {
        judge.fires(
            Rule::DeclinesMost,
            binding.naming != Naming::Unnamed && entry.is_kept(&[*class], FEW_CALLS, DECLINING_SHARE),
        )
    };
    Some(
        Class::ANSWERED
            .iter()
            .copied()
            .chain([Class::OutOfRange, Class::Negative].into_iter().filter(declines))
            .collect(),
    )
}

/// An operation's best law.
fn chosen_law(judge: &Judge, entries: &[Entry<'_>], discipline: Discipline) -> Option<Expectation> {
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
    let classes = enforced_classes(judge, best, own, discipline)?;
    Some(best.enforced(classes))
}

/// Takes out of an operation's laws, and out of their counts, what it or the type does not promise.
fn relax(judge: &Judge, draft: &mut Expectations, ledger: &mut Ledger, op: OpId) {
    let laws = || {
        Entry::all(draft, ledger, op).filter(|entry| {
            entry.test.binding(draft.discipline).is_some() && entry.is_kept(ORDINARY, FEW_CALLS, FIRM_SHARE)
        })
    };
    let is_orderly = laws().any(|entry| entry.counts().disordered < entry.counts().kept(ORDINARY));
    for (number, Expectation { test, .. }) in draft.of[op].expectations.iter_mut().enumerate() {
        let hypothesis = Hypothesis::Expectation(number);
        let Counts { disordered, short, .. } = ledger.counts(hypothesis, op);
        if let Test::Law { ignores_order, discipline, .. } = test
            && judge.fires(Rule::UnorderedResult, *discipline == draft.discipline && !is_orderly && disordered > 0)
        {
            *ignores_order = true;
            ledger.excuse(hypothesis, op, disordered);
        }
        ledger.excuse(hypothesis, op, if draft.is_bounded { short } else { 0 });
    }
}

/// The expectations that the ledger of a draft calls for.
pub fn settle(judge: &Judge, plan: &Plan<'_>, mut draft: Expectations, mut ledger: Ledger) -> Expectations {
    let (discipline, has_capacity) = (discipline(judge, &draft, &ledger), has_capacity(plan));
    let adders: Vec<Counts> = founders(&draft, &ledger, discipline)
        .filter(|(_, binding)| binding.adds_one())
        .map(|(entry, _)| entry.counts())
        .collect();
    let fall_short =
        !adders.is_empty() && adders.iter().all(|counts| counts.short * FULL_ODDS > counts.calls(ORDINARY));
    draft.is_bounded = judge.fires(Rule::Bounded, has_capacity && fall_short);
    draft.discipline = discipline;

    for op in 0..draft.of.len() {
        relax(judge, &mut draft, &mut ledger, op);
        let entries: Vec<Entry<'_>> = Entry::all(&draft, &ledger, op).collect();
        let mut chosen = Vec::from_iter(chosen_law(judge, &entries, discipline));
        let is_free_adder =
            !has_capacity && chosen.first().and_then(|law| law.test.binding(discipline)).is_some_and(Binding::adds_one);
        let is_enforced = |entry: &&Entry<'_>| matches!(*entry.test, Test::Metamorphic(check) if is_enforceable(**entry, check, discipline, is_free_adder));
        chosen.extend(entries.iter().filter(is_enforced).map(|entry| entry.enforced(ORDINARY.to_vec())));
        draft.of[op].expectations = chosen;
    }
    add_coherence(plan, &mut draft);
    draft
}

/// Holds whatever makes a value to one operation that counts items, and to one that looks for a key.
fn add_coherence(plan: &Plan<'_>, expectations: &mut Expectations) {
    let Some(contents) = expectations.contents.as_ref().filter(|_| expectations.discipline != Discipline::Unknown)
    else {
        return;
    };
    let following = |names: &[&str], purpose| {
        probes(plan, names, Some(contents.columns[0]))
            .into_iter()
            .find(|probe| expectations.law(probe.op).is_some_and(|binding| binding.law.purpose == purpose))
    };
    let probes: Vec<Probe> =
        following(&COUNTS, Use::Counting).into_iter().chain(following(&MEMBERSHIP, Use::Finding)).collect();
    for &op in plan.operations.iter().filter(|&&op| plan.is_productive(op)) {
        expectations.of[op].expectations.extend(probes.iter().map(|&probe| Expectation {
            test: Test::Metamorphic(Metamorphic::Coheres(probe)),
            standing: Standing::Enforced { classes: ORDINARY.to_vec(), support: 100 },
        }));
    }
}
