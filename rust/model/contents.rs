//! Chooses the reader by which an audit sees values, and finds out what kind of container they are.
//!
//! A signature has many readers, and some show only a part of a value, or its shape. Those that show the same items
//! form a class. The classes that most look like the contents are offered first, and the audit takes the first under
//! which some operation builds values as a container does.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::bench::{Bench, MAX_EXCESS_FAILURES, metered};
use super::laws::{Discipline, Item};
use super::names::{READERS, conventional};
use super::reader::{Method, Reader, Unread};
use crate::exec::Handle;
use crate::lang::{OpId, Type, TypeId, Types, Value};

/// Each way to read the contents is tried on live calls, so only the likeliest few are kept.
const MAX_CLASSES: usize = 3;
/// A reader must tell this many values apart.
const MIN_DISTINCT: usize = 6;
/// It must show this many items of some value.
const MIN_LONGEST: usize = 3;
/// A reader shows only a part of the contents if it shows nothing of this many that another tells apart.
const MIN_HIDDEN: usize = 4;
/// In this many maps of several items, chance would bind two keys to the same data.
const MIN_INJECTIVE: usize = 40;
/// Faulty calls may have built one value in this many.
const FAULTY_ODDS: usize = 12;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Contents {
    pub reader: Reader,
    /// The type of an item's key, and of its data if it has any.
    pub columns: Vec<TypeId>,
    /// What the values are if their order means nothing.
    pub unordered: Discipline,
    /// Every reader that works, those that tell the most values apart first.
    pub others: Vec<Reader>,
}

/// The columns of a reader's items. A string is taken for its characters.
pub fn item_columns(types: &Types, reader: &Reader) -> Option<Vec<TypeId>> {
    let is_plain = |&ty: &TypeId| types.is_comparable(ty) || matches!(types[ty], Type::Abstract { .. });
    match (reader.method, &reader.columns[..]) {
        (Method::Shows, &[only]) if types[only] == Type::String => {
            Some(vec![types.ids().find(|&ty| types[ty] == Type::Char)?])
        }
        (Method::Shows, _) => None,
        (_, columns) => (columns.len() <= 2 && columns.iter().all(is_plain)).then(|| columns.to_vec()),
    }
}

/// The items of a live value, which reading may use up.
pub fn read(bench: &mut Bench<'_>, reader: &Reader, value: Handle) -> Result<Vec<Item>, Unread> {
    let before = (bench.exhaustions, bench.strays.count);
    let rows = metered(bench.subject, || reader.read(bench, value));
    if (bench.exhaustions, bench.strays.count) != before {
        return Err(Unread::TooLong);
    }
    let rows = rows?;
    if reader.is_whole() {
        return rows.first().and_then(|row| Item::of_text(bench.heap, *row.first()?)).ok_or(Unread::TooLong);
    }
    rows.iter().map(|row| Item::of_row(row)).collect::<Option<_>>().ok_or(Unread::Failed)
}

/// The items of a copy of a snapshot.
pub fn read_copy(bench: &mut Bench<'_>, reader: &Reader, value: Value) -> Result<Vec<Item>, Unread> {
    let mark = bench.subject.mark();
    let copy = bench.copy(value).ok_or(Unread::TooLong);
    let items = copy.and_then(|copy| read(bench, reader, copy));
    bench.subject.release(mark);
    items
}

/// A reader, and what it made of each value of the sample, sorted.
struct Trial {
    reader: Reader,
    columns: Vec<TypeId>,
    seen: Vec<Option<Vec<Item>>>,
    distinct: usize,
    /// Whether it gives each item with its position.
    is_numbered: bool,
    /// The position of its name among [`READERS`].
    convention: Option<usize>,
}

impl Trial {
    /// `None` if the reader often fails, or shows too little to be the contents.
    fn run(bench: &mut Bench<'_>, reader: Reader, sample: &[Value]) -> Option<Self> {
        let signature = bench.plan.signature;
        let before = bench.casualties;
        let columns = item_columns(&signature.types, &reader)?;
        let mut seen = Vec::new();
        for &value in sample {
            seen.push(read_copy(bench, &reader, value).ok());
            let known = seen.iter().flatten().count();
            let is_costly = bench.casualties - before > bench.exhaustions.min(MAX_EXCESS_FAILURES);
            if is_costly || seen.len() - known > known + MAX_EXCESS_FAILURES {
                return None;
            }
        }
        let lists = || seen.iter().flatten();
        let is_numbered = |items: &Vec<Item>| {
            let places = || (0..items.len() as i64).map(Value::int);
            let keys = || items.iter().map(|item| item.key);
            columns.len() == 2 && (keys().eq(places()) || keys().eq(places().rev()))
        };
        // A script can write only the numbers that stand for another module's values.
        let is_writable = |(ty, part): (&TypeId, Value)| signature.types.is_comparable(*ty) || part.as_int().is_some();
        let distinct = lists().collect::<FxHashSet<_>>().len();
        // A fold that is taken the wrong way round shows only its accumulator, as often as there are items.
        let varies = |part: fn(&Item) -> Option<Value>| lists().flatten().map(part).collect::<FxHashSet<_>>().len() > 1;
        let is_useful = distinct >= MIN_DISTINCT
            && varies(|item| Some(item.key))
            && (columns.len() == 1 || varies(|item| item.data))
            && lists().any(|items| items.len() >= MIN_LONGEST)
            && lists().flatten().all(|item| columns.iter().zip(item.parts()).all(is_writable));
        let is_numbered = lists().all(is_numbered);
        seen.iter_mut().flatten().for_each(|items| items.sort_unstable());
        let name = conventional(&signature.operations[reader.op].name);
        let convention = READERS.split(' ').position(|usual| usual == name);
        is_useful.then_some(Self { reader, columns, seen, distinct, is_numbered, convention })
    }

