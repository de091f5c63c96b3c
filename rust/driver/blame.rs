//! Keeps the clause, and blames the call.
//!
//! One faulty operation, or one overflow, makes a clause false of the pool, and so would erase it. A suspect is kept if
//! most operations keep it in earnest, and breaking it is what makes a value sick. An order needs no sickness where
//! only huge numbers break it. The pool is then built again without those calls.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::budget::Budget;
use super::suspect::{Suspect, arranges_keys};
use crate::exec::Stop;
use crate::explore::{SHARDS, Watched};
use crate::lang::{Clause, Counterexample, Evaluator, Heap, Invariant, OpId, Value};
use crate::synth::Learner;
use crate::verify::{MODEL_WIDTH, Scrutiny, Tester};

/// Suspects are mined from values of about this many blocks in all, and a rare breach is looked for in more.
const SAMPLE_BLOCKS: usize = 12_000;
const SEARCHED_BLOCKS: usize = 120_000;
/// No value larger than this is looked at.
const SAMPLE_SIZE: u32 = 80;
/// This many values are enough to propose suspects from.
pub(super) const SURE_VALUES: usize = 150;
const MAX_PROPOSED: usize = 200;
const MAX_SUSPECTS: usize = 32;
/// A suspect is rarely broken if no more than one value in this many breaks it.
const RARE_ODDS: usize = 40;
/// How many more surveys a suspect gets while too few calls have broken it to say what does.
const MORE_SURVEYS: usize = 6;

/// Two suspects that the same values break, and at least this many, are taken for one.
const TELLING_VIOLATORS: usize = 5;
/// The values of each suspect that are tested for sickness. One in the second figure may differ from the rest.
const SPECIMENS: usize = 12;
const EXCEPTION_ODDS: usize = 4;
const MIN_SPECIMENS: usize = 3;

/// The sound values that are tested beside them, and how many are looked at to find those.
const CONTROLS: usize = 8;
const CONTROL_SAMPLE: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Condition {
    Sick,
    Well,
}

/// The calls that are to be set aside.
pub struct Judgement {
    /// Those that break these clauses.
    pub kept: Invariant,
    /// All calls of these importers.
    pub distrusted: Vec<OpId>,
}

pub struct Blamer<'s, 'a> {
    pub heap: &'s mut Heap,
    pub tester: &'s mut Tester<'a>,
    pub evaluator: &'s mut Evaluator<'a>,
    pub budget: &'s Budget,
    /// The suspects that have been judged.
    pub tried: &'s mut FxHashSet<Rc<Clause>>,
    /// Where it notes the violators that are sick, of a suspect that is not kept.
    pub ailing: &'s mut Vec<Counterexample>,
}

pub(super) fn conjunction<'s>(suspects: impl IntoIterator<Item = &'s Suspect>) -> Invariant {
    Invariant { clauses: suspects.into_iter().map(|suspect| suspect.clause.clone()).collect() }
}

impl Blamer<'_, '_> {
    /// What more is to be set aside. `late` are reachable values that are not in the pool.
    pub fn judge(&mut self, learner: &mut Learner<'_>, late: &[Value]) -> Result<Judgement, Stop> {
        let mut suspects = self.suspects(learner, late);
        let distrusted = self.faulty_importers(&suspects)?;
        if suspects.is_empty() || !distrusted.is_empty() {
            return Ok(Judgement { kept: Invariant::default(), distrusted });
        }
        suspects.retain(|suspect| suspect.is_rare || suspect.is_usual);
        suspects.truncate(MAX_SUSPECTS);
        let kept = self.clauses_to_keep(&mut suspects)?;
        suspects.retain(|suspect| kept.clauses.contains(&suspect.clause));
        self.tester.explorer.witnesses.extend(suspects.iter().flat_map(Suspect::witnesses).cloned());
        Ok(Judgement { distrusted: self.dispensable_importers(&suspects), kept })
    }

