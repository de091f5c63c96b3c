//! Runs dune on a workspace, with files added or changed, and writes nothing in the workspace itself.
//!
//! Dune is shown a *view*: a folder of the cache in which each entry is a link to the real one, but for the changed files
//! and the folders that lead to them. Its build folder lies beside the view, and lasts from run to run.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::Error;
use super::cache::{self, Key, files_in};
use super::dune_file::{DuneFile, source_folders, text};
use super::process;
use super::sexp::{self, Sexp};
use super::toolchain::{Toolchain, run};

/// A path from the root of the workspace, and what the view has there.
pub type Change = (PathBuf, Vec<u8>);

/// A warning, such as that an invariant is unused, stops nothing. And no unit relies on the code of another, since repok
/// compiles one again.
const COMPILER_SETTINGS: &str = "_,w=-a,opaque=1";

pub struct Workspace {
    pub root: PathBuf,
    /// The folder in which dune builds the one context that the view keeps.
    pub context: PathBuf,
    folder: PathBuf,
    /// What every view of it has in place of the real files.
    standing: Vec<Change>,
    /// One run at a time has the view.
    _lock: fs::File,
}

/// The roots from which dune may build a folder: the one that it would choose, and then the nearest, for a project
/// that an outer one ignores.
pub fn roots(folder: &Path) -> Vec<&Path> {
    let marked = |marker: &'static str| folder.ancestors().filter(move |ancestor| ancestor.join(marker).exists());
    let (workspaces, projects) = (marked("dune-workspace"), marked("dune-project"));
    let outermost = workspaces.clone().last().or(projects.clone().last());
    let mut roots: Vec<&Path> = outermost.into_iter().chain(workspaces.take(1)).chain(projects.take(1)).collect();
    roots.dedup();
    roots
}

/// A `dune-workspace` file with at most one context, which uses the compiler on the `PATH`; and that context's name.
pub fn with_one_context(settings: &str) -> (String, String) {
    let (mut kept, mut name) = (String::new(), None);
    for (place, stanza) in sexp::located(settings).unwrap_or_default() {
        if stanza.starts_with(&["context"]) {
            if name.is_some() || stanza.atoms().get(1) != Some(&"default") {
                continue;
            }
            name = Some(stanza.find("default").and_then(|fields| fields.field("name")).unwrap_or("default").to_owned());
        }
        let mut stanza = settings[place].to_owned();
        // Only a context that serves Merlin has the alias `check`.
        if let Some(start) =
            stanza.find("(default").filter(|_| stanza.starts_with("(context") && !stanza.contains("merlin"))
        {
            stanza.insert_str(start + "(default".len(), " (merlin)");
        }
        kept += &format!("{stanza}\n");
    }
    (kept, name.unwrap_or("default".to_owned()))
}

/// The text of a dune file that has the compiler write the `.cmt` files that repok reads, unless it does so already.
fn with_annotations(rules: &str) -> Option<String> {
    let (before, after) = rules.split_once("(bin_annot")?;
    let after = after.trim_start().trim_start_matches("false").trim_start_matches("true");
    Some(format!("{before}(bin_annot true{}", with_annotations(after).unwrap_or(after.to_owned())))
}

/// The folders, from the root, whose stanzas may have a module of `inner`.
pub fn homes<'p>(root: &Path, inner: &'p Path) -> impl Iterator<Item = &'p Path> {
    inner.ancestors().filter(move |home| *home == inner || DuneFile::read(&root.join(home)).spans_folders())
}

/// The compiler of the project that has this file or folder, or else of the one around the working folder. Where dune manages the packages, it has one of its own.
pub fn toolchain_for(path: &Path) -> Result<Toolchain, Error> {
    let [real, here] = [path, Path::new(".")].map(|path| std::path::absolute(path).unwrap_or_default());
    let real = if roots(&real).is_empty() { here } else { real };
    let is_locked =
        |root: &&Path| root.join("dune.lock").is_dir() || text(&root.join("dune-workspace")).contains("(pkg enabled)");
    // A rule has that on its PATH.
    let Some(root) = roots(&real).into_iter().find(is_locked).filter(|_| std::env::var_os("INSIDE_DUNE").is_none())
    else {
        return Toolchain::find();
    };
    let workspace = Workspace::open(&root.canonicalize().map_err(Error::io(root))?)?;
    workspace.show(&[])?;
    let found =
        run(workspace.command("exec").args(["--", "sh", "-c", "command -v ocamlopt"]))?.map_err(Error::Compile)?;
    Toolchain::of(workspace.folder.join("view").join(String::from_utf8_lossy(&found).trim_end()))
}