    fn agrees_with(&self, other: &Self) -> bool {
        let both =
            || std::iter::zip(&self.seen, &other.seen).filter_map(|(own, other)| own.as_ref().zip(other.as_ref()));
        both().filter(|(own, other)| own != other).count() * FAULTY_ODDS <= both().count()
    }

    /// Whether it shows nothing of several values in which the other finds items, as the edges of a graph may.
    fn misses_items_of(&self, other: &Self) -> bool {
        let hidden = |a: &Self, b: &Self| {
            let blank = std::iter::zip(&a.seen, &b.seen).filter(|(own, _)| own.as_ref().is_some_and(Vec::is_empty));
            blank.filter_map(|(_, items)| items.as_ref()).collect::<FxHashSet<_>>().len()
        };
        let lists_keys =
            matches!(other.reader.method, Method::Lists | Method::Walks { .. }) && other.columns[0] == self.columns[0];
        lists_keys
            && other.seen.iter().flatten().any(Vec::is_empty)
            && hidden(self, other) >= MIN_HIDDEN
            && hidden(other, self) < MIN_HIDDEN
    }

    /// The discipline that the repeats among its items suggest.
    fn unordered(&self) -> Discipline {
        let lists = || self.seen.iter().flatten().filter(|items| items.len() > 1);
        let repeats = |is_same: fn(&[Item]) -> bool| {
            lists().filter(|items| items.windows(2).any(is_same)).count() * FAULTY_ODDS > lists().count()
        };
        let has_distinct_data =
            |items: &Vec<Item>| items.iter().map(|item| item.data).collect::<FxHashSet<_>>().len() == items.len();
        if repeats(|pair| pair[0] == pair[1]) {
            Discipline::Bag
        } else if self.columns.len() == 1 {
            Discipline::Set
        } else if lists().count() >= MIN_INJECTIVE && lists().all(has_distinct_data) {
            // The data may be the keys. Or, as in a bijection, a new binding may displace that of any key.
            Discipline::Unknown
        } else if repeats(|pair| pair[0].key == pair[1].key) {
            Discipline::Bag
        } else {
            Discipline::Map
        }
    }
}

impl Contents {
    /// The best reader of each of the likeliest classes.
    pub fn candidates(bench: &mut Bench<'_>, ops: &[OpId], sample: &[Value]) -> Vec<Self> {
        let mut trials: Vec<Trial> = Vec::new();
        for reader in Reader::candidates(bench.plan, ops) {
            // Taking a value apart is the last resort, and any two operations might be the way to do it.
            if !matches!(reader.method, Method::Pops { .. }) || trials.iter().all(|trial| trial.reader.is_whole()) {
                bench.exhaustions = 0;
                trials.extend(Trial::run(bench, reader, sample));
            }
        }
        trials.sort_by_key(|trial| Reverse(trial.distinct));
        let others: Vec<Reader> = trials.iter().map(|trial| trial.reader.clone()).collect();
        let partial: Vec<bool> =
            trials.iter().map(|trial| trials.iter().any(|other| trial.misses_items_of(other))).collect();
        let mut partial = partial.into_iter();
        trials.retain(|trial| partial.next() == Some(false) && !trial.is_numbered);
        trials.sort_by_key(|trial| (trial.convention.is_none(), trial.convention));
        let mut classes: Vec<(Trial, usize)> = Vec::new();
        for trial in trials {
            match classes.iter_mut().find(|(first, _)| first.agrees_with(&trial)) {
                Some((_, votes)) => *votes += 1,
                None => classes.push((trial, 1)),
            }
        }
        classes.sort_by_key(|(trial, votes)| {
            Reverse((trial.convention.is_some(), trial.columns.len(), *votes, trial.distinct))
        });
        let chosen = |(trial, _): (Trial, usize)| Self {
            unordered: trial.unordered(),
            reader: trial.reader,
            columns: trial.columns,
            others: others.clone(),
        };
        classes.into_iter().take(MAX_CLASSES).map(chosen).collect()
    }
}
