//! Reports for a person. Code that a command produces goes to standard output, and what is said
//! about it to standard error, so that the code can be redirected to a file.

use console::Style;
use repok::{FindingReport, Hazard, Options, Report, SkippedOperation, Status};

use super::explain;
use super::output::{err, grouped, indented, out, style};

pub fn report(report: &Report, options: &Options) {
    match report.status {
        Status::Violation => violation(report),
        Status::GaveUp => {
            err(format!("{} {}", style().yellow().bold().apply_to("gave up:"), report.message));
            if let Some(invariant) = report.invariant.as_ref().filter(|_| !report.clauses.is_empty()) {
                err(format!("\nThe best candidate so far, which is not confirmed:\n\n{}", indented(invariant)));
            }
            report.counterexample.iter().for_each(|found| err(format!("\nThe last counterexample: {found}")));
        }
        // Under dune, only `check` has anything to say when all is well, and that is one line.
        Status::Invariant | Status::Monitor if options.built.is_some() && options.output.is_some() => return,
        Status::Holds if options.built.is_some() && !options.explain && !options.run_tests => {
            return held(std::slice::from_ref(report));
        }
        _ => success(report, options),
    }
    report.explanation.iter().for_each(|explanation| err(explain::text(explanation)));
    caveats(report, options);
}

/// One line for checks that have all passed. It counts what `repok check` would have more to say of.
pub fn held(reports: &[Report]) {
    let count = |what: &str, of: fn(&Report) -> usize| match reports.iter().map(of).sum::<usize>() {
        0 => None,
        1 => Some(format!("1 {what}")),
        many => Some(format!("{many} {what}s")),
    };
    let caveats = [
        count("hazard", |report| report.hazards.len()),
        count("untested operation", |report| report.skipped.len() + report.unexercised.len()),
    ];
    let caveats = caveats.into_iter().flatten().collect::<Vec<_>>().join(" and ");
    let more = if caveats.is_empty() { caveats } else { format!(" `repok check` tells of {caveats}.") };
    match (reports, reports.iter().filter(|report| report.status == Status::Proved).count()) {
        ([only], 0) => err(format!("The invariant of {} held.{more}", only.module)),
        ([only], _) => err(format!("The invariant of {} is proved.", only.module)),
        (_, 0) => err(format!("The invariants of {} types held.{more}", reports.len())),
        (_, proved) => {
            err(format!("The invariants of {} types held, and {proved} of them with a proof.{more}", reports.len()))
        }
    }
}

fn success(report: &Report, options: &Options) {
    if let Some(code) = report.monitor.as_ref().or(report.invariant.as_ref()).filter(|_| options.output.is_none()) {
        out(code);
        err("");
    }
    err(style().green().bold().apply_to(&report.message));
    for gap in &report.gaps {
        err(format!("{} {}", style().yellow().apply_to("gap:"), gap.says));
        gap.value.iter().for_each(|value| err(style().dim().apply_to(format!("     {value}"))));
    }
    for (number, clause) in report.clauses.iter().enumerate() {
        err(format!("  {}. {}", number + 1, clause.says));
        clause.rules_out.iter().for_each(|value| err(style().dim().apply_to(format!("     rules out {value}"))));
        err(style().dim().apply_to(format!("     because {}", clause.because)));
    }
    if !report.observed.is_empty() {
        err("These held in every test, but there is too little evidence to put them in:");
        report.observed.iter().for_each(|clause| err(format!("  - {}", clause.says)));
    }
    report.findings.iter().for_each(finding);
    if let Some(assumes) = &report.assumes {
        err(format!("In a file for --spec, these keep `check` from making such calls:\n{}", indented(assumes)));
    }
    report
        .counterexample
        .iter()
        .for_each(|found| err(format!("  It accepts values that no calls were seen to build: {found}.")));
    options.output.iter().for_each(|path| err(format!("Wrote {}.", path.display())));
}

