//! Tells whether a module means to keep a suspect, where its violators show no sickness.
//!
//! Random keys do not fall into order by chance, nor edges into pairs. So such a suspect is meant if many values put it
//! to the test, and all of those satisfy it that the operations which break it had no part in.

use std::rc::Rc;

use super::blame::{Blamer, SURE_VALUES};
use super::suspect::Suspect;
use crate::lang::{Anchor, Arith, Clause, Invariant, OpId, Relation, Term, Value};
use crate::model::lengths;

/// About this many values are looked at.
const SAMPLE: usize = 1000;
const SPOILT_VALUES: usize = 2;

fn clears_bits(clause: &Clause) -> bool {
    clause.body.any(&mut |term| matches!(term, Term::Arith(Arith::Lsr, ..)))
}

/// A suspect bounds a number by 0 only if the code uses that number as a size.
fn is_sign_of_size(clause: &Clause) -> bool {
    clause.anchor == Anchor::Root
        && matches!(&clause.body, Term::Compare(Relation::Ge, size, zero) if size.place().is_some() && **zero == Term::Int(0))
}

fn is_within_length(clause: &Clause) -> bool {
    clause.anchor == Anchor::Root
        && matches!(&clause.body, Term::Compare(Relation::Le, size, length) if size.place().is_some() && matches!(**length, Term::Length(_)))
}

impl Blamer<'_, '_> {
    /// Whether the suspect is meant. Only in a module that is known to be faulty may several operations break it.
    pub(super) fn is_meant(&mut self, suspect: &Suspect) -> bool {
        let (breakers, explorer) = (suspect.mild_breakers(), &self.tester.explorer);
        match breakers.first() {
            Some(&op) => {
                let is_alone = breakers.iter().all(|other| explorer.plan.namesakes(op).contains(other));
                let culprits: Vec<OpId> = breakers.iter().flat_map(|&op| explorer.plan.namesakes(op)).collect();
                (is_alone || explorer.has_faults()) && self.is_meant_without(suspect, &culprits)
                    || is_alone && self.overcounts(suspect) && self.is_borne_out_without(suspect, &culprits)
            }
            // A module that cared nothing for these would break them with any arguments.
            None if clears_bits(&suspect.clause)
                || !suspect.is_broken_by_negatives()
                    && (is_sign_of_size(&suspect.clause)
                        || is_within_length(&suspect.clause) && suspect.needs_extremes()) =>
            {
                let mild =
                    explorer.pool.values().iter().copied().filter(|&value| !explorer.pool.lineage(value).is_extreme);
                // A call that wrote out of bounds may have spoilt a later run.
                self.is_borne_out(&suspect.clause, &mild.collect::<Vec<_>>(), SPOILT_VALUES)
            }
            // A fault too rare for the survey to meet again is likely to be in an operation that has others.
            None => {
                let faulty = explorer.culprits();
                !faulty.is_empty() && self.is_meant_without(suspect, &faulty)
            }
        }
    }

    /// Whether the suspect is meant, by the values that these operations had no part in.
    pub(super) fn is_meant_without(&mut self, suspect: &Suspect, operations: &[OpId]) -> bool {
        suspect.arranges_keys && self.is_borne_out_without(suspect, operations)
    }

    fn is_borne_out_without(&mut self, suspect: &Suspect, operations: &[OpId]) -> bool {
        self.is_borne_out(&suspect.clause, &self.tester.explorer.pool.avoiding(operations), 0)
    }

    /// Whether the suspect equates a field with a count of nodes, and its violators tell callers that they have more
    /// items than they store. Fewer would show nothing, since a module may leave dead nodes in place.
    fn overcounts(&mut self, suspect: &Suspect) -> bool {
        let Clause { anchor: Anchor::Root, body: Term::Compare(Relation::Eq, field, nodes) } = &*suspect.clause else {
            return false;
        };
        let (explorer, specimens) = (&self.tester.explorer, self.plainest(suspect.violators.clone()));
        let mut values = |term: &Term| -> Vec<_> {
            specimens.iter().map(|&value| self.evaluator.value(self.heap, term, value, &[value])).collect()
        };
        let (stored, counted) = (values(field), values(nodes));
        matches!(&**nodes, Term::Measure(measure, _) if measure.is_size())
            && std::iter::zip(&stored, &counted).all(|(stored, counted)| stored > counted)
            && lengths(explorer, self.heap, &specimens).is_ok_and(|lengths| lengths.contains(&stored))
    }

    fn is_borne_out(&mut self, clause: &Rc<Clause>, values: &[Value], exceptions: usize) -> bool {
        let sample: Vec<Value> = values.iter().step_by(values.len() / SAMPLE + 1).copied().collect();
        let mut count = |clause: Rc<Clause>| self.satisfying(&Invariant { clauses: vec![clause] }, &sample).len();
        let untested = count(Rc::new(Clause { anchor: clause.anchor, body: clause.body.vacuity() }));
        sample.len() - untested >= SURE_VALUES && count(clause.clone()) + exceptions >= sample.len()
    }
}
