//! Inequalities. A bound is offered only where its constant is small or comes from the source.

use crate::lang::{Anchor, Arith, Combine, Relation, Term, Type};
use crate::synth::miner::{Column, Source, Table};

/// A weaker form of one that also holds is wanted only if the stronger is not inductive.
const WEAKER: u32 = 1;

pub fn constant(table: &mut Table<'_, '_>) {
    for column in table.live() {
        let is_peek = column.combine() == Some(Combine::Peek);
        let is_bounded = column.is_stored() || column.combine() == Some(Combine::Sum) || is_peek && table.guarded;
        if !is_bounded || !table.concerns(&[column.variable]) {
            continue;
        }
        let (low, high) = table.extent(|row| column.values[row].into());
        let is_field = column.source == Source::Field;
        let is_natural = column.ty.is_some_and(|ty| table.signature.types[ty] == Type::Int { natural: true });
        let constants = table
            .signature
            .constants
            .iter()
            .map(|&constant| i128::from(constant).abs())
            .filter(|constant| *constant > 2);
        // A field seldom reaches a distant limit by chance. So offer the next limit in the source,
        // and leave it to the verifier, which aims at such constants, to refute it.
        let limits = |reached: i128| -> Vec<i128> {
            let next = constants.clone().filter(|limit| *limit + 1 >= reached).min().filter(|_| reached > 2);
            let near = next
                .into_iter()
                .flat_map(|limit| [limit - 1, limit].into_iter().chain((reached > limit).then_some(reached)));
            near.filter(|limit| *limit == reached || is_field && *limit > reached).collect()
        };
        let mut lower = limits(-low).into_iter().map(|limit| -limit).collect::<Vec<_>>();
        if low > 0 || is_field && !is_natural && low >= -2 && column.ty.is_some() {
            lower.push(if table.is_plausible(low) { low } else { 1 });
        }
        let upper = limits(high).into_iter().chain((high.abs() <= 2).then_some(high));
        let mut add = |relation, bound: i128, penalty| {
            table.found.push((column.term.clone().compare(relation, Term::Int(bound as i64)), penalty))
        };
        lower.into_iter().for_each(|bound| add(Relation::Ge, bound, 0));
        upper.collect::<Vec<_>>().into_iter().for_each(|bound| add(Relation::Le, bound, 0));
        if is_field && !is_natural && low > 0 {
            add(Relation::Ge, 0, WEAKER);
        }
        if is_field && low < 0 && high > 0 && table.rows.iter().all(|&row| column.values[row] != 0) {
            table.found.push((column.term.compare(Relation::Ne, Term::Int(0)), 0));
        }
    }
}

fn pairs(table: &Table<'_, '_>) -> Vec<(Column, Column)> {
    let mut columns = table.live();
    // The item of a range reads best on the left.
    columns.sort_by_key(|column| std::cmp::Reverse(column.variable));
    let later = |(position, a): (usize, &Column)| {
        columns[position + 1..].iter().map(|b| (a.clone(), b.clone())).collect::<Vec<_>>()
    };
    columns.iter().enumerate().flat_map(later).filter(|(a, b)| table.concerns(&[a.variable, b.variable])).collect()
}

/// Whether an inequality between two columns can mean something. `narrow` says that they never
/// differ by much.
fn comparable(table: &Table<'_, '_>, a: &Column, b: &Column, narrow: bool) -> bool {
    match (a.measure(), b.measure()) {
        (None, None) => true,
        (Some(measure), Some(_)) => {
            table.are_alike(a, b)
                && (measure.combine != Combine::Peek || table.established.contains(&measure.id) || narrow)
        }
        (Some(measure), None) | (None, Some(measure)) => match measure.combine {
            Combine::Peek => narrow && (table.reads_same_field(a, b) || table.reads_same_field(b, a)),
            Combine::Sum => table.scope.anchor == Anchor::Root,
            _ => false,
        },
    }
}

