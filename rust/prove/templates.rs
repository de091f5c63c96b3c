//! Guesses the contract of a recursive function: every claim of a few simple forms that no sample refutes.
//!
//! A function that the invariant calls gets *lemmas*, which hold of any arguments. The best of them define it by the
//! [`Measure`]s: `all (fun k -> k < v) tree` is a test of the greatest key. Any other gets preconditions and postconditions.

use std::rc::Rc;

use super::claims::{self, Claim, Gauge, Quantity, Root, Scene, Spot};
use super::follower::Sample;
use super::keys::{Measure, Order, SIZE_BITS};
use super::machine::Machine;
use super::samples::{Samples, concretely};
use super::shape::Shape;
use super::term::TRUE;
use super::types::{Ty, Type};
use crate::code::Expr;

/// With no sample, the solver would have to refute too many.
const MOST_CANDIDATES: usize = 600;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum When {
    Entry,
    Return,
    Raise,
}

pub type Guess<'p> = (When, Claim<'p>);

pub struct Guesser<'a, 'p> {
    pub machine: &'a mut Machine<'p>,
    pub gauges: &'a [Rc<Gauge<'p>>],
    pub samples: &'a Samples<'p>,
    pub shape: &'a Rc<Shape<'p>>,
}

fn implies<'p>(guard: &Claim<'p>, claim: &Claim<'p>) -> Claim<'p> {
    Claim::Implies(Box::new([guard.clone(), claim.clone()]))
}

fn not(claim: Claim<'_>) -> Claim<'_> {
    Claim::Not(Box::new(claim))
}

fn end<'p>(measure: Measure, spot: &Spot<'p>) -> Quantity<'p> {
    Quantity::Measure(measure, vec![spot.clone()])
}

/// `a` is at most, and at least, `b` plus each of these.
fn near<'p>(a: &Quantity<'p>, b: &Quantity<'p>, slacks: std::ops::RangeInclusive<i128>) -> Vec<Claim<'p>> {
    slacks
        .flat_map(|slack| [Claim::AtMost(a.clone(), b.clone(), slack), Claim::AtMost(b.clone(), a.clone(), slack)])
        .collect()
}

/// Each two different items, once.
fn pairs<T>(items: &[T]) -> impl Iterator<Item = (&T, &T)> {
    items
        .iter()
        .enumerate()
        .flat_map(move |(index, first)| items[index + 1..].iter().map(move |second| (first, second)))
}

fn arrangements<T: Clone>(items: &[T]) -> Vec<Vec<T>> {
    let starting_with = |index: usize| {
        let others = [&items[..index], &items[index + 1..]].concat();
        arrangements(&others).into_iter().map(move |rest| [&items[index..=index], &rest[..]].concat())
    };
    if items.is_empty() { vec![Vec::new()] } else { (0..items.len()).flat_map(starting_with).collect() }
}

/// A height is compared with heights and with plain numbers, and not with sizes.
fn are_comparable<'p>(a: &Quantity<'p>, b: &Quantity<'p>) -> bool {
    match (a, b) {
        (Quantity::Gauge(a, _), Quantity::Gauge(b, _)) => Rc::ptr_eq(a, b),
        (Quantity::Cached(a), Quantity::Cached(b)) => a.path.last() == b.path.last(),
        (Quantity::Gauge(..) | Quantity::Cached(_), other) | (other, Quantity::Gauge(..) | Quantity::Cached(_)) => {
            matches!(other, Quantity::Number(_))
        }
        _ => true,
    }
}

/// The operands of the `&&`s in a function, each with whether it calls that function.
fn conjuncts(function: &Shape<'_>, machine: &Machine<'_>) -> Vec<(*const Expr, bool)> {
    let (program, bodies) = (machine.program, function.closures[0].bodies());
    let group = if let super::value::Code::Recursive(_, Some(group)) = function.closures[0].code { group } else { &[] };
    let is_own = |expr: &Expr| match expr {
        Expr::Local(variable) => group.iter().any(|(pattern, _)| pattern.variable() == Some(*variable)),
        Expr::Global(global) => (global.variables.iter().filter_map(|&variable| program.definer(variable)))
            .any(|definition| std::ptr::eq(&program.linked.definitions[definition].body, bodies[0])),
        _ => false,
    };
    fn operands(expr: &Expr) -> &[Expr] {
        let Expr::Apply(callee, args) = expr.bare() else { return &[] };
        if matches!(callee.bare(), Expr::Global(global) if global.primitive.as_deref() == Some("%sequand")) {
            args
        } else {
            &[]
        }
    }
    let mut found = Vec::new();
    bodies[0].each(&mut |expr| {
        for operand in
            operands(expr).iter().filter(|operand| matches!(expr, Expr::Apply(..)) && operands(operand).is_empty())
        {
            let mut recurs = false;
            operand.each(&mut |part| recurs |= is_own(part));
            found.push((std::ptr::from_ref(operand), recurs));
        }
    });
    found
}

