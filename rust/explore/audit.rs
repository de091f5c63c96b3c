//! Runs in which each call is held to more than the invariant, by an auditor that this room knows nothing about.

use super::explorer::{Explorer, FIRST_EPOCH, PATIENCE, REPLAY_PATIENCE, SHARDS};
use super::runs::{Effort, Runs};
use super::shrink::Shrinker;
use super::watch::Watch;
use super::{Auditor, Banned, Direct, Finding, Inspection, Runner};
use crate::exec::{Stop, isolate};
use crate::lang::{Evaluator, Heap, Portable, Rng};

/// Which calls the runs of an audit may go on from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Guard {
    /// None that is known to be at fault.
    Guarded,
    /// Any, so that the harm that a faulty call does can show.
    Unguarded,
}

/// What one process of an audit found.
pub struct Audited<T> {
    /// For each operation, a few short runs that end in a call of it to which the auditor objected.
    pub objections: Vec<Finding>,
    pub summary: T,
    work: usize,
}

impl Explorer<'_> {
    /// Makes runs under a new auditor in each process. A process that has had a casualty leaves its work to the next.
    pub fn audit<A: Auditor, T: Portable>(
        &mut self,
        heap: &mut Heap,
        effort: Effort,
        guard: Guard,
        auditor: impl Fn() -> A,
        summary: impl Fn(A) -> T,
    ) -> Result<Vec<Audited<T>>, Stop> {
        let (mut audited, mut left) = (Vec::new(), effort.calls);
        while left > 0 {
            let shards = self.audit_once(heap, Effort { calls: left, ..effort }, guard, &auditor, &summary)?;
            let done: usize = shards.iter().map(|shard| shard.work.min(left)).sum();
            left = if shards.is_empty() { 0 } else { left.saturating_sub((done / SHARDS).max(FIRST_EPOCH)) };
            audited.extend(shards);
        }
        Ok(audited)
    }

    /// A process that is lost to damaged memory gives nothing.
    fn audit_once<A: Auditor, T: Portable>(
        &mut self,
        heap: &mut Heap,
        effort: Effort,
        guard: Guard,
        auditor: impl Fn() -> A,
        summary: impl Fn(A) -> T,
    ) -> Result<Vec<Audited<T>>, Stop> {
        let (plan, seed, is_guarded) = (self.plan, self.next_seed(), guard == Guard::Guarded);
        let (kept, mut health) = (if is_guarded { self.kept.clone() } else { Default::default() }, self.health.clone());
        health.iter_mut().for_each(|health| health.is_distrusted &= is_guarded);
        let shards = isolate(self.sandbox, heap, SHARDS, PATIENCE, |subject, heap, shard| {
            let auditor = auditor();
            let mut runner = Runner::new(subject, plan, heap, Inspection::Snapshot, Rng::derive(seed, shard as u64));
            runner.auditor = Some(&auditor);

            let oracle = Direct::new(subject, plan.signature, Banned::default());
            let watch = Watch::new(Evaluator::new(self.layout, Box::new(oracle)), &kept, &[], health.len());
            let mut runs = Runs::new(runner, watch, health.clone(), effort);
            runs.restartable_work = FIRST_EPOCH;
            let mut exploration = runs.explore();
            exploration.thin_out(0);
            exploration.set_aside.clear();
            (exploration, summary(auditor))
        });
        let shards = if let Err(Stop::Damaged(_)) = shards { Vec::new() } else { shards? };
        let mut audited = Vec::new();
        for (exploration, summary) in shards {
            if is_guarded {
                self.absorb(&exploration.tally, &exploration.health);
                self.follow_up(heap, exploration.hazards)?;
            }
            audited.push(Audited { objections: exploration.objections, summary, work: exploration.work });
        }
        Ok(audited)
    }

    /// Those of these runs to which the auditor objects again, shrunk, each with the summary of its last replay.
    pub fn shrink_objections<A: Auditor, T: Portable>(
        &self,
        heap: &mut Heap,
        objections: &[Finding],
        auditor: impl Fn() -> A,
        summary: impl Fn(A) -> T,
    ) -> Result<Vec<(Finding, T)>, Stop> {
        let shards = SHARDS.min(objections.len());
        let shrunk = isolate(self.sandbox, heap, shards, REPLAY_PATIENCE, |subject, heap, shard| {
            let shrink = |finding: &Finding| {
                let auditor = auditor();
                let mut replay = |finding: Finding, job: fn(Shrinker<'_>) -> Option<Finding>| {
                    let mut runner = Runner::new(subject, self.plan, heap, Inspection::Snapshot, 0);
                    runner.auditor = Some(&auditor);
                    job(Shrinker::new(runner, finding))
                };
                let shrunk = replay(finding.clone(), |shrinker| shrinker.shrink())?;
                Some((replay(shrunk, |shrinker| shrinker.confirm())?, summary(auditor)))
            };
            objections.iter().skip(shard).step_by(shards).filter_map(shrink).collect::<Vec<_>>()
        });
        match shrunk {
            Err(Stop::Damaged(_)) => Ok(Vec::new()),
            shrunk => Ok(shrunk?.into_iter().flatten().collect()),
        }
    }
}
