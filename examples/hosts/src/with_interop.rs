//! Wraps OCaml closures in contracts, calling them through ocaml-interop. It needs OCaml 5.

mod contracts;

use ocaml_interop::{OCamlInt, OCamlList, OCamlRuntime, ToOCaml};
use repok::contract::Function;

ocaml_interop::ocaml! {
    fn insert(x: OCamlInt, sorted: OCamlList<OCamlInt>) -> OCamlList<OCamlInt>;
    fn negate(sorted: OCamlList<OCamlInt>) -> OCamlList<OCamlInt>;
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let _runtime = OCamlRuntime::init()?;
    let insert = Function::new(|(x, list): (i64, Vec<i64>)| {
        Ok(OCamlRuntime::with_domain_lock(|runtime| {
            let (x, list) = (x.to_boxroot(runtime), list.to_boxroot(runtime));
            insert(runtime, &x, &list).to_rust(runtime)
        }))
    });
    let negate = Function::new(|list: Vec<i64>| {
        Ok(OCamlRuntime::with_domain_lock(|runtime| {
            let list = list.to_boxroot(runtime);
            negate(runtime, &list).to_rust(runtime)
        }))
    });
    Ok(contracts::demonstrate(insert, negate)?)
}
