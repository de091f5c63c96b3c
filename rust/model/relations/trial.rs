//! Tries a relation on the arguments of one call.
//!
//! Each side is evaluated by calls of the module, on its own copy of any mutable argument, and the two results are
//! compared.

use serde::{Deserialize, Serialize};

use super::catalogue::Catalogue;
use super::entry::{answer_type, holder};
use super::likeness::{Contrast, Specimen, Strictness, are_equal};
use super::term::{Call, Family, Free, Relation, Sign, Term};
use crate::exec::{Class, Failure, Handle, NoClient};
use crate::explore::{Input, Runner};
use crate::lang::{Type, TypeId, Value};
use crate::model::bench::{Bench, metered};
use crate::model::claim::{Claim, View};
use crate::model::comparison::{Compared, Flaw};
use crate::model::laws::Part;
use crate::model::ports::is_same;

/// The counts for which a step is repeated.
const REPEATS: std::ops::RangeInclusive<i64> = 1..=16;

/// An argument as it was before its call. Each side of a relation gets one of its own.
pub enum Given {
    Data(Input),
    /// A value that cannot change, and its snapshot if it has one.
    Live(Handle, Option<Value>),
    /// The snapshot of a value that can change.
    Copy(Value),
}

/// How the two sides of an equation differ.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Evidence {
    /// The left one raises this, or else has no answer.
    Declines(Option<String>),
    Shows(View, [Part; 2]),
}

pub struct Trial<'t, 'b> {
    pub bench: &'t mut Bench<'b>,
    pub catalogue: &'t Catalogue<'t>,
    /// The arguments of the call, with their types.
    pub given: &'t [(TypeId, Option<Given>)],
    /// The data that the run has passed so far, the latest last.
    pub keys: &'t [(TypeId, Value)],
    /// What the relation's free variable stands for, with its type and its value.
    pub free: Option<(Free, TypeId, Handle)>,
}

/// A term's value. A truth that no call gave has no handle.
#[derive(Clone, Copy)]
enum Outcome {
    Live(TypeId, Handle),
    Truth(bool),
    /// An answer of this type, if there was one.
    Maybe(TypeId, Option<Handle>),
}

/// Why a term has no value.
enum Miss {
    /// A call raised this, or else had no answer.
    Declined(Option<String>),
    /// The relation has nothing to say.
    Unknown,
}

/// The values that the variables of one side have.
#[derive(Default)]
struct Scope {
    arguments: Vec<(usize, Outcome)>,
    so_far: Option<Outcome>,
    item: Option<(TypeId, Handle)>,
}

impl Given {
    pub fn of(runner: &Runner<'_>, input: &Input) -> Option<Self> {
        let Input::Register(register) = input else {
            let is_data = !input.any(&mut |part| !matches!(part, Input::Plain(_) | Input::Parts(..)));
            return is_data.then(|| Self::Data(input.clone()));
        };
        let held = runner.held(*register)?;
        // A value of another abstract type has no snapshot. It is taken for a key or a quantity, which no call changes.
        if runner.plan.signature.is_subject(held.ty) && runner.plan.is_mutable(held.ty) {
            held.value.map(Self::Copy)
        } else {
            Some(Self::Live(held.handle, held.value))
        }
    }
}

fn strictness(relation: &Relation) -> Strictness {
    if relation.family.suits_containers() { Strictness::Items } else { Strictness::Equality }
}

fn known<T>(found: Option<T>) -> Result<T, Miss> {
    found.ok_or(Miss::Unknown)
}

impl Trial<'_, '_> {
    fn built(&self, ty: TypeId, input: &Input) -> Option<Handle> {
        let Bench { subject, plan, heap, .. } = &*self.bench;
        match input {
            Input::Plain(value) => subject.build(heap, ty, *value),
            Input::Parts(constructor, parts) => {
                let part =
                    |(index, part)| self.built(Input::part_type(&plan.signature.types, ty, *constructor, index)?, part);
                subject.assemble(ty, *constructor, &parts.iter().enumerate().map(part).collect::<Option<Vec<_>>>()?)
            }
            _ => None,
        }
    }

