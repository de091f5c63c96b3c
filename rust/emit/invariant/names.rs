//! Names for the parts of a value: a field's own, or one that says what the invariant does with it.

use rustc_hash::FxHashMap;

use crate::lang::{
    Accessor, Anchor, Arith, Combine, Field, Form, Invariant, Layout, Measure, Path, Pick, Range, Relation, Signature,
    Site, StateId, Term, Type, TypeId, Types,
};

/// A name of up to this many letters, such as `h` or `sz`, says less than a role does.
const LONGEST_ABBREVIATION: usize = 2;

/// What a variable is bound to: a value of this type, known to have this constructor or not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bound {
    pub ty: TypeId,
    pub constructor: Option<usize>,
}

pub struct Names<'a> {
    signature: &'a Signature,
    pub types: &'a Types,
    pub layout: &'a Layout,
    /// What the invariant uses a part as: a `height`, a `key`, a `prefix`.
    roles: FxHashMap<(Bound, Path), &'static str>,
}

/// Whether some record has a field of this name.
pub fn is_label(types: &Types, name: &str) -> bool {
    let mut fields = types.ids().flat_map(|ty| types.constructors(ty)).flat_map(|constructor| &constructor.fields);
    fields.any(|field| field.name.as_deref() == Some(name))
}

/// What an accessor's name says that it gives.
fn noun(accessor: &str) -> String {
    accessor.trim_matches('_').trim_start_matches("get_").trim_end_matches("_of").to_owned()
}