impl<'p> Guesser<'_, 'p> {
    fn leaves(&mut self, root: fn(usize) -> Root, only_blocks: bool) -> Vec<Spot<'p>> {
        let leaves = self.shape.leaves.iter().enumerate().filter(|(_, leaf)| leaf.is_block || !only_blocks);
        leaves.flat_map(|(index, leaf)| claims::spots(self.machine, root(index), leaf.ty, leaf.is_block)).collect()
    }

    fn is_key(&self, ty: Ty) -> bool {
        self.machine.keys.types.contains(&ty)
    }

    /// Bounds say enough of keys that are in order, unless the invariant counts them.
    fn needs_members(&self) -> bool {
        self.machine.keys.orders.is_empty() || self.machine.counts
    }

    /// That a key among the inputs is in one of these collections, and that it is not.
    fn memberships(&mut self, inputs: &[Spot<'p>], wholes: &[Spot<'p>]) -> Vec<Claim<'p>> {
        let wholes: Vec<Spot<'p>> =
            wholes.iter().filter(|spot| self.needs_members() && self.has_keys(spot.ty)).cloned().collect();
        let has =
            |key: &Spot<'p>| wholes.iter().map(|whole| Claim::Has(whole.clone(), key.clone())).collect::<Vec<_>>();
        inputs
            .iter()
            .filter(|spot| self.is_key(spot.ty))
            .flat_map(has)
            .flat_map(|claim| [claim.clone(), not(claim)])
            .collect()
    }

    fn has_keys(&mut self, ty: Ty) -> bool {
        let machine = &mut *self.machine;
        machine.types.is_collection(ty) && machine.keys.types.iter().any(|&key| machine.types.holds(ty, key))
    }

    fn keyed(&mut self, spots: &[Spot<'p>]) -> Vec<Spot<'p>> {
        spots.iter().filter(|spot| self.is_key(spot.ty) || self.has_keys(spot.ty)).cloned().collect()
    }

    fn gauges_of(&self, spot: &Spot<'p>, are_tests: bool) -> Vec<Rc<Gauge<'p>>> {
        let fits = |gauge: &&Rc<Gauge<'p>>| gauge.function.leaves[0].ty == spot.ty && gauge.test.is_some() == are_tests;
        self.gauges.iter().filter(fits).cloned().collect()
    }

    /// Which constructor a spot has.
    fn cases(&mut self, spot: &Spot<'p>) -> Vec<Claim<'p>> {
        let names: Vec<&str> = match &self.machine.types.constructors(spot.ty)[..] {
            _ if self.machine.types[spot.ty] == Type::Bool => vec!["true"],
            [_] => Vec::new(),
            [first, _] => vec![first.name],
            several => several.iter().map(|one| one.name).collect(),
        };
        names
            .into_iter()
            .map(|name| Claim::Is(spot.clone(), name))
            .flat_map(|claim| [claim.clone(), not(claim)])
            .collect()
    }

    /// What can be said of each spot alone.
    fn properties(&mut self, spots: &[Spot<'p>], is_lemma: bool) -> Vec<Claim<'p>> {
        let mut found = Vec::new();
        for spot in spots {
            found.extend(self.cases(spot));
            found.extend((spot.ty == self.machine.repr && !is_lemma).then(|| Claim::Valid(spot.clone())));
            found.extend(
                self.gauges_of(spot, true).into_iter().map(|gauge| Claim::Passes(gauge, spot.clone(), Vec::new())),
            );
            if self.has_keys(spot.ty) {
                // A list is often built backwards, and then reversed.
                let is_list = self.machine.types.is_list(spot.ty);
                let orders = &self.machine.keys.orders;
                let reversed = orders
                    .iter()
                    .map(|&order| Order { is_rising: !order.is_rising, ..order })
                    .filter(|order| is_list && !orders.contains(order));
                found.extend(
                    orders.iter().copied().chain(reversed).map(|order| Claim::Ordered(order, vec![spot.clone()])),
                );
            }
        }
        found
    }

    fn quantities(&mut self, spots: &[Spot<'p>], has_sizes: bool) -> Vec<Quantity<'p>> {
        let mut found = Vec::new();
        for spot in spots {
            let gauges = self.gauges_of(spot, false);
            match self.machine.types[spot.ty].clone() {
                Type::Int => found.push(Quantity::Number(spot.clone())),
                Type::Text | Type::Bytes | Type::Array(_) if !self.is_key(spot.ty) => {
                    found.push(Quantity::Length(spot.clone()))
                }
                _ if self.machine.types.is_collection(spot.ty) => {
                    found.extend(has_sizes.then(|| end(Measure::Size, spot)));
                    if !self.gauges.is_empty() && gauges.is_empty() && self.machine.keys.inside.contains(&spot.ty) {
                        found.extend(self.cached(spot).into_iter().map(Quantity::Cached));
                    }
                }
                _ => {}
            }
            found.extend(gauges.into_iter().map(|gauge| Quantity::Gauge(gauge, spot.clone())));
        }
        found
    }

    /// The integers of a collection's top node that are no keys.
    fn cached(&mut self, spot: &Spot<'p>) -> Vec<Spot<'p>> {
        let on_top = claims::on_top(self.machine, spot);
        let mut found = Vec::new();
        for part in on_top.iter().filter(|part| self.machine.types[part.ty] == Type::Int).collect::<Vec<_>>() {
            let Some((&(name, index), above)) = part.path.split_last() else { continue };
            let owner = on_top.iter().find(|other| other.path == above).map_or(spot.ty, |other| other.ty);
            let (constructors, machine) = (self.machine.types.constructors(owner), &mut *self.machine);
            if constructors
                .iter()
                .filter(|one| one.name == name)
                .all(|one| !machine.keys.is_key(&mut machine.types, owner, one, index))
            {
                found.push(part.clone());
            }
        }
        found
    }

    /// What holds among some spots that are all there at once.
    fn relations(&mut self, spots: &[Spot<'p>], has_sizes: bool) -> Vec<Claim<'p>> {
        let (quantities, keyed, mut found) = (self.quantities(spots, has_sizes), self.keyed(spots), Vec::new());
        for quantity in &quantities {
            found.extend([0, -1].map(|slack| Claim::AtMost(Quantity::Constant(0), quantity.clone(), slack)));
            found.push(Claim::AtMost(quantity.clone(), Quantity::Constant(0), 0));
        }
        for (a, b) in pairs(&quantities).filter(|(a, b)| are_comparable(a, b)) {
            let are_heights = matches!(
                (a, b),
                (Quantity::Gauge(..), Quantity::Gauge(..)) | (Quantity::Cached(_), Quantity::Cached(_))
            );
            found.extend(near(a, b, -1..=if are_heights { 3 } else { 1 }));
            if matches!(
                (a, b),
                (Quantity::Number(_), Quantity::Measure(..)) | (Quantity::Measure(..), Quantity::Number(_))
            ) {
                // A counter that grows as a list shrinks does not overflow.
                found.push(Claim::AtMost(
                    Quantity::Sum(Box::new([a.clone(), b.clone()])),
                    Quantity::Constant(4 << SIZE_BITS),
                    0,
                ));
            }
        }
        for (low, high) in pairs(&keyed).flat_map(|(a, b)| [(a, b), (b, a)]) {
            found.extend(
                [0, -1].map(|slack| Claim::AtMost(end(Measure::Greatest, low), end(Measure::Least, high), slack)),
            );
        }
        found
    }

    /// How what a call gives is related to what it was given.
    fn effects(&mut self, inputs: &[Spot<'p>], outputs: &[Spot<'p>], has_sizes: bool) -> Vec<Claim<'p>> {
        let (given, made, mut found) =
            (self.quantities(inputs, has_sizes), self.quantities(outputs, has_sizes), Vec::new());
        for output in &made {
            let sources: Vec<&Quantity<'p>> = given.iter().filter(|input| are_comparable(input, output)).collect();
            for &input in &sources {
                found.extend(near(output, input, -1..=1));
                if matches!((output, input), (Quantity::Gauge(..) | Quantity::Cached(_), Quantity::Number(_))) {
                    found.extend(near(output, &Quantity::Bits(Box::new(input.clone())), 0..=0));
                }
            }
            for (&a, &b) in pairs(&sources).filter(|(a, b)| are_comparable(a, b)) {
                let both = Box::new([a.clone(), b.clone()]);
                found.extend(near(output, &Quantity::Sum(both.clone()), -1..=1));
                if matches!(
                    (output, a, b),
                    (Quantity::Gauge(..), Quantity::Gauge(..), _) | (Quantity::Gauge(..), _, Quantity::Gauge(..))
                ) {
                    found.extend(near(output, &Quantity::Wrapped(Box::new(Quantity::Sum(both.clone()))), 0..=0));
                }
                found.extend(near(output, &Quantity::Larger(both), -1..=1));
            }
        }
        for (a, b) in pairs(&made).filter(|(a, b)| are_comparable(a, b)) {
            let sum = Quantity::Sum(Box::new([a.clone(), b.clone()]));
            found.extend(
                given.iter().filter(|input| are_comparable(input, a)).flat_map(|input| near(&sum, input, 0..=0)),
            );
        }
        found.extend(self.memberships(inputs, outputs));
        let (given, needs_members) = (self.keyed(inputs), self.needs_members());
        let mut sources: Vec<Vec<Spot<'p>>> = given.iter().map(|input| vec![input.clone()]).collect();
        sources.extend(pairs(&given).filter(|_| given.len() <= 4).map(|(a, b)| vec![a.clone(), b.clone()]));
        sources.extend((given.len() > 2).then(|| given.clone()));
        for output in self.keyed(outputs) {
            let (least, greatest) = (end(Measure::Least, &output), end(Measure::Greatest, &output));
            // Taking out the key at one end leaves only keys beyond it.
            for (key, whole) in pairs(&given)
                .flat_map(|(a, b)| [(a, b), (b, a)])
                .filter(|(key, whole)| self.is_key(key.ty) && whole.ty == output.ty && !self.is_key(whole.ty))
            {
                let own = end(Measure::Least, key);
                found.push(implies(
                    &Claim::AtMost(own.clone(), end(Measure::Least, whole), 0),
                    &Claim::AtMost(own.clone(), least.clone(), -1),
                ));
                found.push(implies(
                    &Claim::AtMost(end(Measure::Greatest, whole), own.clone(), 0),
                    &Claim::AtMost(greatest.clone(), own, -1),
                ));
            }
            for source in &sources {
                let [low, high] =
                    [Measure::Least, Measure::Greatest].map(|measure| Quantity::Measure(measure, source.clone()));
                for slack in if source.len() == 1 { -1..=0 } else { 0..=0 } {
                    found.extend([
                        Claim::AtMost(low.clone(), least.clone(), slack),
                        Claim::AtMost(greatest.clone(), high.clone(), slack),
                    ]);
                    found.extend((source.len() == 1).then(|| Claim::AtMost(greatest.clone(), low.clone(), slack)));
                    found.extend((source.len() == 1).then(|| Claim::AtMost(high.clone(), least.clone(), slack)));
                }
                found.extend(needs_members.then(|| Claim::Within(output.clone(), source.clone())));
            }
        }
        found
    }

    /// That a test is one of the measures, or a test of them.
    fn definitions(&mut self, inputs: &[Spot<'p>], result: &Spot<'p>) -> Vec<Claim<'p>> {
        let (keyed, mut meanings) = (self.keyed(inputs), Vec::new());
        let (wholes, keys): (Vec<_>, Vec<_>) = keyed.into_iter().partition(|spot| !self.is_key(spot.ty));
        let collections = inputs.iter().filter(|spot| self.machine.types.is_collection(spot.ty)).count();
        for whole in &wholes {
            let orders: Vec<Claim<'p>> =
                self.machine.keys.orders.iter().map(|&order| Claim::Ordered(order, vec![whole.clone()])).collect();
            meanings.extend(orders.clone());
            if let (Root::Before(leaf), [], 1) = (whole.root, &whole.path[..], collections) {
                let [all, any] = [true, false].map(|is_universal| Claim::AtEnds { leaf, is_universal });
                meanings.extend([all.clone(), any]);
                meanings.extend(orders.into_iter().map(|order| Claim::Both(Box::new([order, all.clone()]))));
            }
            for key in keys.iter().filter(|_| self.needs_members()) {
                meanings.extend([Claim::Has(whole.clone(), key.clone()), not(Claim::Has(whole.clone(), key.clone()))]);
            }
        }
        let is_test = self.machine.types[result.ty] == Type::Bool;
        meanings
            .into_iter()
            .filter(|_| is_test)
            .map(|meaning| Claim::Same(Box::new([Claim::Is(result.clone(), "true"), meaning])))
            .collect()
    }

    /// That the result has the keys of the arguments, one after the other.
    fn concatenations(&mut self, inputs: &[Spot<'p>], result: &Spot<'p>) -> Vec<Claim<'p>> {
        let (keyed, mut found) = (self.keyed(inputs), Vec::new());
        if !self.has_keys(result.ty) || keyed.len() > 3 {
            return found;
        }
        found.push(Claim::AtMost(end(Measure::Least, result), Quantity::Measure(Measure::Least, keyed.clone()), 0));
        found.push(Claim::AtMost(
            Quantity::Measure(Measure::Greatest, keyed.clone()),
            end(Measure::Greatest, result),
            0,
        ));
        for &order in &self.machine.keys.orders {
            let own = Claim::Ordered(order, vec![result.clone()]);
            found.extend(
                arrangements(&keyed)
                    .into_iter()
                    .map(|parts| Claim::Same(Box::new([own.clone(), Claim::Ordered(order, parts)]))),
            );
            found.extend(keyed.iter().map(|input| implies(&Claim::Ordered(order, vec![input.clone()]), &own)));
        }
        found
    }

    pub fn lemmas(&mut self) -> Vec<Guess<'p>> {
        let (inputs, outputs) =
            (self.leaves(Root::Before, false), claims::spots(self.machine, Root::Result, self.shape.result, false));
        let mut found = self.definitions(&inputs, &outputs[0]);
        found.extend(self.concatenations(&inputs, &outputs[0]));

        found.extend(
            [self.properties(&outputs, true), self.relations(&outputs, true), self.effects(&inputs, &outputs, true)]
                .concat(),
        );
        // What a value that passes must be like, down to the fields of its top node.
        let mut implied = self.properties(&inputs, true);
        for whole in inputs.iter().filter(|spot| self.machine.types.is_collection(spot.ty)).collect::<Vec<_>>() {
            let (cached, on_top) = (self.cached(whole), claims::on_top(self.machine, whole));
            for number in cached.iter().map(|part| Quantity::Number(part.clone())) {
                implied.extend([0, -1].map(|slack| Claim::AtMost(Quantity::Constant(0), number.clone(), slack)));
                implied.extend(near(&number, &end(Measure::Size, whole), 0..=1));
            }
            for key in on_top.iter().filter(|part| self.is_key(part.ty) && !cached.contains(part)) {
                let own = end(Measure::Least, key);
                let ends = [Measure::Least, Measure::Greatest]
                    .into_iter()
                    .flat_map(|measure| near(&own, &end(measure, whole), 0..=0));
                let is_there = key.path.first().map(|&(name, _)| Claim::Is(whole.clone(), name));
                implied.extend(ends.filter_map(|claim| Some(implies(is_there.as_ref()?, &claim))));
            }
        }
        let constructors = self.machine.types.constructors(outputs[0].ty);
        let passes = if self.machine.types[outputs[0].ty] == Type::Bool {
            Some("true")
        } else {
            constructors.last().map(|one| one.name)
        };
        if let Some(name) = passes.filter(|_| !self.machine.types.is_collection(outputs[0].ty)) {
            found.extend(implied.iter().map(|claim| implies(&Claim::Is(outputs[0].clone(), name), claim)));
        }
        self.surviving(
            found.into_iter().map(|claim| (When::Return, claim)).chain([(When::Raise, Claim::Never)]).collect(),
        )
        .0
    }

    pub fn contract(&mut self, may_write: bool) -> Vec<Guess<'p>> {
        let (inputs, has_sizes) = (self.leaves(Root::Before, false), self.machine.counts);
        let changed = if may_write { self.leaves(Root::After, true) } else { Vec::new() };
        let result = claims::spots(self.machine, Root::Result, self.shape.result, false);
        let mut found = vec![(When::Raise, Claim::Never)];
        let on_entry =
            [self.properties(&inputs, false), self.relations(&inputs, has_sizes), self.memberships(&inputs, &inputs)]
                .concat();
        found.extend(on_entry.into_iter().map(|claim| (When::Entry, claim)));
        for (when, outputs) in [(When::Return, [&result[..], &changed].concat()), (When::Raise, changed.clone())] {
            let claims = [
                self.properties(&outputs, false),
                self.relations(&outputs, has_sizes),
                self.effects(&inputs, &outputs, has_sizes),
            ];
            found.extend(claims.concat().into_iter().map(|claim| (when, claim)));
        }
        found.extend(self.definitions(&inputs, &result[0]).into_iter().map(|claim| (When::Return, claim)));
        let (mut kept, refuted) = self.surviving(found);
        let weaker = refuted.iter().flat_map(|guess| self.weakened(guess, &inputs, &result[0])).collect();
        kept.extend(self.surviving(weaker).0);
        kept
    }

    /// What may still hold in place of a claim that a sample has refuted.
    fn weakened(&mut self, (when, claim): &Guess<'p>, inputs: &[Spot<'p>], result: &Spot<'p>) -> Vec<Guess<'p>> {
        let mut found = Vec::new();
        match claim {
            // An insertion may leave one clause broken at the root, and not even that if the root was of some kind.
            Claim::Passes(gauge, spot, _) if gauge.function.is_recursive() => {
                let own = conjuncts(&gauge.function, self.machine).into_iter().filter(|(_, recurs)| !recurs);
                let own: Vec<*const Expr> = own.map(|(operand, _)| operand).collect();
                let waivers = own.iter().map(|&one| vec![one]).chain((own.len() > 1).then(|| own.clone()));
                found.extend(waivers.map(|waived| (*when, Claim::Passes(gauge.clone(), spot.clone(), waived))));
                for input in inputs.iter().filter(|input| input.ty == spot.ty && *when == When::Return) {
                    let mut kinds: Vec<Claim<'p>> =
                        claims::on_top(self.machine, input).iter().flat_map(|part| self.cases(part)).collect();
                    kinds.extend(
                        self.gauges_of(input, true)
                            .into_iter()
                            .map(|test| Claim::Passes(test, input.clone(), Vec::new())),
                    );
                    found.extend(kinds.iter().map(|kind| (*when, implies(kind, claim))));
                }
            }
            // Whether a collection grows or shrinks may depend on whether it had the key.
            Claim::AtMost(Quantity::Measure(Measure::Size, a), Quantity::Measure(Measure::Size, b), ..=0)
                if *when == When::Return && a[0].root != b[0].root =>
            {
                found.extend(self.memberships(inputs, inputs).iter().map(|case| (*when, implies(case, claim))));
            }
            // A key that is looked up may come from a default, but only if there is no other.
            Claim::AtMost(Quantity::Measure(..), Quantity::Measure(..), 0)
                if *when == When::Return && self.is_key(result.ty) =>
            {
                for whole in self.keyed(inputs) {
                    found.extend(self.cases(&whole).iter().map(|case| (*when, implies(case, claim))));
                }
            }
            // `None` may mean that the argument was empty.
            Claim::Is(..) | Claim::Not(_) | Claim::AtMost(..)
                if *when == When::Entry && !self.machine.types.is_collection(result.ty) =>
            {
                found.extend(self.cases(result).iter().map(|case| (When::Return, implies(case, claim))));
            }
            _ => {}
        }
        found
    }

    /// Those that every sample keeps, and the others.
    fn surviving(&mut self, mut guesses: Vec<Guess<'p>>) -> (Vec<Guess<'p>>, Vec<Guess<'p>>) {
        let (samples, shape, mut refuted) = (self.samples, self.shape, Vec::new());
        concretely(self.machine, 0, |machine, follower| {
            follower.subjects.borrow_mut().extend(samples.subjects().first().cloned());
            let fuel = machine.run.fuel;
            for sample @ Sample { result, .. } in samples.of(&shape.key) {
                let (mut scene, ending) = (
                    Scene::new(sample.clone(), Some(shape.clone())),
                    if result.is_some() { When::Return } else { When::Raise },
                );
                machine.run.fuel = fuel;
                let is_refuted = |(when, claim): &mut Guess<'p>| {
                    [When::Entry, ending].contains(when) && scene.term(machine, claim) != Some(TRUE)
                };
                refuted.extend(guesses.extract_if(.., is_refuted));
            }
        });
        guesses.truncate(MOST_CANDIDATES);
        (guesses, refuted)
    }
}
