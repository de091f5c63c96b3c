//! Looks at the clauses that were true of every value, and that the answer does not have.

use std::rc::Rc;

use super::baseline::Scrutiny;
use super::forms::{is_sign, is_within_length};
use super::laboratory::Laboratory;
use super::limits::{BREACHES, MAX_DOUBTFUL, MAX_EXAMINED, MAX_OBSERVED, MAX_TRIED};
use super::record::{About, Decided, Judge};
use super::rules::Rule;
use crate::exec::{Stop, Verdict};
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
    /// Whether it lacked only a reason, and nearly all the values that break it misbehave.
    has_reason: bool,
}

/// The likeliest to be meant come first.
pub struct Observations(pub Vec<Observation>);

/// The sturdy clauses and bounds on sizes that had to go since they are not inductive.
fn unproved(considered: &[Considered]) -> Invariant {
    let is_unproved = |Considered { clause, weight, is_refuted, is_standing, is_allowed }: &&Considered| {
        let is_plain = weight.is_sturdy || is_sign(clause) || is_within_length(clause);
        is_plain && weight.evidence == Evidence::Ample && !is_refuted && !is_standing && *is_allowed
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
                found.push(Observation { clause, value, symptom: None, is_unproved, has_reason: false });
            }
            misses = accepted;
        }
        found.truncate(MAX_EXAMINED);
        let values: Vec<Value> = found.iter().map(|observation| observation.value).collect();
        for (observation, verdict) in std::iter::zip(&mut found, lab.symptoms(answer, &values, Scrutiny::Results)?) {
            observation.symptom = verdict.refutation();
        }
        let awaits_reason = |clause: &Rc<Clause>| {
            considered.iter().any(|known| known.clause == *clause && known.weight.evidence == Evidence::NeedsReason)
        };
        let is_likely =
            |observation: &&mut Observation| observation.symptom.is_some() && awaits_reason(&observation.clause);
        for observation in found.iter_mut().filter(is_likely).take(MAX_TRIED) {
            let breaches = lab.breaches(answer, &observation.clause, BREACHES)?;
            let values = lab.satisfying(answer, &breaches);
            let misbehaving =
                lab.symptoms(answer, &values, Scrutiny::Corroborated)?.into_iter().filter(Verdict::is_refuted).count();
            observation.has_reason = misbehaving > 1 && 4 * misbehaving >= 3 * values.len();
        }
        found.sort_by_key(|observation| (!observation.is_unproved, observation.symptom.is_none()));
        Ok(Self(found))
    }

    fn put_in(&self, judge: &Judge, rule: Rule, applies: fn(&Observation) -> bool) -> Invariant {
        let chosen = self.0.iter().filter(|observation| judge.fires(rule, applies(observation)));
        Invariant { clauses: chosen.map(|observation| observation.clause.clone()).collect() }
    }

    /// The clauses that turn out to have a reason, with which the search is to go on.
    pub fn reasoned(&self, judge: &Judge) -> Invariant {
        let reasoned = self.put_in(judge, Rule::MisbehavesWithout, |observation| observation.has_reason);
        for clause in &reasoned.clauses {
            judge.decide(About::Clause(clause.clone()), Decided::In, Some(Rule::MisbehavesWithout));
        }
        reasoned
    }

    /// The clauses that the module needs although they are not inductive. They go in if fresh runs bear them out.
    pub fn needed(&self, judge: &Judge) -> Invariant {
        self.put_in(judge, Rule::NeededNotInductive, |observation| {
            observation.is_unproved && observation.symptom.is_some()
        })
    }

    /// Notes that fresh runs have borne out these of the [needed](Self::needed) clauses.
    pub fn adopt(&mut self, judge: &Judge, needed: &Invariant) {
        for observation in self.0.extract_if(.., |observation| needed.clauses.contains(&observation.clause)) {
            judge.decide(About::Clause(observation.clause), Decided::In, Some(Rule::NeededNotInductive));
        }
    }

    pub fn reported(mut self) -> Vec<Observation> {
        self.0.truncate(MAX_OBSERVED);
        self.0
    }
}
