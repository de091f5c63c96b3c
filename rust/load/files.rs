//! The one place that reads the user's files, and the one that writes them.

use std::fs;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use super::Error;

/// No source file is this large, and a file that is would be held in memory several times.
const MAX_BYTES: u64 = 4 << 20;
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
    let bytes = fs::read(path).map_err(Error::io(path))?;
    if bytes.starts_with(b"\xff\xfe") || bytes.starts_with(b"\xfe\xff") || bytes.iter().take(4).any(|&byte| byte == 0) {
        return Err(Error::Input(format!(
            "{shown} is UTF-16 or UTF-32 text, which OCaml cannot read. Save it as UTF-8."
        )));
    }
    Ok(bytes.strip_prefix(BYTE_ORDER_MARK).map_or(bytes.clone(), <[u8]>::to_vec))
}

/// A source file as text with Unix line ends. One that is not UTF-8 is taken for Latin-1.
pub fn read_text(path: &Path) -> Result<String, Error> {
    let text = String::from_utf8(read_source(path)?)
        .unwrap_or_else(|error| error.as_bytes().iter().map(|&byte| char::from(byte)).collect());
    Ok(text.replace("\r\n", "\n"))
}

/// Replaces the file in one step, keeping its permissions and any link to it.
pub fn write_atomically(path: &Path, contents: &[u8]) -> Result<(), Error> {
    let target = fs::canonicalize(path).unwrap_or(path.to_owned());
    let existing = fs::metadata(&target).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return fs::write(path, contents).map_err(Error::io(path));
    }
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let permissions = existing.map_or(fs::Permissions::from_mode(0o666), |metadata| metadata.permissions());
    let write = || {
        fs::metadata(folder)?;
        let mut file = tempfile::Builder::new().prefix(".repok").permissions(permissions).tempfile_in(folder)?;
        file.write_all(contents)?;
        file.persist(&target).map(drop).map_err(|error| error.error)
    };
    write().map_err(Error::io(path))
}
