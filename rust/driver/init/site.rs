//! The place in a project where a module's rules go, and the rules that work there.
//!
//! What a rule may depend on varies with the language version and the stanza. So the forms are tried in turn, on a view
//! of the project, and the first that dune can run is the one that is written.

use std::fs;
use std::path::{Path, PathBuf};

use super::arguments::{self, absolute, are_of_one_type, relative};
use super::standing::{self, Rule, without_old_rules};
use crate::driver::Options;
use crate::emit::rules::{FILE, HEADER, INCLUDE, PROBE};
use crate::emit::{Anchor, Rules};
use crate::load::{self, Change, DuneFile, Error, Owner, Project, formatters, located_sexps};

/// The alias under which new rules are tried.
const TRIAL: &str = "repok_trial";

pub struct Site<'a> {
    project: &'a Project,
    /// The stanza's folder: its absolute path, and the way there from the working folder.
    home: PathBuf,
    way: PathBuf,
    stanzas: DuneFile,
    /// The text of the `dune` file, and of repok's own. Latin-1 keeps every byte of the first.
    dune: String,
    included: String,
    /// The arguments that name the type.
    subject: Vec<String>,
}

/// What the rules are to check.
pub struct Wanted {
    /// The module, for a reader.
    pub name: String,
    /// With only the files that would not be found unless they were named.
    pub options: Options,
    /// The invariant's file, if that is repok's to infer again.
    pub inferred: Option<PathBuf>,
}

/// The bytes that a text was read from, as Latin-1.
fn latin_bytes(latin: &str) -> Vec<u8> {
    latin.chars().map(|c| c as u8).collect()
}

impl<'a> Site<'a> {
    pub fn new(project: &'a Project, options: &Options) -> Result<Self, Error> {
        let home = project.root.join(&project.home);
        let here = std::env::current_dir().and_then(|here| here.canonicalize()).map_err(Error::io(Path::new(".")))?;
        let way = PathBuf::from(relative(&here, &home.join("dune"))?).with_file_name("");
        let read = |name| {
            let file = way.join(name);
            if file.exists() { fs::read(&file).map_err(Error::io(&file)) } else { Ok(Vec::new()) }
        };
        let dune: String = read("dune")?.into_iter().map(char::from).collect();
        let included = String::from_utf8_lossy(&read(FILE)?).replace('\r', "");
        let unfit = [("dune", &dune), (FILE, &included)]
            .into_iter()
            .find(|(_, text)| text.starts_with("(* -*- tuareg") || located_sexps(text).is_none());
        if let Some((name, _)) = unfit {
            return Err(Error::Input(format!(
                "{} is not a plain dune file, so repok cannot add to it. Write the rule by hand.",
                way.join(name).display()
            )));
        }
        let subject = arguments::written(options, &home)?;
        Ok(Self { project, stanzas: DuneFile::read(&home), home, way, dune, included, subject })
    }

    /// The `dune` file and repok's own, from the working folder.
    pub fn files(&self) -> [PathBuf; 2] {
        ["dune", FILE].map(|name| self.way.join(name))
    }

    /// The name of the module's library or program.
    fn name(&self) -> &str {
        let (Owner::Library(name) | Owner::Executable(name)) = &self.project.owner;
        name
    }

    /// Whether the module's library is one that only the project's tests and benchmarks use, although it has packages.
    pub fn is_unshipped(&self) -> bool {
        matches!(&self.project.owner, Owner::Library(name) if !load::shipped_libraries(&self.home).contains(name))
            && load::package_count(&self.home) > 0
    }

    /// The options of the rule that guards the type, if one does. It is an error if repok could not write them again.
    pub fn standing(&self) -> Result<Option<Options>, Error> {
        let rules: Vec<Rule> =
            [&self.included, &self.dune].into_iter().flat_map(|text| standing::rules(text)).collect();
        let found = rules.iter().find_map(|rule| rule.arguments(&["guard", "check"], &self.subject));
        match found.map(|found| arguments::read(found, &self.way)) {
            Some((_, false)) => Err(Error::Input(format!(
                "A rule of {} checks {} with an option that init does not have. Edit it by hand.",
                self.files()[0].display(),
                self.subject[0]
            ))),
            found => Ok(found.map(|(options, _)| options)),
        }
    }

    fn has_include(&self) -> bool {
        self.stanzas.has(&["include", FILE])
    }

    /// The arguments of each type that the stanza's check is to have, if these are this one's.
    fn types_with(&self, own: Vec<String>) -> Vec<Vec<String>> {
        let rules =
            standing::rules(&self.included).into_iter().filter(|rule| rule.owner.as_deref() == Some(self.name()));
        let mut types: Vec<Vec<String>> =
            rules.flat_map(|rule| rule.types).filter(|other| !are_of_one_type(other, &own)).collect();
        types.push(own);
        types.sort();
        types
    }

    /// Whether the rules are already these.
    pub fn has(&self, wanted: &Wanted) -> Result<bool, Error> {
        let types = self.types_with(arguments::written(&wanted.options, &self.home)?);
        let is_there = |(prerequisites, _): &(Vec<String>, _)| {
            self.included.contains(&self.rules(prerequisites).check("runtest", &types))
        };
        Ok(self.has_include() && self.prerequisites().iter().any(is_there))
    }

    fn is_optional(&self) -> bool {
        let library = self.stanzas.library(self.name());
        library.is_some_and(|stanza| stanza.find("optional").or(stanza.find("enabled_if")).is_some())
    }

