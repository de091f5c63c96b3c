//! Builds values through public calls: arguments, runs of calls, the pool, and shrinking.
//!
//! - A *subject* is a value of the type under study, and a *sort* is any abstract type.
//! - A *step* is one call. A *register* names an abstract value that a step returned.
//! - A *run* is a sequence of steps, each of which may use the registers of those before it.
//! - A *crossing* is an abstract value that the module supplied, at any position of a call.
//! - The *pool* holds snapshots of the subjects that runs have built.

mod arguments;
mod explorer;
mod health;
mod plan;
mod program;
mod runner;
mod runs;
mod scalars;
mod shrink;

pub use explorer::{Explorer, Pool, SHARDS, Tally};
pub use health::Health;
pub use plan::Plan;
pub use program::{Fault, Finding, Hop, Input, Program, Register, Start, Step, Table};
pub use runner::{Inspection, Runner};
pub use runs::Effort;
pub use scalars::ranked_text;
pub use shrink::smaller_integers;
