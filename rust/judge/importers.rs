//! Finds the importers that take the order of their keys on trust.
//!
//! Such an operation breaks every clause at once, and the calls that follow it break more, so no single suspect tells
//! the story. It is *distrusted* if it returns values that are out of order, and the values that it had no part in are not.

use super::laboratory::Laboratory;
use super::limits::{MIN_EXHIBITS, STRAY_ODDS};
use super::record::{About, Decided, Judge};
use super::rules::Rule;
use super::specimens::is_order_without;
use super::suspect::{Suspect, importers};
use crate::explore::Explorer;
use crate::lang::{OpId, Value};

pub fn faulty_importers(judge: &Judge, lab: &mut dyn Laboratory, suspects: &[Suspect]) -> Vec<OpId> {
    for suspect in suspects.iter().filter(|suspect| suspect.arranges_keys) {
        let accused = accused(lab.explorer(), suspect);
        if judge.fires(Rule::ImporterBreaksOrder, is_order_without(lab, suspect, &accused)) {
            for &op in &accused {
                judge.decide(About::Importer(op), Decided::Distrusted, Some(Rule::ImporterBreaksOrder));
            }
            return accused;
        }
    }
    Vec::new()
}

/// The importers, at each of their types, that between them account for a suspect's violators.
fn accused(explorer: &Explorer<'_>, suspect: &Suspect) -> Vec<OpId> {
    let charge = |op: OpId| {
        let importer = explorer.plan.namesakes(op);
        let is_exhibit =
            |&&value: &&Value| explorer.pool.lineage(value).maker.is_some_and(|maker| importer.contains(&maker));
        (importer.first() == Some(&op) && suspect.violators.iter().filter(is_exhibit).count() >= MIN_EXHIBITS)
            .then_some(importer)
    };
    let accused: Vec<OpId> = importers(explorer).into_iter().filter_map(charge).flatten().collect();
    let strays = suspect.violators.iter().filter(|&&value| explorer.pool.lineage(value).avoids(&accused));
    if strays.count() * STRAY_ODDS <= suspect.violators.len() { accused } else { Vec::new() }
}
