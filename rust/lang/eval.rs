//! Evaluates terms on snapshots, once for each distinct node.
//!
//! A term that would raise in OCaml has no value here, and a clause with no value is false.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::memo::Memo;
use super::{
    Anchor, Arith, Clause, Combine, Heap, Invariant, Kind, Layout, Measure, Pick, Range, Site, StateId, Term, Value,
};

/// A cycle of no more blocks than this is quicker to walk again than to remember.
const SMALL_LOOP: u32 = 8;

/// A call of one of the signature's helpers.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Call {
    pub helper: usize,
    pub args: Vec<Value>,
}

/// Answers calls of the module's own functions.
pub trait Oracle {
    /// The call's result, an integer or a boolean. `None` if it fails, or is not yet known.
    fn ask(&mut self, heap: &Heap, helper: usize, args: &[Value]) -> Option<Value>;

    /// Whether a helper has crashed or hung, and so has no place in an invariant.
    fn is_banned(&self, helper: usize) -> bool;

    /// Whether some answers are still to be looked up.
    fn is_waiting(&self) -> bool {
        false
    }

    /// Looks up the answers that were not yet known, and says whether there were any.
    fn settle(&mut self, _heap: &mut Heap) -> bool {
        false
    }
}

pub struct Evaluator<'a> {
    pub layout: &'a Layout,
    oracle: Box<dyn Oracle + 'a>,
    /// By measure and state. One that has no value is rare, and is worked out again.
    measures: Memo<(u32, u32), Value, 8>,
    /// Verdicts of node clauses on whole subtrees, by clause number and state.
    verdicts: Memo<(u32, u32), Option<bool>, 32>,
    /// The same for nodes that mean something else in each whole value, by that too.
    verdicts_within: FxHashMap<(u32, u32, Value, Value), bool>,
    /// Keeps each clause alive, so that its address identifies it.
    known: FxHashMap<*const Clause, Known>,
    variables: Vec<Value>,
    /// Where the variables of the innermost function start.
    frame: usize,
    root: Value,
    recursive: Option<Rc<Clause>>,
    /// The mutable blocks of each whole value that has had a back edge followed.
    labelled: FxHashMap<Value, Vec<Value>>,
}

#[derive(Clone)]
struct Known {
    clause: Rc<Clause>,
    number: u32,
    needs_root: bool,
    /// One bit for each state from which the clause's site can be reached.
    leads: u64,
}

impl<'a> Evaluator<'a> {
    pub fn new(layout: &'a Layout, oracle: Box<dyn Oracle + 'a>) -> Self {
        Self {
            layout,
            oracle,
            measures: Memo::default(),
            verdicts: Memo::default(),
            verdicts_within: FxHashMap::default(),
            known: FxHashMap::default(),
            variables: Vec::new(),
            frame: 0,
            root: Value::FALSE,
            recursive: None,
            labelled: FxHashMap::default(),
        }
    }

    /// Runs `work` until it has asked the oracle nothing new.
    pub fn settled<T>(&mut self, heap: &mut Heap, mut work: impl FnMut(&mut Self, &Heap) -> T) -> T {
        loop {
            let result = work(self, heap);
            if !self.oracle.settle(heap) {
                return result;
            }
            self.forget();
        }
    }

    /// Drops the verdicts so far, which are about clauses that will not come up again.
    pub fn forget(&mut self) {
        self.verdicts.clear();
        self.verdicts_within.clear();
    }

    /// Whether the clause calls no helper that has been banned.
    pub fn can_run(&self, clause: &Clause) -> bool {
        !clause.body.any(&mut |term| matches!(term, Term::Call(helper, _) if self.oracle.is_banned(*helper)))
    }

    pub fn accepts(&mut self, heap: &Heap, invariant: &Invariant, value: Value) -> bool {
        invariant.clauses.iter().all(|clause| self.holds(heap, clause, value))
    }

    /// While the oracle is waiting every clause holds, so that a search for a failure asks all of
    /// its questions in one round.
    pub fn holds(&mut self, heap: &Heap, clause: &Rc<Clause>, value: Value) -> bool {
        self.verdict(heap, clause, value) || self.oracle.is_waiting()
    }

