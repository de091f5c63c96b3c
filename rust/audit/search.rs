//! Counts how each expectation fares, has the judge choose among them, and searches for calls that break the chosen.

use super::auditor::{Asking, Auditor};
use crate::exec::{Finish, Persistence, Stage, Stop, isolate, resume, unless_lost};
use crate::explore::{Effort, Explorer, Fault, Finding, Guard, Observer, PATIENCE, Pool};
use crate::judge::{self, Audit, Case, Expectations, Judge, Ledger, Test};
use crate::lang::{Heap, OpId, Plain, Value};
use crate::model::names::makes_demands;
use crate::model::{Bench, Binding, Contents, Discipline, MODEL_WIDTH};

/// The runs of each stage. A law says nothing of a value with very many items.
pub const EFFORT: Effort = Effort { calls: 5000, longest: 160, property_weight: 0 };
/// The search has this many rounds, each with as much work as the counting.
const ROUNDS: usize = 3;
/// A count that is lost to damaged memory is made again, twice at most.
const COUNTING: Persistence = Persistence { stages: 3, losses: 0 };
/// How many of the runs that end in one operation are shrunk, in all.
const MAX_SHRUNK: usize = 6;
/// The readers are tried on about this many values.
const SAMPLE: usize = 120;
/// None of those has more blocks than this.
const MAX_SAMPLED_SIZE: u32 = 300;

pub struct Search<'s, 'a> {
    pub judge: &'s Judge,
    pub explorer: &'s mut Explorer<'a>,
    pub heap: &'s mut Heap,
    pub effort: Effort,
}

/// Values to try readers on, spread evenly over the smaller three quarters of the pool.
fn sample(heap: &Heap, pool: &Pool) -> Vec<Value> {
    let all = pool.values();
    let smaller = &all[..all.len().min(SAMPLE).max(all.len() * 3 / 4)];
    let plain: Vec<Value> = smaller.iter().copied().filter(|&value| heap.size(value) <= MAX_SAMPLED_SIZE).collect();
    // A large number may stand for more items than can be read, but it may also be a hash or a word of bits.
    let narrow: Vec<Value> = plain.iter().copied().filter(|&value| heap.width(value) <= MODEL_WIDTH).collect();
    let chosen = if narrow.len() * 4 >= plain.len() { narrow } else { plain };
    chosen.iter().step_by(chosen.len() / SAMPLE + 1).copied().collect()
}

/// The shortest of these runs, up to the limit for each operation.
fn worth_shrinking(known: &[Case], mut objections: Vec<Finding>, guard: Guard) -> Vec<Finding> {
    objections.sort_by_key(|finding| (finding.last_op(), finding.program.steps.len()));
    let of_operation = |alike: &[Finding]| {
        let known = known.iter().filter(|case| case.finding.last_op() == alike[0].last_op()).count();
        let room = if guard == Guard::Guarded { MAX_SHRUNK.saturating_sub(known) } else { usize::from(known == 0) };
        alike[..alike.len().min(room)].to_vec()
    };
    objections.chunk_by(|a, b| a.last_op() == b.last_op()).flat_map(of_operation).collect()
}

/// An auditor that has watched `run`.
fn audited<'a>(
    judge: &'a Judge,
    expectations: &'a Expectations<'a>,
    asking: Asking,
    run: &mut dyn FnMut(Option<&dyn Observer>),
) -> Auditor<'a> {
    let auditor = Auditor::new(judge, expectations, asking);
    run(Some(&auditor));
    auditor
}

