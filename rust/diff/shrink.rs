//! Shrinks a lead. Each trial takes a process of each version, so many candidates share one.

use super::sides::{Doubt, Severity, Shown, Sides};
use crate::exec::Stop;
use crate::explore::{Manner, Program, Trials, simplify};
use crate::lang::Heap;

/// The most trials for one lead.
const BUDGET: usize = 400;
/// One that has to wait for a hang counts for this many more, and one that follows a crash for one more.
const COSTLY_TRIAL: usize = 12;
/// How many candidates the first trial for one change has. Each next has twice as many.
const FIRST_BATCH: usize = 24;
/// A trial takes no more candidates once they have this many calls in all.
const MAX_BATCH_CALLS: usize = 6000;

struct Shrinker<'a> {
    sides: &'a Sides<'a>,
    heap: &'a mut Heap,
    best: Program,
    severity: Severity,
    budget: usize,
    /// Whether each candidate has processes of its own, since one run leaves something behind for the next.
    is_stateful: bool,
    stop: Option<Stop>,
}

impl Trials for Shrinker<'_> {
    fn best(&mut self) -> &mut Program {
        &mut self.best
    }

    fn heap(&mut self) -> &mut Heap {
        self.heap
    }

    fn batch(&self) -> usize {
        self.budget.min(if self.is_stateful { 1 } else { FIRST_BATCH })
    }

    fn first(&mut self, candidates: &mut dyn Iterator<Item = Program>) -> Option<usize> {
        let last = |program: &Program| program.steps.last().map(|step| step.op);
        let mut tried = 0;
        let mut size = self.batch();
        while self.budget > 0 {
            let mut batch = Vec::new();
            let mut calls = 0;
            while batch.len() < size
                && calls < MAX_BATCH_CALLS
                && let Some(program) = candidates.next()
            {
                calls += program.cost();
                batch.push(program);
            }
            if batch.is_empty() {
                return None;
            }
            let count = batch.len();
            self.budget -= 1;
            let is_wanted =
                |program: &Program, severity| last(program) == last(&self.best) && severity <= self.severity;
            match self.sides.first_departure(self.heap, batch, is_wanted) {
                Ok(Some((position, program, severity))) => {
                    (self.best, self.severity) = (program, severity);
                    self.budget = self.budget.saturating_sub(match severity {
                        Severity::Exhaustion => COSTLY_TRIAL,
                        Severity::Crash => 1,
                        _ => 0,
                    });
                    return Some(tried + position);
                }
                Ok(None) => {
                    tried += count;
                    size = if self.is_stateful { 1 } else { 2 * size };
                }
                Err(stop) => (self.budget, self.stop) = (0, Some(stop)),
            }
        }
        None
    }
}

impl Shrinker<'_> {
    /// Tries the run with no strain, then with only the calls that its last one depends on, and then simplifies it.
    fn shrink(&mut self) {
        let plan = self.sides.plan;
        let mut plain = self.best.clone();
        for step in &mut plain.steps {
            if matches!(step.manner, Manner::Reentering | Manner::Scribbling { .. }) {
                step.manner = Manner::Whole;
            }
        }
        self.first(&mut std::iter::once(plain));
        let slices = [self.best.clone().sliced(|_| false), self.best.clone().sliced(|step| plan.may_change(step.op))];
        self.first(&mut slices.into_iter());
        simplify(plan.signature, self);
    }
}

/// The simplest run that departs at the same operation, and does so when it is all that a process does.
pub fn shrunk(sides: &Sides<'_>, heap: &mut Heap, lead: &Program) -> Result<Result<Shown, Doubt>, Stop> {
    let whole = match sides.show(heap, lead)? {
        Ok(whole) => whole,
        doubt => return Ok(doubt),
    };
    for is_stateful in [false, true] {
        let mut shrinker = Shrinker {
            sides,
            heap,
            best: lead.clone(),
            severity: whole.severity,
            budget: BUDGET,
            is_stateful,
            stop: None,
        };
        shrinker.shrink();
        let Shrinker { best, stop, .. } = shrinker;
        if let Some(stop) = stop {
            return Err(stop);
        }
        if let Ok(shown) = sides.show(heap, &best)? {
            return Ok(Ok(shown));
        }
    }
    Ok(Ok(whole))
}
