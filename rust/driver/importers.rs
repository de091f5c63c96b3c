//! Finds the importers that do not check what they are given.
//!
//! Such an operation breaks every clause at once, and the calls that follow it break more, so no single suspect tells
//! the story. An importer is *accused* if it returns values that break a suspect, which all values that it had no part
//! in satisfy. It is *distrusted* if, by the standard of those others, a fair share of what it returns is sick, or if they show that the suspect is meant.

use super::blame::{Blamer, Condition, SURE_VALUES};
use super::suspect::Suspect;
use crate::exec::Stop;
use crate::lang::{OpId, Value};
use crate::verify::Scrutiny;

/// An importer must have returned this many values that break one suspect.
const MIN_EXHIBITS: usize = 3;
/// Of a suspect's violators, one in this many may come of some other fault.
const STRAY_ODDS: usize = 8;
/// One exhibit in this many must be sick.
const SICK_ODDS: usize = 3;
/// The values of other operations that are tested beside the exhibits.
const CONTROLS: usize = 8;

impl Blamer<'_, '_> {
    pub(super) fn importers(&self) -> Vec<OpId> {
        let plan = self.tester.explorer.plan;
        plan.operations.iter().copied().filter(|&op| plan.is_importer(op)).collect()
    }

    pub(super) fn faulty_importers(&mut self, suspects: &[Suspect]) -> Result<Vec<OpId>, Stop> {
        for suspect in suspects.iter().filter(|suspect| suspect.arranges_keys) {
            let charged: Vec<OpId> =
                self.charges(suspect, true).into_iter().flat_map(|(importer, _)| importer).collect();
            if !charged.is_empty() && self.is_meant_without(suspect, &charged) {
                return Ok(charged);
            }
        }
        let mut charges: Vec<(Vec<OpId>, Vec<Value>)> = Vec::new();
        for (importer, exhibits) in suspects.iter().flat_map(|suspect| self.charges(suspect, false)).collect::<Vec<_>>()
        {
            match charges.iter_mut().find(|(known, _)| *known == importer) {
                Some((_, known)) => known.extend(exhibits),
                None => charges.push((importer, exhibits)),
            }
        }
        let accused: Vec<OpId> = charges.iter().flat_map(|(importer, _)| importer).copied().collect();
        let others = self.tester.explorer.pool.avoiding(&accused);
        if accused.is_empty()
            || others.len() < SURE_VALUES
            || self.tester.explorer.plan.signature.has_entangled_functions()
        {
            return Ok(Vec::new());
        }

        // Other faults must not spoil the standard.
        let sound = super::blame::conjunction(
            suspects.iter().filter(|suspect| self.is_seldom_broken_without(suspect, &accused)),
        );
        self.tester.learn_norms_without(self.heap, &sound, &accused)?;
        let controls =
            self.satisfying(&sound, &others.iter().step_by(others.len() / (2 * CONTROLS)).copied().collect::<Vec<_>>());
        let mut faulty = Vec::new();
        for (importer, exhibits) in charges {
            let exhibits = self.plainest(exhibits);
            let symptoms = self.tester.symptoms(self.heap, &sound, &exhibits, Scrutiny::Contents)?;
            let sick = symptoms.iter().flatten().count();
            if sick > 1
                && sick * SICK_ODDS >= exhibits.len()
                && self.are_nearly_all(
                    Condition::Well,
                    &sound,
                    &controls[..controls.len().min(CONTROLS)],
                    Scrutiny::Contents,
                )?
            {
                faulty.extend(importer);
            }
        }
        self.tester.forget_conduct();
        Ok(faulty)
    }

    /// The importers that break these kept suspects, if enough values come about without them. One that lets in a value
    /// that is bad in one way will let in others.
    pub(super) fn dispensable_importers(&self, kept: &[Suspect]) -> Vec<OpId> {
        let (plan, pool) = (self.tester.explorer.plan, &self.tester.explorer.pool);
        let breakers = kept.iter().flat_map(Suspect::mild_breakers).filter(|&op| plan.is_importer(op));
        let importers: Vec<OpId> = breakers.flat_map(|op| plan.namesakes(op)).collect();
        let others = pool.avoiding(&importers).len();
        if others >= SURE_VALUES.max(pool.values().len() / 2) { importers } else { Vec::new() }
    }

    fn is_seldom_broken_without(&self, suspect: &Suspect, importers: &[OpId]) -> bool {
        let pool = &self.tester.explorer.pool;
        let strays = suspect.violators.iter().filter(|&&value| pool.lineage(value).avoids(importers));
        strays.count() * STRAY_ODDS <= suspect.violators.len()
    }

    /// The importers that between them account for a suspect's violators, each with those that it returned.
    fn charges(&self, suspect: &Suspect, with_extremes: bool) -> Vec<(Vec<OpId>, Vec<Value>)> {
        let explorer = &self.tester.explorer;
        let charge = |op: OpId| {
            let importer = explorer.plan.namesakes(op);
            let is_exhibit = |&value: &Value| {
                let lineage = explorer.pool.lineage(value);
                (with_extremes || !lineage.is_extreme) && lineage.maker.is_some_and(|maker| importer.contains(&maker))
            };
            let exhibits: Vec<Value> = suspect.violators.iter().copied().filter(is_exhibit).collect();
            (importer.first() == Some(&op) && exhibits.len() >= MIN_EXHIBITS).then_some((importer, exhibits))
        };
        let charges: Vec<_> = self.importers().into_iter().filter_map(charge).collect();
        let accused: Vec<OpId> = charges.iter().flat_map(|(importer, _)| importer).copied().collect();
        if self.is_seldom_broken_without(suspect, &accused) { charges } else { Vec::new() }
    }
}
