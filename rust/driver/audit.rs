//! The scan of one type: its invariant, then an audit of its results, and last a run of each finding's script.

use std::time::Duration;

use super::Options;
use super::budget::AUDIT;
use super::inference::{Faults, infer_then};
use super::session::{Clock, Session};
use crate::exec::{Failure, NoClient, Special, Stop, isolate};
use crate::explore::{Effort, Pool};
use crate::lang::{Heap, Value};
use crate::load::{Error, Module};
use crate::model::Audit;
use crate::report::{Report, Status, Suspicion};
use crate::verify::MODEL_WIDTH;

/// The share of the time-out after which the search for the invariant has to end.
const INFERENCE_SHARE: f64 = 0.7;
/// The readers are tried on about this many values, none larger than the next figure.
const SAMPLE: usize = 120;
const SAMPLE_SIZE: u32 = 300;
const SCRIPT_PATIENCE: Duration = Duration::from_secs(1);

fn sample(heap: &Heap, pool: &Pool) -> Vec<Value> {
    let smaller = &pool.values()[..pool.values().len().min(SAMPLE).max(pool.values().len() * 3 / 4)];
    let plain: Vec<Value> = smaller.iter().copied().filter(|&value| heap.size(value) <= SAMPLE_SIZE).collect();
    // A large number may stand for more items than can be read, but it may also be a hash or a word of bits.
    let narrow: Vec<Value> = plain.iter().copied().filter(|&value| heap.width(value) <= MODEL_WIDTH).collect();
    let chosen = if narrow.len() * 4 >= plain.len() { narrow } else { plain };
    chosen.iter().step_by(chosen.len() / SAMPLE + 1).copied().collect()
}

/// For each script, whether it fails when it is all that a process does. `None` if they do not all compile.
fn failures(session: &Session<'_>, clock: &Clock<'_>, scripts: &[&str]) -> Option<Vec<bool>> {
    let limits = || if clock.pulse() == Err(Stop::Interrupted) { Err(Stop::Interrupted) } else { Ok(()) };
    let sandbox = session.sandbox(session.module.scripted_object(scripts).ok()?, &limits).ok()?;
    let fails = |index: usize| {
        let outcome = isolate(&sandbox, &mut Heap::default(), 1, SCRIPT_PATIENCE, |subject, _, _| {
            subject.allow(None);
            let outcome =
                subject.special(Special::Script(index)).map(|script| subject.apply(script, &[script], &mut NoClient));
            Value::bool(
                matches!(outcome, Some(Err(failure)) if !matches!(failure, Failure::Exited(0) | Failure::Hung | Failure::OutOfMemory)),
            )
        });
        outcome == Ok(vec![Value::TRUE])
    };
    Some((0..scripts.len()).map(fails).collect())
}

/// The suspects whose scripts fail, and the others. The script is what users get, so it has the last word.
fn confirmed(session: &Session<'_>, clock: &Clock<'_>, suspects: Vec<Suspicion>) -> (Vec<Suspicion>, Vec<Suspicion>) {
    let scripts: Vec<&str> = suspects.iter().map(|suspect| suspect.finding.script.as_str()).collect();
    let alone = |script: &&str| failures(session, clock, &[script]) == Some(vec![true]);
    let verdicts = if scripts.is_empty() {
        Vec::new()
    } else {
        failures(session, clock, &scripts).unwrap_or_else(|| scripts.iter().map(alone).collect())
    };
    let mut verdicts = verdicts.into_iter();
    suspects.into_iter().partition(|_| verdicts.next() == Some(true))
}

pub fn scan_type(options: &Options) -> Result<Report, Error> {
    let search = Options {
        timeout: options.timeout.mul_f64(INFERENCE_SHARE),
        strongest: true,
        strict: false,
        ..options.clone()
    };
    let clock = Clock::start(&search);
    let module = Module::load(&search.request())?;
    let session = Session::new(&search, &module)?;
    infer_then(&session, &clock, Faults::SetAside, |mut report, heap, explorer| {
        if report.status == Status::Violation || explorer.pool.values().is_empty() {
            return report;
        }
        clock.limit.set(options.timeout);
        let (mut audit, reporter, sample) = (Audit::default(), session.reporter(), sample(heap, &explorer.pool));
        let effort = Effort { calls: session.scaled(AUDIT.calls), ..AUDIT };
        if module.description.has_lawful_arguments()
            && audit.run(explorer, &module.description, heap, &sample, effort).is_err()
        {
            report.notes.push("The search for wrong results was cut short. Allow more time with --timeout.".to_owned());
        }
        let (findings, doubtful) = confirmed(&session, &clock, reporter.suspected(&mut report, heap, explorer, &audit));
        let doubtful = doubtful
            .into_iter()
            .filter(|doubtful| findings.iter().all(|sure| sure.finding.operation != doubtful.finding.operation));
        report.notes.extend(doubtful.map(|Suspicion { finding, .. }| {
            format!("This is no finding, since its script did not fail when it was run alone: {}", finding.says)
        }));
        reporter.scanned(&mut report, explorer, &audit, &findings);
        report
    })
    .map(|inferred| inferred.report)
}
