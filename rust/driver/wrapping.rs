//! Finds the best monitor of a module that the compiler accepts.

use std::time::Duration;

use super::session::{Clock, Session};
use super::{Options, suite};
use crate::emit::{Enclosed, Enclosure, Given, Monitor, Setting, mentions};
use crate::exec::{Sandbox, Special};
use crate::lang::{OpId, Role};
use crate::load::suite::Replacement;
use crate::load::{Error, MONITORED, Module};
use crate::model::names::is_invariant;

/// The job that asks for arities makes a few calls, so this is only for one that hangs.
const ARITY_PATIENCE: Duration = Duration::from_secs(1);

/// A module, and which of its operations a monitor is to wrap.
pub struct Wrapping<'a> {
    module: &'a Module,
    options: &'a Options,
    /// The operations to wrap, each with the number of arguments that it takes at once.
    wrapped: Vec<(OpId, usize)>,
}

/// How many arguments each operation takes before it runs any code. Only the loaded module can tell.
fn arities(session: &Session<'_>, clock: &Clock<'_>) -> Option<Vec<u8>> {
    let limits = || clock.pulse();
    let sandbox = session.sandbox(session.module.object().ok()?, &limits).ok()?;
    let answers = sandbox.run(1, ARITY_PATIENCE, &mut |subject, _| {
        let arity = |op| u8::try_from(subject.arity(subject.special(Special::Operation(op))?)?).ok();
        (0..session.signature.operations.len()).map(|op| arity(op).unwrap_or(1)).collect()
    });
    answers.ok()?.pop()
}

impl<'a> Wrapping<'a> {
    pub fn new(session: &Session<'a>, clock: &Clock<'_>) -> Result<Self, Error> {
        let Session { module, options, signature, .. } = session;
        let arities = arities(session, clock).unwrap_or_default();
        session.check_panic()?;
        let is_wrapped = |&op: &OpId| {
            let operation = &signature.operations[op];
            let name = &signature.operations[op].name;
            let is_repeated = signature.operations[..op].iter().any(|earlier| earlier.name == *name);
            let is_excluded = options.skip.contains(name) || module.description.unwrappable.contains(name);
            !(is_repeated || is_excluded || operation.is_outside || is_invariant(name))
        };
        // One argument at a time is right for any function, if slower.
        let with_arity = |op: OpId| (op, arities.get(op).map_or(1, |&arity| arity.into()));
        Ok(Self {
            module,
            options,
            wrapped: signature.with_role(Role::Public).filter(is_wrapped).map(with_arity).collect(),
        })
    }

    /// What `attempt` makes of the best monitor that it accepts: a functor before an instance, and one that names the
    /// clause before one that does not.
    pub fn first_that_works<T>(
        &self,
        given: &Given,
        attempt: impl Fn(&Monitor<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let module = self.module;
        let mut complaint = String::new();
        let setting = &Setting { opens: &[], ..module.setting(Some(given)) };
        let explaining = module.explaining(given, "Repok.Trail");
        let is_functor = !module.description.parameters.is_empty();
        for generic in [true, false].into_iter().filter(|generic| !generic || is_functor) {
            for explaining in explaining.as_deref().map(Some).into_iter().chain([None]) {
                match attempt(&Monitor {
                    setting,
                    given,
                    explaining,
                    borrowed: None,
                    inline_runtime: true,
                    generic,
                    wrapped: &self.wrapped,
                }) {
                    Ok(done) => return Ok(done),
                    Err(error @ Error::Compile(_)) => complaint = error.to_string(),
                    Err(_) if !complaint.is_empty() => {}
                    Err(error) => return Err(error),
                }
            }
        }
        let path = &module.description.path;
        let mut state = given.stateless(&module.description, setting.source).omitted;
        state.retain(|name| mentions(&complaint, name));
        Err(Error::Compile(match state.is_empty() || given.exported {
            true => format!(
                "The monitor does not compile. If the invariant needs the module's private parts, export it; if one operation is the cause, --skip it.\n{complaint}"
            ),
            false => format!(
                "The invariant of {path} needs {}, which a monitor cannot reach, and of which a copy would not be the same. Export `invariant`.",
                state.join(", ")
            ),
        }))
    }

    /// The module's own file under its monitor, which writes to the log of this number.
    pub fn in_place(&self, given: &Given, number: usize) -> Result<Replacement, Error> {
        let module = self.module;
        let project = suite::project(self.module, self.options)?;
        let enclosure = Enclosure { number, unit: &project.unit, variable: MONITORED };
        let unfit = || {
            Error::Input(format!(
                "{} cannot be monitored in place. Name a module of the file, or a functor with an invariant that fits any argument.",
                module.description.path
            ))
        };
        let enclose = |text: Option<Enclosed>| module.enclosed(project, text.ok_or_else(unfit)?);
        // A copy of the invariant can name the clause that fails, but not every invariant can be copied.
        let copied = self.first_that_works(given, |monitor| enclose(enclosure.text(monitor)));
        copied.or_else(|error| {
            self.first_that_works(given, |monitor| enclose(enclosure.borrowing(monitor))).or(Err(error))
        })
    }
}
