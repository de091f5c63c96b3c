//! A module that is written in Rust, so that a unit test needs no compiler and no process.
//!
//! Its types are written as in OCaml, and each operation is a function over their serde forms. A record is a tuple, a
//! list or an array is a `Vec`, and a variant is an enum.
//!
//! ```text
//! Fake::new("t = { items : int list; count : int }")
//!     .value("empty : t", (Vec::<i64>::new(), 0))
//!     .op("count : t -> int", |((_, count),): ((Vec<i64>, i64),)| count)
//! ```

mod module;
mod subject;
mod syntax;

pub use module::Fake;
pub use subject::FakeSandbox;
