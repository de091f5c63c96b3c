//! What is known about an invariant so far.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::{Evaluator, Heap, Invariant, OpId, Portable, Value};

/// The paper's (S, V): values that a candidate accepted, and what came of them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counterexample {
    pub inputs: Vec<Value>,
    pub harm: Harm,
    pub op: Option<OpId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Harm {
    /// A property is false of the inputs, so one of them must be rejected.
    Property,
    /// The module made this from the inputs: accept it, or reject one of them.
    Produced(Value),
    /// A call crashed, hung or failed an assertion. An input should be rejected if one can be.
    Hazard,
    /// A call did what it never does on reachable values. An input should be rejected if one can be.
    Misbehaviour(Symptom),
    /// The input breaks a clause that every reachable value satisfies.
    NearMiss,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Symptom {
    Raises,
    /// It gives something else than on a reachable value with the same contents.
    Differs,
    /// It reads out contents that no reachable value has.
    Contents,
}

impl Portable for Counterexample {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.inputs.values(visit);
        if let Harm::Produced(output) = &mut self.harm {
            visit(output);
        }
    }
}

impl Counterexample {
    /// Whether it still counts against `invariant`.
    pub fn refutes(&self, evaluator: &mut Evaluator<'_>, heap: &Heap, invariant: &Invariant) -> bool {
        let mut accepts = |value| evaluator.accepts(heap, invariant, value);
        self.inputs.iter().all(|&input| accepts(input))
            && !matches!(self.harm, Harm::Produced(output) if accepts(output))
    }

    /// Whether an answer may leave it standing.
    pub fn is_soft(&self) -> bool {
        self.is_misbehaviour() || self.harm == Harm::NearMiss
    }

    /// Whether the module misbehaved, or worse.
    pub fn is_misbehaviour(&self) -> bool {
        matches!(self.harm, Harm::Hazard | Harm::Misbehaviour(_))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Examples {
    positives: Vec<Value>,
    known: FxHashSet<Value>,
    pub negatives: Vec<Counterexample>,
}

impl Examples {
    /// Values that public calls can build.
    pub fn positives(&self) -> &[Value] {
        &self.positives
    }

    pub fn is_positive(&self, value: Value) -> bool {
        self.known.contains(&value)
    }

    pub fn add_positives(&mut self, values: &[Value]) {
        self.positives.extend(values.iter().filter(|&&value| self.known.insert(value)));
    }

    pub fn admit(&self, evaluator: &mut Evaluator<'_>, heap: &Heap, invariant: &Invariant) -> bool {
        invariant.clauses.iter().all(|clause| evaluator.can_run(clause))
            && !self.negatives.iter().any(|negative| negative.refutes(evaluator, heap, invariant))
            && self.positives.iter().all(|&value| evaluator.accepts(heap, invariant, value))
    }
}
