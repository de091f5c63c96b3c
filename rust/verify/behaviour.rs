//! Holds a trial to the module's own model: the same calls on the twins of its inputs must give the same.

use super::caller::{Caller, Standard, Witness};
use super::norms::Scrutiny;
use crate::lang::{Harm, OpId, Symptom, Value};
use crate::model::{Deviation, Sight};

impl Caller<'_> {
    /// Judges the trial just made. If its inputs are valid and reachable, it teaches what is normal instead.
    pub(super) fn misbehaviour(&mut self, inputs: &[Value]) -> Option<Witness> {
        let Standard::Behaviour { scrutiny, .. } = self.standard else { return None };
        let (op, own) = (self.steps.last()?.op, self.sight.take()?);
        let is_lesson =
            !self.is_examining && inputs.iter().all(|&input| self.context.pool.contains(input) && self.admits(input));
        let (symptom, op, culprit) = self.symptom(op, own, inputs, scrutiny, is_lesson).filter(|_| !is_lesson)?;
        let mut witness = self.witness(Harm::Misbehaviour(symptom), inputs, false);
        witness.counterexample.op = Some(op);
        culprit.into_iter().for_each(|input| witness.counterexample.inputs = vec![input]);
        (!witness.counterexample.inputs.is_empty()).then_some(witness)
    }

    /// What is abnormal in the trial, the operation that shows it, and the input at fault if that is known.
    fn symptom(
        &mut self,
        op: OpId,
        own: Sight,
        inputs: &[Value],
        scrutiny: Scrutiny,
        is_lesson: bool,
    ) -> Option<(Symptom, OpId, Option<Value>)> {
        if is_lesson {
            self.outcome.conduct[op].note_call(own.has_raised);
        } else if own.has_raised && scrutiny != Scrutiny::Contents && self.outcome.conduct[op].never_raises() {
            return Some((Symptom::Raises, op, None));
        }
        let (reader, rebuilding) = (self.twins.as_ref()?.model.reader(), self.outcome.conduct.len() - 1);
        let mut twins = Vec::new();
        for &input in inputs {
            self.charge(input);
            let (twin, deviation) = self.twins.as_mut()?.twin(self.runner.heap, input)?;
            let is_rare = self.outcome.conduct[rebuilding].frowns_on(deviation) && !self.admits(input);
            if self.is_abnormal(rebuilding, deviation, is_lesson) && !is_lesson || is_rare {
                return Some((Symptom::Contents, reader, Some(input)));
            }
            twins.push((deviation < Deviation::Result).then_some(twin)?);
        }
        if self.outcome.conduct[op].is_free() || scrutiny == Scrutiny::Contents {
            return None;
        }
        let deviation = match twins == inputs {
            true => Deviation::None,
            false => {
                let steps = std::mem::take(&mut self.steps);
                self.repeat(steps, &twins).is_none().then_some(())?;
                self.twins.as_mut()?.compare(self.runner.heap, &own, &self.sight.take()?)?
            }
        };
        self.is_abnormal(op, deviation, is_lesson).then_some((Symptom::Differs, op, None))
    }

    fn is_abnormal(&mut self, index: usize, deviation: Deviation, is_lesson: bool) -> bool {
        if is_lesson {
            self.outcome.conduct[index].note_comparison(deviation);
        }
        self.outcome.conduct[index].forbids(deviation)
    }
}
