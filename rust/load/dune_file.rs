//! What a folder's `dune` file, and the project around it, say.

use std::fs;
use std::path::Path;

use super::cache::files_in;
use super::sexp::{self, Sexp};

/// A version of dune's language.
pub type Language = (u32, u32);

/// The stanzas of a `dune` file. There are none if it is missing, or is an OCaml script.
pub struct DuneFile {
    pub stanzas: Vec<Sexp>,
}

pub fn text(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}

/// The dune project that a folder is in.
pub fn project_root(folder: &Path) -> Option<&Path> {
    folder.ancestors().find(|folder| folder.join("dune-project").exists())
}

/// The language of the project that a folder is in.
pub fn language(folder: &Path) -> Language {
    let declared = || {
        let stanzas = sexp::parse(&text(&project_root(folder)?.join("dune-project")))?;
        let (major, minor) = stanzas.first()?.atoms().get(2)?.split_once('.')?;
        major.parse().ok().zip(minor.parse().ok())
    };
    declared().unwrap_or((1, 0))
}

/// How many packages the project that a folder is in has.
pub fn package_count(folder: &Path) -> usize {
    let Some(root) = project_root(folder) else { return 0 };
    let files = files_in(root).iter().filter(|file| file.extension().is_some_and(|kind| kind == "opam")).count();
    let stanzas = sexp::parse(&text(&root.join("dune-project"))).unwrap_or_default();
    files.max(stanzas.iter().filter(|stanza| stanza.starts_with(&["package"])).count())
}

impl DuneFile {
    pub fn read(folder: &Path) -> Self {
        let mut stanzas = sexp::parse(&text(&folder.join("dune"))).unwrap_or_default();
        let included = stanzas.iter().filter(|stanza| stanza.starts_with(&["include"]));
        let included: Vec<String> =
            included.filter_map(|stanza| Some(text(&folder.join(stanza.atoms().get(1)?)))).collect();
        stanzas.extend(included.iter().filter_map(|text| sexp::parse(text)).flatten());
        Self { stanzas }
    }

    pub fn has(&self, atoms: &[&str]) -> bool {
        self.stanzas.iter().any(|stanza| stanza.starts_with(atoms))
    }

    /// Whether its stanzas take the modules of the folders below.
    pub fn spans_folders(&self) -> bool {
        self.has(&["include_subdirs"]) && !self.has(&["include_subdirs", "no"])
    }

    /// Whether it marks this folder inside it as not the project's own code.
    pub fn disowns(&self, name: &str) -> bool {
        let disowning = ["vendored_dirs", "data_only_dirs", "ignored_subdirs"];
        let lists = self.stanzas.iter().filter(|stanza| disowning.iter().any(|head| stanza.starts_with(&[head])));
        lists.flat_map(|stanza| stanza.atoms().split_off(1)).any(|listed| listed == name || listed == "*")
    }

    pub fn library(&self, name: &str) -> Option<&Sexp> {
        let is_named = |stanza: &Sexp| stanza.field("name").or(stanza.field("public_name")) == Some(name);
        self.stanzas.iter().find(|stanza| stanza.starts_with(&["library"]) && is_named(stanza))
    }

    /// The package that installs this library.
    pub fn package(&self, library: &str) -> Option<&str> {
        let stanza = self.library(library)?;
        stanza.field("package").or_else(|| stanza.field("public_name")?.split('.').next())
    }
}
