//! Hanoi's loop.

use super::search::{Ending, Knowledge, MAX_CLAUSES, MAX_ROUNDS, MAX_STRONGEST_ROUNDS, Search};
use crate::exec::Stop;
use crate::lang::{Counterexample, Examples, Harm, Heap, Invariant, Value};
use crate::verify::{Checked, Verifier};

impl Search<'_, '_> {
    /// A candidate that no check shows to be insufficient, or not inductive.
    pub fn hanoi(&mut self) -> Result<Invariant, Ending> {
        let mut challenged = Invariant::default();
        loop {
            let candidate = self.candidate()?;
            self.look_for_accidents(std::mem::take(&mut challenged), &candidate);

            let missed = self.missed(&candidate)?;
            if !missed.is_empty() {
                self.add_positives(&missed);
                continue;
            }
            let negatives = self.no_negatives(&candidate)?;

            if negatives.is_empty() && candidate.clauses.iter().all(|clause| self.evaluator.can_run(clause)) {
                return Ok(candidate);
            }
            if negatives.iter().any(|negative| matches!(negative.harm, Harm::Produced(_))) {
                challenged = self.synthesizer.strongest().and(&candidate);
            }
            self.add_negatives(negatives)?;
        }
    }

    /// A call that leads out of a candidate may only show that it lacks a clause. If one of the `challenged` clauses has
    /// had to go instead, that one held by accident, and others may too.
    fn look_for_accidents(&mut self, challenged: Invariant, candidate: &Invariant) {
        let standing = self.synthesizer.strongest().and(candidate);
        if challenged.clauses.iter().any(|clause| !standing.clauses.contains(clause)) {
            self.verifier.be_thorough();
        }
    }

    pub(super) fn missed(&mut self, candidate: &Invariant) -> Result<Vec<Value>, Stop> {
        let Knowledge { verification, examples, .. } = &mut *self.knowledge;
        Ok(verification
            .time(|| self.verifier.reachable(self.heap, candidate, examples))?
            .refutation()
            .unwrap_or_default())
    }

    fn no_negatives(&mut self, candidate: &Invariant) -> Result<Vec<Counterexample>, Stop> {
        let mut found = Vec::new();
        if self.strongest {
            let strongest = self.synthesizer.strongest();
            found = self.refute(|verifier, heap| verifier.near_misses(heap, candidate, &strongest))?;
            found.retain(|miss| !self.knowledge.examples.negatives.contains(miss));
        }
        if found.is_empty() {
            found = self.refute(|verifier, heap| verifier.sufficient(heap, candidate))?;
        }
        if found.is_empty() {
            found = self.refute(|verifier, heap| verifier.inductive(heap, candidate, candidate, None))?;
        }
        if found.is_empty() && self.strongest {
            let verdict = self.verify(|verifier, heap| verifier.misbehaving(heap, candidate))?;
            self.knowledge.behaves = verdict.has_passed();
            found = verdict.refutation().unwrap_or_default();
        }
        // A specification is a reason for each clause that it needs. Without one, each is attacked harder.
        if found.is_empty() && self.strongest {
            found = self.refute(|verifier, heap| verifier.aimed(heap, candidate))?;
        }
        Ok(found)
    }

    /// A check's counterexamples. The loop learns nothing from one that is inconclusive, so its answer is only a candidate
    /// until a confirmation has passed.
    pub(super) fn refute(
        &mut self,
        check: impl FnOnce(&mut dyn Verifier, &mut Heap) -> Checked,
    ) -> Result<Vec<Counterexample>, Stop> {
        Ok(self.verify(check)?.refutation().unwrap_or_default())
    }

    pub(super) fn verify<T>(&mut self, check: impl FnOnce(&mut dyn Verifier, &mut Heap) -> T) -> T {
        self.knowledge.verification.time(|| check(self.verifier, self.heap))
    }

    /// An invariant that fits the examples.
    pub(super) fn candidate(&mut self) -> Result<Invariant, Ending> {
        let examples = std::mem::take(&mut self.knowledge.examples);
        let candidate = self.synthesize(&examples);
        self.knowledge.examples = examples;
        self.knowledge.candidate = candidate?;
        (self.observer)(self.knowledge);
        Ok(self.knowledge.candidate.clone())
    }

    pub(super) fn synthesize(&mut self, examples: &Examples) -> Result<Invariant, Ending> {
        let knowledge = &mut *self.knowledge;
        knowledge.rounds += 1;
        if knowledge.rounds - knowledge.restarted_at > if self.strongest { MAX_STRONGEST_ROUNDS } else { MAX_ROUNDS } {
            return Err(Ending::OutOfRounds);
        }
        if self.caches.results && !self.strongest {
            let cached = self.evaluator.settled(self.heap, |evaluator, heap| {
                knowledge.results.iter().find(|result| examples.admit(evaluator, heap, result)).cloned()
            });
            if let Some(cached) = cached {
                return Ok(cached);
            }
        }
        let results = knowledge.synthesis.time(|| self.synthesizer.synthesize(self.heap, examples));
        if let Some(best) = results.first().filter(|best| best.variety() > MAX_CLAUSES) {
            return Err(Ending::TooLong(best.clone()));
        }
        knowledge.results.extend(results.iter().cloned());
        results.into_iter().next().ok_or(Ending::NoCandidate)
    }

    pub fn add_positives(&mut self, positives: &[Value]) {
        self.knowledge.examples.add_positives(positives);
        if !self.caches.counterexamples {
            self.knowledge.examples.negatives.clear();
        }
    }

    /// What comes of positives alone is itself reachable: a new positive, or a real violation.
    pub fn add_negatives(&mut self, found: Vec<Counterexample>) -> Result<(), Ending> {
        for negative in found {
            let examples = &mut self.knowledge.examples;
            match (negative.inputs.iter().all(|&input| examples.is_positive(input)), negative.harm) {
                (true, Harm::Produced(output)) => self.add_positives(&[output]),
                (true, Harm::Property) => return Err(Ending::Violated(negative)),
                _ => examples.negatives.push(negative),
            }
        }
        Ok(())
    }
}
