//! Makes one job of a command panic, and sees that the command fails with an error which says whose fault that is.

use std::fmt::Debug;
use std::fs;

use tempfile::TempDir;

use crate::driver::audit::scan_type;
use crate::driver::{Options, Strategy, bench, check, diff, infer, init_all, monitor, scan};
use crate::exec::JOBS_BEFORE_PANIC;
use crate::load::Error;

const INTERFACE: &str = "type t\nval empty : t\nval push : int -> t -> t\nval to_list : t -> int list\n";
const PILE: &str = "type t = { items : int list; count : int }\nlet empty = { items = []; count = 0 }\n\
    let push x t = { items = x :: t.items; count = t.count + 1 }\nlet to_list t = t.items\n";
const INVARIANT: &str = "let invariant t = t.count = List.length t.items\n";

/// A folder with a small module, which ends in `code` and `interface`.
fn pile(code: &str, interface: &str) -> (TempDir, Options) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("pile.ml");
    fs::write(&file, [PILE, code].concat()).unwrap();
    fs::write(file.with_extension("mli"), [INTERFACE, interface].concat()).unwrap();
    (folder, Options { tests: Some(1000), ..Options::new(file.display().to_string()) })
}

/// Has the job with this number panic, and expects an internal error.
fn fails_at<T: Debug>(job: usize, command: impl Fn() -> Result<T, Error>) {
    JOBS_BEFORE_PANIC.set(Some(job));
    let outcome = command();
    assert!(
        matches!(&outcome, Err(Error::Internal(said)) if said == "a test asked for this"),
        "job {job}: {outcome:?}"
    );
}

/// Counts the command's jobs. Then has every `stride`th panic, and the last two, in one run each.
fn fails_throughout<T: Debug>(stride: usize, command: impl Fn() -> Result<T, Error>) {
    JOBS_BEFORE_PANIC.set(Some(usize::MAX));
    command().unwrap();
    let jobs = usize::MAX - JOBS_BEFORE_PANIC.get().unwrap();
    assert!(jobs > 0);
    (0..jobs).filter(|job| job % stride == 0 || job + 2 >= jobs).for_each(|job| fails_at(job, &command));
}

#[test]
fn check_and_monitor_fail() {
    let (_folder, options) = pile(INVARIANT, "");
    fails_throughout(1, || check(&options));
    fails_throughout(1, || monitor(&options));
}

#[test]
fn infer_and_bench_fail() {
    let (folder, options) = pile("", "");
    fails_throughout(3, || infer(&options));
    fails_at(2, || bench(&[folder.path().to_owned()], &[Strategy::Repok], &options, |_| ()));
}

#[test]
fn scan_fails() {
    let (_folder, options) =
        pile(&["let clear t = { t with items = [] }\n", INVARIANT].concat(), "val clear : t -> t\n");
    fails_throughout(17, || scan_type(&options));
    fails_at(0, || scan(std::slice::from_ref(&options.target), &options, |_| ()));
}

#[test]
fn diff_fails() {
    let (_folder, options) = pile("", "");
    fails_at(0, || diff(&options.target, &options.target, &options));
}

#[test]
fn init_fails_and_writes_nothing() {
    let (folder, options) = pile("", "");
    let stanza = "(library (name piles))\n";
    fs::write(folder.path().join("dune-project"), "(lang dune 2.9)\n").unwrap();
    fs::write(folder.path().join("dune"), stanza).unwrap();
    fails_at(1, || init_all(&[folder.path().display().to_string()], &options, |_| ()));
    assert_eq!(fs::read_to_string(folder.path().join("dune")).unwrap(), stanza);
}
