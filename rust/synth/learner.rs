//! The fold synthesizer: learns clauses from the positives, then covers the negatives with them.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cover::{Offer, cover};
use super::evidence::{Caution, Evidence};
use super::grammar::Richness;
use super::measures::measures;
use super::miner::{Mined, Miner};
use super::problem::Problem;
use super::scope::Scopes;
use super::{Running, Synthesizer};
use crate::lang::{
    Anchor, Clause, Evaluator, Examples, Harm, Heap, Invariant, Layout, Oracle, Relation, SHARES, Signature, Symptom,
    Term, Value,
};

/// What any clause costs, so that one is preferred to two of half its size.
const CLAUSE_COST: u32 = 2;
/// What a clause that needs a reason costs besides, so that it is chosen only where no other will do.
const ARBITRARY_COST: u32 = 30;
/// The most such clauses in one answer.
const MAX_ARBITRARY: usize = 2;
/// The most clauses that are reported as only observed.
const MAX_OBSERVED: usize = 60;
/// How many next-best answers go to the cache of results.
const ALTERNATIVES: usize = 2;

struct Candidate {
    clause: Rc<Clause>,
    cost: u32,
    evidence: Evidence,
    is_sturdy: bool,
    /// Its verdict on each of the learner's `values` so far.
    accepts: Vec<bool>,
    /// How many positives it has been checked against, or `None` once one has refuted it.
    checked: Option<usize>,
}

pub struct Learner<'a> {
    miner: Miner<'a>,
    evaluator: Evaluator<'a>,
    richness: Richness,
    candidates: Vec<Candidate>,
    index: FxHashMap<Rc<Clause>, usize>,
    /// The candidates of the latest mining, and the positives and richness that it had.
    mined: Vec<usize>,
    mined_from: Option<(usize, Richness)>,
    /// The candidates that the negatives have left standing.
    standing: Vec<usize>,
    /// Clauses that are on offer whatever the grammar finds.
    kept: Invariant,
    reasons: Reasons,
    /// Positives that refuted a clause which the sample had borne out.
    pub refuters: Vec<Value>,
    values: Vec<Value>,
    positions: FxHashMap<Value, usize>,
}

/// What is taken as a reason for a clause that needs one.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reasons {
    Any,
    /// Only that another clause depends on it. Where some sick value is beyond the grammar, a chance clause would be
    /// credited with excluding others like it.
    Dependence,
    /// Nothing, since so many were called for that they can only be propping each other up.
    None,
}

/// Whether the clause says that a field of the whole value is no less than 0, or is within some length.
fn bounds_a_size(clause: &Clause) -> bool {
    let Clause { anchor: Anchor::Root, body: Term::Compare(relation, field, bound) } = clause else { return false };
    field.place().is_some()
        && matches!((relation, &**bound), (Relation::Ge, Term::Int(0)) | (Relation::Le, Term::Length(_)))
}

impl<'a> Learner<'a> {
    /// With a `caution` it looks for every clause that has enough evidence, and the whole grammar is in play from the
    /// start. With none it looks for what a specification needs.
    pub fn new(
        signature: &'a Signature,
        layout: &'a Layout,
        oracle: Box<dyn Oracle + 'a>,
        running: Running<'a>,
        caution: Option<Caution>,
    ) -> Self {
        Self {
            miner: Miner {
                scopes: Scopes { signature, layout },
                measures: measures(signature, layout),
                running,
                caution,
            },
            evaluator: Evaluator::new(layout, oracle),
            richness: if caution.is_some() { Richness::Calls } else { Richness::Plain },
            candidates: Vec::new(),
            index: FxHashMap::default(),
            mined: Vec::new(),
            mined_from: None,
            standing: Vec::new(),
            kept: Invariant::default(),
            reasons: Reasons::Any,
            refuters: Vec::new(),
            values: Vec::new(),
            positions: FxHashMap::default(),
        }
    }

    pub fn is_strongest(&self) -> bool {
        self.miner.caution.is_some()
    }

