//! The folders of test processes. Each has its own, so that none sees another's files, and they do not pile up.

use std::cell::RefCell;

use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use nix::unistd::Pid;
use tempfile::TempDir;

/// The sandboxes of one command share it, so that only the end of the command waits for processes to go.
pub struct Scratch {
    /// The children that have been killed. Freeing their memory takes a while, and each keeps its folder until then.
    dying: RefCell<Vec<(Pid, Option<TempDir>)>>,
    spare: RefCell<Vec<TempDir>>,
    root: TempDir,
}

impl Scratch {
    pub fn new() -> std::io::Result<Self> {
        let root = tempfile::Builder::new().prefix("repok-").tempdir()?;
        Ok(Self { dying: RefCell::default(), spare: RefCell::default(), root })
    }

    /// Reaps the children that have ended. Few write anything, so the folder of one may do for the next.
    pub(super) fn empty_folder(&self) -> std::io::Result<TempDir> {
        let has_ended =
            |(pid, _): &mut (Pid, _)| waitpid(*pid, Some(WaitPidFlag::WNOHANG)) != Ok(WaitStatus::StillAlive);
        let is_empty = |folder: &TempDir| folder.path().read_dir().is_ok_and(|mut entries| entries.next().is_none());
        let (dying, spare) = (&mut *self.dying.borrow_mut(), &mut *self.spare.borrow_mut());
        spare.extend(dying.extract_if(.., has_ended).filter_map(|(_, folder)| folder).filter(is_empty));
        spare.pop().map_or_else(|| tempfile::Builder::new().prefix("").tempdir_in(self.root.path()), Ok)
    }

    /// Takes over a child that has been killed.
    pub(super) fn bury(&self, pid: Pid, folder: Option<TempDir>) {
        self.dying.borrow_mut().push((pid, folder));
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        for (pid, _folder) in self.dying.take() {
            while waitpid(pid, None) == Err(nix::Error::EINTR) {}
        }
    }
}
