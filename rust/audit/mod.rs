//! An audit: learns what each operation should do, and then searches for calls that do something else.

mod auditor;
mod history;
mod search;
mod spectrum;
mod trials;

pub use search::{EFFORT, Search};
pub use spectrum::{Oracle, locate};
