//! Says whether the numbers in a form have to do with each other, by the roles that the module's code gives them.

use super::table::Table;
use crate::lang::{Anchor, Combine, Range, Term};

/// The name for the length of what is in a place comes of this and the place's own.
const LENGTH: &str = "#";

impl Table<'_, '_> {
    fn name_of(&self, term: &Term) -> Option<String> {
        match (term, self.scope.ranges.first().map(|range| &**range)) {
            (Term::Length(of) | Term::Measure(_, of), _) => Some(self.name_of(of)? + LENGTH),
            (Term::Code(of), _) => self.name_of(of),
            (Term::Var(1), Some(Range::Indices { array, .. })) => Some(self.name_of(array)? + LENGTH),
            _ => Some(self.place(term)?.role.clone()),
        }
    }

    fn class(&self, name: &str) -> Option<&Vec<String>> {
        self.signature.roles.iter().find(|class| class.iter().any(|member| member == name))
    }

    /// Whether these are the same field, of one node or of two.
    pub fn have_one_name(&self, a: &Term, b: &Term) -> bool {
        self.name_of(a).is_some_and(|name| Some(name) == self.name_of(b))
    }

    /// Whether the code uses this number as a size or an index.
    pub fn is_size(&self, term: &Term) -> bool {
        self.name_of(term)
            .and_then(|name| self.class(&name))
            .is_some_and(|class| class.iter().any(|name| name == LENGTH))
    }

    /// Whether all the numbers that a form compares have one role. A node's children are alike in any measure.
    pub fn keeps_to_one_role(&self, form: &Term) -> bool {
        let mut pending = vec![form];
        let mut numbers = Vec::new();
        while let Some(term) = pending.pop() {
            match term {
                Term::Compare(..) | Term::Arith(..) | Term::Abs(_) => pending.extend(term.subterms()),
                Term::Int(_) | Term::Float(_) | Term::Call(..) | Term::Apply(..) => {}
                Term::Measure(measure, _) if measure.combine == Combine::Peek => {}
                _ => numbers.push(term),
            }
        }
        let measure = |term: &Term| if let Term::Measure(measure, _) = term { Some(measure.id) } else { None };
        numbers.windows(2).all(|pair| {
            let (a, b) = (self.name_of(pair[0]), self.name_of(pair[1]));
            let are_siblings =
                self.scope.anchor != Anchor::Root && measure(pair[0]).is_some() && measure(pair[0]) == measure(pair[1]);
            are_siblings
                || a.zip(b).is_some_and(|(a, b)| a == b || self.class(&a).is_some_and(|class| class.contains(&b)))
        })
    }
}
