//! A *suspect* is a clause that most reachable values satisfy, and some do not. This picks those that are worth a look.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::forms::{arranges_keys, is_cheap, is_deliberate, limits_length};
use super::laboratory::Laboratory;
use super::ledger::Hypothesis;
use super::limits::{
    MAX_MAKERS, MAX_PROPOSED, RARE_ODDS, SAMPLE_BLOCKS, SAMPLE_SIZE, SEARCHED_BLOCKS, SPECIMENS, SURE_VALUES,
    TELLING_VIOLATORS,
};
use super::record::{About, Decided, Judge};
use super::rules::Rule;
use crate::explore::{Explorer, Finding};
use crate::lang::{Clause, Heap, Invariant, OpId, Value};

pub struct Suspect {
    /// Its number in the ledger.
    pub number: usize,
    pub clause: Rc<Clause>,
    /// Reachable values that break it.
    pub violators: Vec<Value>,
    /// Those that were the first of their runs to do so, and so are the likeliest to have nothing else wrong with them.
    pub first_violators: Vec<Value>,
    /// Runs that end in a call which breaks it.
    pub witnesses: Vec<Finding>,
    /// Whether it is seldom broken.
    pub is_rare: bool,
    /// Whether it is of a form that keys do not take by chance.
    pub arranges_keys: bool,
}

impl Suspect {
    pub fn hypothesis(&self) -> Hypothesis {
        Hypothesis::Clause(self.number)
    }

    pub fn decide(&self, judge: &Judge, outcome: Decided, rule: Option<Rule>) {
        judge.decide(About::Clause(self.clause.clone()), outcome, rule);
    }
}

pub fn conjunction<'s>(suspects: impl IntoIterator<Item = &'s Suspect>) -> Invariant {
    Invariant { clauses: suspects.into_iter().map(|suspect| suspect.clause.clone()).collect() }
}

pub fn importers(explorer: &Explorer<'_>) -> Vec<OpId> {
    explorer.plan.operations.iter().copied().filter(|&op| explorer.plan.is_importer(op)).collect()
}

/// The reachable values from which suspects are proposed, and those in which a rare breach is looked for.
pub struct Samples {
    pub all: Vec<Value>,
    /// A fault that lasts spoils most of a long run. So these are values that mild calls built, if there are enough.
    pub surest: Vec<Value>,
    further: Vec<Value>,
}

/// An even sample of about this many blocks in all.
fn thinned(heap: &Heap, values: &[Value], blocks: usize) -> Vec<Value> {
    let total: usize = values.iter().map(|&value| 1 + heap.size(value) as usize).sum();
    values.iter().step_by(total / blocks + 1).copied().collect()
}

impl Samples {
    pub fn take(explorer: &Explorer<'_>, heap: &Heap) -> Self {
        let pool = &explorer.pool;
        let small = &pool.values()[..pool.values().partition_point(|&value| heap.size(value) <= SAMPLE_SIZE)];

        let importers = importers(explorer);
        let mild: Vec<Value> = small.iter().copied().filter(|&value| !pool.lineage(value).is_extreme).collect();
        let native: Vec<Value> = mild.iter().copied().filter(|&value| pool.lineage(value).avoids(&importers)).collect();
        let surest = [native, mild].into_iter().find(|values| values.len() >= SURE_VALUES);
        Self {
            all: thinned(heap, small, SAMPLE_BLOCKS),
            surest: surest.map_or(Vec::new(), |values| thinned(heap, &values, SAMPLE_BLOCKS / 2)),
            further: thinned(heap, small, SEARCHED_BLOCKS),
        }
    }

    /// For a second look at one pool, which need not search that again. `late` are reachable values that are not in it, and
    /// `refuters` have refuted some clause.
    pub fn again(self, heap: &Heap, late: &[Value], refuters: Vec<Value>) -> Self {
        Self { further: [refuters, thinned(heap, late, SEARCHED_BLOCKS)].concat(), ..self }
    }
}

