//! Runs the scripts of `docs/faults.md`, and has `scan` find a sample of its faults, for each library that is installed at
//! the version which the page gives.

use std::fs;
use std::process::Command;

struct Library<'a> {
    package: &'a str,
    version: &'a str,
    scripts: Vec<&'a str>,
}

/// A section opens with a line such as "## Name 1.0 (`package`)".
fn library(section: &str) -> Option<Library<'_>> {
    let (title, package) = section.lines().next()?.strip_suffix("`)")?.split_once(" (`")?;
    let scripts = section.split("```ocaml\n").skip(1).filter_map(|block| block.split("```").next()).collect();
    Some(Library { package, version: title.rsplit(' ').next()?, scripts })
}

fn libraries() -> Vec<Library<'static>> {
    include_str!("../docs/faults.md").split("\n## ").filter_map(library).collect()
}

fn is_installed(library: &Library<'_>) -> bool {
    let question = match library.package {
        "stdlib" => vec!["ocamlopt", "-version"],
        package => vec!["query", "-format", "%v", package],
    };
    let answer = Command::new("ocamlfind").args(question).output().unwrap().stdout;
    String::from_utf8_lossy(&answer).trim().trim_start_matches('v') == library.version
}

#[test]
fn each_script_compiles_and_fails() {
    let libraries = libraries();
    assert!(libraries.len() > 1 && libraries.iter().all(|library| !library.scripts.is_empty()));
    let work = tempfile::tempdir().unwrap();
    for library in libraries.iter().filter(|library| is_installed(library)) {
        println!("{} {}: {} scripts", library.package, library.version, library.scripts.len());
        for script in &library.scripts {
            fs::write(work.path().join("script.ml"), script).unwrap();
            let flags = ["ocamlopt", "-w", "-a", "-package", library.package, "-linkpkg", "script.ml", "-o", "script"];
            let built = Command::new("ocamlfind").args(flags).current_dir(work.path()).output().unwrap();
            assert!(built.status.success(), "{script}\n{}", String::from_utf8_lossy(&built.stderr));
            assert!(!Command::new(work.path().join("script")).output().unwrap().status.success(), "{script}");
        }
    }
}

/// A sample of the page: a package, a target, and the operations that its scan must show.
const SAMPLE: [(&str, &str, &[&str]); 2] =
    [("stdlib", "Ephemeron.K1.Make", &["filter_map_inplace"]), ("batteries", "BatSubstring", &["slice"])];

#[test]
fn a_scan_finds_a_sample_of_them() {
    let libraries = libraries();
    for (package, target, operations) in SAMPLE {
        let library = libraries.iter().find(|library| library.package == package).unwrap();
        assert!(operations.iter().all(|operation| library.scripts.iter().any(|script| script.contains(operation))));
        if !is_installed(library) {
            continue;
        }
        let mut scan = Command::new(env!("CARGO_BIN_EXE_repok"));
        scan.env("REPOK_CACHE_DIR", std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"));
        let output = scan.args(["scan", target, "--package", package, "--tests", "20000", "--json"]).output().unwrap();
        let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        let findings = report["reports"][0]["findings"].as_array().unwrap();
        for operation in operations {
            assert!(findings.iter().any(|finding| finding["operation"] == *operation), "{target}: {findings:#?}");
        }
    }
}
