//! Tries the relations of an operation on the arguments of its calls, within bounds on the work.

use rustc_hash::{FxHashMap, FxHashSet};

use super::history::History;
use crate::explore::{Input, Runner, Step};
use crate::lang::{HUGE, OpId, TypeId, Value};
use crate::model::relations::{Catalogue, Free, Given, Relation, Trial};
use crate::model::{Bench, Compared, Flaw};

/// A relation is counted until this many calls have put it to the test.
const ENOUGH_CALLS: u32 = 150;
/// One that no name suggests may be given up after this many.
const FIRST_CALLS: u32 = 10;
/// It is, if fewer than one call in this many has kept it.
const HOPELESS_ODDS: u32 = 12;
/// It is also given up if it has had nothing to say in this many tries.
const SILENT_TRIES: u32 = 120;
/// Each crash or hang costs a new process. After this many, no relation is tried.
const MAX_CRASHES: usize = 3;
/// No relation is tried on a subject with more blocks than this.
const MAX_SIZE: u32 = 300;
/// The most values of its free variable that a relation is tried with, at one call.
const MAX_FREE: usize = 6;

pub type Arguments = Vec<(TypeId, Option<Given>)>;

#[derive(Clone, Copy, Default)]
struct Score {
    tries: u32,
    /// The tries at which it had something to say, and those of them at which it held.
    calls: u32,
    kept: u32,
    /// Whether a try has crashed or hung.
    is_costly: bool,
}

/// A relation, as its operation and its number among the expectations of that.
type Place = (OpId, usize);

#[derive(Default)]
pub struct Trials {
    scores: FxHashMap<Place, Score>,
    /// The arguments that have been counted, so that a few common values do not make a relation.
    counted: FxHashSet<(OpId, Vec<Value>)>,
    crashes: usize,
}

/// The arguments of a call that is about to be made, if relations can be tried on them.
pub fn arguments(runner: &Runner<'_>, step: &Step) -> Option<Arguments> {
    let held = |input: &Input| if let Input::Register(register) = input { runner.held(*register) } else { None };
    // Two copies of a mutable value would not be one value, as they are in the call.
    let is_shared = |(position, input): (usize, &Input)| {
        held(input).is_some_and(|held| runner.plan.is_mutable(held.ty)) && step.args[..position].contains(input)
    };
    let is_large =
        |input: &Input| held(input).and_then(|held| held.value).is_some_and(|value| runner.heap.size(value) > MAX_SIZE);
    if step.args.iter().enumerate().any(is_shared) || step.args.iter().any(is_large) {
        return None;
    }
    let given = std::iter::zip(&step.args, runner.plan.signature.params(step.op));
    Some(given.map(|(input, param)| (param.ty, Given::of(runner, input))).collect())
}

fn add_plain(input: &Input, values: &mut Vec<Value>) {
    match input {
        Input::Plain(value) => values.push(*value),
        Input::Parts(_, parts) => parts.iter().for_each(|part| add_plain(part, values)),
        _ => {}
    }
}

impl Trials {
    /// Whether a call is worth counting: its arguments are new, and no number of its run is huge.
    pub fn is_new(&mut self, op: OpId, arguments: &Arguments, history: &History) -> bool {
        let mut values = Vec::new();
        for given in arguments.iter().filter_map(|(_, given)| given.as_ref()) {
            match given {
                Given::Live(_, value) => values.extend(value),
                Given::Copy(value) => values.push(*value),
                Given::Data(input) => add_plain(input, &mut values),
            }
        }
        history.keys.iter().all(|(_, key)| key.as_int().is_none_or(|number| number.abs() < HUGE))
            && self.counted.insert((op, values))
    }

    /// Whether more calls could change what the counts of a relation say.
    pub fn is_undecided(&self, place: Place, relation: &Relation) -> bool {
        let Score { tries, calls, kept, .. } = self.scores.get(&place).copied().unwrap_or_default();
        let is_hopeless = calls >= FIRST_CALLS && kept * HOPELESS_ODDS < calls || tries >= SILENT_TRIES && calls == 0;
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
        if score.is_costly || self.crashes >= MAX_CRASHES {
            return None;
        }
        let subject = runner.subject;
        let mark = runner.subject.mark();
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
        let bench = &mut Bench::new(subject, runner.plan, runner.heap);
        let mut verdict = None;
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
        score.is_costly = bench.crashes() > 0;
        self.crashes += bench.crashes();
        verdict
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::relations::{Family, Term};

    #[test]
    fn only_a_relation_that_no_name_suggests_is_given_up_early() {
        let is_undecided = |is_named, (tries, calls, kept)| {
            let plain = Relation::new(Family::Algebra, [0, 0], [Term::True, Term::True], String::new());
            let mut trials = Trials::default();
            trials.scores.insert((0, 0), Score { tries, calls, kept, is_costly: false });
            trials.is_undecided((0, 0), &Relation { is_named, ..plain })
        };
        let scores = [(9, 9, 0), (24, 24, 2), (24, 24, 1), (120, 0, 0), (150, 150, 150)];
        assert_eq!(scores.map(|score| is_undecided(false, score)), [true, true, false, false, false]);
        assert_eq!(scores.map(|score| is_undecided(true, score)), [true, true, true, true, false]);
    }

    #[test]
    fn the_same_arguments_are_counted_once() {
        let (mut trials, history) = (Trials::default(), History::default());
        let list = |item| Input::Parts(0, vec![Input::Plain(Value::int(item))]);
        let is_new = |item| trials.is_new(0, &vec![(TypeId(0), Some(Given::Data(list(item))))], &history);
        assert_eq!([1, 2, 1].map(is_new), [true, true, false]);
    }
}
