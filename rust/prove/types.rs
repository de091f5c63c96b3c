//! The types of a linked program, at the instances that its calls give them.

use std::fmt::Write;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::code::Expr;
use crate::code::linked::{Body, Case, Label, Linked, Written};

/// A type with more parts than this is taken to have no end, as `type 'a nest = ('a * 'a) nest option` has not.
pub const MAX_PARTS: usize = 400;

/// An index into [`Types`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Ty(pub u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Int,
    Char,
    Bool,
    Float,
    /// An integer of this many bits.
    Wide(u32),
    Text,
    Bytes,
    /// A type of the caller's choice.
    Any,
    /// A variable of which nothing is known yet.
    Hole,
    Variable(usize),
    Extensible,
    Opaque,
    Array(Ty),
    Arrow(Ty, Ty),
    Tuple(Vec<Ty>),
    Data(usize, Vec<Ty>),
    /// The record of this constructor.
    Inline(Ty, usize),
}

/// What the variables of some code stand for.
pub type Bindings = Rc<Vec<(usize, Ty)>>;

/// That of a tuple or a record has no name.
#[derive(Debug, Default)]
pub struct Constructor<'p> {
    pub name: &'p str,
    /// Its place in its declaration, if that is known.
    pub index: Option<usize>,
    pub fields: Vec<Field<'p>>,
    pub is_extension: bool,
    pub is_inline: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Field<'p> {
    pub label: &'p str,
    pub ty: Ty,
    pub is_mutable: bool,
}

pub type Constructors<'p> = Rc<[Rc<Constructor<'p>>]>;

pub struct Types<'p> {
    linked: &'p Linked,
    /// Each with whether it has a variable or a hole in it.
    all: Vec<(Type, bool)>,
    index: FxHashMap<Type, Ty>,
    written: FxHashMap<usize, Ty>,
    constructors: FxHashMap<Ty, Constructors<'p>>,
    parts: FxHashMap<Ty, Rc<[Ty]>>,
    canonical: FxHashMap<Ty, Ty>,
    by_structure: FxHashMap<String, Ty>,
}

impl Type {
    fn arguments(&self) -> Vec<Ty> {
        match self {
            Self::Array(only) | Self::Inline(only, _) => vec![*only],
            Self::Arrow(param, result) => vec![*param, *result],
            Self::Tuple(parts) | Self::Data(_, parts) => parts.clone(),
            _ => Vec::new(),
        }
    }

    fn map(&self, mut change: impl FnMut(Ty) -> Ty) -> Self {
        match self {
            Self::Array(element) => Self::Array(change(*element)),
            Self::Inline(owner, index) => Self::Inline(change(*owner), *index),
            Self::Arrow(param, result) => Self::Arrow(change(*param), change(*result)),
            Self::Tuple(parts) => Self::Tuple(parts.iter().copied().map(change).collect()),
            Self::Data(declaration, args) => Self::Data(*declaration, args.iter().copied().map(change).collect()),
            other => other.clone(),
        }
    }

    /// Whether its values are ordered, and have no parts.
    pub fn is_scalar(&self) -> bool {
        matches!(self, Self::Int | Self::Char | Self::Float | Self::Wide(_) | Self::Text | Self::Any | Self::Hole)
    }
}

/// Whether this is the name of an exception that may be any other, since its definition could not be read.
pub fn is_unidentified(constructor: &str) -> bool {
    constructor.ends_with("@?")
}

impl Constructor<'_> {
    pub fn is_mutable(&self) -> bool {
        self.fields.iter().any(|field| field.is_mutable)
    }

    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().map(|field| field.label)
    }
}

impl std::ops::Index<Ty> for Types<'_> {
    type Output = Type;

    fn index(&self, ty: Ty) -> &Type {
        &self.all[ty.0 as usize].0
    }
}

impl<'p> Types<'p> {
    pub fn new(linked: &'p Linked) -> Self {
        Self {
            linked,
            all: Vec::new(),
            index: FxHashMap::default(),
            written: FxHashMap::default(),
            constructors: FxHashMap::default(),
            parts: FxHashMap::default(),
            canonical: FxHashMap::default(),
            by_structure: FxHashMap::default(),
        }
    }

