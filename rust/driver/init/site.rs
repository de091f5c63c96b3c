//! The place in a project where a module's rules go, and the rules that work there.
//!
//! What a rule may depend on varies with the language version and the stanza. So the forms are tried in turn, on a view of
//! the project, and the first that dune can run is the one that is written.

use std::fs;
use std::path::{Path, PathBuf};

use crate::driver::Options;
use crate::emit::{Anchor, Guard, shell_word};
use crate::load::{self, Change, DuneFile, Error, Owner, Project, Sexp, formatters, parse_sexps};

const TRIAL: &str = "repok_trial";

pub struct Site<'a> {
    project: &'a Project,
    options: &'a Options,
    /// The absolute path of the stanza's folder.
    home: PathBuf,
    rules: DuneFile,
    /// The source file, from `home`.
    source: String,
}

/// The real path of a file, which need not exist.
pub fn absolute(file: &Path) -> Result<PathBuf, Error> {
    let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    Ok(folder.canonicalize().map_err(Error::io(file))?.join(file.file_name().unwrap_or_default()))
}

/// The way from the folder `from` to the file `to`.
fn relative(from: &Path, to: &Path) -> Result<String, Error> {
    let to = absolute(to)?;
    let shared = std::iter::zip(from.components(), to.components()).take_while(|(a, b)| a == b).count();
    let up: PathBuf = from.components().skip(shared).map(|_| "..").collect();
    Ok(up.join(to.components().skip(shared).collect::<PathBuf>()).display().to_string())
}

/// The options that the rules must repeat.
fn flags(options: &Options, spec: Option<&String>) -> Vec<String> {
    let defaults = Options::new("");
    let valued = [
        ("--spec", Vec::from_iter(spec.cloned())),
        ("--package", options.packages.clone()),
        ("--module", Vec::from_iter(options.module.clone())),
        ("--type", Vec::from_iter(options.type_name.clone())),
        ("--skip", options.skip.clone()),
        ("--seed", Vec::from_iter((options.seed != defaults.seed).then(|| options.seed.to_string()))),
        (
            "--timeout",
            Vec::from_iter((options.timeout != defaults.timeout).then(|| options.timeout.as_secs_f64().to_string())),
        ),
        ("--tests", Vec::from_iter(options.tests.map(|tests| tests.to_string()))),
    ];
    let pairs = valued
        .into_iter()
        .flat_map(|(flag, values)| values.into_iter().flat_map(move |value| [flag.to_owned(), value]));
    pairs.chain(options.strict.then(|| "--strict".to_owned())).collect()
}

/// The commands of a stanza as a shell would be given them, with a space after each word.
fn command_line(stanza: &Sexp) -> String {
    match stanza.find("system") {
        Some(system) => system.atoms().concat().replace(';', " "),
        None => stanza.atoms().into_iter().map(|atom| shell_word(atom) + " ").collect(),
    }
}

impl<'a> Site<'a> {
    pub fn new(project: &'a Project, options: &'a Options) -> Result<Self, Error> {
        let home = project.root.join(&project.home);
        let source = relative(&home, &Path::new(&options.target).with_extension("ml"))?;
        Ok(Self { project, options, rules: DuneFile::read(&home), home, source })
    }

    /// The `dune` file, from the working folder.
    pub fn file(&self) -> Result<PathBuf, Error> {
        let here = std::env::current_dir().and_then(|here| here.canonicalize()).map_err(Error::io(Path::new(".")))?;
        relative(&here, &self.home.join("dune")).map(PathBuf::from)
    }

    /// The bytes of that file, if stanzas can be added to it.
    pub fn contents(&self) -> Result<Vec<u8>, Error> {
        let file = self.file()?;
        let contents = if file.exists() { fs::read(&file).map_err(Error::io(&file))? } else { Vec::new() };
        match !contents.starts_with(b"(* -*- tuareg") && parse_sexps(&String::from_utf8_lossy(&contents)).is_some() {
            true => Ok(contents),
            false => Err(Error::Input(format!(
                "{} is not a plain dune file, so repok cannot add to it. Write the rule by hand.",
                file.display()
            ))),
        }
    }

    /// Whether the module's library is one that the project keeps to itself, although it has packages.
    pub fn is_unpublished(&self) -> bool {
        matches!(&self.project.owner, Owner::Library(name) if self.rules.package(name).is_none())
            && load::package_count(&self.home) > 0
    }

