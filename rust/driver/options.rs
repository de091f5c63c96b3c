//! What a caller asks for.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::load::{Error, Module, Purpose, Request, catalog, source_of, spare_inputs, write_atomically};
use crate::report::{Report, lcov};

const USUAL_TIMEOUT: Duration = Duration::from_secs(60);

/// What a command is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// Compiling the module.
    Compiling,
    /// Building values through public calls.
    Exploring,
    /// Testing a candidate invariant.
    #[non_exhaustive]
    Searching {
        /// How many candidates there have been.
        round: u64,
        /// How many clauses this one has.
        clauses: usize,
    },
    /// Testing a compiled invariant.
    Confirming,
    /// Running the project's own tests, or trying new rules.
    RunningTests,
    /// Scanning types, several at a time.
    #[non_exhaustive]
    Scanning {
        /// How many are done.
        done: usize,
        /// How many there are.
        total: usize,
    },
    /// Having a solver decide the queries of a proof. One may have to be asked again.
    #[non_exhaustive]
    Proving {
        /// How many are settled.
        done: usize,
        /// How many there are.
        total: usize,
    },
    /// Having a solver look for calls that break the invariant.
    Refuting,
    /// Comparing two versions of some types, several at a time.
    #[non_exhaustive]
    Comparing {
        /// How many are done.
        done: usize,
        /// How many there are.
        total: usize,
    },
}

/// A target, and how to treat it. A command ignores the fields that do not concern it.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// A `.ml` or `.ds` file, or a module such as `Set.Make(Int)`: installed, or of the dune project around
    /// the working folder.
    pub target: String,
    /// A file of `prop_*`, `pre_*` and `gen_*` functions. The default is `NAME.spec.ml`, if that lies beside the target.
    pub spec: Option<PathBuf>,
    /// A file that defines `invariant`, in place of the module's own. Inference keeps its text if that means the same.
    pub invariant: Option<PathBuf>,
    /// Where to write the inferred invariant or the monitor. It is an error to name an input, except that
    /// inference may replace [`Self::invariant`].
    pub output: Option<PathBuf>,
    /// Where to write which lines ran, in lcov's format.
    pub coverage: Option<PathBuf>,
    /// A folder for the queries of a proof, in SMT-LIB 2.
    pub queries: Option<PathBuf>,
    /// The findlib packages that the target needs.
    pub packages: Vec<String>,
    /// A submodule or functor application inside the target.
    pub module: Option<String>,
    /// The type to study, if there are several.
    pub type_name: Option<String>,
    /// Operations not to call.
    pub skip: Vec<String>,
    /// The same seed and input give the same report.
    pub seed: u64,
    /// When to stop the search of one type, and report what has been found.
    pub timeout: Duration,
    /// When the whole command must end, compiling and the project's own tests included. A scan shares the time out among
    /// its types. A command that it cuts short gives up, or returns [`Error::TimedOut`] if it has nothing to report.
    pub deadline: Option<Instant>,
    /// The least number of tests of the final answer, in place of the default. A proof can do with 0.
    pub tests: Option<u64>,
    /// Infer every clause that holds, and not only those that the specification needs.
    pub strongest: bool,
    /// Say in the report what became of each candidate clause and finding, and which rule decided it.
    pub explain: bool,
    /// Count a hazard, or a type that a scan could not test, as a failure.
    pub strict: bool,
    /// Count an invariant that is not inductive as a violation.
    pub inductive: bool,
    /// Have the rules of `init` prove the invariant, and not just check it.
    pub prove: bool,
    /// Put a copy of the run-time library in the monitor.
    pub inline_runtime: bool,
    /// Run the project's tests through the monitor, and write none.
    pub run_tests: bool,
    /// The module's `.cmo` file or its library's archive, when dune is the caller.
    pub built: Option<PathBuf>,
    /// Setting this, from a signal handler or another thread, stops the command as a time-out does.
    pub cancel: Arc<AtomicBool>,
    /// Called many times a second while the command works.
    pub progress: Arc<dyn Fn(Progress) + Send + Sync>,
    /// Whether this is one of several types of a scan, so that a name in `skip` may be for another.
    pub(super) has_others: bool,
    /// Set when a clock first says that time is up.
    pub(super) ran_out: Arc<AtomicBool>,
}

impl Options {
    /// The defaults for this target.
    pub fn new(target: impl Into<String>) -> Self {
        Self {
            target: target.into(),
            spec: None,
            invariant: None,
            output: None,
            coverage: None,
            queries: None,
            packages: Vec::new(),
            module: None,
            type_name: None,
            skip: Vec::new(),
            seed: 1,
            timeout: USUAL_TIMEOUT,
            deadline: None,
            tests: None,
            strongest: false,
            explain: false,
            strict: false,
            inductive: false,
            prove: false,
            inline_runtime: false,
            run_tests: false,
            built: None,
            cancel: Arc::default(),
            progress: Arc::new(|_| ()),
            has_others: false,
            ran_out: Arc::default(),
        }
    }

