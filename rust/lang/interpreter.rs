//! Works out the value of a term on a snapshot.
//!
//! A term that would raise in OCaml has no value here. A measure is worked out once for each distinct node, and the body
//! of a long range for many items at a time: see [`columns`](super::columns).

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::columns::{Column, Columns, LANES};
use super::items::{Items, Lists};
use super::memo::Memo;
use super::oracle::{Comparison, Oracle};
use super::{Arith, Clause, Combine, Heap, Kind, Layout, Measure, Range, Site, StateId, Term, Value};

/// The most arguments of a helper.
pub const MAX_ARGUMENTS: usize = 3;
/// The most nodes for which one measure is remembered.
const MEASURED_NODES: usize = 1 << 14;
/// Up to this size, a measure is quicker to work out again.
const SMALL_PART: u32 = 2;
/// A range with fewer items than this is quicker to go through one by one.
const LONG_RANGE: usize = 6;

pub struct Interpreter<'a> {
    pub layout: &'a Layout,
    pub oracle: Box<dyn Oracle + 'a>,
    /// The whole value that terms are about.
    pub root: Value,
    /// The clause that [`Term::Recur`] calls.
    pub recursive: Option<Rc<Clause>>,
    variables: Vec<Value>,
    /// Where the variables of the innermost function start.
    frame: usize,
    /// By the measure's id.
    measures: Vec<Memo<i32>>,
    lists: Lists,
    /// What the oracle says of each helper, once one has been called.
    comparisons: Option<Vec<Option<Comparison>>>,
    /// The mutable blocks of each whole value that has had a back edge followed.
    labelled: FxHashMap<Value, Vec<Value>>,
}

impl<'a> Interpreter<'a> {
    pub fn new(layout: &'a Layout, oracle: Box<dyn Oracle + 'a>) -> Self {
        Self {
            layout,
            oracle,
            root: Value::default(),
            recursive: None,
            variables: Vec::new(),
            frame: 0,
            measures: Vec::new(),
            lists: Lists::default(),
            comparisons: None,
            labelled: FxHashMap::default(),
        }
    }

    /// The value of a term with these variables.
    pub fn value(&mut self, heap: &Heap, term: &Term, variables: &[Value]) -> Option<Value> {
        self.with(variables, |this| this.eval(heap, term))
    }

    /// What a range yields with these variables.
    pub fn items(&mut self, heap: &Heap, range: &Rc<Range>, variables: &[Value]) -> Vec<Value> {
        let items = self.with(variables, |this| this.range(heap, range));
        items.map_or(Vec::new(), |items| (0..items.len()).map(|position| items.get(position)).collect())
    }

    /// The value of a term whose only free variable is `node`.
    #[inline]
    pub fn of_node(&mut self, heap: &Heap, term: &Term, node: Value) -> Option<Value> {
        self.with(&[node], |this| this.eval(heap, term))
    }

