//! The tests that were read off the module's own code, each on the fields that it was read from.

use crate::lang::{Anchor, Helper, Term, Value};
use crate::synth::place::Place;
use crate::synth::table::Table;

/// A formula that holds only of nodes with some tag must be borne out by this many of them.
const MIN_TAGGED: usize = 20;

fn parent(place: &Place) -> Option<&Term> {
    if let Term::Field(of, _) = &place.term { Some(of) } else { None }
}

/// Each way to give the formula fields of one node.
fn arguments<'t>(table: &Table<'t, '_>, helper: &Helper, slots: &[String]) -> Vec<Vec<&'t Place>> {
    let scope = table.scope;
    let fits = |index: usize, place: &Place| {
        let is_named = if slots[index].is_empty() {
            scope.anchor == Anchor::Root && place.term == Term::Var(0)
        } else {
            place.role == slots[index]
        };
        is_named && helper.params.get(index) == Some(&place.ty)
    };
    let beside = |first: &Place| {
        let sibling = |index| scope.places.iter().find(|place| fits(index, place) && parent(place) == parent(first));
        (0..slots.len()).map(sibling).collect()
    };
    scope.places.iter().filter(|first| !slots.is_empty() && fits(0, first)).filter_map(beside).collect()
}

/// The tests on a tag that lies beside this field.
fn tags(table: &Table<'_, '_>, field: &Place) -> Vec<Term> {
    let types = &table.signature.types;
    let is_tag =
        |place: &&Place| parent(place) == parent(field) && types.data(place.ty).is_some_and(|data| data.is_enum());
    let tests = |tag: &Place| -> Vec<Term> {
        (0..types.constructors(tag.ty).len()).map(|index| Term::Is(Box::new(tag.term.clone()), index)).collect()
    };
    let tests: Vec<Term> = table.scope.places.iter().filter(is_tag).flat_map(tests).collect();
    tests.iter().cloned().chain(tests.iter().cloned().map(Term::negated)).collect()
}

/// Where two sites write one node in different ways, each formula holds of the nodes with its own tag.
pub fn formulas(table: &mut Table<'_, '_>) {
    for (index, helper) in table.signature.helpers.iter().enumerate().filter(|_| table.scope.ranges.is_empty()) {
        let Some(formula) = &helper.formula else { continue };
        for args in arguments(table, helper, &formula.slots) {
            let call = Term::Call(index, args.iter().map(|place| place.term.clone()).collect());
            if table.offer(call.clone()) || table.is_tolerant {
                continue;
            }
            for exempt in tags(table, args[0]) {
                let all = table.rows.clone();
                table.rows = all
                    .iter()
                    .copied()
                    .filter(|&row| table.value(&exempt, table.row(row)) == Some(Value::FALSE))
                    .collect();
                let holds = table.rows.len() >= MIN_TAGGED && table.holds(&call);
                table.rows = all;
                if holds {
                    table.found.push((Term::Or(Box::new(exempt), Box::new(call.clone())), 0));
                    break;
                }
            }
        }
    }
}
