//! Holds a new version of a module to an old one: the same calls are made on both, in processes of their own.
//!
//! - A call's *conduct* is all that its caller can see of it, and its *mark* is a digest of that.
//! - A run *departs* at the first call whose conduct differs, and *drifts* at the first whose representation does.
//! - A *lead* is a run that departs. It is a *difference* once it is shrunk, and has been shown again from nothing.
//! - The *culprit* is the operation that a difference is put down to. A later call may be the one that shows it.

mod causes;
mod changes;
mod counterpart;
mod found;
mod pairing;
mod search;
mod shrink;
mod sides;
mod starts;
mod tokens;

pub use causes::{Difference, is_one_cause};
pub use changes::{Changes, Version};
pub use counterpart::Counterpart;
pub use found::Found;
pub use pairing::Pairing;
pub use search::Search;
pub use sides::{Severity, Sides};
