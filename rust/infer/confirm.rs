//! Compiles a candidate's text and tests that, with fresh seeds.
//!
//! The text is what users get, so it has the last word. Where it does not compile, or rejects a reachable value that
//! the search cannot read or would accept, the clause at fault is found and taken back.

use std::rc::Rc;

use super::host::Setup;
use super::laboratory::Workbench;
use crate::exec::{Sandbox, Stop, Verdict};
use crate::explore::{Chore, Effort, Fault, Finding, Pace, Plan};
use crate::judge::shortfalls::has_untested_properties;
use crate::lang::{Clause, Counterexample, Field, Heap, Invariant, OpId, Value};
use crate::load::Error;
use crate::verify::{Calls, Tester};

/// No trial changes a value through one of its parts, as `Trie.unset (Trie.sub t path) rest` does. Only runs can, so a
/// module that allows it gets this many times as many, after any surprise.
const ALIASING_FACTOR: usize = 3;

pub enum Confirmation {
    /// It passed this many tests. They were only runs of public calls, unless it `is_inductive`.
    Passed {
        tests: u64,
        is_inductive: bool,
    },
    /// Too few tests could be made, or none of its properties.
    Inconclusive,
    /// It rejects one of these reachable values.
    Rejects(Vec<Value>),
    Refuted(Vec<Counterexample>),
    /// These clauses cannot be part of an answer.
    Unusable(Vec<Rc<Clause>>),
    /// Public calls break a property.
    Violated(Box<Finding>),
    /// It does not compile, and no one clause is the cause.
    Uncompiled(Error),
}

/// Whether an operation may return a part of its argument as a value of its own, whose structure a call can then change.
fn may_give_parts(plan: &Plan<'_>) -> bool {
    let signature = plan.signature;
    let types = &signature.types;
    let leads_back = |ty| types.contents(ty).contains(&signature.repr());
    let is_link = |field: &Field| field.mutable && leads_back(field.ty);
    let has_link = |ty| types.constructors(ty).iter().flat_map(|constructor| &constructor.fields).any(is_link);
    let derives = |&op: &OpId| plan.takes_subject(op) && signature.may_hold_subject(signature.result(op));
    types.contents(signature.repr()).into_iter().any(has_link) && plan.operations.iter().any(derives)
}

fn alone(clause: &Rc<Clause>) -> Invariant {
    Invariant { clauses: vec![clause.clone()] }
}

/// The module with this invariant compiled in. A compiler that the clock has ended says nothing of the text.
fn compiled<'a>(setup: &Setup<'a>, invariant: &Invariant) -> Result<Result<Box<dyn Sandbox + 'a>, Error>, Stop> {
    let sandbox = setup.host.sandbox(Some(invariant));
    setup.host.pulse()?;
    Ok(sandbox)
}

pub fn confirm(setup: &Setup<'_>, bench: &mut Workbench<'_>, candidate: &Invariant) -> Result<Confirmation, Stop> {
    let sandbox = match compiled(setup, candidate)? {
        Ok(sandbox) => sandbox,
        Err(error) => return unprintable(setup, candidate, error),
    };
    let Workbench { heap, evaluator, .. } = bench;
    let mut tester = bench.tester.successor(&*sandbox);
    let pace = tester.pace;
    let factor = if setup.strongest && pace != Pace::Brisk && may_give_parts(setup.plan) { ALIASING_FACTOR } else { 1 };
    let fresh = Effort { calls: pace.share(Chore::FinalRuns, setup.budget.fresh.calls * factor), ..setup.budget.fresh };
    let planned = pace.share(Chore::FinalTrials, setup.budget.last);
    tester.explorer.most_sent = pace.share(Chore::FinalRuns, tester.explorer.most_sent);
    // What a raising callback does to an earlier candidate says nothing about this one.
    tester.explorer.hazards.retain(|hazard| matches!(hazard.fault, Fault::Hazard(_)));
    let confirmation = match tester.explore(heap, fresh)? {
        Verdict::Refuted(finding) => match finding.fault {
            Fault::Invariant { value: Some(value), .. }
                if !evaluator.settled(heap, |evaluator, heap| evaluator.accepts(heap, candidate, value)) =>
            {
                Confirmation::Rejects(tester.pool().iter().copied().chain([value]).collect())
            }
            Fault::Invariant { .. } => {
                Confirmation::Unusable(Vec::from_iter(culprit(setup, &mut tester, heap, candidate, &finding)?))
            }
            _ => Confirmation::Violated(finding.into()),
        },
        Verdict::Inconclusive(_) => Confirmation::Inconclusive,
        Verdict::Passed { .. } => {
            let wanted = planned.saturating_sub(tester.explorer.tally.total() as usize).max(planned / 2);
            // On a forged cycle, say, the two readings may differ. The search could learn nothing from that.
            let refutes = |heap: &Heap, found: &Counterexample| {
                evaluator.settled(heap, |evaluator, heap| found.refutes(evaluator, heap, candidate))
            };
            let verdict = tester.confirm(heap, Some(candidate), Calls::Both, wanted, refutes)?;
            let tests = tester.explorer.tally.total();
            match verdict {
                Verdict::Refuted(found) => Confirmation::Refuted(found),
                _ if !setup.plan.properties.is_empty() && has_untested_properties(&tester.explorer) => {
                    Confirmation::Inconclusive
                }
                _ if setup.judge.is_too_little(tests, planned) && !candidate.clauses.is_empty() => {
                    Confirmation::Inconclusive
                }
                _ => {
                    tester.explorer.shrink_set_aside(heap)?;
                    Confirmation::Passed { tests, is_inductive: verdict.has_passed() }
                }
            }
        }
    };
    bench.tester.absorb(tester);
    Ok(confirmation)
}

fn unprintable(setup: &Setup<'_>, candidate: &Invariant, error: Error) -> Result<Confirmation, Stop> {
    let mut unusable = Vec::new();
    if compiled(setup, &Invariant::default())?.is_ok() {
        for clause in &candidate.clauses {
            unusable.extend(compiled(setup, &alone(clause))?.err().map(|_| clause.clone()));
        }
    }
    Ok(if unusable.is_empty() { Confirmation::Uncompiled(error) } else { Confirmation::Unusable(unusable) })
}

/// The first clause whose own text rejects the value that the finding leads to.
fn culprit(
    setup: &Setup<'_>,
    tester: &mut Tester<'_>,
    heap: &mut Heap,
    candidate: &Invariant,
    finding: &Finding,
) -> Result<Option<Rc<Clause>>, Stop> {
    for clause in &candidate.clauses {
        let Ok(sandbox) = compiled(setup, &alone(clause))? else { continue };
        if tester.explorer.successor(&*sandbox).reason(heap, finding)?.is_some() {
            return Ok(Some(clause.clone()));
        }
    }
    Ok(None)
}
