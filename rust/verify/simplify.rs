//! Makes a forged value simpler, for a reader.

use super::mutate::{Mutator, magnitude};
use super::tester::Tester;
use crate::lang::{Evaluator, Heap, Invariant, Value};

/// The rounds of making a value simpler for a reader, and the choices in each.
const SIMPLIFICATIONS: usize = 24;
const SIMPLER_CHOICES: usize = 300;
/// The blocks of all those choices. A value that takes more stays too large to read anyway.
const SIMPLIFYING_BLOCKS: usize = 300_000;

impl Tester<'_> {
    /// The simplest value near `value` that still passes `test`.
    pub fn simplify(
        &mut self,
        heap: &mut Heap,
        guide: &Invariant,
        mut value: Value,
        test: impl Fn(&mut Evaluator<'_>, &Heap, Value) -> bool,
    ) -> Value {
        let mut mutator = Mutator::new(self.explorer.plan.signature, &self.samples.parts, guide, 0);
        let mut blocks = 0;
        for _ in 0..SIMPLIFICATIONS {
            if blocks > SIMPLIFYING_BLOCKS {
                break;
            }
            let simpler = mutator.simpler(heap, &mut self.evaluator, value);
            blocks += simpler.len() * heap.bulk(value) as usize;
            let passing = self.evaluator.settled(heap, |evaluator, heap| {
                let may_dangle = evaluator.layout.has_loops();
                let mut passes = |&other: &Value| !(may_dangle && heap.dangles(other)) && test(evaluator, heap, other);
                // The smallest come first.
                let mut by_size =
                    simpler[..simpler.len().min(SIMPLER_CHOICES)].chunk_by(|&a, &b| heap.size(a) == heap.size(b));
                by_size.find_map(|alike| {
                    alike.iter().copied().filter(&mut passes).min_by_key(|&other| magnitude(heap, other))
                })
            });
            let Some(next) = passing else { break };
            value = next;
        }
        value
    }
}
