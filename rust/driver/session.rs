//! What every command does with a loaded module: plan its calls, and watch the clock.

use std::cell::{Cell, OnceCell};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::specification::{check_specification, exclusions};
use super::{Options, Progress};
use crate::code::Ran;
use crate::diff::Pairing;
use crate::exec::{Logged, Sandbox, Stop};
use crate::explore::{Corpus, Explorer, Inspection, Pace, Plan};
use crate::ffi::{Forker, Limits, Scratch};
use crate::infer::Scale;
use crate::judge::{Judge, Rule};
use crate::lang::{Layout, Reason, Signature, Skipped};
use crate::load::{Deadline, Error, Module};
use crate::report::{Report, Reporter, Settings};
use crate::verify::Tester;

/// The rules to switch off, by name and with commas between. `benches/rules` sets it.
const RULES_OFF: &str = "REPOK_RULES_OFF";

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

/// What the steered search of a command leaves.
#[derive(Default)]
pub struct Steered {
    pub corpus: Corpus,
    /// `None` if no code could be counted.
    pub ran: Option<Ran>,
}

pub struct Session<'a> {
    pub options: &'a Options,
    pub module: &'a Module,
    pub signature: &'a Signature,
    pub plan: Plan<'a>,
    pub layout: Layout,
    pub judge: Rc<Judge>,
    /// The pace at which its searches start.
    pub pace: Pace,
    pub(super) steered: Rc<OnceCell<Steered>>,
    scratch: OnceCell<Rc<Scratch>>,
}

fn rules_off() -> Result<Vec<Rule>, Error> {
    let names = std::env::var(RULES_OFF).unwrap_or_default();
    let rule =
        |name| Rule::named(name).ok_or_else(|| Error::Input(format!("{RULES_OFF} names {name}, which is no rule.")));
    names.split(',').filter(|name| !name.is_empty()).map(rule).collect()
}

impl<'a> Session<'a> {
    pub fn new(options: &'a Options, module: &'a Module) -> Result<Self, Error> {
        Self::sparing(options, module, &[])
    }

    /// A session for guarding an invariant, which does not call the operations whose faults are accepted.
    pub fn guarding(options: &'a Options, module: &'a Module) -> Result<Self, Error> {
        Self::sparing(options, module, &module.description.accepted)
    }

    /// [`Self::guarding`], with the same judge and the same steered search.
    pub fn for_checking(&self) -> Result<Self, Error> {
        Ok(Self {
            judge: self.judge.clone(),
            steered: self.steered.clone(),
            ..Self::guarding(self.options, self.module)?
        })
    }

    /// A session for the new one of two versions, which calls only what both have. An exported invariant is one of those.
    pub fn comparing(options: &'a Options, module: &'a Module, pairing: &Pairing) -> Result<Self, Error> {
        let mut excluded = exclusions(&module.description.signature, options, &[])?;
        excluded.retain(|skipped| skipped.reason != Reason::Invariant && pairing.operations[skipped.op].is_some());
        let unpaired = (0..pairing.operations.len()).filter(|&op| pairing.operations[op].is_none());
        excluded.extend(unpaired.map(|op| Skipped { op, reason: Reason::Unpaired, is_excluded: true }));
        let mut session = Self::excluding(options, module, excluded)?;
        session.plan.properties.clear();
        Ok(session)
    }

    fn sparing(options: &'a Options, module: &'a Module, accepted: &[String]) -> Result<Self, Error> {
        Self::excluding(options, module, exclusions(&module.description.signature, options, accepted)?)
    }

    fn excluding(options: &'a Options, module: &'a Module, excluded: Vec<Skipped>) -> Result<Self, Error> {
        let signature = &module.description.signature;
        if let Some(text) = module.setting(None).specification {
            check_specification(&module.description, text)?;
        }
        let plan = Plan::new(signature, excluded);
        let judge = Rc::new(Judge::new(rules_off()?, options.explain));
        Ok(Self {
            options,
            module,
            signature,
            plan,
            layout: Layout::new(&signature.types, signature.repr()),
            judge,
            pace: Pace::Thorough,
            steered: Rc::default(),
            scratch: OnceCell::new(),
        })
    }

    pub fn reporter(&self) -> Reporter<'_> {
        let Options { seed, timeout, packages, .. } = self.options;
        let settings = Settings { seed: *seed, timeout: *timeout, packages };
        Reporter { module: self.module, plan: &self.plan, layout: &self.layout, settings }
    }

    /// Fails unless some calls can make a value to test.
    pub fn require_values(&self) -> Result<(), Error> {
        if self.plan.can_build_subject() { Ok(()) } else { Err(self.reporter().unbuildable()) }
    }

    pub fn sandbox<'s>(&'s self, object: PathBuf, limits: Limits<'s>) -> Result<Logged<'s, Forker<'s>>, Error> {
        self.sandbox_of(self.module, object, limits)
    }

    /// The same for an object of any version of the module.
    pub fn sandbox_of<'s>(
        &'s self,
        module: &'s Module,
        object: PathBuf,
        limits: Limits<'s>,
    ) -> Result<Logged<'s, Forker<'s>>, Error> {
        let scratch = match self.scratch.get() {
            Some(scratch) => scratch,
            None => {
                let new =
                    Scratch::new().map_err(|error| Error::Run(format!("cannot start a test process ({error})")))?;
                self.scratch.get_or_init(|| new.into())
            }
        };
        let sandbox = Forker::new(object, &module.description.signature.types, limits, scratch.clone());
        Ok(Logged { sandbox, logbook: &self.judge.logbook })
    }

    /// A tester that makes `budget` tests in each shard of a check.
    pub fn tester<'s>(&'s self, sandbox: &'s dyn Sandbox, inspection: Inspection, budget: usize) -> Tester<'s> {
        Tester::new(
            Explorer::new(sandbox, &self.plan, &self.layout, &*self.judge, inspection, self.options.seed),
            &self.judge,
            budget,
        )
    }

    pub fn scale(&self) -> Scale {
        Scale::new(&self.plan, self.options.tests)
    }

    /// Fails if repok has panicked in any job, whatever became of that job's result.
    pub fn check_panic(&self) -> Result<(), Error> {
        match self.judge.logbook.check() {
            Err(Stop::Panicked(said)) => Err(Error::Internal(said)),
            _ => Ok(()),
        }
    }

    /// Every report that follows a job goes through here.
    pub fn finish(&self, report: Report) -> Result<Report, Error> {
        self.check_panic()?;
        let ran = self.steered.get().and_then(|steered| steered.ran.as_ref());
        Ok(Report {
            coverage: ran.and_then(|ran| self.reporter().coverage(ran)),
            explanation: self.options.explain.then(|| self.reporter().explanation(&self.judge)),
            ..report
        })
    }
}
