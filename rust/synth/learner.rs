//! The fold synthesizer: learns clauses from the positives, then covers the negatives with them.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cover::{Offer, cover};

use super::grammar::Richness;
use super::measures::measures;
use super::miner::{Mined, Miner};
use super::problem::Problem;
use super::scope::Scopes;
use super::standard::{Evidence, Standard, Weight};
use super::{Running, Synthesizer};
use crate::lang::{
    Anchor, Clause, Evaluator, Examples, Harm, Heap, Invariant, Layout, Oracle, SHARES, Signature, Term, Value,
};

/// What any clause costs, so that one is preferred to two of half its size.
const CLAUSE_COST: u32 = 2;
/// What a clause that needs a reason costs besides, so that it is chosen only where no other will do.
const ARBITRARY_COST: u32 = 30;
/// How many next-best answers go to the cache of results.
const ALTERNATIVES: usize = 2;

struct Candidate {
    clause: Rc<Clause>,
    cost: u32,
    weight: Weight,
    /// Its verdict on each of the learner's `values` so far.
    accepts: Vec<bool>,
    /// How many positives it has been checked against, or `None` once one has refuted it.
    checked: Option<usize>,
}

/// A clause of the latest mining, and what has become of it.
pub struct Considered {
    pub clause: Rc<Clause>,
    pub weight: Weight,
    /// Whether a positive has refuted it, or it was taken back.
    pub is_refuted: bool,
    /// Whether the negatives have left it standing.
    pub is_standing: bool,
    pub is_allowed: bool,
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
    /// The only clauses that may go in, if there is such a list.
    allowed: Option<Invariant>,
    /// Positives that refuted a clause which the sample had borne out.
    pub refuters: Vec<Value>,
    values: Vec<Value>,
    positions: FxHashMap<Value, usize>,
}

impl<'a> Learner<'a> {
    /// With a `standard` it looks for every clause that has enough evidence, and the whole grammar is in play from the
    /// start. With none it looks for what a specification needs.
    pub fn new(
        signature: &'a Signature,
        layout: &'a Layout,
        oracle: Box<dyn Oracle + 'a>,
        running: Running<'a>,
        standard: Option<&'a dyn Standard>,
    ) -> Self {
        Self {
            miner: Miner {
                scopes: Scopes { signature, layout },
                measures: measures(signature, layout),
                running,
                standard,
            },
            evaluator: Evaluator::new(layout, oracle),
            richness: if standard.is_some() { Richness::Calls } else { Richness::Plain },
            candidates: Vec::new(),
            index: FxHashMap::default(),
            mined: Vec::new(),
            mined_from: None,
            standing: Vec::new(),
            kept: Invariant::default(),
            allowed: None,
            refuters: Vec::new(),
            values: Vec::new(),
            positions: FxHashMap::default(),
        }
    }

