//! Proves that each operation keeps an invariant, or finds calls that break it.
//!
//! | files | their job |
//! | --- | --- |
//! | `term`, `script`, `solver` | formulas, and the process that decides them |
//! | `types`, `view`, `program`, `value`, `keys`, `machine` | what a symbolic run works on |
//! | `data`, `rows`, `numbers`, `compare`, `measures`, `primitives`, `patterns`, `eval` | OCaml's semantics |
//! | `boundary` | what an operation may assume, and what it owes |
//! | `shape`, `follower`, `samples`, `claims`, `templates` | guesses at the contracts of recursive functions |
//! | `contracts`, `units`, `houdini`, `picture`, `prover` | the proof |
//! | `search`, `witness` | the refutation |

mod boundary;
mod claims;
mod compare;
mod contracts;
mod data;
mod eval;
mod follower;
mod houdini;
mod keys;
mod machine;
mod measures;
mod numbers;
mod outcome;
mod patterns;
mod picture;
mod primitives;
mod program;
mod prover;
mod rows;
mod samples;
mod script;
mod search;
mod shape;
mod solver;
mod task;
mod templates;
mod term;
mod types;
mod units;
mod value;
mod view;
mod witness;

pub use keys::SIZE_BITS;
pub use outcome::{Assumption, Duty, Gap, Place, Proof, Verdict};
pub use search::Aim;
pub use solver::Solver;
pub use task::Task;
