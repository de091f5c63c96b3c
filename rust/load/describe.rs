//! Type-checks a target, settles which module in it to study, and has the reflector describe that.

use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::process::Command;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::cache::{self, Key};
use super::files::write;
use super::process::run;
use super::project::Project;
use super::target::{Purpose, Request, Target};
use super::toolchain::{Toolchain, parse_answer, unreadable};
use super::workspace::toolchain_for;
use super::{Error, findlib, formulas, linking};
use crate::code::{Code, parse};
use crate::emit::mentions;
use crate::ffi::system;
use crate::lang::Description;

/// How many submodules and functor arguments may lie between a target and the module to study.
const MAX_CHOICES: usize = 8;
/// The name for a functor's result, where the target is a module inside that.
const APPLIED: &str = "Applied";
const DESCRIPTION: &str = "description.json";
/// The compiler's flags that make a typed tree, and no code.
pub const TYPE_CHECK: [&str; 4] = ["-c", "-bin-annot", "-stop-after", "typing"];

/// What to study in place of a module that has no type of its own.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Choice {
    Submodule(String),
    Argument(Argument),
}

/// A module that the reflector chose for a functor's parameter.
#[derive(Deserialize)]
struct Argument {
    text: String,
    is_lawful: bool,
}

/// A functor application whose inline arguments have been given names.
#[derive(Deserialize)]
struct Hoisted {
    path: String,
    definitions: Vec<String>,
}

/// A target, and how to compile code that uses it.
pub struct Build {
    pub toolchain: Toolchain,
    pub target: Target,
    /// The `-I` and `-open` flags that code which uses the module needs.
    pub context: Vec<OsString>,
    pub purpose: Purpose,
    /// Changes with anything that the module's code could depend on.
    pub key: Key,
}

/// The functor that the compiler says a path goes through, and the rest of the path.
fn through_functor(error: &Error, path: &str) -> Option<(String, String)> {
    let said = error.to_string().split_whitespace().collect::<Vec<_>>().join(" ").replace('"', "");
    let functor = said.split_once(" is a functor")?.0.rsplit(' ').next()?;
    Some((functor.to_owned(), path.strip_prefix(functor)?.strip_prefix('.')?.to_owned()))
}

/// How the reflector is given a truth.
fn flag(is_set: bool) -> &'static str {
    if is_set { "yes" } else { "" }
}

/// The description in a folder that [`Build::describe`] has filled.
pub fn read_description(folder: &Path) -> Result<Description, Error> {
    parse_answer(&fs::read(folder.join(DESCRIPTION)).map_err(Error::io(folder))?)
}

/// The function bodies in such a folder, if the reflector was asked for them.
pub fn read_code(folder: &Path) -> Result<Option<Code>, Error> {
    fs::read(folder.join("code.json")).ok().map(|json| parse(&json).map_err(unreadable)).transpose()
}

impl Build {
    pub fn new(request: &Request<'_>) -> Result<Self, Error> {
        let toolchain = toolchain_for(Path::new(request.target))?;
        let target = Target::resolve(request, &toolchain)?;
        let folders = findlib::folders(&target.dependencies, &toolchain);
        let project = target.project.as_ref();
        let opens = project.map_or(&[][..], |project| &project.opens);
        let includes = project.into_iter().flat_map(|project| &project.includes).chain(&folders);
        // Named outright, that folder's old `Bigarray` would hide `Stdlib`'s.
        let includes = includes.filter(|folder| !folder.join("stdlib.cmi").exists());
        // A library that was compiled with this flag can be used only with it.
        let may_recur = !target.packages.is_empty()
            || project.is_some_and(|project| project.flags.iter().any(|flag| flag == "-rectypes"));
        let context: Vec<OsString> = includes
            .flat_map(|folder| ["-I".into(), folder.into()])
            .chain(opens.iter().flat_map(|name| ["-open".into(), name.into()]))
            .chain(may_recur.then(|| "-rectypes".into()))
            .collect();
        let choices = (&target.name, &target.module, request.type_name, request.purpose, &target.packages, &context);
        let mut key = toolchain.key.clone().with(format!("{choices:?} {:?}", system().wrapping()));
        // The formulas in a description are repok's own work, which another build may do differently.
        if let Ok(program) = std::env::current_exe() {
            key = key.with_identity(&program);
        }
        for file in target.files() {
            key = key.with(&file.name).with(&file.contents);
        }
        for archive in target.dependencies.iter().flat_map(|package| &package.archives) {
            key = key.with_identity(archive).with_identity(&archive.with_extension("a"));
        }
        if let Some(project) = project {
            key = project.key(key);
        }
        Ok(Self { toolchain, target, context, purpose: request.purpose, key })
    }

    /// The compiler, in `folder`, with the target's libraries in sight.
    pub fn compiler(&self, folder: &Path) -> Command {
        let mut command = findlib::compiler(&self.toolchain, folder, &self.target.packages);
        command.args(&self.context);
        command
    }

