//! What every command does with a loaded module: plan its calls, and watch the clock.

use std::cell::Cell;
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::specification::{check_specification, exclusions};
use super::{Options, Progress};
use crate::exec::{Sandbox, Stop};
use crate::explore::{Explorer, Inspection, Plan};
use crate::ffi::{Forker, Limits};
use crate::lang::{Layout, Signature};
use crate::load::{Deadline, Error, Module};
use crate::report::{Reporter, Settings};
use crate::verify::Tester;

/// Budgets suit a module with this many operations. They grow with more, up to the second figure: past it, most
/// operations are observers, or other names for the same few.
const USUAL_WIDTH: usize = 40;
const MAX_WIDTH: usize = 100;

/// More than any run could make, and far from overflow.
const MAX_TESTS: u64 = 1 << 40;

/// Says whether a command may go on, and tells the caller how it is going.
pub struct Clock<'a> {
    options: &'a Options,
    began: Instant,
    progress: Cell<Progress>,
    /// When the work in hand has to end. Some time may be held back for a simpler attempt.
    pub limit: Cell<Duration>,
    /// Holds the compiler and dune to the deadline, for as long as the clock runs.
    _deadline: Deadline,
}

impl<'a> Clock<'a> {
    pub fn start(options: &'a Options) -> Self {
        (options.progress)(Progress::Compiling);
        Self {
            options,
            began: Instant::now(),
            progress: Cell::new(Progress::Compiling),
            limit: Cell::new(options.timeout),
            _deadline: Deadline::impose(options.deadline),
        }
    }

    pub fn enter(&self, progress: Progress) {
        self.progress.set(progress);
        (self.options.progress)(progress);
    }

    /// Whether the work in hand may go on.
    pub fn pulse(&self) -> Result<(), Stop> {
        self.overall_pulse()?;
        if self.began.elapsed() > self.limit.get() { Err(self.time_out()) } else { Ok(()) }
    }

    /// Whether the command may go on: it has not been cancelled, and its deadline has not passed.
    pub fn overall_pulse(&self) -> Result<(), Stop> {
        (self.options.progress)(self.progress.get());
        if self.options.cancel.load(Ordering::Relaxed) {
            return Err(Stop::Interrupted);
        }
        if self.options.is_overdue() { Err(self.time_out()) } else { Ok(()) }
    }

    fn time_out(&self) -> Stop {
        self.options.ran_out.store(true, Ordering::Relaxed);
        Stop::TimedOut
    }
}

pub struct Session<'a> {
    pub options: &'a Options,
    pub module: &'a Module,
    pub signature: &'a Signature,
    pub plan: Plan<'a>,
    pub layout: Layout,
}

impl<'a> Session<'a> {
    pub fn new(options: &'a Options, module: &'a Module) -> Result<Self, Error> {
        Self::sparing(options, module, &[])
    }

    /// A session for guarding an invariant, which does not call the operations whose faults are accepted.
    pub fn guarding(options: &'a Options, module: &'a Module) -> Result<Self, Error> {
        Self::sparing(options, module, &module.description.accepted)
    }

    fn sparing(options: &'a Options, module: &'a Module, accepted: &[String]) -> Result<Self, Error> {
        let signature = &module.description.signature;
        if module.has_specification() {
            check_specification(&module.description)?;
        }
        let plan = Plan::new(signature, exclusions(signature, options, accepted)?);
        Ok(Self { options, module, signature, plan, layout: Layout::new(&signature.types, signature.repr()) })
    }

    pub fn reporter(&self) -> Reporter<'_> {
        let Options { seed, timeout, strict, packages, .. } = self.options;
        let settings = Settings { seed: *seed, timeout: *timeout, strict: *strict, packages };
        Reporter { module: self.module, plan: &self.plan, layout: &self.layout, settings }
    }

    /// Fails unless some calls can make a value to test.
    pub fn require_values(&self) -> Result<(), Error> {
        if self.plan.can_build_subject() { Ok(()) } else { Err(self.reporter().unbuildable()) }
    }

    pub fn sandbox<'s>(&'s self, object: PathBuf, limits: Limits<'s>) -> Result<Forker<'s>, Error> {
        Forker::new(object, &self.signature.types, limits).map_err(|stop| Error::Run(format!("{stop:?}")))
    }

    /// A tester that makes `budget` tests in each shard of a check.
    pub fn tester<'s>(&'s self, sandbox: &'s dyn Sandbox, inspection: Inspection, budget: usize) -> Tester<'s> {
        Tester::new(Explorer::new(sandbox, &self.plan, &self.layout, inspection, self.options.seed), budget)
    }

    /// `base`, or more for a module with many operations.
    pub fn scaled(&self, base: usize) -> usize {
        let operations = self.plan.operations.len() + self.plan.properties.len();
        base * operations.clamp(USUAL_WIDTH, MAX_WIDTH) / USUAL_WIDTH
    }

    /// The tests that `--tests` asks for, or else `base` scaled.
    pub fn tests(&self, base: usize) -> usize {
        self.options.tests.map_or(self.scaled(base), |tests| tests.min(MAX_TESTS) as usize)
    }
}
