//! What a module of a dune project is linked with.
//!
//! Only dune knows which archives a library needs, and which implementation a virtual one gets. So it is asked to link an
//! empty program against the library, and the answer is read off that command.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::Error;
use super::dune_file::{DuneFile, project_root};
use super::files::{files_in, has_extension, text_or_empty};
use super::sexp;
use super::toolchain::Toolchain;
use super::workspace::{Change, Workspace};

/// The folder of the empty program.
const FOLDER: &str = "repok_link";
/// What the compiler says when the C linker fails.
pub const LINK_FAILURE: &str = "Error during linking";
/// The linker's flags that a shared object cannot have.
const FOR_PROGRAMS: [&str; 4] = ["-static", "-static-pie", "-pie", "-no-pie"];
/// The most names in a message.
const LISTED: usize = 4;

/// The stanza that a module belongs to.
#[derive(Clone, Debug, PartialEq)]
pub enum Owner {
    Library(String),
    Executable(String),
}

#[derive(Default)]
pub struct Linking {
    /// The folders that hold the libraries' compiled code.
    pub folders: Vec<PathBuf>,
    /// The flags that find and name C code.
    pub flags: Vec<OsString>,
}

/// The files that add the empty program to the project of `home`, and the program.
fn empty_program(workspace: &Workspace, home: &Path, library: &str) -> (Vec<Change>, PathBuf) {
    let home = workspace.root.join(home);
    // A private library can be seen only from its own project.
    let real = project_root(&home).filter(|root| root.starts_with(&workspace.root)).unwrap_or(&workspace.root);
    let project = real.strip_prefix(&workspace.root).unwrap_or(Path::new(""));
    let apart = if DuneFile::read(real).spans_folders() { "(include_subdirs no)\n" } else { "" };
    let stanza = format!("{apart}(executable (name link) (flags (-w -a)) (libraries {library}))\n");
    let folder = project.join(FOLDER);
    let mut changes = vec![(folder.join("dune"), stanza.into_bytes()), (folder.join("link.ml"), Vec::new())];
    let mut rules = text_or_empty(&real.join("dune"));
    let stanzas = sexp::located(&rules).unwrap_or_default();
    if let Some((place, _)) = stanzas.iter().find(|(_, stanza)| stanza.starts_with(&["dirs"])) {
        let listing = rules[place.clone()].replacen("dirs", &format!("dirs {FOLDER}"), 1);
        rules.replace_range(place.clone(), &listing);
        changes.push((project.join("dune"), rules.into_bytes()));
    }
    (changes, folder.join("link.exe"))
}

impl Linking {
    /// Has dune build all that the stanza needs.
    pub fn ask(workspace: &Workspace, home: &Path, owner: &Owner, toolchain: &Toolchain) -> Result<Self, Error> {
        let (changes, program) = match owner {
            Owner::Library(name) => empty_program(workspace, home, name),
            Owner::Executable(name) => (Vec::new(), home.join(format!("{name}.exe"))),
        };
        workspace.make_view(&changes)?;
        // If only the last step fails, all is built. A shared object may be linked where a program cannot.
        if let Some(said) = workspace.build(&program)?.err().filter(|said| !said.contains(LINK_FAILURE)) {
            return Err(explained(&said).unwrap_or_else(|| Error::Compile(without_empty_program(&said))));
        }
        let mut words = workspace.recipe(&program)?.into_iter();
        let mut linking = Self::default();
        let mut installed = Vec::new();
        while let Some(word) = words.next() {
            let path = workspace.context.join(&word);
            match (word.as_str(), path.extension().and_then(|extension| extension.to_str())) {
                ("-I", _) => {
                    linking.flags.extend([word.into(), workspace.context.join(words.next().unwrap_or_default()).into()])
                }
                ("-cclib" | "-ccopt", _) => {
                    let given = words.next().unwrap_or_default();
                    let kept: Vec<&str> = given.split(' ').filter(|flag| !FOR_PROGRAMS.contains(flag)).collect();
                    if !kept.is_empty() {
                        linking.flags.extend([word.into(), kept.join(" ").into()]);
                    }
                }
                (_, Some("a" | "o")) => linking.flags.push(path.into()),
                (_, Some("cmxa")) => {
                    let objects =
                        path.with_file_name(format!(".{}.objs", path.file_stem().unwrap_or_default().display()));
                    if objects.exists() && Path::new(&word).is_relative() {
                        linking.folders.extend([objects.join("byte"), objects.join("native")]);
                    } else {
                        linking.folders.extend(path.parent().map(Path::to_owned));
                        installed.push(path);
                    }
                }
                _ => {}
            }
        }
        // The module may call the C code of a library, and none of its OCaml.
        if !installed.is_empty() {
            let question = std::iter::once("stubs".into()).chain(installed);
            let flags: Vec<String> = toolchain.reflect(&workspace.context, question)?;
            linking.flags.extend(flags.into_iter().map(OsString::from));
        }
        Ok(linking)
    }
}