impl<'a> Search<'_, 'a> {
    /// Gives what the operations were held to, and how the search for violations ended. What it has found stays in
    /// `audit`.
    pub fn run(&mut self, audit: &mut Audit) -> (Option<Expectations<'a>>, Result<(), Stop>) {
        match self.expectations(audit) {
            Ok(mut expectations) => {
                self.describe(audit, &expectations);
                let ending = self.search(audit, &mut expectations);
                (Some(expectations), ending)
            }
            Err(stop) => (None, Err(stop)),
        }
    }

    /// Notes in `audit` which operations are held to what.
    fn describe(&self, audit: &mut Audit, expectations: &Expectations<'_>) {
        let operations = || self.explorer.plan.operations.iter().copied();
        let following = |test: fn(&Binding) -> bool| -> Vec<OpId> {
            operations().filter(|&op| expectations.law(op).is_some_and(test)).collect()
        };
        let adders = following(Binding::adds_one);
        audit.modelled = following(|_| true);
        let tests =
            expectations.of.iter().flat_map(|expected| &expected.expectations).map(|expectation| &expectation.test);
        let relations =
            tests.filter_map(|test| if let Test::Relation { relation, .. } = test { Some(relation) } else { None });
        audit.related = relations.flat_map(|relation| relation.operations()).collect();
        audit.basic = if adders.is_empty() { following(Binding::is_founding) } else { adders };
        audit.readings = operations().filter(|&op| self.explorer.health[op].is_observer()).collect();
        audit.reader =
            expectations.contents.as_ref().filter(|_| !audit.modelled.is_empty()).map(|contents| contents.reader.op);
    }

    /// Each round makes new runs, and shrinks those that an auditor objects to.
    fn search(&mut self, audit: &mut Audit, expectations: &mut Expectations<'_>) -> Result<(), Stop> {
        let judge = self.judge;
        if expectations.of.iter().all(|expected| expected.expectations.is_empty()) {
            return Ok(());
        }
        let count = if audit.modelled.is_empty() && audit.related.is_empty() { 1 } else { ROUNDS };
        let rounds = std::iter::repeat_n(Guard::Guarded, count);
        for guard in rounds.chain(self.explorer.has_faults().then_some(Guard::Unguarded)) {
            let round = self
                .explorer
                .audit(self.heap, self.effort, guard, &|_, run| drop(audited(judge, expectations, Asking::Few, run)))?;
            audit.has_lost_runs |= !round.is_complete;
            let objections = worth_shrinking(&audit.cases, round.objections, guard);
            for alike in objections.chunk_by(|a, b| a.last_op() == b.last_op()) {
                audit.cases.extend(self.shrunk(expectations, alike, guard)?);
            }
            expectations.retire(&audit.cases.iter().filter_map(|case| case.violation.culprit).collect::<Vec<_>>());
        }
        Ok(())
    }

    /// The cases that come of runs which end in one operation. Shrinking must not turn a contradiction into a question,
    /// unless it is that of a reader, which may then show what it means.
    fn shrunk(&mut self, expectations: &Expectations<'_>, alike: &[Finding], guard: Guard) -> Result<Vec<Case>, Stop> {
        let judge = self.judge;
        let op = alike[0].last_op();
        let strictly = (!self.explorer.health[op].is_observer()).then_some(Asking::Nothing);
        for asking in strictly.into_iter().chain([Asking::About(op)]) {
            let shrunk = self
                .explorer
                .shrink_objections(self.heap, alike, &|_, run| audited(judge, expectations, asking, run).violation())?;
            let case = |(finding, violation): (_, Option<_>)| Some(Case { finding, violation: violation?, guard });
            let cases: Vec<Case> = shrunk.into_iter().filter_map(case).collect();
            if !cases.is_empty() {
                return Ok(cases);
            }
        }
        Ok(Vec::new())
    }

    /// The expectations under the likeliest reader by which some operation builds values as a container does.
    fn expectations(&mut self, audit: &mut Audit) -> Result<Expectations<'a>, Stop> {
        let plan = self.explorer.plan;
        let sample = sample(self.heap, &self.explorer.pool);
        let mut ops = plan.operations.clone();
        ops.retain(|&op| !self.explorer.health[op].is_disabled() && plan.preconditions[op].is_none());
        let candidates = unless_lost(isolate(self.explorer.sandbox, self.heap, 1, PATIENCE, |subject, heap, _| {
            Plain(Contents::candidates(&mut Bench::new(subject, plan, heap), &ops, &sample))
        }))?;
        audit.has_lost_runs |= candidates.is_none();
        let mut candidates = candidates.into_iter().flatten().flat_map(|Plain(candidates)| candidates);
        let likeliest = self.counted(audit, &ops, candidates.next())?;
        for contents in candidates.take_while(|_| likeliest.discipline == Discipline::Unknown) {
            let other = self.counted(audit, &ops, Some(contents))?;
            if other.discipline != Discipline::Unknown {
                return Ok(other);
            }
        }
        Ok(likeliest)
    }

    /// Counts how every possible expectation fares under one reader, and gives those that the judge chooses.
    fn counted(
        &mut self,
        audit: &mut Audit,
        ops: &[OpId],
        contents: Option<Contents>,
    ) -> Result<Expectations<'a>, Stop> {
        let judge = self.judge;
        let plan = self.explorer.plan;
        // A relation calls its operations with no regard to what has cost them a process before.
        let is_costly = |hazard: &&Finding| matches!(&hazard.fault, Fault::Hazard(failure) if failure.is_costly());
        let hazardous: Vec<OpId> = self.explorer.hazards.iter().filter(is_costly).map(Finding::last_op).collect();
        let is_free = |&op: &OpId| !makes_demands(&plan.signature.operations[op].name) && !hazardous.contains(&op);
        let draft = Expectations::draft(plan, &ops.iter().copied().filter(is_free).collect::<Vec<_>>(), contents);
        let mut ledger = Ledger::default();
        let finish = resume::<()>(1, COUNTING, |_| {
            let round = self.explorer.audit(self.heap, self.effort, Guard::Guarded, &|_, run| {
                Plain(audited(judge, &draft, Asking::Few, run).ledger())
            })?;
            round.seen.iter().for_each(|Plain(counted)| ledger.add(counted));
            Ok(Stage::Left(usize::from(round.seen.is_empty())))
        })?;
        audit.has_lost_runs |= finish != Finish::Complete;
        Ok(judge::settle(judge, plan, draft, ledger))
    }
}
