//! The form of one law: what it takes and gives, what it predicts, and what its operations are called.

use serde::{Deserialize, Serialize};

use super::call::{Call, Prediction};
use crate::model::names::conventional;

/// What kind of container a type is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Discipline {
    /// The order of its items matters.
    Sequence,
    /// It may hold an item twice.
    Bag,
    Set,
    /// Its items are bindings, and it holds no key twice.
    Map,
    /// It has items, but no operation adds one as any of the others would.
    Unknown,
}

pub const EVERY: &[Discipline] =
    &[Discipline::Sequence, Discipline::Bag, Discipline::Set, Discipline::Map, Discipline::Unknown];
pub const KNOWN: &[Discipline] = &[Discipline::Sequence, Discipline::Bag, Discipline::Set, Discipline::Map];
pub const ORDERED: &[Discipline] = &[Discipline::Sequence];
pub const UNORDERED: &[Discipline] = &[Discipline::Bag, Discipline::Set, Discipline::Map];
pub const DISTINCT: &[Discipline] = &[Discipline::Set, Discipline::Map];

/// An argument or a result of a law.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    /// A subject, or a list, array, sequence or string of items.
    Items,
    /// A list of subjects.
    Parts,
    /// An item. As a result, it may be only the key or only the data.
    One,
    Key,
    Data,
    /// An option of data.
    Maybe,
    Int,
    Bool,
    /// An integer of which it matters only whether it is 0.
    Zero,
    Function(Takes, Gives),
}

/// The arguments of a function that a law is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Takes {
    /// Some [`Focus`](super::Focus) of an item.
    Item,
    Index,
    /// The data of two items with one key, perhaps after that key.
    Both,
    /// The same as options.
    Either,
    /// The data of an item, as an option.
    Maybe,
}

/// The result of such a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gives {
    Bool,
    /// New data, or a new key where there is no data.
    Value,
    Maybe,
}

pub const TEST: Slot = Slot::Function(Takes::Item, Gives::Bool);
pub const CHANGE: Slot = Slot::Function(Takes::Item, Gives::Value);

/// What else a law is good for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Plain,
    /// An operation that follows it shows what the type's discipline is.
    Founding,
    /// An operation that follows it should give the number of items of any value, as `length` does.
    Counting,
    /// One that follows it should find each key of any value, as `mem` does.
    Finding,
    /// It is only for booleans.
    Bitwise,
    /// It allows so much that only a name can call for it.
    Loose,
}

pub struct Law {
    /// What an operation should do, to follow the word "should".
    pub says: &'static str,
    /// The names that leave little doubt, and then after `|` those that may mean something else.
    names: &'static str,
    pub disciplines: &'static [Discipline],
    pub takes: &'static [Slot],
    pub gives: &'static [Slot],
    pub purpose: Use,
    /// `None` where the law leaves the call open.
    pub predict: fn(&Call<'_>) -> Option<Prediction>,
}

/// How much an operation's name says that a law is meant. The surest is last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Naming {
    Unnamed,
    Likely,
    Firm,
}

pub const fn law(
    says: &'static str,
    names: &'static str,
    disciplines: &'static [Discipline],
    (takes, gives): (&'static [Slot], &'static [Slot]),
    predict: fn(&Call<'_>) -> Option<Prediction>,
) -> Law {
    Law { says, names, disciplines, takes, gives, purpose: Use::Plain, predict }
}

impl Law {
    pub const fn founding(self) -> Self {
        Self { purpose: Use::Founding, ..self }
    }

    pub const fn used(self, purpose: Use) -> Self {
        Self { purpose, ..self }
    }

    pub const fn loose(self) -> Self {
        Self { purpose: Use::Loose, ..self }
    }

    pub fn naming(&self, operation: &str) -> Naming {
        let name = conventional(operation);
        let (firm, likely) = self.names.split_once('|').unwrap_or((self.names, ""));
        match [firm, likely].map(|names| names.split_whitespace().any(|known| known == name)) {
            [true, _] => Naming::Firm,
            [_, true] => Naming::Likely,
            _ => Naming::Unnamed,
        }
    }
}
