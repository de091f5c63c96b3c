//! One scope as a table: a row for each binding of its variables, a column for each small term.
//!
//! The grammar reads bounds off the columns, and tries its other forms on a sample of the rows.

use std::rc::Rc;

use super::place::{Place, is_scalar};
use super::scope::{Row, Scope, Scopes, spread};
use crate::lang::{
    Anchor, Combine, Evaluator, Heap, Measure, Path, Range, Relation, Signature, Term, Type, TypeId, Value,
};

/// What a form costs besides if it is wanted only where no other will do, as it may stand in for part of a wider one.
pub const LAST_RESORT: u32 = 12;

/// A form is first tried on this many rows, or on the next figure if that takes live calls.
const SAMPLE: usize = 1200;
pub(super) const SAMPLE_WITH_CALLS: usize = 120;
/// A quantifier that ranged over nothing in all but a few rows has shown nothing.
const MIN_TESTED: usize = 20;
/// Every form is mined again under each guard.
const MAX_GUARDS: usize = 12;
/// A suspect may be false of this many tenths of the rows.
const TOLERATED_TENTHS: usize = 3;

#[derive(Clone, PartialEq)]
pub enum Source {
    Field,
    Length,
    Index,
    Measure(Rc<Measure>),
}

/// An integer for each row.
#[derive(Clone)]
pub struct Column {
    pub term: Term,
    pub ty: Option<TypeId>,
    pub source: Source,
    pub variable: usize,
    pub values: Rc<[i64]>,
}

impl Column {
    pub fn measure(&self) -> Option<&Measure> {
        if let Source::Measure(measure) = &self.source { Some(measure) } else { None }
    }

    pub fn combine(&self) -> Option<Combine> {
        self.measure().map(|measure| measure.combine)
    }

    pub fn is_stored(&self) -> bool {
        matches!(self.source, Source::Field | Source::Length)
    }
}

/// One scope's table, or the rows of it that pass a guard.
pub struct Table<'a, 'e> {
    pub signature: &'a Signature,
    pub evaluator: &'a mut Evaluator<'e>,
    pub heap: &'a Heap,
    pub scope: &'a Scope,
    /// Indices of the rows, spread out so that a false form fails early.
    pub rows: Vec<usize>,
    pub numbers: Vec<Column>,
    /// The comparison functions that the whole value holds.
    pub orders: &'a [Place],
    /// Whether a form passes if only most of the rows bear it out.
    pub(super) is_tolerant: bool,
    pub guarded: bool,
    /// Whether the guard says that some part is a leaf, or has a given value.
    pub pinned: bool,
    /// Columns that equations determine, and that would only restate what others say.
    pub retired: Vec<Term>,
    /// The ids of the measures that read a cached field.
    pub established: Vec<usize>,
    /// The paths of those fields.
    pub cached: Vec<Path>,
    /// Each form found, and how much less wanted it is than its cost says.
    pub found: Vec<(Term, u32)>,
}

impl<'a, 'e> Table<'a, 'e> {
    pub(super) fn new(
        signature: &'a Signature,
        evaluator: &'a mut Evaluator<'e>,
        heap: &'a Heap,
        scope: &'a Scope,
        orders: &'a [Place],
    ) -> Self {
        let rows = spread(scope.rows.len(), usize::MAX).collect();
        let (numbers, is_tolerant, guarded, pinned, retired, established, cached, found) = Default::default();
        Self {
            signature,
            evaluator,
            heap,
            scope,
            rows,
            numbers,
            orders,
            is_tolerant,
            guarded,
            pinned,
            retired,
            established,
            cached,
            found,
        }
    }

    pub fn innermost(&self) -> usize {
        self.scope.ranges.len()
    }

    pub fn row(&self, index: usize) -> Row {
        self.scope.rows[index]
    }

    pub fn value(&mut self, term: &Term, row: Row) -> Option<Value> {
        self.evaluator.value(self.heap, term, row.root, &row.variables[..=self.innermost()])
    }

    /// The least and greatest of `of` over the rows.
    pub fn extent(&self, of: impl Fn(usize) -> i128) -> (i128, i128) {
        self.rows.iter().map(|&row| of(row)).fold((i128::MAX, i128::MIN), |(low, high), n| (low.min(n), high.max(n)))
    }

    /// Whether this is the scope for a form over these variables, and not a smaller one.
    pub fn concerns(&self, variables: &[usize]) -> bool {
        let innermost = self.innermost();
        let range = self.scope.ranges.last().map(|range| &**range);
        let hangs_on = |variable| range.is_some_and(|range| range.terms()[0].mentions(variable));
        let relates = variables.iter().any(|&variable| variable != innermost);
        match range {
            None => true,
            _ if !variables.contains(&innermost) => false,
            _ if innermost == 2 => variables.contains(&1) || relates && hangs_on(1),
            Some(Range::Top(_, site)) => relates || self.evaluator.layout.is_recursive(site.state) || self.guarded,
            Some(Range::Indices { .. }) => true,
            _ => relates || self.guarded,
        }
    }

