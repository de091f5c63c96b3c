//! What a folder's `dune` file, and the project around it, say.

use std::path::{Path, PathBuf};

use super::files::{files_in, has_extension, text_or_empty};
use super::sexp::{self, Sexp};

/// A version of dune's language.
pub type Language = (u32, u32);

/// The stanzas of a `dune` file. There are none if it is missing, or is an OCaml script.
pub struct DuneFile {
    pub stanzas: Vec<Sexp>,
}

/// The dune project that a folder is in.
pub fn project_root(folder: &Path) -> Option<&Path> {
    folder.ancestors().find(|folder| folder.join("dune-project").exists())
}

/// The language of the project that a folder is in.
pub fn language(folder: &Path) -> Language {
    let declared = || {
        let stanzas = sexp::parse(&text_or_empty(&project_root(folder)?.join("dune-project")))?;
        let (major, minor) = stanzas.first()?.atoms().get(2)?.split_once('.')?;
        major.parse().ok().zip(minor.parse().ok())
    };
    declared().unwrap_or((1, 0))
}

/// How many packages the project that a folder is in has.
pub fn package_count(folder: &Path) -> usize {
    let Some(root) = project_root(folder) else { return 0 };
    let files = files_in(root).iter().filter(|file| has_extension(file, &["opam"])).count();
    let stanzas = sexp::parse(&text_or_empty(&root.join("dune-project"))).unwrap_or_default();
    files.max(stanzas.iter().filter(|stanza| stanza.starts_with(&["package"])).count())
}

/// The folders of the project's own code, from this one down.
pub fn source_folders(folder: &Path) -> Vec<PathBuf> {
    let rules = DuneFile::read(folder);
    let is_seen = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        path.is_dir() && !path.is_symlink() && !name.starts_with(['.', '_']) && !rules.excludes(&name)
    };
    let inner = files_in(folder).into_iter().filter(is_seen).flat_map(|inner| source_folders(&inner));
    std::iter::once(folder.to_owned()).chain(inner).collect()
}

/// The libraries that the project of this folder installs, or links into a program that it installs.
pub fn shipped_libraries(folder: &Path) -> Vec<String> {
    let files: Vec<DuneFile> =
        project_root(folder).into_iter().flat_map(source_folders).map(|folder| DuneFile::read(&folder)).collect();
    let libraries = || files.iter().flat_map(DuneFile::libraries);
    let is_public = |library: &&Sexp| library.field("public_name").or(library.field("package")).is_some();
    let mut pending: Vec<&Sexp> =
        files.iter().flat_map(DuneFile::installed_programs).chain(libraries().filter(is_public)).collect();
    let mut shipped: Vec<String> = libraries().filter(is_public).filter_map(library_name).map(str::to_owned).collect();
    while let Some(stanza) = pending.pop() {
        for used in stanza.find("libraries").map(Sexp::atoms).unwrap_or_default().into_iter().skip(1) {
            if !shipped.iter().any(|known| known == used) {
                shipped.push(used.to_owned());
                pending.extend(libraries().filter(|library| library_name(library) == Some(used)));
            }
        }
    }
    shipped
}

fn library_name(stanza: &Sexp) -> Option<&str> {
    stanza.field("name").or(stanza.field("public_name"))
}

/// The main modules of an `executable` or `executables` stanza.
pub fn program_names(stanza: &Sexp) -> Vec<&str> {
    let names = stanza.items().iter().find(|field| field.starts_with(&["name"]) || field.starts_with(&["names"]));
    names.map_or(Vec::from_iter(stanza.field("public_name")), |names| names.atoms().split_off(1))
}

impl DuneFile {
    /// With the stanzas of the files that it includes.
    pub fn read(folder: &Path) -> Self {
        let mut stanzas = sexp::parse(&text_or_empty(&folder.join("dune"))).unwrap_or_default();
        let included = stanzas.iter().filter(|stanza| stanza.starts_with(&["include"]));
        let included: Vec<String> =
            included.filter_map(|stanza| Some(text_or_empty(&folder.join(stanza.atoms().get(1)?)))).collect();
        stanzas.extend(included.iter().filter_map(|text| sexp::parse(text)).flatten());
        Self { stanzas }
    }

    /// Whether some stanza starts with these atoms.
    pub fn has(&self, atoms: &[&str]) -> bool {
        self.stanzas.iter().any(|stanza| stanza.starts_with(atoms))
    }

    /// Whether its stanzas take the modules of the folders below.
    pub fn spans_folders(&self) -> bool {
        self.has(&["include_subdirs"]) && !self.has(&["include_subdirs", "no"])
    }

