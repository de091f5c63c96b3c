//! Searches a counted copy of the module for runs that reach what random ones seldom do.
//!
//! It starts with random runs. Each later epoch follows leads, changes the runs that have been kept, and makes more
//! random ones, until nothing new is reached. Only the kept runs come of it. They are made again on the real module,
//! which alone is judged.

use super::corpus::Corpus;
use super::exploration::Effort;
use super::explorer::{Explorer, FIRST_EPOCH, PATIENCE};
use super::frontier::{Frontier, Scout};
use super::knobs::knobs;

use super::program::{Fault, Finding, Program, Step};
use super::runs::Runs;
use crate::exec::{Failure, SHARDS, Stop, isolate};
use crate::lang::{HUGE, Heap, Rng};

const MAX_EPOCHS: usize = 12;
/// The search ends after this many epochs in a row with nothing new. One will do if no lead is left.
const QUIET_EPOCHS: usize = 2;
/// It gives up on a module that has cost this many processes, or the next many whole epochs.
const MAX_CASUALTIES: usize = 24;
const MAX_LOSSES: usize = 3;
/// The random calls that follow a changed run.
pub(super) const TAIL: usize = 4;
/// The kinds of change.
pub(super) const CHANGES: usize = 3;
/// A knob of a changed run is turned by up to this many bits' worth.
const TURN_BITS: usize = 10;

impl Runs<'_> {
    /// Makes a kept run again with one change, and goes on from it.
    fn mutate(&mut self) -> Option<()> {
        let rng = &mut self.runner.arguments.scalars.rng;
        let frontier = &self.scout.as_ref()?.frontier;
        let program = frontier.kept().nth(rng.below(frontier.kept().len()))?.clone();
        match rng.below(CHANGES + 1) {
            0 => _ = self.extended(&program)?,
            change => {
                let program = self.changed(program, change)?;
                self.go_on_from(&program, TAIL)
            }
        }
        Some(())
    }

    /// The program without a step, with a knob turned, or as it is, by the number of the change from 1.
    pub(super) fn changed(&mut self, mut program: Program, change: usize) -> Option<Program> {
        let rng = &mut self.runner.arguments.scalars.rng;
        match change {
            1 => _ = program.steps.remove(rng.below(program.steps.len()).min(program.steps.len().checked_sub(1)?)),
            2 => {
                let knobs = knobs(self.runner.plan, self.runner.heap, &program);
                let limit = 1 << rng.below(TURN_BITS);
                let knob = knobs.get(rng.early(knobs.len()))?;
                let by = rng.between(-limit, limit);
                program = knob.turned(self.runner.plan, self.runner.heap, &self.found.health, &program, by as f64)?;
            }
            _ => {}
        }
        Some(program)
    }

    /// Leads get up to half of the work, and changed runs and random ones share the rest.
    fn steer(&mut self, shard: usize, is_guided: bool) -> Option<()> {
        let (mut on_leads, mut on_changes) = (0, 0);
        while !self.is_spent() {
            let before = self.work;
            let scout = self.scout.as_mut()?;
            let wants_lead = is_guided && 2 * on_leads <= before;
            let lead = wants_lead
                .then(|| scout.frontier.next_lead(|comparison| comparison as usize % SHARDS == shard))
                .flatten();
            let wants_change = is_guided && 3 * on_changes <= before - on_leads;
            scout.is_random = lead.is_none() && !wants_change;
            if let Some((goal, lead)) = lead {
                self.follow(lead, goal);
                on_leads += self.work - before;
            } else if wants_change {
                self.mutate();
                on_changes += 1 + self.work - before;
            } else {
                self.random_run();
            }
        }
        Some(())
    }
}

