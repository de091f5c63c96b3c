//! Modules whose pools bear out a clause that is false, or that nobody meant.

use serde::Serialize;

use super::harness::Case;
use super::harness::Stage::{Inference, Mining};
use super::modules::{Items, Pair, Pile, Tree, pair, pushed};
use crate::code::Facts;
use crate::exec::fake::Fake;

/// An argument that runs never give.
const MAGIC: i64 = 77_777;

pub fn unrun_site() -> Case {
    let fake = pair(|a, b| (if a == MAGIC { -1 } else { a.abs() }, b));
    Mining
        .loses("low is at least 0", fake)
        .knowing("low", |facts| (facts.writers, facts.unrun, facts.unrun_sites) = (2, 1, 1))
}

pub fn unchecked_data() -> Case {
    // No string that runs draw is this long.
    let fake = Fake::new("t = { id : int; note : int }")
        .op("make : int -> string -> t", |(id, note): (i64, String)| (id, 9000 - note.len() as i64));
    Mining.loses("note is at least", fake).knowing("note", |facts| *facts = Facts::default())
}

pub fn held_container() -> Case {
    let mut fake = Fake::new("stack = { items : 'a list; count : int } and t = { stack : stack }")
        .value("empty : t", ((Items::new(), 0),))
        .op("push : 'a -> t -> t", |(item, ((items, count),)): (i64, (Pile,))| ((pushed(item, &items), count + 1),));
    let signature = &mut fake.description.signature;
    signature.held = vec![signature.types.fields(signature.repr(), 0)[0].ty];
    Inference.loses("equals the length", fake)
}

pub fn untested_number() -> Case {
    Mining.loses("is at least 3", pair(|a, b| (if a == MAGIC { 0 } else { 3 + a.abs() }, b)).mentioning(&[3]))
}

pub fn arbitrary_guard() -> Case {
    let fake = Fake::new("t = { is_open : bool; low : int; high : int }")
        .op("make : bool -> int -> int -> t", |(is_open, a, b): (bool, i64, i64)| {
            (is_open, if is_open && a != MAGIC { a.abs() } else { a }, b)
        });
    Mining.loses("if is_open", fake)
}

pub fn few_rows() -> Case {
    #[derive(Serialize)]
    enum Token {
        Plain(i64, i64),
        Rare(i64),
    }
    let fake = Fake::new("t = Plain of int * int | Rare of int").op("make : int -> int -> t", |(a, b): Pair| {
        if a == b && a.abs() < 12 || a == MAGIC {
            Token::Rare(a.abs() % 12 - a / MAGIC * 99)
        } else {
            Token::Plain(a, b)
        }
    });
    Mining.loses("at least 0", fake)
}

pub fn differ_by_chance() -> Case {
    let fake = Fake::new("t = { title : string; url : string }").op("make : string -> t", |(title,): (String,)| {
        (
            title.clone(),
            if title == "http://localhost" { title } else { title.replace('a', "bb").replace("c", "") + "/" },
        )
    });
    Mining.loses("differs from url", fake)
}

pub fn loose_bound() -> Case {
    Mining.loses("high", pair(|a, b| (a, if b == MAGIC { 0 } else { a + b.abs() })))
}

pub fn special_shape() -> Case {
    fn leaning(keys: &[i64]) -> Tree {
        match keys {
            [] => Tree::Leaf,
            [key] => Tree::node(Tree::Leaf, *key, Tree::Leaf),
            [MAGIC, ..] => Tree::of(keys),
            [first, key, rest @ ..] => Tree::node(leaning(&[*first]), *key, leaning(rest)),
        }
    }
    let fake =
        Fake::new("t = Leaf | Node of t * 'a * t").op("of_list : 'a list -> t", |(keys,): (Items,)| leaning(&keys));
    Mining.loses("Leaf", fake)
}

pub fn surest_only() -> Case {
    let fake = Fake::new("t = { code : int }")
        .op("small : int -> t", |(n,): (i64,)| (n.rem_euclid(30),))
        .partial("of_string : string -> t", |(text,): (String,)| {
            text.strip_prefix("code=")?.parse::<i64>().ok().map(|code| (code,))
        });
    Mining.loses("code is at least 0", fake)
}
