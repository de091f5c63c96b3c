//! Finds the modules of a dune project that a change can affect, with no build.
//!
//! It errs toward too many. A module is affected if its source has changed, if it names one that is affected, or if the
//! rules of its folder have changed or use something that has.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use super::cache::files_in;
use super::dune_file::{DuneFile, text};

const SOURCES: [&str; 4] = ["ml", "mli", "mll", "mly"];
const FOREIGN: [&str; 5] = ["c", "h", "cc", "cpp", "inc"];

/// The paths are from the root of the project. A module goes by its `.ml` file, even if that is generated.
#[derive(Default, Debug)]
pub struct Affected {
    pub modules: BTreeSet<PathBuf>,
    /// The source files that differ, or that only one version has.
    pub changed: BTreeSet<PathBuf>,
}

fn has_extension(file: &Path, extensions: &[&str]) -> bool {
    file.extension().is_some_and(|own| extensions.iter().any(|extension| own == *extension))
}

/// Dune takes no file for a module if its name has a second dot.
fn is_source(file: &Path) -> bool {
    has_extension(file, &SOURCES) && file.with_extension("").extension().is_none()
}

/// The files that dune can see, those of vendored folders too.
fn files(root: &Path, folder: &Path, found: &mut BTreeSet<PathBuf>) {
    for path in files_in(&root.join(folder)) {
        let name = path.file_name().unwrap_or_default();
        if !path.is_dir() {
            found.insert(folder.join(name));
        } else if !path.is_symlink() && !name.to_string_lossy().starts_with(['.', '_']) && name != "node_modules" {
            files(root, &folder.join(name), found);
        }
    }
}

/// In lower case, as the name of a module's file may be.
fn capitalised_words(text: &str) -> BTreeSet<String> {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').flat_map(|word| word.split("__"));
    words.filter(|word| word.starts_with(char::is_uppercase)).map(str::to_lowercase).collect()
}

fn stem(file: &Path) -> String {
    file.file_stem().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Whether a dune file opens this module everywhere, runs it, or reads this file.
fn is_used_by(rules: &str, file: &Path) -> bool {
    let words: Vec<&str> =
        rules.split(|c: char| c.is_whitespace() || "()\"/:{}".contains(c)).filter(|word| !word.is_empty()).collect();
    let (name, module) = (file.file_name().unwrap_or_default().to_string_lossy(), stem(file));
    let is_opened = |pair: &[&str]| pair[0] == "-open" && capitalised_words(pair[1]).contains(&module);
    words.iter().any(|word| *word == name || word.strip_suffix(".exe") == Some(&module))
        || is_source(file) && words.windows(2).any(is_opened)
}

pub fn affected(old: &Path, new: &Path) -> Affected {
    let mut all = BTreeSet::new();
    [old, new].into_iter().for_each(|root| files(root, Path::new(""), &mut all));
    let dune_files = all.iter().filter(|file| file.ends_with("dune"));
    let rules: BTreeMap<&Path, String> =
        dune_files.filter_map(|file| Some((file.parent()?, text(&new.join(file))))).collect();
    let is_rule =
        |file: &Path| file.ends_with("dune") || file.ends_with("dune-project") || has_extension(file, &FOREIGN);
    let matters = |file: &Path| {
        is_source(file)
            || is_rule(file)
            || rules.values().any(|rules| rules.contains(&*file.file_name().unwrap_or_default().to_string_lossy()))
    };
    let differs = |file: &&PathBuf| matters(file) && fs::read(old.join(file)).ok() != fs::read(new.join(file)).ok();
    let mut pending: Vec<&PathBuf> = all.iter().filter(differs).collect();
    let changed = pending
        .iter()
        .filter(|file| is_source(file) || has_extension(file, &FOREIGN))
        .map(|&file| file.clone())
        .collect();
    let sources = all.iter().filter(|file| is_source(file) && !pending.is_empty());
    let named: Vec<(&PathBuf, BTreeSet<String>)> =
        sources.map(|file| (file, capitalised_words(&text(&new.join(file))))).collect();
    let mut seen: BTreeSet<&PathBuf> = pending.iter().copied().collect();
    while let Some(file) = pending.pop() {
        let (folder, module) = (file.parent().unwrap_or(file), stem(file));
        let mut folders: Vec<&Path> =
            rules.iter().filter(|(_, rules)| is_used_by(rules, file)).map(|(folder, _)| *folder).collect();
        folders.extend(is_rule(file).then_some(folder));
        // A preprocessor is named by its library.
        let libraries = DuneFile::read(&new.join(folder));
        let libraries: Vec<&str> = libraries
            .stanzas
            .iter()
            .flat_map(|stanza| [stanza.field("name"), stanza.field("public_name")])
            .flatten()
            .collect();
        let preprocesses = |rules: &str| {
            rules.split("pps ").skip(1).any(|rest| {
                rest.split(')').next().unwrap_or_default().split_whitespace().any(|name| libraries.contains(&name))
            })
        };
        folders.extend(rules.iter().filter(|(_, rules)| preprocesses(rules)).map(|(folder, _)| *folder));
        let is_affected = |(other, words): &&(&PathBuf, BTreeSet<String>)| {
            folders.iter().any(|folder| other.starts_with(folder))
                || is_source(file) && (words.contains(&module) || other.with_extension("") == file.with_extension(""))
        };
        pending.extend(named.iter().filter(is_affected).map(|(other, _)| *other).filter(|other| seen.insert(other)));
    }
    Affected {
        modules: seen.into_iter().filter(|file| is_source(file)).map(|file| file.with_extension("ml")).collect(),
        changed,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PROJECT: [(&str, &str); 9] = [
        ("README.md", ""),
        ("a/dune", "(library (name a) (modules base user other))"),
        ("a/base.ml", "let x = 1"),
        ("a/user.ml", "let y = Base.x"),
        ("a/other.ml", "let base = 2"),
        ("b/dune", "(library (name b)) (rule (run ../gen/make.exe %{dep:table.txt}))"),
        ("b/far.mli", "val z : A.User.t"),
        ("b/table.txt", ""),
        ("gen/make.ml", ""),
    ];

    fn after_changing(changed: &str) -> Vec<String> {
        let roots = [(); 2].map(|()| tempfile::tempdir().unwrap());
        for (root, (file, text)) in roots.iter().flat_map(|root| PROJECT.map(|file| (root.path(), file))) {
            fs::create_dir_all(root.join(file).parent().unwrap()).unwrap();
            fs::write(root.join(file), text).unwrap();
        }
        let file = roots[1].path().join(changed);
        fs::write(&file, text(&file) + " ").unwrap();
        affected(roots[0].path(), roots[1].path()).modules.iter().map(|file| file.display().to_string()).collect()
    }

    #[test]
    fn a_change_reaches_whatever_uses_it_and_nothing_else() {
        assert_eq!(after_changing("README.md"), [""; 0]);
        assert_eq!(after_changing("a/other.ml"), ["a/other.ml"]);
        assert_eq!(after_changing("a/base.ml"), ["a/base.ml", "a/user.ml", "b/far.ml"]);
        assert_eq!(after_changing("a/dune"), ["a/base.ml", "a/other.ml", "a/user.ml", "b/far.ml"]);
        assert_eq!(after_changing("b/table.txt"), ["b/far.ml"]);
        assert_eq!(after_changing("gen/make.ml"), ["b/far.ml", "gen/make.ml"]);
    }
}
