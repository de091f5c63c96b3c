//! The parts of a node that a clause can name.

use crate::lang::{ELEMENT, Layout, Path, Site, StateId, Term, Type, TypeId, Types, slot_name};

/// A part of a bound value, reached through tuples and records.
#[derive(Clone, Debug)]
pub struct Place {
    pub term: Term,
    pub ty: TypeId,
    pub name: Option<String>,
    /// Its name among the signature's roles.
    pub role: String,
    /// The innermost variable that it mentions.
    pub variable: usize,
    pub state: Option<StateId>,

    /// The record or variant of which it is a field.
    pub holder: Option<TypeId>,
}

struct Flattener<'a> {
    types: &'a Types,
    children: &'a [(Path, StateId)],
    variable: usize,
    found: Vec<Place>,
}

impl Flattener<'_> {
    fn add(
        &mut self,
        term: Term,
        ty: TypeId,
        (name, role): (Option<String>, String),
        path: &mut Path,
        inside: &mut Vec<TypeId>,
    ) {
        let state = self.children.iter().find(|(child, _)| child == path).map(|(_, state)| *state);
        self.found.push(Place { term: term.clone(), ty, name, role, variable: self.variable, state, holder: None });
        if self.types.data(ty).is_some_and(|data| data.is_product())
            && !inside.contains(&ty)
            && path.len() < Layout::MAX_PATH
        {
            inside.push(ty);
            self.fields(&term, ty, 0, path, inside);
            inside.pop();
        }
    }

    fn fields(&mut self, term: &Term, ty: TypeId, constructor: usize, path: &mut Path, inside: &mut Vec<TypeId>) {
        for (index, field) in self.types.fields(ty, constructor).iter().enumerate() {
            path.push(index);
            let own = self.found.len();
            self.add(
                term.clone().field(index),
                field.ty,
                (field.name.clone(), slot_name(self.types, ty, constructor, index)),
                path,
                inside,
            );
            self.found[own].holder = self.types.data(ty).filter(|data| data.is_declared()).map(|_| ty);
            path.pop();
        }
    }
}

pub fn places_of_value(
    types: &Types,
    children: &[(Path, StateId)],
    term: Term,
    ty: TypeId,
    variable: usize,
) -> Vec<Place> {
    let mut flattener = Flattener { types, children, variable, found: Vec::new() };
    flattener.add(term, ty, (None, ELEMENT.to_owned()), &mut Vec::new(), &mut Vec::new());
    flattener.found
}

/// The places in a node of `site`, which `term` stands for.
pub fn places_of_site(types: &Types, layout: &Layout, site: Site, term: Term, variable: usize) -> Vec<Place> {
    let ty = layout.node_type(types, site);
    let children = layout.children(site);
    if layout.is_array(site.state) {
        return places_of_value(types, children, term, ty, variable);
    }
    let mut flattener = Flattener { types, children, variable, found: Vec::new() };
    flattener.fields(&term, ty, site.constructor, &mut Vec::new(), &mut Vec::new());
    flattener.found
}

pub fn places_of_root(types: &Types, layout: &Layout, term: Term) -> Vec<Place> {
    places_of_value(types, &layout.root.children, term, layout.repr, 0)
}

/// Whether values of this type can be compared or calculated with.
pub fn is_scalar(types: &Types, place: &Place) -> bool {
    let is_tree = |ty: TypeId| types.data(ty).is_some_and(|data| data.is_declared()) && types.is_recursive(ty);
    place.state.is_none()
        && (types.is_comparable(place.ty) && !types.contents(place.ty).into_iter().any(is_tree)
            || matches!(types[place.ty], Type::Key { .. }))
}
