//! Judges the subjects that lie too far into a result to be worth keeping, such as the 500th item of a sequence.
//!
//! They go to the compiled invariant and nowhere else, so they leave no trace unless one is bad.

use super::credit::MAX_VISITS;
use super::input::Input;
use super::log::MAX_ANSWERS;
use super::route::{Hop, Route};
use super::runner::{Inspection, Runner};
use crate::contract::Derived;
use crate::exec::{Failure, Handle};
use crate::lang::{Form, Label, Type, TypeId, Value};

/// How deep a walk goes.
const MAX_DEPTH: usize = 256;
/// A walk ends once the call has allocated this many words. Each item may cost more than the last, and in a callback
/// the invariant draws on the call's own allowance.
const MAX_WORDS: u64 = 1_000_000;

impl Runner<'_> {
    /// Pays for a visit, if the walk may go on.
    fn may_visit(&mut self) -> bool {
        if !self.is_judging() || self.credit.is_withdrawn {
            return false;
        }
        // A replay must get as far as the run did, whatever credit that had.
        let is_funded = self.is_replaying || self.credit.covers_a_walk();
        let left = self.log.far_visits.get_or_insert(if is_funded { MAX_VISITS } else { 0 });
        let words = || self.subject.allocated().saturating_sub(self.log.allocated_before.unwrap_or(0));
        if *left == 0 || words() > MAX_WORDS {
            return false;
        }
        *left -= 1;
        self.credit.spend();
        true
    }

    /// Whether more of the module's code may be run. The walk's own doing must not get the call cut short.
    fn may_force(&self) -> bool {
        self.log.answers < MAX_ANSWERS / 4
            && self.log.answers_left > MAX_DEPTH
            && self.arguments.tables.iter().all(|table| !table.raises)
    }

    /// A failure this far in is no finding, since a script that shows a hazard does not go as far.
    fn survived<T>(&mut self, outcome: Result<T, Failure>) -> Option<T> {
        if let Err(failure) = &outcome {
            self.credit.is_withdrawn |= failure.is_costly();
        }
        outcome.ok()
    }

    pub(super) fn is_judging(&self) -> bool {
        matches!(self.inspection, Inspection::Judge | Inspection::Both)
    }

    /// Logs the subject only if it is bad.
    pub(super) fn judge_quietly(&mut self, ty: TypeId, handle: Handle, route: &Route) {
        let subject = self.subject;
        let verdict = subject.try_judge(handle, self);
        if self.survived(verdict).flatten().is_some() {
            self.log.far_visits = Some(0);
            self.observe(handle, ty, route, None);
        }
    }

    /// Follows a value's contract as `receive` does.
    pub(super) fn walk_far(&mut self, ty: TypeId, handle: Handle, route: &mut Route) -> Option<()> {
        let subject = self.subject;
        let plan = self.plan;
        let types = &self.plan.signature.types;
        let is_wanted = plan.exits.mentions_subject(ty) && route.hops.len() < MAX_DEPTH;
        if !is_wanted || !self.may_visit() || types.is_deferred(ty) && !self.may_force() {
            return None;
        }
        match plan.contracts.of(ty) {
            Derived::Abstract if plan.signature.is_subject(ty) => self.judge_quietly(ty, handle, route),
            Derived::Elements(element) => self.walk_far_items(ty, element, (handle, 0), route)?,
            Derived::Fields => {
                let opened = subject.open(ty, handle, self);
                let (constructor, parts) = self.survived(opened)?;
                for (index, (part, field)) in std::iter::zip(parts, types.fields(ty, constructor)).enumerate() {
                    self.step_far(route, Hop::Field { ty, constructor, index }, field.ty, part);
                }
            }
            // The tail of a stream, which needs no arguments to be drawn.
            Derived::Function([only], result)
                if types.form(only.ty) == Some(Form::Unit) && only.label == Label::Plain =>
            {
                let unit = subject.build(self.heap, only.ty, Value::int(0))?;
                let returned = subject.apply(handle, &[unit], self);
                let returned = self.survived(returned)?;
                self.step_far(route, Hop::Apply { ty, args: vec![Input::Parts(0, Vec::new())] }, result, returned);
            }
            _ => {}
        }
        Some(())
    }

    /// The items of a collection, from the rest of it that starts at this index.
    pub(super) fn walk_far_items(
        &mut self,
        ty: TypeId,
        element: TypeId,
        (mut rest, first): (Handle, usize),
        route: &mut Route,
    ) -> Option<()> {
        let subject = self.subject;
        let is_lazy = matches!(self.plan.signature.types[ty], Type::Seq { .. });
        for index in first.. {
            if !self.plan.exits.mentions_subject(element) || !self.may_visit() || is_lazy && !self.may_force() {
                break;
            }
            let next = subject.next_item(ty, rest, index, self);
            let (item, after) = self.survived(next)??;
            self.step_far(route, Hop::Item { ty, index }, element, item);
            rest = after;
        }
        Some(())
    }

    fn step_far(&mut self, route: &mut Route, hop: Hop, ty: TypeId, handle: Handle) {
        route.hops.push(hop);
        self.walk_far(ty, handle, route);
        route.hops.pop();
    }
}
