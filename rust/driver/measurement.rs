//! What `repok bench` measures, and the files that it writes.

use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::emit::{Series, chart};
use crate::load::{Error, spare_inputs, write_atomically};

/// A way to search. All share one verifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(into = "&str")]
#[non_exhaustive]
pub enum Strategy {
    /// What `infer` does: Hanoi's loop, starting with every reachable value found.
    Repok,
    /// Hanoi's loop, starting with no examples.
    Hanoi,
    /// [`Self::Hanoi`] without the cache of synthesis results.
    NoResultCache,
    /// [`Self::Hanoi`] without the cache of counterexamples.
    NoCounterexampleCache,
    /// Conjunctive strengthening.
    Conjunctive,
    /// One operation's constraint at a time, in the style of LinearArbitrary.
    LinearArbitrary,
    /// One synthesis, from the 30 smallest values.
    OneShot,
    /// [`Self::Repok`] with the Myth-like synthesizer alone.
    Myth,
    /// [`Self::Repok`] with the fold synthesizer alone.
    Folds,
}

impl Strategy {
    /// Every strategy.
    pub const ALL: &[Self] = &[
        Self::Repok,
        Self::Hanoi,
        Self::NoResultCache,
        Self::NoCounterexampleCache,
        Self::Conjunctive,
        Self::LinearArbitrary,
        Self::OneShot,
        Self::Myth,
        Self::Folds,
    ];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Repok => "repok",
            Self::Hanoi => "hanoi",
            Self::NoResultCache => "no-result-cache",
            Self::NoCounterexampleCache => "no-counterexample-cache",
            Self::Conjunctive => "conjunctive",
            Self::LinearArbitrary => "linear-arbitrary",
            Self::OneShot => "one-shot",
            Self::Myth => "myth",
            Self::Folds => "folds",
        }
    }
}

impl From<Strategy> for &str {
    fn from(strategy: Strategy) -> Self {
        strategy.name()
    }
}

/// How one strategy fared on one task.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    /// Its answer passed further tests.
    Solved,
    /// Its answer failed them.
    Incorrect,
    /// It had no answer.
    Failed,
    /// It ran out of time.
    TimedOut,
    /// The task could not be loaded.
    Error,
}

/// One run of one strategy. Times are in seconds, and leave out compiling and the final tests.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Measurement {
    /// The task's file.
    pub task: String,
    /// The strategy.
    pub strategy: Strategy,
    /// How it fared.
    pub outcome: Outcome,
    /// The number of nodes in the invariant's syntax tree.
    pub size: Option<usize>,
    /// The whole search.
    pub time: f64,
    /// The time in the verifier, growing the pool included.
    pub verification_time: f64,
    /// The calls of the verifier.
    pub verification_calls: u64,
    /// The time in the synthesizer.
    pub synthesis_time: f64,
    /// The calls of the synthesizer.
    pub synthesis_calls: u64,
    /// Why the task could not be loaded.
    pub error: Option<String>,
}

/// The measurements of [`bench`](crate::bench()).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Benchmark {
    /// How many tasks there were.
    pub tasks: usize,
    /// One for each task and strategy.
    pub measurements: Vec<Measurement>,
}

fn is_source(file: &Path) -> bool {
    file.extension().is_some_and(|extension| ["ml", "mli", "ds"].iter().any(|source| extension == *source))
}

/// The source files at or under a path.
fn sources(path: &Path) -> Vec<PathBuf> {
    let Ok(entries) = path.read_dir() else { return Vec::from_iter(is_source(path).then(|| path.to_owned())) };
    let entries = entries.flatten().map(|entry| entry.path()).filter(|entry| !(entry.is_symlink() && entry.is_dir()));
    entries.flat_map(|entry| sources(&entry)).collect()
}

impl Benchmark {
    /// Fails if writing to `path` would replace a source file: one that is named so, or one in these folders by any name.
    pub fn check_output(path: &Path, folders: &[PathBuf]) -> Result<(), Error> {
        let itself = path.canonicalize().ok().filter(|file| is_source(file));
        spare_inputs(path, folders.iter().flat_map(|folder| sources(folder)).chain(itself))
    }

    /// Writes a row for each measurement.
    pub fn write_csv(&self, path: &Path) -> Result<(), Error> {
        Self::check_output(path, &[])?;
        let mut writer = csv::Writer::from_writer(Vec::new());
        let rows = self
            .measurements
            .iter()
            .try_for_each(|measurement| writer.serialize(measurement))
            .map_err(std::io::Error::from);
        let bytes = rows.and_then(|()| writer.into_inner().map_err(csv::IntoInnerError::into_error));
        write_atomically(path, &bytes.map_err(Error::io(path))?)
    }

    /// Writes a plot of tasks solved against time.
    pub fn write_svg(&self, path: &Path) -> Result<(), Error> {
        Self::check_output(path, &[])?;
        let series = |&strategy: &Strategy| {
            let own = || self.measurements.iter().filter(move |measurement| measurement.strategy == strategy);
            let seconds = own()
                .filter(|measurement| measurement.outcome == Outcome::Solved)
                .map(|measurement| measurement.time)
                .collect();
            own().next().map(|_| Series { name: strategy.name().to_owned(), seconds })
        };
        write_atomically(
            path,
            chart(&Strategy::ALL.iter().filter_map(series).collect::<Vec<_>>(), self.tasks).as_bytes(),
        )
    }
}
