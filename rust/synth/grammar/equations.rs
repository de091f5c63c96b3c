//! Fields that other fields and measures determine.

use std::rc::Rc;

use crate::lang::{Anchor, Arith, Combine, MAX_INT, MIN_INT, Range, Relation, Term, Type};
use crate::synth::place::Place;
use crate::synth::table::{Column, Source, Table};

impl Table<'_, '_> {
    /// Whether a constant is small or comes from the source, and so may be no accident.
    pub fn is_plausible(&self, constant: i128) -> bool {
        constant.abs() <= 2
            || self.signature.constants.iter().any(|&known| (constant.abs() - i128::from(known).abs()).abs() <= 1)
    }

    /// Whether `peek` reads, in a child, the field that `field` is in this node.
    pub fn reads_same_field(&self, field: &Column, peek: &Column) -> bool {
        let Some(measure) = peek.measure().filter(|measure| measure.combine == Combine::Peek) else { return false };
        let is_field = |(site, weight): &(_, Term)| match (weight.place(), field.term.place()) {
            (Some((_, read)), Some((0, own))) => {
                read == own && self.scope.anchor == Anchor::Every(*site)
                    || read.len() > own.len() && read.ends_with(&own)
            }
            _ => false,
        };
        field.source == Source::Field && measure.weights.iter().any(is_field)
    }

    /// Notes that `target` is cached, if these columns read the same field in the children.
    fn establish(&mut self, target: &Column, operands: &[&Column]) -> bool {
        let peeks: Vec<usize> = operands
            .iter()
            .filter(|peek| self.reads_same_field(target, peek))
            .filter_map(|peek| Some(peek.measure()?.id))
            .collect();
        if !peeks.is_empty() {
            self.retired.push(target.term.clone());
            self.cached.extend(target.term.place().filter(|_| !self.guarded).map(|(_, path)| path));
        }
        self.established.extend(&peeks);
        !peeks.is_empty()
    }

    /// Whether two measures count alike, though perhaps in different states.
    pub fn are_alike(&self, a: &Column, b: &Column) -> bool {
        a.measure().zip(b.measure()).is_some_and(|(first, second)| {
            let apart = first.through[0] != second.through[0];
            let same_fold = first.combine == second.combine
                && first.weights.iter().map(|w| &w.1).eq(second.weights.iter().map(|w| &w.1));
            let states = &self.evaluator.layout.states;
            first.id == second.id
                || apart
                    && (first.is_size() && second.is_size()
                        || same_fold && states[first.through[0]].ty == states[second.through[0]].ty)
        })
    }
}

pub fn simple(table: &mut Table<'_, '_>) {
    for column in table.live() {
        let (low, high) = table.extent(|row| column.values[row].into());
        if low == high {
            table.retired.push(column.term.clone());
            let is_stray =
                column.measure().is_some_and(|m| m.combine == Combine::Peek && !table.established.contains(&m.id));
            if table.is_plausible(low)
                && table.concerns(&[column.variable])
                && column.source != Source::Index
                && !is_stray
            {
                table.found.push((column.term.clone().compare(Relation::Eq, Term::Int(low as i64)), 0));
            }
            // It may be that no call has been seen to resize it.
            if column.source == Source::Length && low > 1 && table.concerns(&[column.variable]) {
                table.found.push((column.term.compare(Relation::Ge, Term::Int(1)), 0));
            }
        }
    }
    let columns = table.live();
    for (position, a) in columns.iter().enumerate() {
        for b in &columns[position + 1..] {
            let offset = |row: usize| i128::from(a.values[row]) - i128::from(b.values[row]);
            let first = table.rows.first().map_or(0, |&row| offset(row));
            let related = a.measure().is_none() || table.are_alike(a, b);
            if table.retired.contains(&b.term)
                || !related
                || !table.is_plausible(first)
                || table.rows.iter().any(|&row| offset(row) != first)
            {
                continue;
            }
            if table.concerns(&[a.variable, b.variable]) {
                table.found.push((a.term.clone().compare(Relation::Eq, b.term.clone().plus(first as i64)), 0));
            }
            if a.source == Source::Field && b.measure().is_some() && !table.guarded && table.innermost() == 0 {
                table.cached.extend(a.term.place().map(|(_, path)| path));
            }
            if !table.establish(a, &[b]) && !table.are_alike(a, b) && b.source != Source::Index {
                table.retired.push(b.term.clone());
            }
        }
    }
}

