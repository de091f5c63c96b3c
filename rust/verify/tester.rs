//! The verifier: runs explorations and hunts in a sandbox, and keeps what they teach.

use std::time::Duration;

use rustc_hash::FxHashSet;

use super::Verifier;
use super::enumerate::smallest;
use super::mutate::{Mutator, magnitude};
use super::oracle::Deferred;
use super::trials::{Outcome, Samples, Trial, TrialRunner};
use crate::contract::{Sandbox, Stop, isolate};
use crate::explore::Plan;
use crate::explore::Runner;
use crate::explore::Shrinker;
use crate::explore::{Effort, Explorer, Health};
use crate::explore::{Fault, Finding};
use crate::lang::{Counterexample, Evaluator, Harm, Heap, Invariant, Layout, OpId, Oracle, Rng, Value};

/// How long one call may compute before it counts as a hang.
const REACHABLE_PATIENCE: Duration = Duration::from_millis(300);
const FORGED_PATIENCE: Duration = Duration::from_millis(150);

/// The outcome of testing a compiled invariant from values that it accepts.
pub struct Confirmation {
    pub counterexamples: Vec<Counterexample>,
    pub disputed: Option<Value>,
}

pub struct Tester<'a> {
    sandbox: &'a dyn Sandbox,
    plan: &'a Plan<'a>,
    layout: &'a Layout,
    evaluator: Evaluator<'a>,
    samples: Samples,
    health: Vec<Health>,
    /// The hazards already handed out as counterexamples.
    warned: Vec<Counterexample>,
    seed: u64,
    jobs: u64,
    /// The tests in each shard of one check.
    pub budget: usize,
    /// For each operation, the calls made, and those on reachable values that returned.
    pub tests: Vec<u64>,
    pub returns: Vec<u64>,
    pub crossings: u64,
    pub hazards: Vec<Finding>,
}

const SHARDS: usize = 2;

impl<'a> Tester<'a> {
    pub fn new(sandbox: &'a dyn Sandbox, plan: &'a Plan<'a>, layout: &'a Layout, seed: u64, budget: usize) -> Self {
        let (count, samples) = (plan.signature.operations.len(), Samples::default());
        Self {
            sandbox,
            plan,
            layout,
            evaluator: Evaluator::new(layout, Box::new(Deferred::new(sandbox, plan.signature, samples.banned.clone()))),
            samples,
            health: vec![Health::default(); count],
            warned: Vec::new(),
            seed,
            jobs: 0,
            budget,
            tests: vec![0; count],
            returns: vec![0; count],
            crossings: 0,
            hazards: Vec::new(),
        }
    }

