//! OCaml types, as a table in which recursive types refer to each other by index.

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::Value;

/// An index into [`Types`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct TypeId(pub u32);

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Type {
    /// A `natural` integer is never negative.
    Int {
        natural: bool,
    },
    Char,
    Float,
    String,
    Bytes,
    Boxed {
        width: Width,
    },
    /// A type variable. Its values are integers, but an invariant may only compare them.
    Var {
        index: u8,
    },
    /// A type of a functor's argument, which only that argument's functions may inspect.
    Key {
        name: String,
        repr: TypeId,
        /// Whether the name takes arguments, and so is not enough to write the type.
        is_applied: bool,
    },
    Data(Data),
    /// An `immutable` one is an `iarray`.
    Array {
        element: TypeId,
        immutable: bool,
    },
    Seq {
        element: TypeId,
    },
    Arrow {
        params: Vec<Param>,
        result: TypeId,
    },
    Exn,
    /// A type whose values come only from calls. The one under study is `main`, whatever its phantom
    /// arguments; `sibling` marks that same type at other type arguments.
    Abstract {
        name: String,
        args: Vec<TypeId>,
        repr: TypeId,
        main: bool,
        sibling: bool,
    },
    /// Something that cannot be modelled, and why.
    Opaque {
        reason: String,
        storage: Option<Storage>,
        /// Whether it is an extensible variant, whose constructors are told apart as exceptions are.
        #[serde(default)]
        is_extensible: bool,
    },
}

/// An opaque type of which the length can be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Storage {
    /// An `Obj.t`, where it is a plain block.
    Block,
    Bigarray,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Width {
    Int32,
    Int64,
    Nativeint,
}

/// A sum of products. Tuples, records and lazy values have one constructor.
#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct Data {
    pub form: Form,
    /// The unqualified name of the type, if it is declared.
    pub name: String,
    /// What goes before the name, its constructors and its fields: `Foo.`, or nothing.
    pub qualifier: String,
    pub arity: usize,
    /// Whether a later type took over the name of a constructor or field.
    pub ambiguous: bool,
    pub unboxed: bool,
    /// Whether this is a record that stores its floats flat.
    pub floats: bool,
    pub constructors: Vec<Constructor>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    Tuple,
    Record,
    Variant,
    Polymorphic,
    List,
    Option,
    Bool,
    Unit,
    Lazy,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct Constructor {
    pub name: String,
    /// The integer or block tag that stands for this constructor at run time.
    pub tag: i64,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct Field {
    pub name: Option<String>,
    pub ty: TypeId,
    pub mutable: bool,
    /// No pattern may name such a field.
    pub atomic: bool,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct Param {
    pub label: Label,
    /// For an optional parameter, the `option` type.
    pub ty: TypeId,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Label {
    Plain,
    Named(String),
    Optional(String),
}

impl Label {
    /// Whether a function of type `a -> a -> bool` with this label is an equality, and not an order.
    pub fn is_equality(&self) -> bool {
        matches!(self, Self::Named(label) | Self::Optional(label) if label.starts_with("eq"))
    }
}

impl Constructor {
    pub fn is_mutable(&self) -> bool {
        self.fields.iter().any(|field| field.mutable)
    }
}

impl Data {
    pub fn is_product(&self) -> bool {
        matches!(self.form, Form::Tuple | Form::Record | Form::Lazy)
    }

    pub fn is_enum(&self) -> bool {
        self.constructors.iter().all(|constructor| constructor.fields.is_empty())
    }

    pub fn is_declared(&self) -> bool {
        matches!(self.form, Form::Record | Form::Variant | Form::Polymorphic)
    }
}

/// A comparison function that repok can supply. The loaded module has them in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Order {
    Ascending,
    Descending,
    AtMost,
    AtLeast,
    Equal,
}

impl Order {
    pub const ALL: [Self; 5] = [Self::Ascending, Self::Descending, Self::AtMost, Self::AtLeast, Self::Equal];

    /// What the function gives for two keys that OCaml's own order puts this way.
    pub fn apply(self, order: std::cmp::Ordering) -> Value {
        match self {
            Self::Ascending => Value::int(order as i64),
            Self::Descending => Value::int(order.reverse() as i64),
            Self::AtMost => Value::bool(order.is_le()),
            Self::AtLeast => Value::bool(order.is_ge()),
            Self::Equal => Value::bool(order.is_eq()),
        }
    }

    /// The function, in OCaml.
    pub fn code(self) -> &'static str {
        match self {
            Self::Ascending => "compare",
            Self::Descending => "(fun a b -> compare b a)",
            Self::AtMost => "( <= )",
            Self::AtLeast => "( >= )",
            Self::Equal => "( = )",
        }
    }

    pub fn chosen(is_boolean: bool, is_equality: bool, is_descending: bool) -> Self {
        match (is_boolean, is_descending) {
            (true, _) if is_equality => Self::Equal,
            (true, true) => Self::AtLeast,
            (true, false) => Self::AtMost,
            (false, true) => Self::Descending,
            (false, false) => Self::Ascending,
        }
    }
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(from = "Vec<Type>")]
pub struct Types(Vec<Type>, Vec<Facts>);

/// What takes a walk of a type to find out, and is asked for each value.
#[derive(Clone, Debug, Default)]
struct Facts {
    is_recursive: OnceLock<bool>,
    is_comparable: OnceLock<bool>,
    is_mutable: OnceLock<bool>,
}

impl From<Vec<Type>> for Types {
    fn from(types: Vec<Type>) -> Self {
        let facts = vec![Facts::default(); types.len()];
        Self(types, facts)
    }
}

impl std::ops::Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.0[id.0 as usize]
    }
}

