//! The phases of a proof: sample, settle the invariant's own functions, and then prove the operations together.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::rc::Rc;
use std::sync::Arc;

use super::boundary::{self, Operation};
use super::claims::{self, Claim, Gauge, Quantity, Root};
use super::contracts::{Candidate, Settled};
use super::data;
use super::eval;
use super::houdini::{self, Pulse, Solution, Starter};
use super::keys::Measure;
use super::machine::{Machine, Stop};
use super::outcome::{Duty, Gap, Proof, Verdict};
use super::samples::Samples;
use super::shape::Shape;
use super::show;
use super::templates::When;
use super::term::Model;
use super::types::Type;
use super::units::{self, Shared, Unit};
use super::value::{Body, Origin, Value};
use crate::lang::OpId;

pub struct Prover<'a, 'p> {
    machine: Machine<'p>,
    start: Starter<'a>,
    pulse: Pulse<'a>,
    registry: Shared<'p>,
    units: Vec<Unit<'p>>,
    /// The unit of each instance that has one.
    bodies: BTreeMap<usize, usize>,
    queries: BTreeSet<(String, String)>,
}

/// Whether a value is always a part of `whole`, and smaller.
fn is_below(value: &Value<'_>, whole: &Value<'_>) -> bool {
    match value.body() {
        Some(Body::Choice(_, yes, no)) => is_below(yes, whole) && is_below(no, whole),
        Some(Body::Unknown(part)) => part.origin.root.is_some() && part.origin.root == whole.node().map(|node| node.id),
        _ => false,
    }
}

/// Whether a lemma says that the result is at least the size of an argument.
fn is_count(lemma: &Claim<'_>) -> bool {
    let Claim::AtMost(Quantity::Measure(Measure::Size, _), Quantity::Number(access), 0) = lemma else { return false };
    access.root == Root::Result
}

impl<'a, 'p> Prover<'a, 'p> {
    pub fn new(machine: Machine<'p>, start: Starter<'a>, pulse: Pulse<'a>) -> Self {
        Self {
            machine,
            start,
            pulse,
            registry: Shared::default(),
            units: Vec::new(),
            bodies: BTreeMap::new(),
            queries: BTreeSet::new(),
        }
    }

    pub fn prove(mut self, ops: &[OpId], seed: u64) -> io::Result<Proof> {
        let (mut verdicts, mut operations) = (BTreeMap::new(), Vec::new());
        for &op in ops {
            match Operation::new(&mut self.machine, op) {
                _ if boundary::is_trivial(&mut self.machine, op) => _ = verdicts.insert(op, Verdict::Trivial),
                Ok(operation) => operations.push(operation),
                Err(Stop::Gap(gap)) => _ = verdicts.insert(op, Verdict::Unread(gap)),
                Err(Stop::Dead) => {}
            }
        }

        let samples = Samples::draw(&mut self.machine, &operations, seed);
        samples.find_keys(&mut self.machine);
        self.registry.borrow_mut().samples = Rc::new(samples);
        match self.settle_logic()? {
            Ok(()) => verdicts.extend(self.prove_operations(&operations)?),
            // What reads the value and hands out a part of it could break such an invariant too.
            Err(verdict) => verdicts = ops.iter().map(|&op| (op, verdict.clone())).collect(),
        }
        let verdicts = ops.iter().map(|&op| (op, verdicts.remove(&op).unwrap_or(Verdict::OutOfTime))).collect();
        Ok(Proof { verdicts, assumptions: self.machine.assumptions, queries: self.queries.into_iter().collect() })
    }

    /// Whether a unit rests on the body of an instance that it calls. A function that only a `pre_` function has brought
    /// into the logic was never settled, so it is read as soon as other code takes it to be pure.
    fn rests_on(&self, unit: usize, callee: usize) -> bool {
        let registry = self.registry.borrow();
        let is_logic = |index: usize| registry.instances[index].is_logic;
        let is_logic_body = || self.bodies.iter().any(|(&index, &body)| body == unit && is_logic(index));
        !(registry.is_logic_settled && is_logic(callee))
            || registry.instances[callee].settled.get().is_none()
                && (self.units[unit].borrowed.contains(&callee) || is_logic_body())
    }

