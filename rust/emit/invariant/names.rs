//! Names for the parts of a value: a field's own, or one that says what the invariant does with it.

use rustc_hash::FxHashMap;

use crate::lang::{
    Anchor, Arith, Combine, Form, Invariant, Layout, Measure, Path, Range, Relation, Site, StateId, Term, Type, TypeId,
    Types,
};

/// What a variable is bound to: a value of this type, known to have this constructor or not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bound {
    pub ty: TypeId,
    pub constructor: Option<usize>,
}

pub struct Names<'a> {
    pub types: &'a Types,
    pub layout: &'a Layout,
    roles: FxHashMap<(Bound, Path), &'static str>,
}

impl<'a> Names<'a> {
    pub fn new(types: &'a Types, layout: &'a Layout, invariant: &Invariant) -> Self {
        let mut names = Self { types, layout, roles: FxHashMap::default() };
        for clause in &invariant.clauses {
            names.find_roles(&clause.body, &mut vec![names.anchor(clause.anchor)]);
        }
        names
    }

    pub fn anchor(&self, anchor: Anchor) -> Bound {
        match anchor {
            Anchor::Every(site) => self.site(site),
            _ => Bound { ty: self.layout.repr, constructor: None },
        }
    }

    pub fn site(&self, site: Site) -> Bound {
        let constructor = (!self.layout.is_array(site.state)).then_some(site.constructor);
        Bound { ty: self.layout.node_type(self.types, site), constructor }
    }

    pub fn item(&self, range: &Range, variables: &[Bound]) -> Bound {
        let ty = match range {
            Range::Top(_, site) => return self.site(*site),
            Range::Below { ty, .. } => Some(*ty),
            Range::Elements(of) => self.type_of(of, variables).and_then(|ty| self.types.items(ty)),
            Range::Indices { .. } => None,
        };
        Bound { ty: ty.unwrap_or(self.layout.repr), constructor: None }
    }

    /// The type of a term that is a part of some variable.
    pub fn type_of(&self, term: &Term, variables: &[Bound]) -> Option<TypeId> {
        match term {
            Term::Var(index) => Some(variables.get(*index)?.ty),
            Term::Root => Some(self.layout.repr),
            Term::Index(array, _) => self.types.items(self.type_of(array, variables)?),
            Term::Field(of, index) => {
                let constructor =
                    if let Term::Var(variable) = **of { variables.get(variable)?.constructor } else { None };
                Some(self.types.fields(self.type_of(of, variables)?, constructor.unwrap_or(0)).get(*index)?.ty)
            }
            _ => None,
        }
    }

    fn find_roles(&mut self, term: &Term, variables: &mut Vec<Bound>) {
        let mut note = |term: &Term, role| {
            if let Some((bound, path)) =
                term.place().and_then(|(variable, path)| Some((*variables.get(variable)?, path)))
            {
                let known = self.roles.entry((bound, path)).or_insert(role);
                *known = if *known == "key" { role } else { known };
            }
        };
        let has = |term: &Term, wanted| {
            term.any(&mut |term| matches!(term, Term::Arith(operator, ..) if *operator == wanted))
        };
        match term {
            Term::Arith(Arith::Land | Arith::Lor, _, mask) => {
                let mut place = &**mask;
                while let Term::Arith(_, a, b) = place {
                    place = if matches!(**a, Term::Int(_)) { b } else { a };
                }
                note(place, "bit");
            }
            Term::Compare(Relation::Eq, masked, prefix) if has(masked, Arith::Land) => note(prefix, "prefix"),
            Term::Compare(Relation::Eq, field, definition)
                if definition.any(&mut |term| matches!(term, Term::Measure(measure, _) if measure.combine != Combine::Peek || has(definition, Arith::Add))) =>
            {
                note(
                    field,
                    if has(definition, Arith::Max) {
                        "height"
                    } else if has(definition, Arith::Min) {
                        "rank"
                    } else {
                        "size"
                    },
                );
            }
            Term::All(range, body) if matches!(**range, Range::Below { .. }) => {
                if let Term::Compare(_, _, key) = &**body {
                    note(key, "key");
                }
            }
            _ => {}
        }
        let outer = variables.len();
        if let Term::All(range, _) | Term::Exists(range, _) | Term::Count(range, _) = term {
            variables.push(self.item(range, variables));
        }
        term.subterms().into_iter().for_each(|inner| self.find_roles(inner, variables));
        variables.truncate(outer);
    }

