//! `repok doctor`: reports the toolchain, and builds the reflector for it.

use std::path::PathBuf;

use serde::Serialize;

use crate::ffi::{landlock_support, seccomp_support};
use crate::load::{Error, Toolchain, cache_root};

/// What repok has to work with on this machine.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Diagnosis {
    /// The compiler's version.
    pub ocaml: String,
    /// The `ocamlfind` that runs it.
    pub ocamlfind: PathBuf,
    /// Dune's version. Only dune projects need it.
    pub dune: Option<String>,
    /// What to know of a compiler that is newer than any that repok is tested on.
    pub warning: Option<String>,
    /// Where compiled modules are kept.
    pub cache: PathBuf,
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

/// Checks the toolchain, and compiles the parts of repok that depend on it.
pub fn doctor() -> Result<Diagnosis, Error> {
    let (toolchain, landlock, seccomp) = (Toolchain::find()?, landlock_support(), seccomp_support());
    toolchain.tools()?;
    let (warning, Toolchain { version: ocaml, ocamlfind, .. }) = (toolchain.warning(), toolchain);
    Ok(Diagnosis {
        warning,
        ocaml,
        ocamlfind,
        dune: Toolchain::dune_version(),
        cache: cache_root()?,
        confines_writes: landlock >= 1,
        confines_tcp: landlock >= 4,
        confines_truncation: landlock >= 3,
        confines_attributes: seccomp,
        confines_processes: seccomp,
    })
}
