//! Looks at the clauses that were true of every value, and that the answer does not have.

use std::rc::Rc;

use super::baseline::Scrutiny;
use super::forms::{is_sign, is_within_length};
use super::laboratory::Laboratory;
use super::limits::{MAX_DOUBTFUL, MAX_EXAMINED, MAX_OBSERVED};

use crate::exec::Stop;
use crate::lang::{Clause, Counterexample, Invariant, Value};
use crate::synth::{Considered, Evidence};

/// A clause that says something that the answer does not.
pub struct Observation {
    pub clause: Rc<Clause>,
    /// A value that only it rejects.
    pub value: Value,
    /// How that value misbehaves, if it does. That is no proof of the clause, but it does show that one is missing.
    pub symptom: Option<Counterexample>,
    /// Whether it has all the evidence that a clause needs, and was left out only because it is not inductive.
    pub is_unproved: bool,
}

/// The likeliest to be meant come first.
pub struct Observations(pub Vec<Observation>);

/// The sturdy clauses and bounds on sizes that had to go since they are not inductive.
fn unproved(considered: &[Considered]) -> Invariant {
    let is_unproved = |Considered { clause, weight, is_refuted, is_standing, is_allowed }: &&Considered| {
        let is_plain = weight.is_sturdy || is_sign(clause) || is_within_length(clause);
        is_plain
            && !weight.is_unsaid
            && weight.evidence == Evidence::Ample
            && !is_refuted
            && !is_standing
            && *is_allowed
    };
    Invariant {
        clauses: considered.iter().filter(is_unproved).take(MAX_DOUBTFUL).map(|found| found.clause.clone()).collect(),
    }
}

impl Observations {
    /// `lacking` are the inductive clauses that lack evidence, the plainest first.
    pub fn make(
        lab: &mut dyn Laboratory,
        answer: &Invariant,
        considered: &[Considered],
        mut lacking: Invariant,
        positives: &[Value],
    ) -> Result<Self, Stop> {
        let unproved = unproved(considered);
        lacking.clauses.truncate(MAX_DOUBTFUL);
        let mut doubtful = unproved.and(&lacking);
        let mut refuters = lab.violators(&doubtful.clauses, positives, 1).into_iter();
        doubtful.clauses.retain(|_| refuters.next().is_some_and(|found| found.is_empty()));
        if doubtful.clauses.is_empty() {
            return Ok(Self(Vec::new()));
        }
        let mut misses = lab.near_misses(answer, &doubtful)?;
        misses.sort_by_key(|&miss| lab.heap().size(miss));
        let mut found = Vec::new();
        for clause in doubtful.clauses {
            let accepted = lab.satisfying(&Invariant { clauses: vec![clause.clone()] }, &misses);
            if let Some(&value) = misses.iter().find(|miss| !accepted.contains(miss)) {
                let is_unproved = unproved.clauses.contains(&clause);
                found.push(Observation { clause, value, symptom: None, is_unproved });
            }
            misses = accepted;
        }
        found.truncate(MAX_EXAMINED);
        let values: Vec<Value> = found.iter().map(|observation| observation.value).collect();
        for (observation, verdict) in std::iter::zip(&mut found, lab.symptoms(answer, &values, Scrutiny::Results)?) {
            observation.symptom = verdict.refutation();
        }

        found.sort_by_key(|observation| (!observation.is_unproved, observation.symptom.is_none()));
        Ok(Self(found))
    }

    pub fn reported(mut self) -> Vec<Observation> {
        self.0.truncate(MAX_OBSERVED);
        self.0
    }
}
