//! What each operation is held to: a law, and some metamorphic checks.
//!
//! In a *draft*, every expectation that an operation's type allows is only counted in the ledger. `laws` then chooses
//! those to enforce. A call is a *violation* if it breaks one.

use super::record::Judge;
use super::rules::Rule;
use crate::exec::Class;
use crate::explore::Plan;
use crate::lang::OpId;
use crate::model::{Binder, Binding, Compared, Contents, Discipline, Flaw, Metamorphic, Ports, Violation};

#[derive(Clone)]
pub enum Test {
    Law { binding: Binding, discipline: Discipline, ignores_order: bool },
    Metamorphic(Metamorphic),
}

#[derive(Clone, PartialEq)]
pub enum Standing {
    Counted,
    /// A call of these classes must meet it. Of a hundred calls, `support` did while it was counted.
    Enforced {
        classes: Vec<Class>,
        support: u32,
    },
}

#[derive(Clone)]
pub struct Expectation {
    pub test: Test,
    pub standing: Standing,
}

pub struct Expected {
    pub ports: Ports,
    /// Any enforced law comes first.
    pub expectations: Vec<Expectation>,
}

pub struct Expectations {
    pub contents: Option<Contents>,
    pub discipline: Discipline,
    /// Whether a value may be too full to take more items.
    pub is_bounded: bool,
    /// For each operation.
    pub of: Vec<Expected>,
}

impl Test {
    pub(super) fn binding(&self, wanted: Discipline) -> Option<&Binding> {
        match self {
            Self::Law { binding, discipline, .. } if *discipline == wanted => Some(binding),
            _ => None,
        }
    }
}

/// The laws that fit an operation's type, under each discipline that the contents allow.
fn laws(plan: &Plan<'_>, op: OpId, ports: &Ports, contents: &Contents) -> Vec<Test> {
    let ordered = (contents.unordered == Discipline::Bag).then_some(Discipline::Sequence);
    let mut disciplines: Vec<Discipline> =
        ordered.into_iter().chain([contents.unordered, Discipline::Unknown]).collect();
    disciplines.dedup();

    let mut tests = Vec::new();
    for binding in (Binder { plan, op, ports, item: &contents.columns }).bindings() {
        for &discipline in disciplines.iter().filter(|discipline| binding.law.disciplines.contains(discipline)) {
            tests.push(Test::Law { binding: binding.clone(), discipline, ignores_order: false });
        }
    }
    tests
}

impl Expectations {
    pub fn draft(plan: &Plan<'_>, contents: Option<Contents>) -> Self {
        let (item, readers) =
            contents.as_ref().map_or((&[][..], &[][..]), |contents| (&contents.columns, &contents.others));
        let expected = |op: OpId| {
            let ports = Ports::of(plan, op, item, readers);
            let mut tests = Vec::new();
            if plan.operations.contains(&op) {
                tests.extend(contents.iter().flat_map(|contents| laws(plan, op, &ports, contents)));
                tests.extend(Metamorphic::candidates(plan, op, &ports).into_iter().map(Test::Metamorphic));
            }
            Expected {
                ports,
                expectations: tests.into_iter().map(|test| Expectation { test, standing: Standing::Counted }).collect(),
            }
        };
        let of = (0..plan.signature.operations.len()).map(expected).collect();
        Self { contents, discipline: Discipline::Unknown, is_bounded: false, of }
    }

    /// The law that an operation is held to.
    pub fn law(&self, op: OpId) -> Option<&Binding> {
        self.of.get(op)?.expectations.first()?.test.binding(self.discipline)
    }

    /// The violation that a call amounts to, if it fared so by this expectation.
    pub fn violation(&self, plan: &Plan<'_>, expectation: &Expectation, compared: Compared) -> Option<Violation> {
        let Standing::Enforced { classes, support } = &expectation.standing else { return None };
        let (flaw, claim) = compared.violation?;
        if !classes.contains(&compared.class) || self.is_bounded && flaw == Flaw::Short {
            return None;
        }
        let expected = match &expectation.test {
            Test::Metamorphic(check) => check.says(plan),
            Test::Law { binding, .. } => binding.law.says.to_owned(),
        };
        Some(Violation { expected, claim, support: *support })
    }
}

/// Whether the values of a run can still be expected to make sense.
#[derive(Clone, Copy, Default)]
pub struct Coherence {
    /// Whether some comparison function of the run puts larger keys first.
    pub has_descended: bool,
    is_lost: bool,
}

impl Coherence {
    /// Notes a call that is about to be made. It may bring several orders together, and may be given a subject that has
    /// changed since it was last looked at. Says whether the call is to be judged.
    pub fn admits(&mut self, judge: &Judge, joins_orders: bool, has_stale_input: bool) -> bool {
        self.is_lost = self.is_lost
            || judge.fires(Rule::MixedOrders, self.has_descended && joins_orders)
            || judge.fires(Rule::ChangedBehind, has_stale_input);
        !self.is_lost
    }
}
