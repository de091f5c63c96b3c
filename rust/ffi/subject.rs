//! The [`Subject`] trait over a loaded module.

use std::sync::atomic::Ordering::Relaxed;

use ocaml::sys::{self, Value as Raw};

use super::build::{Builder, assemble};
use super::callback;
use super::live::{Live, Reading};
use super::read::{Reader, constructor};
use super::runtime::{Named, immediate, tag};
use crate::exec::{Client, Failure, Handle, Special, Subject, Trace};
use crate::lang::{Form, Heap, Type, TypeId, Value};

/// How many elements of a list, array or sequence are looked at.
const MAX_ELEMENTS: usize = 24;

impl Live<'_> {
    /// Calls code of the module's, under the watch of the parent process.
    fn enter(&self, function: Raw, args: &[Handle], client: &mut dyn Client) -> Result<Handle, Failure> {
        let fuel = self.runtime.fuel;
        let is_outermost = !self.tracker.is_inside();
        if is_outermost {
            fuel.store(self.allowance.get().map_or(isize::MAX, |words| words as isize), Relaxed);
        }
        let result =
            self.tracker.call_within(self.allowance.get(), || callback::call(&self.runtime, function, args, client));
        if is_outermost && fuel.swap(isize::MAX, Relaxed) < 0 {
            return Err(Failure::Exhausted);
        }
        let result = result?;
        self.raised.set(result.err());
        result.map_err(|exception| self.classify(exception))
    }

    fn classify(&self, exception: Handle) -> Failure {
        let ask = |function: Named| self.runtime.call(function.get(), &[exception]).ok();
        match ask(self.support.classify).and_then(|class| self.scalar(class)?.as_int()) {
            Some(1) => Failure::Assertion(ask(self.support.describe).map_or(String::new(), |text| self.string(text))),
            Some(2) => Failure::StackOverflow,
            Some(3) if self.tracker.status.is_full.load(Relaxed) => Failure::Limited,
            Some(3) => Failure::OutOfMemory,
            Some(4) => Failure::Limited,
            _ => Failure::Raised,
        }
    }

    fn string(&self, handle: Handle) -> String {
        String::from_utf8_lossy(&self.runtime.text(handle).unwrap_or_default()).into_owned()
    }

    /// The exception of the latest call, as this function prints it.
    fn raised_as(&self, printer: Named) -> String {
        let text = self.raised.get().and_then(|raised| self.runtime.call(printer.get(), &[raised]).ok());
        text.map_or(String::new(), |text| self.string(text))
    }

    fn cons_up(&self, items: &[Handle]) -> Handle {
        items.iter().rev().fold(immediate(0), |rest, &item| {
            let cell = self.runtime.block(2, 0);
            self.runtime.set(cell, 0, item);
            self.runtime.set(cell, 1, rest);
            cell
        })
    }
}

