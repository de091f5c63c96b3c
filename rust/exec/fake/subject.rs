//! Runs a fake module in this process. A live value is its JSON form.

use std::cell::{Cell, RefCell};
use std::time::Duration;

use serde_json::{Value as Json, json};

use super::module::{Code, Fake};
use crate::exec::{Client, Failure, Handle, Job, Sandbox, Special, Stop, Subject};
use crate::lang::{Evaluator, Form, Heap, Invariant, Kind, Layout, Oracle, Order, Type, TypeId, Types, Value};

/// As for a real module, a larger value has no snapshot.
const MAX_BLOCKS: u32 = 5000;

pub struct FakeSandbox<'a> {
    pub fake: &'a Fake,
    pub layout: &'a Layout,
    /// What stands for the compiled invariant.
    pub invariant: Option<Invariant>,
}

struct FakeSubject<'a> {
    sandbox: &'a FakeSandbox<'a>,
    types: &'a Types,
    live: RefCell<Vec<Json>>,
    allowance: Cell<Option<u64>>,
}

impl Sandbox for FakeSandbox<'_> {
    fn run(&self, shards: usize, _: Duration, job: &mut Job<'_>) -> Result<Vec<Vec<u8>>, Stop> {
        let types = &self.fake.description.signature.types;
        let subject = || FakeSubject { sandbox: self, types, live: RefCell::default(), allowance: Cell::new(None) };
        Ok((0..shards).map(|shard| job(&subject(), shard)).collect())
    }

    fn pulse(&self) -> Result<(), Stop> {
        Ok(())
    }
}

