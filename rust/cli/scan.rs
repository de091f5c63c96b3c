//! A scan for a person: each type's findings as they come, and then a table of the types.

use console::Style;
use repok::{Excuse, FindingReport, Hazard, Options, Report, Scan, SourceLine, Status};

use super::explain;
use super::output::{indented, out};
use super::report::{described, violation};

/// The most operations of one type that are named as having no law or relation.
const MAX_UNMODELLED: usize = 8;

/// The type as its users write it.
fn name(report: &Report) -> String {
    let value = |flag: &str| report.target.windows(2).find(|pair| pair[0] == flag).map(|pair| pair[1].as_str());
    let target = report.target.first().map_or("", String::as_str);
    let inner: Vec<&str> = value("--module").into_iter().chain(value("--type")).collect();
    match (inner.is_empty(), target.ends_with(".ml")) {
        (true, _) => target.to_owned(),
        (_, true) => format!("{target}: {}", inner.join(".")),
        _ => format!("{target}.{}", inner.join(".")),
    }
}

/// The likeliest line, or else the operation's definition, in the form that editors read.
fn place(finding: &FindingReport) {
    match (&finding.fault, &finding.location) {
        (Some(SourceLine { file, line, .. }), _) => out(format!("File \"{file}\", line {line}, characters 0-0:")),
        (_, Some(span)) => out(format!("{span}:")),
        _ => {}
    }
}

pub fn findings(report: &Report) {
    for finding in &report.findings {
        place(finding);
        let label = if finding.extreme { "Finding, with an extreme argument," } else { "Finding" };
        out(format!("{} in {}\n{}", Style::new().red().bold().apply_to(label), name(report), described(finding)));
        ["", &indented(&finding.script), ""].into_iter().for_each(out);
    }
    if report.status == Status::Violation {
        violation(report);
    }
    if let Some(explanation) = &report.explanation {
        out(format!("Decisions on {}\n{}", name(report), indented(&explain::text(explanation))));
    }
}

/// The first sentence of why a type has no invariant.
fn reason(report: &Report) -> &str {
    let cause = report.message.split_once("\nError: ").map_or(&*report.message, |(_, cause)| cause);
    let line = cause.lines().next().unwrap_or_default();
    line.split_once(". ").map_or(line, |(first, _)| first).trim_end_matches('.')
}

/// Each in a sentence. Those of a scan of one type come with their scripts, as all do under `--explain`.
pub fn questions(scan: &Scan) {
    for report in &scan.reports {
        for question in &report.questions {
            let label = Style::new().yellow().bold().apply_to("Question");
            place(question);
            out(format!("{label} in {}\n{}\n", name(report), question.says));
            if scan.reports.len() == 1 || report.explanation.is_some() {
                out(format!("{}\n", indented(&question.script)));
            }
        }
    }
}

/// The operations that were only called, and whose results nothing was held to.
fn unmodelled(report: &Report) -> Option<String> {
    let names: Vec<&str> =
        report.stats.tests.keys().filter(|name| !report.stats.modelled.contains(name)).map(String::as_str).collect();
    match names.split_at_checked(MAX_UNMODELLED) {
        _ if names.is_empty() => None,
        Some((first, rest @ [_, ..])) => Some(format!("{} and {} more", first.join(", "), rest.len())),
        _ => Some(names.join(", ")),
    }
}

/// A row for each type.
fn table(tested: &[&Report]) {
    let width = tested.iter().map(|report| name(report).len()).max().unwrap_or(0).max("type".len());
    if !tested.is_empty() {
        let heading = format!("{:width$}  clauses  gaps  modelled  hazards  questions  findings", "type");
        out(Style::new().bold().apply_to(heading));
    }
    for report in tested {
        let clauses =
            if report.status == Status::Invariant { report.clauses.len().to_string() } else { "-".to_owned() };
        let modelled = format!("{}/{}", report.stats.modelled.len(), report.stats.tests.len());
        let found = report.findings.len();
        out(format!(
            "{:width$}  {clauses:>7}  {:>4}  {modelled:>8}  {:>7}  {:>9}  {found:>8}",
            name(report),
            report.gaps.len(),
            report.hazards.len(),
            report.questions.len()
        ));
    }
}

/// The table, what it leaves open, and the outcome.
pub fn summary(scan: &Scan, options: &Options) {
    let (tested, others): (Vec<&Report>, Vec<&Report>) =
        scan.reports.iter().partition(|report| report.stats.reachable_values > 0);
    table(&tested);
    let label = |text| Style::new().yellow().apply_to(text);
    for report in tested.iter().filter(|report| report.status == Status::GaveUp) {
        out(format!("{} {}: {}.", label("no invariant:"), name(report), reason(report)));
    }
    for (report, names) in tested.iter().filter_map(|report| Some((report, unmodelled(report)?))) {
        out(format!("{} {}: {names}", label("not modelled:"), name(report)));
    }
    others.iter().for_each(|report| out(format!("{} {}: {}.", label("not tested:"), name(report), reason(report))));
    if !scan.left_out.is_empty() {
        out(format!("{} {} (in no library or installed program)", label("left out:"), scan.left_out.join(", ")));
    }
    for report in &tested {
        for Excuse { operation, because, .. } in &report.excused {
            out(format!("{} in {}, {operation} goes wrong, but {because}.", label("excused:"), name(report)));
        }
    }
    for report in tested.iter().filter(|_| options.strict) {
        for Hazard { operation, kind, script, .. } in &report.hazards {
            out(format!("{} in {}, {operation} {kind}:\n{}", label("hazard:"), name(report), indented(script)));
        }
    }
    let style = if scan.status == Status::Holds { Style::new().green() } else { Style::new().red() };
    out(style.bold().apply_to(&scan.message));
    if scan.reports.len() > 1 && !options.explain && tested.iter().any(|report| !report.questions.is_empty()) {
        out(Style::new().dim().apply_to("To see the script of a question, scan its type alone, or add --json."));
    }
    if let Some(first) = tested.iter().max_by_key(|report| report.clauses.len()) {
        let quoted = |word: &String| if word.contains([' ', '(']) { format!("'{word}'") } else { word.clone() };
        let command: Vec<String> = first.target.iter().map(quoted).collect();
        out(Style::new()
            .dim()
            .apply_to(format!("To see an invariant, with its gaps and hazards: repok infer {}", command.join(" "))));
    }
}
