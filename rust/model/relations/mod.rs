//! Relations between a module's own operations: `prev (next v)` is `v`, or `add_all v xs` is `add` on each of `xs`.
//!
//! As in QuickSpec, types propose them and tests choose among them. Names are only priors. Each relation is *anchored*
//! at one operation, and is tried on the arguments of each call of that. So runs draw and shrink its arguments.

mod algebra;
mod catalogue;
mod congruence;
mod derived;
mod entry;
mod keyed;
mod likeness;
mod orders;
mod term;
mod trial;

pub use catalogue::Catalogue;
pub use term::{Call, Connective, Equation, Family, Free, Relation, Sign, Term};
pub use trial::{Evidence, Given, Trial};
