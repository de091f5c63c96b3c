//! The values of a symbolic run. Numbers and truths are terms. Data keeps its structure here, so the solver never sees it.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use super::program::{Group, Program};
use super::term::{Range, TRUE, Term, signed};
use super::types::{Bindings, Constructor, Ty};
use super::view::View;
use crate::code::{Expr, Global, Variable};

pub const INT_BITS: u32 = 63;
/// The rank of `infinity`. A float's rank is its bits, with the sign outside them, so ranks are in the order of floats.
pub const INFINITY: i128 = 0x7ff0_0000_0000_0000;
/// `compare` puts `nan` first.
pub const NAN: i128 = -INFINITY - 1;

#[derive(Clone)]
pub enum Value<'p> {
    /// A field of a constructor that the value does not have.
    Never,
    Truth(Term),
    Scalar(Kind, Term),
    Row(Rc<Row<'p>>),
    Node(Rc<Node<'p>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An `int` or a `char`.
    Int,
    Wide(u32),
    /// By its rank.
    Float,
    /// A value of a type variable, by its rank in the order of `compare`.
    Any,
}

/// An array, a string or bytes. A proof knows only its length, and a string's rank.
pub struct Row<'p> {
    pub id: u32,
    pub sort: Sort,
    pub length: Term,
    pub cells: RefCell<BTreeMap<i128, Value<'p>>>,
    pub rest: Rest<'p>,
    /// The top-level definition that made it.
    pub owner: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Array,
    Text,
    Bytes,
}

/// What is in the cells that have not been written.
#[derive(Clone)]
pub enum Rest<'p> {
    Unknown,
    Filled(Value<'p>),
    Input(Ty, Origin),
    Either(Term, Rc<Row<'p>>, Rc<Row<'p>>),
}

pub struct Node<'p> {
    pub id: u32,
    pub body: Body<'p>,
    /// Whether every way to its mutable fields is known. If not, they may hold anything at any time.
    pub is_tracked: Cell<bool>,
    /// The top-level definition that made it.
    pub owner: Option<usize>,
}

pub enum Body<'p> {
    /// A mutable field has its first value here.
    Made(Rc<Constructor<'p>>, Vec<Value<'p>>),
    Unknown(Unknown<'p>),
    Choice(Term, Value<'p>, Value<'p>),
    Closure(Closure<'p>),
}

/// Any value of its type. Its fields come into being as they are read.
pub struct Unknown<'p> {
    pub ty: Ty,
    pub origin: Origin,
    /// The index of its constructor.
    pub tag: Term,
    pub fields: RefCell<BTreeMap<(usize, usize), Value<'p>>>,
    /// Whether code, and not just a contract, has read a field. Only then are its measures unfolded.
    pub is_opened: Cell<bool>,
    /// For a callback that has had only some of its arguments, those.
    pub given: Vec<Value<'p>>,
}

/// Where an unknown value comes from.
#[derive(Clone)]
pub struct Origin {
    /// The same in each run of the same calls, if inputs are named.
    pub name: Rc<str>,
    /// If the caller supplies it.
    pub view: Option<View>,
    /// When there is such a value at all.
    pub present: Term,
    /// The unknown value that it is a part of, and how many fields down.
    pub root: Option<u32>,
    pub depth: usize,
}

#[derive(Clone)]
pub struct Closure<'p> {
    pub code: Code<'p>,
    pub frame: Frame<'p>,
    /// As the code has it, before any of `given`.
    pub ty: Ty,
    pub given: Vec<Value<'p>>,
}

#[derive(Clone, Copy)]
pub enum Code<'p> {
    Plain(&'p Expr),
    /// With the local `let rec` that defines it, unless it is at the top level.
    Recursive(&'p Expr, Option<&'p Group>),
    /// The iterations that are left of a `for` or a `while`.
    Loop(&'p Expr),
    /// A function with no code. One that the standard library calls is trusted to stay in bounds.
    Primitive {
        global: &'p Global,
        is_trusted: bool,
    },
}

#[derive(Clone, Default)]
pub struct Frame<'p> {
    variables: Option<Rc<Binding<'p>>>,
    pub types: Bindings,
}

struct Binding<'p> {
    variable: Variable,
    value: Value<'p>,
    outer: Option<Rc<Binding<'p>>>,
}

/// Two values with the same identity are the same value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Identity {
    Never,
    Term(Term),
    Block(u32),
}

impl Kind {
    pub fn range(self) -> Range {
        match self {
            Self::Int | Self::Any => signed(INT_BITS),
            Self::Wide(bits) => signed(bits),
            Self::Float => (NAN, INFINITY),
        }
    }
}