pub fn finding(finding: &FindingReport) {
    let label = if finding.extreme { "finding, with an extreme argument:" } else { "finding:" };
    err(format!(
        "{} {}\n{}",
        style().red().apply_to(label),
        described(finding),
        indented(without_invariant(&finding.script))
    ));
}

/// What a finding says, and the value that it speaks of.
pub fn described(finding: &FindingReport) -> String {
    finding.value.iter().fold(finding.says.clone(), |says, value| format!("{says}\n{}\n", indented(value)))
}

/// The calls of a script, which follow the invariant that has just been printed.
fn without_invariant(script: &str) -> &str {
    script.rfind("\nlet () =").map_or(script, |start| &script[start + 1..])
}

pub fn violation(report: &Report) {
    if let Some((file, line)) = report.file.as_ref().zip(report.line) {
        out(format!("File \"{file}\", line {line}, characters 0-0:"));
    }
    out(format!("{} {}", Style::new().red().bold().apply_to("Error:"), report.message));
    report.blame.iter().for_each(|blame| blame.to_string().lines().skip(1).for_each(out));
    report.counterexample.iter().for_each(|found| out(format!("  {found}")));
    report.script.iter().for_each(|script| out(format!("\nThis program shows it:\n\n{}", indented(script))));
}

/// A line for each reason, with the names that it applies to.
pub fn by_reason(all: &[SkippedOperation]) -> impl Iterator<Item = String> {
    let mut reasons: Vec<(&str, Vec<&str>)> = Vec::new();
    for skipped in all {
        match reasons.iter_mut().find(|(reason, _)| *reason == skipped.reason) {
            Some((_, names)) => names.push(&skipped.operation),
            None => reasons.push((&skipped.reason, vec![&skipped.operation])),
        }
    }
    reasons.into_iter().map(|(reason, names)| format!("{} ({reason})", names.join(", ")))
}

pub fn hazard(hazard: &Hazard) {
    err(format!(
        "{} {} {}:\n{}",
        style().yellow().apply_to("hazard:"),
        hazard.operation,
        hazard.kind,
        indented(&hazard.script)
    ));
}

/// The limits of a result, and how much was tested.
fn caveats(report: &Report, options: &Options) {
    let label = |text| style().yellow().apply_to(text);
    report.hazards.iter().for_each(hazard);
    by_reason(&report.skipped).for_each(|line| err(format!("{} {line}", label("skipped:"))));
    if !report.unexercised.is_empty() {
        err(format!("{} {} (no call returned)", label("never exercised:"), report.unexercised.join(", ")));
    }
    report.notes.iter().for_each(|note| err(format!("{} {note}", label("note:"))));
    let stats = &report.stats;
    if report.status == Status::Holds && options.built.is_none() && !stats.tests.is_empty() {
        let counts: Vec<String> =
            stats.tests.iter().map(|(name, tests)| format!("{name} {}", grouped(*tests))).collect();
        err(style().dim().apply_to(format!("Tests: {}.", counts.join("; "))));
    }
    let ran = report.coverage.as_ref().filter(|coverage| coverage.total > 0 && report.status != Status::Violation);
    let ran =
        ran.map_or(String::new(), |coverage| format!(" They ran {} of {} branches.", coverage.reached, coverage.total));
    let summary = match (stats.final_tests, stats.tests.values().sum()) {
        (_, 0) => return,
        (0, total) => format!("Made {} calls, with seed {}.", grouped(total), report.seed),
        (tests, _) => format!(
            "Tested, not proved: {} calls of {} operations, with seed {}.",
            grouped(tests),
            stats.tests.len(),
            report.seed
        ),
    };
    err(style().dim().apply_to(summary + &ran));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operations_that_are_skipped_for_one_reason_share_a_line() {
        let skipped = [("a", "slow"), ("b", "unsafe"), ("c", "slow")]
            .map(|(operation, reason)| serde_json::json!({ "operation": operation, "reason": reason }))
            .map(|fields| serde_json::from_value(fields).unwrap());
        assert_eq!(Vec::from_iter(by_reason(&skipped)), ["a, c (slow)", "b (unsafe)"]);
    }
}
