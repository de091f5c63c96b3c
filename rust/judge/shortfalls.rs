//! Says what was tested too little for a report to vouch for it.

use rustc_hash::FxHashSet;

use super::limits::{FAIR_SHARE, FEW_TESTS, FEW_VALUES, STARVED_ODDS, THIN_POOL};
use crate::explore::Explorer;
use crate::lang::{OpId, Role};

/// The operations that could make or change a subject, and that were never called or hardly ever returned.
pub fn starved(explorer: &Explorer<'_>) -> Vec<OpId> {
    let Explorer { plan, tally, .. } = explorer;
    let signature = plan.signature;
    let can_supply = |&op: &OpId| {
        signature.operations[op].role == Role::Public
            && (signature.may_hold_subject(signature.result(op))
                || plan.takes_subject(op) && plan.is_mutable(signature.main))
    };
    let is_fed = |op: OpId| tally.returns[op] * STARVED_ODDS > tally.reachable[op];
    let uncallable = plan.skipped.iter().filter(|skipped| !skipped.is_excluded).map(|skipped| skipped.op);
    let unfed = plan.operations.iter().copied().filter(|&op| !plan.namesakes(op).into_iter().any(is_fed));
    let mut seen = FxHashSet::default();
    uncallable.chain(unfed).filter(can_supply).filter(|&op| seen.insert(&signature.operations[op].name)).collect()
}

/// Whether the pool is too small to say what all values are like, and some operation might have added to it.
pub fn is_thin(explorer: &Explorer<'_>) -> bool {
    let tally = &explorer.tally;
    explorer.pool.values().len() < THIN_POOL
        && (explorer.is_trickling || tally.unreadable > tally.crossings / 2 || !starved(explorer).is_empty())
}

/// The operations that were given up on after crashes or hangs, and that no hazard names.
pub fn given_up(explorer: &Explorer<'_>) -> Vec<OpId> {
    let plan = explorer.plan;
    let is_listed =
        |op: OpId| explorer.slow.contains(&op) || explorer.hazards.iter().any(|hazard| hazard.last_op() == op);
    let is_given_up = |&op: &OpId| explorer.health[op].is_disabled() && !plan.namesakes(op).into_iter().any(is_listed);
    plan.operations.iter().copied().filter(is_given_up).collect()
}

/// The properties, and the operations with a precondition, that had few calls.
pub fn barely_tested(explorer: &Explorer<'_>) -> Vec<OpId> {
    let Explorer { plan, tally, .. } = explorer;
    let share = tally.total() / FAIR_SHARE / (plan.operations.len() + plan.properties.len()).max(1) as u64;
    let few = FEW_TESTS.min(share).max(1);
    let is_watched = |&op: &OpId| plan.signature.operations[op].role == Role::Property || tally.refused[op] > 0;
    let scant = plan.properties.iter().chain(&plan.operations).copied().filter(|&op| tally.reachable[op] < few);
    let uncallable = plan.skipped.iter().filter(|skipped| !skipped.is_excluded).map(|skipped| skipped.op);
    scant.chain(uncallable).filter(is_watched).collect()
}

/// Whether so few distinct values were built that little was tested, however many calls there were.
pub fn has_few_values(explorer: &Explorer<'_>) -> bool {
    explorer.pool.values().len() <= FEW_VALUES && explorer.tally.unreadable == 0
}

/// Whether there are properties, and not one of them was ever called.
pub fn has_untested_properties(explorer: &Explorer<'_>) -> bool {
    let mut properties = explorer.plan.signature.with_role(Role::Property).peekable();
    properties.peek().is_some() && properties.all(|op| explorer.tally.tests[op] == 0)
}
