//! Runs the module's code on random calls, to see what its helpers are given and what they give. That rules out most
//! guesses at their contracts before a solver is asked. A call that breaks the invariant is only left out.

use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::boundary::{self, Operation};
use super::claims::{self, Activation, Claim, Root};
use super::data;
use super::follower::{Follower, Sample};
use super::keys::{Keys, Measure, Order, Slot, Ties};
use super::machine::{Inputs, Machine, Outcome};
use super::measures;
use super::rows;
use super::shape::Key;
use super::term::{FALSE, TRUE};
use super::types::{Constructor, Ty};
use super::value::{Body, Origin, Value};
use crate::lang::Rng;

const RUNS: usize = 40;
const CALLS: usize = 30;
/// The expressions that one call may evaluate, and that all of them may.
const CALL_FUEL: usize = 40_000;
const FUEL: usize = 1_500_000;
/// The samples that are kept of one function, and the subjects.
const KEPT: usize = 200;

#[derive(Default)]
pub struct Samples<'p> {
    /// Each with the number that were seen.
    calls: FxHashMap<Key, (usize, Vec<Sample<'p>>)>,
    subjects: (usize, Vec<Value<'p>>),
}

/// Reservoir sampling: each item that is seen has the same chance to be among those that are kept.
fn keep<T>((seen, kept): &mut (usize, Vec<T>), item: T, random: &mut Rng) {
    *seen += 1;
    match random.below(*seen) {
        _ if kept.len() < KEPT => kept.push(item),
        place @ ..KEPT => kept[place] = item,
        _ => {}
    }
}

/// Does `work` in a run that draws its inputs.
pub fn concretely<'p, T>(
    machine: &mut Machine<'p>,
    seed: u64,
    work: impl FnOnce(&mut Machine<'p>, &Follower<'p>) -> T,
) -> T {
    let (follower, run) = Follower::run(Inputs { random: Some(Rng::new(seed)), ..Inputs::default() });
    machine.aside(run, |machine| work(machine, &follower)).0
}

/// The subjects that one call gives or may have changed, if it keeps the invariant.
fn call<'p>(
    machine: &mut Machine<'p>,
    follower: &Follower<'p>,
    operation: &Operation,
    random: &mut Rng,
) -> Outcome<Vec<Value<'p>>> {
    let (mut args, mut subjects) = (Vec::new(), Vec::new());
    for &(ty, view) in &operation.params {
        let mut arg = None;
        // Of a few, the largest, or else values would stay small.
        for _ in 0..if view.is_subject(machine.signature) { 1 + random.below(3) } else { 0 } {
            let pool = follower.subjects.borrow();
            let Some(other) = pool.iter().rev().nth(random.early(pool.len())) else { break };
            let size = measures::of(machine, Measure::Size, other, ty).map(|size| machine.terms.range(size).0)?;
            arg = arg.filter(|&(largest, _)| largest >= size).or(Some((size, other.clone())));
        }
        subjects.extend(arg.iter().filter(|_| machine.root.is_some()).map(|(_, subject)| subject.clone()));
        args.push(arg.map_or_else(|| data::fresh(machine, ty, Origin::caller(view)), |(_, subject)| Ok(subject))?);
    }
    subjects.extend(operation.perform(machine, &args)?.into_iter().flatten().map(|output| output.value));
    if machine.run.query.goals.is_empty() { Ok(subjects) } else { machine.gap("a value that breaks the invariant") }
}

