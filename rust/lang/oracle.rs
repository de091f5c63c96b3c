//! How the evaluator learns what the module's own functions give.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use super::{Heap, Value};

/// What a function that only compares two keys gives if the first is less, equal or greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Comparison(pub [Value; 3]);

impl Comparison {
    #[inline]
    pub fn apply(self, order: Ordering) -> Value {
        self.0[(order as isize + 1) as usize]
    }
}

/// Work for one share, given an oracle that answers at once, with its result as bytes.
pub type Delegated<'a> = dyn Fn(Box<dyn Oracle + '_>, usize) -> Vec<u8> + 'a;

/// Answers calls of the signature's helpers.
pub trait Oracle {
    /// The call's result, an integer or a boolean. `None` if it fails, or is not yet known.
    fn ask(&mut self, heap: &Heap, helper: usize, args: &[Value]) -> Option<Value>;

    /// Whether a helper has crashed or hung, and so has no place in an invariant.
    fn is_banned(&self, helper: usize) -> bool;

    /// For each helper, what it gives if it only compares its arguments. It then need not be asked.
    fn comparisons(&mut self) -> Vec<Option<Comparison>> {
        Vec::new()
    }

    /// Does each of these shares of a job in a process of its own, side by side. None may fail.
    fn delegate(&mut self, _shares: usize, _job: &Delegated<'_>) -> Option<Vec<Vec<u8>>> {
        None
    }

    /// Whether some answers are still to be looked up.
    fn is_waiting(&self) -> bool {
        false
    }

    /// Looks up the answers that were not yet known, and says whether there were any.
    fn settle(&mut self, _heap: &Heap) -> bool {
        false
    }
}
