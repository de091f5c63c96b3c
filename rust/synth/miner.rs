//! Finds the clauses of the grammar that are true of every positive example.

use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::Running;

use super::grammar::Richness;
use super::place::{Place, is_scalar, places_of_root};
use super::scope::{Row, Scope, Scopes, spread};
use super::standard::{Scales, Standard, Weight};
use super::table::{SAMPLE_WITH_CALLS, Table};
use crate::lang::{Anchor, Clause, Evaluator, Heap, Measure, Range, Relation, SHARES, Term, Value};

/// With more positives than this, mining is worth the forks.
const MANY_POSITIVES: usize = 2000;
/// The most rows of a scope from which suspects are proposed.
const SUSPECT_ROWS: usize = 400;
/// A scope or a guard with fewer rows than this, or than one for every 100 positives, would only
/// yield accidents. Where the rows are few because the type allows few, any number will do.
const MIN_SUPPORT: usize = 40;
/// Past this many, the costliest clauses are dropped.
const MAX_CLAUSES: usize = 3000;

pub struct Miner<'a> {
    pub scopes: Scopes<'a>,
    pub measures: Vec<Vec<Rc<Measure>>>,
    pub running: Running<'a>,
    /// With none, a specification is the reason for whatever clauses it needs.
    pub standard: Option<&'a dyn Standard>,
}

/// A clause that is true of the positives.
#[derive(Clone, Serialize, Deserialize)]
pub struct Mined {
    pub clause: Clause,
    /// How much less wanted it is than its cost says.
    pub penalty: u32,
    pub weight: Weight,
}

impl Miner<'_> {
    /// The comparison functions that the whole value holds.
    fn orders(&self) -> Vec<Place> {
        let types = &self.scopes.signature.types;
        let mut orders = places_of_root(types, self.scopes.layout, Term::Root);
        orders.retain(|place| types.ordering(place.ty).is_some());
        orders
    }

    /// Plain clauses that are true of most of these values.
    pub fn suspects(
        &self,
        evaluator: &mut Evaluator<'_>,
        heap: &Heap,
        values: &[Value],
        running: Running<'_>,
    ) -> Vec<Clause> {
        let orders = self.orders();
        let mut pending = self.scopes.anchors(heap, values);
        let mut found = Vec::new();
        while let Some(mut scope) = pending.pop().filter(|_| running()) {
            scope.rows = spread(scope.rows.len(), SUSPECT_ROWS).map(|index| scope.rows[index]).collect();
            let mut table =
                Table { is_tolerant: true, ..Table::new(self.scopes.signature, evaluator, heap, &scope, &orders) };
            table.fill(&self.measures);
            super::suspects::propose(&mut table);
            let is_plain = |form: &Term| !matches!(form, Term::Compare(Relation::Ne, side, _) if !matches!(**side, Term::Arith(..)));
            found.extend(
                table
                    .take_found()
                    .into_iter()
                    .filter(|(form, _)| is_plain(form))
                    .map(|(form, _)| close(&scope, None, form)),
            );
            let cached = std::mem::take(&mut table.cached);
            if scope.ranges.is_empty() {
                pending.extend(self.scopes.extend(evaluator, heap, &scope, &cached));
            }
        }
        found
    }

    /// The clauses that the positives bear out. If those are many, processes share the anchors out.
    pub fn mine(
        &self,
        evaluator: &mut Evaluator<'_>,
        heap: &Heap,
        positives: &[Value],
        richness: Richness,
    ) -> Vec<Mined> {
        let of_share = |evaluator: &mut Evaluator<'_>, share: Option<usize>, running: Running<'_>| {
            let scales = self.standard.map(|standard| standard.scales(heap, positives));
            let standard = Mining { richness, scales, support: MIN_SUPPORT.min(positives.len() / 100).max(1) };
            let anchors = self.scopes.anchors(heap, positives);
            let own =
                shares(&anchors).into_iter().zip(anchors).filter(|(owner, _)| share.is_none_or(|own| own == *owner));
            own.flat_map(|(_, anchor)| self.clauses_under(evaluator, heap, anchor, &standard, running))
                .collect::<Vec<_>>()
        };
        // The sandbox stops its processes when the time is up.
        let in_parallel = |evaluator: &mut Evaluator<'_>, share| of_share(evaluator, Some(share), &|| true);
        let mut clauses = match (positives.len() > MANY_POSITIVES).then(|| evaluator.in_parallel(in_parallel)).flatten()
        {
            Some(shares) => shares.concat(),
            None => evaluator.settled(heap, |evaluator, _| of_share(evaluator, None, self.running)),
        };
        clauses.sort_by_key(|mined| mined.clause.anchor);
        without_narrower(clauses)
    }

    /// The clauses of an anchor's scope, and of those that add quantifiers to it.
    fn clauses_under(
        &self,
        evaluator: &mut Evaluator<'_>,
        heap: &Heap,
        anchor: Scope,
        standard: &Mining<'_>,
        running: Running<'_>,
    ) -> Vec<Mined> {
        let signature = self.scopes.signature;
        let orders = self.orders();
        let mut pending = vec![anchor];
        let mut clauses = Vec::new();
        while let Some(scope) = pending.pop().filter(|_| running()) {
            if scope.rows.len() < standard.support
                && scope.places.iter().any(|place| is_scalar(&signature.types, place))
                && !scope.ranges.is_empty()
            {
                continue;
            }
            let mut table = Table::new(signature, evaluator, heap, &scope, &orders);
            table.fill(&self.measures);
            clauses.extend(self.clauses_of(&mut table, standard));
            let cached = [table.cached, scope.cached.clone()].concat();
            pending.extend(self.scopes.extend(evaluator, heap, &scope, &cached).into_iter().rev());
        }
        clauses
    }

    /// The clauses of one scope, with no guard and with each.
    fn clauses_of(&self, table: &mut Table<'_, '_>, standard: &Mining<'_>) -> Vec<Mined> {
        let scope = table.scope;
        let plain = table.mine(standard.richness);
        let mut clauses = standard.weigh(table, None, &plain);
        if standard.richness >= Richness::Guards
            && scope.ranges.iter().all(|range| matches!(**range, Range::Top(..)))
            && scope.ranges.len() < 2
        {
            table.retire_exotic();
            let (all, retired) = (table.rows.clone(), table.retired.clone());
            table.guarded = true;
            for (guard, spent) in table.guards() {
                let passes = |&row: &usize| table.value(&guard, scope.rows[row]) == Some(Value::TRUE);
                table.rows = all.iter().copied().filter(passes).collect();
                if table.rows.len() >= standard.support.min(all.len() / 100).max(1) && table.rows.len() < all.len() {
                    table.retired.clone_from(&retired);
                    table.pinned = spent.is_some();
                    let mut forms = table.mine(standard.richness);
                    let is_spent = |form: &Term| *form == guard || form.any(&mut |term| Some(term) == spent.as_ref());
                    forms.retain(|(form, _)| !is_spent(form) && plain.iter().all(|(known, _)| known != form));
                    clauses.extend(standard.weigh(table, Some(&guard), &forms));
                }
                table.rows.clone_from(&all);
            }
        }
        let weight = || standard.scales.as_ref().map_or(Weight::default(), |scales| scales.weigh_attained_bound());
        clauses.extend(witnessed(table, &plain).into_iter().map(|clause| Mined {
            clause,
            penalty: 0,
            weight: weight(),
        }));
        clauses
    }
}

