//! Answers the evaluator's calls of the module's own functions.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use std::time::Duration;

use rustc_hash::FxHashMap;
use serde::Serialize;
use serde::de::DeserializeOwned;
use smallvec::SmallVec;

use crate::exec::{Failure, NoClient, Sandbox, Special, Subject};
use crate::lang::{Comparison, Delegated, Heap, Kind, MAX_ARGUMENTS, MAX_INT, MIN_INT, Oracle, Signature, Type, Value};

/// How long a helper may compute before it is banned.
const PATIENCE: Duration = Duration::from_millis(100);

/// The helpers that have crashed or hung, and are not called again.
pub type Banned = Rc<RefCell<Vec<usize>>>;

/// A helper and its arguments, padded.
type Call = (usize, [Value; MAX_ARGUMENTS]);

fn call(helper: usize, args: &[Value]) -> Call {
    (helper, std::array::from_fn(|index| args.get(index).copied().unwrap_or(Value::FALSE)))
}

/// The keys on which a function is tried, to see whether it only compares them. A functor's comparison most often
/// does. Each list rises, and tells the plain order from those by sign, length, case, number or prefix.
const NUMBERS: [i64; 12] = [MIN_INT, -1000, -2, -1, 0, 1, 2, 3, 10, 17, 1 << 31, MAX_INT];
const TEXTS: [&str; 16] = [
    "",
    " ",
    " a",
    "0",
    "09",
    "10",
    "9",
    "A",
    "B",
    "a",
    "a.b",
    "a/",
    "abcdefghijklmnopq",
    "abcdefghijklmnopr",
    "b",
    "\u{e9}",
];

/// The keys to try a helper on, if it takes two of a functor's argument.
fn probes(signature: &Signature, helper: usize, heap: &mut Heap) -> Option<Vec<Value>> {
    let types = &signature.types;
    let [first, second] = signature.helpers[helper].params[..] else { return None };
    match (&types[first], &types[types.concrete(first)]) {
        _ if first != second => None,
        (Type::Key { .. }, Type::Int { .. }) => Some(NUMBERS.map(Value::int).into()),
        (Type::Key { .. }, Type::String) => Some(TEXTS.map(|text| heap.text(Kind::Text, 0, text.as_bytes())).into()),
        _ => None,
    }
}

/// Makes each call at once, inside a sandbox.
pub struct Direct<'a> {
    subject: &'a dyn Subject,
    signature: &'a Signature,
    answers: FxHashMap<Call, Option<Value>>,
    banned: Banned,
}

impl<'a> Direct<'a> {
    pub fn new(subject: &'a dyn Subject, signature: &'a Signature, banned: Banned) -> Self {
        Self { subject, signature, answers: FxHashMap::default(), banned }
    }

    /// Arguments past the helper's own are ignored.
    fn answer(&self, heap: &Heap, helper: usize, args: &[Value]) -> Option<Value> {
        let subject = self.subject;
        let mark = self.subject.mark();
        let params = &self.signature.helpers.get(helper).filter(|_| !self.is_banned(helper))?.params;
        let handles: Option<SmallVec<[_; MAX_ARGUMENTS]>> =
            std::iter::zip(params, args).map(|(&ty, &arg)| subject.build(heap, ty, arg)).collect();
        let called = subject.special(Special::Helper(helper)).zip(handles);
        let answer = called.and_then(|(function, handles)| match subject.apply(function, &handles, &mut NoClient) {
            Ok(result) => subject.scalar(result),
            Err(Failure::Raised | Failure::Assertion(_)) => None,
            Err(_) => {
                self.banned.borrow_mut().push(helper);
                None
            }
        });
        subject.release(mark);
        answer
    }

    fn comparison(&self, helper: usize) -> Option<Comparison> {
        let mut heap = Heap::default();
        let keys = probes(self.signature, helper, &mut heap)?;
        let answer = |a: usize, b: usize| self.answer(&heap, helper, &[keys[a], keys[b]]);
        let comparison = Comparison([answer(0, 1)?, answer(0, 0)?, answer(1, 0)?]);
        let agrees = |a: usize| (0..keys.len()).all(|b| answer(a, b) == Some(comparison.apply(a.cmp(&b))));
        (0..keys.len()).all(agrees).then_some(comparison)
    }
}

