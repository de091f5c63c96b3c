//! A module of a dune project: dune builds it, and its `.cmt` file says how.

use std::fs;
use std::path::{Component, Path, PathBuf};
use std::process::Command;

use serde::Deserialize;

use super::Error;
use super::cache::{self, Key, files_in};
use super::toolchain::{Toolchain, run};

/// The flags that change what a module means. The others are left out when it is compiled again.
const MEANINGFUL: [&str; 8] = [
    "-rectypes",
    "-unsafe",
    "-noassert",
    "-nolabels",
    "-no-alias-deps",
    "-unboxed-types",
    "-no-app-funct",
    "-nopervasives",
];

/// The stanza that a module belongs to.
#[derive(Clone, Debug)]
pub enum Owner {
    Library(String),
    Executable(String),
}

pub struct Project {
    /// The name of the compiled unit, such as `Demo__Foo`.
    pub unit: String,
    /// What the compiler was given: the source, or a preprocessor's output.
    pub input: PathBuf,
    pub flags: Vec<String>,
    pub opens: Vec<String>,
    pub includes: Vec<PathBuf>,
    pub owner: Owner,
    /// The folder of that stanza, from the root of the project.
    pub home: PathBuf,
    pub root: PathBuf,
    annotations: PathBuf,
}

#[derive(Deserialize)]
struct Invocation {
    unit: String,
    source: Option<PathBuf>,
    args: Vec<String>,
}

/// For `dir/.name.objs/byte`: `dir`, and the stanza.
fn owner(objects: &Path) -> Option<(&Path, Owner)> {
    let folder = objects.parent()?;
    let (name, kind) = folder.file_name()?.to_str()?.strip_prefix('.')?.rsplit_once('.')?;
    let owner = match kind {
        "objs" => Owner::Library(name.to_owned()),
        "eobjs" => Owner::Executable(name.to_owned()),
        _ => return None,
    };
    Some((folder.parent()?, owner))
}

/// An absolute path with its `..` resolved, and moved out of dune's sandbox. The sandbox holds
/// only what a rule names, but the rule has had dune build the rest.
fn outside_sandbox(path: &Path) -> Result<PathBuf, Error> {
    let (absolute, mut real) = (std::path::absolute(path).map_err(Error::io(path))?, PathBuf::new());
    let mut components = absolute.components();
    while let Some(component) = components.next() {
        match component {
            Component::ParentDir => _ = real.pop(),
            Component::Normal(name) if name == ".sandbox" => _ = components.next(),
            other => real.push(other),
        }
    }
    Ok(real)
}

struct Dune {
    root: PathBuf,
    build: PathBuf,
}

impl Dune {
    /// Builds in the cache, so that nothing is written beside the sources.
    fn build(&self, targets: &[String]) -> Result<Result<(), String>, Error> {
        fs::create_dir_all(&self.build).map_err(Error::io(&self.build))?;
        cache::touch(&self.build);
        let lock = fs::File::open(&self.build).map_err(Error::io(&self.build))?;
        let _ = lock.lock();
        let mut command = Command::new("dune");
        command.current_dir(&self.root).env_remove("INSIDE_DUNE").args([
            "build",
            "--root",
            ".",
            "--disable-promotion",
            "--display",
            "quiet",
        ]);
        Ok(run(command.arg("--build-dir").arg(&self.build).args(targets))?.map(drop))
    }

    /// The archive of a library's C stubs, if its `dune` file speaks of any. The `.cmxa` does not depend on it.
    fn stubs(&self, archive: &Path) -> Option<String> {
        let stanzas = fs::read(self.root.join(archive).with_file_name("dune")).ok()?;
        let stanzas = String::from_utf8_lossy(&stanzas);
        let name = format!("lib{}_stubs.a", archive.file_stem()?.display());
        ["foreign_stubs", "c_names", "cxx_names"]
            .iter()
            .any(|field| stanzas.contains(field))
            .then(|| archive.with_file_name(name).display().to_string())
    }

    /// The `.cmt` file of a module in `folder`, or `None` if no stanza has the module.
    fn annotations(&self, folder: &Path, module: &str) -> Result<Option<PathBuf>, Error> {
        let homes = folder.ancestors().filter(|home| self.root.join(home).join("dune").exists());
        for home in homes {
            let targets = ["cmo", "cmx"].map(|kind| format!("%{{{kind}:{}}}", home.join(module).display()));
            match self.build(&targets)? {
                Err(said) if said.contains(&format!("Module {module} does not exist")) => continue,
                built => built.map_err(Error::Compile)?,
            }
            let is_own = |file: &PathBuf| {
                let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
                name.rsplit("__").next() == Some(&format!("{}.cmt", module.to_lowercase()))
            };
            let objects =
                files_in(&self.build.join("default").join(home)).into_iter().map(|folder| folder.join("byte"));
            return Ok(objects.flat_map(|folder| files_in(&folder)).find(is_own));
        }
        Ok(None)
    }
}