    pub fn holds(&mut self, form: &Term) -> bool {
        let calls = form.any(&mut |term| matches!(term, Term::Call(..) | Term::Exists(..)));
        let count = self.rows.len().min(if calls || self.is_tolerant { SAMPLE_WITH_CALLS } else { SAMPLE });
        let mut answered = true;
        let mut spare = if self.is_tolerant { count * TOLERATED_TENTHS / 10 } else { 0 };
        for position in 0..count {
            match self.value(form, self.row(self.rows[position])) {
                Some(Value::TRUE) => {}
                // Going on lets the oracle hear all of its questions at once.
                None if calls => answered = false,
                _ if spare > 0 => spare -= 1,
                _ => return false,
            }
        }
        answered
    }

    /// How many rows of the smaller sample bear `form` out.
    pub fn count(&mut self, form: &Term) -> usize {
        let sample = 0..self.rows.len().min(SAMPLE_WITH_CALLS);
        sample.filter(|&position| self.value(form, self.row(self.rows[position])) == Some(Value::TRUE)).count()
    }

    /// Keeps `form` if the sample bears it out.
    pub fn offer(&mut self, form: Term) -> bool {
        let holds = self.holds(&form);
        self.found.extend(holds.then_some((form, 0)));
        holds
    }

    /// [`Self::offer`], for a form with quantifiers of its own, which enough rows must give something to range over.
    pub fn offer_if_tested(&mut self, form: Term) -> bool {
        let vacuity = form.vacuity();
        let rows = self.rows.clone();
        let tested = rows.into_iter().filter(|&row| self.value(&vacuity, self.row(row)) == Some(Value::FALSE));
        tested.take(MIN_TESTED).count() == MIN_TESTED && self.offer(form)
    }

