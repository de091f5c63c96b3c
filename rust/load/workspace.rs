//! Runs dune on a workspace, with files added or changed, and writes nothing in the workspace itself.
//!
//! Dune is shown a *view*: a folder of the cache in which each entry is a link to the real one, but for the changed files
//! and the folders that lead to them. Its build folder lies beside the view, and lasts from run to run.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::Error;
use super::cache::{self, Key};
use super::dune_file::{DuneFile, source_folders};
use super::files::{files_in, text_or_empty};
use super::process::{self, run};
use super::sexp::{self, Sexp};
use super::toolchain::Toolchain;

/// A path from the root of the workspace, and what the view has there.
pub type Change = (PathBuf, Vec<u8>);

/// A warning, such as that an invariant is unused, stops nothing. And no unit relies on the code of another, since repok
/// compiles one again.
const COMPILER_SETTINGS: &str = "_,w=-a,opaque=1";

/// A dune workspace, and its view.
pub struct Workspace {
    pub root: PathBuf,
    /// The folder in which dune builds the one context that the view keeps.
    pub context: PathBuf,
    /// The folder of the cache that holds the view and its build folder.
    folder: PathBuf,
    /// What every view of it has in place of the real files.
    overrides: Vec<Change>,
    /// One run at a time has the view.
    _lock: fs::File,
}

/// The roots from which dune may build a folder: the one that it would choose, and then the nearest, for a project
/// that an outer one ignores.
pub fn roots(folder: &Path) -> Vec<&Path> {
    let marked = |marker: &'static str| folder.ancestors().filter(move |ancestor| ancestor.join(marker).exists());
    let workspaces = marked("dune-workspace");
    let projects = marked("dune-project");
    let outermost = workspaces.clone().last().or(projects.clone().last());
    let mut roots: Vec<&Path> = outermost.into_iter().chain(workspaces.take(1)).chain(projects.take(1)).collect();
    roots.dedup();
    roots
}

/// A `dune-workspace` file with at most one context, which uses the compiler on the `PATH`; and that context's name.
pub fn with_one_context(settings: &str) -> (String, String) {
    let mut kept = String::new();
    let mut name = None;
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

/// The text of a dune file with each `bin_annot` field turned on, if it has any. repok reads the `.cmt` files.
fn with_annotations(rules: &str) -> Option<String> {
    let (before, fields) = rules.split_once("(bin_annot")?;
    let turned_on = |rest: &str| match rest.trim_start().strip_prefix("false") {
        Some(rest) => format!("(bin_annot true{rest}"),
        None => format!("(bin_annot{rest}"),
    };
    Some(before.to_owned() + &fields.split("(bin_annot").map(turned_on).collect::<String>())
}

/// The folders, from the root, whose stanzas may have a module of `inner`.
pub fn homes<'p>(root: &Path, inner: &'p Path) -> impl Iterator<Item = &'p Path> {
    inner.ancestors().filter(move |home| *home == inner || DuneFile::read(&root.join(home)).spans_folders())
}

/// The compiler of the project that has this file or folder, or else of the one around the working folder. Where dune
/// manages the packages, it has one of its own.
pub fn toolchain_for(path: &Path) -> Result<Toolchain, Error> {
    let [real, here] = [path, Path::new(".")].map(|path| std::path::absolute(path).unwrap_or_default());
    let real = if roots(&real).is_empty() { here } else { real };
    let is_locked = |root: &&Path| {
        root.join("dune.lock").is_dir() || text_or_empty(&root.join("dune-workspace")).contains("(pkg enabled)")
    };
    // A rule has that compiler on its PATH already.
    let Some(root) = roots(&real).into_iter().find(is_locked).filter(|_| std::env::var_os("INSIDE_DUNE").is_none())
    else {
        return Toolchain::find();
    };
    let workspace = Workspace::open(&root.canonicalize().map_err(Error::io(root))?)?;
    workspace.make_view(&[])?;
    let found =
        run(workspace.command("exec").args(["--", "sh", "-c", "command -v ocamlopt"]))?.map_err(Error::Compile)?;
    Toolchain::of(workspace.folder.join("view").join(String::from_utf8_lossy(&found).trim_end()))
}

