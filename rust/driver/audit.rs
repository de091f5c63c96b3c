//! The scan of one type: its invariant, an audit of its results, a check of what its maintainer wrote, and last a run
//! of each finding's script.

use std::rc::Rc;
use std::time::Duration;

use super::Options;
use super::check::check_stated;
use super::inference::{Faults, infer_then, text};
use super::scripts;
use super::session::{Clock, Session};
use super::stated::{self, Stated};
use crate::audit::{self, Oracle, Search};
use crate::exec::Failure;
use crate::explore::{Effort, Explorer, Finding, Inspection};
use crate::infer::{Conclusion, Outcome};
use crate::judge::{self, Audit, Basis, Lead};
use crate::lang::{Clause, Heap, OpId};
use crate::load::{Error, Module};
use crate::report::{Report, SourceLine, Status, Wording};

/// The share of the time-out after which the search for the invariant has to end.
const INFERENCE_SHARE: f64 = 0.7;
/// The same for the audit, if a check follows it.
const AUDIT_SHARE: f64 = 0.85;

/// For each lead, whether its script could not be shown to fail.
fn passes(session: &Session<'_>, clock: &Clock<'_>, leads: &[Lead<'_>], scripts: &[String]) -> Vec<bool> {
    let passes = |(lead, script): (&Lead<'_>, _)| {
        let ending = scripts::run(session, clock, script);
        let is_looping = lead.is_loop() && matches!(ending, Some(Err(Failure::Hung | Failure::OutOfMemory)));
        !is_looping && !scripts::has_failed(&ending)
    };
    std::iter::zip(leads, scripts::compile(session.module, scripts)).map(passes).collect()
}

/// The line at which a call of `culprit` is likeliest to go wrong, as it does in `run`. Of points that always run
/// together, it takes the last, which is the innermost.
fn faulty_line(
    session: &Session<'_>,
    clock: &Clock<'_>,
    (known, heap): (&Explorer<'_>, &mut Heap),
    oracle: Oracle<'_>,
    run: &Finding,
    culprit: OpId,
) -> Option<SourceLine> {
    let Session { module, plan, layout, judge, options, .. } = session;
    let limits = || clock.pulse();
    let code = module.code.as_ref()?;
    let sandbox = session.sandbox(module.counted()?.object, &limits).ok()?;
    let mut explorer = Explorer::new(&sandbox, plan, layout, &**judge, Inspection::Snapshot, options.seed);
    explorer.health.clone_from(&known.health);
    let points = audit::locate(judge, explorer, heap, oracle, run, culprit).ok()?;
    let point = points.into_iter().filter_map(|point| code.points.get(point)).max_by_key(|point| point.extent.start)?;
    Some(SourceLine { file: module.source_of(&point.unit), line: point.line })
}

/// What a search for the line at fault needs: the clause that is broken, unless it is an expectation, the run, and the
/// culprit. No line is sought for a crash, or for the module's own invariant.
fn to_locate(conclusion: &Conclusion, lead: &Lead<'_>) -> Option<(Option<Rc<Clause>>, Finding, OpId)> {
    let clause = match lead.basis {
        Basis::Violation(_) => None,
        Basis::Inferred(run) => {
            let Outcome::Found(answer) = &conclusion.outcome else { return None };
            let mut offences = std::iter::zip(&answer.findings, &answer.offences);
            let (_, offence) = offences.find(|(known, _)| std::ptr::eq(*known, run))?;
            Some(offence.as_ref()?.clause.clone())
        }
        Basis::Dissent(dissent) => Some(dissent.clause.clone()),
        Basis::Stated(_) | Basis::Crash(_) => return None,
    };
    Some((clause, lead.basis.run().clone(), lead.op))
}

pub fn scan_type(options: &Options) -> Result<Report, Error> {
    let search = Options { timeout: options.timeout.mul_f64(INFERENCE_SHARE), strongest: true, ..options.clone() };
    let clock = Clock::start(&search);
    let module = Module::load(&search.request())?;
    let mut session = Session::new(&search, &module)?;
    session.require_values()?;
    // Properties are checked apart, so that the rest is found just as it is without them.
    session.plan.properties.clear();
    let report = infer_then(&session, &clock, Faults::Sought, |conclusion, heap, explorer| {
        after_inference(&session, &clock, options.timeout, &conclusion, heap, explorer)
    })?;
    session.finish(report)
}

/// All that follows the inference. It has to end at `timeout`.
fn after_inference(
    session: &Session<'_>,
    clock: &Clock<'_>,
    timeout: Duration,
    conclusion: &Conclusion,
    heap: &mut Heap,
    explorer: &mut Explorer<'_>,
) -> Result<Report, Error> {
    let Session { judge, module, .. } = session;
    let description = &module.description;
    let reporter = session.reporter();
    let inferred = &text(session, &conclusion.invariant);
    let mut report = reporter.inferred(heap, explorer, conclusion, inferred)?;
    if explorer.pool.values().is_empty() {
        return Ok(report);
    }

    let guarding = session.for_checking()?;
    let unchecked =
        |error| Stated { given: None, notes: vec![format!("The module's own invariant was not checked. {error}")] };
    let own = stated::own(&guarding, clock).unwrap_or_else(unchecked);
    let has_stated = own.given.is_some() || !guarding.plan.properties.is_empty();
    clock.limit.set(if has_stated { timeout.mul_f64(AUDIT_SHARE) } else { timeout });
    let mut audit = Audit::default();
    let is_audited = judge::may_blame(judge, description);
    let effort = Effort { calls: session.scale().scaled(audit::EFFORT.calls), ..audit::EFFORT };
    let (expectations, ending) =
        if is_audited { Search { judge, explorer, heap, effort }.run(&mut audit) } else { (None, Ok(())) };
    if ending.is_err() {
        report.notes.push("The search for wrong results was cut short. Allow more time with --timeout.".to_owned());
    }
    clock.limit.set(timeout);
    let stated = check_stated(&guarding, clock, heap, own)?;

    let (breaches, dissents) = match &conclusion.outcome {
        Outcome::Found(answer) => (&answer.findings[..], &answer.dissents[..]),
        _ => Default::default(),
    };
    let worded = std::iter::zip(breaches, std::mem::take(&mut report.findings)).collect();
    let wording = Wording { heap, stated: stated.given.as_ref(), inferred, breaches: worded };
    let faults = judge::Faults {
        description,
        heap,
        explorer,
        stated: &stated.breaches,
        inferred: breaches,
        dissents,
        audit: &audit,
    };
    let script = |lead: &Lead<'_>| reporter.lead(&wording, lead).script;
    let findings =
        faults.findings(judge, |leads| passes(session, clock, leads, &leads.iter().map(script).collect::<Vec<_>>()));
    if clock.overall_pulse().is_err() && !findings.excused.is_empty() {
        report.notes.push("Some scripts may not have been run. Allow more time with --timeout.".to_owned());
    }
    reporter.scanned(&mut report, explorer, &wording, is_audited.then_some(&audit), &findings);

    let leads = findings.reported.iter().map(|(lead, _)| lead).chain(&findings.questions);
    let sought: Vec<_> = leads.map(|lead| to_locate(conclusion, lead)).collect();
    for (finding, sought) in report.findings.iter_mut().chain(&mut report.questions).zip(sought) {
        let Some((clause, run, culprit)) = sought else { continue };
        let oracle = clause.as_ref().map(Oracle::Clause).or(expectations.as_ref().map(Oracle::Expectations));
        finding.fault = oracle.and_then(|oracle| faulty_line(session, clock, (explorer, heap), oracle, &run, culprit));
    }

    report.notes.extend(stated.notes);
    report.stats.tests.extend(stated.property_tests);
    Ok(match stated.violation {
        Some(Report { message, blame, script, file, line, .. }) => {
            Report { status: Status::Violation, message, blame, script, file, line, ..report }
        }
        None => report,
    })
}
