//! `repok check`: tries to break a given invariant.

use super::session::{Clock, Session};
use super::stated::{self, Stated};
use super::{Options, Progress};
use crate::emit::Given;
use crate::exec::{SHARDS, Stop, Untested, Verdict};
use crate::explore::{Effort, Fault, Finding, Inspection};
use crate::infer::{LONGEST_RUN, PROPERTY_WEIGHT};
use crate::judge;
use crate::lang::{Counterexample, Harm, Heap, OpId};
use crate::load::{Error, Module, Purpose, Request};
use crate::report::{Report, Status};
use crate::verify::{Calls, Tester};

/// The calls that a check makes by default: about a second's worth.
const TESTS: usize = 200_000;
/// The calls that come before the steered search.
const FIRST_LOOK: usize = 12_000;
/// Where values are large, the runs stop after this much work for each test that was asked for.
const WORK_PER_TEST: usize = 3;
/// The least work of one round, so that the last few tests do not each take a round.
const SHORTEST_ROUND: usize = 200;
/// A scan looks for this many operations that break the module's own invariant.
const MAX_BREACHES: usize = 5;

/// What a scan finds by the module's own invariant, and by the specification's properties.
#[derive(Default)]
pub struct Breaches {
    pub given: Option<Given>,
    /// For each operation that breaks the invariant, a run in which it does.
    pub breaches: Vec<Finding>,
    /// The report of a property that is false.
    pub violation: Option<Report>,
    pub property_tests: Vec<(String, u64)>,
    pub notes: Vec<String>,
}

/// Searches sequences of public calls for a value that breaks the invariant or a property.
pub fn check(options: &Options) -> Result<Report, Error> {
    let options = &options.with_specification()?;
    let clock = Clock::start(options);
    let module = Module::load(&Request { purpose: Purpose::Check, ..options.request() })?;
    options.spare_sources(&module)?;
    let session = Session::guarding(options, &module)?;
    let report = check_loaded(&session, &clock, stated::find(&session, &clock)?)?;
    options.write_coverage([&report])?;
    Ok(report)
}

/// The check of a module that is loaded already.
pub fn check_loaded(
    session: &Session<'_>,
    clock: &Clock<'_>,
    Stated { given, notes }: Stated,
) -> Result<Report, Error> {
    let module = session.module;
    session.require_values()?;
    let (given, object) = match given {
        Some((given, object)) => (Some(given), object),
        None if !session.plan.properties.is_empty() => (None, module.object()?),
        None => {
            return Err(Error::Input(format!(
                "{} has no invariant to check. Define `invariant` in it, name a file with --invariant, or find one with `repok infer`. `repok scan` looks for faults with none.{}",
                module.description.path,
                notes.iter().map(|note| format!("\n{note}")).collect::<String>()
            )));
        }
    };
    let limits = || clock.pulse();
    let sandbox = session.sandbox(object, &limits)?;
    let mut heap = Heap::default();
    let mut tester = session.tester(&sandbox, if given.is_some() { Inspection::Both } else { Inspection::Snapshot }, 0);
    let outcome = test(session, clock, &mut tester, &mut heap, given.as_ref());
    let mut report = outcome.or_else(|stop| session.reporter().stopped(&heap, &tester.explorer, stop))?;
    report.notes.extend(notes);
    session.finish(report)
}

/// The check of an invariant that is given as text.
pub fn check_text(session: &Session<'_>, clock: &Clock<'_>, text: &str, shown: &str) -> Result<Report, Error> {
    let given = session.module.given(Some((text.to_owned(), shown.to_owned())))?;
    check_loaded(session, clock, Stated { given: Some(given), notes: Vec::new() })
}

/// Makes runs of public calls, until the tester has made `wanted` tests in all. A strained call may refute the
/// invariant only if that `is_own`, that is, the module defines it.
fn run_until(
    session: &Session<'_>,
    tester: &mut Tester<'_>,
    heap: &mut Heap,
    wanted: usize,
    is_own: bool,
) -> Result<Verdict<Finding>, Stop> {
    let mut work = 0;
    while let Some(left @ 1..) =
        wanted.checked_sub(tester.explorer.tally.total() as usize).filter(|_| work < WORK_PER_TEST * wanted)
    {
        let calls = (left / SHARDS + SHORTEST_ROUND).min(TESTS);
        work += calls * SHARDS;
        let verdict = tester.explore(heap, Effort { calls, longest: LONGEST_RUN, property_weight: PROPERTY_WEIGHT })?;
        if verdict.is_refuted() {
            return Ok(verdict);
        } else if is_own
            && let Some(fault) =
                judge::strained_fault(&session.judge, &session.module.description, &tester.explorer).cloned()
        {
            tester.explorer.hazards.retain(|hazard| !hazard.is_like(fault.last_op(), &fault.fault));
            return Ok(Verdict::Refuted(fault));
        } else if tester.explorer.tally.crossings == 0 {
            return Ok(Verdict::Inconclusive(Untested::NoInput));
        }
    }
    Ok(Verdict::passed(tester.explorer.tally.total()))
}

