//! A comparison of two versions for a person: each difference, the outcome, and then what it leaves open.

use console::Style;
use repok::{Diff, Difference, SourceLine, Status};

use super::output::{grouped, indented, out};
use super::report::by_reason;

/// The most stretches of lines that are named for one file.
const MAX_STRETCHES: usize = 12;

/// Such as `lib/a.ml:3-5, 9; lib/b.ml:2`.
fn places(lines: &[SourceLine]) -> String {
    let of_file = |lines: &[SourceLine]| {
        let stretch = |stretch: &[SourceLine]| match stretch {
            [first, .., last] => format!("{}-{}", first.line, last.line),
            _ => stretch[0].line.to_string(),
        };
        let mut stretches: Vec<String> = lines.chunk_by(|a, b| a.line + 1 == b.line).map(stretch).collect();
        if stretches.len() > MAX_STRETCHES {
            stretches.splice(MAX_STRETCHES.., ["...".to_owned()]);
        }
        format!("{}:{}", lines[0].file, stretches.join(", "))
    };
    lines.chunk_by(|a, b| a.file == b.file).map(of_file).collect::<Vec<_>>().join("; ")
}

fn difference(difference: &Difference) {
    difference.location.iter().for_each(|span| out(format!("{span}:")));
    let label = if difference.extreme { "Difference, with an extreme argument," } else { "Difference" };
    out(format!("{} in {}\n{}", Style::new().red().bold().apply_to(label), difference.module, difference.says));
    if !difference.lines.is_empty() {
        out(format!("Changed lines that {} runs: {}", difference.operation, places(&difference.lines)));
    }
    ["", &indented(&difference.script), ""].into_iter().for_each(out);
}

pub fn report(diff: &Diff) {
    let label = |text| Style::new().yellow().apply_to(text);
    diff.differences.iter().for_each(difference);
    match diff.status {
        Status::Holds => out(Style::new().green().bold().apply_to(&diff.message)),
        Status::GaveUp => out(format!("{} {}", label("gave up:").bold(), diff.message)),
        _ => out(Style::new().red().bold().apply_to(&diff.message)),
    }
    diff.accepted.iter().for_each(|one| out(format!("{} in {}, {}", label("accepted:"), one.module, one.says)));
    for (heading, names) in
        [("added:", &diff.added), ("removed:", &diff.removed)].into_iter().filter(|(_, names)| !names.is_empty())
    {
        out(format!("{} {}", label(heading), names.join(", ")));
    }
    let is_said = |reason: &str| diff.message.contains(reason);
    let skipped: Vec<_> = diff.skipped.iter().filter(|skipped| !is_said(&skipped.reason)).cloned().collect();
    by_reason(&skipped).for_each(|line| out(format!("{} {line}", label("not compared:"))));
    if let Some(changed) =
        diff.changed.as_ref().filter(|changed| !changed.unreached.is_empty() && !diff.modules.is_empty())
    {
        out(format!("{} {}", label("changed lines that did not run:"), places(&changed.unreached)));
    }
    diff.notes.iter().for_each(|note| out(format!("{} {note}", label("note:"))));
    if diff.stats.final_tests > 0 {
        let ran = match diff.changed.as_ref().map(|changed| &changed.reached[..]) {
            None => " The code could not be counted, so there is no telling which lines ran.".to_owned(),
            Some([]) => String::new(),
            Some(lines) => format!(" Changed lines that ran: {}.", places(lines)),
        };
        let calls = grouped(diff.stats.final_tests);
        let operations = diff.stats.tests.len();
        out(Style::new()
            .dim()
            .apply_to(format!("Compared {calls} calls of {operations} operations, with seed {}.{ran}", diff.seed)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbouring_lines_are_named_as_one_stretch() {
        let lines = [("a.ml", 3), ("a.ml", 4), ("a.ml", 5), ("a.ml", 9), ("b.ml", 10)]
            .map(|(file, line)| serde_json::from_value(serde_json::json!({ "file": file, "line": line })).unwrap());
        assert_eq!(places(&lines), "a.ml:3-5, 9; b.ml:10");
    }
}
