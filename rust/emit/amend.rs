//! Edits an invariant that a person may have written, and leaves the rest of its text as it is.

use std::collections::BTreeSet;

use super::code::indented;
use super::given::{Form, on_one_line};
use super::identifiers::mentions;

/// The operand of `&&` at these bytes, on one line.
pub fn clause(text: &str, (start, end): (usize, usize)) -> String {
    on_one_line(text.get(start..end).unwrap_or_default())
}

fn is_comment(text: &str) -> bool {
    let text = text.trim();
    text.starts_with("(*") && text.find("*)") == Some(text.len() - 2)
}

/// The text without the operand of `&&` at these bytes. One that has lines to itself takes their comments with it, and
/// those on the lines just above.
pub fn without_clause(text: &str, (start, end): (usize, usize)) -> String {
    let (Some(before), Some(after)) = (text.get(..start), text.get(end..)) else { return text.to_owned() };
    let (line_rest, below) = after.split_at(after.find('\n').unwrap_or(after.len()));
    let (before, after) = match (before.trim_end().strip_suffix("&&"), after.trim_start().strip_prefix("&&")) {
        (Some(earlier), _)
            if earlier.trim_end_matches([' ', '\t']).ends_with('\n')
                && (line_rest.trim().is_empty() || is_comment(line_rest)) =>
        {
            let mut above = earlier.trim_end();
            while let Some((rest, _)) = above.rsplit_once('\n').filter(|(_, line)| is_comment(line)) {
                above = rest;
            }
            (above, below)
        }
        (Some(earlier), _) => (earlier.trim_end(), after),
        (None, Some(later)) => (before, later.trim_start()),
        // A comment lies between the two.
        (None, None) => match after.split_once("&&").filter(|(between, _)| is_comment(between)) {
            Some((_, later)) => (before, later.trim_start()),
            None => return format!("{before}true{after}"),
        },
    };
    format!("{before}{after}")
}

/// Whether `fresh` has every clause and line of `text`, but for the pattern of its argument.
pub fn is_covered(text: &str, fresh: &str) -> bool {
    let pieces = |code: &str| -> BTreeSet<String> {
        let lines = code.lines().map(|line| match line.strip_prefix("let invariant ") {
            Some(rest) => rest.split_once(") =").map_or(rest, |(_, body)| body),
            None => line,
        });
        lines
            .flat_map(|line| line.split("&&"))
            .map(on_one_line)
            .filter(|piece| !["", "true"].contains(&piece.as_str()))
            .collect()
    };
    pieces(text).is_subset(&pieces(fresh))
}

/// The text, and then an `invariant` that also asks for that of `more`.
pub fn with_more(text: &str, form: Form, arity: usize, more: &str) -> String {
    let mut names = std::iter::once("Inferred".to_owned()).chain((2..).map(|number| format!("Inferred_{number}")));
    let name = names.find(|name| !mentions(text, name)).unwrap_or_default();
    let so_far = form.applied("invariant", arity, "t");
    format!(
        "{}\n\nmodule {name} = struct\n{}end\n\nlet invariant t = {so_far} && {name}.invariant t\n",
        text.trim_end(),
        indented(more)
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn without(text: &str, clause: &str) -> String {
        let start = text.find(clause).unwrap();
        without_clause(text, (start, start + clause.len()))
    }

    #[test]
    fn a_clause_goes_with_its_own_comments_and_no_others() {
        let text = "f =\n  p (* one *)\n  (* two *)\n  && q (* too *)\n  && r\n";
        assert_eq!(without(text, "q"), "f =\n  p (* one *)\n  && r\n");
        assert_eq!(without(text, "r"), "f =\n  p (* one *)\n  (* two *)\n  && q (* too *)\n");
        assert_eq!(["p", "q", "r"].map(|clause| without("p && q && r", clause)), ["q && r", "p && r", "p && q"]);
        assert_eq!(without("p (* one *) && q", "p"), "q");
    }

    #[test]
    fn a_text_is_covered_only_by_whole_clauses() {
        let fresh = "let invariant ({ len; n } : t) =\n  len >= 0\n  && n = len\n";
        assert!(is_covered("let invariant ({ len } : t) = len >= 0", fresh));
        for own in [
            "let invariant ({ n } : t) = n >= 0",
            "let invariant t = check t",
            "(* why *)\nlet invariant (_ : t) = true",
        ] {
            assert!(!is_covered(own, fresh), "{own}");
        }
    }
}