    fn clauses_to_keep(&mut self, suspects: &mut Vec<Suspect>) -> Result<Invariant, Stop> {
        if suspects.is_empty() {
            return Ok(Invariant::default());
        }
        self.survey(suspects.iter_mut().collect())?;
        for _ in 0..MORE_SURVEYS {
            self.survey(suspects.iter_mut().filter(|suspect| suspect.is_in_doubt()).collect())?;
        }
        let others: Vec<Suspect> = suspects.extract_if(.., |suspect| !suspect.is_mostly_kept()).collect();
        let kept = self.clauses_mostly_kept(suspects)?;
        // One fault may break the order of keys on both sides of a node. Each rotation then moves the breach to the other
        // side, and so seems to break that clause.
        let breakers =
            suspects.iter().filter(|suspect| kept.clauses.contains(&suspect.clause)).flat_map(Suspect::mild_breakers);
        let explorer = &self.tester.explorer;
        let culprits: Vec<OpId> =
            breakers.flat_map(|op| explorer.plan.namesakes(op)).chain(explorer.culprits()).collect();
        let is_meant =
            |suspect: &&Suspect| suspect.is_rare && !culprits.is_empty() && self.is_meant_without(suspect, &culprits);
        Ok(kept.and(&conjunction(others.iter().filter(is_meant))))
    }

    fn clauses_mostly_kept(&mut self, suspects: &[Suspect]) -> Result<Invariant, Stop> {
        // One rare break that happens to have a huge number in it shows nothing, unless the module is known to be faulty.
        let has_overflow = self.is_faulty(&Invariant::default())
            || suspects.iter().any(|suspect| suspect.is_often_overflowed() && suspect.is_only_overflowed(self.heap));
        let mut kept =
            conjunction(suspects.iter().filter(|suspect| has_overflow && suspect.is_only_overflowed(self.heap)));
        kept = kept.and(&conjunction(suspects.iter().filter(|suspect| self.is_meant(suspect))));
        if self.tester.explorer.plan.signature.has_entangled_functions() {
            return Ok(kept);
        }
        // Nearly every value satisfies the rare suspects, so those teach enough to hold results to.
        let rare: Vec<&Suspect> = suspects.iter().filter(|suspect| suspect.is_rare).collect();
        self.keep_sickening(&rare, |_| Scrutiny::Corroborated, &mut kept)?;
        if rare.len() < suspects.len() {
            let scrutiny =
                |suspect: &Suspect| if suspect.needs_extremes() { Scrutiny::Corroborated } else { Scrutiny::Contents };
            self.keep_sickening(&suspects.iter().collect::<Vec<_>>(), scrutiny, &mut kept)?;
        }
        Ok(kept)
    }

    /// Learns which calls break these suspects.
    fn survey(&mut self, suspects: Vec<&mut Suspect>) -> Result<(), Stop> {
        let watched: Vec<Watched> = suspects
            .iter()
            .map(|suspect| Watched { clause: suspect.clause.clone(), is_rare: suspect.is_rare })
            .collect();
        if !watched.is_empty() {
            let records = self.tester.explorer.survey(self.heap, self.budget.survey, &watched)?;
            std::iter::zip(suspects, records).for_each(|(suspect, record)| suspect.take_in(record));
        }
        Ok(())
    }

    fn is_faulty(&self, kept: &Invariant) -> bool {
        !kept.clauses.is_empty() || self.tester.explorer.has_faults()
    }

