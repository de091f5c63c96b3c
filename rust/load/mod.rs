//! From a target to a description and a shared object: findlib, dune, `.ds` tasks, and the cache.

mod cache;
pub mod catalog;
mod counted;
mod describe;
mod ds;
mod dune_file;
mod error;
mod files;
pub mod formatters;
mod formulas;
mod linking;
mod module;
mod names;
mod process;
mod project;
mod sexp;
pub mod suite;
mod target;
mod toolchain;
mod workspace;

pub use cache::{root as cache_root, scratch};
pub use dune_file::{DuneFile, language, package_count};
pub use error::Error;
pub use files::{read_text, spare_inputs, write_atomically};
pub use linking::Owner;
pub use linking::explained as explained_link_failure;
pub use module::Module;
pub use process::Deadline;
pub use project::{MONITORED, Project};
pub use sexp::{Sexp, parse as parse_sexps};
pub use target::Request;
pub use toolchain::Toolchain;
pub use workspace::{Change, try_alias};
