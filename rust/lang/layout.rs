//! The places inside a concrete type at which a clause can apply.
//!
//! The type is unfolded into *states*, so that the two lists of a record are told apart. Only a
//! declared type loops back to an enclosing state, and a list to itself along its tail. Tuples
//! and plain records do not get states: their fields count as fields of what holds them.

use std::cell::OnceCell;

use serde::{Deserialize, Serialize};

use super::{Form, Heap, Kind, Type, TypeId, Types, Value};

pub type StateId = usize;

/// Field indices, from a constructor down through tuples and records.
pub type Path = Vec<usize>;

/// One constructor of one state of the layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Site {
    pub state: StateId,
    pub constructor: usize,
}

/// Past this many states, further parts of a type are left unexplored.
const MAX_STATES: usize = 48;

#[derive(Clone, Debug)]
pub struct State {
    pub ty: TypeId,
    pub shape: Shape,
    /// A field or type name from which to make the names of functions over this state.
    pub name: String,
}

#[derive(Clone, Debug)]
pub enum Shape {
    Data(Vec<Case>),
    /// An array, whose elements are each laid out as one case.
    Array(Case),
}

/// The states directly below one constructor.
#[derive(Clone, Debug, Default)]
pub struct Case {
    pub children: Vec<(Path, StateId)>,
}

#[derive(Clone, Debug)]
pub struct Layout {
    pub repr: TypeId,
    /// The states directly below the whole value; the path is empty if it is itself one.
    pub root: Case,
    pub states: Vec<State>,
    leading: Vec<u64>,
    /// The states whose nodes are seen to lead back to themselves, once reachable values have shown that.
    looping: OnceCell<Vec<StateId>>,
}

impl Layout {
    /// Products inside products count as one node, to this depth. Nobody would read a clause about a field further down.
    pub const MAX_PATH: usize = 6;

    pub fn new(types: &Types, repr: TypeId) -> Self {
        let mut layout =
            Self { repr, root: Case::default(), states: Vec::new(), leading: Vec::new(), looping: OnceCell::new() };
        let mut root = Case::default();
        layout.collect(types, repr, "", &mut Vec::new(), &mut Vec::new(), &mut root);
        layout.root = root;
        layout.leading = vec![0; layout.states.len()];
        for state in 0..layout.states.len() {
            layout.reachable(state).into_iter().for_each(|below| layout.leading[below] |= 1 << state);
        }
        layout
    }

    fn collect(
        &mut self,
        types: &Types,
        ty: TypeId,
        name: &str,
        path: &mut Path,
        enclosing: &mut Vec<StateId>,
        case: &mut Case,
    ) {
        let data = types.data(ty);
        let flat = data.is_some_and(|data| data.is_product() && (data.form != Form::Record || !types.is_recursive(ty)));
        if flat && path.len() < Layout::MAX_PATH {
            for (index, field) in types.fields(ty, 0).iter().enumerate() {
                path.push(index);
                let name = field.name.as_deref().unwrap_or(name);
                self.collect(types, field.ty, name, path, enclosing, case);
                path.pop();
            }
        } else if data.is_some_and(|data| !data.is_enum()) || matches!(types[ty], Type::Array { .. }) {
            case.children.extend(self.state(types, ty, name, enclosing).map(|id| (path.clone(), id)));
        }
    }

    fn state(&mut self, types: &Types, ty: TypeId, name: &str, enclosing: &mut Vec<StateId>) -> Option<StateId> {
        let declared = types.data(ty).filter(|data| data.is_declared());
        let mut candidates = enclosing.iter().rev().take(if declared.is_some() { usize::MAX } else { 1 });
        if let Some(&id) = candidates.find(|&&id| self.states[id].ty == ty) {
            return Some(id);
        }
        let id = self.states.len();
        if id >= MAX_STATES {
            return None;
        }
        let own = declared.map(|data| data.name.as_str()).filter(|own| own.len() > 1);
        let name = if name.is_empty() || enclosing.len() == 1 { own.unwrap_or(name) } else { name };
        self.states.push(State { ty, shape: Shape::Data(Vec::new()), name: name.to_owned() });
        enclosing.push(id);
        self.states[id].shape = if let Type::Array { element, .. } = types[ty] {
            let mut case = Case::default();
            self.collect(types, element, "", &mut Vec::new(), enclosing, &mut case);
            Shape::Array(case)
        } else {
            let cases = types.constructors(ty).iter().map(|constructor| {
                let mut case = Case::default();
                for (index, field) in constructor.fields.iter().enumerate() {
                    let name = field.name.as_deref().unwrap_or("");
                    self.collect(types, field.ty, name, &mut vec![index], enclosing, &mut case);
                }
                case
            });
            Shape::Data(cases.collect())
        };
        enclosing.pop();
        Some(id)
    }

