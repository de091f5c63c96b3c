//! Function bodies in one small form, which is the same for every version of OCaml. `ocaml/reflect/bodies.ml` writes it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;

/// An index into [`Code::variables`]. No two bindings have the same.
pub type Variable = usize;

/// For each point, whether it ran. `None` if that is not known, or is of no concern.
pub type Ran = Vec<Option<bool>>;

/// All the definitions that a module's operations can run.
#[derive(Debug, Default, Deserialize)]
pub struct Code {
    /// Each after those that it needs.
    pub units: Vec<Unit>,
    pub points: Vec<Point>,
    pub comparisons: Vec<Comparison>,
    pub definitions: Vec<Definition>,
    /// Their names.
    pub variables: Vec<String>,
    /// What each operation is defined as. There are several if the reflector could not tell which.
    pub entries: BTreeMap<String, Vec<Variable>>,
}

#[derive(Debug, Deserialize)]
pub struct Unit {
    pub name: String,
    /// Its file, by the name that the compiler was given.
    pub source: PathBuf,
    /// Where its library's compiled files are.
    pub folder: PathBuf,
    pub flags: Vec<String>,
    /// Where each of its structures' `let`s is, whether or not an operation can run it.
    pub bindings: Vec<Extent>,
    /// The files of its counted copy: its interface, and its parse tree.
    pub interface: Option<String>,
    pub tree: Option<String>,
}

#[derive(Debug, Deserialize)]
pub struct Point {
    pub unit: String,
    pub line: u32,
    pub extent: Extent,
}

/// A line, counting from 1, and a column, counting bytes from 0.
pub type Position = (u32, u32);

/// A stretch of a unit's source.
pub type Extent = std::ops::Range<Position>;

#[derive(Debug, Deserialize)]
pub struct Comparison {
    pub operator: String,
}

#[derive(Debug, Deserialize)]
pub struct Definition {
    pub unit: String,
    pub extent: Extent,
    pub pattern: Pattern,
    pub body: Expr,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Expr {
    Constant(Constant),
    Local(Variable),
    Global(Global),
    Let(Vec<(Pattern, Expr)>, Box<Expr>),
    /// A function of one argument.
    Function(Vec<Arm>),
    /// The arguments are in the order of the parameters, whatever their labels.
    Apply(Box<Expr>, Vec<Expr>),
    Match(Box<Expr>, Vec<Arm>),
    Try(Box<Expr>, Vec<Arm>),
    Make(Make),
    Field(Box<Expr>, String),
    Set(Set),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    Sequence(Box<Expr>, Box<Expr>),
    While(Box<Expr>, Box<Expr>),
    /// The index, its first and last values, the body, and the step.
    For(Variable, Box<Expr>, Box<Expr>, Box<Expr>, i8),
    Array(Vec<Expr>),
    Assert(Box<Expr>),
    /// The point of this number.
    Point(usize, Box<Expr>),
    /// Only a linked program has these, and it has no points.
    Noted(Note, Box<Expr>),
    /// Anything else, with the expressions that are in it.
    Other(Vec<Expr>),
}

/// What the typed tree says of an expression.
#[derive(Debug, Deserialize)]
pub struct Note {
    /// An index into its program's types.
    pub ty: usize,
    /// An index into its program's files, unless it is code of the standard library's or of repok's.
    pub file: Option<usize>,
    pub line: u32,
    /// What it is, if it is only an [`Expr::Other`].
    pub construct: Construct,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "snake_case")]
pub enum Construct {
    Lazy,
    BindingOperator,
    /// A first-class module.
    Package,
    Object,
    /// `-> .`
    Refutation,
    Other,
}

#[derive(Debug, Deserialize)]
pub struct Constant {
    pub text: String,
    /// The whole part of a number, or the code of a character.
    pub number: Option<i64>,
}

/// A value that is bound outside the definition.
#[derive(Debug, Deserialize)]
pub struct Global {
    /// What goes before its name: `List.`, or nothing.
    pub module: String,
    pub name: String,
    pub is_standard: bool,
    pub primitive: Option<String>,
    /// That of a primitive, in a linked program.
    #[serde(default)]
    pub arity: usize,
    /// Its definitions, if they have been read.
    pub variables: Vec<Variable>,
}

