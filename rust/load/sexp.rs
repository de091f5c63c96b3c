//! Reads enough of a `dune` file to see which stanzas it has.

use std::ops::Range;
use std::str::Chars;

#[derive(Debug, PartialEq)]
pub enum Sexp {
    Atom(String),
    List(Vec<Sexp>),
}

/// What reads the result is recursive, and this keeps it within its stack.
const MAX_DEPTH: usize = 200;

impl Sexp {
    pub fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { &[] }
    }

    /// Every atom, from left to right.
    pub fn atoms(&self) -> Vec<&str> {
        match self {
            Self::Atom(atom) => vec![atom],
            Self::List(items) => items.iter().flat_map(Self::atoms).collect(),
        }
    }

    /// Whether this is a list that starts with these atoms.
    pub fn starts_with(&self, atoms: &[&str]) -> bool {
        self.items().len() >= atoms.len()
            && std::iter::zip(self.items(), atoms)
                .all(|(item, wanted)| matches!(item, Self::Atom(atom) if atom == wanted))
    }

    /// The first list, at any depth, that starts with this atom.
    pub fn find(&self, head: &str) -> Option<&Self> {
        if self.starts_with(&[head]) { Some(self) } else { self.items().iter().find_map(|item| item.find(head)) }
    }

    /// The value of a field such as `(name value)`.
    pub fn field(&self, name: &str) -> Option<&str> {
        self.items().iter().find(|field| field.starts_with(&[name]))?.atoms().get(1).copied()
    }
}

/// `None` if the brackets do not match.
pub fn parse(text: &str) -> Option<Vec<Sexp>> {
    Some(located(text)?.into_iter().map(|(_, stanza)| stanza).collect())
}

/// Each stanza, with its place in the text.
pub fn located(text: &str) -> Option<Vec<(Range<usize>, Sexp)>> {
    let position = |chars: &Chars<'_>| text.len() - chars.as_str().len();
    let mut chars = text.chars();
    let mut stanzas = Vec::new();
    // The lists that are still open, and where the outermost starts.
    let mut open = Vec::<Vec<Sexp>>::new();
    let mut start = 0;
    loop {
        let here = position(&chars);
        start = if open.is_empty() { here } else { start };
        let Some(first) = chars.next() else { return open.is_empty().then_some(stanzas) };
        let item = match first {
            '(' if open.len() < MAX_DEPTH => {
                open.push(Vec::new());
                continue;
            }
            '(' => return None,
            ')' => Sexp::List(open.pop()?),
            ';' => {
                chars.find(|&c| c == '\n');
                continue;
            }
            '"' => Sexp::Atom(quoted(&mut chars)?),
            _ if first.is_whitespace() => continue,
            _ => {
                let atom = text[here..].split(|c: char| c.is_whitespace() || "();\"".contains(c)).next()?;
                chars = text[here + atom.len()..].chars();
                Sexp::Atom(atom.to_owned())
            }
        };
        match open.last_mut() {
            Some(list) => list.push(item),
            None => stanzas.push((start..position(&chars), item)),
        }
    }
}

/// Reads a string, from after its opening quote.
fn quoted(chars: &mut Chars<'_>) -> Option<String> {
    let mut text = String::new();
    loop {
        match chars.next()? {
            '"' => return Some(text),
            '\\' => match chars.next()? {
                // These open a string that runs to the end of the line.
                '|' | '>' if text.is_empty() => return Some(chars.take_while(|&c| c != '\n').collect()),
                // A long string goes on after the next line's indentation.
                '\n' => *chars = chars.as_str().trim_start_matches([' ', '\t']).chars(),
                escaped => text.push(escaped),
            },
            other => text.push(other),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::Rng;

    #[test]
    fn comments_and_strings_hide_brackets() {
        let stanzas = parse("; (\n(rule (deps \"a )\\\"\" b))(library (name é))").unwrap();
        assert_eq!(stanzas[0].atoms(), ["rule", "deps", "a )\"", "b"]);
        assert_eq!(stanzas[1].field("name"), Some("é"));
        assert_eq!(["(a", "a)", "\"a"].map(parse), [None, None, None]);
    }

    #[test]
    fn the_place_of_each_stanza_of_random_text_reads_as_that_stanza() {
        let mut rng = Rng::new(1);
        let mut count = 0;
        for _ in 0..5000 {
            let text: String =
                (0..8).filter_map(|_| rng.pick(&["(", ")", "\"", "\\", ";", "\n", " ", "é", "|"])).collect();
            for (place, stanza) in located(&text).unwrap_or_default() {
                assert_eq!(parse(&text[place]), Some(vec![stanza]), "{text:?}");
                count += 1;
            }
        }
        assert!(count > 1000);
    }
}
