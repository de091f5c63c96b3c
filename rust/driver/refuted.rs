//! Takes clauses out of an inferred invariant. A comment in its text records each, so that inferring again does not offer it back.

use super::inference::Inferred;
use crate::emit;
use crate::lang::{Description, Layout};
use crate::report::ClauseReport;

const OPENING: &str = "(* Left out:";
pub const BY_TESTS: &str = "the project's tests refute";
pub const BY_CHECK: &str = "longer testing refutes";

/// Only the words of a text. They cannot end a comment, and no formatter changes them.
fn words(text: &str) -> String {
    text.split(|c: char| !c.is_alphanumeric() && !"_.,-".contains(c))
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

pub fn has_records(text: &str) -> bool {
    text.contains(OPENING)
}

/// The text without its records.
pub fn unrecorded(text: &str) -> String {
    let mut parts = text.split(OPENING);
    parts.next().into_iter().chain(parts.map(|part| part.split_once("*)").unwrap_or_default().1)).collect()
}

pub fn is_recorded(text: &str, clause: &ClauseReport) -> bool {
    words(text).contains(&format!("that {}.", words(&clause.says)))
}

/// `is_refuted` has an entry for each clause, and `by` is one of the phrases above.
pub fn leave_out(inferred: &mut Inferred, is_refuted: &[bool], description: &Description, layout: &Layout, by: &str) {
    let Inferred { report, invariant } = inferred;
    let earlier = report.invariant.iter().flat_map(|text| text.lines()).filter(|line| line.starts_with(OPENING));
    let mut comments: String = earlier.map(|line| format!("{line}\n")).collect();
    for index in (0..is_refuted.len().min(report.clauses.len())).rev().filter(|&index| is_refuted[index]) {
        let (_, clause) = (invariant.clauses.remove(index), report.clauses.remove(index));
        comments += &format!("{OPENING} {by} that {}. *)\n", words(&clause.says));
        report.notes.push(format!("A clause was left out: {by} that {}.", clause.says));
    }
    report.invariant = Some(comments + &emit::invariant(description, layout, invariant));
}
