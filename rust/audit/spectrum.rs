//! Finds the point of the code that is at fault: the one that the calls which go wrong run, and the others do not.
//!
//! This is spectrum-based fault localisation, with Ochiai's score. It makes runs on the counted copy, among them the
//! one that showed the fault. When a run goes wrong, that counts against the latest call of the operation at fault.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::auditor::{Asking, Auditor};
use crate::exec::{Failure, Handle, Stop, Trace};
use crate::explore::{Corpus, Effort, Explorer, Finding, Guard, Observer, Runner, Step, Watcher};
use crate::judge::{Expectations, Judge};
use crate::lang::{Clause, Heap, OpId, Plain};

const EFFORT: Effort = Effort { calls: 2500, longest: 60, property_weight: 0 };
/// A point says something only if it ran in less than this share of the calls that went well.
const MAX_PASSING_SHARE: f64 = 0.5;
/// With fewer such calls than this, no point does.
const MIN_PASSING: u32 = 10;

/// What tells a call that goes wrong.
#[derive(Clone, Copy)]
pub enum Oracle<'a> {
    Expectations(&'a Expectations<'a>),
    Clause(&'a Rc<Clause>),
}

/// The calls that went well and those that did not: in all, and of those that ran each point.
#[derive(Default, Serialize, Deserialize)]
struct Spectrum {
    calls: [u32; 2],
    points: BTreeMap<u32, [u32; 2]>,
    /// How many calls of other operations ran each point. A helper that serves those well is less likely to be at
    /// fault.
    elsewhere: BTreeMap<u32, u32>,
}

struct Sampler<'a> {
    oracle: &'a dyn Observer,
    /// The operation at fault, and the one that shows it.
    culprit: OpId,
    witness: OpId,
    /// The points of the latest call at fault, until it is known how that went.
    pending: RefCell<Option<Vec<u32>>>,
    spectrum: RefCell<Spectrum>,
}

impl Spectrum {
    fn add(&mut self, Self { calls, points, elsewhere }: Self) {
        let add = |total: &mut [u32; 2], more: [u32; 2]| *total = [total[0] + more[0], total[1] + more[1]];
        add(&mut self.calls, calls);
        points.into_iter().for_each(|(point, counts)| add(self.points.entry(point).or_default(), counts));
        elsewhere.into_iter().for_each(|(point, count)| *self.elsewhere.entry(point).or_default() += count);
    }

    /// The points that explain the failures best, and equally well.
    fn likeliest(&self) -> Vec<usize> {
        let [passed, failed] = self.calls.map(f64::from);
        let score = |(point, counts): (&u32, &[u32; 2])| {
            f64::from(counts[1])
                / (failed * f64::from(counts[0] + counts[1] + self.elsewhere.get(point).unwrap_or(&0))).sqrt()
        };
        let best = self.points.iter().map(score).fold(0., f64::max);
        let is_telling =
            |counts: &[u32; 2]| self.calls[0] >= MIN_PASSING && f64::from(counts[0]) < MAX_PASSING_SHARE * passed;
        let tied = self.points.iter().filter(|&entry| best > 0. && score(entry) == best && is_telling(entry.1));
        tied.map(|(point, _)| *point as usize).collect()
    }
}

impl Sampler<'_> {
    /// Counts the pending call, if there is one.
    fn settle(&self, has_failed: bool) {
        let Some(points) = self.pending.take() else { return };
        let spectrum = &mut *self.spectrum.borrow_mut();
        spectrum.calls[usize::from(has_failed)] += 1;
        points.into_iter().for_each(|point| spectrum.points.entry(point).or_default()[usize::from(has_failed)] += 1);
    }
}

impl Observer for Sampler<'_> {
    fn compares_results(&self) -> bool {
        self.oracle.compares_results()
    }

    fn restart(&self) {
        self.settle(false);
        self.oracle.restart();
    }

    fn before(&self, runner: &mut Runner<'_>, step: &Step) {
        self.oracle.before(runner, step);
        // The oracle's own calls are no part of the run.
        runner.subject.take_trace(&mut Trace::default());
    }

    fn objects(&self, runner: &mut Runner<'_>, step: &Step, outcome: &Result<Handle, Failure>) -> bool {
        let mut trace = Trace::default();
        runner.subject.take_trace(&mut trace);
        let points = trace.points.iter().map(|point| point.number);
        if step.op == self.culprit {
            self.settle(false);
            self.pending.replace(Some(points.collect()));
        } else {
            points.for_each(|point| *self.spectrum.borrow_mut().elsewhere.entry(point).or_default() += 1);
        }
        let objects = self.oracle.objects(runner, step, outcome);
        match (objects, step.op == self.witness) {
            (true, true) => self.settle(true),
            (true, false) => _ = self.pending.take(),
            _ => {}
        }
        objects
    }
}

/// The points that are likeliest to be at fault, in a call of `culprit` that `run` has. `explorer` has the counted
/// copy.
pub fn locate(
    judge: &Judge,
    mut explorer: Explorer<'_>,
    heap: &mut Heap,
    oracle: Oracle<'_>,
    run: &Finding,
    culprit: OpId,
) -> Result<Vec<usize>, Stop> {
    let corpus = Corpus::new(heap, (vec![run.program.clone()], Vec::new()));
    explorer.take_up(heap, &corpus);
    let signature = explorer.plan.signature;
    let layout = explorer.layout;
    let witness = run.last_op();
    let round = explorer.audit(heap, EFFORT, Guard::Unguarded, &|subject, run| {
        let mut sample = |oracle: &dyn Observer| {
            let sampler =
                Sampler { oracle, culprit, witness, pending: RefCell::default(), spectrum: RefCell::default() };
            run(Some(&sampler));
            Plain(sampler.spectrum.into_inner())
        };
        match oracle {
            Oracle::Expectations(expectations) => sample(&Auditor::new(judge, expectations, Asking::About(witness))),
            Oracle::Clause(clause) => sample(&Watcher::new(subject, signature, layout, clause)),
        }
    })?;
    let mut all = Spectrum::default();
    round.seen.into_iter().for_each(|Plain(spectrum)| all.add(spectrum));
    Ok(all.likeliest())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_is_at_fault_if_the_calls_that_go_well_seldom_run_it() {
        let likeliest = |points: &[[u32; 2]]| {
            Spectrum { calls: [100, 10], points: (0..).zip(points.to_vec()).collect(), elsewhere: [(4, 500)].into() }
                .likeliest()
        };
        assert_eq!(likeliest(&[[100, 10], [5, 10], [0, 1], [90, 0], [0, 10]]), [1]);
        assert_eq!(likeliest(&[[100, 10], [40, 2]]), [0; 0]);
    }
}