    /// These units, and all that they rest on, as far as the first with a gap.
    fn reach(&mut self, first: &[usize]) -> Vec<usize> {
        let mut found = first.to_vec();
        let mut position = 0;
        while let Some(&next) = found.get(position).filter(|&&next| self.units[next].gap.is_none()) {
            position += 1;
            for index in self.units[next].calls.iter().map(|(index, _)| *index).collect::<BTreeSet<_>>() {
                if !self.rests_on(next, index) {
                    continue;
                }
                let unit = *self.bodies.entry(index).or_insert_with(|| {
                    self.units.push(units::of_instance(&mut self.machine, &self.registry, index));
                    self.units.len() - 1
                });
                found.extend((!found.contains(&unit)).then_some(unit));
            }
        }
        found
    }

    fn gap(&self, units: &[usize]) -> Option<Gap> {
        units.iter().find_map(|&unit| self.units[unit].gap.clone())
    }

    /// The solution's indices are places among `units`.
    fn solve(&self, units: &[usize]) -> io::Result<Option<Solution>> {
        let queries: Vec<_> = units.iter().map(|&unit| &self.units[unit].query).collect();
        houdini::solve(self.start, &self.machine.terms, &queries, self.pulse)
    }

    /// Keeps the text of the `wanted` units, which are among those that were `solved`.
    fn keep_queries(&mut self, solved: &[usize], solution: &Solution, wanted: &[usize]) {
        for (place, index) in solved.iter().enumerate() {
            let Unit { name, query, .. } = &self.units[*index];
            if wanted.contains(index) && !query.goals.is_empty() {
                self.queries.insert((name.clone(), solution.text(&self.machine.terms, place, query)));
            }
        }
    }

    /// Proves the lemmas of the functions that the invariant calls. If it cannot, gives the verdict of every operation.
    fn settle_logic(&mut self) -> io::Result<Result<(), Verdict>> {
        self.units.push(units::of_invariant(&mut self.machine, &self.registry));
        let units = self.reach(&[0]);
        if let Some(gap) = self.gap(&units) {
            return Ok(Err(Verdict::InvariantUnread(gap)));
        }
        let Some(solution) = self.solve(&units)? else { return Ok(Err(Verdict::OutOfTime)) };
        self.keep_queries(&units, &solution, &units);
        let instances = self.registry.borrow().instances.clone();
        let principals = self.principals();
        for (index, instance) in instances.iter().enumerate().filter(|(index, _)| self.bodies.contains_key(index)) {
            let lemmas: Vec<usize> = (0..instance.candidates.len())
                .filter(|&place| !solution.refuted.contains_key(&instance.candidates[place].number))
                .collect();
            let proved = || lemmas.iter().map(|&place| &instance.candidates[place]);
            let never_raises = proved().any(|lemma| lemma.when == When::Raise);
            let definition = proved().filter(|_| never_raises).find_map(|lemma| match &lemma.claim {
                Claim::Same(sides) if matches!(&sides[0], Claim::Is(access, _) if access.root == Root::Result) => {
                    Some(sides[1].clone())
                }
                _ => None,
            });

            self.machine.uses_sizes |= proved().any(|lemma| is_count(&lemma.claim));
            let principal = principals.get(&index).copied();
            let _ = instance.settled.set(Settled { lemmas, never_raises, principal, definition });
        }
        self.registry.borrow_mut().is_logic_settled = true;
        let undefined =
            instances.iter().filter(|one| one.settled.get().is_some_and(|settled| settled.definition.is_none()));
        let accessors = std::mem::take(&mut self.registry.borrow_mut().accessors);
        let functions: Vec<Rc<Shape<'p>>> = undefined.map(|one| one.shape.clone()).chain(accessors).collect();
        let gauges = functions.iter().flat_map(|function| self.gauges(function)).collect();
        self.registry.borrow_mut().gauges = gauges;
        Ok(Ok(()))
    }

