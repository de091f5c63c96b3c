//! The command line: arguments, progress and reports, over the library's public API.
//!
//! This file turns whatever stops a command into a message and an exit code. `commands` runs each one.

mod args;
mod bench;
mod commands;
mod diff;
mod doctor;
mod explain;
mod init;
mod output;
mod prove;
mod report;
mod scan;
mod terminal;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;

use clap::Parser;
use repok::{Error, Status};
use serde_json::json;

use self::args::Arguments;
use self::commands::exit_code;
use self::output::{err, print_json};
use self::terminal::Terminal;

/// The exit code of every error.
const USAGE: u8 = 2;

pub fn main() -> ExitCode {
    let code = unless_panic(wants_json(), command);
    match output::lost_output() {
        Some(error) => fail(false, &format!("Cannot write to standard output: {error}.")),
        None => code,
    }
}

/// For when the arguments cannot be parsed, or have not yet been.
fn wants_json() -> bool {
    std::env::args_os().any(|arg| arg == "--json")
}

fn unless_panic(json: bool, work: impl FnOnce() -> ExitCode) -> ExitCode {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let said = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        fail(json, &Error::Internal(said.unwrap_or_default().to_owned()).to_string())
    })
}

fn command() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) if error.use_stderr() && wants_json() => {
            return fail(true, error.to_string().trim().trim_start_matches("error: "));
        }
        Err(error) if error.use_stderr() => error.exit(),
        Err(help) => {
            output::note_write(help.print());
            return ExitCode::SUCCESS;
        }
    };
    let terminal = Terminal::new(arguments.json);
    let outcome = commands::run(&terminal, arguments.command);
    terminal.stop_spinner();
    match outcome {
        Ok(code) => ExitCode::from(code),
        Err(error @ Error::Internal(_)) => fail(terminal.json, &error.to_string()),
        // Ctrl-C also reaches the compiler, whose death is then no fault of the user's code.
        Err(_) if terminal.is_cancelled() => give_up(terminal.json, "Interrupted before any test was run."),
        // The same goes for a compiler that the deadline has ended.
        Err(_) if terminal.is_past_deadline() => give_up(terminal.json, &Error::TimedOut.to_string()),
        Err(error) => fail(terminal.json, &error.to_string()),
    }
}

fn give_up(json: bool, message: &str) -> ExitCode {
    match json {
        true => print_json(json!({ "status": "gave_up", "message": message })),
        false => err(message),
    }
    ExitCode::from(exit_code(Status::GaveUp))
}

fn fail(json: bool, message: &str) -> ExitCode {
    match json {
        true => print_json(json!({ "status": "error", "message": message })),
        false => output::error(message),
    }
    ExitCode::from(USAGE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_an_error() {
        assert_eq!(unless_panic(false, || panic!("a slip")), ExitCode::from(USAGE));
    }
}