/// A tuple, a record, or a constructor with its arguments.
#[derive(Debug, Deserialize)]
pub struct Make {
    pub constructor: String,
    /// All those of a record.
    pub labels: Vec<String>,
    pub mutable: Vec<String>,
    pub line: u32,
    pub fields: Vec<(String, Expr)>,
    /// The record that the other fields come from.
    pub base: Option<Box<Expr>>,
}

#[derive(Debug, Deserialize)]
pub struct Set {
    pub slot: String,
    pub labels: Vec<String>,
    pub line: u32,
    pub record: Box<Expr>,
    pub value: Box<Expr>,
}

#[derive(Debug, Deserialize)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Pattern {
    Any,
    Either(Vec<Pattern>),
    /// `exception p`
    Raised(Box<Pattern>),
    Bind(Variable, Box<Pattern>),
    Constant(Constant),
    /// A constructor's name, or none for a tuple, a record or `()`; and a pattern for some of its slots.
    Parts(String, Vec<(String, Pattern)>),
    /// Anything else, with the patterns that are in it.
    Other(Vec<Pattern>),
}

/// Reads what the reflector has written, which bounds the depth itself.
pub fn parse<T: serde::de::DeserializeOwned>(json: &[u8]) -> serde_json::Result<T> {
    let text = String::from_utf8_lossy(json);
    let mut reader = serde_json::Deserializer::from_str(&text);
    reader.disable_recursion_limit();
    T::deserialize(&mut reader)
}

impl Code {
    /// The definitions that these operations can run, and those that bind no one name. Where a name could stand for
    /// several, it is taken to stand for those that have run, if any has.
    fn behind(&self, is_wanted: impl Fn(&str) -> bool, has_run: impl Fn(&Expr) -> bool) -> Vec<&Definition> {
        let bodies = self.bodies();
        let mut seen = FxHashSet::default();
        let meant = |variables: &[Variable]| {
            let ran: Vec<Variable> = variables
                .iter()
                .copied()
                .filter(|one| variables.len() > 1 && bodies.get(one).is_some_and(|body| has_run(body)))
                .collect();
            if ran.is_empty() { variables.to_vec() } else { ran }
        };
        let wanted = self.entries.iter().filter(|(name, _)| is_wanted(name));
        let mut pending: Vec<Variable> = wanted.flat_map(|(_, variables)| meant(variables)).collect();
        while let Some(variable) = pending.pop() {
            if let Some(body) = bodies.get(&variable).filter(|_| seen.insert(variable)) {
                body.each(&mut |expr| {
                    if let Expr::Global(global) = expr {
                        pending.extend(meant(&global.variables))
                    }
                });
            }
        }
        self.definitions.iter().filter(|one| one.pattern.variable().is_none_or(|own| seen.contains(&own))).collect()
    }

    /// For each point, whether it ran. `None` if no operation leads to it but those that are `left_out`, or if its unit is not
    /// one of those that were `counted`.
    pub fn ran(&self, counted: &[String], left_out: &[&str], has_run: impl Fn(usize) -> bool) -> Ran {
        let mut ran = vec![None; self.points.len()];
        let behind = self.behind(|name| !left_out.contains(&name), |body| body.points().into_iter().any(&has_run));
        for point in behind.into_iter().filter(|one| counted.contains(&one.unit)).flat_map(|one| one.body.points()) {
            if let Some(known) = ran.get_mut(point) {
                *known = Some(has_run(point));
            }
        }
        ran
    }

    /// Whether it may run programs, or act on processes and files.
    pub fn reaches_the_system(&self) -> bool {
        let is_system = |expr: &Expr| {
            let Expr::Global(Global { module, name, .. }) = expr else { return false };
            module.to_lowercase().contains("unix")
                || module == "Sys." && ["command", "remove", "rename"].contains(&name.as_str())
        };
        self.definitions.iter().any(|definition| definition.body.any(is_system))
    }

    /// Whether the functions of this name only give a field of their argument, as `let length t = t.length` does.
    pub fn is_getter(&self, name: &str) -> bool {
        let gives_field = |body: &Expr| {
            let Expr::Function(arms) = body else { return false };
            let [Arm { pattern, guard: None, body: Expr::Point(_, body) }] = &arms[..] else { return false };
            let is_argument = |record: &Expr| matches!(record, Expr::Local(own) if pattern.variable() == Some(*own));
            matches!(&**body, Expr::Field(record, _) if is_argument(record))
        };
        let is_named = |one: &&Definition| {
            one.pattern.variable().and_then(|own| self.variables.get(own)).is_some_and(|own| own == name)
        };
        let mut named = self.definitions.iter().filter(is_named).peekable();
        named.peek().is_some() && named.all(|one| gives_field(&one.body))
    }

