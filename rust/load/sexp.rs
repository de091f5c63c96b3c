//! Reads enough of a `dune` file to see which stanzas it has.

#[derive(Debug, PartialEq)]
pub enum Sexp {
    Atom(String),
    List(Vec<Sexp>),
}

const MAX_DEPTH: usize = 200;

impl Sexp {
    pub fn contains(&self, wanted: &str) -> bool {
        match self {
            Self::Atom(atom) => atom == wanted,
            Self::List(items) => items.iter().any(|item| item.contains(wanted)),
        }
    }

    /// Whether this is a list that starts with these atoms.
    pub fn starts_with(&self, atoms: &[&str]) -> bool {
        let Self::List(items) = self else { return false };
        items.len() >= atoms.len()
            && std::iter::zip(items, atoms).all(|(item, wanted)| matches!(item, Self::Atom(atom) if atom == wanted))
    }
}

/// `None` if the brackets do not match.
pub fn parse(text: &str) -> Option<Vec<Sexp>> {
    let (mut stack, mut chars) = (vec![Vec::new()], text.chars().peekable());
    while let Some(first) = chars.next() {
        let item = match first {
            '(' if stack.len() < MAX_DEPTH => {
                stack.push(Vec::new());
                continue;
            }
            '(' => return None,
            ')' => Sexp::List(stack.pop()?),
            ';' => {
                chars.find(|&c| c == '\n');
                continue;
            }
            '"' => Sexp::Atom(quoted(&mut chars)?),
            _ if first.is_whitespace() => continue,
            _ => {
                let rest = std::iter::from_fn(|| chars.next_if(|c| !c.is_whitespace() && !"();\"".contains(*c)));
                Sexp::Atom(std::iter::once(first).chain(rest).collect())
            }
        };
        stack.last_mut()?.push(item);
    }
    stack.pop().filter(|_| stack.is_empty())
}

fn quoted(chars: &mut impl Iterator<Item = char>) -> Option<String> {
    let mut text = String::new();
    loop {
        match chars.next()? {
            '"' => return Some(text),
            '\\' => match chars.next()? {
                // These open a string that runs to the end of the line.
                '|' | '>' if text.is_empty() => return Some(chars.take_while(|&c| c != '\n').collect()),
                escaped => text.push(escaped),
            },
            other => text.push(other),
        }
    }
}
