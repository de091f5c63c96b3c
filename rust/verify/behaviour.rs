//! Holds a trial to the module's own model: the same calls on values rebuilt from its inputs must give the same.

use super::caller::{Caller, Standard, Witness};
use crate::judge::{REBUILDING, Scrutiny};
use crate::lang::{Harm, OpId, Symptom, Value};
use crate::model::{Deviation, Sight};

impl Caller<'_> {
    /// How the trial just made departs from the baseline. If its inputs are valid and reachable, it adds to that instead.
    pub(super) fn misbehaviour(&mut self, inputs: &[Value]) -> Option<Witness> {
        let Standard::Behaviour { scrutiny, .. } = self.standard else { return None };
        let op = self.steps.last()?.op;
        let own = self.sight.take()?;
        let is_baseline =
            !self.is_examining && inputs.iter().all(|&input| self.context.pool.contains(input) && self.admits(input));
        let (symptom, op, culprit) = self.symptom(op, own, inputs, scrutiny, is_baseline).filter(|_| !is_baseline)?;
        let mut witness = self.witness(Harm::Misbehaviour(symptom), inputs, false);
        witness.counterexample.op = Some(op);
        if let Some(input) = culprit {
            witness.counterexample.inputs = vec![input];
        }
        (!witness.counterexample.inputs.is_empty()).then_some(witness)
    }

    /// What is abnormal in the trial, the operation that shows it, and the input at fault if that is known.
    fn symptom(
        &mut self,
        op: OpId,
        own: Sight,
        inputs: &[Value],
        scrutiny: Scrutiny,
        is_baseline: bool,
    ) -> Option<(Symptom, OpId, Option<Value>)> {
        if is_baseline {
            self.outcome.baseline.note_call(op, &own);
        } else if scrutiny != Scrutiny::Contents && self.outcome.baseline.forbids_exception(op, &own) {
            return Some((Symptom::Raises, op, None));
        }
        let reader = self.rebuilder.as_ref()?.model.reader();
        let mut rebuilt = Vec::new();
        for &input in inputs {
            self.charge(input);
            let (copy, deviation) = self.rebuilder.as_mut()?.rebuilt(self.runner.heap, input)?;

            if self.is_abnormal(REBUILDING, deviation, is_baseline) && !is_baseline {
                return Some((Symptom::Contents, reader, Some(input)));
            }
            if deviation == Deviation::Result {
                return None;
            }
            rebuilt.push(copy);
        }
        if self.outcome.baseline.shows_representation(op) || scrutiny == Scrutiny::Contents {
            return None;
        }
        let mut deviation = Deviation::None;
        if rebuilt != inputs {
            let steps = std::mem::take(&mut self.steps);
            if self.repeat(steps, &rebuilt).is_some() {
                return None;
            }
            deviation = self.rebuilder.as_mut()?.compare(self.runner.heap, &own, &self.sight.take()?)?;
        }
        self.is_abnormal(op, deviation, is_baseline).then_some((Symptom::Differs, op, None))
    }

    fn is_abnormal(&mut self, op: OpId, deviation: Deviation, is_baseline: bool) -> bool {
        if is_baseline {
            self.outcome.baseline.note_comparison(op, deviation);
        }
        self.outcome.baseline.forbids(op, deviation)
    }
}
