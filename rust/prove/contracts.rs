//! The host of a run that proves. In place of a recursive call it demands the callee's preconditions and assumes its
//! postconditions. Each is only a candidate, which stands until some query refutes it.
//!
//! A function that the invariant calls is *logic*: it is pure, so equal calls give one result. If it also takes a value
//! apart, and so always ends, it is unfolded as a measure is.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::boundary;
use super::claims::{Activation, Claim, Gauge};
use super::compare;
use super::conditions;
use super::data;
use super::eval;
use super::follower::Sample;
use super::keys::{BEYOND, Measure};
use super::lemmas;
use super::machine::{Goal, Host, Machine, Outcome, Reading};
use super::measures;
use super::outcome::Duty;
use super::samples::Samples;
use super::shape::{self, Key, Shape, identities};
use super::templates::{Guesser, When};
use super::term::{FALSE, TRUE, Term};
use super::types::{Ty, Type};
use super::value::{Body, Closure, Identity, Origin, Value};

/// The recursive functions of one proof, counting each shape of call.
const MOST_INSTANCES: usize = 300;

pub struct Candidate<'p> {
    pub number: usize,
    pub when: When,
    pub claim: Claim<'p>,
}

/// A recursive function, at one shape of call.
pub struct Instance<'p> {
    pub shape: Rc<Shape<'p>>,
    pub is_logic: bool,
    pub may_write: bool,
    pub candidates: Vec<Candidate<'p>>,
    pub settled: OnceCell<Settled<'p>>,
}

/// What has been proved of a function of the logic.
pub struct Settled<'p> {
    /// Places among its candidates.
    pub lemmas: Vec<usize>,
    pub never_raises: bool,
    /// The leaf that it takes apart, if it is known to end.
    pub principal: Option<usize>,
    /// What its result is the same as.
    pub definition: Option<Claim<'p>>,
}

/// All the contracts of one proof.
#[derive(Default)]
pub struct Registry<'p> {
    pub instances: Vec<Rc<Instance<'p>>>,
    index: FxHashMap<(Key, bool), usize>,
    candidates: usize,
    pub samples: Rc<Samples<'p>>,
    pub gauges: Vec<Rc<Gauge<'p>>>,
    /// The functions of one value that the invariant calls, and that do not recur.
    pub accessors: Vec<Rc<Shape<'p>>>,
    /// Whether the lemmas have been proved. From then on, a new function of the logic gets none.
    pub is_logic_settled: bool,
}

/// A claim about every key, which is assumed of each that a query asks about.
struct Inclusion<'p> {
    candidate: Option<usize>,
    when: Term,
    claim: Claim<'p>,
    activation: Activation<'p>,
    keys: Vec<Term>,
}

/// A reading of an unknown value, which has not been tied to the function's body.
struct Folded<'p> {
    instance: usize,
    /// The leaf that the code must open first.
    principal: usize,
    leaves: Vec<Value<'p>>,
    reading: Reading<'p>,
}

#[derive(Default)]
pub struct Contracts<'p> {
    registry: Rc<RefCell<Registry<'p>>>,
    /// Each call of an instance, with its leaves.
    pub calls: RefCell<Vec<(usize, Vec<Value<'p>>)>>,
    /// The instances of the logic that other code has called, and has taken to be pure.
    pub borrowed: RefCell<Vec<usize>>,
    readings: RefCell<FxHashMap<(usize, Vec<Identity>), Reading<'p>>>,
    folded: RefCell<Vec<Folded<'p>>>,
    inclusions: RefCell<Vec<Inclusion<'p>>>,
}

/// Whether a call returns and whether it raises, of which it does one at most.
fn unknown_ending(machine: &mut Machine<'_>) -> Outcome<(Term, Term)> {
    let (returns, raises) = (machine.unknown_truth()?, machine.unknown_truth()?);
    Ok((returns, machine.terms.and_not(raises, returns)))
}

