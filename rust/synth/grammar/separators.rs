//! The order of a B-tree: each key of a node lies between the keys of two neighbouring children.

use std::rc::Rc;

use crate::lang::{Anchor, Range, Relation, StateId, Term};
use crate::synth::place::Place;
use crate::synth::table::{Source, Table};

/// The state of the elements of a list or an array, if they are trees that the scope's node is a part of.
fn subtrees(table: &Table<'_, '_>, place: &Place) -> Option<StateId> {
    let (layout, Anchor::Every(site)) = (table.evaluator.layout, table.scope.anchor) else { return None };
    let holder = place.state.filter(|_| table.signature.types.items(place.ty).is_some())?;
    let mut held = layout.cases(holder).iter().flat_map(|case| &case.children).map(|(_, state)| *state);
    held.find(|&state| state != holder && layout.reachable(state).contains(&site.state))
}

/// The number of elements of a list or an array.
fn length(table: &Table<'_, '_>, place: &Place) -> Option<Term> {
    let mut own = table.numbers.iter().filter(|column| column.term.subterms() == [&place.term]);
    let found = own.find(|column| {
        column.source == Source::Length
            || column.measure().is_some_and(|measure| measure.is_size() && measure.through.len() == 1)
    });
    found.map(|column| column.term.clone())
}

pub fn separators(table: &mut Table<'_, '_>) {
    let scope = table.scope;
    let types = &table.signature.types;
    let nth = |place: &Place, offset| Term::Index(Box::new(place.term.clone()), Box::new(Term::Var(1).plus(offset)));
    for children in scope.places.iter().filter(|_| scope.ranges.is_empty()) {
        let (Some(state), Some(count)) = (subtrees(table, children), length(table, children)) else { continue };
        let classes = table.scopes().classes(state);
        for keys in scope.places.iter().filter(|keys| keys.term != children.term) {
            let Some((ty, picks)) = classes.iter().find(|(ty, _)| types.items(keys.ty) == Some(*ty)) else { continue };
            let between = Rc::new(Range::Indices {
                array: keys.term.clone(),
                from: Term::Int(0),
                upto: Some(count.clone().plus(-1)),
            });
            for (offset, relations) in [(0, [Relation::Lt, Relation::Le]), (1, [Relation::Gt, Relation::Ge])] {
                let below = Rc::new(Range::Below {
                    of: nth(children, offset),
                    state,
                    picks: picks.clone().into(),
                    ty: *ty,
                    is_shallow: false,
                });
                relations.into_iter().any(|relation| {
                    let test = table.comparison(*ty, relation, Term::Var(2), nth(keys, 0));
                    test.is_some_and(|test| {
                        table.offer_if_tested(Term::All(
                            between.clone(),
                            Box::new(Term::All(below.clone(), Box::new(test))),
                        ))
                    })
                });
            }
        }
    }
}