    fn argument(&self, position: usize, scope: &mut Scope) -> Option<Outcome> {
        if let Some((_, outcome)) = scope.arguments.iter().find(|(known, _)| *known == position) {
            return Some(*outcome);
        }
        let (ty, given) = self.given.get(position)?;
        let handle = match given.as_ref()? {
            Given::Data(input) => self.built(*ty, input)?,
            Given::Live(handle, _) => *handle,
            Given::Copy(value) => self.bench.subject.build(self.bench.heap, *ty, *value)?,
        };
        scope.arguments.push((position, Outcome::Live(*ty, handle)));
        Some(Outcome::Live(*ty, handle))
    }

    fn live(&mut self, term: &Term, scope: &mut Scope) -> Result<(TypeId, Handle), Miss> {
        if let Outcome::Live(ty, handle) = self.evaluate(term, scope)? { Ok((ty, handle)) } else { Err(Miss::Unknown) }
    }

    fn integer(&self, outcome: Outcome) -> Option<i64> {
        match outcome {
            Outcome::Live(_, handle) => self.bench.subject.scalar(handle)?.as_int(),
            Outcome::Truth(truth) => Some(truth.into()),
            Outcome::Maybe(..) => None,
        }
    }

    fn number(&mut self, term: &Term, scope: &mut Scope) -> Result<i64, Miss> {
        let outcome = self.evaluate(term, scope)?;
        known(self.integer(outcome))
    }

    fn answer(&mut self, Call { op, operands, changed }: &Call, scope: &mut Scope) -> Result<Outcome, Miss> {
        let subject = self.bench.subject;
        let signature = self.bench.plan.signature;
        let types = &signature.types;
        let params = signature.params(*op);
        let mut given = Vec::new();
        for (position, term) in operands {
            let (ty, handle) = self.live(term, scope)?;
            if !is_same(types, ty, params[*position].ty) {
                return Err(Miss::Unknown);
            }
            given.push((*position, handle));
        }
        let mut answer = match known(self.bench.outcome(*op, &given))? {
            Ok(result) => (signature.result(*op), result),
            // Nothing undoes a product with zero.
            Err(Failure::Raised) if subject.exception() == "Division_by_zero" => return Err(Miss::Unknown),
            Err(Failure::Raised | Failure::Assertion(_)) => return Err(Miss::Declined(Some(subject.exception()))),
            Err(_) => return Err(Miss::Unknown),
        };
        if let Some(holder) = holder(types, answer.0) {
            let (constructor, parts) = known(subject.open(answer.0, answer.1, &mut NoClient).ok())?;
            let (field, part) = types
                .fields(answer.0, holder)
                .first()
                .zip(parts.first())
                .filter(|_| constructor == holder)
                .ok_or(Miss::Declined(None))?;
            answer = (field.ty, *part);
        }
        let changed =
            changed.and_then(|operand| given.get(operand)).map(|&(position, handle)| (params[position].ty, handle));
        let (ty, handle) = changed.unwrap_or(answer);
        Ok(Outcome::Live(ty, handle))
    }

    fn attempt(&mut self, call: &Call, scope: &mut Scope) -> Result<Option<Handle>, Miss> {
        match self.answer(call, scope) {
            Ok(Outcome::Live(_, handle)) => Ok(Some(handle)),
            Err(Miss::Declined(_)) => Ok(None),
            _ => Err(Miss::Unknown),
        }
    }

    fn premise(&mut self, call: &Call, scope: &mut Scope) -> Result<Outcome, Miss> {
        self.answer(call, scope).map_err(|_| Miss::Unknown)
    }

    /// What comes of `start` after one `step` for each of the `items`. A step that is only repeated has none to take.
    fn stepped(
        &mut self,
        step: &Call,
        start: &Term,
        items: Vec<Option<(TypeId, Handle)>>,
        scope: &mut Scope,
    ) -> Result<Outcome, Miss> {
        let mut so_far = self.evaluate(start, scope)?;
        for item in items {
            scope.so_far = Some(so_far);
            scope.item = item;
            so_far = self.premise(step, scope)?;
        }
        Ok(so_far)
    }