    /// For each function of the logic that always ends, the leaf that it takes apart. It does if each call that may lead
    /// back to it is on a part of that leaf, and all else that it calls ends too.
    fn principals(&self) -> BTreeMap<usize, usize> {
        let unit = |index: usize| &self.units[self.bodies[&index]];
        let leads_to = |from: usize, to: usize| {
            let mut seen = BTreeSet::new();
            let mut pending = vec![from];
            while let Some(next) = pending.pop() {
                pending
                    .extend(unit(next).calls.iter().map(|(callee, _)| *callee).filter(|&callee| seen.insert(callee)));
            }
            seen.contains(&to)
        };
        let cycles: BTreeMap<usize, Vec<_>> = self
            .bodies
            .keys()
            .map(|&own| (own, unit(own).calls.iter().filter(|(callee, _)| leads_to(*callee, own)).collect()))
            .collect();
        let principal = |(&own, calls): (&usize, &Vec<&(usize, Vec<Value<'p>>)>)| {
            let shrinks = |whole: &Value<'p>| {
                whole.node().is_some()
                    && calls.iter().all(|(_, leaves)| leaves.iter().any(|leaf| is_below(leaf, whole)))
            };
            Some((own, unit(own).inputs.iter().position(shrinks)?))
        };
        let mut found: BTreeMap<usize, usize> = cycles.iter().filter_map(principal).collect();
        let ends = |found: &BTreeMap<usize, usize>, own: usize| {
            unit(own).calls.iter().all(|(callee, _)| found.contains_key(callee))
                && cycles[&own]
                    .iter()
                    .all(|(callee, leaves)| is_below(&leaves[found[callee]], &unit(own).inputs[found[&own]]))
        };
        while let Some(endless) = found.keys().copied().find(|&own| !ends(&found, own)) {
            found.remove(&endless);
        }
        found
    }

