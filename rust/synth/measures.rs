//! Enumerates folds from the shape of a type. Sizes, heights, black heights and cached fields are
//! all instances, though nothing here knows them by name.

use std::rc::Rc;

use super::place::{Place, places_of_site};
use crate::lang::{
    Accessor, Combine, Form, Layout, MAX_INT, MIN_INT, Measure, Signature, Site, StateId, Term, Type, Types,
};

/// The ways to read a field off any node multiply with the constructors, and the likeliest come first.
const MAX_PEEKS: usize = 10;

type Weights = Vec<(Site, Term)>;

/// The measures that start at each state, the simplest first.
pub fn measures(signature: &Signature, layout: &Layout) -> Vec<Vec<Rc<Measure>>> {
    let types = &signature.types;
    let mut next_id = 0;
    let of_state = |state| {
        let mut found: Vec<Rc<Measure>> = Vec::new();
        let shape = Shape { types, layout, state };
        let accessors = shape.accessors(signature);
        let mut add = |combine, weights: Weights, through| {
            let is_new =
                |known: &Rc<Measure>| (known.combine, &known.weights, &known.through) != (combine, &weights, &through);
            if !weights.is_empty() && found.iter().all(is_new) {
                found.push(Rc::new(Measure {
                    id: next_id,
                    accessor: accessors
                        .iter()
                        .find(|(_, own)| combine == Combine::Peek && *own == weights)
                        .map(|(name, _)| name.clone()),
                    combine,
                    is_plain: shape.is_plain(&weights, combine),
                    weights,
                    through,
                }));
                next_id += 1;
            }
        };
        if types.form(layout.states[state].ty) == Some(Form::List) {
            add(Combine::Sum, vec![(Site { state, constructor: 1 }, Term::Int(1))], vec![state]);
        }
        for (_, weights) in &accessors {
            add(Combine::Peek, weights.clone(), vec![state]);
        }
        for (combine, weights) in shape.peeks(&accessors).into_iter().chain(shape.sums()).chain(shape.depths()) {
            let leads = |&from: &StateId| weights.iter().any(|(site, _)| layout.reachable(from).contains(&site.state));
            let through: Vec<StateId> = match combine {
                Combine::Peek => vec![state],
                _ => layout.reachable(state).into_iter().filter(leads).collect(),
            };
            let nearest = shape.nearest(&weights, &through).filter(|_| combine == Combine::Sum);
            nearest.into_iter().for_each(|through| add(combine, weights.clone(), through));
            add(combine, weights, through);
        }
        found
    };
    (0..layout.states.len()).map(of_state).collect()
}

struct Shape<'a> {
    types: &'a Types,
    layout: &'a Layout,
    state: StateId,
}

