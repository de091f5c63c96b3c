//! How much of the module's code ran, for a report and in lcov's format.

use std::collections::BTreeMap;

use super::Reporter;
use super::types::{Coverage, SourceLine};
use crate::code::Ran;

impl Reporter<'_> {
    pub fn coverage(&self, ran: &Ran) -> Option<Coverage> {
        let code = self.module.code.as_ref()?;
        let mut lines = [Vec::new(), Vec::new()];
        let files: BTreeMap<&str, String> =
            code.units.iter().map(|unit| (&*unit.name, self.module.source_of(&unit.name))).collect();
        for (point, has_run) in std::iter::zip(&code.points, ran) {
            if let Some((has_run, file)) = has_run.zip(files.get(&*point.unit)) {
                lines[usize::from(has_run)].push(SourceLine { file: file.clone(), line: point.line.max(1) });
            }
        }
        let [mut unreached, ran] = lines;
        unreached.sort();
        Some(Coverage::new(ran, unreached))
    }
}

/// A line ran if any point on it did, and each point of a line that has several is a branch. Where several types share
/// a line, the one that got furthest on it counts.
pub fn lcov<'c>(coverages: impl Iterator<Item = &'c Coverage>) -> String {
    // For each line: the points on it that ran, and all of them.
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
            if all > 1 {
                text.extend((0..all).map(|branch| format!("BRDA:{line},0,{branch},{}\n", u8::from(branch < ran))));
            }
        }
        let hit = lines.values().filter(|(ran, _)| *ran > 0).count();
        text += &format!("LH:{hit}\nLF:{}\nend_of_record\n", lines.len());
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    fn coverage(ran: &[u32], unreached: &[u32]) -> Coverage {
        let lines = |lines: &[u32]| lines.iter().map(|&line| SourceLine { file: "/a.ml".to_owned(), line }).collect();
        Coverage::new(lines(ran), lines(unreached))
    }

    #[test]
    fn the_type_that_got_furthest_on_a_line_counts() {
        let text = lcov([coverage(&[1], &[2, 2, 3]), coverage(&[2], &[1, 2, 3])].iter());
        assert_eq!(text, "SF:/a.ml\nDA:1,1\nDA:2,1\nBRDA:2,0,0,1\nBRDA:2,0,1,0\nDA:3,0\nLH:2\nLF:3\nend_of_record\n");
    }
}
