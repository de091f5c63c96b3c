//! Pairs the operations of two versions by name and type.
//!
//! Two types are the same if a caller could write the same code for both, and their values have the same layout.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::lang::{Constructor, Description, OpId, Operation, Role, Type, TypeId};

pub struct Pairing {
    /// For each operation of the new version, the old one.
    pub operations: Vec<Option<OpId>>,
    /// The same for the types of those.
    pub types: FxHashMap<TypeId, TypeId>,
    /// The names that only one version has, at its type.
    pub added: Vec<String>,
    pub removed: Vec<String>,
    /// Whether the type under study has the same definition in both.
    pub has_same_layout: bool,
}

struct Matcher<'a> {
    old: &'a Description,
    new: &'a Description,
    /// The pairs of types, new and old, that are the same or are taken to be while their parts are compared.
    pairs: Vec<(TypeId, TypeId)>,
}

/// A name without the path to the module, which the two versions need not share.
fn relative(description: &Description, name: &str) -> String {
    let unit = description.head.split('.').next().unwrap_or_default();
    name.replace("Repok_target.M.", "").replace(&format!("{}.", description.path), "").replace(&format!("{unit}."), "")
}

impl<'a> Matcher<'a> {
    fn new(old: &'a Description, new: &'a Description) -> Self {
        Self { old, new, pairs: Vec::new() }
    }

    fn is_same_name(&self, new: &str, old: &str) -> bool {
        new == old || relative(self.new, new) == relative(self.old, old)
    }

    fn are_same(&mut self, new: &[TypeId], old: &[TypeId]) -> bool {
        new.len() == old.len() && std::iter::zip(new, old).all(|(&new, &old)| self.is_same(new, old))
    }

    fn is_same(&mut self, new: TypeId, old: TypeId) -> bool {
        if self.pairs.contains(&(new, old)) {
            return true;
        }
        self.pairs.push((new, old));
        let (news, olds) = (&self.new.signature.types, &self.old.signature.types);
        let outline = |constructor: &Constructor| {
            let fields: Vec<_> = constructor.fields.iter().map(|field| (field.name.clone(), field.mutable)).collect();
            (constructor.name.clone(), constructor.tag, fields)
        };
        let is_alike = match (&news[new], &olds[old]) {
            // Each is called at `int`.
            (Type::Int { .. } | Type::Var { .. }, Type::Int { .. } | Type::Var { .. }) => true,
            (Type::Data(a), Type::Data(b)) => {
                (a.form, a.unboxed, a.floats) == (b.form, b.unboxed, b.floats)
                    && a.constructors.iter().map(outline).eq(b.constructors.iter().map(outline))
            }
            (Type::Arrow { params: a, .. }, Type::Arrow { params: b, .. }) => {
                a.iter().map(|param| &param.label).eq(b.iter().map(|param| &param.label))
            }
            (
                Type::Abstract { name, args, main, sibling, .. },
                Type::Abstract { name: other, args: others, main: is_main, sibling: is_sibling, .. },
            ) => {
                (main, sibling) == (is_main, is_sibling)
                    && (*main || *sibling || self.is_same_name(name, other))
                    && self.are_same(args, others)
            }
            (Type::Array { immutable: a, .. }, Type::Array { immutable: b, .. }) => a == b,
            (Type::Seq { .. }, Type::Seq { .. }) | (Type::Key { .. }, Type::Key { .. }) => true,
            (a, b) => a == b,
        };
        is_alike && self.are_same(&news.parts(new), &olds.parts(old))
    }
}

/// The public names of which no operation `is_paired`, each once.
fn unpaired(operations: &[Operation], is_paired: impl Fn(OpId) -> bool) -> Vec<String> {
    let mut seen: FxHashSet<&str> =
        (0..operations.len()).filter(|&op| is_paired(op)).map(|op| &*operations[op].name).collect();
    let own = operations.iter().filter(|operation| operation.role == Role::Public);
    own.filter(|operation| seen.insert(&operation.name)).map(|operation| operation.name.clone()).collect()
}

impl Pairing {
    pub fn new(old: &Description, new: &Description) -> Self {
        let (olds, news) = (&old.signature.operations, &new.signature.operations);
        let mut by_name: FxHashMap<String, Vec<OpId>> = FxHashMap::default();
        for (op, operation) in olds.iter().enumerate() {
            by_name.entry(operation.name.clone()).or_default().push(op);
            by_name.entry(relative(old, &operation.name)).or_default().push(op);
        }
        let mut types = FxHashMap::from_iter([(new.signature.main, old.signature.main)]);
        let counterpart = |operation: &Operation| {
            let namesakes = by_name.get(&operation.name).or_else(|| by_name.get(&relative(new, &operation.name)))?;
            namesakes.iter().copied().find(|&op| {
                let mut matcher = Matcher::new(old, new);
                let is_same = olds[op].role == operation.role && matcher.is_same(operation.ty, olds[op].ty);
                if is_same {
                    types.extend(matcher.pairs);
                }
                is_same
            })
        };
        let operations: Vec<Option<OpId>> = news.iter().map(counterpart).collect();
        let is_opaque = matches!(new.signature.types[new.signature.repr()], Type::Opaque { .. });
        Self {
            added: unpaired(news, |op| operations[op].is_some()),
            removed: unpaired(olds, |op| operations.contains(&Some(op))),
            has_same_layout: !is_opaque && Matcher::new(old, new).is_same(new.signature.repr(), old.signature.repr()),
            operations,
            types,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exec::fake::Fake;

    fn version(ty: &str, operations: &[&str]) -> Description {
        operations.iter().fold(Fake::new(ty), |fake, operation| fake.value(operation, ())).description
    }

    #[test]
    fn operations_pair_up_by_name_and_type() {
        let old = version("t = { n : int }", &["zero : t", "add : int -> t -> t", "get : t -> int", "odd : t -> bool"]);
        let new = version("t = { n : int }", &["add : 'a -> t -> t", "zero : t", "get : t -> string", "one : t"]);
        let pairing = Pairing::new(&old, &new);
        assert_eq!(pairing.operations, [Some(1), Some(0), None, None]);
        assert_eq!([pairing.added, pairing.removed], [["get", "one"], ["get", "odd"]]);
    }

    #[test]
    fn a_layout_is_the_same_only_if_its_fields_are() {
        let old = version("t = Nil | Cons of int * t", &["empty : t"]);
        let is_same = |ty| Pairing::new(&old, &version(ty, &["empty : t"])).has_same_layout;
        assert_eq!(["t = Nil | Cons of int * t", "t = Nil | Cons of t * int"].map(is_same), [true, false]);
    }
}
