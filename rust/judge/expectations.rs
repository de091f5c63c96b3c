//! What each operation is held to: a law, some metamorphic checks, and its relations to other operations.
//!
//! In a *draft*, every expectation that an operation's type allows is only counted in the ledger. `laws` then chooses
//! those to enforce. A call is a *violation* if it breaks one. That is a finding only if it contradicts the module's other
//! calls, and otherwise a *question*.

use super::record::Judge;
use super::rules::Rule;
use crate::exec::Class;
use crate::explore::Plan;
use crate::lang::OpId;
use crate::model::relations::{Catalogue, Evidence, Family, Relation};
use crate::model::{
    Binder, Binding, Claim, Compared, Contents, Discipline, Ending, Flaw, Metamorphic, Naming, Ports, Primitives,
    Violation,
};

#[derive(Clone)]
pub enum Test {
    Law { binding: Binding, discipline: Discipline, ignores_order: bool },
    Metamorphic(Metamorphic),
    Relation { relation: Box<Relation>, ignores_order: bool },
}

#[derive(Clone, PartialEq)]
pub enum Standing {
    Counted,
    /// A call of these classes must meet it. Of a hundred calls, `support` did while it was counted.
    Enforced {
        classes: Vec<Class>,
        support: u32,
        /// Whether it is so surely meant that a call which breaks it may be a finding.
        is_sure: bool,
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

pub struct Expectations<'a> {
    pub catalogue: Catalogue<'a>,
    /// Set once the laws are chosen, if something reads the contents.
    pub primitives: Option<Primitives>,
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

/// What is known of a call that has broken an expectation, and of its run.
pub struct Circumstances<'c> {
    pub ending: &'c Ending,
    /// Whether an earlier call did something that no law accounts for, or that the contents do not show.
    pub has_history: bool,
    /// Whether the call only reads a value with one item.
    pub is_simplest_reading: bool,
    /// The operations that the run has given text that is empty, or has more than letters and digits.
    pub odd_texts: &'c [OpId],
}

/// What comes of a call that has broken an expectation.
pub enum Ruling {
    Violation(Box<Violation>),
    /// It does what the module's own primitives would. Nothing more is asked of it.
    Habit,
    Nothing,
}

impl<'a> Expectations<'a> {
    /// `free` are the operations that may be called with any arguments.
    pub fn draft(plan: &'a Plan<'a>, free: &[OpId], contents: Option<Contents>) -> Self {
        let catalogue = Catalogue::new(plan, free, contents.as_ref());
        let (item, readers) =
            contents.as_ref().map_or((&[][..], &[][..]), |contents| (&contents.columns, &contents.others));
        let expected = |op: OpId| {
            let ports = Ports::of(plan, op, item, readers);
            let mut tests = Vec::new();
            if plan.operations.contains(&op) {
                tests.extend(contents.iter().flat_map(|contents| laws(plan, op, &ports, contents)));
                tests.extend(Metamorphic::candidates(plan, op, &ports).into_iter().map(Test::Metamorphic));
                let test = |relation| Test::Relation { relation: Box::new(relation), ignores_order: false };
                tests.extend(catalogue.relations(op).into_iter().map(test));
            }
            Expected {
                ports,
                expectations: tests.into_iter().map(|test| Expectation { test, standing: Standing::Counted }).collect(),
            }
        };
        let of = (0..plan.signature.operations.len()).map(expected).collect();
        Self { catalogue, primitives: None, contents, discipline: Discipline::Unknown, is_bounded: false, of }
    }

    /// Drops the relations that blame these operations at the calls of others, where they would hide what else is wrong.
    pub fn retire(&mut self, culprits: &[OpId]) {
        for (op, expected) in self.of.iter_mut().enumerate() {
            let is_spent = |one: &Expectation| matches!(&one.test, Test::Relation { relation, .. } if relation.culprit != op && culprits.contains(&relation.culprit));
            expected.expectations.retain(|one| !is_spent(one));
        }
    }

