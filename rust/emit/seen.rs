//! What a caller saw, in OCaml's syntax.

use super::code::{Code, atom, call, list, tuple};
use super::value::{collection, constructed, cut_short, literal};
use crate::explore::{Cause, Input, Place, Program, Seen, Thrown};
use crate::lang::{Data, Form, Heap, Kind, Param, Signature, Type, TypeId, Types, Value};

/// The type of something that was seen. The calls of a callback have none in the table.
#[derive(Clone, Copy)]
pub enum Shape<'a> {
    Of(TypeId),
    /// A list, with a tuple of arguments for each call of a callback.
    Calls(&'a [Param]),
    /// A tuple of arguments.
    Call(&'a [Param]),
}

impl<'a> Shape<'a> {
    /// The shape of this place in the program's last call.
    pub fn at(signature: &'a Signature, program: &Program, place: Place) -> Option<Self> {
        let last = program.steps.last()?;
        Some(match place {
            Place::Result => Self::Of(last.result(signature).unwrap_or(signature.operations[last.op].ty)),
            Place::Argument(position) => Self::Of(signature.params(last.op).get(position)?.ty),
            Place::Callback { table, .. } => match &signature.types[program.tables.get(table)?.ty] {
                Type::Arrow { params, .. } => Self::Calls(params),
                _ => return None,
            },
        })
    }

    pub(super) fn part(self, types: &Types, constructor: usize, index: usize) -> Self {
        match self {
            Self::Of(ty) => Self::Of(Input::part_type(types, ty, constructor, index).unwrap_or(ty)),
            Self::Calls(params) => Self::Call(params),
            Self::Call(params) => params.get(index).map_or(self, |param| Self::Of(param.ty)),
        }
    }

    /// A value or a pattern with this constructor. A part that is `None` may be anything.
    pub(super) fn with_parts(
        self,
        types: &Types,
        constructor: usize,
        parts: Vec<Option<Code>>,
        qualify: &dyn Fn(&Data) -> String,
    ) -> Code {
        match if let Self::Of(ty) = self { types.data(ty) } else { None } {
            Some(data) => constructed(data, &qualify(data), constructor, parts),
            None => tuple(parts.into_iter().map(|part| part.unwrap_or(atom("_"))).collect()),
        }
    }

    pub(super) fn code(self, types: &Types, seen: &Seen, qualify: &dyn Fn(&Data) -> String) -> Code {
        let parts = |constructor| {
            let part = move |(index, part)| self.part(types, constructor, index).code(types, part, qualify);
            seen.children().iter().enumerate().map(part)
        };
        let scalar = |ty, make: &dyn Fn(&mut Heap) -> Value| {
            let mut heap = Heap::default();
            let value = make(&mut heap);
            literal(types, &heap, ty, value, qualify)
        };
        match (seen, self) {
            (Seen::Integer(number), Self::Of(ty)) if matches!(types[ty], Type::Boxed { .. }) => {
                scalar(ty, &|heap| heap.wide(Kind::Boxed, *number))
            }
            (Seen::Integer(number), Self::Of(ty)) => scalar(ty, &|_| Value::int(*number)),
            (Seen::Float(bits), Self::Of(ty)) => scalar(ty, &|heap| heap.float(f64::from_bits(*bits))),
            (Seen::Text(bytes), Self::Of(ty)) => scalar(ty, &|heap| heap.text(Kind::Text, 0, bytes)),
            (Seen::Parts(constructor, _), _) => {
                self.with_parts(types, *constructor, parts(*constructor).map(Some).collect(), qualify)
            }
            (Seen::Items(_), Self::Of(ty)) => collection(types, ty, parts(0).collect()),
            (Seen::Items(_) | Seen::Sequence(..), _) => list(parts(0)),
            (Seen::Raised(thrown), _) => call("raise", [atom(exception(thrown))]),
            (Seen::Failed(Cause(failure)), _) => atom(format!("<{failure}>")),
            (_, Self::Of(ty)) if types.is_deferred(ty) && types.form(ty) != Some(Form::Lazy) => atom("<fun>"),
            _ => atom("<abstr>"),
        }
    }

    /// For a person to read, cut short if it is long.
    pub fn display(self, types: &Types, seen: &Seen) -> String {
        cut_short(self.code(types, seen, &|_| String::new()).line())
    }
}

/// Whether it is what a generated function raises. A script calls that `Interrupt`.
pub(super) fn is_interrupt(thrown: &Thrown) -> bool {
    thrown.path == "Repok_support.Unanswered"
}

/// An exception, for a person to read.
pub fn exception(thrown: &Thrown) -> String {
    if is_interrupt(thrown) { "Interrupt".to_owned() } else { format!("{}{}", thrown.name(), thrown.arguments) }
}
