//! What a call should have done, and what it did, as data from which a report and a script are made.

use serde::{Deserialize, Serialize};

use super::laws::{Item, Part};
use super::reader::Reader;
use crate::explore::Route;
use crate::lang::{OpId, Portable, TypeId, Value};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Violation {
    /// What the operation should do, to follow the word "should".
    pub expected: String,
    pub claim: Claim,
    /// Of a hundred calls that put that to the test, how many kept it.
    pub support: u32,
}

/// Something that is true of a correct call, and not of this one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Claim {
    /// It returns. This call raised an exception, or did worse.
    Returns { instead: String, is_crash: bool },
    /// It returns. This call raised an exception as if it meant to, so the fault can only be that of an earlier call.
    Accepts { exception: String },
    /// It raises, or says that it has no answer.
    Declines,
    /// The view of what the route leads to is one of `allowed`. `seen` is `None` if there was nothing to see.
    Shows { route: Route, view: View, allowed: Vec<Part>, seen: Option<Part> },
}

/// A way for a script to look at a value.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum View {
    Plain(TypeId),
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

/// An operation that gives a number or a truth about a subject, and perhaps a key. The fields are positions.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Probe {
    pub op: OpId,
    pub subject: usize,
    pub key: Option<usize>,
}

impl Portable for Violation {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        let Claim::Shows { view, allowed, seen, .. } = &mut self.claim else { return };
        if let View::Probe(_, key) = view {
            key.values(visit);
        }
        for part in allowed.iter_mut().chain(seen) {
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