impl Oracle for Direct<'_> {
    fn is_banned(&self, helper: usize) -> bool {
        self.banned.borrow().contains(&helper)
    }

    fn comparisons(&mut self) -> Vec<Option<Comparison>> {
        (0..self.signature.helpers.len()).map(|helper| self.comparison(helper)).collect()
    }

    fn ask(&mut self, heap: &Heap, helper: usize, args: &[Value]) -> Option<Value> {
        // A function of numbers is quicker to call than to look up.
        if !args.iter().any(|arg| arg.is_node()) {
            return self.answer(heap, helper, args);
        }
        self.answers.get(&call(helper, args)).copied().unwrap_or_else(|| {
            let answer = self.answer(heap, helper, args);
            self.answers.insert(call(helper, args), answer);
            answer
        })
    }
}

/// Collects calls, and makes them together in a sandbox when asked to settle. Its copies share their answers.
#[derive(Clone)]
pub struct Deferred<'a> {
    sandbox: &'a dyn Sandbox,
    signature: &'a Signature,
    answers: Rc<RefCell<FxHashMap<Call, Option<Value>>>>,
    comparisons: Rc<OnceCell<Vec<Option<Comparison>>>>,
    pending: Rc<RefCell<Vec<Call>>>,
    banned: Banned,
}

impl<'a> Deferred<'a> {
    pub fn new(sandbox: &'a dyn Sandbox, signature: &'a Signature, banned: Banned) -> Self {
        Self { sandbox, signature, answers: Rc::default(), comparisons: Rc::default(), pending: Rc::default(), banned }
    }

    /// If the search has been stopped there is no reply, and the next check says why.
    fn consult<T: Serialize + DeserializeOwned>(
        &self,
        shards: usize,
        job: impl Fn(Direct<'_>, usize) -> T,
    ) -> Option<Vec<T>> {
        let replies = self.sandbox.run(shards, PATIENCE, &mut |subject, shard| {
            let reply = job(Direct::new(subject, self.signature, self.banned.clone()), shard);
            postcard::to_stdvec(&(reply, self.banned.take())).unwrap_or_default()
        });
        let read = |bytes: Vec<u8>| {
            let (reply, mut banned): (T, Vec<usize>) = postcard::from_bytes(&bytes).ok()?;
            banned.retain(|helper| !self.is_banned(*helper));
            self.banned.borrow_mut().extend(banned);
            Some(reply)
        };
        replies.ok()?.into_iter().map(read).collect()
    }
}

impl Oracle for Deferred<'_> {
    fn is_banned(&self, helper: usize) -> bool {
        self.banned.borrow().contains(&helper)
    }

    fn comparisons(&mut self) -> Vec<Option<Comparison>> {
        let may_compare = |helper| probes(self.signature, helper, &mut Heap::default()).is_some();
        let find = || match (0..self.signature.helpers.len()).any(may_compare) {
            true => self.consult(1, |mut direct, _| direct.comparisons()).unwrap_or_default().concat(),
            false => Vec::new(),
        };
        self.comparisons.get_or_init(find).clone()
    }

    fn ask(&mut self, _: &Heap, helper: usize, args: &[Value]) -> Option<Value> {
        *self.answers.borrow_mut().entry(call(helper, args)).or_insert_with_key(|call| {
            self.pending.borrow_mut().push(*call);
            None
        })
    }

    fn delegate(&mut self, shares: usize, job: &Delegated<'_>) -> Option<Vec<Vec<u8>>> {
        self.consult(shares, |direct, share| job(Box::new(direct), share))
    }

    fn is_waiting(&self) -> bool {
        !self.pending.borrow().is_empty()
    }

    fn settle(&mut self, heap: &Heap) -> bool {
        let pending = self.pending.take();
        if pending.is_empty() {
            return false;
        }
        let answer =
            |direct: Direct<'_>, _| pending.iter().map(|(helper, args)| direct.answer(heap, *helper, args)).collect();
        let answers = self.consult::<Vec<_>>(1, answer).unwrap_or_default().concat();
        let scalars = answers.into_iter().map(|answer| answer.filter(|answer| !answer.is_node()));
        self.answers.borrow_mut().extend(pending.into_iter().zip(scalars));
        true
    }
}
