//! What the search needs from a running module, whatever runs it.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::trace::Trace;
use crate::lang::{Heap, OpId, TypeId, Value};

/// A live value of the module's. It is valid until the subject releases an earlier mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Handle(pub isize);

/// The arguments of a call, which are seldom many.
pub type Handles = smallvec::SmallVec<[Handle; 6]>;

/// The words that a call may allocate: a few hundredths of a second's worth.
pub const USUAL_ALLOWANCE: u64 = 4_000_000;

/// How many values the callbacks of one call can put by.
pub const SHELF_PLACES: usize = 4;

/// How a call ended, if not by returning.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Failure {
    /// An ordinary exception: the operation declined the call.
    Raised,
    /// `Assert_failure` or `Match_failure`, as OCaml prints it.
    Assertion(String),
    StackOverflow,
    OutOfMemory,
    /// The process died of this signal.
    Crashed(String),
    Exited(i32),
    Hung,
    /// repok cut the call short, since it had allocated all that it was allowed to.
    Exhausted,
    /// repok cut the call short, since it kept calling back.
    Abandoned,
    /// It met a limit of repok's on what all the calls of a process may use, which says nothing of the module.
    Limited,
}

impl Failure {
    /// Whether the call only wanted more time or memory than it had.
    pub fn is_greedy(&self) -> bool {
        matches!(
            self,
            Self::Hung | Self::OutOfMemory | Self::StackOverflow | Self::Exhausted | Self::Abandoned | Self::Limited
        )
    }

    /// Whether it was more than an exception, and so cost a new process or a wait.
    pub fn is_costly(&self) -> bool {
        !matches!(self, Self::Raised | Self::Assertion(_))
    }

    pub fn same_kind(&self, other: &Self) -> bool {
        let is_cut_short = |failure: &Self, other: &Self| *failure == Self::Exhausted && other.is_greedy();
        std::mem::discriminant(self) == std::mem::discriminant(other)
            || is_cut_short(self, other)
            || is_cut_short(other, self)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Raised => write!(out, "raises an exception"),
            Self::Assertion(text) => write!(out, "fails an assertion or a match ({text})"),
            Self::StackOverflow => write!(out, "overflows the stack"),
            Self::OutOfMemory => write!(out, "runs out of memory"),
            Self::Limited => write!(out, "meets a limit of repok's"),
            Self::Crashed(signal) => write!(out, "crashes with {signal}"),
            Self::Exited(code) => write!(out, "exits with code {code}"),
            Self::Hung | Self::Exhausted | Self::Abandoned => write!(out, "does not return"),
        }
    }
}

/// A value that has no snapshot to be built from.
#[derive(Clone, Copy)]
pub enum Special {
    Operation(OpId),
    Helper(usize),
    /// A function that runs the linked script with this index, whatever it is given.
    Script(usize),
    /// The function that takes apart the exception with this index in the signature.
    Catcher(usize),
    /// The exception that the latest call raised.
    Raised,
    /// A function whose results [`Client::answer`] supplies.
    Callback {
        id: u64,
        arity: usize,
    },
    RandomState(u32),
    /// An `int` or a `char`.
    Integer(i64),
    Exception,
}

/// The caller's side of the boundary.
pub trait Client {
    /// The result of a callback. With `None` the callback raises.
    fn answer(&mut self, id: u64, args: &[Handle]) -> Option<Handle>;
}

/// A client that has supplied no callbacks.
pub struct NoClient;

impl Client for NoClient {
    fn answer(&mut self, _: u64, _: &[Handle]) -> Option<Handle> {
        None
    }
}

/// A loaded module, whose values are reached through handles.
pub trait Subject {
    /// A point to which [`Self::release`] can go back.
    fn mark(&self) -> usize;

    /// Lets go of every handle made since `mark`.
    fn release(&self, mark: usize);

    fn special(&self, special: Special) -> Option<Handle>;

    fn build(&self, heap: &Heap, ty: TypeId, value: Value) -> Option<Handle>;

    /// `None` if the value is too large, or does not fit its type.
    fn snapshot(&self, heap: &mut Heap, ty: TypeId, handle: Handle) -> Option<Value>;

    /// A value from its fields, or from its elements if it is a list, array or sequence.
    fn assemble(&self, ty: TypeId, constructor: usize, parts: &[Handle]) -> Option<Handle>;

    /// The inverse of `assemble`. It gives only the first elements of a long collection.
    fn open(&self, ty: TypeId, handle: Handle, client: &mut dyn Client) -> Result<(usize, Vec<Handle>), Failure>;

    fn apply(&self, function: Handle, args: &[Handle], client: &mut dyn Client) -> Result<Handle, Failure>;

    /// Runs the compiled invariant: `Some` reason, perhaps empty, if the value breaks it.
    fn judge(&self, handle: Handle, client: &mut dyn Client) -> Option<String>;

    /// The same, but an invariant that does not return is a failure.
    fn try_judge(&self, handle: Handle, client: &mut dyn Client) -> Result<Option<String>, Failure> {
        Ok(self.judge(handle, client))
    }

    /// The item at `index` of a list, array or sequence, and the `rest` to ask for the next. The first is the whole.
    fn next_item(
        &self,
        _ty: TypeId,
        _rest: Handle,
        _index: usize,
        _client: &mut dyn Client,
    ) -> Result<Option<(Handle, Handle)>, Failure> {
        Ok(None)
    }

    /// Writes the first item of an array or of bytes, and gives the one that was there.
    fn overwrite(&self, _store: Handle, _item: Handle) -> Option<Handle> {
        None
    }

    /// Fills in what a counted copy has run since it was last asked.
    fn take_trace(&self, _trace: &mut Trace) {}

    /// Whether two values are physically equal.
    fn is_same(&self, first: Handle, second: Handle) -> bool {
        first == second
    }

    /// The exception that the latest call raised, as OCaml prints it.
    fn exception(&self) -> String;

    /// The same, by its constructor and whatever arguments are more than a message.
    fn spelled_exception(&self) -> String {
        self.exception()
    }

    /// The contents of a string or of bytes, however long.
    fn text(&self, _text: Handle) -> Option<Vec<u8>> {
        None
    }

    /// Keeps a value that a callback was given, whose handle ends with that callback.
    fn shelve(&self, _place: usize, _value: Handle) {}

    /// A new handle for the value that was last put in this place.
    fn unshelve(&self, _place: usize) -> Option<Handle> {
        None
    }

    /// What is in an option.
    fn contents(&self, option: Handle) -> Option<Handle>;

    /// Sets about how many words each call may allocate, and returns what that was.
    fn allow(&self, words: Option<u64>) -> Option<u64>;

    /// The words allocated so far: a measure of work that is the same on every run.
    fn allocated(&self) -> u64;

    /// How many arguments a function takes before it runs any code.
    fn arity(&self, function: Handle) -> Option<usize>;

    /// The value of an integer or a boolean.
    fn scalar(&self, handle: Handle) -> Option<Value>;
}