    /// A tester for another build of the same module, with fresh seeds and counts.
    pub fn successor<'b>(&mut self, sandbox: &'b dyn Sandbox) -> Tester<'b>
    where
        'a: 'b,
    {
        let mut next = Tester::new(sandbox, self.plan, self.layout, self.next_seed(), self.budget);
        next.health.clone_from(&self.health);
        next.warned.clone_from(&self.warned);
        next.hazards.clone_from(&self.hazards);
        next
    }

    /// An oracle that shares this tester's knowledge of which helpers are unsafe.
    pub fn oracle(&self) -> Box<dyn Oracle + 'a> {
        Box::new(Deferred::new(self.sandbox, self.plan.signature, self.samples.banned.clone()))
    }

    /// Takes over what a successor has learned.
    pub fn absorb(&mut self, successor: Tester<'_>) {
        self.tally(&successor.tests, &successor.health);
        std::iter::zip(&mut self.returns, successor.returns).for_each(|(total, made)| *total += made);
        (self.warned, self.hazards) = (successor.warned, successor.hazards);
    }

    /// Reachable values, the smallest first.
    pub fn pool(&self) -> &[Value] {
        &self.samples.pool
    }

    fn next_seed(&mut self) -> u64 {
        self.jobs += 1;
        Rng::derive(self.seed, self.jobs)
    }

    fn tally(&mut self, tests: &[u64], health: &[Health]) {
        std::iter::zip(&mut self.tests, tests).for_each(|(total, made)| *total += made);
        std::iter::zip(&mut self.health, health).for_each(|(known, new)| known.merge(new));
    }

    /// Adds to the pool, and returns a shrunk program that breaks a property, or the compiled
    /// invariant if the values are `judged`.
    pub fn explore(
        &mut self,
        heap: &mut Heap,
        effort: Effort,
        judged: bool,
        property_weight: usize,
    ) -> Result<Option<Finding>, Stop> {
        let (plan, seed) = (self.plan, self.next_seed());
        let explorations = isolate(self.sandbox, heap, effort.shards, REACHABLE_PATIENCE, |subject, heap, shard| {
            let mut runner = Runner::new(subject, plan, heap, Rng::derive(seed, shard as u64));
            (runner.judged, runner.bystanders) = (judged, true);
            Explorer::new(runner, self.health.clone(), property_weight).explore(effort)
        })?;
        let mut violations = Vec::new();
        for exploration in explorations {
            self.tally(&exploration.tests, &exploration.health);
            std::iter::zip(&mut self.returns, exploration.returns).for_each(|(total, made)| *total += made);
            let (main, others): (Vec<_>, Vec<_>) =
                exploration.values.into_iter().partition(|(ty, _)| *ty == plan.signature.main);
            self.samples
                .pool
                .extend(main.into_iter().map(|(_, value)| value).filter(|&value| self.samples.reached.insert(value)));
            self.samples.others.extend(others.into_iter().take(200));
            self.crossings += exploration.crossings;
            violations.extend(exploration.violation);
            for hazard in exploration.hazards {
                let Fault::Hazard(failure) = &hazard.fault else { continue };
                if !self.hazards.iter().any(|known| known.is_hazard_of(hazard.op(), failure)) {
                    let shrunk = self.shrink(heap, vec![hazard], judged)?;
                    self.hazards.extend(shrunk);
                }
            }
        }
        self.restock(heap);
        self.shrink(heap, violations, judged)
    }

    fn restock(&mut self, heap: &mut Heap) {
        let (Samples { pool, extremes, parts, enumerated, .. }, signature) = (&mut self.samples, self.plan.signature);
        pool.sort_by_key(|&value| heap.size(value));
        let modest = || pool.iter().copied().take_while(|&value| heap.size(value) <= 300);
        let fields = 0..signature.types.fields(signature.repr(), 0).len();
        let ends = fields.flat_map(|field| {
            [1, -1].map(|sign| {
                let numbered = modest().filter_map(|value| Some((sign * heap.field(value, field)?.as_int()?, value)));
                numbered.min_by_key(|(number, _)| *number).map(|(_, value)| value)
            })
        });
        *extremes = ends.flatten().chain(modest().last()).collect();
        if enumerated.is_empty() {
            let stride = pool.len() / 600 + 1;
            for &value in pool.iter().step_by(stride).filter(|&&value| heap.size(value) < 60) {
                parts.add(&signature.types, heap, signature.repr(), value);
            }
            *enumerated = smallest(&signature.types, heap, parts, signature.repr(), 500);
        }
    }

    /// The shortest of these findings, once each has been shrunk.
    pub fn shrink(&mut self, heap: &mut Heap, findings: Vec<Finding>, judged: bool) -> Result<Option<Finding>, Stop> {
        let shrunk = isolate(self.sandbox, heap, findings.len(), REACHABLE_PATIENCE, |subject, heap, shard| {
            let mut runner = Runner::new(subject, self.plan, heap, 0);
            (runner.judged, runner.bystanders) = (judged, true);
            Shrinker::shrink(runner, findings[shard].clone())
        })?;
        Ok(shrunk.into_iter().min_by_key(|finding| (finding.results.is_empty(), finding.program.steps.len())))
    }

    fn menu(&self, operations: bool, properties: bool) -> Vec<OpId> {
        let plan = self.plan;
        let takes_input = |op: &&OpId| plan.signature.params(**op).iter().any(|param| plan.contracts.carries(param.ty));
        let mut menu = Vec::new();
        for round in 0..3 {
            let public = plan.operations.iter().filter(|op| round == 0 || takes_input(op) && plan.is_productive(**op));
            menu.extend(public.filter(|_| operations));
        }
        let repeats = (menu.len() / plan.properties.len().max(1) / 2).max(1);
        menu.extend(plan.properties.iter().filter(|_| properties).flat_map(|&op| std::iter::repeat_n(op, repeats)));
        menu
    }

    fn hunt(
        &mut self,
        heap: &mut Heap,
        trial: Trial<'_>,
        job: impl Fn(TrialRunner<'_>) -> Outcome,
    ) -> Result<Confirmation, Stop> {
        let seed = self.next_seed();
        let outcomes = isolate(self.sandbox, heap, SHARDS, FORGED_PATIENCE, |subject, heap, shard| {
            let world = (self.plan, self.layout, &self.samples);
            let outcome = job(TrialRunner::new(
                subject,
                heap,
                world,
                trial,
                self.health.clone(),
                Rng::derive(seed, shard as u64),
            ));
            Outcome { banned: self.samples.banned.take(), ..outcome }
        })?;
        let mut all = Confirmation { counterexamples: Vec::new(), disputed: None };
        for mut outcome in outcomes {
            // A failure that a stronger candidate will rule out is no reason to stop calling.
            for op in outcome.found.iter().filter_map(|found| found.op) {
                outcome.health[op] = self.health[op].clone();
            }
            self.tally(&outcome.tests, &outcome.health);
            outcome.banned.retain(|helper| !self.samples.banned.borrow().contains(helper));
            self.samples.banned.borrow_mut().extend(outcome.banned);
            outcome.found.retain(|found| !all.counterexamples.contains(found));
            all.counterexamples.extend(outcome.found);
            all.disputed = all.disputed.or(outcome.disputed);
        }
        self.warned.extend(all.counterexamples.iter().filter(|found| found.harm == Harm::Hazard).cloned());
        Ok(all)
    }

    /// Stops reporting the hazards of an operation once a candidate has had to accept one.
    fn excuse(&mut self, heap: &mut Heap, candidate: &Invariant) {
        for hazard in std::mem::take(&mut self.warned) {
            let stands = self.evaluator.settled(heap, |evaluator, heap| hazard.refutes(evaluator, heap, candidate));
            if let Some(op) = hazard.op.filter(|_| stands) {
                self.health[op].hazardous = true;
            }
        }
    }

    fn trial<'q>(&self, candidate: &'q Invariant, menu: &'q [OpId]) -> Trial<'q> {
        let (assumed, tests) = (Some(candidate), self.budget);
        Trial { assumed, ensured: assumed, compiled: false, menu, forgeries: tests / 2, tests }
    }

    /// Tests the compiled invariant from the values that it accepts, and against its `terms`.
    pub fn confirm(
        &mut self,
        heap: &mut Heap,
        terms: Option<&Invariant>,
        properties: bool,
        tests: usize,
    ) -> Result<Confirmation, Stop> {
        let menu = self.menu(true, properties);
        let tests = tests.div_ceil(SHARDS);
        let trial = Trial { assumed: terms, ensured: None, compiled: true, menu: &menu, forgeries: tests / 6, tests };
        self.hunt(heap, trial, |runner| runner.hunt())
    }

    /// The simplest value near `value` that still passes `test`.
    pub fn simplify(
        &mut self,
        heap: &mut Heap,
        guide: &Invariant,
        mut value: Value,
        test: impl Fn(&mut Evaluator<'_>, &Heap, Value) -> bool,
    ) -> Value {
        let mut mutator = Mutator::new(self.plan.signature, &self.samples.parts, guide, 0);
        for _ in 0..24 {
            let simpler = mutator.simpler(heap, &mut self.evaluator, value);
            let passing = self.evaluator.settled(heap, |evaluator, heap| {
                let passing = simpler.iter().take(300).copied().filter(|&other| test(evaluator, heap, other));
                passing.min_by_key(|&other| (heap.size(other), magnitude(heap, other)))
            });
            let Some(next) = passing else { break };
            value = next;
        }
        value
    }

    /// The smallest values of the concrete type.
    pub fn enumerated(&self) -> &[Value] {
        &self.samples.enumerated
    }
}

impl Verifier for Tester<'_> {
    fn reachable(&mut self, heap: &mut Heap, candidate: &Invariant) -> Result<Vec<Value>, Stop> {
        self.sandbox.pulse()?;
        let pool = &self.samples.pool;
        Ok(self.evaluator.settled(heap, |evaluator, heap| {
            pool.iter().copied().filter(|&value| !evaluator.accepts(heap, candidate, value)).take(4).collect()
        }))
    }

    fn sufficient(&mut self, heap: &mut Heap, candidate: &Invariant) -> Result<Vec<Counterexample>, Stop> {
        let menu = self.menu(false, true);
        if menu.is_empty() {
            return Ok(Vec::new());
        }
        let trial = Trial { ensured: None, ..self.trial(candidate, &menu) };
        Ok(self.hunt(heap, trial, |runner| runner.hunt())?.counterexamples)
    }

    fn inductive(
        &mut self,
        heap: &mut Heap,
        assumed: &Invariant,
        ensured: &Invariant,
        only: Option<OpId>,
    ) -> Result<Vec<Counterexample>, Stop> {
        self.excuse(heap, assumed);
        let menu = only.map_or_else(|| self.menu(true, false), |op| vec![op]);
        let trial = Trial { ensured: Some(ensured), ..self.trial(assumed, &menu) };
        Ok(self.hunt(heap, trial, |runner| runner.hunt())?.counterexamples)
    }

    fn near_misses(
        &mut self,
        heap: &mut Heap,
        candidate: &Invariant,
        strongest: &Invariant,
    ) -> Result<Vec<Counterexample>, Stop> {
        let trial = Trial { ensured: Some(strongest), forgeries: self.budget, tests: 0, ..self.trial(candidate, &[]) };
        Ok(self.hunt(heap, trial, |runner| runner.near_misses())?.counterexamples)
    }

    fn label_smallest(&mut self, heap: &mut Heap, count: usize) -> Result<Vec<(Value, bool)>, Stop> {
        let (menu, everything) = (self.menu(false, true), Invariant::default());
        let values: Vec<Value> = self.samples.enumerated.iter().take(count).copied().collect();
        let trial = Trial { ensured: None, tests: 100, ..self.trial(&everything, &menu) };
        let failed = self.hunt(heap, trial, |runner| runner.label(&values))?.counterexamples;
        let failed: FxHashSet<Value> = failed.into_iter().flat_map(|found| found.inputs).collect();
        Ok(values.into_iter().map(|value| (value, !failed.contains(&value))).collect())
    }

    fn operations(&self) -> Vec<OpId> {
        self.plan.operations.iter().copied().filter(|&op| self.plan.is_productive(op)).collect()
    }
}
