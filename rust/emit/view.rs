//! The code by which a script looks at a value, and what it expects to see.

use super::application::{applied, for_client, labelled, qualifier};
use super::code::{Code, Definition, atom, bind, call, integer, lambda, list, quoted, sequence, tuple};
use super::identifiers::value_name;
use super::value::{constructed, literal};
use crate::lang::{Form, Heap, Label, OpId, Order, Param, Signature, Type, TypeId, Value};
use crate::model::{Item, Method, Part, Probe, Reader, View, success};

/// The name of the function that a script defines, where no one call gives a value's items.
const CONTENTS: &str = "contents";

/// Writes the calls that read a value, and the results that a claim allows.
pub struct Viewer<'a> {
    pub signature: &'a Signature,
    pub heap: &'a Heap,
    /// The module, as the script names it.
    pub module: &'a str,
}

/// The names that a pattern gives to the parts of a result.
#[derive(Default)]
struct Names {
    /// Those of one item.
    row: Vec<Code>,
    /// Whether there is a subject too, as `rest`.
    has_rest: bool,
}

impl Viewer<'_> {
    /// A call with these arguments at their positions, `subject` for its subject, and the plainest ones elsewhere.
    pub(super) fn call(&self, op: OpId, subject: &Code, given: &[(usize, Code)]) -> Code {
        let types = &self.signature.types;
        let params = self.signature.params(op);
        let operation = &self.signature.operations[op];
        let argument = |(position, param): (usize, &Param)| {
            let given = given.iter().find(|(at, _)| *at == position);
            match (given, types.ordering(param.ty)) {
                (Some((_, code)), _) => code.clone(),
                _ if self.signature.is_subject(param.ty) => subject.clone(),
                (_, Some((_, is_boolean))) => atom(Order::chosen(is_boolean, param.label.is_equality(), false).code()),
                _ => self.value(param.ty, Value::int(0)),
            }
        };
        let function = if operation.is_outside {
            for_client(&operation.name, self.module)
        } else {
            format!("{}.{}", self.module, value_name(&operation.name))
        };
        applied(atom(function), params, params.iter().enumerate().map(argument).collect())
    }

    fn value(&self, ty: TypeId, value: Value) -> Code {
        match (&self.signature.types[ty], value.as_int()) {
            (Type::Abstract { .. }, Some(number)) => integer(number),
            _ => literal(&self.signature.types, self.heap, ty, value, &|data| qualifier(data, self.module)),
        }
    }

    /// A pattern for a result that has an answer.
    fn pattern(&self, ty: TypeId, names: &mut Names) -> Code {
        let types = &self.signature.types;
        match success(types, ty).zip(types.data(ty)) {
            Some((holder, data)) => {
                let parts = types.fields(ty, holder).iter().map(|field| Some(self.pattern(field.ty, names))).collect();
                constructed(data, "", holder, parts)
            }
            None if self.signature.is_subject(ty) => {
                names.has_rest = true;
                atom("rest")
            }
            None if types.form(ty) == Some(Form::Unit) => atom("()"),
            None => {
                names.row.push(atom(format!("x{}", names.row.len() + 1)));
                names.row[names.row.len() - 1].clone()
            }
        }
    }

    /// A collection of this type, as a list.
    pub(super) fn listed(&self, ty: TypeId, collection: Code) -> Code {
        match self.signature.types[ty] {
            Type::Array { .. } => call(format!("{}.to_list", self.signature.types.array_module(ty)), [collection]),
            Type::Seq { .. } => call("List.of_seq", [collection]),
            Type::Bytes => call("Bytes.to_string", [collection]),
            _ => collection,
        }
    }

    /// The items of `t`, gathered by a `fold` or an `iter`. `callback` is the position of its function, and
    /// `accumulator` that of the accumulator among the function's own parameters.
    fn walked(&self, op: OpId, callback: usize, accumulator: Option<usize>) -> Code {
        let types = &self.signature.types;
        let params = self.signature.params(op);
        let Type::Arrow { params: given, .. } = &types[params[callback].ty] else { return atom("[]") };
        let name = |position| {
            atom(if Some(position) == accumulator { "items".to_owned() } else { format!("x{}", position + 1) })
        };
        let pattern = given
            .iter()
            .enumerate()
            .map(|(position, param)| labelled(&param.label, name(position)).operand())
            .collect::<Vec<_>>()
            .join(" ");
        let row = tuple((0..given.len()).filter(|&position| Some(position) != accumulator).map(name).collect());
        let function = |body| (callback, lambda(pattern.clone(), body));
        let is_start =
            |param: &Param| matches!(types[param.ty], Type::Var { .. }) && !matches!(param.label, Label::Optional(_));
        match params.iter().position(is_start).filter(|_| accumulator.is_some()) {
            Some(start) => call(
                "List.rev",
                [self.call(op, &atom("t"), &[function(row.infix("::", atom("items"))), (start, atom("[]"))])],
            ),
            None => {
                let walk = self.call(op, &atom("t"), &[function(atom(format!("items := {} :: !items", row.line())))]);
                bind("items", atom("ref []"), sequence([walk], atom("List.rev !items")))
            }
        }
    }

    /// The items of `t`, taken one by one with `op`, and with `drop` if `op` only looks at the first.
    fn popped(&self, op: OpId, drop: Option<OpId>) -> Code {
        let mut names = Names::default();
        let t = atom("t");
        let found = self.pattern(self.signature.result(op), &mut names).line();
        let go_on = |names: &Names| call(CONTENTS, [atom(if names.has_rest { "rest" } else { "t" })]);
        let rest = drop.map_or(go_on(&names), |drop| {
            let mut names = Names::default();
            let dropped = self.pattern(self.signature.result(drop), &mut names).line();
            let otherwise =
                success(&self.signature.types, self.signature.result(drop)).map(|_| ("_".to_owned(), atom("[]")));
            self.call(drop, &t, &[]).cases(std::iter::once((dropped, go_on(&names))).chain(otherwise).collect())
        });
        let may_be_none =
            matches!(self.signature.types.form(self.signature.result(op)), Some(Form::Option | Form::Variant));
        let end = if may_be_none { "_ | (exception _)" } else { "exception _" };
        self.call(op, &t, &[]).cases(vec![(found, tuple(names.row).infix("::", rest)), (end.to_owned(), atom("[]"))])
    }

    /// The definition of `contents`, unless one call does its work.
    fn reading(&self, reader: &Reader) -> Option<Definition> {
        let body = match reader.method {
            Method::Lists | Method::Shows => return None,
            Method::Walks { callback, accumulator } => self.walked(reader.op, callback, accumulator),
            Method::Pops { drop } => self.popped(reader.op, drop),
            Method::Indexes { index, length } => {
                let item = self.call(reader.op, &atom("t"), &[(index, atom("i"))]);
                let mut names = Names::default();
                let found = self.pattern(self.signature.result(reader.op), &mut names);
                let row = tuple(names.row);
                let item = if found == row {
                    item
                } else {
                    item.cases(vec![(found.line(), row), ("_".to_owned(), atom("assert false"))])
                };
                call("List.init", [self.call(length, &atom("t"), &[]), item.abstracted("i".to_owned())])
            }
        };
        Some(Definition {
            recursive: matches!(reader.method, Method::Pops { .. }),
            bindings: vec![(format!("{CONTENTS} t"), body)],
        })
    }

    /// What a script must define before it can take this view.
    pub fn preamble(&self, view: &View) -> String {
        let View::Items { reader: Some(reader), .. } = view else { return String::new() };
        self.reading(reader).map_or(String::new(), |definition| definition.render() + "\n")
    }

    fn is_text(&self, view: &View) -> bool {
        match view {
            View::Items { reader: Some(reader), .. } => reader.is_whole(),
            View::Items { ty, .. } => matches!(self.signature.types[*ty], Type::String | Type::Bytes),
            _ => false,
        }
    }

    /// The part as OCaml text. A set's items are in OCaml's order.
    pub fn part(&self, view: &View, part: &Part) -> Code {
        let types = &self.signature.types;
        match (part, view) {
            (Part::Items(items), View::Items { is_sorted: false, .. }) if self.is_text(view) => {
                atom(quoted(&items.iter().map(|item| item.key.as_int().unwrap_or(0) as u8).collect::<Vec<_>>()))
            }
            (Part::Items(items), View::Items { columns, is_sorted, .. }) => {
                let order = |a: &Item, b: &Item| {
                    a.parts().zip(b.parts()).filter_map(|(a, b)| self.heap.compare(a, b)).find(|order| order.is_ne())
                };
                let mut items = items.clone();
                if *is_sorted {
                    items.sort_by(|a, b| order(a, b).unwrap_or(std::cmp::Ordering::Equal));
                }
                list(items.into_iter().map(|item| {
                    tuple(std::iter::zip(columns, item.parts()).map(|(&ty, part)| self.value(ty, part)).collect())
                }))
            }
            (Part::Maybe(value), View::Plain(ty)) => {
                value.zip(types.element(*ty)).map_or(atom("None"), |(value, ty)| call("Some", [self.value(ty, value)]))
            }
            (Part::Maybe(value), View::Maybe(ty)) => {
                value.map_or(atom("None"), |value| call("Some", [self.value(*ty, value)]))
            }
            (Part::Plain(value), View::Plain(ty)) => self.value(*ty, *value),
            (Part::Plain(value), View::Probe(probe, _)) => self.value(self.signature.result(probe.op), *value),
            (Part::Plain(number), View::AtLeast) => integer(number.as_int().unwrap_or(0)),
            (Part::Plain(truth), View::Truth) => atom((*truth == Value::TRUE).to_string()),
            (Part::Plain(is_zero), _) => atom(if *is_zero == Value::TRUE { "0" } else { "a number other than 0" }),
            _ => atom("_"),
        }
    }

    /// The key of a probe that takes one, and its position.
    fn key(&self, probe: &Probe, key: Option<Value>) -> Option<(usize, Code)> {
        let position = probe.key?;
        Some((position, self.value(self.signature.params(probe.op)[position].ty, key?)))
    }

    /// A probe and its key, for a sentence.
    pub fn question(&self, probe: &Probe, key: Option<Value>) -> String {
        call(&self.signature.operations[probe.op].name, self.key(probe, key).map(|(_, key)| key)).line()
    }

    /// What the view shows of `value`. Items are sorted only if there `may_be_several`.
    pub(super) fn seen(&self, view: &View, value: Code, may_be_several: bool) -> Code {
        // Another module's values are compared as the numbers that stand for them.
        let cast = |types: &[TypeId], seen| match types.iter().all(|&ty| self.signature.types.is_comparable(ty)) {
            true => seen,
            false => call("Obj.magic", [seen]),
        };
        match view {
            View::Maybe(_) | View::Truth | View::IsZero | View::AtLeast => value,
            View::Plain(ty) => cast(&[*ty], value),
            View::Probe(probe, key) => self.call(probe.op, &value, self.key(probe, *key).as_slice()),
            View::Items { ty, reader, columns, is_sorted } => {
                let items = match reader {
                    Some(reader) if self.reading(reader).is_some() => call(CONTENTS, [value]),
                    Some(reader) => self.listed(self.signature.result(reader.op), self.call(reader.op, &value, &[])),
                    None => self.listed(*ty, value),
                };
                let items = if *is_sorted && self.is_text(view) {
                    call("List.of_seq", [call("String.to_seq", [items])])
                } else {
                    items
                };
                cast(
                    columns,
                    if *is_sorted && may_be_several { call("List.sort", [atom("compare"), items]) } else { items },
                )
            }
        }
    }

    /// The test that the view of `value` is one of the `allowed` parts.
    pub fn test(&self, view: &View, value: Code, allowed: &[Part]) -> Code {
        let seen = match view {
            View::IsZero => {
                return value.infix(if allowed == [Part::Plain(Value::TRUE)] { "=" } else { "<>" }, atom("0"));
            }
            View::AtLeast => {
                return value.infix(">=", allowed.first().map_or(atom("0"), |least| self.part(view, least)));
            }
            _ => {
                self.seen(view, value, allowed.iter().any(|part| matches!(part, Part::Items(items) if items.len() > 1)))
            }
        };
        match allowed.iter().map(|part| self.part(view, part)).collect::<Vec<_>>()[..] {
            [ref only] if *only == atom("true") => seen,
            [ref only] if *only == atom("false") => call("not", [seen]),
            [ref only] => seen.infix("=", only.clone()),
            ref several => call("List.mem", [seen, list(several.to_vec())]),
        }
    }
}