/// Goes on as a call that ends in this way does.
fn proceed<'p>(machine: &mut Machine<'p>, Reading { returns, raises, result }: Reading<'p>) -> Outcome<Value<'p>> {
    let raise = |machine: &mut Machine<'p>| {
        let exn = machine.types.intern(Type::Extensible);
        let exception = data::unknown(machine, exn, Origin::default())?;
        machine.raise(exception)
    };
    machine.branch(raises, raise, |machine| machine.restrict(returns).map(|()| result))
}

/// Demands the candidates of an instance that are for this point of a call.
pub fn demand<'p>(machine: &mut Machine<'p>, instance: &Instance<'p>, when: When, call: Sample<'p>) -> Outcome<()> {
    let mut activation = Activation::new(call, Some(instance.shape.clone()));
    activation.key = Some(machine.unknown_number((-BEYOND, BEYOND))?);
    for candidate in instance.candidates.iter().filter(|candidate| candidate.when == when) {
        let breach = activation.term(machine, &candidate.claim).map_or(TRUE, |holds| machine.terms.not(holds));
        machine.demand(Goal::Candidate(candidate.number), breach);
    }
    Ok(())
}

impl<'p> Contracts<'p> {
    pub fn new(registry: Rc<RefCell<Registry<'p>>>) -> Self {
        Self { registry, ..Self::default() }
    }