/// Fills the new folder `view` with links to the entries of `real`. Of two changes to one path, the first counts.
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
    /// Waits until no other run has the view.
    pub fn open(root: &Path) -> Result<Self, Error> {
        let key = Key::default().with_identity(&which::which("ocamlopt").unwrap_or_default()).with(COMPILER_SETTINGS);
        let folder = cache::root()?.join(key.with(root.as_os_str().as_encoded_bytes()).name());
        let lock = fs::create_dir_all(&folder).and_then(|()| fs::File::open(&folder)).map_err(Error::io(&folder))?;
        process::lock(&lock)?;
        cache::touch(&folder);
        let (settings, name) = with_one_context(&text_or_empty(&root.join("dune-workspace")));
        let annotating = |folder: PathBuf| {
            Some((
                folder.strip_prefix(root).ok()?.join("dune"),
                with_annotations(&text_or_empty(&folder.join("dune")))?,
            ))
        };
        let settings =
            (!settings.is_empty()).then(|| ("dune-workspace".into(), with_annotations(&settings).unwrap_or(settings)));
        let overrides = source_folders(root).into_iter().filter_map(annotating).chain(settings);
        let overrides = overrides.map(|(path, text)| (path, text.into_bytes())).collect();
        Ok(Self { root: root.to_owned(), context: folder.join("_build").join(name), folder, overrides, _lock: lock })
    }

    /// Makes the view anew, with these changes.
    pub fn make_view(&self, changes: &[Change]) -> Result<(), Error> {
        let view = self.folder.join("view");
        let changes: Vec<_> = changes
            .iter()
            .chain(&self.overrides)
            .map(|(path, contents)| (path.as_path(), contents.as_slice()))
            .collect();
        let _ = fs::remove_dir_all(&view);
        mirror(&self.root, &view, &changes).map_err(Error::io(&view))
    }

    /// Dune, in the view.
    fn command(&self, subcommand: &str) -> Command {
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
    workspace.make_view(changes)?;
    let mut command = workspace.command("build");
    // The rules call repok by name, and this one may not be on the path.
    let own = std::env::current_exe().ok().filter(|program| program.ends_with("repok"));
    let others = std::env::var_os("PATH").unwrap_or_default();
    let folders =
        own.and_then(|program| Some(program.parent()?.to_owned())).into_iter().chain(std::env::split_paths(&others));
    command.envs(std::env::join_paths(folders).ok().map(|path| ("PATH", path)));
    Ok(run(command.arg(format!("@@{}", alias.display())))?.map(drop))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_default_context_is_kept_and_serves_merlin() {
        let settings = "(lang dune 2.9) (context (opam (switch 5))) (context (default (name main))) (context default)";
        let kept = "(lang dune 2.9)\n(context (default (merlin) (name main)))\n";
        assert_eq!(with_one_context(settings), (kept.to_owned(), "main".to_owned()));
        assert_eq!(with_one_context(""), (String::new(), "default".to_owned()));
    }

    #[test]
    fn annotations_are_turned_on_and_no_other_field_is_touched() {
        assert_eq!(with_annotations("(library (name a))"), None);
        assert_eq!(
            with_annotations("(env (a (bin_annot\n false)) (b (bin_annot true) (bin_annot_cms false)))").unwrap(),
            "(env (a (bin_annot true)) (b (bin_annot true) (bin_annot_cms false)))"
        );
    }

    #[test]
    fn the_outermost_root_comes_before_the_nearest() {
        let outer = tempfile::tempdir().unwrap();
        let inner = outer.path().join("vendor");
        fs::create_dir_all(inner.join("lib")).unwrap();
        [outer.path(), &inner].iter().for_each(|root| fs::write(root.join("dune-project"), "").unwrap());
        assert_eq!(roots(&inner.join("lib")), [outer.path(), &inner]);
    }

    #[test]
    fn a_view_has_the_changes_and_the_workspace_does_not() {
        let work = tempfile::tempdir().unwrap();
        let [real, view] = ["real", "view"].map(|name| work.path().join(name));
        fs::create_dir_all(real.join("lib")).unwrap();
        ["lib/a.ml", "lib/dune"].iter().for_each(|file| fs::write(real.join(file), "real").unwrap());
        let changes = [("lib/dune", "first"), ("lib/dune", "second"), ("new/b.ml", "added")];
        mirror(&real, &view, &changes.map(|(path, text)| (Path::new(path), text.as_bytes()))).unwrap();
        let texts = |root: &Path| ["lib/a.ml", "lib/dune", "new/b.ml"].map(|file| text_or_empty(&root.join(file)));
        assert_eq!(texts(&view), ["real", "first", "added"]);
        assert_eq!(texts(&real), ["real", "real", ""]);
    }
}