impl FakeSubject<'_> {
    fn hold(&self, value: Json) -> Handle {
        self.live.borrow_mut().push(value);
        Handle(self.mark() as isize - 1)
    }

    fn get(&self, handle: Handle) -> Json {
        self.live.borrow()[handle.0 as usize].clone()
    }

    fn part_type(&self, ty: TypeId, constructor: usize, index: usize) -> TypeId {
        self.types.items(ty).unwrap_or_else(|| self.types.fields(ty, constructor)[index].ty)
    }

    /// A value from its fields, or from its elements.
    fn joined(&self, ty: TypeId, constructor: usize, mut parts: Vec<Json>) -> Json {
        match self.types.form(ty) {
            Some(Form::Bool) => json!(constructor == 1),
            Some(Form::Unit | Form::Option) => parts.pop().unwrap_or_default(),
            Some(Form::Variant) => match (&self.types.constructors(ty)[constructor].name, parts.len()) {
                (name, 0) => json!(name),
                (name, 1) => json!({ name: parts[0] }),
                (name, _) => json!({ name: parts }),
            },
            _ => Json::Array(parts),
        }
    }

    /// The inverse of [`Self::joined`].
    fn split<'j>(&self, ty: TypeId, value: &'j Json) -> (usize, &'j [Json]) {
        let position = |name: &str| self.types.constructors(ty).iter().position(|known| known.name == name).unwrap();
        match (self.types.form(ty), value) {
            (Some(Form::Unit | Form::Option), Json::Null) => (0, &[]),
            (Some(Form::Option), _) => (1, std::slice::from_ref(value)),
            (_, Json::Bool(truth)) => (usize::from(*truth), &[]),
            (_, Json::String(name)) => (position(name), &[]),
            (_, Json::Object(tagged)) => {
                match tagged.iter().map(|(name, inner)| (position(name), inner)).next().unwrap() {
                    (constructor, Json::Array(parts)) if self.types.fields(ty, constructor).len() > 1 => {
                        (constructor, parts)
                    }
                    (constructor, only) => (constructor, std::slice::from_ref(only)),
                }
            }
            _ => (0, value.as_array().unwrap_or_else(|| panic!("{value} does not fit its type"))),
        }
    }

    fn to_json(&self, heap: &Heap, ty: TypeId, value: Value) -> Option<Json> {
        let ty = self.types.concrete(ty);
        Some(match (&self.types[ty], heap.kind(value)) {
            (Type::Int { .. } | Type::Var { .. } | Type::Char, _) => json!(value.as_int()?),
            (Type::Float, _) => json!(heap.as_float(value)),
            (Type::String, _) => json!(heap.bytes(value).into_iter().map(char::from).collect::<String>()),
            (_, Some(Kind::Order(order))) => json!({ "order": order }),
            (Type::Arrow { .. }, _) => Json::Null,
            _ => {
                let is_collection = self.types.items(ty).is_some();
                let (constructor, parts) = if is_collection {
                    (0, heap.elements(value))
                } else {
                    (heap.constructor(value)?, heap.fields(value).to_vec())
                };
                let part = |(index, part)| self.to_json(heap, self.part_type(ty, constructor, index), part);
                self.joined(ty, constructor, parts.into_iter().enumerate().map(part).collect::<Option<_>>()?)
            }
        })
    }

    fn to_value(&self, heap: &mut Heap, ty: TypeId, value: &Json) -> Option<Value> {
        let ty = self.types.concrete(ty);
        Some(match &self.types[ty] {
            Type::Int { .. } | Type::Var { .. } | Type::Char => Value::int(value.as_i64()?),
            Type::Float => heap.float(value.as_f64()?),
            Type::String => {
                heap.text(Kind::Text, 0, &value.as_str()?.chars().map(|letter| letter as u8).collect::<Vec<_>>())
            }
            Type::Arrow { .. } => heap.intern(order(value).map_or(Kind::Foreign, Kind::Order), 0, &[]),
            shape => {
                let (constructor, parts) = self.split(ty, value);
                let part = |(index, part)| self.to_value(heap, self.part_type(ty, constructor, index), part);
                let parts: Vec<Value> = parts.iter().enumerate().map(part).collect::<Option<_>>()?;
                match (shape, self.types.form(ty)) {
                    (Type::Array { .. }, _) => heap.intern(Kind::Array, 0, &parts),
                    (_, Some(Form::List)) => {
                        parts.into_iter().rfold(Value::int(0), |rest, item| heap.construct(1, &[item, rest]))
                    }
                    _ => heap.construct(constructor, &parts),
                }
            }
        })
    }

    fn call(&self, function: &Json, args: &mut [Json], client: &mut dyn Client) -> Result<Json, Failure> {
        let fake = self.sandbox.fake;
        let code = |key: &str, all: &[Code]| Some(all[function.get(key)?.as_u64()? as usize].clone());
        if let Some(code) = code("operation", &fake.operations).or_else(|| code("helper", &fake.helpers)) {
            return code(args, &mut |function, args| self.call(function, &mut args.to_vec(), client));
        }
        if let Some(order) = order(function) {
            let sign = order.apply(args[0].as_i64().cmp(&args[1].as_i64())).as_int();
            return Ok(if matches!(order, Order::Ascending | Order::Descending) {
                json!(sign)
            } else {
                json!(sign == Some(1))
            });
        }
        let args: Vec<Handle> = args.iter().map(|arg| self.hold(arg.clone())).collect();
        let reply = function.get("callback").and_then(Json::as_u64).and_then(|id| client.answer(id, &args));
        reply.map(|reply| self.get(reply)).ok_or(Failure::Raised)
    }
}

fn order(function: &Json) -> Option<Order> {
    serde_json::from_value(function.get("order")?.clone()).ok()
}