/// Which share each anchor goes to: the costliest first, each to the share that has least. The whole value's
/// columns take a walk of every node.
fn shares(anchors: &[Scope]) -> Vec<usize> {
    let own = |scope: &Scope| scope.rows.len() * scope.places.len();
    let cost = |scope: &Scope| {
        if scope.anchor == Anchor::Root { anchors.iter().map(own).sum::<usize>() / 2 } else { own(scope) }
    };
    let mut order = Vec::from_iter(0..anchors.len());
    let mut loads = [0; SHARES];
    let mut owners = vec![0; anchors.len()];
    order.sort_by_key(|&position| std::cmp::Reverse(cost(&anchors[position])));
    for position in order {
        owners[position] = (0..SHARES).min_by_key(|&share| loads[share]).unwrap_or(0);
        loads[owners[position]] += cost(&anchors[position]);
    }
    owners
}

/// What one mining asks of a clause.
struct Mining<'a> {
    richness: Richness,
    /// With none, any clause has evidence enough.
    scales: Option<Box<dyn Scales + 'a>>,
    /// The fewest rows of a scope or a guard.
    support: usize,
}

impl Mining<'_> {
    fn weigh(&self, table: &mut Table<'_, '_>, guard: Option<&Term>, forms: &[(Term, u32)]) -> Vec<Mined> {
        let weigh = |(form, penalty): &(Term, u32)| Mined {
            clause: close(table.scope, guard, form.clone()),
            penalty: *penalty,
            weight: self.scales.as_ref().map_or(Weight::default(), |scales| scales.weigh(table, guard, form)),
        };
        forms.iter().map(weigh).collect()
    }
}

