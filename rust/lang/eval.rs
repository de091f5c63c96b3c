//! Says what clauses and terms make of snapshots.

use std::hash::{BuildHasher, Hasher};
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::interpreter::Interpreter;
use super::panel::{Detail, Panel};
use super::{Clause, Heap, Invariant, Layout, Oracle, Range, StateId, Term, Value};

/// Past this many panels, all are dropped. Few clauses come up again after so many others.
const MAX_PANELS: usize = 64;

/// The processes among which a long task is shared, whatever the number of cores.
pub const SHARES: usize = 2;
/// A task is worth the forks if its blocks times its clauses are more than this.
const LONG_TASK: usize = 1_000_000;
/// A clause with a call counts this many times.
const CALL_EFFORT: usize = 4;

pub struct Evaluator<'a> {
    pub layout: &'a Layout,
    interpreter: Interpreter<'a>,
    /// One for each clause or invariant that has been asked about, with the digest of its clauses' addresses.
    panels: HashTable<(u64, Panel)>,
}

impl<'a> Evaluator<'a> {
    pub fn new(layout: &'a Layout, oracle: Box<dyn Oracle + 'a>) -> Self {
        Self { layout, interpreter: Interpreter::new(layout, oracle), panels: HashTable::new() }
    }

    /// Runs `work` until it has asked the oracle nothing new. While the oracle is waiting, every clause holds.
    pub fn settled<T>(&mut self, heap: &Heap, mut work: impl FnMut(&mut Self, &Heap) -> T) -> T {
        loop {
            let result = work(self, heap);
            if !self.interpreter.oracle.settle(heap) {
                return result;
            }
            self.panels.clear();
        }
    }

    /// Whether the clause calls no helper that has been banned.
    pub fn can_run(&self, clause: &Clause) -> bool {
        let oracle = &self.interpreter.oracle;
        !clause.body.any(&mut |term| matches!(term, Term::Call(helper, _) if oracle.is_banned(*helper)))
    }

    fn panel(&mut self, clauses: &[Rc<Clause>]) -> (&mut Panel, &mut Interpreter<'a>) {
        let mut hasher = FxBuildHasher.build_hasher();
        clauses.iter().for_each(|clause| hasher.write_usize(Rc::as_ptr(clause).addr()));
        if self.panels.len() > MAX_PANELS {
            self.panels.clear();
        }
        let entry = self.panels.entry(hasher.finish(), |(_, panel)| panel.is_for(clauses), |(digest, _)| *digest);
        let new = || (hasher.finish(), Panel::new(self.layout, clauses, Detail::Any));
        (&mut entry.or_insert_with(new).into_mut().1, &mut self.interpreter)
    }

    pub fn accepts(&mut self, heap: &Heap, invariant: &Invariant, value: Value) -> bool {
        invariant.clauses.is_empty() || self.all_hold(heap, &invariant.clauses, value)
    }

    pub fn holds(&mut self, heap: &Heap, clause: &Rc<Clause>, value: Value) -> bool {
        self.all_hold(heap, std::slice::from_ref(clause), value)
    }

    fn all_hold(&mut self, heap: &Heap, clauses: &[Rc<Clause>], value: Value) -> bool {
        let (panel, interpreter) = self.panel(clauses);
        panel.accepts(interpreter, heap, value) || interpreter.oracle.is_waiting()
    }

    /// Whether the clauses about nodes hold throughout a part of some value, which is of this state.
    pub fn accepts_part(&mut self, heap: &Heap, invariant: &Invariant, state: StateId, part: Value) -> bool {
        let (panel, interpreter) = self.panel(&invariant.clauses);
        panel.accepts_part(interpreter, heap, state, part)
    }

    /// A panel for [`Self::broken`].
    pub fn panel_of(&self, clauses: &[Rc<Clause>]) -> Panel {
        Panel::new(self.layout, clauses, Detail::Each)
    }

