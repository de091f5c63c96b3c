//! Modules in which some calls break a clause.

use super::harness::Case;
use super::harness::Stage::{Inference, Scan};
use super::modules::{Items, Pair, Pile, Tree, counted, pair, pushed, set, tree};
use crate::exec::fake::Fake;
use crate::lang::{HUGE, MAX_INT};

/// A sum as OCaml works it out.
fn plus(a: i64, b: i64) -> i64 {
    (a.wrapping_add(b) << 1) >> 1
}

fn mirrored(tree: Tree) -> Tree {
    Tree::of(&Items::from_iter(tree.keys().into_iter().rev()))
}

/// Forgets to count an item that it adds, now and then.
fn with_stale_count() -> Fake {
    let stamp =
        |(item, (items, count)): (i64, Pile)| (pushed(item, &items), count + i64::from(item % 4 != 0 || count != 2));
    counted().op("stamp : 'a -> t -> t", stamp)
}

pub fn plainest_value() -> Case {
    Inference.loses("finding", counted())
}

pub fn mostly_broken() -> Case {
    Inference.loses("finding", counted())
}

pub fn same_violators() -> Case {
    Inference.loses("finding", counted())
}

pub fn overflow() -> Case {
    let fake = pair(|a, b| (a.min(b), a.max(b)))
        .op("hull : t -> t -> t", |(a, b): (Pair, Pair)| (a.0.min(b.0), a.1.max(b.1)))
        .op("shift : int -> t -> t", |(by, (low, high)): (i64, Pair)| (plus(low, by), plus(high, by)));
    Inference.gains("finding in shift", fake.relating(&["low", "high"]).with_huge_integers())
}

pub fn key_order() -> Case {
    let fake = tree().op("flip : int -> t -> t", |(n, tree): (i64, Tree)| if n == 3 { mirrored(tree) } else { tree });
    Inference.gains("finding in flip", fake)
}

pub fn overcount() -> Case {
    let fake = counted().op("discard : 'a -> t -> t", |(item, (mut items, count)): (i64, Pile)| {
        items.pop_if(|last| *last == item);
        (items, count)
    });
    Inference.gains("finding in discard", fake)
}

pub fn extreme_only() -> Case {
    let fake = pair(|id, used| (id, used.clamp(0, MAX_INT)))
        .op("halve : t -> t", |((id, used),): (Pair,)| (id, used / 2))
        .op("rename : int -> t -> t", |(id, (_, used)): (i64, Pair)| (id, used))
        .op("reserve : int -> t -> t", |(n, (id, used)): (i64, Pair)| (id, plus(used, n.max(0))));
    Inference.gains("finding in reserve", fake.relating(&["high", "#"]).with_huge_integers())
}

pub fn known_culprit() -> Case {
    Inference.loses("", counted())
}

pub fn breach_misbehaves() -> Case {
    Inference.gains("finding in stamp", with_stale_count())
}

pub fn shared_closures() -> Case {
    Inference.loses("", counted())
}

pub fn misbehaving_equation() -> Case {
    Inference.loses("", counted())
}

pub fn importer_breaks_order() -> Case {
    let fake = tree()
        .op("of_keys : 'a list -> t", |(keys,): (Items,)| Tree::of(&keys))
        .op("of_array : 'a array -> t", |(keys,): (Items,)| Tree::of(&keys));
    Inference.gains("is less than", fake)
}

pub fn importer_misbehaves() -> Case {
    let fake = counted()
        .op("of_parts : 'a list -> int -> t", |(items, count): Pile| (items, count))
        .op("of_pair : 'a list * int -> t", |(pile,): (Pile,)| pile)
        .op("of_array : 'a array -> int -> t", |(items, count): Pile| (items, count));
    Inference.gains("count equals", fake)
}

pub fn dispensable_importer() -> Case {
    Inference.loses("", counted())
}

pub fn made_up_argument() -> Case {
    let mut fake = with_stale_count();
    fake.description.are_supplied_lawful = false;
    Scan.loses("finding", fake)
}

pub fn known_fault() -> Case {
    Inference.loses("a gap", with_stale_count())
}

pub fn rare_failure() -> Case {
    Inference.loses("", set())
}

pub fn endless_walk() -> Case {
    let repeat = |(n, pile): (i64, Pile)| if n.abs() > HUGE { (vec![0; 6000], 6000) } else { pile };
    Inference.gains("count equals", counted().op("repeat : int -> t -> t", repeat).with_huge_integers())
}
