//! Words what the search for differences found in one type.

use std::collections::{BTreeMap, BTreeSet};

use super::comparison::Traced;
use super::reporter::{Reporter, breaks};
use super::{Difference, SkippedOperation, SourceLine};
use crate::diff::{self, Changes, Found, Severity};
use crate::emit::{self, Shape};
use crate::explore::{Cause, Contrast, Fault, Finding, Manner, Place, Seen};
use crate::lang::{Heap, Hideout, OpId, Reason, Role, Type, TypeId, Types};

/// Huge arguments make a few calls of many operations fail. That gets a note only if there is a failure for every so
/// many calls that were compared.
const MANY_FAILURES: u64 = 10;

/// What a call does, in words that follow its name.
fn behaviour(types: &Types, shape: Shape<'_>, place: Place, seen: &Seen) -> String {
    match (place, seen) {
        (_, Seen::Raised(thrown)) => format!("raises {}", emit::exception(thrown)),
        (_, Seen::Failed(Cause(failure))) => failure.to_string(),
        (Place::Result, Seen::Hidden) => "returns".to_owned(),
        (Place::Result, _) if shape.display(types, seen) == "()" => "returns".to_owned(),
        (Place::Result, _) => format!("gives {}", shape.display(types, seen)),
        (Place::Argument(position), _) => format!("leaves argument {} as {}", position + 1, shape.display(types, seen)),
        (Place::Callback { .. }, _) if seen.children().is_empty() => "does not call its function".to_owned(),
        (Place::Callback { .. }, _) => format!("calls its function on {}", shape.display(types, seen)),
    }
}

