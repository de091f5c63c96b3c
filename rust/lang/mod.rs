//! Types, signatures, values, invariant terms, and their evaluator.

mod accessor;
mod columns;
mod description;
mod eval;
mod examples;
mod heap;
mod hideout;
mod interpreter;
mod items;
mod keywords;
mod layout;
mod memo;
mod node;
mod oracle;
mod panel;
mod parcel;
mod relabel;
mod rng;
mod signature;
mod skipped;
mod term;
mod types;
mod value;

pub use accessor::Accessor;
pub use description::{Description, Item, Span};
pub use eval::{Evaluator, SHARES};
pub use examples::{Counterexample, Examples, Harm, Symptom};
pub use heap::Heap;
pub use hideout::Hideout;
pub use interpreter::MAX_ARGUMENTS;
pub use keywords::ocaml_keywords;
pub use layout::{Layout, Path, Site, StateId};
pub use memo::Memo;
pub use node::Kind;
pub use oracle::{Comparison, Delegated, Oracle};
pub use parcel::{Parcel, Plain, Portable};
pub use rng::Rng;
pub use signature::{Exception, Formula, FormulaKind, Helper, HelperShape, OpId, Operation, Role, Signature, filled};
pub use skipped::{Reason, Skipped};
pub use term::{Anchor, Arith, Clause, Combine, Invariant, Measure, Pick, Range, Relation, Term};
pub use types::{
    Constructor, Data, ELEMENT, Field, Form, Label, Order, Param, Storage, Type, TypeId, Types, Width, slot_name,
};
pub use value::{HUGE, MAX_INT, MIN_INT, Value};