    fn instance(&self, index: usize) -> Rc<Instance<'p>> {
        self.registry.borrow().instances[index].clone()
    }

    /// The instance for a shape of call. The candidates of a new one are guessed here.
    fn register(&self, machine: &mut Machine<'p>, shape: Shape<'p>, is_logic: bool) -> Outcome<usize> {
        let mut registry = self.registry.borrow_mut();
        let key = (shape.key.clone(), is_logic);
        let shape = Rc::new(shape);
        if let Some(&known) = registry.index.get(&key) {
            return Ok(known);
        } else if registry.instances.len() > MOST_INSTANCES {
            return machine.gap("more recursive functions than one proof can hold");
        }
        let may_write = shape.leaves.iter().any(|leaf| machine.types.holds_function(leaf.ty))
            || shape.closures.iter().flat_map(Closure::bodies).any(|code| machine.program.may_write(code, |_| true));
        let gauges = if is_logic { &[] } else { &registry.gauges[..] };
        let mut guesser = Guesser { machine, gauges, samples: &registry.samples, shape: &shape };
        let guesses = match is_logic {
            true if registry.is_logic_settled => Vec::new(),
            true => lemmas::guess(&mut guesser),
            false => conditions::guess(&mut guesser, may_write),
        };
        let numbers = registry.candidates..;
        registry.candidates += guesses.len();
        let candidates =
            std::iter::zip(numbers, guesses).map(|(number, (when, claim))| Candidate { number, when, claim }).collect();
        registry.instances.push(Rc::new(Instance { shape, is_logic, may_write, candidates, settled: OnceCell::new() }));
        let index = registry.instances.len() - 1;
        Ok(*registry.index.entry(key).or_insert(index))
    }

    /// Assumes the candidates of an instance that are for this point of a call, in the runs where `reached` holds.
    pub fn assume(
        &self,
        machine: &mut Machine<'p>,
        instance: &Instance<'p>,
        when: When,
        reached: Term,
        call: Sample<'p>,
    ) {
        let mut activation = Activation::new(call, Some(instance.shape.clone()));
        let settled = instance.settled.get();
        for (index, Candidate { number, claim, when: own }) in instance.candidates.iter().enumerate() {
            if *own != when || reached == FALSE || settled.is_some_and(|settled| !settled.lemmas.contains(&index)) {
                continue;
            }
            let candidate = settled.is_none().then_some(*number);
            if matches!(claim, Claim::Within(..)) {
                let (claim, activation) = (claim.clone(), activation.clone());
                self.inclusions.borrow_mut().push(Inclusion {
                    candidate,
                    when: reached,
                    claim,
                    activation,
                    keys: Vec::new(),
                });
            } else if let Some(holds) = activation.term(machine, claim) {
                let fact = machine.terms.implies(reached, holds);
                machine.run.query.facts.extend((fact != TRUE).then_some((candidate, fact)));
            }
        }
    }

    /// Calls a function that is not logic: demands its preconditions, forgets what it may write, and assumes the rest.
    fn routine(&self, machine: &mut Machine<'p>, index: usize, leaves: Vec<Value<'p>>) -> Outcome<Value<'p>> {
        let instance = self.instance(index);
        for (leaf, value) in std::iter::zip(&instance.shape.leaves, &leaves).filter(|(leaf, _)| leaf.view.is_none()) {
            let parts = match data::tracked(machine, value).filter(|_| leaf.is_block) {
                Some(record) => data::fields(machine, value, &record)?,
                None => vec![value.clone()],
            };
            parts.iter().try_for_each(|part| data::escape(machine, part))?;
        }
        if std::iter::zip(&instance.shape.leaves, &leaves)
            .any(|(leaf, value)| leaf.is_block && data::tracked(machine, value).is_none())
        {
            return machine.gap("a mutable value that comes to be shared");
        }
        let before = data::all_frozen(machine, &leaves)?;
        demand(machine, &instance, When::Entry, Sample::on_entry(before.clone()))?;
        for (leaf, value) in
            std::iter::zip(&instance.shape.leaves, &leaves).filter(|(leaf, _)| leaf.is_block && instance.may_write)
        {
            data::forget(machine, value, leaf.ty)?;
        }
        let (returns, raises) = unknown_ending(machine)?;
        let after = data::all_frozen(machine, &leaves)?;
        let result = data::unknown(machine, instance.shape.result, Origin::default())?;
        let call = Sample { before, after, result: Some(result.clone()) };
        for (when, ends) in [(When::Return, returns), (When::Raise, raises)] {
            let reached = machine.terms.and(machine.run.state.path, ends);
            self.assume(machine, &instance, when, reached, call.clone());
        }
        self.calls.borrow_mut().push((index, leaves));
        proceed(machine, Reading { returns, raises, result })
    }

    /// What the function's body gives for these leaves.
    fn unfolded(
        &self,
        machine: &mut Machine<'p>,
        instance: &Instance<'p>,
        leaves: &[Value<'p>],
    ) -> Outcome<Reading<'p>> {
        let (closure, args) = instance.shape.with(machine, leaves);
        machine.reading(|machine| eval::enter(machine, &closure, args))
    }

    /// What a function of the logic gives for these leaves.
    fn reading(&self, machine: &mut Machine<'p>, index: usize, leaves: Vec<Value<'p>>) -> Outcome<Reading<'p>> {
        let instance = self.instance(index);
        let key = (index, identities(&leaves));
        if let Some(known) = self.readings.borrow().get(&key) {
            return Ok(known.clone());
        }
        let settled = instance.settled.get();
        let call = Sample::on_entry(leaves.clone());
        let principal = settled.and_then(|settled| settled.principal);
        let definition = settled.and_then(|settled| settled.definition.as_ref());
        let defined = definition
            .and_then(|claim| Activation::new(call.clone(), Some(instance.shape.clone())).term(machine, claim));
        let reading = match (defined, principal.and_then(|leaf| Some((leaf, leaves[leaf].body()?)))) {
            (Some(result), _) => Reading { returns: TRUE, raises: FALSE, result: Value::Truth(result) },
            (_, Some((_, Body::Made(..)))) => self.unfolded(machine, &instance, &leaves)?,
            (_, Some((leaf, Body::Choice(test, yes, no)))) => {
                let [yes, no] =
                    [yes, no].map(|side| [&leaves[..leaf], std::slice::from_ref(side), &leaves[leaf + 1..]].concat());
                let (yes, no) = (self.reading(machine, index, yes)?, self.reading(machine, index, no)?);
                let returns = machine.terms.choice(*test, yes.returns, no.returns);
                let raises = machine.terms.choice(*test, yes.raises, no.raises);
                Reading { returns, raises, result: machine.merge(*test, yes.result, no.result) }
            }
            _ => {
                let (returns, raises) = unknown_ending(machine)?;
                let raises = if settled.is_some_and(|settled| settled.never_raises) { FALSE } else { raises };
                let returns = if principal.is_some() { machine.terms.not(raises) } else { returns };
                let result = data::unknown(machine, instance.shape.result, Origin::default())?;
                let reading = Reading { returns, raises, result };
                self.assume(machine, &instance, When::Raise, raises, call.clone());
                let call = Sample { result: Some(reading.result.clone()), ..call };
                self.assume(machine, &instance, When::Return, returns, call);
                if let Some(leaf) = principal {
                    self.unfold_ends(machine, &instance, leaf, &leaves, &reading)?;
                    let folded =
                        Folded { instance: index, principal: leaf, leaves: leaves.clone(), reading: reading.clone() };
                    self.folded.borrow_mut().push(folded);
                }
                reading
            }
        };
        self.calls.borrow_mut().push((index, leaves));
        Ok(self.readings.borrow_mut().entry(key).or_insert(reading).clone())
    }

    /// Where `when` holds, a reading is what the function's body gives for these leaves. Collections are never equated.
    fn tie(
        &self,
        machine: &mut Machine<'p>,
        instance: &Instance<'p>,
        leaves: &[Value<'p>],
        own: &Reading<'p>,
        when: Term,
    ) -> Outcome<()> {
        if !machine.types.parts(instance.shape.result).iter().any(|&part| machine.types.is_collection(part)) {
            let body = self.unfolded(machine, instance, leaves)?;
            let is_same =
                compare::structural(machine, &own.result, &body.result, true).map_or(TRUE, |found| found.equal);
            let facts = [machine.terms.equal(own.returns, body.returns), machine.terms.implies(own.returns, is_same)];
            let facts = machine.terms.all(facts);
            let fact = machine.terms.implies(when, facts);
            machine.assume(fact);
        }
        Ok(())
    }

    /// Ties a reading to the body at each constructor with no fields, which needs no opening.
    fn unfold_ends(
        &self,
        machine: &mut Machine<'p>,
        instance: &Instance<'p>,
        leaf: usize,
        leaves: &[Value<'p>],
        own: &Reading<'p>,
    ) -> Outcome<()> {
        let mut leaves = leaves.to_vec();
        for (when, end) in
            data::cases(machine, &leaves[leaf]).unwrap_or_default().into_iter().filter(|(_, one)| one.fields.is_empty())
        {
            leaves[leaf] = machine.node(Body::Made(end, Vec::new()));
            self.tie(machine, instance, &leaves, own, when)?;
        }
        Ok(())
    }

    /// Ties the readings of the values that the code has opened to the functions' bodies. Says whether there were any.
    fn unfold_opened(&self, machine: &mut Machine<'p>) -> Outcome<bool> {
        let is_opened = |leaf: &Value<'p>| leaf.unknown().is_some_and(|unknown| unknown.is_opened.get());
        let opened: Vec<_> =
            self.folded.borrow_mut().extract_if(.., |one| is_opened(&one.leaves[one.principal])).collect();
        opened
            .iter()
            .try_for_each(|one| self.tie(machine, &self.instance(one.instance), &one.leaves, &one.reading, TRUE))?;
        Ok(!opened.is_empty())
    }

    /// Assumes each inclusion of each key that has been asked about. Says whether that gave any new fact.
    fn instantiate_inclusions(&self, machine: &mut Machine<'p>) -> bool {
        let asked = machine
            .run
            .measures
            .keys()
            .filter_map(|(measure, _)| if let Measure::Has(key) = measure { Some(*key) } else { None });
        let asked = asked.collect::<BTreeSet<Term>>();
        let mut is_any_new = false;
        for Inclusion { candidate, when, claim, activation, keys } in self.inclusions.borrow_mut().iter_mut() {
            for &key in asked.iter().filter(|key| !keys.contains(key)).collect::<Vec<_>>() {
                keys.push(key);
                activation.key = Some(key);
                is_any_new = true;
                let fact = activation.term(machine, claim).map(|holds| machine.terms.implies(*when, holds));
                machine.run.query.facts.extend(fact.map(|fact| (*candidate, fact)));
            }
        }
        is_any_new
    }

    /// Adds the facts that wait until all the code has been read.
    pub fn finish(&self, machine: &mut Machine<'p>) -> Outcome<()> {
        machine.run.state.path = TRUE;
        while self.unfold_opened(machine)? | measures::unfold_opened(machine)? | self.instantiate_inclusions(machine) {}
        Ok(())
    }
}

impl<'p> Host<'p> for Contracts<'p> {
    fn recur(&self, machine: &mut Machine<'p>, closure: &Closure<'p>, args: Vec<Value<'p>>) -> Outcome<Value<'p>> {
        let (shape, leaves) = shape::of(machine, closure, &args, true)?;
        let known = self.registry.borrow().index.get(&(shape.key.clone(), true)).copied();
        if known.is_none() && !machine.run.is_logic {
            let (shape, leaves) = shape::of(machine, closure, &args, false)?;
            let index = self.register(machine, shape, false)?;
            return self.routine(machine, index, leaves);
        } else if shape.leaves.iter().any(|leaf| leaf.is_block) {
            return machine.gap("a loop or a recursion over a mutable record");
        }
        leaves.iter().try_for_each(|leaf| data::escape(machine, leaf))?;
        let index = self.register(machine, shape, true)?;
        if !machine.run.is_logic {
            self.borrowed.borrow_mut().push(index);
        }
        let reading = self.reading(machine, index, leaves)?;
        proceed(machine, reading)
    }

    /// It may raise, and it may call the module on any subject that the caller has. So those must keep the invariant.
    fn call_back(&self, machine: &mut Machine<'p>, function: &Value<'p>, arg: Value<'p>) -> Outcome<Value<'p>> {
        if machine.run.is_logic {
            return machine.gap("a function that is stored in the value");
        }
        let (result, view) = boundary::supply(machine, function, &arg)?;
        let exposed = machine.run.exposed.clone();
        let (returns, raises) = unknown_ending(machine)?;
        let ends = machine.terms.or(returns, raises);
        for (subject, ty) in &exposed {
            boundary::oblige(machine, Duty::Meanwhile, TRUE, subject, *ty)?;
            let ty = machine.types.canonical(*ty);
            data::forget(machine, subject, ty)?;
            let is_valid = boundary::is_valid(machine, subject, ty)?;
            let fact = machine.terms.implies(ends, is_valid);
            machine.assume(fact);
        }
        let result = data::fresh(machine, result, Origin { view, present: returns, ..Origin::default() })?;
        proceed(machine, Reading { returns, raises, result })
    }

    fn subject(&self, machine: &mut Machine<'p>, ty: Ty, origin: Origin) -> Outcome<Value<'p>> {
        if machine.root.is_some() {
            return machine.gap("a mutable value that comes from a callback or from inside an argument");
        }
        boundary::any_subject(machine, ty, origin)
    }

    fn sealed(&self, machine: &mut Machine<'p>, ty: Ty, origin: Origin) -> Outcome<Value<'p>> {
        if origin.view.is_some_and(|view| view.takes_subject(machine.signature)) {
            return machine.gap("an abstract container of callbacks");
        }
        data::unknown(machine, ty, Origin { view: None, ..origin })
    }

    fn notice(&self, machine: &mut Machine<'p>, closure: &Closure<'p>, args: &[Value<'p>]) {
        if !self.registry.borrow().is_logic_settled
            && let Ok((shape, _)) = shape::of(machine, closure, args, true)
            && self.registry.borrow().accessors.iter().all(|known| known.key != shape.key)
        {
            self.registry.borrow_mut().accessors.push(Rc::new(shape));
        }
    }
}