    /// The name for the part of a bound value at `path`.
    pub fn part(&self, bound: Bound, path: &[usize]) -> String {
        let (mut ty, mut constructor, mut name) = (bound.ty, bound.constructor.unwrap_or(0), "node".to_owned());
        let mut scalars = 0;
        for &index in path {
            let fields = self.types.fields(ty, constructor);
            let Some(field) = fields.get(index) else { break };
            let is_branch =
                |ty: TypeId| self.types.data(ty).is_some_and(|data| !data.is_enum() && data.form != Form::Tuple);
            let alike: Vec<usize> = (0..fields.len()).filter(|&other| fields[other].ty == field.ty).collect();
            let rank = alike.iter().position(|&other| other == index).unwrap_or(0);
            scalars += fields[..index]
                .iter()
                .filter(|earlier| {
                    !is_branch(earlier.ty)
                        && self.types.data(earlier.ty).is_none_or(|data| !data.is_declared() && data.is_enum())
                })
                .count();
            name = match (&field.name, self.types.data(field.ty)) {
                (Some(own), _) => own.clone(),
                (None, Some(_)) if is_branch(field.ty) => match alike.len() {
                    1 if field.ty == bound.ty => "rest".to_owned(),
                    1 if self.types.form(ty) == Some(Form::List) => "head".to_owned(),
                    1 if self.types.items(field.ty) == Some(bound.ty) => "children".to_owned(),
                    1 => self.type_noun(field.ty),
                    2 if field.ty == bound.ty => ["left", "right"][rank].to_owned(),
                    2 => ["first", "second"][rank].to_owned(),
                    3 => ["left", "middle", "right"][rank].to_owned(),
                    _ => format!("child{}", rank + 1),
                },
                (None, Some(data)) if data.is_enum() && data.name.len() > 1 => data.name.clone(),
                (None, None) if self.types.items(field.ty).is_some() => "items".to_owned(),
                _ => ["x", "y", "z", "u", "v", "w"][scalars % 6].to_owned(),
            };
            (ty, constructor) = (field.ty, 0);
        }
        let is_anonymous = name.len() == 1 && self.field_name(bound, path).is_none();
        let Some(role) = self.roles.get(&(bound, path.to_vec())).filter(|_| is_anonymous) else { return name };
        let peers = || self.roles.iter().filter(|((other, _), same)| *other == bound && *same == role);
        match peers().count() {
            1 => (*role).to_owned(),
            _ => format!("{role}{}", peers().filter(|((_, other), _)| other[..] <= *path).count()),
        }
    }

    fn field_name(&self, bound: Bound, path: &[usize]) -> Option<&String> {
        let (&last, before) = path.split_last()?;
        let parent = self.type_of(&Term::Var(0).at(before), &[bound])?;
        let constructor = bound.constructor.filter(|_| before.is_empty()).unwrap_or(0);
        self.types.fields(parent, constructor).get(last)?.name.as_ref()
    }

    pub fn type_noun(&self, ty: TypeId) -> String {
        match &self.types[ty] {
            Type::Data(data) if data.is_declared() && data.name.len() > 1 => data.name.clone(),
            Type::Data(data) if data.form == Form::List => "items".to_owned(),
            Type::Array { .. } => "items".to_owned(),
            Type::Data(data) if data.form == Form::Option => "slot".to_owned(),
            _ => "node".to_owned(),
        }
    }

    pub fn state_noun(&self, state: StateId) -> String {
        let state = &self.layout.states[state];
        if state.name.len() > 1 { state.name.clone() } else { self.type_noun(state.ty) }
    }

    pub fn constructor(&self, ty: TypeId, constructor: usize) -> &str {
        self.types.constructors(ty).get(constructor).map_or("", |found| &found.name)
    }

    /// What a measure measures, in words.
    pub fn measure(&self, measure: &Measure) -> String {
        let Some((site, weight)) =
            measure.weights.iter().max_by_key(|(_, weight)| (weight.place().is_some(), weight.size()))
        else {
            return "size".to_owned();
        };
        let (bound, start) = (self.site(*site), measure.through[0]);
        let kind = match weight {
            Term::Is(of, value) => self.type_of(of, &[bound]).map(|ty| self.constructor(ty, *value)),
            Term::Int(_) if !measure.is_plain && measure.weights.len() == 1 => {
                Some(self.constructor(bound.ty, site.constructor))
            }
            _ => None,
        };
        let kind = kind.map_or(String::new(), |kind| kind.trim_start_matches('`').to_lowercase() + " ");
        match (measure.combine, weight.place()) {
            (Combine::Peek, Some((_, path))) => self.part(bound, &path),
            (_, Some((_, path))) => format!("total {}", self.part(bound, &path)),
            (Combine::Peek, _) => "weight".to_owned(),
            _ if matches!(weight, Term::Length(_)) => "total length".to_owned(),
            (Combine::Sum, _) if !kind.is_empty() => kind + "count",
            (Combine::Sum, _)
                if measure.through.len() == 1
                    && (self.layout.is_linear(start) || self.types.items(bound.ty).is_some()) =>
            {
                "length".to_owned()
            }
            (Combine::Sum, _) => "size".to_owned(),
            (Combine::First, _) if kind.is_empty() => "left depth".to_owned(),
            (Combine::Min, _) => "least depth".to_owned(),
            (Combine::Max | Combine::First, _) => kind + "height",
        }
    }
}