    fn items(&self, position: usize) -> Option<Vec<Option<(TypeId, Handle)>>> {
        let (ty, Some(Given::Data(input))) = self.given.get(position)? else { return None };
        let element = self.bench.plan.signature.types.items(*ty)?;
        let inputs = match input {
            Input::Parts(_, parts) => parts.clone(),
            Input::Plain(all) => self.bench.heap.elements(*all).into_iter().map(Input::Plain).collect(),
            _ => return None,
        };
        inputs.iter().map(|item| Some(Some((element, self.built(element, item)?)))).collect()
    }

    fn evaluate(&mut self, term: &Term, scope: &mut Scope) -> Result<Outcome, Miss> {
        match term {
            Term::Argument(position) => known(self.argument(*position, scope)),
            Term::Free => known(self.free.map(|(_, ty, handle)| Outcome::Live(ty, handle))),
            Term::True => Ok(Outcome::Truth(true)),
            Term::Answer(call) => self.answer(call, scope),
            Term::Premise(call) => self.premise(call, scope),
            Term::Answers(call) => Ok(Outcome::Truth(self.attempt(call, scope)?.is_some())),
            Term::Attempt(call) => {
                let signature = self.bench.plan.signature;
                Ok(Outcome::Maybe(answer_type(&signature.types, signature.result(call.op)), self.attempt(call, scope)?))
            }
            Term::Not(truth) => Ok(Outcome::Truth(self.number(truth, scope)? == 0)),
            Term::Repeated { step, start, count, is_negated } => {
                let count = self.number(&Term::Argument(*count), scope)?;
                let count =
                    known(Some(if *is_negated { -count } else { count }).filter(|count| REPEATS.contains(count)))?;
                self.stepped(step, start, vec![None; count as usize], scope)
            }
            Term::Folded { step, start, items, is_backward } => {
                let mut items = known(self.items(*items))?;
                if *is_backward {
                    items.reverse();
                }
                self.stepped(step, start, items, scope)
            }
            Term::SoFar => known(scope.so_far),
            Term::Item(None) => known(scope.item.map(|(ty, handle)| Outcome::Live(ty, handle))),
            Term::Item(Some(index)) => {
                let (ty, item) = known(scope.item)?;
                let (_, parts) = known(self.bench.subject.open(ty, item, &mut NoClient).ok())?;
                let field = self.bench.plan.signature.types.fields(ty, 0).get(*index);
                known(field.zip(parts.get(*index)).map(|(field, part)| Outcome::Live(field.ty, *part)))
            }
            Term::After(kept, call) => {
                let kept = self.evaluate(kept, scope)?;
                self.premise(call, scope).map(|_| kept)
            }
            Term::Has(sign, number) => {
                let number = self.number(number, scope)?;
                Ok(Outcome::Truth(match sign {
                    Sign::Negative => number < 0,
                    Sign::Zero => number == 0,
                    Sign::Positive => number > 0,
                }))
            }
            Term::Logic(connective, a, b) => {
                Ok(Outcome::Truth(connective.apply(self.number(a, scope)? != 0, self.number(b, scope)? != 0)))
            }
        }
    }

    /// One side's value, on arguments of its own, and its snapshot.
    fn side(&mut self, term: &Term) -> Result<(Outcome, Value), Miss> {
        let outcome = self.evaluate(term, &mut Scope::default())?;
        let value = match outcome {
            Outcome::Live(ty, handle) | Outcome::Maybe(ty, Some(handle)) => {
                known(self.bench.subject.snapshot(self.bench.heap, ty, handle))?
            }
            Outcome::Truth(truth) => Value::bool(truth),
            Outcome::Maybe(_, None) => Value::FALSE,
        };
        Ok((outcome, value))
    }

