//! An invariant as text, and how code outside its module can use it.

use super::code::quoted;
use super::identifiers::{mentions, value_name};
use crate::lang::{Description, Item, Role};

/// The type of a given invariant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// `t -> bool`
    Test,
    /// `t -> unit`, raising on a bad value.
    Assertion,
    /// `('a -> unit) -> 'a t -> unit`, as in Base.
    Nested,
}

impl Form {
    pub const ALL: [Self; 3] = [Self::Test, Self::Assertion, Self::Nested];

    /// A boolean expression that applies `function` to `value`.
    pub fn applied(self, function: &str, arity: usize, value: &str) -> String {
        match self {
            Self::Test => format!("{function} {value}"),
            Self::Assertion => format!("(let () = {function} {value} in true)"),
            Self::Nested => format!("(let () = {function} {}{value} in true)", "(fun _ -> ()) ".repeat(arity)),
        }
    }
}

/// An invariant to check: the user's, the module's own, or one that was inferred.
#[derive(Clone, Debug)]
pub struct Given {
    /// Code that defines `invariant`, or `None` for the module's own.
    pub text: Option<String>,
    pub form: Form,
    /// Whether the module's signature has it.
    pub exported: bool,
}

/// Code that defines `invariant` outside the module, and the names of the state that was left out of it.
pub struct Standalone {
    pub text: String,
    pub omitted: Vec<String>,
}

/// A stretch of the source, without the line directives that could not be indented.
fn excerpt(source: &[u8], start: usize, end: usize) -> String {
    let is_directive = |line: &str| {
        line.strip_prefix('#').is_some_and(|rest| rest.trim_start().starts_with(|c: char| c.is_ascii_digit()))
    };
    let text = String::from_utf8_lossy(source.get(start..end).unwrap_or_default()).replace('\r', "");
    text.split_inclusive('\n').filter(|line| !is_directive(line)).collect()
}

/// An item's text. What `effects` define gets a value of a type of its own, so that code which needs it does not
/// compile. In an item that `is_never_run`, the value has any type.
fn copy(source: &[u8], item: &Item, effects: &[&Item], is_never_run: bool) -> String {
    let stand_in = if is_never_run { "Stdlib.Obj.magic ()" } else { "`Not_copied" };
    let mut text = String::new();
    let mut position = item.start;
    for effect in effects {
        if position <= effect.start && effect.end <= item.end {
            text += &excerpt(source, position, effect.start);
            text.extend(effect.names.iter().map(|name| format!("let {} = {stand_in} ", value_name(name))));
            position = effect.end;
        }
    }
    text + &excerpt(source, position, item.end) + "\n"
}

/// Whether code could tell a block from its copy.
fn compares_addresses(text: &str) -> bool {
    ["==", "!=", "memq", "assq", "assq_opt", "mem_assq", "phys_equal"].iter().any(|name| mentions(text, name))
}

/// The name of the constant that an item of the innermost structure defines, if clients have it under that name.
fn exported_constant<'a>(description: &Description, level: &[Item], item: &'a Item) -> Option<&'a str> {
    let ([name], [constant]) = (&item.names[..], &item.constants[..]) else { return None };
    let is_shadowed = level.iter().any(|later| later.start > item.start && later.names.contains(name));
    let is_exported = description.signature.operations.iter().any(|op| op.role == Role::Public && op.name == *name);
    (constant.names == item.names && is_exported && !is_shadowed).then_some(name)
}

impl Given {
    /// A test that repok has written.
    pub fn inferred(text: String) -> Self {
        Self { text: Some(text), form: Form::Test, exported: false }
    }

    /// Code for this invariant together with another, which is a test.
    pub fn with_clauses(&self, description: &Description, other: &str) -> String {
        let own = match (&self.text, &description.placement) {
            (Some(text), _) => text.clone(),
            (None, Some(_)) => String::new(),
            (None, None) => format!("let invariant = let module M = {} in M.invariant", description.path),
        };
        let indented: String = other.lines().map(|line| format!("  {line}").trim_end().to_owned() + "\n").collect();
        let stated = self.form.applied("invariant", description.arity, "t");
        format!("{own}\nmodule Needed = struct\n{indented}end\n\nlet invariant t = {stated} && Needed.invariant t\n")
            .trim_start()
            .to_owned()
    }

    /// A structure's worth of code that defines `invariant`. If that belongs inside the module,
    /// the types and functions that it needs are copied from `source`, and values must be cast. `module` is the name
    /// that the module has there.
    pub fn standalone(&self, description: &Description, source: &[u8], module: &str) -> String {
        self.with_copies(description, source, module, false).text
    }

