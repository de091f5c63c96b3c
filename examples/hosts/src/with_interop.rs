//! Calls a monitored OCaml module through ocaml-interop. It needs OCaml 5.

mod contracts;

use ocaml_interop::{OCamlInt, OCamlList, OCamlRuntime, ToOCaml};

ocaml_interop::ocaml! {
    fn insert(x: OCamlInt, list: OCamlList<OCamlInt>) -> Result<OCamlList<OCamlInt>, String>;
    fn negate(list: OCamlList<OCamlInt>) -> Result<OCamlList<OCamlInt>, String>;
    fn cons(x: OCamlInt, list: OCamlList<OCamlInt>) -> OCamlList<OCamlInt>;
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Shutting the runtime down through ocaml-interop crashes on OCaml 5.5, and the process is ending anyway.
    let _runtime = std::mem::ManuallyDrop::new(OCamlRuntime::init()?);
    contracts::demonstrate(
        |x, list| {
            OCamlRuntime::with_domain_lock(|runtime| {
                let (x, list) = (x.to_boxroot(runtime), list.to_boxroot(runtime));
                insert(runtime, &x, &list).to_rust(runtime)
            })
        },
        |list| {
            OCamlRuntime::with_domain_lock(|runtime| {
                let list = list.to_boxroot(runtime);
                negate(runtime, &list).to_rust(runtime)
            })
        },
        |x, list| {
            OCamlRuntime::with_domain_lock(|runtime| {
                let (x, list) = (x.to_boxroot(runtime), list.to_boxroot(runtime));
                cons(runtime, &x, &list).to_rust(runtime)
            })
        },
    )
}