impl Subject for Live<'_> {
    fn mark(&self) -> usize {
        self.runtime.mark()
    }

    fn release(&self, mark: usize) {
        self.runtime.release(mark);
    }

    fn special(&self, special: Special) -> Option<Handle> {
        let call = |function: Named, args: &[Handle]| self.runtime.call(function.get(), args).ok();
        match special {
            Special::Operation(op) => self.operations.get(op).copied(),
            Special::Helper(helper) => self.helpers.get(helper).copied(),
            Special::Catcher(exception) => self.catchers.get(exception).copied(),
            Special::Script(script) => self.scripts.get(script).copied(),
            Special::Raised => self.raised.take(),
            Special::Integer(number) => Some(immediate(number)),
            Special::Callback { id, arity } => {
                call(self.support.closure, &[immediate(id as i64), immediate(arity as i64)])
            }
            Special::RandomState(seed) => call(self.support.random, &[immediate(seed.into())]),
            // SAFETY: the value comes straight from its root.
            Special::Exception => Some(unsafe { self.runtime.root(self.support.exception.get()) }),
        }
    }

    fn build(&self, heap: &Heap, ty: TypeId, value: Value) -> Option<Handle> {
        if let (Some(number), Type::Int { .. } | Type::Var { .. }) =
            (value.as_int(), &self.types[self.types.concrete(ty)])
        {
            return Some(immediate(number));
        }
        Builder::build(self, heap, ty, value)
    }

    fn snapshot(&self, heap: &mut Heap, ty: TypeId, handle: Handle) -> Option<Value> {
        if let Type::Int { natural: false } | Type::Var { .. } = self.types[ty] {
            return self.scalar(handle);
        }
        match self.reading(ty) {
            Reading::Lasting | Reading::Plain => Reader::snapshot(self, heap, ty, handle, Reading::Plain),
            reading => self.tracker.call(|| Reader::snapshot(self, heap, ty, handle, reading)).ok()?,
        }
    }

    fn assemble(&self, ty: TypeId, constructor: usize, parts: &[Handle]) -> Option<Handle> {
        match &self.types[ty] {
            Type::Data(data) if data.form == Form::List => Some(self.cons_up(parts)),
            Type::Seq { .. } => {
                let list = self.cons_up(parts);
                self.runtime.call(self.support.to_seq.get(), &[list]).ok()
            }
            _ => assemble(self, ty, constructor, parts),
        }
    }

    fn open(&self, ty: TypeId, handle: Handle, client: &mut dyn Client) -> Result<(usize, Vec<Handle>), Failure> {
        let fields =
            |skip: usize, count: usize| (skip..skip + count).map_while(|i| self.runtime.field(handle, i)).collect();
        Ok(match &self.types[ty] {
            Type::Array { .. } => (0, fields(0, MAX_ELEMENTS)),
            Type::Seq { .. } => {
                let list = self.enter(self.support.take.get(), &[immediate(MAX_ELEMENTS as i64), handle], client)?;
                (0, self.runtime.list(list, MAX_ELEMENTS))
            }
            Type::Data(data) if data.unboxed => (0, vec![handle]),
            Type::Data(data) if data.form == Form::List => (0, self.runtime.list(handle, MAX_ELEMENTS)),
            Type::Data(data) if data.form == Form::Lazy => {
                (0, vec![self.enter(self.support.force.get(), &[handle], client)?])
            }
            // SAFETY: the value comes straight from its root.
            Type::Data(data) => match unsafe { constructor(data, self.runtime.get(handle)) } {
                Some(index) => {
                    (index, fields(usize::from(data.form == Form::Polymorphic), data.constructors[index].fields.len()))
                }
                None => return Err(Failure::Raised),
            },
            _ => (0, Vec::new()),
        })
    }

    fn apply(&self, function: Handle, args: &[Handle], client: &mut dyn Client) -> Result<Handle, Failure> {
        if args.is_empty() { Ok(function) } else { self.enter(self.runtime.get(function), args, client) }
    }

    fn judge(&self, handle: Handle, client: &mut dyn Client) -> Option<String> {
        self.try_judge(handle, client).unwrap_or_else(|failure| Some(format!("it {failure}")))
    }

    fn try_judge(&self, handle: Handle, client: &mut dyn Client) -> Result<Option<String>, Failure> {
        let Some(judge) = self.judge else { return Ok(None) };
        let mark = self.mark();
        let allowance = self.allow(None);
        let verdict = self.enter(judge.get(), &[handle], client);
        let verdict = verdict.map(|reason| self.runtime.field(reason, 0).map(|text| self.string(text)));
        self.release(mark);
        self.allow(allowance);
        verdict
    }

    fn next_item(
        &self,
        ty: TypeId,
        rest: Handle,
        index: usize,
        client: &mut dyn Client,
    ) -> Result<Option<(Handle, Handle)>, Failure> {
        // A sequence's node has the layout of a list's cell.
        let cell = match self.types[ty] {
            Type::Array { .. } => return Ok(self.runtime.field(rest, index).map(|item| (item, rest))),
            Type::Seq { .. } => self.apply(rest, &[immediate(0)], client)?,
            _ => rest,
        };
        Ok(self.runtime.field(cell, 0).zip(self.runtime.field(cell, 1)))
    }

    fn overwrite(&self, store: Handle, item: Handle) -> Option<Handle> {
        self.runtime.call(self.support.overwrite.get(), &[store, item]).ok()
    }

    fn take_trace(&self, trace: &mut Trace) {
        self.runtime.counters.take(trace);
    }

    fn is_same(&self, first: Handle, second: Handle) -> bool {
        self.runtime.get(first) == self.runtime.get(second)
    }

    fn exception(&self) -> String {
        self.raised_as(self.support.describe)
    }

    fn spelled_exception(&self) -> String {
        self.raised_as(self.support.spell)
    }

    fn text(&self, text: Handle) -> Option<Vec<u8>> {
        self.runtime.text(text)
    }

    fn shelve(&self, place: usize, value: Handle) {
        self.runtime.set(self.shelf, place, value);
    }

    fn unshelve(&self, place: usize) -> Option<Handle> {
        self.runtime.field(self.shelf, place)
    }

    fn contents(&self, option: Handle) -> Option<Handle> {
        self.runtime.field(option, 0)
    }

    fn allow(&self, words: Option<u64>) -> Option<u64> {
        self.allowance.replace(words)
    }

    fn allocated(&self) -> u64 {
        let words = self.runtime.call(self.support.allocated.get(), &[immediate(0)]).ok();
        words.and_then(|words| self.scalar(words)?.as_int()).map_or(0, i64::unsigned_abs)
    }

    fn arity(&self, function: Handle) -> Option<usize> {
        let closure = self.runtime.get(function);
        // SAFETY: the value comes straight from its root. Word 1 of a closure, or of a function inside one, is its
        // information, with the arity in the top byte.
        let arity =
            unsafe { matches!(tag(closure)?, sys::CLOSURE | sys::INFIX).then(|| *sys::field(closure, 1) >> 56)? };
        // A negative arity is that of a function of one tuple.
        Some(arity.max(1).unsigned_abs())
    }

    fn scalar(&self, handle: Handle) -> Option<Value> {
        sys::is_long(handle.0).then(|| Value::int(handle.0 as i64 >> 1))
    }
}
