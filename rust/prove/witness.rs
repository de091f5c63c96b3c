//! The calls that a search has found, as a program that the real module can be given.

use super::boundary::Operation;
use super::data;
use super::follower::{Answer, Made};
use super::machine::{Machine, Outcome};
use super::rows;
use super::types::{Ty, Type};
use super::value::{Kind, Origin, Sort, Value, float_of_rank};
use super::view::View;
use crate::exec::Failure;
use crate::explore::{self, Fault, Finding, Input, Manner, Program, Register, Start, Strain, Table};
use crate::lang::{self, Form, Heap, OpId, TypeId};

/// The calls that only make an argument have ids from here on.
const FIRST_MAKER: u32 = 1000;

/// An argument of a call.
#[derive(Clone)]
pub enum Datum {
    Int(i64),
    Float(f64),
    Wide(i64),
    Text(Vec<u8>),
    Parts(usize, Vec<Datum>),
    List(Vec<Datum>),
    /// Those of an array or a sequence.
    Items(Vec<Datum>),
    Register(Register),
    /// What this call gives.
    Made(OpId, Vec<Datum>),
    /// Its type, its results for some arguments, and that for all others.
    Function(TypeId, Vec<(Vec<Datum>, Datum)>, Box<Datum>),
    Raise,
}

pub struct Witness {
    pub steps: Vec<(OpId, Vec<Datum>)>,
    /// What the last step's callbacks do.
    pub strain: Option<Strain>,
    /// Whether the last step seems not to return, and so breaks nothing.
    pub is_endless: bool,
}

/// Reads the inputs of a run, once it is over.
pub struct Reader<'a, 'p> {
    pub machine: &'a mut Machine<'p>,
    pub registers: &'a [(Register, Value<'p>)],
    pub answers: &'a [Answer<'p>],
    pub made: &'a [Made<'p>],
}

impl<'a, 'p> Reader<'a, 'p> {
    fn answers_of(&self, function: &Value<'p>) -> Vec<&'a Answer<'p>> {
        self.answers
            .iter()
            .filter(|answer| function.unknown().is_some_and(|unknown| unknown.origin.name == answer.name))
            .collect()
    }

    /// The index of a value's constructor, and its fields as they first were.
    fn open(&mut self, value: &Value<'p>, view: View) -> Outcome<(usize, Vec<(Value<'p>, View)>)> {
        let (Some(node), Some((_, constructor))) = (value.node(), data::cases(self.machine, value)?.pop()) else {
            return self.machine.gap("a value that no script can have");
        };
        let mut fields = Vec::new();
        for index in 0..constructor.fields.len() {
            let Some(view) = view.field(self.machine.signature, &constructor, index) else {
                return self.machine.gap("a value that no script can have");
            };
            fields.push((data::initial(self.machine, node, &constructor, index)?, view));
        }
        match &fields[..] {
            [(record, view)] if constructor.is_inline => {
                Ok((constructor.index.unwrap_or(0), self.open(record, *view)?.1))
            }
            _ => Ok((constructor.index.unwrap_or(0), fields)),
        }
    }

    pub fn call(&mut self, operation: &Operation, args: &[Value<'p>]) -> Outcome<(OpId, Vec<Datum>)> {
        let data = std::iter::zip(args, &operation.params).map(|(arg, (_, view))| self.datum(arg, *view));
        Ok((operation.op, data.collect::<Outcome<_>>()?))
    }

    fn datum(&mut self, value: &Value<'p>, view: View) -> Outcome<Datum> {
        let signature = self.machine.signature;
        if let Some((register, _)) =
            self.registers.iter().find(|(_, own)| view.is_subject(signature) && own.identity() == value.identity())
        {
            return Ok(Datum::Register(*register));
        }
        if let Some((_, maker, args)) =
            self.made.iter().find(|(own, maker, _)| maker.result.1 == view && own.identity() == value.identity())
        {
            return self.call(maker, args).map(|(op, args)| Datum::Made(op, args));
        }
        Ok(match (value, &signature.types[view.ty()]) {
            (&Value::Truth(term), _) => Datum::Int(self.machine.peek(term).unwrap_or(0) as i64),
            (&Value::Scalar(kind, term), _) => match (kind, self.machine.peek(term).unwrap_or(0)) {
                (Kind::Float, rank) => Datum::Float(float_of_rank(rank)),
                (Kind::Wide(_), number) => Datum::Wide(number as i64),
                (_, number) => Datum::Int(number as i64),
            },
            (Value::Row(row), _) => {
                let mut items = Vec::new();
                for index in 0..self.machine.peek(row.length).unwrap_or(0) {
                    let item = rows::initial(self.machine, row, index)
                        .or_else(|gap| row.cells.borrow().get(&index).cloned().ok_or(gap))?;
                    items.push(self.datum(&item, view.element(signature).unwrap_or(view))?);
                }
                let byte = |item: &Datum| if let Datum::Int(code) = item { *code as u8 } else { 0 };
                if row.sort == Sort::Array {
                    Datum::Items(items)
                } else {
                    Datum::Text(items.iter().map(byte).collect())
                }
            }
            (_, lang::Type::Arrow { .. }) => self.function(value, view)?,
            (_, lang::Type::Seq { .. }) => Datum::Items(self.items(value, view)?),
            (_, lang::Type::Data(data)) if data.form == Form::List => Datum::List(self.items(value, view)?),
            _ => {
                let (constructor, fields) = self.open(value, view)?;
                Datum::Parts(
                    constructor,
                    fields.iter().map(|(field, view)| self.datum(field, *view)).collect::<Outcome<_>>()?,
                )
            }
        })
    }

    /// Those of a list, or as many of a sequence as were asked for.
    fn items(&mut self, value: &Value<'p>, view: View) -> Outcome<Vec<Datum>> {
        let mut items = Vec::new();
        let mut rest = value.clone();
        loop {
            let cell = match view.applied(self.machine.signature) {
                Some((_, cell)) => {
                    self.answers_of(&rest).first().and_then(|answer| answer.result.clone()).map(|result| (result, cell))
                }
                None => Some((rest, view)),
            };
            let fields = cell.map(|(cell, view)| self.open(&cell, view)).transpose()?.map(|(_, fields)| fields);
            let Some([(head, view), (tail, _)]) = fields.as_deref() else { return Ok(items) };
            items.push(self.datum(head, *view)?);
            rest = tail.clone();
        }
    }

    fn function(&mut self, function: &Value<'p>, view: View) -> Outcome<Datum> {
        let signature = self.machine.signature;
        let mut views = view.inner(self.machine.signature);
        let result: Option<Ty> = function
            .unknown()
            .and_then(|unknown| self.machine.types.split(unknown.ty, views.len() - 1))
            .map(|(_, result)| result);
        let (Some(result), Some(seen)) = (result, views.pop()) else {
            return self.machine.gap("a function that no script can have");
        };
        let mut entries = Vec::new();
        let keys = Table::key_params(&signature.types, view.ty());
        for Answer { args, result, .. } in self.answers_of(function) {
            let key = keys.iter().map(|&index| self.datum(&args[index], views[index])).collect::<Outcome<Vec<_>>>()?;
            entries.push((key, result.as_ref().map_or(Ok(Datum::Raise), |result| self.datum(result, seen))?));
        }
        let default = match entries.first().filter(|_| !Table::is_generator(&signature.types, view.ty())) {
            Some((key, first)) if key.is_empty() || !matches!(first, Datum::Raise) => first.clone(),
            _ if matches!(self.machine.types[result], Type::Arrow(..)) => {
                return self.machine.gap("a function that no script can have");
            }
            _ => {
                let plainest = data::fresh(self.machine, result, Origin::caller(seen))?;
                self.datum(&plainest, seen)?
            }
        };
        Ok(Datum::Function(view.ty(), entries, Box::new(default)))
    }
}

