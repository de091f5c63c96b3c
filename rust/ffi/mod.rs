//! A live [`Subject`](crate::exec::Subject): loading, marshalling, calls and isolation.
//!
//! All of the crate's `unsafe` code is here. OCaml runs only in forked children.
#![allow(unsafe_code)]

mod build;
mod callback;
mod child;
mod confine;
mod counters;
mod filter;
mod isolate;
mod live;
mod memory;
mod quota;
mod read;
mod recent;
mod runtime;
mod subject;
mod symbols;
mod watch;
mod workers;

pub use confine::landlock_support;
pub use filter::is_supported as seccomp_support;
pub use isolate::{Forker, Limits};
pub use memory::Allocator;
pub use workers::{Answer, Cancelled, cores, share_out};
