//! Modules whose operations could be held to too much, or to too little.

use serde_json::{Value as Json, json};

use super::harness::Case;
use super::harness::Stage::Scan;
use super::modules::{Items, Pile, pushed, sequence, sorted};
use crate::exec::fake::Fake;

type Wrapped = (Items,);

pub fn printed_text() -> Case {
    let parse = |(text,): (String,)| (if text.len() == 7 { text[1..].to_owned() } else { text },);
    let fake = Fake::new("t = { path : string }")
        .partial("of_string : string -> t", move |(text,): (String,)| text.is_ascii().then(|| parse((text,))))
        .op("to_string : t -> string", |((text,),): ((String,),)| text)
        .op("separator : unit -> char", |((),): ((),)| b'/');
    Scan.loses("in of_string", fake)
}

pub fn bounded() -> Case {
    let fake = Fake::new("t = { items : 'a list; room : int }")
        .op("create : int -> t", |(room,): (i64,)| (Items::new(), 4 + room.abs()))
        .op("push : 'a -> t -> t", |(item, (items, room)): (i64, Pile)| {
            (if items.len() < room as usize { pushed(item, &items) } else { items }, room)
        })
        .op("to_list : t -> 'a list", |((items, _),): (Pile,)| items);
    Scan.loses("in push", fake)
}

fn interleaved(a: &[i64], b: &[i64]) -> Items {
    match a {
        [] => b.to_vec(),
        [first, rest @ ..] => pushed(*first, &interleaved(b, rest)),
    }
}

pub fn unordered_result() -> Case {
    Scan.loses(
        "in append",
        sequence().op("append : t -> t -> t", |((a,), (b,)): (Wrapped, Wrapped)| (interleaved(&a, &b),)),
    )
}

pub fn own_primitives() -> Case {
    let newest = |items: Items| (items.into_iter().take(12).collect::<Items>(),);
    let fake = Fake::new("t = { items : 'a list }")
        .value("empty : t", (Items::new(),))
        .op("push : 'a -> t -> t", move |(item, (items,)): (i64, Wrapped)| newest(pushed(item, &items)))
        .op("to_list : t -> 'a list", |((items,),): (Wrapped,)| items);
    Scan.loses("finding", fake)
}

pub fn hidden_history() -> Case {
    let fake = Fake::new("t = { items : 'a list; is_shut : bool }")
        .value("empty : t", (Items::new(), false))
        .op("push : 'a -> t -> t", |(item, (items, is_shut)): (i64, (Items, bool))| {
            (if is_shut { items } else { pushed(item, &items) }, is_shut)
        })
        .op("shut_at : t -> int -> t", |((items, is_shut), at): ((Items, bool), i64)| (items, is_shut || at == 2))
        .op("to_list : t -> 'a list", |((items, _),): ((Items, bool),)| items);
    Scan.loses("finding", fake)
}

pub fn mixed_orders() -> Case {
    let order = |function: &Json, items: Items| {
        let items = sorted(items);
        if function["order"] == "Descending" { items.into_iter().rev().collect() } else { items }
    };
    type Ordered = (Json, Items);
    let fake = Fake::new("t = { order : 'a -> 'a -> int; items : 'a list }")
        .value("empty : t", (json!({ "order": "Ascending" }), Items::new()))
        .op("create : ('a -> 'a -> int) -> t", |(function,): (Json,)| (function, Items::new()))
        .op("add : 'a -> t -> t", move |(item, (function, items)): (i64, Ordered)| {
            (function.clone(), order(&function, pushed(item, &items)))
        })
        .op(
            "union : t -> t -> t",
            move |(a, b): (Ordered, Ordered)| if a.0 == b.0 { (a.0, order(&b.0, [a.1, b.1].concat())) } else { a },
        )
        .op("elements : t -> 'a list", |((_, items),): (Ordered,)| items);
    Scan.loses("finding", fake)
}

pub fn changed_behind() -> Case {
    let fake = Fake::new("cursor and t = { mutable items : int list }")
        .op("of_list : int list -> t", |(items,): Wrapped| (items,))
        .op("to_list : t -> int list", |((items,),): (Wrapped,)| items)
        .op("length : t -> int", |((items,),): (Wrapped,)| items.len())
        .op("cursor : t -> cursor", |_: (Wrapped,)| Items::new())
        .op("is_done : cursor -> bool", |_: Wrapped| false)
        .op("Cursor.drain : cursor -> cursor", |(cursor,): Wrapped| cursor)
        .changing_all(|value| value.get_mut(0).and_then(Json::as_array_mut).map_or((), Vec::clear));
    Scan.loses("finding", fake)
}
