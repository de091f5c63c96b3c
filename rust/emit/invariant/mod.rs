//! Prints an invariant as a person would write it.

mod folds;
mod fuse;
pub(super) mod names;
mod terms;
mod traverse;

use self::names::{Bound, Names};
use rustc_hash::FxHashMap;

use super::code::{Code, Definition, all, atom, bind, call};
use super::layout::{Declarations, applied, variable};
use super::value::constructed;
use crate::lang::{Anchor, Description, Field, Form, Invariant, Layout, Path, Term, TypeId, ocaml_keywords};

/// As the last step of a path, this stands for the record itself, through which an atomic field must be read.
const RECORD: usize = usize::MAX;

/// A variable of a term, and the names given so far to its parts.
#[derive(Clone)]
struct Frame {
    bound: Bound,
    names: Vec<(Path, String)>,
    /// What to call the value as a whole, and what to put before a part's name that is taken.
    whole: String,
    prefix: String,
}

/// The variables of the function being printed.
#[derive(Default)]
struct Scope {
    frames: Vec<Frame>,
    /// Terms that have been given a name of their own.
    aliases: Vec<(Term, String)>,
    /// Other names in use, such as parameters.
    taken: Vec<String>,
}

struct Printer<'a> {
    description: &'a Description,
    invariant: &'a Invariant,
    names: Names<'a>,
    declarations: Option<Declarations<'a>>,
    scope: Scope,
    /// The parts of the whole value that node clauses use.
    root: Frame,
    definitions: Vec<Definition>,
    /// Each helper defined so far, by a key that says what it computes.
    helpers: FxHashMap<String, String>,
    /// Names that no variable may take.
    global: Vec<String>,
    /// The shadowed operators that the code uses.
    restored: Vec<&'static str>,
}

/// The text of `let invariant ...`, after the layout that it casts to if it needs one.
pub fn invariant(description: &Description, layout: &Layout, invariant: &Invariant) -> String {
    let types = &description.signature.types;
    let names = Names::new(&description.signature, layout, invariant);
    let root = Frame::new(names.anchor(Anchor::Root), "t", "outer");
    let mut global: Vec<String> = ocaml_keywords().chain(["max_int"]).map(str::to_owned).collect();
    let mut borrowed: Vec<&str> = Vec::new();
    for clause in &invariant.clauses {
        clause.body.any(&mut |term| {
            global.extend(terms::names_used(description, term));
            if let Term::Call(helper, _) = term {
                for definition in &description.signature.helpers[*helper].definitions {
                    borrowed.extend((!borrowed.contains(&definition.as_str())).then_some(definition.as_str()));
                }
            }
            false
        });
    }
    let declarations = description
        .placement
        .is_none()
        .then(|| Declarations { values: borrowed, ..Declarations::new(types, layout.repr) });
    let (scope, definitions, helpers, restored) = Default::default();
    let is_outside = description.placement.is_none() && !description.preamble.is_empty();
    let preamble = if is_outside { format!("{}\n", description.preamble) } else { String::new() };
    preamble
        + &Printer { description, invariant, names, declarations, scope, root, definitions, helpers, global, restored }
            .print()
}

impl Frame {
    fn new(bound: Bound, whole: &str, prefix: &str) -> Self {
        Self { bound, names: Vec::new(), whole: whole.to_owned(), prefix: prefix.to_owned() }
    }
}

