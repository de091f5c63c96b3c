//! What the module's simplest makers can build. They define what it means, where a law only says what is usual.
//!
//! A history that keeps 20 entries cannot hold 21, and a map that ignores case cannot hold both `"a"` and `"A"`. So where
//! a law expects such contents, it is the law that is wrong.

use super::contents::{Contents, read};
use super::laws::{Item, sorted};
use super::rebuild::READING_ALLOWANCE;
use super::rows::Bench;
use super::writer::{self, Writer};
use crate::exec::Handle;
use crate::explore::Plan;
use crate::lang::{Kind, OpId, Value};

/// The most writers that are tried.
const MAX_WRITERS: usize = 12;

#[derive(Default)]
pub struct Primitives {
    /// The operations that add one item.
    pub adders: Vec<OpId>,
    writers: Vec<Writer>,
}

fn holds(
    bench: &mut Bench<'_>,
    contents: &Contents,
    items: &[Item],
    make: impl FnOnce(&mut Bench<'_>) -> Option<Handle>,
) -> bool {
    let subject = bench.subject;
    let (mark, allowance) = (subject.mark(), subject.allow(Some(READING_ALLOWANCE)));
    let found = make(bench).and_then(|made| read(bench, &contents.reader, made).ok());
    subject.allow(allowance);
    subject.release(mark);
    found.is_some_and(|found| sorted(&found) == sorted(items))
}

impl Primitives {
    /// `founders` are the operations that build values as a container's do.
    pub fn new(plan: &Plan<'_>, contents: &Contents, adders: Vec<OpId>, founders: &[OpId]) -> Self {
        let mut writers = Writer::candidates(plan, &plan.operations, &contents.reader);
        writers.retain(|writer| founders.contains(&writer.op));
        writers.truncate(MAX_WRITERS);
        Self { adders, writers }
    }

    /// Whether nothing but this operation could show what it should build.
    pub fn is_judge_of_itself(&self, op: OpId) -> bool {
        self.adders.contains(&op)
            || self.writers.iter().any(|writer| writer.op == op)
            || self.adders.is_empty() && self.writers.is_empty()
    }

    /// Whether they can build a value with just these items, in some order. `origin` is the empty value that the run began
    /// with, which may have a capacity or an order of its own. If `suspect` adds an item, no other operation is asked.
    pub fn can_hold(
        &self,
        bench: &mut Bench<'_>,
        contents: &Contents,
        origin: Option<Value>,
        suspect: OpId,
        items: &[Item],
    ) -> bool {
        let may_serve = |op: OpId| if self.adders.contains(&suspect) { op == suspect } else { op != suspect };
        let rows: Vec<Vec<Value>> = items.iter().map(|item| item.parts().collect()).collect();
        let backward: Vec<Vec<Value>> = rows.iter().rev().cloned().collect();
        if let Some(origin) = origin.filter(|_| !self.adders.is_empty()) {
            let ways = self.adders.iter().filter(|&&op| may_serve(op)).flat_map(|&op| [(op, &rows), (op, &backward)]);
            return ways.into_iter().any(|(op, rows)| {
                holds(bench, contents, items, |bench| {
                    let empty = bench.subject.build(bench.heap, bench.plan.signature.main, origin)?;
                    rows.iter().try_fold(empty, |value, row| writer::call(bench, op, Some(value), row))
                })
            });
        }
        let text: Vec<u8> = items.iter().map(|item| item.key.as_int().unwrap_or(0) as u8).collect();
        let rows = if contents.reader.is_whole() { vec![vec![bench.heap.text(Kind::Text, 0, &text)]] } else { rows };
        let mut writers = self.writers.iter().filter(|writer| may_serve(writer.op));
        writers.any(|writer| holds(bench, contents, items, |bench| writer.write(bench, &rows)))
    }
}
