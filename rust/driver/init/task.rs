//! One type on its way to being guarded: from its options to a draft, and from that to the files.

use std::fs;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::arguments::{absolute, merged};
use super::draft::Draft;
use super::site::{Site, Wanted, appended};
use crate::driver::prove::find_solver;
use crate::driver::{Options, Progress, suite};
use crate::load::{Change, Error, Module, formatters, write_atomically};
use crate::report::{FindingReport, Report};

/// What [`init`](crate::init) did for one module.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Initialised {
    /// The source file, and any `--module` and `--type` that choose the type in it.
    pub target: Vec<String>,
    /// The `dune` file that guards the module.
    pub dune_file: PathBuf,
    /// The file with the rules, which that one includes.
    pub rules_file: PathBuf,
    /// Whether rules were added or updated. They are not if they are already as asked, or if inference fails.
    pub changed: bool,
    /// The file that holds the invariant, unless the module does.
    pub invariant_file: Option<PathBuf>,
    /// The inference, if one was run.
    pub inference: Option<Report>,
    /// The check of a given invariant, if it fails and so no rules were added.
    pub check: Option<Report>,
    /// The proof, if one was asked for. Unless it is complete, the rules only check the invariant.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proof: Option<Report>,
    /// The calls that break the invariant.
    pub findings: Vec<FindingReport>,
    /// The specification file, if something was added to it that keeps those calls out of the tests.
    pub spec_file: Option<PathBuf>,
    /// Why a type that was found in a folder is not guarded.
    pub left_out: Option<String>,
}

/// One type, on its way to being guarded.
pub struct Task {
    pub done: Initialised,
    /// `None` once there is no more to do.
    pub draft: Option<Draft>,
    /// Whether the user named it. One that was only found is guarded if it is worth it.
    is_named: bool,
}

impl Task {
    pub fn start(options: Options, is_named: bool) -> Result<Self, Error> {
        let done = Initialised { target: options.subject(), ..Initialised::default() };
        let mut task = Self { done, draft: None, is_named };
        task.attempt(|task| task.make_draft(options))?;
        Ok(task)
    }

    /// An error ends only this task, unless the user named its type or the time is up.
    pub fn attempt(&mut self, step: impl FnOnce(&mut Self) -> Result<(), Error>) -> Result<(), Error> {
        match step(self) {
            Err(error) if !self.is_named && !matches!(error, Error::TimedOut | Error::Internal(_)) => {
                (self.draft, self.done.left_out) = (None, Some(error.to_string()))
            }
            outcome => outcome?,
        }
        Ok(())
    }

    /// Makes a draft, unless the rules are already as asked.
    fn make_draft(&mut self, given: Options) -> Result<(), Error> {
        (given.progress)(Progress::Compiling);
        if given.prove {
            find_solver()?;
        }
        let options = given.with_specification()?;
        let mut module = Module::load(&options.request())?;
        let standing = Site::new(suite::project(&module, &options)?, &options)?.standing()?;
        let is_guarded = standing.is_some();
        let options = match standing {
            Some(standing) => {
                let options = merged(Options { spec: given.spec, ..options }, standing).with_specification()?;
                module = Module::load(&options.request())?;
                options
            }
            None => options,
        };
        let site = Site::new(suite::project(&module, &options)?, &options)?;
        let file = options.invariant.clone().or((!module.has_invariant()).then(|| options.companion("invariant")));
        let is_given = options.invariant.is_some() || file.as_ref().is_none_or(|file| file.exists());
        [self.done.dune_file, self.done.rules_file] = site.files();
        self.done.invariant_file = file;
        if is_given && site.has(&wanted(&options, &module)?)? {
            return Ok(());
        } else if !self.is_named && !is_guarded && site.is_unshipped() {
            return Err(Error::Input("Its library is in no package, nor in a program that is.".to_owned()));
        }
        let draft = self.draft.insert(Draft::new(options, module));
        match (is_given, is_guarded) {
            // A fault that has come since the first time is not to be assumed away. The trial of the rules will show
            // it.
            (true, true) => {}
            (true, false) => draft.check_given()?,
            (false, _) => draft.adopt_or_infer()?,
        }
        self.end_if_unguardable()
    }

