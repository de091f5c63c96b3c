//! Holds the new version to the old one's invariant. That is worth doing only where the two have built different
//! representations from the same calls, and no result has shown it.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::witness::endings;
use crate::diff::{Changes, Found, Sides, is_one_cause};
use crate::driver::inference::{Faults, infer_loaded};
use crate::driver::session::{Clock, Session};
use crate::driver::{Options, stated};
use crate::emit::{self, Given, InvariantForm, Setting};
use crate::exec::{Failure, Verdict};
use crate::explore::{Corpus, Effort, Fault, Finding, Inspection};
use crate::infer::LONGEST_RUN;
use crate::lang::{Heap, OpId};
use crate::load::Module;
use crate::report::{Compared, Status};

/// The work of each process, in each search for an operation that breaks it.
const TESTS: usize = 20_000;
const MAX_SEARCHES: usize = 4;

pub struct Clauses<'a> {
    pub session: &'a Session<'a>,
    pub clock: &'a Clock<'a>,
    pub old: &'a Module,
    pub old_options: &'a Options,
    pub sides: &'a Sides<'a>,
    pub changes: &'a Changes,
}

impl Clauses<'_> {
    /// What the maintainer wrote, or else what is inferred. One that is exported has been called like any operation.
    fn invariant(&self) -> Option<Given> {
        if let Ok(Some((given @ Given { exported: false, .. }, _))) = stated::written(self.old_options, self.old) {
            return Some(given);
        }
        let options =
            Options { strongest: true, tests: None, explain: false, has_others: true, ..self.old_options.clone() };
        let mut session = Session::new(&options, self.old).ok()?;
        session.plan.properties.clear();
        let inferred = infer_loaded(&session, self.clock, Faults::SetAside);
        self.clock.limit.set(options.timeout);
        let report = inferred.ok()?.report;
        if report.status != Status::Invariant || report.clauses.is_empty() {
            return None;
        }
        Some(Given { text: report.invariant, form: InvariantForm::Test, exported: false })
    }

    /// The invariant's code, with copies of the old types and helpers, for a client that calls the module `module`.
    fn code(&self, given: &Given, module: &str) -> String {
        let setting = self.old.setting(None);
        setting.parameter_aliases() + &given.standalone(setting.description, setting.source, module)
    }

    /// The new version, linked with the old invariant. If it can, that names the clause which fails.
    fn judged_object(&self, given: &Given) -> Option<PathBuf> {
        let explaining =
            self.old.explaining(given, "Repok_trail").map(|code| self.old.setting(None).parameter_aliases() + &code);
        let link =
            |code: String| self.session.module.casting_object(&code, given.form, self.old.description.arity).ok();
        explaining.and_then(link).or_else(|| link(self.code(given, "Repok_target.M")))
    }

    /// For each of a few operations, a run of the new version in which it breaks the invariant. `None` if none could be
    /// tested.
    fn breaches(&self, heap: &mut Heap, found: &Found, given: &Given) -> Option<Vec<Finding>> {
        let session = self.session;
        let limits = || self.clock.pulse();
        let sandbox = session.sandbox(self.judged_object(given)?, &limits).ok()?;
        let mut tester = session.tester(&sandbox, Inspection::Both, 0);
        let mut breaches = Vec::new();
        let drifts = found.drifts.iter().map(|(program, _)| program.clone()).collect();
        let corpus = Corpus::new(heap, (drifts, Vec::new()));
        tester.explorer.take_up(heap, &corpus);
        for _ in 0..MAX_SEARCHES {
            match tester.explore(heap, Effort { calls: TESTS, longest: LONGEST_RUN, property_weight: 0 }) {
                Ok(Verdict::Refuted(finding)) => {
                    tester.keep(&Default::default(), &session.plan.namesakes(finding.op(session.signature)));
                    breaches.push(finding);
                }
                Ok(Verdict::Passed { .. }) => break,
                _ if breaches.is_empty() => return None,
                _ => break,
            }
        }
        breaches.extend(
            tester.explorer.hazards.iter().filter(|hazard| matches!(hazard.fault, Fault::Invariant { .. })).cloned(),
        );
        Some(breaches)
    }

    /// Adds a difference for each new cause of a broken clause, or else a note on what was tested.
    pub fn check(&self, heap: &mut Heap, found: &Found, compared: &mut Compared) {
        let session = self.session;
        let drift =
            format!("The two versions of {} may build different representations from the same calls", compared.module);
        let Some((breaches, given)) =
            self.invariant().and_then(|given| Some((self.breaches(heap, found, &given)?, given)))
        else {
            compared.drift = Some(format!("{drift}, and there is no invariant to hold the new one to."));
            return;
        };
        let script = |setting: Setting<'_>, heap: &Heap, finding: &Finding| {
            let code = self.code(&given, &emit::module_name(setting.description));
            emit::script(&Setting { given: Some(&given), borrowed: Some(&code), ..setting }, heap, finding)
        };
        let endings =
            endings(session, self.clock, self.old, &breaches, |setting, finding| script(setting, heap, finding));
        let mut causes: Vec<(OpId, BTreeSet<usize>)> =
            found.differences.iter().map(|known| (known.culprit, known.points.clone())).collect();
        for (finding, [old, new]) in std::iter::zip(&breaches, endings) {
            let cause = (finding.op(session.signature), self.sides.changed_by_last(heap, &finding.program));
            let is_shown = old == Some(Ok(())) && matches!(new, Some(Err(Failure::Assertion(_) | Failure::Raised)));
            if is_shown && !causes.iter().any(|(op, points)| is_one_cause((*op, points), (cause.0, &cause.1))) {
                let text = script(session.module.setting(None), heap, finding);
                compared.differences.push(session.reporter().broken_clause(
                    heap,
                    self.changes,
                    finding,
                    text,
                    &cause.1,
                ));
                causes.push(cause);
            }
        }
        if compared.differences.is_empty() {
            let outcome = if breaches.is_empty() {
                "The new one keeps the old one's invariant."
            } else {
                "No call was found in which only the new one breaks the old one's invariant."
            };
            compared.drift = Some(format!("{drift}. {outcome}"));
        }
    }
}
