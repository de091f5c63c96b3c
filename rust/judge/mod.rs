//! Decides which clauses and findings are reported. No other room does, and this one makes no call.
//!
//! The [`Ledger`] counts what each operation did to each hypothesis, and one function reads it. Whatever overrules that,
//! or says that a clause which always held is chance, is a named [`Rule`]. The [`Judge`] counts each rule's firings, and
//! keeps its decisions for `--explain`.

mod accidents;
mod baseline;
mod blame;
mod calls;
mod causes;
mod census;
pub mod checker;
mod clauses;
mod documentation;
mod entry;
mod evidence;
mod expectations;
mod findings;
mod forms;
mod gaps;
mod held;
mod importers;
mod laboratory;
mod laws;
mod ledger;
mod limits;
mod observe;
mod outcomes;
mod record;
mod relations;
mod remedies;
mod rules;
pub mod shortfalls;
mod specimens;
mod suspect;

pub use baseline::{Baseline, REBUILDING, Scrutiny};
pub use blame::{Blamed, Dissent, blame, disproved, dissents, may_blame};
pub use calls::ForgedCall;
pub use causes::{Audit, Case};
pub use clauses::{ClauseStandard, record_clauses, said, surest};
pub use documentation::precondition;
pub use expectations::{Circumstances, Coherence, Expectation, Expectations, Ruling, Standing, Test};
pub use findings::{Basis, Faults, Findings, Lead};
pub use gaps::{Compromise, Doubt, Scarcity, doubts, misbehaving_value};
pub use laboratory::{Followed, Laboratory, Survey};
pub use laws::settle;
pub use ledger::{Hypothesis, Ledger};
pub use observe::{Observation, Observations};
pub use outcomes::{
    Outcome, Scanned, Whereabouts, check_outcome, record_finding, scan_outcome, strained_fault, strict_fault,
    surest_first,
};
pub use record::{About, Decided, Decision, Judge};
pub use remedies::{KnownFault, Remedy, remedies};
pub use rules::Rule;
pub use suspect::{Samples, samples_without, suspects, suspects_without};