/// Three quarters of the tests are runs of public calls, and the rest are trials from forged values.
fn test(
    session: &Session<'_>,
    clock: &Clock<'_>,
    tester: &mut Tester<'_>,
    heap: &mut Heap,
    given: Option<&Given>,
) -> Result<Report, Stop> {
    let tests = session.scale().tests(TESTS);
    let reporter = session.reporter();
    clock.enter(Progress::Exploring);
    let has_own = given.is_some_and(|given| given.text.is_none());
    let runs = (tests * 3 / 4).max(1);
    // Most faults show at once, and then no counted copy need be compiled.
    let first_look = if session.options.coverage.is_some() { 0 } else { FIRST_LOOK.min(runs / 2) };
    let mut verdict = run_until(session, tester, heap, first_look, has_own)?;
    if !verdict.is_refuted() {
        tester.explorer.take_up(heap, &session.steered(clock).corpus);
        verdict = run_until(session, tester, heap, runs.max(tester.explorer.tally.total() as usize + 1), has_own)?;
    }
    match verdict {
        Verdict::Refuted(finding) => {
            judge::record_finding(&session.judge, finding.op(session.signature));
            let explained = given.and_then(|given| explained(session, clock, tester, heap, given, &finding));
            return Ok(reporter.violation(heap, &tester.explorer, &explained.unwrap_or(finding), given));
        }
        Verdict::Inconclusive(_) => return Ok(reporter.nothing_tested(heap, &tester.explorer)),
        Verdict::Passed { .. } => {}
    }
    clock.enter(Progress::Confirming);
    let mut induction = Verdict::Inconclusive(Untested::NoInput);
    if given.is_some() && !tester.pool().is_empty() {
        let leaves_invariant = |_: &Heap, found: &Counterexample| matches!(found.harm, Harm::Produced(_));
        induction =
            tester.confirm(heap, None, Calls::Operations, tests.div_ceil(4), leaves_invariant)?.map(|mut found| {
                found.sort_by_key(|found| found.inputs.iter().map(|&input| u64::from(heap.size(input))).sum::<u64>());
                found.remove(0)
            });
    }
    let options = session.options;
    let explorer = &tester.explorer;
    let status = judge::check_outcome(explorer, given.is_some(), options.inductive.then_some(&induction)).into();
    let mut report = reporter.held(heap, explorer, given, &induction, status);
    if let Some(fault) = judge::strict_fault(&[], explorer).filter(|_| options.strict && status == Status::Holds) {
        reporter.fail_strictly(&mut report, heap, fault, given);
    }
    Ok(report)
}

/// The runs of a check, for a scan. They go on without each operation that breaks the invariant.
pub fn check_stated(session: &Session<'_>, clock: &Clock<'_>, heap: &mut Heap, own: Stated) -> Result<Breaches, Error> {
    let module = session.module;
    let reporter = session.reporter();
    let (given, object) = own.given.unzip();
    let mut stated = Breaches { given, notes: own.notes, ..Breaches::default() };
    if stated.given.is_none() && session.plan.properties.is_empty() || !session.plan.can_build_subject() {
        return Ok(stated);
    }
    let object = object.map_or_else(|| module.object(), Ok)?;
    let limits = || clock.pulse();
    let sandbox = session.sandbox(object, &limits)?;
    let mut tester =
        session.tester(&sandbox, if stated.given.is_some() { Inspection::Both } else { Inspection::Snapshot }, 0);
    tester.explorer.take_up(heap, &session.steered(clock).corpus);
    while stated.breaches.len() < MAX_BREACHES && stated.violation.is_none() {
        match run_until(session, &mut tester, heap, session.scale().tests(TESTS) * 3 / 4 + 1, false) {
            Ok(Verdict::Refuted(finding)) if matches!(finding.fault, Fault::Invariant { .. }) => {
                tester.keep(&Default::default(), &session.plan.namesakes(finding.op(session.signature)));
                stated.breaches.push(finding);
            }
            Ok(Verdict::Refuted(finding)) => {
                stated.violation = Some(reporter.violation(heap, &tester.explorer, &finding, None))
            }
            Ok(Verdict::Passed { .. }) => break,
            Ok(Verdict::Inconclusive(_)) | Err(_) => {
                stated.notes.push(
                    "The check of the module's own invariant and properties was cut short. `repok check` says why."
                        .to_owned(),
                );
                break;
            }
        }
    }
    let tests = |&op: &OpId| (reporter.name(op).to_owned(), tester.explorer.tally.tests[op]);
    stated.property_tests = session.plan.properties.iter().map(tests).collect();
    Ok(stated)
}

/// The finding again, with the clause that failed, from a copy of the invariant that names it.
pub fn explained(
    session: &Session<'_>,
    clock: &Clock<'_>,
    tester: &mut Tester<'_>,
    heap: &mut Heap,
    given: &Given,
    finding: &Finding,
) -> Option<Finding> {
    if !matches!(&finding.fault, Fault::Invariant { reason, .. } if reason.is_empty()) {
        return None;
    }
    let limits = || clock.pulse();
    let mut sandbox = session.sandbox(session.module.explaining_object(given)?, &limits).ok()?;
    sandbox.sandbox.is_explaining = true;
    let mut explained = finding.clone();
    if let Fault::Invariant { reason, .. } = &mut explained.fault {
        *reason = tester.explorer.successor(&sandbox).reason(heap, finding).ok()??;
    }
    Some(explained)
}
