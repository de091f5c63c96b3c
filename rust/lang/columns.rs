//! Works out the body of a quantifier for many items at a time.
//!
//! The term is walked once, and each of its parts gives a column of values. A part that does not mention the item gives
//! just one. Only plain terms that have a value for every item are done here. The interpreter takes the rest.

use super::items::Items;
use super::oracle::Comparison;
use super::{Heap, Kind, Term, Value};

/// The most items in a column.
pub const LANES: usize = 32;

#[derive(Clone, Copy)]
pub enum Column {
    Constant(Value),
    /// The values are in the slice that was given for them.
    Written,
}

pub struct Columns<'a> {
    pub heap: &'a Heap,
    pub has_loops: bool,
    pub root: Value,
    /// The item is the variable after these.
    pub variables: &'a [Value],
    pub comparisons: &'a [Option<Comparison>],
    pub items: &'a Items<'a>,
    /// The position of the column's first item.
    pub first: usize,
}

impl Columns<'_> {
    pub fn of(&self, term: &Term, out: &mut [Value]) -> Option<Column> {
        let heap = self.heap;
        match term {
            Term::Var(index) if *index == self.variables.len() => {
                out.iter_mut().enumerate().for_each(|(lane, slot)| *slot = self.items.get(self.first + lane));
                Some(Column::Written)
            }
            Term::Var(index) => self.variables.get(*index).copied().map(Column::Constant),
            Term::Root => Some(Column::Constant(self.root)),
            Term::Int(number) => Some(Column::Constant(Value::int(*number))),
            Term::Code(of) => self.of(of, out),
            // A field may be a back edge, which only the interpreter can follow.
            Term::Field(of, index) => self.map(of, out, |value| {
                heap.field(value, *index).filter(|&field| !self.has_loops || heap.kind(field) != Some(Kind::Back))
            }),
            Term::Length(of) => self.map(of, out, |value| heap.length(value).map(Value::int)),
            Term::Abs(of) => self.map(of, out, |value| Some(Value::int(value.as_int()?.abs()))),
            Term::Is(of, wanted) => self.map(of, out, |value| Some(Value::bool(heap.constructor(value)? == *wanted))),
            Term::Not(of) => self.map(of, out, |value| Some(Value::bool(value == Value::FALSE))),
            Term::Index(a, b) => self.zip(a, b, out, |a, b| heap.item(a, usize::try_from(b.as_int()?).ok()?)),
            Term::Arith(operator, a, b) => {
                self.zip(a, b, out, |a, b| operator.apply(a.as_int()?, b.as_int()?).map(Value::int))
            }
            Term::Compare(relation, a, b) => {
                self.zip(a, b, out, |a, b| Some(Value::bool(relation.holds(heap.compare(a, b)))))
            }
            Term::Same(a, b) => self.zip(a, b, out, |a, b| Some(Value::bool(a == b))),
            Term::Or(a, b) => self.zip(a, b, out, |a, b| Some(if a == Value::TRUE { a } else { b })),
            Term::Call(helper, args) => {
                let comparison = (*self.comparisons.get(*helper)?)?;
                let [a, b] = &args[..] else { return None };
                self.zip(a, b, out, |a, b| Some(comparison.apply(heap.compare(a, b)?)))
            }
            Term::Apply(function, a, b) => {
                let Column::Constant(function) = self.of(function, out)? else { return None };
                self.zip(a, b, out, |a, b| heap.apply_order(function, a, b))
            }
            _ => None,
        }
    }

    #[inline]
    fn map(&self, of: &Term, out: &mut [Value], apply: impl Fn(Value) -> Option<Value>) -> Option<Column> {
        if let Column::Constant(value) = self.of(of, out)? {
            return apply(value).map(Column::Constant);
        }
        for slot in out {
            *slot = apply(*slot)?;
        }
        Some(Column::Written)
    }

    #[inline]
    fn zip(
        &self,
        a: &Term,
        b: &Term,
        out: &mut [Value],
        apply: impl Fn(Value, Value) -> Option<Value>,
    ) -> Option<Column> {
        if let Column::Constant(a) = self.of(a, out)? {
            return self.map(b, out, |b| apply(a, b));
        }
        let mut others = [Value::FALSE; LANES];
        let others = &mut others[..out.len()];
        if let Column::Constant(b) = self.of(b, others)? {
            others.fill(b);
        }
        for (slot, b) in std::iter::zip(out, others) {
            *slot = apply(*slot, *b)?;
        }
        Some(Column::Written)
    }
}
