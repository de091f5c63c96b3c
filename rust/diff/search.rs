//! The search for differences. Each epoch records runs on the old version, plays them on the new one, and follows up
//! those that depart. The next one goes on from the runs that reached changed code, or that drifted.

use std::collections::BTreeSet;

use super::causes::{Difference, Rank};
use super::shrink::shrunk;
use super::sides::{Doubt, Replay, Sides};
use super::starts::Starts;
use crate::exec::{SHARDS, Stop};
use crate::explore::{Effort, Explorer, Input, Program, Recording};
use crate::lang::{Heap, OpId, Rng};

/// The work of each process in the first epoch. Each next has this many times as much, up to the last figure.
const FIRST_EPOCH: usize = 1500;
const EPOCH_GROWTH: usize = 4;
const LONGEST_EPOCH: usize = 30_000;
/// Once all the changed code that ran is accounted for by differences, the search ends after this many epochs.
const EPOCHS_TO_BE_SURE: usize = 2;
/// It gives up on a version that has damaged its memory in this many epochs.
const MAX_LOSSES: usize = 3;
/// Runs that have damaged the new version's memory are played again in halves, down to parts this small.
const LEAST_PART: usize = 16;
const MAX_DIFFERENCES: usize = 8;
/// In one epoch: the most leads that may come to nothing, and the most in a row that may have a known cause.
const MAX_FALSE_LEADS: usize = 24;
const MAX_REPEATS: usize = 3;
/// An operation is no longer compared once the old version has failed to repeat it this often.
const MAX_FICKLE: usize = 3;
/// How often the scripts of one epoch's differences are compiled.
const MAX_CONFIRMATIONS: usize = 3;
/// The most runs that are kept for having drifted.
const MAX_DRIFTS: usize = 200;

/// Says, of each difference, whether its script passes on the old version and fails on the new one.
pub type Confirm<'a> = &'a dyn Fn(&Heap, &[Difference]) -> Vec<bool>;

/// What a search has come to. Each list that is not otherwise described has an entry for each operation.
#[derive(Default)]
pub struct Found {
    /// One for each cause.
    pub differences: Vec<Difference>,
    /// Those whose scripts do not show them.
    pub unscripted: Vec<Difference>,
    /// Runs that drift for no known cause, with the changed points that they ran.
    pub drifts: Vec<(Program, BTreeSet<usize>)>,
    /// The calls that were compared.
    pub compared: Vec<u64>,
    /// The calls at which the old version failed in any way, and whether it crashed at one.
    pub old_failures: Vec<u64>,
    pub old_crashes: Vec<bool>,
    /// The leads that came to nothing, for each of the two reasons.
    pub unrepeated: Vec<usize>,
    pub fickle: Vec<usize>,
    /// For each point of the new version, whether it ran.
    pub ran: Vec<bool>,
    /// Whether runs were lost to damaged memory.
    pub has_losses: bool,
}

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

fn changed_until(replay: &Replay, last: usize) -> BTreeSet<usize> {
    replay.changed.iter().filter(|(_, position)| *position <= last).map(|(point, _)| *point).collect()
}

impl Found {
    pub fn new(sides: &Sides<'_>) -> Self {
        let operations = sides.plan.signature.operations.len();
        Self {
            compared: vec![0; operations],
            old_failures: vec![0; operations],
            old_crashes: vec![false; operations],
            unrepeated: vec![0; operations],
            fickle: vec![0; operations],
            ran: vec![false; sides.changed.len()],
            ..Self::default()
        }
    }

    pub fn is_muted(&self, op: OpId) -> bool {
        self.fickle[op] >= MAX_FICKLE
    }

    fn has_culprit(&self, program: &Program) -> bool {
        self.differences.iter().any(|known| program.steps.iter().any(|step| step.op == known.culprit))
    }

    /// Whether a run that drifts is likely to do so for a known cause.
    fn accounts_for(&self, (program, changed): &(Program, BTreeSet<usize>)) -> bool {
        let is_known = |known: &Difference| match known.points.is_empty() {
            true => program.steps.iter().any(|step| step.op == known.culprit),
            false => known.points.is_subset(changed),
        };
        self.differences.iter().any(is_known)
    }

