//! Houdini (Flanagan and Leino, FME 2001): assume every candidate, and drop each that some query cannot show, until none
//! is dropped. What is left is the largest set that proves itself, so the order of the queries does not matter.

use std::collections::VecDeque;
use std::io;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::machine::{Goal, Query};
use super::outcome::{Duty, Place};
use super::script::{LOGIC, Script};
use super::solver::{Answer, Process};
use super::term::{Model, Term, Terms};

/// Terms and values nest as deeply as the code that they come from.
pub const STACK: usize = 256 << 20;

/// Is told how many queries are settled, and of how many. Says whether to go on.
pub type Pulse<'a> = &'a (dyn Fn(usize, usize) -> bool + Sync);

/// Starts a solver.
pub type Starter<'a> = &'a (dyn Fn() -> io::Result<Process> + Sync);

#[derive(Clone)]
pub struct Failure {
    pub duty: Duty,
    pub place: Option<Place>,
    /// With none, the solver gave no answer.
    pub model: Option<Arc<Model>>,
}

#[derive(Clone, Default)]
pub struct Solution {
    /// For each candidate that was dropped, the query that could not show it, and why not.
    pub refuted: FxHashMap<usize, (usize, Option<Arc<Model>>)>,
    /// For each query that has one, a duty that it could not show.
    pub failures: FxHashMap<usize, Failure>,
}

/// What the workers share. Each has a solver of its own, and one query in hand.
#[derive(Default)]
struct Worklist {
    solution: Solution,
    waiting: VecDeque<usize>,
    running: Vec<usize>,
    is_over: bool,
}

struct Houdini<'a> {
    terms: &'a Terms,
    queries: &'a [&'a Query],
    worklist: Mutex<Worklist>,
    changed: Condvar,
    pulse: Pulse<'a>,
}

impl Solution {
    fn facts(&self, query: &Query) -> Vec<Term> {
        let stands =
            |(candidate, _): &&(Option<usize>, Term)| candidate.is_none_or(|own| !self.refuted.contains_key(&own));
        query.facts.iter().filter(stands).map(|(_, fact)| *fact).collect()
    }

    /// The goals that are still to be shown, and when each is broken.
    fn goals(&self, index: usize, query: &Query) -> (Vec<Goal>, Vec<Term>) {
        query.goals.iter().copied().filter(|(goal, _)| self.is_open(index, *goal)).unzip()
    }

    fn is_open(&self, index: usize, goal: Goal) -> bool {
        match goal {
            Goal::Candidate(own) => !self.refuted.contains_key(&own),
            Goal::Duty(..) => !self.failures.contains_key(&index),
        }
    }

    /// A query as it stands, for any solver to find impossible.
    pub fn text(&self, terms: &Terms, index: usize, query: &Query) -> String {
        let mut script = Script::default();
        let (_, breaches) = self.goals(index, query);
        script.assert(terms, &self.facts(query), &breaches);
        script.assert_any(0..breaches.len());
        format!("{LOGIC}(set-info :status unsat)\n{}(check-sat)\n", script.text)
    }
}

fn assumes(query: &Query, candidate: usize) -> bool {
    query.facts.iter().any(|(own, _)| *own == Some(candidate))
}

