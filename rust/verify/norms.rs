//! What counts as normal behaviour.

use crate::judge::Baseline;

use crate::model::Model;

/// How the module treats reachable values.
#[derive(Clone, Default)]
pub struct Norms {
    pub model: Option<Model>,
    /// `None` until it has been learned.
    pub baseline: Option<Baseline>,
}

impl Norms {
    pub fn allowances(&self) -> usize {
        self.baseline.as_ref().map_or(0, Baseline::allowances)
    }

    /// Takes in what a process has learned.
    pub fn merge(&mut self, learned: &Baseline) {
        self.baseline.iter_mut().for_each(|baseline| baseline.merge(learned));
    }
}