impl Shape<'_> {
    /// The site's own fields, which are not inside any state below it.
    fn own(&self, site: Site) -> Vec<Place> {
        let children = self.layout.children(site);
        let mut places = places_of_site(self.types, self.layout, site, Term::Var(0), 0);
        places.retain(|place| {
            let path = place.term.place().map(|(_, path)| path).unwrap_or_default();
            !children.iter().any(|(child, _)| path.len() > child.len() && path.starts_with(child))
        });
        places
    }

    fn integers(&self, site: Site) -> Vec<Place> {
        self.own(site).into_iter().filter(|place| matches!(self.types[place.ty], Type::Int { .. })).collect()
    }

    fn lengths(&self, site: Site) -> Vec<Term> {
        let is_sized = |place: &Place| matches!(self.types[place.ty], Type::String | Type::Bytes | Type::Array { .. });
        self.own(site).into_iter().filter(is_sized).map(|place| Term::Length(Box::new(place.term))).collect()
    }

    /// For each field of an enumerated type, a test for each of its values.
    fn tests(&self, site: Site) -> Vec<Term> {
        let of_place = |place: Place| {
            let count =
                self.types.data(place.ty).filter(|data| data.is_enum()).map_or(0, |data| data.constructors.len());
            (0..count)
                .filter(move |_| (2..=4).contains(&count))
                .map(move |value| Term::Is(Box::new(place.term.clone()), value))
        };
        self.own(site).into_iter().flat_map(of_place).collect()
    }

    fn has_fields(&self, site: Site) -> bool {
        self.layout.is_array(site.state)
            || !self.types.fields(self.layout.states[site.state].ty, site.constructor).is_empty()
    }

    fn is_plain(&self, weights: &Weights, combine: Combine) -> bool {
        let is_weighted = |site: Site| weights.iter().any(|(weighted, _)| *weighted == site);
        let counts =
            |site: Site| self.has_fields(site) && (combine == Combine::Sum || !self.layout.children(site).is_empty());
        let is_whole = |state| self.layout.sites(state).filter(|&site| counts(site)).all(is_weighted);
        weights.iter().all(|(site, weight)| matches!(weight, Term::Int(_)) && is_whole(site.state))
    }

    /// Where the weighted nodes hold containers like this one in turn: the states down to those nodes, and no further.
    fn nearest(&self, weights: &Weights, through: &[StateId]) -> Option<Vec<StateId>> {
        let is_weighted = |state: StateId| weights.iter().any(|(site, _)| site.state == state);
        let mut found = vec![self.state];
        let mut next = 0;
        while let Some(&state) = found.get(next) {
            next += 1;
            for (_, child) in
                self.layout.sites(state).filter(|_| !is_weighted(state)).flat_map(|site| self.layout.children(site))
            {
                found.extend((through.contains(child) && !found.contains(child)).then_some(*child));
            }
        }
        (self.layout.is_array(self.state) && !is_weighted(self.state) && found.len() < through.len()).then_some(found)
    }

    fn sites(&self) -> Vec<Site> {
        let sites = self.layout.reachable(self.state).into_iter().flat_map(|state| self.layout.sites(state));
        sites.filter(|&site| self.has_fields(site)).collect()
    }

    /// The module's own functions that read a number off a top node, each with its name.
    fn accessors(&self, signature: &Signature) -> Vec<(String, Weights)> {
        let weigh = |accessor: &Accessor| {
            let terms = accessor.terms(self.types, self.layout.states[self.state].ty)?;
            let weights = self.layout.sites(self.state).zip(terms).filter(|(_, weight)| *weight != Term::Int(0));
            Some((accessor.name.clone(), weights.collect()))
        };
        signature.accessors.iter().filter(|_| self.layout.is_recursive(self.state)).filter_map(weigh).collect()
    }

    /// An integer field of the top node that no accessor reads, with each likely value for the other constructors.
    fn peeks(&self, accessors: &[(String, Weights)]) -> Vec<(Combine, Weights)> {
        let form = self.types.form(self.layout.states[self.state].ty);
        if !self.layout.is_recursive(self.state)
            && !self.layout.states[..self.state].iter().enumerate().any(|(s, _)| self.layout.is_recursive(s))
            || !matches!(form, Some(Form::Variant | Form::List | Form::Option | Form::Polymorphic))
        {
            return Vec::new();
        }
        let mut found = Vec::new();
        for site in self.layout.sites(self.state) {
            let places = places_of_site(self.types, self.layout, site, Term::Var(0), 0);
            for place in places.into_iter().filter(|place| matches!(self.types[place.ty], Type::Int { .. })) {
                if accessors.iter().any(|(_, weights)| weights.contains(&(site, place.term.clone()))) {
                    continue;
                }
                let mut variants: Vec<Weights> = vec![vec![(site, place.term.clone())]];
                for other in self.layout.sites(self.state).filter(|other| *other != site) {
                    let mut fields = self.integers(other);
                    fields.sort_by_key(|field| field.name != place.name);
                    let constants = if self.has_fields(other) { vec![1, 0] } else { vec![0, -1, 1, MIN_INT, MAX_INT] };
                    let choices = fields.into_iter().take(2).map(|field| field.term).chain(self.lengths(other));
                    let choices: Vec<Term> = choices.chain(constants.into_iter().map(Term::Int)).collect();
                    let extend = |weights: &Weights| -> Vec<Weights> {
                        choices
                            .iter()
                            .map(|choice| weights.iter().cloned().chain([(other, choice.clone())]).collect())
                            .collect()
                    };
                    variants = variants.iter().flat_map(extend).take(MAX_PEEKS).collect();
                }
                for mut weights in variants {
                    weights.retain(|(_, weight)| *weight != Term::Int(0));
                    weights.sort_by_key(|(site, _)| *site);
                    found.push((Combine::Peek, weights));
                }
            }
        }
        found
    }

    /// Counts of nodes, and totals of their fields.
    fn sums(&self) -> Vec<(Combine, Weights)> {
        let repeats = |state| self.layout.is_recursive(state) || self.layout.is_array(state);
        if !self.layout.reachable(self.state).into_iter().any(repeats) {
            return Vec::new();
        }
        let sites = self.sites();
        let mut found: Vec<Weights> = Vec::new();
        for &site in &sites {
            let is_own_array = site.state == self.state && self.layout.is_array(site.state);
            let weights =
                (!is_own_array).then_some(Term::Int(1)).into_iter().chain(self.tests(site)).chain(self.lengths(site));
            let weights = weights.chain(self.integers(site).into_iter().map(|place| place.term));
            found.extend(weights.map(|weight| vec![(site, weight)]));
        }
        for state in self.layout.reachable(self.state) {
            let own = || sites.iter().copied().filter(move |site| site.state == state);
            let items = |site| {
                self.own(site).iter().filter(|place| place.state.is_none()).map(|place| place.ty).collect::<Vec<_>>()
            };
            found.push(own().filter(|_| !self.layout.is_array(state)).map(|site| (site, Term::Int(1))).collect());
            for ty in own().flat_map(items) {
                let count = |site| items(site).into_iter().filter(|held| *held == ty).count() as i64;
                let weights: Weights =
                    own().filter(|&site| count(site) > 0).map(|site| (site, Term::Int(count(site)))).collect();
                found.extend((weights.len() > 1).then_some(weights));
            }
        }
        found.into_iter().map(|weights| (Combine::Sum, weights)).collect()
    }

    /// Counts of nodes along the first, the longest or the shortest path.
    fn depths(&self) -> Vec<(Combine, Weights)> {
        if !self.layout.is_recursive(self.state) || self.layout.is_linear(self.state) {
            return Vec::new();
        }
        let is_node = |site: &Site| {
            let declared = self.types.data(self.layout.states[site.state].ty).is_some_and(|data| data.is_declared());
            declared && self.layout.is_recursive(site.state) && !self.layout.children(*site).is_empty()
        };
        let nodes: Vec<Site> = self.sites().into_iter().filter(is_node).collect();
        let all: Weights = nodes.iter().map(|&site| (site, Term::Int(1))).collect();
        let mut found = vec![(Combine::Max, all.clone()), (Combine::First, all.clone()), (Combine::Min, all)];
        // Among the elements of a list or an array, only the longest path is well defined.
        if self.layout.reachable(self.state).iter().any(|&state| {
            self.types.items(self.layout.states[state].ty).is_some()
                && self.layout.reachable(state).contains(&self.state)
        }) {
            found.truncate(1);
            return found;
        }
        for &site in &nodes {
            let weights = (nodes.len() > 1).then_some(Term::Int(1)).into_iter().chain(self.tests(site));
            found.extend(weights.map(|weight| (Combine::First, vec![(site, weight)])));
        }
        found
    }
}
