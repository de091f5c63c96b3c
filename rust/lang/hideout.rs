//! The places of a signature that hide the type under study. `ocaml/reflect/hideouts.ml` finds them.

use serde::Deserialize;

/// A part of a signature into which neither a test nor a monitor can look.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Hideout {
    /// `module Of (X : S) : sig val value : t end`
    Functor,
    /// `class builder : object method get : t end`
    Class,
    /// `type event += Changed of t`
    Extension,
    /// `module Infix = Other_unit`
    Alias,
    /// A submodule that is nested too deep for its values to be called.
    Deep,
    /// `type t = private Leaf | Node of t * t`
    Parts,
    /// `val view : unit -> < get : t >`
    Object,
    /// `val pack : int -> (module Holder)`
    Package,
    /// `type entry = private { value : t }`
    Private,
    /// `type _ key = Current : t key`
    Gadt,
    /// `type 'a nest = One of 'a | Pairs of ('a * 'a) nest`, or a type that is recursive with no declaration.
    Nested,
    /// `val makef : ('a, unit, string, t) format4 -> 'a`
    Format,
}
