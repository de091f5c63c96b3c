//! The arguments that a law is given, and what it may predict.

use std::cmp::Ordering;
use std::ops::Range;
use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::item::{Item, MAX_ITEMS};
use crate::lang::{Heap, Value};
use crate::model::callback::Callback;

/// The part of an item that a function is given, or that a result shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Focus {
    Whole,
    Key,
    Data,
    /// Its position, and then the item.
    Indexed,
}

impl Focus {
    pub const ALL: [Self; 4] = [Self::Whole, Self::Key, Self::Data, Self::Indexed];

    /// That part of the item at this position, as an item.
    pub fn of(self, position: usize, item: Item) -> Item {
        match self {
            Self::Whole => item,
            Self::Key => Item::bare(item.key),
            Self::Data => Item::bare(item.data.unwrap_or(item.key)),
            Self::Indexed => Item { key: Value::int(position as i64), data: Some(item.key) },
        }
    }
}

/// One result of a law.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Part {
    Plain(Value),
    Maybe(Option<Value>),
    One(Item),
    Items(Vec<Item>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Prediction {
    /// Any one of these lists of results.
    Gives(Vec<Vec<Part>>),
    /// It raises, or says that it has no answer.
    Declines,
}

/// The arguments of one call, by the slots of a law.
pub struct Call<'c> {
    pub heap: &'c Heap,
    /// The first collection, and the second.
    pub items: &'c [Item],
    pub other: &'c [Item],
    /// The items of each subject in a list of them.
    pub parts: &'c [Rc<[Item]>],
    pub item: Item,
    pub numbers: Vec<i64>,
    pub function: Option<&'c Callback>,
    pub focus: Focus,
    /// Whether the keys are in OCaml's own order, as far as the run's arguments say.
    pub is_ascending: bool,
}

pub fn gives(parts: impl Into<Vec<Part>>) -> Option<Prediction> {
    Some(Prediction::Gives(vec![parts.into()]))
}

/// Any of these answers. With none, the call has to be declined.
pub fn any_of<const N: usize>(answers: impl IntoIterator<Item = [Part; N]>) -> Option<Prediction> {
    let answers: Vec<Vec<Part>> = answers.into_iter().map(Vec::from).collect();
    Some(if answers.is_empty() { Prediction::Declines } else { Prediction::Gives(answers) })
}

pub fn items(all: impl IntoIterator<Item = Item>) -> Option<Prediction> {
    let all: Vec<Item> = all.into_iter().take(MAX_ITEMS + 1).collect();
    if all.len() > MAX_ITEMS { None } else { gives([Part::Items(all)]) }
}

pub fn joined(pieces: &[&[Item]]) -> Option<Prediction> {
    items(pieces.concat())
}

pub fn truth(truth: bool) -> Option<Prediction> {
    gives([Part::Plain(Value::bool(truth))])
}

pub fn count(count: usize) -> Option<Prediction> {
    gives([number(count)])
}

pub fn number(number: usize) -> Part {
    Part::Plain(Value::int(number as i64))
}

/// The positions in a collection from which a law may choose.
pub type Places = Option<Vec<usize>>;

