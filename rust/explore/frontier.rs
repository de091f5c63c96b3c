//! What a steered search has reached so far, and where it could go next.
//!
//! A *feature* of a call is that some point ran, or ran many times, or that some comparison came out less, equal or
//! greater. A run is kept if it is the first to have a feature, and dropped again once random runs have that often. A
//! *lead* is the run that has come closest to an outcome which a comparison has not yet had.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::program::{Program, Step};
use super::runner::Runner;
use crate::exec::Trace;
use crate::lang::{Portable, Value};

/// How often a point must run in one call, for each of its features.
const TALLIES: [u32; 4] = [1, 2, 4, 16];
/// Points and comparisons each have this many places in the table of features.
const WIDTH: usize = 4;
/// A feature that this many random runs have had needs no run to be kept for it.
const COMMON: u8 = 6;
/// The most calls in all the kept runs.
const MAX_KEPT_STEPS: usize = 4000;
/// The most calls in a lead.
pub const MAX_LEAD_STEPS: usize = 48;
/// A lead gives way to one whose gap is less than this share of its own.
const CLOSER: f64 = 0.95;
/// How often a lead is followed if one of the comparison's two branches has not been taken. Any other has one attempt.
const BRANCH_ATTEMPTS: u8 = 4;
/// Less, equal and greater.
const ALL_SIGNS: u8 = 0b111;

#[derive(Clone, Serialize, Deserialize)]
struct Lead {
    program: Program,
    gap: f64,
    attempts: u8,
    /// Whether this process found it.
    #[serde(skip)]
    is_own: bool,
}

/// That a comparison comes out in one of these ways: a bit for each of less, equal and greater.
#[derive(Clone, Copy)]
pub struct Goal {
    pub comparison: u32,
    pub signs: u8,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Frontier {
    points: usize,
    /// For each comparison, the signs that give each of its two outcomes.
    sides: Vec<[u8; 2]>,
    /// For each feature, 0 if no call has had it, and else one more than the number of random runs that have.
    hits: Vec<u8>,
    /// Each with the features that it was the first to have.
    kept: Vec<(Program, Vec<usize>)>,
    leads: BTreeMap<u32, Lead>,
}

impl Frontier {
    pub fn new(points: usize, sides: Vec<[u8; 2]>) -> Self {
        Self { points, hits: vec![0; (points + sides.len()) * WIDTH], sides, kept: Vec::new(), leads: BTreeMap::new() }
    }

    pub fn has_run(&self, point: usize) -> bool {
        self.hits.get(point * WIDTH).is_some_and(|hits| *hits > 0)
    }

    /// How many points have not run.
    pub fn unrun(&self) -> usize {
        (0..self.points).filter(|&point| !self.has_run(point)).count()
    }

    fn is_about_count(&self, feature: usize) -> bool {
        feature < self.points * WIDTH && !feature.is_multiple_of(WIDTH)
    }

    /// How many points have run, and how many outcomes the comparisons have had.
    pub fn extent(&self) -> usize {
        (0..self.hits.len()).filter(|&feature| self.hits[feature] > 0 && !self.is_about_count(feature)).count()
    }

    fn signs(&self, comparison: u32) -> u8 {
        let start = (self.points + comparison as usize) * WIDTH;
        (0..3)
            .filter(|sign| self.hits.get(start + sign).is_none_or(|hits| *hits > 0))
            .fold(0, |all, sign| all | 1 << sign)
    }

    /// What a lead is to be followed to, and how many attempts it has left.
    fn goal(&self, comparison: u32, lead: &Lead) -> Option<(Goal, u8)> {
        let seen = self.signs(comparison);
        let branch = self.sides.get(comparison as usize)?.iter().find(|side| *side & seen == 0);
        let (signs, attempts) = branch.map_or((ALL_SIGNS & !seen, 1), |side| (*side, BRANCH_ATTEMPTS));
        (signs != 0 && lead.attempts < attempts).then(|| (Goal { comparison, signs }, attempts - lead.attempts))
    }

    /// Whether each comparison that has been made has come out both ways.
    pub fn has_every_outcome(&self) -> bool {
        let has_both =
            |(comparison, sides): (u32, &[u8; 2])| sides.iter().all(|side| side & self.signs(comparison) != 0);
        (0..).zip(&self.sides).filter(|(comparison, _)| self.signs(*comparison) != 0).all(has_both)
    }

    pub fn has_leads(&self) -> bool {
        self.leads.iter().any(|(&comparison, lead)| self.goal(comparison, lead).is_some())
    }

