//! Says which of many clauses a value breaks, in one walk.
//!
//! The evaluator walks a value once for each clause. Where every verdict is wanted, of values that share most of their
//! nodes, it is quicker to remember for each node the clauses that fail at or below it.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Anchor, Clause, Evaluator, Heap, Invariant, Layout, Path, Site, StateId, Value};

/// Positions in the invariant, in rising order.
type Broken = Vec<usize>;

pub struct Panel<'a> {
    clauses: &'a [Rc<Clause>],
    /// The clauses that look at nothing but a node of some site, and the rest.
    local: FxHashMap<Site, Vec<usize>>,
    others: Vec<usize>,
    known: FxHashMap<(StateId, Value), Broken>,
}

impl<'a> Panel<'a> {
    pub fn new(layout: &Layout, invariant: &'a Invariant) -> Self {
        let (mut local, mut others) = (FxHashMap::<Site, Vec<usize>>::default(), Vec::new());
        for (position, clause) in invariant.clauses.iter().enumerate() {
            match clause.anchor {
                Anchor::Every(site) if !layout.has_loops() && !clause.body.needs_root() => {
                    local.entry(site).or_default().push(position)
                }
                _ => others.push(position),
            }
        }
        Self { clauses: &invariant.clauses, local, others, known: FxHashMap::default() }
    }

    /// The positions of the clauses that `value` breaks. The evaluator's oracle must answer at once.
    pub fn broken(&mut self, evaluator: &mut Evaluator<'_>, heap: &Heap, value: Value) -> Broken {
        let mut broken = self.others.clone();
        broken.retain(|&position| !evaluator.holds(heap, &self.clauses[position], value));
        if !self.local.is_empty() {
            self.add_children(evaluator, heap, &evaluator.layout.root.children, value, &mut broken);
        }
        broken.sort_unstable();
        broken.dedup();
        broken
    }

    fn add_children(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        heap: &Heap,
        children: &[(Path, StateId)],
        node: Value,
        broken: &mut Broken,
    ) {
        for (path, state) in children {
            let Some(child) = heap.follow(node, path) else { continue };
            if let Some(known) = self.known.get(&(*state, child)) {
                broken.extend(known);
                continue;
            }
            let below = self.broken_below(evaluator, heap, *state, child);
            broken.extend(&below);
            self.known.insert((*state, child), below);
        }
    }

    fn broken_below(&mut self, evaluator: &mut Evaluator<'_>, heap: &Heap, state: StateId, part: Value) -> Broken {
        let (layout, mut broken, mut previous) = (evaluator.layout, Vec::new(), None);
        layout.nodes(heap, state, part, |site, node| {
            // The spare slots of an array are all alike.
            if previous.replace(node) == Some(node) {
                return;
            }
            let fails = |&&position: &&usize| {
                evaluator.value(heap, &self.clauses[position].body, node, &[node]) != Some(Value::TRUE)
            };
            broken.extend(self.local.get(&site).into_iter().flatten().filter(fails));
            self.add_children(evaluator, heap, layout.children(site), node, &mut broken);
        });
        broken.sort_unstable();
        broken.dedup();
        broken
    }
}
