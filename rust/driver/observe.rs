//! Looks at the clauses that were true of every value, and that the answer does not have.

use std::rc::Rc;

use crate::exec::Stop;
use crate::lang::{Clause, Counterexample, Evaluator, Examples, Heap, Invariant, Value};
use crate::synth::Learner;
use crate::verify::{Scrutiny, Tester, Verifier};

/// The most such clauses whose counterexamples are tested for sickness.
const MAX_EXAMINED: usize = 12;

/// This many clauses with a sick counterexample are each tried on the next figure of others.
const MAX_TRIED: usize = 2;
const BREACHES: usize = 10;

/// A clause that says something that the answer does not.
pub struct Observation {
    pub clause: Rc<Clause>,
    /// A value that only it rejects.
    pub value: Value,
    /// How that value is sick, if it is. That is no proof of the clause, but it does show that one is missing.
    pub symptom: Option<Counterexample>,
    /// Whether it has all the evidence that a clause needs, and was left out only because it is not inductive.
    pub is_unproved: bool,
    /// Whether it lacked only a reason, and nearly all the values that break it are sick.
    pub has_reason: bool,
}

pub struct Observer<'s, 'a> {
    pub heap: &'s mut Heap,
    pub tester: &'s mut Tester<'a>,
    pub evaluator: &'s mut Evaluator<'a>,
}

impl Observer<'_, '_> {
    /// The likeliest to be meant come first.
    pub fn observations(
        self,
        learner: &mut Learner<'_>,
        examples: &Examples,
        answer: &Invariant,
    ) -> Result<Vec<Observation>, Stop> {
        let (Self { heap, tester, evaluator }, unproved) = (self, learner.unproved());
        let mut doubtful = unproved.and(&learner.observed(heap, examples, answer));
        let mut refuters = evaluator.violators(heap, &doubtful.clauses, examples.positives(), 1).into_iter();
        doubtful.clauses.retain(|_| refuters.next().is_some_and(|found| found.is_empty()));
        if doubtful.clauses.is_empty() {
            return Ok(Vec::new());
        }
        let mut misses: Vec<Value> =
            tester.near_misses(heap, answer, &doubtful)?.into_iter().flat_map(|miss| miss.inputs).collect();
        misses.sort_by_key(|&miss| heap.size(miss));
        let mut found = Vec::new();
        for clause in doubtful.clauses {
            let rejected: Vec<Value> = evaluator.settled(heap, |evaluator, heap| {
                misses.iter().copied().filter(|&miss| !evaluator.holds(heap, &clause, miss)).collect()
            });
            misses.retain(|miss| !rejected.contains(miss));
            let is_unproved = unproved.clauses.contains(&clause);
            found.extend(rejected.first().map(|&value| Observation {
                clause,
                value,
                symptom: None,
                is_unproved,
                has_reason: false,
            }));
        }
        found.truncate(MAX_EXAMINED);
        let values: Vec<Value> = found.iter().map(|observation| observation.value).collect();
        let symptoms = tester.symptoms(heap, answer, &values, Scrutiny::Results)?;
        std::iter::zip(&mut found, symptoms).for_each(|(observation, symptom)| observation.symptom = symptom);
        let is_likely = |observation: &&mut Observation| {
            observation.symptom.is_some() && learner.awaits_reason(&observation.clause)
        };
        for observation in found.iter_mut().filter(is_likely).take(MAX_TRIED) {
            let mut values = tester.breaches(heap, answer, &observation.clause, BREACHES)?;
            values.retain(|&value| evaluator.settled(heap, |evaluator, heap| evaluator.accepts(heap, answer, value)));
            let sick = tester.symptoms(heap, answer, &values, Scrutiny::Corroborated)?.into_iter().flatten().count();
            observation.has_reason = sick > 1 && 4 * sick >= 3 * values.len();
        }
        found.sort_by_key(|observation| (!observation.is_unproved, observation.symptom.is_none()));
        Ok(found)
    }
}
