//! OCaml text: invariants, scripts, monitors and dune rules. Also a clause in English, and the benchmark's chart.
//!
//! Expressions are built as trees, which `code` lays out.

pub mod amend;
mod application;
mod chart;
mod code;
mod enclosure;
mod given;
mod harness;
mod identifiers;
mod invariant;
mod layout;
mod monitor;
mod precondition;
pub mod rules;
mod script;
mod seen;
mod setting;
mod value;
mod view;
mod words;
mod wrapper;

pub use chart::{Series, chart};
pub use enclosure::{Enclosed, Enclosure, LOG_ONCE};
pub use given::{Form as InvariantForm, Given, with_trail};
pub use harness::{adapter, catchers, proved, registration, scripts};
pub use identifiers::mentions;
pub use invariant::invariant;
pub use monitor::{Monitor, monitor};
pub use precondition::precondition;
pub use rules::{Anchor, Rules, command_line, shell_word};
pub use script::{claiming, contrasting, module_name, script};
pub use seen::{Shape, exception};
pub use setting::Setting;
pub use value::{display, laid_out};
pub use view::Viewer;
pub use words::sentence;