impl<'p> Samples<'p> {
    pub fn draw(machine: &mut Machine<'p>, operations: &[Operation], seed: u64) -> Self {
        let mut samples = Self::default();
        let mut random = Rng::new(seed);
        let mut spent = 0;
        for run in (0..RUNS).filter(|_| !operations.is_empty()) {
            concretely(machine, Rng::derive(seed, run as u64), |machine, follower| {
                for _ in 0..CALLS {
                    if spent > FUEL * (run + 1) / RUNS {
                        break;
                    }
                    let operation = &operations
                        [if random.one_in(3) { run % operations.len() } else { random.below(operations.len()) }];
                    let before = machine.run.state.clone();
                    machine.run.fuel = CALL_FUEL;
                    follower.samples.replace(Some(Vec::new()));
                    let made = call(machine, follower, operation, &mut random);
                    spent += CALL_FUEL - machine.run.fuel;
                    follower.answers.take();
                    let Ok(subjects) = made else {
                        machine.run.query.goals.clear();
                        machine.run.state = before;
                        continue;
                    };
                    for (key, sample) in follower.samples.take().unwrap_or_default() {
                        keep(samples.calls.entry(key).or_default(), sample, &mut random);
                    }
                    for subject in subjects {
                        if let Ok(copy) = data::frozen(machine, &subject) {
                            keep(&mut samples.subjects, copy, &mut random);
                        }
                        follower.subjects.borrow_mut().push(subject);
                    }
                }
            });
        }
        samples
    }

    pub fn of(&self, key: &Key) -> &[Sample<'p>] {
        self.calls.get(key).map_or(&[], |(_, kept)| kept)
    }

    pub fn subjects(&self) -> &[Value<'p>] {
        &self.subjects.1
    }

    /// A key is a field of a collection that the shape does not decide, as it does a height, and that the invariant is about.
    pub fn find_keys(&self, machine: &mut Machine<'p>) {
        concretely(machine, 0, |machine, _| {
            machine.run.fuel = FUEL;
            let mut survey = Survey::default();
            for subject in self.subjects() {
                // One that is too large has been surveyed in part.
                let _ = survey.shape(machine, subject, machine.repr, &mut Vec::new());
            }
            let mut keys = Keys::default();
            for &ty in machine.types.parts(machine.repr).iter().chain([&machine.repr.clone()]) {
                keys.inside.insert(machine.types.canonical(ty));
            }
            for (slot, ty) in
                survey.free.into_iter().filter(|(slot, _)| self.matters(machine, *slot)).collect::<Vec<_>>()
            {
                keys.slots.insert(slot);
                keys.types.extend((!keys.types.contains(&ty)).then_some(ty));
            }
            machine.keys = keys;
        });
        // Where they are in no order together, some may be: a degree, say, without its coefficient.
        let mut all = Vec::from_iter(machine.keys.slots.iter().copied());
        all.sort();
        let alone = all.iter().map(|&slot| vec![slot]);
        let all_but_one = all.iter().map(|&slot| all.iter().copied().filter(|&other| other != slot).collect());
        for slots in [all.clone()].into_iter().chain(alone.chain(all_but_one).filter(|_| all.len() > 1)) {
            machine.keys.slots = slots.into_iter().collect();
            machine.keys.orders = concretely(machine, 0, |machine, _| self.orders(machine));
            if !machine.keys.orders.is_empty() {
                return;
            }
        }
        machine.keys.slots = all.into_iter().collect();
    }

    /// Whether the invariant breaks when this field is the same everywhere, or when its order is reversed.
    fn matters(&self, machine: &mut Machine<'p>, slot: Slot) -> bool {
        let changes: [fn(i128) -> i128; 2] = [|_| 0, |rank| -1 - rank];
        self.subjects().iter().take(KEPT / 5).any(|subject| {
            changes.iter().any(|&change| {
                machine.run.fuel = CALL_FUEL;
                let changed = changed(machine, subject, machine.repr, slot, change);
                matches!(changed.and_then(|changed| boundary::is_valid(machine, &changed, machine.repr)), Ok(FALSE))
            })
        })
    }

    /// The orders that the keys of all the subjects are in.
    fn orders(&self, machine: &mut Machine<'p>) -> Vec<Order> {
        let mut found = Vec::new();
        for access in claims::accesses(machine, Root::Result, machine.repr, true) {
            let is_tree = !machine.types.is_list(access.ty);
            let mut keeps = |order| {
                let claim = Claim::Ordered(order, vec![access.clone()]);
                let activation = |subject: &Value<'p>| {
                    Activation::new(
                        Sample { before: Vec::new(), after: Vec::new(), result: Some(subject.clone()) },
                        None,
                    )
                };
                machine.types.is_collection(access.ty)
                    && self.subjects().iter().all(|subject| activation(subject).term(machine, &claim) == Some(TRUE))
            };
            let mut first = |ties: &[Ties]| {
                ties.iter()
                    .flat_map(|&ties| [true, false].map(|is_rising| Order { is_rising, ties }))
                    .find(|&order| keeps(order))
            };
            let kept = match (first(&[Ties::Nowhere]), first(&[Ties::Anywhere])) {
                (None, Some(loose)) => vec![Some(loose), first(&[Ties::After, Ties::Before]).filter(|_| is_tree)],
                (strict, _) => vec![strict],
            };
            for order in kept.into_iter().flatten().filter(|_| !machine.keys.slots.is_empty()) {
                found.extend((!found.contains(&order)).then_some(order));
            }
        }
        found
    }
}

