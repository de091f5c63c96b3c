//! The laws of operations that go by key.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use super::call::{Call, Part, Prediction, gives, items, joined, truth};
use super::item::{Item, has_key};
use super::law::Slot::{Bool, Function, Int, Items, Key, Maybe};
use super::law::{CHANGE, DISTINCT, Discipline, Gives, Law, Takes, law};
use crate::lang::Value;

const SETS: &[Discipline] = &[Discipline::Set];
const MAPS: &[Discipline] = &[Discipline::Map];

/// Those of `items` whose keys are in `other`, or those whose keys are not.
fn shared(items: &[Item], other: &[Item], is_wanted: bool) -> Vec<Item> {
    items.iter().copied().filter(|item| has_key(other, item.key) == is_wanted).collect()
}

fn data(items: &[Item], key: Value) -> Option<Value> {
    items.iter().find(|item| item.key == key)?.data
}

/// The items below the given key, then `middle`, and the items above it.
fn split(call: &Call<'_>, middle: Part) -> Option<Prediction> {
    let orders = call.items.iter().map(|item| call.order(item.key, call.item.key)).collect::<Option<Vec<_>>>()?;
    let side = |side| {
        Part::Items(
            std::iter::zip(call.items, &orders).filter(|(_, order)| **order == side).map(|(item, _)| *item).collect(),
        )
    };
    // Keys that are out of order here have an order of their own.
    if orders.is_sorted() { gives([side(Ordering::Less), middle, side(Ordering::Greater)]) } else { None }
}

/// The bindings that `combine` gives to the keys of either collection. It takes a key, and its data in each.
fn combined(call: &Call<'_>, combine: impl Fn([Option<Value>; 3]) -> Option<Option<Value>>) -> Option<Prediction> {
    let all = [call.items, &shared(call.other, call.items, false)].concat();
    let bind = |&Item { key, .. }: &Item| {
        Some(
            combine([Some(key), data(call.items, key), data(call.other, key)])?
                .map(|data| Item { key, data: Some(data) }),
        )
    };
    items(all.iter().map(bind).collect::<Option<Vec<_>>>()?.into_iter().flatten())
}

fn united(call: &Call<'_>) -> Option<Prediction> {
    combined(call, |args| if args.contains(&None) { Some(args[1].or(args[2])) } else { call.apply(&args) })
}

fn updated(call: &Call<'_>) -> Option<Prediction> {
    let key = call.item.key;
    let new = call.apply(&[data(call.items, key)])?.map(|data| Item { key, data: Some(data) });
    joined(&[&call.without(&call.matching()?), new.as_slice()])
}

fn range(call: &Call<'_>) -> Option<RangeInclusive<i64>> {
    Some(call.numbers[0]..=call.numbers[1]).filter(|range| !range.is_empty())
}

#[rustfmt::skip]
pub const LAWS: &[Law] = &[
    law("keep the items that are in both", "inter intersect intersection", SETS, (&[Items, Items], &[Items]), |c| items(shared(c.items, c.other, true))),
    law("keep the items that are not in the other", "diff difference", DISTINCT, (&[Items, Items], &[Items]), |c| items(shared(c.items, c.other, false))),
    law("keep the items that are in just one", "sym_diff symmetric_diff", SETS, (&[Items, Items], &[Items]),
        |c| joined(&[&shared(c.items, c.other, false), &shared(c.other, c.items, false)])),
    law("say whether every item of one is in the other", "subset is_subset", SETS, (&[Items, Items], &[Bool]), |c| truth(shared(c.items, c.other, false).is_empty())),
    law("say whether the two have an item in common", "intersects intersect | overlap", SETS, (&[Items, Items], &[Bool]), |c| truth(!shared(c.items, c.other, true).is_empty())),
    law("say whether the two have no item in common", "disjoint are_disjoint", SETS, (&[Items, Items], &[Bool]), |c| truth(shared(c.items, c.other, true).is_empty())),
    law("part the items at the key", "| split", SETS, (&[Key, Items], &[Items, Bool, Items]), |c| split(c, Part::Plain(Value::bool(has_key(c.items, c.item.key))))),
    law("part the bindings at the key", "| split", MAPS, (&[Key, Items], &[Items, Maybe, Items]), |c| split(c, Part::Maybe(data(c.items, c.item.key)))),
    law("add each number from one to the other", "| add_range", SETS, (&[Int, Int, Items], &[Items]),
        |c| items(c.items.iter().copied().chain(range(c)?.map(|number| Item::bare(Value::int(number)))))).founding(),
    law("remove each number from one to the other", "| remove_range", SETS, (&[Int, Int, Items], &[Items]),
        |c| range(c).and_then(|range| items(c.items.iter().copied().filter(|item| item.key.as_int().is_none_or(|number| !range.contains(&number)))))),

    law("bind the key to what the function makes of its binding", "update change modify_opt update_stdlib | modify", MAPS,
        (&[Key, Function(Takes::Maybe, Gives::Maybe), Items], &[Items]), updated),
    law("bind the key to what the function makes of its binding", "update", MAPS, (&[Key, Function(Takes::Maybe, Gives::Value), Items], &[Items]), updated),
    law("apply the function to what the key is bound to", "modify | adjust", MAPS, (&[Key, CHANGE, Items], &[Items]),
        |c| c.matching()?.first().and_then(|&at| gives([c.replaced(at, c.changed(at)?)]))),
    law("bind each key to what the function makes of its two bindings", "merge", MAPS, (&[Function(Takes::Either, Gives::Maybe), Items, Items], &[Items]),
        |c| combined(c, |args| c.apply(&args))),
    law("give the bindings of both, and ask the function where they share a key", "union union_stdlib", MAPS, (&[Function(Takes::Both, Gives::Maybe), Items, Items], &[Items]), united),
    law("give the bindings of both, and ask the function where they share a key", "union merge_skewed", MAPS, (&[Function(Takes::Both, Gives::Value), Items, Items], &[Items]), united),
];
