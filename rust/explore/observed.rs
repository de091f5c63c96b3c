//! Runs in which an observer, of which this room knows nothing, looks at each call.

use super::exploration::Effort;
use super::explorer::{EPOCH_GROWTH, Explorer, FIRST_EPOCH, Observing, Orders, REPLAY_PATIENCE};
use super::shrink::Shrinker;
use super::{Finding, Inspection, Observer, Runner};
use crate::exec::{Finish, Persistence, SHARDS, Stage, Stop, isolate, resume, unless_lost};
use crate::lang::{Heap, Invariant, Portable};

/// What was seen before a loss still counts, so a lost stage ends the work.
const OBSERVING: Persistence = Persistence { stages: usize::MAX, losses: 0 };

/// Which calls the runs of an audit may go on from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Guard {
    /// None that is known to be at fault.
    Guarded,
    /// Any, so that the harm that a faulty call does can show.
    Unguarded,
}

/// What the processes of an audit found.
pub struct Audited<T> {
    /// For each operation, a few short runs that end in a call of it to which the observer objected.
    pub objections: Vec<Finding>,
    /// What each observer saw.
    pub seen: Vec<T>,
    pub is_complete: bool,
}

impl Explorer<'_> {
    /// Makes runs only for what their observers see. Their calls count as no tests.
    pub fn survey<T: Portable>(
        &mut self,
        heap: &mut Heap,
        effort: Effort,
        observing: Observing<'_, T>,
    ) -> Result<Vec<T>, Stop> {
        let mut seen = Vec::new();
        resume::<()>(effort.calls, OBSERVING, |left| {
            let calls = self.epoch.max(FIRST_EPOCH).min(left);
            let seed = self.next_seed();
            let due = if left == effort.calls { &self.rare[..] } else { &[] };
            let orders = Orders { due, is_resumed: false, most_sent: 0, ..self.orders(Effort { calls, ..effort }) };
            let shards = self.job(heap, &orders, seed, observing).inspect_err(|stop| self.note_loss(stop))?;
            self.epoch = self.epoch.max(calls * EPOCH_GROWTH);
            for (exploration, own) in shards {
                if exploration.casualties > 0 {
                    self.epoch = FIRST_EPOCH;
                    std::iter::zip(&mut self.health, &exploration.health).for_each(|(known, new)| known.merge(new));
                }
                seen.push(own);
            }
            Ok(Stage::Left(left - calls))
        })?;
        Ok(seen)
    }

    /// Makes runs whose calls the observers may object to.
    pub fn audit<T: Portable>(
        &mut self,
        heap: &mut Heap,
        effort: Effort,
        guard: Guard,
        observing: Observing<'_, T>,
    ) -> Result<Audited<T>, Stop> {
        let mut objections = Vec::new();
        let mut seen = Vec::new();
        let is_guarded = guard == Guard::Guarded;
        let finish = resume::<()>(effort.calls, OBSERVING, |calls| {
            let seed = self.next_seed();
            let mut health = self.health.clone();
            health.iter_mut().for_each(|health| health.is_distrusted &= is_guarded);
            let orders = Orders {
                effort: Effort { calls, ..effort },
                kept: if is_guarded { &self.kept } else { &Invariant::default() },
                health: &health,
                inspection: Inspection::Snapshot,
                is_resumed: true,
                most_sent: 0,
                due: if calls == effort.calls { &self.rare } else { &[] },
            };
            let mut done = 0;
            for (exploration, own) in self.job(heap, &orders, seed, observing)? {
                if is_guarded {
                    self.absorb(&exploration.tally, &exploration.health);
                    self.follow_up(heap, exploration.hazards)?;
                }
                done += exploration.work.min(calls);
                objections.extend(exploration.objections);
                seen.push(own);
            }
            Ok(Stage::Left(calls.saturating_sub((done / SHARDS).max(FIRST_EPOCH))))
        })?;
        Ok(Audited { objections, seen, is_complete: finish == Finish::Complete })
    }

    /// Those of these runs to which an observer objects again, shrunk, each with what it saw in the last replay.
    pub fn shrink_objections<T: Portable>(
        &self,
        heap: &mut Heap,
        objections: &[Finding],
        observing: Observing<'_, T>,
    ) -> Result<Vec<(Finding, T)>, Stop> {
        let shards = SHARDS.min(objections.len());
        let shrunk = isolate(self.sandbox, heap, shards, REPLAY_PATIENCE, |subject, heap, shard| {
            let shrink = |finding: &Finding| {
                let mut confirmed = None;
                let seen = observing(subject, &mut |observer: Option<&dyn Observer>| {
                    let mut replay = |finding: Finding, job: fn(Shrinker<'_>) -> Option<Finding>| {
                        let mut runner = Runner::new(subject, self.plan, heap, Inspection::Snapshot, 0);
                        runner.observer = observer;
                        job(Shrinker::new(runner, finding))
                    };
                    let shrunk = replay(finding.clone(), |shrinker| shrinker.shrink());
                    confirmed = shrunk.and_then(|shrunk| replay(shrunk, |shrinker| shrinker.confirm()));
                });
                Some((confirmed?, seen))
            };
            objections.iter().skip(shard).step_by(shards).filter_map(shrink).collect::<Vec<_>>()
        });
        Ok(unless_lost(shrunk)?.into_iter().flatten().flatten().collect())
    }
}
