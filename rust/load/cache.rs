//! A cache of folders, each named by the digest of what it was built from.
//!
//! An entry is built under another name and renamed into place, and lists the digests of its
//! files. So a reader sees a whole entry or none, and a damaged one is built again.

use std::fs;
use std::io::ErrorKind;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::Once;
use std::time::{Duration, SystemTime};

use super::Error;
use super::files::{files_in, write};

const MANIFEST: &str = "manifest";
/// What the name of a scratch folder starts with.
const SCRATCH: &str = ".repok-";
const UNUSED_LIFETIME: Duration = Duration::from_secs(30 * 24 * 3600);
/// That of a scratch folder, which a killed run leaves behind.
const ABANDONED_LIFETIME: Duration = Duration::from_secs(24 * 3600);

/// The digest of all that an entry is built from.
#[derive(Clone, Default)]
pub struct Key(blake3::Hasher);

impl Key {
    pub fn with(mut self, part: impl AsRef<[u8]>) -> Self {
        self.0.update(&part.as_ref().len().to_le_bytes()).update(part.as_ref());
        self
    }

    /// With the contents of a file, or with the fact that it cannot be read.
    pub fn with_file(self, path: &Path) -> Self {
        self.with(path.file_name().unwrap_or_default().as_encoded_bytes()).with(fs::read(path).unwrap_or_default())
    }

    /// With what changes whenever an installed file does. Reading its megabytes would cost more than a small search.
    pub fn with_identity(self, path: &Path) -> Self {
        let real = path.canonicalize().unwrap_or(path.to_owned());
        self.with(real.as_os_str().as_encoded_bytes()).with_stamp(&real)
    }

    /// With the name, size and dates of a file.
    pub fn with_stamp(self, path: &Path) -> Self {
        let stamp =
            path.metadata().map(|file| (file.len(), file.modified().ok(), file.ctime(), file.ctime_nsec())).ok();
        self.with(format!("{:?} {stamp:?}", path.file_name()))
    }

    pub fn name(&self) -> String {
        self.0.finalize().to_hex()[..32].to_owned()
    }
}

/// Makes a folder if need be, and sees that it can be written.
fn writable(folder: &Path) -> std::io::Result<PathBuf> {
    fs::create_dir_all(folder)?;
    tempfile::tempfile_in(folder)?;
    folder.canonicalize()
}

/// The folder that `TMPDIR` names, which the compiler needs too.
pub fn temporary_folder() -> Result<PathBuf, Error> {
    let folder = std::env::temp_dir();
    match tempfile::tempfile_in(&folder).err().map(|error| error.kind()) {
        None => Ok(folder),
        Some(kind) => Err(Error::Input(format!(
            "The folder for temporary files, {}, {}. Set TMPDIR to one that you can write.",
            folder.display(),
            if kind == ErrorKind::NotFound {
                "does not exist".to_owned()
            } else {
                format!("cannot be written: {kind}")
            }
        ))),
    }
}

/// A cache among the temporary files. Others may write there too, and what is in a cache gets run.
fn temporary_root() -> Result<PathBuf, Error> {
    let user = nix::unistd::geteuid().as_raw();
    let root = temporary_folder()?.join(format!("repok-cache-{user}"));
    let _ = fs::DirBuilder::new().mode(0o700).create(&root);
    match root.symlink_metadata().map_err(Error::io(&root))? {
        folder if folder.is_dir() && folder.uid() == user && folder.mode() & 0o022 == 0 => root.canonicalize(),
        _ => Err(ErrorKind::PermissionDenied.into()),
    }
    .map_err(Error::io(&root))
}

/// The folder that holds the cache. A sandbox may leave only the temporary files to write.
pub fn root() -> Result<PathBuf, Error> {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let usual = || Some(variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")))?.join("repok"));
    let Some(root) = variable("REPOK_CACHE_DIR").or_else(usual) else { return temporary_root() };
    match writable(&root) {
        Ok(root) => Ok(root),
        Err(error) if matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem) => {
            temporary_root()
        }
        Err(error) if error.kind() == ErrorKind::StorageFull => Err(Error::io(&root)(error)),
        Err(_) if variable("REPOK_CACHE_DIR").is_none() => temporary_root(),
        Err(error) => Err(Error::Input(format!(
            "There is no usable cache folder: {}: {}. Set REPOK_CACHE_DIR to a folder that you can write.",
            root.display(),
            error.kind()
        ))),
    }
}

fn digest(folder: &Path, with: fn(Key, &Path) -> Key) -> String {
    files_in(folder)
        .iter()
        .filter(|file| !file.ends_with(MANIFEST))
        .fold(Key::default(), |key, file| with(key, file))
        .name()
}

/// Two digests of an entry's files: of their stamps, and of their contents.
fn manifest(folder: &Path) -> String {
    [Key::with_stamp, Key::with_file].map(|with| digest(folder, with)).join(" ")
}

/// Its files are read only if they have been touched, as they have in a copy of the cache.
fn is_intact(folder: &Path) -> bool {
    let recorded = fs::read_to_string(folder.join(MANIFEST)).unwrap_or_default();
    recorded.split_once(' ').is_some_and(|(stamps, contents)| {
        stamps == digest(folder, Key::with_stamp) || contents == digest(folder, Key::with_file)
    })
}

