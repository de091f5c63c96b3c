//! Compiles a module into shared objects, with code of repok's in it and after it.
//!
//! Code that needs the representation or a private helper is spliced into the module's own parse tree. The rest goes in
//! `Repok_main`, which publishes the operations. All of that is linked with an OCaml runtime of its own.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::files::{folder_of, write};
use super::linking::{LINK_FAILURE, with_archives_found};
use super::module::Module;
use super::process::run;
use super::project::Project;
use super::suite::{Replacement, rewriter};
use super::{Error, cache};
use crate::emit::{Enclosed, Given, InvariantForm, adapter, catchers, registration, scripts};
use crate::ffi::system;

/// The file that the compiler is told a given invariant is in.
pub const GIVEN: &str = "repok_given.ml";
/// Goes before code of repok's that lies in the module, which may have its own `Stdlib`, `()` or `true`.
const STANDARD: &str = "open! Repok_support.Standard\n";
/// The name of the shared object in its entry of the cache.
pub(super) const OBJECT: &str = "subject.so";
/// The compiler's flags that check types, and make no code.
const TYPES_ONLY: [&str; 3] = ["-c", "-stop-after", "typing"];
/// The compiled files of `ocaml/support` that go into every object.
const SUPPORT: [&str; 6] =
    ["repok_stubs.o", "repok_walk.o", "repok_count.o", "repok_heap.cmx", "repok_trail.cmx", "repok_support.cmx"];

/// The code that defines `invariant`, unless that is in scope already.
pub(super) fn definition(given: &Given) -> String {
    match given.exported {
        true => "let invariant = Repok_target.M.invariant".to_owned(),
        false => format!("# 1 \"{GIVEN}\"\n{}", given.text.as_deref().unwrap_or_default()),
    }
}

/// Publishes the `invariant` of `code`, which has this form and this arity, as a judge that casts each value to its own types.
fn explainer(code: &str, form: InvariantForm, arity: usize) -> String {
    let applied = form.applied("I.invariant", arity, "(Stdlib.Obj.magic value)");
    format!(
        "let () = Repok_support.explainer (fun repok_trail value ->\nlet module I = struct\n{code}\nend in {applied})\n"
    )
}

impl Module {
    /// The module as a shared object, with no invariant.
    pub fn object(&self) -> Result<PathBuf, Error> {
        self.link("", "", "")
    }

    /// Whether the invariant goes in the module's own structure.
    pub(super) fn is_inside(&self, given: &Given) -> bool {
        self.description.placement.is_some() && !given.exported
    }

    /// The module with an invariant that it can judge values by.
    pub fn judged_object(&self, given: &Given) -> Result<PathBuf, Error> {
        self.judged_with(given, "")
    }

    /// [`Self::judged_object`], with `more` code after the module.
    fn judged_with(&self, given: &Given, more: &str) -> Result<PathBuf, Error> {
        let text = given.text.as_deref().unwrap_or_default();
        let code = definition(given);
        if self.is_inside(given) {
            self.link(&adapter(&self.description, "", &format!("{code}\n{STANDARD}"), given.form), more, text)
        } else {
            let judge = adapter(&self.description, "Repok_target.M.", &code, given.form);
            self.link("", &format!("{more}{judge}"), text)
        }
    }

    /// An invariant, and the module with it. `text` is its code and the name that the user knows that by, or else it is
    /// the module's own. Its form is the first that the compiler accepts.
    pub fn given(&self, text: Option<(String, String)>) -> Result<(Given, PathBuf), Error> {
        let (text, shown) = text.unzip();
        let mut given = Given { exported: text.is_none() && self.exports_invariant(), text, form: InvariantForm::Test };
        // This object can name the clause that fails, which saves compiling another if one does.
        if let Some(object) = self.explaining_object(&given) {
            return Ok((given, object));
        }
        let mut complaint = String::new();
        for form in InvariantForm::ALL {
            given.form = form;
            match self.judged_object(&given) {
                Err(Error::Compile(said)) if !said.contains("\"the invariant\"") => {
                    return Err(Error::Compile(said.replace(GIVEN, shown.as_deref().unwrap_or(GIVEN))));
                }
                Err(Error::Compile(said)) if complaint.is_empty() => complaint = said,
                Err(Error::Compile(_)) => {}
                built => return built.map(|object| (given, object)),
            }
        }
        let name = &self.description.type_name;
        let cause = complaint.split_once("Error: ").map_or("", |(_, cause)| cause);
        Err(Error::Input(format!(
            "{} must define `invariant`, of type {name} -> bool, {name} -> unit or ('a -> unit) -> 'a {name} -> unit.\n{cause}",
            shown.unwrap_or(self.description.path.clone())
        )))
    }

