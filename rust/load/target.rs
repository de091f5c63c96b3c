//! Works out what a target is, and gathers its sources.

use std::path::{Path, PathBuf};

use super::files::{files_in, folder_of, has_extension, read_source, read_text, write};
use super::findlib::{self, Package};
use super::names::{self, capitalised, uncapitalised};
use super::process::run;
use super::project::Project;
use super::toolchain::{Toolchain, ocaml_command};
use super::{Error, cache, ds};
use crate::emit::mentions;

const SPECIFICATION: &str = "repok_specification.ml";

/// What the user named, in the terms of `Options`.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub target: &'a str,
    pub specification: Option<&'a Path>,
    pub packages: &'a [String],
    pub module: Option<&'a str>,
    pub type_name: Option<&'a str>,
    /// The module's `.cmo` file, when dune is running repok and has built it.
    pub built: Option<&'a Path>,
    pub purpose: Purpose,
}

/// What a module is loaded for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Any command but the next two.
    Study,
    /// Only to be checked, which takes no formulas.
    Check,
    /// To be compared with another version, which takes more ways to read a result.
    Compare,
}

/// A source file, under the name that it is compiled by.
pub struct File {
    pub name: String,
    /// The name that the user knows it by.
    pub shown: String,
    pub contents: Vec<u8>,
}

/// A module, and what it is compiled from.
#[derive(Default)]
pub struct Target {
    /// The module as code names it: a file's module, or an installed path.
    pub name: String,
    /// The implementation, if it is at hand.
    pub implementation: Option<File>,
    pub interface: Option<File>,
    /// The files beside it that it needs, in the order to compile them.
    pub siblings: Vec<File>,
    pub project: Option<Project>,
    pub specification: Option<File>,
    /// The module inside it to study, if one is named.
    pub module: Option<String>,
    /// Whether it is a task of Hanoi's.
    pub is_task: bool,
    /// The packages that were asked for, and then those that were found to provide it.
    pub packages: Vec<String>,
    /// Those packages, and all that they need.
    pub dependencies: Vec<Package>,
}

/// The module that a file defines, if its name is that of one.
fn module_name(path: &Path) -> Option<String> {
    let stem = path.file_stem()?.to_str()?;
    let is_valid = stem.starts_with(|c: char| c.is_ascii_alphabetic())
        && stem.chars().all(|c| c.is_ascii_alphanumeric() || "_'".contains(c));
    is_valid.then(|| capitalised(stem))
}

/// The text, if it could be a module expression. `otherwise` completes the error.
fn check_path(text: &str, otherwise: &str) -> Result<String, Error> {
    let is_path = text.starts_with(|c: char| c.is_ascii_uppercase())
        && (mentions(text, "struct") || text.chars().all(|c| c.is_ascii_alphanumeric() || "_'.() ".contains(c)));
    if is_path { Ok(text.to_owned()) } else { Err(Error::Input(format!("'{text}' {otherwise}"))) }
}

impl File {
    /// The `.ml` or `.mli` file of a module, if `folder` has it.
    fn of_module(folder: &Path, module: &str, extension: &str) -> Result<Option<Self>, Error> {
        let Some(path) = names::file_of(folder, module, extension) else { return Ok(None) };
        let name = format!("{}.{extension}", uncapitalised(module));
        Ok(Some(Self { name, shown: path.display().to_string(), contents: read_source(&path)? }))
    }
}

impl Target {
    pub fn resolve(request: &Request<'_>, toolchain: &Toolchain) -> Result<Self, Error> {
        let path = Path::new(request.target);
        let asked = findlib::with_needs(request.packages)?;
        let mut target = match path.extension().and_then(|extension| extension.to_str()) {
            Some("ds") => Self::task(path)?,
            Some("ml") => Self::source(path, request, toolchain)?,
            Some("mli") => Self::source(&path.with_extension("ml"), request, toolchain)?,
            _ => {
                let hint = "is neither a .ml or .ds file nor a module. Give a path such as lib/foo.ml, or a module such as 'Set.Make(Int)'.";
                Self::named(check_path(request.target, hint)?, &asked, request, toolchain)?
            }
        };
        let has_providers = !target.packages.is_empty();
        target.packages.splice(0..0, request.packages.iter().cloned());
        target.dependencies = if has_providers { findlib::with_needs(&target.packages)? } else { asked };
        if let Some(module) = request.module {
            let hint = "is not a module path. Give --module a name, or an application such as 'Make(Int)'.";
            let outer = target.module.take().filter(|_| !target.is_task).map_or(String::new(), |outer| outer + ".");
            target.module = Some(outer + &check_path(module, hint)?);
        }
        if let Some(path) = request.specification {
            let contents = read_text(path)?.into_bytes();
            target.specification =
                Some(File { name: SPECIFICATION.to_owned(), shown: path.display().to_string(), contents });
        }
        Ok(target)
    }

    /// A module path: of the standard library or the given packages, else of the project, else of any package.
    fn named(name: String, asked: &[Package], request: &Request<'_>, toolchain: &Toolchain) -> Result<Self, Error> {
        let unknown = names::unknown_units(&name, asked, toolchain);
        if let Some((file, module)) = names::in_project(&name, &unknown) {
            return Ok(Self { module, ..Self::source(&file, request, toolchain)? });
        }
        let packages = if unknown.is_empty() { Vec::new() } else { names::providers(&unknown)? };
        Ok(Self { name, packages, ..Self::default() })
    }

