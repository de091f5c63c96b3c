//! Says which of many clauses a value breaks, in one walk.
//!
//! Values share most of their nodes. So the clauses that fail at or below a node are remembered, and a walk goes only
//! into nodes that are new. A clause with no value is false.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::interpreter::Interpreter;
use super::memo::{Memo, STATES};
use super::{Anchor, Clause, Heap, Layout, Path, Site, StateId, Value};

/// A cycle of no more blocks than this is quicker to walk again than to remember.
const SMALL_LOOP: u32 = 8;
/// The most nodes whose verdicts are remembered, which is enough for a whole pool.
const POOL_NODES: usize = 1 << 18;
/// The same for one search of forged values.
const FORGED_NODES: usize = 1 << 16;
/// Whole values are remembered under a state that no layout has.
const WHOLE: StateId = STATES - 1;

/// How much of a verdict is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// Only whether some clause is broken.
    Any,
    Each,
}

/// A set of broken clauses, by its position among those met so far.
type Verdict = u32;
/// No clause is broken.
const SOUND: Verdict = 0;
/// Stands for all other sets where [`Detail::Any`] is wanted.
const BROKEN: Verdict = 1;

/// Whether a clause means the same of a node in any value. It does not if it mentions the whole, or may meet a back edge.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    Local,
    Rooted,
}

/// The clauses about nodes that have one reach.
#[derive(Default)]
struct Group {
    /// Their positions, by state and then by constructor.
    at: Vec<Vec<Vec<usize>>>,
    /// One bit for each state from which any of their sites can be reached.
    leads: u64,
}

impl Group {
    fn add(&mut self, layout: &Layout, site: Site, position: usize) {
        self.at.resize_with(layout.states.len(), Vec::new);
        self.at[site.state].resize_with(layout.cases(site.state).len(), Vec::new);
        self.at[site.state][site.constructor].push(position);
        self.leads |= layout.leading_to(site.state);
    }

    #[inline]
    fn at(&self, site: Site) -> &[usize] {
        self.at.get(site.state).and_then(|cases| cases.get(site.constructor)).map_or(&[], Vec::as_slice)
    }
}

/// What a panel has found out.
struct Findings {
    sets: Vec<FixedBitSet>,
    local: Memo<Verdict>,
    /// Those of rooted clauses, within the latest value.
    rooted: FxHashMap<(StateId, Value), Verdict>,
}

pub struct Panel {
    clauses: Vec<Rc<Clause>>,
    detail: Detail,
    /// The clauses about the whole value.
    whole: Vec<usize>,
    /// By [`Reach`].
    groups: [Group; 2],
    findings: Findings,
}

impl Panel {
    pub fn new(layout: &Layout, clauses: &[Rc<Clause>], detail: Detail) -> Self {
        let mut whole = Vec::new();
        let mut groups = <[Group; 2]>::default();
        for (position, clause) in clauses.iter().enumerate() {
            let reach = || if layout.has_loops() || clause.body.needs_root() { Reach::Rooted } else { Reach::Local };
            match clause.anchor {
                Anchor::Every(site) => groups[reach() as usize].add(layout, site, position),
                Anchor::Root | Anchor::Recursive => whole.push(position),
            }
        }
        let findings = Findings {
            sets: vec![FixedBitSet::with_capacity(clauses.len())],
            local: Memo::new(if detail == Detail::Any { FORGED_NODES } else { POOL_NODES }),
            rooted: FxHashMap::default(),
        };
        Self { clauses: clauses.to_vec(), detail, whole, groups, findings }
    }

    /// Whether these are the very clauses that it was made for.
    pub(super) fn is_for(&self, clauses: &[Rc<Clause>]) -> bool {
        self.clauses.len() == clauses.len() && std::iter::zip(&self.clauses, clauses).all(|(a, b)| Rc::ptr_eq(a, b))
    }

    /// Stops testing a clause. Later verdicts may or may not have it.
    pub(super) fn retire(&mut self, position: usize) {
        let sites = self.groups.iter_mut().flat_map(|group| &mut group.at).flatten();
        sites.chain([&mut self.whole]).for_each(|positions| positions.retain(|&other| other != position));
    }

    /// The positions of the clauses that `value` breaks, for a panel of [`Detail::Each`].
    pub(super) fn broken(&mut self, interpreter: &mut Interpreter<'_>, heap: &Heap, value: Value) -> &FixedBitSet {
        let verdict = self.verdict(interpreter, heap, value);
        &self.findings.sets[verdict as usize]
    }

    pub(super) fn accepts(&mut self, interpreter: &mut Interpreter<'_>, heap: &Heap, value: Value) -> bool {
        if self.whole.is_empty() && self.groups[Reach::Rooted as usize].leads == 0 {
            return self.verdict(interpreter, heap, value) == SOUND;
        }
        let known = self.findings.local.get(WHOLE, value);
        let verdict = known.unwrap_or_else(|| self.verdict(interpreter, heap, value));
        self.findings.local.set(WHOLE, value, verdict);
        verdict == SOUND
    }

    /// Whether the local clauses hold throughout a part of some value, which is of this state.
    pub(super) fn accepts_part(
        &mut self,
        interpreter: &mut Interpreter<'_>,
        heap: &Heap,
        state: StateId,
        part: Value,
    ) -> bool {
        self.walk(interpreter, heap, Reach::Local).part(state, part) == SOUND
    }

