//! Builds values through public calls: arguments, runs of calls, the pool, and shrinking.
//!
//! - A *subject* is a value of the type under study, and a *sort* is any abstract type.
//! - A *step* is one call. A *register* names an abstract value that a step returned.
//! - A *run* is a sequence of steps, each of which may use the registers of those before it.
//! - A *crossing* is an abstract value that the module supplied, at any position of a call.
//! - The *pool* holds snapshots of the subjects that runs have built.
//! - An *importer* is an operation that makes a subject out of other data, such as a list or a string.

mod arguments;

mod callbacks;
mod closures;
mod conditions;
mod credit;
mod explorer;
mod far;
mod health;
mod kept;
mod lineage;
mod log;
mod observed;
mod oracle;
mod plan;
mod pool;
mod program;
mod results;
mod runner;
mod runs;
mod scalars;
mod shrink;
mod slots;
mod tally;

pub use conditions::Condition;
pub use explorer::{Explorer, PATIENCE};
pub use health::{Health, Load};
pub use observed::Guard;
pub use oracle::{Banned, Deferred, Direct};
pub use plan::Plan;
pub use pool::Pool;
pub use program::{Fault, Finding, Hop, Input, Manner, Program, Register, Route, Start, Step, Table};
pub use results::DRAINED_ITEMS;
pub use runner::{Inspection, Observer, Runner};
pub use runs::{Effort, Excuses, class_of};
pub use scalars::ranked_text;
pub use shrink::smaller_integers;
pub use tally::Tally;
