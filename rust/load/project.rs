//! A module of a dune project: dune builds it, and its `.cmt` file says how.
//!
//! Called from a shell, repok has dune build the module in a [`Workspace`]. Called from a rule, it uses what the running
//! dune has built, if that is sure to be whole and fresh.

use std::ffi::OsString;
use std::fs;
use std::path::{Component, Path, PathBuf};

use serde::Deserialize;

use super::Error;
use super::cache::{self, Key, files_in};
use super::dune_file;
use super::linking::{Linking, Owner};
use super::toolchain::Toolchain;
use super::workspace::{Workspace, homes, roots};

/// The flags that change what a module means. The others are left out when it is compiled again.
const MEANINGFUL: [&str; 8] = [
    "-rectypes",
    "-unsafe",
    "-noassert",
    "-nolabels",
    "-no-alias-deps",
    "-unboxed-types",
    "-no-app-funct",
    "-nopervasives",
];

/// What dune says of a folder that it does not look into, or that has no stanza with modules.
const UNKNOWN_FOLDER: [&str; 3] =
    ["Don't know about directory", "No rule found for alias", "specified on the command line is empty"];

/// This is set while the project's tests run on monitored modules, which a rule must not take for the real ones.
pub const MONITORED: &str = "REPOK_MONITORED_BUILD";

pub struct Project {
    /// The name of the compiled unit, such as `Demo__Foo`.
    pub unit: String,
    /// What the compiler was given: the source, or a preprocessor's output.
    pub input: PathBuf,
    /// The commands of the ppx rewriters that the compiler ran on that itself.
    rewriters: Vec<String>,
    /// Whether other units rely on its code, so that it cannot be compiled again under them.
    is_inlined: bool,
    pub flags: Vec<String>,
    pub opens: Vec<String>,
    pub includes: Vec<PathBuf>,
    pub link_flags: Vec<OsString>,
    pub owner: Owner,
    /// The folder of that stanza, from the root of the workspace.
    pub home: PathBuf,
    pub root: PathBuf,
    /// Whether a dune rule is the caller.
    pub is_in_rule: bool,
    /// The folder that dune builds in.
    context: PathBuf,
    annotations: PathBuf,
}

#[derive(Deserialize)]
struct Invocation {
    unit: String,
    source: Option<PathBuf>,
    args: Vec<String>,
}

/// For `dir/.name.objs/byte`: `dir`, and the stanza.
fn owner(objects: &Path) -> Option<(&Path, Owner)> {
    let folder = objects.parent()?;
    let (name, kind) = folder.file_name()?.to_str()?.strip_prefix('.')?.rsplit_once('.')?;
    let owner = match kind {
        "objs" => Owner::Library(name.to_owned()),
        "eobjs" => Owner::Executable(name.to_owned()),
        _ => return None,
    };
    Some((folder.parent()?, owner))
}

/// An absolute path with its `..` resolved, and moved out of dune's sandbox. The sandbox holds
/// only what a rule names, but the rule has had dune build the rest.
fn outside_sandbox(path: &Path) -> Result<PathBuf, Error> {
    let (absolute, mut real) = (std::path::absolute(path).map_err(Error::io(path))?, PathBuf::new());
    let mut components = absolute.components();
    while let Some(component) = components.next() {
        match component {
            Component::ParentDir => _ = real.pop(),
            Component::Normal(name) if name == ".sandbox" => _ = components.next(),
            other => real.push(other),
        }
    }
    Ok(real)
}

/// The folder in which the running dune builds, which has this path.
fn context_of(real: &Path) -> Option<PathBuf> {
    let usual = || real.ancestors().find(|folder| folder.parent().is_some_and(|build| build.ends_with("_build")));
    let named = std::env::var_os("INSIDE_DUNE").map(PathBuf::from).filter(|context| context.is_absolute());
    named.or_else(|| usual().map(Path::to_owned))
}

