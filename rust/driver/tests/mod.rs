//! Tests that cut across rooms.

mod panics;
mod properties;
mod rules;