    pub fn is_strongest(&self) -> bool {
        self.miner.standard.is_some()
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
            weight: Weight::default(),
        });
        for Mined { clause, penalty, mut weight } in clauses.into_iter().chain(kept).collect::<Vec<_>>() {
            let penalty = penalty + if weight.evidence == Evidence::Ample { 0 } else { ARBITRARY_COST };
            let cost = clause.body.cost() + penalty + CLAUSE_COST;
            let clause = Rc::new(clause);
            if self.kept.clauses.contains(&clause) {
                weight = Weight { is_sturdy: weight.is_sturdy, ..Weight::default() };
            }
            let index = *self.index.entry(clause.clone()).or_insert(self.candidates.len());
            if index == self.candidates.len() {
                self.candidates.push(Candidate { clause, cost, weight, accepts: Vec::new(), checked: Some(0) });
            }
            let known = &mut self.candidates[index];
            known.cost = cost;
            known.weight = Weight { is_sturdy: known.weight.is_sturdy, ..weight };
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

    /// The clauses that these values bear out with ample evidence.
    pub fn borne_out(&mut self, heap: &Heap, values: &[Value]) -> Vec<Rc<Clause>> {
        let mined = self.miner.mine(&mut self.evaluator, heap, values, Richness::Calls).into_iter();
        mined.filter(|mined| mined.weight.evidence == Evidence::Ample).map(|mined| Rc::new(mined.clause)).collect()
    }

    fn position(&mut self, value: Value) -> usize {
        *self.positions.entry(value).or_insert_with(|| {
            self.values.push(value);
            self.values.len() - 1
        })
    }

    /// Brings the verdicts of the mined candidates up to date. Those that are as far behind are judged together.
    fn judge_values(&mut self, heap: &Heap) {
        let mut behind = self.mined.clone();
        let judged = |index: usize| self.candidates[index].accepts.len();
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
        let is_reason = |negative| self.miner.standard.is_none_or(|standard| standard.is_reason(negative));
        let reasons: Vec<bool> = examples.negatives.iter().map(is_reason).collect();
        let counts = |c: &Candidate, n: usize| c.weight.evidence == Evidence::Ample || reasons[n];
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
        let start = behind.iter().map(checked).min().unwrap_or(0);
        let known = self.refuters.len();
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
                let Candidate { clause, checked, weight, .. } = &self.candidates[self.mined[*position]];
                checked.is_some()
                    && weight.evidence != Evidence::None
                    && self.allows(clause)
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

    /// Whether the standard has come to take fewer things as reasons, since this answer leans on them too much.
    fn grows_wary(&self, answer: &[usize]) -> bool {
        let chosen = answer.iter().map(|&position| &self.candidates[self.mined[position]]);
        let reasoned = chosen.filter(|candidate| candidate.weight.evidence != Evidence::Ample);
        let reasoned: Vec<&Clause> = reasoned.map(|candidate| &*candidate.clause).collect();
        self.miner.standard.is_some_and(|standard| standard.grows_wary(&reasoned))
    }

    fn allows(&self, clause: &Rc<Clause>) -> bool {
        self.allowed.as_ref().is_none_or(|allowed| allowed.clauses.contains(clause))
            || self.kept.clauses.contains(clause)
    }

    /// Forgets the positives, and from now on offers these clauses too.
    pub fn start_again(&mut self, kept: &Invariant) {
        self.kept = kept.clone();
        self.mined_from = None;
        self.refuters.clear();
        self.allowed = None;
        self.candidates.iter_mut().for_each(|candidate| candidate.checked = Some(0));
    }

    /// Never offers this clause again.
    pub fn retract(&mut self, clause: &Rc<Clause>) {
        if let Some(&index) = self.index.get(clause) {
            self.candidates[index].checked = None;
        }
    }

    /// Weighs every clause again, since the standard has changed.
    pub fn reconsider(&mut self) {
        self.mined_from = None;
    }

    /// From now on offers no clause but these, and those that it has been told to keep. Says whether this is the first such list.
    pub fn confine_to(&mut self, allowed: Invariant) -> bool {
        self.allowed.replace(allowed).is_none()
    }

    /// The clauses that lack evidence, the plainest first, and that no call from values that `answer` accepts has broken.
    pub fn observed(&mut self, heap: &Heap, examples: &Examples, answer: &Invariant) -> Invariant {
        let problem = self.problem(heap, examples);
        let candidate = |position: usize| &self.candidates[self.mined[position]];
        let (mut left, _) = problem
            .inductive((0..self.mined.len()).filter(|&position| candidate(position).checked.is_some()).collect());
        left.retain(|&position| {
            candidate(position).weight.evidence != Evidence::Ample
                && !candidate(position).weight.is_unsaid
                && !answer.clauses.contains(&candidate(position).clause)
        });
        left.sort_by_key(|&position| candidate(position).cost);
        Invariant { clauses: left.into_iter().map(|position| candidate(position).clause.clone()).collect() }
    }

    /// Every clause of the latest mining, the plainest first.
    pub fn considered(&self) -> Vec<Considered> {
        let mut indices = self.mined.clone();
        indices.sort_by_key(|&index| self.candidates[index].cost);
        let consider = |index: usize| {
            let Candidate { clause, weight, checked, .. } = &self.candidates[index];
            Considered {
                clause: clause.clone(),
                weight: *weight,
                is_refuted: checked.is_none(),
                is_standing: self.standing.contains(&index),
                is_allowed: self.allows(clause),
            }
        };
        indices.into_iter().map(consider).collect()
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
                if self.grows_wary(&best) {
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
            self.standing.iter().copied().filter(|&index| self.candidates[index].weight.evidence == Evidence::Ample),
        )
    }
}
