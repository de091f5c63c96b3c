//! Follows clauses through runs, to learn which calls break them.
//!
//! A *suspect* is a clause that most reachable values satisfy, and some do not. A *kept* clause is one that stays in the
//! invariant all the same: a call that breaks it is *set aside*, and ends its run.

use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::Finding;
use super::program::{Fault, Input, Step};
use super::runner::Runner;
use crate::lang::{Clause, Evaluator, Invariant, Portable, Value};

/// How many of the values that first broke a suspect are kept.
const MAX_SPECIMENS: usize = 40;

/// A suspect that more operations than this break with mild arguments is an accident.
pub const MAX_BREAKERS: usize = 3;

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
    /// For each operation that did so, a short run in which it did.
    pub witnesses: Vec<Finding>,
}

impl Portable for Record {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.specimens.values(visit);
        self.witnesses.values(visit);
    }
}

impl Record {
    pub fn new(operations: usize) -> Self {
        Self { operations: vec![Keeping::default(); operations], specimens: Vec::new(), witnesses: Vec::new() }
    }

    fn is_hopeless(&self) -> bool {
        self.operations.iter().filter(|op| op.broken(Extremity::Mild) > 0).count() > MAX_BREAKERS
    }

    pub fn add(&mut self, other: Self) {
        self.operations.resize(other.operations.len(), Keeping::default());
        for (own, other) in std::iter::zip(&mut self.operations, other.operations) {
            own.kept = own.kept.saturating_add(other.kept);
            std::iter::zip(&mut own.broken, other.broken).for_each(|(own, other)| *own = own.saturating_add(other));
        }
        self.specimens.extend(other.specimens);
        self.witnesses.extend(other.witnesses);
    }
}

impl Extremity {
    /// That of the latest call.
    pub(super) fn of(runner: &Runner<'_>, step: &Step) -> Self {
        let mut is_negative =
            |input: &Input| matches!(input, Input::Plain(value) if value.as_int().is_some_and(i64::is_negative));
        match runner.arguments.scalars.has_gone_huge {
            true => Self::Huge,
            false if step.inputs().any(|input| input.any(&mut is_negative)) => Self::Negative,
            false => Self::Mild,
        }
    }
}

/// A suspect to follow.
pub struct Watched {
    pub clause: Rc<Clause>,
    /// Whether it is so seldom broken that, once it is, whatever else breaks in that run is taken for a consequence.
    pub is_rare: bool,
}

pub struct Watch<'a> {
    evaluator: Evaluator<'a>,
    kept: &'a Invariant,
    suspects: &'a [Watched],
    /// For each suspect: its record, and whether it is still followed in this run.
    pub records: Vec<Record>,
    is_intact: Vec<bool>,
}

impl<'a> Watch<'a> {
    pub fn new(evaluator: Evaluator<'a>, kept: &'a Invariant, suspects: &'a [Watched], operations: usize) -> Self {
        let records = vec![Record::new(operations); suspects.len()];
        Self { evaluator, kept, suspects, records, is_intact: Vec::new() }
    }

    /// Begins a run. Says whether it could still show anything.
    pub fn restart(&mut self) -> bool {
        self.is_intact = self.records.iter().map(|record| !record.is_hopeless()).collect();
        self.has_interest()
    }

    /// Whether the rest of this run could show anything.
    pub fn has_interest(&self) -> bool {
        self.is_intact.is_empty() || self.is_intact.contains(&true)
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

    /// Notes what the last of these calls did to each suspect.
    pub fn note(&mut self, runner: &Runner<'_>, steps: &[Step], extremity: Extremity) {
        let changed = || {
            runner
                .log
                .crossings
                .iter()
                .filter(|crossing| crossing.is_changed)
                .filter_map(|c| Some((c.value?, &c.route)))
        };
        let Some(&Step { op, .. }) = steps.last().filter(|_| !self.records.is_empty() && changed().next().is_some())
        else {
            return;
        };
        let mut is_spoilt = false;
        for (index, suspect) in self.suspects.iter().enumerate() {
            if !self.is_intact[index] {
                continue;
            }
            let record = &mut self.records[index];
            match changed().find(|&(value, _)| !self.evaluator.holds(runner.heap, &suspect.clause, value)) {
                Some((value, route)) => {
                    if record.witnesses.iter().all(|known| known.last_op() != op) {
                        let fault = Fault::Invariant {
                            route: route.clone(),
                            value: Some(value),
                            reason: String::new(),
                            interrupted: false,
                        };
                        record.witnesses.push(Finding::new(runner.program(steps), fault));
                    }
                    record.operations[op].broken[extremity as usize] += 1;
                    record.specimens.extend((record.specimens.len() < MAX_SPECIMENS).then_some(value));
                    self.is_intact[index] = false;
                    is_spoilt |= suspect.is_rare;
                }
                None => record.operations[op].kept += 1,
            }
        }
        if is_spoilt {
            self.is_intact.fill(false);
        }
    }
}