    /// Whether it marks this folder inside it as not the project's own code.
    fn excludes(&self, name: &str) -> bool {
        let excluding = ["vendored_dirs", "data_only_dirs", "ignored_subdirs"];
        let lists = self.stanzas.iter().filter(|stanza| excluding.iter().any(|head| stanza.starts_with(&[head])));
        lists.flat_map(|stanza| stanza.atoms().split_off(1)).any(|listed| listed == name || listed == "*")
            || self.ignores(name)
    }

    /// Whether it names the only folders that dune is to look at, and this is not one. A pattern may stand for any.
    fn ignores(&self, name: &str) -> bool {
        let is_other = |listed: &&str| *listed != name && !listed.contains([':', '*', '?', '[', '{', '\\']);
        self.stanzas.iter().any(|stanza| stanza.starts_with(&["dirs"]) && stanza.atoms().iter().skip(1).all(is_other))
    }

    pub fn libraries(&self) -> impl Iterator<Item = &Sexp> {
        self.stanzas.iter().filter(|stanza| stanza.starts_with(&["library"]))
    }

    pub fn library(&self, name: &str) -> Option<&Sexp> {
        self.libraries().find(|library| library_name(library) == Some(name))
    }

    pub fn programs(&self) -> impl Iterator<Item = &Sexp> {
        self.stanzas.iter().filter(|stanza| stanza.starts_with(&["executable"]) || stanza.starts_with(&["executables"]))
    }

    /// Its programs that are a product, and no benchmark or generator.
    pub fn installed_programs(&self) -> impl Iterator<Item = &Sexp> {
        let installs = self
            .stanzas
            .iter()
            .any(|stanza| stanza.starts_with(&["install"]) && stanza.field("section") == Some("bin"));
        self.programs()
            .filter(move |stanza| installs || stanza.field("public_name").or(stanza.field("public_names")).is_some())
    }

    /// Whether it may make source files that the folder does not have.
    pub fn generates(&self) -> bool {
        let makers = ["ocamllex", "ocamlyacc", "menhir", "copy_files", "copy_files#"];
        let makes = |stanza: &Sexp| match stanza.starts_with(&["rule"]) {
            true => stanza.field("alias").is_none() && stanza.atoms().iter().any(|atom| atom.contains(".ml")),
            false => makers.iter().any(|head| stanza.starts_with(&[head])) || stanza.find("select").is_some(),
        };
        self.stanzas.iter().any(makes)
    }

    /// The package that installs this library.
    pub fn package(&self, library: &str) -> Option<&str> {
        let stanza = self.library(library)?;
        stanza.field("package").or_else(|| stanza.field("public_name")?.split('.').next())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn project() -> tempfile::TempDir {
        let files = [
            ("dune-project", "(lang dune 3.16) (package (name app)) (package (name tools))"),
            ("dune", "(vendored_dirs vendor) (include more.inc)"),
            ("more.inc", "(executable (name main) (public_name app) (libraries inner))"),
            ("lib/dune", "(library (name inner) (libraries base)) (library (name api) (public_name tools.api))"),
            ("test/dune", "(library (name helpers)) (executables (names one two)) (ocamllex lexer)"),
            ("vendor/dune", "(library (public_name theirs))"),
            ("_build/dune", ""),
        ];
        let root = tempfile::tempdir().unwrap();
        for (file, text) in files {
            std::fs::create_dir_all(root.path().join(file).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(file), text).unwrap();
        }
        root
    }

    #[test]
    fn a_project_is_read_from_any_of_its_folders() {
        let root = project();
        let [lib, test] = ["lib", "test"].map(|folder| root.path().join(folder));
        assert_eq!(language(&lib), (3, 16));
        assert_eq!(package_count(&lib), 2);
        assert_eq!(shipped_libraries(&test), ["api", "inner", "base"]);
        assert_eq!(source_folders(root.path()), [root.path(), &lib, &test]);
    }

    #[test]
    fn a_folder_that_dune_is_told_to_pass_over_has_no_sources() {
        let root = project();
        let count = |rules| {
            std::fs::write(root.path().join("dune"), rules).unwrap();
            source_folders(root.path()).len()
        };
        assert_eq!(["(dirs lib)", "(dirs lib test)", "(dirs :standard .hidden)", "(dirs l*)"].map(count), [2, 3, 4, 4]);
    }

    #[test]
    fn stanzas_are_found_by_what_they_build() {
        let root = project();
        let [top, lib, test] = ["", "lib", "test"].map(|folder| DuneFile::read(&root.path().join(folder)));
        assert_eq!(Vec::from_iter(top.installed_programs().flat_map(program_names)), ["main"]);
        assert_eq!(Vec::from_iter(test.programs().flat_map(program_names)), ["one", "two"]);
        assert_eq!(test.installed_programs().count(), 0);
        assert_eq!([lib.package("api"), lib.package("inner")], [Some("tools"), None]);
        assert_eq!([lib.generates(), test.generates()], [false, true]);
    }
}
