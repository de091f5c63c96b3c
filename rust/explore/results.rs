//! Follows the contract of what the module supplies, down to each abstract value in it.

use super::arguments::Sources;
use super::input::{Register, Table};
use super::kept::Held;
use super::route::{Hop, Route, Start};
use super::runner::Runner;
use crate::contract::Derived;
use crate::exec::{Failure, Handle, Special, USUAL_ALLOWANCE};
use crate::lang::{OpId, Type, TypeId, Value};

/// How many items of a collection are kept. A result may be endless, and a far walk takes over past these limits.
const MAX_ITEMS: usize = 24;
/// How many abstract values of one call are logged.
const MAX_CROSSINGS: usize = 64;
/// How deep a result is followed, and how many of its functions are called.
const MAX_HOPS: usize = 12;
/// How many items are read from a generator that the module returns.
pub const DRAINED_ITEMS: usize = 300;

/// The start of a list, array or sequence.
pub(super) struct FirstItems {
    pub items: Vec<Handle>,
    /// What follows them, unless that was the end.
    rest: Result<Option<Handle>, Failure>,
}

impl Runner<'_> {
    pub(super) fn receive_exception(&mut self) -> Result<(), Failure> {
        let subject = self.subject;
        let exceptions = &self.plan.signature.exceptions;
        let Some(raised) = subject.special(Special::Raised) else { return Ok(()) };
        for (index, exception) in exceptions.iter().enumerate() {
            let Some(catcher) = subject.special(Special::Catcher(index)) else { continue };
            if let Some(held) = subject.apply(catcher, &[raised], self).ok().and_then(|found| subject.contents(found)) {
                self.receive(exception.ty, held, &mut Route::from(Start::Raised(index)))?;
            }
        }
        Ok(())
    }

    fn enter(&mut self, route: &mut Route, hop: Hop, ty: TypeId, handle: Handle) -> Result<(), Failure> {
        route.hops.push(hop);
        let received = self.receive(ty, handle, route);
        route.hops.pop();
        received
    }

    /// Follows a value's contract down to each abstract value in it.
    pub(super) fn receive(&mut self, ty: TypeId, handle: Handle, route: &mut Route) -> Result<(), Failure> {
        let subject = self.subject;
        let types = &self.plan.signature.types;
        match self.plan.contracts.of(ty) {
            _ if route.hops.len() > MAX_HOPS => _ = self.walk_far(ty, handle, route),
            // A sequence does its work only when it is read.
            Derived::Any if matches!(types[ty], Type::Seq { .. }) => _ = subject.open(ty, handle, self)?,
            Derived::Any if Table::is_generator(types, ty) => self.drain(ty, handle)?,
            Derived::Any => {}
            _ if self.log.crossings.len() > MAX_CROSSINGS => _ = self.walk_far(ty, handle, route),
            Derived::Abstract => {
                self.receive_abstract(ty, handle, route);
                if !self.log.is_foreign
                    && let Some((op, view)) = self.view(ty, handle)
                {
                    self.enter(route, Hop::View(op), self.plan.signature.result(op), view)?;
                }
            }
            Derived::Elements(element) => {
                let FirstItems { items, rest } = self.first_items(ty, handle, MAX_ITEMS);
                // The items before an exception have reached the caller all the same.
                if let Err(failure) = &rest
                    && *failure != Failure::Raised
                {
                    return Err(failure.clone());
                }
                for (index, item) in items.into_iter().enumerate() {
                    self.enter(route, Hop::Item { ty, index }, element, item)?;
                }
                if let Some(rest) = rest? {
                    self.walk_far_items(ty, element, (rest, MAX_ITEMS), route);
                }
            }
            Derived::Fields => {
                let (constructor, parts) = subject.open(ty, handle, self)?;
                for (index, (part, field)) in std::iter::zip(parts, types.fields(ty, constructor)).enumerate() {
                    self.enter(route, Hop::Field { ty, constructor, index }, field.ty, part)?;
                }
            }
            Derived::Function(..) => self.probe(ty, handle, route)?,
        }
        Ok(())
    }

    /// Logs an abstract value, and keeps it if a script could name it.
    pub(super) fn receive_abstract(&mut self, ty: TypeId, handle: Handle, route: &Route) {
        let is_nameable = matches!(route.start, Start::Result | Start::Argument(_) | Start::Passed { .. });
        let register = is_nameable.then(|| self.new_register(route, handle, ty));
        self.available.extend(register.map(|register| (register, ty)));
        self.observe(handle, ty, route, register);
    }

    /// Keeps a value of the latest call, but does not offer it as an argument.
    pub(super) fn new_register(&mut self, route: &Route, handle: Handle, ty: TypeId) -> Register {
        let register = Register { step: self.log.step, ordinal: self.log.registers_made };
        self.log.registers_made += 1;
        if self.is_replaying {
            self.log.routes.push(route.clone());
        }
        self.registers.insert(register, Held { handle, ty, value: None });
        register
    }

    /// What a container's viewer shows of it, if it has one.
    pub(super) fn view(&mut self, ty: TypeId, container: Handle) -> Option<(OpId, Handle)> {
        let subject = self.subject;
        let op = self.plan.exits.viewer(ty)?;
        Some((op, subject.apply(subject.special(Special::Operation(op))?, &[container], self).ok()?))
    }

    pub(super) fn first_items(&mut self, ty: TypeId, collection: Handle, count: usize) -> FirstItems {
        let subject = self.subject;
        let is_lazy = self.plan.signature.types.is_deferred(ty);
        let before = is_lazy.then(|| subject.allocated());
        let mut items = Vec::new();
        let mut rest = collection;
        while items.len() < count {
            // Each item has an allowance of its own, so costly ones would add up.
            if before.is_some_and(|before| subject.allocated().saturating_sub(before) > USUAL_ALLOWANCE) {
                return FirstItems { items, rest: Ok(None) };
            }
            match subject.next_item(ty, rest, items.len(), self) {
                Ok(Some((item, after))) => {
                    items.push(item);
                    rest = after;
                }
                end => return FirstItems { items, rest: end.map(|_| None) },
            }
        }
        FirstItems { items, rest: Ok(Some(rest)) }
    }

    /// Reads a generator, which may be what makes the value that it came from go on.
    fn drain(&mut self, ty: TypeId, generator: Handle) -> Result<(), Failure> {
        let subject = self.subject;
        let Type::Arrow { params, .. } = &self.plan.signature.types[ty] else {
            return Ok(());
        };
        let Some(unit) = subject.build(self.heap, params[0].ty, Value::int(0)) else { return Ok(()) };
        for _ in 0..DRAINED_ITEMS {
            match subject.apply(generator, &[unit], self) {
                Ok(item) if subject.contents(item).is_some() => {}
                Ok(_) | Err(Failure::Raised) => break,
                Err(failure) => return Err(failure),
            }
        }
        Ok(())
    }

    /// Calls a function that the module supplied, to see what that supplies in turn.
    fn probe(&mut self, ty: TypeId, function: Handle, route: &mut Route) -> Result<(), Failure> {
        let subject = self.subject;
        let log = &mut self.log;
        let Type::Arrow { params, result } = &self.plan.signature.types[ty] else { return Ok(()) };
        if log.probed == log.probes.len() && !self.is_replaying && log.probed < MAX_HOPS {
            // A script has no name yet for the other parts of this result.
            let earlier = self.available.iter().take_while(|(register, _)| register.step != log.step).count();
            let sources = Sources { registers: &self.available[..earlier], params: &[] };
            log.probes.extend(self.arguments.draw(self.heap, params, &[], sources).map(|(args, _)| args));
        }
        let Some(args) = log.probes.get(log.probed).filter(|args| args.len() == params.len()).cloned() else {
            if log.probed >= MAX_HOPS {
                self.walk_far(ty, function, route);
            }
            return Ok(());
        };
        log.probed += 1;
        let handles = std::iter::zip(&args, params).map(|(arg, param)| self.realise(arg, param.ty, &[]));
        match handles.collect::<Option<Vec<_>>>().map(|handles| subject.apply(function, &handles, self)) {
            Some(Ok(returned)) => self.enter(route, Hop::Apply { ty, args }, *result, returned),
            None | Some(Err(Failure::Raised)) => Ok(()),
            Some(Err(failure)) => Err(failure),
        }
    }
}
