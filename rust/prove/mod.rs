//! Proves that each operation keeps an invariant, or finds calls that break it.
//!
//! | word | meaning |
//! | --- | --- |
//! | run | a symbolic execution. It *merges* all paths, or *follows* the one that some inputs take |
//! | gap | a construct that the translation does not know |
//! | duty | a verification condition of an operation |
//! | logic | the functions that the invariant calls, which are pure |
//! | reading | how one call of such a function ends, and what it gives |
//! | measure | the size of a collection, its least or greatest key, its order, or whether it has some key |
//! | gauge | a measure that one of the invariant's own functions gives, such as a height |
//! | leaf | an argument of a recursive call, or a variable that it captures, that is not a closure |
//! | instance | a recursive function or a loop, at one *shape* of call. Each has a contract |
//! | unit | the query of one operation or instance |
//! | row | an array, a string or bytes |
//!
//! | files | their job |
//! | --- | --- |
//! | `task`, `outcome` | what is asked, and what is answered |
//! | `term`, `script`, `solver` | formulas, and the process that decides them |
//! | `types`, `view`, `program`, `value`, `keys`, `machine` | what a symbolic run works on |
//! | `data`, `rows`, `numbers`, `compare`, `measures`, `formats`, `primitives`, `sorting`, `patterns`, `closures`, `eval` | OCaml's semantics |
//! | `boundary` | what an operation may assume, and what it owes |
//! | `shape`, `follower`, `samples`, `claims`, `templates`, `lemmas`, `conditions` | guesses at contracts |
//! | `contracts`, `units`, `houdini`, `show`, `prover` | the proof |
//! | `search`, `witness` | the refutation |

mod boundary;
mod claims;
mod closures;
mod compare;
mod conditions;
mod contracts;
mod data;
mod eval;
mod follower;
mod formats;
mod houdini;
mod keys;
mod lemmas;
mod machine;
mod measures;
mod numbers;
mod outcome;
mod patterns;
mod primitives;
mod program;
mod prover;
mod rows;
mod samples;
mod script;
mod search;
mod shape;
mod show;
mod solver;
mod sorting;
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