/// Those of the proposed clauses that some value breaks, the least often broken first, but for limits on lengths, of which any text suggests many. Each is added to `tried`, and
/// none that is there already is looked at.
pub fn suspects(
    lab: &mut dyn Laboratory,
    samples: Samples,
    mut proposed: Vec<Rc<Clause>>,
    tried: &mut FxHashSet<Rc<Clause>>,
) -> Vec<Suspect> {
    proposed.retain(|clause| !tried.contains(clause));
    proposed.sort_by_key(|clause| clause.body.cost());
    proposed.truncate(MAX_PROPOSED);
    let suspect = |(number, violators): (usize, Vec<Value>)| Suspect {
        number,
        clause: proposed[number].clone(),
        is_rare: violators.len() <= samples.all.len() / RARE_ODDS,

        arranges_keys: arranges_keys(&proposed[number], &proposed),
        violators,
        first_violators: Vec::new(),
        witnesses: Vec::new(),
    };
    let mut suspects: Vec<Suspect> =
        lab.violators(&proposed, &samples.all, usize::MAX).into_iter().enumerate().map(suspect).collect();

    // Those that the sample bears out are looked for further: in the whole pool, if that takes no walk.
    let unbroken = suspects.iter_mut().filter(|suspect| suspect.violators.is_empty());
    let (cheap, costly): (Vec<_>, Vec<_>) = unbroken.partition(|suspect| is_cheap(&suspect.clause));
    let everything = [lab.explorer().pool.values(), &samples.further].concat();
    for (group, values) in [(cheap, everything), (costly, samples.further)] {
        let clauses: Vec<_> = group.iter().map(|suspect| suspect.clause.clone()).collect();
        for (suspect, found) in std::iter::zip(group, lab.violators(&clauses, &values, SPECIMENS)) {
            suspect.violators = found;
        }
    }
    suspects.retain(|suspect| !suspect.violators.is_empty());

    tried.extend(suspects.iter().map(|suspect| suspect.clause.clone()));
    suspects
        .sort_by_key(|suspect| (limits_length(&suspect.clause), suspect.violators.len(), suspect.clause.body.cost()));
    let mut seen = FxHashSet::default();
    let mut is_repeat =
        |suspect: &Suspect| suspect.violators.len() >= TELLING_VIOLATORS && !seen.insert(suspect.violators.clone());
    // Only so many are followed, and one that says the same as another can wait.
    let repeats: Vec<Suspect> = suspects.extract_if(.., |suspect| is_repeat(suspect)).collect();
    suspects.extend(repeats);
    suspects
}

/// For each operation that makes values, those that it had no part in, if there are enough. In a wide module no one
/// operation has a part in most, and the usual samples serve.
pub fn samples_without(explorer: &Explorer<'_>, heap: &Heap) -> Vec<Vec<Value>> {
    let plan = explorer.plan;
    let pool = &explorer.pool;
    let is_mild = |value: &Value| heap.size(*value) <= SAMPLE_SIZE;
    let sample = |&op: &OpId| {
        let values: Vec<Value> = pool.avoiding(&plan.namesakes(op)).into_iter().filter(is_mild).collect();
        let is_telling = values.len() >= SURE_VALUES && values.len() < pool.values().len();
        is_telling.then(|| thinned(heap, &values, SAMPLE_BLOCKS / 2))
    };
    let makers: Vec<OpId> = plan
        .operations
        .iter()
        .copied()
        .filter(|&op| plan.is_productive(op) && !plan.signature.params(op).is_empty())
        .collect();
    makers.iter().filter(|_| makers.len() <= MAX_MAKERS).filter_map(sample).collect()
}

/// The suspects among the clauses that were proposed from each of those samples, and are true of all of it.
pub fn suspects_without(lab: &mut dyn Laboratory, proposals: Vec<(Vec<Value>, Vec<Rc<Clause>>)>) -> Vec<Suspect> {
    let mut kept = Vec::new();
    for (sample, proposed) in proposals {
        let deliberate: Vec<Rc<Clause>> = proposed
            .iter()
            .filter(|clause| is_deliberate(lab.explorer().plan.signature, clause, &proposed) && !kept.contains(*clause))
            .cloned()
            .collect();
        let violators = lab.violators(&deliberate, &sample, 1);
        kept.extend(
            std::iter::zip(deliberate, violators)
                .filter(|(_, violators)| violators.is_empty())
                .map(|(clause, _)| clause),
        );
    }
    let samples = Samples::take(lab.explorer(), lab.heap());
    suspects(lab, samples, kept, &mut FxHashSet::default())
}
