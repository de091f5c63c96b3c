//! What the prover finds, as data.

use std::collections::BTreeSet;

use crate::lang::OpId;

/// A line of one of the linked program's files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub file: usize,
    pub line: u32,
}

/// A construct that the translation does not know.
#[derive(Clone, Debug)]
pub struct Gap {
    pub what: String,
    pub place: Option<Place>,
}

/// What an operation owes its caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duty {
    /// A subject that it returns keeps the invariant.
    Result,
    /// So does one that it was given, once it has returned.
    Returned,
    /// And once it has raised.
    Raised,
    /// So does one that it passes to a callback.
    Passed,
    /// And one that it was given, while a callback runs.
    Meanwhile,
    /// A write that is not checked is within bounds.
    Bounds,
    /// A number that it takes for a character, with no check, is a byte.
    Byte,
    /// The comparison that it sorts by is a total order.
    Order,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Proved,
    /// It can neither give out a subject nor change one.
    Trivial,
    /// The operation uses a construct that the translation does not know.
    Unread(Gap),
    /// The invariant does.
    InvariantUnread(Gap),
    /// The contracts that were found allow these arguments to break this duty. With none, the solver gave no answer.
    Unproved {
        duty: Duty,
        place: Option<Place>,
        helper: Option<String>,
        arguments: Option<Vec<String>>,
    },
    /// It keeps the invariant when it returns, but a real call did not.
    Endless,
    OutOfTime,
}

/// What a proof takes for granted only if the code calls for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Assumption {
    Size,
    Order,
    Sorting,
}

pub struct Proof {
    pub verdicts: Vec<(OpId, Verdict)>,
    pub assumptions: BTreeSet<Assumption>,
    /// A name and a text for each query that the proved operations rest on. None can be satisfied.
    pub queries: Vec<(String, String)>,
}

impl Verdict {
    pub fn is_proved(&self) -> bool {
        matches!(self, Self::Proved | Self::Trivial)
    }
}
