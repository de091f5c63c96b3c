//! Who answers for a value at some position of a call.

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

/// A position in a call, and the party that supplies the value there.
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

#[cfg(test)]
mod tests {
    use super::*;

    fn at(path: &[Position]) -> (Party, String) {
        let blame = path.iter().fold(Blame::module(), |blame, position| blame.at(position.clone()));
        (blame.party, blame.position())
    }

    #[test]
    fn the_parties_swap_at_each_argument_and_after_the_call() {
        use Position::{Afterwards, Argument, Result};
        let cases = [
            (&[][..], Party::Module, "the value itself"),
            (&[Result], Party::Module, "the result"),
            (&[Argument(1)], Party::Caller, "the 2nd argument"),
            (&[Argument(1), Result], Party::Caller, "the result of the 2nd argument"),
            (&[Argument(1), Argument(0)], Party::Module, "the 1st argument of the 2nd argument"),
            (&[Argument(11), Afterwards], Party::Module, "the 12th argument, after the call"),
        ];
        for (path, party, position) in cases {
            assert_eq!(at(path), (party, position.to_owned()));
        }
    }

    #[test]
    fn a_long_position_shows_only_its_ends() {
        let path = [vec![Position::Result], vec![Position::Element; 20]].concat();
        assert_eq!(at(&path).1, "an element of an element of ... of an element of the result");
    }
}
