//! The module as its own specification. This room predicts and compares, and `judge` decides what to make of that.
//!
//! - The *contents* of a value are the rows that some operation reads out of it: elements, bindings, or one string.
//! - A *rebuilt value* is the one that public calls build from those contents. No name comes into that: the types
//!   suggest, and tests choose.
//! - A *law* says what an operation of a container does to the *items* of its contents. A *metamorphic check* ties it to
//!   its own other calls, or to other operations.
//! - A *relation* ties operations of any kind of type to each other, with no contents between them.
//! - A *claim* is what is true of a correct call, and not of the one that was made.

mod bench;
mod binding;
mod callback;
mod claim;
mod comparison;
mod contents;
mod exchange;
mod laws;
mod metamorphic;
pub mod names;
mod ports;
mod primitives;
mod probes;
mod reader;
mod rebuild;
pub mod relations;
mod rows;
mod sight;
#[cfg(test)]
mod tests;
mod writer;

pub use bench::Bench;
pub use binding::{Binder, Binding};
pub use claim::{Claim, Probe, View, Violation};
pub use comparison::{Compared, Comparison, Flaw};
pub use contents::Contents;
pub use exchange::{Ending, Exchange, Recorder};
pub use laws::{Discipline, Item, Naming, Part, Slot, Use};
pub use metamorphic::Metamorphic;
pub use ports::{Port, Ports, Shape};
pub use primitives::{Inquiry, Primitives};
pub use probes::{lengths, probes};
pub use reader::{Method, Reader};
pub use rebuild::{MODEL_WIDTH, Model, Rebuilder};
pub use rows::success;
pub use sight::{Deviation, Sight, is_accident};