    /// The numbers and truths in what a function of one recursive value gives.
    fn gauges(&mut self, function: &Rc<Shape<'p>>) -> Vec<Rc<Gauge<'p>>> {
        let [leaf] = function.leaves[..] else { return Vec::new() };
        let trial = units::encode(&mut self.machine, &self.registry, Default::default(), |machine, _, _| {
            let value = data::unknown(machine, leaf.ty, Origin::default())?;
            let (closure, args) = function.with(machine, &[value]);
            machine.reading(|machine| eval::call(machine, &closure, args)).map(drop)
        });
        // One that only puts others together says nothing new.
        if !self.machine.types.parts(leaf.ty).contains(&leaf.ty)
            || trial.gap.is_some()
            || !function.is_recursive() && !trial.calls.is_empty()
        {
            return Vec::new();
        }
        let mut found = Vec::new();
        for access in claims::accesses(&mut self.machine, Root::Result, function.result, false) {
            let test = match (&self.machine.types.constructors(access.ty)[..], self.machine.types[access.ty].clone()) {
                (_, Type::Int) => None,
                (_, Type::Bool) => Some("true"),
                ([_, second], _) if !self.machine.types.is_collection(access.ty) => Some(second.name),
                _ => continue,
            };
            found.push(Rc::new(Gauge { function: function.clone(), path: access.path, test }));
        }
        found
    }

    fn prove_operations(&mut self, operations: &[Operation]) -> io::Result<BTreeMap<OpId, Verdict>> {
        let (mut verdicts, mut needs) = (BTreeMap::new(), Vec::new());
        for operation in operations.iter().take_while(|_| (self.pulse)(0, operations.len())) {
            let first = self.units.len();
            self.units.extend(units::of_operation(&mut self.machine, &self.registry, operation));
            let own = self.reach(&(first..self.units.len()).collect::<Vec<_>>());
            match self.gap(&own) {
                Some(gap) => _ = verdicts.insert(operation.op, Verdict::Unread(gap)),
                None => needs.push((operation.op, own)),
            }
        }
        // Helpers come first, since the operations are asked again whenever one of theirs is weakened.
        let mut all: Vec<usize> =
            needs.iter().flat_map(|(_, own)| own).copied().collect::<BTreeSet<_>>().into_iter().collect();
        all.sort_by_key(|unit| !self.bodies.values().any(|body| body == unit));
        let Some(together) = self.solve(&all)? else {
            let is_evident = |own: &[usize]| own.iter().all(|&unit| self.units[unit].query.goals.is_empty());
            verdicts.extend(needs.iter().filter(|(_, own)| is_evident(own)).map(|(op, _)| (*op, Verdict::Proved)));
            return Ok(verdicts);
        };
        for (op, own) in &needs {
            let mut verdict = self.verdict(&all, &together, own);
            // Another operation may be at fault, and have weakened the precondition of a helper that they share.
            if !verdict.is_proved() && self.is_weakened_by_others(&all, &together, own) {
                verdict = self.solve(own)?.map_or(verdict, |alone| self.verdict(own, &alone, own));
            }
            verdicts.insert(*op, verdict);
        }
        Ok(verdicts)
    }

    /// Whether a unit that is not one of these has refuted a candidate of theirs.
    fn is_weakened_by_others(&self, solved: &[usize], solution: &Solution, own: &[usize]) -> bool {
        let registry = self.registry.borrow();
        let called = self.bodies.iter().filter(|(_, unit)| own.contains(unit));
        let mut candidates = called.flat_map(|(&index, _)| &registry.instances[index].candidates);
        candidates.any(|candidate| {
            solution.refuted.get(&candidate.number).is_some_and(|&(place, _)| !own.contains(&solved[place]))
        })
    }

    /// The innermost helper that was seen to keep the invariant and could not be shown to, and the solver's reason.
    fn first_breach(
        &self,
        solved: &[usize],
        solution: &Solution,
        own: &[usize],
    ) -> Option<(usize, Option<Arc<Model>>)> {
        let registry = self.registry.borrow();
        own.iter().rev().find_map(|&unit| {
            let (&index, _) = self.bodies.iter().find(|(_, body)| **body == unit)?;
            let shape = &registry.instances[index].shape;
            let is_validity = |one: &&Candidate<'p>| one.when == When::Return && matches!(one.claim, Claim::Valid(_));
            let mut candidates = registry.instances[index]
                .candidates
                .iter()
                .filter(is_validity)
                .filter(|_| !registry.samples.of(&shape.key).is_empty());
            let (place, model) = candidates.find_map(|candidate| solution.refuted.get(&candidate.number))?;
            Some((solved[*place], model.clone()))
        })
    }

    /// That of the operation which rests on the units `own`.
    fn verdict(&mut self, solved: &[usize], solution: &Solution, own: &[usize]) -> Verdict {
        let failure = |&unit: &usize| {
            Some((unit, solution.failures.get(&solved.iter().position(|&other| other == unit)?)?.clone()))
        };
        let Some((index, failure)) = own.iter().find_map(failure) else {
            self.keep_queries(solved, solution, own);
            return Verdict::Proved;
        };
        let helper = self
            .first_breach(solved, solution, own)
            .filter(|_| !matches!(failure.duty, Duty::Bounds | Duty::Byte | Duty::Order));
        let (index, model) = helper.unwrap_or((index, failure.model));
        let unit = &self.units[index];
        let machine = &mut self.machine;
        let arguments = model
            .map(Arc::unwrap_or_clone)
            .map(|mut model| unit.inputs.iter().map(|input| show::value(machine, input, &mut model)).collect());
        let helper = self.bodies.values().any(|&body| body == index).then(|| unit.name.clone());
        Verdict::Unproved { duty: failure.duty, place: failure.place.or(unit.place), helper, arguments }
    }
}
