//! Prints an invariant as a person would write it.
//!
//! The clauses about the whole value come first. Those about nodes go in one function, `holds`, which walks the value.
//! Measures and searches become local functions, each defined once. All this is the work of one `Printer`.

mod folds;
mod fuse;
pub(super) mod names;
mod printer;
mod standard;
mod terms;
mod traverse;

use self::names::Names;
use self::printer::{Frame, Printer};

use super::code::{Code, all, atom, bind, call};
use super::layout::{Declarations, instance, variable, variables};
use crate::lang::{Anchor, Description, Invariant, Layout, Term, ocaml_keywords};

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
                    if !borrowed.contains(&definition.as_str()) {
                        borrowed.push(definition);
                    }
                }
            }
            false
        });
    }
    let own_name = description.placement.as_ref().map_or("", |_| &description.type_name);
    let declarations = description
        .casts()
        .then(|| Declarations { values: borrowed, ..Declarations::new(types, layout.repr, own_name) });
    let is_outside = description.placement.is_none() && !description.preamble.is_empty();
    let preamble = if is_outside { format!("{}\n", description.preamble) } else { String::new() };
    let printer = Printer {
        description,
        invariant,
        names,
        declarations,
        scope: Default::default(),
        root,
        definitions: Vec::new(),
        helpers: Default::default(),
        global,
        restored: Vec::new(),
    };
    preamble + &printer.print()
}

impl Printer<'_> {
    fn print(mut self) -> String {
        let Description { path, type_name, arity, placement, .. } = self.description;
        let own = if placement.is_some() { type_name.clone() } else { format!("{path}.{type_name}") };
        let ty = instance(&variables(*arity), &own);
        if self.invariant.clauses.is_empty() {
            return self.definition(format!("invariant (_ : {ty})"), atom("true"));
        }
        self.name_shared_parts();
        self.scope.frames.push(self.root.clone());
        let mut body = self.root_body();
        let pattern = self.pop_pattern().operand();
        if self.invariant.clauses.iter().any(|clause| self.description.signature.is_partial(&clause.body)) {
            body = Code::Try(Box::new(body), Box::new(atom("false")));
        }
        body = self.definitions.drain(..).rev().fold(body, |body, definition| Code::Let(definition, Box::new(body)));
        body = self.with_operators(body);
        let Some(declarations) = &self.declarations else {
            return self.definition(format!("invariant ({pattern} : {ty})"), body);
        };
        let hidden = declarations.expression(self.names.layout.repr, &variable);
        let is_annotated =
            declarations.ambiguous.contains(&self.names.layout.repr) && pattern.ends_with(&format!(" : {hidden})"));
        let body = bind(
            if is_annotated { pattern } else { format!("({pattern} : {hidden})") },
            call("Obj.magic", [atom("t")]),
            body,
        );
        declarations.text() + &self.definition(format!("invariant (t : {ty})"), body)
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
}