    /// Each choice of what the rules could have dune build first, with any stanza that it needs; the best first.
    fn prerequisites(&self) -> Vec<(Vec<String>, Option<String>)> {
        let name = self.name();
        if let Owner::Executable(_) = self.project.owner {
            return vec![(vec![format!("{name}.exe")], None)];
        }
        let anchor = Anchor { library: name, spans_folders: self.stanzas.spans_folders() };
        let stanza = (!self.stanzas.has(&["subdir", &anchor.folder()])).then(|| anchor.stanza());
        if self.is_optional() {
            return vec![(vec![format!("{name}.{{cma,cmxa,cmxs}}")], None)];
        }
        let may_link = self.project.has_neighbours() && load::language(&self.home) >= (2, 5);
        // Compiling to bytecode is what writes the `.cmt` files.
        let programs = [&["exe", "bc"][..], &["exe"]].into_iter().filter(|_| may_link);
        let linked = programs.map(|kinds| {
            (kinds.iter().map(|kind| format!("{}/link.{kind}", anchor.folder())).collect(), stanza.clone())
        });
        // A plugin is made of all the library's code, its C stubs too.
        linked.chain(["cmxs", "cmxa"].map(|kind| (vec![format!("{name}.{kind}")], None))).collect()
    }

    fn rules<'r>(&'r self, prerequisites: &'r [String]) -> Rules<'r> {
        let name = self.name();
        let language = load::language(&self.home);
        let modes = self.stanzas.library(name).and_then(|stanza| stanza.find("modes"));
        let (archive, package) = match self.project.owner {
            Owner::Library(_) => {
                let is_native = modes.is_some_and(|modes| modes.atoms() == ["modes", "native"]);
                ((!is_native || self.is_optional()).then(|| format!("{name}.cma")), self.stanzas.package(name))
            }
            Owner::Executable(_) => ((language < (2, 0)).then(|| format!("{name}.bc")), None),
        };
        let is_for_development = package.is_none() && load::package_count(&self.home) > 1;
        Rules { name, prerequisites, archive, package, is_for_development, is_optional: self.is_optional(), language }
    }

    /// The text of repok's file with this check in place of the stanza's, and these other new stanzas.
    fn included_with(&self, check: String, more: impl IntoIterator<Item = String>) -> Vec<u8> {
        let is_replaced = |rule: &Rule| {
            rule.owner.as_deref() == Some(self.name()) || rule.arguments(&["infer"], &self.subject).is_some()
        };
        let rules = standing::rules(&self.included);
        let kept =
            rules.iter().filter(|rule| !is_replaced(rule)).map(|rule| self.included[rule.place.clone()].to_owned());
        let mut stanzas: Vec<String> =
            kept.filter(|stanza| !stanza.contains("(universe)")).chain([check]).chain(more).collect();
        // What a reader looks for comes first, and the order does not depend on that of the commands.
        stanzas.sort_by_cached_key(|stanza| (!stanza.contains("(run sh "), stanza.clone()));
        format!("{HEADER}{}\n{PROBE}\n", stanzas.join("\n")).into_bytes()
    }

    /// The two files, with rules that have been seen to pass. `files` are the new files that they read.
    pub fn with_rules(&self, wanted: &Wanted, files: &[Change]) -> Result<[Vec<u8>; 2], Error> {
        let own = arguments::written(&wanted.options, &self.home)?;
        let inferred = wanted.inferred.as_ref().map(|file| relative(&self.home, file)).transpose()?;
        let types = self.types_with(own.clone());
        let dune = latin_bytes(&without_old_rules(&self.dune, &own));
        let dune = if self.has_include() { dune } else { appended(&dune, &formatters::stanzas(&self.home, INCLUDE)) };

        let Project { root, home, .. } = self.project;
        let mut complaint = None;
        let from_root = |(path, contents): &Change| {
            Some((absolute(path).ok()?.strip_prefix(root).ok()?.to_owned(), contents.clone()))
        };
        for (prerequisites, anchor) in self.prerequisites() {
            let rules = self.rules(&prerequisites);
            let more = || anchor.clone().into_iter().chain(inferred.as_ref().map(|file| rules.inference(&own, file)));
            let trial = self.included_with(rules.check(TRIAL, std::slice::from_ref(&own)), more());
            let trial = [(home.join("dune"), dune.clone()), (home.join(FILE), trial)];
            let changes: Vec<Change> = files.iter().filter_map(from_root).chain(trial).collect();
            match load::try_alias(root, &changes, &home.join(TRIAL))? {
                Ok(()) => return Ok([dune, self.included_with(rules.check("runtest", &types), more())]),
                Err(said) => _ = complaint.get_or_insert(said),
            }
        }
        Err(Error::Input(format!(
            "The rules for {} fail, so nothing was changed. Dune says:\n{}",
            wanted.name,
            complaint.unwrap_or_default()
        )))
    }
}

/// A file with more text after an empty line, and with the line ends that it has.
pub fn appended(existing: &[u8], text: &str) -> Vec<u8> {
    let gap = match existing.last() {
        None => "",
        Some(b'\n') => "\n",
        Some(_) => "\n\n",
    };
    let ending = if existing.windows(2).any(|pair| pair == b"\r\n") { "\r\n" } else { "\n" };
    [existing, format!("{gap}{text}").replace('\n', ending).as_bytes()].concat()
}