    /// Each top-level variable that is bound by name, and its body.
    pub(super) fn bodies(&self) -> FxHashMap<Variable, &Expr> {
        self.definitions.iter().filter_map(|one| Some((one.pattern.variable()?, &one.body))).collect()
    }
}

impl Comparison {
    /// The signs of `left - right` that give each of its two outcomes: a bit for each of less, equal and greater.
    pub fn sides(&self) -> [u8; 2] {
        match self.operator.as_str() {
            "<" | ">=" | "mod" => [0b001, 0b110],
            "<=" | ">" | "land" | "min" | "max" | "compare" => [0b011, 0b100],
            _ => [0b010, 0b101],
        }
    }
}

impl Pattern {
    /// The patterns directly inside it.
    pub fn children(&self) -> Vec<&Self> {
        match self {
            Self::Any | Self::Constant(_) => Vec::new(),
            Self::Bind(_, only) | Self::Raised(only) => vec![only],
            Self::Parts(_, parts) => parts.iter().map(|(_, part)| part).collect(),
            Self::Either(parts) | Self::Other(parts) => parts.iter().collect(),
        }
    }

    /// All the variables that it binds.
    pub fn variables(&self) -> Vec<Variable> {
        self.variable().into_iter().chain(self.children().into_iter().flat_map(Self::variables)).collect()
    }

    /// The variable that the whole value is bound to.
    pub fn variable(&self) -> Option<Variable> {
        if let Self::Bind(variable, _) = self { Some(*variable) } else { None }
    }
}

impl Expr {
    pub fn children(&self) -> Vec<&Self> {
        match self {
            Self::Constant(_) | Self::Local(_) | Self::Global(_) => Vec::new(),
            Self::Let(bindings, body) => bindings.iter().map(|(_, bound)| bound).chain([&**body]).collect(),
            Self::Function(arms) => arms.iter().flat_map(Arm::children).collect(),
            Self::Apply(callee, args) => std::iter::once(&**callee).chain(args).collect(),
            Self::Match(first, arms) | Self::Try(first, arms) => {
                std::iter::once(&**first).chain(arms.iter().flat_map(Arm::children)).collect()
            }
            Self::Make(make) => make.fields.iter().map(|(_, value)| value).chain(make.base.as_deref()).collect(),
            Self::Set(set) => vec![&set.record, &set.value],
            Self::Field(only, _) | Self::Assert(only) | Self::Point(_, only) | Self::Noted(_, only) => vec![only],
            Self::Sequence(a, b) | Self::While(a, b) => vec![a, b],
            Self::If(a, b, c) | Self::For(_, a, b, c, _) => vec![a, b, c],
            Self::Array(parts) | Self::Other(parts) => parts.iter().collect(),
        }
    }

    /// Calls `visit` on this expression and on each inside it, outermost first.
    pub fn each<'e>(&'e self, visit: &mut dyn FnMut(&'e Self)) {
        visit(self);
        self.children().into_iter().for_each(|child| child.each(visit));
    }

    /// Whether this expression, or one inside it, passes the test.
    pub fn any(&self, test: impl Fn(&Self) -> bool) -> bool {
        let mut is_found = false;
        self.each(&mut |expr| is_found |= test(expr));
        is_found
    }

    /// The numbers of the points in it, outermost first.
    pub fn points(&self) -> Vec<usize> {
        let mut points = Vec::new();
        self.each(&mut |expr| {
            if let Self::Point(point, _) = expr {
                points.push(*point)
            }
        });
        points
    }

    /// The expression without its note.
    pub fn bare(&self) -> &Self {
        if let Self::Noted(_, inner) = self { inner.bare() } else { self }
    }

    /// The named function and the arguments, if this is a call of one.
    pub fn call(&self) -> Option<(&Global, &[Self])> {
        let Self::Apply(callee, args) = self else { return None };
        if let Self::Global(global) = &**callee { Some((global, args)) } else { None }
    }
}

impl Arm {
    fn children(&self) -> impl Iterator<Item = &Expr> {
        self.guard.iter().chain([&self.body])
    }
}
