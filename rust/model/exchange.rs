//! One call as a law sees it: each subject is replaced by its items.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::bench::Bench;
use super::callback::{Callback, plain};
use super::claim::Claim;
use super::contents::{Contents, read, read_copy};
use super::laws::{Item, MAX_ITEMS};
use super::ports::{Port, Ports, Shape};
use super::reader::{Reader, Unread};
use super::rows::flatten;
use super::sight::is_accident;
use crate::exec::{Failure, Handle, NoClient};
use crate::explore::{Hop, Input, Register, Runner, Start, Step};
use crate::lang::{Kind, Type, Value};

/// A larger subject is not read.
const MAX_SIZE: u32 = 700;
/// Each read that crashes or hangs costs a new process. After this many, nothing more is read.
const MAX_CRASHES: usize = 4;

pub type Items = Result<Rc<[Item]>, Unread>;

/// What was at one port.
pub struct Operand {
    /// Its snapshot.
    pub value: Option<Value>,
    pub items: Items,
    pub register: Option<Register>,
    /// If it is a list of subjects, the items of each.
    pub parts: Option<Vec<Rc<[Item]>>>,
    pub function: Option<Callback>,
}

impl Default for Operand {
    fn default() -> Self {
        Self { value: None, items: Err(Unread::TooLong), register: None, parts: None, function: None }
    }
}

/// How a call ended.
#[derive(Debug, PartialEq)]
pub enum Ending {
    Returned,
    /// It gave `None`, or an `Error`.
    Nothing,
    /// It raised this, as if it meant to.
    Raised(String),
    /// It raised this, which [`is_accident`].
    Slipped(String),
    /// It failed an assertion or a match, or overflowed the stack.
    Failed(Failure),
}

pub struct Exchange {
    pub inputs: Vec<Operand>,
    pub ending: Ending,
    /// Empty unless the call returned.
    pub outputs: Vec<Operand>,
    /// For each input that is a subject, what it is after the call.
    pub afterwards: Vec<Operand>,
}

/// Reads the operands of calls in one test process.
pub struct Recorder<'a> {
    contents: Option<&'a Contents>,
    known: FxHashMap<Value, Items>,
    crashes: usize,
}

fn field_index(hop: &Hop) -> Option<usize> {
    if let Hop::Field { index, .. } = hop { Some(*index) } else { None }
}

fn input_at<'s>(step: &'s Step, port: &Port) -> Option<&'s Input> {
    port.hops.iter().try_fold(step.args.get(port.param)?, |input, hop| match input {
        Input::Parts(_, parts) => parts.get(field_index(hop)?),
        _ => None,
    })
}

/// A list, or a string, with its items.
fn listed(runner: &Runner<'_>, port: &Port, value: Option<Value>) -> Operand {
    let types = &runner.plan.signature.types;
    let heap = &*runner.heap;
    let item = |element| {
        let mut row = Vec::new();
        flatten(types, heap, types.items(port.ty)?, element, &mut row);
        Item::of_row(&row)
    };
    let items = value.filter(|_| matches!(port.shape, Shape::List(_))).and_then(|value| match heap.kind(value) {
        Some(Kind::Text) => Item::of_text(heap, value),
        _ => heap.elements(value).into_iter().map(item).collect(),
    });
    let items = items.filter(|items: &Vec<Item>| items.len() <= MAX_ITEMS).map(Rc::from).ok_or(Unread::TooLong);
    Operand { value, items, ..Operand::default() }
}

impl<'a> Recorder<'a> {
    pub fn new(contents: Option<&'a Contents>) -> Self {
        Self { contents, known: FxHashMap::default(), crashes: 0 }
    }

    fn read(&mut self, runner: &mut Runner<'_>, reader: &Reader, register: Register) -> Items {
        let held = runner.held(register).filter(|_| self.crashes < MAX_CRASHES).ok_or(Unread::TooLong)?;
        let value = held.value.filter(|&value| runner.heap.size(value) <= MAX_SIZE).ok_or(Unread::TooLong)?;
        let bench = &mut Bench::new(runner.subject, runner.plan, runner.heap);
        let items = if runner.plan.is_mutable(held.ty) {
            read_copy(bench, reader, value)
        } else {
            read(bench, reader, held.handle)
        };
        self.crashes += bench.crashes();
        items.map(Rc::from)
    }

    fn subject(&mut self, runner: &mut Runner<'_>, register: Register) -> Operand {
        let value = runner.held(register).and_then(|held| held.value);
        let items = match value.zip(self.contents) {
            Some((value, _)) if self.known.contains_key(&value) => self.known[&value].clone(),
            Some((value, contents)) => {
                let items = self.read(runner, &contents.reader, register);
                self.known.entry(value).or_insert(items).clone()
            }
            None => Err(Unread::TooLong),
        };
        Operand { value, items, register: Some(register), ..Operand::default() }
    }

