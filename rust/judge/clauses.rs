//! The standard that clauses are held to where there is no specification, and how it tightens as a search goes on.

use std::cell::Cell;
use std::rc::Rc;

use super::census::Census;
use super::evidence::{Caution, PoolScales};
use super::forms::{is_sign, orders_two_fields};
use super::limits::{MAX_ARBITRARY, MAX_CLAUSES};
use super::record::{About, Decided, Judge};
use super::rules::Rule;
use super::shortfalls::is_thin;
use crate::code::Grounds;
use crate::explore::Explorer;
use crate::lang::{Clause, Counterexample, Description, Harm, Heap, Invariant, Signature, Symptom, Value};
use crate::synth::{Considered, Evidence, Scales, Standard};

/// What is taken as a reason for a clause that needs one.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reasons {
    Any,
    /// Only that another clause depends on it.
    Dependence,
    None,
}

pub struct ClauseStandard<'a> {
    judge: &'a Judge,
    signature: &'a Signature,
    grounds: &'a Grounds,
    caution: Cell<Caution>,
    reasons: Cell<Reasons>,
}

impl<'a> ClauseStandard<'a> {
    pub fn new(judge: &'a Judge, signature: &'a Signature, grounds: &'a Grounds) -> Self {
        Self { judge, signature, grounds, caution: Cell::new(Caution::Usual), reasons: Cell::new(Reasons::Any) }
    }

    /// Lets only the surest clauses in, if nothing shows that this pool can stand for all values.
    pub fn look_at_pool(&self, description: &Description, explorer: &Explorer<'_>) {
        let is_in_doubt = self.grounds.is_uncounted
            || self.grounds.is_mostly_unrun
            || is_thin(explorer)
            || description.has_made_up_container();
        if self.judge.fires(Rule::SurestOnly, is_in_doubt) {
            self.caution.set(Caution::Sturdy);
        }
    }

    pub fn trusts_pool(&self) -> bool {
        self.caution.get() == Caution::Usual
    }

    /// Lets fewer clauses in from now on. Says whether that was possible.
    pub fn grow_cautious(&self) -> bool {
        self.caution.set(match self.caution.get() {
            Caution::Usual => Caution::Sturdy,
            Caution::Sturdy => Caution::Equations,
            Caution::Equations => Caution::Total,
            Caution::Total => return false,
        });
        true
    }

    /// Takes anything as a reason again, since the pool is new.
    pub fn start_again(&self) {
        self.reasons.set(Reasons::Any);
    }
}

impl Standard for ClauseStandard<'_> {
    fn scales(&self, heap: &Heap, positives: &[Value]) -> Box<dyn Scales + '_> {
        let census = Census::take(self.signature, heap, positives);
        Box::new(PoolScales { judge: self.judge, grounds: self.grounds, census, caution: self.caution.get() })
    }

    fn is_reason(&self, negative: &Counterexample) -> bool {
        match self.reasons.get() {
            Reasons::Any => {
                let is_odd_result = negative.harm == Harm::Misbehaviour(Symptom::Differs);
                negative.harm != Harm::NearMiss && !self.judge.fires(Rule::OddResult, is_odd_result)
            }
            Reasons::Dependence => !negative.is_soft(),
            Reasons::None => false,
        }
    }

    fn grows_wary(&self, reasoned: &[&Clause]) -> bool {
        // Cursors come in chains, and an order between two of them has no number that could be made to fit.
        let arbitrary = reasoned.iter().filter(|clause| !orders_two_fields(clause)).count();
        let are_too_many = || self.judge.fires(Rule::TooManyReasons, arbitrary > MAX_ARBITRARY);
        self.reasons.set(match self.reasons.get() {
            Reasons::Any if are_too_many() => Reasons::Dependence,
            Reasons::Dependence if are_too_many() => Reasons::None,
            _ => return false,
        });
        true
    }
}

/// How sure a clause is, the surest least, if it is sure enough to stay in an answer that has too many.
fn doubt(considered: &Considered) -> Option<u8> {
    match considered.weight.evidence {
        Evidence::Ample if considered.weight.is_sturdy => Some(0),
        Evidence::Ample if is_sign(&considered.clause) => Some(1),
        _ => None,
    }
}

/// The clauses of an answer that are the module's own. The search has assumed the others.
pub fn said(answer: &Invariant, considered: &[Considered]) -> Invariant {
    let is_said =
        |clause: &&Rc<Clause>| !considered.iter().any(|known| known.weight.is_unsaid && known.clause == **clause);
    Invariant { clauses: answer.clauses.iter().filter(is_said).cloned().collect() }
}

/// The surest clauses of a candidate that no property asked for, if it has too many. So many are likely to describe the pool.
pub fn surest(judge: &Judge, candidate: &Invariant, considered: Vec<Considered>) -> Option<Invariant> {
    if !judge.fires(Rule::TooManyClauses, said(candidate, &considered).variety() > MAX_CLAUSES) {
        return None;
    }
    let own = considered
        .into_iter()
        .filter(|considered| candidate.clauses.contains(&considered.clause) && !considered.weight.is_unsaid);
    let mut sure: Vec<(u8, Rc<Clause>)> =
        own.filter_map(|considered| Some((doubt(&considered)?, considered.clause))).collect();
    sure.sort_by_key(|(doubt, _)| *doubt);
    Some(Invariant { clauses: sure.into_iter().take(MAX_CLAUSES).map(|(_, clause)| clause).collect() })
}

/// Notes what became of each clause that was mined, and of each in the answer, unless a rule has put it in by name.
pub fn record_clauses(judge: &Judge, answer: &Invariant, considered: Vec<Considered>) {
    let earlier = judge.decisions();
    let was_put_in = |clause: &Rc<Clause>| {
        let is_about_it = |about: &About| matches!(about, About::Clause(known) if known == clause);
        earlier.iter().any(|known| known.outcome == Decided::Kept && is_about_it(&known.about))
    };
    for clause in answer.clauses.iter().filter(|clause| !was_put_in(clause)) {
        judge.decide(About::Clause(clause.clone()), Decided::In, None);
    }
    for Considered { clause, weight, is_refuted, is_standing, is_allowed } in considered {
        let rule = weight.rule.and_then(Rule::numbered);
        let (outcome, rule) = match weight.evidence {
            _ if answer.clauses.contains(&clause) || was_put_in(&clause) => continue,
            _ if is_refuted => (Decided::Refuted, None),
            _ if weight.is_unsaid => (Decided::Unsaid, Some(Rule::HeldContainer)),
            Evidence::None => (Decided::Barred, rule),
            _ if !is_allowed => (Decided::Barred, Some(Rule::TooManyClauses)),
            _ if !is_standing => (Decided::NotInductive, None),
            Evidence::NeedsReason => (Decided::LacksReason, rule),
            Evidence::Ample => (Decided::Implied, None),
        };
        judge.decide(About::Clause(clause), outcome, rule);
    }
}
