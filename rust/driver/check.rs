//! `repok check`: tries to break a given invariant.

use std::path::PathBuf;

use super::session::{Clock, Session};
use super::{Options, Progress};
use crate::contract::Stop;
use crate::emit::Given;
use crate::explore::{Effort, Fault, Finding};
use crate::lang::{Harm, Heap};
use crate::load::{Error, Module, read_text};
use crate::report::{Report, Status};
use crate::verify::Tester;

const TESTS: usize = 200_000;

/// The invariant that `--invariant` names, or the module's own, with the module compiled to run it.
pub fn given(options: &Options, module: &Module) -> Result<Option<(Given, PathBuf)>, Error> {
    match &options.invariant {
        Some(path) => module.given(Some((read_text(path)?, path.display().to_string()))).map(Some),
        None => module.has_invariant().then(|| module.given(None)).transpose(),
    }
}

/// Searches sequences of public calls for a value that breaks the invariant or a property.
pub fn check(options: &Options) -> Result<Report, Error> {
    let clock = Clock::start(options);
    let module = Module::load(&options.request())?;
    let session = Session::new(options, &module)?;
    session.require_values()?;
    let (given, object) = match given(options, &module)? {
        Some((given, object)) => (Some(given), object),
        None if !session.plan.properties.is_empty() => (None, module.object()?),
        None => {
            return Err(Error::Input(format!(
                "{} has no invariant to check. Define `invariant` in it, name a file with --invariant, or find one with `repok infer`.",
                module.description.path
            )));
        }
    };
    let limits = || clock.pulse();
    let (sandbox, mut heap) = (session.sandbox(object, &limits)?, Heap::default());
    let mut tester = Tester::new(&sandbox, &session.plan, &session.layout, options.seed, 0);
    test(&session, &clock, &mut tester, &mut heap, given.as_ref()).or_else(|stop| session.stopped(&heap, &tester, stop))
}

fn test(
    session: &Session<'_>,
    clock: &Clock<'_>,
    tester: &mut Tester<'_>,
    heap: &mut Heap,
    given: Option<&Given>,
) -> Result<Report, Stop> {
    let tests = session.options.tests.map_or(session.scaled(TESTS), |tests| tests.min(1 << 40) as usize);
    clock.enter(Progress::Exploring);
    while tester.tests.iter().sum::<u64>() < tests as u64 * 3 / 4 {
        let before: u64 = tester.tests.iter().sum();
        // The first round is short, so that an easy fault is reported at once.
        let calls = if before == 0 { tests / 20 + 20 } else { (tests / 4 + 20).min(session.scaled(TESTS)) };
        if let Some(finding) = tester.explore(heap, Effort { shards: 2, calls, longest: 600 }, given.is_some(), 2)? {
            let explained = given.and_then(|given| explained(session, clock, tester, heap, given, &finding));
            return Ok(session.violation(heap, tester, &explained.unwrap_or(finding), given));
        }
        if tester.crossings == 0 {
            return Ok(session.nothing_tested(heap, tester));
        }
        // Very large values use up a round in few calls.
        if tester.tests.iter().sum::<u64>() - before < calls as u64 / 4 {
            break;
        }
    }
    clock.enter(Progress::Confirming);
    let found = match given.filter(|_| !tester.pool().is_empty()) {
        Some(_) => Some(
            tester
                .confirm(heap, None, false, tests / 4)?
                .counterexamples
                .into_iter()
                .find(|found| matches!(found.harm, Harm::Produced(_))),
        ),
        None => None,
    };
    let (path, defeat) = (&session.module.description.path, found.as_ref().and_then(Option::as_ref));
    let (status, message) = match (given, defeat) {
        (None, _) => {
            (Status::Holds, format!("The specification of {path} held on every value that public calls built."))
        }
        (_, None) if found.is_some() => (Status::Holds, format!("The invariant of {path} held, and is inductive.")),
        (_, None) => (Status::Holds, format!("The invariant of {path} held on every value that public calls built.")),
        (_, Some(_)) => (
            if session.options.inductive { Status::Violation } else { Status::Holds },
            format!("The invariant of {path} held on every value that public calls built, but is not inductive."),
        ),
    };
    let mut report = session.report(heap, tester, status, message);
    report.inductive = found.as_ref().map(Option::is_none);
    report.counterexample = defeat.map(|found| session.describe(heap, found));
    report.stats.final_tests = tester.tests.iter().sum();
    if let Some(op) = defeat.and_then(|found| found.op).filter(|_| status == Status::Violation) {
        session.locate(&mut report, op);
    }
    Ok(report)
}

/// The finding again, with the clause that failed, from a copy of the invariant that names it.
fn explained(
    session: &Session<'_>,
    clock: &Clock<'_>,
    tester: &mut Tester<'_>,
    heap: &mut Heap,
    given: &Given,
    finding: &Finding,
) -> Option<Finding> {
    let Fault::Invariant { route, value, reason } = &finding.fault else { return None };
    let limits = || clock.pulse();
    let sandbox =
        session.sandbox(session.module.explaining_object(given).filter(|_| reason.is_empty())?, &limits).ok()?;
    let Fault::Invariant { reason, .. } =
        tester.successor(&sandbox).shrink(heap, vec![finding.clone()], true).ok()??.fault
    else {
        return None;
    };
    Some(Finding { fault: Fault::Invariant { route: route.clone(), value: *value, reason }, ..finding.clone() })
}
