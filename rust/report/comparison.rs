//! Puts together the comparisons of several types.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::phrases::{counted, each_once, listed};
use super::{ChangedLines, Coverage, Diff, Difference, FORMAT_VERSION, SkippedOperation, SourceLine, Stats, Status};
use crate::code::Position;

/// A place in a source file, and whether the code there ran.
pub type Visit = (String, Position, bool);

/// A difference, with the whole names of the operation that it is put down to and of all that its script calls.
#[derive(Serialize, Deserialize)]
pub struct Traced {
    pub difference: Difference,
    pub culprit: String,
    /// Whether that is of another module, and was called only to build an argument or to read a result.
    pub is_borrowed: bool,
    pub calls: BTreeSet<String>,
}

/// What came of comparing one type.
#[derive(Default, Serialize, Deserialize)]
pub struct Compared {
    pub module: String,
    pub differences: Vec<Traced>,
    pub accepted: Vec<Traced>,
    pub added: Vec<String>,
    pub removed: Vec<String>,
    pub skipped: Vec<SkippedOperation>,
    pub notes: Vec<String>,
    /// What is known of representations that differ, which matters only if no difference is found.
    pub drift: Option<String>,
    pub calls: BTreeMap<String, u64>,
    /// The files whose changes were followed, their changed words, and the starts of their points.
    pub files: Vec<String>,
    pub changed: Vec<Visit>,
    pub points: Vec<Visit>,
    /// Why nothing was compared, if that is so.
    pub obstacle: Option<String>,
    /// Whether that is a reason to give up on the whole comparison.
    pub is_incomplete: bool,
}

/// Each place once. It ran if it did for any type.
fn merged<'a>(visits: impl Iterator<Item = &'a Visit>) -> impl Iterator<Item = (SourceLine, bool)> {
    let mut places: BTreeMap<(&String, Position), bool> = BTreeMap::new();
    visits.for_each(|(file, at, has_run)| *places.entry((file, *at)).or_default() |= has_run);
    places
        .into_iter()
        .map(|((file, (line, _)), has_run)| (SourceLine { file: file.clone(), line: line.max(1) }, has_run))
}

/// A line counts as reached only if all its changed words ran.
fn changed_lines(all: &[Compared]) -> ChangedLines {
    let mut lines: BTreeMap<SourceLine, bool> = BTreeMap::new();
    merged(all.iter().flat_map(|one| &one.changed))
        .for_each(|(line, has_run)| *lines.entry(line).or_insert(true) &= has_run);
    let those =
        |wanted: bool| lines.iter().filter(|(_, has_run)| **has_run == wanted).map(|(line, _)| line.clone()).collect();
    ChangedLines { reached: those(true), unreached: those(false) }
}

fn coverage(all: &[Compared]) -> Coverage {
    let (ran, unreached): (Vec<_>, Vec<_>) =
        merged(all.iter().flat_map(|one| &one.points)).partition(|(_, has_run)| *has_run);
    let [ran, unreached]: [Vec<SourceLine>; 2] =
        [ran, unreached].map(|places| places.into_iter().map(|(line, _)| line).collect());
    Coverage::new(ran, unreached)
}

impl Traced {
    /// Whether one that another type has shown accounts for this.
    fn repeats(&self, known: &Self) -> bool {
        let own = &self.difference.lines;
        let others = &known.difference.lines;
        let is_within = |a: &[SourceLine], b: &[SourceLine]| !a.is_empty() && a.iter().all(|line| b.contains(line));
        is_within(own, others)
            || is_within(others, own)
            || self.culprit == known.culprit
            || own.is_empty() && self.calls.contains(&known.culprit)
    }
}

