//! The counts of one expectation, as the choice among a draft's expectations reads them.

use super::expectations::{Expectation, Expectations, Standing, Test};
use super::ledger::{Bar, Counts, Hypothesis, Ledger};
use crate::exec::Class;
use crate::lang::OpId;
use crate::model::{Binding, Discipline};

pub const ORDINARY: &[Class] = &[Class::Ordinary];

/// One expectation of one operation, with its entry in the ledger.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    ledger: &'a Ledger,
    pub op: OpId,
    pub hypothesis: Hypothesis,
    pub test: &'a Test,
}

impl<'a> Entry<'a> {
    pub fn all(draft: &'a Expectations<'a>, ledger: &'a Ledger, op: OpId) -> impl Iterator<Item = Self> + Clone {
        let numbered = draft.of[op].expectations.iter().enumerate();
        numbered.map(move |(number, Expectation { test, .. })| Self {
            ledger,
            op,
            hypothesis: Hypothesis::Expectation(number),
            test,
        })
    }

    /// Those of every operation that are laws of this discipline.
    pub fn laws(
        draft: &'a Expectations<'a>,
        ledger: &'a Ledger,
        discipline: Discipline,
    ) -> impl Iterator<Item = (Self, &'a Binding)> {
        (0..draft.of.len())
            .flat_map(move |op| Self::all(draft, ledger, op))
            .filter_map(move |entry| Some((entry, entry.test.binding(discipline)?)))
    }

    pub fn counts(&self) -> Counts {
        self.ledger.counts(self.hypothesis, self.op)
    }

    pub fn is_kept(&self, classes: &[Class], least: u32, share: f64) -> bool {
        self.ledger.read(self.hypothesis, Bar::Share { op: self.op, classes, least, share }).may_be_meant()
    }

    pub fn enforced(&self, classes: Vec<Class>, is_sure: bool) -> Expectation {
        let support = 100. * self.counts().share(&[Class::Ordinary, Class::Trivial, Class::OutOfRange], 1);
        Expectation {
            test: self.test.clone(),
            standing: Standing::Enforced { classes, support: support as u32, is_sure },
        }
    }
}
