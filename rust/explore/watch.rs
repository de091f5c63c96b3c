//! Follows clauses through runs, to learn which calls break them.
//!
//! A *suspect* is a clause that most reachable values satisfy, and some do not. A *kept* clause is one that stays in the
//! invariant all the same: a call that breaks it is *set aside*, and ends its run.

use serde::{Deserialize, Serialize};

use super::program::{Fault, Input, Step};
use super::runner::Runner;
use crate::lang::{Evaluator, Invariant, Portable, Value};

/// How many of the values that first broke a suspect are kept.
const MAX_SPECIMENS: usize = 40;

/// How far out of the ordinary a call is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extremity {
    Mild,
    /// It has a negative argument.
    Negative,
    /// It, or an earlier call of its run, had a huge or infinite number.
    Huge,
}

/// What one operation did to a suspect, in runs that had not yet broken it.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Keeping {
    pub kept: u32,
    /// For each [`Extremity`].
    broken: [u32; 3],
}

impl Keeping {
    pub fn broken(&self, extremity: Extremity) -> u32 {
        self.broken[extremity as usize]
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub operations: Vec<Keeping>,
    /// Values that broke the suspect first in their runs.
    pub specimens: Vec<Value>,
}

impl Portable for Record {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.specimens.values(visit);
    }
}

impl Record {
    pub fn new(operations: usize) -> Self {
        Self { operations: vec![Keeping::default(); operations], specimens: Vec::new() }
    }

    pub fn add(&mut self, other: Self) {
        for (own, other) in std::iter::zip(&mut self.operations, other.operations) {
            own.kept = own.kept.saturating_add(other.kept);
            std::iter::zip(&mut own.broken, other.broken).for_each(|(own, other)| *own = own.saturating_add(other));
        }
        self.specimens.extend(other.specimens);
    }
}

pub struct Watch<'a> {
    evaluator: Evaluator<'a>,
    kept: &'a Invariant,
    suspects: &'a Invariant,
    /// For each suspect: its record, and whether it has held throughout this run.
    pub records: Vec<Record>,
    is_intact: Vec<bool>,
}

impl<'a> Watch<'a> {
    pub fn new(evaluator: Evaluator<'a>, kept: &'a Invariant, suspects: &'a Invariant, operations: usize) -> Self {
        let records = vec![Record::new(operations); suspects.clauses.len()];
        Self { evaluator, kept, suspects, records, is_intact: Vec::new() }
    }

    pub fn restart(&mut self) {
        self.is_intact = vec![true; self.records.len()];
    }

    /// How the latest call broke a kept clause, if it did.
    pub fn breach(&mut self, runner: &Runner<'_>) -> Option<Fault> {
        let mut crossings = runner.log.crossings.iter().filter(|_| !self.kept.clauses.is_empty());
        let broken = crossings.find(|crossing| match crossing.value {
            Some(value) => crossing.is_changed && !self.evaluator.accepts(runner.heap, self.kept, value),
            None => crossing.broken.is_some(),
        })?;
        let interrupted = runner.log.interrupted;
        Some(Fault::Invariant { route: broken.route.clone(), value: broken.value, reason: String::new(), interrupted })
    }

    /// Notes what the latest call did to each suspect.
    pub fn note(&mut self, runner: &Runner<'_>, step: &Step) {
        let changed = || runner.log.crossings.iter().filter(|crossing| crossing.is_changed).filter_map(|c| c.value);
        if self.records.is_empty() || changed().next().is_none() {
            return;
        }
        let mut is_negative =
            |input: &Input| matches!(input, Input::Plain(value) if value.as_int() < Some(0) && value.index().is_none());
        let extremity = match runner.arguments.scalars.has_gone_huge {
            true => Extremity::Huge,
            false if step.inputs().any(|input| input.any(&mut is_negative)) => Extremity::Negative,
            false => Extremity::Mild,
        };
        for (index, clause) in self.suspects.clauses.iter().enumerate() {
            if !self.is_intact[index] {
                continue;
            }
            let record = &mut self.records[index];
            match changed().find(|&value| !self.evaluator.holds(runner.heap, clause, value)) {
                Some(value) => {
                    record.operations[step.op].broken[extremity as usize] += 1;
                    record.specimens.extend((record.specimens.len() < MAX_SPECIMENS).then_some(value));
                    self.is_intact[index] = false;
                }
                None => record.operations[step.op].kept += 1,
            }
        }
    }
}
