//! The ledger: one table of operation by hypothesis by class of input, with counts of kept and broken.
//!
//! A clause, a law and "agrees with its rebuilt copy" are all predicates on a call. Whoever makes calls writes here, and
//! [`Ledger::read`] says what the counts mean.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::limits::{EARNEST_CALLS, KEEPERS_PER_BREAKER, MAX_BREAKERS, SLIP_ODDS};
use crate::exec::Class;
use crate::lang::OpId;
use crate::model::Flaw;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Hypothesis {
    /// What the call makes satisfies the suspect of this number.
    Clause(usize),
    /// It meets the operation's expectation of this number.
    Expectation(usize),
    /// It raises no exception.
    Returns,
    /// It raises none that only comes by accident, such as that of an index out of bounds.
    NoAccident,
    /// It gives the same items on rebuilt values, and gives them in the same order.
    SameItems,
    SameOrder,
}

/// What one operation did to one hypothesis, for each [`Class`].
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Counts {
    kept: [u32; Class::COUNT],
    broken: [u32; Class::COUNT],
    /// Those of the broken that had only the order wrong, those that fell short, those that changed nothing, and those that multiplied an item.
    pub disordered: u32,
    pub short: u32,
    pub idle: u32,
    pub multiplied: u32,
}

/// What a hypothesis must have done to be meant.
#[derive(Clone, Copy)]
pub enum Bar<'a> {
    /// Most operations keep it in earnest, on ordinary calls.
    MostOperations,
    /// This operation keeps it in this share of at least so many calls of these classes.
    Share { op: OpId, classes: &'a [Class], least: u32, share: f64 },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reading {
    Holds,
    /// It is kept well enough to be meant, and these operations break it.
    BrokenBy(Vec<OpId>),
    NotMeant,
    Undecided,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Ledger(BTreeMap<(Hypothesis, OpId), Counts>);

impl Reading {
    pub fn may_be_meant(&self) -> bool {
        matches!(self, Self::Holds | Self::BrokenBy(_))
    }
}

impl Counts {
    fn combine(&mut self, other: &Self, join: fn(u32, u32) -> u32) {
        for class in 0..Class::COUNT {
            self.kept[class] = join(self.kept[class], other.kept[class]);
            self.broken[class] = join(self.broken[class], other.broken[class]);
        }
        self.disordered = join(self.disordered, other.disordered);
        self.short = join(self.short, other.short);
        self.idle = join(self.idle, other.idle);
        self.multiplied = join(self.multiplied, other.multiplied);
    }

    /// The counts if this many of the ordinary calls that broke the hypothesis had kept it.
    pub fn excusing(mut self, calls: u32) -> Self {
        let ordinary = Class::Ordinary as usize;
        let calls = calls.min(self.broken[ordinary]);
        self.kept[ordinary] = self.kept[ordinary].saturating_add(calls);
        self.broken[ordinary] -= calls;
        self
    }

    pub fn broken(&self, class: Class) -> u32 {
        self.broken[class as usize]
    }

    pub fn kept(&self, classes: &[Class]) -> u32 {
        classes.iter().fold(0, |total, &class| total.saturating_add(self.kept[class as usize]))
    }

    fn all_kept(&self) -> u32 {
        self.kept.iter().fold(0, |total, kept| total.saturating_add(*kept))
    }

    pub fn calls(&self, classes: &[Class]) -> u32 {
        classes.iter().fold(self.kept(classes), |total, &class| total.saturating_add(self.broken(class)))
    }

    /// The share of those calls that kept the hypothesis, or 0 if there were fewer than `least`.
    pub fn share(&self, classes: &[Class], least: u32) -> f64 {
        let calls = self.calls(classes);
        if calls < least.max(1) { 0. } else { f64::from(self.kept(classes)) / f64::from(calls) }
    }
}

impl Ledger {
    /// Counts one call, which kept the hypothesis unless it has a flaw.
    pub fn note(&mut self, hypothesis: Hypothesis, op: OpId, class: Class, flaw: Option<Flaw>) {
        let counts = self.0.entry((hypothesis, op)).or_default();
        let count = if flaw.is_some() { &mut counts.broken } else { &mut counts.kept };
        count[class as usize] = count[class as usize].saturating_add(1);
        counts.disordered += u32::from(flaw == Some(Flaw::Order));
        counts.short += u32::from(flaw == Some(Flaw::Short));
        counts.idle += u32::from(flaw == Some(Flaw::Idle));
        counts.multiplied += u32::from(flaw == Some(Flaw::Multiplied));
    }

    /// Adds the counts of other calls.
    pub fn add(&mut self, other: &Self) {
        self.combine(other, u32::saturating_add);
    }

    /// Takes in a copy of this ledger, in which another process has gone on counting.
    pub fn merge(&mut self, copy: &Self) {
        self.combine(copy, u32::max);
    }

    fn combine(&mut self, other: &Self, join: fn(u32, u32) -> u32) {
        for (key, counts) in &other.0 {
            self.0.entry(*key).or_default().combine(counts, join);
        }
    }

    pub fn counts(&self, hypothesis: Hypothesis, op: OpId) -> Counts {
        self.0.get(&(hypothesis, op)).copied().unwrap_or_default()
    }

    /// Takes this many of an operation's ordinary failures for successes.
    pub(super) fn excuse(&mut self, hypothesis: Hypothesis, op: OpId, calls: u32) {
        self.0.entry((hypothesis, op)).and_modify(|counts| *counts = counts.excusing(calls));
    }

    pub(super) fn rows(&self, hypothesis: Hypothesis) -> impl Iterator<Item = (OpId, &Counts)> {
        self.0.range((hypothesis, 0)..=(hypothesis, OpId::MAX)).map(|((_, op), counts)| (*op, counts))
    }

    /// The operations that broke the hypothesis in calls of this class.
    pub fn breakers(&self, hypothesis: Hypothesis, class: Class) -> Vec<OpId> {
        self.rows(hypothesis).filter(|(_, counts)| counts.broken(class) > 0).map(|(op, _)| op).collect()
    }

    /// How many pairs of a hypothesis and an operation have an ordinary call that broke it.
    pub(super) fn broken_entries(&self) -> usize {
        self.0.values().filter(|counts| counts.broken(Class::Ordinary) > 0).count()
    }

    /// Whether no more calls could make most operations keep the hypothesis.
    pub fn is_hopeless(&self, hypothesis: Hypothesis) -> bool {
        self.breakers(hypothesis, Class::Ordinary).len() > MAX_BREAKERS
    }

    pub fn read(&self, hypothesis: Hypothesis, bar: Bar<'_>) -> Reading {
        let breakers = match bar {
            Bar::Share { op, classes, least, share } => match self.counts(hypothesis, op) {
                counts if counts.calls(classes) < least.max(1) => return Reading::Undecided,
                counts if counts.share(classes, least) < share => return Reading::NotMeant,
                counts => Vec::from_iter((counts.kept(classes) < counts.calls(classes)).then_some(op)),
            },
            Bar::MostOperations => {
                let rows = || self.rows(hypothesis).map(|(_, counts)| counts);
                let breakers = self.breakers(hypothesis, Class::Ordinary);
                let is_keeper =
                    |counts: &&Counts| counts.all_kept() >= EARNEST_CALLS && counts.broken(Class::Ordinary) == 0;
                let keepers = rows().filter(is_keeper).count();
                let commonest = rows().max_by_key(|counts| counts.all_kept());
                let is_habitual =
                    commonest.is_some_and(|counts| counts.broken(Class::Ordinary) > 1 + counts.all_kept() / SLIP_ODDS);
                if is_habitual || breakers.len() > MAX_BREAKERS || keepers < breakers.len() * KEEPERS_PER_BREAKER {
                    return Reading::NotMeant;
                } else if keepers == 0 {
                    return Reading::Undecided;
                }
                breakers
            }
        };
        if breakers.is_empty() { Reading::Holds } else { Reading::BrokenBy(breakers) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLAUSE: Hypothesis = Hypothesis::Clause(0);

    /// For each operation, its ordinary calls that kept the clause and those that broke it.
    fn ledger(rows: &[(u32, u32)]) -> Ledger {
        let mut ledger = Ledger::default();
        for (op, &(kept, broken)) in rows.iter().enumerate() {
            (0..kept).for_each(|_| ledger.note(CLAUSE, op, Class::Ordinary, None));
            (0..broken).for_each(|_| ledger.note(CLAUSE, op, Class::Ordinary, Some(Flaw::Other)));
        }
        ledger
    }

    #[test]
    fn a_clause_is_meant_if_most_operations_keep_it() {
        let read = |rows| ledger(rows).read(CLAUSE, Bar::MostOperations);
        assert_eq!(read(&[(90, 0), (20, 0)]), Reading::Holds);
        assert_eq!(read(&[(90, 0), (20, 0), (5, 9)]), Reading::BrokenBy(vec![2]));
        assert_eq!(read(&[(90, 0), (5, 9)]), Reading::NotMeant);
        assert_eq!(read(&[(90, 5), (20, 0), (20, 0)]), Reading::NotMeant);
        assert_eq!(read(&[(3, 0)]), Reading::Undecided);
    }

    #[test]
    fn a_share_says_nothing_of_too_few_calls() {
        let read =
            |row| ledger(&[row]).read(CLAUSE, Bar::Share { op: 0, classes: Class::ANSWERED, least: 10, share: 0.5 });
        let readings = [Reading::Holds, Reading::BrokenBy(vec![0]), Reading::NotMeant, Reading::Undecided];
        assert_eq!([(10, 0), (6, 4), (4, 6), (9, 0)].map(read), readings);
    }
}