    /// The error for a compiler's message, with the user's names for files and with a remedy.
    pub fn reword(&self, mut said: String) -> Error {
        if let Some(explained) =
            findlib::require_native(&self.target.packages).err().or_else(|| linking::explained(&said))
        {
            return explained;
        }
        if said.contains("\"repok_target.ml\"") {
            let cause = said.split_once("Error: ").map_or(&*said, |(_, cause)| cause);
            let remedy = match self.target.implementation {
                Some(_) => "Give --module a module of that file, or one of its functors applied to a module.",
                None => "Check the name, and add --package NAME for a module outside the standard library.",
            };
            return Error::Input(format!("The module cannot be used: {cause}\n{remedy}"));
        }
        for file in self.target.files() {
            said = said.replace(&format!("\"{}\"", file.name), &format!("\"{}\"", file.shown));
        }
        let hint = if said.contains("Unbound module") {
            "\nIf that module is in a library, name the library with --package."
        } else {
            ""
        };
        Error::Compile(said.replace("Repok_target.M.", "") + hint)
    }

    /// Runs a compiler.
    pub fn compile(&self, command: &mut Command) -> Result<(), Error> {
        run(command)?.map(drop).map_err(|said| self.reword(said))
    }

    /// The name of the unit whose source is at hand.
    pub fn unit(&self) -> Option<&str> {
        self.target
            .implementation
            .as_ref()
            .map(|_| self.target.project.as_ref().map_or(&*self.target.name, |project| &project.unit))
    }

    fn type_check(&self, folder: &Path, files: &[&str]) -> Result<(), Error> {
        self.compile(self.compiler(folder).args(TYPE_CHECK).args(files))
    }

    fn ask<T: DeserializeOwned>(&self, folder: &Path, question: &[&str]) -> Result<T, Error> {
        parse_answer(&self.ask_raw(folder, question)?)
    }

    fn ask_raw(&self, folder: &Path, question: &[&str]) -> Result<Vec<u8>, Error> {
        self.toolchain.reflect_raw(folder, question.iter().map(OsString::from).chain(self.context.iter().cloned()))
    }

    /// Writes `Repok_target`, whose `M` is `inner` inside the target, or the target itself. `applied` are the definitions
    /// that the path needs.
    fn write_target(
        &self,
        folder: &Path,
        outer: &str,
        inner: Option<&str>,
        applied: &[String],
    ) -> Result<Hoisted, Error> {
        let expression = inner.unwrap_or(outer);
        let hoisted = match mentions(expression, "struct") {
            true => self
                .toolchain
                .reflect(folder, ["hoist", expression])
                .map_err(|error| Error::Input(format!("'{expression}' is not a module expression.\n{error}")))?,
            false => Hoisted { path: expression.to_owned(), definitions: applied.to_vec() },
        };
        let aliases = self.target.project.as_ref().and_then(Project::hidden_aliases).map(String::as_str);
        let opened: String =
            aliases.into_iter().chain(inner.map(|_| outer)).map(|module| format!("open {module}\n")).collect();
        write(
            folder,
            "repok_target.ml",
            format!("{opened}{}module M = {}\n", hoisted.definitions.concat(), hoisted.path),
        )?;
        Ok(hoisted)
    }

    /// Whether the target is a whole file whose interface has no module in it, so that there is none to choose.
    fn is_flat(&self) -> bool {
        let Target { interface: Some(interface), project: None, module: None, .. } = &self.target else { return false };
        let text = String::from_utf8_lossy(&interface.contents);
        !text.contains("module") && !text.contains("include")
    }

    /// Goes from the target to a module with a type, applying any functor on the way. `pending` are the files still
    /// to be type-checked. Returns the module, and the arguments that were chosen.
    fn settle(&self, folder: &Path, pending: &mut Vec<&str>) -> Result<(Hoisted, Vec<Argument>), Error> {
        let (mut outer, mut inner) = (self.target.name.clone(), self.target.module.clone());
        let mut supplied = Vec::new();
        // Where the path goes through a functor: the rest of it, and then the definitions that apply the functor.
        let mut below = None;
        let mut applied = Vec::new();
        let choices = if self.target.is_task || self.is_flat() { 0 } else { MAX_CHOICES };
        for _ in 0..choices {
            let module = self.write_target(folder, &outer, inner.as_deref(), &applied)?;
            pending.push("repok_target.ml");
            if let Err(error) = self.type_check(folder, &std::mem::take(pending)) {
                let path = inner.as_mut().unwrap_or(&mut outer);
                let (functor, rest) =
                    through_functor(&error, path).filter(|_| below.is_none() && applied.is_empty()).ok_or(error)?;
                (*path, below) = (functor, Some(rest));
                continue;
            }
            match self.ask(folder, &["settle", &self.target.name])? {
                None | Some(Choice::Submodule(_)) if below.is_some() && !supplied.is_empty() => {
                    applied = module.definitions;
                    // The definition is printed too, where the outer module is not open.
                    let qualifier = inner.as_ref().map_or(String::new(), |_| format!("{outer}."));
                    applied.push(format!("module {APPLIED} = {qualifier}{}\n", module.path));
                    *inner.as_mut().unwrap_or(&mut outer) = format!("{APPLIED}.{}", below.take().unwrap_or_default());
                }
                Some(Choice::Submodule(name)) if inner.is_none() && module.definitions.is_empty() => inner = Some(name),
                Some(Choice::Argument(argument)) => {
                    // It may name an earlier argument, which is defined beside it.
                    let text = argument.text.replace("Repok_target.", "");
                    *inner.as_mut().unwrap_or(&mut outer) += &format!("({text})");
                    supplied.push(Argument { text, ..argument });
                }
                _ => return Ok((module, supplied)),
            }
        }
        pending.push("repok_target.ml");
        Ok((self.write_target(folder, &outer, inner.as_deref(), &applied)?, supplied))
    }

