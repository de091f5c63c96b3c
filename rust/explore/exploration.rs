//! What a job of runs is given, and what it sends back.

use serde::{Deserialize, Serialize};

use super::conditions::Integers;
use super::health::Health;
use super::input::Input;
use super::lineage::Lineage;
use super::program::{Fault, Finding, Step};
use super::runner::Runner;
use super::tally::Tally;
use crate::exec::Class;
use crate::lang::{Evaluator, Invariant, OpId, Portable, Value};

/// Says which faults are not held against a call. The room `judge` decides.
pub trait Excuses {
    /// Whether a call of this class may make a value that is too large for the invariant to walk.
    fn excuses_endless_walk(&self, class: Class) -> bool;
}

/// The class of the latest call, by its numbers alone.
pub fn class_of(runner: &Runner<'_>, step: &Step) -> Class {
    let is_negative = |input: &Input| {
        input.any(&mut |part| matches!(part, Input::Plain(value) if value.as_int().is_some_and(i64::is_negative)))
    };
    let gives_negative = |input: &Input| match input {
        Input::Function(table) => {
            runner.arguments.tables.get(*table).is_some_and(|table| table.results().any(is_negative))
        }
        _ => false,
    };
    match runner.arguments.scalars.has_gone_huge {
        true => Class::Huge,
        false if step.inputs().any(|input| is_negative(input) || gives_negative(input)) => Class::Negative,
        false => Class::Ordinary,
    }
}

/// What the calls of a run are held to, besides any compiled invariant.
pub struct Standard<'a> {
    pub evaluator: Evaluator<'a>,
    /// The clauses that stay in the invariant although some call breaks them. Such a call is set aside, and ends its run.
    pub kept: &'a Invariant,
    pub excuses: &'a dyn Excuses,
}

impl Standard<'_> {
    /// How the latest call broke a kept clause, if it did.
    pub fn breach(&mut self, runner: &Runner<'_>) -> Option<Fault> {
        let mut crossings = runner.log.crossings.iter().filter(|_| !self.kept.clauses.is_empty());
        let broken = crossings.find(|crossing| match crossing.value {
            Some(value) => crossing.is_changed && !self.evaluator.accepts(runner.heap, self.kept, value),
            None => crossing.broken.is_some(),
        })?;

        Some(Fault::Invariant {
            route: broken.route.clone(),
            value: broken.value,
            reason: String::new(),
            strain: runner.log.strain,
        })
    }
}

#[derive(Clone, Copy)]
pub struct Effort {
    /// The work for each test process: a call each, or more where calls are costly or values large.
    pub calls: usize,
    /// The most calls in one run.
    pub longest: usize,
    /// A property is called as often as this many observers are.
    pub property_weight: usize,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Exploration {
    pub values: Vec<Value>,
    /// For each of those.
    pub lineages: Vec<Lineage>,
    pub tally: Tally,
    pub health: Vec<Health>,
    pub violation: Option<Finding>,
    pub hazards: Vec<Finding>,
    /// The shortest runs that an observer objected to.
    pub objections: Vec<Finding>,
    /// For each operation that broke a kept clause, the shortest run in which it did.
    pub set_aside: Vec<Finding>,
    /// The integers of some of those calls.
    pub bad_calls: Vec<(OpId, Integers)>,
    /// The calls that cost a new process.
    pub casualties: usize,
    /// The work that was done.
    pub work: usize,
}

impl Exploration {
    /// Keeps an even sample of the values, of no more than this many.
    pub fn thin_out(&mut self, most: usize) {
        let stride = self.values.len().div_ceil(most.max(1)).max(1);
        self.values = self.values.iter().copied().step_by(stride).take(most).collect();
        self.lineages = self.lineages.iter().copied().step_by(stride).take(most).collect();
    }
}

impl Portable for Exploration {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.values.values(visit);
        self.violation.values(visit);
        self.hazards.values(visit);
        self.objections.values(visit);
        self.set_aside.values(visit);
    }
}
