//! Standard output and standard error. Unlike the standard macros, these do not panic if a write fails.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::sync::OnceLock;

use console::Style;
use repok::FORMAT_VERSION;
use serde_json::Value;

/// The first failure to write to standard output.
static LOST: OnceLock<std::io::Error> = OnceLock::new();

pub fn out(text: impl Display) {
    note_write(writeln!(std::io::stdout(), "{}", text.to_string().trim_end_matches('\n')));
}

/// The one object that `--json` prints.
pub fn print_json(mut object: Value) {
    object["format_version"] = FORMAT_VERSION.into();
    out(format!("{object:#}"));
}

/// Remembers a failure, unless it is a closed pipe: that reader has all that it wants.
pub fn note_write(outcome: std::io::Result<()>) {
    if let Err(error) = outcome
        && error.kind() != ErrorKind::BrokenPipe
    {
        let _ = LOST.set(error);
    }
}

/// Why some of the output did not arrive, if that is so.
pub fn lost_output() -> Option<&'static std::io::Error> {
    note_write(std::io::stdout().flush());
    LOST.get()
}

pub fn err(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

/// No style yet, for standard error.
pub fn style() -> Style {
    Style::new().for_stderr()
}

pub fn error(message: &str) {
    // Editors jump to a line that starts with a position.
    if message.starts_with("File ") {
        err(message)
    } else {
        err(format!("{} {message}", style().red().bold().apply_to("error:")))
    }
}

pub fn indented(text: &str) -> String {
    text.lines().map(|line| format!("    {line}").trim_end().to_owned()).collect::<Vec<_>>().join("\n")
}

/// Such as `12,345`.
pub fn grouped(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}