impl Project {
    pub fn find(
        source: &Path,
        module: &str,
        built: Option<&Path>,
        toolchain: &Toolchain,
    ) -> Result<Option<Self>, Error> {
        if let Some(built) = built {
            return Self::read(&outside_sandbox(built)?.with_extension("cmt"), toolchain).map(Some);
        }
        let folder = source.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let folder = folder.canonicalize().map_err(Error::io(folder))?;
        let marked = |marker: &str| folder.ancestors().find(|ancestor| ancestor.join(marker).exists());
        let Some(root) = marked("dune-workspace").or(marked("dune-project")) else { return Ok(None) };
        let key = toolchain.key.clone().with(root.as_os_str().as_encoded_bytes());
        let dune = Dune { root: root.to_owned(), build: cache::root()?.join(key.name()) };
        let Some(annotations) = dune.annotations(folder.strip_prefix(root).unwrap_or(&folder), module)? else {
            return Ok(None);
        };
        let project = Self::read(&annotations, toolchain)?;
        let archive = |objects: &PathBuf| match owner(objects.strip_prefix(&project.root).ok()?)? {
            (home, Owner::Library(name)) if objects.ends_with("byte") && Some(&**objects) != annotations.parent() => {
                Some(home.join(name + ".cmxa").display().to_string())
            }
            _ => None,
        };
        let mut needed: Vec<String> = project.includes.iter().filter_map(archive).collect();
        // The stanza's other modules are linked one by one. One that does not build may not be needed.
        let own = match &project.owner {
            Owner::Library(name) => format!("{name}.cmxa"),
            Owner::Executable(name) => format!("{name}.exe"),
        };
        needed.push(project.home.join(own).display().to_string());
        let stubs: Vec<String> = needed.iter().filter_map(|archive| dune.stubs(Path::new(archive))).collect();
        let _ = dune.build(&needed)?;
        // Dune builds nothing if one target is unknown, as it is when the stubs are another stanza's.
        for archive in stubs {
            let _ = dune.build(&[archive])?;
        }
        Ok(Some(Self { root: root.to_owned(), ..project }))
    }

    fn read(annotations: &Path, toolchain: &Toolchain) -> Result<Self, Error> {
        let lost = || {
            Error::Input(format!(
                "{} is not an object that dune built. Run `repok init` to write the rule.",
                annotations.display()
            ))
        };
        let (home, owner) = annotations.parent().and_then(owner).filter(|_| annotations.exists()).ok_or_else(lost)?;
        let key = toolchain.key.clone().with("invocation").with_file(annotations);
        let entry = cache::entry(&key, |folder| {
            let answer: serde_json::Value = toolchain.reflect(folder, [Path::new("invocation"), annotations])?;
            super::toolchain::write(folder, "invocation.json", answer.to_string())
        })?;
        let answer = fs::read(entry.join("invocation.json")).map_err(Error::io(&entry))?;
        let Invocation { unit, source, args } = serde_json::from_slice(&answer).map_err(|_| lost())?;
        let values =
            |flag: &'static str| args.windows(2).filter(move |pair| pair[0] == flag).map(|pair| pair[1].clone());
        let output = PathBuf::from(values("-o").next().ok_or_else(lost)?);
        let root = annotations
            .ancestors()
            .nth(output.components().filter(|c| *c != Component::CurDir).count())
            .ok_or_else(lost)?;
        let with_native = |folder: String| {
            let folder = root.join(folder);
            let native = folder.ends_with("byte").then(|| folder.with_file_name("native"));
            std::iter::once(folder).chain(native)
        };
        Ok(Self {
            unit,
            input: root.join(source.ok_or_else(lost)?),
            flags: args.iter().filter(|arg| MEANINGFUL.contains(&arg.as_str())).cloned().collect(),
            opens: values("-open").collect(),
            includes: values("-I").chain(values("-H")).flat_map(with_native).collect(),
            owner,
            home: home.strip_prefix(root).unwrap_or(home).to_owned(),
            root: root.to_owned(),
            annotations: annotations.to_owned(),
        })
    }

    /// `key` with the digests of the module and of all the code that it could be linked with.
    pub fn key(&self, key: Key) -> Key {
        let is_code = |file: &PathBuf| {
            file.extension().is_some_and(|extension| ["o", "a", "cmi"].iter().any(|wanted| extension == *wanted))
        };
        let stubs = self
            .includes
            .iter()
            .filter(|folder| folder.ends_with("native"))
            .filter_map(|folder| Some(owner(folder)?.0.to_owned()));
        let code = self.includes.iter().cloned().chain(stubs).flat_map(|folder| files_in(&folder)).filter(is_code);
        code.fold(key.with_file(&self.annotations).with_file(&self.input), |key, file| key.with_file(&file))
    }
}
