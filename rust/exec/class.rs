//! The classes of input. An operation may keep a hypothesis on one, and have its own ideas about another.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Ordinary,
    /// The call should change nothing, give nothing or say no, or has too few items to tell: `remove 1 empty`.
    Trivial,
    /// It should be declined, and has no negative number: `get empty 3`.
    OutOfRange,
    /// It has a negative argument.
    Negative,
    /// It, or an earlier call of its run, had a huge or infinite number.
    Huge,
}

impl Class {
    /// How many classes there are.
    pub const COUNT: usize = 5;
    /// The classes of call that have a result.
    pub const ANSWERED: &[Self] = &[Self::Ordinary, Self::Trivial];
}