fn source_root(context: &Path) -> Option<PathBuf> {
    std::env::var_os("DUNE_SOURCEROOT").map(PathBuf::from).or(context.ancestors().nth(2).map(Path::to_owned))
}

/// For a path that a dune rule gives, the file of the source tree that dune has copied there. Any other is left alone.
pub fn in_source_tree(path: &Path) -> Option<PathBuf> {
    let real = std::env::var_os("INSIDE_DUNE").and(outside_sandbox(path).ok())?;
    let context = context_of(&real)?;
    Some(source_root(&context)?.join(real.strip_prefix(context).ok()?))
}

fn not_built(file: &Path) -> Error {
    Error::Input(format!("{} is not an object that dune built. Run `repok init` to write the rule.", file.display()))
}

impl Project {
    /// `None` if no stanza has the module. `built` is its `.cmo` file or its library's archive, from a rule. A
    /// specification may use modules that themselves use this one.
    pub fn find(
        source: &Path,
        module: &str,
        (built, is_specified): (Option<&Path>, bool),
        toolchain: &Toolchain,
    ) -> Result<Option<Self>, Error> {
        let folder = source.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        if let Some(built) = built {
            return Self::in_rule(&outside_sandbox(folder)?, module, &outside_sandbox(built)?, is_specified, toolchain)
                .map(Some);
        }
        let Ok(folder) = folder.canonicalize() else { return Ok(None) };
        let found = roots(&folder).into_iter().map(|root| Self::build(root, &folder, module, toolchain));
        found.filter_map(Result::transpose).next().transpose()
    }

    fn in_rule(
        folder: &Path,
        module: &str,
        built: &Path,
        is_specified: bool,
        toolchain: &Toolchain,
    ) -> Result<Self, Error> {
        let mut found = match built.extension().is_some_and(|extension| extension == "cmo") {
            true => Self::read(&built.with_extension("cmt"), toolchain).ok(),
            false => Self::among(built.parent().unwrap_or(built), folder, module, toolchain),
        };
        let context = found.as_ref().map(|project| project.context.clone()).or_else(|| context_of(folder));
        let (root, inner) = context
            .as_deref()
            .and_then(|context| Some((source_root(context)?, folder.strip_prefix(context).ok()?)))
            .ok_or_else(|| not_built(built))?;
        found.iter_mut().for_each(|project| project.root.clone_from(&root));
        let is_usable = match &found {
            Some(project) => !(is_specified && project.is_inlined) && project.is_whole(toolchain)?,
            None => false,
        };
        if !is_usable && built.exists() || std::env::var_os(MONITORED).is_some() {
            found = Self::build(&root, &root.join(inner), module, toolchain)?.or(found);
        }
        Ok(Self { is_in_rule: true, ..found.ok_or_else(|| not_built(built))? })
    }

    /// A file with the module's parse tree, or with the text that the compiler made that from.
    pub fn parsed(&self, toolchain: &Toolchain) -> Result<PathBuf, Error> {
        if self.rewriters.is_empty() {
            return Ok(self.input.clone());
        }
        let entry = cache::entry(&toolchain.key.clone().with("parsed").with_file(&self.annotations), |folder| {
            let flags = (self.rewriters.iter().map(|command| ["-ppx".into(), OsString::from(command)]))
                .chain(self.includes.iter().map(|folder| ["-I".into(), folder.into()]))
                .chain(self.opens.iter().map(|module| ["-open".into(), module.into()]));
            let question = ["expand".into(), self.relative_input().into(), folder.join("tree").into()];
            toolchain.reflect(&self.context, question.into_iter().chain(flags.flatten()))
        })?;
        Ok(entry.join("tree"))
    }

    /// The module of aliases that has this one, if it is hidden by another that dune opens later.
    pub fn hidden_aliases(&self) -> Option<&String> {
        let own = self.unit.rsplit_once("__")?.0;
        let hides = |last: &&String| own.starts_with(last.trim_end_matches("__")) && own != last.trim_end_matches("__");
        self.opens.iter().find(hides).and(self.opens.iter().find(|opened| *opened == own))
    }