impl Call<'_> {
    pub fn first(&self) -> Places {
        Some((0..self.items.len()).take(1).collect())
    }

    pub fn last(&self) -> Places {
        Some((0..self.items.len()).rev().take(1).collect())
    }

    pub fn anywhere(&self) -> Places {
        Some((0..self.items.len()).collect())
    }

    /// Those of the least items if `end` is `Less`, and of the greatest if it is `Greater`.
    pub fn extremes(&self, end: Ordering, by: Focus) -> Places {
        let rank = |at: usize| by.of(at, self.items[at]).key;
        let mut best = Vec::<usize>::new();
        for at in 0..self.items.len() {
            match best.first().map_or(Some(end), |&known| self.order(rank(at), rank(known)))? {
                Ordering::Equal => best.push(at),
                order if order == end => best = vec![at],
                _ => {}
            }
        }
        Some(best)
    }

    /// Those of the items with the given key.
    pub fn matching(&self) -> Places {
        Some((0..self.items.len()).filter(|&at| self.items[at].key == self.item.key).collect())
    }

    /// Those of the items that pass the test.
    pub fn passing(&self) -> Places {
        let verdicts = self.verdicts()?;
        Some((0..verdicts.len()).filter(|&at| verdicts[at]).collect())
    }

    /// The one that the first number names, if there is such a position.
    pub fn indexed(&self) -> Places {
        Some(self.position(0).filter(|&at| at < self.items.len()).into_iter().collect())
    }

    /// The item at one of these positions.
    pub fn peek(&self, places: Places) -> Option<Prediction> {
        any_of(places?.into_iter().map(|at| [Part::One(self.items[at])]))
    }

    /// The item at one of these positions, and the others.
    pub fn pop(&self, places: Places) -> Option<Prediction> {
        any_of(places?.into_iter().map(|at| [Part::One(self.items[at]), self.replaced(at, None)]))
    }

    /// All but the item at one of these positions.
    pub fn drop(&self, places: Places) -> Option<Prediction> {
        any_of(places?.into_iter().map(|at| [self.replaced(at, None)]))
    }

    /// The items, with another or none at this position.
    pub fn replaced(&self, at: usize, new: Option<Item>) -> Part {
        Part::Items([&self.items[..at], new.as_slice(), &self.items[at + 1..]].concat())
    }

    /// The items, apart from those at these positions.
    pub fn without(&self, places: &[usize]) -> Vec<Item> {
        (0..self.items.len()).filter(|at| !places.contains(at)).map(|at| self.items[at]).collect()
    }

    /// The items at these positions.
    pub fn only(&self, places: &[usize]) -> Vec<Item> {
        places.iter().map(|&at| self.items[at]).collect()
    }

    /// How two keys compare, if the module is likely to agree with OCaml's own order.
    pub fn order(&self, a: Value, b: Value) -> Option<Ordering> {
        self.heap.compare(a, b).filter(|_| self.is_ascending)
    }

    /// The `nth` number, unless it is negative.
    pub fn position(&self, nth: usize) -> Option<usize> {
        usize::try_from(*self.numbers.get(nth)?).ok()
    }

    /// The items before the position that the first number names, and the rest. Past the end, that is all and none.
    pub fn halves(&self) -> Option<(&[Item], &[Item])> {
        Some(self.items.split_at(self.position(0)?.min(self.items.len())))
    }

    /// What `then` makes of the `length` positions from `start`. A call that reaches outside the items is declined.
    pub fn span(
        &self,
        start: i64,
        length: i64,
        then: impl FnOnce(Range<usize>) -> Option<Prediction>,
    ) -> Option<Prediction> {
        match (usize::try_from(start), usize::try_from(length)) {
            (Ok(start), Ok(length)) if start + length <= self.items.len() => then(start..start + length),
            (_, Ok(1..)) => Some(Prediction::Declines),
            _ => None,
        }
    }

    /// The function's result, which is itself `None` if it gives an option with nothing in it.
    pub fn apply(&self, args: &[Option<Value>]) -> Option<Option<Value>> {
        self.function?.apply(self.heap, args)
    }

    /// The function's result for the item at this position.
    pub fn result(&self, at: usize) -> Option<Option<Value>> {
        self.apply(&self.focus.of(at, self.items[at]).parts().map(Some).collect::<Vec<_>>())
    }

    /// For each item, whether it passes the test.
    pub fn verdicts(&self) -> Option<Vec<bool>> {
        (0..self.items.len()).map(|at| Some(self.result(at)? == Some(Value::TRUE))).collect()
    }

    /// What the function makes of the item at this position, if anything.
    pub fn changed(&self, at: usize) -> Option<Option<Item>> {
        let item = self.items[at];
        Some(
            self.result(at)?
                .map(|new| if item.data.is_some() { Item { data: Some(new), ..item } } else { Item::bare(new) }),
        )
    }

    /// What the function makes of each item, but for those of which it makes nothing.
    pub fn mapped(&self) -> Option<Vec<Item>> {
        Some(
            (0..self.items.len())
                .map(|at| self.changed(at))
                .collect::<Option<Vec<_>>>()?
                .into_iter()
                .flatten()
                .collect(),
        )
    }
}

/// The first of these positions alone.
pub fn earliest(places: Places) -> Places {
    Some(places?.into_iter().take(1).collect())
}

/// The last of them alone.
pub fn latest(places: Places) -> Places {
    Some(places?.into_iter().rev().take(1).collect())
}
