//! An audit: learns what each operation should do, and then searches for calls that do something else.

use super::auditor::Auditor;
use super::binding::Binding;
use super::charter::Charter;
use super::contents::Contents;
use super::lapse::Lapse;
use super::laws::Discipline;
use super::rows::Bench;
use super::wording::shadows_bindings;
use crate::exec::{Stop, isolate};
use crate::explore::{Effort, Explorer, Finding, Guard, PATIENCE};
use crate::lang::{Description, Heap, OpId, Value};

/// The search has this many rounds, each with as much work as the trial of the rules.
const ROUNDS: usize = 3;
/// A trial that is lost to damaged memory is made again, up to this many times in all.
const TRIAL_ATTEMPTS: usize = 3;
/// How many of the runs that end in one operation are shrunk, in all.
const MAX_SHRUNK: usize = 6;

/// A shrunk run whose last call does not do its duty.
#[derive(Clone)]
pub struct Case {
    pub finding: Finding,
    pub lapse: Lapse,
    /// Whether its run could go on from calls that are known to be at fault.
    pub guard: Guard,
}

#[derive(Default)]
pub struct Audit {
    /// The operation that gave the items of each value.
    pub reader: Option<OpId>,
    /// The operations that were held to a law, and those of them by which values are first built.
    pub modelled: Vec<OpId>,
    pub basic: Vec<OpId>,
    /// The operations that were never seen to make or change a value.
    pub readings: Vec<OpId>,
    pub cases: Vec<Case>,
}

fn charter(
    explorer: &mut Explorer<'_>,
    description: &Description,
    heap: &mut Heap,
    sample: &[Value],
    effort: Effort,
) -> Result<Charter, Stop> {
    let plan = explorer.plan;
    let mut ops = plan.operations.clone();
    ops.retain(|&op| !explorer.health[op].is_benched() && plan.preconditions[op].is_none());
    let mut candidates = match isolate(explorer.sandbox, heap, 1, PATIENCE, |subject, heap, _| {
        Contents::candidates(&mut Bench::new(subject, plan, heap), &ops, sample)
    }) {
        Err(Stop::Damaged(_)) => Vec::new(),
        candidates => candidates?.pop().unwrap_or_default(),
    };
    // If other ways to build a value are commoner than `add`, the sample seldom has a key twice.
    for contents in candidates.iter_mut().filter(|contents| contents.unordered == Discipline::Map) {
        if shadows_bindings(description) {
            contents.unordered = Discipline::Bag;
        }
    }
    let mut tried = |contents| {
        let mut charter = Charter::draft(plan, contents);
        for _ in 0..TRIAL_ATTEMPTS {
            let shards = explorer.audit(heap, effort, Guard::Guarded, || Auditor::new(&charter), Auditor::scores)?;
            shards.iter().for_each(|shard| charter.record(&shard.summary));
            if !shards.is_empty() {
                break;
            }
        }
        Ok::<_, Stop>(charter.settled(plan))
    };
    let mut candidates = candidates.into_iter();
    let likeliest = tried(candidates.next())?;
    for contents in candidates.take_while(|_| likeliest.discipline == Discipline::Unknown) {
        let charter = tried(Some(contents))?;
        if charter.discipline != Discipline::Unknown {
            return Ok(charter);
        }
    }
    Ok(likeliest)
}

impl Audit {
    /// `sample` has some small reachable values. What has been found stays here if the audit is stopped.
    pub fn run(
        &mut self,
        explorer: &mut Explorer<'_>,
        description: &Description,
        heap: &mut Heap,
        sample: &[Value],
        effort: Effort,
    ) -> Result<(), Stop> {
        let charter = charter(explorer, description, heap, sample, effort)?;
        self.modelled = explorer.plan.operations.iter().copied().filter(|&op| charter.law(op).is_some()).collect();
        let following = |test: fn(&Binding) -> bool| -> Vec<OpId> {
            self.modelled.iter().copied().filter(|&op| charter.law(op).is_some_and(test)).collect()
        };
        let (adders, founders) = (following(Binding::adds_one), following(Binding::is_founding));
        self.basic = if adders.is_empty() { founders } else { adders };
        self.readings =
            explorer.plan.operations.iter().copied().filter(|&op| explorer.health[op].is_observer()).collect();
        self.reader =
            charter.contents.as_ref().filter(|_| !self.modelled.is_empty()).map(|contents| contents.reader.op);
        if charter.duties.iter().all(|duties| duties.rules.is_empty()) {
            return Ok(());
        }
        let rounds = if self.modelled.is_empty() { 1 } else { ROUNDS };
        for guard in
            std::iter::repeat_n(Guard::Guarded, rounds).chain(explorer.has_faults().then_some(Guard::Unguarded))
        {
            let shards = explorer.audit(heap, effort, guard, || Auditor::new(&charter), |_| ())?;
            let objections =
                self.worth_shrinking(shards.into_iter().flat_map(|shard| shard.objections).collect(), guard);
            let shrunk = explorer.shrink_objections(heap, &objections, || Auditor::new(&charter), Auditor::lapse)?;
            self.cases
                .extend(shrunk.into_iter().filter_map(|(finding, lapse)| Some(Case { finding, lapse: lapse?, guard })));
        }
        Ok(())
    }

    /// The shortest of these, up to the limit for each operation.
    fn worth_shrinking(&self, mut objections: Vec<Finding>, guard: Guard) -> Vec<Finding> {
        objections.sort_by_key(|finding| (finding.last_op(), finding.program.steps.len()));
        let of_operation = |alike: &[Finding]| {
            let known = self.cases.iter().filter(|case| case.finding.last_op() == alike[0].last_op()).count();
            let room = if guard == Guard::Guarded { MAX_SHRUNK.saturating_sub(known) } else { usize::from(known == 0) };
            alike[..alike.len().min(room)].to_vec()
        };
        objections.chunk_by(|a, b| a.last_op() == b.last_op()).flat_map(of_operation).collect()
    }
}
