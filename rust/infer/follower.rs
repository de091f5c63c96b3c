//! Follows suspects through runs, in a test process, to learn which calls break them first.

use std::cell::RefCell;

use serde::{Deserialize, Serialize};

use crate::exec::{Failure, Handle};
use crate::explore::{Fault, Finding, Health, Observer, Runner, Step, class_of};
use crate::judge::{Followed, Hypothesis, Ledger};
use crate::lang::{Evaluator, Portable, Value};
use crate::model::Flaw;

/// How many of the values that first broke a suspect a process keeps.
const MAX_VIOLATORS: usize = 40;

/// What one process saw, in the form of a [`Survey`](crate::judge::Survey).
#[derive(Serialize, Deserialize)]
pub struct Seen {
    pub ledger: Ledger,
    pub breaches: Vec<(Vec<Value>, Vec<Finding>)>,
}

impl Portable for Seen {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.breaches.values(visit);
    }
}

pub struct Follower<'a> {
    suspects: &'a [Followed],
    health: &'a [Health],
    state: RefCell<State<'a>>,
}

struct State<'a> {
    evaluator: Evaluator<'a>,
    seen: Seen,
    /// The calls of this run, and whether each suspect is still followed in it.
    steps: Vec<Step>,
    is_intact: Vec<bool>,
}

impl<'a> Follower<'a> {
    pub fn new(evaluator: Evaluator<'a>, suspects: &'a [Followed], health: &'a [Health]) -> Self {
        let seen = Seen { ledger: Ledger::default(), breaches: vec![Default::default(); suspects.len()] };
        Self {
            suspects,
            health,
            state: RefCell::new(State { evaluator, seen, steps: Vec::new(), is_intact: vec![true; suspects.len()] }),
        }
    }

    pub fn seen(self) -> Seen {
        self.state.into_inner().seen
    }
}

impl Observer for Follower<'_> {
    fn compares_results(&self) -> bool {
        false
    }

    fn restart(&self) {
        let state = &mut *self.state.borrow_mut();
        state.steps.clear();
        state.is_intact = self
            .suspects
            .iter()
            .map(|suspect| !state.seen.ledger.is_hopeless(Hypothesis::Clause(suspect.number)))
            .collect();
    }

    fn is_interested(&self) -> bool {
        self.state.borrow().is_intact.contains(&true)
    }

    fn objects(&self, runner: &mut Runner<'_>, step: &Step, _: &Result<Handle, Failure>) -> bool {
        let State { evaluator, seen, steps, is_intact } = &mut *self.state.borrow_mut();
        steps.push(step.clone());
        let crossings = runner.log.crossings.iter().filter(|crossing| crossing.is_changed);
        let changed = crossings.filter_map(|crossing| Some((crossing.value?, &crossing.route)));
        if runner.log.strain.is_some() || self.health[step.op].is_distrusted || changed.clone().next().is_none() {
            return false;
        }
        let class = class_of(runner, step);
        let mut is_spoilt = false;
        for ((suspect, is_intact), (violators, witnesses)) in
            self.suspects.iter().zip(&mut *is_intact).zip(&mut seen.breaches)
        {
            if !*is_intact {
                continue;
            }
            let broken = changed.clone().find(|&(value, _)| !evaluator.holds(runner.heap, &suspect.clause, value));
            seen.ledger.note(Hypothesis::Clause(suspect.number), step.op, class, broken.map(|_| Flaw::Other));
            let Some((value, route)) = broken else { continue };
            if witnesses.iter().all(|known| known.last_op() != step.op) {
                let fault =
                    Fault::Invariant { route: route.clone(), value: Some(value), reason: String::new(), strain: None };
                witnesses.push(Finding::new(runner.program(steps), fault));
            }
            violators.extend((violators.len() < MAX_VIOLATORS).then_some(value));
            *is_intact = false;
            is_spoilt |= suspect.is_rare;
        }
        if is_spoilt {
            is_intact.fill(false);
        }
        false
    }
}
