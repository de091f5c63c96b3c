//! `repok check`: tries to break a given invariant.

use std::path::PathBuf;

use super::budget::{LONGEST_RUN, PROPERTY_WEIGHT};
use super::session::{Clock, Session};
use super::{Options, Progress};
use crate::emit::Given;
use crate::exec::Stop;
use crate::explore::{Effort, Fault, Finding, Inspection, SHARDS};
use crate::lang::{Harm, Heap};
use crate::load::{Error, Module, read_text};
use crate::report::{Induction, Report, Status};
use crate::verify::{Calls, Tester};

/// The calls that a check makes by default: about a second's worth.
const TESTS: usize = 200_000;
/// Where values are large, the runs stop after this much work for each test that was asked for.
const WORK_PER_TEST: usize = 3;
/// The least work of one round, so that the last few tests do not each take a round.
const SHORTEST_ROUND: usize = 200;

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
    check_loaded(&Session::guarding(options, &module)?, &clock, given(options, &module)?)
}

pub fn check_loaded(
    session: &Session<'_>,
    clock: &Clock<'_>,
    given: Option<(Given, PathBuf)>,
) -> Result<Report, Error> {
    let module = session.module;
    session.require_values()?;
    let (given, object) = match given {
        Some((given, object)) => (Some(given), object),
        None if !session.plan.properties.is_empty() => (None, module.object()?),
        None => {
            return Err(Error::Input(format!(
                "{} has no invariant to check. Define `invariant` in it, name a file with --invariant, or find one with `repok infer`. `repok scan` looks for faults with none.",
                module.description.path
            )));
        }
    };
    let limits = || clock.pulse();
    let (sandbox, mut heap) = (session.sandbox(object, &limits)?, Heap::default());
    let mut tester = session.tester(&sandbox, if given.is_some() { Inspection::Both } else { Inspection::Snapshot }, 0);
    let outcome = test(session, clock, &mut tester, &mut heap, given.as_ref());
    outcome.or_else(|stop| session.reporter().stopped(&heap, &tester.explorer, stop))
}

/// Three quarters of the tests are runs of public calls, and the rest are trials from forged values.
fn test(
    session: &Session<'_>,
    clock: &Clock<'_>,
    tester: &mut Tester<'_>,
    heap: &mut Heap,
    given: Option<&Given>,
) -> Result<Report, Stop> {
    let (tests, reporter) = (session.tests(TESTS), session.reporter());
    clock.enter(Progress::Exploring);
    let (wanted, mut work) = (tests * 3 / 4, 0);
    while let Some(left @ 1..) =
        wanted.checked_sub(tester.explorer.tally.total() as usize).filter(|_| work < WORK_PER_TEST * wanted)
    {
        let calls = (left / SHARDS + SHORTEST_ROUND).min(TESTS);
        work += calls * SHARDS;
        if let Some(finding) =
            tester.explore(heap, Effort { calls, longest: LONGEST_RUN, property_weight: PROPERTY_WEIGHT })?
        {
            let explained = given.and_then(|given| explained(session, clock, tester, heap, given, &finding));
            return Ok(reporter.violation(heap, &tester.explorer, &explained.unwrap_or(finding), given));
        }
        if tester.explorer.tally.crossings == 0 {
            return Ok(reporter.nothing_tested(heap, &tester.explorer));
        }
    }
    clock.enter(Progress::Confirming);
    let mut induction = Induction::Untried;
    if given.is_some() && !tester.pool().is_empty() {
        let mut found = tester.confirm(heap, None, Calls::Operations, tests / 4)?.into_iter();
        induction =
            found.find(|found| matches!(found.harm, Harm::Produced(_))).map_or(Induction::Holds, Induction::Fails);
    }
    let status = if session.options.inductive { Status::Violation } else { Status::Holds };
    Ok(reporter.held(heap, &tester.explorer, given, &induction, status))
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
    matches!(&finding.fault, Fault::Invariant { reason, .. } if reason.is_empty()).then_some(())?;
    let limits = || clock.pulse();
    let sandbox = session.sandbox(session.module.explaining_object(given)?, &limits).ok()?;
    let mut explained = finding.clone();
    if let Fault::Invariant { reason, .. } = &mut explained.fault {
        *reason = tester.explorer.successor(&sandbox).reason(heap, finding).ok()??;
    }
    Some(explained)
}
