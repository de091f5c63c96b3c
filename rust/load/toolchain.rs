//! The user's OCaml compiler, and the parts of repok that are compiled with it.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use serde::de::DeserializeOwned;

use super::Error;
use super::cache::{self, Key};
use super::process::{self, side_by_side};

const OLDEST: (u32, u32) = (4, 13);
const NEWEST: (u32, u32) = (5, 5);
pub const QUIET: [&str; 4] = ["-w", "-a", "-alert", "-all"];
pub const INSTALL: &str = "Install OCaml and findlib (Debian: apt install ocaml ocaml-findlib), or select an opam switch with `eval $(opam env)`.";

macro_rules! sources {
    ($folder:literal: $($name:literal),*) => {
        [$(
            (concat!($name, ".mli"), include_str!(concat!("../../ocaml/", $folder, "/", $name, ".mli"))),
            (concat!($name, ".ml"), include_str!(concat!("../../ocaml/", $folder, "/", $name, ".ml")))
        ),*]
    };
}

/// In linking order.
const REFLECTOR: &[(&str, &str)] = &sources!("reflect": "json", "scope", "table", "translate", "tree", "roles", "source", "items", "choose", "syntax", "accessors", "nicknames", "standin", "operations", "helpers", "foreign", "visible", "hideouts", "origins", "marks", "bodies", "counters", "reach", "typing", "linked", "describe", "link", "catalog", "main");

const SUPPORT: &[(&str, &str)] = &[
    ("repok_stubs.c", include_str!("../../ocaml/support/repok_stubs.c")),
    ("repok_walk.c", include_str!("../../ocaml/support/repok_walk.c")),
    ("repok_count.c", include_str!("../../ocaml/support/repok_count.c")),
    ("repok_wrap.c", include_str!("../../ocaml/support/repok_wrap.c")),
    ("repok_heap.mli", include_str!("../../ocaml/support/repok_heap.mli")),
    ("repok_heap.ml", include_str!("../../ocaml/support/repok_heap.ml")),
    ("repok_trail.mli", include_str!("../../ocaml/runtime/trail.mli")),
    ("repok_trail.ml", include_str!("../../ocaml/runtime/trail.ml")),
    ("repok_support.mli", include_str!("../../ocaml/support/repok_support.mli")),
    ("repok_support.ml", include_str!("../../ocaml/support/repok_support.ml")),
];

pub struct Toolchain {
    pub ocamlopt: PathBuf,
    pub version: String,
    /// The folder of the standard library.
    pub standard_library: PathBuf,
    /// Changes with the compiler, and with repok's own OCaml.
    pub key: Key,
    release: (u32, u32),
    tools: OnceLock<PathBuf>,
}

/// The standard output of a command, or its complaints if it fails.
pub fn run(command: &mut Command) -> Result<Result<Vec<u8>, String>, Error> {
    if command.get_envs().all(|(name, _)| name != "OCAMLPARAM") {
        command.env_remove("OCAMLPARAM");
    }
    let command = command.stdin(Stdio::null()).env("OCAML_COLOR", "never");
    let output = process::output(command)?;
    let complaints = || {
        String::from_utf8_lossy(if output.stderr.is_empty() { &output.stdout } else { &output.stderr })
            .trim_end()
            .to_owned()
    };
    match output.status.success() {
        true => Ok(Ok(output.stdout.clone())),
        false if complaints().contains("No space left on device") => Err(Error::Toolchain(format!(
            "A disk is full: that of the cache, {}, or that of TMPDIR. Free some space, or set REPOK_CACHE_DIR or TMPDIR to a folder on another.",
            cache::root()?.display()
        ))),
        false => Ok(Err(complaints())),
    }
}

pub fn unreadable(error: serde_json::Error) -> Error {
    Error::Toolchain(format!("The reflector's answer cannot be read: {error}. Please report this."))
}

pub fn write(folder: &Path, name: &str, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    fs::write(folder.join(name), contents).map_err(Error::io(&folder.join(name)))
}

