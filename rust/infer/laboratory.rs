//! Makes the experiments that the judge asks for.

use std::rc::Rc;

use super::follower::Follower;
use crate::exec::{Stop, Verdict};
use crate::explore::{Banned, Direct, Effort, Explorer};
use crate::judge::{Followed, Laboratory, Scrutiny, Survey};
use crate::lang::{Clause, Counterexample, Evaluator, Heap, Invariant, Term, Value};
use crate::model::lengths;
use crate::verify::Tester;

/// The values of one inference, and the means to test them.
pub struct Workbench<'a> {
    pub heap: Heap,
    pub tester: Tester<'a>,
    pub evaluator: Evaluator<'a>,
    /// The runs of one survey.
    pub survey: Effort,
}

impl Laboratory for Workbench<'_> {
    fn explorer(&self) -> &Explorer<'_> {
        &self.tester.explorer
    }

    fn heap(&self) -> &Heap {
        &self.heap
    }

    fn satisfying(&mut self, invariant: &Invariant, values: &[Value]) -> Vec<Value> {
        self.evaluator.settled(&self.heap, |evaluator, heap| {
            values.iter().copied().filter(|&value| evaluator.accepts(heap, invariant, value)).collect()
        })
    }

    fn violators(&mut self, clauses: &[Rc<Clause>], values: &[Value], limit: usize) -> Vec<Vec<Value>> {
        let found = self.evaluator.violators(&self.heap, clauses, values, limit).into_iter();
        found.map(|positions| positions.into_iter().map(|position| values[position]).collect()).collect()
    }

    fn evaluate(&mut self, term: &Term, values: &[Value]) -> Vec<Option<Value>> {
        values.iter().map(|&value| self.evaluator.value(&self.heap, term, value, &[value])).collect()
    }

    fn lengths(&mut self, values: &[Value]) -> Result<Vec<Vec<Option<Value>>>, Stop> {
        lengths(&self.tester.explorer, &mut self.heap, values)
    }

    fn survey(&mut self, suspects: &[Followed]) -> Result<Survey, Stop> {
        let explorer = &mut self.tester.explorer;
        let layout = explorer.layout;
        let signature = explorer.plan.signature;
        let health = explorer.health.clone();
        let processes = explorer.survey(&mut self.heap, self.survey, &|subject, run| {
            let evaluator = Evaluator::new(layout, Box::new(Direct::new(subject, signature, Banned::default())));
            let follower = Follower::new(evaluator, suspects, &health);
            run(Some(&follower));
            follower.seen()
        })?;
        let mut survey = Survey { breaches: vec![Default::default(); suspects.len()], ..Survey::default() };
        for seen in processes {
            survey.ledger.add(&seen.ledger);
            for (all, (violators, witnesses)) in std::iter::zip(&mut survey.breaches, seen.breaches) {
                all.0.extend(violators);
                all.1.extend(witnesses);
            }
        }
        Ok(survey)
    }

    fn learn_baseline(&mut self, sound: &Invariant) -> Result<(), Stop> {
        self.tester.learn_norms(&mut self.heap, sound)
    }

    fn has_printed_model(&self) -> bool {
        self.tester.has_printed_model()
    }

    fn forget_baseline(&mut self) {
        self.tester.forget_baseline();
    }

    fn symptoms(
        &mut self,
        sound: &Invariant,
        values: &[Value],
        scrutiny: Scrutiny,
    ) -> Result<Vec<Verdict<Counterexample>>, Stop> {
        self.tester.symptoms(&mut self.heap, sound, values, scrutiny)
    }

    fn breaches(&mut self, sound: &Invariant, clause: &Rc<Clause>, count: usize) -> Result<Vec<Value>, Stop> {
        self.tester.breaches(&mut self.heap, sound, clause, count)
    }

    fn near_misses(&mut self, answer: &Invariant, further: &Invariant) -> Result<Vec<Value>, Stop> {
        let misses = self.tester.forged_misses(&mut self.heap, answer, further)?.refutation();
        Ok(misses.into_iter().flatten().flat_map(|miss| miss.inputs).collect())
    }
}
