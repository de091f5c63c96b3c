//! The judge of one command: which rules are on, how often each has fired, and what it has decided.

use std::cell::RefCell;
use std::rc::Rc;

use super::rules::Rule;
use crate::exec::Logbook;
use crate::lang::{Clause, OpId};

#[derive(Default)]
pub struct Judge {
    off: Vec<Rule>,
    /// Whether it is to be told what became of every clause that was mined.
    pub is_explaining: bool,
    /// It has a counter for each rule, which test processes add to as well.
    pub logbook: Logbook,
    decisions: RefCell<Vec<Decision>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Decision {
    pub about: About,
    pub outcome: Decided,
    /// `None` if the tests alone decided it.
    pub rule: Option<Rule>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum About {
    Clause(Rc<Clause>),
    /// Every call of an operation that makes values out of other data.
    Importer(OpId),
    /// A call that went wrong, by the operation at fault.
    Fault(OpId),
}

/// What is reported comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Decided {
    /// A clause is in the invariant.
    In,
    /// It is in, although some calls break it.
    Kept,
    Finding,
    /// A fault is put down to this operation, and not to the call that shows it.
    Cause,
    /// It shows the same fault as another finding.
    Merged,
    /// No run goes on from what an importer returns.
    Distrusted,
    /// The specification accepts a finding.
    Accepted,
    Question,
    Excused,
    Hazard,
    /// Calls break a clause, and the module is not taken to mean it.
    NotMeant,
    /// Too few calls put it to the test.
    Undecided,
    /// It is true, and no concern of the module's.
    Unsaid,
    NotInductive,
    LacksReason,
    Barred,
    /// Others that are in say as much.
    Implied,
    Refuted,
}

impl Judge {
    /// A judge with these rules switched off.
    pub fn new(off: Vec<Rule>, is_explaining: bool) -> Self {
        Self { off, is_explaining, ..Self::default() }
    }

    /// Whether a rule whose condition has this value takes effect. Each time that it does is counted.
    pub(super) fn fires(&self, rule: Rule, condition: bool) -> bool {
        let fires = condition && !self.off.contains(&rule);
        if fires {
            self.logbook.count(rule as usize, 1);
        }
        fires
    }

    /// The rule, if it [fires](Self::fires).
    pub(super) fn when(&self, rule: Rule, condition: bool) -> Option<Rule> {
        self.fires(rule, condition).then_some(rule)
    }

    /// Each rule that has fired, and how often.
    pub fn firings(&self) -> impl Iterator<Item = (Rule, u64)> {
        Rule::ALL.iter().map(|&rule| (rule, self.logbook.total(rule as usize))).filter(|(_, count)| *count > 0)
    }

    /// Notes a decision. It replaces any earlier one about the same clause.
    pub(super) fn decide(&self, about: About, outcome: Decided, rule: Option<Rule>) {
        let decision = Decision { about, outcome, rule };
        let decisions = &mut *self.decisions.borrow_mut();
        decisions.retain(|known| {
            known.about != decision.about || matches!(known.about, About::Fault(_)) && *known != decision
        });
        decisions.push(decision);
    }

    pub fn decisions(&self) -> Vec<Decision> {
        self.decisions.borrow().clone()
    }
}
