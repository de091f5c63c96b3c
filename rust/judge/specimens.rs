//! Small experiments on the values that break a suspect, and on those that do not.

use std::rc::Rc;

use super::baseline::Scrutiny;
use super::forms::{count_equation, is_sign, sole_field, vacuity};
use super::laboratory::Laboratory;
use super::limits::{
    BORNE_OUT_SAMPLE, CONTROL_SAMPLE, CONTROLS, EXCEPTION_ODDS, SPECIMENS, STURDY_ROWS, SURE_VALUES, TIGHT_MAGNITUDES,
};
use super::suspect::Suspect;
use crate::exec::{SHARDS, Stop, Verdict};
use crate::explore::{Fault, Finding, Input};
use crate::lang::{Clause, Counterexample, Heap, Invariant, OpId, Relation, Term, Value};
use crate::model::MODEL_WIDTH;

fn satisfying(lab: &mut dyn Laboratory, clause: Rc<Clause>, values: &[Value]) -> Vec<Value> {
    lab.satisfying(&Invariant { clauses: vec![clause] }, values)
}

/// A few small ones of these values. One with a large number in it may stand for more contents than can be read.
pub fn plainest(heap: &Heap, mut values: Vec<Value>) -> Vec<Value> {
    let is_narrow = |value: &Value| heap.width(*value) <= MODEL_WIDTH;
    if values.iter().any(is_narrow) {
        values.retain(is_narrow);
    }
    values.sort_by_key(|&value| (heap.size(value), value));
    values.dedup();
    values.truncate(SPECIMENS);
    values
}

