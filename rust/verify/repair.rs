//! Sets fields as clauses direct: to what an equation says, or to the edge of a bound.

use crate::lang::{Anchor, Clause, Evaluator, Heap, Kind, Memo, Path, Relation, Site, StateId, Term, Value};

/// The longest array or string that is made to fit a length.
const MAX_LENGTH: i64 = 600;

/// A field, or its length, and a term for what to make it.
pub struct Setting {
    pub anchor: Anchor,
    /// The field's path, and whether it is the length that is set.
    pub target: (Path, bool),
    term: Term,
}

pub enum Basis {
    Equation,
    /// An equation read from right to left.
    Converse,
    Bound,
}

impl Setting {
    /// The settings that a clause suggests.
    pub fn of(clause: &Clause) -> Vec<(Self, Basis)> {
        let sides = match &clause.body {
            Term::Compare(Relation::Eq, a, b) | Term::Same(a, b) => [(a, b, Basis::Equation), (b, a, Basis::Converse)],
            Term::Compare(Relation::Ne, ..) => return Vec::new(),
            Term::Compare(_, a, b) => [(a, b, Basis::Bound), (b, a, Basis::Bound)],
            _ => return Vec::new(),
        };
        let setting = |side: &Term, term: &Term| {
            let (field, is_length) = if let Term::Length(field) = side { (&**field, true) } else { (side, false) };
            let target = (field.place()?.1, is_length);
            let is_circular = term.any(&mut |part| part == side);
            (!is_circular).then(|| Self { anchor: clause.anchor, target, term: term.clone() })
        };
        sides.into_iter().filter_map(|(side, term, basis)| Some((setting(side, term)?, basis))).collect()
    }
}

/// What became of each part, by its state, under settings that are the same every time.
pub type Repairs = Memo<Value>;

/// Applies `settings` from the leaves up. Each time, `offset` says how far from the term's value
/// to go, or to leave this node alone.
pub fn apply(
    heap: &mut Heap,
    evaluator: &mut Evaluator<'_>,
    settings: &[Setting],
    value: Value,
    offset: &mut dyn FnMut() -> Option<i64>,
) -> Value {
    Pass { heap, evaluator, settings, offset, repairs: None }.whole(value)
}

/// Makes each field just what its setting says, and goes into no part that is in `repairs`.
pub fn apply_again(
    heap: &mut Heap,
    evaluator: &mut Evaluator<'_>,
    settings: &[Setting],
    value: Value,
    repairs: &mut Repairs,
) -> Value {
    Pass { heap, evaluator, settings, offset: &mut || Some(0), repairs: Some(repairs) }.whole(value)
}

/// Applies `settings` to the nodes of a part, which is of this state.
pub fn apply_below(
    heap: &mut Heap,
    evaluator: &mut Evaluator<'_>,
    settings: &[Setting],
    state: StateId,
    part: Value,
) -> Value {
    // No setting has this anchor, so the part is changed only as a node.
    Pass { heap, evaluator, settings, offset: &mut || Some(0), repairs: None }.node(
        Anchor::Recursive,
        &[(Vec::new(), state)],
        part,
    )
}

struct Pass<'a, 'e> {
    heap: &'a mut Heap,
    evaluator: &'a mut Evaluator<'e>,
    settings: &'a [Setting],
    offset: &'a mut dyn FnMut() -> Option<i64>,
    repairs: Option<&'a mut Repairs>,
}

impl Pass<'_, '_> {
    fn whole(&mut self, value: Value) -> Value {
        let at_nodes = self.settings.iter().any(|setting| setting.anchor != Anchor::Root);
        let children = if at_nodes { &self.evaluator.layout.root.children[..] } else { &[] };
        self.node(Anchor::Root, children, value)
    }

    fn part(&mut self, state: StateId, part: Value) -> Value {
        if let Some(known) = self.repairs.as_ref().and_then(|repairs| repairs.get(state, part)) {
            return known;
        }
        let layout = self.evaluator.layout;
        let new = if layout.is_array(state) {
            let mut elements: Vec<Value> = layout.nodes(self.heap, state, part).map(|(_, node)| node).collect();
            let site = Site { state, constructor: 0 };
            elements.iter_mut().for_each(|node| *node = self.node(Anchor::Every(site), layout.children(site), *node));
            self.heap.rebuild(part, &elements)
        } else {
            let node = layout.nodes(self.heap, state, part).next();
            node.map_or(part, |(site, node)| self.node(Anchor::Every(site), layout.children(site), node))
        };
        self.repairs.iter_mut().for_each(|repairs| repairs.set(state, part, new));
        new
    }

    fn node(&mut self, anchor: Anchor, children: &[(Path, StateId)], mut node: Value) -> Value {
        for (path, state) in children {
            let Some(child) = self.heap.follow(node, path) else { continue };
            let new = self.part(*state, child);
            if new != child {
                node = self.heap.replace(node, path, new);
            }
        }
        for setting in self.settings.iter().filter(|setting| setting.anchor == anchor) {
            node = self.set(setting, node).unwrap_or(node);
        }
        node
    }

    fn set(&mut self, Setting { target: (path, is_length), term, .. }: &Setting, node: Value) -> Option<Value> {
        let old = self.heap.follow(node, path)?;
        let offset = (self.offset)()?;
        let wanted = self.evaluator.value(self.heap, term, node, &[node])?;
        let new = match wanted.as_int() {
            Some(number) if *is_length => self.resized(old, number + offset)?,
            Some(number) if offset != 0 => Value::int(number + offset),
            _ => wanted,
        };
        (new != old).then(|| self.heap.replace(node, path, new))
    }

    fn resized(&mut self, old: Value, length: i64) -> Option<Value> {
        ((0..=MAX_LENGTH).contains(&length) && Some(length) != self.heap.length(old)).then_some(())?;
        if self.heap.kind(old)? == Kind::Array {
            let elements: Vec<Value> = self.heap.fields(old).iter().copied().cycle().take(length as usize).collect();
            return Some(self.heap.intern(Kind::Array, 0, &elements));
        }
        (self.heap.kind(old)? == Kind::Text).then_some(())?;
        let mut bytes = self.heap.bytes(old);
        bytes.resize(length as usize, b'a');
        Some(self.heap.text(Kind::Text, 0, &bytes))
    }
}