    /// The module with its judge, and with another that names the clause that fails, if the invariant has clauses.
    pub fn explaining_object(&self, given: &Given) -> Option<PathBuf> {
        let code = self.setting(None).parameter_aliases() + &self.explaining(given, "Repok_trail")?;
        self.judged_with(given, &explainer(&code, given.form, self.description.arity)).ok()
    }

    /// The module with a judge that casts each value to the types of `code`, whose `invariant` has this form and this arity.
    pub fn casting_object(&self, code: &str, form: InvariantForm, arity: usize) -> Result<PathBuf, Error> {
        self.link("", &explainer(code, form, arity), "")
    }

    /// The module with programs that use it, each of which can be run.
    pub fn scripted_object(&self, programs: &[&str]) -> Result<PathBuf, Error> {
        self.link("", &scripts(programs), "")
    }

    /// Type-checks code that uses the module.
    pub fn check_client(&self, text: &str) -> Result<(), Error> {
        let check = |folder: &Path| {
            write(folder, "repok_client.ml", text)?;
            let mut compiler = self.build.compiler(folder);
            self.build.compile(compiler.arg("-I").arg(&self.described).args(TYPES_ONLY).arg("repok_client.ml"))?;
            cache::tidy(folder, |_| false);
            Ok(())
        };
        cache::entry(&self.build.key.clone().with("client").with(text), check).map(drop)
    }

    /// What replaces the module's file by `text` around it. Fails unless that has the module's interface.
    pub fn enclosed(&self, project: &Project, text: Enclosed) -> Result<Replacement, Error> {
        let build = &self.build;
        let key = build.key.clone().with("enclosed").with(&text.inside).with(&text.around);
        let replacement = Replacement { source: project.relative_input().to_owned(), text, offset: self.offset() };
        // The entry is empty, and only records that the check has passed.
        cache::entry(&key, |_| {
            let work = cache::scratch()?;
            let copy = work.path().join(&replacement.source);
            let parsed = project.parsed(&build.toolchain)?;
            fs::create_dir_all(folder_of(&copy)).and_then(|()| fs::copy(&parsed, &copy)).map_err(Error::io(&copy))?;
            let rewriter = rewriter(&build.toolchain, work.path(), std::slice::from_ref(&replacement))?;
            let mut compiler = build.compiler(work.path());
            compiler.args(&project.flags).args(TYPES_ONLY).args(["-intf-suffix", ".ml", "-ppx", &rewriter]);
            build.compile(compiler.args(["-o", &format!("{}.cmx", project.unit), "-impl"]).arg(&replacement.source))
        })?;
        Ok(replacement)
    }

    /// The code that publishes the operations.
    pub(super) fn operations(&self) -> String {
        let signature = &self.description.signature;
        let operations =
            registration("operations", signature.operations.iter().map(|operation| operation.code.clone()));
        self.opening().to_owned() + &operations + &catchers(signature)
    }