    pub fn intern(&mut self, ty: Type) -> Ty {
        if let Some(&known) = self.index.get(&ty) {
            return known;
        }
        let is_open =
            matches!(ty, Type::Variable(_) | Type::Hole) || ty.arguments().iter().any(|&arg| self.is_open(arg));
        self.all.push((ty.clone(), is_open));
        *self.index.entry(ty).or_insert(Ty(self.all.len() as u32 - 1))
    }

    pub fn is_open(&self, ty: Ty) -> bool {
        self.all[ty.0 as usize].1
    }

    /// The type of an expression, as its code has it.
    pub fn of(&mut self, expr: &Expr) -> Ty {
        if let Expr::Noted(note, _) = expr { self.written(note.ty) } else { self.intern(Type::Hole) }
    }

    /// The type that the code has at this index, with its abbreviations expanded.
    pub fn written(&mut self, index: usize) -> Ty {
        if let Some(&known) = self.written.get(&index) {
            return known;
        }
        // Under `-rectypes` a type may be a part of itself, with no declaration between. That part is opaque.
        let opaque = self.intern(Type::Opaque);
        self.written.insert(index, opaque);
        let ty = match self.linked.types.get(index).unwrap_or(&Written::Opaque) {
            Written::Int => Type::Int,
            Written::Char => Type::Char,
            Written::Bool => Type::Bool,
            Written::Float => Type::Float,
            Written::Text => Type::Text,
            Written::Bytes => Type::Bytes,
            Written::Int32 => Type::Wide(32),
            Written::Int64 => Type::Wide(64),
            Written::Variable => Type::Variable(index),
            Written::Extensible => Type::Extensible,
            Written::Opaque => Type::Opaque,
            Written::Same(other) => self.expanded(*other, &[]),
            Written::Array(element) => Type::Array(self.written(*element)),
            Written::Arrow(param, result) => Type::Arrow(self.written(*param), self.written(*result)),
            Written::Tuple(parts) => Type::Tuple(parts.iter().map(|&part| self.written(part)).collect()),
            Written::Declared(declaration, args) => {
                let args: Vec<Ty> = args.iter().map(|&arg| self.written(arg)).collect();
                match self.linked.declarations[*declaration].body {
                    Body::Alias(other) => self.expanded(other, &self.arguments(*declaration, &args)),
                    Body::Data(_) => Type::Data(*declaration, args),
                    Body::Extensible => Type::Extensible,
                    Body::Opaque => Type::Opaque,
                }
            }
        };
        let ty = self.intern(ty);
        self.written.insert(index, ty);
        ty
    }

    fn arguments(&self, declaration: usize, args: &[Ty]) -> Vec<(usize, Ty)> {
        std::iter::zip(self.linked.declarations[declaration].params.iter().copied(), args.iter().copied()).collect()
    }

    fn expanded(&mut self, index: usize, bindings: &[(usize, Ty)]) -> Type {
        let written = self.written(index);
        let ty = self.substituted(written, bindings, None);
        self[ty].clone()
    }

    fn substituted(&mut self, ty: Ty, bindings: &[(usize, Ty)], rest: Option<Ty>) -> Ty {
        match self[ty].clone() {
            _ if !self.is_open(ty) => ty,
            Type::Variable(own) => {
                bindings.iter().rfind(|(variable, _)| *variable == own).map(|found| found.1).or(rest).unwrap_or(ty)
            }
            Type::Hole => rest.unwrap_or(ty),
            other => {
                let changed = other.map(|part| self.substituted(part, bindings, rest));
                self.intern(changed)
            }
        }
    }

    /// With a hole for each variable that is not bound.
    pub fn resolved(&mut self, ty: Ty, bindings: &[(usize, Ty)]) -> Ty {
        let hole = self.intern(Type::Hole);
        self.substituted(ty, bindings, Some(hole))
    }

    /// With the caller's choice for each variable and each hole.
    pub fn general(&mut self, ty: Ty) -> Ty {
        let any = self.intern(Type::Any);
        self.substituted(ty, &[], Some(any))
    }