    /// The positions of the panel's clauses that `value` breaks. A panel is of no use once the oracle has settled.
    pub fn broken<'p>(&mut self, heap: &Heap, panel: &'p mut Panel, value: Value) -> &'p FixedBitSet {
        panel.broken(&mut self.interpreter, heap, value)
    }

    /// Does each of the [`SHARES`] of a job in a process of its own, where no answer has to be waited for.
    pub fn in_parallel<T: Serialize + DeserializeOwned>(
        &mut self,
        job: impl Fn(&mut Evaluator<'_>, usize) -> T,
    ) -> Option<Vec<T>> {
        let layout = self.layout;
        let replies = self.interpreter.oracle.delegate(SHARES, &|oracle, share| {
            postcard::to_stdvec(&job(&mut Evaluator::new(layout, oracle), share)).unwrap_or_default()
        });
        replies?.iter().map(|reply| postcard::from_bytes(reply).ok()).collect()
    }

    /// For each clause, the positions of the first `limit` values that break it.
    pub fn violators(
        &mut self,
        heap: &Heap,
        clauses: &[Rc<Clause>],
        values: &[Value],
        limit: usize,
    ) -> Vec<Vec<usize>> {
        let blocks: usize = values.iter().map(|&value| heap.bulk(value) as usize).sum();
        let effort = |clause: &Rc<Clause>| {
            if clause.body.any(&mut |term| matches!(term, Term::Call(..))) { CALL_EFFORT } else { 1 }
        };
        let is_long = blocks.saturating_mul(clauses.iter().map(effort).sum()) > LONG_TASK;
        // Values that were made at about the same time share nodes, and so go to one process.
        let of_share = |evaluator: &mut Evaluator<'_>, share: usize| {
            let mut own: Vec<usize> = (0..values.len()).collect();
            own.sort_unstable_by_key(|&position| (values[position], position));
            let mut own = own[values.len() * share / SHARES..values.len() * (share + 1) / SHARES].to_vec();
            own.sort_unstable();
            evaluator.first_violators(
                heap,
                clauses,
                own.into_iter().map(|position| (position, values[position])),
                limit,
            )
        };
        let Some(shares) = is_long.then(|| self.in_parallel(of_share)).flatten() else {
            return self.first_violators(heap, clauses, values.iter().copied().enumerate(), limit);
        };
        let merged = |clause: usize| {
            let mut all: Vec<usize> = shares.iter().filter_map(|share| share.get(clause)).flatten().copied().collect();
            all.sort_unstable();
            all.into_iter().filter(|position| *position < values.len()).take(limit).collect()
        };
        (0..clauses.len()).map(merged).collect()
    }

    fn first_violators(
        &mut self,
        heap: &Heap,
        clauses: &[Rc<Clause>],
        values: impl Iterator<Item = (usize, Value)> + Clone,
        limit: usize,
    ) -> Vec<Vec<usize>> {
        self.settled(heap, |evaluator, heap| {
            let mut panel = evaluator.panel_of(clauses);
            let mut found = vec![Vec::new(); clauses.len()];
            let mut open = clauses.len();
            let mut full = Vec::new();
            for (position, value) in values.clone() {
                if open == 0 {
                    break;
                }
                for clause in evaluator.broken(heap, &mut panel, value).ones() {
                    if found[clause].len() < limit {
                        found[clause].push(position);
                        full.extend((found[clause].len() == limit).then_some(clause));
                    }
                }
                open -= full.len();
                full.drain(..).for_each(|clause| panel.retire(clause));
            }
            found
        })
    }

    /// The value of `term` with these variables, inside the whole value `root`.
    pub fn value(&mut self, heap: &Heap, term: &Term, root: Value, variables: &[Value]) -> Option<Value> {
        self.interpreter.root = root;
        self.interpreter.value(heap, term, variables)
    }

    /// What `range` yields with these variables, inside the whole value `root`.
    pub fn items(&mut self, heap: &Heap, range: &Rc<Range>, root: Value, variables: &[Value]) -> Vec<Value> {
        self.interpreter.root = root;
        self.interpreter.items(heap, range, variables)
    }
}
