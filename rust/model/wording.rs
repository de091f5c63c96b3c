//! What an operation's name and doc comment say about the calls that it is meant for.

use super::laws::conventional;
use crate::lang::Description;

/// The beginnings of words by which a comment asks something of the caller, and the words by which a name does.
const DEMANDS: [&str; 10] =
    ["must", "assum", "require", "precondition", "pre:", "undefined", "unchecked", "unsafe", "responsib", "trust"];
const PHRASES: [&str; 6] = ["not check", "no check", "n't check", "has to be", "should be", "is unspecified if"];
const NAMES: [&str; 5] = ["sorted", "increasing", "monotone", "monotonic", "raw"];
const SHADOWING: [&str; 3] = ["shadow", "hidden", "hides"];
const IN_PLACE: [&str; 6] = ["mut", "inplace", "place", "into", "destructive", "transient"];

/// Whether its name says that it may change an argument, although it gives a result.
pub fn works_in_place(operation: &str) -> bool {
    operation.split(['_', '.']).any(|word| IN_PLACE.iter().any(|mark| word.eq_ignore_ascii_case(mark)))
}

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
    // A last underscore marks what is exported only for the module's own use.
    operation.ends_with('_')
        || operation.split(['_', '.']).any(|word| NAMES.contains(&word))
        || description.comments.iter().filter(is_namesake).any(demands)
}

/// Whether the comment of an `add` says that an earlier binding of the key stays, out of sight.
pub fn shadows_bindings(description: &Description) -> bool {
    let comments = description.comments.iter().filter(|(operation, _)| conventional(operation) == "add");
    comments
        .map(|(_, comment)| comment.to_lowercase())
        .any(|comment| SHADOWING.iter().any(|word| comment.contains(word)))
}