    /// Whether the caller has asked for tests, or has more time than usual to spend on them.
    pub(super) fn asks_for_more(&self) -> bool {
        self.tests.is_some() || self.timeout > USUAL_TIMEOUT
    }

    pub(super) fn is_overdue(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Fails if the command has been cancelled, or its deadline has passed.
    pub(super) fn go_on(&self) -> Result<(), Error> {
        if self.cancel.load(Relaxed) {
            return Err(Error::Run("Interrupted.".to_owned()));
        }
        if self.is_overdue() { Err(Error::TimedOut) } else { Ok(()) }
    }

    /// Fails if an output would replace a file that the module or its specification is made from.
    pub(super) fn spare_sources(&self, module: &Module) -> Result<(), Error> {
        for output in self.output.iter().chain(&self.coverage).filter(|output| output.exists()) {
            spare_inputs(output, module.sources()?.into_iter().chain([PathBuf::from(&self.target)]))?;
        }
        self.coverage.iter().try_for_each(|output| spare_inputs(output, self.invariant.clone()))
    }

    pub(super) fn write_coverage<'r>(&self, reports: impl IntoIterator<Item = &'r Report>) -> Result<(), Error> {
        let Some(path) = &self.coverage else { return Ok(()) };
        write_atomically(path, lcov(reports.into_iter().filter_map(|report| report.coverage.as_ref())).as_bytes())
    }

    /// The arguments that name the type on a command line.
    pub(super) fn subject(&self) -> Vec<String> {
        let choices = [("--module", &self.module), ("--type", &self.type_name)];
        let choices = choices.into_iter().filter_map(|(flag, value)| Some([flag.to_owned(), value.clone()?]));
        std::iter::once(self.target.clone()).chain(choices.flatten()).collect()
    }

    /// The file of this kind that goes with the target's type: `foo.spec.ml`, say, or `foo.make.spec.ml` for `--module Make`.
    pub(super) fn companion(&self, kind: &str) -> PathBuf {
        let tag = |choice: &String| {
            let named = choice.split("struct ").next().unwrap_or_default();
            format!("{}.", named.replace(|c: char| !c.is_alphanumeric(), "_").trim_end_matches('_').to_lowercase())
        };
        let tags: String =
            self.module.iter().chain(self.type_name.iter().filter(|name| *name != "t")).map(tag).collect();
        Path::new(&self.target).with_extension(format!("{tags}{kind}.ml"))
    }

    /// The companion, if the target is a source file and has one.
    pub(super) fn existing(&self, kind: &str) -> Option<PathBuf> {
        Some(self.companion(kind))
            .filter(|file| (self.target.ends_with(".ml") || self.target.ends_with(".mli")) && file.exists())
    }

    /// The functor applications that the specification of the whole file asks for, and that specification.
    pub(super) fn applications(&self) -> Result<(Vec<String>, Option<PathBuf>), Error> {
        let spec = self.spec.clone().or(Self { module: None, type_name: None, ..self.clone() }.existing("spec"));
        Ok((spec.as_deref().map(catalog::applications).transpose()?.unwrap_or_default(), spec))
    }

    /// With the file in place of the name of one of the project's modules, so that its companions are found.
    fn by_file(&self) -> Self {
        let is_name = self.target.starts_with(char::is_uppercase)
            && !Path::new(&self.target).exists()
            && !self.target.ends_with(".ml");
        let Some((file, outer)) = is_name.then(|| source_of(&self.target, &self.packages)).flatten() else {
            return self.clone();
        };
        let module = outer.into_iter().chain(self.module.clone()).reduce(|outer, inner| format!("{outer}.{inner}"));
        Self { target: file.display().to_string(), module, ..self.clone() }
    }

    /// With the specification that lies beside the target, unless another is given. With no module or type chosen, it
    /// takes the first application that this names. A rule has made its choice already.
    pub(super) fn with_specification(&self) -> Result<Self, Error> {
        let mut options = self.by_file();
        let (applications, whole) = options.applications()?;
        if options.module.is_none() && self.type_name.is_none() && self.built.is_none() {
            options.module = applications.first().cloned();
        }
        let is_applied = options.module.as_ref().is_some_and(|module| applications.contains(module));
        Ok(Self { spec: self.spec.clone().or(options.existing("spec")).or(whole.filter(|_| is_applied)), ..options })
    }

    pub(super) fn request(&self) -> Request<'_> {
        Request {
            target: &self.target,
            specification: self.spec.as_deref(),
            packages: &self.packages,
            module: self.module.as_deref(),
            type_name: self.type_name.as_deref(),
            built: self.built.as_deref(),
            purpose: Purpose::Study,
        }
    }
}