    /// What the compiler was given, as dune names it.
    pub fn relative_input(&self) -> &Path {
        self.input.strip_prefix(&self.context).unwrap_or(&self.input)
    }

    /// The files of the workspace that make the module: the sources of each unit that is linked with it, and its rules.
    pub fn sources(&self, toolchain: &Toolchain) -> Result<Vec<PathBuf>, Error> {
        let question =
            ["link", &self.unit].map(OsString::from).into_iter().chain(self.includes.iter().map(OsString::from));
        let linked: Vec<PathBuf> = toolchain.reflect(&self.context, question)?;
        let annotations = linked.iter().filter(|file| file.starts_with(&self.context)).filter_map(|file| {
            Some(file.parent()?.with_file_name("byte").join(file.file_name()?).with_extension("cmt"))
        });
        let mut sources = vec![self.root.join(&self.home).join("dune"), self.root.join("dune-project")];
        for unit in annotations.filter_map(|file| Self::read(&file, toolchain).ok()) {
            // A preprocessor's output has a longer name, such as `foo.pp.ml`.
            let stem = self.root.join(unit.relative_input()).with_extension("");
            sources.extend(["ml", "mli", "mll", "mly"].map(|extension| stem.with_extension(extension)));
        }
        Ok(sources)
    }

    /// Whether the module uses another library of the workspace.
    pub fn has_neighbours(&self) -> bool {
        let own = self.annotations.ancestors().nth(2);
        self.includes
            .iter()
            .any(|folder| folder.starts_with(&self.context) && owner(folder).is_some() && folder.parent() != own)
    }

    /// Whether a rule has had dune bring all the code that the module needs up to date, in places that repok can find.
    fn is_whole(&self, toolchain: &Toolchain) -> Result<bool, Error> {
        let is_linked = match &self.owner {
            Owner::Library(name) => self.context.join(&self.home).join(format!("repok_{name}/link.exe")).exists(),
            Owner::Executable(_) => true,
        };
        let rules = dune_file::text(&self.root.join(&self.home).join("dune"));
        if self.has_neighbours() && !is_linked
            || ["foreign_archives", "extra_objects"].iter().any(|field| rules.contains(field))
        {
            return Ok(false);
        }
        let question =
            ["lacking", &self.unit].map(OsString::from).into_iter().chain(self.includes.iter().map(OsString::from));
        Ok(toolchain.reflect::<Vec<String>>(&self.context, question)?.is_empty())
    }

    /// Has dune build the module of `folder`, from this root.
    fn build(root: &Path, folder: &Path, module: &str, toolchain: &Toolchain) -> Result<Option<Self>, Error> {
        let workspace = Workspace::open(root)?;
        workspace.show(&[])?;
        let inner = folder.strip_prefix(root).unwrap_or(folder);
        for home in homes(root, inner) {
            // A stanza that fails may not be the module's.
            let checked = workspace.check(home)?;
            match (
                Self::among(&workspace.context.join(home), &workspace.context.join(inner), module, toolchain),
                checked,
            ) {
                (Some(mut project), _) => {
                    let Linking { mut folders, flags } = Linking::ask(&workspace, home, &project.owner, toolchain)?;
                    folders.retain(|folder| !project.includes.contains(folder));
                    project.includes.extend(folders);
                    return Ok(Some(Self { root: root.to_owned(), link_flags: flags, ..project }));
                }
                (None, Err(said)) if !UNKNOWN_FOLDER.iter().any(|words| said.contains(words)) => {
                    return Err(Error::Compile(said));
                }
                _ => {}
            }
        }
        Ok(None)
    }

