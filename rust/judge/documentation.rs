//! What an operation's name and doc comment say about the calls that it is meant for.

use super::record::Judge;
use super::rules::Rule;
use crate::lang::Description;
use crate::model::names::{conventional, makes_demands};

/// The beginnings of the words, and the phrases, by which a sentence warns the caller, whatever else it says.
const WARNINGS: [&str; 7] = ["precondition", "pre:", "undefined", "unchecked", "unsafe", "responsib", "trust"];
const WARNING_PHRASES: [&str; 8] =
    ["not check", "no check", "n't check", "is unspecified if", "not terminate", "never return", "diverge", "forever"];
/// Those by which it asks something of the caller, unless it is advice.
const DEMANDS: [&str; 3] = ["must", "assum", "require"];
const DEMANDING_PHRASES: [&str; 2] = ["has to be", "should be"];
/// Those by which it says that a value shares an array with its caller, or that a callback has to behave.
const CAVEATS: [&str; 5] = ["shar", "alias", "unspecified", "physical", "underlying"];
const CAVEAT_PHRASES: [&str; 6] = ["not cop", "without cop", "no copy", "not modif", "not mutat", "not raise"];
/// Those that make it advice, or a statement of cost.
const ADVICE: [&str; 13] = [
    "performance",
    "efficien",
    "inefficien",
    "fast",
    "quick",
    "slow",
    "speed",
    "ideal",
    "recommend",
    "prefer",
    "hint",
    "complexit",
    "amorti",
];
const ADVISING_PHRASES: [&str; 9] = [
    "for best",
    "for good",
    "for better",
    " o(",
    "constant time",
    "linear time",
    "logarithmic",
    "stack space",
    "heap space",
];

fn says(sentence: &str, beginnings: &[&str], phrases: &[&str]) -> bool {
    let mut words = sentence.split(|c: char| !c.is_alphabetic() && c != ':');
    words.any(|word| beginnings.iter().any(|beginning| word.starts_with(beginning)))
        || phrases.iter().any(|phrase| sentence.contains(phrase))
}

fn demands(judge: &Judge, comment: &str) -> bool {
    let comment = comment.to_lowercase().replace("\\n", " ").split_whitespace().collect::<Vec<_>>().join(" ");
    comment.split(". ").flat_map(|sentence| sentence.split("; ")).any(|sentence| {
        says(sentence, &WARNINGS, &WARNING_PHRASES)
            || says(sentence, &DEMANDS, &DEMANDING_PHRASES)
                && !judge.fires(Rule::Advice, says(sentence, &ADVICE, &ADVISING_PHRASES))
    })
}

/// The rule by which the operation leaves it to its caller to give arguments from which it can make a sound value.
pub fn precondition(judge: &Judge, description: &Description, operation: &str) -> Option<Rule> {
    let mut comments =
        [operation, conventional(operation)].into_iter().filter_map(|name| description.comments.get(name));
    judge.when(Rule::StatedDemand, makes_demands(operation) || comments.any(|comment| demands(judge, comment)))
}

/// The rule by which the operation leaves it to its caller not to strain it.
pub fn caveat(judge: &Judge, description: &Description, operation: &str) -> Option<Rule> {
    let comment = description.comments.get(operation).map_or(String::new(), |comment| comment.to_lowercase());
    precondition(judge, description, operation)
        .or_else(|| judge.when(Rule::StatedDemand, says(&comment, &CAVEATS, &CAVEAT_PHRASES)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn advice_and_cost_are_no_demands() {
        let demands = |comment| demands(&Judge::default(), comment);
        assert!(demands("The list should be sorted.") && demands("It is fast. The keys must be\\n distinct."));
        assert!(demands("For speed, the order is not checked."));
        assert!(!demands("Ideally [n] should be a power of two.") && !demands("It requires O(n) time."));
    }
}
