//! A module with its invariant, as one program in which each name has one definition and each expression a type.
//! `ocaml/reflect/linked.ml` writes it.

use serde::Deserialize;

use super::form::{Definition, Variable};

#[derive(Debug, Deserialize)]
pub struct Linked {
    pub invariant: Option<Variable>,
    /// One for each operation of the signature.
    pub roots: Vec<Option<Variable>>,
    pub definitions: Vec<Definition>,
    /// Their names.
    pub variables: Vec<String>,
    pub files: Vec<String>,
    pub types: Vec<Written>,
    pub declarations: Vec<Declaration>,
}

/// A type as the code has it. A number is an index into [`Linked::types`].
#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Written {
    Int,
    Char,
    Bool,
    Float,
    Text,
    Bytes,
    Int32,
    Int64,
    Variable,
    Extensible,
    Opaque,
    Same(usize),
    Array(usize),
    Arrow(usize, usize),
    Tuple(Vec<usize>),
    /// One of [`Linked::declarations`], and its arguments.
    Declared(usize, Vec<usize>),
}

#[derive(Debug, Deserialize)]
pub struct Declaration {
    pub params: Vec<usize>,
    pub body: Body,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Body {
    Alias(usize),
    /// A record has one constructor, with no name.
    Data(Vec<Case>),
    Extensible,
    Opaque,
}

#[derive(Debug, Deserialize)]
pub struct Case {
    pub name: String,
    pub fields: Vec<Label>,
    /// Whether the fields are those of a record, which is the constructor's one argument.
    pub is_inline: bool,
}

#[derive(Debug, Deserialize)]
pub struct Label {
    pub label: String,
    pub ty: usize,
    pub is_mutable: bool,
}