    /// The module that a stanza of the built folder `home` has compiled from a file in `folder`.
    fn among(home: &Path, folder: &Path, module: &str, toolchain: &Toolchain) -> Option<Self> {
        let is_named = |file: &PathBuf| {
            let (name, own) = (
                file.file_name().unwrap_or_default().to_string_lossy().to_lowercase(),
                format!("{}.cmt", module.to_lowercase()),
            );
            name == own || name.ends_with(&format!("__{own}"))
        };
        let files = files_in(home).into_iter().flat_map(|objects| files_in(&objects.join("byte"))).filter(is_named);
        let mut found = files.filter_map(|file| Self::read(&file, toolchain).ok());
        // Dune makes up a module of aliases, whose source ends in `.ml-gen`.
        found.find(|project| {
            project.input.parent() == Some(folder) && project.input.extension().is_some_and(|kind| kind != "ml-gen")
        })
    }

    fn read(annotations: &Path, toolchain: &Toolchain) -> Result<Self, Error> {
        let lost = || not_built(annotations);
        let (home, stanza) = annotations.parent().and_then(owner).filter(|_| annotations.exists()).ok_or_else(lost)?;
        let key = toolchain.key.clone().with("invocation").with_file(annotations);
        let entry = cache::entry(&key, |folder| {
            let answer: serde_json::Value = toolchain.reflect(folder, [Path::new("invocation"), annotations])?;
            super::toolchain::write(folder, "invocation.json", answer.to_string())
        })?;
        let answer = fs::read(entry.join("invocation.json")).map_err(Error::io(&entry))?;
        let Invocation { unit, source, args } = serde_json::from_slice(&answer).map_err(|_| lost())?;
        let values =
            |flag: &'static str| args.windows(2).filter(move |pair| pair[0] == flag).map(|pair| pair[1].clone());
        let output = PathBuf::from(values("-o").next().ok_or_else(lost)?);
        let context = annotations
            .ancestors()
            .nth(output.components().filter(|c| *c != Component::CurDir).count())
            .ok_or_else(lost)?;
        // Of a library with private modules, dune names only a folder of the public interfaces.
        let with_objects = |folder: String| match context.join(folder) {
            folder if owner(&folder).is_some() => vec![folder.with_file_name("byte"), folder.with_file_name("native")],
            folder => vec![folder],
        };
        Ok(Self {
            unit,
            input: context.join(source.ok_or_else(lost)?),
            flags: args.iter().filter(|arg| MEANINGFUL.contains(&arg.as_str())).cloned().collect(),
            opens: values("-open").collect(),
            rewriters: values("-ppx").collect(),
            is_inlined: !args.iter().any(|arg| arg == "-opaque"),
            includes: values("-I").chain(values("-H")).flat_map(with_objects).collect(),
            link_flags: Vec::new(),
            owner: stanza,
            home: home.strip_prefix(context).unwrap_or(home).to_owned(),
            root: context.to_owned(),
            is_in_rule: false,
            context: context.to_owned(),
            annotations: annotations.to_owned(),
        })
    }

    /// `key` with the digests of the module and of all the code that it could be linked with.
    pub fn key(&self, key: Key) -> Key {
        let is_code = |file: &PathBuf| {
            file.extension().is_some_and(|extension| ["o", "a", "cmi"].iter().any(|wanted| extension == *wanted))
        };
        let stubs = self
            .includes
            .iter()
            .filter(|folder| folder.ends_with("native"))
            .filter_map(|folder| Some(owner(folder)?.0.to_owned()));
        let foreign = self.link_flags.iter().map(PathBuf::from).filter(|folder| folder.starts_with(&self.context));
        let folders: std::collections::BTreeSet<PathBuf> =
            self.includes.iter().cloned().chain(stubs).chain(foreign).collect();
        let code = folders.iter().flat_map(|folder| files_in(folder)).filter(is_code);
        code.fold(key.with_file(&self.annotations).with_file(&self.input), |key, file| key.with_file(&file))
    }
}
