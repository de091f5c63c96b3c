//! Climbs toward each bound of a candidate, through public calls alone.
//!
//! The *slack* of a value is how far it is from breaking a bound. The climb starts from the reachable value with the
//! least. It calls an operation on that, or repeats the best call so far with one argument changed, and keeps any
//! result with no more slack. Arguments are sized by the bound's constant. What it finds is reachable.

use super::caller::{MAX_INPUTS, Outcome, Witness};
use super::trials::Trials;
use crate::exec::SHARDS;
use crate::explore::{Input, Program};
use crate::lang::{Clause, Evaluator, Heap, Invariant, Kind, MAX_INT, MIN_INT, Relation, Rng, Term, Value};

/// How many reachable values are weighed for the start.
const STARTS: usize = 200;
/// A climb ends after this much work with no gain, or this much in all.
const PATIENCE: usize = 500;
const MAX_WORK: usize = 12_000;
/// One value in this many that is only as good as the best replaces it, so that a climb can cross a plateau.
const SIDESTEP_ODDS: usize = 4;
/// However large the values are, it takes this many steps.
const MIN_STEPS: usize = 60;
/// A list or a string is not doubled past this length.
const MAX_LENGTH: usize = 3000;

/// The comparison inside a clause's guard and quantifiers, if it bounds a number and is no mere order of keys.
fn bound(term: &Term) -> Option<&Term> {
    match term {
        Term::All(_, body) | Term::Or(_, body) => bound(body),
        Term::Compare(Relation::Eq, _, constant) if matches!(**constant, Term::Int(3..)) => Some(term),
        Term::Compare(Relation::Lt | Relation::Le | Relation::Gt | Relation::Ge, ..) => {
            let is_numeric = term
                .any(&mut |part| matches!(part, Term::Int(_) | Term::Length(_) | Term::Measure(..) | Term::Arith(..)));
            (is_numeric && !term.any(&mut |part| matches!(part, Term::Call(..) | Term::Apply(..)))).then_some(term)
        }
        _ => None,
    }
}

/// Whether there is anything to climb toward.
pub fn has_bound(candidate: &Invariant) -> bool {
    candidate.clauses.iter().any(|clause| bound(&clause.body).is_some())
}

fn slack_of_term(
    evaluator: &mut Evaluator<'_>,
    heap: &Heap,
    term: &Term,
    root: Value,
    variables: &[Value],
) -> Option<i128> {
    match term {
        Term::All(range, body) => {
            let items = evaluator.items(heap, range, root, variables).into_iter();
            items.filter_map(|item| slack_of_term(evaluator, heap, body, root, &[variables, &[item]].concat())).min()
        }
        Term::Or(exempt, body) => (evaluator.value(heap, exempt, root, variables)? == Value::FALSE)
            .then(|| slack_of_term(evaluator, heap, body, root, variables))?,
        Term::Compare(relation, a, b) => {
            let [a, b] = [a, b].map(|side| evaluator.value(heap, side, root, variables)?.as_int().map(i128::from));
            Some(if matches!(relation, Relation::Lt | Relation::Le) { b? - a? } else { a? - b? })
        }
        _ => None,
    }
}

/// The least slack anywhere in a value, or `None` if the clause says nothing about it.
fn slack(evaluator: &mut Evaluator<'_>, heap: &Heap, clause: &Clause, value: Value) -> Option<i128> {
    let nodes = evaluator.layout.anchored(heap, clause.anchor, value);
    nodes.into_iter().filter_map(|node| slack_of_term(evaluator, heap, &clause.body, value, &[node])).min()
}

/// A plain argument, a little or a lot larger or smaller.
fn scaled(heap: &mut Heap, rng: &mut Rng, value: Value) -> Option<Value> {
    Some(match (value.as_int(), heap.kind(value)) {
        (Some(n), _) => Value::int(
            rng.pick(&[n + 1, n - 1, n / 2, -n, n.saturating_mul(2), n.saturating_mul(2)])?.clamp(MIN_INT, MAX_INT),
        ),
        (_, Some(Kind::Float)) => heap.float(heap.as_float(value) * rng.pick(&[0.1, 0.5, 0.9, 1.1, 2., 10.])?),
        (_, Some(Kind::Text)) => {
            let bytes = heap.bytes(value);
            let added = rng.pick(&[1, bytes.len()])?.min(bytes.len()).min(MAX_LENGTH.saturating_sub(bytes.len()));
            heap.text(Kind::Text, 0, &[&bytes[..], &bytes[..added]].concat())
        }
        _ => value,
    })
}

/// The best value so far, and the trial that made it.
struct Summit {
    slack: i128,
    value: Value,
    trial: Option<(Program, Vec<Value>)>,
}

