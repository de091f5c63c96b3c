//! Loads and builds the two versions of a type, side by side.

use std::fs;
use std::path::PathBuf;

use crate::code::Unit;
use crate::diff::{Changes, Version};
use crate::driver::Options;
use crate::lang::Role;
use crate::load::{Error, Module, Purpose, Request, side_by_side};

/// How an error about the old version starts.
pub const OLD_IS_BROKEN: &str = "The old version cannot be used";

pub struct Built {
    pub module: Module,
    /// Its counted copy, or else the module itself.
    pub object: PathBuf,
    /// The units that count what runs there.
    pub counted: Vec<String>,
}

/// Says which version an error is about.
pub fn of_old(error: Error) -> Error {
    match error {
        Error::Input(_) | Error::Compile(_) | Error::Io { .. } | Error::Run(_) => {
            Error::Input(format!("{OLD_IS_BROKEN}:\n{error}"))
        }
        other => other,
    }
}

fn build(options: &Options, is_old: bool) -> Result<Built, Error> {
    let request = Request { purpose: Purpose::Compare, ..options.request() };
    let module = match Module::load(&request) {
        // The specification may use what only the new version has.
        Err(Error::Compile(_)) if is_old && request.specification.is_some() => {
            Module::load(&Request { specification: None, ..request })?
        }
        loaded => loaded?,
    };
    Ok(match module.counted() {
        Some(counted) => Built { object: counted.object, counted: counted.units, module },
        None => Built { object: module.object()?, counted: Vec::new(), module },
    })
}

pub fn build_both(old: &Options, new: &Options) -> Result<[Built; 2], Error> {
    let [old, new] = side_by_side([(old, true), (new, false)], |(options, is_old)| build(options, is_old));
    let mut new = new?;
    let old = old.map_err(of_old)?;
    // An argument that matters to either version is worth drawing.
    let known = &mut new.module.description.signature;
    let other = &old.module.description.signature;
    join(&mut known.constants, &other.constants);
    join(&mut known.limits, &other.limits);
    join(&mut known.texts, &other.texts);
    // A script has to compile against both.
    new.module
        .description
        .exception_patterns
        .retain(|pattern| old.module.description.exception_patterns.contains(pattern));
    Ok([old, new])
}

/// Adds those of `others` that are not yet known.
fn join<T: PartialEq + Clone>(known: &mut Vec<T>, others: &[T]) {
    let new: Vec<T> = others.iter().filter(|other| !known.contains(other)).cloned().collect();
    known.extend(new);
}

impl Built {
    fn units(&self) -> &[Unit] {
        self.module.code.as_ref().map_or(&[], |code| &code.units)
    }

    /// The unit that defines most of its operations.
    fn home(&self) -> Option<&Unit> {
        let description = &self.module.description;
        let spans = || {
            description
                .signature
                .with_role(Role::Public)
                .filter_map(|op| description.definitions.get(&description.signature.operations[op].name))
        };
        self.units().iter().max_by_key(|unit| {
            spans()
                .filter(|source| unit.source.to_string_lossy().replace(".pp.ml", ".ml").ends_with(&source.span.file))
                .count()
        })
    }
}

/// The changed code in each counted unit whose source is at hand, and those sources.
pub fn changes(old: &Built, new: &Built) -> (Changes, Vec<String>) {
    let mut changes = Changes::default();
    let mut files = Vec::new();
    let Some(code) = &new.module.code else { return (changes, files) };
    for unit in code.units.iter().filter(|unit| new.counted.contains(&unit.name)) {
        let is_home = new.home().is_some_and(|home| home.name == unit.name);
        let before =
            old.units().iter().find(|other| other.name == unit.name).or_else(|| old.home().filter(|_| is_home));
        let file = new.module.source_of(&unit.name);
        let (Ok(source), Ok(old_source)) =
            (fs::read(&file), before.map(|unit| fs::read(old.module.source_of(&unit.name))).transpose())
        else {
            continue;
        };
        let before = before.zip(old_source.as_deref()).map(|(unit, source)| Version { unit, source });
        changes.add(code, before, Version { unit, source: &source });
        files.push(file);
    }
    (changes, files)
}
