//! Finds a module by the name that its users write: in the dune project around us, or in an installed package.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::Error;
use super::cache::files_in;
use super::dune_file::{DuneFile, project_root};
use super::toolchain::{Toolchain, run};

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
        let (folders, _) = toolchain.packages(packages)?;
        units.retain(|unit| !folders.iter().any(|folder| has_unit(folder, unit)));
    }
    Ok(units)
}

/// An installed package for each of these units that one provides.
pub fn providers(units: &[&str], toolchain: &Toolchain) -> Result<Vec<String>, Error> {
    let ask = |args: &[&str]| -> Result<String, Error> {
        let answer = run(Command::new(&toolchain.ocamlfind).args(args))?.map_err(|said| {
            let (units, said) = (units.join(" or "), said.trim());
            Error::Input(format!("ocamlfind cannot list its packages ({said}). Name that of {units} with --package."))
        })?;
        Ok(String::from_utf8_lossy(&answer).into_owned())
    };
    let listed = ask(&["list"])?;
    let names = listed.lines().filter_map(|line| line.split(' ').next()).filter(|name| !name.is_empty());
    let query = ["query", "-predicates", "native", "-format", "%p\t%d\t%+A"];
    let table = ask(&query.into_iter().chain(names).collect::<Vec<_>>())?;
    let provider = |unit: &&str| {
        let rows = table.lines().filter_map(|line| <[&str; 3]>::try_from(line.split('\t').collect::<Vec<_>>()).ok());
        // Packages may share a folder. The one whose archive has the unit's code is the one to link.
        let links = |archive: &str| {
            let contents = std::fs::read(archive).unwrap_or_default();
            contents.windows(unit.len()).any(|window| window == unit.as_bytes())
        };
        let near = rows.filter(|[_, folder, _]| has_unit(Path::new(folder), unit));
        let rank = |[name, _, archives]: &[&str; 3]| {
            (!archives.split(' ').any(links), *name != uncapitalised(unit), name.len())
        };
        near.min_by_key(rank).map(|[name, ..]| name.to_owned())
    };
    Ok(units.iter().filter_map(provider).collect())
}

/// The folders of the project's own code, from this one down.
pub fn source_folders(folder: &Path) -> Vec<PathBuf> {
    let rules = DuneFile::read(folder);
    let is_seen = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        path.is_dir() && !path.is_symlink() && !name.starts_with(['.', '_']) && !rules.disowns(&name)
    };
    let inner = files_in(folder).into_iter().filter(is_seen).flat_map(|inner| source_folders(&inner));
    std::iter::once(folder.to_owned()).chain(inner).collect()
}

fn defines_library(folder: &Path, name: &str) -> bool {
    let rules = DuneFile::read(folder);
    [name, &uncapitalised(name)].iter().any(|own| rules.library(own).is_some())
}

/// For a path such as `Library.Module.Inner` in the dune project around the working folder: the source file, and
/// what is left of the path.
pub fn in_project(expression: &str) -> Option<(PathBuf, Option<String>)> {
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