    /// Notes which states have cycles in these values. Only the first call counts.
    pub fn find_loops(&self, heap: &Heap, values: impl Iterator<Item = Value>) {
        if self.looping.get().is_some() {
            return;
        }
        let mut found = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending: Vec<(&[(Path, StateId)], Value)> =
            values.map(|value| (&self.root.children[..], value)).collect();
        while let Some((children, node)) = pending.pop() {
            for (child, state) in children.iter().filter_map(|(path, state)| Some((heap.follow(node, path)?, *state))) {
                if heap.kind(child) == Some(Kind::Back) && !found.contains(&state) {
                    found.push(state);
                } else if seen.insert((state, child)) {
                    pending.extend(self.nodes(heap, state, child).map(|(site, node)| (self.children(site), node)));
                }
            }
        }
        let _ = self.looping.set(found);
    }

    #[inline]
    pub fn has_loops(&self) -> bool {
        self.looping.get().is_some_and(|states| !states.is_empty())
    }

    pub fn is_looping(&self, state: StateId) -> bool {
        self.looping.get().is_some_and(|states| states.contains(&state))
    }

    /// Whether a walk from `start` to the nodes of `end` may go round a cycle.
    pub fn loops_between(&self, start: StateId, end: StateId) -> bool {
        self.reachable(start).into_iter().any(|state| self.is_looping(state) && self.reachable(state).contains(&end))
    }

    #[inline]
    pub fn cases(&self, state: StateId) -> &[Case] {
        match &self.states[state].shape {
            Shape::Data(cases) => cases,
            Shape::Array(case) => std::slice::from_ref(case),
        }
    }

    #[inline]
    pub fn is_array(&self, state: StateId) -> bool {
        matches!(self.states[state].shape, Shape::Array(_))
    }

    #[inline]
    pub fn children(&self, site: Site) -> &[(Path, StateId)] {
        self.cases(site.state).get(site.constructor).map_or(&[], |case| &case.children)
    }

    /// The constructors of a state; an array's one site stands for each of its elements.
    pub fn sites(&self, state: StateId) -> impl Iterator<Item = Site> + use<> {
        (0..self.cases(state).len()).map(move |constructor| Site { state, constructor })
    }

