//! A dune project as it was at a git revision. It is written out in the cache, and the repository is only read.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::Error;
use super::cache::{self, Key};
use super::files::files_in;
use super::process::run;

/// With these, git writes out every file, leaves no shared index in the repository, and runs no hook.
const SETTINGS: [&str; 6] =
    ["-c", "core.splitIndex=false", "-c", "core.sparseCheckout=false", "-c", "core.hooksPath=/dev/null"];

pub struct Revision {
    /// The top of the work tree.
    work_tree: PathBuf,
    /// The top of the revision's files.
    copy: PathBuf,
}

fn git(folder: &Path) -> Command {
    let mut command = Command::new("git");
    command.current_dir(folder).env("GIT_OPTIONAL_LOCKS", "0");
    command
}

fn line(bytes: Vec<u8>) -> String {
    String::from_utf8_lossy(&bytes).trim_end_matches('\n').to_owned()
}

/// A submodule comes out as an empty folder. The work tree's own stands in for it.
fn link_submodules(copy: &Path, work_tree: &Path) {
    for folder in files_in(copy).into_iter().filter(|path| path.is_dir() && !path.is_symlink()) {
        let real = work_tree.join(folder.file_name().unwrap_or_default());
        if real.is_dir() && fs::remove_dir(&folder).is_ok() {
            let _ = std::os::unix::fs::symlink(real, folder);
        } else {
            link_submodules(&folder, &real);
        }
    }
}

impl Revision {
    /// `name` is whatever git takes for a commit, in the repository that `folder` is in.
    pub fn export(folder: &Path, name: &str) -> Result<Self, Error> {
        let top = run(git(folder).args(["rev-parse", "--show-toplevel"]))?.map_err(|said| {
            Error::Input(format!("--since needs a git repository, and git says: {said}\nRun it in one, or name two versions with `repok diff OLD NEW`."))
        })?;
        let work_tree = PathBuf::from(line(top));
        let tree = format!("{name}^{{tree}}");
        let tree = run(git(folder).args(["rev-parse", "--verify", "--quiet", "--end-of-options", &tree]))?;
        let tree = line(tree.map_err(|_| {
            Error::Input(format!("This repository has no revision '{name}'. Give --since a commit, a branch or a tag. A shallow clone must fetch it first."))
        })?);
        let key = Key::default().with("revision").with(work_tree.as_os_str().as_encoded_bytes()).with(&tree);
        let entry = cache::entry(&key, |entry| {
            // With an index of its own, git leaves the repository's alone. `git archive` would leave out some files.
            let index = entry.join("index");
            let copy = entry.join("tree");
            let prefix = format!("--prefix={}/", copy.display());
            for arguments in [["read-tree", &tree].as_slice(), &["checkout-index", "--all", &prefix]] {
                run(git(&work_tree).env("GIT_INDEX_FILE", &index).args(SETTINGS).args(arguments))?
                    .map_err(|said| Error::Input(format!("git cannot write out {name}: {said}")))?;
            }
            link_submodules(&copy, &work_tree);
            fs::remove_file(&index).map_err(Error::io(&index))
        })?;
        Ok(Self { copy: entry.join("tree"), work_tree: work_tree.canonicalize().map_err(Error::io(&work_tree))? })
    }

    /// Where a file or folder of the work tree was, whether or not it was there. `path` has no links in it.
    pub fn old(&self, path: &Path) -> Option<PathBuf> {
        Some(self.copy.join(path.strip_prefix(&self.work_tree).ok()?))
    }

    /// A message with no path into the cache.
    pub fn reworded(&self, message: &str) -> String {
        message.replace(&format!("{}/", self.copy.display()), "")
    }
}
