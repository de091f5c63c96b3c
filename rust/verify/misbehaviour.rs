//! The tester's search for *misbehaving* values: those on which the module departs from its baseline, crashes or hangs.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Checked;
use super::caller::{MAX_CASUALTIES, Standard, Witness};
use super::tester::Tester;
use super::trials::{Quota, Trials};
use crate::exec::{Persistence, SHARDS, Stage, Stop, Untested, Verdict, isolate, resume, unless_lost};
use crate::explore::Chore;
use crate::judge::{Baseline, Scrutiny};
use crate::lang::{Clause, Counterexample, Harm, Heap, Invariant, OpId, Plain, Value};
use crate::model::{MODEL_WIDTH, Model};

/// A model is chosen on about this many reachable values, up to this size.
const MODEL_SAMPLE: usize = 40;
const MODEL_SIZE: u32 = 60;

/// Each operation's baseline is learned from this many trials in each shard. Before it accuses a value, it gets the
/// second figure to itself, in case it differs on reachable values too, only seldom.
const BASELINE_TRIALS: usize = 70;
const VETTING: usize = 1200;
/// No more of those trials than this are made over again, after each crash or hang.
const SHORT_STAGE: usize = 500;
/// After this many candidates have had to accept a misbehaving value, looking for more would only find the same gap.
const MAX_UNEXPLAINED: usize = 2;
/// When time runs short, a check makes one in this many of its tests.
const HURRIED_ODDS: usize = 4;

/// How often each operation is called on a value to see whether it misbehaves.
const CALLS_PER_SYMPTOM: usize = 6;

