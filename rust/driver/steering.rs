//! Has the counted copy of a module searched, once for each command.

use std::time::Instant;

use super::Progress;
use super::session::{Clock, Session, Steered};
use crate::code::{Code, Comparison, Grounds};
use crate::exec::Stop;
use crate::explore::{Effort, Explorer, Frontier, Inspection};
use crate::infer::STEERING;

/// The share of the time-out after which the search ends, whatever it might still reach.
const TIME_SHARE: f64 = 0.25;

impl Session<'_> {
    fn steer(&self, clock: &Clock<'_>, code: &Code) -> Option<Steered> {
        let counted = self.module.counted()?;
        let began = Instant::now();
        let limits = || match began.elapsed() > self.options.timeout.mul_f64(TIME_SHARE) {
            true => Err(Stop::TimedOut),
            false => clock.pulse(),
        };
        clock.enter(Progress::Exploring);
        let sandbox = self.sandbox(counted.object, &limits).ok()?;
        let mut explorer =
            Explorer::new(&sandbox, &self.plan, &self.layout, &*self.judge, Inspection::Snapshot, !self.options.seed);
        let mut frontier = Frontier::new(code.points.len(), code.comparisons.iter().map(Comparison::sides).collect());
        let corpus = explorer.steer(&mut frontier, Effort { calls: self.scale().scaled(STEERING.calls), ..STEERING });
        let left_out = self.plan.skipped.iter().filter(|skipped| skipped.is_excluded);
        let left_out: Vec<&str> = left_out.map(|skipped| self.signature.operations[skipped.op].name.as_str()).collect();
        let ran =
            (explorer.tally.total() > 0).then(|| code.ran(&counted.units, &left_out, |point| frontier.has_run(point)));
        Some(Steered { corpus, ran })
    }

    pub fn steered(&self, clock: &Clock<'_>) -> &Steered {
        self.steered
            .get_or_init(|| self.module.code.as_ref().and_then(|code| self.steer(clock, code)).unwrap_or_default())
    }

    pub fn grounds(&self, clock: &Clock<'_>) -> Grounds {
        let Some(code) = &self.module.code else { return Grounds::unread(self.signature) };
        Grounds::new(code, self.signature, self.steered(clock).ran.as_ref())
    }
}
