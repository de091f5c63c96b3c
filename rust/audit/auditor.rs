//! Holds the calls of runs to what is expected of them, in a test process.

use std::cell::RefCell;

use super::history::History;
use super::trials::{self, Arguments, Trials};
use crate::exec::{Failure, Handle};
use crate::explore::{Input, Observer, Runner, Step};
use crate::judge::{
    Circumstances, Coherence, Expectation, Expectations, Hypothesis, Judge, Ledger, Ruling, Standing, Test,
};
use crate::lang::{Heap, Kind, OpId, Order, Role, Value};
use crate::model::{
    Bench, Binding, Claim, Comparison, Exchange, Inquiry, Metamorphic, Port, Ports, Recorder, Shape, Violation,
};

/// An objection ends its run, so a process raises only this many questions of one operation.
const MAX_QUESTIONS: usize = 8;

/// The questions that an auditor objects to. It always objects to a contradiction.
#[derive(Clone, Copy)]
pub enum Asking {
    /// The first few of each operation.
    Few,
    About(OpId),
    Nothing,
}

pub struct Auditor<'a> {
    judge: &'a Judge,
    expectations: &'a Expectations<'a>,
    asking: Asking,
    state: RefCell<State<'a>>,
}

struct State<'a> {
    recorder: Recorder<'a>,
    /// The call that is being made.
    begun: Option<(Exchange, Option<Arguments>)>,
    history: History,
    trials: Trials,
    /// For each operation, the questions that have been raised.
    asked: Vec<usize>,
    coherence: Coherence,
    /// Whether another module's operation has been called since the subjects were last looked at.
    may_be_stale: bool,
    ledger: Ledger,
    latest: Option<Violation>,
}

/// Whether a call is given a comparison function that puts larger keys first.
fn descends(heap: &Heap, step: &Step) -> bool {
    let mut is_descending = |input: &Input| match input {
        Input::Plain(value) => matches!(heap.kind(*value), Some(Kind::Order(Order::Descending | Order::AtLeast))),
        _ => false,
    };
    step.args.iter().any(|arg| arg.any(&mut is_descending))
}

/// Whether the operation takes several things that each may have an order of their own.
fn joins_orders(runner: &Runner<'_>, ports: &Ports) -> bool {
    let types = &runner.plan.signature.types;
    let is_ordered = |port: &&Port| {
        port.shape == Shape::Subject || types.closure(port.ty).into_iter().any(|part| types.ordering(part).is_some())
    };
    ports.inputs.iter().filter(is_ordered).count() > 1 || ports.inputs.iter().any(|port| port.shape == Shape::Subjects)
}

impl<'a> Auditor<'a> {
    pub fn new(judge: &'a Judge, expectations: &'a Expectations<'a>, asking: Asking) -> Self {
        let state = State {
            recorder: Recorder::new(expectations.contents.as_ref()),
            begun: None,
            history: History::default(),
            trials: Trials::default(),
            asked: vec![0; expectations.of.len()],
            coherence: Coherence::default(),
            may_be_stale: false,
            ledger: Ledger::default(),
            latest: None,
        };
        Self { judge, expectations, asking, state: RefCell::new(state) }
    }

    /// Its counts of the expectations that are not yet enforced.
    pub fn ledger(self) -> Ledger {
        self.state.into_inner().ledger
    }

    /// What it last objected to.
    pub fn violation(self) -> Option<Violation> {
        self.state.into_inner().latest
    }
}

impl Observer for Auditor<'_> {
    fn compares_results(&self) -> bool {
        true
    }

    fn restart(&self) {
        let state = &mut *self.state.borrow_mut();
        state.coherence = Coherence::default();
        state.may_be_stale = false;
        state.history = History::default();
    }

    fn before(&self, runner: &mut Runner<'_>, step: &Step) {
        let state = &mut *self.state.borrow_mut();
        let expected = &self.expectations.of[step.op];
        state.coherence.has_descended |= descends(runner.heap, step);
        let takes_subject = runner.plan.takes_subject(step.op);
        let joins_orders = state.coherence.has_descended && takes_subject && joins_orders(runner, &expected.ports);
        let is_stale = takes_subject && std::mem::take(&mut state.may_be_stale) && runner.has_stale_snapshot();
        state.may_be_stale |=
            runner.plan.signature.operations[step.op].role == Role::Foreign && !runner.log.supplied.is_empty();
        state.history.note_arguments(runner, step);
        let is_related = !state.coherence.has_descended
            && expected.expectations.iter().any(|one| matches!(one.test, Test::Relation { .. }));
        state.begun = state.coherence.admits(self.judge, joins_orders, is_stale).then(|| {
            let exchange = state.recorder.begin(runner, &expected.ports, step);
            (exchange, if is_related { trials::arguments(runner, step) } else { None })
        });
    }

    fn objects(&self, runner: &mut Runner<'_>, step: &Step, outcome: &Result<Handle, Failure>) -> bool {
        let state = &mut *self.state.borrow_mut();
        let expected = &self.expectations.of[step.op];
        let begun = state.begun.take().filter(|_| runner.log.strain.is_none());
        let Some((begun, arguments)) = begun else { return false };
        let Some(exchange) = state.recorder.end(runner, &expected.ports, step, begun, outcome) else { return false };
        let violation = self.hold(state, runner, step.op, &exchange, arguments);
        state.history.note_call(runner, self.expectations, step.op, &exchange);
        let Some(violation) = violation else { return false };
        let may_ask = match self.asking {
            Asking::Few => state.asked[step.op] < MAX_QUESTIONS,
            Asking::About(op) => op == step.op,
            Asking::Nothing => false,
        };

        state.history.is_unusual |= !matches!(violation.claim, Claim::Agrees { .. });
        state.asked[step.op] += usize::from(violation.is_question);
        let objects = may_ask || !violation.is_question;
        if objects {
            state.latest = Some(violation);
        }
        objects
    }
}

