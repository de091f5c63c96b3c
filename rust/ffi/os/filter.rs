//! The system calls that do nothing in a test process, or in any process that it starts.
//!
//! They seem to succeed, since an error would be a failure that the module does not have elsewhere.

use nix::libc;
use seccompiler::{BpfProgram, SeccompAction, SeccompFilter};

/// With these, a process could leave the group that repok ends.
const ESCAPES: &[i64] = &[libc::SYS_setsid, libc::SYS_setpgid];

/// `fchmodat2`, `setxattrat` and `removexattrat`, whose numbers are the same on every architecture.
const NEWER_ATTRIBUTES: &[i64] = &[452, 463, 466];

/// These change a file's mode, owner, times or extended attributes, which Landlock does not confine. A filter cannot
/// read a path, so it cannot spare the scratch folder.
const ATTRIBUTES: &[i64] = &[
    libc::SYS_fchmod,
    libc::SYS_fchmodat,
    libc::SYS_fchown,
    libc::SYS_fchownat,
    libc::SYS_utimensat,
    libc::SYS_setxattr,
    libc::SYS_lsetxattr,
    libc::SYS_fsetxattr,
    libc::SYS_removexattr,
    libc::SYS_lremovexattr,
    libc::SYS_fremovexattr,
];

#[cfg(target_arch = "x86_64")]
const OLDER_ATTRIBUTES: &[i64] =
    &[libc::SYS_chmod, libc::SYS_chown, libc::SYS_lchown, libc::SYS_utime, libc::SYS_utimes, libc::SYS_futimesat];
#[cfg(not(target_arch = "x86_64"))]
const OLDER_ATTRIBUTES: &[i64] = &[];

fn program() -> Option<BpfProgram> {
    let calls = [ESCAPES, ATTRIBUTES, OLDER_ATTRIBUTES, NEWER_ATTRIBUTES].concat();
    let rules = calls.into_iter().map(|call| (call, Vec::new())).collect();
    let architecture = std::env::consts::ARCH.try_into().ok()?;
    SeccompFilter::new(rules, SeccompAction::Allow, SeccompAction::Errno(0), architecture).ok()?.try_into().ok()
}

/// Filters the calls of this thread and of all that it starts, and says whether the system could.
pub fn apply() -> bool {
    program().is_some_and(|program| seccompiler::apply_filter(&program).is_ok())
}

/// Whether [`apply`] works here. A filter cannot be taken off, so it is tried in a thread of its own.
pub fn is_supported() -> bool {
    std::thread::Builder::new().spawn(apply).is_ok_and(|trial| trial.join().unwrap_or(false))
}
