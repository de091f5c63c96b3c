//! The search for differences. Each epoch records runs on the old version, plays them on the new one, and follows up
//! those that depart. The next one goes on from the runs that reached changed code, or that drifted.

use std::collections::{BTreeMap, BTreeSet};

use super::causes::{Difference, Rank};
use super::found::Found;
use super::shrink::shrunk;
use super::sides::{Doubt, Replay, Sides};
use super::starts::Starts;
use crate::exec::{SHARDS, Stop};
use crate::explore::{Effort, Explorer, Input, Program, Recording};
use crate::lang::{Heap, OpId, Rng};

/// The work of each process in the first epoch.
const FIRST_EPOCH: usize = 1500;
/// Each next has this many times as much, up to [`LONGEST_EPOCH`].
const EPOCH_GROWTH: usize = 4;
const LONGEST_EPOCH: usize = 30_000;
/// Once all the changed code that ran is accounted for by differences, the search ends after this many epochs.
const EPOCHS_TO_BE_SURE: usize = 2;
/// It gives up on a version that has damaged its memory in this many epochs.
const MAX_LOSSES: usize = 3;
/// Runs that have damaged the new version's memory are played again in halves, down to parts this small.
const LEAST_PART: usize = 16;
const MAX_DIFFERENCES: usize = 8;
/// The most leads of one epoch that may come to nothing.
const MAX_FALSE_LEADS: usize = 24;
/// The most leads in a row that may have a known cause.
const MAX_REPEATS: usize = 3;
/// The most times that the scripts of one epoch's differences are compiled.
const MAX_CONFIRMATIONS: usize = 3;
/// The most runs that are kept for having drifted.
const MAX_DRIFTS: usize = 200;

/// Says, of each difference, whether its script passes on the old version and fails on the new one.
pub type Confirm<'a> = &'a dyn Fn(&Heap, &[Difference]) -> Vec<bool>;

pub struct Search<'a> {
    pub sides: &'a Sides<'a>,
    /// It explores the old version.
    pub explorer: Explorer<'a>,
    pub heap: &'a mut Heap,
    pub confirm: Confirm<'a>,
    pub found: Found,
}

/// A run that departs.
struct Lead {
    program: Program,
    last: OpId,
    rank: Rank,
    changed: BTreeSet<usize>,
}

