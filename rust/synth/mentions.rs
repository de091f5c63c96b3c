//! Says which fields a form is about.

use super::place::Place;
use super::table::Table;
use crate::lang::Term;

impl<'a> Table<'a, '_> {
    fn collect(&self, term: &Term, found: &mut Vec<&'a Place>) {
        match self.scope.places.iter().find(|place| place.term == *term && place.holder.is_some()) {
            Some(field) => found.push(field),
            None => term.subterms().into_iter().for_each(|part| self.collect(part, found)),
        }
    }

    /// The fields of records and variants that a term reads. What is in a list, an array or a tuple counts as the
    /// field that holds that.
    pub fn fields(&self, term: &Term) -> Vec<&'a Place> {
        let mut found = Vec::new();
        self.collect(term, &mut found);
        for (variable, range) in (1..).zip(&self.scope.ranges) {
            if term.mentions(variable) && found.iter().all(|field| field.variable != variable) {
                self.collect(range.terms()[0], &mut found);
            }
        }
        found
    }
}
