//! Plays runs on each version, and holds the new one to the old one's marks.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::exec::{Failure, SHARDS, Sandbox, Stop, Subject, Trace, isolate, unless_lost};
use crate::explore::{
    Conduct, Contrast, Fault, Finding, Inspection, Mark, PATIENCE, Plan, Player, Program, REPLAY_PATIENCE, Recording,
    Route,
};
use crate::lang::{Heap, OpId, Plain, Portable, Value};

/// A process makes no more calls of an operation that has crashed or hung this often.
const MAX_CASUALTIES: usize = 2;
/// Nor of one that has failed this often in any way.
const MAX_FAILURES: usize = 6;
/// The old version must do the same in this many processes, each with its own random seed.
const REPETITIONS: usize = 8;

pub struct Sides<'a> {
    pub plan: &'a Plan<'a>,
    pub old: &'a dyn Sandbox,
    /// The old version again, with real random seeds.
    pub old_randomised: &'a dyn Sandbox,
    pub new: &'a dyn Sandbox,
    /// Whether the two have the same representation, so that a run can drift.
    pub has_same_layout: bool,
    /// For each point of the new version, whether it has changed.
    pub changed: &'a [bool],
    /// The operations whose name or doc comment asks something of the caller.
    pub demanding: &'a [OpId],
}

/// How a run departs, the most telling first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Severity {
    /// The caller sees other contents.
    Contents,
    /// The new version crashes, or fails an assertion.
    Crash,
    /// Only the order of equal contents differs.
    Order,
    /// The new version wants more time or memory than it has.
    Exhaustion,
}

/// What the new version made of one recording. Calls go by their positions among its marks.
#[derive(Default, Serialize, Deserialize)]
pub struct Replay {
    /// How many calls agreed. Any departure is at the next.
    pub agreed: usize,
    pub departure: Option<Severity>,
    /// The first call whose representation differs.
    pub drift: Option<usize>,
    /// Each changed point that ran, and the first call in which it did.
    pub changed: Vec<(usize, usize)>,
}

impl Replay {
    /// How many calls were compared, with the one that departs.
    pub fn compared(&self) -> usize {
        self.agreed + usize::from(self.departure.is_some())
    }

    /// The changed points that ran, up to and with the call at `last`.
    pub fn changed_until(&self, last: usize) -> BTreeSet<usize> {
        self.changed.iter().filter(|(_, position)| *position <= last).map(|(point, _)| *point).collect()
    }
}

/// The replay of each of some recordings, and for each point whether it ran.
type Replayed = (Vec<Replay>, Vec<bool>);

/// A departure that each version has shown in a process of its own.
pub struct Shown {
    pub finding: Finding,
    pub contrast: Contrast,
    pub severity: Severity,
    /// For each call, the changed points that it ran.
    pub changed: Vec<Vec<usize>>,
}

/// Why a lead shows nothing.
pub enum Doubt {
    /// It needs the runs that came before it, or more time than a test has.
    Unrepeated,
    /// The old version does not do the same each time.
    Fickle,
}

/// One call, in full.
#[derive(Serialize, Deserialize)]
struct Played {
    mark: Mark,
    conduct: Option<Conduct>,
    result: (bool, Vec<Route>),
    changed: Vec<usize>,
}

/// The routes of a call that is written down have no values in them.
impl Portable for Played {
    fn values(&mut self, _: &mut dyn FnMut(&mut Value)) {}
}

/// The new version, in a test process.
struct Follower<'a> {
    player: Player<'a>,
    changed: &'a [bool],
    has_same_layout: bool,
    trace: Trace,
    /// For each point, whether it has run in a call that was compared.
    ran: Vec<bool>,
    /// For each operation, its failures so far. One that costs a process counts for more.
    failures: Vec<usize>,
}

fn severity(old: Mark, new: Mark, failure: Option<&Failure>) -> Option<Severity> {
    match failure {
        _ if old.conduct == new.conduct => None,
        Some(failure) if failure.is_greedy() && *failure != Failure::StackOverflow => Some(Severity::Exhaustion),
        Some(_) => Some(Severity::Crash),
        None if old.contents == new.contents => Some(Severity::Order),
        None => Some(Severity::Contents),
    }
}

