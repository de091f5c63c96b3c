//! What a command found. `--json` prints this.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::contract::Breach;
use crate::lang::Span;

/// The version of the JSON form of a [`Report`]. Adding a field does not change it.
pub const FORMAT_VERSION: u32 = 1;

/// How a command ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// An invariant was found.
    Invariant,
    /// No violation was reached.
    Holds,
    /// A monitor was generated.
    Monitor,
    /// Public calls break the invariant or a property.
    Violation,
    /// The budget ran out, nothing could be tested, or a proof is not complete.
    GaveUp,
    /// Every operation keeps the invariant, for all inputs.
    Proved,
}

/// The outcome of [`infer`](crate::infer), [`check`](crate::check), [`prove`](crate::prove) or
/// [`monitor`](crate::monitor).
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// [`FORMAT_VERSION`].
    pub format_version: u32,
    /// How the command ended.
    pub status: Status,
    /// The module that was studied.
    pub module: String,
    /// In a scan: the arguments that `infer` needs for this type.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub target: Vec<String>,
    /// The seed that was used.
    pub seed: u64,
    /// The outcome, in words.
    pub message: String,
    /// The invariant's OCaml text. After giving up, the best candidate so far.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub invariant: Option<String>,
    /// That invariant's clauses.
    pub clauses: Vec<ClauseReport>,
    /// Each reason to think that the invariant lacks a clause.
    pub gaps: Vec<Gap>,
    /// Faults, the surest first. The invariant is true of every value that is built without their calls.
    pub findings: Vec<FindingReport>,
    /// OCaml `pre_` functions that exclude those calls, where their arguments alone tell them apart.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assumes: Option<String>,
    /// Clauses that held in every test, but had too little evidence to go into the invariant.
    pub observed: Vec<ClauseReport>,
    /// The monitor's OCaml text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub monitor: Option<String>,
    /// Whether a checked invariant also held from values that no calls reach.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inductive: Option<bool>,
    /// The values that defeat the candidate, or that show an invariant not to be inductive.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counterexample: Option<String>,
    /// Where a value broke the invariant, and who supplied it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blame: Option<Breach>,
    /// A complete OCaml program that shows the violation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub script: Option<String>,
    /// The source file of the operation at fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// Its line in that file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u32>,
    /// The operations that could not be called.
    pub skipped: Vec<SkippedOperation>,
    /// The operations of which no call on reachable values returned.
    pub unexercised: Vec<String>,
    /// Crashes, hangs and failed assertions on reachable values.
    pub hazards: Vec<Hazard>,
    /// Limits of this result that the reader should know.
    pub notes: Vec<String>,
    /// How much was tested.
    pub stats: Stats,
    /// How much of the code ran, if it could be counted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Coverage>,
    /// In a scan: the departures from convention that may be meant, the likeliest faults first. They fail no scan.
    #[serde(default)]
    pub questions: Vec<FindingReport>,
    /// In a scan: the calls that went wrong, and that a rule keeps from being findings.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub excused: Vec<Excuse>,
    /// With [`Options::explain`](crate::Options::explain): what was decided, and by which rules.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explanation: Option<Explanation>,
    /// The operation that a violation is put down to.
    #[serde(skip)]
    pub(crate) culprit: Option<String>,
    /// In a proof: what came of each operation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proofs: Option<Vec<ProofReport>>,
    /// In a proof: what it takes for granted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assumptions: Option<Vec<String>>,
}

impl Report {
    pub(crate) fn blank(status: Status, module: String, seed: u64, message: String) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            status,
            module,
            target: Vec::new(),
            seed,
            message,
            invariant: None,
            clauses: Vec::new(),
            gaps: Vec::new(),
            findings: Vec::new(),
            assumes: None,
            observed: Vec::new(),
            monitor: None,
            inductive: None,
            counterexample: None,
            blame: None,
            script: None,
            file: None,
            line: None,
            skipped: Vec::new(),
            unexercised: Vec::new(),
            hazards: Vec::new(),
            notes: Vec::new(),
            stats: Stats::default(),
            coverage: None,
            questions: Vec::new(),
            excused: Vec::new(),
            explanation: None,
            culprit: None,
            proofs: None,
            assumptions: None,
        }
    }
}

/// The outcome of [`scan`](crate::scan).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Scan {
    /// [`FORMAT_VERSION`].
    pub format_version: u32,
    /// A violation if any report has a finding. It gave up if nothing could be tested, or if it was interrupted before
    /// it found anything.
    pub status: Status,
    /// The outcome, in words.
    pub message: String,
    /// One for each type.
    pub reports: Vec<Report>,
    /// The modules of a dune project that were not scanned: those in no library, and in no program that it installs.
    pub left_out: Vec<String>,
}

