//! Shrinks a failing program in its test process, keeping to the same kind of failure.

use super::program::{Fault, Finding, Program, REPEATS_PER_WORK};
use super::runner::Runner;
use super::simplify::{Trials, simplify};
use crate::exec::Failure;
use crate::lang::Heap;

/// The most calls that shrinking one program may make.
const BUDGET: isize = 150_000;

pub struct Shrinker<'a> {
    runner: Runner<'a>,
    best: Finding,
    mark: usize,
    budget: isize,
    /// Whether to take it that the last step hangs as it did, and not wait to see.
    trusts_hang: bool,
    /// Whether only the same operation may break the invariant, since others are known to.
    pub pins_operation: bool,
}

impl<'a> Shrinker<'a> {
    pub fn new(mut runner: Runner<'a>, finding: Finding) -> Self {
        runner.is_replaying = true;
        Self {
            mark: runner.subject.mark(),
            runner,
            best: finding,
            budget: BUDGET,
            trusts_hang: false,
            pins_operation: false,
        }
    }

    /// The finding again, if it happens when its program is all that the process does.
    pub fn confirm(mut self) -> Option<Finding> {
        self.runner.subject.allow(None);
        self.attempt(self.best.program.clone()).then_some(self.best)
    }

    pub fn shrink(mut self) -> Option<Finding> {
        self.trusts_hang = true;
        let sliced = self.best.program.clone().sliced(|step| self.runner.plan.may_change(step.op));
        if !self.attempt(sliced) && !self.attempt(self.best.program.clone()) {
            return None;
        }
        // Without waiting for it each time, there is no telling which smaller program would hang.
        if !matches!(self.best.fault, Fault::Hazard(Failure::Hung)) {
            simplify(self.runner.plan.signature, &mut self);
        }
        Some(self.best)
    }

    /// Replays `program`, and makes it the best if it fails as the best one does.
    fn attempt(&mut self, mut program: Program) -> bool {
        if self.budget <= 0 {
            return false;
        }
        self.runner.reset(self.mark);
        self.runner.arguments.tables = program.tables.clone();
        let mut made = Vec::new();
        let mut results = Vec::new();
        let last = program.steps.last().map(|step| step.id);
        for mut step in std::mem::take(&mut program.steps) {
            self.budget -= 1 + (step.times() / REPEATS_PER_WORK) as isize;
            let outcome = match &self.best.fault {
                Fault::Hazard(Failure::Hung) if self.trusts_hang && Some(step.id) == last => Some(Err(Failure::Hung)),
                _ => self.runner.run(&mut step),
            };
            let Some(outcome) = outcome else { continue };
            results.push((
                self.runner.log.has_raised || outcome.is_err() && step.is_whole(),
                self.runner.log.routes.clone(),
            ));
            let op = step.op;
            let fault = self.runner.fault(step.op, &outcome);
            made.push(step);
            // Each of these costs a new process, or a long wait.
            self.budget -= match outcome {
                Err(Failure::Hung | Failure::OutOfMemory) => BUDGET,
                Err(Failure::Crashed(_) | Failure::Exited(_) | Failure::StackOverflow | Failure::Exhausted) => {
                    BUDGET / 16
                }
                _ => 0,
            };
            let Some(fault) = fault else {
                // A script would have to go on from a call that was cut short in just the same place.
                if self.runner.log.strain.is_some() {
                    return false;
                }
                continue;
            };
            let same = self.best.is_like(op, &fault)
                && (op == self.best.last_op() || !self.pins_operation)
                && self.runner.are_well_typed(&made);
            if same {
                self.best = Finding { results, ..Finding::new(Program { steps: made, ..program }, fault) };
            }
            return same;
        }
        false
    }
}

impl Trials for Shrinker<'_> {
    fn best(&mut self) -> &mut Program {
        &mut self.best.program
    }

    fn heap(&mut self) -> &mut Heap {
        self.runner.heap
    }

    fn batch(&self) -> usize {
        usize::from(self.budget > 0)
    }

    fn first(&mut self, candidates: &mut dyn Iterator<Item = Program>) -> Option<usize> {
        for (position, program) in candidates.enumerate() {
            if self.attempt(program) {
                return Some(position);
            } else if self.budget <= 0 {
                break;
            }
        }
        None
    }
}
