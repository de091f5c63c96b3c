//! Which operations can be called, and why the others cannot.

use crate::contract::{Contracts, Derived};
use crate::lang::{Label, OpId, Role, Signature, Skipped, Type, TypeId, Types};

pub struct Plan<'a> {
    pub signature: &'a Signature,
    pub contracts: Contracts<'a>,
    /// The public operations that can be called.
    pub operations: Vec<OpId>,
    pub properties: Vec<OpId>,
    pub skipped: Vec<Skipped>,
    /// The abstract types that calls can build.
    pub sorts: Vec<TypeId>,
    pub preconditions: Vec<Option<OpId>>,
    generators: Vec<Option<OpId>>,
    mutable: Vec<bool>,
}

impl<'a> Plan<'a> {
    /// `excluded` are the operations that the caller does not want called.
    pub fn new(signature: &'a Signature, excluded: Vec<Skipped>) -> Self {
        let types = &signature.types;
        let generator = |ty| signature.with_role(Role::Generator).find(|&op| signature.result(op) == ty);
        let mut plan = Self {
            signature,
            contracts: Contracts::new(types, |_| true),
            operations: Vec::new(),
            properties: Vec::new(),
            skipped: excluded,
            sorts: Vec::new(),
            preconditions: (0..signature.operations.len()).map(|op| signature.precondition(op)).collect(),
            generators: types.ids().map(generator).collect(),
            mutable: types.ids().map(|ty| types.is_mutable(ty)).collect(),
        };
        let wanted = |op: &OpId| plan.skipped.iter().all(|skipped| skipped.op != *op);
        let public: Vec<_> = signature.with_role(Role::Public).filter(wanted).collect();
        let properties: Vec<_> = signature.with_role(Role::Property).filter(wanted).collect();
        loop {
            let callable = public.iter().filter(|&&op| plan.obstacle(op).is_none());
            let made: Vec<_> = callable.flat_map(|&op| plan.yields(signature.result(op))).collect();
            let Some(new) = made.into_iter().find(|sort| !plan.sorts.contains(sort)) else { break };
            plan.sorts.push(new);
        }
        for op in public.into_iter().chain(properties) {
            match (plan.obstacle(op), signature.operations[op].role) {
                (Some(reason), _) => plan.skipped.push(Skipped { op, reason }),
                (None, Role::Public) => plan.operations.push(op),
                (None, _) => plan.properties.push(op),
            }
        }
        plan
    }

    pub fn generator(&self, ty: TypeId) -> Option<OpId> {
        self.generators[ty.0 as usize]
    }

    pub fn is_mutable(&self, ty: TypeId) -> bool {
        self.mutable[ty.0 as usize]
    }

    /// Whether the operation can make a new abstract value or change an old one.
    pub fn is_productive(&self, op: OpId) -> bool {
        let types = &self.signature.types;
        self.contracts.carries(self.signature.result(op))
            || self.signature.params(op).iter().any(|param| match self.contracts.of(param.ty) {
                Derived::Any => false,
                Derived::Abstract => self.is_mutable(param.ty),
                _ => types.closure(param.ty).into_iter().any(|part| {
                    matches!(types[part], Type::Arrow { .. }) || self.sorts.contains(&part) && self.is_mutable(part)
                }),
            })
    }

    /// The abstract types that a result holds outright.
    fn yields(&self, ty: TypeId) -> Vec<TypeId> {
        let types = &self.signature.types;
        let (mut found, mut next) = (vec![ty], 0);
        while let Some(&current) = found.get(next) {
            next += 1;
            let parts = match &types[current] {
                Type::Arrow { result, .. } => vec![*result],
                _ => types.parts(current),
            };
            found.extend(parts.into_iter().filter(|part| !found.contains(part)).collect::<Vec<_>>());
        }
        found.retain(|&part| matches!(types[part], Type::Abstract { .. }));
        found
    }

    fn obstacle(&self, op: OpId) -> Option<String> {
        let params = self.signature.params(op);
        params
            .iter()
            .filter(|param| !matches!(param.label, Label::Optional(_)))
            .find_map(|param| self.missing(param.ty, &mut Vec::new()))
    }

    /// Why no useful value of this type can be made.
    fn missing(&self, ty: TypeId, enclosing: &mut Vec<TypeId>) -> Option<String> {
        let types: &Types = &self.signature.types;
        if self.generator(ty).is_some() || enclosing.contains(&ty) {
            return None;
        }
        enclosing.push(ty);
        let reason = match &types[ty] {
            Type::Abstract { main: true, .. } if !self.sorts.contains(&ty) => {
                Some("no operation that can be called builds its abstract argument".to_owned())
            }
            Type::Abstract { name, sibling: true, .. } if !self.sorts.contains(&ty) => {
                Some(format!("it needs {name} at another type argument"))
            }
            Type::Abstract { name, .. } if !self.sorts.contains(&ty) => {
                Some(format!("nothing builds a value of type {name}; a gen_ function in the specification could"))
            }
            Type::Opaque { reason } => Some(format!("an argument cannot be built: {reason}")),
            Type::Arrow { result, .. } => self.missing(*result, enclosing),
            Type::Data(data) if data.is_declared() => {
                let mut reasons =
                    data.constructors.iter().map(|c| c.fields.iter().find_map(|f| self.missing(f.ty, enclosing)));
                reasons.try_fold(String::from("an argument's type has no values"), |_, reason| reason)
            }
            _ => types.parts(ty).into_iter().find_map(|part| self.missing(part, enclosing)),
        };
        enclosing.pop();
        reason
    }
}
