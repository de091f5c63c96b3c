//! Gives standard names their usual meaning, where the module has defined them again.
//!
//! A word is qualified where it is used, as in `Stdlib.max`, since the invariant may call the module's own `max` too.
//! Operators and constructors are bound again at the start of the invariant, so that the rest reads as usual.

use std::collections::BTreeSet;

use super::printer::Printer;
use crate::emit::code::{Code, Definition, atom, bind, indented};
use crate::emit::identifiers::{mentions, value_name};

/// Types whose constructors have a syntax of their own, and a definition that brings those back.
const SYNTAX: [([&str; 2], &str); 2] = [
    (["false", "true"], "type standard_bool = Stdlib.Bool.t = false | true"),
    (["[]", "::"], "type 'a standard_list = 'a Stdlib.List.t = [] | ( :: ) of 'a * 'a standard_list"),
];

/// Bound by `let`, these would evaluate both sides.
const SHORT_CIRCUITS: [(&str, &str); 2] = [("&&", "%sequand"), ("||", "%sequor")];

const COMPARISON: &str = "'a -> 'a -> Stdlib__Bool.t";

/// How to define a value of `Stdlib` where that name is another module's.
fn without_stdlib(name: &str) -> Option<String> {
    let value = value_name(name);
    let primitive = |ty: &str, primitive: &str| format!("external {value} : {ty} = \"%{primitive}\"");
    let member = |path: &str| format!("let {value} = Stdlib__{path}");
    Some(match name {
        "=" => primitive(COMPARISON, "equal"),
        "<>" => primitive(COMPARISON, "notequal"),
        "<" => primitive(COMPARISON, "lessthan"),
        "<=" => primitive(COMPARISON, "lessequal"),
        ">" => primitive(COMPARISON, "greaterthan"),
        ">=" => primitive(COMPARISON, "greaterequal"),
        "==" => primitive(COMPARISON, "eq"),
        "compare" => primitive("'a -> 'a -> Stdlib__Int.t", "compare"),
        "+" => member("Int.add"),
        "-" => member("Int.sub"),
        "*" => member("Int.mul"),
        "/" => member("Int.div"),
        "mod" => member("Int.rem"),
        "land" => member("Int.logand"),
        "lor" => member("Int.logor"),
        "lsl" => member("Int.shift_left"),
        "lsr" => member("Int.shift_right_logical"),
        "max" | "min" | "abs" | "max_int" | "min_int" => member(&format!("Int.{name}")),
        "not" => member("Bool.not"),
        "fst" => "let fst (a, _) = a".to_owned(),
        "snd" => "let snd (_, b) = b".to_owned(),
        "ref" => member("Atomic.make"),
        "!" => member("Atomic.get"),
        ":=" => member("Atomic.set"),
        _ if name.starts_with(char::is_uppercase) => format!("module {name} = Stdlib__{name}"),
        _ => return None,
    })
}

/// A module to stand for `Stdlib`, with what `text` takes from it.
fn stand_in(text: &str) -> Option<String> {
    let definition = |rest: &str| match rest.strip_prefix("( ") {
        Some(operator) => without_stdlib(operator.split(' ').next()?),
        None => without_stdlib(rest.split(|c: char| !c.is_alphanumeric() && c != '_').next()?),
    };
    let definitions: BTreeSet<String> = text.split("Stdlib.").skip(1).filter_map(definition).collect();
    let lines: String = definitions.iter().map(|definition| indented(definition)).collect();
    (!lines.is_empty()).then(|| format!("module Stdlib = struct\n{lines}end"))
}

impl Printer<'_> {
    /// Whether a standard name means something else: in the module, or after the declarations that go before the
    /// invariant.
    pub(super) fn is_shadowed(&self, name: &str) -> bool {
        self.description.placement.iter().flat_map(|placement| &placement.shadowed).any(|shadowed| shadowed == name)
            || self.declarations.as_ref().is_some_and(|declarations| declarations.declares(name))
    }

    /// A name from the standard library, such as `max` or `List.for_all`.
    pub(super) fn standard(&self, name: &str) -> String {
        let first = name.split('.').next().unwrap_or(name);
        // `ref`, `!` and `:=` work together, so they must all come from one place.
        let is_shadowed = if name == "ref" { self.has_own_references() } else { self.is_shadowed(first) };
        if is_shadowed { format!("Stdlib.{name}") } else { name.to_owned() }
    }

    fn has_own_references(&self) -> bool {
        ["ref", "!", ":="].iter().any(|name| self.is_shadowed(name))
    }

    /// A predefined type, such as `int`.
    pub(super) fn standard_type(&self, name: &str) -> String {
        match name.split_at_checked(1).filter(|_| self.is_shadowed(name)) {
            Some((first, rest)) => format!("Stdlib.{}{rest}.t", first.to_uppercase()),
            None => name.to_owned(),
        }
    }

    pub(super) fn option(&self, constructor: &str) -> String {
        match self.is_shadowed("Some") || self.is_shadowed("None") {
            true => self.standard(&format!("Option.{constructor}")),
            false => constructor.to_owned(),
        }
    }

    pub(super) fn infix(&mut self, left: Code, operator: &'static str, right: Code) -> Code {
        if self.is_shadowed(operator) && !self.restored.contains(&operator) {
            self.restored.push(operator);
        }
        left.infix(operator, right)
    }

    /// Whether the module has a constructor such as `[]` or `true` of its own, which the invariant must define again.
    pub(super) fn takes_back(&self, constructor: &str) -> bool {
        SYNTAX.iter().any(|(names, _)| names.contains(&constructor) && names.iter().any(|name| self.is_shadowed(name)))
    }

    /// `body`, after a `let` for each shadowed operator that it uses.
    pub(super) fn with_operators(&self, body: Code) -> Code {
        let uses_references = self.has_own_references() && mentions(&body.line(), ":=");
        let references = ["!", ":="].iter().filter(|_| uses_references);
        self.restored
            .iter()
            .chain(references)
            .fold(body, |body, operator| bind(format!("( {operator} )"), atom(format!("Stdlib.( {operator} )")), body))
    }

    /// The text of `let head = body`, with all that `let` alone cannot bring back.
    pub(super) fn definition(&self, head: String, body: Code) -> String {
        let text = body.line();
        let mut items = Vec::new();
        for (names, definition) in SYNTAX {
            if names.iter().any(|name| self.takes_back(name) && mentions(&text, name)) {
                items.push(definition.to_owned());
            }
        }
        for (operator, primitive) in SHORT_CIRCUITS {
            if self.is_shadowed(operator) && mentions(&text, operator) {
                let truth = "Stdlib.Bool.t";
                items.push(format!("external ( {operator} ) :\n  {truth} -> {truth} -> {truth} = \"{primitive}\""));
            }
        }
        if self.is_shadowed("Stdlib") {
            items.splice(0..0, stand_in(&(items.concat() + &text)));
        }
        if !items.is_empty() {
            let opening = format!("let open! struct\n{}end in\n", indented(&items.join("\n")));
            return format!("let {head} =\n{}[@@warning \"-32-34-37-66\"]\n", indented(&(opening + &body.page())));
        }
        // Without this, an interface that does not export the invariant makes it an unused value.
        let suffix = if self.description.placement.is_some() { "[@@warning \"-32\"]\n" } else { "" };
        Definition::single(head, body).render() + suffix
    }
}
