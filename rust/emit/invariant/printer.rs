//! The names in scope while an invariant is printed, and the patterns that bind them.
//!
//! A body is printed before its pattern. Each part of a variable gets a name when the body first uses it, and the
//! pattern then binds just those.

use rustc_hash::FxHashMap;

use super::names::{Bound, Names, is_label};
use crate::emit::code::{Code, Definition, atom};
use crate::emit::identifiers::numbered;
use crate::emit::layout::{Declarations, instance};
use crate::emit::value::constructed;
use crate::lang::{Data, Description, Field, Form, Invariant, Path, Term, TypeId};

/// As the last step of a path, this stands for the record itself, through which an atomic field must be read.
const RECORD: usize = usize::MAX;

/// A variable of a term, and the names given so far to its parts.
#[derive(Clone)]
pub struct Frame {
    pub(super) bound: Bound,
    pub(super) names: Vec<(Path, String)>,
    /// What to call the value as a whole, and what to put before a part's name that is taken.
    pub(super) whole: String,
    pub(super) prefix: String,
}

/// The variables of the function being printed.
#[derive(Default)]
pub struct Scope {
    pub(super) frames: Vec<Frame>,
    /// Terms that have been given a name of their own.
    pub(super) aliases: Vec<(Term, String)>,
    /// Other names in use, such as parameters.
    pub(super) taken: Vec<String>,
}

pub struct Printer<'a> {
    pub(super) description: &'a Description,
    pub(super) invariant: &'a Invariant,
    pub(super) names: Names<'a>,
    /// The copy of a hidden type, if the invariant casts to one.
    pub(super) declarations: Option<Declarations<'a>>,
    pub(super) scope: Scope,
    /// The parts of the whole value that node clauses use.
    pub(super) root: Frame,
    /// The helpers, each before those that use it.
    pub(super) definitions: Vec<Definition>,
    /// Each helper defined so far, by a key that says what it computes.
    pub(super) helpers: FxHashMap<String, String>,
    /// Names that no variable may take.
    pub(super) global: Vec<String>,
    /// The shadowed operators that the code uses.
    pub(super) restored: Vec<&'static str>,
}

impl Frame {
    pub(super) fn new(bound: Bound, whole: &str, prefix: &str) -> Self {
        Self { bound, names: Vec::new(), whole: whole.to_owned(), prefix: prefix.to_owned() }
    }
}

