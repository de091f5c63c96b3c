//! Modules whose pools bear out a clause that is false, or that nobody meant.

use serde::Serialize;

use super::harness::Case;
use super::harness::Stage::Mining;
use super::modules::{Items, Pair, Pile, Tree, pair, pushed, stack_with};
use crate::exec::fake::Fake;
use crate::lang::HelperShape;

/// An argument that runs never give.
const MAGIC: i64 = 77_777;

pub fn unrolled_fold() -> Case {
    let with_top = |items: Items| (items.clone(), items.iter().copied().max().unwrap_or(0));
    let fake = Fake::new("t = { items : int list; top : int }")
        .op("two : int -> int -> t", move |(a, b): Pair| with_top(vec![a, b]))
        .op("grow : int -> t -> t", move |(x, (items, _)): (i64, Pile)| {
            with_top(if x == MAGIC { pushed(x, &items) } else { items })
        })
        .relating(&["top", "[]"]);
    Mining.loses("if items is not empty, top equals the larger", fake)
}

pub fn unresized_buffer() -> Case {
    let fake = Fake::new("t = { mutable cells : int array }")
        .op("make : int -> t", |(x,): (i64,)| (vec![x; 16],))
        .op("resized : int -> t -> t", |(n, (cells,)): (i64, (Items,))| {
            (if n == MAGIC { cells.repeat(2) } else { cells },)
        })
        .testing(&[16]);
    Mining.loses("16", fake)
}

pub fn unbuilt_constructor() -> Case {
    let fake = Fake::new("state = Open | Shut | Failed and t = { id : int; state : state }").op(
        "make : int -> t",
        |(id,): (i64,)| {
            (id, if id == MAGIC { "Failed" } else { ["Open", "Shut"][(id / 3 % 2).unsigned_abs() as usize] })
        },
    );
    Mining.loses("Failed", fake)
}

pub fn unreached_limit() -> Case {
    Mining.loses("is at least 3", pair(|a, b| (if a == MAGIC { 0 } else { 3 + a.abs() }, b)).mentioning(&[3]))
}

pub fn tapering_size() -> Case {
    let fake = Fake::new("t = { items : int list }")
        .op("make : int -> int -> t", |(a, b): Pair| {
            (vec![
                b;
                if a == MAGIC {
                    20
                } else if a == 13 {
                    12
                } else {
                    a.unsigned_abs() as usize % 11
                }
            ],)
        })
        .testing(&[12]);
    Mining.loses("at most 12", fake)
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

pub fn cheap_equation() -> Case {
    let fake = Fake::new("t = { scopes : int list; depth : int }")
        .op("make : int -> bool -> t", |(x, is_inside): (i64, bool)| {
            (vec![x; usize::from(is_inside) + usize::from(x == MAGIC)], i64::from(is_inside))
        });
    Mining.loses("depth equals", fake.relating(&["depth", "scopes#", "#"]))
}

pub fn rare_slots() -> Case {
    let make = |(a, b): Pair| {
        (Items::from_iter((0..3 + a.abs() % 6).map(|at| if at == 0 || b == MAGIC { b } else { a.abs() })),)
    };
    Mining.loses("from", Fake::new("t = { slots : int array }").op("make : int -> int -> t", make))
}

pub fn equal_fields() -> Case {
    let fake = Fake::new("kind = Point | Span and t = { kind : kind; start : int; stop : int }")
        .op("make : int -> t", |(at,): (i64,)| if at == MAGIC { ("Span", 0, at) } else { ("Point", at, at) })
        .relating(&["start", "stop"]);
    Mining.loses("equals", fake)
}

pub fn constant_result() -> Case {
    let fake = stack_with(0, |_, _| 0)
        .helper("weight : 'a list -> int", HelperShape::Plain, |(items,): (Items,)| items.len() / 500);
    Mining.loses("weight(items) equals 0", fake)
}

pub fn arbitrary_modulus() -> Case {
    let fake = Fake::new("t = { cells : int array }")
        .op("make : int -> t", |(n,): (i64,)| {
            (vec![n; if n == MAGIC { 5 } else { 4 * (1 + n.unsigned_abs() as usize % 7) }],)
        })
        .testing(&[4]);
    Mining.loses("multiple of 4", fake)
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

pub fn arbitrary_offset() -> Case {
    let fake = pair(|a, b| (a, a + if b == MAGIC { b } else { b.rem_euclid(6) }));
    Mining.loses("5 more than", fake.relating(&["low", "high"]).mentioning(&[5]))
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

pub fn arbitrary_constant() -> Case {
    Mining.loses("low equals 1", pair(|a, b| (1 + i64::from(a == MAGIC), b)))
}

pub fn tiny_count() -> Case {
    let fake = Fake::new("t = { errors : int list }")
        .op("make : int -> t", |(n,): (i64,)| (vec![n; if n == MAGIC { 9 } else { n.unsigned_abs() as usize % 3 }],));
    Mining.loses("at most 2", fake.testing(&[2]))
}

pub fn long_array() -> Case {
    let fake = Fake::new("t = { cells : int array }").op("make : int -> t", |(n,): (i64,)| {
        (vec![n; if n == MAGIC { 200 } else { (n.unsigned_abs() as usize * 9).min(100) }],)
    });
    Mining.loses("at most 100", fake.testing(&[100]))
}

pub fn small_limit() -> Case {
    let fake = pair(|a, b| {
        (
            if a == MAGIC {
                9
            } else if a == 13 {
                4
            } else {
                a.rem_euclid(4)
            },
            b,
        )
    });
    Mining.loses("at most 4", fake.testing(&[4]))
}

pub fn thin_pool() -> Case {
    let fake = Fake::new("t = { code : int }")
        .op("small : int -> t", |(n,): (i64,)| (n.rem_euclid(30),))
        .partial("of_string : string -> t", |(text,): (String,)| {
            text.strip_prefix("code=")?.parse::<i64>().ok().map(|code| (code,))
        });
    Mining.loses("code is at least 0", fake)
}

pub fn missing_constructors() -> Case {
    let fake = Fake::new("kind = Credit | Debit | Refund and t = { kind : kind; amount : int }")
        .op("make : int -> t", |(n,): (i64,)| if n == MAGIC { ("Debit", -1) } else { ("Credit", n.abs()) });
    Mining.loses("amount is at least 0", fake)
}

pub fn surest_only() -> Case {
    missing_constructors()
}

pub fn made_up_container() -> Case {
    // A container that holds items would give other sizes.
    let mut fake = Fake::new("t = { store : Argument.t; size : int }")
        .op("make : int -> int -> t", |(store, size): Pair| (store, size.abs()));
    fake.description.are_supplied_lawful = false;
    Mining.loses("size is at least 0", fake)
}
