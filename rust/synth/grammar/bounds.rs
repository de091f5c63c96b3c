//! Inequalities. A bound is offered only where its constant is small or comes from the source.

use crate::lang::{Anchor, Arith, Combine, Measure, Relation, Term, Type};
use crate::synth::table::{Column, LAST_RESORT, Source, Table};

/// A bound on a child's field says nothing of the nodes below that, so even a clause with a call is better.
const OF_CHILD: u32 = LAST_RESORT + 12;

/// A weaker form of one that also holds is wanted only if the stronger is not inductive.
const WEAKER: u32 = 1;

/// A column that never comes closer to 0 than this is too sparse to show whether it can be 0.
const SPARSE: i128 = 100;

/// With more rows than this, it is telling that two columns never come close.
const FEW_ROWS: usize = 100;

pub fn constant(table: &mut Table<'_, '_>) {
    for column in table.live() {
        let is_peek = column.measure().is_some_and(|measure| table.established.contains(&measure.id));
        let is_count = column.measure().is_some_and(Measure::is_size);
        // A limit on a child's field would only tell how large the sample's values are.
        let is_of_child = table.scope.anchor != Anchor::Root && table.scope.opens_tree(table.evaluator.layout);
        let is_bounded =
            column.is_stored() || !is_of_child && (is_count && !table.guarded || (is_count || is_peek) && table.pinned);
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
            lower.extend(if table.is_plausible(low) { Some(low) } else { (low < SPARSE).then_some(1) });
        }
        let mask = constants.clone().find(|&mask| is_field && mask > high && mask < 2 * high && mask & (mask + 1) == 0);
        let upper =
            limits(high).into_iter().chain(mask).chain((high.abs() <= 2).then_some(high)).filter(|_| !is_of_child);
        let mut add = |relation, bound: i128, penalty| {
            table.found.push((column.term.clone().compare(relation, Term::Int(bound as i64)), penalty))
        };
        lower.into_iter().for_each(|bound| add(Relation::Ge, bound, if is_of_child { OF_CHILD } else { 0 }));
        upper.collect::<Vec<_>>().into_iter().for_each(|bound| add(Relation::Le, bound, 0));
        if is_field && !is_natural && low > 0 {
            add(Relation::Ge, 0, WEAKER);
        }
        if column.source == Source::Length && low > 1 {
            add(Relation::Ge, 1, WEAKER);
        }
        if is_field && low < 0 && high > 0 && table.rows.iter().all(|&row| column.values[row] != 0) {
            table.found.push((column.term.compare(Relation::Ne, Term::Int(0)), 0));
        }
    }
}

fn pairs(table: &Table<'_, '_>) -> Vec<(Column, Column)> {
    let mut columns = table.live();
    // A walk round a cycle is slow, and worth it only for a field that it defines.
    columns.retain(|column| column.measure().is_none_or(|measure| !measure.goes_round(table.evaluator.layout)));
    // The item of a range reads best on the left.
    columns.sort_by_key(|column| std::cmp::Reverse(column.variable));
    let later = |(position, a): (usize, &Column)| {
        columns[position + 1..].iter().map(|b| (a.clone(), b.clone())).collect::<Vec<_>>()
    };
    columns.iter().enumerate().flat_map(later).filter(|(a, b)| table.concerns(&[a.variable, b.variable])).collect()
}

/// Whether a column computes a depth that a field has too, but for how it counts the leaves. The module goes by the field.
fn restates_cache(table: &Table<'_, '_>, depth: &Column) -> bool {
    let is_cached = |column: &&Column| column.measure().is_some_and(|peek| table.established.contains(&peek.id));
    let is_close = |cached: &Column| {
        cached.term.subterms() == depth.term.subterms()
            && table.rows.iter().all(|&row| cached.values[row].abs_diff(depth.values[row]) <= 1)
    };
    depth.combine() == Some(Combine::Max) && table.numbers.iter().filter(is_cached).any(is_close)
}