impl<'a> Names<'a> {
    pub fn new(signature: &'a Signature, layout: &'a Layout, invariant: &Invariant) -> Self {
        let mut names = Self { signature, types: &signature.types, layout, roles: FxHashMap::default() };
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

    /// What the variable of a quantifier over this range is bound to.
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

    /// A field that equals `1 + max ...` of measures is a height, one that keys are compared with is a key, and so on.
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
        let is_measured = |definition: &Term| {
            let counts = |measure: &Measure| measure.combine != Combine::Peek || has(definition, Arith::Add);
            definition.any(&mut |term| matches!(term, Term::Measure(measure, _) if counts(measure)))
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
            Term::Compare(Relation::Eq, field, definition) if is_measured(definition) => {
                let roles = [(Arith::Max, "height"), (Arith::Min, "rank")];
                let role = roles.into_iter().find(|&(operator, _)| has(definition, operator));
                note(field, role.map_or("size", |(_, role)| role));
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

    /// The name for the part of a bound value at `path`. No other part without a label has the same.
    pub fn part(&self, bound: Bound, path: &[usize]) -> String {
        if let Some(label) = self.field_name(bound, path) {
            return label.clone();
        }
        // What is inside a lazy value goes by the name of that.
        if let [holder @ .., _] = path
            && !holder.is_empty()
            && self.form(bound, holder) == Some(Form::Lazy)
        {
            return self.part(bound, holder);
        }
        let mut taken: Vec<String> = Vec::new();
        // Tuples are named last, since they are seldom spoken of.
        let mut parts = self.parts(bound, &[]);
        parts.sort_by_key(|part| self.is_tuple(bound, part));
        for part in parts {
            let letters = ["x", "y", "z", "u", "v", "w"]
                .map(str::to_owned)
                .into_iter()
                .chain((2..).map(|number| format!("x{number}")));
            let name = self
                .suggestions(bound, &part)
                .into_iter()
                .chain(letters)
                .find(|name| !taken.contains(name))
                .unwrap_or_default();
            if part == path {
                return name;
            }
            taken.push(name);
        }
        self.suggestions(bound, path).into_iter().next().unwrap_or("node".to_owned())
    }

    /// What to call the fields that a search picks.
    pub fn picked(&self, picks: &[Pick]) -> String {
        let field = picks.first().map(|pick| self.part(self.site(pick.site), &pick.path));
        field.filter(|name| name.len() > 1).unwrap_or("key".to_owned())
    }

    pub fn has_part(&self, bound: Bound, name: &str) -> bool {
        self.parts(bound, &[]).iter().any(|path| self.part(bound, path) == name)
    }

    fn is_tuple(&self, bound: Bound, path: &[usize]) -> bool {
        self.form(bound, path) == Some(Form::Tuple)
    }

    fn form(&self, bound: Bound, path: &[usize]) -> Option<Form> {
        self.types.form(self.type_of(&Term::Var(0).at(path), &[bound])?)
    }

    /// The fields at `path`, and those of the tuples and plain records among them.
    fn parts(&self, bound: Bound, path: &[usize]) -> Vec<Path> {
        let Some(ty) = self.type_of(&Term::Var(0).at(path), &[bound]) else { return Vec::new() };
        let is_flat = self.types.data(ty).is_some_and(|data| data.is_product() && data.form != Form::Lazy)
            && (self.is_tuple(bound, path) || !self.types.is_recursive(ty));
        let count = self.types.fields(ty, bound.constructor.filter(|_| path.is_empty()).unwrap_or(0)).len();
        let fields = (0..count).filter(|_| path.is_empty() || is_flat).map(|index| [path, &[index]].concat());
        fields.flat_map(|field| std::iter::once(field.clone()).chain(self.parts(bound, &field))).collect()
    }

    /// Names for a part, the best first: its label, its place in the shape, its role, and what the code calls it.
    fn suggestions(&self, bound: Bound, path: &[usize]) -> Vec<String> {
        let is_only =
            |role| self.roles.iter().filter(|((other, _), same)| *other == bound && *same == role).count() == 1;
        let role = self.roles.get(&(bound, path.to_vec())).filter(|role| is_only(*role)).map(|role| (*role).to_owned());
        let (words, letters): (Vec<String>, Vec<String>) =
            self.nickname(bound, path).into_iter().partition(|name| name.len() > LONGEST_ABBREVIATION);
        let label = self.field_name(bound, path).cloned();
        label
            .into_iter()
            .chain(self.by_shape(bound, path))
            .chain(words)
            .chain(self.accessor(bound, path))
            .chain(role)
            .chain(letters)
            .collect()
    }

    /// The name of the module's function that reads this field, and no other.
    fn accessor(&self, bound: Bound, path: &[usize]) -> Option<String> {
        let constructor = bound.constructor?;
        let field = Term::Var(0).at(path);
        let reads = |accessor: &&Accessor| {
            accessor.terms(self.types, bound.ty).is_some_and(|terms| terms.get(constructor) == Some(&field))
        };
        self.signature
            .accessors
            .iter()
            .find(reads)
            .map(|accessor| noun(&accessor.name))
            .filter(|name| name.len() > LONGEST_ABBREVIATION)
    }

    /// What the code calls a part.
    fn nickname(&self, bound: Bound, path: &[usize]) -> Option<String> {
        let constructor = bound.constructor.or(self.is_tuple(bound, &[]).then_some(0))?;
        let name = self.constructor(bound.ty, constructor);
        let count = self.types.fields(bound.ty, constructor).len();
        self.signature
            .nicknames
            .get(&path.iter().fold(format!("{name}/{count}"), |place, index| format!("{place}/{index}")))
            .cloned()
    }

    /// A name from the part's type and its place among those of that type: `rest`, `left`, `children`.
    fn by_shape(&self, bound: Bound, path: &[usize]) -> Option<String> {
        let (&index, before) = path.split_last()?;
        let holder = self.type_of(&Term::Var(0).at(before), &[bound])?;
        let fields = self.types.fields(holder, bound.constructor.filter(|_| before.is_empty()).unwrap_or(0));
        let ty = fields.get(index)?.ty;
        let is_alike = |field: &&Field| field.ty == ty;
        let alike = fields.iter().filter(is_alike).count();
        let rank = fields[..index].iter().filter(is_alike).count();
        let Some(data) = self.types.data(ty) else { return self.types.items(ty).map(|_| "items".to_owned()) };
        Some(match alike {
            _ if data.form == Form::Tuple => return None,
            _ if self.is_tuple(bound, &[]) && self.nickname(bound, path).is_some() => return None,
            _ if data.is_enum() => return (data.name.len() > 1).then(|| data.name.clone()),
            1 if ty == bound.ty || data.form == Form::Lazy && self.types.parts(ty) == [bound.ty] => "rest".to_owned(),
            1 if self.types.form(holder) == Some(Form::List) => "head".to_owned(),
            1 if self.types.items(ty) == Some(bound.ty) => "children".to_owned(),
            1 => self.type_noun(ty),
            2 if ty == bound.ty => ["left", "right"][rank].to_owned(),
            2 => ["first", "second"][rank].to_owned(),
            3 => ["left", "middle", "right"][rank].to_owned(),
            _ => format!("child{}", rank + 1),
        })
    }

    fn field_name(&self, bound: Bound, path: &[usize]) -> Option<&String> {
        self.field(bound, path)?.name.as_ref()
    }

    pub fn field(&self, bound: Bound, path: &[usize]) -> Option<&Field> {
        let (&last, before) = path.split_last()?;
        let parent = self.type_of(&Term::Var(0).at(before), &[bound])?;
        let constructor = bound.constructor.filter(|_| before.is_empty()).unwrap_or(0);
        self.types.fields(parent, constructor).get(last)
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

    /// The node that holds a state, and where.
    pub fn holder(&self, state: StateId) -> Option<(Bound, &Path)> {
        let outer = (0..state)
            .flat_map(|outer| self.layout.sites(outer))
            .map(|site| (self.site(site), self.layout.children(site)));
        let mut holders = std::iter::once((self.anchor(Anchor::Root), &self.layout.root.children[..])).chain(outer);
        holders.find_map(|(bound, children)| {
            Some((bound, &children.iter().find(|(path, child)| *child == state && !path.is_empty())?.0))
        })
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
        if let Some(name) = measure.accessor.as_ref().filter(|name| name.len() > 1) {
            return noun(name);
        }
        let Some((site, weight)) =
            measure.weights.iter().max_by_key(|(_, weight)| (weight.place().is_some(), weight.size()))
        else {
            return "size".to_owned();
        };
        let bound = self.site(*site);
        let start = measure.through[0];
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
