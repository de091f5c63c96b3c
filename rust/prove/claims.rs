//! The language of contracts, and the term that each claim is of one call.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::boundary;
use super::data::{self, Selector};
use super::eval;
use super::follower::Sample;
use super::keys::{Measure, Order};
use super::machine::{Machine, Outcome, Reading};
use super::measures;
use super::rows;
use super::shape::Shape;
use super::term::{FALSE, TRUE, Term};
use super::types::{Constructor, Ty, Type};
use super::value::{Body, INT_BITS, Identity, Kind, Value};
use crate::code::Expr;

/// A contract speaks of about this many parts of one value, and of those less than this far inside a top node.
const MOST_PARTS: usize = 12;
const DEEPEST_ON_TOP: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Root {
    /// A leaf, as the call finds it.
    Before(usize),
    /// A mutable one, as the call leaves it.
    After(usize),
    Result,
}

/// Some constructors, each with a place among its fields.
pub type Path<'p> = Vec<(&'p str, usize)>;

/// An access path: a part of a leaf or of the result. A claim about a part that is not there is true.
#[derive(Clone, PartialEq)]
pub struct Access<'p> {
    pub root: Root,
    pub path: Path<'p>,
    pub ty: Ty,
}

/// A number or a truth that one of the invariant's own functions gives for a value, such as a height.
pub struct Gauge<'p> {
    /// It has one leaf.
    pub function: Rc<Shape<'p>>,
    /// Where it is in the function's result.
    pub path: Path<'p>,
    /// For a truth, the constructor that must be there.
    pub test: Option<&'p str>,
}

