//! A function that a run made up, as something that a law can apply.
//!
//! Its arguments and its result are *leaves*: tuples are taken apart, and an option is its value or nothing.

use std::ops::Range;

use super::rows::columns;
use crate::explore::{Input, Runner, Table};
use crate::lang::{Form, Heap, Kind, Order, Type, TypeId, Types, Value};

type Leaf = Option<Value>;

#[derive(Clone, Copy)]
enum Reply {
    Fixed(Leaf),
    /// The argument at this position.
    Echo(usize),
}

pub struct Callback {
    arity: usize,
    rule: Rule,
}

enum Rule {
    Order(Order),
    /// A reply is `None` where the function raises.
    Table {
        /// The positions of the leaves that an entry is looked up by.
        keyed: Vec<usize>,
        entries: Vec<(Vec<Leaf>, Option<Reply>)>,
        default: Option<Reply>,
    },
}

fn leaves(types: &Types, heap: &Heap, ty: TypeId, value: Value) -> Vec<Leaf> {
    match types.form(ty) {
        Some(Form::Tuple) => std::iter::zip(types.fields(ty, 0), heap.fields(value))
            .flat_map(|(field, &part)| leaves(types, heap, field.ty, part))
            .collect(),
        Some(Form::Option) => vec![heap.field(value, 0)],
        _ => vec![Some(value)],
    }
}

/// The value that an input stands for, if it is data. An array or a sequence becomes a list.
pub fn plain(runner: &mut Runner<'_>, input: &Input, ty: TypeId) -> Option<Value> {
    let types = &runner.plan.signature.types;
    match input {
        Input::Plain(value) => Some(*value),
        Input::Register(register) => runner.subject.snapshot(runner.heap, ty, runner.held(*register)?.handle),
        Input::Parts(_, parts) if types.items(ty).is_some() => {
            let items = parts.iter().map(|part| plain(runner, part, types.items(ty)?)).collect::<Option<Vec<_>>>()?;
            Some(items.into_iter().rfold(Value::int(0), |rest, item| runner.heap.construct(1, &[item, rest])))
        }
        Input::Parts(constructor, parts) => {
            let fields = std::iter::zip(parts, types.fields(ty, *constructor))
                .map(|(part, field)| plain(runner, part, field.ty));
            let fields = fields.collect::<Option<Vec<_>>>()?;
            Some(runner.heap.construct(*constructor, &fields))
        }
        _ => None,
    }
}

/// `spans` are the leaves of each of the function's parameters.
fn reply(runner: &mut Runner<'_>, input: &Input, ty: TypeId, spans: &[Range<usize>]) -> Option<Reply> {
    let types = &runner.plan.signature.types;
    match (input, types.element(ty).filter(|_| types.form(ty) == Some(Form::Option))) {
        (Input::Param(param), _) => {
            spans.get(*param).filter(|span| span.len() == 1).map(|span| Reply::Echo(span.start))
        }
        (Input::Parts(_, parts), Some(element)) => {
            parts.first().map_or(Some(Reply::Fixed(None)), |part| reply(runner, part, element, spans))
        }
        _ => Some(Reply::Fixed(Some(plain(runner, input, ty)?))),
    }
}

impl Callback {
    /// The function as it stands after a call, which is how a script would write it.
    pub fn of(runner: &mut Runner<'_>, input: &Input, ty: TypeId) -> Option<Self> {
        let types = &runner.plan.signature.types;
        let Type::Arrow { params, result } = &types[ty] else { return None };
        let mut arity = 0;
        let mut span = |ty| {
            let start = arity;
            arity += columns(types, ty).len();
            start..arity
        };
        let spans: Vec<Range<usize>> = params.iter().map(|param| span(param.ty)).collect();
        let table = match input {
            Input::Function(table) => runner.arguments.tables.get(*table)?.clone(),
            Input::Plain(order) => match runner.heap.kind(*order)? {
                Kind::Order(order) if arity == 2 => return Some(Self { arity, rule: Rule::Order(order) }),
                _ => return None,
            },
            _ => return None,
        };
        let keys = Table::key_params(types, ty);
        let entry = |(key, input): &(Vec<Value>, Input)| {
            let key = std::iter::zip(&keys, key)
                .flat_map(|(&param, &value)| leaves(types, runner.heap, params[param].ty, value))
                .collect();
            (key, reply(runner, input, *result, &spans))
        };
        let entries = table.entries.iter().map(entry).collect();
        let keyed = keys.iter().flat_map(|&param| spans[param].clone()).collect();
        let default = reply(runner, &table.default, *result, &spans);
        Some(Self { arity, rule: Rule::Table { keyed, entries, default } })
    }

    /// Its result. If it takes fewer arguments than there are, it is given the last ones.
    pub fn apply(&self, heap: &Heap, args: &[Leaf]) -> Option<Leaf> {
        let args = &args[args.len().checked_sub(self.arity)?..];
        match &self.rule {
            Rule::Order(order) => Some(Some(order.apply(heap.compare(args[0]?, args[1]?)?))),
            Rule::Table { keyed, entries, default } => {
                let entry = entries.iter().find(|(key, _)| key.iter().eq(keyed.iter().map(|&at| &args[at])));
                match entry.map_or(*default, |(_, reply)| *reply)? {
                    Reply::Fixed(leaf) => Some(leaf),
                    Reply::Echo(at) => Some(args[at]),
                }
            }
        }
    }
}