    /// Takes up the most promising lead, of those that this process found and those that are its `share`.
    pub fn next_lead(&mut self, share: impl Fn(u32) -> bool) -> Option<(Goal, Program)> {
        let own = self.leads.iter().filter(|(comparison, lead)| lead.is_own || share(**comparison));
        let (goal, _) =
            own.filter_map(|(&comparison, lead)| self.goal(comparison, lead)).max_by_key(|(_, left)| *left)?;
        let lead = self.leads.get_mut(&goal.comparison)?;
        lead.attempts += 1;
        Some((goal, lead.program.clone()))
    }

    pub fn kept(&self) -> impl ExactSizeIterator<Item = &Program> {
        self.kept.iter().map(|(program, _)| program)
    }

    /// What this copy has that its original lacks, which is all that [`Self::absorb`] needs.
    pub fn news(mut self, original: &Self) -> Self {
        self.kept.drain(..original.kept.len());
        self.leads.retain(|comparison, lead| {
            lead.is_own || original.leads.get(comparison).is_none_or(|known| known.attempts < lead.attempts)
        });
        self
    }

    /// Takes in what copies of this one have gone on to, and keeps the fewest runs that have every rare feature.
    pub fn absorb(&mut self, copies: Vec<Self>) {
        let before = self.hits.clone();
        for copy in copies {
            for ((hits, before), after) in self.hits.iter_mut().zip(&before).zip(copy.hits) {
                *hits = hits.saturating_add(after.saturating_sub((*hits).min(1).max(*before)));
            }
            self.kept.extend(copy.kept);
            for (comparison, lead) in copy.leads {
                let is_better =
                    |known: &Lead| lead.gap < known.gap || lead.gap == known.gap && lead.attempts > known.attempts;
                if self.leads.get(&comparison).is_none_or(is_better) {
                    self.leads.insert(comparison, Lead { is_own: false, ..lead });
                }
            }
        }
        let closed: Vec<u32> =
            self.leads.keys().copied().filter(|&comparison| self.signs(comparison) == ALL_SIGNS).collect();
        closed.iter().for_each(|comparison| _ = self.leads.remove(comparison));
        self.prune();
    }

    /// Points come first, since a report says that they ran. Outcomes are next, and counts last.
    fn prune(&mut self) {
        let mut kept = std::mem::take(&mut self.kept);
        let mut claimed = FxHashSet::default();
        let mut steps = 0;
        let rank =
            |&feature: &usize| if self.is_about_count(feature) { 2 } else { u8::from(feature >= self.points * WIDTH) };
        kept.iter_mut().for_each(|(_, features)| {
            features.retain(|&feature| self.hits.get(feature).is_some_and(|hits| *hits <= COMMON))
        });
        kept.sort_by_cached_key(|(program, features)| (features.iter().map(rank).min(), program.steps.len()));
        kept.retain_mut(|(program, features)| {
            features.retain(|&feature| claimed.insert(feature));
            let has_room =
                steps + program.steps.len() <= MAX_KEPT_STEPS || features.iter().any(|feature| rank(feature) == 0);
            steps += if features.is_empty() { 0 } else { program.steps.len() };
            has_room && !features.is_empty()
        });
        self.kept = kept;
    }
}

impl Portable for Frontier {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.kept.iter_mut().for_each(|(program, _)| program.values(visit));
        self.leads.values_mut().for_each(|lead| lead.program.values(visit));
    }
}

/// Adds each call of a test process to its frontier.
pub struct Scout {
    pub frontier: Frontier,
    /// That of the latest call.
    pub trace: Trace,
    /// Whether the run is one that any exploration might make.
    pub is_random: bool,
    run: u32,
    /// For each feature, the latest run that had it.
    latest_runs: Vec<u32>,
}

impl Scout {
    pub fn new(frontier: Frontier) -> Self {
        Self { latest_runs: vec![0; frontier.hits.len()], frontier, trace: Trace::default(), is_random: true, run: 0 }
    }

    pub fn begin_run(&mut self) {
        self.run += 1;
    }

