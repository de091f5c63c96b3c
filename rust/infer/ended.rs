//! Makes a conclusion out of a search that has ended.

use super::conclusion::{Answer, Conclusion, Outcome};
use super::explain::Explainer;
use super::host::Setup;
use super::laboratory::Workbench;
use super::search::{Ending, Knowledge};
use crate::explore::Finding;
use crate::judge::{self, Compromise, Doubt, Observation};
use crate::load::Error;
use crate::synth::Considered;

/// Why the search has no answer.
pub enum Setback {
    Ended(Ending),
    Violation(Box<Finding>),
    Uncompiled(Error),
}

impl<T: Into<Ending>> From<T> for Setback {
    fn from(ending: T) -> Self {
        Self::Ended(ending.into())
    }
}

/// What the phases have noted for the report.
#[derive(Default)]
pub struct Notes {
    pub compromises: Vec<Compromise>,
    pub unsettled: Vec<Doubt>,
    pub observed: Vec<Observation>,
    pub final_tests: u64,
}

pub struct Ended<'e, 'a> {
    pub setup: &'e Setup<'e>,
    pub bench: &'e mut Workbench<'a>,
    pub knowledge: &'e Knowledge,
    pub notes: Notes,
}

impl<'a> Ended<'_, 'a> {
    /// `considered` are the clauses of the last mining.
    pub fn conclude(mut self, ending: Result<(), Setback>, considered: Vec<Considered>) -> Conclusion {
        let outcome = self.outcome(ending);
        let has_clauses = matches!(outcome, Outcome::Found(_) | Outcome::GaveUp(..));
        let mut clauses = if has_clauses { self.explainer().clauses() } else { Vec::new() };
        let Knowledge { examples, candidate, rounds, .. } = self.knowledge;
        let invariant = judge::said(candidate, &considered);
        clauses.retain(|reasoned| invariant.clauses.contains(&reasoned.clause));
        if self.setup.judge.is_explaining {
            judge::record_clauses(self.setup.judge, &invariant, considered);
        }
        Conclusion { outcome, invariant, clauses, rounds: *rounds, positives: examples.positives().len() }
    }

    fn outcome(&mut self, ending: Result<(), Setback>) -> Outcome {
        match ending {
            Ok(()) => Outcome::Found(self.answer()),
            Err(Setback::Violation(finding)) => Outcome::Violation(finding),
            Err(Setback::Uncompiled(error)) => Outcome::Uncompiled(error),
            Err(Setback::Ended(ending))
                if !matches!(ending, Ending::Stopped(_)) && self.bench.tester.pool().is_empty() =>
            {
                Outcome::NothingTested
            }
            Err(Setback::Ended(ending)) => {
                let mut negatives = self.knowledge.examples.negatives.iter();
                Outcome::GaveUp(ending, negatives.rfind(|found| !found.is_soft()).cloned())
            }
        }
    }

    fn answer(&mut self) -> Answer {
        let Setup { description, grounds, strongest, .. } = *self.setup;
        let Workbench { heap, tester, evaluator, .. } = &mut *self.bench;
        let Knowledge { examples, candidate, behaves, .. } = self.knowledge;
        let Notes { compromises, unsettled, observed, final_tests } = std::mem::take(&mut self.notes);
        let mut doubts = Vec::new();
        if strongest {
            let misbehaving =
                judge::misbehaving_value(&tester.explorer, evaluator, heap, candidate, &examples.negatives);
            doubts = judge::doubts(description, grounds, candidate, heap, &tester.explorer, misbehaving, &compromises);
            doubts.extend(unsettled);
        }
        let findings = judge::surest_first(heap, &tester.explorer);
        Answer {
            is_strongest: strongest,
            is_inductive: !compromises.contains(&Compromise::InductionUntested),
            final_tests,
            doubts,
            observed,
            behaves: *behaves && !tester.overlooks_hazards(),
            reader: tester.reader(),
            offences: self.explainer().offences(&findings),
            findings,
            dissents: Vec::new(),
        }
    }

    fn explainer(&mut self) -> Explainer<'_, 'a> {
        let Workbench { heap, tester, evaluator, .. } = &mut *self.bench;
        let Knowledge { examples, candidate, .. } = self.knowledge;
        Explainer { heap, tester, evaluator, invariant: candidate, negatives: &examples.negatives }
    }
}