impl Types {
    pub fn ids(&self) -> impl Iterator<Item = TypeId> + use<> {
        (0..self.0.len() as u32).map(TypeId)
    }

    pub fn get(&self, id: TypeId) -> Option<&Type> {
        self.0.get(id.0 as usize)
    }

    pub fn data(&self, id: TypeId) -> Option<&Data> {
        match &self[id] {
            Type::Data(data) => Some(data),
            _ => None,
        }
    }

    pub fn form(&self, id: TypeId) -> Option<Form> {
        self.data(id).map(|data| data.form)
    }

    pub fn constructors(&self, id: TypeId) -> &[Constructor] {
        self.data(id).map_or(&[], |data| &data.constructors)
    }

    pub fn fields(&self, id: TypeId, constructor: usize) -> &[Field] {
        self.constructors(id).get(constructor).map_or(&[], |found| &found.fields)
    }

    /// The element type of a list, option, array or sequence.
    pub fn element(&self, id: TypeId) -> Option<TypeId> {
        match &self[id] {
            Type::Array { element, .. } | Type::Seq { element } => Some(*element),
            Type::Data(data) if matches!(data.form, Form::List | Form::Option) => {
                self.fields(id, 1).first().map(|field| field.ty)
            }
            _ => None,
        }
    }

    /// The element type of a list, array or sequence.
    pub fn items(&self, id: TypeId) -> Option<TypeId> {
        self.element(id).filter(|_| self.form(id) != Some(Form::Option))
    }

    /// The type with its keys and abstract types seen through.
    pub fn concrete(&self, mut id: TypeId) -> TypeId {
        while let Type::Key { repr, .. } | Type::Abstract { repr, .. } = &self[id] {
            id = *repr;
        }
        id
    }

    /// Whether values of this type are floats at run time, which arrays and records store flat.
    pub fn is_float(&self, id: TypeId) -> bool {
        let mut layers = std::iter::successors(Some(self.concrete(id)), |&outer| {
            let inner = self.data(outer).filter(|data| data.unboxed)?.constructors.first()?.fields.first()?;
            Some(self.concrete(inner.ty))
        })
        .take(self.0.len());
        layers.any(|layer| self[layer] == Type::Float)
    }

    /// Whether this is a number or a string of which a caller may give any.
    pub fn is_free_scalar(&self, id: TypeId) -> bool {
        matches!(self[id], Type::Int { natural: false } | Type::Var { .. } | Type::Float | Type::String | Type::Bytes)
    }

    pub fn has_length(&self, id: TypeId) -> bool {
        matches!(self[id], Type::String | Type::Bytes | Type::Array { .. } | Type::Opaque { storage: Some(_), .. })
    }

    /// The types that `id` is made of, without looking behind an abstract type.
    pub fn parts(&self, id: TypeId) -> Vec<TypeId> {
        match &self[id] {
            Type::Data(data) => data.constructors.iter().flat_map(|c| &c.fields).map(|field| field.ty).collect(),
            Type::Array { element, .. } | Type::Seq { element } => vec![*element],
            Type::Arrow { params, result } => params.iter().map(|param| param.ty).chain([*result]).collect(),
            Type::Key { repr, .. } => vec![*repr],
            _ => Vec::new(),
        }
    }

