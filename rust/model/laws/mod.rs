//! The table of laws: what the operations of containers do to their items, and what those operations are called.
//!
//! A law says nothing about the order of its arguments, nor whether it works in place, nor whether a collection is a
//! subject or a list. [`super::binding`] tries every way that an operation's type allows. Where a name has several
//! meanings, it stands in the row of each.

mod bits;
mod call;
mod observers;
mod sequences;
mod sets;
mod updates;

pub use call::{Call, Focus, Part, Prediction, sorted};
use serde::{Deserialize, Serialize};

use crate::lang::{Heap, Value};

/// No more items than this are compared.
pub const MAX_ITEMS: usize = 200;

/// One element of a container, or one binding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Item {
    pub key: Value,
    pub data: Option<Value>,
}

impl Item {
    pub fn bare(key: Value) -> Self {
        Self { key, data: None }
    }

    /// Its key, and its data if it has any.
    pub fn parts(self) -> impl Iterator<Item = Value> {
        std::iter::once(self.key).chain(self.data)
    }

    /// The characters of a string, unless they are too many.
    pub fn of_text(heap: &Heap, text: Value) -> Option<Vec<Self>> {
        let bytes = Some(heap.bytes(text)).filter(|bytes| bytes.len() <= MAX_ITEMS)?;
        Some(bytes.into_iter().map(|byte| Self::bare(Value::int(byte.into()))).collect())
    }
}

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

const EVERY: &[Discipline] =
    &[Discipline::Sequence, Discipline::Bag, Discipline::Set, Discipline::Map, Discipline::Unknown];
const KNOWN: &[Discipline] = &[Discipline::Sequence, Discipline::Bag, Discipline::Set, Discipline::Map];
const ORDERED: &[Discipline] = &[Discipline::Sequence];
const UNORDERED: &[Discipline] = &[Discipline::Bag, Discipline::Set, Discipline::Map];
const DISTINCT: &[Discipline] = &[Discipline::Set, Discipline::Map];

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
    /// Some [`Focus`] of an item.
    Item,
    Index,
    /// The data of two items with one key, perhaps after that key.
    Both,
    /// The same as options.
    Either,
    /// The data of an item, as an option.
    Maybe,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gives {
    Bool,
    /// New data, or a new key where there is no data.
    Value,
    Maybe,
}

const TEST: Slot = Slot::Function(Takes::Item, Gives::Bool);
const CHANGE: Slot = Slot::Function(Takes::Item, Gives::Value);

/// What else a law is good for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Plain,
    /// An operation that follows it shows what the type's discipline is.
    Founding,
    /// An operation that follows it can tell whether a value agrees with its own items.
    Counting,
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

const fn law(
    says: &'static str,
    names: &'static str,
    disciplines: &'static [Discipline],
    (takes, gives): (&'static [Slot], &'static [Slot]),
    predict: fn(&Call<'_>) -> Option<Prediction>,
) -> Law {
    Law { says, names, disciplines, takes, gives, purpose: Use::Plain, predict }
}

impl Law {
    const fn founding(self) -> Self {
        Self { purpose: Use::Founding, ..self }
    }

    const fn used(self, purpose: Use) -> Self {
        Self { purpose, ..self }
    }

    const fn loose(self) -> Self {
        Self { purpose: Use::Loose, ..self }
    }

    pub fn all() -> impl Iterator<Item = &'static Self> {
        [observers::LAWS, updates::LAWS, sequences::LAWS, sets::LAWS, bits::LAWS].into_iter().flatten()
    }

    pub fn naming(&self, operation: &str) -> Naming {
        let (name, (firm, likely)) = (conventional(operation), self.names.split_once('|').unwrap_or((self.names, "")));
        match [firm, likely].map(|names| names.split_whitespace().any(|known| known == name)) {
            [true, _] => Naming::Firm,
            [_, true] => Naming::Likely,
            _ => Naming::Unnamed,
        }
    }
}

/// An operation's name without its module, and without what says only how it fails or where its result goes.
pub fn conventional(operation: &str) -> &str {
    let name = if operation.starts_with(char::is_uppercase) {
        operation.rsplit('.').next().unwrap_or(operation)
    } else {
        operation
    };
    let endings = ["'", "_exn", "_opt", "_safe", "_or_error", "_in_place", "_inplace", "_into", "_endo"];
    endings.iter().fold(name, |name, ending| name.strip_suffix(ending).unwrap_or(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_loses_its_module_and_its_way_of_failing() {
        let names = ["Exceptionless.find", "pop_exn", "filter_map_inplace", "filter'", "+.", "opt"];
        assert_eq!(names.map(conventional), ["find", "pop", "filter_map", "filter", "+.", "opt"]);
    }

    #[test]
    fn a_name_is_firm_before_the_bar_and_likely_after_it() {
        let best = |name| Law::all().map(|law| law.naming(name)).max();
        assert_eq!(["cardinal", "size", "height"].map(best), [Naming::Firm, Naming::Likely, Naming::Unnamed].map(Some));
    }
}