impl Subject for FakeSubject<'_> {
    fn mark(&self) -> usize {
        self.live.borrow().len()
    }

    fn release(&self, mark: usize) {
        self.live.borrow_mut().truncate(mark);
    }

    fn special(&self, special: Special) -> Option<Handle> {
        let fake = self.sandbox.fake;
        Some(self.hold(match special {
            Special::Operation(op) if fake.description.signature.params(op).is_empty() => {
                fake.operations[op](&mut [], &mut |_, _| Err(Failure::Raised)).ok()?
            }
            Special::Operation(op) => json!({ "operation": op }),
            Special::Helper(helper) => json!({ "helper": helper }),
            Special::Integer(number) => json!(number),
            Special::Callback { id, .. } => json!({ "callback": id }),
            _ => return None,
        }))
    }

    fn build(&self, heap: &Heap, ty: TypeId, value: Value) -> Option<Handle> {
        Some(self.hold(self.to_json(heap, ty, value)?))
    }

    fn snapshot(&self, heap: &mut Heap, ty: TypeId, handle: Handle) -> Option<Value> {
        let value = self
            .to_value(heap, ty, &self.live.borrow()[handle.0 as usize])
            .filter(|&value| heap.size(value) <= MAX_BLOCKS)?;
        Some(if self.types.is_mutable(ty) {
            heap.relabel(self.types, self.types.concrete(ty), value, false)
        } else {
            value
        })
    }

    fn assemble(&self, ty: TypeId, constructor: usize, parts: &[Handle]) -> Option<Handle> {
        Some(self.hold(self.joined(ty, constructor, parts.iter().map(|&part| self.get(part)).collect())))
    }

    fn open(&self, ty: TypeId, handle: Handle, _: &mut dyn Client) -> Result<(usize, Vec<Handle>), Failure> {
        let value = self.get(handle);
        let (constructor, parts) = self.split(ty, &value);
        Ok((constructor, parts.iter().map(|part| self.hold(part.clone())).collect()))
    }

    fn apply(&self, function: Handle, args: &[Handle], client: &mut dyn Client) -> Result<Handle, Failure> {
        if args.is_empty() {
            return Ok(function);
        }
        let mut given: Vec<Json> = args.iter().map(|&arg| self.get(arg)).collect();
        let result = self.call(&self.get(function), &mut given, client);
        for (handle, value) in std::iter::zip(args, given) {
            self.live.borrow_mut()[handle.0 as usize] = value;
        }
        if let Some((op, change)) = self.sandbox.fake.side_effect
            && self.get(function)["operation"] == op
        {
            self.live.borrow_mut().iter_mut().for_each(change);
        }
        Ok(self.hold(result?))
    }

    fn judge(&self, handle: Handle, client: &mut dyn Client) -> Option<String> {
        self.try_judge(handle, client).unwrap_or_else(|failure| Some(failure.to_string()))
    }

    /// A value with no snapshot stands for one that has no end.
    fn try_judge(&self, handle: Handle, _: &mut dyn Client) -> Result<Option<String>, Failure> {
        let Some(invariant) = self.sandbox.invariant.as_ref().filter(|invariant| !invariant.clauses.is_empty()) else {
            return Ok(None);
        };
        let mut heap = Heap::default();
        let value =
            self.snapshot(&mut heap, self.sandbox.fake.description.signature.main, handle).ok_or(Failure::Exhausted)?;
        Ok((!Evaluator::new(self.sandbox.layout, Box::new(self)).accepts(&heap, invariant, value)).then(String::new))
    }

    fn exception(&self) -> String {
        "Not_found".to_owned()
    }

    fn contents(&self, option: Handle) -> Option<Handle> {
        Some(option).filter(|&option| !self.get(option).is_null())
    }

    fn allow(&self, words: Option<u64>) -> Option<u64> {
        self.allowance.replace(words)
    }

    fn allocated(&self) -> u64 {
        0
    }

    fn arity(&self, function: Handle) -> Option<usize> {
        Some(
            self.sandbox
                .fake
                .description
                .signature
                .params(self.get(function).get("operation")?.as_u64()? as usize)
                .len(),
        )
    }

    fn scalar(&self, handle: Handle) -> Option<Value> {
        let value = &self.live.borrow()[handle.0 as usize];
        value.as_i64().map(Value::int).or(value.as_bool().map(Value::bool))
    }
}

/// The compiled invariant calls the module's helpers.
impl Oracle for &FakeSubject<'_> {
    fn ask(&mut self, heap: &Heap, helper: usize, args: &[Value]) -> Option<Value> {
        let params = &self.sandbox.fake.description.signature.helpers[helper].params;
        let args: Option<Vec<Handle>> =
            std::iter::zip(params, args).map(|(&ty, &arg)| self.build(heap, ty, arg)).collect();
        self.scalar(self.apply(self.special(Special::Helper(helper))?, &args?, &mut crate::exec::NoClient).ok()?)
    }

    fn is_banned(&self, _: usize) -> bool {
        false
    }
}
