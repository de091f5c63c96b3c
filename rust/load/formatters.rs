//! Puts new text into the format that `dune build @fmt` expects of a project.

use std::path::Path;
use std::process::Command;

use super::cache;
use super::dune_file::language;
use super::files::write;
use super::process::run;

/// What a program prints, given these arguments and then a file that holds `text`.
fn filtered(program: &str, args: &[&str], folder: &Path, text: &str) -> Option<String> {
    let work = cache::scratch().ok()?;
    write(work.path(), "text", text).ok()?;
    let printed = run(Command::new(program).current_dir(folder).args(args).arg(work.path().join("text")));
    String::from_utf8(printed.ok()?.ok()?).ok()
}

/// Stanzas for the `dune` file of this folder.
pub fn stanzas(folder: &Path, text: &str) -> String {
    let (major, minor) = language(folder);
    let format = |args: &[&str]| filtered("dune", args, folder, text);
    // Older versions of dune have only one format.
    let formatted = format(&["format-dune-file", &format!("--dune-version={major}.{minor}")])
        .or_else(|| format(&["format-dune-file"]));
    formatted.unwrap_or(text.to_owned())
}

/// Code for the file with this absolute path. If the project's ocamlformat cannot be run, a new file turns it off.
pub fn code(file: &Path, text: &str) -> String {
    let Some(folder) = file.parent().filter(|_| file.ancestors().any(|folder| folder.join(".ocamlformat").exists()))
    else {
        return text.to_owned();
    };
    let unformatted =
        || if file.exists() { text.to_owned() } else { format!("[@@@ocamlformat \"disable\"]\n\n{text}") };
    filtered("ocamlformat", &["--impl", "--name", &file.to_string_lossy()], folder, text).unwrap_or_else(unformatted)
}
