//! Finds the abstract types of a target, a folder or a package.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::cache::{self, files_in};
use super::describe::Build;
pub use super::dune_file::source_folders;
use super::dune_file::{DuneFile, program_names, project_root, text};
use super::workspace::{Workspace, homes, roots, toolchain_for};
use super::{Error, Owner, Request, Sexp, Toolchain, findlib};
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

/// The stanzas of a folder's programs whose modules count as the project's own.
fn own_programs<'r>(rules: &'r DuneFile, folder: &Path) -> Vec<&'r Sexp> {
    let has_library = |root| source_folders(root).iter().any(|folder| DuneFile::read(folder).has(&["library"]));
    match rules.programs().next().is_some() && project_root(folder).is_some_and(|root| !has_library(root)) {
        true => rules.programs().collect(),
        false => rules.installed_programs().collect(),
    }
}

/// The types of a file that was come upon in a folder. It is `None` if the file is in a dune project, and neither in a
/// library nor in a program that the project installs. A program's main module would run when it is loaded.
pub fn of_found_file(request: &Request<'_>) -> Result<Option<Vec<Entry>>, Error> {
    let path = std::path::absolute(request.target).map_err(Error::io(Path::new(request.target)))?;
    let (folder, module) = (path.parent().unwrap_or(&path), path.file_stem().unwrap_or_default().to_string_lossy());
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
        // The files that it names are come upon too.
        _ => listed(&build, request, false).map(Some),
    }
}

/// The functor applications that a specification asks to have tested.
pub fn applications(specification: &Path) -> Result<Vec<String>, Error> {
    let text = text(specification);
    if !text.contains("repok.apply") {
        return Ok(Vec::new());
    }
    toolchain_for(specification)?.reflect_on("applications", &text).map_err(|error| match error {
        Error::Compile(said) => Error::Compile(said.replace("code.ml", &specification.display().to_string())),
        other => other,
    })
}

pub fn of_package(package: &str) -> Result<Vec<Entry>, Error> {
    let toolchain = Toolchain::find()?;
    findlib::require_native(&[package.to_owned()])?;
    let folders = findlib::folders(&findlib::with_needs(&[package.to_owned()])?, &toolchain);
    let flags =
        folders.into_iter().flat_map(|folder| ["-I".into(), OsString::from(folder)]).chain(["-rectypes".into()]);
    let question = std::iter::once("archives".into())
        .chain(findlib::own_archives(package, &toolchain)?.into_iter().map(OsString::from))
        .chain(flags);
    let types: Vec<Listed> = toolchain.reflect(cache::scratch()?.path(), question)?;
    let entry = |Listed { path, name }| {
        let path = path.join(".");
        Entry { target: path.strip_prefix("Stdlib.").unwrap_or(&path).to_owned(), module: None, type_name: Some(name) }
    };
    Ok(types.into_iter().map(entry).collect())
}

/// Whether a file is a module that may hide a type: by an interface, or by a signature of its own.
fn may_hide(file: &Path) -> bool {
    let is_module =
        file.extension().is_some_and(|extension| extension == "ml") && file.with_extension("").extension().is_none();
    match file.with_extension("mli") {
        _ if !is_module => false,
        interface if interface.exists() => {
            ["type", "module", "include"].iter().any(|word| mentions(&text(&interface), word))
        }
        _ => ["module", "private"].iter().any(|word| mentions(&text(file), word)),
    }
}

/// Such modules that dune makes for a folder, or gives an interface, by the names that they would have there.
fn generated(folder: &Path) -> Option<Vec<PathBuf>> {
    let (rules, real) = (DuneFile::read(folder), folder.canonicalize().ok()?);
    let root = *roots(&real).first().filter(|_| rules.generates())?;
    let (workspace, inner) = (Workspace::open(root).ok()?, real.strip_prefix(root).ok()?);
    workspace.show(&[]).ok()?;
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
