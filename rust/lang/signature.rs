//! What a module offers: its operations, its specification, and the functions an invariant may call.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Accessor, Arith, Hideout, Param, Range, Term, Type, TypeId, Types};

/// An index into [`Signature::operations`].
pub type OpId = usize;

#[derive(Clone, Debug, Deserialize)]
pub struct Signature {
    pub types: Types,
    /// The abstract type under study.
    pub main: TypeId,
    /// Whether the specification assumes that no caller gives a huge integer.
    pub is_moderate: bool,
    pub operations: Vec<Operation>,
    pub exceptions: Vec<Exception>,
    #[serde(default)]
    pub ways: Ways,
    pub helpers: Vec<Helper>,
    /// The integer literals of the module's source.
    pub constants: Vec<i64>,
    /// Those of its constants that it compares a number with, or reduces one by.
    pub limits: Vec<i64>,
    /// Its short string and character literals.
    pub texts: Vec<String>,
    /// The sets of places whose numbers the code treats alike. `ocaml/reflect/roles.mli` says how places are named.
    pub roles: Vec<Vec<String>>,
    pub accessors: Vec<Accessor>,
    /// What the code calls the fields that have no label. `ocaml/reflect/nicknames.mli` says how those are written.
    pub nicknames: BTreeMap<String, String>,
    /// The private abbreviations in the concrete type, whose values code must coerce.
    pub private: Vec<TypeId>,
    /// The types in it that another package defines and makes, such as those of a `Hashtbl.t`.
    #[serde(default)]
    pub held: Vec<TypeId>,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Operation {
    /// Its path inside the module. Several operations have one name if it is called at several types.
    pub name: String,
    /// An expression for it in the loaded program.
    pub code: String,
    pub ty: TypeId,
    pub role: Role,
    /// Whether it is a value of another module. Its name is then an expression.
    pub is_outside: bool,
    /// Whether its code is a function round it, which returns what it writes.
    #[serde(default)]
    pub is_wrapped: bool,
    /// Where the module defines it, or 0.
    pub line: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    /// A value of the module's signature.
    Public,
    Property,
    Precondition,
    Generator,
    /// A value of another module, which builds an argument or opens a result.
    Foreign,
}

/// What the reflector knows of the ways out of a module, beyond the types of its operations.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct Ways {
    /// The members of the signature that have the subject where no type in the table shows it, by name.
    pub hideouts: Vec<(String, Hideout)>,
    /// The foreign operations that show all that a container holds, such as `Queue.to_seq`.
    pub viewers: Vec<OpId>,
    /// The types of first-class modules.
    pub packages: Vec<TypeId>,
    pub objects: Vec<TypeId>,
}

/// A part of one of the module's exceptions that holds the type under study.
#[derive(Clone, Debug, Deserialize)]
pub struct Exception {
    pub name: String,
    /// A pattern, to follow the module's name, that binds the part to `result`.
    pub pattern: String,
    pub ty: TypeId,
}

/// A pure, first-order function that is in scope where the invariant goes.
#[derive(Clone, Debug, Deserialize)]
pub struct Helper {
    /// An OCaml expression that names the function that it is made from.
    pub name: String,
    pub shape: HelperShape,
    /// An expression for it in the loaded program.
    pub code: String,
    /// The `let`s that an invariant needs before it can use the name.
    pub definitions: Vec<String>,
    pub params: Vec<TypeId>,
    pub result: TypeId,
    #[serde(default)]
    pub formula: Option<Formula>,
}

/// Where a helper comes from, if it is a test that was read off a site. Its `name` is then OCaml text, with `$0` for its
/// first argument, and so on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Formula {
    pub kind: FormulaKind,
    /// The fields of one node that are its arguments. The whole value has the empty name.
    pub slots: Vec<String>,
    pub line: u32,
    /// Whether some site stores in the first slot whatever it was given, or computes it in another way.
    pub is_settable: bool,
    /// Whether it only says how the first slot starts out.
    pub is_initial: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum FormulaKind {
    /// The first slot is computed from the others.
    Computed,
    /// The code refuses to store them unless this holds.
    Guard,
    /// It holds on the way to some site.
    Branch,
    /// The function that made the slot's value leaves it alone, or accepts it.
    Normal,
    /// Each binding of one table is in the other, the other way round.
    Mirror,
    /// An array whose items are only exchanged has each of its indices.
    Permutation,
}

/// A formula's text, with these for its arguments.
pub fn filled(template: &str, args: &[String]) -> String {
    let mut pieces = template.split('$');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |text, piece| {
        let arg = piece.get(..1).and_then(|digit| args.get(digit.parse::<usize>().ok()?));
        match arg {
            Some(arg) => text + arg + &piece[1..],
            None => text + "$" + piece,
        }
    })
}

/// How a helper is made from a function `f`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum HelperShape {
    Plain,
    /// `compare (f a) (f b)`
    Key,
    /// `f a = a`
    Normal,
    /// It is a [`Formula`].
    Formula,
}

