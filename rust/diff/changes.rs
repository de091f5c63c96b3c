//! Finds the code that differs between two versions, and the points that run it.
//!
//! Sources are compared line by line, and then word by word within the lines that differ. A word belongs to the
//! innermost point round it. Something that was deleted is put down to a word next to it in the same definition.

use std::ops::Range;

use similar::{Algorithm, DiffTag, capture_diff_slices};

use super::tokens::{Token, tokens};
use crate::code::{Code, Extent, Position, Unit};

/// One version of a unit.
#[derive(Clone, Copy)]
pub struct Version<'a> {
    pub unit: &'a Unit,
    pub source: &'a [u8],
}

/// A word of the new version's code that the old one lacks.
pub struct Spot {
    pub unit: String,
    pub at: Position,
    /// The point that runs it.
    pub point: Option<usize>,
    /// Whether it runs as the module is loaded. With neither that nor a point, no operation leads to it.
    pub is_loaded: bool,
}

#[derive(Default)]
pub struct Changes {
    pub spots: Vec<Spot>,
}

/// The stretches in which two lists differ, old and new.
fn hunks<T: std::hash::Hash + Ord>(old: &[T], new: &[T]) -> Vec<(Range<usize>, Range<usize>)> {
    let edits = capture_diff_slices(Algorithm::Patience, old, new).into_iter().map(|edit| edit.as_tag_tuple());
    edits.filter(|(tag, ..)| *tag != DiffTag::Equal).map(|(_, old, new)| (old, new)).collect()
}

fn words<'a>(tokens: &[Token<'a>]) -> Vec<&'a [u8]> {
    tokens.iter().map(|token| token.text).collect()
}

/// The words of each line that has any, and how many words inserted before each.
fn lines<'a>(tokens: &[Token<'a>]) -> (Vec<Vec<&'a [u8]>>, Vec<usize>) {
    let lines: Vec<_> = tokens.chunk_by(|a, b| a.at.0 == b.at.0).map(words).collect();
    let mut starts = vec![0];
    lines.iter().for_each(|line| starts.push(starts[starts.len() - 1] + line.len()));
    (lines, starts)
}

/// Where the words of `new` are that are changed, or are next to some that were deleted from one of the old `bindings`.
fn changed(old: &[Token<'_>], bindings: &[Extent], new: &[Token<'_>]) -> Vec<Position> {
    let (old_lines, old_starts) = lines(old);
    let (new_lines, new_starts) = lines(new);
    let mut found = Vec::new();
    let are_together = |a: usize, b: usize| {
        old.get(a)
            .zip(old.get(b))
            .is_some_and(|(a, b)| bindings.iter().any(|binding| binding.contains(&a.at) && binding.contains(&b.at)))
    };
    for (deleted, inserted) in hunks(&old_lines, &new_lines) {
        let old_start = old_starts[deleted.start];
        let new_start = new_starts[inserted.start];
        let within =
            hunks(&words(&old[old_start..old_starts[deleted.end]]), &words(&new[new_start..new_starts[inserted.end]]));
        for (deleted, inserted) in within {
            let first = old_start + deleted.start;
            let after = old_start + deleted.end;
            let here = new_start + inserted.start;
            let has_previous = first > 0 && here > 0 && are_together(first - 1, first);
            let range = match inserted.is_empty() {
                false => here..new_start + inserted.end,
                true if has_previous && old[first - 1].at.0 == old[first].at.0 => here - 1..here,
                true if are_together(after - 1, after) => here..here + 1,
                true => here - usize::from(has_previous)..here,
            };
            found.extend(new.get(range).into_iter().flatten().map(|token| token.at));
        }
    }
    found
}

impl Changes {
    /// Adds those of one unit of `code`. With no old version, all of it is new.
    pub fn add(&mut self, code: &Code, old: Option<Version<'_>>, new: Version<'_>) {
        let name = &new.unit.name;
        let old_tokens = old.map_or(Vec::new(), |old| tokens(old.source));
        let points: Vec<(usize, &Extent)> = code
            .points
            .iter()
            .enumerate()
            .filter(|(_, point)| point.unit == *name)
            .map(|(number, point)| (number, &point.extent))
            .collect();
        for at in changed(&old_tokens, old.map_or(&[], |old| &old.unit.bindings), &tokens(new.source)) {
            if !new.unit.bindings.iter().any(|binding| binding.contains(&at)) {
                continue;
            }
            let definition = code.definitions.iter().find(|one| one.unit == *name && one.extent.contains(&at));
            let innermost = points
                .iter()
                .filter(|(_, extent)| extent.contains(&at))
                .max_by_key(|(number, extent)| (extent.start, *number));
            // A parameter or a pattern goes with the body that follows it.
            let follows =
                |extent: &Extent| extent.start > at && definition.is_some_and(|own| own.extent.contains(&extent.start));
            let next = || points.iter().filter(|(_, extent)| follows(extent)).min_by_key(|(_, extent)| extent.start);
            let point = innermost.or_else(next).map(|(number, _)| *number);
            self.spots.push(Spot { unit: name.clone(), at, point, is_loaded: point.is_none() && definition.is_some() });
        }
    }

    /// For each of this many points, whether it has a changed word.
    pub fn points(&self, count: usize) -> Vec<bool> {
        let mut is_changed = vec![false; count];
        self.spots
            .iter()
            .filter_map(|spot| spot.point)
            .filter(|point| *point < count)
            .for_each(|point| is_changed[point] = true);
        is_changed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each line that starts with `let` starts a definition.
    fn changed_lines(old: &str, new: &str) -> Vec<u32> {
        let mut starts: Vec<u32> =
            (1..).zip(old.lines()).filter(|(_, line)| line.starts_with("let")).map(|(line, _)| line).collect();
        starts.push(u32::MAX);
        let bindings: Vec<Extent> = starts.windows(2).map(|pair| (pair[0], 0)..(pair[1], 0)).collect();
        let mut lines: Vec<u32> =
            changed(&tokens(old.as_bytes()), &bindings, &tokens(new.as_bytes())).iter().map(|at| at.0).collect();
        lines.dedup();
        lines
    }

    #[test]
    fn a_change_is_on_the_line_where_a_reader_would_look() {
        let old = "let f x =\n  g x;\n  h x;\n  x + 1\nlet g = 2\nlet h = 3";
        assert_eq!(changed_lines(old, "(* new *)\nlet f x = g x; h x;\n x + 1\n\nlet g = 2\nlet h = 3"), [0; 0]);
        assert_eq!(changed_lines(old, &old.replace("x + 1", "x - 1")), [4]);
        assert_eq!(changed_lines(old, &old.replace(" + 1", "")), [4]);
        assert_eq!(changed_lines(old, &old.replace("  g x;\n", "")), [2]);
        assert_eq!(changed_lines(old, &old.replace("let g = 2\n", "")), [0; 0]);
        assert_eq!(changed_lines(old, &old.replace("let h", "let k = 0\nlet h")), [6]);
    }
}
