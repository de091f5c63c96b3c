//! Modules in which some calls break a clause.

use super::harness::Case;
use super::harness::Stage::{Inference, Scan};
use super::modules::{Items, Pair, Pile, Tree, counted, pair, pushed, tree};
use crate::exec::fake::Fake;
use crate::lang::{Formula, FormulaKind, HelperShape, MAX_INT};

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
        |(item, (items, count)): (i64, Pile)| (pushed(item, &items), count + i64::from(item % 3 != 0 || count != 4));
    counted().op("stamp : 'a -> t -> t", stamp)
}

pub fn other_sites() -> Case {
    type Named = (i64, i64, i64);
    let key = |name: i64| (name * name + 3) % 17;
    let mut fake = Fake::new("t = { name : int; key : int; uses : int }")
        .op("make : int -> t", move |(name,): (i64,)| (name, key(name), 0))
        .op("touch : int -> t -> t", |(uses, (name, key, _)): (i64, Named)| (name, key, uses))
        .op("next : t -> t", move |((name, _, uses),): (Named,)| (name + 1, key(name + 1), uses))
        .op("rename : int -> t -> t", move |(name, (_, old, uses)): (i64, Named)| {
            (name, if name == 3 { old } else { key(name) }, uses)
        })
        .helper("$0 = key $1 : int -> int -> bool", HelperShape::Formula, move |(stored, name): Pair| {
            stored == key(name)
        });
    let slots = vec!["key".to_owned(), "name".to_owned()];
    fake.description.signature.helpers[0].formula =
        Some(Formula { kind: FormulaKind::Computed, slots, line: 1, is_settable: false, is_initial: false });
    Inference.gains("finding in rename", fake)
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

pub fn index_bound() -> Case {
    let fake = pair(|id, used| (id, used.clamp(0, MAX_INT)))
        .op("halve : t -> t", |((id, used),): (Pair,)| (id, used / 2))
        .op("rename : int -> t -> t", |(id, (_, used)): (i64, Pair)| (id, used))
        .op("reserve : int -> t -> t", |(n, (id, used)): (i64, Pair)| (id, plus(used, n.max(0))));
    Inference.gains("finding in reserve", fake.relating(&["high", "#"]).with_huge_integers())
}

pub fn breach_misbehaves() -> Case {
    Inference.gains("finding in stamp", with_stale_count())
}

pub fn importer_breaks_order() -> Case {
    let fake = tree()
        .op("of_keys : 'a list -> t", |(keys,): (Items,)| Tree::of(&keys))
        .op("of_array : 'a array -> t", |(keys,): (Items,)| Tree::of(&keys));
    Inference.gains("is less than", fake)
}

pub fn made_up_argument() -> Case {
    let mut fake = with_stale_count();
    fake.description.are_supplied_lawful = false;
    Scan.loses("finding", fake)
}

pub fn known_fault() -> Case {
    // `discard` leaves the count stale. It also takes away a weight, which a forged value may not have had.
    type Weighed = (Items, i64, i64);
    let weight = |item: &i64| item.rem_euclid(3);
    let weighed = move |items: Items, count: i64| (items.clone(), count, items.iter().map(weight).sum::<i64>());
    let fake = Fake::new("t = { items : 'a list; count : int; weight : int }")
        .value("empty : t", (Items::new(), 0, 0))
        .op("push : 'a -> t -> t", move |(item, (items, count, _)): (i64, Weighed)| {
            weighed(pushed(item, &items), count + 1)
        })
        .op("copy : t -> t", |(all,): (Weighed,)| all)
        .op("discard : 'a -> t -> t", move |(item, (mut items, count, total)): (i64, Weighed)| match items.len() % 2 {
            0 => (items, count, total),
            _ if item % 4 == 0 => {
                items.remove(0);
                weighed(items, count)
            }
            _ => (items[1..].to_vec(), count - 1, total - weight(&items[0])),
        })
        .op("to_list : t -> 'a list", |((items, ..),): (Weighed,)| items)
        .op("length : t -> int", |((_, count, _),): (Weighed,)| count);
    Inference.gains("weight is at least 0", fake.relating(&["count", "items#", "#"]))
}

pub fn endless_walk() -> Case {
    let repeat = |(n, pile): (i64, Pile)| if n == -3 { (vec![0; 6000], 6000) } else { pile };
    Inference.gains("count equals", counted().op("repeat : int -> t -> t", repeat))
}
