//! Reads a module's function bodies: what writes each field, what is tested first, and what has run.
//!
//! - A *point* is the body of a function, an arm, a branch or a loop. A counted copy of the module says when one runs.
//! - A *slot* is a field, by the name that `ocaml/reflect/roles.mli` gives it.
//! - A *site* is an expression that writes a slot of the representation.

mod flow;
mod form;
mod formulas;
mod grounds;
pub mod linked;
mod purity;
mod sites;
mod symbolic;
#[cfg(test)]
mod tests;

pub use form::{
    Arm, Code, Comparison, Constant, Construct, Expr, Extent, Global, Make, Note, Pattern, Position, Ran, Unit,
    Variable, parse,
};
pub use formulas::{Candidate, candidates};
pub use grounds::{Facts, Grounds};
pub use sites::is_made;
