//! Holds a trial to the module's own model: the same calls on the twins of its inputs must give the same.

use super::caller::{Caller, Standard, Witness};
use super::norms::Scrutiny;
use crate::lang::{Counterexample, Harm, OpId, Symptom, Value};
use crate::model::Deviation;

impl Caller<'_> {
    /// Judges the trial just made. If its inputs are valid and reachable, it teaches what is normal instead.
    pub(super) fn misbehaviour(&mut self, inputs: &[Value]) -> Option<Witness> {
        let Standard::Behaviour { scrutiny, .. } = self.standard else { return None };
        let (op, own) = (self.steps.last()?.op, self.sight.take()?);
        let is_lesson =
            !self.is_examining && inputs.iter().all(|&input| self.context.pool.contains(input) && self.admits(input));
        let accused = self.witness(Harm::NearMiss, inputs, false);
        let accuse = |symptom, op: OpId, inputs: Vec<Value>| {
            let mut witness = accused.clone();
            witness.counterexample = Counterexample { inputs, harm: Harm::Misbehaviour(symptom), op: Some(op) };
            (!is_lesson && !witness.counterexample.inputs.is_empty()).then_some(witness)
        };
        if is_lesson {
            self.outcome.conduct[op].note_call(own.has_raised);
        } else if own.has_raised && scrutiny != Scrutiny::Contents && self.outcome.conduct[op].never_raises() {
            return accuse(Symptom::Raises, op, accused.counterexample.inputs.clone());
        }
        let (reader, rebuilding) = (self.twins.as_ref()?.model.reader(), self.outcome.conduct.len() - 1);
        let mut twins = Vec::new();
        for &input in inputs {
            self.charge(input);
            let (twin, deviation) = self.twins.as_mut()?.twin(self.runner.heap, input)?;
            let is_rare = !self.admits(input) && self.outcome.conduct[rebuilding].frowns_on(deviation);
            if self.is_abnormal(rebuilding, deviation, is_lesson) && !is_lesson || is_rare {
                return accuse(Symptom::Contents, reader, vec![input]);
            }
            twins.push((deviation < Deviation::Result).then_some(twin)?);
        }
        if self.outcome.conduct[op].is_free() || scrutiny == Scrutiny::Contents {
            return None;
        }
        let deviation = match twins == inputs {
            true => Deviation::None,
            false => {
                self.repeat(&accused.program, &twins).is_none().then_some(())?;
                self.twins.as_mut()?.compare(self.runner.heap, &own, &self.sight.take()?)?
            }
        };
        self.is_abnormal(op, deviation, is_lesson)
            .then(|| accuse(Symptom::Differs, op, accused.counterexample.inputs.clone()))?
    }

    fn is_abnormal(&mut self, index: usize, deviation: Deviation, is_lesson: bool) -> bool {
        if is_lesson {
            self.outcome.conduct[index].note_comparison(deviation);
        }
        self.outcome.conduct[index].forbids(deviation)
    }
}
