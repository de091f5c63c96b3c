//! The laws of operations that go by position.

use std::cmp::Ordering;
use std::ops::Range;

use super::call::{Call, Part, Prediction, any_of, gives, items, joined};
use super::item::{Item, MAX_ITEMS};
use super::law::Slot::{Function, Int, Items, One};
use super::law::{CHANGE, Gives, Law, ORDERED, TEST, Takes, law};
use crate::lang::Value;

const PREFIXES: &str = "take drop left right | skip truncate prefix suffix head tail keep first last before after shift shrink triml trimr";
const SLICES: &str = "sub | slice substring sub_string range";
const ROTATIONS: &str = "rotate rotatel rotater rotate_left rotate_right";

fn slice(call: &Call<'_>, length: i64) -> Option<Prediction> {
    call.span(call.numbers[0], length, |span| joined(&[&call.items[span]]))
}

/// The items, with these in place of the ones in the span.
fn spliced(call: &Call<'_>, span: Range<usize>, new: &[Item]) -> Option<Prediction> {
    joined(&[&call.items[..span.start], new, &call.items[span.end..]])
}

fn inserted(call: &Call<'_>, new: &[Item]) -> Option<Prediction> {
    match call.position(0).filter(|&at| at <= call.items.len()) {
        Some(at) => spliced(call, at..at, new),
        None => (!new.is_empty()).then_some(Prediction::Declines),
    }
}

/// The items before the last few that the first number counts, and those.
fn ends<'c>(call: &'c Call<'_>) -> Option<(&'c [Item], &'c [Item])> {
    Some(call.items.split_at(call.items.len().saturating_sub(call.position(0)?)))
}

/// The items before the first that fails the test, and the rest.
fn spans<'c>(call: &'c Call<'_>) -> Option<(&'c [Item], &'c [Item])> {
    Some(call.items.split_at(call.verdicts()?.iter().take_while(|passes| **passes).count()))
}

fn both((first, second): (&[Item], &[Item])) -> Option<Prediction> {
    gives([Part::Items(first.to_vec()), Part::Items(second.to_vec())])
}

fn rotated(call: &Call<'_>, places: i64) -> Option<Prediction> {
    let (front, back) = call.items.split_at(places.rem_euclid(call.items.len().max(1) as i64) as usize);
    joined(&[back, front])
}

/// The items in OCaml's order, unless they are bindings or have none, as `nan` does.
fn in_order(call: &Call<'_>) -> Option<Vec<Item>> {
    if call.items.iter().any(|item| item.data.is_some() || call.order(item.key, item.key).is_none()) {
        return None;
    }
    let mut all = call.items.to_vec();
    all.sort_by(|a, b| call.order(a.key, b.key).unwrap_or(Ordering::Equal));
    Some(all)
}

/// The numbers are the position in the target, the length, and the position in the source, which is `other`.
fn blit(call: &Call<'_>) -> Option<Prediction> {
    let (from, length) = (call.position(2)?, call.position(1)?);
    match call.other.get(from..from + length) {
        // A target that can grow may do so, from a position that it has.
        Some(_) if call.position(0).is_some_and(|to| to <= call.items.len() && to + length > call.items.len()) => None,
        Some(source) => call.span(call.numbers[0], call.numbers[1], |span| spliced(call, span, source)),
        None => (length > 0).then_some(Prediction::Declines),
    }
}

fn tabulated(call: &Call<'_>) -> Option<Prediction> {
    let positions = 0..call.position(0).filter(|&length| length <= MAX_ITEMS)?;
    items(positions.map(|at| call.apply(&[Some(Value::int(at as i64))])?.map(Item::bare)).collect::<Option<Vec<_>>>()?)
}

