//! The strategies that the paper compares itself with.

use super::search::{Ending, Search};
use crate::lang::{Counterexample, Harm, Invariant};

/// How many values one-shot learning labels.
const ONE_SHOT_VALUES: usize = 30;

impl Search<'_, '_> {
    /// Conjunctive strengthening, after LoopInvGen: adds conjuncts until the candidate is
    /// inductive, and starts afresh once that has made it too strong.
    pub fn conjunctive(&mut self) -> Result<Invariant, Ending> {
        'restart: loop {
            self.knowledge.examples.negatives.clear();
            let mut invariant = loop {
                let candidate = self.candidate()?;
                match self.refute(|verifier, heap| verifier.sufficient(heap, &candidate))? {
                    found if found.is_empty() => break candidate,
                    found => self.add_negatives(found)?,
                }
            };
            loop {
                self.knowledge.examples.negatives.clear();
                let mut stronger = invariant.clone();
                loop {
                    let missed = self.missed(&stronger)?;
                    if !missed.is_empty() {
                        self.add_positives(&missed);
                        continue 'restart;
                    }
                    let found = self.refute(|verifier, heap| verifier.inductive(heap, &stronger, &invariant, None))?;
                    if found.is_empty() {
                        break;
                    }
                    let positives = self.knowledge.examples.positives().len();
                    self.add_negatives(found)?;
                    if self.knowledge.examples.positives().len() > positives {
                        continue 'restart;
                    }
                    // The new conjunct must reject the inputs, whatever it makes of the output.
                    let negatives = self.knowledge.examples.negatives.iter_mut();
                    negatives
                        .filter(|negative| !negative.is_soft())
                        .for_each(|negative| negative.harm = Harm::Property);
                    stronger = invariant.and(&self.candidate()?);
                }
                if stronger == invariant {
                    return Ok(invariant);
                }
                invariant = stronger;
            }
        }
    }

    /// After LinearArbitrary: satisfies one operation's constraint at a time, and finds a positive
    /// only when a counterexample happens to start from known ones.
    pub fn linear_arbitrary(&mut self) -> Result<Invariant, Ending> {
        let operations = self.verifier.operations();
        let constraints: Vec<_> = std::iter::once(None).chain(operations.into_iter().map(Some)).collect();
        let mut candidate = self.candidate()?;
        let mut satisfied = 0;
        for &constraint in constraints.iter().cycle() {
            loop {
                let found = self.refute(|verifier, heap| match constraint {
                    None => verifier.sufficient(heap, &candidate),
                    only => verifier.inductive(heap, &candidate, &candidate, only),
                })?;
                if found.is_empty() {
                    break;
                }
                self.add_negatives(found)?;
                candidate = self.candidate()?;
                satisfied = 0;
            }
            satisfied += 1;
            if satisfied == constraints.len() {
                break;
            }
        }
        Ok(candidate)
    }

    /// Labels the smallest values by the specification, and synthesizes once.
    pub fn one_shot(&mut self) -> Result<Invariant, Ending> {
        for (value, holds) in self.verify(|verifier, heap| verifier.label_smallest(heap, ONE_SHOT_VALUES))? {
            match holds {
                true => self.knowledge.examples.add_positives(&[value]),
                false => self.knowledge.examples.negatives.push(Counterexample {
                    inputs: vec![value],
                    harm: Harm::Property,
                    op: None,
                }),
            }
        }
        self.candidate()
    }
}
