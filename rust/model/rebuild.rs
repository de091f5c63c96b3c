//! Chooses a reader and a writer that undo each other, and rebuilds values with them.
//!
//! Each reader that the types allow is tried on a sample of reachable values. The one that tells the most of them apart
//! comes first, and gets the writer whose values most often read back the same: `of_list (to_list v)`, say.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::bench::{Bench, MAX_EXCESS_FAILURES, metered};
use super::reader::{Reader, Unread};
use super::rows::Row;
use super::sight::{Deviation, Sight};
use super::writer::Writer;
use crate::exec::Subject;
use crate::explore::Plan;
use crate::lang::{Heap, Kind, OpId, Order, Value};

/// The most readers for which a writer is looked for, of those that tell the most values apart.
const MAX_READERS: usize = 12;
/// A value with more bits than this in a number may stand for more contents than can be read.
pub const MODEL_WIDTH: u8 = 10;
/// A reader that tells fewer values apart than this says nothing of use.
const MIN_DISTINCT: usize = 4;
/// A model has to fit this many tenths of the values. Faulty calls may have built the rest.
const FIT_TENTHS: usize = 6;

/// A way to read a value's contents, and to build a value from them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Model {
    reader: Reader,
    writer: Writer,
}

fn holds_descending_order(heap: &Heap, value: Value) -> bool {
    let mut found = false;
    heap.walk(value, |part| found |= matches!(heap.kind(part), Some(Kind::Order(Order::Descending | Order::AtLeast))));
    found
}

/// The rows of a copy of a snapshot.
fn contents(bench: &mut Bench<'_>, reader: &Reader, value: Value) -> Result<Vec<Row>, Unread> {
    let mark = bench.subject.mark();
    let exhaustions = bench.exhaustions;
    let copy = bench.copy(value).ok_or(Unread::TooLong);
    let rows = copy.and_then(|copy| metered(bench.subject, || reader.read(bench, copy)));
    bench.subject.release(mark);
    if bench.exhaustions > exhaustions { Err(Unread::TooLong) } else { rows }
}

/// The snapshot of a new value with these rows, whose keys are in the same order as those of `original`.
fn written(bench: &mut Bench<'_>, writer: &Writer, original: Value, rows: &[Row]) -> Result<Value, Unread> {
    let subject = bench.subject;
    let mark = bench.subject.mark();
    let exhaustions = bench.exhaustions;
    bench.is_descending = holds_descending_order(bench.heap, original);
    let copy = match writer.write(bench, rows) {
        Some(copy) => subject.snapshot(bench.heap, bench.plan.signature.main, copy).ok_or(Unread::TooLong),
        None if bench.exhaustions > exhaustions => Err(Unread::TooLong),
        None => Err(Unread::Failed),
    };
    subject.release(mark);
    copy
}

impl Model {
    /// Whether the contents are the value's printed form.
    pub fn is_printed(&self) -> bool {
        self.reader.is_whole()
    }

    /// The model that tells the most of these reachable values apart, if `ops` offer any.
    pub fn find(
        subject: &dyn Subject,
        plan: &Plan<'_>,
        heap: &mut Heap,
        ops: &[OpId],
        sample: &[Value],
    ) -> Option<Self> {
        let bench = &mut Bench::new(subject, plan, heap);
        let mut readers = Vec::new();
        for reader in Reader::candidates(plan, ops) {
            let writers = Writer::candidates(plan, ops, &reader);
            if writers.is_empty() {
                continue;
            }
            let before = bench.casualties;
            let mut known = Vec::new();
            for (tried, &value) in sample.iter().enumerate() {
                if tried - known.len() > known.len() + MAX_EXCESS_FAILURES || bench.casualties > before {
                    break;
                }
                known.extend(contents(bench, &reader, value).ok().map(|rows| (value, rows)));
            }
            let distinct = known.iter().map(|(_, rows)| rows).collect::<FxHashSet<_>>().len();
            if distinct >= MIN_DISTINCT && bench.casualties == before {
                readers.push((distinct, reader, writers, known));
            }
        }
        readers.sort_by_key(|(distinct, ..)| std::cmp::Reverse(*distinct));
        readers.into_iter().take(MAX_READERS).find_map(|(_, reader, writers, known)| {
            let mut best = None;
            let mut best_score = (known.len() * FIT_TENTHS / 10, 0);
            for writer in writers {
                let score = score(bench, &reader, &writer, &known);
                if score > best_score {
                    best = Some(writer);
                    best_score = score;
                }
                if score.1 == known.len() {
                    break;
                }
            }
            Some(Self { writer: best?, reader })
        })
    }