#[rustfmt::skip]
pub const LAWS: &[Law] = &[
    law("hold that many copies of the item", "make repeat replicate | create", ORDERED, (&[Int, One], &[Items]), |c| items(std::iter::repeat_n(c.item, c.position(0)?))),
    law("hold the function's result for each position", "init", ORDERED, (&[Int, Function(Takes::Index, Gives::Value)], &[Items]), tabulated).founding(),
    law("keep the same items", "ensure_capacity ensure | reserve", ORDERED, (&[Int, Items], &[Items]), |c| c.position(0).and(joined(&[c.items]))),
    law("reverse the items", "rev reverse", ORDERED, (&[Items], &[Items]), |c| items(c.items.iter().rev().copied())),
    law("sort the items", "sort stable_sort fast_sort", ORDERED, (&[Items], &[Items]), |c| items(in_order(c)?)),
    law("sort the items, and keep each once", "sort_uniq uniq_sort sort_unique", ORDERED, (&[Items], &[Items]),
        |c| items(in_order(c)?.chunk_by(Item::eq).map(|run| run[0]))),
    law("move that many items from the front to the back", ROTATIONS, ORDERED, (&[Int, Items], &[Items]), |c| rotated(c, c.numbers[0])),
    law("move that many items from the back to the front", ROTATIONS, ORDERED, (&[Int, Items], &[Items]), |c| rotated(c, -c.numbers[0])),

    law("keep that many items from the front", PREFIXES, ORDERED, (&[Int, Items], &[Items]), |c| joined(&[c.halves()?.0])),
    law("remove that many items from the front", PREFIXES, ORDERED, (&[Int, Items], &[Items]), |c| joined(&[c.halves()?.1])),
    law("keep that many items from the back", PREFIXES, ORDERED, (&[Int, Items], &[Items]), |c| joined(&[ends(c)?.1])),
    law("remove that many items from the back", PREFIXES, ORDERED, (&[Int, Items], &[Items]), |c| joined(&[ends(c)?.0])),
    law("part the items at the position", "split_at take_drop split_n split_nth | split break", ORDERED, (&[Int, Items], &[Items, Items]), |c| both(c.halves()?)),
    law("keep the items before the first that fails the test", "take_while takel", ORDERED, (&[TEST, Items], &[Items]), |c| joined(&[spans(c)?.0])),
    law("remove the items before the first that fails the test", "drop_while dropl", ORDERED, (&[TEST, Items], &[Items]), |c| joined(&[spans(c)?.1])),
    law("part the items at the first that fails the test", "span splitl", ORDERED, (&[TEST, Items], &[Items, Items]), |c| both(spans(c)?)),
    law("give that many items from the position", SLICES, ORDERED, (&[Int, Int, Items], &[Items]), |c| slice(c, c.numbers[1])),
    law("give the items from one position up to the other", SLICES, ORDERED, (&[Int, Int, Items], &[Items]), |c| slice(c, c.numbers[1] - c.numbers[0])),
    law("give the items from one position to the other", SLICES, ORDERED, (&[Int, Int, Items], &[Items]), |c| slice(c, (c.numbers[1] - c.numbers[0]).saturating_add(1))),

    law("put the item at the position", "set | put update", ORDERED, (&[Int, One, Items], &[Items]), |c| any_of(c.indexed()?.into_iter().map(|at| [c.replaced(at, Some(c.item))]))).founding(),
    law("apply the function at the position", "modify upd | update", ORDERED, (&[Int, CHANGE, Items], &[Items]),
        |c| any_of(c.indexed()?.into_iter().map(|at| Some([c.replaced(at, c.changed(at)?)])).collect::<Option<Vec<_>>>()?)),
    law("insert the item at the position", "insert insert_at", ORDERED, (&[Int, One, Items], &[Items]), |c| inserted(c, &[c.item])),
    law("insert the items at the position", "insert", ORDERED, (&[Int, Items, Items], &[Items]), |c| inserted(c, c.other)),
    law("remove the item at the position", "remove_at remove_and_shift | delete remove", ORDERED, (&[Int, Items], &[Items]), |c| c.drop(c.indexed())),
    law("take out the item at the position", "get_and_remove", ORDERED, (&[Int, Items], &[One, Items]), |c| c.pop(c.indexed())),
    law("remove that many items from the position", "delete_range remove_range | remove", ORDERED, (&[Int, Int, Items], &[Items]),
        |c| c.span(c.numbers[0], c.numbers[1], |span| spliced(c, span, &[]))),
    law("put the item at that many positions", "fill", ORDERED, (&[Int, Int, One, Items], &[Items]),
        |c| c.span(c.numbers[0], c.numbers[1], |span| spliced(c, span.clone(), &vec![c.item; span.len()]))),
    law("copy that many items from one position to the other", "blit", ORDERED, (&[Int, Int, Int, Items, Items], &[Items]), blit),
    law("add that many items from the position", "add_substring add_subbytes", ORDERED, (&[Int, Int, Items, Items], &[Items]),
        |c| c.span(c.numbers[0], c.numbers[1], |span| joined(&[c.other, &c.items[span]]))),
    law("exchange the items at the two positions", "swap", ORDERED, (&[Int, Int, Items], &[Items]), |c| {
        let mut all = c.items.to_vec();
        let (a, b) = (c.position(0)?, c.position(1)?);
        (a.max(b) < all.len()).then(|| all.swap(a, b)).and(items(all))
    }),
];
