//! Reads all that a caller can see of a call: its result or exception, its callbacks, and the arguments that it changed.
//!
//! Abstract values and functions become registers, for later calls to show. Every limit here is a count, so two versions
//! of a module that behave alike are read alike.

use super::conduct::{Cause, Conduct, Mark, REREAD_ITEMS, SEQUENCE_ITEMS, Seen, Thrown, digest};
use super::input::{Input, Table};
use super::program::{Manner, Step};
use super::route::{Hop, Route, Start};
use super::runner::Runner;
use super::sight::Phase;
use crate::exec::{Failure, Handle, SHELF_PLACES};
use crate::lang::{Constructor, Form, Param, Type, TypeId, Value};

/// The most parts of one call's values that are looked at.
const MAX_VISITS: usize = 60_000;
/// Parts that lie deeper than this are hidden.
const MAX_DEPTH: usize = 200;
/// The most registers that one call makes.
const MAX_REGISTERS: u32 = 12;

/// Where a walk is, in a value whose hidden parts become registers.
struct Place<'s> {
    step: &'s Step,
    route: Route,
}

impl Runner<'_> {
    fn enter_phase(&mut self, phase: Phase) -> Phase {
        self.sight.as_mut().map_or(phase, |sight| std::mem::replace(&mut sight.phase, phase))
    }

    fn may_see_more(&mut self) -> bool {
        self.sight.as_mut().is_some_and(|sight| {
            sight.visits += 1;
            sight.visits < MAX_VISITS
        })
    }

    fn missing(&self, failure: Failure) -> Seen {
        match failure {
            Failure::Raised | Failure::Assertion(_) => Seen::Raised(Thrown::new(&self.subject.spelled_exception())),
            other => Seen::Failed(Cause(other)),
        }
    }

    fn see_part(&mut self, hop: Hop, ty: TypeId, handle: Handle, depth: usize, place: &mut Option<Place<'_>>) -> Seen {
        place.iter_mut().for_each(|place| place.route.hops.push(hop.clone()));
        let seen = self.see(ty, handle, depth + 1, place);
        place.iter_mut().for_each(|place| _ = place.route.hops.pop());
        seen
    }

    fn see_items(
        &mut self,
        ty: TypeId,
        mut rest: Handle,
        most: usize,
        depth: usize,
        place: &mut Option<Place<'_>>,
    ) -> Vec<Seen> {
        let subject = self.subject;
        let mut items = Vec::new();
        let Some(element) = self.plan.signature.types.items(ty) else { return items };
        while items.len() < most && self.may_see_more() {
            match subject.next_item(ty, rest, items.len(), self) {
                Ok(Some((item, after))) => {
                    rest = after;
                    items.push(self.see_part(Hop::Item { ty, index: items.len() }, element, item, depth, place));
                }
                Ok(None) => break,
                Err(failure) => {
                    items.push(self.missing(failure));
                    break;
                }
            }
        }
        items
    }

    /// With no `place`, it runs no code and keeps nothing.
    fn see(&mut self, ty: TypeId, handle: Handle, depth: usize, place: &mut Option<Place<'_>>) -> Seen {
        let subject = self.subject;
        let types = &self.plan.signature.types;
        if depth > MAX_DEPTH || !self.may_see_more() || types.is_deferred(ty) && place.is_none() {
            return Seen::Hidden;
        }
        let seen = match &types[ty] {
            Type::Int { .. } | Type::Var { .. } | Type::Char => {
                subject.scalar(handle).and_then(Value::as_int).map(Seen::Integer)
            }
            Type::Float => subject.snapshot(self.heap, ty, handle).map(|value| Seen::float(self.heap.as_float(value))),
            Type::Boxed { .. } => {
                subject.snapshot(self.heap, ty, handle).map(|value| Seen::Integer(self.heap.bits(value)))
            }
            Type::String | Type::Bytes => subject.text(handle).map(Seen::Text),
            Type::Seq { .. } => {
                let items = self.see_items(ty, handle, SEQUENCE_ITEMS, depth, place);
                let phase = self.enter_phase(Phase::Rereading);
                let again = if matches!(items.last(), Some(Seen::Failed(_))) {
                    Vec::new()
                } else {
                    self.see_items(ty, handle, REREAD_ITEMS, depth, &mut None)
                };
                self.enter_phase(phase);
                Some(Seen::Sequence(items, again))
            }
            _ if types.items(ty).is_some() => Some(Seen::Items(self.see_items(ty, handle, usize::MAX, depth, place))),
            Type::Data(data) => match subject.open(ty, handle, self) {
                Ok((constructor, parts)) => {
                    let parts = std::iter::zip(parts, types.fields(ty, constructor)).enumerate();
                    let parts = parts.map(|(index, (part, field))| {
                        self.see_part(Hop::Field { ty, constructor, index }, field.ty, part, depth, place)
                    });
                    Some(Seen::Parts(constructor, parts.collect()))
                }
                Err(failure) => (data.form == Form::Lazy).then(|| Seen::Parts(0, vec![self.missing(failure)])),
            },
            other => {
                match (other, place.as_ref().filter(|_| self.log.registers_made < MAX_REGISTERS)) {
                    (Type::Abstract { .. }, Some(Place { route, .. })) => self.receive_abstract(ty, handle, route),
                    (Type::Arrow { .. }, Some(Place { step, route })) => self.keep_closure(step, route, handle, ty, 0),
                    _ => {}
                }
                None
            }
        };
        seen.unwrap_or(Seen::Hidden)
    }

    fn see_whole(&mut self, step: &Step, start: Start, ty: TypeId, handle: Handle) -> Seen {
        self.see(ty, handle, 0, &mut Some(Place { step, route: start.into() }))
    }

    /// Notes a call of a generated function.
    pub(super) fn see_callback(&mut self, table: usize, ty: TypeId, params: &[Param], args: &[Handle]) {
        let phase = self.sight.as_ref().map_or(Phase::Rereading, |sight| sight.phase);
        if phase == Phase::Rereading || Table::is_generator(&self.plan.signature.types, ty) {
            return;
        }
        let seen = std::iter::zip(params, args).map(|(param, &arg)| self.see(param.ty, arg, 0, &mut None)).collect();
        let Some(sight) = &mut self.sight else { return };
        let calls = sight.callbacks.entry(table).or_default();
        for (param, (&arg, Param { ty, .. })) in std::iter::zip(args, params).enumerate() {
            if phase == Phase::Calling && sight.shelved.len() < SHELF_PLACES && self.plan.contracts.carries(*ty) {
                self.subject.shelve(sight.shelved.len(), arg);
                sight.shelved.push((Start::Passed { table, call: calls.arguments.len(), param }, *ty));
            }
        }
        calls.arguments.push(Seen::Parts(0, seen));
        calls.before_return += usize::from(phase == Phase::Calling);
    }

    /// Notes that a generated function could not give this result.
    pub(super) fn see_no_answer(&mut self, result: Option<&Input>) {
        self.sight.iter_mut().for_each(|sight| sight.is_spoiled |= result != Some(&Input::Raise));
    }

    fn is_writable(&mut self, ty: TypeId) -> bool {
        let types = &self.plan.signature.types;
        let has_place = |part: TypeId| {
            matches!(types[part], Type::Bytes | Type::Array { immutable: false, .. })
                || types.constructors(part).iter().any(Constructor::is_mutable)
        };
        let find = || {
            types.contents(ty).into_iter().any(has_place)
                && !types.contents(ty).into_iter().any(|part| types.is_deferred(part))
        };
        self.sight.as_mut().is_some_and(|sight| *sight.writable.entry(ty).or_insert_with(find))
    }

    /// The digest of the subjects that the latest call made, or was given and may have changed.
    fn state(&mut self) -> Option<u64> {
        for register in self.log.supplied.clone() {
            if let Some(held) = self.held(register).filter(|_| self.is_mutable_subject(register)) {
                self.observe(held.handle, held.ty, &Start::Register(register).into(), Some(register));
            }
        }
        let sight = self.sight.as_mut()?;
        let signature = self.plan.signature;
        let mut subjects = self.log.crossings.iter().filter(|crossing| signature.is_subject(crossing.ty));
        subjects.try_fold(0, |all, crossing| Some(digest((all, sight.digest(self.heap, crossing.value?)))))
    }

    /// Writes down the conduct of the call that has just been made. A failure as its result is read is the call's own.
    pub(super) fn see_call(
        &mut self,
        step: &Step,
        args: &[Handle],
        outcome: Result<Handle, Failure>,
    ) -> Result<Handle, Failure> {
        let subject = self.subject;
        let signature = self.plan.signature;
        self.enter_phase(Phase::Reading);
        let result = match (&outcome, step.result(signature)) {
            (Ok(result), Some(ty)) => self.see_whole(step, Start::Result, ty, *result),
            (Ok(function), None) => {
                self.receive_stage(step, *function).map_or_else(|failure| self.missing(failure), |()| Seen::Hidden)
            }
            (Err(failure), _) => self.missing(failure.clone()),
        };
        let mut conduct = Conduct { result, arguments: Vec::new(), callbacks: Default::default() };
        let failure = conduct.failure().cloned();
        if failure.is_none() && !matches!(step.manner, Manner::Later { .. } | Manner::Repeated { .. }) {
            for (position, (&arg, param)) in std::iter::zip(args, signature.params(step.op)).enumerate() {
                if self.is_writable(param.ty) {
                    conduct.arguments.push((position, self.see_whole(step, Start::Argument(position), param.ty, arg)));
                }
            }
            let shelved = self.sight.as_mut().map(|sight| std::mem::take(&mut sight.shelved));
            for (place, (start, ty)) in shelved.into_iter().flatten().enumerate() {
                subject.unshelve(place).map(|passed| self.see_whole(step, start, ty, passed));
            }
        }
        let state = if failure.is_none() { self.state() } else { None };
        if let Some(sight) = &mut self.sight {
            conduct.callbacks = std::mem::take(&mut sight.callbacks);
            let has_failed = failure.is_some() || sight.is_spoiled;
            sight.marks.push(Mark {
                step: step.id,
                conduct: digest(&conduct),
                contents: conduct.contents(),
                state,
                has_failed,
                has_crashed: failure.as_ref().is_some_and(|failure| !failure.is_greedy()),
            });
            sight.conduct = Some(conduct);
        }
        failure.map_or(outcome, Err)
    }
}