    /// Notes the last of these steps, which has just been made.
    pub fn note(&mut self, runner: &Runner<'_>, steps: &[Step]) {
        let Self { frontier, trace, latest_runs, .. } = self;
        runner.subject.take_trace(trace);
        let of_points =
            trace.points.iter().filter(|point| (point.number as usize) < frontier.points).flat_map(|point| {
                (0..WIDTH).filter(|&kind| point.tally >= TALLIES[kind]).map(|kind| point.number as usize * WIDTH + kind)
            });
        let of_comparisons = trace.comparisons.iter().flat_map(|event| {
            (0..3)
                .filter(|sign| event.tally >> sign & 1 == 1)
                .map(|sign| (frontier.points + event.number as usize) * WIDTH + sign)
        });
        let mut new = Vec::new();
        for feature in of_points.chain(of_comparisons) {
            let Some((hits, latest)) = frontier.hits.get_mut(feature).zip(latest_runs.get_mut(feature)) else {
                continue;
            };
            new.extend((*hits == 0).then_some(feature));
            let counts = std::mem::replace(latest, self.run) != self.run && self.is_random;
            *hits = (*hits).max(1).saturating_add(counts.into());
        }
        let sliced = || runner.program(steps).sliced(|step| runner.plan.may_change(step.op));
        if !new.is_empty() {
            // Calls on other values may have changed a part that is shared.
            let is_mutable = runner.plan.is_mutable(runner.plan.signature.main);
            frontier.kept.push((if is_mutable { runner.program(steps) } else { sliced() }, new));
        }
        for event in trace.comparisons.iter().filter(|_| steps.len() <= MAX_LEAD_STEPS) {
            let gap = event.gap.abs();
            let is_closer = || frontier.leads.get(&event.number).is_none_or(|lead| gap < lead.gap * CLOSER);
            if frontier.signs(event.number) != ALL_SIGNS && is_closer() {
                frontier.leads.insert(event.number, Lead { program: sliced(), gap, attempts: 0, is_own: true });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LESS: u8 = 0b001;

    /// A run of one call, which is known by its operation.
    fn run(op: usize) -> Program {
        let step = Step {
            id: 0,
            op,
            args: Vec::new(),
            probes: Vec::new(),
            magnitudes: Vec::new(),
            manner: Default::default(),
        };
        Program { steps: vec![step], tables: Vec::new() }
    }

    /// Four points, and three comparisons of the form `a < b`.
    fn empty() -> Frontier {
        Frontier::new(4, vec![[LESS, ALL_SIGNS & !LESS]; 3])
    }

    fn reach(frontier: &mut Frontier, point: usize, op: usize) {
        frontier.hits[point * WIDTH] = 1;
        frontier.kept.push((run(op), vec![point * WIDTH]));
    }

    /// Notes a run in which the comparison came out less, by this gap.
    fn approach(frontier: &mut Frontier, comparison: u32, gap: f64, op: usize) {
        frontier.hits[(frontier.points + comparison as usize) * WIDTH] = 1;
        frontier.leads.insert(comparison, Lead { program: run(op), gap, attempts: 0, is_own: true });
    }

    /// One that has absorbed run 10 for point 0, and leads 20 and 21 for the first two comparisons.
    fn original() -> Frontier {
        let mut first = empty();
        reach(&mut first, 0, 10);
        approach(&mut first, 0, 9., 20);
        approach(&mut first, 1, 9., 21);
        let mut original = empty();
        original.absorb(vec![first]);
        original
    }

    fn kept(frontier: &Frontier) -> Vec<usize> {
        frontier.kept().map(|program| program.steps[0].op).collect()
    }

    fn leads(frontier: &Frontier) -> Vec<(u32, usize)> {
        frontier.leads.iter().map(|(&comparison, lead)| (comparison, lead.program.steps[0].op)).collect()
    }

    #[test]
    fn the_news_of_a_copy_once_absorbed_gives_the_runs_and_leads_of_both() {
        let mut original = original();
        let mut copy = original.clone();
        reach(&mut copy, 2, 12);
        approach(&mut copy, 1, 3., 31);
        approach(&mut copy, 2, 5., 32);

        let news = copy.news(&original);
        assert_eq!(kept(&news), [12]);
        assert_eq!(leads(&news), [(1, 31), (2, 32)]);

        original.absorb(vec![news]);
        assert_eq!(kept(&original), [10, 12]);
        assert_eq!(leads(&original), [(0, 20), (1, 31), (2, 32)]);
        assert_eq!([0, 1, 2, 3].map(|point| original.has_run(point)), [true, false, true, false]);
        assert_eq!(original.extent(), 5);
    }

    #[test]
    fn of_two_copies_one_run_is_kept_for_a_point_and_the_closer_lead() {
        let mut original = original();
        let news = [(11, 2., 30), (12, 4., 40)].map(|(kept, gap, lead)| {
            let mut copy = original.clone();
            reach(&mut copy, 1, kept);
            approach(&mut copy, 0, gap, lead);
            copy.news(&original)
        });
        original.absorb(news.into());
        assert_eq!(kept(&original), [10, 11]);
        assert_eq!(leads(&original), [(0, 30), (1, 21)]);
    }

    #[test]
    fn an_attempt_that_a_copy_made_is_news() {
        let mut original = original();
        let mut copy = original.clone();
        let (goal, _) = copy.next_lead(|comparison| comparison == 1).unwrap();
        assert_eq!((goal.comparison, goal.signs), (1, ALL_SIGNS & !LESS));
        original.absorb(vec![copy.news(&original)]);
        assert_eq!(original.leads.values().map(|lead| lead.attempts).collect::<Vec<_>>(), [0, 1]);
    }
}
