//! Forms about which part of an array is in use: the window of a ring, and the bits of a vector.

use std::rc::Rc;

use crate::lang::{Anchor, Arith, Range, Relation, Term, Type};
use crate::synth::table::{Column, Source, Table};

/// The widths of a word that are tried besides the constants of the source.
const WORD_WIDTHS: [i64; 2] = [62, 63];

/// The slots from `first` on, round the end, are full for `count` and then vacant.
pub fn windows(table: &mut Table<'_, '_>) {
    let [range] = &table.scope.ranges[..] else { return };
    let Range::Indices { array, from: Term::Int(0), upto: None } = &**range else { return };
    let slot = Term::Index(Box::new(array.clone()), Box::new(Term::Var(1)));
    let length = Term::Length(Box::new(array.clone()));
    let Some(is_vacant) = vacancy(table, &slot) else { return };
    let is_position = |column: &&Column| {
        column.source == Source::Field
            && column.variable == 0
            && table.is_size(&column.term)
            && table.extent(|row| column.values[row].into()).1 > 1
    };
    let positions: Vec<Term> = table.numbers.iter().filter(is_position).map(|column| column.term.clone()).collect();
    for first in &positions {
        let offset = Term::Var(1)
            .arith(Arith::Sub, first.clone())
            .arith(Arith::Add, length.clone())
            .arith(Arith::Mod, length.clone());
        for count in positions.iter().filter(|count| *count != first) {
            let either = |relation, test: Term| {
                Term::Or(Box::new(offset.clone().compare(relation, count.clone())), Box::new(test))
            };
            if table.offer(either(Relation::Ge, is_vacant.clone().negated())) {
                table.offer(either(Relation::Lt, is_vacant.clone()));
            }
        }
    }
}

/// A test for a slot with nothing in it: a constant constructor, or the one immediate value that opaque slots are
/// cleared to.
fn vacancy(table: &mut Table<'_, '_>, slot: &Term) -> Option<Term> {
    let types = &table.signature.types;
    let ty = table.place(slot)?.ty;
    if !matches!(types[ty], Type::Opaque { .. }) {
        let constructors = Some(types.constructors(ty)).filter(|all| all.len() == 2)?;
        return Some(Term::Is(Box::new(slot.clone()), constructors.iter().position(|found| found.fields.is_empty())?));
    }
    let rows = table.rows.clone();
    let mut held: Vec<i64> = rows.iter().filter_map(|&row| table.value(slot, table.row(row))?.as_int()).collect();
    held.sort_unstable();
    let commonest = held.chunk_by(|a, b| a == b).max_by_key(|equal| equal.len())?;
    Some(Term::Same(Box::new(slot.clone()), Box::new(Term::Int(commonest[0]))))
}

/// A count of bits fits its words, and the bits that lie past it are clear.
pub fn padding(table: &mut Table<'_, '_>) {
    let (signature, scope) = (table.signature, table.scope);
    let types = &signature.types;
    let counts: Vec<Column> = table.numbers.iter().filter(|column| column.source == Source::Field).cloned().collect();
    for words in scope.places.iter().filter(|_| scope.ranges.is_empty() && scope.anchor == Anchor::Root) {
        let is_text = matches!(types[words.ty], Type::Bytes | Type::String);
        let widths: Vec<i64> = match &types[words.ty] {
            _ if is_text => vec![8],
            Type::Array { element, .. } if matches!(types[*element], Type::Int { .. }) => signature
                .constants
                .iter()
                .copied()
                .filter(|width| (8..WORD_WIDTHS[0]).contains(width))
                .chain(WORD_WIDTHS)
                .collect(),
            _ => continue,
        };
        let word = |index: Term| {
            let word = Term::Index(Box::new(words.term.clone()), Box::new(index));
            if is_text { Term::Code(Box::new(word)) } else { word }
        };
        for (count, bits) in counts.iter().flat_map(|count| widths.iter().map(move |&bits| (count, bits))) {
            let width = Term::Int(bits);
            let by_width = |operator| count.term.clone().arith(operator, width.clone());
            let spare = word(by_width(Arith::Div)).arith(Arith::Lsr, by_width(Arith::Mod));
            let [is_full, is_clear] =
                [by_width(Arith::Mod), spare].map(|term| Box::new(term.compare(Relation::Eq, Term::Int(0))));
            // A count that never reaches a second word says nothing about the width.
            if table.extent(|row| count.values[row].into()).1 > i128::from(2 * WORD_WIDTHS[1]) {
                let capacity = width.clone().arith(Arith::Mul, Term::Length(Box::new(words.term.clone())));
                if !table.holds(&count.term.clone().compare(Relation::Lt, capacity.clone()))
                    && table.is_size(&count.term)
                    && !table
                        .holds(&count.term.clone().compare(Relation::Le, Term::Length(Box::new(words.term.clone()))))
                {
                    table.offer(count.term.clone().compare(Relation::Le, capacity));
                }
                let is_padded = !table.holds(&is_full) && table.offer(Term::Or(is_full, is_clear));
                let later = count.term.clone().plus(bits - 1).arith(Arith::Div, width.clone());
                let has_spare_words =
                    !table.holds(&later.clone().compare(Relation::Ge, Term::Length(Box::new(words.term.clone()))));
                if is_padded && has_spare_words {
                    let range = Range::Indices { array: words.term.clone(), from: later, upto: None };
                    table.offer(Term::All(
                        Rc::new(range),
                        Box::new(word(Term::Var(1)).compare(Relation::Eq, Term::Int(0))),
                    ));
                }
            }
        }
    }
}
