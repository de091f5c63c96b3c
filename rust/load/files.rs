//! Reading, listing and writing files.

use std::fs;
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use super::Error;

/// No source file is this large, and a file that is would be held in memory several times.
const MAX_BYTES: u64 = 4 << 20;
/// As many as Linux follows.
const MAX_LINKS: usize = 40;
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// A source file's bytes, without a UTF-8 byte-order mark.
pub fn read_source(path: &Path) -> Result<Vec<u8>, Error> {
    let shown = path.display();
    let metadata = fs::metadata(path).map_err(Error::io(path))?;
    if !metadata.is_file() {
        return Err(Error::Input(format!("{shown} is not a file. Name a file.")));
    }
    if metadata.len() > MAX_BYTES {
        return Err(Error::Input(format!(
            "{shown} is larger than the limit of 4 MiB. Move the module into a file of its own."
        )));
    }
    let mut bytes = fs::read(path).map_err(Error::io(path))?;
    if bytes.starts_with(b"\xff\xfe") || bytes.starts_with(b"\xfe\xff") || bytes.iter().take(4).any(|&byte| byte == 0) {
        return Err(Error::Input(format!(
            "{shown} is UTF-16 or UTF-32 text, which OCaml cannot read. Save it as UTF-8."
        )));
    }
    if bytes.starts_with(BYTE_ORDER_MARK) {
        bytes.drain(..BYTE_ORDER_MARK.len());
    }
    Ok(bytes)
}

/// A source file as text with Unix line ends. One that is not UTF-8 is taken for Latin-1.
pub fn read_text(path: &Path) -> Result<String, Error> {
    let text = String::from_utf8(read_source(path)?)
        .unwrap_or_else(|error| error.as_bytes().iter().map(|&byte| char::from(byte)).collect());
    Ok(text.replace("\r\n", "\n"))
}

/// The text of a file that need not be there.
pub fn text_or_empty(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}

/// The entries of a folder, sorted. There are none if it cannot be read.
pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> =
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    files.sort();
    files
}

/// The folder of a file, which is `.` for a bare name.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn has_extension(file: &Path, extensions: &[&str]) -> bool {
    file.extension().is_some_and(|own| extensions.iter().any(|extension| own == *extension))
}

/// A path as one would type it in the working folder.
pub fn shown(path: &Path) -> String {
    let here = std::env::current_dir().and_then(|here| here.canonicalize()).unwrap_or_default();
    path.strip_prefix(here).unwrap_or(path).display().to_string()
}

/// Writes a file in one of repok's own folders.
pub fn write(folder: &Path, name: &str, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    let path = folder.join(name);
    fs::write(&path, contents).map_err(Error::io(&path))
}

/// Fails if `output` is one of these files, by any name.
pub fn spare_inputs(output: &Path, inputs: impl IntoIterator<Item = PathBuf>) -> Result<(), Error> {
    let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
    let Some(own) = identity(output) else { return Ok(()) };
    match inputs.into_iter().find(|input| identity(input) == Some(own)) {
        Some(input) => Err(Error::Input(format!(
            "Writing {} would replace {}, which is an input. Name another file.",
            output.display(),
            input.display()
        ))),
        None => Ok(()),
    }
}

/// Where a chain of symbolic links ends, whether or not a file is there.
fn followed(path: &Path) -> std::io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(next) = fs::read_link(&path) else { return Ok(path) };
        path = path.parent().unwrap_or(Path::new("")).join(next);
    }
    Err(nix::Error::ELOOP.into())
}

/// Replaces a file of the user's in one step, keeping its mode, its owner if that is allowed, and any symbolic link to it.
pub fn write_atomically(path: &Path, contents: &[u8]) -> Result<(), Error> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return fs::write(path, contents).map_err(Error::io(path));
    }
    let write = || {
        let target = followed(path)?;
        let folder = folder_of(&target);
        // If the folder is missing, the error should not name a temporary file.
        fs::metadata(folder)?;
        // The umask applies to this, as it should for a new file.
        let permissions = existing.as_ref().map_or(fs::Permissions::from_mode(0o666), fs::Metadata::permissions);
        let mut file = tempfile::Builder::new().prefix(".repok").permissions(permissions).tempfile_in(folder)?;
        file.write_all(contents)?;
        if let Some(old) = &existing {
            // Only root may give a file away, and some file systems have no owners or modes.
            let _ = fchown(&file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(&file, None, Some(old.gid())));
            let _ = file.as_file().set_permissions(old.permissions());
        }
        file.persist(&target).map(drop).map_err(|error| error.error)
    };
    write().map_err(Error::io(path))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_read_from_each_encoding_that_ocaml_takes() {
        let folder = tempfile::tempdir().unwrap();
        let read = |bytes: &[u8]| {
            write(folder.path(), "it.ml", bytes).unwrap();
            read_text(&folder.path().join("it.ml")).map_err(|error| error.to_string())
        };
        assert_eq!(read(b"\xef\xbb\xbf\xc3\xa9\r\n").unwrap(), "é\n");
        assert_eq!(read(b"\xe9\n").unwrap(), "é\n");
        assert_eq!(read(b"").unwrap(), "");
        assert!(read(b"l\0e\0t\0").unwrap_err().contains("UTF-16"));
    }

    #[test]
    fn a_file_is_replaced_through_its_link_and_keeps_its_mode() {
        let folder = tempfile::tempdir().unwrap();
        let [link, real] = ["link", "real"].map(|name| folder.path().join(name));
        fs::write(&real, "old").unwrap();
        fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
        std::os::unix::fs::symlink("real", &link).unwrap();
        write_atomically(&link, b"new").unwrap();
        assert_eq!(text_or_empty(&real), "new");
        assert_eq!(real.metadata().unwrap().mode() & 0o777, 0o640);
        assert_eq!(files_in(folder.path()), [link.clone(), real.clone()]);
        assert!(link.is_symlink() && spare_inputs(&link, [real]).is_err());
    }
}
