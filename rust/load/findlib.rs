//! Installed packages, as findlib knows them. A target that names none needs no `ocamlfind`.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::Error;
use super::files::{files_in, has_extension};
use super::process::run;
use super::toolchain::{INSTALL, QUIET, Toolchain, ocaml_command};

/// With these predicates, a package that asks for threads is given them.
const THREADS: &str = "mt,mt_posix";

#[derive(Debug, PartialEq)]
pub struct Package {
    pub name: String,
    pub folder: PathBuf,
    pub archives: Vec<PathBuf>,
}

impl Package {
    /// Reads a line of the answer to a [`query`].
    fn parse(line: &str) -> Option<Self> {
        let [name, folder, archives] = line.split('\t').collect::<Vec<_>>().try_into().ok()?;
        // A space parts the archives, and may be in their paths too.
        let archives = archives.split(" /").filter(|path| !path.is_empty()).map(|path| Path::new("/").join(path));
        Some(Self { name: name.to_owned(), folder: folder.into(), archives: archives.collect() })
    }
}

/// Where `ocamlfind` is.
pub fn program() -> Result<PathBuf, Error> {
    which::which("ocamlfind").map_err(|_| Error::Toolchain(format!("There is no ocamlfind on the PATH. {INSTALL}")))
}

fn ask(args: &[&str], names: &[String]) -> Result<Result<String, String>, Error> {
    Ok(run(Command::new(program()?).args(args).args(names))?
        .map(|answer| String::from_utf8_lossy(&answer).into_owned()))
}

/// These packages, with their archives for this kind of code. `more` are further flags of the query.
fn query(kind: &str, more: &[&str], names: &[String]) -> Result<Vec<Package>, Error> {
    if let Some(odd) = names.iter().find(|name| name.is_empty() || name.starts_with('-')) {
        return Err(Error::Input(format!(
            "'{odd}' is not the name of a package. See `ocamlfind list` for the names that --package takes."
        )));
    }
    if names.is_empty() {
        return Ok(Vec::new());
    }
    let predicates = format!("{kind},{THREADS}");
    let table = ask(&[&["query", "-predicates", &predicates, "-format", "%p\t%d\t%+A"], more].concat(), names)?;
    let table = table.map_err(|said| {
        Error::Input(format!(
            "{said}\nInstall the package, or see `ocamlfind list` for the names that --package takes."
        ))
    })?;
    Ok(table.lines().filter_map(Package::parse).collect())
}

/// These packages, and all that they need.
pub fn with_needs(names: &[String]) -> Result<Vec<Package>, Error> {
    query("native", &["-r"], names)
}

/// The folders that code which uses these packages has to see. On OCaml 4, findlib does not name that of threads.
pub fn folders(packages: &[Package], toolchain: &Toolchain) -> Vec<PathBuf> {
    let threads = packages.iter().find(|package| package.name.split('.').next() == Some("threads"));
    let threads = threads.map(|_| toolchain.standard_library.join("threads"));
    packages.iter().map(|package| package.folder.clone()).chain(threads).collect()
}

/// Fails if one of these packages, or one that they need, has only bytecode.
pub fn require_native(names: &[String]) -> Result<(), Error> {
    let is_built =
        |package: &Package| !package.archives.is_empty() && package.archives.iter().all(|file| file.exists());
    let native = with_needs(names)?;
    let byte = query("byte", &["-r"], names)?;
    let lacks_native =
        |package: &&Package| is_built(package) && native.iter().any(|own| own.name == package.name && !is_built(own));
    byte.iter().find(lacks_native).map_or(Ok(()), |Package { name, .. }| {
        Err(Error::Input(format!(
            "The package {name} is installed only as bytecode, and repok runs native code. Install it with its .cmxa file, or give repok its source."
        )))
    })
}

/// The archives of a package and of its subpackages, among those that it `needs`.
pub fn own_archives(package: &str, needs: Vec<Package>, toolchain: &Toolchain) -> Vec<PathBuf> {
    if package == "stdlib" {
        return vec![toolchain.standard_library.join("stdlib.cmxa")];
    }
    let is_own =
        |other: &Package| other.name.strip_prefix(package).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'));
    needs
        .into_iter()
        .filter(is_own)
        .flat_map(|own| own.archives)
        .filter(|file| has_extension(file, &["cmxa"]))
        .collect()
}

/// The installed packages whose folders pass this test.
pub fn installed(is_wanted: impl Fn(&Path) -> bool) -> Result<Vec<Package>, Error> {
    let names = |listed: String| {
        listed.lines().filter_map(|line| line.split_whitespace().next()).map(str::to_owned).collect::<Vec<_>>()
    };
    if let Ok(Ok(mut all)) = ask(&["list"], &[])?.map(|listed| query("native", &[], &names(listed))) {
        all.retain(|package| is_wanted(&package.folder));
        return Ok(all);
    }
    // One package with a broken `META` file spoils the list. Most are named after their folders, and can be asked for alone.
    let path = ask(&["printconf", "path"], &[])?.unwrap_or_default();
    let name = |folder: &Path| folder.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let mut found = Vec::new();
    for folder in path.lines().flat_map(|site| files_in(Path::new(site))) {
        let inner = files_in(&folder).into_iter().filter(|inner| is_wanted(inner));
        let names = inner.map(|inner| format!("{}.{}", name(&folder), name(&inner)));
        for name in is_wanted(&folder).then(|| name(&folder)).into_iter().chain(names) {
            found.extend(query("native", &[], &[name]).unwrap_or_default());
        }
    }
    Ok(found)
}

/// The compiler, in `folder`, with these packages.
pub fn compiler(toolchain: &Toolchain, folder: &Path, names: &[String]) -> Command {
    let Some(ocamlfind) = names.first().and_then(|_| program().ok()) else { return toolchain.compiler(folder) };
    let mut command = ocaml_command(&ocamlfind, folder);
    command.env("OCAMLFIND_COMMANDS", format!("ocamlopt={}", toolchain.ocamlopt.display()));
    command.arg("ocamlopt").args(QUIET).args(["-predicates", THREADS]);
    command.args(names.iter().flat_map(|name| ["-package", name]));
    command
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_paths_of_archives_may_have_spaces() {
        let archives = ["/my lib/a.cmxa", "/my lib/b.cmxa"].map(PathBuf::from).into();
        let package = Package { name: "a.b".to_owned(), folder: "/my lib".into(), archives };
        assert_eq!(Package::parse("a.b\t/my lib\t/my lib/a.cmxa /my lib/b.cmxa"), Some(package));
        assert_eq!(Package::parse("a\t/lib\t").map(|package| package.archives), Some(Vec::new()));
        assert_eq!(Package::parse("a warning"), None);
    }
}
