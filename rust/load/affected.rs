//! Finds the modules of a dune project that a change can affect, with no build.
//!
//! It errs toward too many. A module is affected if its source has changed, if it names one that is affected, or if the
//! rules of its folder have changed or use something that has.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use super::dune_file::DuneFile;
use super::files::{files_in, has_extension, text_or_empty};

const SOURCES: [&str; 4] = ["ml", "mli", "mll", "mly"];
const FOREIGN: [&str; 5] = ["c", "h", "cc", "cpp", "inc"];

/// The paths are from the root of the project. A module goes by its `.ml` file, even if that is generated.
#[derive(Default, Debug)]
pub struct Affected {
    pub modules: BTreeSet<PathBuf>,
    /// The source files that differ, or that only one version has.
    pub changed: BTreeSet<PathBuf>,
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

/// The words of a text that may name modules, in lower case. `Lib__Foo` counts as two.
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
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let module = stem(file);
    let is_opened = |pair: &[&str]| pair[0] == "-open" && capitalised_words(pair[1]).contains(&module);
    words.iter().any(|word| *word == name || word.strip_suffix(".exe") == Some(&module))
        || is_source(file) && words.windows(2).any(is_opened)
}

/// Whether a dune file runs one of these libraries as a preprocessor.
fn preprocesses_with(rules: &str, libraries: &[&str]) -> bool {
    let mut fields = rules.split("pps ").skip(1).map(|rest| rest.split(')').next().unwrap_or_default());
    fields.any(|field| field.split_whitespace().any(|name| libraries.contains(&name)))
}

/// Whether a change to this file can affect every module of its folder.
fn is_rule(file: &Path) -> bool {
    file.ends_with("dune") || file.ends_with("dune-project") || has_extension(file, &FOREIGN)
}

/// What differs between the roots of two versions of a project, and all that this reaches.
pub fn affected(old: &Path, new: &Path) -> Affected {
    let mut all = BTreeSet::new();
    [old, new].into_iter().for_each(|root| files(root, Path::new(""), &mut all));
    let dune_files = all.iter().filter(|file| file.ends_with("dune"));
    let rules: BTreeMap<&Path, String> =
        dune_files.filter_map(|file| Some((file.parent()?, text_or_empty(&new.join(file))))).collect();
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
        sources.map(|file| (file, capitalised_words(&text_or_empty(&new.join(file))))).collect();
    let mut seen: BTreeSet<&PathBuf> = pending.iter().copied().collect();
    while let Some(file) = pending.pop() {
        let folder = file.parent().unwrap_or(file);
        let module = stem(file);
        let stanzas = DuneFile::read(&new.join(folder)).stanzas;
        let libraries: Vec<&str> =
            stanzas.iter().flat_map(|stanza| [stanza.field("name"), stanza.field("public_name")]).flatten().collect();
        let users = rules.iter().filter(|(_, rules)| is_used_by(rules, file) || preprocesses_with(rules, &libraries));
        let folders: Vec<&Path> = users.map(|(folder, _)| *folder).chain(is_rule(file).then_some(folder)).collect();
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
        fs::write(&file, text_or_empty(&file) + " ").unwrap();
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
