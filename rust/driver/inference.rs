//! Runs an inference on a loaded module, and words its conclusion.

use std::time::Duration;

use super::Progress;
use super::session::{Clock, Session};
use crate::emit::{self, Given};
use crate::exec::{Sandbox, Stop};
use crate::explore::Explorer;
use crate::ffi::Limits;
pub use crate::infer::Faults;
use crate::infer::{self, Activity, Budget, Conclusion, Host, Outcome, Setup};
use crate::judge;
use crate::lang::{Heap, Invariant, Role};
use crate::load::Error;
use crate::report::{Report, Status};

/// A report, and the clauses that it words.
pub struct Inferred {
    pub report: Report,
    pub invariant: Invariant,
}

/// The real compiler, and the real clock.
struct Command<'a> {
    session: &'a Session<'a>,
    clock: &'a Clock<'a>,
    limits: Limits<'a>,
}

impl Host for Command<'_> {
    fn sandbox(&self, invariant: Option<&Invariant>) -> Result<Box<dyn Sandbox + '_>, Error> {
        let module = self.session.module;
        let object = invariant
            .map_or_else(|| module.object(), |invariant| module.judged_object(&text(self.session, invariant)))?;
        Ok(Box::new(self.session.sandbox(object, self.limits)?))
    }

    fn pulse(&self) -> Result<(), Stop> {
        self.session.judge.logbook.check()?;
        self.clock.pulse()
    }

    fn allow_time(&self, share: f64) {
        let timeout = self.session.options.timeout;
        // The longest duration has no exact float.
        self.clock.limit.set(Duration::try_from_secs_f64(timeout.as_secs_f64() * share).unwrap_or(timeout));
    }

    fn enter(&self, activity: Activity) {
        self.clock.enter(match activity {
            Activity::Exploring => Progress::Exploring,
            Activity::Searching { round, clauses } => Progress::Searching { round, clauses },
            Activity::Confirming => Progress::Confirming,
        });
    }
}

/// The text of an invariant.
pub fn text(session: &Session<'_>, invariant: &Invariant) -> Given {
    let text = emit::invariant(&session.module.description, &session.layout, invariant);
    Given::inferred(text)
}

pub fn infer_loaded(session: &Session<'_>, clock: &Clock<'_>, faults: Faults) -> Result<Inferred, Error> {
    session.require_values()?;
    if session.plan.properties.is_empty() && session.signature.with_role(Role::Property).next().is_some() {
        let report = session.reporter().blank(Status::GaveUp, "Nothing could be tested: no property can be called.");
        return Ok(Inferred { report, invariant: Invariant::default() });
    }
    infer_then(session, clock, faults, |conclusion, heap, explorer| {
        let reporter = session.reporter();
        let given = text(session, &conclusion.invariant);
        let mut report = reporter.inferred(heap, explorer, &conclusion, &given)?;
        if let Outcome::Found(answer) = &conclusion.outcome {
            answer
                .findings
                .iter()
                .for_each(|finding| judge::record_finding(&session.judge, finding.op(session.signature)));
            if let Some(fault) = judge::strict_fault(&answer.findings, explorer).filter(|_| session.options.strict) {
                reporter.fail_strictly(&mut report, heap, fault, Some(&given));
                report.invariant = None;
                report.clauses.clear();
            }
        }
        Ok(Inferred { report: session.finish(report)?, invariant: conclusion.invariant })
    })
}

/// Infers, and has `then` go on from all that the search has built and learned.
pub fn infer_then<T>(
    session: &Session<'_>,
    clock: &Clock<'_>,
    faults: Faults,
    then: impl FnOnce(Conclusion, &mut Heap, &mut Explorer<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    let Session { options, module, plan, layout, judge, .. } = session;
    let strongest = options.strongest || plan.properties.is_empty();
    let host = &Command { session, clock, limits: &|| clock.pulse() };
    let budget = Budget { pace: session.pace, ..Budget::new(session.scale(), strongest) };
    infer::infer(
        &Setup {
            host,
            judge,
            description: &module.description,
            plan,
            layout,
            corpus: &session.steered(clock).corpus,
            grounds: &session.grounds(clock),
            seed: options.seed,
            budget,
            strongest,
            faults,
        },
        then,
    )
}