    fn task(path: &Path) -> Result<Self, Error> {
        let shown = path.display().to_string();
        let task = ds::translate(&read_text(path)?).map_err(|error| Error::Compile(error.located(&shown)))?;
        let file = |name: &str, text: String| {
            Some(File { name: name.to_owned(), shown: format!("{shown} (as OCaml)"), contents: text.into_bytes() })
        };
        Ok(Self {
            name: "Task".to_owned(),
            implementation: file("task.ml", task.implementation),
            specification: file(SPECIFICATION, task.specification),
            module: Some("M".to_owned()),
            is_task: true,
            ..Self::default()
        })
    }

    fn source(path: &Path, request: &Request<'_>, toolchain: &Toolchain) -> Result<Self, Error> {
        // A missing file is no error yet, since a rule may generate it.
        let written = match read_source(path) {
            Err(missing @ Error::Io { .. }) => Err(missing),
            read => Ok(read?),
        };
        let Some(name) = module_name(path) else {
            return written.and(Err(Error::Input(format!(
                "{} is not named like an OCaml module. Use only letters, digits and underscores before .ml.",
                path.display()
            ))));
        };
        let folder = path.parent().unwrap_or(Path::new(""));
        let project = match request.built {
            Some(built) => {
                Some(Project::in_rule(folder_of(path), &name, built, request.specification.is_some(), toolchain)?)
            }
            None => Project::from_shell(folder_of(path), &name, toolchain)?,
        };
        // A file that a rule generates is only where dune builds.
        let generated = |extension| match project.as_ref().and_then(|project| project.input.parent()) {
            Some(built) => File::of_module(built, &name, extension),
            None => Ok(None),
        };
        let contents = written.or_else(|missing| Ok::<_, Error>(generated("ml")?.ok_or(missing)?.contents))?;
        let own = File { name: format!("{}.ml", uncapitalised(&name)), shown: path.display().to_string(), contents };
        let interface = File::of_module(folder, &name, "mli")?.or(generated("mli")?);
        let mut target = Self { name, implementation: Some(own), interface, project, ..Self::default() };
        if target.project.is_none() {
            target.siblings = target.needed_siblings(path, request.specification, toolchain)?;
        }
        Ok(target)
    }

    /// The modules in the same folder that this one uses, directly or not.
    fn needed_siblings(
        &self,
        source: &Path,
        specification: Option<&Path>,
        toolchain: &Toolchain,
    ) -> Result<Vec<File>, Error> {
        let listed = files_in(folder_of(source));
        let is_source = |path: &&PathBuf| {
            has_extension(path, &["ml", "mli"]) && path.file_name() != specification.and_then(Path::file_name)
        };
        let modules: Vec<String> = listed.iter().filter(is_source).filter_map(|path| module_name(path)).collect();
        let folder = source.parent().unwrap_or(Path::new(""));
        let mut search =
            SiblingSearch { folder, modules, toolchain, seen: vec![self.name.clone()], ordered: Vec::new() };
        self.interface.iter().chain(&self.implementation).try_for_each(|file| search.add_needs(file))?;
        Ok(search.ordered)
    }

    /// All its source files, in the order to compile them.
    pub fn files(&self) -> impl Iterator<Item = &File> {
        self.siblings.iter().chain(&self.interface).chain(&self.implementation).chain(&self.specification)
    }
}

/// A depth-first search of the modules of a folder, which lists each after those that it uses.
struct SiblingSearch<'a> {
    folder: &'a Path,
    /// All that the folder has.
    modules: Vec<String>,
    toolchain: &'a Toolchain,
    seen: Vec<String>,
    ordered: Vec<File>,
}

impl SiblingSearch<'_> {
    fn add_needs(&mut self, file: &File) -> Result<(), Error> {
        let text = String::from_utf8_lossy(&file.contents);
        if !self.modules.iter().any(|module| !self.seen.contains(module) && mentions(&text, module)) {
            return Ok(());
        }
        // A name may be a constructor's, or in a comment, so the compiler has the last word.
        for module in used_modules(file, self.toolchain)? {
            if self.modules.contains(&module) && !self.seen.contains(&module) {
                self.seen.push(module.clone());
                let files =
                    [File::of_module(self.folder, &module, "mli")?, File::of_module(self.folder, &module, "ml")?];
                files.iter().flatten().try_for_each(|file| self.add_needs(file))?;
                self.ordered.extend(files.into_iter().flatten());
            }
        }
        Ok(())
    }
}

/// The modules that a file uses. One that does not parse uses none, and is reported when it is compiled.
fn used_modules(file: &File, toolchain: &Toolchain) -> Result<Vec<String>, Error> {
    let key = toolchain.key.clone().with("depend").with(&file.name).with(&file.contents);
    let listed = cache::file(&key, "modules.txt", |folder| {
        write(folder, &file.name, &file.contents)?;
        run(ocaml_command(&toolchain.ocamlopt, folder).args(["-depend", "-modules", &file.name]))?
            .map_err(Error::Compile)
    });
    match listed {
        Err(Error::Compile(_)) => Ok(Vec::new()),
        listed => Ok(String::from_utf8_lossy(&listed?).split_whitespace().skip(1).map(str::to_owned).collect()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_some_files_are_named_like_modules() {
        let name = |file: &str| module_name(Path::new(file));
        assert_eq!(name("lib/int_set'.ml").as_deref(), Some("Int_set'"));
        assert_eq!(["int-set.ml", "set.spec.ml", "2d.ml", "é.ml", ""].map(name), [const { None }; 5]);
    }

    #[test]
    fn only_an_inline_structure_may_have_any_code_in_it() {
        let texts = ["Set.Make(Int)", "Make(struct let x = 1 end)", "Stack;;", "lib/Stack", "stack"];
        assert_eq!(texts.map(|text| check_path(text, "").is_ok()), [true, true, false, false, false]);
    }
}