impl Follower<'_> {
    /// Plays a recording until it departs or cannot go on. The conduct of an operation that is `muted` is not compared.
    fn follow(&mut self, Recording { program, marks, .. }: &Recording, muted: &[bool]) -> Replay {
        let mut replay = Replay::default();
        self.player.begin(program);
        for (position, (step, &old)) in std::iter::zip(&program.steps, marks).enumerate() {
            let is_playable = !old.has_failed && self.failures[step.op] < MAX_FAILURES;
            let Some(new) = is_playable.then(|| self.player.play(step)).flatten() else { break };
            let failure = self.player.conduct().and_then(Conduct::failure);
            if new.has_failed && failure.is_none_or(|failure| *failure == Failure::Limited) {
                break;
            }
            self.failures[step.op] += match failure {
                Some(Failure::Hung | Failure::Crashed(_) | Failure::Exited(_)) => MAX_FAILURES / MAX_CASUALTIES,
                other => usize::from(other.is_some()),
            };
            replay.departure =
                severity(old, new, failure).filter(|_| new.has_failed || muted.get(step.op) != Some(&true));
            self.player.runner.subject.take_trace(&mut self.trace);
            let mut is_changed = false;
            for point in
                self.trace.points.iter().map(|point| point.number as usize).filter(|point| *point < self.changed.len())
            {
                self.ran[point] = true;
                is_changed |= self.changed[point];
                if self.changed[point] && replay.changed.iter().all(|(known, _)| *known != point) {
                    replay.changed.push((point, position));
                }
            }
            if replay.departure.is_some() {
                break;
            }
            if self.has_same_layout && (old.state != new.state || new.state.is_none() && is_changed) {
                replay.drift.get_or_insert(position);
            }
            replay.agreed += 1;
        }
        replay
    }
}