    /// Ends the task if there is nothing to guard.
    fn end_if_unguardable(&mut self) -> Result<(), Error> {
        let Some(draft) = &self.draft else { return Ok(()) };
        self.done.findings.clone_from(&draft.findings);
        match draft.obstacle() {
            Some(report) if !self.is_named => return Err(Error::Input(report.message.clone())),
            None if !self.is_named && draft.inferred.is_some() && draft.clauses().is_empty() => {
                let why = if draft.has_lost_clauses {
                    "Tests refute each clause that was found."
                } else {
                    "No clause was found."
                };
                return Err(Error::Input(why.to_owned()));
            }
            None => {}
            Some(report) if draft.inferred.is_some() => {
                (self.done.inference, self.draft) = (Some(report.clone()), None)
            }
            Some(report) => (self.done.check, self.draft) = (Some(report.clone()), None),
        }
        Ok(())
    }

    /// Checks the draft once more, tries its rules, and writes the files.
    pub fn finish(&mut self) -> Result<(), Error> {
        self.draft.iter_mut().filter(|draft| draft.inferred.is_some()).try_for_each(Draft::check_inferred)?;
        self.end_if_unguardable()?;
        let Some(mut draft) = self.draft.take() else { return Ok(()) };
        let done = &mut self.done;
        if draft.options.prove {
            done.proof = Some(draft.prove()?);
        }
        let options = &draft.options;
        let mut files = Vec::new();
        (options.progress)(Progress::RunningTests);
        if let Some((file, text)) = done.invariant_file.clone().zip(draft.text()) {
            files.push((file.clone(), formatters::code(&absolute(&file)?, text).into_bytes()));
        }
        let assumed =
            (!draft.assumptions.is_empty()).then(|| options.spec.clone().unwrap_or(options.companion("spec")));
        if let Some(file) = &assumed {
            let text = formatters::code(&absolute(file)?, &format!("{}\n", draft.assumptions.trim_end()));
            files.push((file.clone(), appended(&fs::read(file).unwrap_or_default(), &text)));
        }
        let spec = assumed.clone().or(options.spec.clone());
        let wanted = wanted(&Options { spec, ..options.clone() }, &draft.module)?;
        let [dune, rules] = Site::new(suite::project(&draft.module, options)?, options)?.with_rules(&wanted, &files)?;
        files.extend([(done.rules_file.clone(), rules), (done.dune_file.clone(), dune)]);
        // A check or a formatter that was cut short has settled nothing.
        options.go_on()?;
        write_all(&files)?;
        done.changed = true;
        done.spec_file = assumed;
        done.inference = draft.inferred.map(|(inferred, _)| inferred.report);
        Ok(())
    }
}

/// What the rules are to check. They name no file that repok would find for itself.
fn wanted(options: &Options, module: &Module) -> Result<Wanted, Error> {
    let is_same = |a: &Path, b: &Path| absolute(a).ok() == absolute(b).ok();
    let implied =
        Options { spec: None, ..options.clone() }.with_specification()?.spec.unwrap_or(options.companion("spec"));
    let usual = Some(options.companion("invariant")).filter(|_| !module.has_invariant());
    let invariant = options.invariant.clone().filter(|file| usual.as_ref().is_none_or(|usual| !is_same(file, usual)));
    Ok(Wanted {
        name: module.description.head.clone(),
        inferred: usual.filter(|_| invariant.is_none()),
        options: Options {
            spec: options.spec.clone().filter(|file| !is_same(file, &implied)),
            invariant,
            ..options.clone()
        },
    })
}

/// Writes every file, or leaves each as it was.
fn write_all(files: &[Change]) -> Result<(), Error> {
    let Some(((path, contents), rest)) = files.split_first() else { return Ok(()) };
    let before = fs::read(path).ok();
    write_atomically(path, contents)?;
    write_all(rest).inspect_err(|_| match before {
        Some(before) => _ = write_atomically(path, &before),
        None => _ = fs::remove_file(path),
    })
}