/// The best clauses, but for those that only say a part of what another does.
fn without_narrower(mut clauses: Vec<Mined>) -> Vec<Mined> {
    if clauses.len() > MAX_CLAUSES {
        clauses.sort_by_key(|mined| (mined.weight.evidence, mined.clause.body.cost()));
        clauses.truncate(MAX_CLAUSES);
    }
    let is_search_order = |clause: &Clause| {
        let is_heap_order = clauses.iter().any(|other| clause.is_parallel(&other.clause));
        !is_heap_order && clauses.iter().any(|other| clause.is_opposite(&other.clause))
    };
    let is_partial = |mined: &Mined| {
        clauses.iter().any(|other| is_narrower(&mined.clause, &other.clause, &|| is_search_order(&other.clause)))
    };
    clauses.iter().filter(|mined| !is_partial(mined)).cloned().collect()
}

/// Whether `narrow` tests only some of the keys that `wide` does, and is never the better of the
/// two. A heap's order can be passed down from node to node. That of a search tree cannot, nor can a test on bits.
fn is_narrower(narrow: &Clause, wide: &Clause, is_search_order: &dyn Fn() -> bool) -> bool {
    let (Term::All(range, test), Term::All(wider, same)) = (&narrow.body, &wide.body) else { return false };
    let Range::Below { of: whole, picks: many, is_shallow, .. } = &**wider else { return false };
    let is_order = !test.any(&mut |term| matches!(term, Term::Arith(..)));
    (narrow.anchor, range.terms()[0]) == (wide.anchor, whole)
        && match &**range {
            Range::Below { picks, is_shallow: own, .. } => {
                let is_smaller = is_order && picks.len() < many.len() || *own && !is_shallow;
                is_smaller && (*own || !is_shallow) && test == same && picks.iter().all(|pick| many.contains(pick))
            }
            Range::Top(_, site) => {
                let is_same = many
                    .iter()
                    .any(|pick| pick.site == *site && same.matches(test, &Term::Var(1), &Term::Var(1).at(&pick.path)));
                is_same && (!is_order || is_search_order() || test.is_denial() && *is_shallow)
            }
            _ => false,
        }
}

fn close(scope: &Scope, guard: Option<&Term>, form: Term) -> Clause {
    let body = scope.ranges.iter().rev().fold(form, |body, range| Term::All(range.clone(), Box::new(body)));
    let body = match guard {
        Some(guard) => Term::Or(Box::new(guard.clone().negated()), Box::new(body)),
        None => body,
    };
    Clause { anchor: scope.anchor, body }
}

/// Where a field bounds all the items of a range: the clause that it is also one of them.
fn witnessed(table: &mut Table<'_, '_>, forms: &[(Term, u32)]) -> Vec<Clause> {
    let scope = table.scope;
    let Some((range, outer)) =
        scope.ranges.split_last().filter(|(range, _)| matches!(***range, Range::Elements(_) | Range::Below { .. }))
    else {
        return Vec::new();
    };
    let mut found = Vec::new();
    for (form, _) in forms.iter().filter(|(_, penalty)| *penalty == 0) {
        let Term::Compare(Relation::Le | Relation::Ge, a, b) = form else { continue };
        let is_comparison = matches!(**a, Term::Call(..) | Term::Apply(..));
        if !is_comparison && (a.place().is_none() || b.place().is_none()) {
            continue;
        }
        let exists = Term::Exists(range.clone(), Box::new(Term::Compare(Relation::Eq, a.clone(), b.clone())));
        let mut holds = |row: Row| {
            table.evaluator.value(table.heap, &exists, row.root, &row.variables[..=outer.len()]) == Some(Value::TRUE)
        };
        if spread(scope.rows.len(), SAMPLE_WITH_CALLS).filter(|&index| !holds(scope.rows[index])).count() == 0 {
            let closed =
                outer.iter().rev().fold(exists.clone(), |body, range| Term::All(range.clone(), Box::new(body)));
            found.push(Clause { anchor: scope.anchor, body: closed });
            // An empty range has no rows here, and may yet refute the plain clause.
            let of = range.terms()[0];
            let ty = scope.places.iter().find(|place| place.term == *of).map(|place| place.ty);
            let empty =
                ty.and_then(|ty| table.signature.types.constructors(ty).iter().position(|c| c.fields.is_empty()));
            if let Some(empty) = empty.filter(|_| outer.is_empty()) {
                let body = Term::Or(Box::new(Term::Is(Box::new(of.clone()), empty)), Box::new(exists));
                found.push(Clause { anchor: scope.anchor, body });
            }
        }
    }
    found
}
