//! How much of the module's code ran, for a report and in lcov's format.

use std::collections::BTreeMap;

use super::Reporter;
use super::types::{Coverage, SourceLine};
use crate::code::Ran;

impl Reporter<'_> {
    pub fn coverage(&self, ran: &Ran) -> Option<Coverage> {
        let (code, mut lines) = (self.module.code.as_ref()?, [Vec::new(), Vec::new()]);
        let files: BTreeMap<&str, String> =
            code.units.iter().map(|unit| (&*unit.name, self.module.source_of(&unit.name))).collect();
        for (point, has_run) in std::iter::zip(&code.points, ran) {
            if let Some((has_run, file)) = has_run.zip(files.get(&*point.unit)) {
                lines[usize::from(has_run)].push(SourceLine { file: file.clone(), line: point.line.max(1) });
            }
        }
        let [mut unreached, ran] = lines;
        unreached.sort();
        Some(Coverage { reached: ran.len(), total: ran.len() + unreached.len(), unreached, ran })
    }
}

/// A line ran if any point on it did, and each point of a line that has several is a branch. Where several types share
/// a line, the one that got furthest on it counts.
pub fn lcov<'c>(coverages: impl Iterator<Item = &'c Coverage>) -> String {
    let mut files: BTreeMap<&str, BTreeMap<u32, (usize, usize)>> = BTreeMap::new();
    for Coverage { ran, unreached, .. } in coverages {
        let mut own: BTreeMap<&SourceLine, (usize, usize)> = BTreeMap::new();
        ran.iter().for_each(|line| own.entry(line).or_default().0 += 1);
        ran.iter().chain(unreached).for_each(|line| own.entry(line).or_default().1 += 1);
        for (SourceLine { file, line }, counts) in own {
            let known = files.entry(file).or_default().entry(*line).or_default();
            *known = counts.max(*known);
        }
    }
    let mut text = String::new();
    for (file, lines) in files {
        text += &format!("SF:{}\n", std::path::absolute(file).unwrap_or(file.into()).display());
        for (line, &(ran, all)) in &lines {
            text += &format!("DA:{line},{}\n", ran.min(1));
            text.extend(
                (0..all)
                    .filter(|_| all > 1)
                    .map(|branch| format!("BRDA:{line},0,{branch},{}\n", u8::from(branch < ran))),
            );
        }
        let hit = lines.values().filter(|(ran, _)| *ran > 0).count();
        text += &format!("LH:{hit}\nLF:{}\nend_of_record\n", lines.len());
    }
    text
}
