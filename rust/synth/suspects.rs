//! Proposes clauses that the module may mean to keep, although some call breaks them.
//!
//! A bound cannot be read off rows of which some are bad. So each plain form that the code's roles and limits suggest is
//! tried, and passes if most rows bear it out. One such clause for each fault is enough: once its calls are set aside,
//! the ordinary grammar finds the rest.

use rustc_hash::FxHashSet;

use super::grammar::{
    calls_of, compound, edges, fits, formulas, is_single_bit, orders, padding, simple, total_lengths,
};
use super::table::{Column, Source, Table};
use crate::lang::{Arith, HelperShape, Measure, Relation, Term, Type, TypeId};

/// The most columns that sums are made of.
const SUMMED: usize = 6;
/// How far the heights of siblings may differ in a balanced tree, and the hundredths of its nodes that bear that out.
const SLACKS: [i64; 2] = [1, 2];
const BALANCED_HUNDREDTHS: usize = 97;
/// A field that takes fewer values than this is no key.
const KEY_VARIETY: usize = 24;

pub fn propose(table: &mut Table<'_, '_>) {
    if table.scope.opens_tree(table.evaluator.layout) {
        return;
    }
    if table.innermost() == 0 {
        compound(table);
        // With some rows in doubt, many sums fit. Only a field that is computed from its children's is worth a test.
        let mut cached = table.cached.clone();
        table.found.retain(|(form, _)| {
            let path = form.subterms()[0].place().map(|(_, path)| path);
            cached.iter().position(|own| Some(own) == path.as_ref()).map(|position| cached.remove(position)).is_some()
        });
        balance(table);
        padding(table);
        edges(table);
        formulas(table);
        // What it finds is true of every row, and is wanted only for the fields that it shows to be cached.
        let (found, retired) = (table.found.len(), table.retired.len());
        simple(table);
        table.found.truncate(found);
        table.retired.truncate(retired);
    }
    orders(table);
    let types = &table.signature.types;
    let is_number = |ty: &TypeId| matches!(types[*ty], Type::Int { .. });
    calls_of(table, &|helper| {
        helper.shape != HelperShape::Plain
            || helper.params.len() == 2 && helper.params.iter().chain([&helper.result]).all(is_number)
    });
    for form in total_lengths(table) {
        let is_met = |table: &mut Table<'_, '_>, sides: &[&Term]| {
            (0..table.scope.rows.len())
                .any(|row| table.value(sides[0], table.row(row)) == table.value(sides[1], table.row(row)))
        };
        if is_met(table, &form.subterms()) {
            table.offer(form);
        }
    }
    let mut found = std::mem::take(&mut table.found);
    found.retain(|(form, _)| {
        !form.any(&mut |call| matches!(call, Term::Call(_, args) if args.iter().any(|arg| table.is_cached(arg))))
    });
    table.found = found;
    let mut columns = table.live();
    // A mask is no quantity, and its top bit is as good as any.
    columns.retain(|column| column.source != Source::Field || !is_single_bit(table, column));
    // Only keys are compared with all that is below a node, and keys are many.
    columns
        .retain(|column| !table.scope.is_deep() || column.values.iter().collect::<FxHashSet<_>>().len() >= KEY_VARIETY);
    columns.retain(|column| {
        column.is_stored() && !table.is_cached(&column.term) || column.measure().is_some_and(Measure::is_size)
    });
    for (position, a) in columns.iter().enumerate() {
        if a.is_stored() && table.concerns(&[a.variable]) {
            limits(table, a);
        }
        for b in &columns[position + 1..] {
            if a.is_stored() && table.concerns(&[a.variable, b.variable]) && !is_unused(a) && !is_unused(b) {
                relations(table, a, b);
            }
        }
    }
    columns.retain(|column| column.is_stored() && table.is_size(&column.term) && !table.scope.is_deep());
    columns.truncate(SUMMED);
    for (position, a) in columns.iter().enumerate() {
        for b in columns[position + 1..].iter().filter(|b| b.source == Source::Field) {
            for whole in columns.iter().filter(|whole| whole.source == Source::Length) {
                if table.concerns(&[a.variable, b.variable, whole.variable]) {
                    table.offer(fits(a, b, Relation::Le, whole));
                }
            }
        }
    }
}

