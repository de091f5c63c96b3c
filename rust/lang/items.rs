//! The items that a quantifier ranges over.

use std::rc::Rc;

use super::{Heap, Layout, Pick, Range, StateId, Value};

/// How many lists are kept. The clauses about one node share a few ranges.
const KEPT_LISTS: usize = 8;

pub enum Items<'h> {
    One(Value),
    Stored(&'h [Value]),
    Listed(Rc<Vec<Value>>),
    Indices(std::ops::Range<i64>),
}

impl Items<'_> {
    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Self::One(_) => 1,
            Self::Stored(items) => items.len(),
            Self::Listed(items) => items.len(),
            Self::Indices(indices) => (indices.end - indices.start).max(0) as usize,
        }
    }

    #[inline]
    pub fn get(&self, position: usize) -> Value {
        match self {
            Self::One(item) => *item,
            Self::Stored(items) => items[position],
            Self::Listed(items) => items[position],
            Self::Indices(indices) => Value::int(indices.start + position as i64),
        }
    }
}

/// The latest lists that took a walk to make, each with its range and the value that was walked.
#[derive(Default)]
pub struct Lists {
    kept: Vec<(Rc<Range>, Value, Rc<Vec<Value>>)>,
    oldest: usize,
}

impl Lists {
    /// What `range` yields of `value`, which is a list or a structure with picked fields.
    pub fn of(&mut self, layout: &Layout, heap: &Heap, range: &Rc<Range>, value: Value) -> Rc<Vec<Value>> {
        if let Some((.., list)) = self.kept.iter().find(|(known, of, _)| *of == value && known.picks_alike(range)) {
            return list.clone();
        }
        self.oldest = (self.oldest + 1) % KEPT_LISTS;
        self.kept.resize_with(KEPT_LISTS, || (range.clone(), Value::FALSE, Rc::default()));
        let (known, of, list) = &mut self.kept[self.oldest];
        *known = range.clone();
        *of = value;
        let items = Rc::make_mut(list);
        items.clear();
        match **range {
            Range::Below { state, ref picks, is_shallow, .. } => {
                Picker { layout, heap, picks, only: is_shallow.then_some(state), items }.part(state, value)
            }
            _ => items.extend(heap.cells(value)),
        }
        list.clone()
    }
}

struct Picker<'a> {
    layout: &'a Layout,
    heap: &'a Heap,
    picks: &'a [Pick],
    /// The one state whose nodes are gone below, if there is one.
    only: Option<StateId>,
    items: &'a mut Vec<Value>,
}

impl Picker<'_> {
    fn part(&mut self, state: StateId, value: Value) {
        let layout = self.layout;
        let heap = self.heap;
        let goes_below = self.only.is_none_or(|only| only == state);
        for (site, node) in layout.nodes(heap, state, value) {
            for Pick { path, .. } in self.picks.iter().filter(|pick| pick.site == site) {
                if let Some(item) = heap.follow(node, path) {
                    self.items.push(item);
                }
            }
            for (path, child) in if goes_below { layout.children(site) } else { &[] } {
                if let Some(below) = heap.follow(node, path).filter(|below| below.is_node()) {
                    self.part(*child, below);
                }
            }
        }
    }
}
