//! Holds the calls of runs to what is expected of them, in a test process.

use std::cell::RefCell;

use crate::exec::{Failure, Handle};
use crate::explore::{Input, Observer, Runner, Step};
use crate::judge::{Coherence, Expectations, Hypothesis, Judge, Ledger, Standing, Test};
use crate::lang::{Kind, Order, Role};
use crate::model::{Bench, Compared, Comparison, Exchange, Port, Ports, Recorder, Shape, Violation};

pub struct Auditor<'a> {
    judge: &'a Judge,
    expectations: &'a Expectations,
    state: RefCell<State<'a>>,
}

struct State<'a> {
    recorder: Recorder<'a>,
    /// The call that is being made.
    begun: Option<Exchange>,
    coherence: Coherence,
    /// Whether another module's operation has been called since the subjects were last looked at.
    may_be_stale: bool,
    ledger: Ledger,
    latest: Option<Violation>,
}

fn compare(test: &Test, bench: &mut Bench<'_>, comparison: Comparison<'_>) -> Option<Compared> {
    match test {
        Test::Law { binding, discipline, ignores_order } => {
            comparison.verdict(bench.heap, binding, *discipline, *ignores_order)
        }
        Test::Metamorphic(check) => check.verdict(bench, comparison),
    }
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
    pub fn new(judge: &'a Judge, expectations: &'a Expectations) -> Self {
        let state = State {
            recorder: Recorder::new(expectations.contents.as_ref()),
            begun: None,
            coherence: Coherence::default(),
            may_be_stale: false,
            ledger: Ledger::default(),
            latest: None,
        };
        Self { judge, expectations, state: RefCell::new(state) }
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
    }

    fn before(&self, runner: &mut Runner<'_>, step: &Step) {
        let (state, expected) = (&mut *self.state.borrow_mut(), &self.expectations.of[step.op]);
        let mut descends = |input: &Input| matches!(input, Input::Plain(value) if matches!(runner.heap.kind(*value), Some(Kind::Order(Order::Descending | Order::AtLeast))));
        state.coherence.has_descended |= step.args.iter().any(|arg| arg.any(&mut descends));
        let takes_subject = runner.plan.takes_subject(step.op);
        let joins_orders = state.coherence.has_descended && takes_subject && joins_orders(runner, &expected.ports);
        let is_stale = takes_subject && std::mem::take(&mut state.may_be_stale) && runner.has_stale_snapshot();
        state.may_be_stale |=
            runner.plan.signature.operations[step.op].role == Role::Foreign && !runner.log.supplied.is_empty();
        let is_judged = state.coherence.admits(self.judge, joins_orders, is_stale) && !expected.expectations.is_empty();
        state.begun = is_judged.then(|| state.recorder.begin(runner, &expected.ports, step));
    }

    fn objects(&self, runner: &mut Runner<'_>, step: &Step, outcome: &Result<Handle, Failure>) -> bool {
        let (state, expected) = (&mut *self.state.borrow_mut(), &self.expectations.of[step.op]);
        let begun = state.begun.take().filter(|_| runner.log.strain.is_none());
        let Some(exchange) = begun.and_then(|begun| state.recorder.end(runner, &expected.ports, step, begun, outcome))
        else {
            return false;
        };
        let comparison = Comparison {
            ports: &expected.ports,
            exchange: &exchange,
            contents: self.expectations.contents.as_ref(),
            is_ascending: !state.coherence.has_descended,
        };
        let plan = runner.plan;
        let bench = &mut Bench::new(runner.subject, plan, runner.heap);
        for (number, expectation) in expected.expectations.iter().enumerate() {
            let Some(compared) = compare(&expectation.test, bench, comparison) else { continue };
            if expectation.standing == Standing::Counted {
                let flaw = compared.violation.as_ref().map(|(flaw, _)| *flaw);
                state.ledger.note(Hypothesis::Expectation(number), step.op, compared.class, flaw);
            }
            let violation = self.expectations.violation(plan, expectation, compared);
            if violation.is_some() {
                state.latest = violation;
                return true;
            }
        }
        false
    }
}
