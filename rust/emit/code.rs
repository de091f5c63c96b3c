//! OCaml expressions as trees, and their layout on the page.
//!
//! Each form has a level of precedence, and asks a level of each of its parts. A part that binds less tightly gets
//! brackets. The lines are then broken by Wadler's algorithm, as the `pretty` crate has it.

use pretty::RcDoc;

/// As `ocamlformat` has it by default.
pub(super) const WIDTH: usize = 80;

/// A width at which no line is broken for its length.
const UNLIMITED: usize = 1 << 20;

// The levels of precedence, the loosest first.
/// `fun`, `match` and `try`, which take in all that follows.
const OPEN: u8 = 0;
/// `let` and `;`.
const STATEMENT: u8 = 1;
const CONDITIONAL: u8 = 2;
const OR: u8 = 3;
const AND: u8 = 4;
const COMPARISON: u8 = 5;
const SUM: u8 = 6;
const PRODUCT: u8 = 7;
const SHIFT: u8 = 8;
const APPLICATION: u8 = 9;
const ATOM: u8 = 10;

/// An expression or a pattern. The patterns inside one are kept as text.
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
    /// The opening bracket, the separator and the closing bracket, and the items.
    Enclosed([&'static str; 3], Vec<Code>),
    /// A field of a record: `label = value`.
    Binding(String, Box<Code>),
    Fun(String, Box<Code>),
    /// `function` if there is nothing to match.
    Match(Option<Box<Code>>, Vec<(String, Code)>),
    If(Box<Code>, Box<Code>, Box<Code>),
    Let(Definition, Box<Code>),
    /// `first; rest`
    Then(Box<Code>, Box<Code>),
    /// The first, or the second if that raises.
    Try(Box<Code>, Box<Code>),
}

/// `let a = ... and b = ...`
#[derive(Clone, Debug, PartialEq)]
pub struct Definition {
    pub recursive: bool,
    /// Each as its left side and its value.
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

/// One item stands for itself.
pub fn tuple(mut items: Vec<Code>) -> Code {
    if items.len() == 1 { items.remove(0) } else { Code::Enclosed(["(", ",", ")"], items) }
}

/// The conjunction, with nested ones flattened and `true` left out.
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

pub fn list(items: impl IntoIterator<Item = Code>) -> Code {
    Code::Enclosed(["[ ", ";", " ]"], items.into_iter().collect())
}

/// `fun pattern -> body`
pub fn lambda(pattern: impl Into<String>, body: Code) -> Code {
    Code::Fun(pattern.into(), Box::new(body))
}

pub fn conditional(test: Code, yes: Code, no: Code) -> Code {
    Code::If(Box::new(test), Box::new(yes), Box::new(no))
}

/// `let left = value in body`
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

impl Definition {
    pub fn single(left: impl Into<String>, value: Code) -> Self {
        Self { recursive: false, bindings: vec![(left.into(), value)] }
    }

    pub fn recursive(left: impl Into<String>, value: Code) -> Self {
        Self { recursive: true, ..Self::single(left, value) }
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
                Code::Match(None, _) => head.append(" ").append(value.doc(OPEN)).nest(2).group(),
                _ => head.append(Doc::line().append(value.doc(OPEN)).nest(2)).group(),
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
        "lsl" | "lsr" => SHIFT,
        "*" | "/" | "mod" | "land" | "lor" => PRODUCT,
        "+" | "-" => SUM,
        "||" => OR,
        _ => COMPARISON,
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

    /// `match self with ...`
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
        render(&self.doc(OPEN), WIDTH)
    }

    /// On one line.
    pub fn line(&self) -> String {
        render(&self.doc(OPEN), UNLIMITED).lines().map(str::trim_start).collect::<Vec<_>>().join(" ")
    }

    /// On one line, in a form that can be an argument or a part of a pattern.
    pub fn operand(&self) -> String {
        render(&self.doc(ATOM), UNLIMITED)
    }

    fn level(&self) -> u8 {
        match self {
            Self::Atom(text) if text.starts_with('-') => SUM,
            Self::Atom(_) | Self::Enclosed(..) | Self::Labelled(..) | Self::Binding(..) => ATOM,
            Self::Apply(..) => APPLICATION,
            Self::Infix(operator, ..) => precedence(operator),
            Self::And { .. } => AND,
            Self::If(..) => CONDITIONAL,
            Self::Let(_, rest) | Self::Then(_, rest) => rest.level().min(STATEMENT),
            Self::Fun(..) | Self::Match(..) | Self::Try(..) => OPEN,
        }
    }

    /// In brackets if it binds less tightly than `context` needs.
    fn doc(&self, context: u8) -> Doc {
        if self.level() < context {
            return Doc::text("(").append(self.doc(OPEN).nest(1)).append(")");
        }
        let indented = |doc: Doc| Doc::line().append(doc).nest(2);
        match self {
            Self::Atom(text) => Doc::text(text.clone()),
            Self::Labelled(label, value) => Doc::text(label.clone()).append(value.doc(ATOM)),
            Self::Binding(name, value) => Doc::text(format!("{name} = ")).append(value.doc(OR)),
            Self::Apply(function, args) => {
                function.doc(ATOM).append(Doc::concat(args.iter().map(|arg| indented(arg.doc(ATOM))))).group()
            }
            Self::Infix(operator, left, right) => {
                // Brackets that OCaml does not need still help where bit operators mix, or `&&` and `||`.
                let mixed = matches!(&**left, Self::Infix(inner, ..) if inner != operator && self.level() == PRODUCT);
                let level = self.level();
                let is_or = *operator == "||";
                let left =
                    left.doc(level + u8::from(mixed || matches!(level, COMPARISON | SHIFT)) + 2 * u8::from(is_or));
                left.append(Doc::line())
                    .append(format!("{operator} "))
                    .append(right.doc(level + 1 + u8::from(is_or)).nest(operator.len() as isize + 1))
                    .group()
            }
            Self::And { terms, tall } => {
                let gap = if *tall { Doc::hardline() } else { Doc::line() };
                let term = |(index, term): (usize, &Code)| term.doc(COMPARISON).nest(if index == 0 { 0 } else { 3 });
                Doc::intersperse(terms.iter().enumerate().map(term), gap.append("&& ")).group()
            }
            Self::Enclosed([open, _, close], items) if items.is_empty() => {
                Doc::text(format!("{}{}", open.trim(), close.trim()))
            }
            Self::Enclosed([open, separator, close], items) => {
                let items = Doc::intersperse(
                    items.iter().map(|item| item.doc(OR)),
                    Doc::text(*separator).append(Doc::softline()),
                );
                Doc::text(*open).append(items.nest(open.len() as isize)).append(*close).group()
            }
            Self::Fun(pattern, body) => Doc::text(format!("fun {pattern} ->")).append(indented(body.doc(OPEN))).group(),
            Self::Match(of, arms) => {
                let head = match of {
                    Some(of) => Doc::text("match ").append(of.doc(CONDITIONAL).nest(2)).append(" with"),
                    None => Doc::text("function"),
                };
                let arm = |(index, (pattern, body)): (usize, &(String, Code))| {
                    let bar = if index == 0 { Doc::text("| ").flat_alt(Doc::nil()) } else { Doc::text("| ") };
                    let body = Doc::line().append(body.doc(STATEMENT)).nest(4);
                    // The alternatives of a pattern may each have a line.
                    let (earlier, last) = pattern.split_at(pattern.rfind('\n').map_or(0, |end| end + 1));
                    let earlier =
                        Doc::concat(earlier.lines().map(|line| Doc::text(line.to_owned()).append(Doc::hardline())));
                    Doc::line().append(bar).append(earlier).append(Doc::text(format!("{last} ->")).append(body).group())
                };
                let doc = head.append(Doc::concat(arms.iter().enumerate().map(arm)));
                if of.is_some() || context > OPEN { doc.group() } else { doc }
            }
            Self::If(test, yes, no) => {
                let head =
                    Doc::text("if ").append(test.doc(CONDITIONAL).nest(3)).append(Doc::line()).append("then").group();
                let head = head.append(indented(yes.doc(OR)).group());
                head.append(Doc::line()).append(Doc::text("else").append(indented(no.doc(CONDITIONAL))).group()).group()
            }
            Self::Let(definition, body) => {
                definition.doc().append(Doc::line()).append("in").group().append(Doc::hardline()).append(body.doc(OPEN))
            }
            Self::Try(body, otherwise) => {
                let handler = Doc::line().append("with _ -> ").append(otherwise.doc(STATEMENT));
                Doc::text("try").append(indented(body.doc(OPEN))).append(handler).group()
            }
            Self::Then(first, rest) => {
                first.doc(CONDITIONAL).append(";").append(Doc::hardline()).append(rest.doc(OPEN))
            }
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
    fn a_string_is_written_as_ocaml_reads_it() {
        assert_eq!(quoted(b"a\"\n\xff"), r#""a\"\n\255""#);
    }
}
