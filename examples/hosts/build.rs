//! Compiles `sorted.ml` and the OCaml runtime into a library for the hosts.

use std::error::Error;
use std::path::PathBuf;
use std::process::Command;

fn main() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    for source in ["sorted.mli", "sorted.ml"] {
        std::fs::copy(source, out.join(source))?;
        println!("cargo::rerun-if-changed={source}");
    }
    let flags = ["-output-complete-obj", "-runtime-variant", "_pic", "-o", "runtime.o", "sorted.mli", "sorted.ml"];
    // ocaml-interop registers its threads through OCaml's threads library.
    let threads: &[&str] = if cfg!(feature = "interop") {
        &["-I", "+unix", "-I", "+threads", "-linkall", "unix.cmxa", "threads.cmxa"]
    } else {
        &[]
    };
    if !Command::new("ocamlopt").current_dir(&out).args(threads).args(flags).status()?.success() {
        return Err("ocamlopt failed".into());
    }
    cc::Build::new().object(out.join("runtime.o")).link_lib_modifier("+whole-archive").try_compile("sorted")?;
    Ok(())
}