pub fn rank_of_float(number: f64) -> i128 {
    let magnitude = i128::from(number.abs().to_bits());
    if number.is_nan() {
        NAN
    } else if number < 0. {
        -magnitude
    } else {
        magnitude
    }
}

pub fn float_of_rank(rank: i128) -> f64 {
    let magnitude = f64::from_bits(rank.unsigned_abs() as u64);
    if rank == NAN {
        f64::NAN
    } else if rank < 0 {
        -magnitude
    } else {
        magnitude
    }
}

impl Default for Origin {
    fn default() -> Self {
        Self { name: "".into(), view: None, present: TRUE, root: None, depth: 0 }
    }
}

impl Origin {
    /// That of an argument which a caller supplies.
    pub fn caller(view: View) -> Self {
        Self { view: Some(view), ..Self::default() }
    }

    /// That of a part, with this after its name.
    pub fn part(&self, suffix: std::fmt::Arguments<'_>, view: Option<View>) -> Self {
        let name = if self.name.is_empty() { self.name.clone() } else { format!("{}{suffix}", self.name).into() };
        Self { name, view, depth: self.depth + 1, ..*self }
    }
}

impl<'p> Value<'p> {
    pub fn int(term: Term) -> Self {
        Self::Scalar(Kind::Int, term)
    }

    pub fn node(&self) -> Option<&Rc<Node<'p>>> {
        if let Self::Node(node) = self { Some(node) } else { None }
    }

    pub fn body(&self) -> Option<&Body<'p>> {
        Some(&self.node()?.body)
    }

    pub fn unknown(&self) -> Option<&Unknown<'p>> {
        if let Body::Unknown(unknown) = self.body()? { Some(unknown) } else { None }
    }

    pub fn closure(&self) -> Option<&Closure<'p>> {
        if let Body::Closure(closure) = self.body()? { Some(closure) } else { None }
    }

    pub fn set_tracked(&self, is_tracked: bool) {
        if let Self::Node(node) = self {
            node.is_tracked.set(is_tracked);
        }
    }

    pub fn identity(&self) -> Identity {
        match self {
            Self::Never => Identity::Never,
            Self::Truth(term) | Self::Scalar(_, term) => Identity::Term(*term),
            Self::Row(row) => Identity::Block(row.id),
            Self::Node(node) => Identity::Block(node.id),
        }
    }
}

impl<'p> Frame<'p> {
    pub fn with(&self, bindings: impl IntoIterator<Item = (Variable, Value<'p>)>) -> Self {
        let add = |outer, (variable, value)| Some(Rc::new(Binding { variable, value, outer }));
        Self { variables: bindings.into_iter().fold(self.variables.clone(), add), types: self.types.clone() }
    }

    pub fn get(&self, variable: Variable) -> Option<&Value<'p>> {
        let mut bindings = std::iter::successors(self.variables.as_deref(), |binding| binding.outer.as_deref());
        bindings.find(|binding| binding.variable == variable).map(|binding| &binding.value)
    }
}

impl<'p> Closure<'p> {
    /// All the code that it has of its own.
    pub fn bodies(&self) -> Vec<&'p Expr> {
        match self.code {
            Code::Recursive(_, Some(group)) => group.iter().map(|(_, bound)| bound).collect(),
            Code::Plain(expr) | Code::Recursive(expr, None) | Code::Loop(expr) => vec![expr],
            Code::Primitive { .. } => Vec::new(),
        }
    }

    /// The variables of its frame that it uses, each with the index of its type and with its value.
    pub fn captured(&self, program: &Program<'p>) -> Vec<(Variable, usize, Value<'p>)> {
        let mut found: Vec<(Variable, usize, Value<'p>)> = Vec::new();
        for body in self.bodies() {
            for &(variable, ty) in program.captured(body).iter() {
                if let Some(value) = self.frame.get(variable).filter(|_| found.iter().all(|known| known.0 != variable))
                {
                    found.push((variable, ty, value.clone()));
                }
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_are_in_the_order_that_compare_gives_floats() {
        let floats = [f64::NEG_INFINITY, -1.5, -f64::MIN_POSITIVE, 0., 1e-320, 1., f64::MAX, f64::INFINITY];
        let ranks = floats.map(rank_of_float);
        assert!(ranks.is_sorted_by(|a, b| a < b) && rank_of_float(f64::NAN) < ranks[0]);
        assert_eq!(ranks.map(float_of_rank), floats);
        assert_eq!([rank_of_float(-0.), ranks[7]], [0, INFINITY]);
    }
}
