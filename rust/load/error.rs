//! What can go wrong before or around a search.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

/// Why a command could not do its work. Each message names the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The target, a file or an option is not one that repok can use.
    #[error("{0}")]
    Input(String),
    /// The compiler or dune rejected the user's code. The text is theirs.
    #[error("{0}")]
    Compile(String),
    /// OCaml or dune is missing, unsupported or not working.
    #[error("{0}")]
    Toolchain(String),
    /// A file could not be read or written.
    #[error("Cannot use {}: {source}. {}", path.display(), remedy(source))]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
    /// The module could not be run.
    #[error("{0}")]
    Run(String),
    /// [`Options::deadline`](crate::Options::deadline) passed before there was anything to report.
    #[error("Out of time before the work was done. Allow more with --timeout.")]
    TimedOut,
    /// repok itself panicked, with this message.
    #[error("repok failed, through a fault of its own and not of the module: {0}.")]
    Internal(String),
}

fn remedy(error: &std::io::Error) -> &'static str {
    match error.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
            "Its disk is full. Free some space. repok's cache can be deleted, or moved with REPOK_CACHE_DIR."
        }
        _ => "Check the path and its permissions.",
    }
}

impl Error {
    pub(crate) fn io(path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        move |source| Self::Io { path: path.to_owned(), source }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_disk_is_not_put_down_to_permissions() {
        let said = Error::io(Path::new("cache"))(ErrorKind::StorageFull.into()).to_string();
        assert!(said.contains("disk is full") && !said.contains("permissions"), "{said}");
    }
}
