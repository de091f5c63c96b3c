//! A clause that most reachable values satisfy, and what is known of the calls that break it.

use std::rc::Rc;

use crate::explore::{Extremity, Finding, MAX_BREAKERS, Record};
use crate::lang::{Anchor, Arith, Clause, HUGE, Heap, OpId, Relation, Term, Value};

/// An operation keeps a clause in earnest after this many calls.
const EARNEST_CALLS: u32 = 10;
/// There must be this many operations that keep a clause for each that breaks it.
const KEEPERS_PER_BREAKER: usize = 2;

/// The commonest operation may break it once in this many calls. More often is a habit, and no slip.
const SLIP_ODDS: u32 = 1000;
/// How often huge numbers must have broken an order to show that the module overflows.
const MIN_OVERFLOWS: u32 = 8;

pub struct Suspect {
    pub clause: Rc<Clause>,
    /// Reachable values that break it.
    pub violators: Vec<Value>,
    /// Whether it is seldom broken, and whether a fair share of all values satisfy it.
    pub is_rare: bool,
    pub is_usual: bool,
    /// Whether it is of a form that keys do not take by chance.
    pub arranges_keys: bool,
    record: Record,
}

/// Whether the clause puts keys in the order of some comparison function, or ties them to others in the value, or
/// balances a tree, or makes a search tree together with one of `others`.
pub fn arranges_keys(clause: &Clause, others: &[Rc<Clause>]) -> bool {
    let mut arranges = |term: &Term| match term {
        Term::Compare(relation, call, zero)
            if **zero == Term::Int(0) && !matches!(relation, Relation::Eq | Relation::Ne) =>
        {
            matches!(**call, Term::Call(..) | Term::Apply(..))
        }
        _ => matches!(term, Term::Exists(..) | Term::Abs(..)),
    };
    clause.anchor != Anchor::Root
        && (clause.body.any(&mut arranges) || others.iter().any(|other| clause.is_opposite(other)))
}

impl Suspect {
    pub fn new(clause: Rc<Clause>, is_rare: bool, is_usual: bool, violators: Vec<Value>) -> Self {
        Self { clause, violators, is_rare, is_usual, arranges_keys: false, record: Record::new(0) }
    }

    /// A value that was the first of its run to break the clause is the likeliest to have nothing else wrong with it.
    pub fn take_in(&mut self, record: Record) {
        self.record.add(record);
        if !self.record.specimens.is_empty() {
            self.violators.clone_from(&self.record.specimens);
        }
    }

    /// Runs that end in a call which breaks it.
    pub fn witnesses(&self) -> &[Finding] {
        &self.record.witnesses
    }

    /// Whether too few calls have broken it yet to say which do, and why.
    pub fn is_in_doubt(&self) -> bool {
        self.is_mostly_kept() && self.record.specimens.len() < 2 * MIN_OVERFLOWS as usize
    }

    fn breakers(&self, extremity: Extremity) -> usize {
        self.record.operations.iter().filter(|op| op.broken(extremity) > 0).count()
    }

    /// The operations that broke it with ordinary arguments.
    pub fn mild_breakers(&self) -> Vec<OpId> {
        (0..self.record.operations.len()).filter(|&op| self.record.operations[op].broken(Extremity::Mild) > 0).collect()
    }

    /// Whether testing it takes no walk of a value.
    pub fn is_cheap(&self) -> bool {
        self.clause.anchor == Anchor::Root
            && !self.clause.body.any(&mut |term| matches!(term, Term::All(..) | Term::Measure(..)))
    }

    pub fn is_equation(&self) -> bool {
        matches!(self.clause.body, Term::Compare(Relation::Eq, ..))
    }

    pub fn is_broken_by_negatives(&self) -> bool {
        self.breakers(Extremity::Negative) > 0
    }

    pub fn is_mostly_kept(&self) -> bool {
        let keepers = self
            .record
            .operations
            .iter()
            .filter(|op| op.kept >= EARNEST_CALLS && op.broken(Extremity::Mild) == 0)
            .count();
        let (breakers, commonest) =
            (self.breakers(Extremity::Mild), self.record.operations.iter().max_by_key(|op| op.kept));
        commonest.is_some_and(|op| op.broken(Extremity::Mild) <= 1 + op.kept / SLIP_ODDS)
            && keepers >= (breakers * KEEPERS_PER_BREAKER).max(1)
            && breakers <= MAX_BREAKERS
    }

    /// Whether only negative or huge arguments were seen to break it.
    pub fn needs_extremes(&self) -> bool {
        self.breakers(Extremity::Mild) == 0 && self.breakers(Extremity::Negative) + self.breakers(Extremity::Huge) > 0
    }

    pub fn is_often_overflowed(&self) -> bool {
        self.record.operations.iter().map(|op| op.broken(Extremity::Huge)).sum::<u32>() >= MIN_OVERFLOWS
    }

    /// Whether it relates two stored numbers, and only numbers near the ends of `int` break it.
    pub fn is_only_overflowed(&self, heap: &Heap) -> bool {
        let is_stored = |term: &Term| match term {
            Term::Arith(Arith::Add, base, one) => base.place().is_some() && **one == Term::Int(1),
            Term::Length(of) => of.place().is_some(),
            _ => term.place().is_some(),
        };
        let mut relates = |term: &Term| matches!(term, Term::Compare(relation, a, b) if *relation != Relation::Eq && is_stored(a) && is_stored(b));
        // A sum that has wrapped around may be small again.
        let wide = self.violators.iter().filter(|&&value| u32::from(heap.width(value)) > HUGE.ilog2()).count();
        self.clause.body.any(&mut relates)
            && self.breakers(Extremity::Mild) + self.breakers(Extremity::Negative) == 0
            && 2 * wide > self.violators.len()
    }
}