impl Signature {
    /// The concrete type behind the abstract one.
    pub fn repr(&self) -> TypeId {
        match &self.types[self.main] {
            Type::Abstract { repr, .. } => *repr,
            _ => self.main,
        }
    }

    /// Whether this is the type under study, with any phantom arguments.
    pub fn is_subject(&self, ty: TypeId) -> bool {
        matches!(self.types[ty], Type::Abstract { main: true, .. })
    }

    /// Whether this is the type of a first-class module.
    pub fn is_package(&self, ty: TypeId) -> bool {
        self.ways.packages.contains(&ty)
    }

    /// The name of an abstract type, as the module's own signature writes it.
    pub fn abstract_name(&self, ty: TypeId) -> String {
        match &self.types[ty] {
            Type::Abstract { name, .. } => name.replace("Repok_target.M.", ""),
            _ => String::new(),
        }
    }

    /// Whether a value of this type may hold the type under study, even inside an abstract container.
    pub fn may_hold_subject(&self, ty: TypeId) -> bool {
        let parts = |current| match &self.types[current] {
            Type::Abstract { args, .. } => args.clone(),
            _ => self.types.parts(current),
        };
        self.types.reach(ty, parts).into_iter().any(|part| self.is_subject(part))
    }

    pub fn params(&self, op: OpId) -> &[Param] {
        match &self.types[self.operations[op].ty] {
            Type::Arrow { params, .. } => params,
            _ => &[],
        }
    }

    pub fn result(&self, op: OpId) -> TypeId {
        match &self.types[self.operations[op].ty] {
            Type::Arrow { result, .. } => *result,
            _ => self.operations[op].ty,
        }
    }

    /// A few operations that make this abstract type out of plain data.
    pub fn plain_makers(&self, ty: TypeId) -> Vec<OpId> {
        let is_plain = |param: &Param| {
            !self
                .types
                .any(param.ty, |part| matches!(part, Type::Abstract { .. } | Type::Opaque { .. } | Type::Arrow { .. }))
        };
        let makes = |&op: &OpId| {
            self.result(op) == ty
                && matches!(self.types[ty], Type::Abstract { main: false, .. })
                && self.params(op).iter().all(is_plain)
        };
        self.with_role(Role::Public).chain(self.with_role(Role::Foreign)).filter(makes).take(3).collect()
    }

    pub fn with_role(&self, role: Role) -> impl Iterator<Item = OpId> + '_ {
        (0..self.operations.len()).filter(move |&op| self.operations[op].role == role)
    }

    /// Whether some helper orders this type by a key that is derived from it.
    pub fn has_derived_key(&self, ty: TypeId) -> bool {
        self.helpers.iter().any(|helper| helper.shape == HelperShape::Key && helper.params[0] == ty)
    }

    /// The helpers that are functions, and no formulas, each with its number.
    pub fn functions(&self) -> impl Iterator<Item = (usize, &Helper)> + Clone {
        self.helpers.iter().enumerate().filter(|(_, helper)| helper.formula.is_none())
    }

    /// The formula that a term calls, at any depth.
    pub fn formula_in(&self, term: &Term) -> Option<&Formula> {
        let mut found = None;
        term.any(&mut |part| {
            found = if let Term::Call(helper, _) = part { self.helpers[*helper].formula.as_ref() } else { None };
            found.is_some()
        });
        found
    }

    pub fn precondition(&self, op: OpId) -> Option<OpId> {
        let name = self.operations[op].name.as_str();
        self.with_role(Role::Precondition).find(|&pre| self.operations[pre].name.strip_prefix("pre_") == Some(name))
    }

    /// Whether evaluating the term could raise an exception.
    pub fn is_partial(&self, term: &Term) -> bool {
        self.may_raise(term, None)
    }

    /// `indexed` is the array whose indices are being visited: it is not empty, and they fit it.
    fn may_raise(&self, term: &Term, indexed: Option<&Term>) -> bool {
        let is_safe_divisor = |divisor: &Term| match divisor {
            Term::Length(array) => indexed == Some(array),
            other => matches!(other, Term::Int(1..)),
        };
        let own = match term {
            // A functor's argument and `Hashtbl.hash` are only ever given keys, which are all valid.
            Term::Call(helper, _) => match &self.helpers[*helper] {
                Helper {
                    formula: Some(Formula { kind: FormulaKind::Mirror | FormulaKind::Permutation, .. }), ..
                } => false,
                Helper { formula: Some(_), name, .. } => {
                    name.contains(|letter: char| letter.is_lowercase() || letter == '/')
                }
                Helper { name, .. } => !name.contains('.'),
            },
            Term::Arith(Arith::Div | Arith::Mod, _, divisor) => !is_safe_divisor(divisor),
            Term::Index(array, index) => {
                indexed != Some(array) || index.any(&mut |term| matches!(term, Term::Index(..)))
            }
            _ => false,
        };
        let indexed = match term {
            Term::All(range, _) | Term::Count(range, _) => match &**range {
                Range::Indices { array, .. } => Some(array),
                _ => indexed,
            },
            _ => indexed,
        };
        own || term.subterms().into_iter().any(|inner| self.may_raise(inner, indexed))
    }
}
