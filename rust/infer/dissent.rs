//! Looks for the clauses that all operations keep but one, by leaving each out in turn.

use super::host::Setup;
use super::laboratory::Workbench;
use crate::exec::Stop;
use crate::explore::{Fault, Finding, Program, Watcher};
use crate::judge::{self, Dissent};
use crate::synth::Learner;

fn shrunk(bench: &mut Workbench<'_>, dissent: Dissent) -> Result<Option<Dissent>, Stop> {
    let explorer = &bench.tester.explorer;
    let objection = Finding { fault: Fault::Objection, ..dissent.witness };
    let mut shrunk = explorer.shrink_objections(&mut bench.heap, &[objection], &|subject, run| {
        let watcher = Watcher::new(subject, explorer.plan.signature, explorer.layout, &dissent.clause);
        run(Some(&watcher));
        watcher.fault().map(|fault| Finding::new(Program::default(), fault))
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