impl Toolchain {
    /// The compiler on the `PATH`.
    pub fn find() -> Result<Self, Error> {
        let missing = |_| Error::Toolchain(format!("There is no ocamlopt on the PATH. {INSTALL}"));
        Self::of(which::which("ocamlopt").map_err(missing)?)
    }

    pub fn of(ocamlopt: PathBuf) -> Result<Self, Error> {
        cache::temporary_folder()?;
        let settings = ["OCAMLFIND_CONF", "OCAMLLIB"].map(std::env::var_os);
        let key = Key::default().with_identity(&ocamlopt).with(format!("{settings:?}"));
        let entry = cache::entry(&key.clone().with("config"), |folder| {
            let broken = |said| Error::Toolchain(format!("{} does not work: {said}\n{INSTALL}", ocamlopt.display()));
            write(folder, "config", run(Command::new(&ocamlopt).arg("-config"))?.map_err(broken)?)
        })?;
        let config = fs::read_to_string(entry.join("config")).map_err(Error::io(&entry))?;
        let setting =
            |name| config.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap_or_default();
        let (version, standard_library) = (setting("version").to_owned(), PathBuf::from(setting("standard_library")));
        let mut numbers = version.split(|c: char| !c.is_ascii_digit()).map(|number| number.parse().unwrap_or(0));
        let release = (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0));
        if release < OLDEST {
            return Err(Error::Toolchain(format!(
                "This is OCaml {version}, and repok needs {}.{} or later. Select an opam switch with such a version.",
                OLDEST.0, OLDEST.1
            )));
        }
        let layouts =
            [("flat_float_array", "true", "without flat float arrays"), ("word_size", "64", "for 32-bit words")];
        if let Some((.., odd)) = layouts.iter().find(|(name, usual, _)| setting(name) != *usual) {
            return Err(Error::Toolchain(format!(
                "This OCaml was built {odd}, and repok would misread its values. Select a switch with the usual options."
            )));
        }
        let key =
            REFLECTOR.iter().chain(SUPPORT).fold(key.with(env!("CARGO_PKG_VERSION")), |key, (_, text)| key.with(text));
        Ok(Self { ocamlopt, version, standard_library, key, release, tools: OnceLock::new() })
    }

    /// What to tell the user of a compiler that is newer than any that repok knows.
    pub fn warning(&self) -> Option<String> {
        let (version, (major, minor)) = (&self.version, NEWEST);
        (self.release > NEWEST).then(|| {
            format!(
                "This is OCaml {version}, and repok is tested only up to {major}.{minor}. It may misread the module."
            )
        })
    }

    /// The compiler, with no warnings, in `folder`.
    pub fn compiler(&self, folder: &Path) -> Command {
        let mut command = Command::new(&self.ocamlopt);
        command.current_dir(folder).args(QUIET);
        command
    }

    /// With `-opaque` a module needs only the interfaces of the others, so two compilers can share the work.
    fn build_tools(&self, folder: &Path, reflector: &[(&str, &str)]) -> Result<(), Error> {
        reflector.iter().chain(SUPPORT).try_for_each(|(name, text)| write(folder, name, text))?;
        let compile = |flags: &[&str], files: &[&str]| {
            run(self.compiler(folder).args(flags).args(files))?.map(drop).map_err(|said| {
                let needs = "It needs compiler-libs (Debian: ocaml-compiler-libs) and a C compiler.";
                let (version, advice) = (&self.version, self.warning().unwrap_or(needs.to_owned()));
                Error::Toolchain(format!("repok's own OCaml does not compile with OCaml {version}:\n{said}\n{advice}"))
            })
        };
        let flags = ["-I", "+compiler-libs", "-opaque", "-c"];
        let (interfaces, sources): (Vec<&str>, Vec<&str>) =
            reflector.iter().map(|(name, _)| *name).partition(|name| name.ends_with(".mli"));
        let support: Vec<&str> = SUPPORT.iter().map(|(name, _)| *name).collect();
        let together = |jobs: [(&[&str], &[&str]); 2]| {
            side_by_side(jobs, |(flags, files)| compile(flags, files)).into_iter().collect::<Result<(), _>>()
        };
        together([(&flags, &interfaces), (&["-c", "-ccopt", "-fPIC"], &support)])?;
        let (first, second) = sources.split_at(sources.len() / 2);
        together([(&flags, first), (&flags, second)])?;
        let objects: Vec<String> = sources.iter().map(|name| name.replace(".ml", ".cmx")).collect();
        let objects: Vec<&str> = objects.iter().map(String::as_str).collect();
        compile(&["-I", "+compiler-libs", "ocamlcommon.cmxa", "-ccopt", "-s", "-o", "reflect"], &objects)
    }

    /// The folder with the reflector and the support library, which are built on first use.
    pub fn tools(&self) -> Result<&Path, Error> {
        if let Some(tools) = self.tools.get() {
            return Ok(tools);
        }
        let compat = match self.release {
            (4, 13) => include_str!("../../ocaml/reflect/compat/since_4_13.ml"),
            _ => include_str!("../../ocaml/reflect/compat/since_4_14.ml"),
        };
        let recent = match self.release {
            (..5, _) | (5, ..4) => include_str!("../../ocaml/reflect/compat/recent_4_13.ml"),
            (5, 4) => include_str!("../../ocaml/reflect/compat/recent_5_4.ml"),
            _ => include_str!("../../ocaml/reflect/compat/recent_5_5.ml"),
        };
        let key = self.key.clone().with(compat).with(recent);
        let compat = [
            ("compat.mli", include_str!("../../ocaml/reflect/compat.mli")),
            ("compat.ml", compat),
            ("recent.mli", include_str!("../../ocaml/reflect/recent.mli")),
            ("recent.ml", recent),
        ];
        let tools = cache::entry(&key, |folder| {
            self.build_tools(folder, &[&compat, REFLECTOR].concat())?;
            cache::tidy(folder, |name| name == "reflect" || name.starts_with("repok_"));
            Ok(())
        })?;
        Ok(self.tools.get_or_init(|| tools))
    }

    /// Asks the reflector, in `folder`. A refusal is an input error, and any other failure the compiler's.
    pub fn reflect<T: DeserializeOwned>(
        &self,
        folder: &Path,
        args: impl IntoIterator<Item = impl AsRef<OsStr>>,
    ) -> Result<T, Error> {
        serde_json::from_str(&String::from_utf8_lossy(&self.reflect_raw(folder, args)?)).map_err(unreadable)
    }

    /// The text of its answer.
    pub fn reflect_raw(
        &self,
        folder: &Path,
        args: impl IntoIterator<Item = impl AsRef<OsStr>>,
    ) -> Result<Vec<u8>, Error> {
        let answer = run(Command::new(self.tools()?.join("reflect")).current_dir(folder).args(args))?;
        answer.map_err(|said| if said.starts_with("File ") { Error::Compile(said) } else { Error::Input(said) })
    }

    /// Asks the reflector about some code, unless the cache has the answer.
    pub fn reflect_on<T: DeserializeOwned>(&self, question: &str, text: &str) -> Result<T, Error> {
        let entry = cache::entry(&self.key.clone().with(question).with(text), |folder| {
            write(folder, "code.ml", text)?;
            write(folder, "answer.json", self.reflect::<serde_json::Value>(folder, [question, "code.ml"])?.to_string())
        })?;
        serde_json::from_slice(&fs::read(entry.join("answer.json")).map_err(Error::io(&entry))?).map_err(unreadable)
    }

    /// The version of dune, if it is installed.
    pub fn dune_version() -> Option<String> {
        Some(String::from_utf8_lossy(&run(Command::new("dune").arg("--version")).ok()?.ok()?).trim().to_owned())
    }
}
