//! A live [`Subject`](crate::exec::Subject): loading, marshalling, calls and isolation.
//!
//! All of the crate's `unsafe` code is here. OCaml runs only in forked children.
#![allow(unsafe_code)]

mod build;
mod callback;
mod child;
mod confine;
mod counters;
mod isolate;
mod limits;
mod live;
mod memory;
mod os;
mod read;
mod recent;
mod runtime;
mod scratch;
mod status;
mod subject;
mod symbols;
mod watch;
mod workers;

pub use isolate::{Forker, Limits};
pub use memory::Allocator;
pub use os::system;
pub use scratch::Scratch;
pub use workers::{Answer, Cancelled, cores, share_out};
