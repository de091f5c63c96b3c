//! The ways to make a call besides once and plainly: thousands of times, from inside its own callback, or followed by a
//! write to an array that has crossed the boundary.

use super::health::Health;
use super::input::Input;
use super::program::{Manner, Step, Strain};
use super::runner::Runner;
use crate::exec::{Failure, Handle, Handles, Special, USUAL_ALLOWANCE};
use crate::lang::{OpId, Role, Signature, Type, TypeId, Value};

/// What is written to an array. Bytes take the low eight bits.
const SCRIBBLES: [i64; 5] = [-1, -1, 0, 1, 1000];

/// The integer that an argument starts from, if a repeated call counts it up.
pub fn counted_up(signature: &Signature, arg: &Input, ty: TypeId) -> Option<i64> {
    match (arg, &signature.types[ty]) {
        (Input::Plain(value), Type::Int { .. } | Type::Var { .. }) => value.as_int(),
        _ => None,
    }
}

impl Runner<'_> {
    pub(super) fn apply(&mut self, step: &Step, function: Handle, args: &Handles) -> Result<Handle, Failure> {
        let subject = self.subject;
        let signature = self.plan.signature;
        let (threaded, counts) = match step.manner {
            Manner::Repeated { threaded, counts, .. } => (threaded, counts),
            _ => (None, false),
        };
        if matches!(step.manner, Manner::Reentering) {
            self.log.reentry = Some((function, args.clone()));
        }
        let mut args = args.clone();
        for done in 1..step.times() {
            let result = subject.apply(function, &args, self)?;
            if subject.allocated().saturating_sub(self.log.allocated_before.unwrap_or(0)) > USUAL_ALLOWANCE {
                return Err(Failure::Abandoned);
            }
            for (index, (arg, param)) in std::iter::zip(&step.args, signature.params(step.op)).enumerate() {
                if threaded == Some(index) {
                    args[index] = result;
                } else if let Some(start) = counted_up(signature, arg, param.ty).filter(|_| counts) {
                    let next = Value::int(start + done as i64)
                        .as_int()
                        .and_then(|next| subject.special(Special::Integer(next)));
                    args[index] = next.ok_or(Failure::Raised)?;
                }
            }
        }
        subject.apply(function, &args, self)
    }

    /// Makes the call that is under way again, if this is the callback that should.
    pub(super) fn reenter(&mut self) {
        if let Some((function, args)) = self.log.reentry.take() {
            self.log.strain = Some(Strain::CallsBack);
            // Like a script, it goes on whether or not that raises.
            let _ = self.subject.apply(function, &args, self);
        }
    }

    /// Does the writing that the step asks for. Returns the array, and the item that was in it.
    pub(super) fn scribble(&mut self, step: &Step, args: &[Handle], result: Handle) -> Option<(Handle, Handle)> {
        let Manner::Scribbling { argument, item } = step.manner else { return None };
        let store = argument.map_or(Some(&result), |index| args.get(index))?;
        let old = self.subject.overwrite(*store, self.subject.special(Special::Integer(item))?)?;
        self.log.strain.get_or_insert(Strain::Writes);
        Some((*store, old))
    }

    /// The ways to strain a call of `op`, with this item for any write. Nobody expects a walk of a value to bear being
    /// started again, so only a function that is asked once calls back.
    fn strains(&self, op: OpId, health: &Health, item: i64) -> Vec<Manner> {
        let signature = self.plan.signature;
        let params = signature.params(op).iter().enumerate().map(|(index, param)| (Some(index), param.ty));
        let scribbling = |(argument, ty): (Option<usize>, TypeId)| match signature.types[ty] {
            Type::Bytes => Some(Manner::Scribbling { argument, item: item & 0xff }),
            Type::Array { element, immutable: false }
                if matches!(signature.types[element], Type::Int { .. } | Type::Var { .. }) =>
            {
                Some(Manner::Scribbling { argument, item })
            }
            _ => None,
        };
        let reentering = (health.asks_once() && self.plan.takes_subject(op)).then_some(Manner::Reentering);
        params.chain([(None, signature.result(op))]).filter_map(scribbling).chain(reentering).collect()
    }

    pub(super) fn may_strain(&self, op: OpId, health: &Health) -> bool {
        let signature = self.plan.signature;
        signature.operations[op].role == Role::Public
            && !signature.params(op).is_empty()
            && !health.is_disabled()
            && !self.strains(op, health, 0).is_empty()
    }

    pub(super) fn strained(&mut self, step: &Step, health: &Health) -> Option<Manner> {
        let item = self.arguments.scalars.rng.pick(&SCRIBBLES)?;
        let strains = self.strains(step.op, health, item);
        strains.get(self.arguments.scalars.rng.below(strains.len())).filter(|_| step.is_whole()).cloned()
    }
}
