//! Answers the evaluator's calls of the module's own functions.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::contract::{Failure, NoClient, Sandbox, Special, Subject, isolate};
use crate::lang::{Call, Heap, Oracle, Portable, Signature, Value};

const PATIENCE: Duration = Duration::from_millis(100);

/// The helpers that have crashed or hung, and are not called again.
pub type Banned = Rc<RefCell<Vec<usize>>>;

/// A helper and its arguments, padded.
type Key = (usize, [Value; 3]);

fn key(helper: usize, args: &[Value]) -> Key {
    (helper, std::array::from_fn(|index| args.get(index).copied().unwrap_or(Value::FALSE)))
}

/// Makes each call at once, inside a sandbox.
pub struct Direct<'a> {
    subject: &'a dyn Subject,
    signature: &'a Signature,
    known: FxHashMap<Key, Option<Value>>,
    banned: Banned,
}

impl<'a> Direct<'a> {
    pub fn new(subject: &'a dyn Subject, signature: &'a Signature, banned: Banned) -> Self {
        Self { subject, signature, known: FxHashMap::default(), banned }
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
        if let Some(&known) = self.known.get(&key(helper, args)) {
            return known;
        }
        if self.is_banned(helper) {
            return None;
        }
        let mark = self.subject.mark();
        let answer = self.call(heap, helper, args);
        self.subject.release(mark);
        self.known.insert(key(helper, args), answer);
        answer
    }
}

#[derive(Serialize, Deserialize)]
struct Reply {
    answers: Vec<Option<Value>>,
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
    known: FxHashMap<Key, Option<Value>>,
    pending: Vec<Call>,
    banned: Banned,
}

impl<'a> Deferred<'a> {
    pub fn new(sandbox: &'a dyn Sandbox, signature: &'a Signature, banned: Banned) -> Self {
        Self { sandbox, signature, known: FxHashMap::default(), pending: Vec::new(), banned }
    }
}

impl Oracle for Deferred<'_> {
    fn is_banned(&self, helper: usize) -> bool {
        self.banned.borrow().contains(&helper)
    }

    fn ask(&mut self, _: &Heap, helper: usize, args: &[Value]) -> Option<Value> {
        *self.known.entry(key(helper, args)).or_insert_with(|| {
            self.pending.push(Call { helper, args: args.to_vec() });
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
            Reply { answers, banned: self.banned.take() }
        });
        // If the search has been stopped, the calls stay unanswered, and the next check says why.
        let Some(Reply { answers, banned }) = replies.unwrap_or_default().pop() else { return true };
        self.banned.replace(banned);
        self.known.extend(pending.iter().map(|call| key(call.helper, &call.args)).zip(answers));
        true
    }
}
