//! End-to-end tests, written as data.
//!
//! A transcript is shell commands, after `$ ` and continued after `> `, each followed by what it
//! prints and by its exit code in brackets unless that is 0. Lines that start with `## ` are
//! comments. In output, `[..]` stands for any text and a line of `...` for any lines.
//!
//! Each `tests/cases/*/*.t` runs in a copy of its folder, and the `console` blocks of each page of
//! the docs in a copy of `examples`. They can call the functions of `prelude.sh`, and `$PROJECT` is
//! the repository. `SNAPSHOTS=overwrite` rewrites them with what was printed.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use libtest_mimic::{Arguments, Failed, Trial};
use snapbox::{Assert, Data};

/// Goes on either side of each command's exit code, in what the shell prints.
const SEPARATOR: &str = "\u{1e}";

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    entries
}

/// The text to keep before each command's output, and the command. The last has no command.
fn split(transcript: &str, is_page: bool) -> Vec<(String, String)> {
    let mut parts = vec![(String::new(), String::new())];
    let mut in_console = !is_page;
    let mut continues = false;
    for line in transcript.lines() {
        let is_fence = is_page && line.starts_with("```");
        let continuation = line.strip_prefix("> ").filter(|_| continues);
        let command = line.strip_prefix("$ ").filter(|_| in_console).or(continuation);
        in_console = if is_fence { line == "```console" } else { in_console };
        continues = command.is_some();
        if command.is_some() || is_fence || !in_console || line.starts_with("## ") {
            if continuation.is_none() && !parts.last().unwrap().1.is_empty() {
                parts.push(Default::default());
            }
            let (text, script) = parts.last_mut().unwrap();
            *text += &format!("{line}\n");
            *script += &command.map_or(String::new(), |command| format!("{command}\n"));
        }
    }
    parts
}

/// Runs all the commands in one shell, in a copy of the folder `files`, and compares the transcript with what they print.
fn replay(transcript: &Path, files: &Path) -> Result<(), Failed> {
    let work = tempfile::tempdir()?;
    assert!(Command::new("cp").arg("-R").arg(files.join(".")).arg(work.path()).status()?.success());
    let parts = split(&fs::read_to_string(transcript)?, transcript.extension().is_some_and(|kind| kind == "md"));
    let step =
        |(_, command): &(String, String)| format!("{{ :\n{command}}} 2>&1\nprintf '{SEPARATOR}%s{SEPARATOR}' $?\n");
    let binaries = Path::new(env!("CARGO_BIN_EXE_repok")).parent().unwrap();
    let output = Command::new("bash")
        .args(["-c", &(include_str!("prelude.sh").to_owned() + &parts.iter().map(step).collect::<String>())])
        .current_dir(work.path())
        .stdin(Stdio::null())
        .env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH")?))
        .env("PROJECT", env!("CARGO_MANIFEST_DIR"))
        .env("REPOK_CACHE_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"))
        .env("DUNE_CACHE", "disabled")
        .env_remove("REPOK_MONITOR")
        .output()?;
    let printed = String::from_utf8_lossy(&output.stdout).replace(&work.path().display().to_string(), "WORK");
    let mut printed = printed.split(SEPARATOR);
    let mut actual = String::new();
    for (text, _) in &parts {
        actual += &format!("{text}{}", printed.next().unwrap_or_default());
        match printed.next() {
            Some("0") => {}
            code => actual += &format!("[{}]\n", code.unwrap_or("the shell ended")),
        }
    }
    let assert = Assert::new().action_env("SNAPSHOTS").normalize_paths(false).redact_with(Default::default());
    Ok(assert.try_eq(None, actual.into(), Data::read_from(transcript, None))?)
}

fn main() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let cases = entries(&root.join("tests/cases")).into_iter().flat_map(|folder| entries(&folder));
    let cases = cases.filter(|file| file.extension().is_some_and(|kind| kind == "t"));
    let cases = cases.map(|file| (file.parent().unwrap().to_owned(), file));
    let pages = entries(&root.join("docs")).into_iter().chain([root.join("README.md")]);
    let pages = pages.filter(|page| fs::read_to_string(page).is_ok_and(|text| text.contains("```console")));
    let trial = |(files, transcript): (PathBuf, PathBuf)| {
        let name = transcript.strip_prefix(root).unwrap().display().to_string();
        Trial::test(name, move || replay(&transcript, &files))
    };
    let trials = cases.chain(pages.map(|page| (root.join("examples"), page))).map(trial).collect();
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}
