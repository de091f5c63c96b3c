//! What the reflector says about a module.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Signature, Type};

#[derive(Clone, Debug, Deserialize)]
pub struct Description {
    pub signature: Signature,
    /// The module, as an OCaml path such as `Set.Make(Int)`.
    pub path: String,
    /// That path without its functor arguments.
    pub head: String,
    /// Whether its library's main module exports it.
    #[serde(default)]
    pub is_exported: bool,
    /// The definitions of the inline modules that the path names.
    pub preamble: String,
    /// The functor arguments that repok chose, since none was given.
    pub supplied: Vec<String>,
    /// Whether each of those is what a functor could expect. A made-up function that ignores its arguments is not.
    pub are_supplied_lawful: bool,
    pub parameters: Vec<Parameter>,
    pub type_name: String,
    pub arity: usize,
    /// For each type parameter, whether a constraint keeps it from being `int`.
    pub constrained: Vec<bool>,
    /// Where in the source an invariant goes. With none, it is a unit of its own, which casts.
    pub placement: Option<Placement>,
    /// Those of its operations whose source is known, by name.
    pub definitions: BTreeMap<String, Source>,
    /// The doc comments of its operations, by name.
    pub comments: BTreeMap<String, String>,
    /// The file and line of each `assert false`.
    dead_ends: Vec<(String, u32)>,
    /// The operations whose findings the specification accepts.
    pub accepted: Vec<String>,
    /// A pattern for each exception that it exports, to follow the module's name.
    #[serde(default)]
    pub exception_patterns: Vec<String>,
    /// Whether its code uses locks or atomic updates.
    pub locks: bool,
    /// The operations that a wrapper would change: externals, and module-dependent functions.
    pub unwrappable: Vec<String>,
}

/// The definition of an operation.
#[derive(Clone, Debug, Deserialize)]
pub struct Source {
    pub span: Span,
    /// The other operations that it calls, directly or not.
    pub uses: Vec<String>,
}

/// A stretch of a source file. Lines count from 1 and columns from 0, as the compiler's do.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Span {
    /// The file. For an installed library, this is its name when it was compiled.
    pub file: String,
    /// Its first line.
    pub line: u32,
    /// Where it starts in that line.
    pub column: u32,
    /// Its last line.
    pub end_line: u32,
    /// Where it ends in that line.
    pub end_column: u32,
}

impl fmt::Display for Span {
    /// As the compiler writes it, so that an editor can jump to it.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { file, line, column, end_line, end_column } = self;
        let lines = if line == end_line { format!("line {line}") } else { format!("lines {line}-{end_line}") };
        write!(out, "File \"{file}\", {lines}, characters {column}-{end_column}")
    }
}

impl Description {
    /// Whether the invariant declares the concrete type again, and casts to that.
    pub fn casts(&self) -> bool {
        self.placement.as_ref().is_none_or(|placement| placement.casts)
    }

    /// Whether a fault is the module's own, and not that of a functor's argument that repok made up.
    pub fn has_lawful_arguments(&self) -> bool {
        self.are_supplied_lawful
    }

    /// Whether an exception, as OCaml prints it, comes from an `assert false`.
    ///
    /// The folder in a position is wherever the compiler was run from, which differs between dune's build and repok's.
    pub fn is_dead_end(&self, exception_text: &str) -> bool {
        let name = |path: &str| path.rsplit('/').next().unwrap_or_default().to_ascii_lowercase();
        let position = || {
            let (file, rest) = exception_text.strip_prefix("File \"")?.split_once("\", line ")?;
            Some((name(file), rest.split_once(',')?.0.parse::<u32>().ok()?))
        };
        position().is_some_and(|found| self.dead_ends.iter().any(|(file, line)| (name(file), *line) == found))
    }

    /// Whether the type keeps its items in a made-up container, so that calls build values that a real one would not give.
    pub fn has_made_up_container(&self) -> bool {
        let is_container = |part: &Type| matches!(part, Type::Key { is_applied: true, .. });
        !self.has_lawful_arguments() && self.signature.types.any(self.signature.repr(), is_container)
    }
}

/// One parameter of the functor at the head of the path.
#[derive(Clone, Debug, Deserialize)]
pub struct Parameter {
    pub name: String,
    /// Its module type.
    pub expects: String,
    pub argument: String,
}

/// The structure that defines the type.
#[derive(Clone, Debug, Deserialize)]
pub struct Placement {
    /// The byte at which its `struct` starts, or -1 for the whole file.
    pub offset: i64,
    /// The items in scope at its end, for each enclosing structure from the outermost.
    pub levels: Vec<Vec<Item>>,
    /// The standard names that mean something else at its end.
    pub shadowed: Vec<String>,
    pub has_invariant: bool,
    /// Its functions that take one argument, and give a truth or nothing.
    #[serde(default)]
    pub tests: Vec<String>,
    /// Whether part of the type is sealed even there, so that the invariant has to cast.
    #[serde(default)]
    pub casts: bool,
}

/// A span of the source, and the names that it binds. One with no names affects all that follows.
#[derive(Clone, Debug, Deserialize)]
pub struct Item {
    pub start: usize,
    pub end: usize,
    pub names: Vec<String>,
    /// The definitions in it that make state or do something.
    pub effects: Vec<Item>,
    /// Those that make a block, which is not physically equal to a copy.
    pub constants: Vec<Item>,
}
