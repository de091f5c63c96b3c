//! A task's types. They are structural, so each distinct variant gets one OCaml declaration.

use super::mistake::{Position, Result, mistake};
use super::parser::Type as Written;
use crate::lang::ocaml_keywords;

/// An abbreviation can double a type at each use, and what walks a type is recursive.
const MAX_TYPE_SIZE: usize = 2000;

/// The OCaml name for one of the task's. Distinct names stay distinct.
pub fn identifier(name: &str) -> String {
    if ocaml_keywords().any(|keyword| keyword == name.trim_end_matches('_')) {
        format!("{name}_")
    } else {
        name.to_owned()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Nat,
    Bool,
    Tuple(Vec<Type>),
    Arrow(Box<Type>, Box<Type>),
    Variant(usize),
    /// Inside a variant's own definition: that variant.
    Itself,
    /// The module's type, seen from outside.
    Abstract,
}

const UNIT: Type = Type::Tuple(Vec::new());

pub struct Types {
    /// The OCaml name of each, and its constructors with their payloads.
    variants: Vec<(String, Vec<(String, Type)>)>,
    /// The types in the order declared, a later constructor hiding an earlier one.
    declared: Vec<Type>,
    /// The task's names for types, the innermost last.
    pub names: Vec<(String, Type)>,
    abstract_name: String,
}

impl Type {
    pub fn function(params: &[Type], result: Type) -> Self {
        params.iter().rev().fold(result, |result, param| Self::Arrow(Box::new(param.clone()), Box::new(result)))
    }

    fn size(&self) -> usize {
        match self {
            Self::Tuple(parts) => 1 + parts.iter().map(Self::size).sum::<usize>(),
            Self::Arrow(param, result) => 1 + param.size() + result.size(),
            _ => 1,
        }
    }

    pub fn replace(&self, old: &Self, new: &Self) -> Self {
        match self {
            _ if self == old => new.clone(),
            Self::Tuple(parts) => Self::Tuple(parts.iter().map(|part| part.replace(old, new)).collect()),
            Self::Arrow(param, result) => {
                Self::Arrow(Box::new(param.replace(old, new)), Box::new(result.replace(old, new)))
            }
            other => other.clone(),
        }
    }

    /// The type, unless it is too large.
    pub fn bounded(self, at: Position) -> Result<Self> {
        if self.size() > MAX_TYPE_SIZE {
            mistake(at, format!("this type is larger than the limit of {MAX_TYPE_SIZE} parts"))
        } else {
            Ok(self)
        }
    }
}

impl Types {
    pub fn new(abstract_name: &str) -> Self {
        let names = vec![("bool".to_owned(), Type::Bool), ("nat".to_owned(), Type::Nat)];
        Self {
            variants: Vec::new(),
            declared: vec![Type::Bool, Type::Nat],
            names,
            abstract_name: identifier(abstract_name),
        }
    }

    /// `hint` is the name to give a variant that is new.
    pub fn resolve(&mut self, written: &Written, hint: &str) -> Result<Type> {
        match written {
            Written::Named(name, at) => match self.names.iter().rfind(|(known, _)| known == name) {
                Some((_, ty)) => ty.clone().bounded(*at),
                None => mistake(*at, format!("the type {name} is not defined")),
            },
            Written::Tuple(parts) => {
                parts.iter().map(|part| self.resolve(part, "part")).collect::<Result<_>>().map(Type::Tuple)
            }
            Written::Arrow(param, result) => {
                Ok(Type::function(&[self.resolve(param, "part")?], self.resolve(result, "part")?))
            }
            Written::Variant(own, cases, at) => {
                if self.names.iter().any(|(_, ty)| *ty == Type::Itself) {
                    return mistake(
                        *at,
                        "a variant inside a recursive one is not supported; declare it first, by name",
                    );
                }
                self.names.extend(own.clone().map(|own| (own, Type::Itself)));
                let cases: Vec<_> = cases
                    .iter()
                    .map(|(name, payload)| Ok((name.clone(), self.resolve(payload, "part")?)))
                    .collect::<Result<_>>()?;
                self.names.pop_if(|_| own.is_some());
                if cases
                    .iter()
                    .enumerate()
                    .any(|(index, (name, _))| cases[..index].iter().any(|(earlier, _)| earlier == name))
                {
                    return mistake(*at, "two constructors of this type have the same name");
                }
                let index = self.variants.iter().position(|(_, known)| *known == cases).unwrap_or_else(|| {
                    let mut name = identifier(hint);
                    while [&self.abstract_name, "nat", "int", "bool"].contains(&name.as_str())
                        || self.variants.iter().any(|(taken, _)| *taken == name)
                    {
                        name.push('\'');
                    }
                    self.variants.push((name, cases));
                    self.variants.len() - 1
                });
                self.declared.push(Type::Variant(index));
                Ok(Type::Variant(index))
            }
        }
    }

    /// The constructors of a type, with their payloads.
    pub fn cases(&self, ty: &Type) -> Vec<(&str, Type)> {
        match ty {
            Type::Bool => vec![("False", UNIT), ("True", UNIT)],
            Type::Nat => vec![("O", UNIT), ("S", Type::Nat)],
            Type::Variant(index) => self.variants[*index]
                .1
                .iter()
                .map(|(name, payload)| (name.as_str(), payload.replace(&Type::Itself, ty)))
                .collect(),
            _ => Vec::new(),
        }
    }

    /// The type that has this constructor, and the constructor's payload.
    pub fn constructor(&self, name: &str) -> Option<(Type, Type)> {
        self.declared
            .iter()
            .rev()
            .find_map(|ty| Some((ty.clone(), self.cases(ty).into_iter().find(|(case, _)| *case == name)?.1)))
    }

    /// The type in OCaml.
    pub fn text(&self, ty: &Type) -> String {
        match ty {
            Type::Nat => "nat".to_owned(),
            Type::Bool => "bool".to_owned(),
            Type::Tuple(parts) if parts.is_empty() => "unit".to_owned(),
            Type::Tuple(parts) => {
                format!("({})", parts.iter().map(|part| self.text(part)).collect::<Vec<_>>().join(" * "))
            }
            Type::Arrow(param, result) => format!("({} -> {})", self.text(param), self.text(result)),
            Type::Variant(index) => self.variants[*index].0.clone(),
            Type::Itself | Type::Abstract => self.abstract_name.clone(),
        }
    }

    /// The OCaml declarations of all the variants.
    pub fn declarations(&self) -> String {
        let case = |(name, payload): (&str, Type)| match payload {
            Type::Tuple(parts) if parts.is_empty() => name.to_owned(),
            Type::Tuple(parts) => {
                format!("{name} of {}", parts.iter().map(|part| self.text(part)).collect::<Vec<_>>().join(" * "))
            }
            single => format!("{name} of {}", self.text(&single)),
        };
        let declare = |index: usize| {
            format!(
                "type {} = {}\n",
                self.variants[index].0,
                self.cases(&Type::Variant(index)).into_iter().map(case).collect::<Vec<_>>().join(" | ")
            )
        };
        (0..self.variants.len()).map(declare).collect()
    }
}