    /// Adds to `kept` the suspects that make values sick, by the standard of the values that satisfy them all.
    fn keep_sickening(
        &mut self,
        suspects: &[&Suspect],
        scrutiny: impl Fn(&Suspect) -> Scrutiny,
        kept: &mut Invariant,
    ) -> Result<(), Stop> {
        let (sound, mut is_taught) = (conjunction(suspects.iter().copied()), false);
        let mut culprits = self.tester.explorer.culprits();
        culprits.extend(
            suspects
                .iter()
                .filter(|suspect| kept.clauses.contains(&suspect.clause))
                .flat_map(|suspect| suspect.mild_breakers()),
        );
        for suspect in suspects {
            // What an earlier clause rejects is sick for a reason that is already known.
            let specimens = self.satisfying(kept, &suspect.violators);
            let specimens = self.plainest(specimens);
            // One or two may be sick for another reason. Only what extreme arguments alone bring about is that rare.
            if specimens.len() < if suspect.mild_breakers().is_empty() { 1 } else { MIN_SPECIMENS } {
                continue;
            }
            if !std::mem::replace(&mut is_taught, true) {
                self.tester.learn_norms(self.heap, &sound)?;
            }
            // A fault seldom breaks just one clause, and one that is missed would put the blame on a later call.
            let is_known = self.is_faulty(kept) && suspect.mild_breakers().iter().all(|op| culprits.contains(op));
            let is_kept = self.are_nearly_all(Condition::Sick, &sound, &specimens, scrutiny(suspect))?
                && (is_known || self.is_cause(suspect, &sound, &specimens, scrutiny(suspect))?);

            if is_kept {
                kept.clauses.push(suspect.clause.clone());
                culprits.extend(suspect.mild_breakers());
            }
            if !is_kept && suspect.is_equation() {
                let symptoms: Vec<_> = self
                    .tester
                    .symptoms(self.heap, &sound, &specimens, Scrutiny::Contents)?
                    .into_iter()
                    .flatten()
                    .collect();
                if symptoms.len() > 1 {
                    self.ailing.extend(symptoms);
                }
            }
        }
        self.tester.forget_conduct();
        Ok(())
    }

    /// A few small ones of these values. One with a large number in it may stand for more contents than can be read.
    pub(super) fn plainest(&self, mut values: Vec<Value>) -> Vec<Value> {
        let is_narrow = |value: &Value| self.heap.width(*value) <= MODEL_WIDTH;
        if values.iter().any(is_narrow) {
            values.retain(is_narrow);
        }
        values.sort_by_key(|&value| (self.heap.size(value), value));
        values.dedup();
        values.truncate(SPECIMENS);
        values
    }

    /// Whether it is breaking the suspect that makes its specimens sick. Sound values as large are well, and a sound
    /// value falls sick when it is changed just enough to break it.
    fn is_cause(
        &mut self,
        suspect: &Suspect,
        sound: &Invariant,
        specimens: &[Value],
        scrutiny: Scrutiny,
    ) -> Result<bool, Stop> {
        let (pool, size) = (self.tester.pool(), self.heap.size(specimens[specimens.len() / 2]));
        let larger = &pool[pool.partition_point(|&value| self.heap.size(value) < size)..];
        let sample: Vec<Value> = larger.iter().step_by(larger.len() / CONTROL_SAMPLE + 1).copied().collect();
        // A value that gives the clause nothing to range over lacks more than its breach, and may be well for that.
        let vacuity = Clause { anchor: suspect.clause.anchor, body: suspect.clause.body.vacuity() };
        let untested = self.satisfying(&Invariant { clauses: vec![Rc::new(vacuity)] }, &sample);
        let mut controls = self.satisfying(sound, &sample);
        controls.retain(|control| !untested.contains(control));
        let controls: Vec<Value> =
            controls.iter().step_by((controls.len() / CONTROLS).max(1)).copied().take(CONTROLS).collect();
        let forged = self.tester.breaches(self.heap, sound, &suspect.clause, CONTROLS)?;
        Ok(controls.len() == CONTROLS
            && self.are_nearly_all(Condition::Well, sound, &controls, scrutiny)?
            && self.are_nearly_all(Condition::Sick, sound, &forged, Scrutiny::Corroborated)?)
    }

