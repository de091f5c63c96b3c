//! The language of invariants: a conjunction of clauses, each a small first-order term.

use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::{Heap, Layout, Path, Site, StateId, TypeId, Value};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Invariant {
    pub clauses: Vec<Rc<Clause>>,
}

/// `body` holds with variable 0 bound to whatever `anchor` ranges over.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Clause {
    pub anchor: Anchor,
    pub body: Term,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Anchor {
    Root,
    Every(Site),
    /// The whole value, by a function that may call itself through [`Term::Recur`].
    Recursive,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Term {
    /// A variable, numbered from the outermost.
    Var(usize),
    /// The whole value.
    Root,
    Int(i64),
    Bool(bool),
    /// A float with an integer value.
    Float(i64),
    Field(Box<Term>, usize),
    Index(Box<Term>, Box<Term>),
    /// The length of an array, string or bytes.
    Length(Box<Term>),
    /// The code of a character.
    Code(Box<Term>),
    Measure(Rc<Measure>, Box<Term>),
    /// The final cell of a chain, or the chain itself if it is empty.
    Last(StateId, Box<Term>),
    Arith(Arith, Box<Term>, Box<Term>),
    Abs(Box<Term>),
    /// A call of one of the signature's helpers.
    Call(usize, Vec<Term>),
    /// A call of a comparison function that the value holds.
    Apply(Box<Term>, Box<Term>, Box<Term>),
    Compare(Relation, Box<Term>, Box<Term>),
    /// Physical equality.
    Same(Box<Term>, Box<Term>),
    /// Whether a value has this constructor.
    Is(Box<Term>, usize),
    Not(Box<Term>),
    And(Vec<Term>),
    Or(Box<Term>, Box<Term>),
    /// The body holds of all that the range yields, each bound to the next variable.
    All(Rc<Range>, Box<Term>),
    Exists(Rc<Range>, Box<Term>),
    /// How many of an array's indices the body holds of.
    Count(Rc<Range>, Box<Term>),
    /// One arm for each constructor, with the value bound to the next variable.
    Match(Box<Term>, Vec<Term>),
    Recur(Box<Term>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Arith {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Max,
    Min,
    Land,
    Lor,
    Lsl,
    Lsr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Relation {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Range {
    /// The value itself, if it has this constructor.
    Top(Term, Site),
    /// The elements of a list or an array.
    Elements(Term),
    /// The picked fields of all the nodes at or below a value. A shallow range does not enter the containers like this
    /// one that its nodes hold.
    Below { of: Term, state: StateId, picks: Rc<[Pick]>, ty: TypeId, is_shallow: bool },
    /// The indices of an array or a list from `from` up to, but not including, `upto`.
    Indices { array: Term, from: Term, upto: Option<Term> },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Pick {
    pub site: Site,
    pub path: Path,
}

/// A fold to an integer: a node's weight, plus what its children combine to.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Measure {
    /// Unique among the measures of one layout.
    pub id: usize,
    /// The name of the module's own function that computes it, if it has one.
    pub accessor: Option<String>,
    pub combine: Combine,
    /// Terms over variable 0, the node. Other sites weigh nothing.
    pub weights: Vec<(Site, Term)>,
    /// Whether it counts every node of some state alike, as a size or a height does.
    pub is_plain: bool,
    /// The states whose nodes the fold enters.
    pub through: Vec<StateId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Combine {
    /// The children do not count: this reads a field of the top node.
    Peek,
    Sum,
    Max,
    Min,
    /// Only the first child counts.
    First,
}

impl Arith {
    /// The result on OCaml's 63-bit integers.
    #[inline]
    pub fn apply(self, a: i64, b: i64) -> Option<i64> {
        let result = match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Div => a.checked_div(b)?,
            Self::Mod => a.checked_rem(b)?,
            Self::Max => a.max(b),
            Self::Min => a.min(b),
            Self::Land => a & b,
            Self::Lor => a | b,
            Self::Lsl => a.wrapping_shl(b as u32),
            Self::Lsr => (a & i64::MAX).wrapping_shr(b as u32),
        };
        Value::int(result).as_int()
    }
}

impl Relation {
    #[inline]
    pub fn holds(self, order: Option<std::cmp::Ordering>) -> bool {
        let Some(order) = order else { return self == Self::Ne };
        match self {
            Self::Eq => order.is_eq(),
            Self::Ne => order.is_ne(),
            Self::Lt => order.is_lt(),
            Self::Le => order.is_le(),
            Self::Gt => order.is_gt(),
            Self::Ge => order.is_ge(),
        }
    }

    /// The relation that holds of numbers where this one does not.
    pub fn opposite(self) -> Self {
        match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
            Self::Ge => Self::Lt,
        }
    }

    /// The relation with its sides exchanged.
    pub fn flipped(self) -> Self {
        match self {
            Self::Lt => Self::Gt,
            Self::Le => Self::Ge,
            Self::Gt => Self::Lt,
            Self::Ge => Self::Le,
            symmetric => symmetric,
        }
    }
}

impl Measure {
    #[inline]
    pub fn weight(&self, site: Site) -> Option<&Term> {
        self.weights.iter().find(|(weighted, _)| *weighted == site).map(|(_, term)| term)
    }

    /// Whether it enters nodes that lead back to themselves.
    #[inline]
    pub fn goes_round(&self, layout: &Layout) -> bool {
        self.combine != Combine::Peek
            && layout.has_loops()
            && self.through.iter().any(|&state| layout.is_looping(state))
    }

    pub fn is_size(&self) -> bool {
        self.combine == Combine::Sum && self.is_plain
    }

    pub fn cost(&self) -> u32 {
        match self.combine {
            Combine::Peek => 1,
            Combine::Sum | Combine::Max | Combine::First => 4 - u32::from(self.is_plain),
            Combine::Min => 6,
        }
    }
}

impl Range {
    /// Whether the two yield the same, if they are given the same list or structure.
    pub fn picks_alike(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Elements(_), Self::Elements(_)) => true,
            (Self::Below { state, picks, is_shallow, .. }, Self::Below { state: s, picks: p, is_shallow: i, .. }) => {
                (state, is_shallow) == (s, i) && (Rc::ptr_eq(picks, p) || picks == p)
            }
            _ => false,
        }
    }

    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Self::Top(of, _) | Self::Elements(of) | Self::Below { of, .. } => vec![of],
            Self::Indices { array, from, upto } => [array, from].into_iter().chain(upto).collect(),
        }
    }
}

