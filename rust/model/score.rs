//! How often an operation has kept a rule.

use serde::{Deserialize, Serialize};

use super::verdict::{Class, Flaw, Verdict};
use crate::lang::{Portable, Value};

/// For each [`Class`] of call.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Score {
    kept: [u32; 4],
    broken: [u32; 4],
    /// Those of the broken that had only the order wrong, and those that fell short.
    pub disordered: u32,
    pub short: u32,
}

impl Portable for Score {
    fn values(&mut self, _: &mut dyn FnMut(&mut Value)) {}
}

/// The classes of call that have a result.
pub const ANSWERED: &[Class] = &[Class::Lively, Class::Dull];

impl Score {
    pub fn note(&mut self, verdict: &Verdict) {
        let flaw = verdict.lapse.as_ref().map(|(flaw, _)| *flaw);
        (if flaw.is_some() { &mut self.broken } else { &mut self.kept })[verdict.class as usize] += 1;
        self.disordered += u32::from(flaw == Some(Flaw::Order));
        self.short += u32::from(flaw == Some(Flaw::Short));
    }

    pub fn add(&mut self, other: &Self) {
        for class in 0..self.kept.len() {
            self.kept[class] = self.kept[class].saturating_add(other.kept[class]);
            self.broken[class] = self.broken[class].saturating_add(other.broken[class]);
        }
        (self.disordered, self.short) =
            (self.disordered.saturating_add(other.disordered), self.short.saturating_add(other.short));
    }

    /// The score if this many of the lively calls that broke the rule had kept it.
    pub fn pardoning(mut self, calls: u32) -> Self {
        let lively = Class::Lively as usize;
        let calls = calls.min(self.broken[lively]);
        (self.kept[lively], self.broken[lively]) =
            (self.kept[lively].saturating_add(calls), self.broken[lively] - calls);
        self
    }

    pub fn kept(&self, classes: &[Class]) -> u32 {
        classes.iter().fold(0, |total, &class| total.saturating_add(self.kept[class as usize]))
    }

    pub fn calls(&self, classes: &[Class]) -> u32 {
        classes.iter().fold(self.kept(classes), |total, &class| total.saturating_add(self.broken[class as usize]))
    }

    /// The share of those calls that kept the rule, or 0 if there were fewer than `least`.
    pub fn share(&self, classes: &[Class], least: u32) -> f64 {
        if self.calls(classes) < least.max(1) {
            0.
        } else {
            f64::from(self.kept(classes)) / f64::from(self.calls(classes))
        }
    }
}
