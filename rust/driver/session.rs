//! What every command does with a loaded module: plan its calls, and watch the clock.

use std::cell::Cell;
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::{Options, Progress};
use crate::contract::{Sandbox, Stop};
use crate::explore::{Explorer, Inspection, Plan};
use crate::ffi::{Forker, Limits};
use crate::lang::{Description, Layout, OpId, Role, Signature, Skipped, Type, TypeId, Types};
use crate::load::{Error, Module};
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
}

impl<'a> Clock<'a> {
    pub fn start(options: &'a Options) -> Self {
        (options.progress)(Progress::Compiling);
        Self {
            options,
            began: Instant::now(),
            progress: Cell::new(Progress::Compiling),
            limit: Cell::new(options.timeout),
        }
    }

    pub fn enter(&self, progress: Progress) {
        self.progress.set(progress);
        (self.options.progress)(progress);
    }

    pub fn pulse(&self) -> Result<(), Stop> {
        (self.options.progress)(self.progress.get());
        if self.options.cancel.load(Ordering::Relaxed) {
            return Err(Stop::Interrupted);
        }
        if self.began.elapsed() > self.limit.get() { Err(Stop::TimedOut) } else { Ok(()) }
    }
}

pub struct Session<'a> {
    pub options: &'a Options,
    pub module: &'a Module,
    pub signature: &'a Signature,
    pub plan: Plan<'a>,
    pub layout: Layout,
}

/// Whether a function that takes `general` can be given a value of type `actual`.
fn accepts(types: &Types, general: TypeId, actual: TypeId, depth: usize) -> bool {
    let parts = || std::iter::zip(types.parts(general), types.parts(actual));
    match (&types[general], &types[actual]) {
        _ if general == actual || depth > 4 => true,
        (Type::Var { .. }, _) | (Type::Int { .. }, Type::Var { .. }) => true,
        (Type::Data(a), Type::Data(b)) if (a.form, &a.name) != (b.form, &b.name) => false,
        (a, b) if std::mem::discriminant(a) == std::mem::discriminant(b) && !types.parts(general).is_empty() => {
            types.parts(general).len() == types.parts(actual).len()
                && parts().all(|(a, b)| accepts(types, a, b, depth + 1))
        }
        _ => false,
    }
}

fn check_specification(description: &Description) -> Result<(), Error> {
    let (signature, types) = (&description.signature, &description.signature.types);
    let specified: Vec<OpId> = (0..signature.operations.len())
        .filter(|&op| !matches!(signature.operations[op].role, Role::Public | Role::Foreign))
        .collect();
    if specified.is_empty() && description.accepted.is_empty() && !signature.is_moderate {
        return Err(Error::Input(
            "The specification has no prop_* function. Add one that returns bool, or leave out --spec.".to_owned(),
        ));
    }
    for op in specified {
        let (name, params) = (&signature.operations[op].name, signature.params(op));
        let is_boolean = types.form(signature.result(op)) == Some(crate::lang::Form::Bool);
        let guarded = signature.with_role(Role::Public).find(|&public| signature.precondition(public) == Some(op));
        let complaint = match (signature.operations[op].role, guarded.map(|guarded| signature.params(guarded))) {
            (Role::Generator, _) => match params {
                [state] if matches!(&types[state.ty], Type::Abstract { name, .. } if name.ends_with("State.t")) => {
                    continue;
                }
                _ => "must take just a Random.State.t. Change its type",
            },
            _ if !is_boolean => "must return bool. Change its type, or its name",
            (Role::Precondition, None) => {
                "is the precondition of no operation. Name it after one that the module exports"
            }
            (Role::Precondition, Some(wanted))
                if wanted.len() != params.len()
                    || !std::iter::zip(params, wanted).all(|(a, b)| accepts(types, a.ty, b.ty, 0)) =>
            {
                "must take the same arguments as its operation, in the same order. Change its type"
            }
            _ => continue,
        };
        return Err(Error::Input(format!("{name}, in the specification, {complaint}.")));
    }
    Ok(())
}

fn exclusions(signature: &Signature, options: &Options, accepted: &[String]) -> Result<Vec<Skipped>, Error> {
    let named = |name: &String| signature.operations.iter().any(|operation| operation.name == *name);
    if let Some(unknown) = options.skip.iter().find(|name| !named(name) && !options.has_others) {
        let (own, mut seen) = (
            signature.operations.iter().filter(|operation| operation.role != Role::Foreign),
            std::collections::BTreeSet::new(),
        );
        let all: Vec<&str> = own.map(|operation| operation.name.as_str()).filter(|name| seen.insert(*name)).collect();
        return Err(Error::Input(format!(
            "There is no operation {unknown} to skip. Give --skip one of: {}.",
            all.join(", ")
        )));
    }
    let exclude = |(op, operation): (OpId, &crate::lang::Operation)| {
        let reason = match operation.name.as_str() {
            // A submodule often has the same operation again, with labels or with no exceptions.
            name if options.skip.iter().any(|skipped| {
                name == skipped || name.strip_suffix(skipped).is_some_and(|module| module.ends_with('.'))
            }) && operation.role != Role::Foreign =>
            {
                "--skip names it"
            }
            _ if operation.role != Role::Public => return None,
            _ if accepted.contains(&operation.name) => "the specification accepts its faults",
            name if name
                .split(['_', '.'])
                .any(|word| ["unsafe", "unchecked"].iter().any(|mark| word.eq_ignore_ascii_case(mark)))
                && signature.precondition(op).is_none() =>
            {
                "its name says that it is unsafe, and it has no pre_ function"
            }
            name if name.rsplit('.').next() == Some("invariant") => "",
            _ => return None,
        };
        Some(Skipped { op, reason: reason.to_owned(), is_excluded: true })
    };
    Ok(signature.operations.iter().enumerate().filter_map(exclude).collect())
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