    fn verdict(&mut self, heap: &Heap, clause: &Rc<Clause>, value: Value) -> bool {
        self.root = value;
        let Anchor::Every(site) = clause.anchor else {
            self.recursive = (clause.anchor == Anchor::Recursive).then(|| clause.clone());
            return self.call(heap, &clause.body, &[value]) == Some(Value::TRUE);
        };
        let (layout, known) = (self.layout, self.know(clause, site));
        self.children_hold(heap, &known, &layout.root.children, value)
    }

    fn know(&mut self, clause: &Rc<Clause>, site: Site) -> Known {
        let (layout, number) = (self.layout, self.known.len() as u32);
        let known = self.known.entry(Rc::as_ptr(clause)).or_insert_with(|| Known {
            clause: clause.clone(),
            number,
            needs_root: clause.body.needs_root(),
            leads: (0..layout.states.len())
                .filter(|&state| layout.reachable(state).contains(&site.state))
                .fold(0, |bits, state| bits | 1 << state),
        });
        known.clone()
    }

    /// Whether a clause about nodes holds throughout a part of some value, which is of this state.
    pub fn holds_in_part(&mut self, heap: &Heap, clause: &Rc<Clause>, state: StateId, part: Value) -> bool {
        let Anchor::Every(site) = clause.anchor else { return true };
        let known = self.know(clause, site);
        known.needs_root || self.holds_below(heap, &known, state, part)
    }

    fn children_hold(&mut self, heap: &Heap, known: &Known, children: &[(Vec<usize>, StateId)], node: Value) -> bool {
        let mut holds = true;
        for (path, state) in children.iter().filter(|(_, state)| known.leads >> state & 1 == 1) {
            let child = heap.follow(node, path);
            holds &= child.is_none_or(|child| self.holds_below(heap, known, *state, child));
        }
        holds
    }

    fn holds_below(&mut self, heap: &Heap, known: &Known, state: StateId, value: Value) -> bool {
        let (question, size) = ((known.number, state as u32), heap.size(value));
        // What a node with a back edge means depends on the value that it is in.
        if self.layout.has_loops() || known.needs_root {
            if size <= SMALL_LOOP || !self.layout.is_looping(state) {
                return self.holds_afresh(heap, known, state, value);
            }
            let key = (question.0, question.1, value, self.root);
            return self.verdicts_within.get(&key).copied().unwrap_or_else(|| {
                let holds = self.holds_afresh(heap, known, state, value);
                self.verdicts_within.insert(key, holds);
                holds
            });
        }
        let Some(node) = value.index().filter(|_| size > 1) else {
            return self.holds_afresh(heap, known, state, value);
        };
        self.verdicts.get(question, node).unwrap_or_else(|| {
            let holds = self.holds_afresh(heap, known, state, value);
            self.verdicts.set(question, node, Some(holds));
            holds
        })
    }

    #[inline]
    fn holds_afresh(&mut self, heap: &Heap, known: &Known, state: StateId, value: Value) -> bool {
        let (layout, mut holds) = (self.layout, true);
        let mut previous = None;
        layout.nodes(heap, state, value, |site, node| {
            // The spare slots of an array are all alike.
            if previous.replace(node) == Some(node) {
                return;
            }
            if known.clause.anchor == Anchor::Every(site) {
                holds &= self.call(heap, &known.clause.body, &[node]) == Some(Value::TRUE);
            }
            holds &= self.children_hold(heap, known, layout.children(site), node);
        });
        holds
    }

    /// The value of `term` with these variables, inside the whole value `root`.
    pub fn value(&mut self, heap: &Heap, term: &Term, root: Value, variables: &[Value]) -> Option<Value> {
        self.root = root;
        self.call(heap, term, variables)
    }

    /// What `range` yields with these variables, inside the whole value `root`.
    pub fn items(&mut self, heap: &Heap, range: &Range, root: Value, variables: &[Value]) -> Vec<Value> {
        self.root = root;
        let mut items = Vec::new();
        self.with(variables, |this| {
            this.each(heap, range, &mut |_, item| {
                items.push(item);
                true
            })
        });
        items
    }

