//! What an operation's name and doc comment say about the calls that it is meant for.

use super::laws::conventional;
use crate::lang::Description;

/// The beginnings of words by which a comment asks something of the caller, and the words by which a name does.
const DEMANDS: [&str; 10] =
    ["must", "assum", "require", "precondition", "pre:", "undefined", "unchecked", "unsafe", "responsib", "trust"];
const PHRASES: [&str; 6] = ["not check", "no check", "n't check", "has to be", "should be", "is unspecified if"];
const NAMES: [&str; 5] = ["sorted", "increasing", "monotone", "monotonic", "raw"];

/// Whether the operation leaves it to its caller to give arguments from which it can make a sound value.
pub fn has_precondition(description: &Description, operation: &str) -> bool {
    let is_namesake = |(name, _): &(&String, &String)| *name == operation || *name == conventional(operation);
    let demands = |(_, comment): (&String, &String)| {
        let comment = comment.to_lowercase().replace("\\n", " ").split_whitespace().collect::<Vec<_>>().join(" ");
        comment
            .split(|c: char| !c.is_alphabetic() && c != ':')
            .any(|word| DEMANDS.iter().any(|demand| word.starts_with(demand)))
            || PHRASES.iter().any(|phrase| comment.contains(phrase))
    };
    operation.split(['_', '.']).any(|word| NAMES.contains(&word))
        || description.comments.iter().filter(is_namesake).any(demands)
}
