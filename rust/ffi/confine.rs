//! Limits what a child can do before it loads the module.

use std::ffi::CStr;
use std::fs::File;
use std::path::Path;

use landlock::{ABI, Access, AccessFs, AccessNet, Ruleset, RulesetAttr, RulesetCreatedAttr, path_beneath_rules};
use nix::libc;
use nix::unistd::{self, Pid};

use super::{filter, quota};

/// The kernel's Landlock version, or 0. Version 1 confines writes, version 3 truncation as well, and version 4 TCP.
pub fn landlock_support() -> u32 {
    // SAFETY: with a null pointer and this flag, the call only reports the version.
    let version = unsafe { libc::syscall(libc::SYS_landlock_create_ruleset, std::ptr::null::<u8>(), 0usize, 1u32) };
    u32::try_from(version).unwrap_or(0)
}

extern "C" fn end_group(_: libc::c_int) {
    // SAFETY: `kill` is async-signal-safe, and the group holds only this child and its offspring.
    unsafe { libc::kill(0, libc::SIGKILL) };
}

fn deny_writes_and_tcp(scratch: &Path) -> Result<(), landlock::RulesetError> {
    let writes = AccessFs::from_write(ABI::V4);
    Ruleset::default()
        .handle_access(writes)?
        .handle_access(AccessNet::from_all(ABI::V4))?
        .create()?
        .add_rules(path_beneath_rules([scratch, Path::new("/dev/null")], writes))?
        .restrict_self()?;
    Ok(())
}

/// To be called in a child that `parent` has just forked.
pub fn confine(
    parent: Pid,
    scratch: &Path,
    runtime_parameters: &CStr,
    has_true_chance: bool,
) -> Result<(), Box<dyn std::error::Error>> {
    unistd::setsid()?;
    let folder = std::ffi::CString::new(scratch.as_os_str().as_encoded_bytes())?;
    // SAFETY: the child has one thread, so nothing else reads the environment, and the handler is
    // async-signal-safe. A real-time signal is one that OCaml programs leave alone.
    unsafe {
        libc::signal(libc::SIGRTMAX() - 1, end_group as *const () as libc::sighandler_t);
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGRTMAX() - 1);
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGSEGV, libc::SIGBUS, libc::SIGXFSZ] {
            libc::signal(signal, libc::SIG_DFL);
        }
        libc::setenv(c"OCAMLRUNPARAM".as_ptr(), runtime_parameters.as_ptr(), 1);
        libc::setenv(c"TMPDIR".as_ptr(), folder.as_ptr(), 1);
        if has_true_chance {
            libc::setenv(c"REPOK_TRUE_CHANCE".as_ptr(), c"1".as_ptr(), 1);
        }
    }
    if unistd::getppid() != parent {
        return Err("the parent is gone".into());
    }
    let null = File::options().read(true).write(true).open("/dev/null")?;
    unistd::dup2_stdin(&null)?;
    unistd::dup2_stdout(&null)?;
    unistd::dup2_stderr(&null)?;
    unistd::chdir(scratch)?;
    quota::impose()?;
    // Like Landlock, this is done where the system has it, and `doctor` says whether it does.
    filter::apply();
    Ok(deny_writes_and_tcp(scratch)?)
}