    /// Whether it takes running code to see into a value: it is a function, a sequence or a lazy value.
    pub fn is_deferred(&self, id: TypeId) -> bool {
        matches!(self[id], Type::Arrow { .. } | Type::Seq { .. }) || self.form(id) == Some(Form::Lazy)
    }

    /// The parts that can be seen with no code being run.
    pub fn plain_parts(&self, id: TypeId) -> Vec<TypeId> {
        if self.is_deferred(id) { Vec::new() } else { self.parts(id) }
    }

    /// `id` and every type that it is made of, each once.
    pub fn closure(&self, id: TypeId) -> Vec<TypeId> {
        self.reach(id, |current| self.parts(current))
    }

    /// `id` and the types of the data that its values hold: nothing behind a function or a key.
    pub fn contents(&self, id: TypeId) -> Vec<TypeId> {
        self.reach(id, |current| match self[current] {
            Type::Data(_) | Type::Array { .. } => self.parts(current),
            _ => Vec::new(),
        })
    }

    /// `id` and all that `next` leads to from it, each once.
    pub fn reach(&self, id: TypeId, next: impl Fn(TypeId) -> Vec<TypeId>) -> Vec<TypeId> {
        let mut found = vec![id];
        let mut position = 0;
        while let Some(&current) = found.get(position) {
            position += 1;
            for part in next(current) {
                if !found.contains(&part) {
                    found.push(part);
                }
            }
        }
        found
    }

    pub fn any(&self, id: TypeId, test: impl Fn(&Type) -> bool) -> bool {
        self.closure(id).into_iter().any(|part| test(&self[part]))
    }

    pub fn is_recursive(&self, id: TypeId) -> bool {
        *self.1[id.0 as usize]
            .is_recursive
            .get_or_init(|| self.parts(id).into_iter().any(|part| self.closure(part).contains(&id)))
    }

    /// Whether a call could change a value of this type in place.
    pub fn is_mutable(&self, id: TypeId) -> bool {
        let can_change = |ty: &Type| match ty {
            Type::Data(data) => data.constructors.iter().any(Constructor::is_mutable),
            Type::Array { immutable, .. } => !immutable,
            Type::Bytes | Type::Opaque { .. } | Type::Abstract { .. } => true,
            _ => false,
        };
        *self.1[id.0 as usize].is_mutable.get_or_init(|| self.any(self.concrete(id), can_change))
    }

    /// The standard module with the functions for this array.
    pub fn array_module(&self, id: TypeId) -> &'static str {
        if matches!(self[id], Type::Array { immutable: true, .. }) { "Iarray" } else { "Array" }
    }

    /// Whether OCaml's structural comparison works on this type, and agrees with the heap's.
    pub fn is_comparable(&self, id: TypeId) -> bool {
        let is_unordered = |ty: &Type| match ty {
            Type::Data(data) => {
                matches!(data.form, Form::Polymorphic | Form::Lazy)
                    || data.constructors.iter().any(Constructor::is_mutable)
            }
            Type::Arrow { .. } | Type::Seq { .. } | Type::Array { .. } | Type::Exn => true,
            Type::Abstract { .. } | Type::Opaque { .. } => true,
            _ => false,
        };
        *self.1[id.0 as usize].is_comparable.get_or_init(|| !self.any(id, is_unordered))
    }

    /// For `a -> a -> int` or `a -> a -> bool`: the type `a`, and whether the result is `bool`.
    pub fn ordering(&self, id: TypeId) -> Option<(TypeId, bool)> {
        let Type::Arrow { params, result } = &self[id] else { return None };
        let [first, second] = params.as_slice() else { return None };
        let boolean = self.form(*result) == Some(Form::Bool);
        let plain = first.label == Label::Plain && first == second;
        (plain && (boolean || matches!(self[*result], Type::Int { natural: false }))).then_some((first.ty, boolean))
    }
}

/// The slot of what a list, an array or an option holds.
pub const ELEMENT: &str = "[]";

/// The reflector's name for one field.
pub fn slot_name(types: &Types, ty: TypeId, constructor: usize, index: usize) -> String {
    let Some(found) = types.constructors(ty).get(constructor) else { return String::new() };
    match (found.fields.get(index).and_then(|field| field.name.clone()), types.form(ty)) {
        (Some(label), _) => label,
        (_, Some(Form::Tuple)) => format!("{}/{index}", found.fields.len()),
        (_, Some(Form::List | Form::Option)) if index == 0 => ELEMENT.to_owned(),
        _ => format!("{}/{index}", found.name),
    }
}