/// The fields of collections that have differed between two nodes of one shape.
#[derive(Default)]
struct Survey {
    first: FxHashMap<(Slot, u64), i128>,
    seen: FxHashSet<Slot>,
    free: Vec<(Slot, Ty)>,
}

impl Survey {
    /// A hash of a value without its scalars. Those that no collection in it holds are added to `loose`.
    fn shape<'p>(
        &mut self,
        machine: &mut Machine<'p>,
        value: &Value<'p>,
        ty: Ty,
        loose: &mut Vec<(Slot, Ty, i128)>,
    ) -> Outcome<u64> {
        let ty = machine.types.canonical(ty);
        let start = loose.len();
        let mut parts = Vec::new();
        let Some(constructor) = declared(machine, value, ty)? else { return Ok(0) };
        for (index, field) in constructor.fields.iter().enumerate() {
            let part = data::field(machine, value, data::Selector::At(constructor.name, index))?;
            let part_ty = machine.types.canonical(field.ty);
            if machine.types[part_ty].is_scalar() {
                let rank = measures::rank(machine, &part)?;
                loose.push(((ty, constructor.index.unwrap_or(0), index), part_ty, machine.terms.range(rank).0));
            } else {
                parts.push(self.shape(machine, &part, part_ty, loose)?);
            }
        }
        let shape = FxBuildHasher.hash_one((constructor.index, parts));
        if machine.types.is_collection(ty) {
            for (slot, ty, rank) in loose.drain(start..) {
                if *self.first.entry((slot, shape)).or_insert(rank) != rank && self.seen.insert(slot) {
                    self.free.push((slot, ty));
                }
            }
        }
        Ok(shape)
    }
}

/// The constructor of a known value, as its type declares it. No mutable block is looked into but the root.
fn declared<'p>(machine: &mut Machine<'p>, value: &Value<'p>, ty: Ty) -> Outcome<Option<Rc<Constructor<'p>>>> {
    let constructors = machine.types.constructors(ty);
    let is_root = machine.root.is_some() && ty == machine.repr;
    if machine.run.fuel == 0 {
        return machine.gap("a value that is too large");
    } else if constructors.is_empty() || !is_root && constructors.iter().any(|one| one.is_mutable()) {
        return Ok(None);
    }
    machine.run.fuel -= 1;
    let own = data::cases(machine, value)?.pop();
    Ok(own.and_then(|(_, own)| constructors.iter().find(|one| one.name == own.name).cloned()))
}

/// A copy of a value, with the rank of this field changed wherever it is.
fn changed<'p>(
    machine: &mut Machine<'p>,
    value: &Value<'p>,
    ty: Ty,
    slot: Slot,
    change: fn(i128) -> i128,
) -> Outcome<Value<'p>> {
    let ty = machine.types.canonical(ty);
    let Some(constructor) = declared(machine, value, ty)? else { return Ok(value.clone()) };
    let mut fields = data::fields(machine, value, &constructor)?;
    for (index, field) in fields.iter_mut().enumerate() {
        *field = if slot == (ty, constructor.index.unwrap_or(0), index) {
            let rank = measures::rank(machine, field)?;
            let rank = machine.terms.number(change(machine.terms.range(rank).0));
            if let Value::Scalar(kind, _) = field { Value::Scalar(*kind, rank) } else { rows::ranked(machine, rank)? }
        } else {
            changed(machine, field, constructor.fields[index].ty, slot, change)?
        };
    }
    Ok(machine.node(Body::Made(constructor, fields)))
}