    /// `Ok(None)` if the two agree.
    fn contrast(&mut self, strictness: Strictness, left: &Term, right: &Term) -> Result<Option<Contrast>, Miss> {
        let (expected, b) = self.side(right).map_err(|_| Miss::Unknown)?;
        let (found, a) = self.side(left)?;
        let signature = self.bench.plan.signature;
        let view = match (found, expected) {
            (Outcome::Live(ty, handle), Outcome::Live(other_ty, other)) if signature.is_subject(ty) => {
                let both = [Specimen { ty, handle, value: a }, Specimen { ty: other_ty, handle: other, value: b }];
                return Ok(self.catalogue.likeness.contrast(self.bench, both, self.keys, strictness));
            }
            (Outcome::Maybe(ty, found), Outcome::Maybe(_, expected)) => {
                let is_same = found.is_some() == expected.is_some() && are_equal(self.bench, a, b);
                let seen = [Part::Maybe(found.and(Some(a))), Part::Maybe(expected.and(Some(b)))];
                return Ok((!is_same).then_some((Flaw::Other, View::Maybe(ty), seen)));
            }
            (Outcome::Live(ty, _), _) => View::Plain(ty),
            _ => View::Truth,
        };
        Ok((!are_equal(self.bench, a, b)).then_some((Flaw::Other, view, [Part::Plain(a), Part::Plain(b)])))
    }

    fn agree(&mut self, relation: &Relation, [a, b]: &[Term; 2]) -> bool {
        matches!(self.contrast(strictness(relation), a, b), Ok(None))
    }

    fn is_trivial(&mut self, relation: &Relation) -> bool {
        relation.trivial.iter().any(|pair| self.agree(relation, pair))
    }

    fn is_lossy(&mut self, relation: &Relation) -> bool {
        !relation.lossy.is_empty() && relation.lossy.iter().all(|pair| self.agree(relation, pair))
    }

    /// Whether two values are stored differently, and no reader tells them apart.
    fn are_equivalent(&mut self, [a, b]: &[Term; 2]) -> bool {
        matches!((self.side(a), self.side(b)), (Ok((_, a)), Ok((_, b))) if a != b)
            && matches!(self.contrast(Strictness::Readers, a, b), Ok(None))
    }

    fn judged(&mut self, relation: &Relation) -> Option<Compared> {
        let equation = &relation.equation;
        let signature = self.bench.plan.signature;
        if relation.equivalents.as_ref().is_some_and(|pair| !self.are_equivalent(pair)) {
            return None;
        }
        for condition in &equation.conditions {
            if self.number(condition, &mut Scope::default()).ok()? == 0 {
                return None;
            }
        }
        let found = match self.contrast(strictness(relation), &equation.left, &equation.right) {
            Ok(contrast) => contrast.map(|(flaw, view, seen)| (flaw, Evidence::Shows(view, seen))),
            Err(Miss::Declined(exception)) => Some((Flaw::Other, Evidence::Declines(exception))),
            Err(Miss::Unknown) => return None,
        };
        if (found.is_none() || matches!(relation.family, Family::Reversal | Family::Frame)) && self.is_trivial(relation)
        {
            return None;
        }
        let Some((mut flaw, evidence)) = found else { return Some(Compared::of(Class::Ordinary, None)) };
        if self.is_lossy(relation) {
            // A number may well be rounded, but text is expected to say all.
            let gives_text = signature.types.any(signature.result(relation.partner), |part| *part == Type::String);
            if relation.family != Family::RoundTrip || !gives_text {
                return None;
            }
            flaw = Flaw::Loss;
        }
        let claim =
            Claim::Agrees { equation: Box::new(equation.clone()), free: self.free.map(|(free, ..)| free), evidence };
        Some(Compared { class: Class::Ordinary, violation: Some((flaw, claim)) })
    }

    /// `None` if the relation has nothing to say of these arguments.
    pub fn verdict(&mut self, relation: &Relation) -> Option<Compared> {
        let strays = self.bench.strays.count;
        let verdict = metered(self.bench.subject, || self.judged(relation));
        verdict.filter(|_| self.bench.strays.count == strays)
    }
}
