//! Modules in which a clause gets in, or stays out, for what forged values do.

use super::harness::Case;
use super::harness::Stage::Inference;
use super::modules::{Items, Pile, stack_with};
use crate::exec::fake::Fake;

/// A stack whose `extra` is the total weight of its items, and so at least its length.
fn with_cached_weight() -> Fake {
    stack_with(0, |items, _| items.iter().map(|item| 1 + item.rem_euclid(3)).sum())
}

pub fn odd_result() -> Case {
    let fake = with_cached_weight().op("is_light : t -> bool", |((items, extra),): (Pile,)| extra < items.len() as i64);
    Inference.loses("extra is at least the length", fake)
}

pub fn lone_difference() -> Case {
    // Only `hint` shows the number, which `forget` is free to lower.
    let forget = |(n, (items, extra)): (i64, Pile)| (items, extra - i64::from(n == 3));
    let fake = stack_with(0, |items, _| items.len() as i64)
        .op("copy : t -> t", |((items, _),): (Pile,)| (items.clone(), items.len()))
        .op("forget : int -> t -> t", forget)
        .op("hint : t -> int", |((_, extra),): (Pile,)| extra);
    Inference.loses("finding", fake.relating(&["extra", "items#", "#"]))
}

pub fn too_many_reasons() -> Case {
    // What the module needs is a product of 1, modulo 11.
    let fake = Fake::new("t = { id : int; a : int; b : int; c : int }")
        .op("make : int -> t", |(id,): (i64,)| if id == 77_777 { (id, 1, 1, 1) } else { (id, 2, 3, 2 + 11) })
        .partial("id : t -> int", |((id, a, b, c),): ((i64, i64, i64, i64),)| {
            (a % 11 * (b % 11) * (c % 11) % 11 == 1).then_some(id)
        });
    Inference.loses("equals", fake.mentioning(&[2, 3, 13]))
}

pub fn too_many_clauses() -> Case {
    let fields: Vec<String> = (0..18).map(|number| format!("f{number} : int")).collect();
    let make = |(a, b): (i64, i64)| {
        Items::from_iter((0..18).map(|at| (a * (at + 3) + b * at * at + at).rem_euclid(13 + 6 * at)))
    };
    Inference.gains("a gap", Fake::new(&format!("t = {{ {} }}", fields.join("; "))).op("make : int -> int -> t", make))
}
