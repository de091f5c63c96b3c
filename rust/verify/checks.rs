//! The checks of a candidate: which trials each one makes, and how many.

use rustc_hash::FxHashSet;

use super::caller::{MAX_CASUALTIES, Standard, Witness};
use super::climb::has_bound;
use super::exhaust::BREADTH;
use super::tester::Tester;
use super::trials::{MAX_NEAR_MISSES, Quota};
use super::{Checked, Verifier};
use crate::exec::{Finish, Persistence, SHARDS, Stage, Stop, Untested, Verdict, resume};
use crate::explore::{Chore, Pace};
use crate::lang::{Anchor, Counterexample, Examples, Heap, Invariant, OpId, Term, Value};

/// The small values get this many times the work of one check.
const EXHAUSTIVE_FACTOR: usize = 6;
/// An operation that can make a value from another is tried this many times as often as the rest.
const PRODUCTIVE_WEIGHT: usize = 3;
/// A confirmation makes no more calls than this over again, after each crash or hang.
const STAGE: usize = 2000;

/// A few rejected values are enough to drop a clause.
const MISSES: usize = 4;
/// The tests that decide whether the properties hold of one value.
const LABELLING_TESTS: usize = 100;

/// A confirmation takes its work up again after each casualty, and once after a process is lost.
const CONFIRMING: Persistence = Persistence { stages: MAX_CASUALTIES, losses: 1 };

/// What a check calls.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Calls {
    Operations,
    Properties,
    Both,
}

impl Tester<'_> {
    /// Tests that `terms` hold of this many forged values that the compiled invariant accepts.
    pub fn implies(&mut self, heap: &mut Heap, terms: &Invariant, forgeries: usize) -> Checked {
        let quota = Quota { menu: &[], forgeries, tests: 0 };
        self.trials_in(1, heap, Standard::Compiled(Some(terms)), quota, |trials, _| trials.near_misses(terms))
    }

    /// It is refuted by a forged value that the compiled invariant rejects.
    pub fn rejects_some(&mut self, heap: &mut Heap, forgeries: usize) -> Checked {
        let quota = Quota { menu: &[], forgeries, tests: 0 };
        let assumed = &Invariant::default();
        self.trials_in(1, heap, Standard::Terms { assumed, ensured: None }, quota, |trials, _| trials.rejected())
    }

    fn menu(&self, calls: Calls) -> Vec<OpId> {
        let plan = self.explorer.plan;
        let mut menu = Vec::new();
        for round in (0..PRODUCTIVE_WEIGHT).filter(|_| calls != Calls::Properties) {
            menu.extend(
                plan.operations.iter().filter(|&&op| round == 0 || plan.takes_subject(op) && plan.is_productive(op)),
            );
        }
        let repeats = (menu.len() / plan.properties.len().max(1) / 2).max(1);
        let properties = plan.properties.iter().filter(|_| calls != Calls::Operations);
        menu.extend(properties.flat_map(|&op| std::iter::repeat_n(op, repeats)));
        menu
    }

    /// Tests the compiled invariant from the values that it accepts. A counterexample that does not `count` ends no test.
    pub fn confirm(
        &mut self,
        heap: &mut Heap,
        terms: Option<&Invariant>,
        calls: Calls,
        tests: usize,
        mut counts: impl FnMut(&Heap, &Counterexample) -> bool,
    ) -> Checked {
        let menu = self.menu(calls);
        let mut made = 0;
        let finish = resume(tests, CONFIRMING, |left| {
            let quota = Quota { menu: &menu, forgeries: left.div_ceil(SHARDS) / 6, tests: left.div_ceil(SHARDS) };
            let batch =
                self.batch(SHARDS, heap, Standard::Compiled(terms), quota, |trials, _| trials.search_in_stages(STAGE))?;
            made += batch.tests;
            let (found, others): (Vec<_>, Vec<_>) = batch.found.into_iter().partition(|found| counts(heap, found));
            self.expect_hazards(&others);
            Ok(match found.is_empty() {
                false => Stage::Found(found),
                true if batch.was_cut_short => Stage::Left(left.saturating_sub(batch.tests as usize)),
                true => Stage::Left(batch.postponed),
            })
        })?;
        Ok(match finish {
            Finish::Found(found) => Verdict::Refuted(found),
            _ if self.judge.is_too_little(made, tests) && finish != Finish::Complete => {
                Verdict::Inconclusive(Untested::Damage)
            }
            _ => Verdict::passed(made),
        })
    }

    /// Forged values that `candidate` accepts and `strongest` rejects.
    pub fn forged_misses(&mut self, heap: &mut Heap, candidate: &Invariant, strongest: &Invariant) -> Checked {
        let mut further = strongest.clone();
        further.clauses.retain(|clause| !candidate.clauses.contains(clause));
        if further.clauses.is_empty() {
            return Ok(Verdict::Inconclusive(Untested::NothingToTest));
        }
        let standard = Standard::Terms { assumed: candidate, ensured: Some(strongest) };
        let quota = Quota { menu: &[], forgeries: self.pace.share(Chore::NearMisses, self.budget), tests: 0 };
        self.trials(heap, standard, quota, |trials, _| trials.near_misses(&further))
    }

    /// Of the smallest values, one for each set of these clauses that any breaks. That needs no process, unless a clause
    /// calls the module, and is then not worth it.
    fn smallest_misses(&mut self, heap: &Heap, further: &Invariant) -> Vec<Counterexample> {
        let mut plain = further.clauses.clone();
        plain.retain(|clause| !clause.body.any(&mut |term| matches!(term, Term::Call(..))));
        let mut panel = self.evaluator.panel_of(&plain);
        let mut kinds = FxHashSet::default();
        let is_new_miss = |&value: &Value| {
            let broken = self.evaluator.broken(heap, &mut panel, value);
            !broken.is_clear() && !self.explorer.pool.contains(value) && kinds.insert(broken.clone())
        };
        let whole =
            self.samples.enumerated.iter().copied().filter(|&value| !(self.layout.has_loops() && heap.dangles(value)));
        whole.filter(is_new_miss).take(MAX_NEAR_MISSES).map(|value| Witness::near_miss(value).counterexample).collect()
    }
}

