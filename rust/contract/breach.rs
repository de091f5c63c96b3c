//! A broken contract, and the text of it that Rust and OCaml share.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::blame::{Blame, Party};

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

impl Blame {
    /// The breach by a value at this position, which has failed `clause`.
    pub fn breach(&self, module: &str, operation: &str, value: String, clause: String) -> Breach {
        let module = module.to_owned();
        let operation = operation.to_owned();
        Breach(Box::new(Details { module, operation, position: self.position(), value, clause, blamed: self.party }))
    }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::contract::Position;

    #[test]
    fn the_text_of_a_breach_reads_back() {
        let blame = Blame::module().at(Position::Argument(0));
        let breach = blame.breach("Set.Make", "Infix.+.", "[ 2; 1 ]".to_owned(), "x < y".to_owned());
        let text = "contract violation in Set.Make.Infix.+.\n  at: the 1st argument\n  value: [ 2; 1 ]\n  \
                    clause: x < y\n  blaming: the caller of Set.Make";
        assert_eq!(breach.to_string(), text);
        assert_eq!(text.parse(), Ok(breach));
        assert_eq!("Not_found".parse::<Breach>(), Err(ParseBreachError));
    }
}
