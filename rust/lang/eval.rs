//! Says what clauses and terms make of snapshots.

use std::hash::{BuildHasher, Hasher};
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::interpreter::Interpreter;
use super::panel::{Detail, Panel};
use super::{Clause, Heap, Invariant, Layout, Oracle, Range, StateId, Term, Value};

/// Past this many panels, all are dropped. Few clauses come up again after so many others.
const MAX_PANELS: usize = 64;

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

    /// Runs `work` until it has asked the oracle nothing new.
    pub fn settled<T>(&mut self, heap: &Heap, mut work: impl FnMut(&mut Self, &Heap) -> T) -> T {
        loop {
            let result = work(self, heap);
            if !self.settle(heap) {
                return result;
            }
        }
    }

    /// Whether the oracle has questions to look up. Until it has done so, every clause holds.
    pub fn is_waiting(&self) -> bool {
        self.interpreter.oracle.is_waiting()
    }

    /// Has the oracle look up its questions, and says whether there were any.
    pub fn settle(&mut self, heap: &Heap) -> bool {
        let was_waiting = self.interpreter.oracle.settle(heap);
        if was_waiting {
            self.panels.clear();
        }
        was_waiting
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

    /// For each clause, the positions of the first `limit` values that break it.
    pub fn violators(
        &mut self,
        heap: &Heap,
        clauses: &[Rc<Clause>],
        values: &[Value],
        limit: usize,
    ) -> Vec<Vec<usize>> {
        self.settled(heap, |evaluator, heap| {
            let (mut panel, mut found) = (evaluator.panel_of(clauses), vec![Vec::new(); clauses.len()]);
            let (mut open, mut full) = (clauses.len(), Vec::new());
            for (position, &value) in values.iter().enumerate() {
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