impl Sides<'_> {
    /// It takes snapshots, to look for drift, only if it is told that the new version `has_same_layout`.
    fn follower<'f>(&'f self, subject: &'f dyn Subject, heap: &'f mut Heap, has_same_layout: bool) -> Follower<'f> {
        let inspection = if has_same_layout { Inspection::Snapshot } else { Inspection::Nothing };
        let changed = self.changed;
        let mut trace = Trace::default();
        // What ran as the module was loaded is no part of the first call, but it has run.
        subject.take_trace(&mut trace);
        let mut ran = vec![false; changed.len()];
        for point in &trace.points {
            if let Some(ran) = ran.get_mut(point.number as usize) {
                *ran = true;
            }
        }
        let failures = vec![0; self.plan.signature.operations.len()];
        Follower {
            player: Player::new(subject, self.plan, heap, inspection),
            changed,
            has_same_layout,
            trace,
            ran,
            failures,
        }
    }

    /// Plays the recordings on the new version. `None` if its memory was damaged.
    pub fn replay(&self, heap: &mut Heap, recordings: &[Recording], muted: &[bool]) -> Result<Option<Replayed>, Stop> {
        // Each process gets the runs that one process made, so that any state of the module's own is the same.
        let shares: Vec<&[Recording]> = recordings.chunk_by(|a, b| a.shard == b.shard).collect();
        let shards = isolate(self.new, heap, shares.len(), PATIENCE, |subject, heap, shard| {
            let mut follower = self.follower(subject, heap, self.has_same_layout);
            let replays: Vec<Replay> =
                shares[shard].iter().map(|recording| follower.follow(recording, muted)).collect();
            Plain((replays, follower.ran))
        });
        let mut replays = Vec::new();
        let mut ran = vec![false; self.changed.len()];
        let Some(shards) = unless_lost(shards)? else { return Ok(None) };
        for Plain((own, own_ran)) in shards {
            replays.extend(own);
            std::iter::zip(&mut ran, own_ran).for_each(|(ran, own)| *ran |= own);
        }
        Ok((replays.len() == recordings.len()).then_some((replays, ran)))
    }

    /// The first of these programs whose departure `is_wanted`: its position, the calls up to there, and how it
    /// departs.
    pub fn first_departure(
        &self,
        heap: &mut Heap,
        programs: Vec<Program>,
        is_wanted: impl Fn(&Program, Severity) -> bool,
    ) -> Result<Option<(usize, Program, Severity)>, Stop> {
        let marks = isolate(self.old, heap, 1, PATIENCE, |subject, heap, _| {
            let mut player = Player::new(subject, self.plan, heap, Inspection::Nothing);
            Plain(programs.iter().map(|program| player.marks(program)).collect::<Vec<_>>())
        });
        let marks = unless_lost(marks)?.into_iter().flatten().flat_map(|Plain(marks)| marks);
        let recorded = |(mut program, marks): (Program, Vec<Mark>)| {
            let mut made = marks.iter().map(|mark| mark.step).peekable();
            program.steps.retain(|step| made.next_if_eq(&step.id).is_some());
            Recording { program, marks, shard: 0 }
        };
        let recordings: Vec<Recording> = std::iter::zip(programs, marks).map(recorded).collect();
        let found =
            isolate(self.new, heap, 1, PATIENCE, |subject, heap, _| {
                let mut follower = self.follower(subject, heap, false);
                Plain(recordings.iter().enumerate().find_map(|(position, recording)| {
                    let replay = follower.follow(recording, &[]);
                    let severity = replay.departure?;
                    let program = recording.program.until(replay.agreed);
                    (is_wanted(&program, severity) && follower.player.runner.are_well_typed(&program.steps))
                        .then_some((position, replay.agreed, severity))
                }))
            });
        let found = unless_lost(found)?.into_iter().flatten().find_map(|Plain(found)| found);
        Ok(found.and_then(|(position, last, severity)| {
            Some((position, recordings.get(position)?.program.until(last), severity))
        }))
    }

    /// Plays a program with no limit on what it allocates, as all that each of some processes does.
    fn play_alone(
        &self,
        sandbox: &dyn Sandbox,
        heap: &mut Heap,
        program: &Program,
        processes: usize,
    ) -> Result<Vec<Vec<Played>>, Stop> {
        let played = isolate(sandbox, heap, processes, REPLAY_PATIENCE, |subject, heap, _| {
            let Follower { mut player, mut trace, .. } = self.follower(subject, heap, false);
            subject.allow(None);
            player.begin(program);
            let play = |(position, step)| {
                let mark = player.play(step)?;
                subject.take_trace(&mut trace);
                let points = trace.points.iter().map(|point| point.number as usize);
                Some(Played {
                    mark,
                    conduct: player.conduct().filter(|_| position + 1 == program.steps.len()).cloned(),
                    result: player.result(),
                    changed: points.filter(|point| self.changed.get(*point) == Some(&true)).collect(),
                })
            };
            program.steps.iter().enumerate().map_while(play).collect::<Vec<_>>()
        });
        Ok(unless_lost(played)?.unwrap_or_default())
    }

    /// The changed points that the new version runs in the last call of a program.
    pub fn changed_by_last(&self, heap: &mut Heap, program: &Program) -> BTreeSet<usize> {
        let played = self.play_alone(self.new, heap, program, 1).unwrap_or_default();
        played.into_iter().flatten().last().into_iter().flat_map(|last| last.changed).collect()
    }

    /// What the last call of a program shows, where nothing has run before it. The old version runs both before the new
    /// one and after it, so a result that depends on the clock shows itself.
    pub fn show(&self, heap: &mut Heap, program: &Program) -> Result<Result<Shown, Doubt>, Stop> {
        let old = self.play_alone(self.old, heap, program, 1)?.pop().unwrap_or_default();
        let new = self.play_alone(self.new, heap, program, 1)?.pop().unwrap_or_default();
        let shown = || {
            let last = old.last().filter(|last| !last.mark.has_failed)?;
            let rival = new.last()?;
            let (conduct, rival_conduct) = (last.conduct.as_ref()?, rival.conduct.as_ref()?);
            let failure = rival_conduct.failure();
            if failure == Some(&Failure::Limited) {
                return None;
            }
            Some(Shown {
                finding: Finding {
                    results: old.iter().map(|played| played.result.clone()).collect(),
                    ..Finding::new(program.clone(), Fault::Objection)
                },
                contrast: conduct.contrast(rival_conduct)?,
                severity: severity(last.mark, rival.mark, failure)?,
                changed: new.iter().map(|played| played.changed.clone()).collect(),
            })
        };
        let Some(shown) = shown() else { return Ok(Err(Doubt::Unrepeated)) };
        let conduct = |played: &Vec<Played>| played.last().map(|last| (last.mark.step, last.mark.conduct));
        for _ in 0..REPETITIONS / SHARDS {
            let again = self.play_alone(self.old_randomised, heap, program, SHARDS)?;
            if again.is_empty() || again.iter().any(|again| conduct(again) != conduct(&old)) {
                return Ok(Err(Doubt::Fickle));
            }
        }
        Ok(Ok(shown))
    }
}