impl Printer<'_> {
    fn print(mut self) -> String {
        let Description { path, type_name, arity, placement, .. } = self.description;
        let own = if placement.is_some() { type_name.clone() } else { format!("{path}.{type_name}") };
        let ty = applied(&(0..*arity).map(variable).collect::<Vec<_>>(), &own);
        // Without this, an interface that does not export the invariant makes it an unused value.
        let suffix = if placement.is_some() { "[@@warning \"-32\"]\n" } else { "" };
        if self.invariant.clauses.is_empty() {
            return Definition::single(format!("invariant (_ : {ty})"), atom("true")).render() + suffix;
        }
        self.name_shared_parts();
        self.scope.frames.push(self.root.clone());
        let mut body = self.root_body();
        let pattern = self.pop_pattern().operand();
        if self.invariant.clauses.iter().any(|clause| clause.body.is_partial(&self.description.signature)) {
            body = Code::Try(Box::new(body), Box::new(atom("false")));
        }
        body = self.definitions.drain(..).rev().fold(body, |body, definition| Code::Let(definition, Box::new(body)));
        body = self
            .restored
            .iter()
            .fold(body, |body, operator| bind(format!("( {operator} )"), atom(format!("Stdlib.( {operator} )")), body));
        let Some(declarations) = &self.declarations else {
            return Definition::single(format!("invariant ({pattern} : {ty})"), body).render() + suffix;
        };
        let hidden = declarations.expression(self.names.layout.repr, &variable);
        let is_annotated =
            declarations.ambiguous.contains(&self.names.layout.repr) && pattern.ends_with(&format!(" : {hidden})"));
        let body = bind(
            if is_annotated { pattern } else { format!("({pattern} : {hidden})") },
            call("Obj.magic", [atom("t")]),
            body,
        );
        declarations.text() + &Definition::single(format!("invariant (t : {ty})"), body).render()
    }

    /// Names the parts of the whole value that helpers use, before anything can take those names.
    fn name_shared_parts(&mut self) {
        self.scope.frames.push(self.root.clone());
        for clause in &self.invariant.clauses {
            clause.body.any(&mut |term| {
                let shared = match term {
                    Term::Apply(function, ..) => Some(&**function),
                    Term::Exists(range, _) => Some(range.terms()[0]),
                    _ => None,
                };
                if let Some(path) = shared.and_then(terms::root_path) {
                    let name = self.place(0, &path);
                    self.global.push(name);
                }
                false
            });
        }
        self.root = self.scope.frames.remove(0);
    }

    fn root_body(&mut self) -> Code {
        let mut parts = self.clauses(Anchor::Root, &[]);
        for (path, state) in &self.names.layout.root.children {
            parts.extend(self.enter(*state, |this| atom(this.place(0, path))));
        }
        for clause in self.invariant.clauses.iter().filter(|clause| clause.anchor == Anchor::Recursive) {
            parts.push(self.recursive(&clause.body));
        }
        all(parts, true)
    }

    fn is_free(&self, name: &String) -> bool {
        let Scope { frames, aliases, taken } = &self.scope;
        let parts = frames.iter().flat_map(|frame| &frame.names).map(|(_, name)| name);
        !parts.chain(aliases.iter().map(|(_, name)| name)).chain(taken).chain(&self.global).any(|used| used == name)
    }

    fn fresh(&self, wanted: &str, prefix: &str) -> String {
        let numbered = (2..).map(|number| format!("{wanted}{number}"));
        let prefix = if prefix.is_empty() && self.global.iter().any(|name| name == wanted) { "own" } else { prefix };
        let prefixed = (!prefix.is_empty()).then(|| format!("{prefix}_{wanted}"));
        std::iter::once(wanted.to_owned())
            .chain(prefixed)
            .chain(numbered)
            .find(|name| self.is_free(name))
            .unwrap_or_default()
    }

    /// A name for a helper, which no variable and no field has.
    fn helper_name(&mut self, key: String, wanted: &str) -> String {
        let types = self.names.types;
        let is_field = |name: &str| {
            types
                .ids()
                .flat_map(|ty| types.constructors(ty))
                .flat_map(|c| &c.fields)
                .any(|f| f.name.as_deref() == Some(name))
        };
        let numbered = (2..).map(|number| format!("{wanted}{number}"));
        let name = std::iter::once(wanted.to_owned())
            .chain(numbered)
            .find(|name| self.is_free(name) && !is_field(name))
            .unwrap_or_default();
        self.global.push(name.clone());
        self.helpers.insert(key, name.clone());
        name
    }

    /// The name of a part of a variable, which its pattern will bind.
    fn place(&mut self, variable: usize, path: &[usize]) -> String {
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
    fn with_variable<T>(&mut self, frame: Frame, print: impl FnOnce(&mut Self) -> T) -> (Code, T) {
        self.scope.frames.push(frame);
        let printed = print(self);
        (self.pop_pattern(), printed)
    }

    /// Runs `print` for a function of its own, in which only `taken` are named.
    fn apart<T>(&mut self, taken: &[&str], print: impl FnOnce(&mut Self) -> T) -> T {
        let inner = Scope { taken: taken.iter().map(|name| (*name).to_owned()).collect(), ..Scope::default() };
        let outer = std::mem::replace(&mut self.scope, inner);
        let printed = print(self);
        self.scope = outer;
        printed
    }

    fn pop_pattern(&mut self) -> Code {
        let Some(frame) = self.scope.frames.pop() else { return atom("_") };
        self.pattern(&frame, frame.bound.ty, frame.bound.constructor, &mut Vec::new()).unwrap_or(atom("_"))
    }

    fn pattern(&self, frame: &Frame, ty: TypeId, constructor: Option<usize>, path: &mut Path) -> Option<Code> {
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

    fn qualifier(&self, ty: TypeId) -> String {
        self.names
            .types
            .data(ty)
            .filter(|_| self.declarations.is_none())
            .map_or(String::new(), |data| data.qualifier.clone())
    }

    /// With its type, where a name in it could be taken for another type's.
    fn annotated(&self, ty: TypeId, code: Code) -> Code {
        let name = match (&self.declarations, self.names.types.data(ty)) {
            (_, Some(data)) if data.form == Form::Option && self.option("Some") != "Some" => "_ option".to_owned(),
            (Some(declarations), _) if declarations.ambiguous.contains(&ty) => {
                declarations.expression(ty, &|_| "_".to_owned())
            }
            (None, Some(data)) if data.ambiguous => applied(&vec!["_".to_owned(); data.arity], &data.name),
            _ => return code,
        };
        atom(format!("({} : {name})", code.line()))
    }

    fn is_shadowed(&self, name: &str) -> bool {
        self.description
            .placement
            .as_ref()
            .is_some_and(|placement| placement.shadowed.iter().any(|shadowed| shadowed == name))
    }

    /// A function of the standard library, such as `max` or `List.for_all`.
    fn standard(&self, name: &str) -> String {
        let witness = match name.split_once('.') {
            Some((module @ ("List" | "Array"), _)) => format!("{module}.length"),
            _ => name.to_owned(),
        };
        if self.is_shadowed(&witness) { format!("Stdlib.{name}") } else { name.to_owned() }
    }

    fn option(&self, constructor: &str) -> String {
        let is_taken =
            |name| self.is_shadowed(name) || self.declarations.as_ref().is_some_and(|declared| declared.declares(name));
        if is_taken("Some") || is_taken("None") { format!("Option.{constructor}") } else { constructor.to_owned() }
    }

    fn infix(&mut self, left: Code, operator: &'static str, right: Code) -> Code {
        if self.is_shadowed(operator) && !self.restored.contains(&operator) {
            self.restored.push(operator);
        }
        left.infix(operator, right)
    }
}
