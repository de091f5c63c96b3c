//! The laws of operations that read a container.

use std::cmp::Ordering::{Greater, Less};

use super::call::{Call, Focus, Part, Prediction, any_of, count, earliest, gives, items, latest, number, truth};
use super::item::{Item, has_key, sorted};
use super::law::Slot::{Bool, Data, Int, Items, Key, One, Zero};
use super::law::{Discipline, EVERY, KNOWN, Law, ORDERED, TEST, UNORDERED, Use, law};
use crate::lang::Value;

/// Which end of a container is its front depends on its reader, so each of these may mean any end.
const ENDS: &str = "first last hd head top peek front back min_elt max_elt min_binding max_binding find_min find_max peek_front \
    peek_back get_first get_last minimum maximum | min max choose any rear";
const WALKS: &str = "to_list to_array to_seq to_rev_list to_rev_seq elements bindings to_alist iter iteri fold fold_left fold_right \
    foldi copy | to_string contents keys values data iter_keys rev_iter fold_rev compact shrink_to_fit rebuild balance";

/// A set of bits may be taken to go on with zeroes, so such an ending alone is no difference.
fn are_equal(call: &Call<'_>) -> Option<Prediction> {
    let trimmed =
        |items: &[Item]| items.iter().rev().skip_while(|item| item.key == Value::FALSE).copied().collect::<Vec<_>>();
    let is_open = call.items != call.other && trimmed(call.items) == trimmed(call.other);
    if is_open { None } else { truth(call.items == call.other) }
}

fn distinct_keys(call: &Call<'_>) -> Vec<Item> {
    let mut all = sorted(call.items);
    all.dedup_by_key(|item| item.key);
    all
}

#[rustfmt::skip]
pub const LAWS: &[Law] = &[
    law("count the items", "length cardinal cardinality | size count len", EVERY, (&[Items], &[Int]), |c| count(c.items.len())).used(Use::Counting),
    law("count the distinct keys", "| length cardinal size", UNORDERED, (&[Items], &[Int]), |c| count(distinct_keys(c).len())),
    law("say whether there are no items", "is_empty | empty null", EVERY, (&[Items], &[Bool]), |c| truth(c.items.is_empty())),
    law("say whether the key is there", "mem | contains member has", EVERY, (&[Key, Items], &[Bool]), |c| truth(has_key(c.items, c.item.key))).used(Use::Finding),
    law("count the items with the key", "| count occurrences", &[Discipline::Sequence, Discipline::Bag], (&[Key, Items], &[Int]), |c| count(c.matching()?.len())),
    law("count the items that pass the test", "count counti | count_matching", KNOWN, (&[TEST, Items], &[Int]), |c| count(c.passing()?.len())),
    law("say whether some item passes the test", "exists existsi", KNOWN, (&[TEST, Items], &[Bool]), |c| truth(!c.passing()?.is_empty())),
    law("say whether every item passes the test", "for_all for_alli forall", KNOWN, (&[TEST, Items], &[Bool]), |c| truth(c.passing()?.len() == c.items.len())),

    law("give an item that passes the test", "| find findi rfind", KNOWN, (&[TEST, Items], &[One]), |c| c.peek(c.passing())).loose(),
    law("give the first item that passes the test", "find | rfind", ORDERED, (&[TEST, Items], &[One]), |c| c.peek(earliest(c.passing()))),
    law("give the last item that passes the test", "rfind | find", ORDERED, (&[TEST, Items], &[One]), |c| c.peek(latest(c.passing()))),
    law("give the first position that passes the test", "find_index findi | index index_of", ORDERED, (&[TEST, Items], &[Int]),
        |c| any_of(earliest(c.passing())?.into_iter().map(|at| [number(at)]))),
    law("give the first position of the item", "index index_of", ORDERED, (&[Key, Items], &[Int]), |c| any_of(earliest(c.matching())?.into_iter().map(|at| [number(at)]))),
    law("give the last position of the item", "rindex", ORDERED, (&[Key, Items], &[Int]), |c| any_of(latest(c.matching())?.into_iter().map(|at| [number(at)]))),
    law("give what the key is bound to", "find find_option lookup assoc | get", UNORDERED, (&[Key, Items], &[One]), |c| c.peek(c.matching())),
    law("give what the key is bound to, or else the default", "find_default get_or | find get", UNORDERED, (&[Key, Data, Items], &[One]),
        |c| if has_key(c.items, c.item.key) { c.peek(c.matching()) } else { gives([Part::One(c.item)]) }),
    law("give all that the key is bound to", "find_all", UNORDERED, (&[Key, Items], &[Items]), |c| items(c.only(&c.matching()?))),
    law("give the item at the position", "get nth | at", ORDERED, (&[Int, Items], &[One]), |c| c.peek(c.indexed())),
    law("give the item at the position from the end", "| get nth get_back", ORDERED, (&[Int, Items], &[One]),
        |c| c.peek(Some(c.indexed()?.into_iter().map(|at| c.items.len() - 1 - at).collect()))),

    law("give the first item", ENDS, KNOWN, (&[Items], &[One]), |c| c.peek(c.first())),
    law("give the last item", ENDS, KNOWN, (&[Items], &[One]), |c| c.peek(c.last())),
    law("give the least item", ENDS, KNOWN, (&[Items], &[One]), |c| c.peek(c.extremes(Less, Focus::Key))),
    law("give the greatest item", ENDS, KNOWN, (&[Items], &[One]), |c| c.peek(c.extremes(Greater, Focus::Key))),
    law("give the item with the least data", ENDS, UNORDERED, (&[Items], &[One]), |c| c.peek(c.extremes(Less, Focus::Data))),
    law("give one of the items", "| choose any", KNOWN, (&[Items], &[One]), |c| c.peek(c.anywhere())).loose(),

    law("give the same items", WALKS, KNOWN, (&[Items], &[Items]), |c| items(c.items.iter().copied())),
    law("give the same items, from the last to the first", WALKS, ORDERED, (&[Items], &[Items]), |c| items(c.items.iter().rev().copied())),
    law("give each key once", "| keys", UNORDERED, (&[Items], &[Items]), |c| items(distinct_keys(c))),

    law("say whether the two have the same items", "equal | equals eq", ORDERED, (&[Items, Items], &[Bool]), are_equal),
    law("say whether the two have the same items", "equal | equals eq", EVERY, (&[Items, Items], &[Bool]), |c| truth(sorted(c.items) == sorted(c.other))),
    law("give 0 just if the two have the same items", "compare", ORDERED, (&[Items, Items], &[Zero]), are_equal),
    law("give 0 just if the two have the same items", "compare", UNORDERED, (&[Items, Items], &[Zero]), |c| truth(sorted(c.items) == sorted(c.other))),
];
