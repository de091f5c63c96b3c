//! Decides whether a function such as `check` behaves as the module's invariant.
//!
//! It does if it can reject a value, and accepts what the operations build. One operation may be at fault. But a function
//! that rejects what callers can freely make is about their data, and one that the operations call may be their guard.

use crate::explore::Plan;
use crate::lang::{OpId, Type};

/// What is known of such a function.
pub struct Checker {
    /// The operations that make, with ordinary arguments, a value that it rejects.
    pub breakers: Vec<OpId>,
    pub rejects_some: bool,
    /// Whether the module's other definitions call it.
    pub is_used: bool,
    /// Whether it gives a truth, under a name that does not say of what.
    pub is_vague: bool,
}

pub enum Doubt {
    RejectsNothing,
    RejectsResultOf(OpId),
}

impl Checker {
    /// The reason not to take it for the invariant, if there is one.
    pub fn doubt(&self, plan: &Plan<'_>) -> Option<Doubt> {
        let signature = plan.signature;
        let is_number = |ty| signature.types.any(ty, |part| matches!(part, Type::Int { .. } | Type::Float));
        let takes_number = |op| signature.params(op).iter().any(|param| is_number(param.ty));
        match self.breakers[..] {
            [] => (!self.rejects_some).then_some(Doubt::RejectsNothing),
            [op] if plan.takes_subject(op) && !self.is_used && !(self.is_vague && takes_number(op)) => None,
            [op, ..] => Some(Doubt::RejectsResultOf(op)),
        }
    }
}