    /// The law that an operation is held to.
    pub fn law(&self, op: OpId) -> Option<&Binding> {
        self.of.get(op)?.expectations.first()?.test.binding(self.discipline)
    }

    /// Whether a call of `op` that has broken this expectation contradicts the module's other calls.
    fn contradicts(
        &self,
        judge: &Judge,
        op: OpId,
        test: &Test,
        (flaw, claim): &(Flaw, Claim),
        known: &Circumstances<'_>,
    ) -> bool {
        let is_deliberate = matches!(known.ending, Ending::Raised(exception) if exception != "Not_found");
        let has_history = || judge.fires(Rule::HiddenHistory, known.has_history);
        match test {
            // What a reader says of one item is what it means.
            Test::Law { .. } if known.is_simplest_reading && matches!(claim, Claim::Shows { .. }) => false,
            Test::Law { .. } => !is_deliberate && !matches!(claim, Claim::Declines) && !has_history(),
            Test::Metamorphic(Metamorphic::Coheres(_)) => self.law(op).is_some() && !has_history(),
            Test::Metamorphic(Metamorphic::Answers) => matches!(known.ending, Ending::Slipped(_)),
            Test::Metamorphic(_) => true,
            Test::Relation { relation, .. } => {
                let is_doubtful =
                    relation.family == Family::RoundTrip && known.odd_texts.iter().any(|&op| op != relation.culprit);
                // A value such as infinity may have no way back, and the module then says so.
                let is_refused = relation.family == Family::Inverse
                    && matches!(claim, Claim::Agrees { evidence: Evidence::Declines(_), .. });
                !is_refused && *flaw != Flaw::Loss && !judge.fires(Rule::DoubtfulArgument, is_doubtful)
            }
        }
    }

    /// What a call of `op` amounts to, if it fared so by this expectation. `can_hold` says whether the module's primitives
    /// can build all that a law presumes.
    pub fn ruling(
        &self,
        judge: &Judge,
        (plan, op): (&Plan<'_>, OpId),
        expectation: &Expectation,
        compared: Compared,
        known: &Circumstances<'_>,
        can_hold: impl FnOnce(&Binding) -> bool,
    ) -> Ruling {
        let (Standing::Enforced { classes, support, is_sure }, Some(broken)) =
            (&expectation.standing, compared.violation)
        else {
            return Ruling::Nothing;
        };
        let is_unordered =
            matches!(expectation.test, Test::Relation { ignores_order: true, .. }) && broken.0 == Flaw::Order;
        if !classes.contains(&compared.class) || is_unordered {
            return Ruling::Nothing;
        } else if self.is_bounded && broken.0 == Flaw::Short {
            return Ruling::Habit;
        }
        let (expected, culprit, is_habit) = match &expectation.test {
            Test::Metamorphic(check) => (check.says(plan), None, false),
            Test::Relation { relation, .. } => (relation.breach.clone(), Some(relation.culprit), false),
            Test::Law { binding, .. } => (
                binding.law.says.to_owned(),
                None,
                judge.fires(Rule::OwnPrimitives, broken.0 != Flaw::Multiplied && !can_hold(binding)),
            ),
        };
        // An operation with no telling name may be a parser, for which punctuation is syntax.
        let is_unnamed = matches!(&expectation.test, Test::Law { binding, .. } if binding.naming == Naming::Unnamed);
        if judge.fires(Rule::DoubtfulArgument, is_unnamed && known.odd_texts.contains(&op)) {
            return Ruling::Habit;
        }
        // The primitives themselves are asked about, so that a fault of theirs is not passed over.
        if is_habit && self.primitives.as_ref().is_some_and(|primitives| !primitives.is_judge_of_itself(op)) {
            return Ruling::Habit;
        }
        let is_question = !is_sure && broken.0 != Flaw::Multiplied
            || is_habit
            || !self.contradicts(judge, op, &expectation.test, &broken, known);
        Ruling::Violation(Box::new(Violation { expected, claim: broken.1, support: *support, culprit, is_question }))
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