    /// Writes the target's files, and compiles those beside it. Returns its own, which are still to be type-checked.
    fn lay_out(&self, folder: &Path) -> Result<Vec<&str>, Error> {
        let target = &self.target;
        target.files().try_for_each(|file| write(folder, &file.name, &file.contents))?;
        if !target.siblings.is_empty() {
            let siblings = target.siblings.iter().map(|file| &file.name);
            self.compile(self.compiler(folder).args(["-c", "-bin-annot"]).args(siblings))?;
        }
        let own = target.interface.iter().chain(&target.implementation).filter(|_| target.project.is_none());
        Ok(own.map(|file| file.name.as_str()).collect())
    }

    /// The reflector's list of the target's abstract types, and `with_aliases` those of the modules that it gives other names.
    pub fn catalog<T: DeserializeOwned>(&self, with_aliases: bool) -> Result<T, Error> {
        let key = self.key.clone().with("catalog").with(flag(with_aliases));
        parse_answer(&cache::file(&key, "catalog.json", |folder| {
            let mut pending = self.lay_out(folder)?;
            self.write_target(folder, &self.target.name, self.target.module.as_deref(), &[])?;
            pending.push("repok_target.ml");
            self.type_check(folder, &pending)?;
            self.ask_raw(folder, &["catalog", flag(with_aliases)])
        })?)
    }

    /// Fills `folder` with the typed interfaces, the description and the function bodies. It has to read the bodies to do
    /// so, and returns them.
    pub fn describe(&self, folder: &Path, type_name: Option<&str>) -> Result<Option<Code>, Error> {
        let target = &self.target;
        let mut pending = self.lay_out(folder)?;
        let (module, supplied) = self.settle(folder, &mut pending)?;
        if let Some(specification) = &target.specification {
            let header = format!("open! Repok_target.M\n# 1 \"{}\"\n", specification.name);
            write(folder, "repok_spec.ml", [header.as_bytes(), &specification.contents].concat())?;
            pending.push("repok_spec.ml");
        }
        if !pending.is_empty() {
            self.type_check(folder, &pending)?;
        }
        let is_bare = target.implementation.is_some() && target.interface.is_none();
        let subject = [&module.path, type_name.unwrap_or(""), self.unit().unwrap_or(""), flag(is_bare)];
        // A task of Hanoi's has no code that a maintainer would recognise.
        let reads_code = !target.is_task;
        let purpose = if reads_code && self.purpose == Purpose::Compare { "compare" } else { flag(reads_code) };
        let question = [&["describe"], &subject[..], &[flag(target.specification.is_some()), purpose]].concat();
        let mut description: serde_json::Map<_, _> = self.ask(folder, &question)?;
        let code = read_code(folder)?;
        if let Some(code) = &code {
            let ask = |file: &str| self.ask(folder, &[&["usable"], &subject[..], &[file]].concat());
            formulas::add(folder, code, &mut description, (self.purpose != Purpose::Check).then_some(ask))?;
        }
        description.insert("preamble".to_owned(), module.definitions.concat().into());
        description.insert("are_supplied_lawful".to_owned(), supplied.iter().all(|argument| argument.is_lawful).into());
        description.insert("supplied".to_owned(), supplied.into_iter().map(|argument| argument.text).collect());
        cache::tidy(folder, |name| !(name.contains(".cmt") || name.starts_with("repok_") && name.ends_with(".cmi")));
        write(folder, DESCRIPTION, serde_json::to_vec(&description).map_err(unreadable)?)?;
        Ok(code)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_functor_on_a_path_is_read_off_the_error_of_either_compiler() {
        for said in
            ["Error: The module A.Make is a functor, it cannot", "Error: The module \"A.Make\"\n   is a functor"]
        {
            let error = Error::Compile(said.to_owned());
            assert_eq!(through_functor(&error, "A.Make.Stack"), Some(("A.Make".to_owned(), "Stack".to_owned())));
            assert_eq!(through_functor(&error, "A.Maker.Stack"), None);
        }
    }
}
