//! The module as its own specification.
//!
//! - The *contents* of a value are the rows that some operation reads out of it: elements, bindings, or one string.
//! - Its *twin* is the value that public calls build from those contents.
//! - An operation's *conduct* is how closely it treats reachable values like their twins. On a forged value, it
//!   *misbehaves* if it does worse. No name comes into that: the types suggest, and tests choose.
//! - A *law* says what an operation of a container does to the *items* of its contents, and a *habit* ties it to its
//!   own other calls, or to other operations. These are the *rules* of a *charter*, and names help to choose them.
//! - An *audit* holds runs of public calls to a charter. A call that breaks a rule is a *lapse*.

mod audit;
mod auditor;
mod binding;
mod callback;
mod causes;
mod charter;
mod conduct;
mod contents;
mod exchange;
mod habits;
mod lapse;
mod laws;
mod ports;
mod probes;
mod reader;
mod rows;
mod score;
mod twins;
mod verdict;
mod wording;
mod writer;

pub use audit::{Audit, Case};
pub use causes::Culprit;
pub use conduct::{Conduct, Deviation, Sight};
pub use lapse::{Claim, Probe, View};
pub use laws::{Item, Part, conventional};
pub use probes::lengths;
pub use reader::{Method, Reader};
pub use rows::success;
pub use twins::{Model, Twins};
pub use wording::has_precondition;
