//! Finds what a report says of each clause: a small value that only it rejects, and the reason for it.

use std::rc::Rc;

use super::conclusion::{Offence, ReasonedClause};
use crate::exec::Stop;
use crate::explore::{Fault, Finding};
use crate::judge::Scrutiny;
use crate::lang::{Anchor, Clause, Counterexample, Evaluator, Harm, Heap, Invariant, Value};
use crate::verify::Tester;

pub struct Explainer<'s, 'a> {
    pub heap: &'s mut Heap,
    pub tester: &'s mut Tester<'a>,
    pub evaluator: &'s mut Evaluator<'a>,
    pub invariant: &'s Invariant,
    pub negatives: &'s [Counterexample],
}

fn is_only_breach(
    evaluator: &mut Evaluator<'_>,
    heap: &Heap,
    all: &Invariant,
    clause: &Rc<Clause>,
    value: Value,
) -> bool {
    !evaluator.holds(heap, clause, value)
        && all.clauses.iter().all(|other| other == clause || evaluator.holds(heap, other, value))
}

impl Explainer<'_, '_> {
    /// For each clause, a small value that only it rejects, if one is known.
    fn rejected_values(&mut self) -> Vec<Option<Value>> {
        let negatives = self.negatives.iter().flat_map(|negative| &negative.inputs);
        let mut suspects: Vec<Value> = self.tester.enumerated().iter().chain(negatives).copied().collect();
        suspects.sort_by_key(|&value| self.heap.size(value));
        let invariant = self.invariant;
        let find = |clause| {
            self.tester.explorer.sandbox.pulse().ok()?;
            let is_witness = |evaluator: &mut Evaluator<'_>, heap: &Heap, value| {
                is_only_breach(evaluator, heap, invariant, clause, value)
            };
            let found = self.evaluator.settled(self.heap, |evaluator, heap| {
                suspects.iter().copied().find(|&value| is_witness(evaluator, heap, value))
            });
            Some(self.tester.simplify(self.heap, invariant, found?, is_witness))
        };
        invariant.clauses.iter().map(find).collect()
    }

    /// For each clause, the harm that it is known to prevent. `rejected` are the values of [`Self::rejected_values`].
    fn reasons(&mut self, rejected: &[Option<Value>]) -> Result<Vec<Option<Counterexample>>, Stop> {
        let values: Vec<Value> = rejected.iter().flatten().copied().collect();
        self.tester.is_illustrating = true;
        let symptoms = self.tester.symptoms(self.heap, self.invariant, &values, Scrutiny::Results);
        self.tester.is_illustrating = false;
        let mut symptoms = symptoms?.into_iter();
        let reason = |(clause, value): (&Rc<Clause>, &Option<Value>)| {
            let symptom = value.and_then(|_| symptoms.next()?.refutation());
            let others = self.invariant.clauses.iter().filter(|other| *other != clause);
            let without = Invariant { clauses: others.cloned().collect() };
            let prevented = self.evaluator.settled(self.heap, |evaluator, heap| {
                let harmful = self.negatives.iter().filter(|negative| negative.harm != Harm::NearMiss);
                let prevented = harmful.filter(|negative| {
                    negative.refutes(evaluator, heap, &without) && !negative.refutes(evaluator, heap, self.invariant)
                });
                prevented.min_by_key(|negative| matches!(negative.harm, Harm::Produced(_))).cloned()
            });
            symptom.or(prevented)
        };
        Ok(std::iter::zip(&self.invariant.clauses, rejected).map(reason).collect())
    }

    /// Each clause with a value that it rules out, and the reason for it. With no time left, some have neither.
    pub fn clauses(&mut self) -> Vec<ReasonedClause> {
        let rejected = self.rejected_values();
        let mut reasons = self.reasons(&rejected).unwrap_or_default().into_iter();
        let reasoned = |(clause, rejected): (&Rc<Clause>, _)| ReasonedClause {
            clause: clause.clone(),
            rejected,
            prevented: reasons.next().flatten(),
        };
        std::iter::zip(&self.invariant.clauses, rejected).map(reasoned).collect()
    }

    /// For each of these calls, the clause that it broke, and where.
    pub fn offences(&mut self, set_aside: &[Finding]) -> Vec<Option<Offence>> {
        let explorer = &self.tester.explorer;
        let clauses = &self.invariant.clauses;
        let layout = explorer.layout;
        let types = &explorer.plan.signature.types;
        self.evaluator.settled(self.heap, |evaluator, heap| {
            let offence = |finding: &Finding| {
                let Fault::Invariant { value: Some(value), .. } = finding.fault else { return None };
                let clause = clauses.iter().find(|clause| !evaluator.holds(heap, clause, value))?.clone();
                let Anchor::Every(site) = clause.anchor else { return Some(Offence { clause, part: None }) };
                let breaks = |&node: &Value| evaluator.value(heap, &clause.body, value, &[node]) != Some(Value::TRUE);
                let node = layout.anchored(heap, clause.anchor, value).into_iter().rfind(breaks);
                Some(Offence { clause, part: node.map(|node| (layout.node_type(types, site), node)) })
            };
            set_aside.iter().map(offence).collect()
        })
    }
}
