//! OCaml expressions as trees, and their layout on the page.

use pretty::RcDoc;

/// As `ocamlformat` has it by default.
pub(super) const WIDTH: usize = 80;

#[derive(Clone, Debug, PartialEq)]
pub enum Code {
    Atom(String),
    Apply(Box<Code>, Vec<Code>),
    /// A labelled argument: the `~label:` or `?label:`, and the value.
    Labelled(String, Box<Code>),
    Infix(&'static str, Box<Code>, Box<Code>),
    /// A conjunction; if `tall`, always one conjunct to a line.
    And {
        terms: Vec<Code>,
        tall: bool,
    },
    /// Items between brackets, with this separator.
    Enclosed([&'static str; 3], Vec<Code>),
    Binding(String, Box<Code>),
    Fun(String, Box<Code>),
    /// `function` if there is nothing to match.
    Match(Option<Box<Code>>, Vec<(String, Code)>),
    If(Box<Code>, Box<Code>, Box<Code>),
    /// `let`, each binding as its left side and its value, and the body.
    Let(Definition, Box<Code>),
    Then(Box<Code>, Box<Code>),
    /// The first, or the second if that raises.
    Try(Box<Code>, Box<Code>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Definition {
    pub recursive: bool,
    pub bindings: Vec<(String, Code)>,
}

type Doc = RcDoc<'static>;

pub fn atom(text: impl Into<String>) -> Code {
    Code::Atom(text.into())
}

pub fn call(function: impl Into<String>, args: impl IntoIterator<Item = Code>) -> Code {
    atom(function).apply(args)
}

pub fn integer(number: i64) -> Code {
    match number {
        crate::lang::MAX_INT => atom("max_int"),
        crate::lang::MIN_INT => atom("min_int"),
        _ => atom(number.to_string()),
    }
}

pub fn tuple(mut items: Vec<Code>) -> Code {
    if items.len() == 1 { items.remove(0) } else { Code::Enclosed(["(", ",", ")"], items) }
}

pub fn all(terms: impl IntoIterator<Item = Code>, tall: bool) -> Code {
    let flatten = |term| if let Code::And { terms, .. } = term { terms } else { vec![term] };
    let mut terms: Vec<Code> = terms.into_iter().flat_map(flatten).filter(|term| *term != atom("true")).collect();
    match terms.len() {
        0 => atom("true"),
        1 => terms.remove(0),
        _ => Code::And { terms, tall },
    }
}

pub fn sequence(statements: impl IntoIterator<Item = Code>, last: Code) -> Code {
    let statements: Vec<Code> = statements.into_iter().collect();
    statements.into_iter().rev().fold(last, |rest, first| Code::Then(Box::new(first), Box::new(rest)))
}

pub fn conditional(test: Code, yes: Code, no: Code) -> Code {
    Code::If(Box::new(test), Box::new(yes), Box::new(no))
}

pub fn bind(left: impl Into<String>, value: Code, body: Code) -> Code {
    Code::Let(Definition::single(left, value), Box::new(body))
}

/// An OCaml string literal, in ASCII.
pub fn quoted(bytes: &[u8]) -> String {
    let escape = |&byte: &u8| match byte {
        b'"' | b'\\' => format!("\\{}", byte as char),
        b'\n' => "\\n".to_owned(),
        b' '..=b'~' => (byte as char).to_string(),
        _ => format!("\\{byte:03}"),
    };
    format!("\"{}\"", bytes.iter().map(escape).collect::<String>())
}

/// The name of a value, after any modules that it is in, and in brackets if it is an operator.
pub fn value_name(name: &str) -> String {
    if let Some((module, inner)) = name.split_once('.').filter(|_| name.starts_with(char::is_uppercase)) {
        return format!("{module}.{}", value_name(inner));
    }
    let is_word = name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '\'');
    let is_keyword = ["mod", "land", "lor", "lxor", "lsl", "lsr", "asr", "or"].contains(&name);
    if is_word && !is_keyword { name.to_owned() } else { format!("( {name} )") }
}

impl Definition {
    pub fn single(left: impl Into<String>, value: Code) -> Self {
        Self { recursive: false, bindings: vec![(left.into(), value)] }
    }

    fn doc(&self) -> Doc {
        let binding = |(index, (left, value)): (usize, &(String, Code))| {
            let keyword = if index > 0 {
                "and"
            } else if self.recursive {
                "let rec"
            } else {
                "let"
            };
            let head = Doc::text(format!("{keyword} {left} ="));
            match value {
                Code::Match(None, _) => head.append(" ").append(value.doc(0)).nest(2).group(),
                _ => head.append(Doc::line().append(value.doc(0)).nest(2)).group(),
            }
        };
        Doc::intersperse(self.bindings.iter().enumerate().map(binding), Doc::hardline())
    }

    /// As a top-level item, with a final newline.
    pub fn render(&self) -> String {
        render(&self.doc(), WIDTH) + "\n"
    }
}

fn render(doc: &Doc, width: usize) -> String {
    doc.pretty(width).to_string().lines().map(str::trim_end).collect::<Vec<_>>().join("\n")
}

fn precedence(operator: &str) -> u8 {
    match operator {
        "lsl" | "lsr" => 8,
        "*" | "/" | "mod" | "land" | "lor" => 7,
        "+" | "-" => 6,
        "||" => 3,
        _ => 5,
    }
}

impl Code {
    pub fn apply(self, args: impl IntoIterator<Item = Code>) -> Self {
        let args: Vec<Code> = args.into_iter().collect();
        match self {
            _ if args.is_empty() => self,
            Self::Apply(function, first) => Self::Apply(function, [first, args].concat()),
            _ => Self::Apply(Box::new(self), args),
        }
    }

    pub fn infix(self, operator: &'static str, right: Self) -> Self {
        Self::Infix(operator, Box::new(self), Box::new(right))
    }

    pub fn cases(self, arms: Vec<(String, Code)>) -> Self {
        Self::Match(Some(Box::new(self)), arms)
    }

    /// `fun pattern -> self`, or just the function if that is all it applies.
    pub fn abstracted(self, pattern: String) -> Self {
        match self {
            Self::Apply(function, args) if args == [atom(&pattern)] => *function,
            body => Self::Fun(pattern, Box::new(body)),
        }
    }

    /// Over as many lines as it takes.
    pub fn page(&self) -> String {
        render(&self.doc(0), WIDTH)
    }

    /// On one line.
    pub fn line(&self) -> String {
        render(&self.doc(0), 1 << 20).lines().map(str::trim_start).collect::<Vec<_>>().join(" ")
    }

    /// On one line, in a form that can be an argument or a part of a pattern.
    pub fn operand(&self) -> String {
        render(&self.doc(10), 1 << 20)
    }

    fn level(&self) -> u8 {
        match self {
            Self::Atom(text) if text.starts_with('-') => 6,
            Self::Atom(_) | Self::Enclosed(..) | Self::Labelled(..) | Self::Binding(..) => 10,
            Self::Apply(..) => 9,
            Self::Infix(operator, ..) => precedence(operator),
            Self::And { .. } => 4,
            Self::If(..) => 2,
            Self::Let(_, rest) | Self::Then(_, rest) => rest.level().min(1),
            Self::Fun(..) | Self::Match(..) | Self::Try(..) => 0,
        }
    }

    /// In brackets if it binds less tightly than `context` needs.
    fn doc(&self, context: u8) -> Doc {
        if self.level() < context {
            return Doc::text("(").append(self.doc(0).nest(1)).append(")");
        }
        let indented = |doc: Doc| Doc::line().append(doc).nest(2);
        match self {
            Self::Atom(text) => Doc::text(text.clone()),
            Self::Labelled(label, value) => Doc::text(label.clone()).append(value.doc(10)),
            Self::Binding(name, value) => Doc::text(format!("{name} = ")).append(value.doc(3)),
            Self::Apply(function, args) => {
                function.doc(10).append(Doc::concat(args.iter().map(|arg| indented(arg.doc(10))))).group()
            }
            Self::Infix(operator, left, right) => {
                // Brackets that OCaml does not need still help where bit operators mix.
                let mixed = matches!(&**left, Self::Infix(inner, ..) if inner != operator && self.level() == 7);
                let (level, is_or) = (self.level(), *operator == "||");
                let left = left.doc(level + u8::from(mixed || matches!(level, 5 | 8)) + 2 * u8::from(is_or));
                left.append(Doc::line())
                    .append(format!("{operator} "))
                    .append(right.doc(level + 1 + u8::from(is_or)).nest(operator.len() as isize + 1))
                    .group()
            }
            Self::And { terms, tall } => {
                let gap = if *tall { Doc::hardline() } else { Doc::line() };
                let term = |(index, term): (usize, &Code)| term.doc(5).nest(if index == 0 { 0 } else { 3 });
                Doc::intersperse(terms.iter().enumerate().map(term), gap.append("&& ")).group()
            }
            Self::Enclosed([open, _, close], items) if items.is_empty() => {
                Doc::text(format!("{}{}", open.trim(), close.trim()))
            }
            Self::Enclosed([open, separator, close], items) => {
                let items = Doc::intersperse(
                    items.iter().map(|item| item.doc(3)),
                    Doc::text(*separator).append(Doc::softline()),
                );
                Doc::text(*open).append(items.nest(open.len() as isize)).append(*close).group()
            }
            Self::Fun(pattern, body) => Doc::text(format!("fun {pattern} ->")).append(indented(body.doc(0))).group(),
            Self::Match(of, arms) => {
                let head = match of {
                    Some(of) => Doc::text("match ").append(of.doc(2).nest(2)).append(" with"),
                    None => Doc::text("function"),
                };
                let arm = |(index, (pattern, body)): (usize, &(String, Code))| {
                    let bar = if index == 0 { Doc::text("| ").flat_alt(Doc::nil()) } else { Doc::text("| ") };
                    let body = Doc::line().append(body.doc(1)).nest(4);
                    // The alternatives of a pattern may each have a line.
                    let (earlier, last) = pattern.split_at(pattern.rfind('\n').map_or(0, |end| end + 1));
                    let earlier =
                        Doc::concat(earlier.lines().map(|line| Doc::text(line.to_owned()).append(Doc::hardline())));
                    Doc::line().append(bar).append(earlier).append(Doc::text(format!("{last} ->")).append(body).group())
                };
                let doc = head.append(Doc::concat(arms.iter().enumerate().map(arm)));
                if of.is_some() || context > 0 { doc.group() } else { doc }
            }
            Self::If(test, yes, no) => {
                let head = Doc::text("if ").append(test.doc(2).nest(3)).append(Doc::line()).append("then").group();
                let head = head.append(indented(yes.doc(3)).group());
                head.append(Doc::line()).append(Doc::text("else").append(indented(no.doc(2))).group()).group()
            }
            Self::Let(definition, body) => {
                definition.doc().append(Doc::line()).append("in").group().append(Doc::hardline()).append(body.doc(0))
            }
            Self::Try(body, otherwise) => {
                let handler = Doc::line().append("with _ -> ").append(otherwise.doc(1));
                Doc::text("try").append(indented(body.doc(0))).append(handler).group()
            }
            Self::Then(first, rest) => first.doc(2).append(";").append(Doc::hardline()).append(rest.doc(0)),
        }
    }
}

/// Indented, unless that could change a string that spans lines.
pub fn indented(text: &str) -> String {
    let margin =
        if text.lines().any(|line| line.matches('"').count() % 2 == 1 || line.contains("{|")) { "" } else { "  " };
    text.lines().map(|line| if line.is_empty() { "\n".to_owned() } else { format!("{margin}{line}\n") }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_go_where_ocaml_or_a_reader_needs_them() {
        let [a, b, c] = [|| atom("a"), || atom("b"), || atom("c")];
        let inner = || b().cases(vec![("_".to_owned(), c())]);
        let cases = [
            (a().infix("-", b()).infix("-", c()), "a - b - c"),
            (a().infix("-", b().infix("-", c())), "a - (b - c)"),
            (a().infix("*", b()).infix("land", c()), "(a * b) land c"),
            (call("f", [integer(-1), call("g", [a()])]), "f (-1) (g a)"),
            (all([a().infix("||", b()), atom("true"), c()], false), "(a || b) && c"),
            (
                a().cases(vec![("0".to_owned(), inner()), ("_".to_owned(), c())]),
                "match a with 0 -> (match b with _ -> c) | _ -> c",
            ),
        ];
        cases.into_iter().for_each(|(code, text)| assert_eq!(code.line(), text));
    }

    #[test]
    fn one_line_keeps_the_spaces_of_a_string() {
        let code = bind("s", atom(quoted(b"a  b")), all([atom("p"), atom("q")], true));
        assert_eq!(code.line(), r#"let s = "a  b" in p && q"#);
    }

    #[test]
    fn names_and_strings_are_written_as_ocaml_reads_them() {
        assert_eq!(
            ["add'", "Infix.<--", "land", "+."].map(value_name),
            ["add'", "Infix.( <-- )", "( land )", "( +. )"]
        );
        assert_eq!(quoted(b"a\"\n\xff"), r#""a\"\n\255""#);
    }
}
