//! The loop and its rivals on a toy: a counter that starts at 0, and goes up by one while it is below a limit.

use std::rc::Rc;

use crate::exec::{Stop, Untested, Verdict};
use crate::infer::{Caches, Ending, Knowledge, Search};
use crate::lang::{Anchor, Clause, Harm, Layout, OpId, Oracle, Relation, Term, Type, TypeId, Types, Value};
use crate::lang::{Counterexample, Evaluator, Examples, Heap, Invariant};
use crate::synth::Synthesizer;
use crate::verify::{Checked, Verifier};

const NUMBERS: std::ops::Range<i64> = 0..20;

fn at_most(bound: i64) -> Invariant {
    let body = Term::Var(0).compare(Relation::Le, Term::Int(bound));
    Invariant { clauses: vec![Rc::new(Clause { anchor: Anchor::Root, body })] }
}

struct NoHelpers;

impl Oracle for NoHelpers {
    fn ask(&mut self, _: &Heap, _: usize, _: &[Value]) -> Option<Value> {
        None
    }

    fn is_banned(&self, _: usize) -> bool {
        false
    }
}

fn evaluator(layout: &Layout) -> Evaluator<'_> {
    Evaluator::new(layout, Box::new(NoHelpers))
}

/// Offers the loosest bound that fits.
struct Bounds<'a>(Evaluator<'a>);

impl Synthesizer for Bounds<'_> {
    fn synthesize(&mut self, heap: &mut Heap, examples: &Examples) -> Vec<Invariant> {
        NUMBERS.rev().map(at_most).find(|bound| examples.admit(&mut self.0, heap, bound)).into_iter().collect()
    }
}

/// Tries every number. The property is that the counter is at most `safe`. From past `limit`, it goes up again.
struct Counter<'a> {
    evaluator: Evaluator<'a>,
    limit: i64,
    safe: i64,
}

impl Counter<'_> {
    fn accepted(&mut self, heap: &Heap, invariant: &Invariant) -> Vec<i64> {
        NUMBERS.filter(|&number| self.evaluator.accepts(heap, invariant, Value::int(number))).collect()
    }
}

fn first(mut found: impl Iterator<Item = (i64, Harm)>) -> Checked {
    Ok(Verdict::of(
        NUMBERS.count() as u64,
        Vec::from_iter(found.next().map(|(input, harm)| Counterexample {
            inputs: vec![Value::int(input)],
            harm,
            op: None,
        })),
    ))
}

impl Verifier for Counter<'_> {
    fn reachable(&mut self, heap: &mut Heap, candidate: &Invariant, _: &Examples) -> Result<Verdict<Vec<Value>>, Stop> {
        let accepted = self.accepted(heap, candidate);
        Ok(Verdict::of(1, (0..=self.limit).filter(|number| !accepted.contains(number)).map(Value::int).collect()))
    }

    fn sufficient(&mut self, heap: &mut Heap, candidate: &Invariant) -> Checked {
        first(self.accepted(heap, candidate).into_iter().filter(|&n| n > self.safe).map(|n| (n, Harm::Property)))
    }

    fn inductive(&mut self, heap: &mut Heap, assumed: &Invariant, ensured: &Invariant, _: Option<OpId>) -> Checked {
        let (inputs, outputs) = (self.accepted(heap, assumed), self.accepted(heap, ensured));
        let leaving = inputs.into_iter().filter(|&n| n != self.limit && !outputs.contains(&(n + 1)));
        first(leaving.map(|n| (n, Harm::Produced(Value::int(n + 1)))))
    }

    fn misbehaving(&mut self, _: &mut Heap, _: &Invariant) -> Checked {
        Ok(Verdict::Inconclusive(Untested::NothingToTest))
    }

    fn aimed(&mut self, _: &mut Heap, _: &Invariant) -> Checked {
        Ok(Verdict::Inconclusive(Untested::NothingToTest))
    }

    fn near_misses(&mut self, _: &mut Heap, _: &Invariant, _: &Invariant) -> Checked {
        Ok(Verdict::Inconclusive(Untested::NothingToTest))
    }

    fn be_thorough(&mut self) {}

    fn label_smallest(&mut self, _: &mut Heap, _: usize) -> Result<Vec<(Value, bool)>, Stop> {
        Ok(NUMBERS.map(|number| (Value::int(number), number <= self.safe)).collect())
    }

    fn operations(&self) -> Vec<OpId> {
        vec![0]
    }
}

/// The greatest number that the strategy's answer accepts.
fn bound(limit: i64, safe: i64, strategy: fn(&mut Search<'_, '_>) -> Result<Invariant, Ending>) -> Option<i64> {
    let layout = Layout::new(&Types::from(vec![Type::Int { natural: true }]), TypeId(0));
    let mut heap = Heap::default();
    let mut counter = Counter { evaluator: evaluator(&layout), limit, safe };
    let answer = strategy(&mut Search {
        heap: &mut heap,
        synthesizer: &mut Bounds(evaluator(&layout)),
        verifier: &mut counter,
        evaluator: &mut evaluator(&layout),
        knowledge: &mut Knowledge::default(),
        caches: Caches { results: true, counterexamples: true },
        strongest: false,
        observer: &|_| (),
    });
    counter.accepted(&heap, &answer.ok()?).pop()
}

#[test]
fn each_loop_strengthens_the_property_until_it_is_inductive() {
    assert_eq!(bound(5, 9, |search| search.hanoi()), Some(5));
    assert_eq!(bound(5, 9, |search| search.conjunctive()), Some(5));
    assert_eq!(bound(5, 9, |search| search.linear_arbitrary()), Some(5));
    assert_eq!(bound(5, 9, |search| search.one_shot()), Some(9));
}

#[test]
fn there_is_no_answer_if_calls_break_the_property() {
    assert_eq!(bound(9, 5, |search| search.hanoi()), None);
}