impl Trials<'_> {
    /// This shard's share of the candidate's bounds.
    pub fn climb(mut self, candidate: &Invariant, shard: usize) -> Outcome {
        let bounds = candidate.clauses.iter().filter_map(|clause| Some((clause, bound(&clause.body)?)));
        for (clause, bound) in bounds.skip(shard).step_by(SHARDS) {
            let mut aim = None;
            bound.any(&mut |term| {
                aim = aim.max(if let Term::Int(constant @ (..=-3 | 3..)) = term { Some(*constant) } else { None });
                false
            });
            if let Some(mut witness) = self.climb_toward(clause, aim) {
                // Its inputs came of public calls, so nothing has to be assumed of them.
                witness.counterexample.inputs.clear();
                self.caller.keep(witness);
            }
        }
        self.caller.finish()
    }

    fn climb_toward(&mut self, clause: &Clause, aim: Option<i64>) -> Option<Witness> {
        let pool = self.caller.context.pool.values();
        let caller = &mut self.caller;
        let weigh = |&value: &Value| {
            Some(Summit { slack: slack(&mut caller.evaluator, caller.runner.heap, clause, value)?, value, trial: None })
        };
        let mut best =
            pool.iter().step_by(pool.len() / STARTS + 1).filter_map(weigh).min_by_key(|start| start.slack)?;
        let (limit, mut deadline) = (self.caller.work + MAX_WORK, self.caller.work + PATIENCE);
        let mut steps = 0;
        while (self.caller.work < deadline.min(limit) || steps < MIN_STEPS) && self.caller.is_trustworthy() {
            steps += 1;
            self.caller.work += 1;
            let Some((found, inputs)) = self.step(&best, aim) else { continue };
            if let Some(witness) = found {
                if witness.counterexample.is_soft() {
                    continue;
                }
                return Some(witness);
            }
            for value in self.caller.outputs().into_iter().filter(|_| self.caller.runner.log.strain.is_none()) {
                let Some(slack) = slack(&mut self.caller.evaluator, self.caller.runner.heap, clause, value) else {
                    continue;
                };
                if slack < best.slack {
                    deadline = self.caller.work + PATIENCE;
                }
                if slack < best.slack
                    || slack == best.slack && value != best.value && self.mutator.rng.one_in(SIDESTEP_ODDS)
                {
                    best = Summit {
                        slack,
                        value,
                        trial: Some((self.caller.runner.program(&self.caller.steps), inputs.clone())),
                    };
                }
            }
        }
        None
    }

    /// One trial from the summit: any harm that it did, and its inputs.
    fn step(&mut self, best: &Summit, aim: Option<i64>) -> Option<(Option<Witness>, Vec<Value>)> {
        let pool = self.caller.context.pool.values();
        let rng = &mut self.mutator.rng;
        let last = best.trial.as_ref().filter(|_| rng.one_in(2));
        if let Some((program, inputs)) = last.filter(|_| rng.one_in(2)) {
            let program = self.varied(program.clone())?;
            return Some((self.caller.replay(&program, inputs), inputs.clone()));
        }
        let op = last
            .and_then(|(program, _)| program.steps.last())
            .map(|step| step.op)
            .or_else(|| rng.pick(self.quota.menu))?;
        let mut inputs = [best.value; MAX_INPUTS];
        inputs[1] = if rng.one_in(2) { best.value } else { *pool.get(rng.early(pool.len()))? };
        let (ops, inputs) = self.caller.prepare(op, &inputs)?;
        self.caller.runner.arguments.scalars.aim = aim;
        Some((self.caller.try_calls(&ops, &inputs), inputs))
    }

    /// The program with one argument scaled, if its operation can bear that.
    fn varied(&mut self, mut program: Program) -> Option<Program> {
        let heap = &mut *self.caller.runner.heap;
        let rng = &mut self.mutator.rng;
        let signature = self.caller.context.plan.signature;
        let chosen = rng.below(program.steps.len());
        let step = program.steps.get_mut(chosen)?;
        let position = rng.below(step.args.len());
        let mut input = step.args.get_mut(position)?;
        let mut ty = signature.params(step.op).get(position)?.ty;
        loop {
            match input {
                Input::Parts(_, items)
                    if signature.types.items(ty).is_some() && items.len() < MAX_LENGTH && rng.one_in(2) =>
                {
                    items.extend_from_within(..rng.pick(&[1, items.len()])?.min(items.len()));
                    return Some(program);
                }
                Input::Parts(constructor, parts) => {
                    let index = rng.below(parts.len());
                    ty = Input::part_type(&signature.types, ty, *constructor, index)?;
                    input = parts.get_mut(index)?;
                }
                Input::Plain(value) if signature.types.is_free_scalar(ty) => {
                    *value = scaled(heap, rng, *value)?;
                    step.magnitudes[position] = value.as_int().map_or(0, |number| number.abs().min(MAX_INT));
                    return (!self.caller.outcome.health[step.op].is_strained_by(step)).then_some(program);
                }
                _ => return None,
            }
        }
    }
}
