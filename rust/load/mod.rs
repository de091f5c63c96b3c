//! From a target to a description and a shared object: findlib, dune, `.ds` tasks, and the cache.
//!
//! 1. `target` works out what the user named, and gathers its sources. `project` has dune build those of a project.
//! 2. `describe` type-checks them, and has the *reflector*, an OCaml program, report the signature and the code.
//! 3. `objects` compiles the module into shared objects, and `counted` into one with counters.
//!
//! What each step makes is kept in the `cache`, so a second run on the same sources starts no compiler.

mod affected;
mod cache;
pub mod catalog;
mod counted;
mod describe;
mod ds;
mod dune_file;
mod error;
mod files;
mod findlib;
pub mod formatters;
mod formulas;
mod linking;
mod module;
mod names;
mod objects;
mod process;
mod project;
mod proof;
mod revision;
mod sexp;
pub mod suite;
mod target;
mod toolchain;
mod workspace;

pub use affected::{Affected, affected};
pub use cache::{root as cache_root, scratch};
pub use dune_file::{DuneFile, language, package_count, project_root, shipped_libraries};
pub use error::Error;
pub use files::{read_text, shown, spare_inputs, write_atomically};
pub use findlib::program as ocamlfind;
pub use linking::Owner;
pub use linking::explained as explained_link_failure;
pub use module::Module;
pub use names::source_of;
pub use objects::GIVEN;
pub use process::{Deadline, side_by_side};
pub use project::{MONITORED, Project, in_source_tree};
pub use revision::Revision;
pub use sexp::{Sexp, located as located_sexps};
pub use target::{Purpose, Request};
pub use toolchain::Toolchain;
pub use workspace::{Change, toolchain_for, try_alias};
