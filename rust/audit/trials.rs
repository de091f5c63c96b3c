//! Tries the relations of an operation on the arguments of its calls, within bounds on the work.

use rustc_hash::{FxHashMap, FxHashSet};

use super::history::History;
use crate::explore::{Input, Runner, Step};
use crate::lang::{HUGE, OpId, TypeId, Value};
use crate::model::relations::{Catalogue, Free, Given, Relation, Trial};
use crate::model::{Bench, Compared, Flaw};

/// A relation is counted until this many calls have put it to the test. One that no name suggests is given up after the
/// next many tries, unless one in the last figure has kept it.
const ENOUGH_CALLS: u32 = 150;
const FIRST_TRIES: u32 = 10;
const HOPELESS_ODDS: u32 = 12;
/// The same for one that has had nothing to say.
const SILENT_TRIES: u32 = 120;
/// Each crash or hang costs a new process. After this many, no relation is tried.
const MAX_CASUALTIES: usize = 3;
/// No relation is tried on a subject with more blocks than this.
const MAX_SIZE: u32 = 300;
/// The most values of its free variable that a relation is tried with, at one call.
const MAX_FREE: usize = 6;

pub type Arguments = Vec<(TypeId, Option<Given>)>;

#[derive(Clone, Copy, Default)]
struct Score {
    tries: u32,
    calls: u32,
    kept: u32,
    is_costly: bool,
}

/// A relation, as its operation and its number among the expectations of that.
type Place = (OpId, usize);

#[derive(Default)]
pub struct Trials {
    scores: FxHashMap<Place, Score>,
    /// The arguments that have been counted, so that a few common values do not make a relation.
    counted: FxHashSet<(OpId, Vec<Value>)>,
    casualties: usize,
}

/// The arguments of a call that is about to be made, if relations can be tried on them.
pub fn arguments(runner: &Runner<'_>, step: &Step) -> Option<Arguments> {
    let is_shared = |(position, input): (usize, &Input)| {
        let is_mutable = matches!(input, Input::Register(register) if runner.held(*register).is_some_and(|held| runner.plan.is_mutable(held.ty)));
        is_mutable && step.args[..position].contains(input)
    };
    let is_large = |input: &Input| match input {
        Input::Register(register) => {
            runner.held(*register).and_then(|held| held.value).is_some_and(|value| runner.heap.size(value) > MAX_SIZE)
        }
        _ => false,
    };
    let given = std::iter::zip(&step.args, runner.plan.signature.params(step.op));
    (!step.args.iter().enumerate().any(is_shared) && !step.args.iter().any(is_large))
        .then(|| given.map(|(input, param)| (param.ty, Given::of(runner, input))).collect())
}

impl Trials {
    /// Whether a call is worth counting: its arguments are new, and no number of its run is huge.
    pub fn is_new(&mut self, op: OpId, arguments: &Arguments, history: &History) -> bool {
        let mut values = Vec::new();
        for given in arguments.iter().filter_map(|(_, given)| given.as_ref()) {
            match given {
                Given::Live(_, value) => values.extend(value),
                Given::Copy(value) => values.push(*value),
                Given::Data(input) => {
                    _ = input.any(&mut |part| {
                        values.extend(if let Input::Plain(value) = part { Some(*value) } else { None });
                        false
                    })
                }
            }
        }
        history.keys.iter().all(|(_, key)| key.as_int().is_none_or(|number| number.abs() < HUGE))
            && self.counted.insert((op, values))
    }

    /// Whether more calls could change what the counts of a relation say.
    pub fn is_undecided(&self, place: Place, relation: &Relation) -> bool {
        let Score { tries, calls, kept, .. } = self.scores.get(&place).copied().unwrap_or_default();
        let is_hopeless = calls >= FIRST_TRIES && kept * HOPELESS_ODDS < calls || tries >= SILENT_TRIES && calls == 0;
        calls < ENOUGH_CALLS && (relation.is_named || !is_hopeless)
    }

    /// The first verdict against the relation, over the values of its free variable, or else one for it.
    pub fn verdict(
        &mut self,
        runner: &mut Runner<'_>,
        catalogue: &Catalogue<'_>,
        (place, relation): (Place, &Relation),
        given: &Arguments,
        history: &History,
    ) -> Option<Compared> {
        let score = self.scores.entry(place).or_default();
        if score.is_costly || self.casualties >= MAX_CASUALTIES {
            return None;
        }
        let (subject, mark) = (runner.subject, runner.subject.mark());
        let of_register =
            |register| runner.held(register).map(|held| Some((Free::Held(held.ty, register), held.ty, held.handle)));
        let choices: Vec<_> = match relation.free {
            None => vec![None],
            Some(ty) if runner.plan.signature.is_subject(ty) => {
                history.subjects.iter().copied().filter_map(of_register).collect()
            }
            Some(ty) if history.held_keys.iter().any(|(own, _)| *own == ty) => {
                let keys = history.held_keys.iter().rev().filter(|(own, _)| *own == ty).take(MAX_FREE);
                keys.filter_map(|(_, register)| of_register(*register)).collect()
            }
            Some(ty) => {
                let keys = history.keys.iter().rev().filter(|(own, _)| *own == ty).take(MAX_FREE);
                keys.filter_map(|&(_, key)| Some(Some((Free::Key(ty, key), ty, subject.build(runner.heap, ty, key)?))))
                    .collect()
            }
        };
        let (bench, mut verdict) = (&mut Bench::new(subject, runner.plan, runner.heap), None);
        for free in choices {
            verdict = Trial { bench, catalogue, given, keys: &history.keys, free }.verdict(relation).or(verdict);
            if verdict.as_ref().is_some_and(|verdict| verdict.violation.is_some()) {
                break;
            }
        }
        subject.release(mark);
        let flaw = verdict.as_ref().map(|verdict| verdict.violation.as_ref().map(|(flaw, _)| *flaw));
        score.tries += 1;
        score.calls += u32::from(flaw.is_some());
        score.kept += u32::from(matches!(flaw, Some(None | Some(Flaw::Order))));
        score.is_costly = bench.casualties > bench.exhaustions;
        self.casualties += bench.casualties - bench.exhaustions;
        verdict
    }
}
