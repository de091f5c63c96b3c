//! Where a reachable value came from.

use serde::{Deserialize, Serialize};

use crate::lang::OpId;

/// The calls that went into a value.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Lineage {
    /// A bit for each operation. In a very wide module several share one, which only makes more values look affected.
    operations: u128,
    /// Whether any of them had a negative, huge or infinite argument.
    pub is_extreme: bool,
    /// The operation that returned it, if that was given no subject.
    pub maker: Option<OpId>,
}

fn bit(op: OpId) -> u128 {
    1 << (op % u128::BITS as usize)
}

impl Lineage {
    pub fn of_call(op: OpId, is_extreme: bool, is_maker: bool) -> Self {
        Self { operations: bit(op), is_extreme, maker: is_maker.then_some(op) }
    }

    /// That of a call which was also given a value of this lineage.
    pub fn given(self, input: Self) -> Self {
        Self { operations: self.operations | input.operations, is_extreme: self.is_extreme || input.is_extreme, ..self }
    }

    pub fn avoids(self, ops: &[OpId]) -> bool {
        ops.iter().all(|&op| self.operations & bit(op) == 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_descends_from_every_call_behind_its_inputs() {
        let made = Lineage::of_call(3, true, true);
        let changed = Lineage::of_call(200, false, false).given(made);
        assert!(!changed.avoids(&[3]) && !changed.avoids(&[4, 200]) && changed.avoids(&[4]));
        assert!(changed.is_extreme && changed.maker.is_none() && made.maker == Some(3));
    }
}
