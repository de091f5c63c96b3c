//! Keeps the clause, and blames the call.
//!
//! One faulty operation, or one overflow, makes a clause false of the pool, and so would erase it. So each suspect is
//! followed through new runs. If the ledger shows that most operations keep it, and some rule shows that it is meant, it
//! stays in the invariant. The pool is then built again without the calls that break it.

use std::rc::Rc;

use super::baseline::Scrutiny;
use super::forms::{
    bounded_slot, clears_bits, count_equation, defined_slots, is_sign, is_within_length, orders_two_fields,
    relates_stored_numbers,
};
use super::importers::faulty_importers;
use super::laboratory::{Followed, Laboratory};
use super::ledger::{Bar, Counts, Ledger, Reading};
use super::limits::{EARNEST_CALLS, MAX_SUSPECTS, MIN_OVERFLOWS, MIN_SPECIMENS, MORE_SURVEYS, SPOILT_VALUES};
use super::record::{About, Decided, Judge};
use super::rules::Rule;
use super::specimens::{
    are_nearly_all, is_borne_out, is_borne_out_without, is_broken_by_argument, is_cause, is_met_widely,
    is_order_without, is_put_to_the_test, overcounts, plainest,
};
use super::suspect::{Suspect, conjunction};
use crate::code::{Facts, Grounds};
use crate::exec::{Class, Stop, Verdict};
use crate::explore::{Fault, Finding, Program};
use crate::lang::{Anchor, Clause, Description, FormulaKind, HUGE, Invariant, OpId, Value};

/// The calls that are to be set aside.
#[derive(Default)]
pub struct Blamed {
    /// Those that break these clauses, as these runs do.
    pub kept: Invariant,
    pub witnesses: Vec<Finding>,
    /// Those of the clauses that are kept only since no run with ordinary arguments was seen to break them.
    pub presumed: Vec<Rc<Clause>>,
    /// All calls of these importers.
    pub distrusted: Vec<OpId>,
    /// The equations that one operation breaks and the others keep, and that no rule shows to be meant.
    pub unsettled: Vec<(Rc<Clause>, OpId)>,
}

/// Whether a fault would be the module's own, and not that of a functor's argument that repok made up.
pub fn may_blame(judge: &Judge, description: &Description) -> bool {
    !judge.fires(Rule::MadeUpArgument, !description.has_lawful_arguments())
}

pub fn blame(
    judge: &Judge,
    grounds: &Grounds,
    lab: &mut dyn Laboratory,
    mut suspects: Vec<Suspect>,
) -> Result<Blamed, Stop> {
    let distrusted = faulty_importers(judge, lab, &suspects);
    if !distrusted.is_empty() {
        return Ok(Blamed { distrusted, ..Blamed::default() });
    }

    for suspect in suspects.drain(MAX_SUSPECTS.min(suspects.len())..) {
        suspect.decide(judge, Decided::Undecided, None);
    }
    let mut inquiry =
        Inquiry { judge, grounds, lab, ledger: Ledger::default(), blamed: Blamed::default(), breakers: Vec::new() };
    inquiry.survey(suspects.iter_mut().collect())?;
    for _ in 0..MORE_SURVEYS {
        let doubtful = suspects.iter_mut().filter(|suspect| inquiry.is_in_doubt(suspect)).collect();
        inquiry.survey(doubtful)?;
    }
    for suspect in &suspects {
        let is_undecided = inquiry.reading(suspect) == Reading::Undecided;
        suspect.decide(judge, if is_undecided { Decided::Undecided } else { Decided::NotMeant }, None);
    }
    let (mostly_kept, others): (Vec<&Suspect>, Vec<&Suspect>) =
        suspects.iter().partition(|suspect| inquiry.reading(suspect).may_be_meant());
    inquiry.keep_overflowed(&mostly_kept);
    inquiry.keep_meant(&mostly_kept)?;
    inquiry.keep_misused(&suspects);
    inquiry.keep_needed(&mostly_kept)?;
    inquiry.keep_other_orders(&others);

    inquiry.note_unsettled(&mostly_kept);
    let mut blamed = inquiry.blamed;
    suspects.retain(|suspect| blamed.kept.clauses.contains(&suspect.clause));

    // A sign or a length is a bound in any module. Two cursors, such as those of a ring, may be free to pass each other.
    let is_presumed = |suspect: &&Suspect| {
        suspect.clause.anchor == Anchor::Root
            && orders_two_fields(&suspect.clause)
            && suspect.witnesses.iter().all(|run| run.program.is_extreme(inquiry.lab.heap()))
    };
    blamed.presumed = suspects.iter().filter(is_presumed).map(|suspect| suspect.clause.clone()).collect();
    blamed.witnesses = suspects.into_iter().flat_map(|suspect| suspect.witnesses).collect();
    Ok(blamed)
}

