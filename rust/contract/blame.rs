//! Who answers for a value at some position of a call.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A position of more steps than this, as far down a stream, shows only the few at each end.
const LONGEST_POSITION: usize = 8;
const SHOWN_ENDS: usize = 2;

/// One side of a module's boundary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Party {
    /// The module that implements the operation.
    Module,
    /// The code that calls it.
    Caller,
}

/// One step into a call or a value. Indices count from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Position {
    Result,
    Argument(usize),
    /// What a call left in the mutable value at the position so far.
    Afterwards,
    /// A value from an earlier call, which this one changed without being given it.
    Bystander,
    /// A mutable value that the module exports under this name.
    Exported(String),
    /// The value at the position so far, while the call is in a callback.
    Meanwhile,
    /// What this exception holds.
    Raised(String),
    Component(usize),
    Field(String),
    Element,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Blame {
    pub party: Party,
    path: Vec<Position>,
}

impl Blame {
    /// The blame for an operation as a whole, which the module supplies.
    pub fn module() -> Self {
        Self { party: Party::Module, path: Vec::new() }
    }

    /// The parties swap at an argument, which the other side supplies, and back once the callee
    /// has had the chance to change it.
    pub fn at(&self, position: Position) -> Self {
        let party = match (&position, self.party) {
            (Position::Argument(_) | Position::Afterwards | Position::Meanwhile, Party::Module) => Party::Caller,
            (Position::Argument(_) | Position::Afterwards | Position::Meanwhile, Party::Caller) => Party::Module,
            (_, party) => party,
        };
        Self { party, path: self.path.iter().cloned().chain([position]).collect() }
    }

    /// For example, `the 1st argument of the 2nd argument`.
    pub fn position(&self) -> String {
        let steps = self.path.iter().rev().filter_map(|position| match position {
            Position::Result => Some("the result".to_owned()),
            Position::Argument(index) => Some(format!("the {} argument", ordinal(index + 1))),
            Position::Bystander => Some("another live value".to_owned()),
            Position::Exported(name) => Some(format!("{name}, after the call")),
            Position::Component(index) => Some(format!("the {} component", ordinal(index + 1))),
            Position::Field(name) => Some(format!("the field {name}")),
            Position::Element => Some("an element".to_owned()),
            Position::Raised(name) => Some(format!("the exception {name}")),
            Position::Afterwards | Position::Meanwhile => None,
        });
        let mut steps: Vec<String> = steps.collect();
        if steps.len() > LONGEST_POSITION {
            steps.splice(SHOWN_ENDS..steps.len() - SHOWN_ENDS, ["...".to_owned()]);
        }
        let text = steps.join(" of ");
        match (text.is_empty(), self.path.contains(&Position::Afterwards)) {
            (true, _) => "the value itself".to_owned(),
            (_, true) => text + ", after the call",
            _ if self.path.contains(&Position::Meanwhile) => text + ", during a callback",
            _ => text,
        }
    }

    pub fn breach(&self, module: &str, operation: &str, value: String, clause: String) -> Breach {
        let (module, operation) = (module.to_owned(), operation.to_owned());
        Breach(Box::new(Details { module, operation, position: self.position(), value, clause, blamed: self.party }))
    }
}

fn ordinal(number: usize) -> String {
    let suffix = match (number % 100, number % 10) {
        (11..=13, _) => "th",
        (_, 1) => "st",
        (_, 2) => "nd",
        (_, 3) => "rd",
        _ => "th",
    };
    format!("{number}{suffix}")
}

/// A value that broke a contract, and who is to blame for it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
pub struct Breach(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Details {
    module: String,
    operation: String,
    position: String,
    value: String,
    clause: String,
    blamed: Party,
}

impl Breach {
    /// The module whose boundary the value crossed.
    pub fn module(&self) -> &str {
        &self.0.module
    }

    /// The operation that was being called.
    pub fn operation(&self) -> &str {
        &self.0.operation
    }

    /// Where in the call the value was, such as `the 1st argument of the 2nd argument`.
    pub fn position(&self) -> &str {
        &self.0.position
    }

    /// The value, as text.
    pub fn value(&self) -> &str {
        &self.0.value
    }

    /// The condition that it failed.
    pub fn clause(&self) -> &str {
        &self.0.clause
    }

    /// The side that supplied it.
    pub fn blamed(&self) -> Party {
        self.0.blamed
    }
}

/// The error for a text that is not a violation as a monitor words it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("this is not the text of a contract violation")]
#[non_exhaustive]
pub struct ParseBreachError;

/// Reads what `Display` writes, which is also what `Repok.catch` gives in OCaml.
impl std::str::FromStr for Breach {
    type Err = ParseBreachError;

    fn from_str(text: &str) -> Result<Self, ParseBreachError> {
        let details = || {
            let (call, rest) = text.strip_prefix("contract violation in ")?.split_once("\n  at: ")?;
            let (position, rest) = rest.split_once("\n  value: ")?;
            let (value, rest) = rest.split_once("\n  clause: ")?;
            let (clause, culprit) = rest.rsplit_once("\n  blaming: ")?;
            let (module, blamed) = culprit
                .strip_prefix("the caller of ")
                .map_or((culprit, Party::Module), |module| (module, Party::Caller));
            let operation = call.strip_prefix(module)?.strip_prefix('.')?;
            let [module, operation, position, value, clause] =
                [module, operation, position, value, clause].map(str::to_owned);
            Some(Details { module, operation, position, value, clause, blamed })
        };
        details().map(|details| Self(Box::new(details))).ok_or(ParseBreachError)
    }
}

impl fmt::Display for Breach {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { module, operation, position, value, clause, blamed } = &*self.0;
        let caller = if *blamed == Party::Caller { "the caller of " } else { "" };
        writeln!(out, "contract violation in {module}.{operation}")?;
        writeln!(out, "  at: {position}\n  value: {value}\n  clause: {clause}")?;
        write!(out, "  blaming: {caller}{module}")
    }
}
