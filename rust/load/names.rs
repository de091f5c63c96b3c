//! Finds a module by the name that its users write: in the dune project around us, or in an installed package.

use std::path::{Path, PathBuf};

use super::Error;
use super::dune_file::{DuneFile, project_root, source_folders};
use super::findlib::{self, Package};
use super::toolchain::Toolchain;
use super::workspace::toolchain_for;

/// The name with its first letter in upper case, as a module has it.
pub fn capitalised(name: &str) -> String {
    let mut letters = name.chars();
    letters.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(letters).collect()
}

/// The name with its first letter in lower case, as a file usually has it.
pub fn uncapitalised(name: &str) -> String {
    let mut letters = name.chars();
    letters.next().map(|first| first.to_ascii_lowercase()).into_iter().chain(letters).collect()
}

/// The file of a module, whether or not its name starts with a capital.
pub fn file_of(folder: &Path, module: &str, extension: &str) -> Option<PathBuf> {
    let files = [uncapitalised(module), capitalised(module)].map(|stem| folder.join(format!("{stem}.{extension}")));
    files.into_iter().find(|file| file.exists())
}

fn has_unit(folder: &Path, unit: &str) -> bool {
    file_of(folder, unit, "cmi").is_some()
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
pub fn unknown_units<'a>(expression: &'a str, packages: &[Package], toolchain: &Toolchain) -> Vec<&'a str> {
    let folders = findlib::folders(packages, toolchain);
    let is_known = |unit: &str| {
        is_standard(unit, &toolchain.standard_library) || folders.iter().any(|folder| has_unit(folder, unit))
    };
    heads(expression).into_iter().filter(|unit| !is_known(unit)).collect()
}

/// Whether a name is that of a unit of the standard library in `folder`, or of a module in `Stdlib`.
fn is_standard(name: &str, folder: &Path) -> bool {
    name == "Stdlib"
        || name.starts_with("Stdlib__")
        || name.starts_with("Camlinternal")
        || has_unit(folder, &format!("Stdlib__{name}"))
}

/// An installed package for each of these units that one provides.
pub fn providers(units: &[&str]) -> Result<Vec<String>, Error> {
    let candidates = findlib::installed(|folder| units.iter().any(|unit| has_unit(folder, unit)))?;
    let provider = |unit: &&str| {
        // Packages may share a folder. The one whose archive has the unit's code is the one to link.
        let links = |archive: &PathBuf| {
            let contents = std::fs::read(archive).unwrap_or_default();
            contents.windows(unit.len()).any(|window| window == unit.as_bytes())
        };
        let rank = |Package { name, archives, .. }: &&Package| {
            (!archives.iter().any(links), *name != uncapitalised(unit), name.len())
        };
        candidates
            .iter()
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

/// The first name of a module path, and the rest. An application such as `Make(A.B)` is not split.
fn split(path: &str) -> (&str, Option<&str>) {
    match path.split_once('.').filter(|(name, _)| !name.contains('(')) {
        Some((name, rest)) => (name, Some(rest)),
        None => (path, None),
    }
}

/// For a path such as `Library.Module.Inner` in the dune project around the working folder: the source file, and
/// what is left of the path. Its first name must be one of the `unknown` units.
pub fn in_project(expression: &str, unknown: &[&str]) -> Option<(PathBuf, Option<String>)> {
    unknown.first().filter(|unit| expression.starts_with(**unit))?;
    let here = std::env::current_dir().ok()?;
    let root = project_root(&here)?;
    let find = |folders: &[PathBuf], text: &str| {
        let (name, rest) = split(text);
        let file = folders.iter().find_map(|folder| file_of(folder, name, "ml"))?;
        Some((file.strip_prefix(&here).map_or(file.clone(), Path::to_owned), rest.map(str::to_owned)))
    };
    let folders = source_folders(root);
    let (head, rest) = split(expression);
    let library = folders.iter().find(|folder| defines_library(folder, head));
    let inside = library.zip(rest).and_then(|(library, rest)| find(&source_folders(library), rest));
    inside.or_else(|| find(&folders, expression))
}

/// [`in_project`], before any target has been loaded.
pub fn source_of(expression: &str, packages: &[String]) -> Option<(PathBuf, Option<String>)> {
    project_root(&std::env::current_dir().ok()?)?;
    let toolchain = toolchain_for(Path::new(expression)).ok()?;
    in_project(expression, &unknown_units(expression, &findlib::with_needs(packages).ok()?, &toolchain))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_heads_of_an_expression_are_the_units_that_it_may_need() {
        assert_eq!(heads("Graph.Persistent.Concrete(Base.Int)"), ["Graph", "Base"]);
        assert_eq!(heads("Set.Make(struct type t = A | B let compare = Poly.compare end)"), ["Set", "Poly"]);
    }

    #[test]
    fn a_path_is_not_split_inside_an_application() {
        assert_eq!(split("Lib.Heap.Make(A.B)"), ("Lib", Some("Heap.Make(A.B)")));
        assert_eq!(split("Make(A.B)"), ("Make(A.B)", None));
    }

    #[test]
    fn a_library_is_not_standard_for_starting_like_it() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("stdlib__Stack.cmi"), "").unwrap();
        let names = ["Stdlib", "Stdlib__Stack", "Stack", "CamlinternalLazy", "Stdlib_ext", "Heap"];
        assert_eq!(names.map(|name| is_standard(name, folder.path())), [true, true, true, true, false, false]);
    }
}
