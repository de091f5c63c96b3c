//! Finds a module by the name that its users write: in the dune project around us, or in an installed package.

use std::path::{Path, PathBuf};

use super::Error;
use super::dune_file::{DuneFile, project_root, source_folders};
use super::findlib::{self, Package};
use super::toolchain::Toolchain;
use super::workspace::toolchain_for;

/// The name with its first letter in lower case, as a file has it.
fn uncapitalised(name: &str) -> String {
    let mut letters = name.chars();
    letters.next().map(|first| first.to_ascii_lowercase()).into_iter().chain(letters).collect()
}

fn has_unit(folder: &Path, unit: &str) -> bool {
    [uncapitalised(unit), unit.to_owned()].iter().any(|stem| folder.join(format!("{stem}.cmi")).exists())
}

/// The first name of each module path in an expression.
fn heads(expression: &str) -> Vec<&str> {
    let paths = expression.split(|c: char| !c.is_ascii_alphanumeric() && !"_'.".contains(c));
    let is_inline = expression.split([' ', '(']).any(|word| word == "struct");
    // Inside a `struct`, a bare capitalised name is more likely a constructor.
    let paths = paths.enumerate().filter(|(position, path)| !is_inline || *position == 0 || path.contains('.'));
    paths.filter_map(|(_, path)| path.split('.').next()).filter(|head| head.starts_with(char::is_uppercase)).collect()
}

/// The units that an expression names, and that neither the standard library nor one of `packages` has.
pub fn unknown_units<'a>(
    expression: &'a str,
    packages: &[String],
    toolchain: &Toolchain,
) -> Result<Vec<&'a str>, Error> {
    let mut units = heads(expression);
    units.retain(|unit| {
        !unit.starts_with("Stdlib")
            && !unit.starts_with("Camlinternal")
            && !has_unit(&toolchain.standard_library, &format!("Stdlib__{unit}"))
    });
    if !units.is_empty() {
        let folders = findlib::folders(&findlib::with_needs(packages)?, toolchain);
        units.retain(|unit| !folders.iter().any(|folder| has_unit(folder, unit)));
    }
    Ok(units)
}

/// An installed package for each of these units that one provides.
pub fn providers(units: &[&str]) -> Result<Vec<String>, Error> {
    let near = findlib::installed(|folder| units.iter().any(|unit| has_unit(folder, unit)))?;
    let provider = |unit: &&str| {
        // Packages may share a folder. The one whose archive has the unit's code is the one to link.
        let links = |archive: &PathBuf| {
            let contents = std::fs::read(archive).unwrap_or_default();
            contents.windows(unit.len()).any(|window| window == unit.as_bytes())
        };
        let rank = |Package { name, archives, .. }: &&Package| {
            (!archives.iter().any(links), *name != uncapitalised(unit), name.len())
        };
        near.iter()
            .filter(|package| has_unit(&package.folder, unit))
            .min_by_key(rank)
            .map(|package| package.name.clone())
    };
    Ok(units.iter().filter_map(provider).collect())
}

fn defines_library(folder: &Path, name: &str) -> bool {
    let rules = DuneFile::read(folder);
    [name, &uncapitalised(name)].iter().any(|own| rules.library(own).is_some())
}

/// For a path such as `Library.Module.Inner` in the dune project around the working folder: the source file, and
/// what is left of the path. Its first name must be one of the `unknown` units.
pub fn in_project(expression: &str, unknown: &[&str]) -> Option<(PathBuf, Option<String>)> {
    unknown.first().filter(|unit| expression.starts_with(**unit))?;
    let here = std::env::current_dir().ok()?;
    let root = project_root(&here)?;
    let split = |text: &str| -> (String, Option<String>) {
        match text.split_once('.').filter(|(name, _)| !name.contains('(')) {
            Some((name, rest)) => (name.to_owned(), Some(rest.to_owned())),
            None => (text.to_owned(), None),
        }
    };
    let find = |folders: &[PathBuf], text: &str| {
        let (name, rest) = split(text);
        let mut files = folders
            .iter()
            .flat_map(|folder| [uncapitalised(&name), name.clone()].map(|stem| folder.join(stem + ".ml")));
        let file = files.find(|file| file.exists())?;
        Some((file.strip_prefix(&here).map_or(file.clone(), Path::to_owned), rest))
    };
    let (folders, (head, rest)) = (source_folders(root), split(expression));
    let library = folders.iter().find(|folder| defines_library(folder, &head));
    let inside = library.zip(rest).and_then(|(library, rest)| find(&source_folders(library), &rest));
    inside.or_else(|| find(&folders, expression))
}

/// The same, before any target has been loaded.
pub fn source_of(expression: &str, packages: &[String]) -> Option<(PathBuf, Option<String>)> {
    project_root(&std::env::current_dir().ok()?)?;
    let toolchain = toolchain_for(Path::new(expression)).ok()?;
    in_project(expression, &unknown_units(expression, packages, &toolchain).ok()?)
}
