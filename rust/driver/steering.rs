//! Has the counted copy of a module searched, once for each command.

use std::time::{Duration, Instant};

use super::Progress;
use super::session::{Clock, Session, Steered};
use crate::code::{Code, Comparison, Grounds};
use crate::exec::{Job, Sandbox, Stop};
use crate::explore::{Corpus, Effort, Explorer, Frontier, Inspection, Pace};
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
        self.search_until(sandbox, code, &|_| false)
    }

    /// The same, but it may end once what it has reached `is_enough`.
    fn search_until(
        &self,
        sandbox: &dyn Sandbox,
        code: &Code,
        is_enough: &dyn Fn(&Frontier) -> bool,
    ) -> (Corpus, Option<Frontier>) {
        let sandbox = Hurried { sandbox, began: Instant::now(), time: self.options.timeout.mul_f64(TIME_SHARE) };
        let mut explorer =
            Explorer::new(&sandbox, &self.plan, &self.layout, &*self.judge, Inspection::Snapshot, !self.options.seed);
        let mut frontier = Frontier::new(code.points.len(), code.comparisons.iter().map(Comparison::sides).collect());
        let epoch = Effort { calls: self.scale().scaled(STEERING.calls), ..STEERING };
        let corpus = explorer.steer(&mut frontier, epoch, is_enough);
        (corpus, (explorer.tally.total() > 0).then_some(frontier))
    }

    /// The names of the operations that are left out on purpose.
    pub fn left_out(&self) -> Vec<&str> {
        let left_out = self.plan.skipped.iter().filter(|skipped| skipped.is_excluded);
        left_out.map(|skipped| self.signature.operations[skipped.op].name.as_str()).collect()
    }

    fn steer(&self, clock: &Clock<'_>, code: &Code) -> Option<Steered> {
        let counted = self.module.counted()?;
        let limits = || clock.pulse();
        clock.enter(Progress::Exploring);
        let sandbox = self.sandbox(counted.object.clone(), &limits).ok()?;
        let ran = |frontier: &Frontier| code.ran(&counted.units, &self.left_out(), |point| frontier.has_run(point));
        let have_sites_run = |frontier| Grounds::new(code, self.signature, Some(&frontier)).unrun.is_empty();
        let is_enough = |frontier: &Frontier| self.pace == Pace::Brisk && have_sites_run(ran(frontier));
        let (corpus, frontier) = self.search_until(&sandbox, code, &is_enough);
        Some(Steered { corpus, ran: frontier.as_ref().map(ran) })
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
