//! The small modules that the cases are variations of.

use serde::{Deserialize, Serialize};

use crate::exec::fake::Fake;

pub type Items = Vec<i64>;
/// A list and one number.
pub type Pile = (Items, i64);
pub type Pair = (i64, i64);

pub fn pushed(item: i64, items: &[i64]) -> Items {
    [&[item], items].concat()
}

pub fn sorted(mut items: Items) -> Items {
    items.sort_unstable();
    items.dedup();
    items
}

/// A stack with a field `extra`, which starts at `first`. `next` gives it from the new items and its old value.
pub fn stack_with(first: i64, next: fn(&[i64], i64) -> i64) -> Fake {
    let made = move |items: Items, old: i64| (items.clone(), next(&items, old));
    Fake::new("t = { items : 'a list; extra : int }")
        .value("empty : t", (Items::new(), first))
        .op("push : 'a -> t -> t", move |(item, (items, old)): (i64, Pile)| made(pushed(item, &items), old))
        .partial("tail : t -> t", move |((items, old),): (Pile,)| Some(made(items.get(1..)?.to_vec(), old)))
        .op("to_list : t -> 'a list", |((items, _),): (Pile,)| items)
}

/// A stack that keeps count of its items, and cannot list more than it has counted.
pub fn counted() -> Fake {
    Fake::new("t = { items : 'a list; count : int }")
        .value("empty : t", (Items::new(), 0))
        .op("push : 'a -> t -> t", |(item, (items, count)): (i64, Pile)| (pushed(item, &items), count + 1))
        .partial("tail : t -> t", |((items, count),): (Pile,)| Some((items.get(1..)?.to_vec(), count - 1)))
        .op("rev : t -> t", |((items, count),): (Pile,)| (Items::from_iter(items.into_iter().rev()), count))
        .op("copy : t -> t", |(pile,): (Pile,)| pile)
        .partial("to_list : t -> 'a list", |((items, count),): (Pile,)| (items.len() as i64 <= count).then_some(items))
        .op("length : t -> int", |((_, count),): (Pile,)| count)
        .relating(&["count", "items#", "#"])
}

/// A sequence with nothing but its items, so that no clause can show a fault.
pub fn sequence() -> Fake {
    Fake::new("t = { items : 'a list }")
        .value("empty : t", (Items::new(),))
        .op("push : 'a -> t -> t", |(item, (items,)): (i64, (Items,))| (pushed(item, &items),))
        .op("to_list : t -> 'a list", |((items,),): ((Items,),)| items)
}

/// A search tree that is not balanced.
#[derive(Clone, Serialize, Deserialize)]
pub enum Tree {
    Leaf,
    Node(Box<Tree>, i64, Box<Tree>),
}

impl Tree {
    pub fn node(left: Self, key: i64, right: Self) -> Self {
        Self::Node(Box::new(left), key, Box::new(right))
    }

    pub fn add(self, new: i64) -> Self {
        match self {
            Self::Leaf => Self::node(Self::Leaf, new, Self::Leaf),
            Self::Node(left, key, right) if new < key => Self::node(left.add(new), key, *right),
            Self::Node(left, key, right) if new > key => Self::node(*left, key, right.add(new)),
            same => same,
        }
    }

    pub fn has(&self, wanted: i64) -> bool {
        matches!(self, Self::Node(left, key, right) if wanted == *key || if wanted < *key { left } else { right }.has(wanted))
    }

    pub fn keys(&self) -> Items {
        match self {
            Self::Leaf => Vec::new(),
            Self::Node(left, key, right) => [left.keys(), vec![*key], right.keys()].concat(),
        }
    }

    /// The balanced tree with these keys from left to right.
    pub fn of(keys: &[i64]) -> Self {
        match keys.split_at(keys.len() / 2) {
            (left, [key, right @ ..]) => Self::node(Self::of(left), *key, Self::of(right)),
            _ => Self::Leaf,
        }
    }
}

/// A search tree that can only be built and listed, so that one out of order does not misbehave.
pub fn tree() -> Fake {
    let without =
        |(key, tree): (i64, Tree)| Tree::of(&Items::from_iter(tree.keys().into_iter().filter(|&other| other != key)));
    Fake::new("t = Leaf | Node of t * 'a * t")
        .value("empty : t", Tree::Leaf)
        .op("add : 'a -> t -> t", |(key, tree): (i64, Tree)| tree.add(key))
        .op("remove : 'a -> t -> t", without)
        .op("rebalance : t -> t", |(tree,): (Tree,)| Tree::of(&tree.keys()))
}

pub fn set() -> Fake {
    tree()
        .op("mem : 'a -> t -> bool", |(key, tree): (i64, Tree)| tree.has(key))
        .op("elements : t -> 'a list", |(tree,): (Tree,)| tree.keys())
}

/// Two numbers, each of which `make` works out from its two arguments.
pub fn pair(make: fn(i64, i64) -> Pair) -> Fake {
    Fake::new("t = { low : int; high : int }")
        .op("make : int -> int -> t", move |(a, b): Pair| make(a, b))
        .op("low : t -> int", |((low, _),): (Pair,)| low)
}
