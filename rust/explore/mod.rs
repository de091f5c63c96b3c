//! Builds values through public calls: arguments, runs of calls, a search that coverage steers, the pool, and shrinking.
//!
//! - A *subject* is a value of the type under study, and a *sort* is any abstract type.
//! - A *step* is one call. A *register* names an abstract value that a step returned.
//! - A *run* is a sequence of steps, each of which may use the registers of those before it.
//! - A *crossing* is an abstract value that the module supplied, at any position of a call.
//! - The *pool* holds snapshots of the subjects that runs have built.
//! - An *importer* is an operation that makes a subject out of other data, such as a list or a string.

mod alphabet;
mod arguments;
mod callbacks;
mod closures;
mod conditions;
mod conduct;
mod corpus;
mod credit;
mod exploration;
mod explorer;
mod far;
mod frontier;
mod harvest;
mod health;
mod input;
mod kept;
mod knobs;
mod lineage;
mod log;
mod manners;
mod observed;
mod oracle;
mod pace;
mod plan;
mod pool;
mod program;
mod recording;
mod results;
mod route;
mod runner;
mod runs;
mod scalars;
mod seeing;
mod shrink;
mod sight;
mod simplify;
mod slots;
mod solver;
mod steer;
mod tally;
mod watcher;

pub use conditions::Condition;
pub use conduct::{Cause, Conduct, Contrast, Mark, Place, SEQUENCE_ITEMS, Seen, Thrown};
pub use corpus::Corpus;
pub use exploration::{Effort, Excuses, class_of};
pub use explorer::{Explorer, PATIENCE, REPLAY_PATIENCE};
pub use frontier::Frontier;
pub use health::{Health, Load};
pub use input::{Input, Register, Table};
pub use manners::counted_up;
pub use observed::Guard;
pub use oracle::{Banned, Deferred, Direct};
pub use pace::{Chore, Pace};
pub use plan::Plan;
pub use pool::Pool;
pub use program::{Fault, Finding, Manner, Program, Step, Strain};
pub use recording::{Player, Recording};
pub use results::DRAINED_ITEMS;
pub use route::{Hop, Route, Start};
pub use runner::{Inspection, Observer, Runner};
pub use scalars::ranked_text;
pub use simplify::{Trials, simplify, smaller_integers};
pub use tally::Tally;
pub use watcher::Watcher;
