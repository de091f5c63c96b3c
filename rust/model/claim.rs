//! What a call should have done, and what it did, as data from which a report and a script are made.

use serde::{Deserialize, Serialize};

use super::laws::{Item, Part};
use super::reader::Reader;
use super::relations::{Equation, Evidence, Free};
use crate::explore::Route;
use crate::lang::{OpId, Portable, TypeId, Value};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Violation {
    /// What the operation should do, to follow the word "should"; or else how a relation is broken.
    pub expected: String,
    pub claim: Claim,
    /// Of a hundred calls that put that to the test, how many kept it.
    pub support: u32,
    /// The operation to blame, if that need not be the one that was called.
    pub culprit: Option<OpId>,
    /// Whether it only departs from what is usual, and so may be meant.
    pub is_question: bool,
}

/// Something that is true of a correct call, and not of this one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Claim {
    /// It returns. What this call did `instead` is in words: it raised an exception, or did worse.
    Returns { instead: String, is_crash: bool },
    /// It returns. This call raised an exception as if it meant to, so the fault can only be that of an earlier call.
    Accepts { exception: String },
    /// It raises, or says that it has no answer.
    Declines,
    /// The view of what the route leads to is one of `allowed`. `seen` is `None` if there was nothing to see.
    Shows { route: Route, view: View, allowed: Vec<Part>, seen: Option<Part> },
    /// The two sides agree, on the call's arguments.
    Agrees { equation: Box<Equation>, free: Option<Free>, evidence: Evidence },
}

/// A way for a script to look at a value.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum View {
    Plain(TypeId),
    /// An answer of this type, as an option.
    Maybe(TypeId),
    Truth,
    IsZero,
    /// A number, for which what is allowed is a lower bound.
    AtLeast,
    /// The items of a collection of type `ty`, which a reader lets out if it is a subject.
    Items {
        ty: TypeId,
        reader: Option<Reader>,
        columns: Vec<TypeId>,
        is_sorted: bool,
    },
    Probe(Probe, Option<Value>),
}

/// An operation that gives data about a subject, and perhaps a key. `subject` and `key` are the positions of
/// those parameters.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Probe {
    pub op: OpId,
    pub subject: usize,
    pub key: Option<usize>,
}

impl Portable for Violation {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        let (view, parts): (_, Vec<&mut Part>) = match &mut self.claim {
            Claim::Shows { view, allowed, seen, .. } => (view, allowed.iter_mut().chain(seen).collect()),
            Claim::Agrees { free, evidence, .. } => {
                if let Some(Free::Key(_, key)) = free {
                    visit(key);
                }
                let Evidence::Shows(view, seen) = evidence else { return };
                (view, seen.iter_mut().collect())
            }
            _ => return,
        };
        if let View::Probe(_, key) = view {
            key.values(visit);
        }
        for part in parts {
            match part {
                Part::Plain(value) => visit(value),
                Part::Maybe(value) => value.values(visit),
                Part::One(item) => item.values(visit),
                Part::Items(items) => items.values(visit),
            }
        }
    }
}

impl Portable for Item {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        visit(&mut self.key);
        self.data.values(visit);
    }
}