    pub(super) fn are_nearly_all(
        &mut self,
        wanted: Condition,
        sound: &Invariant,
        values: &[Value],
        scrutiny: Scrutiny,
    ) -> Result<bool, Stop> {
        let (mut exceptions, allowed) = (0, values.len() / EXCEPTION_ODDS);
        // The first batch is the least that could settle it.
        let (first, rest) = values.split_at((allowed + 1).next_multiple_of(SHARDS).min(values.len()));
        for batch in [first, rest] {
            let symptoms = self.tester.symptoms(self.heap, sound, batch, scrutiny)?;
            exceptions += symptoms.iter().filter(|symptom| symptom.is_some() != (wanted == Condition::Sick)).count();
            if exceptions > allowed {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn satisfying(&mut self, invariant: &Invariant, values: &[Value]) -> Vec<Value> {
        self.evaluator.settled(self.heap, |evaluator, heap| {
            values.iter().copied().filter(|&value| evaluator.accepts(heap, invariant, value)).collect()
        })
    }

    /// The suspects that have not been judged, the least often broken first.
    fn suspects(&mut self, learner: &mut Learner<'_>, late: &[Value]) -> Vec<Suspect> {
        let pool = self.tester.pool();
        let small = &pool[..pool.partition_point(|&value| self.heap.size(value) <= SAMPLE_SIZE)];
        let thinned = |values: &[Value], blocks: usize| -> Vec<Value> {
            let total: usize = values.iter().map(|&value| 1 + self.heap.size(value) as usize).sum();
            values.iter().step_by(total / blocks + 1).copied().collect()
        };
        let (sample, rest) =
            (thinned(small, SAMPLE_BLOCKS), thinned(if late.is_empty() { small } else { late }, SEARCHED_BLOCKS));
        // A fault that lasts spoils most of a long run. Where they are enough, only values that mild calls built propose.
        let lineage = |value: Value| self.tester.explorer.pool.lineage(value);
        let importers = self.importers();
        let mild: Vec<Value> = small.iter().copied().filter(|&value| !lineage(value).is_extreme).collect();
        let native: Vec<Value> = mild.iter().copied().filter(|&value| lineage(value).avoids(&importers)).collect();
        let surest = [native, mild]
            .into_iter()
            .find(|values| values.len() >= SURE_VALUES)
            .map(|values| thinned(&values, SAMPLE_BLOCKS / 2));
        let rest = [std::mem::take(&mut learner.refuters), rest].concat();
        let mut proposed = learner.suspects(self.heap, [&sample, &surest.unwrap_or_default()]);
        proposed.retain(|clause| !self.tried.contains(clause));
        proposed.sort_by_key(|clause| clause.body.cost());
        proposed.truncate(MAX_PROPOSED);

        let mut violators = |clauses: &[Rc<Clause>], values: &[Value], limit: usize| {
            let found = self.evaluator.violators(self.heap, clauses, values, limit).into_iter();
            found
                .map(|positions| positions.into_iter().map(|position| values[position]).collect())
                .collect::<Vec<Vec<_>>>()
        };
        let suspect = |(clause, violators): (&Rc<Clause>, Vec<Value>)| {
            let (is_rare, is_usual) =
                (violators.len() <= sample.len() / RARE_ODDS, violators.len() <= sample.len() * 2 / 3);
            let mut suspect = Suspect::new(clause.clone(), is_rare, is_usual, violators);
            suspect.arranges_keys = arranges_keys(clause, &proposed);
            suspect
        };
        let mut suspects: Vec<Suspect> =
            proposed.iter().zip(violators(&proposed, &sample, usize::MAX)).map(suspect).collect();
        // Those that the sample bears out are looked for further: in the whole pool, if that takes no walk.
        let unbroken = suspects.iter_mut().filter(|suspect| suspect.violators.is_empty());
        let (cheap, costly): (Vec<_>, Vec<_>) = unbroken.partition(|suspect| suspect.is_cheap());
        for (group, values) in [(cheap, [pool, &rest].concat()), (costly, rest)] {
            let clauses: Vec<_> = group.iter().map(|suspect| suspect.clause.clone()).collect();
            std::iter::zip(group, violators(&clauses, &values, SPECIMENS))
                .for_each(|(suspect, found)| suspect.violators = found);
        }
        // The plainest value of all is no fault.
        let plainest = pool.iter().find(|&&value| !self.heap.holds_negative(value));
        suspects.retain(|found| found.violators.first().is_some_and(|first| Some(first) != plainest));
        self.tried.extend(suspects.iter().map(|suspect| suspect.clause.clone()));
        suspects.sort_by_key(|suspect| (suspect.violators.len(), suspect.clause.body.cost()));
        let mut seen = FxHashSet::default();
        suspects
            .retain(|suspect| suspect.violators.len() < TELLING_VIOLATORS || seen.insert(suspect.violators.clone()));
        suspects
    }
}