    fn mine(&mut self, heap: &Heap, positives: &[Value]) {
        if self.mined_from.replace((positives.len(), self.richness)) == Some((positives.len(), self.richness)) {
            return;
        }
        let clauses = self.miner.mine(&mut self.evaluator, heap, positives, self.richness);
        self.mined.clear();
        let kept = self.kept.clauses.iter().map(|clause| Mined {
            clause: (**clause).clone(),
            penalty: 0,
            evidence: Evidence::Ample,
            is_sturdy: false,
        });
        for Mined { clause, penalty, evidence, is_sturdy } in clauses.into_iter().chain(kept).collect::<Vec<_>>() {
            let penalty = penalty + if evidence == Evidence::Ample { 0 } else { ARBITRARY_COST };
            let (cost, clause) = (clause.body.cost() + penalty + CLAUSE_COST, Rc::new(clause));
            let evidence = if self.kept.clauses.contains(&clause) { Evidence::Ample } else { evidence };
            let index = *self.index.entry(clause.clone()).or_insert(self.candidates.len());
            if index == self.candidates.len() {
                self.candidates.push(Candidate {
                    clause,
                    cost,
                    evidence,
                    is_sturdy,
                    accepts: Vec::new(),
                    checked: Some(0),
                });
            }
            (self.candidates[index].cost, self.candidates[index].evidence) = (cost, evidence);
            if !self.mined.contains(&index) {
                self.mined.push(index);
            }
        }
    }

    /// Plain clauses that are true of most of the values of one of these samples, each once.
    pub fn suspects(&mut self, heap: &Heap, samples: [&[Value]; SHARES]) -> Vec<Rc<Clause>> {
        let Self { miner, evaluator, .. } = self;
        let is_shared = samples.iter().all(|sample| !sample.is_empty());
        let of_share =
            |evaluator: &mut Evaluator<'_>, share: usize| miner.suspects(evaluator, heap, samples[share], &|| true);
        let found = is_shared.then(|| evaluator.in_parallel(of_share)).flatten().unwrap_or_else(|| {
            evaluator.settled(heap, |evaluator, heap| {
                samples.map(|sample| miner.suspects(evaluator, heap, sample, miner.running)).into()
            })
        });
        let mut seen = FxHashSet::default();
        found.into_iter().flatten().map(Rc::new).filter(|clause| seen.insert(clause.clone())).collect()
    }

    fn position(&mut self, value: Value) -> usize {
        *self.positions.entry(value).or_insert_with(|| {
            self.values.push(value);
            self.values.len() - 1
        })
    }

    /// Brings the verdicts of the mined candidates up to date. Those that are as far behind are judged together.
    fn judge_values(&mut self, heap: &Heap) {
        let (mut behind, judged) = (self.mined.clone(), |index: usize| self.candidates[index].accepts.len());
        behind.sort_by_key(|&index| judged(index));
        let groups: Vec<&[usize]> = behind.chunk_by(|&a, &b| judged(a) == judged(b)).collect();
        for group in groups {
            let clauses: Vec<_> = group.iter().map(|&index| self.candidates[index].clause.clone()).collect();
            let start = self.candidates[group[0]].accepts.len();
            let violators = self.evaluator.violators(heap, &clauses, &self.values[start..], usize::MAX);
            for (&index, violators) in std::iter::zip(group, violators) {
                let accepts = &mut self.candidates[index].accepts;
                accepts.resize(self.values.len(), true);
                violators.into_iter().for_each(|position| accepts[start + position] = false);
            }
        }
    }

    fn problem(&mut self, heap: &Heap, examples: &Examples) -> Problem {
        let count = examples.negatives.len();
        let mut rows = Vec::new();
        for negative in &examples.negatives {
            let inputs: Vec<usize> = negative.inputs.iter().map(|&input| self.position(input)).collect();
            rows.push((
                inputs,
                if let Harm::Produced(output) = negative.harm { Some(self.position(output)) } else { None },
            ));
        }
        self.judge_values(heap);
        let set = |test: &dyn Fn(usize) -> bool| {
            let mut set = FixedBitSet::with_capacity(count);
            set.extend((0..count).filter(|&negative| test(negative)));
            set
        };
        let mined = || self.mined.iter().map(|&index| &self.candidates[index]);
        // A near miss is no reason for a clause that needs one.
        let counts = |c: &Candidate, n: usize| match self.reasons {
            _ if c.evidence == Evidence::Ample => true,
            // One odd result may have any cause. The clause is put to a test of its own at the end.
            Reasons::Any => {
                !matches!(examples.negatives[n].harm, Harm::NearMiss | Harm::Misbehaviour(Symptom::Differs))
            }
            Reasons::Dependence => !examples.negatives[n].is_soft(),
            Reasons::None => false,
        };
        Problem {
            offers: mined()
                .map(|c| Offer {
                    cost: c.cost,
                    rejects: set(&|n| counts(c, n) && rows[n].0.iter().any(|&input| !c.accepts[input])),
                })
                .collect(),
            rejects: mined().map(|c| set(&|n| rows[n].0.iter().any(|&input| !c.accepts[input]))).collect(),
            breaks: mined().map(|c| set(&|n| rows[n].1.is_some_and(|output| !c.accepts[output]))).collect(),
            unconditional: set(&|n| rows[n].1.is_none()),
            soft: set(&|n| examples.negatives[n].is_soft()),
        }
    }