impl Houdini<'_> {
    fn worklist(&self) -> MutexGuard<'_, Worklist> {
        self.worklist.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn may_go_on(&self, worklist: &mut Worklist) -> bool {
        let total = self.queries.len();
        worklist.is_over |= !(self.pulse)(total.saturating_sub(worklist.waiting.len() + worklist.running.len()), total);
        !worklist.is_over
    }

    /// The next query that no other worker has in hand, or `None` once all are settled.
    fn take(&self) -> Option<usize> {
        let mut worklist = self.worklist();
        loop {
            if !self.may_go_on(&mut worklist) || worklist.waiting.is_empty() && worklist.running.is_empty() {
                return None;
            }
            let place = worklist.waiting.iter().position(|index| !worklist.running.contains(index));
            if let Some(next) = place.and_then(|place| worklist.waiting.remove(place)) {
                worklist.running.push(next);
                return Some(next);
            }
            worklist = self
                .changed
                .wait_timeout(worklist, Duration::from_millis(100))
                .unwrap_or_else(PoisonError::into_inner)
                .0;
        }
    }

    /// Gives up on these goals of a query, and has each query that assumed one of them asked again.
    fn give_up(&self, index: usize, goals: impl Iterator<Item = Goal>, model: Option<Model>) {
        let mut worklist = self.worklist();
        let model = model.map(Arc::new);
        for goal in goals {
            match goal {
                Goal::Duty(duty, place) => {
                    worklist.solution.failures.entry(index).or_insert(Failure { duty, place, model: model.clone() });
                }
                Goal::Candidate(own) if worklist.solution.refuted.contains_key(&own) => {}
                Goal::Candidate(own) => {
                    worklist.solution.refuted.insert(own, (index, model.clone()));
                    let stale = (0..self.queries.len())
                        .filter(|other| !worklist.waiting.contains(other) && assumes(self.queries[*other], own));
                    let stale: Vec<usize> = stale.collect();
                    worklist.waiting.extend(stale);
                }
            }
        }
    }

    /// Asks for a run that breaks any of the goals. If the solver cannot say, each half of them is asked about alone.
    fn visit(&self, process: &mut Process, index: usize) -> io::Result<()> {
        let query = self.queries[index];
        let mut script = Script::default();
        let worklist = self.worklist();
        let facts = worklist.solution.facts(query);
        let (goals, breaches) = worklist.solution.goals(index, query);
        drop(worklist);
        script.assert(self.terms, &facts, &breaches);
        process.tell(&mut script)?;
        let mut batches = vec![Vec::from_iter(0..goals.len())];
        while let Some(mut flags) = batches.pop() {
            let mut worklist = self.worklist();
            // A query that is waiting again has lost one of its facts.
            if !self.may_go_on(&mut worklist) || worklist.waiting.contains(&index) {
                break;
            }
            flags.retain(|&flag| worklist.solution.is_open(index, goals[flag]));
            drop(worklist);
            if flags.is_empty() {
                continue;
            }
            script.assert_any(flags.iter().copied());
            let mut model = match process.scoped(|process| process.check(self.terms, &mut script))? {
                Answer::Impossible => continue,
                Answer::Possible(model) => Some(model),
                Answer::Unknown => None,
            };
            let is_broken =
                |flag: &mut usize| model.as_mut().is_some_and(|model| self.terms.value(breaches[*flag], model) != 0);
            let broken: Vec<usize> = flags.extract_if(.., is_broken).collect();
            if !broken.is_empty() {
                self.give_up(index, broken.iter().map(|&flag| goals[flag]), model);
                batches.push(flags);
            } else if flags.len() == 1 {
                self.give_up(index, flags.iter().map(|&flag| goals[flag]), None);
            } else {
                batches.extend([flags.split_off(flags.len() / 2), flags]);
            }
        }
        Ok(())
    }

    fn worker(&self, start: Starter<'_>) -> io::Result<()> {
        let mut process = start()?;
        while let Some(index) = self.take() {
            process.scoped(|process| self.visit(process, index))?;
            self.worklist().running.retain(|&other| other != index);
            self.changed.notify_all();
        }
        Ok(())
    }
}

/// `None` if the pulse stops it first.
pub fn solve(start: Starter<'_>, terms: &Terms, queries: &[&Query], pulse: Pulse<'_>) -> io::Result<Option<Solution>> {
    let waiting: VecDeque<usize> = (0..queries.len()).filter(|&index| !queries[index].goals.is_empty()).collect();
    let workers = std::thread::available_parallelism().map_or(1, usize::from).min(waiting.len());
    let houdini = Houdini {
        terms,
        queries,
        worklist: Mutex::new(Worklist { waiting, ..Worklist::default() }),
        changed: Condvar::new(),
        pulse,
    };
    std::thread::scope(|scope| {
        let worker = || houdini.worker(start).inspect_err(|_| houdini.worklist().is_over = true);
        let threads = (0..workers).map(|_| std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, worker));
        let threads = threads.collect::<io::Result<Vec<_>>>()?;
        threads
            .into_iter()
            .try_for_each(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })?;
    let worklist = houdini.worklist.into_inner().unwrap_or_else(PoisonError::into_inner);
    Ok((!worklist.is_over).then_some(worklist.solution))
}
