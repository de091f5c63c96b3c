//! What a call is given: data, values that earlier calls returned, and generated functions.

use serde::{Deserialize, Serialize};

use crate::lang::{Form, Label, OpId, Type, TypeId, Types, Value};

/// The `ordinal`th value that was kept from the step with this id: an abstract one, a function, or a mutable place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Register {
    pub step: u32,
    pub ordinal: u32,
}

/// An argument, or the result of a generated function.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Input {
    Plain(Value),
    Register(Register),
    /// A constructor and its fields, or 0 and the elements of a list, array or sequence.
    Parts(usize, Vec<Input>),
    /// An index into the program's tables.
    Function(usize),
    /// In a table: one of the function's own arguments.
    Param(usize),
    /// What this `gen_*` operation gives for a random state with this seed.
    Generated {
        op: OpId,
        seed: u32,
    },
    Exception,
    /// In a table: the function raises.
    Raise,
}

/// A generated function: a table, filled on demand, from its plain arguments to its result.
/// A *generator*, of type `unit -> _ option`, gives its entries in turn and then its default.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Table {
    pub ty: TypeId,
    pub entries: Vec<(Vec<Value>, Input)>,
    pub default: Input,
    /// One new key in this many gets a result of its own.
    pub variety: usize,
    /// Whether some new keys make it raise.
    pub raises: bool,
}

impl Input {
    /// Calls `visit` on this input and each one inside it, outermost first.
    pub fn each(&mut self, visit: &mut dyn FnMut(&mut Input)) {
        visit(self);
        if let Self::Parts(_, parts) = self {
            parts.iter_mut().for_each(|part| part.each(visit));
        }
    }

    pub(super) fn plain(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        if let Self::Plain(value) = self {
            visit(value);
        }
    }

    pub fn any(&self, test: &mut impl FnMut(&Input) -> bool) -> bool {
        test(self) || matches!(self, Self::Parts(_, parts) if parts.iter().any(|part| part.any(test)))
    }

    /// The type of the `index`th part of a value with this constructor.
    pub fn part_type(types: &Types, ty: TypeId, constructor: usize, index: usize) -> Option<TypeId> {
        types.items(ty).or_else(|| Some(types.fields(ty, constructor).get(index)?.ty))
    }
}

impl Table {
    /// The indices of the parameters that make up a key.
    pub fn key_params(types: &Types, ty: TypeId) -> Vec<usize> {
        let Type::Arrow { params, .. } = &types[ty] else { return Vec::new() };
        let is_key = |ty| types.is_comparable(ty) && types.form(ty) != Some(Form::Unit);
        (0..params.len()).filter(|&index| is_key(params[index].ty)).collect()
    }

    pub fn is_generator(types: &Types, ty: TypeId) -> bool {
        matches!(&types[ty], Type::Arrow { params, result }
            if matches!(&params[..], [only] if types.form(only.ty) == Some(Form::Unit) && only.label == Label::Plain)
                && types.form(*result) == Some(Form::Option))
    }

    pub fn results(&self) -> impl Iterator<Item = &Input> {
        self.entries.iter().map(|(_, result)| result).chain([&self.default])
    }

    pub(super) fn inputs(&mut self) -> impl Iterator<Item = &mut Input> {
        self.entries.iter_mut().map(|(_, result)| result).chain([&mut self.default])
    }
}