/// Whether an inequality between two columns can mean something. `narrow` says that they never
/// differ by much.
fn comparable(table: &Table<'_, '_>, a: &Column, b: &Column, narrow: bool) -> bool {
    match (a.measure(), b.measure()) {
        (None, None) => {
            let is_cached =
                |column: &Column| column.term.place().is_some_and(|(_, path)| table.scope.cached.contains(&path));
            matches!(a.term, Term::Code(_)) == matches!(b.term, Term::Code(_)) && is_cached(a) == is_cached(b)
        }
        (Some(measure), Some(other)) => {
            let are_lengths = measure.through.len() == 1 && other.through.len() == 1;
            table.are_alike(a, b)
                && (measure.id == other.id || are_lengths || table.scope.anchor == Anchor::Root)
                && match measure.combine {
                    Combine::Peek => {
                        table.established.contains(&measure.id)
                            || narrow
                            || table.evaluator.layout.cases(measure.through[0]).len() == 1
                    }
                    Combine::Sum => measure.is_plain,
                    _ => true,
                }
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
        // Along one path, depths grow apart so slowly that a sample suggests bounds that are not there.
        let is_loose = matches!(a.combine(), Some(Combine::First | Combine::Min)) && high - low > 1;
        // The structures in two slots may be in order, but nothing keeps them alike.
        let is_loose = is_loose || table.scope.is_indexed() && a.measure().is_some() && low < 0 && high > 0;
        let is_loose = is_loose || restates_cache(table, &a) && restates_cache(table, &b);
        if !comparable(table, &a, &b, high - low <= 4) || is_loose || low == high && table.is_plausible(low) {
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
                1.. if slack < implied
                    && table.is_plausible(slack)
                    && (a.variable == b.variable || high - low <= 4) =>
                {
                    table.found.push((left.compare(Relation::Le, right.plus(slack as i64)), 0));
                }
                1.. => {}
                // Values that never come close do not show whether they can be equal, nor, if their
                // ranges do not even overlap, that they are related, unless the code indexes one by the other.
                ..-3 if !table.is_plausible(slack) && table.rows.len() > FEW_ROWS => {
                    let is_index = greater.source == Source::Length && table.keeps_to_one_role(&order(Relation::Le));
                    table.found.extend((implied > 0 || is_index).then(|| (order(Relation::Le), 0)));
                }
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
        let meets = |gap: i64| table.rows.iter().any(|&row| a.values[row].wrapping_sub(b.values[row]) == gap);
        let come_close = || {
            table.rows.iter().filter(|&&row| a.values[row].abs_diff(b.values[row]) < SPARSE as u64).count() > FEW_ROWS
        };
        let is_telling = meets(1) && meets(-1)
            || table.rows.len() <= FEW_ROWS
            || table.have_one_name(&a.term, &b.term) && come_close();
        let mut forms = Vec::new();
        if are_keys && low < 0 && high > 0 && !meets(0) && is_telling {
            forms.push(a.term.clone().compare(Relation::Ne, b.term.clone()));
        }
        // Ranges of keys are often kept from touching. Unlike a bound, this way to say so cannot wrap around.
        for (lesser, greater, gap) in [(&a, &b, -1), (&b, &a, 1)] {
            if are_keys && a.variable != b.variable && !meets(0) && !meets(gap) && meets(2 * gap) && meets(3 * gap) {
                forms.push(lesser.term.clone().plus(1).compare(Relation::Ne, greater.term.clone()));
            }
        }
        table.found.extend(forms.into_iter().map(|form| (form, 0)));
    }
}

pub fn ratios(table: &mut Table<'_, '_>) {
    let factors: Vec<i128> =
        (2..=5).filter(|factor| *factor == 2 || table.signature.constants.contains(factor)).map(i128::from).collect();
    // The ratios above 1 that the constants of the source make, the least first.
    let unders = || factors.iter().copied().filter(|_| table.scope.anchor != Anchor::Root).chain([1]);
    let mut fractions: Vec<(i128, i128)> =
        factors.iter().flat_map(|&over| unders().map(move |under| (over, under))).collect();
    fractions.retain(|&(over, under)| under == 1 || over > under && over % under != 0);
    fractions.sort_by(|(a, b), (c, d)| (a * d).cmp(&(c * b)));
    for (first, second) in pairs(table) {
        let is_sizes = table.are_alike(&first, &second) || table.scope.anchor == Anchor::Root && table.innermost() == 0;
        // Code that keeps depths in proportion has to cache them, and that is another measure.
        let is_depth = matches!(first.combine(), Some(Combine::First | Combine::Min | Combine::Max));
        if !is_sizes || is_depth || !comparable(table, &first, &second, false) {
            continue;
        }
        for (a, b) in [(&first, &second), (&second, &first)] {
            let excess = |factor: i128, row: usize| i128::from(a.values[row]) - factor * i128::from(b.values[row]);
            if table.extent(|row| b.values[row].into()).0 < 0 {
                continue;
            }
            if table.extent(|row| excess(1, row)).1 <= 2 {
                let is_met = |factor: i128, row: usize| {
                    factor * i128::from(a.values[row]) == b.values[row].into() && a.values[row] >= 4
                };
                let fills = |&&factor: &&i128| {
                    table.extent(|row| factor * i128::from(a.values[row]) - i128::from(b.values[row])).1 == 0
                        && table.rows.iter().any(|&row| is_met(factor, row))
                };
                let share = factors
                    .iter()
                    .find(fills)
                    .map(|&factor| Term::Int(factor as i64).arith(Arith::Mul, a.term.clone()));
                table.found.extend(share.map(|share| (share.compare(Relation::Le, b.term.clone()), 0)));
                continue;
            }
            // The bound must be nearly met by values of some size, and not only by the smallest.
            let tight = fractions.iter().find_map(|&(over, under)| {
                let excess = |row: usize| under * i128::from(a.values[row]) - over * i128::from(b.values[row]);
                let slack = table.extent(excess).1;
                let is_met = table.rows.iter().any(|&row| b.values[row] >= 4 && excess(row) >= slack - 1);
                (slack.abs() <= over && is_met).then_some((over, under, slack))
            });
            if let Some((over, under, slack)) = tight {
                let times = |factor: i128, column: &Column| match factor {
                    1 => column.term.clone(),
                    _ => Term::Int(factor as i64).arith(Arith::Mul, column.term.clone()),
                };
                table.found.push((times(under, a).compare(Relation::Le, times(over, b).plus(slack as i64)), 0));
            }
        }
    }
}

/// That the strings of a collection, with one byte more for each, fit a limit in the source. The tightest comes first.
pub fn total_lengths(table: &Table<'_, '_>) -> Vec<Term> {
    let columns = table.live();
    let mut forms = Vec::new();
    let is_total = |column: &&Column| {
        column.measure().is_some_and(|measure| matches!(measure.weights[..], [(_, Term::Length(_))]))
    };
    for total in
        columns.iter().filter(is_total).filter(|_| table.scope.anchor == Anchor::Root && table.innermost() == 0)
    {
        let is_count =
            |count: &&Column| count.source == Source::Length || count.measure().is_some_and(Measure::is_size);
        for count in columns.iter().filter(is_count).filter(|count| count.term.subterms() == total.term.subterms()) {
            let limits = table
                .signature
                .limits
                .iter()
                .filter(|limit| **limit > SPARSE as i64)
                .flat_map(|&limit| [limit - 1, limit]);
            let sum = total.term.clone().arith(Arith::Add, count.term.clone());
            forms.extend(limits.map(|limit| sum.clone().compare(Relation::Le, Term::Int(limit))));
        }
    }
    forms
}

/// That `start + length` is within `whole`. A sum could wrap around, and so accept a huge length.
pub fn fits(start: &Column, length: &Column, relation: Relation, whole: &Column) -> Term {
    length.term.clone().compare(relation, whole.term.clone().arith(Arith::Sub, start.term.clone()))
}

pub fn sums(table: &mut Table<'_, '_>) {
    total_lengths(table).into_iter().any(|form| table.offer(form));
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
                    table.found.push((fits(a, b, relation, c), 0));
                }
            }
        }
    }
}
