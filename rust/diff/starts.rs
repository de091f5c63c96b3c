//! Keeps the runs that end where a difference is likeliest to begin: in changed code, or at a drift.

use std::collections::BTreeMap;

use super::sides::Replay;
use crate::explore::{Plan, Program, Recording};
use crate::lang::{OpId, Rng};

/// How many runs are kept for one changed point.
const FOR_POINT: usize = 4;
/// How many are kept for one operation's drifts.
const FOR_DRIFT: usize = 12;
/// Only this many places are gone on from, the least often reached first.
const MAX_PLACES: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Point(usize),
    Drift(OpId),
}

/// For each place, how many runs have come to it, and a reservoir sample of them.
#[derive(Default)]
pub struct Starts(BTreeMap<Place, (usize, Vec<Program>)>);

impl Starts {
    pub fn add(&mut self, plan: &Plan<'_>, rng: &mut Rng, Recording { program, .. }: &Recording, replay: &Replay) {
        let points = replay.changed.iter().map(|&(point, position)| (Place::Point(point), position, FOR_POINT));
        let drift = replay
            .drift
            .and_then(|position| Some((Place::Drift(program.steps.get(position)?.op), position, FOR_DRIFT)));
        for (place, position, most) in points.chain(drift).filter(|(_, position, _)| *position < replay.agreed) {
            let (count, kept) = self.0.entry(place).or_default();
            let start = || program.until(position).sliced(|step| plan.may_change(step.op));
            *count += 1;
            if kept.len() < most {
                kept.push(start());
            } else if let Some(replaced) = kept.get_mut(rng.below(*count)) {
                *replaced = start();
            }
        }
    }

    /// The runs for the next epoch to go on from.
    pub fn programs(&self) -> Vec<Program> {
        let mut places: Vec<_> = self.0.values().collect();
        places.sort_by_key(|(count, _)| *count);
        places.into_iter().take(MAX_PLACES).flat_map(|(_, kept)| kept).cloned().collect()
    }
}
