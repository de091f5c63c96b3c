//! The laws of operations that build or change any kind of container.

use std::cmp::Ordering::{Greater, Less};

use super::call::{Call, Focus, Part, Prediction, any_of, earliest, gives, items, joined, latest};
use super::item::Item;
use super::law::Slot::{Function, Items, Key, One, Parts};
use super::law::{CHANGE, Discipline, Gives, KNOWN, Law, ORDERED, TEST, Takes, UNORDERED, law};

const REPEATING: &[Discipline] = &[Discipline::Sequence, Discipline::Bag, Discipline::Set];

const IMPORTS: &str = "of_list of_array of_seq of_alist | of_string of_bytes from_list";
const ADDS: &str = "add push cons snoc enqueue push_front push_back add_first add_last add_front add_back add_char | insert put append \
    prepend append_char prepend_char";
const JOINS: &str = "append union add_list add_seq add_string add_buffer append_list append_array append_seq | concat merge meld join glue \
    prepend add_all add_array push_list transfer rev_append add_bytes";
const PUSHES: &str =
    "rev_append add_list add_seq | add_all add_array push_list transfer prepend append_list append_array append_seq";
const POPS: &str = "pop dequeue uncons pop_front pop_back take_front take_back pop_min pop_max pop_last pop_first pop_min_binding \
    pop_max_binding take_min | take extract_min front rear next view";
const DROPS: &str = "tl tail remove_min remove_max del_min delete_min remove_min_elt remove_max_elt remove_min_binding remove_max_binding \
    remove_first remove_last delete_last drop_first drop_last junk_front junk_back remove_top | pop drop junk rest init";

/// All but the item at one of these positions. With no position, nothing changes.
fn removed(call: &Call<'_>, places: Vec<usize>) -> Option<Prediction> {
    if places.is_empty() { joined(&[call.items]) } else { call.drop(Some(places)) }
}

/// The items, with each of `new` in turn in place of one that has its key. If several have, the choice is free.
fn overridden(old: &[Item], new: &[Item]) -> Option<Vec<Item>> {
    let mut all = old.to_vec();
    for &item in new {
        match (0..all.len()).filter(|&at| all[at].key == item.key).collect::<Vec<_>>()[..] {
            [] => all.push(item),
            [at] => all[at] = item,
            _ => return None,
        }
    }
    Some(all)
}

fn reversed(items: &[Item]) -> Vec<Item> {
    items.iter().rev().copied().collect()
}

