//! A described target, and the shared objects compiled from it.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::Error;
use super::cache;
use super::describe::Build;
use super::formulas;
use super::linking::{LINK_FAILURE, with_archives_found};
use super::project::Project;
use super::suite::{Replacement, rewriter};
use super::target::{Request, Target};
use super::toolchain::{Toolchain, run, unreadable, write};
use crate::code::Code;
use crate::emit::{
    Enclosed, Given, InvariantForm, Setting, adapter, catchers, mentions, registration, scripts, with_trail,
};
use crate::ffi::system;
use crate::lang::{Description, Item, Role, Span};

/// With more, each operation would get too few calls to show anything.
const MAX_OPERATIONS: usize = 2000;
pub const GIVEN: &str = "repok_given.ml";
/// Goes before code of repok's that lies in the module, which may have its own `Stdlib`, `()` or `true`.
const STANDARD: &str = "open! Repok_support.Standard\n";
pub(super) const OBJECT: &str = "subject.so";

const SUPPORT: [&str; 6] =
    ["repok_stubs.o", "repok_walk.o", "repok_count.o", "repok_heap.cmx", "repok_trail.cmx", "repok_support.cmx"];

pub struct Module {
    pub description: Description,
    /// Its function bodies, unless it is a task of Hanoi's.
    pub code: Option<Code>,
    /// The text that the description's spans refer to.
    source: Vec<u8>,
    specification: Option<String>,
    /// The modules that a client outside the module's library must open.
    opens: Vec<String>,
    pub(super) build: Build,
    /// The cache entry with the typed interfaces.
    pub(super) described: PathBuf,
}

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
    pub fn load(request: &Request<'_>) -> Result<Self, Error> {
        let build = Build::new(request)?;
        let (target, project) = (&build.target, build.target.project.as_ref());
        // A ppx's binary tree keeps the positions of the source, but a textual preprocessor does not.
        let preprocessed =
            project.and_then(|project| fs::read(&project.input).ok()).filter(|input| !input.starts_with(b"Caml1999"));
        let source =
            preprocessed.or(target.implementation.as_ref().map(|file| file.contents.clone())).unwrap_or_default();
        let specification =
            target.specification.as_ref().map(|file| String::from_utf8_lossy(&file.contents).into_owned());
        let described = cache::entry(&build.key, |folder| build.describe(folder, request))?;
        let json = fs::read(described.join("description.json")).map_err(Error::io(&described))?;
        let description: Description = serde_json::from_slice(&json).map_err(unreadable)?;
        let names = description.signature.with_role(Role::Public).map(|op| &description.signature.operations[op].name);
        if names.collect::<rustc_hash::FxHashSet<_>>().len() > MAX_OPERATIONS {
            return Err(Error::Input(format!(
                "{} has more values than the limit of {MAX_OPERATIONS}. Give it a smaller signature.",
                description.path
            )));
        }
        // Dune's own module of aliases reaches what the library's main module does not export.
        let public =
            |name: &String| if description.is_exported { name.trim_end_matches("__").to_owned() } else { name.clone() };
        let opens = project.iter().flat_map(|project| project.opens.iter().chain(project.hidden_aliases()));
        let opens = opens.filter(|name| *name != "Dune__exe").map(public).collect();
        Ok(Self { description, code: formulas::code(&described)?, source, specification, opens, build, described })
    }

    pub fn project(&self) -> Option<&Project> {
        self.build.target.project.as_ref()
    }

    /// The user's files that the module and its specification are made from.
    pub fn sources(&self) -> Result<Vec<PathBuf>, Error> {
        let own = self.build.target.files().map(|file| PathBuf::from(&file.shown));
        let used = self.project().map(|project| project.sources(self.toolchain())).transpose()?;
        Ok(own.chain(used.unwrap_or_default()).collect())
    }

    /// The source file of the operations with this role, as an editor would look for it.
    pub fn file(&self, role: Role) -> Option<String> {
        let Target { implementation, specification, .. } = &self.build.target;
        let file = if role == Role::Public { implementation } else { specification };
        let shown = &file.as_ref().filter(|file| file.shown.ends_with(".ml"))?.shown;
        let by_dune = self.project().filter(|project| project.is_in_rule);
        Some(by_dune.map_or(shown.clone(), |project| project.home.join(shown).display().to_string()))
    }

    /// Where an operation is defined.
    pub fn span(&self, operation: &str) -> Option<Span> {
        let span = self.description.definitions.get(operation)?.span.clone();
        let own = self.file(Role::Public).filter(|own| {
            Path::new(own).file_name().map(OsStr::to_ascii_lowercase)
                == Path::new(&span.file).file_name().map(OsStr::to_ascii_lowercase)
        });
        Some(Span { file: own.unwrap_or(span.file), ..span })
    }

    /// The packages that the target was compiled with.
    pub fn packages(&self) -> &[String] {
        &self.build.target.packages
    }

    pub fn toolchain(&self) -> &Toolchain {
        &self.build.toolchain
    }

    pub fn has_specification(&self) -> bool {
        self.specification.is_some()
    }

    pub fn setting<'a>(&'a self, given: Option<&'a Given>) -> Setting<'a> {
        Setting {
            description: &self.description,
            opens: &self.opens,
            source: &self.source,
            specification: self.specification.as_deref(),
            given,
            borrowed: None,
        }
    }

    pub fn exports_invariant(&self) -> bool {
        self.description
            .signature
            .operations
            .iter()
            .any(|operation| operation.role == Role::Public && operation.name == "invariant")
    }

    pub fn has_invariant(&self) -> bool {
        self.exports_invariant() || self.description.placement.as_ref().is_some_and(|placement| placement.has_invariant)
    }

    /// The text of the module's own `invariant`, if its source is at hand.
    pub fn own_invariant(&self) -> Option<String> {
        let mut items = self.description.placement.iter().flat_map(|placement| placement.levels.iter().flatten());
        let item = items.rfind(|item| item.names.iter().any(|name| name == "invariant"))?;
        Some(String::from_utf8_lossy(self.source.get(item.start..item.end)?).into_owned() + "\n")
    }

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

    /// `more` goes after the module.
    fn judged_with(&self, given: &Given, more: &str) -> Result<PathBuf, Error> {
        let (text, code) = (given.text.as_deref().unwrap_or_default(), definition(given));
        match self.is_inside(given) {
            true => self.link(&adapter(&self.description, "", &format!("{code}\n{STANDARD}"), given.form), more, text),
            false => self.link(
                "",
                &(more.to_owned() + &adapter(&self.description, "Repok_target.M.", &code, given.form)),
                text,
            ),
        }
    }

    /// The invariant in `text`, which the user knows as `shown`, or else the module's own. Its form
    /// is the first that the compiler accepts.
    pub fn given(&self, text: Option<(String, String)>) -> Result<(Given, PathBuf), Error> {
        let (text, shown) = text.unzip();
        let mut given = Given { exported: text.is_none() && self.exports_invariant(), text, form: InvariantForm::Test };
        // A breach would otherwise have to wait for a second object.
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
        let (name, cause) =
            (&self.description.type_name, complaint.split_once("Error: ").map_or("", |(_, cause)| cause));
        Err(Error::Input(format!(
            "{} must define `invariant`, of type {name} -> bool, {name} -> unit or ('a -> unit) -> 'a {name} -> unit.\n{cause}",
            shown.unwrap_or(self.description.path.clone())
        )))
    }

    /// The invariant's standalone code, with its clauses reporting to a trail of this module's.
    pub fn explaining(&self, given: &Given, trail_module: &str) -> Option<String> {
        let text = Some(given.stateless(&self.description, &self.source).text).filter(|text| text.contains("&&"))?;
        Some(with_trail(&text, &self.conjuncts(&text)?, trail_module))
    }

    /// Where the operands of each `&&` are, in some code.
    pub fn conjuncts(&self, text: &str) -> Option<Vec<(usize, usize)>> {
        self.toolchain().reflect_on("conjuncts", text).ok()
    }

    /// Whether the module's other definitions use this one.
    pub fn uses(&self, name: &str) -> bool {
        let mut items = self.description.placement.iter().flat_map(|placement| placement.levels.last()).flatten();
        let text = |item: &Item| String::from_utf8_lossy(self.source.get(item.start..item.end).unwrap_or_default());
        self.description.definitions.values().any(|source| source.uses.iter().any(|used| used == name))
            || items.any(|item| item.names.iter().all(|own| own != name) && mentions(&text(item), name))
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
            self.build.compile(self.build.compiler(folder).arg("-I").arg(&self.described).args([
                "-c",
                "-stop-after",
                "typing",
                "repok_client.ml",
            ]))?;
            cache::tidy(folder, |_| false);
            Ok(())
        };
        cache::entry(&self.build.key.clone().with("client").with(text), check).map(drop)
    }

    /// The module's file within `text`, if that has the module's interface.
    pub fn enclosed(&self, project: &Project, text: Enclosed) -> Result<Replacement, Error> {
        let (build, replacement) =
            (&self.build, Replacement { source: project.relative_input().to_owned(), text, offset: self.offset() });
        let check = |folder: &Path| {
            let (work, input) = (cache::scratch()?, &replacement.source);
            let (copy, parsed) = (work.path().join(input), project.parsed(&build.toolchain)?);
            fs::create_dir_all(copy.parent().unwrap_or(folder))
                .and_then(|()| fs::copy(&parsed, &copy))
                .map_err(Error::io(&copy))?;
            let rewriter = rewriter(&build.toolchain, work.path(), std::slice::from_ref(&replacement))?;
            let (mut compiler, object) = (build.compiler(work.path()), format!("{}.cmx", project.unit));
            compiler.args(&project.flags).args([
                "-c",
                "-stop-after",
                "typing",
                "-intf-suffix",
                ".ml",
                "-ppx",
                &rewriter,
                "-o",
                &object,
            ]);
            build.compile(compiler.arg("-impl").arg(input))
        };
        cache::entry(
            &build.key.clone().with("enclosed").with(&replacement.text.inside).with(&replacement.text.around),
            check,
        )?;
        Ok(replacement)
    }

    /// The code that publishes the operations.
    pub(super) fn operations(&self) -> String {
        let signature = &self.description.signature;
        let operations =
            registration("operations", signature.operations.iter().map(|operation| operation.code.clone()));
        let opened = if self.description.preamble.is_empty() { "" } else { "open Repok_target\n" };
        opened.to_owned() + &operations + &catchers(signature)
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
        // Only the usual linker has the last word.
        let quick = system().quick_linker();
        match link(quick)? {
            Err(said) if quick.is_some() && said.contains(LINK_FAILURE) => link(None)?,
            linked => linked,
        }
        .map_err(|said| self.build.reword(said))?;
        cache::tidy(folder, |name| name == OBJECT);
        Ok(())
    }

    /// `inside` goes at the end of the structure that defines the type, and `outside` after the module.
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