fn prune(root: &Path) {
    for entry in files_in(root) {
        let name = entry.file_name().unwrap_or_default().to_string_lossy();
        let is_entry = name.len() == 32 && name.chars().all(|c| c.is_ascii_hexdigit());
        let lifetime = if is_entry { UNUSED_LIFETIME } else { ABANDONED_LIFETIME };
        let age = entry.metadata().and_then(|metadata| metadata.modified()).ok().and_then(|time| time.elapsed().ok());
        if (is_entry || name.starts_with(SCRATCH)) && age.is_some_and(|age| age > lifetime) {
            let _ = fs::remove_dir_all(&entry);
        }
    }
}

/// A new folder in the cache, which is removed when this is dropped.
pub fn scratch() -> Result<tempfile::TempDir, Error> {
    scratch_in(&root()?)
}

fn scratch_in(root: &Path) -> Result<tempfile::TempDir, Error> {
    tempfile::Builder::new().prefix(SCRATCH).tempdir_in(root).map_err(Error::io(root))
}

/// Notes that an entry is in use, so that it is not pruned.
pub fn touch(folder: &Path) {
    let _ = fs::File::open(folder).and_then(|folder| folder.set_modified(SystemTime::now()));
}

/// The entry for `key`. If there is none, `build` fills a folder, which becomes it.
pub fn entry(key: &Key, build: impl FnOnce(&Path) -> Result<(), Error>) -> Result<PathBuf, Error> {
    entry_in(&root()?, key, build)
}

fn entry_in(root: &Path, key: &Key, build: impl FnOnce(&Path) -> Result<(), Error>) -> Result<PathBuf, Error> {
    let folder = root.join(key.name());
    if is_intact(&folder) {
        touch(&folder);
        return Ok(folder);
    }
    static PRUNED: Once = Once::new();
    PRUNED.call_once(|| prune(root));
    let work = scratch_in(root)?;
    build(work.path())?;
    write(work.path(), MANIFEST, manifest(work.path()))?;
    // Another run may have finished first, and may be using what it built.
    let lock = fs::File::open(root).map_err(Error::io(root))?;
    let _ = lock.lock();
    if !is_intact(&folder) {
        let _ = fs::remove_dir_all(&folder).or_else(|_| fs::remove_file(&folder));
        fs::rename(work.path(), &folder).map_err(Error::io(&folder))?;
    }
    Ok(folder)
}

/// The contents of an entry that is the one file `name`. If there is none, `make` gives them, and has a folder to work in.
pub fn file(key: &Key, name: &str, make: impl FnOnce(&Path) -> Result<Vec<u8>, Error>) -> Result<Vec<u8>, Error> {
    let entry = entry(key, |folder| {
        let contents = make(folder)?;
        tidy(folder, |_| false);
        write(folder, name, contents)
    })?;
    fs::read(entry.join(name)).map_err(Error::io(&entry))
}

/// Removes what a build leaves behind, but for the files that `keep` selects.
pub fn tidy(folder: &Path, keep: impl Fn(&str) -> bool) {
    for file in files_in(folder) {
        if !keep(&file.file_name().unwrap_or_default().to_string_lossy()) {
            let _ = fs::remove_file(file);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_tells_where_its_parts_end() {
        let name = |parts: [&str; 2]| parts.iter().fold(Key::default(), |key, part| key.with(part)).name();
        assert_eq!(name(["ab", "c"]), name(["ab", "c"]));
        assert_ne!(name(["ab", "c"]), name(["a", "bc"]));
    }

    #[test]
    fn an_entry_is_built_again_only_if_its_contents_change() {
        let root = tempfile::tempdir().unwrap();
        let builds = std::cell::Cell::new(0);
        let build = |folder: &Path| {
            builds.set(builds.get() + 1);
            write(folder, "it", "whole")
        };
        let file = || entry_in(root.path(), &Key::default(), build).unwrap().join("it");
        fs::File::open(file()).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
        fs::write(file(), "damaged").unwrap();
        assert_eq!(builds.get(), 1);
        assert_eq!(fs::read_to_string(file()).unwrap(), "whole");
        assert_eq!(builds.get(), 2);
    }

    #[test]
    fn a_failed_build_leaves_nothing() {
        let root = tempfile::tempdir().unwrap();
        let build = |folder: &Path| write(folder, "half", "").and(Err(Error::TimedOut));
        assert!(matches!(entry_in(root.path(), &Key::default(), build), Err(Error::TimedOut)));
        assert_eq!(files_in(root.path()), [] as [PathBuf; 0]);
    }

    #[test]
    fn only_old_entries_and_scratch_folders_are_pruned() {
        let root = tempfile::tempdir().unwrap();
        let (old, recent) = ("0".repeat(32), "1".repeat(32));
        for (name, days) in [(&*old, 31), (&recent, 29), (".repok-killed", 2), (".repok-live", 0), ("notes", 99)] {
            let folder = root.path().join(name);
            fs::create_dir(&folder).unwrap();
            let used = SystemTime::now() - Duration::from_secs(days * 24 * 3600);
            fs::File::open(folder).unwrap().set_modified(used).unwrap();
        }
        prune(root.path());
        assert_eq!(files_in(root.path()), [".repok-live", &recent, "notes"].map(|name| root.path().join(name)));
    }
}