impl Auditor<'_> {
    /// Whether the module is as plain, at this call, as the law presumes.
    fn can_hold(&self, bench: &mut Bench<'_>, comparison: Comparison<'_>, binding: &Binding, inquiry: Inquiry) -> bool {
        let Expectations { catalogue, primitives, discipline, .. } = self.expectations;
        let Comparison { ports, exchange, .. } = comparison;
        let subjects: Vec<Value> = ports.subjects().filter_map(|port| exchange.inputs[port].value).collect();
        let gives_data = !ports.outputs.is_empty() && ports.outputs.iter().all(|port| port.shape == Shape::Plain);
        let presumed = comparison.presumed(bench.heap, binding, *discipline);
        // The items may be only a part of a value, and `equal` compares all of it.
        if gives_data && matches!(subjects[..], [a, b] if catalogue.differ_beyond_items(bench, [a, b])) {
            return false;
        }
        primitives
            .as_ref()
            .zip(presumed)
            .is_some_and(|(primitives, presumed)| primitives.confirm(bench, inquiry, &presumed))
    }

    /// Holds a call to each of its expectations, and gives the worst violation.
    fn hold(
        &self,
        state: &mut State<'_>,
        runner: &mut Runner<'_>,
        op: OpId,
        exchange: &Exchange,
        arguments: Option<Arguments>,
    ) -> Option<Violation> {
        let State { history, trials, ledger, coherence, .. } = state;
        let all = self.expectations;
        let plan = runner.plan;
        let expected = &all.of[op];
        let contents = all.contents.as_ref();
        let comparison =
            Comparison { ports: &expected.ports, exchange, contents, is_ascending: !coherence.has_descended };
        let is_counted = |one: &Expectation| one.standing == Standing::Counted;
        let arguments = arguments
            .filter(|given| !expected.expectations.iter().any(is_counted) || trials.is_new(op, given, history));
        let mut question: Option<Violation> = None;
        let mut is_habit = false;
        for (number, expectation) in expected.expectations.iter().enumerate() {
            let compared = match &expectation.test {
                Test::Law { binding, discipline, ignores_order } => {
                    comparison.verdict(runner.heap, binding, *discipline, *ignores_order)
                }
                // Where the law does not fit the call, nor does what else is said of its items.
                Test::Metamorphic(Metamorphic::Coheres(_)) if is_habit || question.is_some() => None,
                Test::Metamorphic(check) => {
                    check.verdict(&mut Bench::new(runner.subject, plan, runner.heap), comparison)
                }
                Test::Relation { relation, .. }
                    if is_counted(expectation) && !trials.is_undecided((op, number), relation) =>
                {
                    None
                }
                Test::Relation { relation, .. } => arguments
                    .as_ref()
                    .and_then(|given| trials.verdict(runner, &all.catalogue, ((op, number), relation), given, history)),
            };
            let Some(compared) = compared else { continue };
            if is_counted(expectation) {
                let flaw = compared.violation.as_ref().map(|(flaw, _)| *flaw);
                ledger.note(Hypothesis::Expectation(number), op, compared.class, flaw);
            }
            let can_hold = |binding: &Binding| {
                let inquiry = Inquiry { accused: op, origin: history.origin(exchange) };
                self.can_hold(&mut Bench::new(runner.subject, plan, runner.heap), comparison, binding, inquiry)
            };
            let has_one = |port: usize| exchange.inputs[port].items.as_ref().is_ok_and(|items| items.len() == 1);
            let is_simplest_reading = !plan.is_productive(op) && expected.ports.subjects().all(has_one);
            let known = Circumstances {
                is_simplest_reading,
                ending: &exchange.ending,
                has_history: history.is_unusual,
                odd_texts: &history.odd_texts,
            };
            match all.ruling(self.judge, (plan, op), expectation, compared, &known, can_hold) {
                Ruling::Violation(violation) if violation.is_question => _ = question.get_or_insert(*violation),
                Ruling::Violation(violation) => return Some(*violation),
                Ruling::Habit => is_habit = true,
                Ruling::Nothing => {}
            }
        }
        history.is_unusual |= is_habit;
        question
    }
}
