//! Takes clauses out of an inferred invariant. A comment in its text records each, so that inferring again does not
//! offer it back.

use super::inference::Inferred;
use crate::emit;
use crate::lang::{Description, Layout};

const OPENING: &str = "(* Left out:";
/// What a record may say has refuted its clause.
pub const BY_TESTS: &str = "the project's tests refute";
pub const BY_CHECK: &str = "longer testing refutes";

/// Only the words of a text. They cannot end a comment, and no formatter changes them.
fn words(text: &str) -> String {
    text.split(|c: char| !c.is_alphanumeric() && !"_.,-".contains(c))
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

/// The text without its records.
pub fn unrecorded(text: &str) -> String {
    let mut parts = text.split(OPENING);
    parts.next().into_iter().chain(parts.map(|part| part.split_once("*)").unwrap_or_default().1)).collect()
}

/// The comment that records a clause, by what that `says`.
fn record(by: &str, says: &str) -> String {
    format!("{OPENING} {by} that {}. *)\n", words(says))
}

/// Whether the text has the record of a clause. The maintainer's own comments may say the same words, and do not count.
pub fn is_recorded(text: &str, says: &str) -> bool {
    let wanted = format!("{}. ", words(says));
    let records = text.split(OPENING).skip(1).filter_map(|rest| rest.split("*)").next());
    records
        .map(|record| words(record) + " ")
        .any(|record| record.split_once(" that ").is_some_and(|(_, clause)| clause.starts_with(&wanted)))
}

/// `is_refuted` has an entry for each clause, and `by` is [`BY_TESTS`] or [`BY_CHECK`].
pub fn leave_out(inferred: &mut Inferred, is_refuted: &[bool], description: &Description, layout: &Layout, by: &str) {
    let Inferred { report, invariant } = inferred;
    let earlier = report.invariant.iter().flat_map(|text| text.lines()).filter(|line| line.starts_with(OPENING));
    let mut comments: String = earlier.map(|line| format!("{line}\n")).collect();
    for index in (0..is_refuted.len().min(report.clauses.len())).rev().filter(|&index| is_refuted[index]) {
        invariant.clauses.remove(index);
        let clause = report.clauses.remove(index);
        comments += &record(by, &clause.says);
        report.notes.push(format!("A clause was left out: {by} that {}.", clause.says));
    }
    report.invariant = Some(comments + &emit::invariant(description, layout, invariant));
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAYS: &str = "count equals the length of items";

    #[test]
    fn a_record_is_found_again_however_it_is_wrapped() {
        let text = record(BY_CHECK, "low is at least 0") + &record(BY_TESTS, SAYS) + "let invariant _ = true\n";
        assert!(is_recorded(&text, SAYS) && is_recorded(&text.replace(" the length", "\n   the length"), SAYS));
        assert_eq!(unrecorded(&text), "\n\nlet invariant _ = true\n");
    }

    #[test]
    fn neither_a_maintainers_comment_nor_a_longer_clause_is_a_record() {
        assert!(!is_recorded(&format!("(* Note that {SAYS}. *)"), SAYS));
        assert!(!is_recorded(&record(BY_TESTS, &format!("{SAYS}.front")), SAYS));
    }
}