    /// Whether the positives bear out all of these candidates, which mining saw only a sample of.
    fn validate(&mut self, heap: &Heap, positives: &[Value], chosen: &[usize]) -> bool {
        let checked = |index: &usize| self.candidates[*index].checked.unwrap_or(0).min(positives.len());
        let mut behind: Vec<usize> = chosen.iter().map(|&position| self.mined[position]).collect();
        behind.retain(|index| checked(index) < positives.len());
        let (start, known) = (behind.iter().map(checked).min().unwrap_or(0), self.refuters.len());
        let clauses: Vec<_> = behind.iter().map(|&index| self.candidates[index].clause.clone()).collect();
        for (index, refuter) in std::iter::zip(behind, self.evaluator.violators(heap, &clauses, &positives[start..], 1))
        {
            self.candidates[index].checked = refuter.is_empty().then_some(positives.len());
            self.refuters.extend(refuter.into_iter().map(|position| positives[start + position]));
        }
        self.refuters.len() == known
    }

    /// The cheapest answer without the candidate at `banned`, as positions in `mined`.
    fn solve(
        &mut self,
        heap: &Heap,
        examples: &Examples,
        problem: &Problem,
        banned: Option<usize>,
    ) -> Option<Vec<usize>> {
        let is_final = self.richness == Richness::Calls;
        while (self.miner.running)() {
            let is_usable = |position: &usize| {
                let Candidate { clause, checked, evidence, .. } = &self.candidates[self.mined[*position]];
                checked.is_some()
                    && *evidence != Evidence::None
                    && Some(*position) != banned
                    && self.evaluator.can_run(clause)
            };
            let all: Vec<usize> = (0..self.mined.len()).filter(is_usable).collect();
            let (usable, rejected) = problem.inductive(all);
            let mut missed = problem.unconditional.difference(&rejected);
            // A richer grammar may reject what this one has to accept.
            if missed.any(|negative| !problem.soft.contains(negative) || !is_final) {
                return None;
            }
            let mut wanted = problem.unconditional.clone();
            let chosen = loop {
                let chosen = cover(&problem.offers, &usable, &wanted);
                let active = chosen.iter().fold(wanted.clone(), |all, &position| &all | &problem.breaks[position]);
                if active == std::mem::replace(&mut wanted, active.clone()) {
                    break problem.without_implied(chosen, &wanted);
                }
            };
            if self.validate(heap, examples.positives(), &chosen) {
                if banned.is_none() {
                    self.standing = usable.iter().map(|&position| self.mined[position]).collect();
                }
                return Some(chosen);
            }
        }
        None
    }

    /// Takes fewer things as reasons if this answer leans on them too much, and says whether it does.
    fn grow_wary(&mut self, examples: &Examples, problem: &Problem, answer: &[usize]) -> bool {
        let arbitrary = answer
            .iter()
            .filter(|&&position| self.candidates[self.mined[position]].evidence != Evidence::Ample)
            .count();
        let is_rejected =
            |negative: usize| answer.iter().any(|&position| problem.offers[position].rejects.contains(negative));
        let has_survivor =
            examples.negatives.iter().enumerate().any(|(index, found)| found.is_sickness() && !is_rejected(index));
        self.reasons = match self.reasons {
            Reasons::Any if arbitrary > MAX_ARBITRARY || arbitrary > 0 && has_survivor => Reasons::Dependence,
            Reasons::Dependence if arbitrary > MAX_ARBITRARY => Reasons::None,
            _ => return false,
        };
        true
    }

    /// Forgets the positives, and from now on offers these clauses too.
    pub fn start_again(&mut self, kept: &Invariant) {
        (self.kept, self.mined_from, self.reasons, self.refuters) = (kept.clone(), None, Reasons::Any, Vec::new());
        self.candidates.iter_mut().for_each(|candidate| candidate.checked = Some(0));
    }

    /// From now on asks no further reason for these clauses.
    pub fn insist_on(&mut self, clauses: &Invariant) {
        (self.kept, self.mined_from) = (self.kept.and(clauses), None);
    }