/// Whether the test for misbehaviour gives nearly all of these values a verdict that is `wanted`.
pub fn are_nearly_all(
    lab: &mut dyn Laboratory,
    wanted: fn(&Verdict<Counterexample>) -> bool,
    sound: &Invariant,
    values: &[Value],
    scrutiny: Scrutiny,
) -> Result<bool, Stop> {
    let mut exceptions = 0;
    let allowed = values.len() / EXCEPTION_ODDS;
    // The first batch is the least that could settle it.
    let (first, rest) = values.split_at((allowed + 1).next_multiple_of(SHARDS).min(values.len()));
    for batch in [first, rest] {
        exceptions += lab.symptoms(sound, batch, scrutiny)?.iter().filter(|verdict| !wanted(verdict)).count();
        if exceptions > allowed {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Whether it is breaking the suspect that makes its specimens misbehave. Sound values as large behave well, and a sound
/// value misbehaves once it is changed just enough to break it.
pub fn is_cause(
    lab: &mut dyn Laboratory,
    suspect: &Suspect,
    sound: &Invariant,
    specimens: &[Value],
    scrutiny: Scrutiny,
) -> Result<bool, Stop> {
    let pool = lab.explorer().pool.values();
    let heap = lab.heap();
    let size = heap.size(specimens[specimens.len() / 2]);
    let larger = &pool[pool.partition_point(|&value| heap.size(value) < size)..];
    let sample: Vec<Value> = larger.iter().step_by(larger.len() / CONTROL_SAMPLE + 1).copied().collect();
    // A value that gives the clause nothing to range over lacks more than its breach, and may behave well for that.
    let untested = satisfying(lab, vacuity(&suspect.clause), &sample);
    let mut controls = lab.satisfying(sound, &sample);
    controls.retain(|control| !untested.contains(control));
    let controls: Vec<Value> =
        controls.iter().step_by((controls.len() / CONTROLS).max(1)).copied().take(CONTROLS).collect();
    let forged = lab.breaches(sound, &suspect.clause, CONTROLS)?;
    Ok(controls.len() == CONTROLS
        && are_nearly_all(lab, Verdict::has_passed, sound, &controls, scrutiny)?
        && are_nearly_all(lab, Verdict::is_refuted, sound, &forged, Scrutiny::Corroborated)?)
}

/// Whether many of these values put the clause to the test, and all but so many satisfy it.
pub fn is_borne_out(lab: &mut dyn Laboratory, clause: &Rc<Clause>, values: &[Value], exceptions: usize) -> bool {
    let sample: Vec<Value> = values.iter().step_by(values.len() / BORNE_OUT_SAMPLE + 1).copied().collect();
    let untested = satisfying(lab, vacuity(clause), &sample).len();
    sample.len() - untested >= SURE_VALUES
        && satisfying(lab, clause.clone(), &sample).len() + exceptions >= sample.len()
}

/// Whether some of these values give the clause anything to range over.
pub fn is_put_to_the_test(lab: &mut dyn Laboratory, clause: &Clause, values: &[Value]) -> bool {
    let sample: Vec<Value> = values.iter().step_by(values.len() / BORNE_OUT_SAMPLE + 1).copied().collect();
    satisfying(lab, vacuity(clause), &sample).len() + STURDY_ROWS <= sample.len()
}

/// Whether the two sides of a bound come as close as they can at several magnitudes. A sign has only one to come to.
pub fn is_met_widely(lab: &mut dyn Laboratory, clause: &Clause, values: &[Value]) -> bool {
    let Term::Compare(relation, a, b) = &clause.body else { return false };
    let least = u64::from(matches!(relation, Relation::Lt | Relation::Gt));
    let [a, b] = [a, b].map(|side| lab.evaluate(side, values));
    let met =
        std::iter::zip(a, b).filter_map(|(a, b)| a?.as_int().zip(b?.as_int())).filter(|(a, b)| a.abs_diff(*b) == least);
    is_sign(clause) || met.collect::<rustc_hash::FxHashSet<_>>().len() >= TIGHT_MAGNITUDES
}

/// Whether the values that these operations had no part in bear the suspect out.
pub fn is_borne_out_without(lab: &mut dyn Laboratory, suspect: &Suspect, operations: &[OpId]) -> bool {
    let others = lab.explorer().pool.avoiding(operations);
    is_borne_out(lab, &suspect.clause, &others, 0)
}

/// Random keys do not fall into order by chance, nor edges into pairs. So a suspect which says that they do is meant, if
/// it is borne out without these operations.
pub fn is_order_without(lab: &mut dyn Laboratory, suspect: &Suspect, operations: &[OpId]) -> bool {
    suspect.arranges_keys && !operations.is_empty() && is_borne_out_without(lab, suspect, operations)
}

/// Whether the suspect equates a field with a count of nodes, and its violators tell callers that they have more
/// items than they store. Fewer would show nothing, since a module may leave dead nodes in place.
pub fn overcounts(lab: &mut dyn Laboratory, suspect: &Suspect) -> Result<bool, Stop> {
    let Some(sides) = count_equation(&suspect.clause) else { return Ok(false) };
    let specimens = plainest(lab.heap(), suspect.violators.clone());
    let [stored, counted] = sides.map(|side| lab.evaluate(side, &specimens));
    Ok(std::iter::zip(&stored, &counted).all(|(stored, counted)| stored > counted)
        && lab.lengths(&specimens)?.contains(&stored))
}

/// Whether the suspect is about one field, and each call that breaks it only stores there what it was given.
pub fn is_broken_by_argument(lab: &dyn Laboratory, suspect: &Suspect) -> bool {
    let Some(path) = sole_field(&suspect.clause) else { return false };
    let heap = lab.heap();
    let stores_argument = |run: &Finding| {
        let (Fault::Invariant { value: Some(value), .. }, Some(last)) = (&run.fault, run.program.steps.last()) else {
            return false;
        };
        let nodes = lab.explorer().layout.anchored(heap, suspect.clause.anchor, *value);
        let stored: Vec<Input> =
            nodes.into_iter().filter_map(|node| heap.follow(node, &path)).map(Input::Plain).collect();
        last.inputs().any(|input| input.any(&mut |part| stored.contains(part)))
    };
    !suspect.witnesses.is_empty() && suspect.witnesses.iter().all(stores_argument)
}