impl Printer<'_> {
    fn is_free(&self, name: &str) -> bool {
        let Scope { frames, aliases, taken } = &self.scope;
        let parts = frames.iter().flat_map(|frame| &frame.names).map(|(_, name)| name);
        !parts.chain(aliases.iter().map(|(_, name)| name)).chain(taken).chain(&self.global).any(|used| used == name)
    }

    /// `wanted` if that is free, or else `prefix_wanted`, or else `wanted` with a number.
    pub(super) fn fresh(&self, wanted: &str, prefix: &str) -> String {
        let prefix = if prefix.is_empty() && self.global.iter().any(|name| name == wanted) { "own" } else { prefix };
        let prefixed = format!("{prefix}_{wanted}");
        if !prefix.is_empty() && !self.is_free(wanted) && self.is_free(&prefixed) {
            return prefixed;
        }
        numbered(wanted, |name| self.is_free(name))
    }

    /// A name for a helper, which no variable and no field has.
    pub(super) fn helper_name(&mut self, key: String, wanted: &str) -> String {
        let name = numbered(wanted, |name| self.is_free(name) && !is_label(self.names.types, name));
        self.global.push(name.clone());
        self.helpers.insert(key, name.clone());
        name
    }

    /// The name of the helper that `key` stands for. On first use, `define` is given that name.
    pub(super) fn define_once(
        &mut self,
        key: String,
        wanted: &str,
        define: impl FnOnce(&mut Self, &str) -> Definition,
    ) -> String {
        if let Some(name) = self.helpers.get(&key) {
            return name.clone();
        }
        let name = self.helper_name(key, wanted);
        let definition = define(self, &name);
        self.definitions.push(definition);
        name
    }

    /// The name of a part of a variable, which its pattern will bind.
    pub(super) fn place(&mut self, variable: usize, path: &[usize]) -> String {
        let Some(frame) = self.scope.frames.get(variable) else { return "_".to_owned() };
        if let Some((_, name)) = frame.names.iter().find(|(known, _)| known == path) {
            return name.clone();
        }
        let name = match (path.split_last(), self.names.field(frame.bound, path)) {
            (Some((_, record)), Some(Field { atomic: true, name: Some(label), .. })) => {
                let label = label.clone();
                format!("{}.{label}", self.place(variable, &[record, &[RECORD]].concat()))
            }
            (Some((&RECORD, _)), _) => self.fresh("fields", &frame.prefix),
            (Some(_), _) => self.fresh(&self.names.part(frame.bound, path), &frame.prefix),
            (None, _) => self.fresh(&frame.whole, &frame.prefix),
        };
        self.scope.frames[variable].names.push((path.to_vec(), name.clone()));
        name
    }

    /// Runs `print` with a new variable, and returns the pattern that binds what it used.
    pub(super) fn with_variable<T>(&mut self, frame: Frame, print: impl FnOnce(&mut Self) -> T) -> (Code, T) {
        self.scope.frames.push(frame);
        let printed = print(self);
        (self.pop_pattern(), printed)
    }

    /// Runs `print` for a function of its own, in which only `taken` are named.
    pub(super) fn apart<T>(&mut self, taken: &[&str], print: impl FnOnce(&mut Self) -> T) -> T {
        let inner = Scope { taken: taken.iter().map(|name| (*name).to_owned()).collect(), ..Scope::default() };
        let outer = std::mem::replace(&mut self.scope, inner);
        let printed = print(self);
        self.scope = outer;
        printed
    }

    pub(super) fn pop_pattern(&mut self) -> Code {
        let Some(frame) = self.scope.frames.pop() else { return atom("_") };
        self.pattern(&frame, frame.bound.ty, frame.bound.constructor, &mut Vec::new()).unwrap_or(atom("_"))
    }

    /// The pattern for the part of a variable at `path`, or `None` if nothing there has a name.
    pub(super) fn pattern(
        &self,
        frame: &Frame,
        ty: TypeId,
        constructor: Option<usize>,
        path: &mut Path,
    ) -> Option<Code> {
        let own = frame.names.iter().find(|(named, _)| named == path).map(|(_, name)| name);
        let opened = frame.names.iter().any(|(named, _)| named.len() > path.len() && named.starts_with(path));
        let Some(data) = self.names.types.data(ty).filter(|_| opened || constructor.is_some()) else {
            return own.map(atom);
        };
        let constructor = constructor.unwrap_or(0);
        let record =
            frame.names.iter().find(|(named, _)| named.split_last() == Some((&RECORD, path))).map(|(_, name)| name);
        let part = |(index, field): (usize, &Field)| {
            path.push(index);
            let part = self.pattern(frame, field.ty, None, path).filter(|_| !field.atomic);
            path.pop();
            part
        };
        let parts = self.names.types.fields(ty, constructor).iter().enumerate().map(part).collect();
        let named = |fields: &Code, name| {
            atom(if *fields == atom("_") { String::clone(name) } else { format!("({} as {name})", fields.line()) })
        };
        let pattern = match (constructed(data, &self.qualifier(ty), constructor, parts), record) {
            (Code::Apply(constructor, fields), Some(name)) => {
                constructor.apply(fields.iter().map(|fields| named(fields, name)))
            }
            (fields, Some(name)) => named(&fields, name),
            (pattern, None) => pattern,
        };
        let pattern = self.annotated(ty, pattern);
        Some(own.map_or(pattern.clone(), |name| atom(format!("({} as {name})", pattern.line()))))
    }

    pub(super) fn qualifier(&self, ty: TypeId) -> String {
        self.names
            .types
            .data(ty)
            .filter(|_| self.declarations.is_none())
            .map_or(String::new(), |data| data.qualifier.clone())
    }

    /// With its type, where a name in it could be taken for another type's.
    pub(super) fn annotated(&self, ty: TypeId, code: Code) -> Code {
        let is_taken_back = |data: &Data| {
            data.form == Form::Variant && data.constructors.iter().any(|constructor| self.takes_back(&constructor.name))
        };
        let name = match (&self.declarations, self.names.types.data(ty)) {
            (_, Some(data)) if data.form == Form::Option && self.option("Some") != "Some" => {
                format!("_ {}", self.standard_type("option"))
            }
            (Some(declarations), data) if declarations.ambiguous.contains(&ty) || data.is_some_and(is_taken_back) => {
                declarations.expression(ty, &|_| "_".to_owned())
            }
            (None, Some(data)) if data.ambiguous || is_taken_back(data) => {
                instance(&vec!["_".to_owned(); data.arity], &data.name)
            }
            _ => return code,
        };
        atom(format!("({} : {name})", code.line()))
    }
}
