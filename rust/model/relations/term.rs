//! What a relation says, as data that can be both evaluated and printed.

use serde::{Deserialize, Serialize};

use crate::explore::Register;
use crate::lang::{OpId, TypeId, Value};

/// An operation, and its operands by position. Its settings are the plainest.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Call {
    pub op: OpId,
    pub operands: Vec<(usize, Term)>,
    /// If it works in place, the operand that it changes.
    pub changed: Option<usize>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Sign {
    Negative,
    Zero,
    Positive,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Connective {
    And,
    Or,
    AndNot,
    Xor,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Term {
    /// This argument of the anchoring call.
    Argument(usize),
    /// Something else that the run has met.
    Free,
    True,
    /// What a call gives, without its `Some` or `Ok`; or else the value that it has changed.
    Answer(Call),
    /// The same, where a call that declines leaves the relation with nothing to say.
    Premise(Call),
    /// Whether a call has an answer.
    Answers(Call),
    /// That answer, as an option.
    Attempt(Call),
    /// The `step` again and again, as often as an integer argument says, or as its negation does.
    Repeated {
        step: Call,
        start: Box<Term>,
        count: usize,
        is_negated: bool,
    },
    /// The `step` for each item of a list, an array or a sequence that is an argument.
    Folded {
        step: Call,
        start: Box<Term>,
        items: usize,
        is_backward: bool,
    },
    /// In a step: the value so far.
    SoFar,
    /// In a step: the item, or this component of it.
    Item(Option<usize>),
    /// The first, as it is once the call has been made.
    After(Box<Term>, Call),
    /// Whether a number has this sign.
    Has(Sign, Box<Term>),
    Not(Box<Term>),
    Logic(Connective, Box<Term>, Box<Term>),
}

/// What [`Term::Free`] stands for.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Free {
    Key(TypeId, Value),
    /// A subject, or a key of another abstract type.
    Held(TypeId, Register),
}

/// Where all the `conditions` are true, no reader tells the two sides apart.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Equation {
    pub conditions: Vec<Term>,
    pub left: Term,
    pub right: Term,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// `of_string (to_string v)` is `v`.
    RoundTrip,
    /// `make (year v) (month v)` is `v`.
    Reassembly,
    /// `sub (add v x) x` is `v`.
    Inverse,
    /// `add (floor v) (frac v)` is `v`.
    Recomposition,
    /// `port (with_port v x)` is `x`.
    Setting,
    /// A binary operation commutes or associates, or a unary one is idempotent.
    Algebra,
    /// `move v 2` is `next (next v)`.
    Repetition,
    /// `move v (-2)` is `prev (prev v)`.
    Reversal,
    /// `add_all v [ x; y ]` is `add (add v x) y`.
    Bulk,
    /// `mem (inter a b) k` is `mem a k && mem b k`.
    Membership,
    /// `get (set v k x) k` is `x`.
    Storing,
    /// `mem (add v k) k` is true, or `mem (remove v k) k` is false.
    Presence,
    /// `remove v k` returns where `mem v k`.
    Acceptance,
    /// `get (set v k x) j` is `get v j`.
    Frame,
    /// `next v` is `next w`, where no reader tells `v` from `w`.
    Congruence,
    /// `equal v w` is true of such a pair.
    Canonical,
    /// A change to a value leaves its copy alone.
    Independence,
    /// What makes a new value leaves the old one alone.
    Persistence,
    /// `compare` is an order, and it and `hash` respect `equal`.
    Order,
    /// What `compare` does not tell apart is `equal`.
    Ties,
}

#[derive(Clone)]
pub struct Relation {
    pub family: Family,
    pub equation: Equation,
    /// How it is broken, as a sentence with no stop.
    pub breach: String,
    /// The other operation that it is about.
    pub partner: OpId,
    /// The one to blame.
    pub culprit: OpId,
    /// Whether the names of its operations suggest it.
    pub is_named: bool,
    /// A call on which the terms of one of these pairs agree says little.
    pub trivial: Vec<[Term; 2]>,
    /// If there are such pairs and each agrees, the sides differ only by what was rounded, clamped or left out on the
    /// way.
    pub lossy: Vec<[Term; 2]>,
    /// It speaks only where these are stored differently, and no reader tells them apart.
    pub equivalents: Option<[Term; 2]>,
    /// The type of its free variable.
    pub free: Option<TypeId>,
}

impl Relation {
    pub fn new(family: Family, [culprit, partner]: [OpId; 2], [left, right]: [Term; 2], breach: String) -> Self {
        let equation = Equation { conditions: Vec::new(), left, right };
        Self {
            family,
            equation,
            breach,
            partner,
            culprit,
            is_named: false,
            trivial: Vec::new(),
            lossy: Vec::new(),
            equivalents: None,
            free: None,
        }
    }

    /// The operations that its equation calls.
    pub fn operations(&self) -> Vec<OpId> {
        let mut found = Vec::new();
        let Equation { conditions, left, right } = &self.equation;
        conditions.iter().chain([left, right]).for_each(|term| term.each_call(&mut |call| found.push(call.op)));
        found
    }
}

impl Family {
    /// Whether it is about a container's items, of which laws may know nothing. The others are for the other types.
    pub fn suits_containers(self) -> bool {
        matches!(self, Self::Repetition | Self::Reversal | Self::Bulk | Self::Independence | Self::Order | Self::Ties)
            || self.yields_to_law()
    }

    /// Whether a law of the same operation says all that it does.
    pub fn yields_to_law(self) -> bool {
        matches!(
            self,
            Self::Storing | Self::Presence | Self::Acceptance | Self::Frame | Self::Congruence | Self::Canonical
        )
    }

    /// Whether an operation means at most one relation of the family.
    pub fn is_exclusive(self) -> bool {
        matches!(self, Self::Repetition | Self::Reversal | Self::Bulk | Self::Membership | Self::Reassembly)
    }
}

impl Connective {
    pub const ALL: [Self; 4] = [Self::And, Self::Or, Self::AndNot, Self::Xor];

    pub fn apply(self, a: bool, b: bool) -> bool {
        match self {
            Self::And => a && b,
            Self::Or => a || b,
            Self::AndNot => a && !b,
            Self::Xor => a != b,
        }
    }
}

impl Term {
    fn each_call(&self, visit: &mut dyn FnMut(&Call)) {
        let (call, inner) = match self {
            Self::Answer(call) | Self::Premise(call) | Self::Answers(call) | Self::Attempt(call) => {
                (Some(call), Vec::new())
            }
            Self::Repeated { step, start, .. } | Self::Folded { step, start, .. } | Self::After(start, step) => {
                (Some(step), vec![&**start])
            }
            Self::Has(_, term) | Self::Not(term) => (None, vec![&**term]),
            Self::Logic(_, a, b) => (None, vec![&**a, b]),
            _ => return,
        };
        call.into_iter().for_each(&mut *visit);
        let operands = call.into_iter().flat_map(|call| &call.operands).map(|(_, term)| term);
        operands.chain(inner).for_each(|term| term.each_call(visit));
    }

    /// Whether it changes a value, so that the other side needs values of its own.
    pub fn has_effect(&self) -> bool {
        let mut has_effect = matches!(self, Self::After(..));
        self.each_call(&mut |call| has_effect |= call.changed.is_some());
        has_effect
    }
}
