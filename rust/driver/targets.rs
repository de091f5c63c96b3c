//! Goes from a folder to the options for each abstract type in it.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use super::{Options, Progress};
use crate::lang::Span;
use crate::load::Module;
use crate::load::catalog::{self, Entry};

/// The options for one type. A file's specification is the one beside it, unless another is given.
pub fn focused(options: &Options, entry: Entry) -> Options {
    let Entry { target, module, type_name } = entry;
    let focused = Options { target, module, type_name, output: None, ..options.clone() };
    let whole_file = Options { module: None, type_name: None, ..focused.clone() };
    Options { spec: options.spec.clone().or(focused.existing("spec")).or(whole_file.existing("spec")), ..focused }
}

pub fn whole(options: &Options, target: &str) -> Options {
    focused(
        options,
        Entry { target: target.to_owned(), module: options.module.clone(), type_name: options.type_name.clone() },
    )
}

pub fn of_folder(options: &Options, folder: &Path) -> Vec<Options> {
    let of_file = |file: &PathBuf| {
        let whole = whole(options, &file.display().to_string());
        (options.progress)(Progress::Compiling);
        // A file that does not compile gets a report that says so.
        match catalog::of_found_file(&whole.request()) {
            Ok(entries) => entries.into_iter().map(|entry| focused(options, entry)).collect(),
            Err(_) => vec![whole],
        }
    };
    catalog::files(folder).iter().take_while(|_| !options.cancel.load(Relaxed)).flat_map(of_file).collect()
}

/// Without the modules that have the same layout and the same code as another. Of those, one that can hold its invariant is kept.
pub fn each_once(found: Vec<Options>) -> Vec<Options> {
    let identity = |options: &Options| {
        let description = Module::load(&options.request()).ok()?.description;
        let (types, repr) = (&description.signature.types, description.signature.repr());
        let fields =
            types.constructors(repr).iter().flat_map(|constructor| &constructor.fields).map(|field| field.name.clone());
        let code: Vec<Span> = description.definitions.values().map(|source| source.span.clone()).collect();
        (!code.is_empty()).then(|| {
            ((description.type_name.clone(), fields.collect::<Vec<_>>(), code), description.placement.is_none())
        })
    };
    let identities: Vec<_> =
        found.iter().map(|options| identity(options).filter(|_| !options.cancel.load(Relaxed))).collect();
    let is_repeated = |index: usize| {
        let is_better = |(other, known): (usize, &Option<_>)| {
            identities[index]
                .as_ref()
                .zip(known.as_ref())
                .is_some_and(|(own, known): (_, &(_, bool))| own.0 == known.0 && (known.1, other) < (own.1, index))
        };
        identities.iter().enumerate().any(is_better)
    };
    found.into_iter().enumerate().filter(|(index, _)| !is_repeated(*index)).map(|(_, options)| options).collect()
}