impl Reporter<'_> {
    /// The name that a report gives an operation. That of another module's is an expression.
    fn shown_name(&self, op: OpId) -> String {
        self.name(op).replace("Repok_target.M.", "")
    }

    /// Such as `After add, find gives 1, where the old version gives 2.`
    fn contrast(&self, diff::Difference { finding, contrast, culprit, rank, .. }: &diff::Difference) -> String {
        let signature = self.plan.signature;
        let last = finding.last_op();
        let Contrast { place, old, new } = contrast;
        let Some(shape) = Shape::at(signature, &finding.program, *place) else { return String::new() };
        let subject = match finding.program.steps.last().map(|step| &step.manner) {
            Some(Manner::Later { .. }) => format!("what {} returns", self.shown_name(last)),
            _ => self.shown_name(last),
        };
        let (old, new, when) = match (old, new, place) {
            (Seen::Sequence(old, old_again), Seen::Sequence(new, new_again), _) if old == new => (
                Seen::Sequence(old_again.clone(), Vec::new()),
                Seen::Sequence(new_again.clone(), Vec::new()),
                " to begin with, when it is read a second time",
            ),
            (_, _, Place::Callback { is_read: true, .. }) => (old.clone(), new.clone(), " as its result is read"),
            _ => (old.clone(), new.clone(), ""),
        };
        let [old, new] = [old, new].map(|seen| behaviour(&signature.types, shape, *place, &seen));
        let after = if self.name(*culprit) == self.name(last) {
            String::new()
        } else {
            format!("After {}, ", self.shown_name(*culprit))
        };
        let remark = match rank.severity {
            Severity::Order => " Only the order differs.",
            _ if rank.is_strained => {
                " It takes a callback that raises or calls again, or a write to an array that the module was given or gave."
            }
            _ => "",
        };
        let caution = if rank.is_presuming {
            " One of the calls has a precondition, so see whether the script keeps it."
        } else {
            ""
        };
        format!("{after}{subject} {new}{when}, where the old version {old}.{remark}{caution}")
    }

    fn changed_lines(&self, changes: &Changes, points: &BTreeSet<usize>) -> Vec<SourceLine> {
        let spots = changes.spots.iter().filter(|spot| spot.point.is_some_and(|point| points.contains(&point)));
        let places: BTreeSet<(&str, u32)> = spots.map(|spot| (&*spot.unit, spot.at.0)).collect();
        places.into_iter().map(|(unit, line)| SourceLine { file: self.module.source_of(unit), line }).collect()
    }

    fn worded(
        &self,
        heap: &Heap,
        finding: &Finding,
        culprit: OpId,
        says: String,
        script: String,
        lines: Vec<SourceLine>,
    ) -> Traced {
        let module = self.module.description.path.clone();
        let location = self.module.span(self.name(culprit));
        let whole_name = |op: OpId| match self.plan.signature.operations[op].is_outside {
            true => self.name(op).replace("Repok_target.M", &module),
            false => format!("{module}.{}", self.name(op)),
        };
        Traced {
            culprit: whole_name(culprit),
            is_borrowed: self.plan.signature.operations[culprit].is_outside,
            calls: finding.program.steps.iter().map(|step| whole_name(step.op)).collect(),
            difference: Difference {
                module,
                operation: self.shown_name(culprit),
                says,
                script,
                extreme: finding.program.is_extreme(heap),
                lines,
                location,
            },
        }
    }

    pub fn difference(&self, heap: &Heap, changes: &Changes, found: &diff::Difference) -> Traced {
        let script = emit::contrasting(&self.module.setting(None), heap, &found.finding, &found.contrast);
        self.worded(
            heap,
            &found.finding,
            found.culprit,
            self.contrast(found),
            script,
            self.changed_lines(changes, &found.points),
        )
    }

    /// The difference that a run makes by breaking the old version's invariant. Its last call ran these changed points.
    pub fn broken_clause(
        &self,
        heap: &Heap,
        changes: &Changes,
        finding: &Finding,
        script: String,
        points: &BTreeSet<usize>,
    ) -> Traced {
        let op = finding.op(self.plan.signature);
        let mut says = format!("{} {}, which the old version keeps.", self.shown_name(op), breaks(&finding.fault));
        if let Fault::Invariant { value, reason, .. } = &finding.fault {
            says.extend(value.map(|value| format!(" It makes {}.", self.display(heap, value))));
            says.extend((!reason.is_empty()).then(|| format!(" The clause is: {reason}")));
        }
        self.worded(heap, finding, op, says, script, self.changed_lines(changes, points))
    }

    /// Why some of what an operation gives cannot be compared, if that is so.
    fn unread(&self, op: OpId) -> Option<String> {
        let signature = self.plan.signature;
        let types = &signature.types;
        let is_taken = |sort: TypeId| {
            !self.plan.observers(sort).is_empty()
                || self.plan.operations.iter().any(|&other| self.plan.needs(other).contains(&sort))
        };
        let given =
            |ty: TypeId| if let Type::Arrow { result, .. } = types[ty] { vec![result] } else { types.parts(ty) };
        types.reach(signature.result(op), given).into_iter().find_map(|part| match &types[part] {
            Type::Opaque { reason, .. } => Some(format!("part of its result cannot be read: {reason}")),
            Type::Exn => Some("an exception in its result cannot be read".to_owned()),
            Type::Abstract { .. } if !is_taken(part) => {
                Some(format!("nothing reads its result, of type {}", signature.abstract_name(part)))
            }
            _ => None,
        })
    }

    /// The calls that were compared, by the name of their operation.
    pub fn compared(&self, found: &Found) -> BTreeMap<String, u64> {
        let mut calls = BTreeMap::new();
        self.plan
            .operations
            .iter()
            .for_each(|&op| *calls.entry(self.shown_name(op)).or_default() += found.compared[op]);
        calls
    }

    /// All that both versions have, and that was not compared in full.
    pub fn not_compared(&self, found: &Found) -> Vec<SkippedOperation> {
        let plan = self.plan;
        let calls = self.compared(found);
        let is_own = |op: OpId| plan.signature.operations[op].role == Role::Public;
        let uncalled = plan.skipped.iter().filter(|skipped| skipped.reason != Reason::Unpaired && is_own(skipped.op));
        let mut all: Vec<(String, String)> =
            uncalled.map(|skipped| (self.shown_name(skipped.op), skipped.reason.to_string())).collect();
        for &op in &plan.operations {
            let reason = match calls.get(&self.shown_name(op)) {
                _ if found.is_muted(op) => Some("the old version does not do the same from run to run".to_owned()),
                Some(0) if found.old_failures[op] > 0 => Some("the old version crashes or does not return".to_owned()),
                Some(0) if found.differences.is_empty() => Some("no call of it could be made".to_owned()),
                Some(0) => Some("every run ended before a call of it".to_owned()),
                _ => self.unread(op),
            };
            all.extend(reason.map(|reason| (self.shown_name(op), reason)));
        }
        let hidden = plan
            .signature
            .ways
            .hideouts
            .iter()
            .filter(|(_, hideout)| matches!(hideout, Hideout::Functor | Hideout::Class | Hideout::Deep));
        all.extend(hidden.map(|(name, hideout)| (name.clone(), Reason::Hidden(*hideout).to_string())));
        let mut seen = BTreeSet::new();
        all.into_iter()
            .filter(|(name, _)| seen.insert(name.clone()))
            .map(|(operation, reason)| SkippedOperation { operation, reason })
            .collect()
    }

    /// The limits of a comparison.
    pub fn comparison_notes(&self, found: &Found) -> Vec<String> {
        let mut notes = self.choices();
        let mut about = |test: &dyn Fn(OpId) -> bool, before: &str, after: &str| {
            let ops: Vec<OpId> = self.plan.operations.iter().copied().filter(|&op| test(op)).collect();
            notes.extend((!ops.is_empty()).then(|| format!("{before}{}{after}", self.names(ops))));
        };
        let own = format!(" in {} were not compared, since the old version ", self.module.description.path);
        about(
            &|op| found.old_crashes[op] && found.compared[op] > 0,
            "Some calls of ",
            &format!("{own}crashes on them."),
        );
        about(
            &|op| (1..=MANY_FAILURES * found.old_failures[op]).contains(&found.compared[op]) && !found.old_crashes[op],
            "Many calls of ",
            &format!("{own}uses too much time or memory."),
        );
        about(
            &|op| found.fickle[op] > 0 && !found.is_muted(op),
            "Some results of ",
            " were not compared, since the old version does not repeat them.",
        );
        if found.differences.is_empty() {
            about(
                &|op| found.unrepeated[op] > 0,
                "Calls of ",
                " differed after many others, or used far more time or memory, but did not differ in a process of \
                 their own. The module may keep state, or be slower.",
            );
        }
        let unscripted =
            found.unscripted.iter().filter(|one| found.differences.iter().all(|known| !known.has_cause_of(one)));
        let mut seen = BTreeSet::new();
        notes.extend(
            unscripted
                .filter(|one| seen.insert(one.culprit))
                .map(|one| format!("No script could be made to show this: {}", self.contrast(one))),
        );
        if found.has_losses {
            notes.push("Fewer calls were compared than planned, since some call kept damaging memory.".to_owned());
        }
        notes
    }
}