impl Term {
    pub fn field(self, index: usize) -> Self {
        Self::Field(Box::new(self), index)
    }

    pub fn at(self, path: &[usize]) -> Self {
        path.iter().fold(self, |term, &index| term.field(index))
    }

    pub fn arith(self, operator: Arith, other: Self) -> Self {
        Self::Arith(operator, Box::new(self), Box::new(other))
    }

    pub fn plus(self, offset: i64) -> Self {
        match offset {
            0 => self,
            1.. => self.arith(Arith::Add, Self::Int(offset)),
            _ => self.arith(Arith::Sub, Self::Int(-offset)),
        }
    }

    pub fn compare(self, relation: Relation, other: Self) -> Self {
        Self::Compare(relation, Box::new(self), Box::new(other))
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            Self::Compare(Relation::Eq, a, b) => Self::Compare(Relation::Ne, a, b),
            other => Self::Not(Box::new(other)),
        }
    }

    /// Whether it says that a function tells two things apart.
    pub fn is_denial(&self) -> bool {
        matches!(self, Self::Not(call) | Self::Compare(Relation::Ne, call, _) if matches!(**call, Self::Call(..)))
    }

    /// A test that is true wherever this one has nothing to say, and false everywhere else.
    pub fn vacuity(&self) -> Self {
        match self {
            Self::All(range, body) => Self::All(range.clone(), Box::new(body.vacuity())),
            Self::Or(exempt, body) => Self::Or(exempt.clone(), Box::new(body.vacuity())),
            _ => Self::Bool(false),
        }
    }

    /// The variable and path, if this is a chain of fields from a variable.
    pub fn place(&self) -> Option<(usize, Path)> {
        match self {
            Self::Var(variable) => Some((*variable, Vec::new())),
            Self::Field(inner, index) => inner.place().map(|(variable, mut path)| {
                path.push(*index);
                (variable, path)
            }),
            _ => None,
        }
    }

    pub fn subterms(&self) -> Vec<&Term> {
        match self {
            Self::Var(_) | Self::Root | Self::Int(_) | Self::Bool(_) | Self::Float(_) => Vec::new(),
            Self::Field(a, _) | Self::Is(a, _) | Self::Measure(_, a) | Self::Last(_, a) => vec![a],
            Self::Length(a) | Self::Code(a) | Self::Abs(a) | Self::Not(a) | Self::Recur(a) => vec![a],
            Self::Index(a, b) | Self::Same(a, b) | Self::Or(a, b) => vec![a, b],
            Self::Arith(_, a, b) | Self::Compare(_, a, b) => vec![a, b],
            Self::Apply(function, a, b) => vec![function, a, b],
            Self::Call(_, terms) | Self::And(terms) => terms.iter().collect(),
            Self::All(range, body) | Self::Exists(range, body) | Self::Count(range, body) => {
                range.terms().into_iter().chain([&**body]).collect()
            }
            Self::Match(of, arms) => std::iter::once(&**of).chain(arms).collect(),
        }
    }

    /// Whether this term or one inside it passes `test`.
    pub fn any(&self, test: &mut impl FnMut(&Term) -> bool) -> bool {
        test(self) || self.subterms().into_iter().any(|term| term.any(test))
    }

    /// Whether `other` is this term with `new` in place of `old`.
    pub fn matches(&self, other: &Self, old: &Self, new: &Self) -> bool {
        let is_same_node = match (self, other) {
            _ if self == old => return other == new,
            (Self::Compare(a, ..), Self::Compare(b, ..)) => a == b,
            (Self::Arith(a, ..), Self::Arith(b, ..)) => a == b,
            (Self::Call(a, _), Self::Call(b, _)) => a == b,
            (Self::Apply(..), Self::Apply(..)) | (Self::Not(_), Self::Not(_)) => true,
            _ => return self == other,
        };
        is_same_node && std::iter::zip(self.subterms(), other.subterms()).all(|(a, b)| a.matches(b, old, new))
    }

    pub fn mentions(&self, variable: usize) -> bool {
        self.any(&mut |term| *term == Self::Var(variable))
    }

    /// The number of nodes in the term's syntax tree.
    pub fn size(&self) -> usize {
        1 + self.subterms().into_iter().map(Self::size).sum::<usize>()
    }

    /// How much the term asks of a reader. The cheapest of equivalent clauses is the one reported.
    pub fn cost(&self) -> u32 {
        let own = match self {
            Self::Not(call) if matches!(**call, Self::Call(..) | Self::Apply(..)) => 1,
            Self::Field(..) | Self::And(_) | Self::Not(_) | Self::Length(_) | Self::Code(_) => 0,
            Self::Measure(measure, _) => measure.cost(),
            Self::Compare(Relation::Eq, ..) | Self::Abs(_) => 0,
            Self::Arith(Arith::Add | Arith::Sub | Arith::Max, ..) => 0,
            Self::Arith(Arith::Min | Arith::Land, ..) => 1,
            Self::Arith(..) | Self::Or(..) => 2,
            Self::Call(..) => 8,
            Self::All(range, _) | Self::Exists(range, _) | Self::Count(range, _) => match &**range {
                Range::Top(..) => 1,
                Range::Elements(_) | Range::Indices { .. } => 3,
                Range::Below { picks, is_shallow, .. } => 4 + u32::from(picks.len() > 1) + u32::from(*is_shallow),
            },
            _ => 1,
        };
        own + self.subterms().into_iter().map(Self::cost).sum::<u32>()
    }

    /// Whether the term needs the whole value, and not only the node that it is about.
    pub fn needs_root(&self) -> bool {
        self.any(&mut |term| *term == Self::Root)
    }
}

