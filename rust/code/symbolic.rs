//! Expressions with their `let`s put in, so that two that compute the same thing are equal, and can be printed.

use rustc_hash::FxHashMap;

use super::form::{Expr, Global, Variable};
use super::purity::Purity;

/// A larger expression is more than a reader of the invariant would want.
const MAX_SIZE: usize = 24;

#[derive(Clone, Debug, PartialEq)]
pub enum Symbolic {
    Literal(String),
    /// A value by its qualifier and name, and whether the structure itself defines it.
    Named {
        module: String,
        name: String,
        is_own: bool,
    },
    Variable(Variable),
    /// Something that cannot be written again, by its address.
    Unknown(usize),
    Field(Box<Symbolic>, String),
    /// A function or a constructor, and its arguments.
    Call(Vec<Symbolic>),
    /// What is inside the `Some` or the `Ok` that this gave.
    Unwrapped(&'static str, Box<Symbolic>),
    /// The value of a slot.
    Slot(String),
}

/// What each local variable stands for.
pub type Meanings = FxHashMap<Variable, Symbolic>;

fn is_operator(name: &str) -> bool {
    !name.starts_with(|letter: char| letter.is_alphabetic() || letter == '_' || letter == '`')
        || ["mod", "land", "lor", "lxor", "lsl", "lsr", "asr"].contains(&name)
}

impl Symbolic {
    pub fn standard(name: &str, args: impl IntoIterator<Item = Self>) -> Self {
        let head = Self::Named { module: String::new(), name: name.to_owned(), is_own: false };
        Self::Call(std::iter::once(head).chain(args).collect())
    }

    pub fn of<'c>(expr: &'c Expr, meanings: &Meanings, purity: &Purity<'c>) -> Self {
        let inner = |expr| Self::of(expr, meanings, purity);
        let unknown = Self::Unknown(std::ptr::from_ref(expr).addr());
        let named = |Global { module, name, variables, .. }: &Global| Self::Named {
            module: module.clone(),
            name: name.clone(),
            is_own: module.is_empty() && !variables.is_empty(),
        };
        let found = match expr {
            Expr::Constant(constant) => Self::Literal(constant.text.clone()),
            Expr::Local(variable) => meanings.get(variable).cloned().unwrap_or(Self::Variable(*variable)),
            Expr::Global(global) if purity.is_pure(global) => named(global),
            Expr::Point(_, body) => inner(body),
            Expr::Field(record, slot) => Self::Field(Box::new(inner(record)), slot.clone()),
            Expr::Make(make) if make.fields.is_empty() => Self::Literal(make.constructor.clone()),
            Expr::Make(make) if make.constructor == "Some" => {
                Self::standard("Some", make.fields.iter().map(|(_, held)| inner(held)))
            }
            Expr::Apply(callee, args) => match (expr.call().map(|(global, _)| global.name.as_str()), &args[..]) {
                (Some("|>"), [arg, function]) | (Some("@@"), [function, arg]) => inner(function).applied([inner(arg)]),
                _ => inner(callee).applied(args.iter().map(inner)),
            },
            _ => return unknown,
        };
        if found.size() > MAX_SIZE { unknown } else { found }
    }

    fn applied(self, args: impl IntoIterator<Item = Self>) -> Self {
        Self::Call(if let Self::Call(parts) = self { parts } else { vec![self] }.into_iter().chain(args).collect())
    }

    fn parts(&self) -> &[Self] {
        match self {
            Self::Call(parts) => parts,
            Self::Field(only, _) | Self::Unwrapped(_, only) => std::slice::from_ref(only),
            _ => &[],
        }
    }

    /// It and all that is in it, outermost first.
    pub fn all(&self) -> Vec<&Self> {
        std::iter::once(self).chain(self.parts().iter().flat_map(Self::all)).collect()
    }

    fn size(&self) -> usize {
        1 + self.parts().iter().map(Self::size).sum::<usize>()
    }

    /// The unqualified name of the function, and the arguments, if this is a call.
    pub fn call(&self) -> Option<(&str, &[Self])> {
        let Self::Call(parts) = self else { return None };
        if let (Self::Named { name, .. }, args) = parts.split_first()? { Some((name, args)) } else { None }
    }

    pub fn is_operation(&self) -> bool {
        self.call().is_some_and(|(name, _)| is_operator(name))
    }

    /// Whether it can be written where nothing is in scope but slots and named values.
    pub fn is_closed(&self) -> bool {
        self.all().iter().all(|part| !matches!(part, Self::Variable(_) | Self::Unknown(_) | Self::Unwrapped(..)))
    }

    /// The same, with a slot for each part that is stored there.
    pub fn over(&self, stored: &[(&str, &Self)]) -> Self {
        match (stored.iter().find(|(_, value)| *value == self && !self.is_closed()), self) {
            (Some((slot, _)), _) => Self::Slot((*slot).to_owned()),
            (_, Self::Call(parts)) => Self::Call(parts.iter().map(|part| part.over(stored)).collect()),
            (_, Self::Field(record, slot)) => Self::Field(Box::new(record.over(stored)), slot.clone()),
            _ => self.clone(),
        }
    }

    /// Its OCaml text, with `$0` for the first of these slots, and so on.
    pub fn text(&self, slots: &[String]) -> String {
        let operand = |part: &Self| match part {
            Self::Call(_) => format!("({})", part.text(slots)),
            Self::Literal(text) if text.starts_with('-') => format!("({text})"),
            _ => part.text(slots),
        };
        let is_relation = |name: &str| ["=", "<>", "<", "<=", ">", ">="].contains(&name);
        match self {
            Self::Literal(text) => text.replace('$', "\\036"),
            Self::Named { module, name, .. } if is_operator(name) => format!("{module}( {name} )"),
            Self::Named { module, name, .. } => format!("{module}{name}"),
            Self::Slot(slot) => format!("${}", slots.iter().position(|known| known == slot).unwrap_or(0)),
            Self::Field(record, slot) => format!("{}.{slot}", operand(record)),
            Self::Call(parts) => match &parts[..] {
                [Self::Named { name, .. }, left, right] if is_operator(name) => {
                    let binds_tighter = |side: &Self| match side.call() {
                        Some((inner, _)) if is_operator(inner) => {
                            is_relation(name) && !is_relation(inner) && !["&&", "||"].contains(&inner)
                        }
                        _ => true,
                    };
                    let [left, right] =
                        [left, right].map(|side| if binds_tighter(side) { side.text(slots) } else { operand(side) });
                    format!("{left} {name} {right}")
                }
                _ => parts.iter().map(operand).collect::<Vec<_>>().join(" "),
            },
            Self::Variable(_) | Self::Unknown(_) | Self::Unwrapped(..) => "_".to_owned(),
        }
    }
}
