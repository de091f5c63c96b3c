//! Runs a project's own `dune test`, with some of its source files replaced.
//!
//! The files may be generated or preprocessed, so they are replaced at the last moment: `OCAMLPARAM` gives every run of the
//! compiler one more ppx. Dune cannot see that, so the build has a folder of its own and no shared cache.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use super::files::{text_or_empty, write};
use super::process::watch;
use super::project::MONITORED;
use super::toolchain::Toolchain;
use super::{Error, cache, workspace};
use crate::emit::{Enclosed, shell_word};

/// A source file, and the code to put in and around it.
pub struct Replacement {
    /// The file as the compiler is given it, from the root.
    pub source: PathBuf,
    pub text: Enclosed,
    /// Where in the file `text.inside` goes, as in a placement.
    pub offset: i64,
}

/// How the tests ended.
pub enum Ending {
    Passed,
    /// With what dune printed.
    Failed(String),
    Stopped,
}

pub struct TestRun {
    pub ending: Ending,
    /// The records that each replacement has logged.
    pub logs: Vec<Vec<String>>,
}

/// The ppx command that makes these replacements. It keeps its files in `folder`.
pub fn rewriter(toolchain: &Toolchain, folder: &Path, replacements: &[Replacement]) -> Result<String, Error> {
    let plan = folder.join("plan");
    for (number, Replacement { source, text, offset }) in replacements.iter().enumerate() {
        let folder = &plan.join(number.to_string());
        fs::create_dir_all(folder).map_err(Error::io(folder))?;
        write(folder, "source", source.as_os_str().as_encoded_bytes())?;
        write(folder, "offset", offset.to_string())?;
        write(folder, "inside.ml", &text.inside)?;
        write(folder, "around.ml", &text.around)?;
    }
    let [program, plan] = [toolchain.tools()?.join("reflect"), plan].map(|path| shell_word(&path.to_string_lossy()));
    Ok(format!("{program} enclose {plan}"))
}

/// Runs the tests of the workspace at `root`, for as long as they `may_go_on`.
pub fn run_tests(root: &Path, replacements: &[Replacement], may_go_on: &dyn Fn() -> bool) -> Result<TestRun, Error> {
    let toolchain = workspace::toolchain_for(root)?;
    let work = cache::scratch()?;
    let folder = work.path();
    let mut command = workspace::dune("runtest", root, &folder.join("_build"));
    let (settings, _) = workspace::with_one_context(&text_or_empty(&root.join("dune-workspace")));
    if !settings.is_empty() {
        write(folder, "dune-workspace", settings)?;
        command.arg("--workspace").arg(folder.join("dune-workspace"));
    }
    command.env("OCAMLPARAM", format!("|_|w=-a|ppx={}", rewriter(&toolchain, folder, replacements)?));
    command.env(MONITORED, folder).stdin(Stdio::null());
    let output = folder.join("output");
    let open = || fs::File::create(&output).and_then(|file| Ok((file.try_clone()?, file)));
    let (stdout, stderr) = open().map_err(Error::io(&output))?;
    let ending = match watch(command.stdout(stdout).stderr(stderr), may_go_on)? {
        Some(true) => Ending::Passed,
        Some(false) => Ending::Failed(text_or_empty(&output)),
        None => Ending::Stopped,
    };
    let records = |number: usize| {
        text_or_empty(&folder.join(number.to_string())).split_terminator('\0').map(str::to_owned).collect()
    };
    Ok(TestRun { ending, logs: (0..replacements.len()).map(records).collect() })
}