impl Layout {
    /// The nodes of a whole value that a clause with this anchor is about, each after those that it is inside.
    pub fn anchored(&self, heap: &Heap, anchor: Anchor, value: Value) -> Vec<Value> {
        let Anchor::Every(wanted) = anchor else { return vec![value] };
        let mut nodes = Vec::new();
        for (top, state) in
            self.root.children.iter().filter_map(|(path, state)| Some((heap.follow(value, path)?, *state)))
        {
            self.descend(heap, state, top, &mut |site, node| {
                nodes.extend((site == wanted).then_some(node));
                true
            });
        }
        nodes
    }
}

impl Clause {
    /// For a bound on all the keys below one child: that child, and whether the bound is from above.
    fn side(&self) -> Option<(&Term, bool)> {
        let Term::All(range, body) = &self.body else { return None };
        let (Range::Below { of, .. }, Term::Compare(relation, left, _)) = (&**range, &**body) else { return None };
        let is_less = matches!(relation, Relation::Lt | Relation::Le);
        (!matches!(relation, Relation::Eq | Relation::Ne)).then(|| (of, is_less == left.mentions(1)))
    }

    /// Whether the two make a search tree: one bounds the keys below a child from above, and one those below another from beneath.
    pub fn is_opposite(&self, other: &Self) -> bool {
        self.anchor == other.anchor
            && self.side().zip(other.side()).is_some_and(|(own, other)| own.0 != other.0 && own.1 != other.1)
    }

    /// Whether the two make one test of the same fields below different children, as the order of a heap does.
    pub fn is_parallel(&self, other: &Self) -> bool {
        let (Term::All(own, test), Term::All(theirs, same)) = (&self.body, &other.body) else { return false };
        let (Range::Below { of, picks, .. }, Range::Below { of: sibling, picks: alike, .. }) = (&**own, &**theirs)
        else {
            return false;
        };
        (self.anchor, test, picks) == (other.anchor, same, alike) && of != sibling
    }
}

impl Invariant {
    /// How many different things it says. A clause that is repeated for several constructors of one type counts once.
    pub fn variety(&self) -> usize {
        let state = |clause: &Clause| if let Anchor::Every(site) = clause.anchor { Some(site.state) } else { None };
        self.clauses.iter().map(|clause| (state(clause), &clause.body)).collect::<rustc_hash::FxHashSet<_>>().len()
    }

    pub fn size(&self) -> usize {
        self.clauses.iter().map(|clause| clause.body.size()).sum::<usize>().max(1)
    }

    pub fn and(&self, other: &Self) -> Self {
        let new = other.clauses.iter().filter(|clause| !self.clauses.contains(clause));
        Self { clauses: self.clauses.iter().chain(new).cloned().collect() }
    }
}