/// The ways to combine columns that a cached field might follow, with the columns used.
fn expressions<'c>(table: &Table<'_, '_>, columns: &'c [Column]) -> Vec<(Term, Vec<&'c Column>)> {
    let join = |operator, operands: Vec<&'c Column>| {
        let term = operands.iter().map(|column| column.term.clone()).reduce(|a, b| a.arith(operator, b));
        term.map(|term| (term, operands))
    };
    let stored: Vec<&Column> = columns.iter().filter(|column| column.is_stored()).take(8).collect();
    let mut found = Vec::new();
    for (position, first) in columns.iter().enumerate().filter(|(_, column)| column.measure().is_some()) {
        if columns[..position].iter().any(|earlier| table.are_alike(earlier, first)) {
            continue;
        }
        let group: Vec<&Column> = columns[position..].iter().filter(|other| table.are_alike(first, other)).collect();
        for operator in [Arith::Add, Arith::Max, Arith::Min] {
            found.extend(join(operator, group.clone()).filter(|_| group.len() > 1));
            found.extend(
                stored.iter().filter_map(|&own| join(operator, std::iter::once(own).chain(group.clone()).collect())),
            );
        }
        // A node that stands for a range counts its width.
        for (&end, &start) in stored
            .iter()
            .flat_map(|end| stored.iter().map(move |start| (end, start)))
            .filter(|(end, start)| end.term != start.term && group.len() > 1)
        {
            let width = end.term.clone().arith(Arith::Sub, start.term.clone());
            let total = group.iter().fold(width, |total, column| total.arith(Arith::Add, column.term.clone()));
            found.push((total, [&[end, start], &group[..]].concat()));
        }
        if let [a, b] = group[..] {
            found.extend([vec![a, b], vec![b, a]].into_iter().filter_map(|pair| join(Arith::Sub, pair)));
        }
    }
    for (position, &a) in stored.iter().enumerate() {
        let factors = table.signature.constants.iter().copied().filter(|factor| (3..=64).contains(factor)).take(8);
        for factor in std::iter::once(2).chain(factors) {
            let divided = |offset| a.term.clone().plus(offset).arith(Arith::Div, Term::Int(factor));
            let scaled = [Term::Int(factor).arith(Arith::Mul, a.term.clone()), divided(0), divided(factor - 1)];
            found.extend(scaled.map(|term| (term, vec![a])));
        }
        found.push((Term::Int(1).arith(Arith::Lsl, a.term.clone()), vec![a]));
        for &b in &stored[position + 1..] {
            found.extend(
                [Arith::Add, Arith::Mul, Arith::Max, Arith::Min]
                    .into_iter()
                    .filter_map(|operator| join(operator, vec![a, b])),
            );
            for &c in stored.iter().filter(|c| c.term != a.term && c.term != b.term && a.source == Source::Field) {
                found.push((
                    a.term.clone().arith(Arith::Add, b.term.clone()).arith(Arith::Mod, c.term.clone()),
                    vec![a, b, c],
                ));
            }
        }
    }
    found
}

/// A field that counts the indices of an array whose elements are marked in some way.
pub fn counts(table: &mut Table<'_, '_>) {
    let types = &table.signature.types;
    let scope = table.scope;
    let holds_integers = |place: &&Place| matches!(types[place.ty], Type::Array { element, .. } if matches!(types[element], Type::Int { .. }));
    for array in scope.places.iter().filter(holds_integers).filter(|_| scope.ranges.is_empty()) {
        let range = Rc::new(Range::Indices { array: array.term.clone(), from: Term::Int(0), upto: None });
        let element = Term::Index(Box::new(array.term.clone()), Box::new(Term::Var(1)));
        let marks = [Term::Var(1), Term::Int(0), Term::Int(-1), Term::Int(MIN_INT), Term::Int(MAX_INT)];
        let tests = marks.into_iter().flat_map(|mark| [(Relation::Eq, mark.clone()), (Relation::Ne, mark)]);
        for (relation, mark) in tests.chain([Relation::Lt, Relation::Ge].map(|relation| (relation, Term::Int(0)))) {
            let count = Term::Count(range.clone(), Box::new(element.clone().compare(relation, mark)));
            for field in table.live().into_iter().filter(|column| column.source == Source::Field) {
                table.offer(field.term.compare(Relation::Eq, count.clone()));
            }
        }
    }
}

pub fn compound(table: &mut Table<'_, '_>) {
    let columns = table.live();
    let Some(first) = table.rows.first().copied() else { return };
    let expressions = expressions(table, &columns);
    let is_defined = |table: &Table<'_, '_>, target: &Column| table.retired.contains(&target.term);
    for target in columns.iter().filter(|column| column.is_stored()) {
        for (term, operands) in &expressions {
            let variables: Vec<usize> =
                operands.iter().map(|column| column.variable).chain([target.variable]).collect();
            let is_childs_own = !variables.contains(&0) && table.scope.opens_tree(table.evaluator.layout);
            // An equation is solved for the field that it reads in the children.
            let is_backward = operands.iter().any(|own| operands.iter().any(|peek| table.reads_same_field(own, peek)));
            if is_childs_own
                || is_backward
                || is_defined(table, target)
                || operands.iter().any(|column| column.term == target.term)
                || !table.concerns(&variables)
            {
                continue;
            }
            let Some(value) = table.value(term, table.row(first)).and_then(|value| value.as_int()) else { continue };
            let offset = i128::from(target.values[first]) - i128::from(value);
            if offset.abs() <= 2
                && table.offer(target.term.clone().compare(Relation::Eq, term.clone().plus(offset as i64)))
            {
                table.establish(target, operands);
            }
        }
    }
}