    pub fn scopes(&self) -> Scopes<'_> {
        Scopes { signature: self.signature, layout: self.evaluator.layout }
    }

    /// The node that the scope is about, if links can lead back to it.
    pub fn itself(&self) -> Option<Place> {
        let (layout, Anchor::Every(site)) = (self.evaluator.layout, self.scope.anchor) else { return None };
        let ty = layout.node_type(&self.signature.types, site);
        layout.is_looping(site.state).then(|| Place {
            term: Term::Var(0),
            ty,
            name: None,
            role: String::new(),
            variable: 0,
            state: None,
            holder: None,
        })
    }

    pub fn place(&self, term: &Term) -> Option<&Place> {
        self.scope.places.iter().find(|place| place.term == *term)
    }

    pub fn live(&self) -> Vec<Column> {
        self.numbers.iter().filter(|column| !self.retired.contains(&column.term)).cloned().collect()
    }

    pub fn scalars(&self) -> Vec<Place> {
        self.scope.places.iter().filter(|place| is_scalar(&self.signature.types, place)).cloned().collect()
    }

    /// Whether this is a field of the node that caches something about its children, or a tuple that holds one.
    pub fn is_cached(&self, term: &Term) -> bool {
        let mut cached = self.scope.cached.iter().chain(&self.cached);
        matches!(term.place(), Some((0, path)) if cached.any(|field| field.starts_with(&path)))
    }

    pub(super) fn take_found(&mut self) -> Vec<(Term, u32)> {
        // An element's neighbours are there only to be compared with it, and so is its index.
        let has_index = |form: &Term, own: bool| {
            form.any(&mut |term| matches!(term, Term::Index(_, index) if (**index == Term::Var(1)) == own))
        };
        self.found.retain(|(form, _)| {
            !self.scope.is_indexed() || has_index(form, true) || !has_index(form, false) && form.mentions(2)
        });
        std::mem::take(&mut self.found)
    }

    pub(super) fn fill(&mut self, measures: &[Vec<Rc<Measure>>]) {
        let types = &self.signature.types;
        let scope = self.scope;
        let mut wanted = Vec::new();
        for place in &scope.places {
            let boxed = || Box::new(place.term.clone());
            match &types[place.ty] {
                Type::Int { .. } => wanted.push((place.term.clone(), Some(place.ty), Source::Field, place.variable)),
                Type::Char => wanted.push((Term::Code(boxed()), None, Source::Field, place.variable)),
                _ if types.has_length(place.ty) => {
                    wanted.push((Term::Length(boxed()), None, Source::Length, place.variable))
                }
                _ => {}
            }
            let layout = self.evaluator.layout;
            let ends = |measure: &&Rc<Measure>| {
                !measure.goes_round(layout)
                    || measure.combine == Combine::Sum
                        && scope.anchor == Anchor::Root
                        && scope.ranges.is_empty()
                        && measure.through.iter().filter(|&&state| layout.is_looping(state)).count() == 1
            };
            for measure in place.state.map_or(&[][..], |state| &measures[state]).iter().filter(ends) {
                // Under a quantifier, most measures would only restate a node clause.
                let is_count = measure.is_size()
                    && scope.anchor == Anchor::Root
                    && self.innermost() == 1
                    && !scope.opens_tree(self.evaluator.layout);
                // With only one constructor, the top node's field is as good as this node's own.
                let is_read =
                    measure.combine == Combine::Peek && (place.variable > 0 || types.constructors(place.ty).len() == 1);
                if self.innermost() == 0 || is_read || is_count {
                    wanted.push((
                        Term::Measure(measure.clone(), boxed()),
                        None,
                        Source::Measure(measure.clone()),
                        place.variable,
                    ));
                }
            }
        }
        if scope.is_indexed() {
            wanted.push((Term::Var(1), None, Source::Index, 1));
        }
        wanted.sort_by_key(|(term, _, source, _)| {
            (!matches!(source, Source::Field), source != &Source::Length, term.cost())
        });
        let columns = self.columns(&wanted.iter().map(|(term, ..)| term).collect::<Vec<_>>());
        for ((term, ty, source, variable), values) in std::iter::zip(wanted, columns) {
            let Some(values) = values else { continue };
            // Of two measures of one thing that always agree, the cheaper will do.
            let is_copy = |known: &Column| {
                known.measure().is_some() && known.term.subterms() == term.subterms() && known.values == values
            };
            if !self.numbers.iter().any(is_copy) {
                self.numbers.push(Column { term, ty, source, variable, values });
            }
        }
    }

    /// The values of each term that is an integer in every row. Rows are taken in the order in which their nodes were
    /// made, so that what one shares with the last is still remembered.
    fn columns(&mut self, terms: &[&Term]) -> Vec<Option<Rc<[i64]>>> {
        let rows = &self.scope.rows;
        let mut order: Vec<usize> = (0..rows.len()).collect();
        order.sort_unstable_by_key(|&row| rows[row].variables[0]);
        let mut columns: Vec<Option<Rc<[i64]>>> =
            terms.iter().map(|_| Some(std::iter::repeat_n(0, rows.len()).collect())).collect();
        for row in order {
            for (term, column) in std::iter::zip(terms, &mut columns) {
                let Some(values) = column.as_mut().and_then(Rc::get_mut) else { continue };
                match self.value(term, rows[row]).and_then(Value::as_int) {
                    Some(number) => values[row] = number,
                    None => *column = None,
                }
            }
        }
        columns
    }

    /// Keeps only sizes and cached fields of the measures, before guards multiply the forms.
    pub(super) fn retire_exotic(&mut self) {
        let is_plain = |measure: &Measure| match measure.combine {
            Combine::Sum => measure.is_plain,
            _ => self.established.contains(&measure.id),
        };
        let exotic = self.numbers.iter().filter(|column| column.measure().is_some_and(|measure| !is_plain(measure)));
        self.retired.extend(exotic.map(|column| column.term.clone()).collect::<Vec<_>>());
    }

    /// Tests on the node itself, each with the part of it that the test leaves nothing to say about.
    pub(super) fn guards(&self) -> Vec<(Term, Option<Term>)> {
        let mut guards = Vec::new();
        for place in self.scope.places.iter().filter(|place| place.variable == 0) {
            let constructors = self.signature.types.constructors(place.ty);
            for (index, constructor) in
                constructors.iter().enumerate().filter(|_| (2..=4).contains(&constructors.len()))
            {
                let spent = constructor.fields.is_empty().then(|| place.term.clone());
                guards.push((Term::Is(Box::new(place.term.clone()), index), spent));
            }
        }
        for column in self.numbers.iter().filter(|column| column.variable == 0 && column.source == Source::Field) {
            let (low, high) = self.extent(|row| column.values[row].into());
            let guard =
                |value| (column.term.clone().compare(Relation::Eq, Term::Int(value as i64)), Some(column.term.clone()));
            if (1..=2).contains(&(high - low)) && low.abs() <= 1 {
                guards.extend((low..=high).map(guard));
            }
        }
        for link in self
            .scope
            .places
            .iter()
            .filter(|place| place.variable == 0 && place.term.place().is_some_and(|(_, path)| path.len() == 1))
        {
            let is_own = |itself: &Place| itself.ty == link.ty;
            guards.extend(
                self.itself()
                    .filter(is_own)
                    .map(|itself| (Term::Same(Box::new(link.term.clone()), Box::new(itself.term)).negated(), None)),
            );
        }
        guards.truncate(MAX_GUARDS);
        guards
    }
}