    /// The operation that reads the contents.
    pub fn reader(&self) -> OpId {
        self.reader.op
    }
}

/// How many of these contents come back from their rebuilt values: in any order, and in the same order.
fn score(bench: &mut Bench<'_>, reader: &Reader, writer: &Writer, known: &[(Value, Vec<Row>)]) -> (usize, usize) {
    let mut fitting = 0;
    let mut exact = 0;
    let before = bench.casualties;
    for (tried, (value, rows)) in known.iter().enumerate() {
        if tried - fitting > fitting + MAX_EXCESS_FAILURES || bench.casualties > before {
            break;
        }
        let again = written(bench, writer, *value, rows).and_then(|copy| contents(bench, reader, copy));
        let deviation = again.map_or(Deviation::Result, |again| Deviation::between(rows, &again));
        fitting += usize::from(deviation <= Deviation::Order);
        exact += usize::from(deviation == Deviation::None);
    }
    (fitting, exact)
}

/// A model at work in one test process.
pub struct Rebuilder<'a> {
    subject: &'a dyn Subject,
    plan: &'a Plan<'a>,
    pub model: &'a Model,
    contents: FxHashMap<Value, Result<Rc<[Row]>, Unread>>,
    rebuilt: FxHashMap<Value, Option<(Value, Deviation)>>,
}

impl<'a> Rebuilder<'a> {
    pub fn new(subject: &'a dyn Subject, plan: &'a Plan<'a>, model: &'a Model) -> Self {
        Self { subject, plan, model, contents: FxHashMap::default(), rebuilt: FxHashMap::default() }
    }

    fn contents(&mut self, heap: &mut Heap, value: Value) -> Result<Rc<[Row]>, Unread> {
        let read = || contents(&mut Bench::new(self.subject, self.plan, heap), &self.model.reader, value).map(Rc::from);
        self.contents.entry(value).or_insert_with(read).clone()
    }

    /// How the contents of two values differ, unless they are too long to tell.
    fn contrast(&mut self, heap: &mut Heap, a: Value, b: Value) -> Option<Deviation> {
        match (self.contents(heap, a), self.contents(heap, b)) {
            (Err(Unread::TooLong), _) | (_, Err(Unread::TooLong)) => None,
            (Ok(a), Ok(b)) => Some(Deviation::between(&a, &b)),
            _ => Some(Deviation::Result),
        }
    }

    /// The value rebuilt, and how the contents of the two differ. One that cannot be read or built again stands for
    /// itself.
    pub fn rebuilt(&mut self, heap: &mut Heap, value: Value) -> Option<(Value, Deviation)> {
        if let Some(&known) = self.rebuilt.get(&value) {
            return known;
        }
        let rows = self.contents(heap, value);
        let bench = &mut Bench::new(self.subject, self.plan, heap);
        let found = match rows.and_then(|rows| written(bench, &self.model.writer, value, &rows)) {
            Ok(copy) => self.contrast(heap, value, copy).map(|deviation| (copy, deviation)),
            Err(Unread::Failed) => Some((value, Deviation::Result)),
            Err(Unread::TooLong) => None,
        };
        self.rebuilt.insert(value, found);
        found
    }

    /// How two calls differ, as far as a caller can tell.
    pub fn compare(&mut self, heap: &mut Heap, a: &Sight, b: &Sight) -> Option<Deviation> {
        if a.has_raised != b.has_raised || a.subjects.len() != b.subjects.len() {
            return Some(Deviation::Result);
        }
        let mut worst = Deviation::between(&a.plain, &b.plain);
        for (&a, &b) in std::iter::zip(&a.subjects, &b.subjects).filter(|(a, b)| a != b) {
            worst = worst.max(self.contrast(heap, a, b)?);
        }
        Some(worst)
    }
}
