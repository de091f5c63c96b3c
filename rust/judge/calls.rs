//! Decides, in a test process, whether what one call did counts.

use super::baseline::Scrutiny;
use super::limits::UNTESTED_ODDS;
use super::record::Judge;
use super::rules::Rule;
use crate::exec::Class;
use crate::explore::{Excuses, Finding};
use crate::lang::{Harm, OpId, Signature, Symptom};

/// A call in a trial.
#[derive(Clone, Copy)]
pub struct ForgedCall {
    pub op: OpId,
    /// Whether it has a huge number, as an argument or in a value.
    pub is_huge: bool,
    /// Whether its operation crashes on reachable values.
    pub is_hazardous: bool,
}

/// Follows the harm that the operations do on one value.
pub struct Corroboration<'a> {
    judge: &'a Judge,
    signature: &'a Signature,
    scrutiny: Scrutiny,
    /// The name, without its module, of the first operation that did any.
    first: Option<&'a str>,
}

impl Corroboration<'_> {
    pub fn counts(&mut self, op: OpId, harm: Harm) -> bool {
        let name = self.signature.operations[op].name.rsplit('.').next().unwrap_or_default();
        let is_alone = harm == Harm::Misbehaviour(Symptom::Differs) && *self.first.get_or_insert(name) == name;
        !self.judge.fires(Rule::LoneDifference, self.scrutiny == Scrutiny::Corroborated && is_alone)
    }
}

impl Judge {
    /// Whether the call says nothing of its input, since calls like it are set aside on reachable values.
    pub fn is_known_fault(&self, call: ForgedCall, set_aside: &[Finding], is_forged: impl Fn() -> bool) -> bool {
        let may_overflow = call.is_huge && (!set_aside.is_empty() || call.is_hazardous);
        let is_culprit = set_aside.iter().any(|finding| finding.last_op() == call.op);
        self.fires(Rule::KnownFault, (may_overflow || is_culprit) && is_forged())
    }

    pub fn corroboration<'a>(&'a self, signature: &'a Signature, scrutiny: Scrutiny) -> Corroboration<'a> {
        Corroboration { judge: self, signature, scrutiny, first: None }
    }

    /// Whether crashes have left a check so few of its tests that it shows nothing.
    pub fn is_too_little(&self, made: u64, planned: usize) -> bool {
        made < planned as u64 / UNTESTED_ODDS
    }
}

impl Excuses for Judge {
    fn excuses_endless_walk(&self, class: Class) -> bool {
        self.fires(Rule::EndlessWalk, class != Class::Ordinary)
    }
}