fn call(id: u32, op: OpId, args: Vec<Input>) -> explore::Step {
    explore::Step { id, op, magnitudes: vec![0; args.len()], args, probes: Vec::new(), manner: Manner::Whole }
}

impl Datum {
    fn snapshot(&self, heap: &mut Heap) -> Option<lang::Value> {
        let mut all = |parts: &[Self]| parts.iter().map(|part| part.snapshot(heap)).collect::<Option<Vec<_>>>();
        Some(match self {
            Self::Int(number) => lang::Value::int(*number),
            Self::Float(number) => heap.float(*number),
            Self::Wide(number) => heap.wide(lang::Kind::Boxed, *number),
            Self::Text(bytes) => heap.text(lang::Kind::Text, 0, bytes),
            Self::Parts(constructor, parts) => all(parts).map(|parts| heap.construct(*constructor, &parts))?,
            Self::List(items) => {
                all(items)?.into_iter().rfold(lang::Value::int(0), |rest, item| heap.construct(1, &[item, rest]))
            }
            Self::Items(_) | Self::Register(_) | Self::Made(..) | Self::Function(..) | Self::Raise => return None,
        })
    }

    fn input(&self, heap: &mut Heap, program: &mut Program) -> Input {
        let mut all = |parts: &[Self]| parts.iter().map(|part| part.input(heap, program)).collect();
        match self {
            Self::Parts(constructor, parts) if !parts.is_empty() => Input::Parts(*constructor, all(parts)),
            Self::List(items) | Self::Items(items) => Input::Parts(0, all(items)),
            Self::Register(register) => Input::Register(*register),
            Self::Raise => Input::Raise,
            Self::Made(op, args) => {
                let args = all(args);
                let step = FIRST_MAKER + program.steps.len() as u32;
                program.steps.push(call(step, *op, args));
                Input::Register(Register { step, ordinal: 0 })
            }
            Self::Function(ty, entries, default) => {
                let mut entry = |(key, result): &(Vec<Self>, Self)| {
                    (key.iter().filter_map(|part| part.snapshot(heap)).collect(), result.input(heap, program))
                };
                let entries: Vec<(Vec<lang::Value>, Input)> = entries.iter().map(&mut entry).collect();
                let default = default.input(heap, program);
                let raises = entries.iter().any(|(_, result)| *result == Input::Raise);
                program.tables.push(Table { ty: *ty, entries, default, variety: 1, raises });
                Input::Function(program.tables.len() - 1)
            }
            plain => Input::Plain(plain.snapshot(heap).unwrap_or(lang::Value::int(0))),
        }
    }
}

impl Witness {
    /// What the calls are expected to show. Only running them can tell.
    pub fn lead(&self, heap: &mut Heap) -> Finding {
        let mut program = Program::default();
        for (id, (op, args)) in std::iter::zip(0.., &self.steps) {
            let args = args.iter().map(|arg| arg.input(heap, &mut program)).collect();
            program.steps.push(call(id, *op, args));
        }
        if let Some(last) = program.steps.last_mut().filter(|_| self.strain == Some(Strain::CallsBack)) {
            last.manner = Manner::Reentering;
        }
        let breach =
            Fault::Invariant { route: Start::Result.into(), value: None, reason: String::new(), strain: self.strain };
        Finding::new(program, if self.is_endless { Fault::Hazard(Failure::Exhausted) } else { breach })
    }
}
