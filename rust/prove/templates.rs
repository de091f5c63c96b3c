//! The families of claims that a contract is guessed from, and the test of a guess against the samples.
//!
//! As in Daikon (Ernst, Cockrell, Griswold and Notkin, ICSE 1999), each template is filled with every part of a call
//! whose type fits, and the claims that some sample refutes are dropped. `lemmas` and `conditions` choose the families.

use std::rc::Rc;

use super::claims::{self, Access, Activation, Claim, Gauge, Quantity, Root};
use super::follower::Sample;
use super::keys::{Measure, Order, SIZE_BITS};
use super::machine::Machine;
use super::samples::{Samples, concretely};
use super::shape::Shape;
use super::term::TRUE;
use super::types::{Ty, Type};

/// The guesses that are kept of one function. Where it has no samples, the solver has to refute them all.
const MOST_CANDIDATES: usize = 600;

/// The point of a call that a claim is about.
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

pub fn implies<'p>(guard: &Claim<'p>, claim: &Claim<'p>) -> Claim<'p> {
    Claim::Implies(Box::new([guard.clone(), claim.clone()]))
}

pub fn same<'p>(a: Claim<'p>, b: Claim<'p>) -> Claim<'p> {
    Claim::Same(Box::new([a, b]))
}

fn not(claim: Claim<'_>) -> Claim<'_> {
    Claim::Not(Box::new(claim))
}

/// A measure of one part.
pub fn measure_of<'p>(measure: Measure, access: &Access<'p>) -> Quantity<'p> {
    Quantity::Measure(measure, vec![access.clone()])
}

/// `a` is at most, and at least, `b` plus each of these.
pub fn near<'p>(a: &Quantity<'p>, b: &Quantity<'p>, slacks: std::ops::RangeInclusive<i128>) -> Vec<Claim<'p>> {
    slacks
        .flat_map(|slack| [Claim::AtMost(a.clone(), b.clone(), slack), Claim::AtMost(b.clone(), a.clone(), slack)])
        .collect()
}

/// That it is not negative, and that it is positive.
pub fn signs<'p>(quantity: &Quantity<'p>) -> [Claim<'p>; 2] {
    [0, -1].map(|slack| Claim::AtMost(Quantity::Constant(0), quantity.clone(), slack))
}

