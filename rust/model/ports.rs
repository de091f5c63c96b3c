//! An operation's type, as a flat list of what goes in and of what comes out.

use super::contents::item_columns;
use super::reader::{Method, Reader};
use super::rows::{columns, is_setting, success};
use crate::explore::{Hop, Plan};
use crate::lang::{Field, Form, OpId, Param, Type, TypeId, Types};

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Subject,
    /// A list of subjects.
    Subjects,
    /// A list, an array, a sequence or a string, of items with these columns.
    List(Vec<TypeId>),
    Function,
    Plain,
}

/// One argument or result, or one part of a tuple that is one.
#[derive(Clone, Debug)]
pub struct Port {
    /// The position of the parameter that it is in. For a result, 0.
    pub param: usize,
    /// The way to it from there.
    pub hops: Vec<Hop>,
    pub ty: TypeId,
    pub shape: Shape,
    /// Whether a law may leave it out.
    pub is_optional: bool,
}

pub struct Ports {
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    /// If the operation only lets the items out, how it does. Those are then its one output.
    pub reader: Option<Reader>,
}

struct Flattener<'a> {
    plan: &'a Plan<'a>,
    /// The type of an item, if the subject holds characters.
    character: Option<TypeId>,
}

impl Flattener<'_> {
    fn shape(&self, ty: TypeId) -> Shape {
        let signature = self.plan.signature;
        let types = &self.plan.signature.types;
        match (&types[ty], types.items(ty), self.character) {
            _ if signature.is_subject(ty) => Shape::Subject,
            (_, Some(element), _) if signature.is_subject(element) => Shape::Subjects,
            (_, Some(element), _) => Shape::List(columns(types, element)),
            (Type::String | Type::Bytes, _, Some(character)) => Shape::List(vec![character]),
            (Type::Arrow { .. }, ..) => Shape::Function,
            _ => Shape::Plain,
        }
    }

    /// The ports in a value of this type. `holder` is the constructor to go into, if any.
    fn ports(&self, param: usize, hops: Vec<Hop>, ty: TypeId, holder: Option<usize>) -> Vec<Port> {
        let types = &self.plan.signature.types;
        let Some(constructor) = holder.or((types.form(ty) == Some(Form::Tuple)).then_some(0)) else {
            if types.form(ty) == Some(Form::Unit) {
                return Vec::new();
            }
            return vec![Port { param, hops, ty, shape: self.shape(ty), is_optional: false }];
        };
        let inner = |(index, field): (usize, &Field)| {
            self.ports(param, [&hops[..], &[Hop::Field { ty, constructor, index }]].concat(), field.ty, None)
        };
        types.fields(ty, constructor).iter().enumerate().flat_map(inner).collect()
    }
}

/// Whether two types are one, or both are type variables. Such a variable stands for an item, and `int` may be an
/// index.
pub fn is_same(types: &Types, a: TypeId, b: TypeId) -> bool {
    a == b || matches!((&types[a], &types[b]), (Type::Var { .. }, Type::Var { .. }))
}

impl Ports {
    /// `item` has the columns of the subject's items, and `readers` the ways to read those that are known to work.
    pub fn of(plan: &Plan<'_>, op: OpId, item: &[TypeId], readers: &[Reader]) -> Self {
        let signature = plan.signature;
        let types = &plan.signature.types;
        let flattener = Flattener {
            plan,
            character: item.first().copied().filter(|&ty| item.len() == 1 && types[ty] == Type::Char),
        };
        let of_param = |(position, param): (usize, &Param)| {
            let is_optional = is_setting(plan, param);
            flattener
                .ports(position, Vec::new(), param.ty, None)
                .into_iter()
                .map(move |port| Port { is_optional, ..port })
        };
        let mut inputs: Vec<Port> = signature.params(op).iter().enumerate().flat_map(of_param).collect();
        let result = signature.result(op);
        let lets_out =
            |reader: &&Reader| reader.op == op && matches!(reader.method, Method::Lists | Method::Walks { .. });
        let mut ways =
            readers.iter().filter(lets_out).filter_map(|reader| Some((reader, item_columns(types, reader)?)));
        if let Some((reader, shown)) = ways.next() {
            inputs.retain(|port| port.shape == Shape::Subject || port.is_optional);
            inputs.sort_by_key(|port| port.is_optional);
            let outputs =
                vec![Port { param: 0, hops: Vec::new(), ty: result, shape: Shape::List(shown), is_optional: false }];
            return Self { inputs, outputs, reader: Some(reader.clone()) };
        }
        Self { inputs, outputs: flattener.ports(0, Vec::new(), result, success(types, result)), reader: None }
    }

    /// The positions of the inputs that are subjects.
    pub fn subjects(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.inputs.len()).filter(|&port| self.inputs[port].shape == Shape::Subject)
    }
}
