//! An audit: learns what each operation should do, and then searches for calls that do something else.

mod auditor;
mod search;

pub use search::{EFFORT, Search};
