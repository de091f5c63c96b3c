//! Goes from a file or a folder to the options for each abstract type in it.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use super::{Options, Progress};
use crate::lang::{Description, Span};
use crate::load::catalog::{self, Entry};
use crate::load::{Error, Module, spare_inputs};

/// The options for one type. A file's specification is the one beside it, unless another is given.
pub fn focused(options: &Options, entry: Entry) -> Options {
    let Entry { target, module, type_name } = entry;
    let focused = Options { target, module, type_name, output: None, ..options.clone() };
    let whole_file = Options { module: None, type_name: None, ..focused.clone() };
    Options { spec: options.spec.clone().or(focused.existing("spec")).or(whole_file.existing("spec")), ..focused }
}

/// A target, with any module and type that the user has chosen in it.
pub fn chosen(options: &Options, target: &str) -> Entry {
    Entry { target: target.to_owned(), module: options.module.clone(), type_name: options.type_name.clone() }
}

/// The options for a target, before its types are told apart.
pub fn whole(options: &Options, target: &str) -> Options {
    focused(options, chosen(options, target))
}

/// Whether a target stands for one type, so that there are no others to look for.
pub fn is_one_type(options: &Options, target: &str) -> bool {
    options.module.is_some() || options.type_name.is_some() || target.ends_with(".ds")
}

/// Fails if writing the coverage would replace one of these files, or the interface of one.
pub fn spare_from_coverage(options: &Options, files: impl Iterator<Item = PathBuf>) -> Result<(), Error> {
    let Some(output) = &options.coverage else { return Ok(()) };
    spare_inputs(output, files.flat_map(|file| [file.with_extension("mli"), file]))
}

/// The types of a file, with the applications that its specification names in place of their functors.
pub fn applied(whole: &Options, entries: Vec<Entry>) -> Vec<Entry> {
    // A specification that cannot be read gets its report when a type is loaded.
    let applications = whole.applications().unwrap_or_default().0;
    let instances = |entry: Entry| {
        let is_its = |application: &&String| application.split('(').next().map(str::trim) == entry.module.as_deref();
        let own =
            applications.iter().filter(is_its).map(|module| Entry { module: Some(module.clone()), ..entry.clone() });
        let own: Vec<Entry> = own.collect();
        if own.is_empty() { vec![entry] } else { own }
    };
    entries.into_iter().flat_map(instances).collect()
}

#[derive(Default)]
pub struct Found {
    pub types: Vec<Options>,
    /// The modules with an interface that are in no library, and in no program that the project installs.
    pub left_out: Vec<String>,
}

pub fn of_folder(options: &Options, folder: &Path) -> Found {
    let mut found = Found::default();
    for file in catalog::files(folder).iter().take_while(|_| !options.cancel.load(Relaxed)) {
        let whole = whole(options, &file.display().to_string());
        (options.progress)(Progress::Compiling);
        match catalog::of_found_file(&whole.request()) {
            Ok(Some(entries)) => {
                found.types.extend(applied(&whole, entries).into_iter().map(|entry| focused(options, entry)))
            }
            Ok(None) => found.left_out.extend(file.with_extension("mli").exists().then_some(whole.target)),
            // A file that does not compile gets a report that says so.
            Err(_) => found.types.push(whole),
        }
    }
    found
}

/// What two names for one module have in common.
#[derive(PartialEq)]
struct Identity {
    type_name: String,
    fields: Vec<Option<String>>,
    code: Vec<Span>,
}

impl Identity {
    fn of(description: &Description) -> Option<Self> {
        let constructors = description.signature.types.constructors(description.signature.repr());
        let fields = constructors.iter().flat_map(|constructor| &constructor.fields).map(|field| field.name.clone());
        let code: Vec<Span> = description.definitions.values().map(|source| source.span.clone()).collect();
        (!code.is_empty()).then(|| Self { type_name: description.type_name.clone(), fields: fields.collect(), code })
    }
}

/// Without the modules that have the same layout and the same code as another. Of those, one that can hold its
/// invariant is kept.
pub fn each_once(found: Vec<Options>) -> Vec<Options> {
    let mut kept: Vec<(Options, Option<Identity>, bool)> = Vec::new();
    for options in found {
        let module = (!options.cancel.load(Relaxed)).then(|| Module::load(&options.request()).ok()).flatten();
        let identity = module.as_ref().and_then(|module| Identity::of(&module.description));
        let can_hold = module.is_some_and(|module| module.description.placement.is_some());
        match kept.iter_mut().find(|(_, known, _)| known.is_some() && *known == identity) {
            Some(alias @ (_, _, false)) if can_hold => *alias = (options, identity, true),
            Some(_) => {}
            None => kept.push((options, identity, can_hold)),
        }
    }
    kept.into_iter().map(|(options, ..)| options).collect()
}
