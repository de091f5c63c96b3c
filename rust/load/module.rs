//! A described target, and what can be read off it without compiling.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use super::describe::{Build, read_code, read_description};
use super::process::join;
use super::project::Project;
use super::target::{Request, Target};
use super::toolchain::Toolchain;
use super::{Error, cache};
use crate::code::Code;
use crate::emit::{Given, Setting, mentions, with_trail};
use crate::lang::{Description, Item, Role, Span};

/// With more, each operation would get too few calls to show anything.
const MAX_OPERATIONS: usize = 2000;

/// A target, as the reflector has described it.
pub struct Module {
    pub description: Description,
    /// Its function bodies, unless it is a task of Hanoi's.
    pub code: Option<Code>,
    /// The text that the description's spans refer to.
    source: Vec<u8>,
    specification: Option<String>,
    /// The modules that a client outside the module's library must open.
    opens: Vec<String>,
    pub(super) build: Build,
    /// The cache entry with the typed interfaces.
    pub(super) described: PathBuf,
}

impl Module {
    /// Describes a target, unless the cache has its description.
    pub fn load(request: &Request<'_>) -> Result<Self, Error> {
        let build = Build::new(request)?;
        let target = &build.target;
        let project = target.project.as_ref();
        // A ppx's binary tree keeps the positions of the source, but a textual preprocessor does not.
        let preprocessed =
            project.and_then(|project| fs::read(&project.input).ok()).filter(|input| !input.starts_with(b"Caml1999"));
        let source = preprocessed
            .or_else(|| target.implementation.as_ref().map(|file| file.contents.clone()))
            .unwrap_or_default();
        let specification =
            target.specification.as_ref().map(|file| String::from_utf8_lossy(&file.contents).into_owned());
        let mut code = None;
        let described = cache::entry(&build.key, |folder| {
            code = build.describe(folder, request.type_name)?;
            Ok(())
        })?;
        let (description, code) = match code {
            Some(code) => (read_description(&described), Ok(Some(code))),
            // The bodies nest deeply, so they are read on this thread's stack.
            None => join(|| read_description(&described), || read_code(&described)),
        };
        let (description, code) = (description?, code?);
        let names = description.signature.with_role(Role::Public).map(|op| &description.signature.operations[op].name);
        if names.collect::<rustc_hash::FxHashSet<_>>().len() > MAX_OPERATIONS {
            return Err(Error::Input(format!(
                "{} has more values than the limit of {MAX_OPERATIONS}. Give it a smaller signature.",
                description.path
            )));
        }
        // Dune's own module of aliases reaches what the library's main module does not export.
        let public =
            |name: &String| if description.is_exported { name.trim_end_matches("__").to_owned() } else { name.clone() };
        let opens = project.iter().flat_map(|project| project.opens.iter().chain(project.hidden_aliases()));
        let opens = opens.filter(|name| *name != "Dune__exe").map(public).collect();
        Ok(Self { description, code, source, specification, opens, build, described })
    }

    pub fn project(&self) -> Option<&Project> {
        self.build.target.project.as_ref()
    }

    /// The user's files that the module and its specification are made from.
    pub fn sources(&self) -> Result<Vec<PathBuf>, Error> {
        let own = self.build.target.files().map(|file| PathBuf::from(&file.shown));
        let used = self.project().map(|project| project.sources(self.toolchain())).transpose()?;
        Ok(own.chain(used.unwrap_or_default()).collect())
    }

    /// The source file of the operations with this role, as an editor would look for it.
    pub fn file(&self, role: Role) -> Option<String> {
        let Target { implementation, specification, .. } = &self.build.target;
        let file = if role == Role::Public { implementation } else { specification };
        let shown = &file.as_ref().filter(|file| file.shown.ends_with(".ml"))?.shown;
        let by_dune = self.project().filter(|project| project.is_in_rule);
        Some(by_dune.map_or(shown.clone(), |project| project.home.join(shown).display().to_string()))
    }

    /// Where an operation is defined.
    pub fn span(&self, operation: &str) -> Option<Span> {
        let span = self.description.definitions.get(operation)?.span.clone();
        let own = self.file(Role::Public).filter(|own| {
            Path::new(own).file_name().map(OsStr::to_ascii_lowercase)
                == Path::new(&span.file).file_name().map(OsStr::to_ascii_lowercase)
        });
        Some(Span { file: own.unwrap_or(span.file), ..span })
    }

    /// The packages that the target was compiled with.
    pub fn packages(&self) -> &[String] {
        &self.build.target.packages
    }

    pub fn toolchain(&self) -> &Toolchain {
        &self.build.toolchain
    }

    pub fn has_specification(&self) -> bool {
        self.specification.is_some()
    }

    /// What the room `emit` needs to know of the module.
    pub fn setting<'a>(&'a self, given: Option<&'a Given>) -> Setting<'a> {
        Setting {
            description: &self.description,
            opens: &self.opens,
            source: &self.source,
            specification: self.specification.as_deref(),
            given,
            borrowed: None,
        }
    }

    pub fn exports_invariant(&self) -> bool {
        self.description
            .signature
            .operations
            .iter()
            .any(|operation| operation.role == Role::Public && operation.name == "invariant")
    }

    /// Whether it defines `invariant`, exported or not.
    pub fn has_invariant(&self) -> bool {
        self.exports_invariant() || self.description.placement.as_ref().is_some_and(|placement| placement.has_invariant)
    }

    /// The text of the module's own `invariant`, if its source is at hand.
    pub fn own_invariant(&self) -> Option<String> {
        let mut items = self.description.placement.iter().flat_map(|placement| placement.levels.iter().flatten());
        let item = items.rfind(|item| item.names.iter().any(|name| name == "invariant"))?;
        Some(String::from_utf8_lossy(self.source.get(item.start..item.end)?).into_owned() + "\n")
    }

    /// The invariant's standalone code, with its clauses reporting to a trail of this module's.
    pub fn explaining(&self, given: &Given, trail_module: &str) -> Option<String> {
        let text = Some(given.stateless(&self.description, &self.source).text).filter(|text| text.contains("&&"))?;
        Some(with_trail(&text, &self.conjuncts(&text)?, trail_module))
    }

    /// Where the operands of each `&&` are, in some code.
    pub fn conjuncts(&self, text: &str) -> Option<Vec<(usize, usize)>> {
        self.toolchain().reflect_on("conjuncts", text).ok()
    }

    /// Whether the module's other definitions use this one.
    pub fn uses(&self, name: &str) -> bool {
        let mut items = self.description.placement.iter().flat_map(|placement| placement.levels.last()).flatten();
        let text = |item: &Item| String::from_utf8_lossy(self.source.get(item.start..item.end).unwrap_or_default());
        self.description.definitions.values().any(|source| source.uses.iter().any(|used| used == name))
            || items.any(|item| item.names.iter().all(|own| own != name) && mentions(&text(item), name))
    }
}