/// A `presumed` clause that a run with ordinary arguments breaks after all, while it keeps the others, and that run. A long
/// run nearly always has some negative number in it, so this shows only once the runs that were set aside are shrunk.
pub fn disproved(judge: &Judge, lab: &mut dyn Laboratory, presumed: &[Rc<Clause>]) -> Option<(Rc<Clause>, Program)> {
    let kept = lab.explorer().kept.clauses.clone();
    lab.explorer().set_aside.clone().into_iter().filter(|_| !presumed.is_empty()).find_map(|run| {
        let Fault::Invariant { value: Some(value), .. } = run.fault else { return None };
        let verdicts = std::iter::zip(&kept, lab.violators(&kept, &[value], 1));
        let broken: Vec<&Rc<Clause>> =
            verdicts.filter(|(_, found)| !found.is_empty()).map(|(clause, _)| clause).collect();
        if run.program.is_extreme(lab.heap()) || !broken.iter().all(|clause| presumed.contains(clause)) {
            return None;
        }
        let clause = Rc::clone(broken.first()?);
        judge.decide(About::Clause(clause.clone()), Decided::NotMeant, None);
        Some((clause, run.program))
    })
}

/// A clause that holds of all that the other operations build, and a run in which one operation breaks it.
pub struct Dissent {
    pub clause: Rc<Clause>,
    pub witness: Finding,
    /// Whether some rule shows that the clause is meant. Otherwise the operation may just be the one that is free of it.
    pub is_sure: bool,
}

/// A fault in an operation that is often called spoils most values, and in a small module few others are left to keep
/// the clause. So each of these suspects is true of the values that one operation had no part in. This gives the best for
/// each operation that alone breaks any.
pub fn dissents(
    judge: &Judge,
    grounds: &Grounds,
    lab: &mut dyn Laboratory,
    mut suspects: Vec<Suspect>,
) -> Result<Vec<Dissent>, Stop> {
    let mut inquiry =
        Inquiry { judge, grounds, lab, ledger: Ledger::default(), blamed: Blamed::default(), breakers: Vec::new() };
    suspects.truncate(MAX_SUSPECTS);
    // One that is rare would hide the others that break in its runs.
    suspects.iter_mut().for_each(|suspect| suspect.is_rare = false);
    inquiry.survey(suspects.iter_mut().collect())?;

    suspects.retain(|suspect| {
        let breakers = inquiry.breakers(suspect);
        let first = suspect.witnesses.first().map(Finding::last_op);
        let culprits = inquiry.with_namesakes(first.as_slice());
        let plan = inquiry.lab.explorer().plan;
        // Otherwise it may only say how a value starts out.
        let is_kept_up = |(op, counts): (OpId, &Counts)| {
            plan.takes_subject(op) && !culprits.contains(&op) && counts.kept(&[Class::Ordinary]) >= EARNEST_CALLS
        };
        let is_guard =
            plan.signature.formula_in(&suspect.clause.body).is_some_and(|formula| formula.kind == FormulaKind::Guard);
        (is_guard || inquiry.ledger.rows(suspect.hypothesis()).any(is_kept_up))
            && !breakers.is_empty()
            && suspect.witnesses.iter().all(|run| culprits.contains(&run.last_op()))
            && is_borne_out_without(inquiry.lab, suspect, &culprits)
    });

    let all: Vec<&Suspect> = suspects.iter().collect();
    for suspect in &all {
        let defines = |slot: &String| grounds.derived.iter().any(|(derived, _)| derived == slot);
        let is_importer = inquiry.breakers(suspect).iter().any(|&op| inquiry.lab.explorer().plan.is_importer(op));
        inquiry.keep(
            suspect,
            Rule::OtherSites,
            !is_importer && inquiry.defined_slots(&suspect.clause).iter().any(defines),
        );
    }
    inquiry.keep_meant(&all)?;
    inquiry.keep_needed(&all)?;
    let dissent = |suspect: Suspect| {
        let is_sure = inquiry.blamed.kept.clauses.contains(&suspect.clause);
        Some(Dissent {
            is_sure,
            clause: suspect.clause,
            witness: suspect.witnesses.into_iter().min_by_key(|run| run.program.steps.len())?,
        })
    };
    let mut found: Vec<Dissent> = suspects.into_iter().filter_map(dissent).collect();
    found.sort_by_key(|one| (one.witness.last_op(), !one.is_sure, inquiry.defined_slots(&one.clause).is_empty()));
    found.dedup_by_key(|one| one.witness.last_op());
    Ok(found)
}