/// Each two different items, once.
fn pairs<T>(items: &[T]) -> impl Iterator<Item = (&T, &T)> {
    items
        .iter()
        .enumerate()
        .flat_map(move |(index, first)| items[index + 1..].iter().map(move |second| (first, second)))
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

impl<'p> Guesser<'_, 'p> {
    /// The parts of the result, starting with the whole.
    pub fn results(&mut self) -> Vec<Access<'p>> {
        claims::accesses(self.machine, Root::Result, self.shape.result, false)
    }

    /// The parts of the leaves, before or after the call.
    pub fn leaves(&mut self, root: fn(usize) -> Root, only_blocks: bool) -> Vec<Access<'p>> {
        let leaves = self.shape.leaves.iter().enumerate().filter(|(_, leaf)| leaf.is_block || !only_blocks);
        leaves.flat_map(|(index, leaf)| claims::accesses(self.machine, root(index), leaf.ty, leaf.is_block)).collect()
    }

    pub fn is_key(&self, ty: Ty) -> bool {
        self.machine.keys.types.contains(&ty)
    }

    /// Bounds say enough of keys that are in order, unless the invariant counts them.
    fn needs_members(&self) -> bool {
        self.machine.keys.orders.is_empty() || self.machine.uses_sizes
    }

    /// That a key among the inputs is in one of these collections, and that it is not.
    pub fn memberships(&mut self, inputs: &[Access<'p>], wholes: &[Access<'p>]) -> Vec<Claim<'p>> {
        let wholes: Vec<Access<'p>> =
            wholes.iter().filter(|access| self.needs_members() && self.has_keys(access.ty)).cloned().collect();
        let has =
            |key: &Access<'p>| wholes.iter().map(|whole| Claim::Has(whole.clone(), key.clone())).collect::<Vec<_>>();
        inputs
            .iter()
            .filter(|access| self.is_key(access.ty))
            .flat_map(has)
            .flat_map(|claim| [claim.clone(), not(claim)])
            .collect()
    }

    pub fn has_keys(&mut self, ty: Ty) -> bool {
        let machine = &mut *self.machine;
        machine.types.is_collection(ty) && machine.keys.types.iter().any(|&key| machine.types.holds(ty, key))
    }

    /// Those that are keys, or collections of keys.
    pub fn keyed(&mut self, accesses: &[Access<'p>]) -> Vec<Access<'p>> {
        accesses.iter().filter(|access| self.is_key(access.ty) || self.has_keys(access.ty)).cloned().collect()
    }

    /// The gauges that apply to a part: those that give a truth, or else those that give a number.
    pub fn gauges_of(&self, access: &Access<'p>, are_tests: bool) -> Vec<Rc<Gauge<'p>>> {
        let fits =
            |gauge: &&Rc<Gauge<'p>>| gauge.function.leaves[0].ty == access.ty && gauge.test.is_some() == are_tests;
        self.gauges.iter().filter(fits).cloned().collect()
    }

    /// Which constructor a part has.
    pub fn cases(&mut self, access: &Access<'p>) -> Vec<Claim<'p>> {
        let names: Vec<&str> = match &self.machine.types.constructors(access.ty)[..] {
            _ if self.machine.types[access.ty] == Type::Bool => vec!["true"],
            [_] => Vec::new(),
            [first, _] => vec![first.name],
            several => several.iter().map(|one| one.name).collect(),
        };
        names
            .into_iter()
            .map(|name| Claim::Is(access.clone(), name))
            .flat_map(|claim| [claim.clone(), not(claim)])
            .collect()
    }

    /// What can be said of each access alone.
    pub fn properties(&mut self, accesses: &[Access<'p>], is_lemma: bool) -> Vec<Claim<'p>> {
        let mut found = Vec::new();
        for access in accesses {
            found.extend(self.cases(access));
            found.extend((access.ty == self.machine.repr && !is_lemma).then(|| Claim::Valid(access.clone())));
            found.extend(
                self.gauges_of(access, true).into_iter().map(|gauge| Claim::Passes(gauge, access.clone(), Vec::new())),
            );
            if self.has_keys(access.ty) {
                // A list is often built backwards, and then reversed.
                let is_list = self.machine.types.is_list(access.ty);
                let orders = &self.machine.keys.orders;
                let reversed = orders
                    .iter()
                    .map(|&order| Order { is_rising: !order.is_rising, ..order })
                    .filter(|order| is_list && !orders.contains(order));
                found.extend(
                    orders.iter().copied().chain(reversed).map(|order| Claim::Ordered(order, vec![access.clone()])),
                );
            }
        }
        found
    }

    /// The numbers that can be read off these parts.
    fn quantities(&mut self, accesses: &[Access<'p>], has_sizes: bool) -> Vec<Quantity<'p>> {
        let mut found = Vec::new();
        for access in accesses {
            let gauges = self.gauges_of(access, false);
            match self.machine.types[access.ty].clone() {
                Type::Int => found.push(Quantity::Number(access.clone())),
                Type::Text | Type::Bytes | Type::Array(_) if !self.is_key(access.ty) => {
                    found.push(Quantity::Length(access.clone()))
                }
                _ if self.machine.types.is_collection(access.ty) => {
                    found.extend(has_sizes.then(|| measure_of(Measure::Size, access)));
                    if !self.gauges.is_empty() && gauges.is_empty() && self.machine.keys.inside.contains(&access.ty) {
                        found.extend(self.cached(access).into_iter().map(Quantity::Cached));
                    }
                }
                _ => {}
            }
            found.extend(gauges.into_iter().map(|gauge| Quantity::Gauge(gauge, access.clone())));
        }
        found
    }

    /// The integers of a collection's top node that are no keys.
    pub fn cached(&mut self, access: &Access<'p>) -> Vec<Access<'p>> {
        let on_top = claims::on_top(self.machine, access);
        let mut found = Vec::new();
        for part in on_top.iter().filter(|part| self.machine.types[part.ty] == Type::Int).collect::<Vec<_>>() {
            let Some((&(name, index), above)) = part.path.split_last() else { continue };
            let owner = on_top.iter().find(|other| other.path == above).map_or(access.ty, |other| other.ty);
            let constructors = self.machine.types.constructors(owner);
            let machine = &mut *self.machine;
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

    /// What holds among some parts that are all there at once.
    pub fn relations(&mut self, accesses: &[Access<'p>], has_sizes: bool) -> Vec<Claim<'p>> {
        let quantities = self.quantities(accesses, has_sizes);
        let keyed = self.keyed(accesses);
        let mut found = Vec::new();
        for quantity in &quantities {
            found.extend(signs(quantity));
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
            found.extend([0, -1].map(|slack| {
                Claim::AtMost(measure_of(Measure::Greatest, low), measure_of(Measure::Least, high), slack)
            }));
        }
        found
    }

    /// How what a call gives is related to what it was given.
    pub fn effects(&mut self, inputs: &[Access<'p>], outputs: &[Access<'p>], has_sizes: bool) -> Vec<Claim<'p>> {
        let given = self.quantities(inputs, has_sizes);
        let made = self.quantities(outputs, has_sizes);
        let mut found = Vec::new();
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
        found.extend(self.key_bounds(inputs, outputs));
        found
    }

    /// Where the keys that a call gives lie among those that it was given.
    fn key_bounds(&mut self, inputs: &[Access<'p>], outputs: &[Access<'p>]) -> Vec<Claim<'p>> {
        let given = self.keyed(inputs);
        let needs_members = self.needs_members();
        let mut found = Vec::new();
        let mut sources: Vec<Vec<Access<'p>>> = given.iter().map(|input| vec![input.clone()]).collect();
        sources.extend(pairs(&given).filter(|_| given.len() <= 4).map(|(a, b)| vec![a.clone(), b.clone()]));
        sources.extend((given.len() > 2).then(|| given.clone()));
        for output in self.keyed(outputs) {
            let (least, greatest) = (measure_of(Measure::Least, &output), measure_of(Measure::Greatest, &output));
            // Taking out the key at one end leaves only keys beyond it.
            for (key, whole) in pairs(&given)
                .flat_map(|(a, b)| [(a, b), (b, a)])
                .filter(|(key, whole)| self.is_key(key.ty) && whole.ty == output.ty && !self.is_key(whole.ty))
            {
                let own = measure_of(Measure::Least, key);
                found.push(implies(
                    &Claim::AtMost(own.clone(), measure_of(Measure::Least, whole), 0),
                    &Claim::AtMost(own.clone(), least.clone(), -1),
                ));
                found.push(implies(
                    &Claim::AtMost(measure_of(Measure::Greatest, whole), own.clone(), 0),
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
    pub fn definitions(&mut self, inputs: &[Access<'p>], result: &Access<'p>) -> Vec<Claim<'p>> {
        let keyed = self.keyed(inputs);
        let mut meanings = Vec::new();
        let (wholes, keys): (Vec<_>, Vec<_>) = keyed.into_iter().partition(|access| !self.is_key(access.ty));
        let collections = inputs.iter().filter(|access| self.machine.types.is_collection(access.ty)).count();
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
            .map(|meaning| same(Claim::Is(result.clone(), "true"), meaning))
            .collect()
    }

    /// Those that every sample keeps, and the others.
    pub fn surviving(&mut self, mut guesses: Vec<Guess<'p>>) -> (Vec<Guess<'p>>, Vec<Guess<'p>>) {
        let samples = self.samples;
        let shape = self.shape;
        let mut refuted = Vec::new();
        concretely(self.machine, 0, |machine, follower| {
            follower.subjects.borrow_mut().extend(samples.subjects().first().cloned());
            let fuel = machine.run.fuel;
            for sample @ Sample { result, .. } in samples.of(&shape.key) {
                let mut activation = Activation::new(sample.clone(), Some(shape.clone()));
                let ending = if result.is_some() { When::Return } else { When::Raise };
                machine.run.fuel = fuel;
                let is_refuted = |(when, claim): &mut Guess<'p>| {
                    [When::Entry, ending].contains(when) && activation.term(machine, claim) != Some(TRUE)
                };
                refuted.extend(guesses.extract_if(.., is_refuted));
            }
        });
        guesses.truncate(MOST_CANDIDATES);
        (guesses, refuted)
    }
}
