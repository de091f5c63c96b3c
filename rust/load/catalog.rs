//! Finds the abstract types of a target, a folder or a package.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::describe::Build;
pub use super::dune_file::source_folders;
use super::dune_file::{DuneFile, program_names, project_root};
use super::files::{files_in, has_extension, text_or_empty};
use super::names::capitalised;
use super::workspace::{Workspace, homes, roots, toolchain_for};
use super::{Error, Owner, Request, Sexp, Toolchain, cache, findlib};
use crate::emit::mentions;

/// One type, as `infer` would be told of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub target: String,
    pub module: Option<String>,
    pub type_name: Option<String>,
}

/// One type, as the reflector lists it.
#[derive(Deserialize)]
struct Listed {
    path: Vec<String>,
    name: String,
}

/// The types of a file or a module. `request` names no module inside it.
fn listed(build: &Build, request: &Request<'_>, with_aliases: bool) -> Result<Vec<Entry>, Error> {
    let target = request.target;
    let is_file = target.ends_with(".ml") || target.ends_with(".mli");
    let entry = |Listed { path, name }: Listed| {
        let type_name = Some(name);
        match (!path.is_empty()).then(|| path.join(".")) {
            Some(inner) if !is_file => {
                (!target.contains('(')).then(|| Entry { target: format!("{target}.{inner}"), module: None, type_name })
            }
            module => Some(Entry { target: target.to_owned(), module, type_name }),
        }
    };
    Ok(build.catalog::<Vec<Listed>>(with_aliases)?.into_iter().filter_map(entry).collect())
}

/// The types of a target that the user has named.
pub fn of_target(request: &Request<'_>) -> Result<Vec<Entry>, Error> {
    listed(&Build::new(request)?, request, true)
}

/// The programs of a folder whose modules are scanned: those that are installed, or all if the project has no library.
fn own_programs<'r>(rules: &'r DuneFile, folder: &Path) -> Vec<&'r Sexp> {
    let has_library = |root| source_folders(root).iter().any(|folder| DuneFile::read(folder).has(&["library"]));
    match rules.programs().next().is_some() && project_root(folder).is_some_and(|root| !has_library(root)) {
        true => rules.programs().collect(),
        false => rules.installed_programs().collect(),
    }
}

/// The types of a file that was found in a folder. It is `None` if the file is in a dune project, and neither in a
/// library nor in a program that the project installs. A program's main module would run when it is loaded.
pub fn of_found_file(request: &Request<'_>) -> Result<Option<Vec<Entry>>, Error> {
    let path = std::path::absolute(request.target).map_err(Error::io(Path::new(request.target)))?;
    let folder = path.parent().unwrap_or(&path);
    let module = path.file_stem().unwrap_or_default().to_string_lossy();
    let Some(root) = project_root(folder) else { return listed(&Build::new(request)?, request, false).map(Some) };
    let rules: Vec<DuneFile> =
        homes(root, folder.strip_prefix(root).unwrap_or(folder)).map(|home| DuneFile::read(&root.join(home))).collect();
    let programs: Vec<&str> =
        rules.iter().flat_map(|rules| own_programs(rules, folder)).flat_map(program_names).collect();
    // Asking dune would fail where a benchmark, say, needs a library that is not installed.
    let is_foreign =
        folder.join("dune").exists() && programs.is_empty() && !rules.iter().any(|rules| rules.has(&["library"]));
    if is_foreign || programs.iter().any(|main| main.eq_ignore_ascii_case(&module)) {
        return Ok(None);
    }
    let build = match Build::new(request) {
        Err(Error::Io { path, .. }) if path == Path::new(request.target) && !path.exists() => return Ok(None),
        build => build?,
    };
    match build.target.project.as_ref().map(|project| &project.owner) {
        None => Ok(None),
        Some(Owner::Executable(name)) if !programs.contains(&name.as_str()) => Ok(None),
        // The files that it gives other names are found on their own.
        _ => listed(&build, request, false).map(Some),
    }
}

/// The functor applications that a specification asks to have tested.
pub fn applications(specification: &Path) -> Result<Vec<String>, Error> {
    let text = text_or_empty(specification);
    if !text.contains("repok.apply") {
        return Ok(Vec::new());
    }
    toolchain_for(specification)?.reflect_on("applications", &text).map_err(|error| match error {
        Error::Compile(said) => Error::Compile(said.replace("code.ml", &specification.display().to_string())),
        other => other,
    })
}

/// The types of every module of an installed package.
pub fn of_package(package: &str) -> Result<Vec<Entry>, Error> {
    let toolchain = Toolchain::find()?;
    let names = [package.to_owned()];
    findlib::require_native(&names)?;
    let needs = findlib::with_needs(&names)?;
    let includes = findlib::folders(&needs, &toolchain).into_iter().flat_map(|folder| ["-I".into(), folder.into()]);
    let archives = findlib::own_archives(package, needs, &toolchain).into_iter().map(OsString::from);
    let question = std::iter::once("archives".into()).chain(archives).chain(includes).chain(["-rectypes".into()]);
    let types: Vec<Listed> = toolchain.reflect(cache::scratch()?.path(), question)?;
    let entry = |Listed { path, name }| {
        let path = path.join(".");
        Entry { target: path.strip_prefix("Stdlib.").unwrap_or(&path).to_owned(), module: None, type_name: Some(name) }
    };
    Ok(types.into_iter().map(entry).collect())
}

