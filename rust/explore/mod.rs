//! Builds values through public calls: arguments, runs of calls, the pool, and shrinking.

mod arguments;
mod plan;
mod program;
mod runner;
mod runs;
mod shrink;

pub use plan::Plan;
pub use program::{Fault, Finding, Hop, Input, Register, Route, Start, Step, Table};
pub use runner::{Held, Runner};
pub use runs::{Effort, Explorer, Health};
pub use shrink::{Shrinker, smaller_integers};