/// Two types may show one change. The plainest difference stands for it, unless one of those `known` does.
fn each_cause_once<'a>(
    all: &'a [Compared],
    of: fn(&'a Compared) -> &'a [Traced],
    known: &[(usize, &'a Traced)],
) -> Vec<(usize, &'a Traced)> {
    let mut found: Vec<(usize, &Traced)> =
        all.iter().enumerate().flat_map(|(index, one)| of(one).iter().map(move |own| (index, own))).collect();
    found.sort_by_key(|(_, one)| (one.difference.extreme, one.difference.lines.is_empty(), one.is_borrowed));
    let mut kept: Vec<(usize, &Traced)> = Vec::new();
    for (index, one) in found {
        if !known.iter().chain(&kept).any(|(other, known)| *other != index && one.repeats(known)) {
            kept.push((index, one));
        }
    }
    kept
}

/// What was not compared, each once. `named` gives an operation the name that the report has for it.
fn skipped(all: &[Compared], named: impl Fn(&Compared, &str) -> String) -> Vec<SkippedOperation> {
    let mut skipped = Vec::new();
    for one in all {
        skipped.extend(one.obstacle.clone().map(|reason| SkippedOperation { operation: one.module.clone(), reason }));
        // Another type of the module may have had it compared.
        let is_compared = |name: &str| {
            all.iter().any(|other| {
                other.module == one.module
                    && other.calls.contains_key(name)
                    && other.skipped.iter().all(|own| own.operation != name)
            })
        };
        let own = one.skipped.iter().filter(|own| !is_compared(&own.operation));
        skipped.extend(
            own.map(|own| SkippedOperation { operation: named(one, &own.operation), reason: own.reason.clone() }),
        );
    }
    let mut seen = BTreeSet::new();
    skipped.retain(|one| seen.insert(one.operation.clone()));
    skipped
}

/// `unfinished` types were left for lack of time. `nothing` is what to say if there was no type to compare.
pub fn comparison(all: &[Compared], unfinished: usize, seed: u64, nothing: &str) -> Diff {
    let is_one_module = each_once(all.iter().map(|one| one.module.clone())).len() == 1;
    let named = |one: &Compared, name: &str| {
        let is_whole = name.contains('.') && name.split('.').next() == one.module.split('.').next();
        if is_one_module || is_whole { name.to_owned() } else { format!("{}.{name}", one.module) }
    };
    let names = |of: fn(&Compared) -> &[String]| {
        each_once(all.iter().flat_map(|one| of(one).iter().map(|name| named(one, name))))
    };
    let mut tests = BTreeMap::new();
    for one in all {
        for (name, calls) in &one.calls {
            *tests.entry(named(one, name)).or_default() += calls;
        }
    }
    let accepted = each_cause_once(all, |one| &one.accepted, &[]);
    let differences = each_cause_once(all, |one| &one.differences, &accepted);
    let [differences, accepted]: [Vec<Difference>; 2] =
        [differences, accepted].map(|kept| kept.into_iter().map(|(_, one)| one.difference.clone()).collect());
    let modules = each_once(all.iter().filter(|one| one.obstacle.is_none()).map(|one| one.module.clone()));
    let subject = if let [only] = &modules[..] { only.clone() } else { counted(modules.len(), "module") };
    let incomplete: Vec<&str> = all.iter().filter(|one| one.is_incomplete).map(|one| &*one.module).collect();
    let (status, message) = match all.iter().find_map(|one| one.obstacle.as_ref()) {
        _ if !differences.is_empty() => {
            (Status::Violation, format!("Found {} in {subject}.", counted(differences.len(), "difference")))
        }
        _ if unfinished > 0 => (
            Status::GaveUp,
            format!("Stopped with {} still to compare. Allow more time with --timeout.", counted(unfinished, "type")),
        ),
        Some(obstacle) if modules.is_empty() => (Status::GaveUp, format!("Nothing could be compared: {obstacle}.")),
        _ if !incomplete.is_empty() => {
            (Status::GaveUp, format!("{} could not be compared in full.", listed(&incomplete)))
        }
        _ if modules.is_empty() => (Status::Holds, nothing.to_owned()),
        _ if accepted.is_empty() => (Status::Holds, format!("Found no difference in {subject}.")),
        _ => (Status::Holds, format!("Found no difference in {subject} that is not accepted.")),
    };
    let drifts = all.iter().filter_map(|one| one.drift.clone()).filter(|_| differences.is_empty());
    let notes = each_once(all.iter().flat_map(|one| one.notes.clone()).chain(drifts));
    let is_counted = all.iter().any(|one| !one.points.is_empty());
    Diff {
        format_version: FORMAT_VERSION,
        status,
        message,
        seed,
        modules,
        differences,
        accepted,
        added: names(|one| &one.added),
        removed: names(|one| &one.removed),
        skipped: skipped(all, named),
        changed: is_counted.then(|| changed_lines(all)),
        coverage: is_counted.then(|| coverage(all)),
        notes,
        stats: Stats { final_tests: tests.values().sum(), tests, ..Stats::default() },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn compared(module: &str, calls: u64, obstacle: Option<&str>) -> Compared {
        let calls = BTreeMap::from([("add".to_owned(), calls)]);
        Compared { module: module.to_owned(), calls, obstacle: obstacle.map(str::to_owned), ..Compared::default() }
    }

    #[test]
    fn operations_are_qualified_only_if_there_are_several_modules() {
        let tests = |all: &[Compared]| Vec::from_iter(comparison(all, 0, 1, "").stats.tests);
        assert_eq!(tests(&[compared("A", 2, None), compared("A", 3, None)]), [("add".to_owned(), 5)]);
        let both = [("A.add".to_owned(), 2), ("B.add".to_owned(), 3)];
        assert_eq!(tests(&[compared("A", 2, None), compared("B", 3, None)]), both);
    }

    #[test]
    fn a_comparison_of_nothing_gives_up() {
        let diff = comparison(&[compared("A", 0, Some("it does not build"))], 0, 1, "");
        assert_eq!((diff.status, &*diff.message), (Status::GaveUp, "Nothing could be compared: it does not build."));
        assert_eq!(comparison(&[compared("A", 9, None)], 1, 1, "").status, Status::GaveUp);
        assert_eq!(comparison(&[compared("A", 9, None)], 0, 1, "").message, "Found no difference in A.");
    }
}