    #[inline(always)]
    fn with<T>(&mut self, variables: &[Value], work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.frame, self.variables.len());
        variables.iter().for_each(|&variable| self.variables.push(variable));
        let result = work(self);
        self.variables.truncate(self.frame);
        self.frame = outer;
        result
    }

    #[inline]
    fn bind(&mut self, heap: &Heap, value: Value, body: &Term) -> Option<Value> {
        self.variables.push(value);
        let result = self.eval(heap, body);
        self.variables.pop();
        result
    }

    /// The node that a back edge stands for, somewhere in the whole value.
    fn resolve(&mut self, heap: &Heap, value: Value) -> Option<Value> {
        if heap.kind(value) != Some(Kind::Back) {
            return Some(value);
        }
        let blocks = self.labelled.entry(self.root).or_insert_with(|| heap.labelled(self.root));
        blocks.get(blocks.binary_search_by_key(&heap.label(value), |&block| heap.label(block)).ok()?).copied()
    }

    #[inline(always)]
    fn int(&mut self, heap: &Heap, term: &Term) -> Option<i64> {
        self.eval(heap, term)?.as_int()
    }

    /// Most terms are a variable, a number or a field of a variable, which are not worth a call.
    #[inline(always)]
    fn eval(&mut self, heap: &Heap, term: &Term) -> Option<Value> {
        match term {
            Term::Var(index) => self.variables.get(self.frame + index).copied(),
            Term::Int(number) => Some(Value::int(*number)),
            Term::Field(of, index) => {
                let of = match **of {
                    Term::Var(variable) => *self.variables.get(self.frame + variable)?,
                    _ => self.eval_compound(heap, of)?,
                };
                let field = heap.field(of, *index)?;
                if field.is_node() && self.layout.has_loops() { self.resolve(heap, field) } else { Some(field) }
            }
            _ => self.eval_compound(heap, term),
        }
    }

    fn eval_compound(&mut self, heap: &Heap, term: &Term) -> Option<Value> {
        Some(match term {
            Term::Var(_) | Term::Int(_) | Term::Field(..) => self.eval(heap, term)?,
            Term::Root => self.root,
            Term::Bool(truth) => Value::bool(*truth),
            Term::Float(_) => return None,
            Term::Index(array, index) => {
                let array = self.eval(heap, array)?;
                heap.item(array, usize::try_from(self.int(heap, index)?).ok()?)?
            }
            Term::Length(of) => Value::int(heap.length(self.eval(heap, of)?)?),
            Term::Code(of) => self.eval(heap, of)?,
            Term::Measure(measure, of) => {
                let value = self.eval(heap, of)?;
                let state = *measure.through.first()?;
                Value::int(match measure.goes_round(self.layout) {
                    true => self.total_once(heap, measure, state, value, &mut FxHashSet::default())?,
                    false => self.measure(heap, measure, state, value)?,
                })
            }
            Term::Last(state, of) => self.layout.last(heap, *state, self.eval(heap, of)?),
            Term::Arith(operator, a, b) => {
                let (a, b) = (self.int(heap, a), self.int(heap, b));
                Value::int(operator.apply(a?, b?)?)
            }
            Term::Abs(of) => Value::int(self.int(heap, of)?.abs()),
            Term::Call(helper, args) => self.call(heap, *helper, args)?,
            Term::Apply(function, a, b) => {
                heap.apply_order(self.eval(heap, function)?, self.eval(heap, a)?, self.eval(heap, b)?)?
            }
            Term::Compare(relation, a, b) => {
                let a = self.eval(heap, a);
                Value::bool(relation.holds(match **b {
                    Term::Float(bound) => heap.as_float(a?).partial_cmp(&(bound as f64)),
                    _ => self.eval(heap, b).zip(a).map(|(b, a)| heap.compare(a, b))?,
                }))
            }
            Term::Same(a, b) => Value::bool(self.eval(heap, a)? == self.eval(heap, b)?),
            Term::Is(of, constructor) => Value::bool(heap.constructor(self.eval(heap, of)?)? == *constructor),
            Term::Not(inner) => Value::bool(self.eval(heap, inner)? == Value::FALSE),
            Term::And(terms) => {
                let mut results = terms.iter().map(|term| self.eval(heap, term));
                results.find(|result| *result != Some(Value::TRUE)).unwrap_or(Some(Value::TRUE))?
            }
            Term::Or(a, b) => match self.eval(heap, a)? {
                Value::TRUE => Value::TRUE,
                _ => self.eval(heap, b)?,
            },
            Term::All(range, body) => self.search(heap, range, body, Value::FALSE)?,
            Term::Exists(range, body) => self.search(heap, range, body, Value::TRUE)?,
            Term::Count(range, body) => {
                let mut count = 0;
                self.each(heap, range, body, |result| {
                    count += i64::from(result == Some(Value::TRUE));
                    true
                })?;
                Value::int(count)
            }
            Term::Match(of, arms) => {
                let value = self.eval(heap, of)?;
                self.bind(heap, value, arms.get(heap.constructor(value)?)?)?
            }
            Term::Recur(of) => {
                let value = self.eval(heap, of)?;
                let clause = self.recursive.clone()?;
                self.of_node(heap, &clause.body, value)?
            }
        })
    }

    #[inline(never)]
    fn call(&mut self, heap: &Heap, helper: usize, args: &[Term]) -> Option<Value> {
        let mut values = [Value::FALSE; MAX_ARGUMENTS];
        for (slot, arg) in values.iter_mut().zip(args) {
            *slot = self.eval(heap, arg)?;
        }
        match self.comparisons.get_or_insert_with(|| self.oracle.comparisons()).get(helper) {
            Some(Some(comparison)) => Some(comparison.apply(heap.compare(values[0], values[1])?)),
            _ => self.oracle.ask(heap, helper, values.get(..args.len())?),
        }
    }

    /// `wanted` if the body gives that for some item, and otherwise its negation.
    #[inline(never)]
    fn search(&mut self, heap: &Heap, range: &Rc<Range>, body: &Term, wanted: Value) -> Option<Value> {
        // The search goes on past an item with no value, so that the oracle hears every question.
        let mut found = false;
        let mut failed = false;
        self.each(heap, range, body, |result| {
            failed |= result.is_none();
            found = result == Some(wanted);
            !found
        })?;
        (!failed).then_some(Value::bool(found == (wanted == Value::TRUE)))
    }

    /// Gives `take` the body's value for each item of a range, until it returns false.
    #[inline]
    fn each(
        &mut self,
        heap: &Heap,
        range: &Rc<Range>,
        body: &Term,
        mut take: impl FnMut(Option<Value>) -> bool,
    ) -> Option<()> {
        let items = self.range(heap, range)?;
        let mut done = 0;
        while items.len() - done >= LONG_RANGE {
            let count = LANES.min(items.len() - done);
            let mut results = [Value::FALSE; LANES];
            if self.column(heap, body, &items, done, &mut results[..count]).is_none() {
                break;
            }
            if !results[..count].iter().all(|&result| take(Some(result))) {
                return Some(());
            }
            done += count;
        }
        let buckets = self.buckets(heap, range, body);
        (done..items.len()).map(|position| items.get(position)).all(|item| {
            let is_empty = buckets.get(item.as_int().unwrap_or(0) as usize).is_some_and(|bucket| !bucket.is_node());
            take(if is_empty { Some(Value::TRUE) } else { self.bind(heap, item, body) })
        });
        Some(())
    }

    /// The body's values for the items from `first` on, unless one has none or the body is too involved.
    fn column(&self, heap: &Heap, body: &Term, items: &Items<'_>, first: usize, results: &mut [Value]) -> Option<()> {
        let columns = Columns {
            heap,
            has_loops: self.layout.has_loops(),
            root: self.root,
            variables: &self.variables[self.frame..],
            comparisons: self.comparisons.as_deref().unwrap_or_default(),
            items,
            first,
        };
        if let Column::Constant(result) = columns.of(body, results)? {
            results.fill(result);
        }
        Some(())
    }

    /// The slots of an array, if the body is about all that is in one, and so is true of an empty one.
    #[inline]
    fn buckets<'h>(&mut self, heap: &'h Heap, range: &Range, body: &Term) -> &'h [Value] {
        let (Range::Indices { array, .. }, Term::All(inner, _)) = (range, body) else { return &[] };
        match &**inner {
            Range::Top(Term::Index(of, index), _)
            | Range::Below { of: Term::Index(of, index), .. }
            | Range::Elements(Term::Index(of, index))
                if **of == *array && matches!(**index, Term::Var(_)) =>
            {
                self.eval(heap, array).map_or(&[], |array| heap.fields(array))
            }
            _ => &[],
        }
    }

    #[inline]
    fn range<'h>(&mut self, heap: &'h Heap, range: &Rc<Range>) -> Option<Items<'h>> {
        Some(match &**range {
            Range::Top(of, site) => {
                let value = self.eval(heap, of)?;
                if heap.constructor(value)? == site.constructor { Items::One(value) } else { Items::Stored(&[]) }
            }
            Range::Elements(of) | Range::Below { of, .. } => match self.eval(heap, of)? {
                value if !value.is_node() => Items::Stored(&[]),
                value if matches!(**range, Range::Elements(_)) && heap.kind(value) == Some(Kind::Array) => {
                    Items::Stored(heap.fields(value))
                }
                value => Items::Listed(self.lists.of(self.layout, heap, range, value)),
            },
            Range::Indices { array, from, upto } => {
                let items = self.eval(heap, array)?;
                let length = heap.length(items).unwrap_or_else(|| heap.cells(items).count() as i64);
                let upto = upto.as_ref().map_or(Some(length), |upto| self.int(heap, upto))?;
                Items::Indices(self.int(heap, from)?.max(0)..upto.min(length))
            }
        })
    }

    #[inline]
    fn weight(&mut self, heap: &Heap, measure: &Measure, site: Site, node: Value) -> Option<i64> {
        match measure.weight(site) {
            None => Some(0),
            Some(Term::Int(number)) => Some(*number),
            Some(Term::Field(of, index)) if matches!(**of, Term::Var(0)) => heap.field(node, *index)?.as_int(),
            Some(weight) => self.of_node(heap, weight, node)?.as_int(),
        }
    }

    /// A sum over nodes that lead back to each other, in which each counts once.
    fn total_once(
        &mut self,
        heap: &Heap,
        measure: &Measure,
        state: StateId,
        value: Value,
        seen: &mut FxHashSet<u32>,
    ) -> Option<i64> {
        let layout = self.layout;
        let value = self.resolve(heap, value)?;
        if layout.is_looping(state) && heap.label(value) != 0 && !seen.insert(heap.label(value)) {
            return Some(0);
        }
        let mut total = 0;
        for (site, node) in layout.nodes(heap, state, value) {
            total = Arith::Add.apply(total, self.weight(heap, measure, site, node)?)?;
            for (path, child) in layout.children(site).iter().filter(|(_, child)| measure.through.contains(child)) {
                let below = self.total_once(heap, measure, *child, heap.follow(node, path)?, seen)?;
                total = Arith::Add.apply(total, below)?;
            }
        }
        Some(total)
    }

    #[inline]
    fn measure(&mut self, heap: &Heap, measure: &Measure, state: StateId, value: Value) -> Option<i64> {
        if measure.combine == Combine::Peek {
            let Some(constructor) = heap.constructor(value) else { return Some(0) };
            return self.weight(heap, measure, Site { state, constructor }, value);
        }
        if heap.size(value) <= SMALL_PART {
            return self.fold(heap, measure, state, value);
        }
        if self.measures.len() <= measure.id {
            self.measures.resize_with(measure.id + 1, || Memo::new(MEASURED_NODES));
        }
        if let Some(known) = self.measures[measure.id].get(state, value) {
            return Some(known.into());
        }
        let total = self.fold(heap, measure, state, value)?;
        if let Ok(narrow) = i32::try_from(total) {
            self.measures[measure.id].set(state, value, narrow);
        }
        Some(total)
    }

    fn fold(&mut self, heap: &Heap, measure: &Measure, state: StateId, value: Value) -> Option<i64> {
        let layout = self.layout;
        let mut total = 0;
        let (among_children, across) = match measure.combine {
            Combine::Max => (Arith::Max, Arith::Max),
            Combine::Min => (Arith::Min, Arith::Add),
            _ => (Arith::Add, Arith::Add),
        };
        for (site, node) in layout.nodes(heap, state, value) {
            let own = self.weight(heap, measure, site, node)?;
            let mut below = None;
            for (path, child) in layout.children(site).iter().filter(|(_, child)| measure.through.contains(child)) {
                let next = self.measure(heap, measure, *child, heap.follow(node, path)?)?;
                below = below.map_or(Some(next), |earlier| among_children.apply(earlier, next));
                if measure.combine == Combine::First {
                    break;
                }
            }
            total = across.apply(total, Arith::Add.apply(own, below.unwrap_or(0))?)?;
        }
        Some(total)
    }
}
