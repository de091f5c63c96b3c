//! What an auditor remembers of the run so far.

use rustc_hash::FxHashMap;

use crate::explore::{Input, Register, Runner, Step};
use crate::judge::Expectations;
use crate::lang::{Kind, OpId, TypeId, Value};
use crate::model::{Binding, Exchange, Naming, Shape};

/// How many of the latest keys are kept.
const MAX_KEYS: usize = 24;
/// How many of the latest subjects are kept.
const MAX_SUBJECTS: usize = 4;

#[derive(Default)]
pub struct History {
    /// Whether a call has done something that no law accounts for, or that the contents do not show.
    pub is_unusual: bool,
    /// The data that calls have been given, the latest last.
    pub keys: Vec<(TypeId, Value)>,
    /// The values of other abstract types that they have been given.
    pub held_keys: Vec<(TypeId, Register)>,
    /// The subjects that they have made, where those cannot change.
    pub subjects: Vec<Register>,
    /// The operations that were given text that is empty, or has more than letters and digits.
    pub odd_texts: Vec<OpId>,
    /// For each subject that grew from an empty value, the snapshot of that.
    origins: FxHashMap<Register, Value>,
}

/// Makes `item` the latest, and forgets all but the `most` latest.
fn keep<T: PartialEq>(latest: &mut Vec<T>, item: T, most: usize) {
    latest.retain(|known| *known != item);
    latest.push(item);
    latest.drain(..latest.len().saturating_sub(most));
}

impl History {
    fn note_input(&mut self, runner: &Runner<'_>, op: OpId, ty: TypeId, input: &Input) {
        let types = &runner.plan.signature.types;
        match input {
            Input::Plain(value) => {
                let is_odd = |text: Vec<u8>| text.is_empty() || !text.iter().all(u8::is_ascii_alphanumeric);
                if runner.heap.kind(*value) == Some(Kind::Text) && is_odd(runner.heap.bytes(*value)) {
                    keep(&mut self.odd_texts, op, usize::MAX);
                }
                keep(&mut self.keys, (ty, *value), MAX_KEYS);
            }
            Input::Register(register) if !runner.plan.signature.is_subject(ty) => {
                keep(&mut self.held_keys, (ty, *register), MAX_KEYS)
            }
            Input::Parts(constructor, parts) => {
                for (index, part) in parts.iter().enumerate() {
                    if let Some(ty) = Input::part_type(types, ty, *constructor, index) {
                        self.note_input(runner, op, ty, part);
                    }
                }
            }
            _ => {}
        }
    }

    pub fn note_arguments(&mut self, runner: &Runner<'_>, step: &Step) {
        for (input, param) in std::iter::zip(&step.args, runner.plan.signature.params(step.op)) {
            self.note_input(runner, step.op, param.ty, input);
        }
    }

    /// The empty value that the first subject of a call grew from.
    pub fn origin(&self, exchange: &Exchange) -> Option<Value> {
        self.origins.get(&exchange.inputs.iter().find_map(|input| input.register)?).copied()
    }

    /// Notes what a call has made, and whether it has changed more than the items show.
    pub fn note_call(&mut self, runner: &Runner<'_>, expectations: &Expectations<'_>, op: OpId, exchange: &Exchange) {
        let Exchange { inputs, outputs, afterwards, .. } = exchange;
        let given = expectations.of[op].ports.inputs.iter().position(|port| port.shape == Shape::Subject);
        for (output, register) in outputs.iter().filter_map(|output| Some((output, output.register?))) {
            let own = output.value.filter(|_| output.items.as_ref().is_ok_and(|items| items.is_empty()));
            self.origins
                .extend(if given.is_some() { self.origin(exchange) } else { own }.map(|origin| (register, origin)));
            if !runner.plan.is_mutable(runner.plan.signature.main) {
                keep(&mut self.subjects, register, MAX_SUBJECTS);
            }
        }
        let Some((before, changed)) = given.and_then(|port| inputs.get(port).zip(afterwards.get(port))) else { return };
        let after = outputs.iter().find(|output| output.register.is_some()).unwrap_or(changed);
        let has_grown = matches!((&before.items, &after.items), (Ok(before), Ok(after)) if after.len() > before.len());
        let is_alike = before.items.as_ref().ok() == after.items.as_ref().ok();
        // An operation that leaves the items alone is there to change something else, unless its name says that it
        // tidies up.
        let hides_effect =
            |law: &Binding| if law.adds_one() { !has_grown } else { is_alike && law.naming == Naming::Unnamed };
        self.is_unusual |= after.value != before.value && expectations.law(op).is_none_or(hides_effect);
    }
}

#[cfg(test)]
mod tests {
    use super::keep;

    #[test]
    fn only_the_latest_are_kept_and_each_once() {
        let mut latest = Vec::new();
        [1, 2, 3, 1, 4].into_iter().for_each(|key| keep(&mut latest, key, 3));
        assert_eq!(latest, [3, 1, 4]);
    }
}