    /// Whether a reason is all that this clause lacks.
    pub fn awaits_reason(&self, clause: &Rc<Clause>) -> bool {
        self.index.get(clause).is_some_and(|&index| self.candidates[index].evidence == Evidence::NeedsReason)
    }

    /// Never offers this clause again.
    pub fn retract(&mut self, clause: &Rc<Clause>) {
        if let Some(&index) = self.index.get(clause) {
            self.candidates[index].checked = None;
        }
    }

    /// Lets fewer clauses in from now on. Says whether that was possible.
    pub fn grow_cautious(&mut self) -> bool {
        let next = match self.miner.caution {
            Some(Caution::Usual) => Caution::Sturdy,
            Some(Caution::Sturdy) => Caution::Equations,
            Some(Caution::Equations) => Caution::Total,
            _ => return false,
        };
        (self.miner.caution, self.mined_from) = (Some(next), None);
        true
    }

    /// The plainest clauses that lack evidence, and that no call from values that `answer` accepts has broken.
    pub fn observed(&mut self, heap: &Heap, examples: &Examples, answer: &Invariant) -> Invariant {
        let problem = self.problem(heap, examples);
        let candidate = |position: usize| &self.candidates[self.mined[position]];
        let (mut left, _) = problem
            .inductive((0..self.mined.len()).filter(|&position| candidate(position).checked.is_some()).collect());
        left.retain(|&position| {
            candidate(position).evidence != Evidence::Ample && !answer.clauses.contains(&candidate(position).clause)
        });
        left.sort_by_key(|&position| candidate(position).cost);
        Invariant {
            clauses: left.into_iter().take(MAX_OBSERVED).map(|position| candidate(position).clause.clone()).collect(),
        }
    }

    /// The plainest sturdy clauses and bounds on sizes that are true of the positives, and that had to go since they are not inductive.
    pub fn unproved(&self) -> Invariant {
        let mut dropped: Vec<&Candidate> = self
            .mined
            .iter()
            .filter(|index| !self.standing.contains(index))
            .map(|&index| &self.candidates[index])
            .collect();
        dropped.retain(|candidate| {
            (candidate.is_sturdy || bounds_a_size(&candidate.clause))
                && candidate.evidence == Evidence::Ample
                && candidate.checked.is_some()
        });
        dropped.sort_by_key(|candidate| candidate.cost);
        Invariant {
            clauses: dropped.into_iter().take(MAX_OBSERVED).map(|candidate| candidate.clause.clone()).collect(),
        }
    }

    fn invariant(&self, indices: impl Iterator<Item = usize>) -> Invariant {
        let mut clauses: Vec<_> = indices.map(|index| self.candidates[index].clause.clone()).collect();
        // Calls go last, where the other clauses have vouched for their arguments.
        clauses.sort_by_key(|clause| (clause.anchor, self.miner.scopes.signature.is_partial(&clause.body)));
        Invariant { clauses }
    }
}

impl Synthesizer for Learner<'_> {
    fn synthesize(&mut self, heap: &mut Heap, examples: &Examples) -> Vec<Invariant> {
        if examples.negatives.is_empty() && !self.is_strongest() {
            return vec![Invariant::default()];
        }
        if examples.positives().is_empty() {
            return vec![Invariant {
                clauses: vec![Rc::new(Clause { anchor: Anchor::Root, body: Term::Bool(false) })],
            }];
        }
        loop {
            self.mine(heap, examples.positives());
            let problem = self.problem(heap, examples);
            if let Some(best) = self.solve(heap, examples, &problem, None) {
                if self.is_strongest() && self.grow_wary(examples, &problem, &best) {
                    continue;
                }
                let bans = best.iter().rev().take(if self.is_strongest() { 0 } else { ALTERNATIVES });
                let others: Vec<_> =
                    bans.filter_map(|&banned| self.solve(heap, examples, &problem, Some(banned))).collect();
                let answer =
                    |chosen: Vec<usize>| self.invariant(chosen.into_iter().map(|position| self.mined[position]));
                return std::iter::once(best).chain(others).map(answer).collect();
            }
            self.richness = match self.richness {
                Richness::Plain => Richness::Guards,
                Richness::Guards => Richness::Calls,
                Richness::Calls => return Vec::new(),
            };
        }
    }

    fn strongest(&self) -> Invariant {
        self.invariant(
            self.standing.iter().copied().filter(|&index| self.candidates[index].evidence == Evidence::Ample),
        )
    }
}
