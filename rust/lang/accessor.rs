//! The module's own functions that read a number off the top node of a variant, such as its height.

use serde::Deserialize;

use super::{Arith, Path, Term, Type, TypeId, Types};

#[derive(Clone, Debug, Deserialize)]
pub struct Accessor {
    pub name: String,
    /// Each constructor's name, or `_` for all the rest, and what the function gives for it.
    arms: Vec<(String, Formula)>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Formula {
    Int(i64),
    Field(Path),
    Length(Path),
    Sum(Box<Formula>, Box<Formula>),
    Difference(Box<Formula>, Box<Formula>),
}

impl Accessor {
    /// A term over variable 0 for each constructor of `ty`, if the function is one over that type and reads a field.
    pub fn terms(&self, types: &Types, ty: TypeId) -> Option<Vec<Term>> {
        let constructors = types.constructors(ty);
        let is_known = |name: &String| name == "_" || constructors.iter().any(|known| known.name == *name);
        if !self.arms.iter().all(|(name, _)| is_known(name)) {
            return None;
        }
        let term = |index: usize| {
            let (_, formula) = self.arms.iter().find(|(name, _)| *name == constructors[index].name || name == "_")?;
            formula.term(types, ty, index)
        };
        let terms: Vec<Term> = (0..constructors.len()).map(term).collect::<Option<_>>()?;
        terms.iter().any(|term| term.mentions(0)).then_some(terms)
    }
}

impl Formula {
    fn term(&self, types: &Types, ty: TypeId, constructor: usize) -> Option<Term> {
        let type_at = |path: &Path| {
            let (&first, rest) = path.split_first()?;
            let inner = |outer: TypeId, &index: &usize| {
                types.data(outer).filter(|data| data.is_product())?;
                Some(types.fields(outer, 0).get(index)?.ty)
            };
            rest.iter().try_fold(types.fields(ty, constructor).get(first)?.ty, inner)
        };
        let both = |operator, a: &Self, b: &Self| {
            Some(a.term(types, ty, constructor)?.arith(operator, b.term(types, ty, constructor)?))
        };
        match self {
            Self::Int(number) => Some(Term::Int(*number)),
            Self::Field(path) => matches!(types[type_at(path)?], Type::Int { .. }).then(|| Term::Var(0).at(path)),
            Self::Length(path) => {
                types.has_length(type_at(path)?).then(|| Term::Length(Box::new(Term::Var(0).at(path))))
            }
            Self::Sum(a, b) => both(Arith::Add, a, b),
            Self::Difference(a, b) => both(Arith::Sub, a, b),
        }
    }
}