impl Explorer<'_> {
    /// `effort` is that of one epoch. Whatever stops the search, `frontier` has what it reached.
    /// It ends early at an epoch that runs no new point, if what it has reached `is_enough`.
    pub fn steer(&mut self, frontier: &mut Frontier, effort: Effort, is_enough: &dyn Fn(&Frontier) -> bool) -> Corpus {
        let mut heap = Heap::default();
        let mut hazards = Vec::<Finding>::new();
        let blank = frontier.clone();
        let mut shuns_negatives = false;
        let mut quiet = 0;
        let mut casualties = 0;
        let mut losses = 0;
        let mut is_calm = false;
        for epoch in 0..MAX_EPOCHS {
            let seed = self.next_seed();
            let extent = frontier.extent();
            let unrun = frontier.unrun();
            let orders = self.orders(Effort { calls: if is_calm { effort.calls } else { FIRST_EPOCH }, ..effort });
            let shards = isolate(self.sandbox, &mut heap, SHARDS, PATIENCE, |subject, heap, shard| {
                let mut runs = self.runs(subject, heap, &orders, None, Rng::derive(seed, shard as u64));
                runs.scout = Some(Scout::new(frontier.clone()));
                runs.steer(shard, epoch > 0);
                let scout = runs.scout.take();
                let mut exploration = runs.finish();
                exploration.thin_out(0);
                (exploration, scout.map(|scout| scout.frontier.news(frontier)))
            });
            let (explorations, copies): (Vec<_>, Vec<_>) = match shards {
                Ok(shards) => shards.into_iter().unzip(),
                Err(stop @ Stop::Damaged(_)) if losses < MAX_LOSSES => {
                    self.note_loss(&stop);
                    losses += 1;
                    is_calm = false;
                    continue;
                }
                Err(_) => break,
            };
            frontier.absorb(copies.into_iter().flatten().collect());
            is_calm = explorations.iter().all(|exploration| exploration.casualties == 0);
            for exploration in explorations {
                self.absorb(&exploration.tally, &exploration.health);
                casualties += exploration.casualties;
                hazards.extend(exploration.hazards);
            }
            if !shuns_negatives && self.suggest_damage(&hazards) {
                // What was reached with damaged memory counts for nothing.
                (shuns_negatives, casualties, *frontier, self.health) =
                    (true, 0, blank.clone(), self.plan.first_health());
                self.health.iter_mut().for_each(|health| health.shuns_negatives = true);
                continue;
            }
            quiet = if frontier.extent() > extent { 0 } else { quiet + 1 };
            let is_exhausted = frontier.unrun() == 0 && frontier.has_every_outcome();
            if (is_exhausted || frontier.unrun() == unrun) && is_enough(frontier) {
                break;
            }
            if quiet >= if frontier.has_leads() { QUIET_EPOCHS } else { 1 } || casualties > MAX_CASUALTIES {
                break;
            }
        }
        hazards.sort_by_key(|hazard| hazard.program.steps.len());
        let mut corpus = Corpus::new(&heap, (frontier.kept().cloned().collect(), hazards));
        corpus.shuns_negatives = shuns_negatives;
        corpus.is_calm = is_calm && casualties + losses == 0 && !shuns_negatives;
        corpus
    }

    /// Whether some call crashes on a negative integer, and another operation does too, or crashes with no such excuse. An index that is not checked
    /// does that, by writing before the start of an array.
    fn suggest_damage(&self, hazards: &[Finding]) -> bool {
        let crashes = hazards.iter().filter(|hazard| matches!(hazard.fault, Fault::Hazard(Failure::Crashed(_))));
        let last = crashes.filter_map(|hazard| hazard.program.steps.last());
        let has =
            |step: &Step, test: fn(i64) -> bool| step.integers(self.plan.signature).into_iter().flatten().any(test);
        let is_innocent = |step: &Step| !has(step, |number| !(0..HUGE).contains(&number));
        let negatives = last.clone().filter(|step| has(step, i64::is_negative));
        let is_echoed =
            |first: &Step| negatives.clone().any(|other| other.op != first.op) || last.clone().any(is_innocent);
        self.plan.is_mutable(self.plan.signature.main) && negatives.clone().next().is_some_and(is_echoed)
    }
}
