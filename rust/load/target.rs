//! Works out what a target is, and gathers its sources.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::cache::{self, files_in};
use super::files::{read_source, read_text};
use super::project::Project;
use super::toolchain::{Toolchain, run, write};
use super::{Error, ds, names};
use crate::emit::mentions;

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
    /// Whether that module is known to be neither a functor nor a mere wrapper.
    pub is_settled: bool,
    /// The packages that it needs: those asked for, then those found to provide it.
    pub packages: Vec<String>,
}

fn capitalised(name: &str, upper: bool) -> String {
    let mut name = name.to_owned();
    if let Some(first) = name.get_mut(..1) {
        if upper { first.make_ascii_uppercase() } else { first.make_ascii_lowercase() }
    }
    name
}

fn module_name(path: &Path) -> Option<String> {
    let stem = path.file_stem()?.to_str()?;
    let is_valid = stem.starts_with(|c: char| c.is_ascii_alphabetic())
        && stem.chars().all(|c| c.is_ascii_alphanumeric() || "_'".contains(c));
    is_valid.then(|| capitalised(stem, true))
}

fn check_path(text: &str, otherwise: &str) -> Result<String, Error> {
    let is_path = text.starts_with(|c: char| c.is_ascii_uppercase())
        && (mentions(text, "struct") || text.chars().all(|c| c.is_ascii_alphanumeric() || "_'.() ".contains(c)));
    if is_path { Ok(text.to_owned()) } else { Err(Error::Input(format!("'{text}' {otherwise}"))) }
}

impl File {
    fn read(path: &Path, name: String) -> Result<Self, Error> {
        Ok(Self { name, shown: path.display().to_string(), contents: read_source(path)? })
    }

    /// The file of a module, whether or not its name starts with a capital.
    fn of_module(folder: &Path, module: &str, extension: &str) -> Result<Option<Self>, Error> {
        let names = [false, true].map(|upper| format!("{}.{extension}", capitalised(module, upper)));
        let path = names.iter().map(|name| folder.join(name)).find(|path| path.exists());
        path.map(|path| Self::read(&path, names[0].clone())).transpose()
    }
}

impl Target {
    pub fn resolve(request: &Request<'_>, toolchain: &Toolchain) -> Result<Self, Error> {
        let path = Path::new(request.target);
        let mut target = match path.extension().and_then(|extension| extension.to_str()) {
            Some("ds") => Self::task(path)?,
            Some("ml") => Self::source(path, request, toolchain)?,
            Some("mli") => Self::source(&path.with_extension("ml"), request, toolchain)?,
            _ => {
                let hint = "is neither a .ml or .ds file nor a module. Give a path such as lib/foo.ml, or a module such as 'Set.Make(Int)'.";
                Self::named(check_path(request.target, hint)?, request, toolchain)?
            }
        };
        target.packages.splice(0..0, request.packages.iter().cloned());
        if let Some(module) = request.module {
            let hint = "is not a module path. Give --module a name, or an application such as 'Make(Int)'.";
            let outer = target.module.take().filter(|_| !target.is_settled).map_or(String::new(), |outer| outer + ".");
            target.module = Some(outer + &check_path(module, hint)?);
        }
        if let Some(path) = request.specification {
            target.specification = Some(File {
                contents: read_text(path)?.into_bytes(),
                ..File::read(path, "repok_specification.ml".to_owned())?
            });
        }
        Ok(target)
    }

    /// A module path: of the standard library or the given packages, else of the project, else of any package.
    fn named(name: String, request: &Request<'_>, toolchain: &Toolchain) -> Result<Self, Error> {
        let unknown = names::unknown_units(&name, request.packages, toolchain)?;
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
            specification: file("repok_specification.ml", task.specification),
            module: Some("M".to_owned()),
            is_settled: true,
            ..Self::default()
        })
    }

    fn source(path: &Path, request: &Request<'_>, toolchain: &Toolchain) -> Result<Self, Error> {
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
        let (folder, project) = (
            path.parent().unwrap_or(Path::new("")),
            Project::find(path, &name, (request.built, request.specification.is_some()), toolchain)?,
        );
        // A file that a rule generates is only where dune builds.
        let generated = |extension| match project.as_ref().and_then(|project| project.input.parent()) {
            Some(built) => File::of_module(built, &name, extension),
            None => Ok(None),
        };
        let contents = written.or_else(|missing| Ok::<_, Error>(generated("ml")?.ok_or(missing)?.contents))?;
        let own =
            File { name: format!("{}.ml", capitalised(&name, false)), shown: path.display().to_string(), contents };
        let interface = File::of_module(folder, &name, "mli")?.or(generated("mli")?);
        let mut target = Self { name, implementation: Some(own), interface, project, ..Self::default() };
        if target.project.is_none() {
            target.siblings = target.needed_siblings(folder, request.specification, toolchain)?;
        }
        Ok(target)
    }

    /// The modules in the same folder that this one uses, directly or not.
    fn needed_siblings(
        &self,
        folder: &Path,
        specification: Option<&Path>,
        toolchain: &Toolchain,
    ) -> Result<Vec<File>, Error> {
        let listed = files_in(if folder.as_os_str().is_empty() { Path::new(".") } else { folder });
        let is_source = |path: &&PathBuf| {
            path.extension().is_some_and(|e| e == "ml" || e == "mli")
                && path.file_name() != specification.and_then(Path::file_name)
        };
        let modules: Vec<String> = listed.iter().filter(is_source).filter_map(|path| module_name(path)).collect();
        let mut search =
            SiblingSearch { folder, modules, toolchain, seen: vec![self.name.clone()], ordered: Vec::new() };
        self.interface.iter().chain(&self.implementation).try_for_each(|file| search.add_needs(file))?;
        Ok(search.ordered)
    }

    pub fn files(&self) -> impl Iterator<Item = &File> {
        self.siblings.iter().chain(&self.interface).chain(&self.implementation).chain(&self.specification)
    }
}

struct SiblingSearch<'a> {
    folder: &'a Path,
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
        let work = cache::scratch()?;
        write(work.path(), &file.name, &file.contents)?;
        let mut ocamldep = Command::new(&self.toolchain.ocamlopt);
        let listed =
            run(ocamldep.current_dir(work.path()).args(["-depend", "-modules", &file.name]))?.unwrap_or_default();
        for module in String::from_utf8_lossy(&listed).split_whitespace().skip(1).map(str::to_owned) {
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
