//! Finds the importers that do not check what they are given.
//!
//! Such an operation breaks every clause at once, and the calls that follow it break more, so no single suspect tells
//! the story. An importer is *accused* if it returns values that break a suspect, which all values that it had no part
//! in satisfy. It is *distrusted* if those others show that the suspect is meant, or if by their standard a fair share
//! of what it returns misbehaves.

use super::baseline::Scrutiny;
use super::laboratory::Laboratory;
use super::limits::{CONTROLS, MIN_EXHIBITS, MISBEHAVING_ODDS, STRAY_ODDS, SURE_VALUES};
use super::record::{About, Decided, Judge};
use super::rules::Rule;
use super::specimens::{are_nearly_all, is_order_without, plainest};
use super::suspect::{Suspect, conjunction, importers};
use crate::exec::{Stop, Verdict};
use crate::explore::Explorer;
use crate::lang::{OpId, Value};

/// An importer at each of its types, and the values that it returned which break some suspect.
type Charge = (Vec<OpId>, Vec<Value>);

fn accused(charges: &[Charge]) -> Vec<OpId> {
    charges.iter().flat_map(|(importer, _)| importer).copied().collect()
}

fn distrust(judge: &Judge, rule: Rule, importers: Vec<OpId>) -> Vec<OpId> {
    for &op in &importers {
        judge.decide(About::Importer(op), Decided::Distrusted, Some(rule));
    }
    importers
}

pub fn faulty_importers(judge: &Judge, lab: &mut dyn Laboratory, suspects: &[Suspect]) -> Result<Vec<OpId>, Stop> {
    for suspect in suspects.iter().filter(|suspect| suspect.arranges_keys) {
        let charged = accused(&charges(lab.explorer(), suspect, true));
        if judge.fires(Rule::ImporterBreaksOrder, is_order_without(lab, suspect, &charged)) {
            return Ok(distrust(judge, Rule::ImporterBreaksOrder, charged));
        }
    }
    Ok(distrust(judge, Rule::ImporterMisbehaves, misbehaving_importers(judge, lab, suspects)?))
}

fn misbehaving_importers(judge: &Judge, lab: &mut dyn Laboratory, suspects: &[Suspect]) -> Result<Vec<OpId>, Stop> {
    let explorer = lab.explorer();
    let mut all: Vec<Charge> = Vec::new();
    for (importer, exhibits) in suspects.iter().flat_map(|suspect| charges(explorer, suspect, false)) {
        match all.iter_mut().find(|(known, _)| *known == importer) {
            Some((_, known)) => known.extend(exhibits),
            None => all.push((importer, exhibits)),
        }
    }
    let accused = accused(&all);
    let others = explorer.pool.avoiding(&accused);
    if accused.is_empty()
        || others.len() < SURE_VALUES
        || judge.fires(Rule::SharedClosures, explorer.plan.signature.has_entangled_functions())
    {
        return Ok(Vec::new());
    }
    // Other faults must not spoil the standard.
    let sound = conjunction(suspects.iter().filter(|suspect| is_seldom_broken_without(explorer, suspect, &accused)));
    lab.learn_baseline(&sound, &accused)?;
    let mut controls =
        lab.satisfying(&sound, &others.iter().step_by(others.len() / (2 * CONTROLS)).copied().collect::<Vec<_>>());
    controls.truncate(CONTROLS);
    let mut faulty = Vec::new();
    for (importer, exhibits) in all {
        let exhibits = plainest(lab.heap(), exhibits);
        let misbehaving =
            lab.symptoms(&sound, &exhibits, Scrutiny::Contents)?.into_iter().filter(Verdict::is_refuted).count();
        let is_faulty = misbehaving > 1
            && misbehaving * MISBEHAVING_ODDS >= exhibits.len()
            && are_nearly_all(lab, Verdict::has_passed, &sound, &controls, Scrutiny::Contents)?;
        if judge.fires(Rule::ImporterMisbehaves, is_faulty) {
            faulty.extend(importer);
        }
    }
    lab.forget_baseline();
    Ok(faulty)
}

/// The importers among these breakers of kept clauses, if enough values come about without them.
pub fn dispensable_importers(judge: &Judge, explorer: &Explorer<'_>, breakers: &[OpId]) -> Vec<OpId> {
    let Explorer { plan, pool, .. } = explorer;
    let importers: Vec<OpId> =
        breakers.iter().filter(|&&op| plan.is_importer(op)).flat_map(|&op| plan.namesakes(op)).collect();
    let are_dispensable =
        !importers.is_empty() && pool.avoiding(&importers).len() >= SURE_VALUES.max(pool.values().len() / 2);
    match judge.when(Rule::DispensableImporter, are_dispensable) {
        Some(rule) => distrust(judge, rule, importers),
        None => Vec::new(),
    }
}

fn is_seldom_broken_without(explorer: &Explorer<'_>, suspect: &Suspect, importers: &[OpId]) -> bool {
    let strays = suspect.violators.iter().filter(|&&value| explorer.pool.lineage(value).avoids(importers));
    strays.count() * STRAY_ODDS <= suspect.violators.len()
}

/// The importers that between them account for a suspect's violators.
fn charges(explorer: &Explorer<'_>, suspect: &Suspect, with_extremes: bool) -> Vec<Charge> {
    let charge = |op: OpId| {
        let importer = explorer.plan.namesakes(op);
        let is_exhibit = |&value: &Value| {
            let lineage = explorer.pool.lineage(value);
            (with_extremes || !lineage.is_extreme) && lineage.maker.is_some_and(|maker| importer.contains(&maker))
        };
        let exhibits: Vec<Value> = suspect.violators.iter().copied().filter(is_exhibit).collect();
        (importer.first() == Some(&op) && exhibits.len() >= MIN_EXHIBITS).then_some((importer, exhibits))
    };
    let charges: Vec<Charge> = importers(explorer).into_iter().filter_map(charge).collect();
    if is_seldom_broken_without(explorer, suspect, &accused(&charges)) { charges } else { Vec::new() }
}