fn mirror(real: &Path, view: &Path, changes: &[(&Path, &[u8])]) -> std::io::Result<()> {
    fs::create_dir(view)?;
    let mut names: Vec<&OsStr> = changes.iter().filter_map(|(path, _)| path.iter().next()).collect();
    names.sort();
    names.dedup();
    for entry in files_in(real) {
        if let Some(name) = entry.file_name().filter(|name| !names.contains(name)) {
            std::os::unix::fs::symlink(&entry, view.join(name))?;
        }
    }
    for name in names {
        let below: Vec<_> =
            changes.iter().filter_map(|&(path, contents)| Some((path.strip_prefix(name).ok()?, contents))).collect();
        match below.iter().find(|(path, _)| path.as_os_str().is_empty()) {
            Some((_, contents)) => fs::write(view.join(name), contents)?,
            None => mirror(&real.join(name), &view.join(name), &below)?,
        }
    }
    Ok(())
}

/// Dune, as if from a shell in `root`, and never writing there. It cannot see the compiler's settings, so it must not
/// share what it builds.
pub fn dune(subcommand: &str, root: &Path, build: &Path) -> Command {
    let mut command = Command::new("dune");
    command.current_dir(root).env_remove("INSIDE_DUNE").env_remove("DUNE_WORKSPACE");
    command.env("OCAMLPARAM", COMPILER_SETTINGS).env("DUNE_CACHE", "disabled");
    command.args([subcommand, "--root", ".", "--disable-promotion", "--display", "quiet", "--build-dir"]).arg(build);
    command
}

impl Workspace {
    pub fn open(root: &Path) -> Result<Self, Error> {
        let key = Key::default().with_identity(&which::which("ocamlopt").unwrap_or_default()).with(COMPILER_SETTINGS);
        let folder = cache::root()?.join(key.with(root.as_os_str().as_encoded_bytes()).name());
        let lock = fs::create_dir_all(&folder).and_then(|()| fs::File::open(&folder)).map_err(Error::io(&folder))?;
        process::lock(&lock)?;
        cache::touch(&folder);
        let (settings, name) = with_one_context(&text(&root.join("dune-workspace")));
        let annotating = |folder: PathBuf| {
            Some((folder.strip_prefix(root).ok()?.join("dune"), with_annotations(&text(&folder.join("dune")))?))
        };
        let settings =
            (!settings.is_empty()).then(|| ("dune-workspace".into(), with_annotations(&settings).unwrap_or(settings)));
        let standing = source_folders(root).into_iter().filter_map(annotating).chain(settings);
        let standing = standing.map(|(path, text)| (path, text.into_bytes())).collect();
        Ok(Self { root: root.to_owned(), context: folder.join("_build").join(name), folder, standing, _lock: lock })
    }

    /// Makes the view anew.
    pub fn show(&self, changes: &[Change]) -> Result<(), Error> {
        let view = self.folder.join("view");
        let changes: Vec<_> = changes
            .iter()
            .chain(&self.standing)
            .map(|(path, contents)| (path.as_path(), contents.as_slice()))
            .collect();
        let _ = fs::remove_dir_all(&view);
        mirror(&self.root, &view, &changes).map_err(Error::io(&view))
    }

    pub fn command(&self, subcommand: &str) -> Command {
        dune(subcommand, &self.folder.join("view"), &self.folder.join("_build"))
    }

    /// Builds a target, or gives dune's complaints.
    pub fn build(&self, target: impl AsRef<OsStr>) -> Result<Result<(), String>, Error> {
        Ok(run(self.command("build").arg(target))?.map(drop))
    }

    /// Type-checks each stanza of a folder.
    pub fn check(&self, home: &Path) -> Result<Result<(), String>, Error> {
        self.build(format!("@@{}", home.join("check").display()))
    }

    /// The words of the command that makes a file.
    pub fn recipe(&self, file: &Path) -> Result<Vec<String>, Error> {
        let rule = run(self.command("rules").arg(file))?.map_err(Error::Compile)?;
        let rule = Sexp::List(sexp::parse(&String::from_utf8_lossy(&rule)).unwrap_or_default());
        Ok(rule.find("run").map(Sexp::atoms).unwrap_or_default().into_iter().map(str::to_owned).collect())
    }
}

/// Builds an alias, such as `lib/runtest`, in a view with these changes, or gives dune's complaints.
pub fn try_alias(root: &Path, changes: &[Change], alias: &Path) -> Result<Result<(), String>, Error> {
    let workspace = Workspace::open(root)?;
    workspace.show(changes)?;
    let mut command = workspace.command("build");
    // The rules call repok by name, and this one may not be on the path.
    let own = std::env::current_exe().ok().filter(|program| program.ends_with("repok"));
    let others = std::env::var_os("PATH").unwrap_or_default();
    let folders =
        own.and_then(|program| Some(program.parent()?.to_owned())).into_iter().chain(std::env::split_paths(&others));
    command.envs(std::env::join_paths(folders).ok().map(|path| ("PATH", path)));
    Ok(run(command.arg(format!("@@{}", alias.display())))?.map(drop))
}
