//! The contexts in which a clause can speak: a kind of node, then up to two quantifiers.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::place::{Place, is_scalar, places_of_root, places_of_site, places_of_value};
use crate::lang::{
    Anchor, Arith, Evaluator, Form, Heap, Kind, Layout, Path, Pick, Range, Signature, Site, StateId, Term, Type,
    TypeId, Value,
};

/// The most rows that a scope of nodes has, and that a scope inside another has. Mining takes time in proportion.
const MAX_NODES: usize = 30_000;
const MAX_ROWS: usize = 2500;
/// How many of a range's items each outer row contributes.
const ITEMS_PER_ROW: usize = 10;
const SPARSE_ARRAY: usize = 100;

/// One binding of the variables, and the whole value that it came from.
#[derive(Clone, Copy)]
pub struct Row {
    pub root: Value,
    pub variables: [Value; 3],
}

#[derive(Clone)]
pub struct Scope {
    pub anchor: Anchor,
    pub ranges: Vec<Rc<Range>>,
    pub places: Vec<Place>,
    pub rows: Vec<Row>,
    /// The fields of the node that cache something about its children, once that is known.
    pub cached: Vec<Path>,
}

impl Scope {
    /// Whether its first quantifier is over an array's indices.
    pub fn is_indexed(&self) -> bool {
        matches!(self.ranges.first().map(|range| &**range), Some(Range::Indices { .. }))
    }

    /// Whether its first quantifier is over all that is below a node.
    pub fn is_deep(&self) -> bool {
        matches!(self.ranges.first().map(|range| &**range), Some(Range::Below { .. }))
    }

    /// Whether its first quantifier looks at the top node of a branching structure.
    pub fn opens_tree(&self, layout: &Layout) -> bool {
        let is_tree = |state| layout.is_recursive(state) && !layout.is_linear(state);
        matches!(self.ranges.first().map(|range| &**range), Some(Range::Top(_, site)) if is_tree(site.state))
    }
}

pub struct Scopes<'a> {
    pub signature: &'a Signature,
    pub layout: &'a Layout,
}

