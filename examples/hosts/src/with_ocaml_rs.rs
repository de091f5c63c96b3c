//! Wraps OCaml closures in contracts, calling them through ocaml-rs.

mod contracts;

use std::collections::LinkedList;

use repok::contract::{Breach, Function};

ocaml::import! {
    fn insert(x: ocaml::Int, sorted: LinkedList<ocaml::Int>) -> LinkedList<ocaml::Int>;
    fn negate(sorted: LinkedList<ocaml::Int>) -> LinkedList<ocaml::Int>;
}

fn to_ocaml(list: Vec<i64>) -> LinkedList<ocaml::Int> {
    list.into_iter().map(|x| x as ocaml::Int).collect()
}

fn from_ocaml(result: Result<LinkedList<ocaml::Int>, ocaml::Error>) -> Result<Vec<i64>, Breach> {
    Ok(result.expect("sorted.ml raises nothing").into_iter().map(|x| x as i64).collect())
}

fn main() -> Result<(), Breach> {
    let runtime = &ocaml::runtime::init();
    contracts::demonstrate(
        // SAFETY: the runtime is running, and `sorted.ml` registers this name with this type.
        Function::new(|(x, list)| from_ocaml(unsafe { insert(runtime, x as ocaml::Int, to_ocaml(list)) })),
        // SAFETY: likewise.
        Function::new(|list| from_ocaml(unsafe { negate(runtime, to_ocaml(list)) })),
    )
}