struct Inquiry<'i> {
    judge: &'i Judge,
    grounds: &'i Grounds,
    lab: &'i mut dyn Laboratory,
    ledger: Ledger,
    blamed: Blamed,
    /// The operations that break the clauses kept so far, with ordinary arguments.
    breakers: Vec<OpId>,
}

impl Inquiry<'_> {
    /// Learns which calls break these suspects.
    fn survey(&mut self, suspects: Vec<&mut Suspect>) -> Result<(), Stop> {
        if suspects.is_empty() {
            return Ok(());
        }
        let follow = |suspect: &&mut Suspect| Followed {
            number: suspect.number,
            clause: suspect.clause.clone(),
            is_rare: suspect.is_rare,
        };
        let survey = self.lab.survey(&suspects.iter().map(follow).collect::<Vec<_>>())?;
        self.ledger.add(&survey.ledger);
        for (suspect, (violators, witnesses)) in std::iter::zip(suspects, survey.breaches) {
            suspect.first_violators.extend(violators);
            suspect.witnesses.extend(witnesses);
            if !suspect.first_violators.is_empty() {
                suspect.violators.clone_from(&suspect.first_violators);
            }
        }
        Ok(())
    }

    fn defined_slots(&self, clause: &Clause) -> Vec<String> {
        defined_slots(self.lab.explorer().plan.signature, self.lab.explorer().layout, clause)
    }

    fn reading(&self, suspect: &Suspect) -> Reading {
        self.ledger.read(suspect.hypothesis(), Bar::MostOperations)
    }

    /// Whether too few calls have broken it yet to say which do, and why.
    fn is_in_doubt(&self, suspect: &Suspect) -> bool {
        self.reading(suspect).may_be_meant() && suspect.first_violators.len() < 2 * MIN_OVERFLOWS as usize
    }

    fn breakers(&self, suspect: &Suspect) -> Vec<OpId> {
        self.ledger.breakers(suspect.hypothesis(), Class::Ordinary)
    }

    fn is_broken_in(&self, suspect: &Suspect, class: Class) -> bool {
        !self.ledger.breakers(suspect.hypothesis(), class).is_empty()
    }

    /// Whether only negative or huge arguments were seen to break it.
    fn needs_extremes(&self, suspect: &Suspect) -> bool {
        !self.is_broken_in(suspect, Class::Ordinary)
            && (self.is_broken_in(suspect, Class::Negative) || self.is_broken_in(suspect, Class::Huge))
    }

    fn with_namesakes(&self, operations: &[OpId]) -> Vec<OpId> {
        operations.iter().flat_map(|&op| self.lab.explorer().plan.namesakes(op)).collect()
    }

    /// Keeps the suspect, if the rule fires.
    fn keep(&mut self, suspect: &Suspect, rule: Rule, condition: bool) {
        if !self.blamed.kept.clauses.contains(&suspect.clause) && self.judge.fires(rule, condition) {
            suspect.decide(self.judge, Decided::Kept, Some(rule));
            self.blamed.kept.clauses.push(suspect.clause.clone());
            self.breakers.extend(self.breakers(suspect));
        }
    }

    fn is_only_overflowed(&self, suspect: &Suspect) -> bool {
        // A sum that has wrapped around may be small again.
        let wide = suspect.violators.iter().filter(|&&value| u32::from(self.lab.heap().width(value)) > HUGE.ilog2());
        relates_stored_numbers(&suspect.clause)
            && !self.is_broken_in(suspect, Class::Ordinary)
            && !self.is_broken_in(suspect, Class::Negative)
            && 2 * wide.count() > suspect.violators.len()
    }

    fn keep_overflowed(&mut self, suspects: &[&Suspect]) {
        let overflowed: Vec<&Suspect> =
            suspects.iter().copied().filter(|suspect| self.is_only_overflowed(suspect)).collect();
        let overflows = |suspect: &Suspect| {
            self.ledger.rows(suspect.hypothesis()).map(|(_, counts)| counts.broken(Class::Huge)).sum::<u32>()
        };
        // One rare break that happens to have a huge number in it shows nothing, unless the module is known to be faulty.
        let is_sure =
            self.lab.explorer().has_faults() || overflowed.iter().any(|suspect| overflows(suspect) >= MIN_OVERFLOWS);
        // A node that only huge arguments build, such as one for a collision of hashes, has no order to overflow.
        let mild = self.mild(&[]);
        for suspect in overflowed {
            let is_usual = is_put_to_the_test(self.lab, &suspect.clause, &mild);
            self.keep(suspect, Rule::Overflow, is_sure && is_usual);
        }
    }

    /// The values that were built with no extreme argument, and with none of these operations.
    fn mild(&self, avoided: &[OpId]) -> Vec<Value> {
        let pool = &self.lab.explorer().pool;
        pool.avoiding(avoided).into_iter().filter(|&value| !pool.lineage(value).is_extreme).collect()
    }

    /// Keeps the bounds on indices that only a run with an extreme argument breaks. A negative size may lead to a breach
    /// some calls later, in a call that looks ordinary.
    fn keep_misused(&mut self, suspects: &[Suspect]) {
        let mild = self.mild(&[]);
        for suspect in suspects.iter().filter(|suspect| !suspect.witnesses.is_empty()) {
            let is_misused = suspect.witnesses.iter().all(|run| run.program.is_extreme(self.lab.heap()))
                && self.bounds_index(&suspect.clause, &mild, false)
                && is_met_widely(self.lab, &suspect.clause, &mild)
                && self.lab.violators(std::slice::from_ref(&suspect.clause), &mild, SPOILT_VALUES + 1).concat().len()
                    <= SPOILT_VALUES * usize::from(self.breakers(suspect).is_empty());

            self.keep(suspect, Rule::IndexBound, is_misused);
        }
    }

    /// Keeps the suspects whose form shows that they are meant, although their violators may behave well.
    fn keep_meant(&mut self, suspects: &[&Suspect]) -> Result<(), Stop> {
        let mild = self.mild(&[]);
        for suspect in suspects {
            let breakers = self.breakers(suspect);
            let culprits = self.with_namesakes(&breakers);
            if let Some(&first) = breakers.first() {
                let is_alone = breakers.iter().all(|other| self.with_namesakes(&[first]).contains(other));
                // Only in a module that is known to be faulty may several operations break it.
                let is_order =
                    (is_alone || self.lab.explorer().has_faults()) && is_order_without(self.lab, suspect, &culprits);
                self.keep(suspect, Rule::KeyOrder, is_order);
                let is_stale =
                    is_alone && overcounts(self.lab, suspect)? && is_borne_out_without(self.lab, suspect, &culprits);
                self.keep(suspect, Rule::Overcount, is_stale);
                let is_read =
                    is_alone && self.is_in_code(suspect, first) && is_borne_out_without(self.lab, suspect, &culprits);
                self.keep(suspect, Rule::OtherSites, is_read);
                let others = self.mild(&culprits);
                let is_index = is_alone
                    && is_sign(&suspect.clause)
                    && self.bounds_index(&suspect.clause, &others, true)
                    && is_borne_out(self.lab, &suspect.clause, &others, 0);
                self.keep(suspect, Rule::IndexBound, is_index);
            } else if self.is_cared_for(suspect) {
                let holds = is_borne_out(self.lab, &suspect.clause, &mild, SPOILT_VALUES);
                self.keep(suspect, Rule::IndexBound, holds);
            } else {
                // A fault too rare for the survey to meet again is likely to be in an operation that has others.
                let faulty = self.lab.explorer().culprits();
                let is_order = is_order_without(self.lab, suspect, &faulty);
                self.keep(suspect, Rule::KeyOrder, is_order);
            }
        }
        Ok(())
    }

    /// Whether other sites compute a field that callers cannot set, or refuse what the `breaker` imports.
    fn is_in_code(&self, suspect: &Suspect, breaker: OpId) -> bool {
        let plan = self.lab.explorer().plan;
        plan.signature.formula_in(&suspect.clause.body).is_some_and(|formula| match formula.kind {
            FormulaKind::Computed | FormulaKind::Mirror => !formula.is_settable && !formula.is_initial,
            FormulaKind::Guard => plan.is_importer(breaker),
            _ => false,
        })
    }

    /// Whether it bounds a field that the code indexes by, and that these values keep within an array or a text.
    /// If it `is_broken` by ordinary calls, the code must also not set the field to a marker, nor to whatever it is given.
    fn bounds_index(&mut self, clause: &Clause, values: &[Value], is_broken: bool) -> bool {
        let is_free = |facts: &Facts| facts.is_assigned || facts.stored.iter().any(|stored| *stored < 0);
        let is_index = |facts: &Facts| facts.is_index && !(is_broken && is_free(facts));
        let bounded = bounded_slot(self.lab.explorer().plan.signature, clause);
        bounded.is_some_and(|(slot, limits)| {
            is_index(self.grounds.of(&slot))
                && limits.iter().any(|limit| is_borne_out(self.lab, limit, values, SPOILT_VALUES))
        })
    }

    fn note_unsettled(&mut self, suspects: &[&Suspect]) {
        for suspect in suspects.iter().filter(|suspect| !self.blamed.kept.clauses.contains(&suspect.clause)) {
            if let [op] = self.breakers(suspect)[..]
                && (count_equation(&suspect.clause).is_some() || self.is_in_code(suspect, op))
            {
                self.blamed.unsettled.push((suspect.clause.clone(), op));
            }
        }
    }

    /// Whether a module that cared nothing for the suspect would have broken it with ordinary arguments too.
    fn is_cared_for(&self, suspect: &Suspect) -> bool {
        let clause = &suspect.clause;
        clears_bits(clause)
            || !self.is_broken_in(suspect, Class::Negative)
                && (is_sign(clause) || is_within_length(clause) && self.needs_extremes(suspect))
    }

    /// Keeps the suspects whose violators misbehave.
    fn keep_needed(&mut self, suspects: &[&Suspect]) -> Result<(), Stop> {
        if suspects.is_empty() {
            return Ok(());
        }
        // Nearly every value satisfies the rare suspects, so those give baseline enough to hold results to.
        let rare: Vec<&Suspect> = suspects.iter().copied().filter(|suspect| suspect.is_rare).collect();
        self.keep_misbehaving(&rare, true)?;
        if rare.len() < suspects.len() {
            self.keep_misbehaving(suspects, false)?;
        }
        Ok(())
    }

    /// The same, by the baseline of the values that satisfy all of `suspects`.
    fn keep_misbehaving(&mut self, suspects: &[&Suspect], are_rare: bool) -> Result<(), Stop> {
        let sound = conjunction(suspects.iter().copied());
        let mut has_baseline = false;
        let mut culprits = self.lab.explorer().culprits();
        let kept = suspects.iter().filter(|suspect| self.blamed.kept.clauses.contains(&suspect.clause));
        culprits.extend(kept.flat_map(|suspect| self.breakers(suspect)));
        for suspect in suspects {
            // What an earlier clause rejects misbehaves for a reason that is already known.
            let specimens = self.lab.satisfying(&self.blamed.kept, &suspect.violators);
            let specimens = plainest(self.lab.heap(), specimens);
            let breakers = self.breakers(suspect);
            // One or two may misbehave for another reason. Only what extreme arguments alone bring about is that rare.
            if specimens.len() < if breakers.is_empty() { 1 } else { MIN_SPECIMENS } {
                continue;
            }
            if !std::mem::replace(&mut has_baseline, true) {
                self.lab.learn_baseline(&sound)?;
            }
            // `with_port uri (-1)` prints as a text that the parser reads another way, which any setter can bring about.
            let is_setting = self.lab.has_printed_model() && is_broken_by_argument(self.lab, suspect);
            if self.judge.fires(Rule::UncheckedData, is_setting) {
                suspect.decide(self.judge, Decided::NotMeant, Some(Rule::UncheckedData));
                continue;
            }
            let scrutiny =
                if are_rare || self.needs_extremes(suspect) { Scrutiny::Corroborated } else { Scrutiny::Contents };
            // A fault seldom breaks just one clause, and one that is missed would put the blame on a later call.
            let is_faulty = !self.blamed.kept.clauses.is_empty() || self.lab.explorer().has_faults();
            let is_known = is_faulty && breakers.iter().all(|op| culprits.contains(op));
            let is_needed = are_nearly_all(self.lab, Verdict::is_refuted, &sound, &specimens, scrutiny)?
                && (is_known || is_cause(self.lab, suspect, &sound, &specimens, scrutiny)?);
            self.keep(suspect, Rule::BreachMisbehaves, is_needed);
            if self.blamed.kept.clauses.contains(&suspect.clause) {
                culprits.extend(breakers);
            }
        }
        self.lab.forget_baseline();
        Ok(())
    }

    /// One fault may break the order of keys on both sides of a node. Each rotation then moves the breach to the other
    /// side, and so seems to break that clause.
    fn keep_other_orders(&mut self, others: &[&Suspect]) {
        let culprits = [self.with_namesakes(&self.breakers), self.lab.explorer().culprits()].concat();
        for suspect in others.iter().filter(|suspect| suspect.is_rare) {
            let is_order = is_order_without(self.lab, suspect, &culprits);
            self.keep(suspect, Rule::KeyOrder, is_order);
        }
    }
}
