//! Counts and lists, as a sentence has them.

use std::borrow::Borrow;
use std::collections::BTreeSet;

/// The most names in one sentence.
pub const LISTED: usize = 6;

/// The first few names, and how many more there are.
pub fn listed(names: &[impl Borrow<str>]) -> String {
    match names.split_at_checked(LISTED).filter(|(_, rest)| !rest.is_empty()) {
        Some((first, rest)) => format!("{} and {} more", first.join(", "), rest.len()),
        None => names.join(", "),
    }
}

/// `1 type`, or `2 types`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The items in their order, without repeats.
pub fn each_once<T: Clone + Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = BTreeSet::new();
    items.filter(|item| seen.insert(item.clone())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_list_ends_in_a_count() {
        let names = ["a", "b", "c", "d", "e", "f", "g", "h"];
        assert_eq!(listed(&names[..LISTED]), "a, b, c, d, e, f");
        assert_eq!(listed(&names), "a, b, c, d, e, f and 2 more");
        assert_eq!([0, 1, 2].map(|count| counted(count, "gap")), ["0 gaps", "1 gap", "2 gaps"]);
    }
}
