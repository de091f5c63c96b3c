//! What the reflector says about a module.

use serde::Deserialize;

use super::Signature;

#[derive(Clone, Debug, Deserialize)]
pub struct Description {
    pub signature: Signature,
    /// The module, as an OCaml path such as `Set.Make(Int)`.
    pub path: String,
    /// That path without its functor arguments.
    pub head: String,
    /// The definitions of the inline modules that the path names.
    pub preamble: String,
    /// The functor arguments that repok chose, since none was given.
    pub supplied: Vec<String>,
    pub parameters: Vec<Parameter>,
    pub type_name: String,
    pub arity: usize,
    /// For each type parameter, whether a constraint keeps it from being `int`.
    pub constrained: Vec<bool>,
    /// Where in the source an invariant goes. With none, it is a unit of its own, which casts.
    pub placement: Option<Placement>,
}

impl Description {
    /// Whether a fault is the module's own. A made-up function that ignores its arguments may not be what it expects.
    pub fn has_lawful_arguments(&self) -> bool {
        !self.supplied.iter().any(|argument| argument.contains("fun _"))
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
}

/// A span of the source, and the names that it binds. One with no names affects all that follows.
#[derive(Clone, Debug, Deserialize)]
pub struct Item {
    pub start: usize,
    pub end: usize,
    pub names: Vec<String>,
}