/// These flags, with the path of each C archive that lies in a folder which they name. Were the linker to search such a
/// folder, an archive of the project's could hide one of the system's.
pub fn with_archives_found(flags: Vec<OsString>) -> Vec<OsString> {
    let folders: Vec<PathBuf> =
        flags.windows(2).filter(|pair| pair[0] == "-I").map(|pair| PathBuf::from(&pair[1])).collect();
    let archive = |flag: &OsString| {
        let name = format!("lib{}.a", flag.to_str()?.strip_prefix("-l")?);
        folders.iter().map(|folder| folder.join(&name)).find(|file| file.exists())
    };
    let mut flags = flags.into_iter().peekable();
    let mut found = Vec::new();
    while let Some(flag) = flags.next() {
        match flags.peek().filter(|_| flag == "-cclib").and_then(archive) {
            Some(file) => found.extend(flags.next().map(|_| file.into())),
            None if flag == "-I" && flags.next_if(|folder| is_built(Path::new(folder))).is_some() => {}
            None => found.push(flag),
        }
    }
    found
}

/// Whether dune builds in this folder.
fn is_built(folder: &Path) -> bool {
    files_in(folder).iter().any(|entry| has_extension(entry, &["objs", "eobjs"]))
}

/// Dune's complaints, without the lines that speak of a file which the user does not have.
fn without_empty_program(said: &str) -> String {
    let lines = said
        .lines()
        .filter(|line| !line.contains(FOLDER) && !line.contains("(name link)") && !line.contains("executable link"));
    lines.filter(|line| !line.trim().chars().all(|c| c == '^')).collect::<Vec<_>>().join("\n")
}

/// The cause of a failure to link, in words, if that is what the compiler's output tells of.
pub fn explained(said: &str) -> Option<Error> {
    let after = |marker: &str| {
        let is_name = |c: char| c.is_alphanumeric() || "_-.".contains(c);
        let mut names: Vec<&str> = said
            .split(marker)
            .skip(1)
            .filter_map(|rest| rest.split(|c| !is_name(c)).find(|name| !name.is_empty()))
            .collect();
        names.sort();
        names.dedup();
        names.truncate(LISTED);
        (!names.is_empty()).then(|| names.join(", "))
    };
    let cause = if let Some(names) = after("cannot find -l") {
        format!("it needs the C library {names}, which is not installed. Install its development package")
    } else if let Some(names) = after("undefined reference to").or_else(|| after("undefined symbol:")) {
        format!("no C code of its libraries defines {names}. Add the stubs or the C library to its stanza")
    } else if let Some(names) = after("the following modules:") {
        format!("no library implements {names}. Add the library that does to its stanza, or name it with --package")
    } else if let Some(names) = after("No implementation found for virtual library") {
        format!("the virtual library {names} has no default implementation. Give it a default_implementation")
    } else if said.contains("recompile with -fPIC") {
        "some of its C code cannot go into a shared object. Compile that code with -fPIC".to_owned()
    } else if said.contains(LINK_FAILURE) {
        "the C linker fails on it. See whether a native program that uses it can be built".to_owned()
    } else {
        return None;
    };
    Some(Error::Input(format!("The module cannot be loaded: {cause}.")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_failure_names_its_cause() {
        let cause = |said: &str| explained(said).map(|error| error.to_string());
        let undefined = "undefined reference to `b'\nundefined reference to `a'\nundefined reference to `b'";
        assert!(cause(undefined).unwrap().contains("defines a, b. "));
        assert!(cause("ld: cannot find -lgmp: No such file\nError during linking").unwrap().contains("library gmp, "));
        assert_eq!(cause("Error: Unbound value x"), None);
    }

    #[test]
    fn an_archive_of_the_project_is_named_by_its_path_and_its_folder_is_not_searched() {
        let built = tempfile::tempdir().unwrap();
        std::fs::create_dir(built.path().join(".demo.objs")).unwrap();
        let archive = built.path().join("libstubs.a");
        std::fs::write(&archive, "").unwrap();
        let flags = ["-I", built.path().to_str().unwrap(), "-I", "/nowhere", "-cclib", "-lstubs", "-cclib", "-lm"];
        let found = with_archives_found(flags.map(OsString::from).into());
        assert_eq!(found, ["-I", "/nowhere", archive.to_str().unwrap(), "-cclib", "-lm"]);
    }
}
