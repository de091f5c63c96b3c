//! What counts as normal behaviour, and how strictly a call is held to that.

use crate::lang::OpId;
use crate::model::{Conduct, Model};

/// How the module treats reachable values.
#[derive(Clone, Default)]
pub struct Norms {
    pub model: Option<Model>,
    /// For each operation, and last for the making of a twin.
    pub conduct: Vec<Conduct>,
    /// The importers that are on trial. Nothing that they had a part in is taken for normal.
    pub accused: Vec<OpId>,
}

/// How much of a call is held to the model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scrutiny {
    /// Only the contents of its inputs. Neither a view of a value's shape nor a due exception can mislead this.
    Contents,
    /// Its result too, but a result that differs counts only if another operation's does as well.
    Corroborated,
    Results,
}