    /// Binds the variables of `pattern` to the parts of `instance` that say more of them.
    pub fn learn(&self, pattern: Ty, instance: Ty, bindings: &mut Bindings) {
        match (&self[pattern], &self[instance]) {
            (_, Type::Hole) => {}
            (&Type::Variable(own), _) => {
                let known = bindings.iter().rfind(|(variable, _)| *variable == own);
                if known.is_none_or(|&(_, known)| self.is_open(known) && !self.is_open(instance)) {
                    Rc::make_mut(bindings).push((own, instance));
                }
            }
            (Type::Data(own, _), Type::Data(other, _)) if !self.names(*own).eq(self.names(*other)) => {}
            (own, other) if self.is_open(pattern) && std::mem::discriminant(own) == std::mem::discriminant(other) => {
                std::iter::zip(own.arguments(), other.arguments())
                    .for_each(|(own, other)| self.learn(own, other, bindings));
            }
            _ => {}
        }
    }

    fn cases(&self, declaration: usize) -> &'p [Case] {
        if let Body::Data(cases) = &self.linked.declarations[declaration].body { cases } else { &[] }
    }

    fn names(&self, declaration: usize) -> impl Iterator<Item = &'p String> + use<'p> {
        self.cases(declaration)
            .iter()
            .flat_map(|case| std::iter::once(&case.name).chain(case.fields.iter().map(|field| &field.label)))
    }

    /// The types of the first `count` parameters of a function, and of what it then gives.
    pub fn split(&self, mut ty: Ty, count: usize) -> Option<(Vec<Ty>, Ty)> {
        let mut params = Vec::new();
        for _ in 0..count {
            let Type::Arrow(param, result) = self[ty] else { return None };
            params.push(param);
            ty = result;
        }
        Some((params, ty))
    }

    pub fn arity(&self, ty: Ty) -> usize {
        if let Type::Arrow(_, result) = self[ty] { 1 + self.arity(result) } else { 0 }
    }

    fn fields(&mut self, labels: &'p [Label], declaration: usize, args: &[Ty]) -> Vec<Field<'p>> {
        let bindings = self.arguments(declaration, args);
        let field = |Label { label, ty, is_mutable }: &'p Label| {
            let written = self.written(*ty);
            Field { label, ty: self.substituted(written, &bindings, None), is_mutable: *is_mutable }
        };
        labels.iter().map(field).collect()
    }

    pub fn constructors(&mut self, ty: Ty) -> Constructors<'p> {
        if let Some(known) = self.constructors.get(&ty) {
            return known.clone();
        }
        let plain = |ty| Field { label: "", ty, is_mutable: false };
        let product = |fields| vec![Constructor { index: Some(0), fields, ..Constructor::default() }];
        let found = match self[ty].clone() {
            Type::Tuple(parts) => product(parts.into_iter().map(plain).collect()),
            Type::Inline(owner, index) => match self[owner].clone() {
                Type::Data(declaration, args) => {
                    product(self.fields(&self.cases(declaration)[index].fields, declaration, &args))
                }
                _ => Vec::new(),
            },
            Type::Data(declaration, args) => (self.cases(declaration).iter().enumerate())
                .map(|(index, case)| Constructor {
                    name: &case.name,
                    index: Some(index),
                    fields: match case.is_inline {
                        true => vec![plain(self.intern(Type::Inline(ty, index)))],
                        false => self.fields(&case.fields, declaration, &args),
                    },
                    is_extension: false,
                    is_inline: case.is_inline,
                })
                .collect(),
            _ => Vec::new(),
        };
        self.constructors.entry(ty).or_insert(found.into_iter().map(Rc::new).collect()).clone()
    }

    fn children(&mut self, ty: Ty) -> Vec<Ty> {
        match self[ty] {
            Type::Array(element) => vec![element],
            _ => self.constructors(ty).iter().flat_map(|one| &one.fields).map(|field| field.ty).collect(),
        }
    }

    /// The types of all the data inside its values, but nothing behind a function. A recursive type is among its own.
    pub fn parts(&mut self, ty: Ty) -> Rc<[Ty]> {
        if let Some(known) = self.parts.get(&ty) {
            return known.clone();
        }
        let mut found = Vec::new();
        let mut pending = self.children(ty);
        while let Some(next) = pending.pop() {
            if found.len() > MAX_PARTS {
                found.extend([ty, self.intern(Type::Opaque)]);
                break;
            } else if !found.contains(&next) {
                found.push(next);
                pending.extend(self.children(next));
            }
        }
        self.parts.entry(ty).or_insert(found.into()).clone()
    }

    /// Whether it is a recursive variant. Every other type is only a few fields, down to one of these.
    pub fn is_collection(&mut self, ty: Ty) -> bool {
        self.constructors(ty).iter().any(|one| !one.name.is_empty()) && self.parts(ty).contains(&ty)
    }

    pub fn is_list(&mut self, ty: Ty) -> bool {
        self.constructors(ty).iter().any(|one| one.name == "::")
    }

    /// Whether a value of type `whole` may be, or hold, one of the canonical type `part`.
    pub fn holds(&mut self, whole: Ty, part: Ty) -> bool {
        self.parts(whole).iter().chain([&whole]).any(|&own| self.canonical(own) == part)
    }

    /// Whether its values may be, or hold, a function.
    pub fn holds_function(&mut self, ty: Ty) -> bool {
        self.parts(ty).iter().chain([&ty]).any(|&part| self.arity(part) > 0)
    }

    /// The same, counting what cannot be looked into: a polymorphic variant, a lazy value, an exception.
    pub fn may_hold_function(&mut self, ty: Ty) -> bool {
        let may_be_function = |own: &Type| matches!(own, Type::Arrow(..) | Type::Opaque | Type::Extensible);
        self.parts(ty).iter().chain([&ty]).any(|&part| may_be_function(&self[part]))
    }

    /// Whether its values may be, or hold, a function that takes a value with the canonical type `part` in it.
    pub fn takes(&mut self, whole: Ty, part: Ty) -> bool {
        self.parts(whole).iter().chain([&whole]).any(|&own| {
            let params = self.split(own, self.arity(own)).map_or(Vec::new(), |(params, _)| params);
            params.into_iter().any(|param| self.holds(param, part))
        })
    }

    /// The types of the mutable fields and of the arrays' items inside its values.
    pub fn mutable_parts(&mut self, ty: Ty) -> Vec<Ty> {
        let mut found = Vec::new();
        for &part in self.parts(ty).iter().chain([&ty]) {
            if let Type::Array(item) = self[part] {
                found.push(item);
            }
            let constructors = self.constructors(part);
            let fields = constructors.iter().flat_map(|one| &one.fields);
            found.extend(fields.filter(|field| field.is_mutable).map(|field| field.ty));
        }
        found
    }

    /// One type for all that have the same constructors and fields, as an invariant's copy of a hidden type does.
    pub fn canonical(&mut self, ty: Ty) -> Ty {
        if let Some(&known) = self.canonical.get(&ty) {
            return known;
        }
        let (mut structure, mut seen) = (String::new(), Vec::new());
        self.write_structure(ty, &mut seen, &mut structure);
        let closed = self.general(ty);
        let first = if seen.len() > MAX_PARTS { closed } else { *self.by_structure.entry(structure).or_insert(closed) };
        *self.canonical.entry(ty).or_insert(first)
    }

    /// Writes the constructors and fields of a type, with a number for each declared type that comes again.
    fn write_structure(&mut self, ty: Ty, seen: &mut Vec<Ty>, text: &mut String) {
        let _ = match self[ty].clone() {
            Type::Data(..) if seen.contains(&ty) || seen.len() > MAX_PARTS => {
                write!(text, "#{:?}", seen.iter().position(|&known| known == ty))
            }
            own @ (Type::Data(..) | Type::Tuple(_) | Type::Inline(..)) => {
                seen.extend(matches!(own, Type::Data(..)).then_some(ty));
                for constructor in self.constructors(ty).iter() {
                    let _ = write!(text, "|{}(", constructor.name);
                    for field in &constructor.fields {
                        let _ = write!(text, "{}{}", field.label, if field.is_mutable { '!' } else { ':' });
                        self.write_structure(field.ty, seen, text);
                    }
                    text.push(')');
                }
                write!(text, ";")
            }
            Type::Hole | Type::Variable(_) => write!(text, "Any"),
            own @ (Type::Array(_) | Type::Arrow(..)) => {
                text.push('<');
                own.arguments().into_iter().for_each(|part| self.write_structure(part, seen, text));
                write!(text, "{}>", own.arguments().len())
            }
            other => write!(text, "{other:?}"),
        };
    }
}