#[rustfmt::skip]
pub const LAWS: &[Law] = &[
    law("leave no items", "| clear reset", KNOWN, (&[Items], &[Items]), |_| items([])),
    law("hold just the item", "singleton | return one of_char", KNOWN, (&[One], &[Items]), |c| items([c.item])),
    law("hold the items that it is given", IMPORTS, KNOWN, (&[Items], &[Items]), |c| joined(&[c.items])).founding(),
    law("hold the items that it is given, the last one first", IMPORTS, ORDERED, (&[Items], &[Items]), |c| items(reversed(c.items))).founding(),

    law("hold the last binding of each key that it is given", IMPORTS, UNORDERED, (&[Items], &[Items]), |c| items(overridden(&[], c.items)?)),
    law("bind each key in turn, in place of any other binding", "replace_seq | add_seq add_list", UNORDERED, (&[Items, Items], &[Items]), |c| items(overridden(c.items, c.other)?)),

    law("add the item", ADDS, REPEATING, (&[One, Items], &[Items]), |c| joined(&[c.items, &[c.item]])).founding(),
    law("add the item at the front", ADDS, ORDERED, (&[One, Items], &[Items]), |c| joined(&[&[c.item], c.items])).founding(),
    law("bind the key, in place of any other binding", "add set replace | insert put update", UNORDERED, (&[One, Items], &[Items]),
        |c| joined(&[&c.without(&c.matching()?), &[c.item]])).founding(),
    law("bind the key, in place of one other binding", "replace", UNORDERED, (&[One, Items], &[Items]), |c| match c.matching()? {
        places if places.is_empty() => joined(&[c.items, &[c.item]]),
        places => any_of(places.into_iter().map(|at| [c.replaced(at, Some(c.item))])),
    }),
    law("add the item unless its key is there", "| add insert", KNOWN, (&[One, Items], &[Items]),
        |c| if c.matching()?.is_empty() { joined(&[c.items, &[c.item]]) } else { joined(&[c.items]) }).founding(),
    law("add the item unless it is there", "| add insert", UNORDERED, (&[One, Items], &[Items]),
        |c| if c.items.contains(&c.item) { joined(&[c.items]) } else { joined(&[c.items, &[c.item]]) }).founding(),

    law("give the items of one and then those of the other", JOINS, ORDERED, (&[Items, Items], &[Items]), |c| joined(&[c.items, c.other])).founding(),
    law("add the items of one to the front of the other, one by one", PUSHES, ORDERED, (&[Items, Items], &[Items]), |c| joined(&[&reversed(c.items), c.other])).loose(),
    law("give the items of both", JOINS, UNORDERED, (&[Items, Items], &[Items]), |c| joined(&[c.items, c.other])),
    law("give the items of each in turn", "concat flatten union_list", KNOWN, (&[Parts], &[Items]), |c| items(c.parts.concat())),

    law("remove every item with the key", "remove remove_all | delete del", KNOWN, (&[Key, Items], &[Items]), |c| items(c.without(&c.matching()?))),
    law("remove one item with the key", "remove | delete del", UNORDERED, (&[Key, Items], &[Items]), |c| removed(c, c.matching()?)),
    law("remove the first such item", "remove | delete del", ORDERED, (&[Key, Items], &[Items]), |c| removed(c, earliest(c.matching())?)),
    law("remove the last such item", "| remove delete del", ORDERED, (&[Key, Items], &[Items]), |c| removed(c, latest(c.matching())?)),
    law("take out what the key is bound to", "extract find_and_remove", UNORDERED, (&[Key, Items], &[One, Items]), |c| c.pop(c.matching())),

    law("take out the first item", POPS, KNOWN, (&[Items], &[One, Items]), |c| c.pop(c.first())),
    law("take out the last item", POPS, KNOWN, (&[Items], &[One, Items]), |c| c.pop(c.last())),
    law("take out the least item", POPS, UNORDERED, (&[Items], &[One, Items]), |c| c.pop(c.extremes(Less, Focus::Key))),
    law("take out the greatest item", POPS, UNORDERED, (&[Items], &[One, Items]), |c| c.pop(c.extremes(Greater, Focus::Key))),
    law("take out the item with the least data", POPS, UNORDERED, (&[Items], &[One, Items]), |c| c.pop(c.extremes(Less, Focus::Data))),
    law("take out one of the items", "| pop take", UNORDERED, (&[Items], &[One, Items]), |c| c.pop(c.anywhere())).loose(),
    law("remove the first item", DROPS, KNOWN, (&[Items], &[Items]), |c| c.drop(c.first())),
    law("remove the last item", DROPS, KNOWN, (&[Items], &[Items]), |c| c.drop(c.last())),
    law("remove the least item", DROPS, UNORDERED, (&[Items], &[Items]), |c| c.drop(c.extremes(Less, Focus::Key))),
    law("remove the greatest item", DROPS, UNORDERED, (&[Items], &[Items]), |c| c.drop(c.extremes(Greater, Focus::Key))),
    law("remove the item with the least data", DROPS, UNORDERED, (&[Items], &[Items]), |c| c.drop(c.extremes(Less, Focus::Data))),

    law("keep just the items that pass the test", "filter filteri filterv filter_keys | find_all keep select retain", KNOWN, (&[TEST, Items], &[Items]),
        |c| items(c.only(&c.passing()?))),
    law("remove the items that pass the test", "reject remove_if filter_out | remove_all", KNOWN, (&[TEST, Items], &[Items]), |c| items(c.without(&c.passing()?))),
    law("remove the first item that passes the test", "remove_if", ORDERED, (&[TEST, Items], &[Items]), |c| removed(c, earliest(c.passing())?)),
    law("part the items that pass the test from the others", "partition partition_tf partitioni_tf", KNOWN, (&[TEST, Items], &[Items, Items]),
        |c| c.passing().and_then(|places| gives([Part::Items(c.only(&places)), Part::Items(c.without(&places))]))),
    law("apply the function to each item", "map mapi | transform", KNOWN, (&[CHANGE, Items], &[Items]), |c| items(c.mapped()?)),
    law("apply the function to each item, and reverse them", "rev_map", ORDERED, (&[CHANGE, Items], &[Items]), |c| items(reversed(&c.mapped()?))),
    law("keep what the function makes of each item", "filter_map filter_mapi", KNOWN, (&[Function(Takes::Item, Gives::Maybe), Items], &[Items]), |c| items(c.mapped()?)),
];
