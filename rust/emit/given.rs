//! An invariant as text, and how code outside its module can use it.

use super::code::quoted;
use crate::lang::Description;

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

#[derive(Clone, Debug)]
pub struct Given {
    /// Code that defines `invariant`, or `None` for the module's own.
    pub text: Option<String>,
    pub form: Form,
    /// Whether the module's signature has it.
    pub exported: bool,
}

/// Whether `name` occurs in `text` as a whole word, or at all if it is an operator.
pub fn mentions(text: &str, name: &str) -> bool {
    let is_word = |c: char| c.is_alphanumeric() || c == '_' || c == '\'';
    if name.chars().all(is_word) { text.split(|c| !is_word(c)).any(|word| word == name) } else { text.contains(name) }
}

impl Given {
    /// A structure's worth of code that defines `invariant`. If that belongs inside the module,
    /// the types and functions that it needs are copied from `source`, and values must be cast.
    pub fn standalone(&self, description: &Description, source: &[u8]) -> String {
        let own = self.text.clone().unwrap_or_default();
        let Some(placement) = &description.placement else { return own };
        let mut needed = self.text.clone().unwrap_or("invariant".to_owned());
        let mut text = own;
        for (depth, level) in placement.levels.iter().rev().enumerate() {
            let mut copied = Vec::new();
            for item in level.iter().rev() {
                let is_replaced = self.text.is_some() && item.names == ["invariant"];
                if item.names.is_empty() || !is_replaced && item.names.iter().any(|name| mentions(&needed, name)) {
                    copied.push(
                        String::from_utf8_lossy(source.get(item.start..item.end).unwrap_or_default()).replace('\r', "")
                            + "\n",
                    );
                    needed += &copied[copied.len() - 1];
                }
            }
            let copied: String = copied.into_iter().rev().collect();
            text = if depth == 0 || copied.is_empty() {
                copied + &text
            } else {
                format!("open struct\n{copied}end\n{text}")
            };
        }
        text
    }
}

/// `text` with each of these spans, the operands of its `&&`, reporting to a trail.
pub fn with_trail(text: &str, spans: &[(usize, usize)], module: &str) -> String {
    let mut edits: Vec<(usize, bool, String)> = Vec::new();
    for &(start, end) in spans {
        let Some(clause) = text.get(start..end) else { continue };
        let clause = quoted(clause.split_whitespace().collect::<Vec<_>>().join(" ").as_bytes());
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