    fn successors(&self, state: StateId) -> impl Iterator<Item = StateId> + '_ {
        self.cases(state).iter().flat_map(|case| &case.children).map(|(_, child)| *child)
    }

    /// `state` and the states below it.
    pub fn reachable(&self, state: StateId) -> Vec<StateId> {
        let mut found = vec![state];
        let mut next = 0;
        while let Some(&current) = found.get(next) {
            next += 1;
            for child in self.successors(current) {
                if !found.contains(&child) {
                    found.push(child);
                }
            }
        }
        found
    }

    pub fn is_recursive(&self, state: StateId) -> bool {
        self.successors(state).any(|child| self.leading_to(state) >> child & 1 == 1)
    }

    /// One bit for each state from which this one can be reached, itself included.
    pub(super) fn leading_to(&self, state: StateId) -> u64 {
        self.leading[state]
    }

    /// Whether the state recurs directly, and also through what its nodes hold, as the tables of a trie do.
    pub fn is_nested(&self, state: StateId) -> bool {
        self.successors(state).any(|child| child == state)
            && self.successors(state).any(|child| child != state && self.reachable(child).contains(&state))
    }

    /// Whether the state is a chain: it recurs only directly, and at most once in a constructor.
    pub fn is_linear(&self, state: StateId) -> bool {
        let returning = |case: &'_ Case| -> Vec<StateId> {
            let children = case.children.iter().map(|(_, child)| *child);
            children.filter(|&child| self.reachable(child).contains(&state)).collect()
        };
        let chain = |case| matches!(returning(case)[..], [] | [_]);
        self.successors(state).any(|child| child == state)
            && self.cases(state).iter().all(chain)
            && self.cases(state).iter().flat_map(returning).all(|child| child == state)
    }

    /// `value` as a node of `state`, or each of its elements if it is an array.
    #[inline(always)]
    pub fn nodes<'h>(
        &self,
        heap: &'h Heap,
        state: StateId,
        value: Value,
    ) -> impl Iterator<Item = (Site, Value)> + use<'h> {
        let (constructor, elements) = match self.is_array(state) {
            true => (None, if heap.kind(value) == Some(Kind::Array) { heap.fields(value) } else { &[] }),
            false => (heap.constructor(value), &[][..]),
        };
        let site = Site { state, constructor: constructor.unwrap_or(0) };
        let mut itself = constructor.map(|_| value);
        let mut elements = elements.iter();
        std::iter::from_fn(move || Some((site, itself.take().or_else(|| elements.next().copied())?)))
    }

    /// Calls `visit` on every node at or below `value`, and goes below those where it says so.
    pub fn descend(&self, heap: &Heap, state: StateId, value: Value, visit: &mut impl FnMut(Site, Value) -> bool) {
        for (site, node) in self.nodes(heap, state, value) {
            for (path, child) in if visit(site, node) { self.children(site) } else { &[] } {
                if let Some(below) = heap.follow(node, path) {
                    self.descend(heap, *child, below, visit);
                }
            }
        }
    }

    /// The final cell of a chain, or the chain itself if it is empty.
    pub(super) fn last(&self, heap: &Heap, state: StateId, first: Value) -> Value {
        let next = |&cell: &Value| {
            let case = self.cases(state).get(heap.constructor(cell)?)?;
            let (path, _) = case.children.iter().find(|(_, child)| *child == state)?;
            heap.follow(cell, path).filter(|&next| heap.constructor(next) == heap.constructor(cell))
        };
        std::iter::successors(Some(first), next).last().unwrap_or(first)
    }

    /// The type of the node that a site binds.
    pub fn node_type(&self, types: &Types, site: Site) -> TypeId {
        let ty = self.states[site.state].ty;
        if self.is_array(site.state) { types.element(ty).unwrap_or(ty) } else { ty }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value as Json, json};

    use super::*;

    /// Each constructor is the indices of its fields' types.
    fn data(form: &str, constructors: &[&[u32]]) -> Json {
        let field = |ty: &u32| json!({ "name": null, "ty": ty, "mutable": false, "atomic": false });
        let constructor =
            |fields: &&[u32]| json!({ "name": "", "tag": 0, "fields": fields.iter().map(field).collect::<Json>() });
        json!({
            "kind": "data", "form": form, "name": "t", "qualifier": "", "arity": 0, "ambiguous": false,
            "unboxed": false, "floats": false, "constructors": constructors.iter().map(constructor).collect::<Json>()
        })
    }

    /// The layout of the first of these types, which has the index 1, since 0 is `int`.
    fn layout(types: &[Json]) -> Layout {
        let types = [&[json!({ "kind": "int", "natural": false })], types].concat();
        Layout::new(&serde_json::from_value(types.into()).unwrap(), TypeId(1))
    }

    fn site(state: StateId, constructor: usize) -> Site {
        Site { state, constructor }
    }

    #[test]
    fn the_two_lists_of_a_record_are_two_states() {
        // { front : int list; back : int * int list }
        let layout = layout(&[data("record", &[&[2, 3]]), data("list", &[&[], &[0, 2]]), data("tuple", &[&[0, 2]])]);
        assert_eq!(layout.root.children, [(vec![0], 0), (vec![1, 1], 1)]);
        assert_eq!(layout.children(site(1, 1)), [(vec![1], 1)]);
        assert_eq!(layout.reachable(0), [0]);
        assert!(layout.is_linear(0) && layout.is_recursive(0));
    }

    #[test]
    fn a_tree_loops_back_to_itself_and_is_walked_from_the_left() {
        // Leaf | Node of t * int * t
        let layout = layout(&[data("variant", &[&[], &[1, 0, 1]])]);
        assert_eq!(layout.root.children, [(vec![], 0)]);
        assert_eq!(layout.children(site(0, 1)), [(vec![0], 0), (vec![2], 0)]);
        assert!(layout.is_recursive(0) && !layout.is_linear(0) && !layout.is_nested(0));

        let mut heap = Heap::default();
        let leaf = heap.construct(0, &[]);
        let [left, right] = [1, 3].map(|key| heap.construct(1, &[leaf, Value::int(key), leaf]));
        let tree = heap.construct(1, &[left, Value::int(2), right]);
        let mut keys = Vec::new();
        layout.descend(&heap, 0, tree, &mut |_, node| {
            keys.extend(heap.field(node, 1).and_then(Value::as_int));
            true
        });
        assert_eq!(keys, [2, 1, 3]);
    }

    #[test]
    fn the_list_of_a_rose_tree_is_nested() {
        // Node of int * t list
        let layout = layout(&[data("variant", &[&[0, 2]]), data("list", &[&[], &[1, 2]])]);
        assert_eq!(layout.children(site(1, 1)), [(vec![0], 0), (vec![1], 1)]);
        assert_eq!([0, 1].map(|state| layout.is_nested(state)), [false, true]);
        assert_eq!(layout.leading_to(0), 0b11);
    }

    #[test]
    fn each_element_of_an_array_is_a_node() {
        // int list array
        let layout =
            layout(&[json!({ "kind": "array", "element": 2, "immutable": false }), data("list", &[&[], &[0, 2]])]);
        assert!(layout.is_array(0) && !layout.is_recursive(0));
        assert_eq!(layout.children(site(0, 0)), [(vec![], 1)]);

        let mut heap = Heap::default();
        let nil = heap.construct(0, &[]);
        let short = heap.construct(1, &[Value::int(7), nil]);
        let long = heap.construct(1, &[Value::int(8), short]);
        let array = heap.intern(Kind::Array, 0, &[long, nil]);
        assert_eq!(layout.nodes(&heap, 0, array).collect::<Vec<_>>(), [(site(0, 0), long), (site(0, 0), nil)]);
        assert_eq!(layout.last(&heap, 1, long), short);
    }
}
