//! `repok init`: adds the rules that make `dune test` guard an invariant.

use std::fs;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::Options;
use super::infer::{Faults, infer_loaded};
use super::session::{Clock, Session};
use crate::emit::{Guard, rules};
use crate::load::{Error, Module, Owner, Sexp, parse_sexps, write_atomically};
use crate::report::{Report, Status};

/// What [`init`] did for one module.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Initialised {
    /// The `dune` file that guards the module.
    pub dune_file: PathBuf,
    /// Whether rules were added to it. They are not if it has them, or if inference fails.
    pub changed: bool,
    /// The file that holds the invariant, unless the module does.
    pub invariant_file: Option<PathBuf>,
    /// The inference, if one was run.
    pub inference: Option<Report>,
}

/// The way from the folder `from` to the file `to`.
fn relative(from: &Path, to: &Path) -> Result<String, Error> {
    let folder = to.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let to = folder.canonicalize().map_err(Error::io(to))?.join(to.file_name().unwrap_or_default());
    let shared = std::iter::zip(from.components(), to.components()).take_while(|(a, b)| a == b).count();
    let up: PathBuf = from.components().skip(shared).map(|_| "..").collect();
    Ok(up.join(to.components().skip(shared).collect::<PathBuf>()).display().to_string())
}

/// The options that the rules must repeat.
fn flags(options: &Options, spec: Option<&String>) -> Vec<String> {
    let defaults = Options::new("");
    let valued = [
        ("--spec", Vec::from_iter(spec.cloned())),
        ("--package", options.packages.clone()),
        ("--module", Vec::from_iter(options.module.clone())),
        ("--type", Vec::from_iter(options.type_name.clone())),
        ("--skip", options.skip.clone()),
        ("--seed", Vec::from_iter((options.seed != defaults.seed).then(|| options.seed.to_string()))),
        (
            "--timeout",
            Vec::from_iter((options.timeout != defaults.timeout).then(|| options.timeout.as_secs_f64().to_string())),
        ),
        ("--tests", Vec::from_iter(options.tests.map(|tests| tests.to_string()))),
    ];
    let pairs = valued
        .into_iter()
        .flat_map(|(flag, values)| values.into_iter().flat_map(move |value| [flag.to_owned(), value]));
    pairs.chain(options.strict.then(|| "--strict".to_owned())).collect()
}

/// Adds rules for the target, a source file of a dune project, to its `dune` file. If the module
/// has no invariant, one is inferred into a file beside it.
pub fn init(options: &Options) -> Result<Initialised, Error> {
    let (clock, source) = (Clock::start(options), Path::new(&options.target));
    let module = Module::load(&options.request())?;
    let session = Session::new(options, &module)?;
    session.require_values()?;
    let project = module.project().ok_or_else(|| {
        Error::Input(format!(
            "{} is not a module of a dune project. Give init a .ml file that a library or executable stanza includes.",
            source.display()
        ))
    })?;
    let home = project.root.join(&project.home);
    let here = std::env::current_dir().and_then(|here| here.canonicalize()).map_err(Error::io(Path::new(".")))?;
    let dune_file = PathBuf::from(relative(&here, &home.join("dune"))?);
    let existing = fs::read(&dune_file).map_err(Error::io(&dune_file))?;
    let stanzas = parse_sexps(&String::from_utf8_lossy(&existing)).filter(|_| !existing.starts_with(b"(* -*- tuareg"));
    let stanzas = stanzas.ok_or_else(|| {
        Error::Input(format!(
            "{} is not a plain dune file, so repok cannot add to it. Write the rule by hand.",
            dune_file.display()
        ))
    })?;

    let choices: Vec<&String> = options.module.iter().chain(&options.type_name).collect();
    let tag: String = choices
        .iter()
        .map(|choice| {
            format!(".{}", choice.replace(|c: char| !c.is_alphanumeric(), "_").trim_end_matches('_').to_lowercase())
        })
        .collect();
    let inferred = (options.invariant.is_none() && !module.has_invariant())
        .then(|| source.with_extension(&format!("{tag}.invariant.ml")[1..]));
    let mut done = Initialised {
        dune_file,
        changed: false,
        invariant_file: options.invariant.clone().or(inferred.clone()),
        inference: None,
    };
    if let Some(file) = inferred.as_ref().filter(|file| !file.exists()) {
        let report = done.inference.insert(infer_loaded(&session, &clock, Faults::Tolerated)?);
        match (report.status, &report.invariant) {
            (Status::Invariant, Some(text)) => write_atomically(file, text.as_bytes())?,
            _ => return Ok(done),
        }
    }

    let own = relative(&home, source)?;
    let guards = |stanza: &Sexp| {
        ["repok", "check", &own]
            .iter()
            .copied()
            .chain(choices.iter().map(|choice| choice.as_str()))
            .all(|word| stanza.contains(word))
    };
    if stanzas.iter().any(guards) {
        return Ok(done);
    }
    let [spec, invariant] =
        [&options.spec, &done.invariant_file].map(|path| path.as_ref().map(|path| relative(&home, path)).transpose());
    let (spec, invariant, interface) = (spec?, invariant?, source.with_extension("mli"));
    let spans_folders = stanzas.iter().any(|stanza| stanza.starts_with(&["include_subdirs"]) && !stanza.contains("no"));
    let (library, linked) = match &project.owner {
        Owner::Library(name) if spans_folders => (None, Some(format!("{name}.cmxa"))),
        Owner::Library(name) => (Some(name.as_str()), None),
        Owner::Executable(name) => (None, Some(format!("{name}.exe"))),
    };
    let added = rules(&Guard {
        source: &own,
        module: &source.file_stem().unwrap_or_default().to_string_lossy(),
        library,
        dependencies: interface
            .exists()
            .then(|| relative(&home, &interface))
            .transpose()?
            .into_iter()
            .chain(spec.clone())
            .chain(linked)
            .collect(),
        options: &flags(options, spec.as_ref()),
        invariant: invariant.as_deref(),
        inferred: inferred.is_some(),
        has_anchor: library
            .is_some_and(|name| stanzas.iter().any(|stanza| stanza.starts_with(&["subdir", &format!("repok_{name}")]))),
    });
    let added = if existing.ends_with(b"\n") { added } else { format!("\n{added}") };
    let added = if existing.windows(2).any(|pair| pair == b"\r\n") { added.replace('\n', "\r\n") } else { added };
    write_atomically(&done.dune_file, &[&existing, added.as_bytes()].concat())?;
    done.changed = true;
    Ok(done)
}
