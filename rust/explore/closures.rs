//! Keeps the functions that the module returns, and calls them later in the run.
//!
//! Such a function may have state of its own, or a mutable subject in it, as the `unit -> unit` does that undoes
//! `subscribe t x`. No type tells `t -> int -> (unit -> unit)` from a function of three arguments, but the closure's
//! arity does. A later call takes a turn of the operation that made the function, which is thus the one to be blamed.

use super::arguments::Sources;
use super::input::Input;
use super::kept::Closure;
use super::program::{Manner, Step};
use super::route::{Hop, Route, Start};
use super::runner::Runner;
use crate::exec::{Failure, Handle, Handles, Special};
use crate::lang::{OpId, Param, Role, Type, TypeId};

/// How many functions a run keeps at hand.
const MAX_CLOSURES: usize = 8;
/// How many of them may come from one list.
const MAX_ITEMS: usize = 3;
/// How deep in a result they are looked for.
const MAX_DEPTH: usize = 4;
/// One call in this many of a function that gives subjects is repeated, as a generator's is.
const REPEAT_ODDS: usize = 4;
/// The most times that it is repeated.
const MAX_REPEATS: usize = 128;

impl Runner<'_> {
    /// Whether a function that has had some arguments could do something that one call with all of them would not show.
    fn is_worth_keeping(&self, op: OpId, rest: &[Param], result: TypeId) -> bool {
        let exits = &self.plan.exits;
        exits.is_callable_later(rest, result)
            && (exits.may_capture_subject(op)
                || exits.mentions_subject(result) && !rest.iter().any(|param| exits.mentions_subject(param.ty)))
    }

    /// How many arguments the operation takes before it returns a function that is worth keeping, if it does.
    fn first_stage(&self, op: OpId) -> Option<usize> {
        let signature = self.plan.signature;
        let arity = self.subject.arity(self.subject.special(Special::Operation(op))?)?;
        let (_, rest) = signature.params(op).split_at_checked(arity).filter(|(_, rest)| !rest.is_empty())?;
        // `let iter f = List.iter (...)`, which still waits for its subject, has only put off the call.
        let is_put_off = rest.iter().any(|param| self.plan.exits.mentions_subject(param.ty));
        (!is_put_off && self.is_worth_keeping(op, rest, signature.result(op))).then_some(arity)
    }

    /// Now and then makes a drawn call a partial one, or a call of a function that the operation returned earlier.
    pub(super) fn vary(&mut self, step: &mut Step) {
        let plan = self.plan;
        let op = step.op;
        // An audit, and a trial from forged values, compare the results of whole calls.
        if self.is_comparing() || self.has_forged {
            return;
        }
        // A precondition is about a whole call too.
        if plan.signature.operations[op].role != Role::Public || plan.preconditions[op].is_some() {
            return;
        }
        let own: Vec<usize> = (0..self.closures.len()).filter(|&index| self.closures[index].op == op).collect();
        let rng = &mut self.arguments.scalars.rng;
        if !own.is_empty() && rng.one_in(2) {
            if let Some(closure) = rng.pick(&own).map(|index| self.closures[index].clone())
                && let Some(manner) = self.draw_later_call(&closure)
            {
                step.args = closure.args;
                step.manner = manner;
            }
        } else if let Some(given) = self.first_stage(op).filter(|_| self.arguments.scalars.rng.one_in(2)) {
            step.manner = Manner::Partial { given };
        }
    }

    pub(super) fn draw_later_call(&mut self, closure: &Closure) -> Option<Manner> {
        let Type::Arrow { params, result } = &self.plan.signature.types[closure.ty] else { return None };
        let sources = Sources { registers: &self.available, params: &[] };
        let (mut inputs, _) = self.arguments.draw(self.heap, params.get(closure.given..)?, &[], sources)?;
        inputs.insert(0, Input::Register(closure.register));
        let rng = &mut self.arguments.scalars.rng;
        let is_repeated = self.plan.exits.mentions_subject(*result) && rng.one_in(REPEAT_ODDS);
        let times = if is_repeated { 1 + rng.below(MAX_REPEATS) } else { 1 };
        Some(Manner::Later { ty: closure.ty, given: closure.given, inputs, times })
    }

    /// The function and the arguments of a later call. `None` if shrinking has taken either away.
    pub(super) fn prepare_later_call(&mut self, step: &Step) -> Option<(Handle, Handles)> {
        let Manner::Later { ty, given, inputs, .. } = &step.manner else { return None };
        let (function, args) = inputs.split_first()?;
        let Type::Arrow { params, .. } = &self.plan.signature.types[*ty] else {
            return None;
        };
        let is_meant = |closure: &&Closure| {
            *function == Input::Register(closure.register)
                && (closure.op, closure.ty, closure.given) == (step.op, *ty, *given)
        };
        self.log.supplied.clone_from(&self.closures.iter().find(is_meant)?.supplied);
        let function = self.realise(function, *ty, &[])?;
        let args = std::iter::zip(args, params.get(*given..)?).map(|(arg, param)| self.realise(arg, param.ty, &[]));
        Some((function, args.collect::<Option<_>>()?))
    }

    pub(super) fn keep_closure(&mut self, step: &Step, route: &Route, handle: Handle, ty: TypeId, given: usize) {
        let register = self.new_register(route, handle, ty);
        let supplied = self.log.supplied.clone();
        if self.closures.len() >= MAX_CLOSURES && !self.is_replaying {
            self.closures.remove(0);
        }
        self.closures.push(Closure { register, ty, given, op: step.op, args: step.args.clone(), supplied });
    }

    /// Keeps the functions in the plain data of a result.
    pub(super) fn keep_closures(&mut self, step: &Step, ty: TypeId, handle: Handle, route: &mut Route) {
        let subject = self.subject;
        let types = &self.plan.signature.types;
        if let Type::Arrow { params, result } = &types[ty]
            && self.is_worth_keeping(step.op, params, *result)
        {
            return self.keep_closure(step, route, handle, ty, 0);
        }
        if types.is_deferred(ty) || route.hops.len() >= MAX_DEPTH {
            return;
        }
        let Ok((constructor, parts)) = subject.open(ty, handle, self) else { return };
        for (index, part) in parts.into_iter().enumerate() {
            let hop = match types.items(ty) {
                Some(_) if index >= MAX_ITEMS => break,
                Some(_) => Hop::Item { ty, index },
                None => Hop::Field { ty, constructor, index },
            };
            if let Some(part_type) = Input::part_type(types, ty, constructor, index) {
                route.hops.push(hop);
                self.keep_closures(step, part_type, part, route);
                route.hops.pop();
            }
        }
    }

    /// Follows up what a call that was not a whole one returned.
    pub(super) fn receive_stage(&mut self, step: &Step, returned: Handle) -> Result<(), Failure> {
        let signature = self.plan.signature;
        let mut route = Route::from(Start::Result);
        if let Manner::Partial { given } = step.manner {
            self.keep_closure(step, &route, returned, signature.operations[step.op].ty, given);
        }
        step.result(signature).map_or(Ok(()), |ty| self.receive(ty, returned, &mut route))
    }
}
