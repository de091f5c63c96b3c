//! A module under test cannot reach the user's files or network, or outlive repok.
#![cfg(target_os = "linux")]

use std::fs;
use std::io::{ErrorKind, Read};
use std::net::TcpListener;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

/// `repok infer` on a counter whose `poke` also does `effect`. One that starts `sleep` is tested until repok is stopped.
fn command(folder: &Path, effect: &str) -> Command {
    let interface = "type t\nval zero : t\nval next : t -> t\nval poke : t -> unit\n";
    let implementation = format!(
        "type t = int\nlet zero = 0\nlet next n = n + 1\nlet once = lazy ({effect})\nlet poke _ = Lazy.force once\n"
    );
    fs::write(folder.join("counter.mli"), interface).unwrap();
    fs::write(folder.join("counter.ml"), implementation).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_repok"));
    let tests = if effect.contains("sleep") { "4000000000" } else { "1000" };
    command.args(["infer", "counter.ml", "--package", "unix", "--json", "--tests", tests]);
    command.env("REPOK_CACHE_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache")).env("REPOK_TEST_MARK", folder);
    command.env("TMPDIR", folder).current_dir(folder).stdout(Stdio::piped());
    command
}

fn start(folder: &Path, effect: &str) -> Child {
    command(folder, effect).spawn().unwrap()
}

/// The exit code, and the report.
fn finish(mut child: Child) -> (Option<i32>, Value) {
    let mut text = String::new();
    child.stdout.take().unwrap().read_to_string(&mut text).unwrap();
    (child.wait().unwrap().code(), serde_json::from_str(&text).unwrap_or_default())
}

/// The command lines of the live processes that descend from a run in `folder`.
fn processes(folder: &Path) -> Vec<String> {
    let mark = format!("REPOK_TEST_MARK={}\0", folder.display());
    let read =
        |process: &Path, file| String::from_utf8_lossy(&fs::read(process.join(file)).unwrap_or_default()).into_owned();
    let all = fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.path());
    all.filter(|process| read(process, "environ").contains(&mark)).map(|process| read(&process, "cmdline")).collect()
}

fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !holds() {
        assert!(Instant::now() < deadline, "never: {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// Starts a run whose module has started a daemon: a process with no parent, in a session of its own.
fn start_spawning(folder: &Path) -> Child {
    let child = start(
        folder,
        r#"ignore (Unix.create_process "setsid" [| "setsid"; "--fork"; "sleep"; "100" |] Unix.stdin Unix.stdout Unix.stderr)"#,
    );
    eventually("the module starts a process", || processes(folder).iter().any(|line| line.starts_with("sleep")));
    child
}

#[test]
fn writes_outside_the_scratch_folder_are_denied_where_the_kernel_can() {
    let folder = tempfile::tempdir().unwrap();
    let (kept, new) = (folder.path().join("kept"), folder.path().join("new"));
    fs::write(&kept, "precious").unwrap();
    let effect = format!(
        r#"close_out (open_out "relative"); (try Sys.remove {kept:?} with _ -> ()); (try close_out (open_out {new:?}) with _ -> ())"#
    );
    let (code, report) = finish(start(folder.path(), &effect));
    assert_eq!((code, &report["unexercised"]), (Some(0), &serde_json::json!([])), "{report}");
    assert!(!folder.path().join("relative").exists());
    let confined = repok::doctor().unwrap().confines_writes;
    assert_eq!((kept.exists(), new.exists()), (confined, !confined));
}

#[test]
fn a_file_keeps_its_mode_times_and_length_where_the_kernel_can() {
    let folder = tempfile::tempdir().unwrap();
    let kept = folder.path().join("kept");
    fs::write(&kept, "precious").unwrap();
    let before = kept.metadata().unwrap();
    let effect =
        format!("Unix.chmod {kept:?} 0o707; Unix.utimes {kept:?} 1. 1.; try Unix.truncate {kept:?} 0 with _ -> ()");
    let (code, report) = finish(start(folder.path(), &effect));
    assert_eq!((code, &report["unexercised"]), (Some(0), &serde_json::json!([])), "{report}");
    let after = kept.metadata().unwrap();
    let diagnosis = repok::doctor().unwrap();
    assert_eq!(after.mode() == before.mode() && after.mtime() != 1, diagnosis.confines_attributes);
    assert_eq!(after.len() == before.len(), diagnosis.confines_truncation);
}

#[test]
fn tcp_is_denied_where_the_kernel_can() {
    let folder = tempfile::tempdir().unwrap();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let port = listener.local_addr().unwrap().port();
    let effect = format!("Unix.(connect (socket PF_INET SOCK_STREAM 0) (ADDR_INET (inet_addr_loopback, {port})))");
    assert_eq!(finish(start(folder.path(), &effect)).0, Some(0));
    let refused = listener.accept().is_err_and(|error| error.kind() == ErrorKind::WouldBlock);
    assert_eq!(refused, repok::doctor().unwrap().confines_tcp);
}

#[test]
fn an_interrupt_reports_and_leaves_no_process() {
    let folder = tempfile::tempdir().unwrap();
    let child = start_spawning(folder.path());
    kill(Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
    let (code, report) = finish(child);
    assert_eq!((code, report["status"].as_str()), (Some(3), Some("gave_up")));
    assert!(report["message"].as_str().unwrap().starts_with("Interrupted"));
    eventually("all processes end", || processes(folder.path()).is_empty());
}

#[test]
fn killing_repok_leaves_no_process() {
    let folder = tempfile::tempdir().unwrap();
    let mut child = start_spawning(folder.path());
    child.kill().unwrap();
    assert_eq!(finish(child).0, None);
    eventually("all processes end", || processes(folder.path()).is_empty());
}

#[test]
fn killing_repok_leaves_no_process_of_its_group_on_the_portable_back_end() {
    let folder = tempfile::tempdir().unwrap();
    let effect = r#"ignore (Unix.create_process "sleep" [| "sleep"; "100" |] Unix.stdin Unix.stdout Unix.stderr)"#;
    let mut child = command(folder.path(), effect).env("REPOK_PORTABLE", "1").spawn().unwrap();
    eventually("the module starts a process", || processes(folder.path()).iter().any(|line| line.starts_with("sleep")));
    child.kill().unwrap();
    assert_eq!(finish(child).0, None);
    eventually("all processes end", || processes(folder.path()).is_empty());
}
