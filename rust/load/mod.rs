//! From a target to a description and a shared object: findlib, dune, `.ds` tasks, and the cache.

mod cache;
pub mod catalog;
mod describe;
mod ds;
mod error;
mod files;
mod module;
mod names;
mod project;
mod sexp;
mod target;
mod toolchain;

pub use cache::root as cache_root;
pub use error::Error;
pub use files::{read_text, write_atomically};
pub use module::Module;
pub use project::Owner;
pub use sexp::{Sexp, parse as parse_sexps};
pub use target::Request;
pub use toolchain::Toolchain;
