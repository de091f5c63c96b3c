//! Why something that could hand out a value was not tested. `report/skipped.rs` has the words.

use super::{Hideout, OpId};

/// An operation that was not called, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Skipped {
    pub op: OpId,
    pub reason: Reason,
    /// Whether it was left out on purpose, and not for want of arguments.
    pub is_excluded: bool,
}

/// A `String` in one of these is the name of a type, unless it says otherwise.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reason {
    /// `--skip` names it.
    Asked,
    /// The specification accepts its faults.
    Accepted,
    /// Its name says that it is unsafe.
    Unsafe,
    /// It is the invariant, which is run on every value anyway.
    Invariant,

    /// The other version has no operation of its name and type.
    Unpaired,

    /// No operation that can be called builds a subject.
    NeedsSubject,
    /// It takes the subject at another type argument.
    NeedsSibling(String),
    /// It takes an abstract type that nothing builds.
    NeedsAbstract(String),
    /// It takes a type that cannot be modelled, for the reason given.
    NeedsOpaque(String),
    /// It takes a type with no values.
    NeedsEmpty,

    /// It is called, but gives the subject at another type argument.
    GivesSibling,
    /// It is called, but can leave subjects in an abstract container that cannot be read.
    GivesContainer(String),
    /// It is called, but gives one of the module's exceptions as a value.
    GivesException,
    /// It is called, but hands out code that may change a subject, and that is never run.
    GivesAction,
    /// It is called, but a mutable place for subjects passes through a callback or a returned function.
    SharesSlot,
    /// It is called, but can store a function of subjects in a mutable place.
    StoresFunction,
    Hidden(Hideout),
}