    fn verdict(&mut self, interpreter: &mut Interpreter<'_>, heap: &Heap, value: Value) -> Verdict {
        let top = &interpreter.layout.root.children;
        let mut verdict = SOUND;
        interpreter.root = value;
        self.findings.rooted.clear();
        for index in 0..self.whole.len() {
            let position = self.whole[index];
            let mut walk = self.walk(interpreter, heap, Reach::Local);
            if walk.clauses[position].anchor == Anchor::Recursive {
                walk.interpreter.recursive = Some(walk.clauses[position].clone());
            }
            verdict = walk.test(&[position], value, verdict);
        }
        for reach in [Reach::Local, Reach::Rooted] {
            verdict = self.walk(interpreter, heap, reach).children(top, value, verdict);
        }
        verdict
    }

    #[inline]
    fn walk<'w, 'a>(&'w mut self, interpreter: &'w mut Interpreter<'a>, heap: &'w Heap, reach: Reach) -> Walk<'w, 'a> {
        let Self { clauses, detail, groups, findings, .. } = self;
        Walk { interpreter, heap, clauses, detail: *detail, reach, group: &groups[reach as usize], findings }
    }
}

struct Walk<'w, 'a> {
    interpreter: &'w mut Interpreter<'a>,
    heap: &'w Heap,
    clauses: &'w [Rc<Clause>],
    detail: Detail,
    reach: Reach,
    group: &'w Group,
    findings: &'w mut Findings,
}

impl Walk<'_, '_> {
    #[inline]
    fn is_decided(&self, verdict: Verdict) -> bool {
        verdict != SOUND && self.detail == Detail::Any
    }

    /// `verdict`, with what these clauses say of one node. While the oracle is waiting every clause holds, so that a
    /// search for a failure asks all of its questions in one round.
    #[inline]
    fn test(&mut self, positions: &[usize], node: Value, mut verdict: Verdict) -> Verdict {
        let known = self.findings.sets.len();
        for &position in positions {
            let is_moot = verdict != SOUND
                && (self.detail == Detail::Any || self.findings.sets[verdict as usize].contains(position));
            if is_moot
                || self.interpreter.of_node(self.heap, &self.clauses[position].body, node) == Some(Value::TRUE)
                || self.interpreter.oracle.is_waiting()
            {
                continue;
            }
            if self.detail == Detail::Any {
                return BROKEN;
            }
            if self.findings.sets.len() == known {
                self.findings.sets.push(self.findings.sets[verdict as usize].clone());
                verdict = known as Verdict;
            }
            self.findings.sets[known].insert(position);
        }
        verdict
    }

    #[inline]
    fn union(&mut self, a: Verdict, b: Verdict) -> Verdict {
        if a == SOUND || b == SOUND || a == b {
            return a.max(b);
        }
        let sets = &mut self.findings.sets;
        match (&sets[a as usize], &sets[b as usize]) {
            (first, second) if first.is_superset(second) => a,
            (first, second) if first.is_subset(second) => b,
            (first, second) => {
                sets.push(first | second);
                sets.len() as Verdict - 1
            }
        }
    }

    #[inline]
    fn children(&mut self, children: &[(Path, StateId)], node: Value, mut verdict: Verdict) -> Verdict {
        for (path, state) in children {
            if self.group.leads >> state & 1 == 1
                && !self.is_decided(verdict)
                && let Some(child) = self.heap.follow(node, path)
            {
                let below = self.part(*state, child);
                verdict = self.union(verdict, below);
            }
        }
        verdict
    }

    #[inline]
    fn part(&mut self, state: StateId, part: Value) -> Verdict {
        let is_remembered = match (part.as_int(), self.reach) {
            (Some(constant), _) if self.group.at(Site { state, constructor: constant as usize }).is_empty() => {
                return SOUND;
            }
            (_, Reach::Local) => {
                let known = self.findings.local.get(state, part);
                return known.unwrap_or_else(|| {
                    let verdict = self.afresh(state, part);
                    self.findings.local.set(state, part, verdict);
                    verdict
                });
            }
            (_, Reach::Rooted) => self.heap.size(part) > SMALL_LOOP && self.interpreter.layout.is_looping(state),
        };
        let known = is_remembered.then(|| self.findings.rooted.get(&(state, part)).copied()).flatten();
        let verdict = known.unwrap_or_else(|| self.afresh(state, part));
        self.findings.rooted.extend(is_remembered.then_some(((state, part), verdict)));
        verdict
    }

    /// Children come first, so that a helper is called only on parts that the other clauses have vouched for.
    fn afresh(&mut self, state: StateId, part: Value) -> Verdict {
        let layout = self.interpreter.layout;
        let group = self.group;
        let mut verdict = SOUND;
        let mut previous = None;
        for (site, node) in layout.nodes(self.heap, state, part) {
            // The spare slots of an array are all alike.
            if previous.replace(node) != Some(node) {
                verdict = self.children(layout.children(site), node, verdict);
                verdict = self.test(group.at(site), node, verdict);
            }
        }
        verdict
    }
}