pub fn differences(table: &mut Table<'_, '_>) {
    for (a, b) in pairs(table) {
        if !comparable(table, &a, &b, true) {
            continue;
        }
        let (low, high) = table.extent(|row| i128::from(a.values[row]) - i128::from(b.values[row]));
        if !comparable(table, &a, &b, high - low <= 4) || low == high && table.is_plausible(low) {
            continue;
        }
        let ((a_low, a_high), (b_low, b_high)) =
            (table.extent(|row| a.values[row].into()), table.extent(|row| b.values[row].into()));
        if low == -high && table.is_plausible(high) && high < a_high - b_low {
            let gap = Term::Abs(Box::new(a.term.clone().arith(Arith::Sub, b.term.clone())));
            table.found.push((gap.compare(Relation::Le, Term::Int(high as i64)), 0));
            continue;
        }
        // Each side: `lesser <= greater + slack`, unless their separate bounds already say so.
        for (lesser, greater, slack, implied, flip) in
            [(&a, &b, high, a_high - b_low, false), (&b, &a, -low, b_high - a_low, true)]
        {
            let (left, right) = (lesser.term.clone(), greater.term.clone());
            let order = |relation: Relation| {
                a.term.clone().compare(if flip { relation.flipped() } else { relation }, b.term.clone())
            };
            match slack {
                1.. if slack < implied && table.is_plausible(slack) => {
                    table.found.push((left.compare(Relation::Le, right.plus(slack as i64)), 0));
                }
                1.. => {}
                0 => table.found.push((order(Relation::Le), 0)),
                _ => {
                    table.found.extend([(order(Relation::Lt), 0), (order(Relation::Le), WEAKER)]);
                    if slack < -1 && table.is_plausible(slack) {
                        table.found.push((left.plus(-slack as i64 - 1).compare(Relation::Lt, right), 0));
                    }
                }
            }
        }
        let are_keys = a.source == Source::Field && b.source == Source::Field;
        if are_keys && low < 0 && high > 0 && table.rows.iter().all(|&row| a.values[row] != b.values[row]) {
            table.found.push((a.term.compare(Relation::Ne, b.term), 0));
        }
    }
}

pub fn ratios(table: &mut Table<'_, '_>) {
    let factors: Vec<i128> =
        (2..=5).filter(|factor| *factor == 2 || table.signature.constants.contains(factor)).map(i128::from).collect();
    for (first, second) in pairs(table) {
        let is_sizes = table.are_alike(&first, &second) || table.scope.anchor == Anchor::Root && table.innermost() == 0;
        if !is_sizes || !comparable(table, &first, &second, false) {
            continue;
        }
        for (a, b) in [(&first, &second), (&second, &first)] {
            let excess = |factor: i128, row: usize| i128::from(a.values[row]) - factor * i128::from(b.values[row]);
            if table.extent(|row| excess(1, row)).1 <= 2 || table.extent(|row| b.values[row].into()).0 < 0 {
                continue;
            }
            // The bound must be nearly met by values of some size, and not only by the smallest.
            let tight = factors.iter().map(|&factor| (factor, table.extent(|row| excess(factor, row)).1)).find(
                |&(factor, slack)| {
                    slack.abs() <= factor
                        && table.rows.iter().any(|&row| b.values[row] >= 4 && excess(factor, row) >= slack - 1)
                },
            );
            if let Some((factor, slack)) = tight {
                let bound = Term::Int(factor as i64).arith(Arith::Mul, b.term.clone()).plus(slack as i64);
                table.found.push((a.term.clone().compare(Relation::Le, bound), 0));
            }
        }
    }
}

pub fn sums(table: &mut Table<'_, '_>) {
    let mut columns = table.live();
    columns.retain(|column| column.is_stored() && table.extent(|row| column.values[row].into()).0 >= 0);
    columns.truncate(8);
    for (position, a) in columns.iter().enumerate() {
        for b in columns[position + 1..].iter().filter(|b| b.source == Source::Field) {
            for c in columns.iter().filter(|c| c.term != a.term && c.term != b.term) {
                let (low, high) = table
                    .extent(|row| i128::from(a.values[row]) + i128::from(b.values[row]) - i128::from(c.values[row]));
                if low < high && (-1..=0).contains(&high) && table.concerns(&[a.variable, b.variable, c.variable]) {
                    let relation = if high == 0 { Relation::Le } else { Relation::Lt };
                    table
                        .found
                        .push((a.term.clone().arith(Arith::Add, b.term.clone()).compare(relation, c.term.clone()), 0));
                }
            }
        }
    }
}
