//! Has the counted copy of a module searched, once for each command.

use std::time::{Duration, Instant};

use super::Progress;
use super::session::{Clock, Session, Steered};
use crate::code::{Code, Comparison, Grounds};
use crate::exec::{Job, Sandbox, Stop};
use crate::explore::{Corpus, Effort, Explorer, Frontier, Inspection};
use crate::infer::STEERING;

/// The share of the time-out after which the search ends, whatever it might still reach.
const TIME_SHARE: f64 = 0.25;

/// A sandbox that starts no job after a certain time.
struct Hurried<'a> {
    sandbox: &'a dyn Sandbox,
    began: Instant,
    time: Duration,
}

impl Sandbox for Hurried<'_> {
    fn run(&self, shards: usize, patience: Duration, job: &mut Job<'_>) -> Result<Vec<Vec<u8>>, Stop> {
        self.pulse()?;
        self.sandbox.run(shards, patience, job)
    }

    fn pulse(&self) -> Result<(), Stop> {
        if self.began.elapsed() > self.time { Err(Stop::TimedOut) } else { self.sandbox.pulse() }
    }
}

impl Session<'_> {
    /// Searches the counted copy of `code` that is in this sandbox. Gives what it reached too, unless it made no call.
    pub fn search_counted(&self, sandbox: &dyn Sandbox, code: &Code) -> (Corpus, Option<Frontier>) {
        let sandbox = Hurried { sandbox, began: Instant::now(), time: self.options.timeout.mul_f64(TIME_SHARE) };
        let mut explorer =
            Explorer::new(&sandbox, &self.plan, &self.layout, &*self.judge, Inspection::Snapshot, !self.options.seed);
        let mut frontier = Frontier::new(code.points.len(), code.comparisons.iter().map(Comparison::sides).collect());
        let corpus = explorer.steer(&mut frontier, Effort { calls: self.scale().scaled(STEERING.calls), ..STEERING });
        (corpus, (explorer.tally.total() > 0).then_some(frontier))
    }

    /// The names of the operations that are left out on purpose.
    pub fn left_out(&self) -> Vec<&str> {
        let left_out = self.plan.skipped.iter().filter(|skipped| skipped.is_excluded);
        left_out.map(|skipped| self.signature.operations[skipped.op].name.as_str()).collect()
    }

    fn steer(&self, clock: &Clock<'_>, code: &Code) -> Option<Steered> {
        let (counted, limits) = (self.module.counted()?, || clock.pulse());
        clock.enter(Progress::Exploring);
        let (corpus, frontier) = self.search_counted(&self.sandbox(counted.object, &limits).ok()?, code);
        let ran = frontier.map(|frontier| code.ran(&counted.units, &self.left_out(), |point| frontier.has_run(point)));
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
