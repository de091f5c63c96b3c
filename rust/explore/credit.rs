//! What a test process may spend on far walks.
//!
//! A result may be endless. So each call earns a little credit, and goes far only if there is enough for a whole walk.

/// The most parts that one call's walk visits.
pub const MAX_VISITS: usize = 4096;
/// The visits that each call earns.
const VISITS_PER_CALL: usize = 4;

pub struct Credit {
    visits: usize,
    /// Whether a walk has crashed or hung, which is too costly to risk again.
    pub is_withdrawn: bool,
}

impl Default for Credit {
    fn default() -> Self {
        Self { visits: 4 * MAX_VISITS, is_withdrawn: false }
    }
}

impl Credit {
    pub fn earn(&mut self) {
        self.visits += VISITS_PER_CALL;
    }

    pub fn covers_a_walk(&self) -> bool {
        self.visits >= MAX_VISITS
    }

    pub fn spend(&mut self) {
        self.visits = self.visits.saturating_sub(1);
    }
}
