//! The user's OCaml compiler, and the parts of repok that are compiled with it.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use serde::de::DeserializeOwned;

use super::Error;
use super::cache::{self, Key};
use super::files::write;
use super::process::{run, side_by_side};

const OLDEST: (u32, u32) = (4, 13);
const NEWEST: (u32, u32) = (5, 5);
/// The flags that turn every warning and alert off.
pub const QUIET: [&str; 4] = ["-w", "-a", "-alert", "-all"];
pub const INSTALL: &str = "Install OCaml and findlib (Debian: apt install ocaml ocaml-findlib), or select an opam switch with `eval $(opam env)`.";
/// The compiler and the reflector keep most of what they allocate, and end soon. With this setting they seldom collect it,
/// which saves a quarter of their time on a large module.
const SELDOM_COLLECT: &str = "o=400";

/// The name and the text of the `.mli` and `.ml` file of each of these modules.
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

/// An OCaml compiler that repok can use.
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

/// A command for the compiler, for `ocamlfind` or for the reflector, in `folder`.
pub fn ocaml_command(program: &Path, folder: &Path) -> Command {
    let mut command = Command::new(program);
    command.current_dir(folder);
    if ["OCAMLRUNPARAM", "CAMLRUNPARAM"].iter().all(|name| std::env::var_os(name).is_none()) {
        command.env("OCAMLRUNPARAM", SELDOM_COLLECT);
    }
    command
}

pub fn unreadable(error: serde_json::Error) -> Error {
    Error::Toolchain(format!("The reflector's answer cannot be read: {error}. Please report this."))
}

/// Reads an answer of the reflector's. That copies the bytes of a source file as they are, so it may not be UTF-8.
pub fn parse_answer<T: DeserializeOwned>(json: &[u8]) -> Result<T, Error> {
    serde_json::from_str(&String::from_utf8_lossy(json)).map_err(unreadable)
}

impl Toolchain {
    /// The compiler on the `PATH`.
    pub fn find() -> Result<Self, Error> {
        let missing = |_| Error::Toolchain(format!("There is no ocamlopt on the PATH. {INSTALL}"));
        Self::of(which::which("ocamlopt").map_err(missing)?)
    }

    /// Fails if this compiler is too old, or lays values out in a way that repok would misread.
    pub fn of(ocamlopt: PathBuf) -> Result<Self, Error> {
        cache::temporary_folder()?;
        let settings = ["OCAMLFIND_CONF", "OCAMLLIB"].map(std::env::var_os);
        let key = Key::default().with_identity(&ocamlopt).with(format!("{settings:?}"));
        let config = cache::file(&key.clone().with("config"), "config", |_| {
            let broken = |said| Error::Toolchain(format!("{} does not work: {said}\n{INSTALL}", ocamlopt.display()));
            run(Command::new(&ocamlopt).arg("-config"))?.map_err(broken)
        })?;
        let config = String::from_utf8_lossy(&config);
        let setting =
            |name| config.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap_or_default();
        let version = setting("version").to_owned();
        let standard_library = PathBuf::from(setting("standard_library"));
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
        let version = &self.version;
        let (major, minor) = NEWEST;
        (self.release > NEWEST).then(|| {
            format!(
                "This is OCaml {version}, and repok is tested only up to {major}.{minor}. It may misread the module."
            )
        })
    }

    /// The compiler, with no warnings, in `folder`.
    pub fn compiler(&self, folder: &Path) -> Command {
        let mut command = ocaml_command(&self.ocamlopt, folder);
        command.args(QUIET);
        command
    }

    /// With `-opaque` a module needs only the interfaces of the others, so two compilers can share the work.
    fn build_tools(&self, folder: &Path, reflector: &[(&str, &str)]) -> Result<(), Error> {
        reflector.iter().chain(SUPPORT).try_for_each(|(name, text)| write(folder, name, text))?;
        let compile = |flags: &[&str], files: &[&str]| {
            run(self.compiler(folder).args(flags).args(files))?.map(drop).map_err(|said| {
                let needs = "It needs compiler-libs (Debian: ocaml-compiler-libs) and a C compiler.";
                let advice = self.warning().unwrap_or(needs.to_owned());
                let version = &self.version;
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
        parse_answer(&self.reflect_raw(folder, args)?)
    }

    /// [`Self::reflect`], with the answer left as JSON.
    pub fn reflect_raw(
        &self,
        folder: &Path,
        args: impl IntoIterator<Item = impl AsRef<OsStr>>,
    ) -> Result<Vec<u8>, Error> {
        let answer = run(ocaml_command(&self.tools()?.join("reflect"), folder).args(args))?;
        answer.map_err(|said| if said.starts_with("File ") { Error::Compile(said) } else { Error::Input(said) })
    }

    /// Asks the reflector about some code, unless the cache has the answer.
    pub fn reflect_on<T: DeserializeOwned>(&self, question: &str, text: &str) -> Result<T, Error> {
        parse_answer(&cache::file(&self.key.clone().with(question).with(text), "answer.json", |folder| {
            write(folder, "code.ml", text)?;
            self.reflect_raw(folder, [question, "code.ml"])
        })?)
    }

    /// The version of dune, if it is installed.
    pub fn dune_version() -> Option<String> {
        Some(String::from_utf8_lossy(&run(Command::new("dune").arg("--version")).ok()?.ok()?).trim().to_owned())
    }
}
