//! Tells the invariant of another library's container from what the module puts in one.

use crate::lang::{Anchor, Relation, Term};
use crate::synth::{Place, Table};

impl Table<'_, '_> {
    fn is_held(&self, field: &Place) -> bool {
        field.holder.is_some_and(|holder| self.signature.held.contains(&holder))
    }

    /// Whether a field holds what the container's user gave it, and is no part of its structure.
    fn is_payload(&self, field: &Place) -> bool {
        let (types, Some(holder)) = (&self.signature.types, field.holder) else { return true };
        types.is_recursive(holder) && !types.contents(field.ty).contains(&holder) && !self.is_cached(&field.term)
    }

    /// Whether the form ties the inside of one such container to that of another, which no user of theirs can mean.
    pub(super) fn joins_containers(&self, guard: Option<&Term>, form: &Term) -> bool {
        let fields: Vec<&Place> = guard.into_iter().chain([form]).flat_map(|term| self.fields(term)).collect();
        let places = || fields.iter().filter_map(|field| field.term.place()).filter(|(variable, _)| *variable == 0);
        let containers = || places().filter_map(|(_, path)| path.first().copied());
        self.scope.anchor == Anchor::Root
            && !self.signature.held.contains(&self.signature.repr())
            && fields.iter().all(|field| self.is_held(field))
            && containers().min() != containers().max()
    }

    /// Whether the form would be true of such a container, whatever a module did with it.
    pub(super) fn restates_container(&self, guard: Option<&Term>, form: &Term) -> bool {
        let fields: Vec<&Place> = guard.into_iter().chain([form]).flat_map(|term| self.fields(term)).collect();

        let is_limit = matches!(form, Term::Compare(Relation::Le, _, limit) if matches!(**limit, Term::Int(3..)));
        let has_own_quantifier = form.any(&mut |term| matches!(term, Term::All(..) | Term::Exists(..)));
        if fields.is_empty() || !fields.iter().all(|field| self.is_held(field)) || is_limit || has_own_quantifier {
            return false;
        }
        let is_chain = matches!(self.scope.anchor, Anchor::Every(site) if self.evaluator.layout.is_linear(site.state));
        let is_distinction = form.is_denial() || matches!(form, Term::Compare(Relation::Ne, ..));
        let relates_keys = matches!(fields[..], [a, b] if a.role == b.role && a.variable != b.variable)
            && (is_distinction || !is_chain);
        relates_keys || self.scope.is_indexed() || !fields.iter().all(|field| self.is_payload(field))
    }
}