impl Verifier for Tester<'_> {
    fn reachable(
        &mut self,
        heap: &mut Heap,
        candidate: &Invariant,
        known: &Examples,
    ) -> Result<Verdict<Vec<Value>>, Stop> {
        self.explorer.sandbox.pulse()?;
        let pool = self.explorer.pool.values();
        let missed = self.evaluator.settled(heap, |evaluator, heap| {
            let unknown = pool.iter().copied().filter(|&value| !known.is_positive(value));
            unknown.filter(|&value| !evaluator.accepts(heap, candidate, value)).take(MISSES).collect()
        });
        Ok(Verdict::of(pool.len() as u64, missed))
    }

    fn sufficient(&mut self, heap: &mut Heap, candidate: &Invariant) -> Checked {
        let menu = self.menu(Calls::Properties);
        if menu.is_empty() {
            return Ok(Verdict::Inconclusive(Untested::NothingToTest));
        }
        self.trials(heap, Standard::Terms { assumed: candidate, ensured: None }, self.quota(&menu), |trials, _| {
            trials.search()
        })
    }

    fn misbehaving(&mut self, heap: &mut Heap, candidate: &Invariant) -> Checked {
        self.misbehaviours(heap, candidate)
    }

    fn inductive(&mut self, heap: &mut Heap, assumed: &Invariant, ensured: &Invariant, only: Option<OpId>) -> Checked {
        self.excuse(heap, assumed);
        let menu = only.map_or_else(|| self.menu(Calls::Operations), |op| vec![op]);
        if menu.is_empty() {
            return Ok(Verdict::Inconclusive(Untested::NothingToTest));
        }
        self.trials(heap, Standard::Terms { assumed, ensured: Some(ensured) }, self.quota(&menu), |trials, _| {
            trials.search()
        })
    }

    fn aimed(&mut self, heap: &mut Heap, candidate: &Invariant) -> Checked {
        let plan = self.explorer.plan;
        let standard = Standard::Terms { assumed: candidate, ensured: Some(candidate) };
        let mut menu = self.operations();
        menu.retain(|&op| !self.explorer.health[op].is_observer());
        if menu.is_empty() || candidate.clauses.is_empty() {
            return Ok(Verdict::Inconclusive(Untested::NothingToTest));
        }
        let found = match has_bound(candidate) {
            true => self.trials(heap, standard, self.quota(&menu), |trials, shard| trials.climb(candidate, shard))?,
            false => Verdict::Inconclusive(Untested::NothingToTest),
        };
        menu.retain(|&op| plan.takes_subject(op));
        let is_about_shape = candidate
            .clauses
            .iter()
            .any(|clause| matches!(clause.anchor, Anchor::Every(site) if self.layout.is_recursive(site.state)));
        if found.is_refuted() || !is_about_shape || self.layout.has_loops() {
            return Ok(found);
        }
        let quota = Quota { tests: self.tests() * EXHAUSTIVE_FACTOR, ..self.quota(&menu) };
        let breadth = self.pace.share(Chore::Trials, BREADTH);
        self.trials(heap, standard, quota, |trials, shard| trials.exhaust(candidate, breadth, shard))
    }

    fn near_misses(&mut self, heap: &mut Heap, candidate: &Invariant, strongest: &Invariant) -> Checked {
        let smallest = if candidate.clauses.is_empty() { self.smallest_misses(heap, strongest) } else { Vec::new() };
        if smallest.is_empty() {
            self.forged_misses(heap, candidate, strongest)
        } else {
            Ok(Verdict::Refuted(smallest))
        }
    }

    fn be_thorough(&mut self) {
        self.pace = Pace::Thorough;
    }

    fn label_smallest(&mut self, heap: &mut Heap, count: usize) -> Result<Vec<(Value, bool)>, Stop> {
        let menu = self.menu(Calls::Properties);
        let everything = Invariant::default();
        let values: Vec<Value> = self.samples.enumerated.iter().take(count).copied().collect();
        let standard = Standard::Terms { assumed: &everything, ensured: None };
        let quota = Quota { tests: LABELLING_TESTS, ..self.quota(&menu) };
        let failed = self.trials(heap, standard, quota, |trials, _| trials.label(&values))?;
        let failed: FxHashSet<Value> =
            failed.refutation().into_iter().flatten().flat_map(|found| found.inputs).collect();
        Ok(values.into_iter().map(|value| (value, !failed.contains(&value))).collect())
    }

    fn operations(&self) -> Vec<OpId> {
        let plan = self.explorer.plan;
        plan.operations.iter().copied().filter(|&op| plan.is_productive(op)).collect()
    }
}
