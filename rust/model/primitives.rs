//! What the module's simplest makers can build. They define what it means, where a law only says what is usual.
//!
//! A history that keeps 20 entries cannot hold 21, and a map that ignores case cannot hold both `"a"` and `"A"`. So
//! where a law expects such contents, it is the law that is wrong.

use super::bench::{Bench, metered};
use super::claim::Probe;
use super::comparison::Presumed;
use super::contents::{Contents, read};
use super::laws::{Item, sorted};
use super::writer::{self, Writer};
use crate::exec::Handle;
use crate::explore::Plan;
use crate::lang::{Kind, OpId, Value};

/// The most writers that are tried.
const MAX_WRITERS: usize = 12;
/// The most keys that the key of a call has to be told from.
const MAX_KEYS: usize = 64;

pub struct Primitives {
    contents: Contents,
    /// The operations that add one item.
    adders: Vec<OpId>,
    writers: Vec<Writer>,
    importers: Vec<OpId>,
    /// What says whether a key is there.
    finder: Option<Probe>,
}

/// What is asked of the primitives about a call of `accused`.
#[derive(Clone, Copy)]
pub struct Inquiry {
    pub accused: OpId,
    /// The empty value that its run began with, which may have a capacity or an order of its own.
    pub origin: Option<Value>,
}

impl Primitives {
    /// `founders` are the operations that build values as a container's do.
    pub fn new(
        plan: &Plan<'_>,
        contents: Contents,
        adders: Vec<OpId>,
        founders: &[OpId],
        finder: Option<Probe>,
    ) -> Self {
        let mut writers = Writer::candidates(plan, &plan.operations, &contents.reader);
        writers.retain(|writer| founders.contains(&writer.op));
        writers.truncate(MAX_WRITERS);
        let importers = plan.operations.iter().copied().filter(|&op| plan.is_importer(op)).collect();
        Self { contents, adders, writers, importers, finder }
    }

    /// Whether nothing simpler can judge the operation: it is one of the primitives, or there are none.
    pub fn is_judge_of_itself(&self, op: OpId) -> bool {
        self.adders.contains(&op) || self.importers.contains(&op) || self.adders.is_empty() && self.writers.is_empty()
    }

    /// Whether `op` is at least as simple as the `accused`. An importer may check nothing, so it is no judge of
    /// another.
    fn may_judge(&self, op: OpId, accused: OpId) -> bool {
        match (self.adders.contains(&accused), self.is_judge_of_itself(accused)) {
            (true, _) => op == accused,
            (_, true) => self.adders.contains(&op),
            _ => true,
        }
    }

    /// Whether they can build a value that has just these items, in some order, and that passes the test.
    fn can_build(
        &self,
        bench: &mut Bench<'_>,
        Inquiry { accused, origin }: Inquiry,
        items: &[Item],
        test: &dyn Fn(&mut Bench<'_>, Handle) -> bool,
    ) -> bool {
        let attempt = |bench: &mut Bench<'_>, make: &dyn Fn(&mut Bench<'_>) -> Option<Handle>| {
            let found = metered(bench.subject, || {
                let made = make(bench).filter(|&made| test(bench, made))?;
                read(bench, &self.contents.reader, made).ok()
            });
            found.is_some_and(|found| sorted(&found) == sorted(items))
        };
        let rows: Vec<Vec<Value>> = items.iter().map(|item| item.parts().collect()).collect();
        if let Some(origin) = origin.filter(|_| !self.adders.is_empty()) {
            let backward: Vec<Vec<Value>> = rows.iter().rev().cloned().collect();
            let adders = self.adders.iter().filter(|&&op| self.may_judge(op, accused));
            return adders.flat_map(|&op| [(op, &rows), (op, &backward)]).any(|(op, rows)| {
                attempt(bench, &|bench| {
                    let empty = bench.copy(origin)?;
                    rows.iter().try_fold(empty, |value, row| writer::call(bench, op, Some(value), row))
                })
            });
        }
        let text: Vec<u8> = items.iter().map(|item| item.key.as_int().unwrap_or(0) as u8).collect();
        let rows =
            if self.contents.reader.is_whole() { vec![vec![bench.heap.text(Kind::Text, 0, &text)]] } else { rows };
        let mut writers = self.writers.iter().filter(|writer| self.may_judge(writer.op, accused));
        writers.any(|writer| attempt(bench, &|bench| writer.write(bench, &rows)))
    }

    /// Whether the module is as plain as a law presumes: it can hold each collection, and takes no other key
    /// for that of the call.
    pub fn confirm(&self, bench: &mut Bench<'_>, inquiry: Inquiry, Presumed { collections, key }: &Presumed) -> bool {
        let tells_apart = |bench: &mut Bench<'_>, (finder, key): (Probe, Value)| {
            let mut others = collections.iter().take(1).flatten().filter(|item| item.key != key).take(MAX_KEYS);
            others.all(|&item| {
                self.can_build(bench, inquiry, &[item], &|bench, made| {
                    finder.ask_live(bench, made, key) != Some(Value::TRUE)
                })
            })
        };
        collections.iter().all(|items| self.can_build(bench, inquiry, items, &|_, _| true))
            && self.finder.zip(*key).is_none_or(|asked| tells_apart(bench, asked))
    }
}