impl Tester<'_> {
    fn observers(&self) -> Vec<OpId> {
        let plan = self.explorer.plan;
        plan.operations.iter().copied().filter(|&op| plan.takes_subject(op) && !self.health[op].is_disabled()).collect()
    }

    fn extend_baseline(&mut self, heap: &mut Heap, sound: &Invariant, menu: &[OpId], tests: usize) -> Result<(), Stop> {
        let standard = Standard::Behaviour { assumed: sound, scrutiny: Scrutiny::Results };
        // An operation whose baseline has had too few trials is held to none, so a lost stage does no harm.
        resume::<()>(tests, Persistence { stages: MAX_CASUALTIES, losses: 0 }, |tests| {
            let quota = Quota { menu, forgeries: 0, tests };
            let outcomes = self.isolated(heap, standard, SHARDS, |caller, _, seed| {
                Trials::new(caller, quota, seed).search_in_stages(SHORT_STAGE)
            })?;
            for outcome in &outcomes {
                self.explorer.tally.add(&outcome.tally);
                self.norms.merge(&outcome.baseline);
                if outcome.casualties > 0 {
                    std::iter::zip(&mut self.health, &outcome.health).for_each(|(own, learned)| own.merge(learned));
                }
            }
            Ok(Stage::Left(outcomes.iter().map(|outcome| outcome.postponed / SHARDS).sum()))
        })?;
        Ok(())
    }

    /// Finds the model and the baseline, from the reachable values that satisfy `sound`.
    pub fn learn_norms(&mut self, heap: &mut Heap, sound: &Invariant) -> Result<(), Stop> {
        let plan = self.explorer.plan;
        let pool = self.explorer.pool.values();
        let small =
            &pool[..pool.partition_point(|&value| heap.size(value) <= MODEL_SIZE).max(pool.len().min(MODEL_SAMPLE))];
        // A value with a large number in it may stand for more contents than can be read.
        let narrow: Vec<Value> = small.iter().copied().filter(|&value| heap.width(value) <= MODEL_WIDTH).collect();
        let small = if narrow.len() >= MODEL_SAMPLE { &narrow } else { small };
        let sample: Vec<Value> = self.evaluator.settled(heap, |evaluator, heap| {
            let spread = small.iter().step_by(small.len() / (4 * MODEL_SAMPLE) + 1).copied();
            let all: Vec<Value> = spread.filter(|&value| evaluator.accepts(heap, sound, value)).collect();
            all.iter().step_by(all.len() / MODEL_SAMPLE + 1).copied().collect()
        });
        let mut ops = plan.operations.clone();
        ops.retain(|&op| {
            !self.health[op].is_disabled() && !self.health[op].is_distrusted && plan.preconditions[op].is_none()
        });

        if self.norms.model.is_none() && !self.is_model_unsafe {
            let found = isolate(self.explorer.sandbox, heap, 1, super::tester::PATIENCE, |subject, heap, _| {
                Plain(Model::find(subject, plan, heap, &ops, &sample))
            });
            match unless_lost(found)? {
                Some(mut found) => self.norms.model = found.pop().and_then(|Plain(model)| model),
                None => self.is_model_unsafe = true,
            }
        }
        self.norms.baseline = Some(Baseline::default());
        let menu = self.observers();
        self.extend_baseline(heap, sound, &menu, BASELINE_TRIALS * menu.len())
    }

    pub fn forget_baseline(&mut self) {
        self.norms.baseline = None;

        self.vetted.clear();
        self.unexplained = 0;
    }

    /// Leaves most of the remaining time to the tests of the final answer. The surest clauses need no misbehaving value as a reason.
    pub fn hurry(&mut self) {
        self.budget = self.budget.div_ceil(HURRIED_ODDS);
        self.unexplained = MAX_UNEXPLAINED;
    }

    /// The operation that reads a value's contents, if there is a model.
    pub fn reader(&self) -> Option<OpId> {
        self.norms.model.as_ref().map(Model::reader)
    }

    pub fn has_printed_model(&self) -> bool {
        self.norms.model.as_ref().is_some_and(Model::is_printed)
    }

    /// Tests the baseline of each operation that these witnesses accuse for the first time. Says whether they accuse any.
    pub(super) fn vet(&mut self, heap: &mut Heap, standard: Standard<'_>, witnesses: &[Witness]) -> Result<bool, Stop> {
        let Standard::Behaviour { assumed, .. } = standard else { return Ok(false) };
        let accusing = witnesses.iter().filter(|witness| matches!(witness.counterexample.harm, Harm::Misbehaviour(_)));
        let mut accused: Vec<OpId> = accusing.filter_map(|witness| Some(witness.program.steps.last()?.op)).collect();
        let is_any = !accused.is_empty();
        accused.sort_unstable();
        accused.dedup();
        accused.retain(|op| !self.vetted.contains(op));
        if !accused.is_empty() {
            let tests = if self.is_illustrating { self.pace.share(Chore::Reasons, VETTING) } else { VETTING };
            self.extend_baseline(heap, assumed, &accused, tests * accused.len())?;
            self.vetted.extend(accused);
        }
        Ok(is_any)
    }

    pub(super) fn misbehaviours(&mut self, heap: &mut Heap, candidate: &Invariant) -> Checked {
        self.excuse(heap, candidate);
        let menu = self.observers();
        if menu.is_empty() {
            return Ok(Verdict::Inconclusive(Untested::NothingToTest));
        }
        if self.unexplained >= MAX_UNEXPLAINED {
            return Ok(Verdict::Inconclusive(Untested::LeftOut));
        }
        if self.norms.baseline.is_none() {
            self.learn_norms(heap, candidate)?;
        }
        let quota = Quota { tests: self.tests() / 2, ..self.quota(&menu) };
        self.trials(
            heap,
            Standard::Behaviour { assumed: candidate, scrutiny: Scrutiny::Results },
            quota,
            |trials, _| trials.search(),
        )
    }

    /// Up to `count` values that break `clause`, each a small change to a reachable one that satisfies `sound`.
    pub fn breaches(
        &mut self,
        heap: &mut Heap,
        sound: &Invariant,
        clause: &Rc<Clause>,
        count: usize,
    ) -> Result<Vec<Value>, Stop> {
        let anything = Invariant::default();
        let quota = Quota { menu: &[], forgeries: self.budget, tests: 0 };
        let outcomes =
            self.isolated(heap, Standard::Terms { assumed: &anything, ensured: None }, 1, |caller, _, seed| {
                Trials::new(caller, quota, seed).breaches(sound, clause, count)
            });
        Ok(unless_lost(outcomes)?
            .into_iter()
            .flatten()
            .flat_map(|outcome| outcome.found)
            .flat_map(|found| found.counterexample.inputs)
            .collect())
    }

    /// Tests each of these values for misbehaviour. The baseline is extended from those that `sound` accepts.
    pub fn symptoms(
        &mut self,
        heap: &mut Heap,
        sound: &Invariant,
        values: &[Value],
        scrutiny: Scrutiny,
    ) -> Result<Vec<Verdict<Counterexample>>, Stop> {
        let standard = Standard::Behaviour { assumed: sound, scrutiny };
        let mut verdicts = FxHashMap::default();
        let mut doubtful = if self.norms.baseline.is_none() { Vec::new() } else { values.to_vec() };
        while !doubtful.is_empty() {
            let mut witnesses = self.examine(heap, standard, doubtful, &mut verdicts)?;
            let allowances = self.norms.allowances();
            self.vet(heap, standard, &witnesses)?;
            let is_wider = self.norms.allowances() > allowances;
            // Vetting can only widen what is normal, so no other verdict changes.
            let is_doubtful = |witness: &mut Witness| is_wider && witness.counterexample.harm != Harm::Hazard;
            doubtful = witnesses.extract_if(.., is_doubtful).map(|witness| witness.inputs[0]).collect();
            verdicts.extend(
                witnesses.into_iter().map(|witness| (witness.inputs[0], Verdict::Refuted(witness.counterexample))),
            );
        }
        Ok(values
            .iter()
            .map(|value| verdicts.get(value).cloned().unwrap_or(Verdict::Inconclusive(Untested::LeftOut)))
            .collect())
    }

    /// A witness for each of these values that misbehaves, with that value as its first input. Each value also gets the
    /// verdict that it has if no witness stands.
    fn examine(
        &mut self,
        heap: &mut Heap,
        standard: Standard<'_>,
        mut left: Vec<Value>,
        verdicts: &mut FxHashMap<Value, Verdict<Counterexample>>,
    ) -> Result<Vec<Witness>, Stop> {
        let menu = self.observers();
        let mut witnesses = Vec::new();
        let quota = Quota { menu: &menu, forgeries: 0, tests: CALLS_PER_SYMPTOM * menu.len() };
        resume::<()>(left.len(), Persistence { stages: usize::MAX, losses: 0 }, |_| {
            let share = |shard| left.iter().skip(shard).step_by(SHARDS).copied().collect();
            let shares: Vec<Vec<Value>> = (0..SHARDS.min(left.len())).map(share).collect();
            let outcomes = self.isolated(heap, standard, shares.len(), |caller, shard, seed| {
                Trials::new(caller, quota, seed).examine(&shares[shard])
            });
            let outcomes = unless_lost(outcomes)?.unwrap_or_default();
            left.clear();
            for (shard, share) in shares.iter().enumerate() {
                // A lost process costs only the first value of its share.
                let (postponed, verdict) = match outcomes.get(shard) {
                    Some(outcome) => (outcome.postponed, Verdict::passed(outcome.tally.total())),
                    None => (usize::MAX, Verdict::Inconclusive(Untested::Damage)),
                };
                let (done, rest) = share.split_at(share.len().saturating_sub(postponed).max(1));
                verdicts.extend(done.iter().map(|&value| (value, verdict.clone())));
                left.extend(rest);
            }
            witnesses.extend(
                outcomes.into_iter().flat_map(|outcome| outcome.found).filter(|found| !found.inputs.is_empty()),
            );
            Ok(Stage::Left(left.len()))
        })?;
        Ok(witnesses)
    }
}
