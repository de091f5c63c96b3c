//! What `--explain` prints.

use repok::Explanation;

/// The decisions under one heading for each outcome and reason, and then the counts of the rules.
pub fn text(explanation: &Explanation) -> String {
    let mut lines = Vec::new();
    for alike in explanation.decisions.chunk_by(|a, b| (&a.outcome, &a.rule) == (&b.outcome, &b.rule)) {
        let rule = alike[0].rule.as_ref().map_or(String::new(), |rule| format!(" [{rule}]"));
        lines.push(format!("{}{rule}, since {}:", alike[0].outcome, alike[0].because));
        lines.extend(alike.iter().map(|decision| format!("  - {}", decision.about)));
    }
    let counts: Vec<String> = explanation.rules.iter().map(|(rule, count)| format!("{rule} {count}")).collect();
    lines.push(if counts.is_empty() {
        "No rule fired.".to_owned()
    } else {
        format!("Rules that fired: {}.", counts.join("; "))
    });
    lines.join("\n")
}