/// Whether no call has moved a field from 0. A bound by it would be one by 0 in disguise.
fn is_unused(column: &Column) -> bool {
    column.source == Source::Field && column.values.iter().all(|&value| value == 0)
}

/// Whether one of the module's functions was found to put these in order. The order of `int` is then beside the point.
fn has_own_order(table: &Table<'_, '_>, columns: &[&Column]) -> bool {
    let mut compares = |term: &Term| matches!(term, Term::Call(_, args) if args.len() == 2 && columns.iter().all(|column| args.contains(&column.term)));
    table.found.iter().any(|(found, _)| {
        matches!(found, Term::Compare(relation, ..) if *relation != Relation::Eq) && found.any(&mut compares)
    })
}

fn limits(table: &mut Table<'_, '_>, column: &Column) {
    let compared = |relation, constant| column.term.clone().compare(relation, Term::Int(constant));
    if column.source == Source::Length || table.is_size(&column.term) && !has_own_order(table, &[column]) {
        table.offer(compared(Relation::Ge, i64::from(column.source == Source::Length)));
    }
    let reached = |limit: i64| table.rows.iter().any(|&row| column.values[row] == limit);
    let tested = table.signature.limits.iter().filter(|limit| **limit > 2).flat_map(|&limit| [limit - 1, limit]);
    let tested: Vec<i64> = tested.filter(|&limit| column.source == Source::Length && reached(limit)).collect();
    tested.into_iter().for_each(|limit| _ = table.offer(compared(Relation::Le, limit)));
}

fn relations(table: &mut Table<'_, '_>, a: &Column, b: &Column) {
    let form = |relation| a.term.clone().compare(relation, b.term.clone());
    let has_own_order = has_own_order(table, &[a, b]);
    if b.measure().is_some() {
        table.offer(form(Relation::Eq));
    } else if table.keeps_to_one_role(&form(Relation::Le)) {
        for relation in [Relation::Le, Relation::Lt, Relation::Ge, Relation::Gt] {
            let holds = if has_own_order { table.holds(&form(relation)) } else { table.offer(form(relation)) };
            let is_strict = holds && matches!(relation, Relation::Lt | Relation::Gt);
            // Ranges of keys are often kept from touching.
            if is_strict && a.variable != b.variable && a.source == Source::Field && b.source == Source::Field {
                let (lesser, greater) = if relation == Relation::Lt { (a, b) } else { (b, a) };
                table.offer(lesser.term.clone().plus(1).compare(Relation::Ne, greater.term.clone()));
            }
        }
    }
}

/// The least bound on how far the cached heights of siblings differ that nearly every node keeps.
fn balance(table: &mut Table<'_, '_>) {
    let mut siblings = Vec::new();
    for (equation, _) in &table.found {
        equation.any(&mut |term| {
            siblings.extend(if let Term::Arith(Arith::Max, a, b) = term {
                Some(((**a).clone(), (**b).clone()))
            } else {
                None
            });
            false
        });
    }
    for (a, b) in siblings {
        let column = |term: &Term| table.numbers.iter().find(|column| column.term == *term);
        let Some((left, right)) = column(&a).zip(column(&b)) else { continue };
        let is_kept = |slack: &i64| {
            let within =
                table.rows.iter().filter(|&&row| left.values[row].abs_diff(right.values[row]) <= slack.unsigned_abs());
            within.count() * 100 >= table.rows.len() * BALANCED_HUNDREDTHS
        };
        let gap = Term::Abs(Box::new(a.clone().arith(Arith::Sub, b.clone())));
        table
            .found
            .extend(SLACKS.into_iter().find(is_kept).map(|slack| (gap.compare(Relation::Le, Term::Int(slack)), 0)));
    }
}