    /// What code that calls the operations has to start with, since they may name a functor's inline arguments.
    pub(super) fn opening(&self) -> &'static str {
        if self.description.preamble.is_empty() { "" } else { "open Repok_target\n" }
    }

    /// The compiler, in `folder`, with the typed interfaces and the support library in sight.
    pub(super) fn compiler(&self, folder: &Path) -> Result<Command, Error> {
        let mut command = self.build.compiler(folder);
        command.arg("-I").arg(&self.described).arg("-I").arg(self.toolchain().tools()?);
        Ok(command)
    }

    /// Writes the units that name the module, specify it and publish it, and gives their files in that order.
    pub(super) fn write_clients(&self, folder: &Path, main: &str) -> Result<Vec<&'static str>, Error> {
        let mut units = vec!["repok_target.ml"];
        units.extend(self.has_specification().then_some("repok_spec.ml"));
        for unit in &units {
            fs::copy(self.described.join(unit), folder.join(unit)).map_err(Error::io(&self.described))?;
        }
        write(folder, "repok_main.ml", main)?;
        units.push("repok_main.ml");
        Ok(units)
    }

    /// What has to be linked before these compiled files. `own` is the project's unit that the first of them replaces, if one does.
    pub(super) fn needs(&self, folder: &Path, own: &str, compiled: &[String]) -> Result<Vec<OsString>, Error> {
        let Some(project) = self.project() else {
            let siblings = self.build.target.siblings.iter().filter_map(|file| file.name.strip_suffix(".ml"));
            return Ok(siblings.map(|stem| self.described.join(format!("{stem}.cmx")).into()).collect());
        };
        let question = ["link", own].map(OsString::from).into_iter().chain(compiled.iter().map(OsString::from));
        let needed: Vec<String> =
            self.toolchain().reflect(folder, question.chain(project.includes.iter().map(OsString::from)))?;
        let files = needed.into_iter().map(|file| if file == own { format!("{own}.cmx") } else { file }.into());
        Ok(with_archives_found(files.chain(project.link_flags.iter().cloned()).collect()))
    }

    /// Makes the shared object of `folder` from these files.
    pub(super) fn link_object(&self, folder: &Path, inputs: impl IntoIterator<Item = OsString>) -> Result<(), Error> {
        let tools = self.toolchain().tools()?;
        let inputs = Vec::from_iter(inputs);
        let link = |choice: Option<&str>| {
            let mut linker = self.compiler(folder)?;
            linker.args(self.packages().first().map(|_| "-linkpkg"));
            linker.args(["-linscan", "-output-complete-obj", "-runtime-variant", "_pic", "-o", OBJECT]);
            linker.args(choice.into_iter().flat_map(|flags| ["-ccopt", flags]));
            if let Some(flags) = system().wrapping() {
                linker.args(["-ccopt", flags]).arg(tools.join("repok_wrap.o"));
            }
            run(linker.args(SUPPORT.map(|name| tools.join(name))).args(&inputs))
        };
        // If the quick linker fails, the usual one may not.
        let quick = system().quick_linker();
        match link(quick)? {
            Err(said) if quick.is_some() && said.contains(LINK_FAILURE) => link(None)?,
            linked => linked,
        }
        .map_err(|said| self.build.reword(said))?;
        cache::tidy(folder, |name| name == OBJECT);
        Ok(())
    }

    /// A shared object. `inside` goes at the end of the structure that defines the type, and `outside` after the module.
    /// `given` is the text that the compiler quotes from, if an invariant has an error.
    fn link(&self, inside: &str, outside: &str, given: &str) -> Result<PathBuf, Error> {
        let Self { description, build, .. } = self;
        let helpers = registration("helpers", description.signature.helpers.iter().map(|helper| helper.code.clone()));
        let (addition, main) = match description.placement {
            Some(_) => (format!("open struct\n{STANDARD}{helpers}end\n{inside}"), self.operations() + outside),
            None => (String::new(), self.operations() + &helpers + outside),
        };
        let entry = cache::entry(&build.key.clone().with(&addition).with(&main), |folder| {
            write(folder, GIVEN, given)?;
            let units = self.write_clients(folder, &main)?;
            let tree = build.unit().map(|unit| self.splice(folder, unit, &addition)).transpose()?;
            // The suffix makes the compiler keep to the interface that the unit already has.
            let own_source = tree.iter().flat_map(|tree| ["-intf-suffix", ".tree", "-impl", tree]);
            let Some(project) = self.project() else {
                return self.link_object(
                    folder,
                    self.needs(folder, "", &[])?.into_iter().chain(own_source.chain(units).map(OsString::from)),
                );
            };
            let own = format!("{}.cmx", project.unit);
            build.compile(self.compiler(folder)?.args(&project.flags).args(["-c", "-o", &own]).args(own_source))?;
            build.compile(self.compiler(folder)?.arg("-c").args(&units))?;
            let clients: Vec<String> = units.iter().map(|unit| unit.replace(".ml", ".cmx")).collect();
            let needed = self.needs(folder, &project.unit, &[&[own], &clients[..]].concat())?;
            self.link_object(folder, needed.into_iter().chain(clients.into_iter().map(OsString::from)))
        })?;
        Ok(entry.join(OBJECT))
    }

    /// Where in the source `inside` goes, or -1 for the end of the file.
    fn offset(&self) -> i64 {
        self.description.placement.as_ref().map_or(-1, |placement| placement.offset)
    }

    /// Writes the parse tree of the module's own source with `addition` in it, and gives that file's name.
    pub(super) fn splice(&self, folder: &Path, unit: &str, addition: &str) -> Result<String, Error> {
        let own = self.build.target.implementation.as_ref().map_or("", |file| &file.name);
        let input = self.project().map_or(Ok(self.described.join(own)), |project| project.parsed(self.toolchain()))?;
        let offset = self.offset().to_string();
        // Compiled under its own name, so that the positions in its exceptions are as ever.
        fs::copy(&input, folder.join(own)).map_err(Error::io(&input))?;
        write(folder, "repok_addition.ml", addition)?;
        let tree = format!("{unit}.tree");
        self.build.toolchain.reflect::<()>(folder, ["splice", own, &offset, "repok_addition.ml", &tree])?;
        Ok(tree)
    }
}
