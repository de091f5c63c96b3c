//! `repok doctor`: reports the toolchain, and tries it on a small module.

use std::path::PathBuf;

use serde::Serialize;

use super::{Options, check};
use crate::ffi::system;
use crate::load::{Error, Toolchain, cache_root, ocamlfind, scratch, toolchain_for};
use crate::prove::Solver;
use crate::report::Status;

/// Only by calling `next` can repok see it break the invariant.
const SAMPLE: &str =
    "type t = { n : int }\nlet zero = { n = 0 }\nlet next t = { n = t.n + 1 }\nlet invariant t = t.n = 0\n";

/// What repok has to work with on this machine.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Diagnosis {
    /// The compiler's version.
    pub ocaml: String,
    /// The compiler.
    pub ocamlopt: PathBuf,
    /// The `ocamlfind` that finds installed packages. It is empty if there is none.
    pub ocamlfind: PathBuf,
    /// Dune's version. Only dune projects need it.
    pub dune: Option<String>,
    /// The name and version of the solver. Only a proof needs one.
    pub solver: Option<String>,
    /// What to know of a compiler that is newer than any that repok is tested on.
    pub warning: Option<String>,
    /// Where compiled modules are kept.
    pub cache: PathBuf,
    /// The back end: `linux`, or `portable`.
    pub back_end: String,
    /// Whether Landlock keeps a module from writing outside its scratch folder.
    pub confines_writes: bool,
    /// Whether Landlock keeps a module from using TCP.
    pub confines_tcp: bool,
    /// Whether Landlock keeps a module from truncating a file outside its scratch folder.
    pub confines_truncation: bool,
    /// Whether seccomp keeps a module from changing the mode, owner or times of a file.
    pub confines_attributes: bool,
    /// Whether seccomp keeps the processes that a module starts from detaching, so that all end with repok.
    pub confines_processes: bool,
}

/// Links, loads and calls a small module.
fn try_out() -> Result<(), Error> {
    let work = scratch()?;
    let file = work.path().join("sample.ml");
    std::fs::write(&file, SAMPLE).map_err(Error::io(&file))?;
    match check(&Options { tests: Some(100), ..Options::new(file.display().to_string()) }) {
        Ok(report) if report.status == Status::Violation => Ok(()),
        Ok(report) => Err(Error::Toolchain(format!("repok cannot call a small module here. {}", report.message))),
        Err(Error::Compile(said) | Error::Input(said) | Error::Run(said)) => {
            Err(Error::Toolchain(format!("repok cannot link and load a small module here. {said}")))
        }
        Err(other) => Err(other),
    }
}

/// Checks the toolchain of the working folder, and compiles the parts of repok that depend on it.
pub fn doctor() -> Result<Diagnosis, Error> {
    let toolchain = toolchain_for(".".as_ref())?;
    let confinement = system().confinement();
    toolchain.tools()?;
    try_out()?;
    let warning = toolchain.warning();
    let Toolchain { version: ocaml, ocamlopt, .. } = toolchain;
    Ok(Diagnosis {
        warning,
        ocaml,
        ocamlopt,
        ocamlfind: ocamlfind().unwrap_or_default(),
        dune: Toolchain::dune_version(),
        solver: Solver::find().map(|solver| solver.describe()),
        cache: cache_root()?,
        back_end: system().name().to_owned(),
        confines_writes: confinement.writes,
        confines_tcp: confinement.tcp,
        confines_truncation: confinement.truncation,
        confines_attributes: confinement.attributes,
        confines_processes: confinement.attributes,
    })
}
