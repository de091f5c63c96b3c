//! Calls a monitored OCaml module through ocaml-rs.

mod contracts;

use std::collections::LinkedList;

type List = LinkedList<ocaml::Int>;

ocaml::import! {
    fn insert(x: ocaml::Int, list: List) -> Result<List, String>;
    fn negate(list: List) -> Result<List, String>;
    fn cons(x: ocaml::Int, list: List) -> List;
}

const RETURNS: &str = "exports.ml raises nothing";

fn to_ocaml(list: Vec<i64>) -> List {
    list.into_iter().map(|x| x as ocaml::Int).collect()
}

fn from_ocaml(list: List) -> Vec<i64> {
    list.into_iter().map(|x| x as i64).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let runtime = &ocaml::runtime::init();
    contracts::demonstrate(
        // SAFETY: the runtime is running, and `exports.ml` registers this name with this type.
        |x, list| unsafe { insert(runtime, x as ocaml::Int, to_ocaml(list)) }.expect(RETURNS).map(from_ocaml),
        // SAFETY: likewise.
        |list| unsafe { negate(runtime, to_ocaml(list)) }.expect(RETURNS).map(from_ocaml),
        // SAFETY: likewise.
        |x, list| from_ocaml(unsafe { cons(runtime, x as ocaml::Int, to_ocaml(list)) }.expect(RETURNS)),
    )
}
