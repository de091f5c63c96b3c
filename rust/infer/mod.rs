//! Infers an invariant: Hanoi's loop over a `Synthesizer` and a `Verifier`, and the phases round it.

mod budget;
mod cegis;
mod conclusion;
mod confirm;
mod dissent;
mod ended;
mod explain;
mod follower;
mod host;
mod laboratory;
mod phases;
mod rivals;
mod search;
#[cfg(test)]
mod tests;

pub use budget::{Budget, LONGEST_RUN, PROPERTY_WEIGHT, STEERING, Scale};
pub use conclusion::{Answer, Conclusion, Offence, Outcome, ReasonedClause};
pub use host::{Activity, Faults, Host, Setup};
pub use phases::infer;
pub use search::{Caches, Ending, Knowledge, Search};
