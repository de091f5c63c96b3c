//! Holds the calls of runs to a charter, in a test process.

use std::cell::RefCell;

use super::charter::{Charter, Rule, Standing, Test};
use super::exchange::{Exchange, Recorder};
use super::habits::Habit;
use super::lapse::Lapse;
use super::ports::{Port, Shape};
use super::rows::Bench;
use super::score::Score;
use super::verdict::{Class, Flaw, Hearing, Verdict};
use crate::exec::{Failure, Handle};
use crate::explore::{self, Input, Runner, Step};
use crate::lang::{Kind, Order, Role};

pub struct Auditor<'a> {
    charter: &'a Charter,
    state: RefCell<State<'a>>,
}

struct State<'a> {
    recorder: Recorder<'a>,
    /// The call that is being made.
    begun: Option<Exchange>,
    is_ascending: bool,
    /// Whether the run may have mixed two orders, or changed a subject through a value of another type that shares
    /// its parts. After either, no value can be expected to make sense.
    is_mixed: bool,
    /// Whether another module's operation has been called since the subjects were last looked at.
    may_be_stale: bool,
    /// For each rule of each operation.
    scores: Vec<Vec<Score>>,
    latest: Option<Lapse>,
}

fn verdict(rule: &Rule, bench: &mut Bench<'_>, hearing: Hearing<'_>) -> Option<Verdict> {
    match &rule.test {
        Test::Law { binding, discipline, ignores_order } => {
            hearing.verdict(bench.heap, binding, *discipline, *ignores_order)
        }
        Test::Habit(habit) => habit.verdict(bench, hearing),
    }
}

impl<'a> Auditor<'a> {
    pub fn new(charter: &'a Charter) -> Self {
        let scores = charter.duties.iter().map(|duties| vec![Score::default(); duties.rules.len()]).collect();
        let recorder = Recorder::new(charter.contents.as_ref());
        Self {
            charter,
            state: RefCell::new(State {
                recorder,
                begun: None,
                is_ascending: true,
                is_mixed: false,
                may_be_stale: false,
                scores,
                latest: None,
            }),
        }
    }

    pub fn scores(self) -> Vec<Vec<Score>> {
        self.state.into_inner().scores
    }

    /// What it last objected to.
    pub fn lapse(self) -> Option<Lapse> {
        self.state.into_inner().latest
    }

    fn lapse_of(
        &self,
        rule: &Rule,
        rules: &[Rule],
        bench: &mut Bench<'_>,
        hearing: Hearing<'_>,
        found: Verdict,
    ) -> Option<Lapse> {
        let (Standing::Enforced(classes), (flaw, claim)) = (&rule.standing, found.lapse?) else { return None };
        (classes.contains(&found.class) && !(self.charter.is_bounded && flaw == Flaw::Short)).then_some(())?;
        let duty = match &rule.test {
            Test::Habit(habit) => habit.says(bench.plan),
            Test::Law { binding, .. } => {
                let mut alibis = rules.iter().filter(|other| other.standing == Standing::Alibi);
                let explains = |alibi| {
                    verdict(alibi, bench, hearing).is_some_and(|other| {
                        other.lapse.is_none() && (other.class == Class::Lively || other.class == Class::Dull)
                    })
                };
                (!alibis.any(explains)).then(|| binding.law.says.to_owned())?
            }
        };
        Some(Lapse {
            duty,
            claim,
            support: match rule.test {
                Test::Habit(Habit::Coheres(_)) => 100,
                _ => (100. * rule.score.share(&[Class::Lively, Class::Dull, Class::Outside], 1)) as u32,
            },
        })
    }
}

impl explore::Auditor for Auditor<'_> {
    fn restart(&self) {
        let state = &mut *self.state.borrow_mut();
        (state.is_ascending, state.is_mixed, state.may_be_stale) = (true, false, false);
    }

    fn before(&self, runner: &mut Runner<'_>, step: &Step) {
        let (state, duties) = (&mut *self.state.borrow_mut(), &self.charter.duties[step.op]);
        let mut descends = |input: &Input| matches!(input, Input::Plain(value) if matches!(runner.heap.kind(*value), Some(Kind::Order(Order::Descending | Order::AtLeast))));
        state.is_ascending &= !step.args.iter().any(|arg| arg.any(&mut descends));
        let (ports, types) = (&duties.ports, &runner.plan.signature.types);
        let is_ordered = |port: &&Port| {
            matches!(port.shape, Shape::Subject | Shape::Subjects)
                || types.closure(port.ty).into_iter().any(|part| types.ordering(part).is_some())
        };
        state.is_mixed |= !state.is_ascending
            && runner.plan.takes_subject(step.op)
            && (ports.inputs.iter().filter(is_ordered).count() > 1
                || ports.inputs.iter().any(|port| port.shape == Shape::Subjects));
        if runner.plan.takes_subject(step.op) && std::mem::take(&mut state.may_be_stale) {
            state.is_mixed |= runner.has_stale_snapshot();
        }
        state.may_be_stale |=
            runner.plan.signature.operations[step.op].role == Role::Foreign && !runner.log.supplied.is_empty();
        state.begun =
            (!duties.rules.is_empty() && !state.is_mixed).then(|| state.recorder.begin(runner, &duties.ports, step));
    }

    fn objects(&self, runner: &mut Runner<'_>, step: &Step, outcome: &Result<Handle, Failure>) -> bool {
        let (state, duties) = (&mut *self.state.borrow_mut(), &self.charter.duties[step.op]);
        let begun = state.begun.take().filter(|_| !runner.log.interrupted);
        let Some(exchange) = begun.and_then(|begun| state.recorder.end(runner, &duties.ports, step, begun, outcome))
        else {
            return false;
        };
        let hearing = Hearing {
            ports: &duties.ports,
            exchange: &exchange,
            contents: self.charter.contents.as_ref(),
            is_ascending: state.is_ascending,
        };
        let bench = &mut Bench::new(runner.subject, runner.plan, runner.heap);
        for (rule, score) in std::iter::zip(&duties.rules, &mut state.scores[step.op])
            .filter(|(rule, _)| rule.standing != Standing::Alibi)
        {
            let Some(found) = verdict(rule, bench, hearing) else { continue };
            score.note(&found);
            if let Some(lapse) = self.lapse_of(rule, &duties.rules, bench, hearing, found) {
                state.latest = Some(lapse);
                return true;
            }
        }
        false
    }
}