impl Scopes<'_> {
    /// The scopes of the whole value and of each kind of node, with a row for each distinct node.
    pub fn anchors(&self, heap: &Heap, positives: &[Value]) -> Vec<Scope> {
        let types = &self.signature.types;
        let layout = self.layout;
        let scope = |anchor, places| Scope { anchor, ranges: Vec::new(), places, rows: Vec::new(), cached: Vec::new() };
        let row = |root, node| Row { root, variables: [node; 3] };
        let mut root = scope(Anchor::Root, places_of_root(types, layout, Term::Var(0)));
        root.rows = positives.iter().map(|&value| row(value, value)).collect();
        let sites: Vec<Site> = (0..layout.states.len()).flat_map(|state| layout.sites(state)).collect();
        let places = |&site: &Site| scope(Anchor::Every(site), places_of_site(types, layout, site, Term::Var(0), 0));
        let mut scopes: Vec<Scope> = sites.iter().map(places).collect();
        let mut seen = FxHashSet::default();
        for value in spread(positives.len(), usize::MAX).map(|index| positives[index]) {
            // The same node may be in order under one comparison function and not under another.
            let order = heap.fields(value).iter().find(|&&field| matches!(heap.kind(field), Some(Kind::Order(_))));
            let order = if layout.has_loops() { Some(value) } else { order.copied() };
            for (path, state) in &layout.root.children {
                let Some(child) = heap.follow(value, path) else { continue };
                layout.descend(heap, *state, child, &mut |site, node| {
                    let Ok(index) = sites.binary_search(&site) else { return false };
                    let is_new = scopes[index].rows.len() < MAX_NODES && seen.insert((site, node, order));
                    scopes[index].rows.extend(is_new.then_some(row(value, node)));
                    is_new
                });
            }
        }
        scopes.retain(|scope| !matches!(scope.anchor, Anchor::Every(site) if self.only_wraps(site)));
        std::iter::once(root).chain(scopes).filter(|scope| !scope.rows.is_empty() && !scope.places.is_empty()).collect()
    }

    /// Whether a constructor holds just a record that is a node itself, and is the one way to such a node.
    fn only_wraps(&self, site: Site) -> bool {
        let types = &self.signature.types;
        let layout = self.layout;
        let [(path, record)] = layout.children(site) else { return false };
        let children = (0..layout.states.len())
            .flat_map(|state| layout.cases(state))
            .chain([&layout.root])
            .flat_map(|case| &case.children);
        *path == [0]
            && types.fields(layout.states[site.state].ty, site.constructor).len() == 1
            && types.form(layout.states[*record].ty) == Some(Form::Record)
            && children.filter(|(_, child)| child == record).count() == 1
    }

    /// The scopes that add one quantifier to `outer`, whose node has these cached fields.
    pub fn extend(&self, evaluator: &mut Evaluator<'_>, heap: &Heap, outer: &Scope, cached: &[Path]) -> Vec<Scope> {
        let variable = outer.ranges.len() + 1;
        let mut found = Vec::new();
        for (range, places) in self.ranges(outer, cached, variable) {
            let range = Rc::new(range);
            if let Range::Indices { array, from, upto } = &*range {
                let fits = |index: usize| {
                    let Row { root, variables } = outer.rows[index];
                    let mut number =
                        |term: &Term| evaluator.value(heap, term, root, &variables[..1]).and_then(Value::as_int);
                    let length = number(&Term::Length(Box::new(array.clone())));
                    // A negative count may stand for an array that is not in use yet.
                    (matches!(from, Term::Int(_)) || (Some(0)..=length).contains(&number(from)))
                        && upto.as_ref().is_none_or(|upto| number(upto) <= length)
                };
                if !spread(outer.rows.len(), MAX_ROWS).all(fits) {
                    continue;
                }
            }
            let mut rows = Vec::new();
            for row in spread(outer.rows.len(), MAX_ROWS).map(|index| outer.rows[index]) {
                let mut items = evaluator.items(heap, &range, row.root, &row.variables[..variable]);
                // In a sparse array, a few of the spare slots stand for them all.
                if let Range::Indices { array, .. } = &*range
                    && let Some(slots) = evaluator
                        .value(heap, array, row.root, &row.variables[..variable])
                        .filter(|_| items.len() > SPARSE_ARRAY)
                {
                    let slots = heap.fields(slots);
                    let stride = items.len() / ITEMS_PER_ROW;
                    let is_used = |index: usize| slots.get(index) != slots.last() || index.is_multiple_of(stride);
                    items.retain(|index| is_used(index.as_int().unwrap_or(0) as usize));
                }
                for index in spread(items.len(), ITEMS_PER_ROW) {
                    let mut inner = row;
                    inner.variables[variable] = items[index];
                    rows.push(inner);
                }
                if rows.len() >= MAX_ROWS {
                    break;
                }
            }
            let ranges = outer.ranges.iter().cloned().chain([range]).collect();
            let places = outer.places.iter().cloned().chain(places).collect();
            found.extend((!rows.is_empty()).then_some(Scope {
                anchor: outer.anchor,
                ranges,
                places,
                rows,
                cached: cached.to_vec(),
            }));
        }
        found
    }

    /// Whether a second quantifier over `place` can say something that one alone cannot.
    fn may_follow(&self, outer: &Scope, place: &Place) -> bool {
        let position = |term: &Term| outer.places.iter().position(|place| place.term == *term);
        match outer.ranges.iter().map(|range| &**range).collect::<Vec<_>>()[..] {
            [] => true,
            [Range::Indices { from, .. }] => place.variable == 1 && *from == Term::Int(0),
            [Range::Top(of, site)] => {
                let is_next_link =
                    place.variable == 1 && place.state == Some(site.state) && self.layout.is_linear(site.state);
                let is_special = outer.anchor == Anchor::Root && !outer.opens_tree(self.layout);
                let is_link_back = place.variable == 1
                    && self.layout.has_loops()
                    && self.signature.types.form(place.ty) == Some(Form::Option);
                *of != place.term
                    && (is_special || is_link_back || !self.layout.is_recursive(site.state) || is_next_link)
            }
            [Range::Elements(of)] => {
                outer.anchor == Anchor::Root && place.variable == 0 && position(of) < position(&place.term)
            }
            _ => false,
        }
    }

    fn ranges(&self, outer: &Scope, cached: &[Path], variable: usize) -> Vec<(Range, Vec<Place>)> {
        let types = &self.signature.types;
        let layout = self.layout;
        let bound = Term::Var(variable);
        let mut found = Vec::new();
        for place in outer.places.iter().filter(|place| self.may_follow(outer, place)) {
            let (Some(state), of) = (place.state, || place.term.clone()) else { continue };
            let is_collection = types.items(place.ty).is_some();
            if types.data(place.ty).is_some_and(|data| !data.is_product()) {
                for site in layout.sites(state).filter(|site| !types.fields(place.ty, site.constructor).is_empty()) {
                    found.push((Range::Top(of(), site), places_of_site(types, layout, site, bound.clone(), variable)));
                }
            }
            if let Some(element) = types.items(place.ty) {
                found.push((Range::Elements(of()), places_of_value(types, &[], bound.clone(), element, variable)));
            }
            let is_cached = |pick: &Pick| {
                outer.anchor == Anchor::Every(pick.site) && cached.iter().any(|path| path.starts_with(&pick.path))
            };
            for (ty, picks) in self.classes(state).into_iter().filter(|(_, picks)| !picks.iter().any(is_cached)) {
                let is_related = outer.places.iter().any(|other| other.ty == ty) || outer.is_indexed();
                if is_related && !(is_collection && picks.iter().all(|pick| pick.site.state == state)) {
                    let mut fields = places_of_site(types, layout, picks[0].site, Term::Var(0), 0).into_iter();
                    let Some(field) = fields.find(|field| field.term == Term::Var(0).at(&picks[0].path)) else {
                        continue;
                    };
                    let item = Place { term: bound.clone(), ty, name: None, variable, state: None, ..field };
                    let may_be_shallow = layout.is_nested(state) && picks.iter().all(|pick| pick.site.state == state);
                    for is_shallow in [false].into_iter().chain(may_be_shallow.then_some(true)) {
                        let range = Range::Below { of: of(), state, picks: picks.clone().into(), ty, is_shallow };
                        found.push((range, vec![item.clone()]));
                    }
                }
            }
            if layout.is_array(state) && variable == 1 {
                found.extend(self.indices(outer, place, state));
            }
        }
        found
    }

    /// Ranges of indices, each with the elements that its clauses may relate.
    fn indices(&self, outer: &Scope, array: &Place, state: StateId) -> Vec<(Range, Vec<Place>)> {
        let types = &self.signature.types;
        let layout = self.layout;
        let index = || Term::Var(1);
        let element = |array: &Place, state, index: Term| {
            let term = Term::Index(Box::new(array.term.clone()), Box::new(index));
            places_of_site(types, layout, Site { state, constructor: 0 }, term, 1)
        };
        let halved = |index: Term, by| index.arith(Arith::Div, Term::Int(by));
        let fanouts = (2..=4).filter(|by| *by == 2 || self.signature.constants.contains(by));
        let parents: Vec<Term> =
            [index().plus(-1)].into_iter().chain(fanouts.map(|by| halved(index().plus(-1), by))).collect();
        let counts = outer.places.iter().filter(|place| matches!(types[place.ty], Type::Int { .. })).take(4);
        let mut found = Vec::new();
        for count in std::iter::once(None).chain(counts.map(|place| Some(place.term.clone()))) {
            let mut add = |from: Term, upto: Option<Term>, others: Vec<Place>| {
                let places = element(array, state, index()).into_iter().chain(others).collect();
                found.push((Range::Indices { array: array.term.clone(), from, upto }, places));
            };
            let mut beside = Vec::new();
            for other in outer.places.iter().filter(|other| other.state.is_some_and(|state| layout.is_array(state))) {
                let Some(other_state) = other.state else { continue };
                beside.extend(element(other, other_state, index()).into_iter().filter(|_| other.term != array.term));
                let pointers = element(array, state, index())
                    .into_iter()
                    .filter(|place| matches!(types[place.ty], Type::Int { .. }));
                beside.extend(pointers.take(1).flat_map(|pointer| element(other, other_state, pointer.term)));
            }
            beside.iter_mut().for_each(|place| place.state = None);
            add(Term::Int(0), count.clone(), beside);
            add(
                Term::Int(1),
                count.clone(),
                parents.iter().flat_map(|parent| element(array, state, parent.clone())).collect(),
            );
            if let Some(count) = count {
                add(Term::Int(2), Some(count.clone().plus(1)), element(array, state, halved(index(), 2)));
                add(count, None, Vec::new());
            }
        }
        found
    }

    /// Two integers of one node play different parts, as a key and a priority do, unless the code treats them alike.
    fn may_be_alike(&self, a: &Place, b: &Place) -> bool {
        let role = |place: &Place| self.signature.roles.iter().position(|role| role.contains(&place.role));
        !matches!(self.signature.types[a.ty], Type::Int { .. }) || role(a).zip(role(b)).is_none_or(|(a, b)| a == b)
    }

    /// Sets of fields, at or below `state`, that may play one part, such as all the keys.
    pub fn classes(&self, state: StateId) -> Vec<(TypeId, Vec<Pick>)> {
        let types = &self.signature.types;
        let layout = self.layout;
        let states = layout.reachable(state);
        let mut fields: Vec<(Place, Pick)> = Vec::new();
        for site in
            states.iter().filter(|&&end| !layout.loops_between(state, end)).flat_map(|&state| layout.sites(state))
        {
            for place in places_of_site(types, layout, site, Term::Var(0), 0) {
                let path = place.term.place().map(|(_, path)| path).unwrap_or_default();
                let is_derived = self.signature.has_derived_key(place.ty);
                let is_own = layout
                    .children(site)
                    .iter()
                    .all(|(child, _)| !path.starts_with(child) || is_derived && path == *child);
                let is_key = is_derived
                    || types.form(place.ty).is_none_or(|form| form == Form::Tuple) && is_scalar(types, &place);
                fields.extend((is_own && is_key).then_some((place, Pick { site, path })));
            }
        }
        let mut found = Vec::new();
        if states.iter().any(|&state| layout.is_recursive(state) || layout.is_array(state)) {
            for (place, pick) in fields.iter().take(16) {
                let alike = || fields.iter().filter(|(other, _)| other.ty == place.ty);
                let is_first = |pick: &Pick| {
                    alike().find(|(_, first)| first.site == pick.site).is_some_and(|(_, first)| first == pick)
                };
                let class = |belongs: &dyn Fn(&Place, &Pick) -> bool| {
                    let members =
                        alike().filter(|(other, other_pick)| other_pick == pick || belongs(other, other_pick));
                    (place.ty, members.map(|(_, pick)| pick.clone()).collect())
                };
                for class in [
                    class(&|other, other_pick| other_pick.site != pick.site || self.may_be_alike(place, other)),
                    class(&|other, _| place.name.is_some() && other.name == place.name),
                    class(&|_, other| other.site != pick.site && is_first(other)),
                    class(&|_, _| false),
                ] {
                    if !found.contains(&class) {
                        found.push(class);
                    }
                }
            }
        }
        found
    }
}

/// Up to `limit` indices below `count`, in an order that visits every region early.
pub fn spread(count: usize, limit: usize) -> impl Iterator<Item = usize> {
    let bits = count.next_power_of_two().trailing_zeros();
    let reversed = move |index: usize| index.reverse_bits().checked_shr(usize::BITS - bits).unwrap_or(0);
    (0..1usize << bits).map(reversed).filter(move |&index| index < count).take(limit)
}

#[cfg(test)]
mod tests {
    use super::spread;

    #[test]
    fn a_spread_has_each_index_once_and_starts_far_apart() {
        for count in 0..70 {
            let mut indices: Vec<usize> = spread(count, usize::MAX).collect();
            indices.sort_unstable();
            assert!(indices.into_iter().eq(0..count));
        }
        assert!(spread(100, 4).eq([0, 64, 32, 96]));
    }
}