    /// Keeps a difference, unless one as good has its cause. Says whether the cause is new.
    fn keep(&mut self, difference: Difference, confirmed: usize) -> bool {
        let known = self.differences.iter().position(|known| known.has_cause_of(&difference));
        match known {
            Some(known) if self.differences[known].rank <= difference.rank => {
                self.differences[known].touched.extend(difference.touched)
            }
            _ => {
                // One that is confirmed stays until its better is too.
                known.filter(|known| *known >= confirmed).map(|known| self.differences.remove(known));
                self.differences.push(difference);
            }
        }
        known.is_none()
    }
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
                match runs.iter().any(|(_, replay)| replay.departure.is_some()) {
                    true => self.found.has_losses = true,
                    false => runs.extend(self.replay(later)?),
                }
                Ok(runs)
            }
        }
    }

    /// Counts the calls of some runs, and gives those that depart.
    fn take_in(&mut self, runs: &[(Recording, Replay)]) -> Vec<Lead> {
        let mut leads = Vec::new();
        for (Recording { program, marks, .. }, replay) in runs {
            let compared = replay.agreed + replay.departure.iter().count();
            program.steps.iter().take(compared).for_each(|step| self.found.compared[step.op] += 1);
            let Some((step, mark)) = program.steps.get(replay.agreed).zip(marks.get(replay.agreed)) else { continue };
            self.found.old_failures[step.op] += u64::from(mark.has_failed);
            self.found.old_crashes[step.op] |= mark.has_crashed;
            if let Some(severity) = replay.departure {
                let program = program.until(replay.agreed);
                leads.push(Lead {
                    last: step.op,
                    rank: Rank::new(self.sides, self.heap, &program, severity),
                    changed: changed_until(replay, replay.agreed),
                    program,
                });
            }
        }
        leads
    }

    /// Follows the best leads, for as long as they have new causes. Differences from `confirmed` on have yet to be confirmed.
    fn follow(&mut self, leads: &mut Vec<Lead>, runs: &[(Recording, Replay)], confirmed: usize) -> Result<(), Stop> {
        let (mut tries, mut false_leads, mut repeats) = (vec![0usize; self.found.compared.len()], 0, 0);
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
            let Some(lead) = best.map(|(position, _)| position).map(|position| leads.swap_remove(position)) else {
                break;
            };
            tries[lead.last] += 1;
            match shrunk(self.sides, self.heap, &lead.program)? {
                Ok(shown) => {
                    let is_new = self.found.keep(Difference::new(self.sides, self.heap, shown, runs), confirmed);
                    repeats = if is_new { 0 } else { repeats + 1 };
                }
                Err(doubt) => {
                    false_leads += 1;
                    (if doubt == Doubt::Fickle { &mut self.found.fickle } else { &mut self.found.unrepeated })
                        [lead.last] += 1;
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
        let drifts = runs.iter().filter_map(|(recording, replay)| {
            replay.drift.map(|last| (recording.program.until(last), changed_until(replay, last)))
        });
        let mut drifts: Vec<_> = std::mem::take(&mut self.found.drifts)
            .into_iter()
            .chain(drifts)
            .filter(|drift| !self.found.accounts_for(drift))
            .collect();
        // Each way to drift keeps its place, however common another is.
        let mut seen = std::collections::BTreeMap::new();
        drifts.sort_by_cached_key(|(_, changed)| {
            *seen.entry(changed.clone()).and_modify(|count| *count += 1).or_insert(0)
        });
        drifts.truncate(MAX_DRIFTS);
        self.found.drifts = drifts;
        Ok(())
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
        let (mut starts, mut rng) = (Starts::default(), Rng::new(self.explorer.next_seed()));
        let (mut left, mut calls, mut epochs, mut losses) = (effort.calls, FIRST_EPOCH, 0, 0);
        while left > 0 && losses < MAX_LOSSES && (epochs < EPOCHS_TO_BE_SURE || !self.is_all_accounted_for()) {
            let effort = Effort { calls: calls.min(left), ..effort };
            let (recordings, work) = match self.explorer.record(self.heap, effort, due, &starts.programs()) {
                Err(Stop::Damaged(_)) => {
                    // One of those that are due may be what damages memory.
                    (losses, calls, due) = (losses + 1, FIRST_EPOCH, if losses > 0 { &[] } else { due });
                    self.found.has_losses |= losses > 1;
                    continue;
                }
                recorded => recorded?,
            };
            let runs = self.replay(recordings)?;
            runs.iter().for_each(|(recording, replay)| starts.add(self.sides.plan, &mut rng, recording, replay));
            self.settle(&runs)?;
            left = left.saturating_sub((work / SHARDS).max(FIRST_EPOCH));
            (calls, epochs, due) = ((calls * EPOCH_GROWTH).min(LONGEST_EPOCH), epochs + 1, &[]);
        }
        Ok(())
    }
}
