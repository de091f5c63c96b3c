//! Limits what a child can do before it loads the module.

use std::ffi::CStr;
use std::fs::File;
use std::path::Path;

use nix::libc;
use nix::unistd::{self, Pid};

use super::limits::{self, MEMORY, total_memory};
use super::os::system;
use super::status::Status;

/// # Safety
/// `parent` must have just forked this process, which must never unmap `status`.
pub unsafe fn confine(
    parent: Pid,
    status: &Status,
    scratch: &Path,
    runtime_parameters: &CStr,
    has_true_chance: bool,
) -> Result<(), Box<dyn std::error::Error>> {
    unistd::setsid()?;
    let folder = std::ffi::CString::new(scratch.as_os_str().as_encoded_bytes())?;
    // SAFETY: the child has one thread, so nothing else reads the environment. It now leads its group.
    unsafe {
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGSEGV, libc::SIGBUS, libc::SIGXFSZ] {
            libc::signal(signal, libc::SIG_DFL);
        }
        libc::setenv(c"OCAMLRUNPARAM".as_ptr(), runtime_parameters.as_ptr(), 1);
        libc::setenv(c"TMPDIR".as_ptr(), folder.as_ptr(), 1);
        if has_true_chance {
            libc::setenv(c"REPOK_TRUE_CHANCE".as_ptr(), c"1".as_ptr(), 1);
        }
        system().tie_test_process(parent, status);
    }
    if unistd::getppid() != parent {
        return Err("the parent is gone".into());
    }
    let null = File::options().read(true).write(true).open("/dev/null")?;
    unistd::dup2_stdin(&null)?;
    unistd::dup2_stdout(&null)?;
    unistd::dup2_stderr(&null)?;
    unistd::chdir(scratch)?;
    limits::impose()?;
    system().cap_memory(total_memory());
    // The parent is to see a module pass the limit while it loads, since the runtime would only abort.
    system().allow_memory(2 * MEMORY);
    system().restrict(scratch)
}
