//! `repok bench`: runs a folder of tasks under several strategies.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::measurement::{Benchmark, Measurement, Outcome, Strategy};
use super::session::{Clock, Session};
use super::{Options, Progress};
use crate::code::Grounds;
use crate::exec::{Stop, Untested, Verdict};
use crate::explore::{Effort, Inspection};
use crate::infer::{Budget, Caches, Ending, Knowledge, Search};
use crate::judge::ClauseStandard;
use crate::lang::{Counterexample, Evaluator, Examples, Heap, Invariant};
use crate::load::{Error, Module};
use crate::synth::{Learner, Myth, Portfolio, Standard, Synthesizer};
use crate::verify::{Tester, Verifier};

/// An answer is judged with this many times the tests of one check of the search.
const JUDGING_FACTOR: usize = 10;

/// The `.ds` files at or under `path`, and the `.ml` files that have an interface.
fn tasks(path: &Path, found: &mut Vec<PathBuf>) -> Result<(), Error> {
    if path.metadata().map_err(Error::io(path))?.is_dir() {
        let mut entries: Vec<_> = path.read_dir().map_err(Error::io(path))?.flatten().collect();
        entries.retain(|entry| {
            !entry.file_name().to_string_lossy().starts_with(['.', '_'])
                && entry.file_type().is_ok_and(|kind| !kind.is_symlink())
        });
        entries.sort_by_key(std::fs::DirEntry::path);
        return entries.iter().try_for_each(|entry| tasks(&entry.path(), found));
    }
    let is_task = path
        .extension()
        .is_some_and(|extension| extension == "ds" || extension == "ml" && path.with_extension("mli").exists());
    found.extend(is_task.then(|| path.to_owned()));
    Ok(())
}

/// Runs each task in `folders` under each strategy, and tells `observer` of each measurement. The
/// time-out in `options` is for one run; its target and specification are ignored.
pub fn bench(
    folders: &[PathBuf],
    strategies: &[Strategy],
    options: &Options,
    mut observer: impl FnMut(&Measurement),
) -> Result<Benchmark, Error> {
    let mut benchmark = Benchmark { tasks: 0, measurements: Vec::new() };
    for folder in folders {
        let mut found = Vec::new();
        tasks(folder, &mut found)?;
        if found.is_empty() {
            return Err(Error::Input(format!(
                "{} holds no task. A task is a .ds file, or a .ml file with its .mli.",
                folder.display()
            )));
        }
        for task in found.iter().take_while(|_| !options.cancel.load(std::sync::atomic::Ordering::Relaxed)) {
            let is_ocaml = task.extension().is_some_and(|extension| extension == "ml");
            let spec = [task.with_extension("spec.ml"), task.with_file_name("spec.ml")]
                .into_iter()
                .find(|spec| is_ocaml && spec.exists());
            let options = Options { target: task.display().to_string(), spec, ..options.clone() };
            let name = task
                .strip_prefix(folder)
                .ok()
                .filter(|name| !name.as_os_str().is_empty())
                .unwrap_or(task)
                .display()
                .to_string();
            let module = Module::load(&options.request());
            for &strategy in strategies {
                let mut measurement = Measurement {
                    task: name.clone(),
                    strategy,
                    outcome: Outcome::Error,
                    size: None,
                    time: 0.,
                    verification_time: 0.,
                    verification_calls: 0,
                    synthesis_time: 0.,
                    synthesis_calls: 0,
                    error: None,
                };
                measurement.error = match &module {
                    Ok(module) => match measure(&options, module, &mut measurement) {
                        Err(error @ Error::Internal(_)) => return Err(error),
                        measured => measured.err().map(|error| error.to_string()),
                    },
                    Err(error) => Some(error.to_string()),
                };
                observer(&measurement);
                benchmark.measurements.push(measurement);
            }
            benchmark.tasks += 1;
        }
    }
    Ok(benchmark)
}