impl Search<'_> {
    /// Each recording that the new version could play, and what it made of that.
    fn replay(&mut self, mut recordings: Vec<Recording>) -> Result<Vec<(Recording, Replay)>, Stop> {
        let muted: Vec<bool> = (0..self.found.fickle.len()).map(|op| self.found.is_muted(op)).collect();
        match self.sides.replay(self.heap, &recordings, &muted)? {
            Some((replays, ran)) => {
                std::iter::zip(&mut self.found.ran, ran).for_each(|(known, ran)| *known |= ran);
                Ok(std::iter::zip(recordings, replays).collect())
            }
            None if recordings.len() <= LEAST_PART => {
                self.found.has_losses = true;
                Ok(Vec::new())
            }
            None => {
                let later = recordings.split_off(recordings.len() / 2);
                let mut runs = self.replay(recordings)?;
                // A departure is enough to go on with, and each loss takes many processes.
                if runs.iter().any(|(_, replay)| replay.departure.is_some()) {
                    self.found.has_losses = true;
                } else {
                    runs.extend(self.replay(later)?);
                }
                Ok(runs)
            }
        }
    }

    /// Counts the calls of some runs, and gives those that depart.
    fn take_in(&mut self, runs: &[(Recording, Replay)]) -> Vec<Lead> {
        let mut leads = Vec::new();
        for (Recording { program, marks, .. }, replay) in runs {
            program.steps.iter().take(replay.compared()).for_each(|step| self.found.compared[step.op] += 1);
            let Some((step, mark)) = program.steps.get(replay.agreed).zip(marks.get(replay.agreed)) else { continue };
            self.found.old_failures[step.op] += u64::from(mark.has_failed);
            self.found.old_crashes[step.op] |= mark.has_crashed;
            if let Some(severity) = replay.departure {
                let program = program.until(replay.agreed);
                leads.push(Lead {
                    last: step.op,
                    rank: Rank::new(self.sides, self.heap, &program, severity),
                    changed: replay.changed_until(replay.agreed),
                    program,
                });
            }
        }
        leads
    }

    /// Follows the best leads, for as long as they have new causes. Differences from `confirmed` on have yet to be
    /// confirmed.
    fn follow(&mut self, leads: &mut Vec<Lead>, runs: &[(Recording, Replay)], confirmed: usize) -> Result<(), Stop> {
        let mut tries = vec![0usize; self.found.compared.len()];
        let (mut false_leads, mut repeats) = (0, 0);
        while false_leads < MAX_FALSE_LEADS && repeats < MAX_REPEATS && self.found.differences.len() < MAX_DIFFERENCES {
            let found = &self.found;
            let is_explained = |lead: &Lead| {
                found.differences.iter().any(|known| known.rank <= lead.rank && known.explains(&lead.changed))
            };
            let open = leads.iter().enumerate().filter(|(_, lead)| !is_explained(lead) && !found.is_muted(lead.last));
            // A short lead may depend on what earlier runs left behind, so each further try takes a longer one.
            let length = |lead: &Lead| lead.program.cost().abs_diff(tries[lead.last].pow(2));
            // A result is easier to read than a list of calls.
            let has_callback = |lead: &Lead| {
                lead.program
                    .steps
                    .last()
                    .is_some_and(|step| step.args.iter().any(|arg| matches!(arg, Input::Function(_))))
            };
            let doubts = |lead: &Lead| {
                tries[lead.last] + found.unscripted.iter().filter(|one| one.finding.last_op() == lead.last).count()
            };
            let best = open.min_by_key(|(_, lead)| {
                (found.has_culprit(&lead.program), doubts(lead), lead.rank, has_callback(lead), length(lead))
            });
            let Some((position, _)) = best else { break };
            let lead = leads.swap_remove(position);
            tries[lead.last] += 1;
            match shrunk(self.sides, self.heap, &lead.program)? {
                Ok(shown) => {
                    let is_new = self.found.keep(Difference::new(self.sides, self.heap, shown, runs), confirmed);
                    repeats = if is_new { 0 } else { repeats + 1 };
                }
                Err(doubt) => {
                    false_leads += 1;
                    match doubt {
                        Doubt::Fickle => self.found.fickle[lead.last] += 1,
                        Doubt::Unrepeated => self.found.unrepeated[lead.last] += 1,
                    }
                }
            }
        }
        Ok(())
    }

    /// Runs the scripts of the differences from `confirmed` on. Says whether all showed theirs.
    fn confirm(&mut self, confirmed: usize) -> bool {
        let pending = self.found.differences.split_off(confirmed);
        let verdicts = if pending.is_empty() { Vec::new() } else { (self.confirm)(self.heap, &pending) };
        for (difference, is_shown) in std::iter::zip(pending, &verdicts) {
            if *is_shown {
                self.found.differences.retain(|known| !known.has_cause_of(&difference));
                self.found.differences.push(difference);
            } else {
                self.found.unscripted.push(difference);
            }
        }
        !verdicts.contains(&false)
    }

    /// Turns the runs that depart into confirmed differences.
    fn settle(&mut self, runs: &[(Recording, Replay)]) -> Result<(), Stop> {
        let mut leads = self.take_in(runs);
        for _ in 0..MAX_CONFIRMATIONS {
            let confirmed = self.found.differences.len();
            let followed = self.follow(&mut leads, runs, confirmed);
            let are_shown = self.confirm(confirmed);
            followed?;
            if are_shown {
                break;
            }
        }
        Ok(())
    }

    /// Adds the runs that drift to those that are kept, and drops any that a difference now accounts for.
    fn keep_drifts(&mut self, runs: &[(Recording, Replay)]) {
        let drifts = runs.iter().filter_map(|(recording, replay)| {
            replay.drift.map(|last| (recording.program.until(last), replay.changed_until(last)))
        });
        let mut drifts: Vec<_> = std::mem::take(&mut self.found.drifts)
            .into_iter()
            .chain(drifts)
            .filter(|drift| !self.found.accounts_for(drift))
            .collect();
        // Each way to drift keeps its place, however common another is.
        let mut seen = BTreeMap::new();
        drifts.sort_by_cached_key(|(_, changed)| {
            *seen.entry(changed.clone()).and_modify(|count| *count += 1).or_insert(0)
        });
        drifts.truncate(MAX_DRIFTS);
        self.found.drifts = drifts;
    }

    /// Whether differences account for all the changed code that has run.
    fn is_all_accounted_for(&self) -> bool {
        let Found { differences, ran, .. } = &self.found;
        let mut changed = (0..ran.len()).filter(|&point| ran[point] && self.sides.changed[point]);
        differences.len() >= MAX_DIFFERENCES
            || differences.iter().any(|known| !known.rank.is_extreme)
                && changed.all(|point| differences.iter().any(|known| known.points.contains(&point)))
    }

    /// Plays the runs that are `due`, and then new ones, until each of the two processes has done this much work.
    pub fn run(&mut self, mut due: &[Program], effort: Effort) -> Result<(), Stop> {
        let mut starts = Starts::default();
        let mut rng = Rng::new(self.explorer.next_seed());
        let mut left = effort.calls;
        let mut calls = FIRST_EPOCH;
        let (mut epochs, mut losses) = (0, 0);
        while left > 0 && losses < MAX_LOSSES && (epochs < EPOCHS_TO_BE_SURE || !self.is_all_accounted_for()) {
            let effort = Effort { calls: calls.min(left), ..effort };
            let (recordings, work) = match self.explorer.record(self.heap, effort, due, &starts.programs()) {
                Err(Stop::Damaged(_)) => {
                    // One of those that are due may be what damages memory.
                    if losses > 0 {
                        due = &[];
                        self.found.has_losses = true;
                    }
                    losses += 1;
                    calls = FIRST_EPOCH;
                    continue;
                }
                recorded => recorded?,
            };
            let runs = self.replay(recordings)?;
            runs.iter().for_each(|(recording, replay)| starts.add(self.sides.plan, &mut rng, recording, replay));
            self.settle(&runs)?;
            self.keep_drifts(&runs);
            left = left.saturating_sub((work / SHARDS).max(FIRST_EPOCH));
            calls = (calls * EPOCH_GROWTH).min(LONGEST_EPOCH);
            epochs += 1;
            due = &[];
        }
        Ok(())
    }
}