/// Whether one operation keeps the invariant.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProofReport {
    /// Its name. A functor, a class or an exception that could hand out a value counts as one.
    pub operation: String,
    /// What came of it.
    pub outcome: ProofOutcome,
    /// Why, in words.
    pub because: String,
    /// The construct or the call that left it open, if that has a line.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub location: Option<SourceLine>,
    /// Arguments that the proof could not rule out, and that no calls were found to reach.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counterexample: Option<String>,
}

/// What came of one operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ProofOutcome {
    /// If the values that it is given keep the invariant, so do all that it gives out or changes.
    Proved,
    /// Public calls were run, and it broke the invariant.
    Refuted,
    /// Neither could be shown.
    Open,
}

/// One clause of an inferred invariant.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ClauseReport {
    /// The clause, in words.
    pub says: String,
    /// A small value that it rejects.
    pub rules_out: Option<String>,
    /// The evidence for it, in a few words.
    pub because: String,
}

/// A fault of the module.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FindingReport {
    /// The operation at fault.
    pub operation: String,
    /// What is wrong with the call.
    pub kind: FindingKind,
    /// The fault, in words.
    pub says: String,
    /// A complete OCaml program that fails because of it.
    pub script: String,
    /// Whether the script needs an argument that callers seldom give: a huge or negative integer, or `nan`.
    pub extreme: bool,
    /// A value that breaks the invariant and is too large for a sentence, laid out over lines, with the bad part
    /// marked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
    /// The definition of the operation, if its source is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub location: Option<Span>,
    /// In a scan: the line that the calls which go wrong run, and the others seldom do, if there is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fault: Option<SourceLine>,
    /// The operations of its script.
    #[serde(skip)]
    pub(crate) calls: Vec<String>,
    /// Whether the report assumes a precondition that excludes the call.
    #[serde(skip)]
    pub(crate) has_precondition: bool,
}

/// What is wrong with a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FindingKind {
    /// It makes a value that breaks the invariant.
    Invariant,
    /// It gives a wrong result.
    Result,
    /// It raises an exception, where it should have a result.
    Exception,
    /// It crashes, or fails an assertion.
    Crash,
}

/// A reason to think that an invariant lacks a clause.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Gap {
    /// The reason, in words.
    pub says: String,
    /// A value that shows it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
}

/// A call that went wrong, and is no finding.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Excuse {
    /// The operation that is excused.
    pub operation: String,
    /// The name of the rule. Names may change from one release to the next.
    pub rule: String,
    /// Its reason, in words.
    pub because: String,
    /// What went wrong.
    pub says: String,
}

/// Each candidate clause and finding, and what decided it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Explanation {
    /// What is reported comes first.
    pub decisions: Vec<ExplainedDecision>,
    /// How often each rule fired, by its name. Names may change from one release to the next.
    pub rules: BTreeMap<String, u64>,
}

/// What became of one candidate clause, or of one operation's fault.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ExplainedDecision {
    /// The clause in words, or the operation's name.
    pub about: String,
    /// What became of it, in a few words.
    pub outcome: String,
    /// The name of the rule that decided it. With none, the tests alone did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<String>,
    /// The reason, in words.
    pub because: String,
}

/// An operation that was not called.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SkippedOperation {
    /// Its name.
    pub operation: String,
    /// Why not.
    pub reason: String,
}

/// A call on reachable values that neither returned nor raised an ordinary exception, or that left a broken
/// value when its caller raised from a callback, called back from one, or wrote to an array.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hazard {
    /// The operation that was called.
    pub operation: String,
    /// What it did, such as `does not return`.
    pub kind: String,
    /// A complete OCaml program that makes the call.
    pub script: String,
}

/// How much was tested. A result is tested, and not proved.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stats {
    /// The calls of each operation and property, over the whole run.
    pub tests: BTreeMap<String, u64>,
    /// The calls made on the final answer, with inputs that satisfy it.
    pub final_tests: u64,
    /// The distinct values kept from public calls.
    pub reachable_values: usize,
    /// The candidates that were tried.
    pub rounds: u64,
    /// In a scan: the operations that were held to a law, or to a relation with others.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub modelled: Vec<String>,
}

/// A line of a source file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SourceLine {
    /// The file. If an installed library has none, this is its name when it was compiled.
    pub file: String,
    /// Lines count from 1.
    pub line: u32,
}

/// How many *points* ran, of those that the operations can reach. A point is the body of a function, an arm, a branch
/// or a loop.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The number of points that ran.
    pub reached: usize,
    /// The number of all points.
    pub total: usize,
    /// Where each point that did not run starts.
    pub unreached: Vec<SourceLine>,
    /// Where each of the others starts.
    #[serde(skip)]
    pub(crate) ran: Vec<SourceLine>,
}

impl Coverage {
    pub(super) fn new(ran: Vec<SourceLine>, unreached: Vec<SourceLine>) -> Self {
        Self { reached: ran.len(), total: ran.len() + unreached.len(), unreached, ran }
    }
}