    /// The same, to run beside the module in a monitor: it repeats no effect, and has no copy of the module's state.
    pub fn stateless(&self, description: &Description, source: &[u8]) -> Standalone {
        self.with_copies(description, source, "Repok_bare", true)
    }

    fn with_copies(&self, description: &Description, source: &[u8], module: &str, is_stateless: bool) -> Standalone {
        let copies = |has_sentinels| self.copies(description, source, module, is_stateless, has_sentinels);
        let plain = copies(false);
        if compares_addresses(&plain.text) { copies(true) } else { plain }
    }

    /// Goes back from the invariant through the items before it, the innermost structure first, and copies each one
    /// that defines a name which the copies so far mention.
    ///
    /// With `has_sentinels`, a constant may be compared by address, as in `t == empty`. So the module's own takes the
    /// place of a copy if it is exported, and otherwise it counts as state.
    fn copies(
        &self,
        description: &Description,
        source: &[u8],
        module: &str,
        is_stateless: bool,
        has_sentinels: bool,
    ) -> Standalone {
        let mut code = Standalone { text: self.text.clone().unwrap_or_default(), omitted: Vec::new() };
        let Some(placement) = &description.placement else { return code };
        let mut needed = format!("{} {}\n", description.type_name, self.text.as_deref().unwrap_or("invariant"));
        // The part of `needed` that the invariant runs. The rest only gives the types their meaning.
        let mut run = self.text.clone().unwrap_or("invariant".to_owned());
        for (depth, level) in placement.levels.iter().rev().enumerate() {
            let mut copied = Vec::new();
            for item in level.iter().rev() {
                let is_replaced = self.text.is_some() && item.names == ["invariant"];
                if !item.names.is_empty() && (is_replaced || !item.names.iter().any(|name| mentions(&needed, name))) {
                    continue;
                }
                let original = exported_constant(description, level, item)
                    .filter(|_| has_sentinels && depth == 0 && item.effects.is_empty())
                    .map(value_name);
                let sentinels = item.constants.iter().filter(|_| has_sentinels && original.is_none());
                let mut state: Vec<&Item> = item.effects.iter().chain(sentinels).filter(|_| is_stateless).collect();
                state.sort_by_key(|definition| definition.start);
                state.dedup_by_key(|definition| definition.start);
                code.omitted.extend(state.iter().flat_map(|definition| definition.names.clone()));
                let is_run = item.names.iter().any(|name| mentions(&run, name));
                let mut text = copy(source, item, &state, !is_run && !item.names.is_empty());
                needed += &text;
                run += if is_run || text.trim_start().starts_with("open") { &text } else { "" };
                // The copy stays only to give the original its type.
                if let Some(name) = original {
                    text += &format!("let {name} = if true then Stdlib.Obj.magic {module}.{name} else {name}\n");
                }
                copied.push(text);
            }
            let copied: String = copied.into_iter().rev().collect();
            let is_hidden = depth > 0 && !copied.is_empty();
            code.text.insert_str(0, &if is_hidden { format!("open struct\n{copied}end\n") } else { copied });
        }
        code
    }
}

/// With one space for each stretch of white space.
pub(super) fn on_one_line(code: &str) -> String {
    code.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// `text` with each of these spans, the operands of its `&&`, reporting to a trail. `module` is the runtime's `Trail`.
pub fn with_trail(text: &str, spans: &[(usize, usize)], module: &str) -> String {
    let mut edits: Vec<(usize, bool, String)> = Vec::new();
    for &(start, end) in spans {
        let Some(clause) = text.get(start..end) else { continue };
        let clause = quoted(on_one_line(clause).as_bytes());
        edits.extend([
            (start, true, format!("({module}.clause repok_trail {clause} (fun () -> ")),
            (end, false, "))".to_owned()),
        ]);
    }
    edits.sort_by_key(|(position, opens, _)| (*position, *opens));
    let mut edited = text.to_owned();
    edits.into_iter().rev().for_each(|(position, _, insertion)| edited.insert_str(position, &insertion));
    edited
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_is_applied_as_a_test() {
        assert_eq!(
            Form::ALL.map(|form| form.applied("f", 1, "t")),
            ["f t", "(let () = f t in true)", "(let () = f (fun _ -> ()) t in true)"]
        );
    }

    #[test]
    fn each_clause_reports_its_own_text() {
        assert_eq!(
            with_trail("p && a <\n b", &[(0, 1), (5, 11)], "T"),
            "(T.clause repok_trail \"p\" (fun () -> p)) && (T.clause repok_trail \"a < b\" (fun () -> a <\n b))"
        );
    }
}
