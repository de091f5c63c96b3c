//! Finds the abstract types of a target, a folder or a package.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::cache::{self, files_in};
use super::describe::Build;
use super::dune_file::{DuneFile, project_root, text};
pub use super::names::source_folders;
use super::{Error, Owner, Request, Sexp, Toolchain};
use crate::emit::mentions;

/// One type, as `infer` would be told of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub target: String,
    pub module: Option<String>,
    pub type_name: Option<String>,
}

#[derive(Deserialize)]
struct Listed {
    path: Vec<String>,
    name: String,
}

/// The types of a file or a module. `request` names no module inside it.
fn listed(build: &Build, request: &Request<'_>, with_aliases: bool) -> Result<Vec<Entry>, Error> {
    let (target, is_file) = (request.target, request.target.ends_with(".ml") || request.target.ends_with(".mli"));
    let entry = |Listed { path, name }: Listed| {
        let (inner, type_name) = (Some(path.join(".")).filter(|inner| !inner.is_empty()), Some(name));
        match inner {
            Some(inner) if !is_file => {
                (!target.contains('(')).then(|| Entry { target: format!("{target}.{inner}"), module: None, type_name })
            }
            module => Some(Entry { target: target.to_owned(), module, type_name }),
        }
    };
    Ok(build.catalog::<Vec<Listed>>(with_aliases)?.into_iter().filter_map(entry).collect())
}

pub fn of_target(request: &Request<'_>) -> Result<Vec<Entry>, Error> {
    listed(&Build::new(request)?, request, true)
}

/// The types of a file that was come upon in a folder. In a dune project, only a library's count.
pub fn of_found_file(request: &Request<'_>) -> Result<Vec<Entry>, Error> {
    Ok(of_library_file(request)?.unwrap_or_default())
}

/// The same, or `None` if the file is in a dune project and in none of its libraries.
pub fn of_library_file(request: &Request<'_>) -> Result<Option<Vec<Entry>>, Error> {
    // Asking dune would fail where a benchmark, say, needs a library that is not installed.
    if std::fs::read_to_string(Path::new(request.target).with_file_name("dune"))
        .is_ok_and(|rules| !mentions(&rules, "library") && !mentions(&rules, "include"))
    {
        return Ok(None);
    }
    let build = match Build::new(request) {
        Err(Error::Io { path, .. }) if path == Path::new(request.target) && !path.exists() => return Ok(None),
        build => build?,
    };
    let is_in_project = std::path::absolute(request.target).is_ok_and(|path| project_root(&path).is_some());
    match build.target.project.as_ref().map(|project| &project.owner) {
        None if is_in_project => Ok(None),
        Some(Owner::Executable(_)) => Ok(None),
        // The files that it names are come upon too.
        _ => listed(&build, request, false).map(Some),
    }
}

pub fn of_package(package: &str) -> Result<Vec<Entry>, Error> {
    let toolchain = Toolchain::find()?;
    let (folders, _) = toolchain.packages(&[package.to_owned()])?;
    let flags =
        folders.into_iter().flat_map(|folder| ["-I".into(), OsString::from(folder)]).chain(["-rectypes".into()]);
    let question = std::iter::once("archives".into())
        .chain(toolchain.archives(package)?.into_iter().map(OsString::from))
        .chain(flags);
    let types: Vec<Listed> = toolchain.reflect(cache::scratch()?.path(), question)?;
    let entry = |Listed { path, name }| {
        let path = path.join(".");
        Entry { target: path.strip_prefix("Stdlib.").unwrap_or(&path).to_owned(), module: None, type_name: Some(name) }
    };
    Ok(types.into_iter().map(entry).collect())
}

/// The modules at or under a folder that may hide a type: by an interface, or by a signature of their own.
pub fn files(folder: &Path) -> Vec<PathBuf> {
    let may_hide = |file: &PathBuf| {
        let is_module = file.extension().is_some_and(|extension| extension == "ml")
            && Path::new(file.file_stem().unwrap_or_default()).extension().is_none();
        match file.with_extension("mli") {
            _ if !is_module => false,
            interface if interface.exists() => {
                ["type", "module", "include"].iter().any(|word| mentions(&text(&interface), word))
            }
            _ => ["module", "private"].iter().any(|word| mentions(&text(file), word)),
        }
    };
    // An interface with no implementation beside it may be that of a generated module.
    let implementation = |file: PathBuf| match file.extension().is_some_and(|extension| extension == "mli") {
        true => Some(file.with_extension("ml"))
            .filter(|file| !file.exists() && std::path::absolute(file).is_ok_and(|file| project_root(&file).is_some())),
        false => Some(file),
    };
    let found = source_folders(folder)
        .into_iter()
        .flat_map(|folder| files_in(&folder))
        .filter_map(implementation)
        .filter(may_hide);
    found.map(|file| file.strip_prefix(".").map_or(file.clone(), Path::to_owned)).collect()
}

/// Whether the main module of a file's library keeps it from the library's clients.
pub fn is_internal(file: &Path) -> bool {
    let (folder, name) =
        (file.parent().unwrap_or(Path::new("")), file.file_stem().unwrap_or_default().to_string_lossy());
    let module = name.get(..1).unwrap_or_default().to_uppercase() + name.get(1..).unwrap_or_default();
    let hides = |library: &Sexp| {
        let Some(own) = library.field("name").filter(|own| !own.eq_ignore_ascii_case(&name)) else { return false };
        let main =
            ["mli", "ml"].map(|kind| folder.join(own).with_extension(kind)).into_iter().find(|main| main.exists());
        let is_private = library
            .find("private_modules")
            .is_some_and(|field| field.atoms().iter().any(|listed| listed.eq_ignore_ascii_case(&name)));
        is_private
            || library.field("wrapped") != Some("false") && main.is_some_and(|main| !mentions(&text(&main), &module))
    };
    let rules = DuneFile::read(folder);
    let mut libraries = rules.stanzas.iter().filter(|stanza| stanza.starts_with(&["library"])).peekable();
    libraries.peek().is_some() && libraries.all(hides)
}

/// The way from the working folder to the dune project around it.
pub fn project() -> Option<PathBuf> {
    let here = std::env::current_dir().ok()?;
    let depth = here.strip_prefix(project_root(&here)?).ok()?.components().count();
    Some(if depth == 0 { PathBuf::from(".") } else { std::iter::repeat_n("..", depth).collect() })
}
