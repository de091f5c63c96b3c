//! A module of a dune project: dune builds it, and its `.cmt` file says how.
//!
//! Called from a shell, repok has dune build the module in a [`Workspace`]. Called from a rule, it uses what the running
//! dune has built, if that is sure to be whole and fresh.

use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::Error;
use super::cache::{self, Key};
use super::files::{files_in, has_extension, text_or_empty};
use super::linking::{Linking, Owner};
use super::toolchain::{Toolchain, parse_answer};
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

/// How dune compiled a module.
pub struct Project {
    /// The name of the compiled unit, such as `Demo__Foo`.
    pub unit: String,
    /// What the compiler was given: the source, or a preprocessor's output.
    pub input: PathBuf,
    /// The commands of the ppx rewriters that the compiler ran on that itself.
    rewriters: Vec<String>,
    /// Whether other units rely on its code, so that it cannot be compiled again under them.
    is_inlined: bool,
    /// Those of its flags that change what it means.
    pub flags: Vec<String>,
    /// The modules that `-open` names.
    pub opens: Vec<String>,
    /// The folders of the compiled code that it may use.
    pub includes: Vec<PathBuf>,
    /// The flags that find and name C code.
    pub link_flags: Vec<OsString>,
    pub owner: Owner,
    /// The folder of that stanza, from the root of the workspace.
    pub home: PathBuf,
    pub root: PathBuf,
    /// Whether a dune rule is the caller.
    pub is_in_rule: bool,
    /// The folder that dune builds in.
    context: PathBuf,
    /// Its `.cmt` file.
    annotations: PathBuf,
}

/// The compiler's command line, as a `.cmt` file records it.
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
    let absolute = std::path::absolute(path).map_err(Error::io(path))?;
    let mut real = PathBuf::new();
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
    /// Has dune build the module of `folder`. It is `None` if no stanza has the module.
    pub fn from_shell(folder: &Path, module: &str, toolchain: &Toolchain) -> Result<Option<Self>, Error> {
        let Ok(folder) = folder.canonicalize() else { return Ok(None) };
        let found = roots(&folder).into_iter().map(|root| Self::build(root, &folder, module, toolchain));
        found.filter_map(Result::transpose).next().transpose()
    }

    /// The module of `folder`, for a rule that has `built` its `.cmo` file or its library's archive. If it `is_specified`,
    /// the specification may use modules that themselves use this one.
    pub fn in_rule(
        folder: &Path,
        module: &str,
        built: &Path,
        is_specified: bool,
        toolchain: &Toolchain,
    ) -> Result<Self, Error> {
        let folder = &outside_sandbox(folder)?;
        let built = &outside_sandbox(built)?;
        let mut found = match has_extension(built, &["cmo"]) {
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
        let linked: Vec<PathBuf> = self.ask("link", toolchain)?;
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
        let rules = text_or_empty(&self.root.join(&self.home).join("dune"));
        if self.has_neighbours() && !is_linked
            || ["foreign_archives", "extra_objects"].iter().any(|field| rules.contains(field))
        {
            return Ok(false);
        }
        Ok(self.ask::<Vec<String>>("lacking", toolchain)?.is_empty())
    }

    /// Asks the reflector about the code that the unit needs.
    fn ask<T: DeserializeOwned>(&self, question: &str, toolchain: &Toolchain) -> Result<T, Error> {
        let folders = self.includes.iter().map(OsString::from);
        toolchain.reflect(&self.context, [question, &self.unit].map(OsString::from).into_iter().chain(folders))
    }

    /// Has dune build the module of `folder`, from this root.
    fn build(root: &Path, folder: &Path, module: &str, toolchain: &Toolchain) -> Result<Option<Self>, Error> {
        let workspace = Workspace::open(root)?;
        workspace.make_view(&[])?;
        let inner = folder.strip_prefix(root).unwrap_or(folder);
        for home in homes(root, inner) {
            // A stanza that fails may not be the module's.
            let checked = workspace.check(home)?;
            let found = Self::among(&workspace.context.join(home), &workspace.context.join(inner), module, toolchain);
            if let Some(mut project) = found {
                let Linking { mut folders, flags } = Linking::ask(&workspace, home, &project.owner, toolchain)?;
                folders.retain(|folder| !project.includes.contains(folder));
                project.includes.extend(folders);
                return Ok(Some(Self { root: root.to_owned(), link_flags: flags, ..project }));
            }
            if let Some(said) = checked.err().filter(|said| !UNKNOWN_FOLDER.iter().any(|words| said.contains(words))) {
                return Err(Error::Compile(said));
            }
        }
        Ok(None)
    }

    /// The module that a stanza of the built folder `home` has compiled from a file in `folder`.
    fn among(home: &Path, folder: &Path, module: &str, toolchain: &Toolchain) -> Option<Self> {
        let own = format!("{}.cmt", module.to_lowercase());
        let is_named = |file: &PathBuf| {
            let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
            name == own || name.ends_with(&format!("__{own}"))
        };
        let files = files_in(home).into_iter().flat_map(|objects| files_in(&objects.join("byte"))).filter(is_named);
        let mut found = files.filter_map(|file| Self::read(&file, toolchain).ok());
        // Dune makes up a module of aliases, whose source ends in `.ml-gen`.
        found.find(|project| {
            project.input.parent() == Some(folder) && project.input.extension().is_some_and(|kind| kind != "ml-gen")
        })
    }

    /// The module that has this `.cmt` file.
    fn read(annotations: &Path, toolchain: &Toolchain) -> Result<Self, Error> {
        let lost = || not_built(annotations);
        let (home, stanza) = annotations.parent().and_then(owner).filter(|_| annotations.exists()).ok_or_else(lost)?;
        let key = toolchain.key.clone().with("invocation").with_file(annotations);
        let ask = |folder: &Path| toolchain.reflect_raw(folder, [Path::new("invocation"), annotations]);
        let Invocation { unit, source, args } = parse_answer(&cache::file(&key, "invocation.json", ask)?)?;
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

    /// `key` with the module and all the code that it could be linked with. Installed libraries are large, and go by
    /// their sizes and dates.
    pub fn key(&self, key: Key) -> Key {
        let stubs = self
            .includes
            .iter()
            .filter(|folder| folder.ends_with("native"))
            .filter_map(|folder| Some(owner(folder)?.0.to_owned()));
        let foreign = self.link_flags.iter().map(PathBuf::from).filter(|folder| folder.starts_with(&self.context));
        let folders: std::collections::BTreeSet<PathBuf> =
            self.includes.iter().cloned().chain(stubs).chain(foreign).collect();
        let code =
            folders.iter().flat_map(|folder| files_in(folder)).filter(|file| has_extension(file, &["o", "a", "cmi"]));
        code.fold(key.with_file(&self.annotations).with_file(&self.input), |key, file| {
            if file.starts_with(&self.context) { key.with_file(&file) } else { key.with_stamp(&file) }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_of_objects_names_its_stanza() {
        let of = |folder: &'static str| owner(Path::new(folder));
        assert_eq!(of("lib/.demo.objs/byte"), Some((Path::new("lib"), Owner::Library("demo".to_owned()))));
        assert_eq!(of("bin/.main.eobjs/native"), Some((Path::new("bin"), Owner::Executable("main".to_owned()))));
        assert_eq!(of("/usr/lib/ocaml/threads"), None);
    }

    #[test]
    fn a_path_is_moved_out_of_the_sandbox() {
        let real = outside_sandbox(Path::new("/app/_build/.sandbox/0f3a/default/test/../lib")).unwrap();
        assert_eq!(real, Path::new("/app/_build/default/lib"));
    }
}
