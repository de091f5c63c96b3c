//! Runs dune on a workspace, with files added or changed, and writes nothing in the workspace itself.
//!
//! Dune is shown a *view*: a folder of the cache in which each entry is a link to the real one, but for the changed files
//! and the folders that lead to them. Its build folder lies beside the view, and lasts from run to run.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::Error;
use super::cache::{self, files_in};
use super::dune_file::text;
use super::process;
use super::sexp::{self, Sexp};
use super::toolchain::{Toolchain, run};

/// A path from the root of the workspace, and what the view has there.
pub type Change = (PathBuf, Vec<u8>);

pub struct Workspace {
    pub root: PathBuf,
    /// The folder in which dune builds the one context that the view keeps.
    pub context: PathBuf,
    folder: PathBuf,
    settings: String,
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
        kept += &format!("{}\n", &settings[place]);
    }
    (kept, name.unwrap_or("default".to_owned()))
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

/// Dune, as if from a shell in `root`, and never writing there. A warning, such as that an invariant is unused, stops
/// nothing. Dune cannot see that difference, so it must not share what it builds.
pub fn dune(subcommand: &str, root: &Path, build: &Path) -> Command {
    let mut command = Command::new("dune");
    command.current_dir(root).env_remove("INSIDE_DUNE").env_remove("DUNE_WORKSPACE");
    command.env("OCAMLPARAM", "_,w=-a").env("DUNE_CACHE", "disabled");
    command.args([subcommand, "--root", ".", "--disable-promotion", "--display", "quiet", "--build-dir"]).arg(build);
    command
}

impl Workspace {
    pub fn open(root: &Path, toolchain: &Toolchain) -> Result<Self, Error> {
        let folder = cache::root()?
            .join(toolchain.key.clone().with("workspace").with(root.as_os_str().as_encoded_bytes()).name());
        let lock = fs::create_dir_all(&folder).and_then(|()| fs::File::open(&folder)).map_err(Error::io(&folder))?;
        process::lock(&lock)?;
        cache::touch(&folder);
        let (settings, name) = with_one_context(&text(&root.join("dune-workspace")));
        Ok(Self { root: root.to_owned(), context: folder.join("_build").join(name), folder, settings, _lock: lock })
    }

    /// Makes the view anew.
    pub fn show(&self, changes: &[Change]) -> Result<(), Error> {
        let view = self.folder.join("view");
        let settings = (!self.settings.is_empty()).then_some((Path::new("dune-workspace"), self.settings.as_bytes()));
        let changes: Vec<_> =
            changes.iter().map(|(path, contents)| (path.as_path(), contents.as_slice())).chain(settings).collect();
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

    /// The words of the command that makes a file.
    pub fn recipe(&self, file: &Path) -> Result<Vec<String>, Error> {
        let rule = run(self.command("rules").arg(file))?.map_err(Error::Compile)?;
        let rule = Sexp::List(sexp::parse(&String::from_utf8_lossy(&rule)).unwrap_or_default());
        Ok(rule.find("run").map(Sexp::atoms).unwrap_or_default().into_iter().map(str::to_owned).collect())
    }
}

/// Builds an alias, such as `lib/runtest`, in a view with these changes, or gives dune's complaints.
pub fn try_alias(root: &Path, changes: &[Change], alias: &Path) -> Result<Result<(), String>, Error> {
    let workspace = Workspace::open(root, &Toolchain::find()?)?;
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