#[derive(Clone)]
pub enum Quantity<'p> {
    Constant(i128),
    Number(Access<'p>),
    Length(Access<'p>),
    /// A number, or 0 where there is none.
    Cached(Access<'p>),
    /// Of all these together.
    Measure(Measure, Vec<Access<'p>>),
    Gauge(Rc<Gauge<'p>>, Access<'p>),
    Sum(Box<[Quantity<'p>; 2]>),
    Larger(Box<[Quantity<'p>; 2]>),
    /// As machine integers have it.
    Wrapped(Box<Quantity<'p>>),
    /// How many bits a number takes: the height of a full tree of that size.
    Bits(Box<Quantity<'p>>),
}

#[derive(Clone)]
pub enum Claim<'p> {
    Never,
    Not(Box<Claim<'p>>),
    Both(Box<[Claim<'p>; 2]>),
    Same(Box<[Claim<'p>; 2]>),
    Implies(Box<[Claim<'p>; 2]>),
    /// It is there, and has this constructor.
    Is(Access<'p>, &'p str),
    /// It keeps the whole invariant.
    Valid(Access<'p>),
    /// It passes a test, but perhaps for these operands of `&&` at its root.
    Passes(Rc<Gauge<'p>>, Access<'p>, Vec<*const Expr>),
    Ordered(Order, Vec<Access<'p>>),
    /// The first is at most the second plus this.
    AtMost(Quantity<'p>, Quantity<'p>, i128),
    /// The second is a key of the first.
    Has(Access<'p>, Access<'p>),
    /// Each key of the first is a key of one of the others. It is a claim about [`Activation::key`].
    Within(Access<'p>, Vec<Access<'p>>),
    /// The function itself is true of the least and of the greatest key of this leaf, each alone; or else of either.
    AtEnds {
        leaf: usize,
        is_universal: bool,
    },
}

/// One call, for claims to be about.
#[derive(Clone)]
pub struct Activation<'p> {
    pub call: Sample<'p>,
    pub shape: Option<Rc<Shape<'p>>>,
    /// The key that an inclusion is about.
    pub key: Option<Term>,
    /// When the parts that the claim in hand has read are all there.
    present: Term,
    readings: FxHashMap<(usize, Identity), Reading<'p>>,
}

/// The part at the end of a path, and when it is there.
fn follow<'p>(machine: &mut Machine<'p>, mut value: Value<'p>, path: &Path<'p>) -> Outcome<(Term, Value<'p>)> {
    let mut when = TRUE;
    for &(name, index) in path {
        let has_case = if name.is_empty() { TRUE } else { data::is(machine, &value, name)? };
        when = machine.terms.and(when, has_case);
        value = if when == FALSE { Value::Never } else { data::field(machine, &value, Selector::At(name, index))? };
    }
    Ok((if matches!(value, Value::Never) { FALSE } else { when }, value))
}

/// Has the measures of a value unfolded, as if the code had matched on it.
fn open(value: &Value<'_>) {
    match value.body() {
        Some(Body::Unknown(unknown)) => unknown.is_opened.set(true),
        Some(Body::Choice(_, yes, no)) => [yes, no].into_iter().for_each(open),
        _ => {}
    }
}

/// A value of this type with no subtrees, whose keys all have this rank. Unless it `is_whole`, a collection is empty.
fn singleton<'p>(machine: &mut Machine<'p>, ty: Ty, rank: Term, is_whole: bool) -> Outcome<Value<'p>> {
    let ty = machine.types.canonical(ty);
    let kind = match machine.types[ty] {
        Type::Bool => return Ok(Value::Truth(FALSE)),
        Type::Text => return rows::ranked(machine, rank),
        Type::Int | Type::Char => Some(Kind::Int),
        Type::Wide(bits) => Some(Kind::Wide(bits)),
        Type::Float => Some(Kind::Float),
        Type::Any | Type::Hole => Some(Kind::Any),
        _ => None,
    };
    if let Some(kind) = kind {
        return Ok(Value::Scalar(kind, rank));
    }
    let constructors = machine.types.constructors(ty);
    let suits = |one: &&Rc<Constructor<'p>>| match is_whole {
        true => measures::has_key(machine, ty, one),
        false => one.fields.is_empty() || matches!(machine.types[ty], Type::Tuple(_) | Type::Inline(..)),
    };
    let Some(constructor) = constructors.iter().find(suits) else {
        // A list of trees has its key in its one tree.
        let Some(cons) = constructors.iter().find(|one| one.name == "::" && !one.fields.is_empty() && is_whole) else {
            return machine.gap("a type with no small value");
        };
        let fields = vec![singleton(machine, cons.fields[0].ty, rank, true)?, singleton(machine, ty, rank, false)?];
        return Ok(machine.node(Body::Made(cons.clone(), fields)));
    };
    let fields =
        constructor.fields.iter().map(|field| singleton(machine, field.ty, rank, false)).collect::<Outcome<_>>()?;
    Ok(machine.node(Body::Made(constructor.clone(), fields)))
}

impl<'p> Activation<'p> {
    pub fn new(call: Sample<'p>, shape: Option<Rc<Shape<'p>>>) -> Self {
        Self { call, shape, key: None, present: TRUE, readings: FxHashMap::default() }
    }

    /// The claim as a term. With none, it can be neither assumed nor shown.
    pub fn term(&mut self, machine: &mut Machine<'p>, claim: &Claim<'p>) -> Option<Term> {
        self.present = TRUE;
        let reading = machine.reading(|machine| self.claim(machine, claim).map(Value::Truth)).ok()?;
        let holds = boundary::passes(machine, &reading);
        Some(machine.terms.implies(self.present, holds))
    }

    /// The value of a part, and when it is there.
    fn find(&self, machine: &mut Machine<'p>, access: &Access<'p>) -> Outcome<(Term, Value<'p>)> {
        let root = match access.root {
            Root::Before(index) => self.call.before.get(index),
            Root::After(index) => self.call.after.get(index),
            Root::Result => self.call.result.as_ref(),
        };
        follow(machine, root.cloned().unwrap_or(Value::Never), &access.path)
    }

    /// The value of a part. The claim in hand then holds wherever that is not there.
    fn require(&mut self, machine: &mut Machine<'p>, access: &Access<'p>) -> Outcome<Option<Value<'p>>> {
        let (when, value) = self.find(machine, access)?;
        self.present = machine.terms.and(self.present, when);
        Ok((when != FALSE).then_some(value))
    }

    fn measure(&self, machine: &mut Machine<'p>, measure: Measure, accesses: &[Access<'p>]) -> Outcome<Term> {
        let nothing = measures::of_nothing(machine, measure);
        let mut whole = nothing;
        for access in accesses {
            let (when, value) = self.find(machine, access)?;
            let own = measures::of(machine, measure, &value, access.ty)?;
            let own = machine.terms.choice(when, own, nothing);
            whole = measures::combined(machine, measure, whole, own);
        }
        Ok(whole)
    }

    /// What a gauge reads, and when it has a reading.
    fn read(
        &mut self,
        machine: &mut Machine<'p>,
        gauge: &Gauge<'p>,
        access: &Access<'p>,
        waived: &[*const Expr],
    ) -> Outcome<(Term, Value<'p>)> {
        let Some(value) = self.require(machine, access)? else { return Ok((FALSE, Value::Never)) };
        let key = (Rc::as_ptr(&gauge.function).addr(), value.identity());
        let (closure, args) = gauge.function.with(machine, std::slice::from_ref(&value));
        let reading = if !waived.is_empty() {
            open(&value);
            machine.run.waived = waived.to_vec();
            let reading = machine.reading(|machine| eval::enter(machine, &closure, args));
            machine.run.waived.clear();
            reading?
        } else if let Some(known) = self.readings.get(&key) {
            known.clone()
        } else {
            self.readings.entry(key).or_insert(machine.reading(|machine| eval::call(machine, &closure, args))?).clone()
        };
        let (when, part) = follow(machine, reading.result, &gauge.path)?;
        Ok((machine.terms.and(reading.returns, when), part))
    }

    fn quantity(&mut self, machine: &mut Machine<'p>, quantity: &Quantity<'p>) -> Outcome<Term> {
        let zero = machine.terms.number(0);
        let (when, value) = match quantity {
            Quantity::Constant(number) => return Ok(machine.terms.number(*number)),
            Quantity::Measure(Measure::Size, accesses) => {
                accesses.iter().try_for_each(|access| self.require(machine, access).map(drop))?;
                return self.measure(machine, Measure::Size, accesses);
            }
            Quantity::Measure(measure, accesses) => return self.measure(machine, *measure, accesses),
            Quantity::Sum(parts) | Quantity::Larger(parts) => {
                let (a, b) = (self.quantity(machine, &parts[0])?, self.quantity(machine, &parts[1])?);
                let is_sum = matches!(quantity, Quantity::Sum(_));
                return Ok(if is_sum { machine.terms.sum(a, b) } else { machine.terms.greatest(a, b) });
            }
            Quantity::Wrapped(number) => {
                return self.quantity(machine, number).map(|number| machine.terms.wrapped(number, INT_BITS));
            }
            Quantity::Bits(number) => {
                let number = self.quantity(machine, number)?;
                return Ok((0..INT_BITS).fold(zero, |fewer, bit| {
                    let has_bit = machine.terms.is_at_least(number, 1 << bit);
                    let bits = machine.terms.number(i128::from(bit) + 1);
                    machine.terms.choice(has_bit, bits, fewer)
                }));
            }
            Quantity::Number(access) | Quantity::Length(access) => {
                (TRUE, self.require(machine, access)?.unwrap_or(Value::Never))
            }
            Quantity::Cached(access) => self.find(machine, access)?,
            Quantity::Gauge(gauge, access) => self.read(machine, gauge, access, &[])?,
        };
        match value {
            Value::Scalar(_, number) => Ok(machine.terms.choice(when, number, zero)),
            Value::Row(row) => Ok(row.length),
            Value::Never => Ok(zero),
            _ => machine.gap("a number that it cannot look into"),
        }
    }

    fn at_ends(&mut self, machine: &mut Machine<'p>, leaf: usize, is_universal: bool) -> Outcome<Term> {
        let Some(shape) = self.shape.clone() else { return Ok(FALSE) };
        let ty = shape.leaves[leaf].ty;
        let mut leaves = self.call.before.clone();
        let mut tests = Vec::new();
        let [least, greatest] =
            [Measure::Least, Measure::Greatest].map(|end| measures::of(machine, end, &leaves[leaf], ty));
        let least = least?;
        let greatest = greatest?;
        let zero = machine.terms.number(0);
        let has_keys = machine.terms.at_most(least, greatest);
        for end in [least, greatest] {
            let end = machine.terms.choice(has_keys, end, zero);
            leaves[leaf] = singleton(machine, ty, end, true)?;
            let (closure, args) = shape.with(machine, &leaves);
            let was_inlining = std::mem::replace(&mut machine.run.is_inlining, true);
            let reading = machine.reading(|machine| eval::enter(machine, &closure, args));
            machine.run.is_inlining = was_inlining;
            tests.push(boundary::passes(machine, &reading?));
        }
        let both = machine.terms.all(tests.clone());
        let either = machine.terms.any(tests);
        Ok(if is_universal { machine.terms.implies(has_keys, both) } else { machine.terms.and(has_keys, either) })
    }

    fn claim(&mut self, machine: &mut Machine<'p>, claim: &Claim<'p>) -> Outcome<Term> {
        Ok(match claim {
            Claim::Never => FALSE,
            Claim::Not(inner) => self.claim(machine, inner).map(|inner| machine.terms.not(inner))?,
            Claim::Both(parts) | Claim::Same(parts) | Claim::Implies(parts) => {
                let (a, b) = (self.claim(machine, &parts[0])?, self.claim(machine, &parts[1])?);
                match claim {
                    Claim::Both(_) => machine.terms.and(a, b),
                    Claim::Same(_) => machine.terms.equal(a, b),
                    _ => machine.terms.implies(a, b),
                }
            }
            Claim::Is(access, name) => {
                let (when, value) = self.find(machine, access)?;
                data::is(machine, &value, name).map(|has_case| machine.terms.and(when, has_case))?
            }
            Claim::Valid(access) => self
                .require(machine, access)?
                .map_or(Ok(TRUE), |value| boundary::is_valid(machine, &value, access.ty))?,
            Claim::Passes(gauge, access, waived) => {
                let (when, value) = self.read(machine, gauge, access, waived)?;
                data::is(machine, &value, gauge.test.unwrap_or_default())
                    .map(|passes| machine.terms.and(when, passes))?
            }
            Claim::Ordered(order, accesses) => {
                let parts = accesses
                    .iter()
                    .map(|access| Ok((self.require(machine, access)?.unwrap_or(Value::Never), access.ty)));
                let parts = parts.collect::<Outcome<Vec<_>>>()?;
                measures::of_sequence(machine, Measure::Ordered(*order), &parts)?
            }
            Claim::AtMost(small, large, slack) => {
                let (small, large) = (self.quantity(machine, small)?, self.quantity(machine, large)?);
                match slack {
                    -1 => machine.terms.less(small, large),
                    _ => {
                        let small = machine.terms.plus(small, -slack);
                        machine.terms.at_most(small, large)
                    }
                }
            }
            Claim::Has(whole, key) => {
                let Some(key) = self.require(machine, key)? else { return Ok(TRUE) };
                let key = measures::rank(machine, &key)?;
                self.measure(machine, Measure::Has(key), std::slice::from_ref(whole))?
            }
            Claim::Within(part, wholes) => {
                let part = std::slice::from_ref(part);
                let key = Measure::Has(self.key.map_or_else(|| self.measure(machine, Measure::Least, part), Ok)?);
                let (in_part, in_wholes) = (self.measure(machine, key, part)?, self.measure(machine, key, wholes)?);
                machine.terms.implies(in_part, in_wholes)
            }
            Claim::AtEnds { leaf, is_universal } => self.at_ends(machine, *leaf, *is_universal)?,
        })
    }
}

/// A part of a value of this type, and each one inside it that is not inside a collection or a mutable block.
pub fn accesses<'p>(machine: &mut Machine<'p>, root: Root, ty: Ty, is_block: bool) -> Vec<Access<'p>> {
    let mut found = vec![Access { root, path: Vec::new(), ty: machine.types.canonical(ty) }];
    let mut position = 0;
    while position < found.len() && found.len() < MOST_PARTS {
        if !machine.types.is_collection(found[position].ty) {
            found.extend(inside(machine, &found[position], is_block && position == 0));
        }
        position += 1;
    }
    found
}

/// The fields of a part.
pub fn inside<'p>(machine: &mut Machine<'p>, access: &Access<'p>, is_block: bool) -> Vec<Access<'p>> {
    let mut found = Vec::new();
    for constructor in machine.types.constructors(access.ty).iter() {
        for (index, field) in constructor.fields.iter().enumerate().filter(|(_, field)| is_block || !field.is_mutable) {
            let path = [&access.path[..], &[(constructor.name, index)]].concat();
            found.push(Access { root: access.root, path, ty: machine.types.canonical(field.ty) });
        }
    }
    found
}

/// The parts of a collection's top node, but for its subtrees.
pub fn on_top<'p>(machine: &mut Machine<'p>, access: &Access<'p>) -> Vec<Access<'p>> {
    let mut found = Vec::new();
    let mut pending = inside(machine, access, false);
    while let Some(next) = pending.pop() {
        if !machine.types.is_collection(next.ty) && next.path.len() < access.path.len() + DEEPEST_ON_TOP {
            pending.extend(inside(machine, &next, false));
            found.push(next);
        }
    }
    found
}
