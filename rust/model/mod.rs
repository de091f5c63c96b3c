//! The module as its own specification.
//!
//! - The *contents* of a value are the rows that some operation reads out of it: elements, bindings, or one string.
//! - Its *twin* is the value that public calls build from those contents.
//! - An operation's *conduct* is how closely it treats reachable values like their twins. That is its model: on any
//!   other value, it *misbehaves* if it does worse.
//!
//! Nothing here knows an operation by its name. The types suggest which could read and build, and tests choose.

mod conduct;
mod reader;
mod rows;
mod twins;
mod writer;

pub use conduct::{Conduct, Deviation, Sight};
pub use twins::{Model, Twins};
