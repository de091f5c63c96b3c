//! Types, signatures, values, invariant terms, and their evaluator.

mod accessor;
mod description;
mod eval;
mod examples;
mod heap;
mod keywords;
mod layout;
mod memo;
mod panel;
mod parcel;
mod relabel;
mod rng;
mod signature;
mod term;
mod types;
mod value;

pub use accessor::Accessor;
pub use description::{Description, Item, Span};
pub use eval::{Call, Evaluator, Oracle};
pub use examples::{Counterexample, Examples, Harm, Symptom};
pub use heap::{Heap, Kind};
pub use keywords::ocaml_keywords;
pub use layout::{Layout, Path, Site, StateId};
pub use panel::Panel;
pub use parcel::{Parcel, Portable};
pub use rng::Rng;
pub use signature::{Exception, Helper, HelperShape, OpId, Operation, Role, Signature, Skipped};
pub use term::{Anchor, Arith, Clause, Combine, Invariant, Measure, Pick, Range, Relation, Term};
pub use types::{Constructor, Data, Field, Form, Label, Order, Param, Storage, Type, TypeId, Types, Width};
pub use value::{HUGE, MAX_INT, MIN_INT, Value};
