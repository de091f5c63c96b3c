//! Remainders and bit operations.

use crate::lang::{Arith, MAX_INT, Measure, Range, Relation, Term, Type};
use crate::synth::table::{Column, Source, Table};

pub fn remainders(table: &mut Table<'_, '_>) {
    let moduli: Vec<i64> =
        table.signature.constants.iter().rev().copied().filter(|k| (3..=4096).contains(k)).chain([2]).collect();
    let layout = table.evaluator.layout;
    let counts_slots = |measure: &Measure| measure.weights.iter().any(|(site, _)| layout.is_array(site.state));
    for column in table.live() {
        let is_size =
            column.is_stored() || column.measure().is_some_and(|measure| measure.is_size() && !counts_slots(measure));
        if !is_size || !table.concerns(&[column.variable]) || is_single_bit(table, &column) {
            continue;
        }
        let (low, high) = table.extent(|row| column.values[row].into());
        for &modulus in moduli.iter().filter(|&&modulus| high - low >= 2 * i128::from(modulus)) {
            let remainder = table.rows.first().map_or(0, |&row| column.values[row] % modulus);
            if table.rows.iter().all(|&row| column.values[row] % modulus == remainder) {
                let term = column.term.clone().arith(Arith::Mod, Term::Int(modulus));
                table.found.push((term.compare(Relation::Eq, Term::Int(remainder)), 0));
                break;
            }
        }
    }
}

pub fn is_single_bit(table: &Table<'_, '_>, column: &Column) -> bool {
    let bits = |row: usize| column.values[row] as u64 & (u64::MAX >> 1);
    table.rows.iter().all(|&row| bits(row).count_ones() <= 1)
        && table.rows.iter().fold(0, |all, &row| all | bits(row)).count_ones() >= 3
}

pub fn masks(table: &mut Table<'_, '_>) {
    let columns: Vec<Column> = table.live().into_iter().filter(Column::is_stored).collect();
    for bit in &columns {
        let mask = || bit.term.clone();
        let zero = || Term::Int(0);
        if table.concerns(&[bit.variable]) && table.extent(|row| bit.values[row].into()).1 >= 7 {
            table.offer(mask().arith(Arith::Land, mask().plus(1)).compare(Relation::Eq, zero()));
        }
        if !is_single_bit(table, bit) {
            continue;
        }
        if table.concerns(&[bit.variable]) {
            table.offer(mask().arith(Arith::Land, mask().plus(-1)).compare(Relation::Eq, zero()));
        }
        let is_operand =
            |column: &&Column| [column, bit].iter().all(|c| c.source == Source::Field) && column.term != bit.term;
        let fields = || columns.iter().filter(is_operand);
        for key in fields() {
            let masked = |with: Term| key.term.clone().arith(Arith::Land, with);
            if table.concerns(&[key.variable, bit.variable]) {
                let _ = table.offer(masked(mask()).compare(Relation::Eq, zero()))
                    || table.offer(masked(mask()).compare(Relation::Ne, zero()));
                table.offer(masked(mask().plus(-1)).compare(Relation::Eq, zero()));
            }
            // The bits below the mask, or those above it with the rest cleared or set.
            let prefixes = [
                masked(mask().plus(-1)),
                masked(Term::Int(-2).arith(Arith::Mul, mask())),
                masked(zero().arith(Arith::Sub, mask())),
                key.term
                    .clone()
                    .arith(Arith::Lor, mask().plus(-1))
                    .arith(Arith::Land, Term::Int(-1).arith(Arith::Sub, mask())),
            ];
            for prefix in fields().filter(|prefix| prefix.variable == bit.variable) {
                if table.concerns(&[key.variable, bit.variable]) {
                    prefixes.iter().any(|bits| table.offer(bits.clone().compare(Relation::Eq, prefix.term.clone())));
                }
            }
        }
    }
}

/// An item's index in an array, as a function of the item.
pub fn buckets(table: &mut Table<'_, '_>) {
    let Some(Range::Indices { array, from: Term::Int(0), upto: None }) =
        table.scope.ranges.first().map(|range| &**range)
    else {
        return;
    };
    let signature = table.signature;
    let length = Term::Length(Box::new(array.clone()));
    let innermost = table.innermost();
    for key in table.scalars().into_iter().filter(|key| key.variable == innermost) {
        let helpers = signature.functions();
        let hashes = helpers.filter(|(_, helper)| {
            helper.params == [key.ty] && matches!(signature.types[helper.result], Type::Int { .. })
        });
        let mut hashes: Vec<Term> = hashes.map(|(index, _)| Term::Call(index, vec![key.term.clone()])).collect();
        let seeds = table
            .scope
            .places
            .iter()
            .filter(|seed| seed.variable == 0 && matches!(signature.types[seed.ty], Type::Int { .. }));
        for seed in seeds {
            for (index, helper) in
                signature.functions().filter(|(_, helper)| signature.types.data(helper.result).is_none())
            {
                let orders =
                    [[seed, &key], [&key, seed]].into_iter().filter(|args| helper.params == args.map(|arg| arg.ty));
                hashes.extend(orders.map(|args| Term::Call(index, args.map(|arg| arg.term.clone()).to_vec())));
            }
        }
        hashes.extend(matches!(signature.types[key.ty], Type::Int { .. }).then_some(key.term));
        for hash in hashes {
            let slots = [
                hash.clone().arith(Arith::Mod, length.clone()),
                hash.clone().arith(Arith::Land, Term::Int(MAX_INT)).arith(Arith::Mod, length.clone()),
                Term::Abs(Box::new(hash.clone().arith(Arith::Mod, length.clone()))),
                hash.arith(Arith::Land, length.clone().plus(-1)),
            ];
            for slot in slots {
                table.offer(slot.compare(Relation::Eq, Term::Var(1)));
            }
        }
    }
}
