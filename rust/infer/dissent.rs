//! Looks for the clauses that all operations keep but one, by leaving each out in turn.

use std::cell::RefCell;
use std::rc::Rc;

use super::host::Setup;
use super::laboratory::Workbench;
use crate::exec::{Failure, Handle, Stop};
use crate::explore::{Banned, Direct, Fault, Finding, Observer, Program, Runner, Step};
use crate::judge::{self, Dissent};
use crate::lang::{Clause, Evaluator};
use crate::synth::Learner;

/// Objects to a call that breaks the clause, and keeps how the latest did.
struct Watcher<'a> {
    clause: &'a Rc<Clause>,
    evaluator: RefCell<Evaluator<'a>>,
    latest: RefCell<Option<Fault>>,
}

impl Observer for Watcher<'_> {
    fn compares_results(&self) -> bool {
        false
    }

    fn restart(&self) {}

    fn objects(&self, runner: &mut Runner<'_>, _: &Step, _: &Result<Handle, Failure>) -> bool {
        let mut crossings = runner.log.crossings.iter().filter(|_| runner.log.strain.is_none());
        let fault = crossings.find_map(|crossing| {
            let value =
                crossing.value.filter(|&value| !self.evaluator.borrow_mut().holds(runner.heap, self.clause, value))?;
            Some(Fault::Invariant {
                route: crossing.route.clone(),
                value: Some(value),
                reason: String::new(),
                strain: None,
            })
        });
        fault.map(|fault| self.latest.replace(Some(fault))).is_some()
    }
}

fn shrunk(bench: &mut Workbench<'_>, dissent: Dissent) -> Result<Option<Dissent>, Stop> {
    let (explorer, objection) = (&bench.tester.explorer, Finding { fault: Fault::Objection, ..dissent.witness });
    let mut shrunk = explorer.shrink_objections(&mut bench.heap, &[objection], &|subject, run| {
        let oracle = Box::new(Direct::new(subject, explorer.plan.signature, Banned::default()));
        let evaluator = RefCell::new(Evaluator::new(explorer.layout, oracle));
        let watcher = Watcher { clause: &dissent.clause, evaluator, latest: RefCell::default() };
        run(Some(&watcher));
        watcher.latest.into_inner().map(|fault| Finding::new(Program::default(), fault))
    })?;
    Ok(shrunk.pop().and_then(|(run, last)| Some(Dissent { witness: Finding { fault: last?.fault, ..run }, ..dissent })))
}

pub fn seek(setup: &Setup<'_>, bench: &mut Workbench<'_>, learner: &mut Learner<'_>) -> Result<Vec<Dissent>, Stop> {
    let mut proposals = Vec::new();
    for sample in judge::samples_without(&bench.tester.explorer, &bench.heap) {
        setup.host.pulse()?;
        let proposed = learner.borne_out(&bench.heap, &sample);
        proposals.push((sample, proposed));
    }
    let suspects = judge::suspects_without(bench, proposals);
    let dissents = judge::dissents(setup.judge, setup.grounds, bench, suspects)?;
    dissents.into_iter().filter_map(|dissent| shrunk(bench, dissent).transpose()).collect()
}