/// Whether a file is a module that may hide a type: by an interface, or by a signature of its own.
fn may_hide(file: &Path) -> bool {
    if !has_extension(file, &["ml"]) || file.with_extension("").extension().is_some() {
        return false;
    }
    let interface = file.with_extension("mli");
    let (text, words) = match interface.exists() {
        true => (text_or_empty(&interface), &["type", "module", "include"][..]),
        false => (text_or_empty(file), &["module", "private"][..]),
    };
    words.iter().any(|word| mentions(&text, word))
}

/// The modules that may hide a type once dune has run a folder's rules, by the paths that they would have in that folder.
fn generated(folder: &Path) -> Option<Vec<PathBuf>> {
    let rules = DuneFile::read(folder);
    let real = folder.canonicalize().ok()?;
    let root = *roots(&real).first().filter(|_| rules.generates())?;
    let inner = real.strip_prefix(root).ok()?;
    let workspace = Workspace::open(root).ok()?;
    workspace.make_view(&[]).ok()?;
    let is_built = homes(root, inner).all(|home| workspace.check(home).is_ok_and(|outcome| outcome.is_ok()));
    let built = files_in(&workspace.context.join(inner)).into_iter().filter(|file| may_hide(file));
    // What could not be made is named all the same, so that its report says why.
    let named = rules.stanzas.iter().filter(|stanza| !is_built && stanza.starts_with(&["rule"])).flat_map(Sexp::atoms);
    let lacking = named.filter(|name| name.strip_suffix(".ml").is_some_and(|stem| !stem.contains(['.', '/', '%'])));
    let lacking = lacking.map(|name| folder.join(name)).filter(|file| !file.exists());
    Some(built.filter_map(|file| Some(folder.join(file.file_name()?))).chain(lacking).collect())
}

/// The modules at or under a folder that may hide a type.
pub fn files(folder: &Path) -> Vec<PathBuf> {
    let of_folder = |folder: PathBuf| {
        let written = files_in(&folder).into_iter().filter(|file| may_hide(file));
        written.chain(generated(&folder).unwrap_or_default()).collect::<BTreeSet<_>>()
    };
    let found = source_folders(folder).into_iter().flat_map(of_folder);
    found.map(|file| file.strip_prefix(".").map_or(file.clone(), Path::to_owned)).collect()
}

/// Whether the main module of a file's library keeps it from the library's clients.
pub fn is_internal(file: &Path) -> bool {
    let folder = file.parent().unwrap_or(Path::new(""));
    let name = file.file_stem().unwrap_or_default().to_string_lossy();
    let module = capitalised(&name);
    let hides = |library: &Sexp| {
        let Some(own) = library.field("name").filter(|own| !own.eq_ignore_ascii_case(&name)) else { return false };
        let main =
            ["mli", "ml"].map(|kind| folder.join(own).with_extension(kind)).into_iter().find(|main| main.exists());
        let is_private = library
            .find("private_modules")
            .is_some_and(|field| field.atoms().iter().any(|listed| listed.eq_ignore_ascii_case(&name)));
        is_private
            || library.field("wrapped") != Some("false")
                && main.is_some_and(|main| !mentions(&text_or_empty(&main), &module))
    };
    let rules = DuneFile::read(folder);
    let mut libraries = rules.libraries().peekable();
    libraries.peek().is_some() && libraries.all(hides)
}

/// The way from the working folder to the dune project around it.
pub fn project() -> Option<PathBuf> {
    let here = std::env::current_dir().ok()?;
    let depth = here.strip_prefix(project_root(&here)?).ok()?.components().count();
    Some(if depth == 0 { PathBuf::from(".") } else { std::iter::repeat_n("..", depth).collect() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_module_with_no_way_to_hide_a_type_is_passed_over_and_one_that_is_not_exported_is_internal() {
        let folder = tempfile::tempdir().unwrap();
        let sources = [
            ("dune", "(library (name lib))"),
            ("lib.ml", "module Heap = Heap"),
            ("heap.ml", "type t = int"),
            ("heap.mli", "type t"),
            ("heap.spec.ml", "module M = Heap"),
            ("plain.ml", "type t = int"),
        ];
        sources.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
        let [heap, lib, plain] = ["heap.ml", "lib.ml", "plain.ml"].map(|name| folder.path().join(name));
        assert_eq!([&heap, &lib, &plain].map(|file| is_internal(file)), [false, false, true]);
        assert_eq!(files(folder.path()), [heap, lib]);
    }
}