fn measure(options: &Options, module: &Module, measurement: &mut Measurement) -> Result<(), Error> {
    let session = Session::new(options, module)?;
    let strategy = measurement.strategy;
    session.require_values()?;
    let object = module.object()?;
    let strongest = session.plan.properties.is_empty();
    let clock = Clock::start(options);
    let began = Instant::now();
    let budget = Budget::new(session.scale(), strongest);
    let limits = || clock.pulse();
    let running = || clock.pulse().is_ok();
    let sandbox = session.sandbox(object, &limits)?;
    let signature = session.signature;
    let layout = &session.layout;
    let mut tester = session.tester(&sandbox, Inspection::Snapshot, budget.check);
    let grounds = Grounds::unread(signature);
    let standard = ClauseStandard::new(&session.judge, signature, &grounds);
    let oracle = || tester.oracle();
    let learner = Learner::new(signature, layout, oracle(), &running, strongest.then_some(&standard as &dyn Standard));
    let myth = Myth::new(signature, layout, oracle(), &running);
    let mut synthesizer: Box<dyn Synthesizer> = match strategy {
        Strategy::Myth => Box::new(myth),
        Strategy::Folds => Box::new(learner),
        _ => Box::new(Portfolio(learner, myth)),
    };
    let mut heap = Heap::default();
    let mut knowledge = Knowledge::default();
    let mut evaluator = Evaluator::new(layout, oracle());
    clock.enter(Progress::Exploring);
    let explored =
        knowledge.verification.time(|| tester.explore(&mut heap, Effort { property_weight: 0, ..budget.pool }));
    if matches!(strategy, Strategy::Repok | Strategy::Myth | Strategy::Folds) {
        knowledge.examples.add_positives(tester.pool());
    }
    let mut search = Search {
        heap: &mut heap,
        synthesizer: &mut *synthesizer,
        verifier: &mut tester,
        evaluator: &mut evaluator,
        knowledge: &mut knowledge,
        caches: Caches {
            results: strategy != Strategy::NoResultCache,
            counterexamples: strategy != Strategy::NoCounterexampleCache,
        },
        strongest,
        observer: &|_| (),
    };
    let answer = explored.map_err(Ending::from).and_then(|_| match strategy {
        Strategy::Conjunctive => search.conjunctive(),
        Strategy::LinearArbitrary => search.linear_arbitrary(),
        Strategy::OneShot => search.one_shot(),
        _ => search.hanoi(),
    });
    measurement.time = began.elapsed().as_secs_f64();
    measurement.verification_time = knowledge.verification.time.as_secs_f64();
    measurement.verification_calls = knowledge.verification.calls;
    measurement.synthesis_time = knowledge.synthesis.time.as_secs_f64();
    measurement.synthesis_calls = knowledge.synthesis.calls;
    measurement.size = answer.as_ref().ok().map(Invariant::size);
    tester.budget *= JUDGING_FACTOR;
    measurement.outcome = match answer.and_then(|answer| Ok(is_right(&mut tester, &mut heap, &answer)?)) {
        Ok(true) => Outcome::Solved,
        Ok(false) => Outcome::Incorrect,
        Err(Ending::Stopped(Stop::Unloadable(why))) => {
            return Err(Error::Run(format!("The module {why} while it is being loaded.")));
        }
        Err(_) if clock.pulse().is_err() => Outcome::TimedOut,
        Err(_) => Outcome::Failed,
    };
    session.check_panic()
}

fn is_right(tester: &mut Tester<'_>, heap: &mut Heap, answer: &Invariant) -> Result<bool, Stop> {
    let passes = |verdict: Verdict<Vec<Counterexample>>| match verdict {
        Verdict::Refuted(found) => found.iter().all(Counterexample::is_soft),
        verdict => verdict.has_passed() || verdict == Verdict::Inconclusive(Untested::NothingToTest),
    };
    Ok(tester.reachable(heap, answer, &Examples::default())?.has_passed()
        && passes(tester.sufficient(heap, answer)?)
        && passes(tester.inductive(heap, answer, answer, None)?))
}
