//! Forms that tie one node to others anywhere in the value: edges that lead to a vertex, and back.

use std::rc::Rc;

use crate::lang::{Anchor, Path, Pick, Range, Relation, Site, StateId, Term, TypeId};
use crate::synth::table::Table;

/// A node of some kind, which has a key and a collection of keys.
struct Vertex {
    site: Site,
    key: Path,
    ty: TypeId,
    edges: Path,
    edge_state: StateId,
    picks: Rc<[Pick]>,
}

impl Vertex {
    fn edges_of(&self, node: Term, skipped: usize) -> Rc<Range> {
        Rc::new(Range::Below {
            of: node.at(&self.edges[skipped..]),
            state: self.edge_state,
            picks: self.picks.clone(),
            ty: self.ty,
            is_shallow: false,
        })
    }
}

pub fn edges(table: &mut Table<'_, '_>) {
    let (Anchor::Every(site), 0) = (table.scope.anchor, table.innermost()) else { return };
    let layout = table.evaluator.layout;
    let Some((home, _)) = layout.root.children.iter().find(|(_, state)| *state == site.state) else { return };
    let mut keys = table.scalars();
    keys.retain(|key| !table.is_cached(&key.term));
    for key in keys {
        for holder in &table.scope.places {
            let Some(edge_state) = holder.state.filter(|&state| !layout.reachable(state).contains(&site.state)) else {
                continue;
            };
            let (Some((_, key_path)), Some((_, edges))) = (key.term.place(), holder.term.place()) else { continue };
            if let Some((ty, picks)) = table.scopes().classes(edge_state).into_iter().find(|(ty, _)| *ty == key.ty) {
                let vertex = Vertex { site, key: key_path, ty, edges, edge_state, picks: picks.into() };
                let _ = [true, false].into_iter().any(|is_symmetric| {
                    closed(table, &vertex, home, is_symmetric).is_some_and(|form| table.offer_if_tested(form))
                });
            }
        }
    }
}

/// Each edge of variable 0 leads to a vertex of the collection at `home`, which perhaps has an edge back.
fn closed(table: &Table<'_, '_>, vertex: &Vertex, home: &[usize], is_symmetric: bool) -> Option<Term> {
    // The other vertex is the tuple that holds its key and edges, or else its whole node.
    let shared = std::iter::zip(&vertex.key, &vertex.edges).take_while(|(a, b)| a == b).count();
    let path = vertex.key[..shared].to_vec();
    let held = table.place(&Term::Var(0).at(&path)).map(|place| place.ty);
    let ty = held.unwrap_or(table.evaluator.layout.node_type(&table.signature.types, vertex.site));
    let (other, is_opened) = if held.is_some() { (2, false) } else { (3, true) };
    let mut test =
        table.comparison(vertex.ty, Relation::Eq, Term::Var(other).at(&vertex.key[shared..]), Term::Var(1))?;
    if is_symmetric {
        let returns = table.comparison(vertex.ty, Relation::Eq, Term::Var(other + 1), Term::Var(0).at(&vertex.key))?;
        test = Term::And(vec![test, Term::Exists(vertex.edges_of(Term::Var(other), shared), Box::new(returns))]);
    }
    if is_opened {
        test = Term::All(Rc::new(Range::Top(Term::Var(2), vertex.site)), Box::new(test));
    }
    let picks = [Pick { site: vertex.site, path }].into();
    let vertices = Range::Below { of: Term::Root.at(home), state: vertex.site.state, picks, ty, is_shallow: false };
    Some(Term::All(vertex.edges_of(Term::Var(0), 0), Box::new(Term::Exists(Rc::new(vertices), Box::new(test)))))
}

impl Table<'_, '_> {
    /// That two keys are so related, by their own comparison if they are a functor's.
    pub(super) fn comparison(&self, ty: TypeId, relation: Relation, a: Term, b: Term) -> Option<Term> {
        let types = &self.signature.types;
        if !types.any(ty, |part| matches!(part, crate::lang::Type::Key { .. })) {
            return Some(a.compare(relation, b));
        }
        let compares = |helper: &crate::lang::Helper| helper.params == [ty, ty] && types.data(helper.result).is_none();
        Some(
            Term::Call(self.signature.functions().find(|(_, helper)| compares(helper))?.0, vec![a, b])
                .compare(relation, Term::Int(0)),
        )
    }
}
