//! Answers the evaluator's calls of the module's own functions.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::contract::{Failure, NoClient, Sandbox, Special, Subject, isolate};
use crate::lang::{Call, Heap, MAX_INT, MIN_INT, Oracle, Portable, Signature, Type, TypeId, Value};

const PATIENCE: Duration = Duration::from_millis(100);

/// The helpers that have crashed or hung, and are not called again.
pub type Banned = Rc<RefCell<Vec<usize>>>;

/// A helper and its arguments, padded.
type Key = (usize, [Value; 3]);

fn key(helper: usize, args: &[Value]) -> Key {
    (helper, std::array::from_fn(|index| args.get(index).copied().unwrap_or(Value::FALSE)))
}

/// The keys on which a function is tried, to see whether it only compares them.
const PROBES: [i64; 12] = [MIN_INT, -1000, -2, -1, 0, 1, 2, 3, 10, 17, 1 << 31, MAX_INT];

/// The answers so far.
#[derive(Default)]
struct Answers {
    known: FxHashMap<Key, Option<Value>>,
    /// For each helper that depends only on the order of two keys: what it gives if the first is less, equal or greater.
    by_order: Vec<Option<[Value; 3]>>,
}

fn outcome(a: Value, b: Value) -> usize {
    (a.cmp(&b) as isize + 1) as usize
}

/// The calls that show whether a helper only compares its arguments. A functor's comparison is most often that of `int`.
fn probes(signature: &Signature) -> Vec<Call> {
    let types = &signature.types;
    let is_key =
        |ty: TypeId| matches!(types[ty], Type::Key { .. }) && matches!(types[types.concrete(ty)], Type::Int { .. });
    let helpers = signature
        .helpers
        .iter()
        .enumerate()
        .filter(|(_, helper)| matches!(helper.params[..], [a, b] if a == b && is_key(a)));
    let pairs = || PROBES.into_iter().flat_map(|a| PROBES.map(|b| vec![Value::int(a), Value::int(b)]));
    helpers.flat_map(|(helper, _)| pairs().map(move |args| Call { helper, args })).collect()
}

impl Answers {
    fn get(&self, helper: usize, args: &[Value]) -> Option<Option<Value>> {
        match (self.by_order.get(helper), args) {
            (Some(Some(results)), &[a, b]) => Some(Some(results[outcome(a, b)])),
            _ => self.known.get(&key(helper, args)).copied(),
        }
    }

    /// Draws the lesson of these probes, which have been answered.
    fn generalise(&mut self, signature: &Signature, probes: &[Call]) {
        let by_order = |helper: usize| {
            let answer = |a: i64, b: i64| self.get(helper, &[Value::int(a), Value::int(b)]).flatten();
            let results = [answer(0, 1)?, answer(0, 0)?, answer(1, 0)?];
            let mut own = probes.iter().filter(|call| call.helper == helper).peekable();
            own.peek()?;
            own.all(|call| self.get(helper, &call.args) == Some(Some(results[outcome(call.args[0], call.args[1])])))
                .then_some(results)
        };
        self.by_order = (0..signature.helpers.len()).map(by_order).collect();
    }
}

/// Makes each call at once, inside a sandbox.
pub struct Direct<'a> {
    subject: &'a dyn Subject,
    signature: &'a Signature,
    answers: Answers,
    banned: Banned,
}

impl<'a> Direct<'a> {
    pub fn new(subject: &'a dyn Subject, signature: &'a Signature, banned: Banned) -> Self {
        Self { subject, signature, answers: Answers::default(), banned }
    }

    fn answer(&mut self, heap: &Heap, helper: usize, args: &[Value]) -> Option<Value> {
        if self.is_banned(helper) {
            return None;
        }
        let mark = self.subject.mark();
        let answer = self.call(heap, helper, args);
        self.subject.release(mark);
        self.answers.known.insert(key(helper, args), answer);
        answer
    }

    fn call(&mut self, heap: &Heap, helper: usize, args: &[Value]) -> Option<Value> {
        let params = std::iter::zip(&self.signature.helpers.get(helper)?.params, args);
        let handles = params.map(|(&ty, &arg)| self.subject.build(heap, ty, arg)).collect::<Option<Vec<_>>>()?;
        match self.subject.apply(self.subject.special(Special::Helper(helper))?, &handles, &mut NoClient) {
            Ok(result) => self.subject.scalar(result),
            Err(Failure::Raised | Failure::Assertion(_)) => None,
            Err(_) => {
                self.banned.borrow_mut().push(helper);
                None
            }
        }
    }
}

impl Oracle for Direct<'_> {
    fn is_banned(&self, helper: usize) -> bool {
        self.banned.borrow().contains(&helper)
    }

    fn ask(&mut self, heap: &Heap, helper: usize, args: &[Value]) -> Option<Value> {
        if self.answers.by_order.is_empty() {
            let probes = probes(self.signature);
            probes.iter().for_each(|call| _ = self.answer(heap, call.helper, &call.args));
            self.answers.generalise(self.signature, &probes);
        }
        self.answers.get(helper, args).unwrap_or_else(|| self.answer(heap, helper, args))
    }
}

#[derive(Serialize, Deserialize)]
struct Reply {
    answers: Vec<Option<Value>>,
    by_order: Vec<Option<[Value; 3]>>,
    banned: Vec<usize>,
}

impl Portable for Reply {
    fn values(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.answers.values(visit);
    }
}

/// Collects calls, and makes them together in a sandbox when asked to settle.
pub struct Deferred<'a> {
    sandbox: &'a dyn Sandbox,
    signature: &'a Signature,
    answers: Answers,
    pending: Vec<Call>,
    banned: Banned,
}

impl<'a> Deferred<'a> {
    pub fn new(sandbox: &'a dyn Sandbox, signature: &'a Signature, banned: Banned) -> Self {
        Self { sandbox, signature, answers: Answers::default(), pending: Vec::new(), banned }
    }
}

impl Oracle for Deferred<'_> {
    fn is_banned(&self, helper: usize) -> bool {
        self.banned.borrow().contains(&helper)
    }

    fn ask(&mut self, _: &Heap, helper: usize, args: &[Value]) -> Option<Value> {
        self.answers.get(helper, args).unwrap_or_else(|| {
            self.pending.push(Call { helper, args: args.to_vec() });
            self.answers.known.insert(key(helper, args), None);
            None
        })
    }

    fn is_waiting(&self) -> bool {
        !self.pending.is_empty()
    }

    fn settle(&mut self, heap: &mut Heap) -> bool {
        let pending = std::mem::take(&mut self.pending);
        if pending.is_empty() {
            return false;
        }
        let replies = isolate(self.sandbox, heap, 1, PATIENCE, |subject, heap, _| {
            let mut direct = Direct::new(subject, self.signature, self.banned.clone());
            let answers = pending.iter().map(|call| direct.ask(heap, call.helper, &call.args)).collect();
            Reply { answers, by_order: direct.answers.by_order, banned: self.banned.take() }
        });
        // If the search has been stopped, the calls stay unanswered, and the next check says why.
        let Some(Reply { answers, by_order, banned }) = replies.unwrap_or_default().pop() else { return true };
        self.banned.replace(banned);
        self.answers.by_order = by_order;
        self.answers.known.extend(pending.iter().map(|call| key(call.helper, &call.args)).zip(answers));
        true
    }
}