    fn input(&mut self, runner: &mut Runner<'_>, port: &Port, input: &Input) -> Operand {
        match (&port.shape, input) {
            (Shape::Subject, Input::Register(register)) => self.subject(runner, *register),
            (Shape::Subjects, Input::Parts(_, parts)) => {
                let part = |part: &Input| {
                    if let Input::Register(register) = part { self.subject(runner, *register).items.ok() } else { None }
                };
                Operand { parts: parts.iter().map(part).collect(), ..Operand::default() }
            }
            (Shape::Subject | Shape::Subjects, _) => Operand::default(),
            _ => {
                // What another module makes of nonsense may be no value of its type at all.
                let has_foreign =
                    runner.plan.signature.types.any(port.ty, |part| matches!(part, Type::Abstract { .. }));
                let value =
                    plain(runner, input, port.ty).filter(|&value| !has_foreign || !runner.heap.holds_negative(value));
                listed(runner, port, value)
            }
        }
    }

    /// The inputs of a call that is about to be made. If it is a reader, also what it reads.
    pub fn begin(&mut self, runner: &mut Runner<'_>, ports: &Ports, step: &Step) -> Exchange {
        let input = |port| input_at(step, port).map_or_else(Operand::default, |input| self.input(runner, port, input));
        let inputs: Vec<Operand> = ports.inputs.iter().map(input).collect();
        let read = ports.reader.as_ref().zip(inputs.first().and_then(|only| only.register));
        let outputs =
            read.map(|(reader, register)| Operand { items: self.read(runner, reader, register), ..Operand::default() });
        Exchange { inputs, ending: Ending::Returned, outputs: Vec::from_iter(outputs), afterwards: Vec::new() }
    }

    /// `None` if the result has no such part.
    fn output(&mut self, runner: &mut Runner<'_>, port: &Port, result: Handle) -> Option<Operand> {
        let subject = runner.subject;
        let handle = port.hops.iter().try_fold(result, |outer, hop| {
            let Hop::Field { ty, constructor, index } = *hop else { return None };
            let (found, parts) = subject.open(ty, outer, &mut NoClient).ok()?;
            parts.get(index).copied().filter(|_| found == constructor)
        })?;
        let types = &runner.plan.signature.types;
        Some(match port.shape {
            Shape::Subject => {
                let mut made = runner.log.crossings.iter().filter(|crossing| crossing.route.start == Start::Result);
                let crossing = made
                    .find(|crossing| crossing.route.hops.iter().map(field_index).eq(port.hops.iter().map(field_index)));
                crossing
                    .and_then(|crossing| crossing.register)
                    .map_or_else(Operand::default, |register| self.subject(runner, register))
            }
            // The run has read it already, and some can be read only once.
            _ if types.any(port.ty, |part| matches!(part, Type::Seq { .. } | Type::Arrow { .. })) => Operand::default(),
            Shape::Subjects => Operand::default(),
            _ => {
                let value = subject.snapshot(runner.heap, port.ty, handle);
                listed(runner, port, value)
            }
        })
    }

    /// The exchange once its call has ended, unless the call was cut short.
    pub fn end(
        &mut self,
        runner: &mut Runner<'_>,
        ports: &Ports,
        step: &Step,
        mut exchange: Exchange,
        outcome: &Result<Handle, Failure>,
    ) -> Option<Exchange> {
        let exception = std::mem::take(&mut runner.log.exception);
        exchange.ending = match outcome {
            Ok(_) if ports.reader.is_some() => Ending::Returned,
            Ok(result) => match ports.outputs.iter().map(|port| self.output(runner, port, *result)).collect() {
                Some(outputs) => {
                    exchange.outputs = outputs;
                    Ending::Returned
                }
                None => Ending::Nothing,
            },
            Err(Failure::Raised) if is_accident(&exception) => Ending::Slipped(exception),
            Err(Failure::Raised) => Ending::Raised(exception),
            Err(failure @ (Failure::Assertion(_) | Failure::StackOverflow)) => Ending::Failed(failure.clone()),
            Err(_) => return None,
        };
        for (port, operand) in std::iter::zip(&ports.inputs, &mut exchange.inputs) {
            operand.function = input_at(step, port)
                .filter(|_| port.shape == Shape::Function)
                .and_then(|input| Callback::of(runner, input, port.ty));
            exchange
                .afterwards
                .push(operand.register.map_or_else(Operand::default, |register| self.subject(runner, register)));
        }
        Some(exchange)
    }
}

impl Ending {
    /// The claim that the call should have returned.
    pub fn claim(&self) -> Option<Claim> {
        let (instead, is_crash) = match self {
            Self::Returned | Self::Nothing => return None,
            Self::Raised(exception) | Self::Slipped(exception) => (format!("raises {exception}"), false),
            Self::Failed(failure) => (failure.to_string(), true),
        };
        Some(Claim::Returns { instead, is_crash })
    }
}
