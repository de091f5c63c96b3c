//! Compiles the module, its monitor and the OCaml runtime into a library for the hosts.
//!
//! `repok monitor sorted.ml -o sorted_checked.ml` writes the monitor.

use std::error::Error;
use std::path::PathBuf;
use std::process::Command;

fn main() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    let library = ["trail", "shape", "history", "repok"]
        .map(|name| ["mli", "ml"].map(|kind| format!("../../ocaml/runtime/{name}.{kind}")));
    let own = ["sorted.mli", "sorted.ml", "sorted_checked.ml", "exports.mli", "exports.ml"];
    let mut sources = Vec::new();
    for source in library.iter().flatten().map(String::as_str).chain(own) {
        let name = source.rsplit('/').next().unwrap_or(source);
        std::fs::copy(source, out.join(name))?;
        println!("cargo::rerun-if-changed={source}");
        sources.push(name);
    }
    let flags = ["-output-complete-obj", "-runtime-variant", "_pic", "-o", "runtime.o"];
    // ocaml-interop registers its threads through OCaml's threads library.
    let threads: &[&str] = if cfg!(feature = "interop") {
        &["-I", "+unix", "-I", "+threads", "-linkall", "unix.cmxa", "threads.cmxa"]
    } else {
        &[]
    };
    if !Command::new("ocamlopt").current_dir(&out).args(threads).args(flags).args(sources).status()?.success() {
        return Err("ocamlopt failed".into());
    }
    cc::Build::new().object(out.join("runtime.o")).link_lib_modifier("+whole-archive").try_compile("sorted")?;
    Ok(())
}
