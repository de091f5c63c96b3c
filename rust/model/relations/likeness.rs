//! Whether the module's own readers tell two subjects apart.

use super::entry::{Entry, is_plain};
use crate::exec::Handle;
use crate::explore::Plan;
use crate::lang::{OpId, TypeId, Value};
use crate::model::bench::Bench;
use crate::model::claim::{Probe, View};
use crate::model::comparison::Flaw;
use crate::model::contents::{Contents, read};
use crate::model::laws::{Part, sorted};
use crate::model::names::{COUNTS, conventional, shows_shape};
use crate::model::ports::is_same;

/// The most keys that a reader is asked about.
const MAX_KEYS: usize = 8;

pub(super) struct Likeness {
    /// Set if something lists the items.
    listing: Option<Contents>,
    /// Each reader, and whether it is about the items.
    probes: Vec<(Probe, bool)>,
    /// The module's own equality, and the positions of its subjects.
    equality: Option<(OpId, Vec<usize>)>,
}

/// A subject. One that is mutable is read through copies of its snapshot, since reading may change it.
#[derive(Clone, Copy)]
pub(super) struct Specimen {
    pub ty: TypeId,
    pub handle: Handle,
    pub value: Value,
}

/// What it takes to tell two subjects apart.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Strictness {
    /// A reader of their items does. A container's shape counts for nothing.
    Items,
    /// Any reader does, and the module's own equality does not overrule it.
    Equality,
    /// Any reader does.
    Readers,
}

/// What a view shows of each of two values.
pub(super) type Contrast = (Flaw, View, [Part; 2]);

impl Specimen {
    fn fresh(self, bench: &Bench<'_>) -> Option<Handle> {
        if bench.plan.is_mutable(self.ty) {
            bench.subject.build(bench.heap, self.ty, self.value)
        } else {
            Some(self.handle)
        }
    }

    fn ask(self, bench: &mut Bench<'_>, probe: Probe, key: Option<Value>) -> Option<Value> {
        let signature = bench.plan.signature;
        let mut given = vec![(probe.subject, self.fresh(bench)?)];
        if let Some((position, key)) = probe.key.zip(key) {
            given.push((position, bench.subject.build(bench.heap, signature.params(probe.op)[position].ty, key)?));
        }
        let result = bench.outcome(probe.op, &given)?.ok()?;
        bench.subject.snapshot(bench.heap, signature.result(probe.op), result)
    }
}

/// Whether two snapshots are one, as those of `nan` are, or OCaml's `=` finds them equal, as it does `0.` and `-0.`.
pub(super) fn are_equal(bench: &Bench<'_>, a: Value, b: Value) -> bool {
    a == b || bench.heap.compare(a, b).is_some_and(std::cmp::Ordering::is_eq)
}

impl Likeness {
    pub fn new(plan: &Plan<'_>, entries: &[Entry<'_>], contents: Option<&Contents>) -> Self {
        let signature = plan.signature;
        let types = &plan.signature.types;
        let is_reader = |entry: &&Entry<'_>| {
            entry.subjects.len() == 1
                && entry.others.len() <= 1
                && entry.data().is_some()
                && is_plain(types, signature.result(entry.op))
                && !shows_shape(entry.name)
        };
        let probe = |entry: &Entry<'_>| {
            let key = entry.others.first().map(|(position, _)| *position);
            let is_about_items = key.is_some() || COUNTS.contains(&conventional(entry.name));
            (Probe { op: entry.op, subject: entry.subjects[0], key }, is_about_items)
        };
        let mut probes: Vec<(Probe, bool)> = entries.iter().filter(is_reader).map(probe).collect();
        probes.sort_by_key(|(probe, _)| probe.key.is_some());
        let equality =
            entries.iter().find(|entry| entry.is_equality(types)).map(|entry| (entry.op, entry.subjects.clone()));
        Self { listing: contents.filter(|contents| !contents.reader.is_whole()).cloned(), probes, equality }
    }

    fn finds_equal(&self, bench: &mut Bench<'_>, both: [Specimen; 2]) -> Option<bool> {
        let (op, positions) = self.equality.as_ref()?;
        let given = [(positions[0], both[0].fresh(bench)?), (positions[1], both[1].fresh(bench)?)];
        let result = bench.outcome(*op, &given)?.ok()?;
        Some(bench.subject.scalar(result)? == Value::TRUE)
    }

    /// The first view that differs, if one does.
    pub fn contrast(
        &self,
        bench: &mut Bench<'_>,
        both: [Specimen; 2],
        keys: &[(TypeId, Value)],
        strictness: Strictness,
    ) -> Option<Contrast> {
        if both[0].value == both[1].value
            || strictness == Strictness::Equality && self.finds_equal(bench, both) == Some(true)
        {
            return None;
        }
        let signature = bench.plan.signature;
        let mut reordering = None;
        if let Some(Contents { reader, columns, .. }) = &self.listing {
            let [a, b] = both.map(|one| one.fresh(bench).and_then(|handle| read(bench, reader, handle).ok()));
            let (a, b) = a.zip(b)?;
            let view = |is_sorted| View::Items {
                ty: signature.main,
                reader: Some(reader.clone()),
                columns: columns.clone(),
                is_sorted,
            };
            if sorted(&a) != sorted(&b) {
                return Some((Flaw::Other, view(true), [Part::Items(a), Part::Items(b)]));
            }
            reordering = (a != b).then(|| (Flaw::Order, view(false), [Part::Items(a), Part::Items(b)]));
        }
        let is_narrow = strictness == Strictness::Items && self.listing.is_some();
        for &(probe, _) in self.probes.iter().filter(|(_, is_about_items)| *is_about_items || !is_narrow) {
            let asked: Vec<Option<Value>> = match probe.key.map(|position| signature.params(probe.op)[position].ty) {
                None => vec![None],
                Some(wanted) => {
                    let fitting = keys.iter().rev().filter(|(ty, _)| is_same(&signature.types, *ty, wanted));
                    fitting.take(MAX_KEYS).map(|(_, key)| Some(*key)).collect()
                }
            };
            for key in asked {
                if let [Some(a), Some(b)] = both.map(|one| one.ask(bench, probe, key))
                    && !are_equal(bench, a, b)
                {
                    // A position in a container whose order means nothing shows no more than that order.
                    return reordering.or(Some((
                        Flaw::Other,
                        View::Probe(probe, key),
                        [Part::Plain(a), Part::Plain(b)],
                    )));
                }
            }
        }
        reordering
    }
}