    fn with<T>(&mut self, variables: &[Value], work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.frame, self.variables.len());
        self.variables.extend_from_slice(variables);
        let result = work(self);
        self.variables.truncate(self.frame);
        self.frame = outer;
        result
    }

    fn call(&mut self, heap: &Heap, term: &Term, variables: &[Value]) -> Option<Value> {
        self.with(variables, |this| this.eval(heap, term))
    }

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
            Term::Field(of, field) => match **of {
                Term::Var(index) if !self.layout.has_loops() => {
                    heap.field(*self.variables.get(self.frame + index)?, *field)
                }
                _ => self.eval_any(heap, term),
            },
            _ => self.eval_any(heap, term),
        }
    }

    fn eval_any(&mut self, heap: &Heap, term: &Term) -> Option<Value> {
        Some(match term {
            Term::Var(index) => *self.variables.get(self.frame + index)?,
            Term::Root => self.root,
            Term::Int(number) => Value::int(*number),
            Term::Bool(truth) => Value::bool(*truth),
            Term::Float(_) => return None,
            Term::Field(of, index) => {
                let field = heap.field(self.eval(heap, of)?, *index)?;
                if self.layout.has_loops() { self.resolve(heap, field)? } else { field }
            }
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
            Term::Last(state, of) => last(self.layout, heap, *state, self.eval(heap, of)?),
            Term::Arith(operator, a, b) => {
                let (a, b) = (self.int(heap, a), self.int(heap, b));
                Value::int(operator.apply(a?, b?)?)
            }
            Term::Abs(of) => Value::int(self.int(heap, of)?.abs()),
            Term::Call(helper, args) => {
                let mut values = [Value::FALSE; 4];
                for (slot, arg) in values.iter_mut().zip(args) {
                    *slot = self.eval(heap, arg)?;
                }
                self.oracle.ask(heap, *helper, values.get(..args.len())?)?
            }
            Term::Apply(function, a, b) => {
                let function = self.eval(heap, function)?;
                let order = heap.compare(self.eval(heap, a)?, self.eval(heap, b)?)?;
                match heap.kind(function) {
                    Some(Kind::Order(function)) => function.apply(order),
                    // A function of the module's own is taken for the structural order.
                    _ => Value::int(order as i64),
                }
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
                self.each(heap, range, &mut |this, item| {
                    count += i64::from(this.bind(heap, item, body) == Some(Value::TRUE));
                    true
                })?;
                Value::int(count)
            }
            Term::Match(of, arms) => {
                let value = self.eval(heap, of)?;
                self.bind(heap, value, arms.get(heap.constructor(value)?)?)?
            }
            Term::Recur(of) => {
                let (value, clause) = (self.eval(heap, of)?, self.recursive.clone()?);
                self.call(heap, &clause.body, &[value])?
            }
        })
    }

    /// `wanted` if the body gives that for some item, and otherwise its negation.
    fn search(&mut self, heap: &Heap, range: &Range, body: &Term, wanted: Value) -> Option<Value> {
        // The search goes on past an item with no value, so that the oracle hears every question.
        let (mut found, mut failed) = (false, false);
        let buckets = self.buckets(heap, range, body);
        self.each(heap, range, &mut |this, item| {
            if buckets.get(item.as_int().unwrap_or(0) as usize).is_some_and(|bucket| bucket.index().is_none()) {
                return true;
            }
            let result = this.bind(heap, item, body);
            failed |= result.is_none();
            found |= result == Some(wanted);
            !found
        })?;
        (!failed).then_some(Value::bool(found == (wanted == Value::TRUE)))
    }

    /// The slots of an array, if the body is about all that is in one, and so is true of an empty one.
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

    /// Calls `visit` on the items of a range until it returns false.
    fn each(&mut self, heap: &Heap, range: &Range, visit: &mut dyn FnMut(&mut Self, Value) -> bool) -> Option<()> {
        match range {
            Range::Top(of, site) => {
                let value = self.eval(heap, of)?;
                let _ = heap.constructor(value)? == site.constructor && visit(self, value);
            }
            Range::Elements(of) => {
                heap.elements(self.eval(heap, of)?).into_iter().all(|item| visit(self, item));
            }
            Range::Below { of, state, picks, is_shallow, .. } => {
                let (value, mut going) = (self.eval(heap, of)?, true);
                self.layout.descend(heap, *state, value, &mut |site, node| {
                    for Pick { path, .. } in picks.iter().filter(|pick| pick.site == site) {
                        going = going && heap.follow(node, path).is_none_or(|item| visit(self, item));
                    }
                    going && (!is_shallow || site.state == *state)
                });
            }
            Range::Indices { array, from, upto } => {
                let items = self.eval(heap, array)?;
                let length = heap.length(items).unwrap_or_else(|| heap.elements(items).len() as i64);
                let upto = upto.as_ref().map_or(Some(length), |upto| self.int(heap, upto))?;
                let mut indices = self.int(heap, from)?.max(0)..upto.min(length);
                indices.all(|index| visit(self, Value::int(index)));
            }
        }
        Some(())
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
        let (layout, value) = (self.layout, self.resolve(heap, value)?);
        if layout.is_looping(state) && heap.label(value) != 0 && !seen.insert(heap.label(value)) {
            return Some(0);
        }
        let mut total = Some(0);
        layout.nodes(heap, state, value, |site, node| {
            let mut add =
                |part: Option<i64>| total = total.zip(part).and_then(|(total, part)| Arith::Add.apply(total, part));
            add(measure.weight(site).map_or(Some(0), |weight| self.call(heap, weight, &[node])?.as_int()));
            for (path, child) in layout.children(site).iter().filter(|(_, child)| measure.through.contains(child)) {
                add(heap.follow(node, path).and_then(|below| self.total_once(heap, measure, *child, below, seen)));
            }
        });
        total
    }

    fn measure(&mut self, heap: &Heap, measure: &Measure, state: StateId, value: Value) -> Option<i64> {
        let question = (measure.id as u32, state as u32);
        let node = value.index().filter(|_| measure.combine != Combine::Peek && heap.size(value) > 1);
        if let Some(known) = node.and_then(|node| self.measures.get(question, node).as_int()) {
            return Some(known);
        }
        let (layout, mut total) = (self.layout, Some(0i64));
        layout.nodes(heap, state, value, |site, node| {
            let own = match measure.weight(site) {
                Some(weight) => self.call(heap, weight, &[node]).and_then(Value::as_int),
                None => Some(0),
            };
            let mut below = (layout.children(site).iter())
                .filter(|(_, child)| measure.through.contains(child))
                .map(|(path, child)| self.measure(heap, measure, *child, heap.follow(node, path)?));
            let join = |operator: Arith| move |a: Option<i64>, b: Option<i64>| operator.apply(a?, b?);
            let below = match measure.combine {
                Combine::Peek => None,
                Combine::First => below.next(),
                Combine::Sum => below.reduce(join(Arith::Add)),
                Combine::Max => below.reduce(join(Arith::Max)),
                Combine::Min => below.reduce(join(Arith::Min)),
            };
            let across = if measure.combine == Combine::Max { Arith::Max } else { Arith::Add };
            total = join(across)(total, join(Arith::Add)(own, below.unwrap_or(Some(0))));
        });
        if let Some(node) = node {
            self.measures.set(question, node, total.map_or_else(Value::default, Value::int));
        }
        total
    }
}

fn last(layout: &Layout, heap: &Heap, state: StateId, mut cell: Value) -> Value {
    let next = |cell: Value| {
        let case = layout.cases(state).get(heap.constructor(cell)?)?;
        let (path, _) = case.children.iter().find(|(_, child)| *child == state)?;
        heap.follow(cell, path).filter(|&next| heap.constructor(next) == heap.constructor(cell))
    };
    while let Some(later) = next(cell) {
        cell = later;
    }
    cell
}

impl Arith {
    /// The result on OCaml's 63-bit integers.
    pub fn apply(self, a: i64, b: i64) -> Option<i64> {
        let result = match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Div => a.checked_div(b)?,
            Self::Mod => a.checked_rem(b)?,
            Self::Max => a.max(b),
            Self::Min => a.min(b),
            Self::Land => a & b,
            Self::Lor => a | b,
            Self::Lsl => a.wrapping_shl(b as u32),
            Self::Lsr => (a & i64::MAX).wrapping_shr(b as u32),
        };
        Value::int(result).as_int()
    }
}
