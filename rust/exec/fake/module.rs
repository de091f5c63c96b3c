//! Puts a fake module together.

use std::rc::Rc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use super::syntax::TypeTable;
use crate::exec::Failure;
use crate::lang::{Description, Helper, HelperShape, OpId, Operation, Role, Type};

/// Applies a function that an operation was given.
pub type Apply<'a> = &'a mut dyn FnMut(&Json, &[Json]) -> Result<Json, Failure>;
/// What an operation does. It may change its arguments in place.
pub(super) type Code = Rc<dyn Fn(&mut [Json], Apply<'_>) -> Result<Json, Failure>>;

pub(super) type SideEffect = (OpId, fn(&mut Json));

pub struct Fake {
    table: TypeTable,
    pub description: Description,
    pub(super) operations: Vec<Code>,
    pub(super) helpers: Vec<Code>,
    /// What one operation does to every live value.
    pub(super) side_effect: Option<SideEffect>,
}

/// A float that is not finite has no form in JSON, so a call that is given one declines.
fn arguments<A: DeserializeOwned>(args: &[Json]) -> Result<A, Failure> {
    A::deserialize(Json::Array(args.to_vec())).map_err(|_| Failure::Raised)
}

impl Fake {
    /// Its callers give no huge integer, until [`Self::with_huge_integers`].
    pub fn new(declarations: &str) -> Self {
        let description = json!({
            "signature": {
                "types": [], "main": 0, "is_moderate": true, "operations": [], "exceptions": [], "helpers": [], "constants": [],
                "limits": [], "texts": [], "roles": [], "accessors": [], "nicknames": {}, "private": []
            },
            "path": "Fake", "head": "Fake", "preamble": "", "supplied": [], "are_supplied_lawful": true, "parameters": [],
            "type_name": "t", "arity": 0, "constrained": [], "definitions": {}, "comments": {}, "dead_ends": [],
            "accepted": [], "locks": false, "unwrappable": []
        });
        let description = serde_json::from_value(description).unwrap();
        Self {
            table: TypeTable::new(declarations),
            description,
            operations: Vec::new(),
            helpers: Vec::new(),
            side_effect: None,
        }
    }

    /// Adds an operation, given as `name : type`. One whose name starts with a capital is another module's.
    pub fn raw(
        mut self,
        declaration: &str,
        code: impl Fn(&mut [Json], Apply<'_>) -> Result<Json, Failure> + 'static,
    ) -> Self {
        let (name, ty) = declaration.split_once(" : ").expect("name : type");
        let is_outside = name.starts_with(char::is_uppercase);
        let role = if is_outside {
            Role::Foreign
        } else if name.starts_with("prop_") {
            Role::Property
        } else {
            Role::Public
        };
        let operation = Operation {
            is_wrapped: false,
            name: name.to_owned(),
            code: String::new(),
            ty: self.table.read(ty),
            role,
            is_outside,
            line: 0,
        };
        self.description.signature.operations.push(operation);
        self.description.signature.types = self.table.types.clone().into();
        self.operations.push(Rc::new(code));
        self
    }

    pub fn value(self, declaration: &str, value: impl Serialize) -> Self {
        let value = json!(value);
        self.raw(declaration, move |_, _| Ok(value.clone()))
    }

    /// An operation that always returns. It takes its arguments as a tuple.
    pub fn op<A: DeserializeOwned, R: Serialize>(self, declaration: &str, code: impl Fn(A) -> R + 'static) -> Self {
        self.failing(declaration, move |args| Ok(code(args)))
    }

    /// One that raises where its code gives `None`.
    pub fn partial<A: DeserializeOwned, R: Serialize>(
        self,
        declaration: &str,
        code: impl Fn(A) -> Option<R> + 'static,
    ) -> Self {
        self.failing(declaration, move |args| code(args).ok_or(Failure::Raised))
    }

    pub fn failing<A: DeserializeOwned, R: Serialize>(
        self,
        declaration: &str,
        code: impl Fn(A) -> Result<R, Failure> + 'static,
    ) -> Self {
        self.raw(declaration, move |args, _| Ok(json!(code(arguments(args)?)?)))
    }

    /// Has the latest operation change every live value. This stands for a mutable part that they share.
    pub fn changing_all(self, change: fn(&mut Json)) -> Self {
        Self { side_effect: Some((self.operations.len() - 1, change)), ..self }
    }

    /// A private function, which a clause may call.
    pub fn helper<A: DeserializeOwned, R: Serialize>(
        mut self,
        declaration: &str,
        shape: HelperShape,
        code: impl Fn(A) -> R + 'static,
    ) -> Self {
        let (name, ty) = declaration.split_once(" : ").expect("name : type");
        let ty = self.table.read(ty);
        let Type::Arrow { params, result } = self.table.types[ty.0 as usize].clone() else {
            panic!("{name} is no function")
        };
        let params = params.into_iter().map(|param| param.ty).collect();
        let helper = Helper {
            name: name.to_owned(),
            shape,
            code: String::new(),
            definitions: Vec::new(),
            params,
            result,
            formula: None,
        };
        self.description.signature.helpers.push(helper);
        self.description.signature.types = self.table.types.clone().into();
        self.helpers.push(Rc::new(move |args, _| Ok(json!(code(arguments(args)?)))));
        self
    }

    /// Says that its code has these literals.
    pub fn mentioning(mut self, constants: &[i64]) -> Self {
        self.description.signature.constants.extend(constants);
        self
    }

    /// Says that its code treats the numbers in these places alike. `ocaml/reflect/roles.mli` says how they are named.
    pub fn relating(mut self, places: &[&str]) -> Self {
        self.description.signature.roles.push(places.iter().map(|&place| place.to_owned()).collect());
        self
    }

    pub fn documenting(mut self, operation: &str, comment: &str) -> Self {
        self.description.comments.insert(operation.to_owned(), comment.to_owned());
        self
    }

    pub fn with_huge_integers(mut self) -> Self {
        self.description.signature.is_moderate = false;
        self
    }

    pub fn name(&self, op: OpId) -> &str {
        &self.description.signature.operations[op].name
    }
}