    pub fn is_guarded(&self) -> bool {
        let has = |line: &str, flag: &str, value: Option<&str>| match value {
            Some(value) => line.contains(&format!(" {flag} {} ", shell_word(value))),
            None => !line.contains(&format!(" {flag} ")),
        };
        let (module, type_name) = (self.options.module.as_deref(), self.options.type_name.as_deref());
        self.rules.stanzas.iter().map(command_line).any(|line| {
            let has_type = has(&line, "--type", type_name.or(Some("t")))
                || type_name.is_none_or(|name| name == "t") && has(&line, "--type", None);
            has(&line, "repok check", Some(&self.source)) && has(&line, "--module", module) && has_type
        })
    }

    /// Each choice of what the rules could have dune build first, with any stanza that it needs; the best first.
    fn prerequisites(&self) -> Vec<(Vec<String>, String)> {
        let name = match &self.project.owner {
            Owner::Executable(name) => return vec![(vec![format!("{name}.exe")], String::new())],
            Owner::Library(name) => name,
        };
        let anchor = Anchor { library: name, spans_folders: self.rules.spans_folders() };
        let stanza = if self.rules.has(&["subdir", &anchor.folder()]) { String::new() } else { anchor.stanza() };
        let may_link = self.project.has_neighbours() && load::language(&self.home) >= (2, 5);
        // Compiling to bytecode is what writes the `.cmt` files.
        let programs = [&["exe", "bc"][..], &["exe"]].into_iter().filter(|_| may_link);
        let linked = programs.map(|kinds| {
            (kinds.iter().map(|kind| format!("{}/link.{kind}", anchor.folder())).collect(), stanza.clone())
        });
        // A plugin is made of all the library's code, its C stubs too.
        linked.chain(["cmxs", "cmxa"].map(|kind| (vec![format!("{name}.{kind}")], String::new()))).collect()
    }

    fn guard<'g>(
        &'g self,
        name: &'g str,
        dependencies: Vec<String>,
        options: &'g [String],
        invariant: Option<&'g str>,
    ) -> Guard<'g> {
        let (language, stem) =
            (load::language(&self.home), Path::new(&self.source).file_stem().unwrap_or_default().display());
        let is_native = |name| {
            self.rules
                .library(name)
                .and_then(|stanza| stanza.find("modes"))
                .is_some_and(|modes| modes.atoms() == ["modes", "native"])
        };
        let (built, package) = match &self.project.owner {
            Owner::Library(name) if is_native(name) => (format!("%{{cmo:{stem}}}"), self.rules.package(name)),
            Owner::Library(name) => (format!("%{{dep:{name}.cma}}"), self.rules.package(name)),
            Owner::Executable(name) if language < (2, 0) => (format!("%{{dep:{name}.bc}}"), None),
            Owner::Executable(_) => (format!("%{{cmo:{stem}}}"), None),
        };
        let is_for_development = package.is_none() && load::package_count(&self.home) > 1;
        Guard {
            source: &self.source,
            name,
            built,
            dependencies,
            options,
            invariant,
            package,
            is_for_development,
            language,
        }
    }

    /// The `dune` file with rules that have been seen to pass. `files` are the new files that they read.
    pub fn with_rules(&self, wanted: &Wanted<'_>, files: &[Change]) -> Result<Vec<u8>, Error> {
        let [spec, invariant] =
            [wanted.spec, wanted.invariant].map(|path| path.map(|path| relative(&self.home, path)).transpose());
        let (spec, invariant, existing) = (spec?, invariant?, self.contents()?);
        let (options, root, mut complaint) = (flags(self.options, spec.as_ref()), &self.project.root, None);
        let from_root = |(path, contents): &Change| {
            Some((absolute(path).ok()?.strip_prefix(root).ok()?.to_owned(), contents.clone()))
        };
        for (prerequisites, anchor) in self.prerequisites() {
            let mut guard = self.guard(wanted.name, prerequisites, &options, invariant.as_deref());
            guard.dependencies.extend(spec.clone());
            let inference = guard.inference().filter(|_| wanted.is_inferred);
            let more = if inference.is_some() { " `dune build @repok` infers it again." } else { "" };
            let rules = |alias| {
                format!(
                    "{anchor}; Check the invariant of {}.{more}\n{}{}",
                    wanted.name,
                    guard.check(alias),
                    inference.as_deref().unwrap_or_default()
                )
            };
            let trial = (self.project.home.join("dune"), [&existing, &b"\n"[..], rules(TRIAL).as_bytes()].concat());
            let changes: Vec<Change> = files.iter().filter_map(from_root).chain([trial]).collect();
            match load::try_alias(root, &changes, &self.project.home.join(TRIAL))? {
                Ok(()) => return Ok(appended(&existing, &formatters::stanzas(&self.home, &rules("runtest")))),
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

/// What the rules are to check.
pub struct Wanted<'a> {
    /// The module, for a reader.
    pub name: &'a str,
    pub spec: Option<&'a Path>,
    pub invariant: Option<&'a Path>,
    pub is_inferred: bool,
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
