//! Which operations can be called, what each needs first, and why the others cannot.

use super::health::Health;
use crate::contract::{Contracts, Derived, Exits};
use crate::lang::{Form, Label, OpId, Reason, Rng, Role, Signature, Skipped, Type, TypeId, Types};

/// Below this depth, an argument is built only by the makers that need the least.
const FREE_DEPTH: usize = 2;
/// How often the maker of an argument is drawn, in the hope of one that needs no subject.
const MAKER_DRAWS: usize = 4;
/// How often the calls that make a stream are drawn again, at most.
const STREAM_DRAWS: usize = 5;

/// The most calls that fill or enlarge one new argument.
const MAX_FILLS: usize = 6;

/// The operations that have to do with one sort.
#[derive(Clone, Default)]
struct Sort {
    /// The makers that were callable when the sort first became buildable. These cannot lead in a circle.
    founders: Vec<OpId>,
    /// All that return one without being given one.
    makers: Vec<OpId>,
    /// Those that take one, and return another or change it.
    builders: Vec<OpId>,
    /// The foreign operations that take subjects out of one.
    readers: Vec<OpId>,
    /// All that take one, and tell their caller something.
    observers: Vec<OpId>,
}

pub struct Plan<'a> {
    pub signature: &'a Signature,
    pub contracts: Contracts<'a>,
    pub exits: Exits<'a>,
    /// The constants that are mutable places for subjects, such as `val current : t ref`.
    pub exported_slots: Vec<OpId>,
    /// The public operations that can be called.
    pub operations: Vec<OpId>,
    pub properties: Vec<OpId>,
    /// The names that cannot be called at any type.
    pub skipped: Vec<Skipped>,
    pub preconditions: Vec<Option<OpId>>,
    sorts: Vec<Sort>,
    /// For each operation, the sorts that its arguments may hold.
    needs: Vec<Vec<TypeId>>,
    productive: Vec<bool>,
    endless: Vec<bool>,
    generators: Vec<Option<OpId>>,
    mutable: Vec<bool>,
    /// For each operation, whether the plain data of its result has a function in it.
    returns_functions: Vec<bool>,
}

/// The sorts that a value of this type holds, or that a function of this type returns.
fn sorts_in(types: &Types, ty: TypeId) -> Vec<TypeId> {
    let mut found = types.reach(ty, |current| match &types[current] {
        Type::Arrow { result, .. } => vec![*result],
        _ => types.parts(current),
    });
    found.retain(|&part| matches!(types[part], Type::Abstract { .. }));
    found
}

/// A first-class module has type arguments too, and holds nothing.
fn is_foreign_container(signature: &Signature, sort: TypeId) -> bool {
    matches!(&signature.types[sort], Type::Abstract { main: false, args, .. } if !args.is_empty())
        && !signature.is_package(sort)
}

impl<'a> Plan<'a> {
    /// `excluded` are the operations that the caller does not want called.
    pub fn new(signature: &'a Signature, excluded: Vec<Skipped>) -> Self {
        let types = &signature.types;
        let all = 0..signature.operations.len();
        let generator = |ty| signature.with_role(Role::Generator).find(|&op| signature.result(op) == ty);
        let needs = |op| {
            let mut sorts: Vec<_> = signature.params(op).iter().flat_map(|param| sorts_in(types, param.ty)).collect();
            sorts.sort_unstable();
            sorts.dedup();
            sorts
        };
        let returns_function =
            |op| types.contents(signature.result(op)).into_iter().any(|part| matches!(types[part], Type::Arrow { .. }));
        let mut plan = Self {
            signature,
            contracts: Contracts::new(types, |_| true),
            exits: Exits::new(signature),
            exported_slots: Vec::new(),
            returns_functions: all.clone().map(returns_function).collect(),
            operations: Vec::new(),
            properties: Vec::new(),
            skipped: excluded,
            preconditions: all.clone().map(|op| signature.precondition(op)).collect(),
            sorts: types.ids().map(|_| Sort::default()).collect(),
            needs: all.clone().map(needs).collect(),
            productive: Vec::new(),
            endless: Vec::new(),
            generators: types.ids().map(generator).collect(),
            mutable: types.ids().map(|ty| types.is_mutable(ty)).collect(),
        };
        plan.endless =
            plan.needs.iter().map(|sorts| sorts.iter().any(|&sort| is_foreign_container(signature, sort))).collect();
        let wanted: Vec<OpId> = all.clone().filter(|&op| plan.is_wanted(op)).collect();
        plan.found_sorts(&wanted);
        plan.productive = all.map(|op| plan.can_produce(op)).collect();
        wanted.into_iter().for_each(|op| plan.admit(op));
        plan.keep_one_reason_for_each_name();
        let is_exported_slot =
            |&op: &OpId| signature.params(op).is_empty() && plan.exits.has_slot(signature.result(op));
        plan.exported_slots = plan.operations.iter().copied().filter(is_exported_slot).collect();
        plan
    }

    fn is_wanted(&self, op: OpId) -> bool {
        match self.signature.operations[op].role {
            _ if self.skipped.iter().any(|skipped| skipped.op == op) => false,
            Role::Public | Role::Property => true,
            // A viewer is called on a container, and never as a step.
            Role::Foreign if self.signature.ways.viewers.contains(&op) => false,
            // The user's own generator knows better what the module expects.
            Role::Foreign => self.yields(op).iter().all(|&sort| self.generator(sort).is_none()),
            Role::Precondition | Role::Generator => false,
        }
    }

    fn yields(&self, op: OpId) -> Vec<TypeId> {
        sorts_in(&self.signature.types, self.signature.result(op))
    }

    /// Finds the sorts that calls can build, in rounds: each uses only the sorts of earlier rounds.
    fn found_sorts(&mut self, wanted: &[OpId]) {
        let mut waiting: Vec<OpId> = wanted.to_vec();
        waiting.retain(|&op| self.signature.operations[op].role != Role::Property);
        loop {
            let (callable, rest): (Vec<OpId>, _) = waiting.iter().partition(|&&op| self.obstacle(op).is_none());
            let made = callable.iter().flat_map(|&op| self.yields(op).into_iter().map(move |sort| (sort, op)));
            let new: Vec<_> = made.filter(|&(sort, _)| !self.can_build(sort)).collect();
            if new.is_empty() {
                return;
            }
            new.into_iter().for_each(|(sort, op)| self.sorts[sort.0 as usize].founders.push(op));
            waiting = rest;
        }
    }

    fn admit(&mut self, op: OpId) {
        let signature = self.signature;
        match (self.obstacle(op), signature.operations[op].role) {
            (Some(_), Role::Foreign) => return,
            (Some(reason), _) => return self.skipped.push(Skipped { op, reason, is_excluded: false }),
            (None, Role::Property) => return self.properties.push(op),
            (None, Role::Public) => self.operations.push(op),
            (None, _) => {}
        }
        let yields = self.yields(op);
        let is_foreign = signature.operations[op].role == Role::Foreign;
        for &sort in yields.iter().filter(|sort| !self.needs[op].contains(sort)) {
            if !is_foreign || !signature.is_subject(sort) {
                self.sorts[sort.0 as usize].makers.push(op);
            }
        }
        let has_callback =
            signature.params(op).iter().any(|param| matches!(signature.types[param.ty], Type::Arrow { .. }));
        let types = &signature.types;
        let result = signature.result(op);
        if has_callback || types.form(result) != Some(Form::Unit) && !matches!(types[result], Type::Abstract { .. }) {
            let given = signature.params(op).iter().filter(|param| matches!(types[param.ty], Type::Abstract { .. }));
            given.for_each(|param| self.sorts[param.ty.0 as usize].observers.push(op));
        }
        let is_filler = is_foreign && !has_callback && types.form(result) == Some(Form::Unit);
        for &sort in self.needs[op].iter().filter(|&&sort| !signature.is_subject(sort)) {
            let entry = &mut self.sorts[sort.0 as usize];
            if yields.contains(&sort) || is_filler {
                entry.builders.push(op);
            }
            if is_foreign
                && !is_filler
                && signature.may_hold_subject(sort)
                && !self.needs[op].iter().any(|&need| signature.is_subject(need))
            {
                entry.readers.push(op);
            }
        }
    }

    fn keep_one_reason_for_each_name(&mut self) {
        let name = |op: OpId| self.signature.operations[op].name.as_str();
        let mut seen: rustc_hash::FxHashSet<&str> = self.operations.iter().map(|&op| name(op)).collect();
        self.skipped.retain(|skipped| seen.insert(name(skipped.op)));
    }

    pub fn generator(&self, ty: TypeId) -> Option<OpId> {
        self.generators[ty.0 as usize]
    }

    pub fn is_mutable(&self, ty: TypeId) -> bool {
        self.mutable[ty.0 as usize]
    }

    /// Whether a call of `op` may change the abstract values that it is given.
    pub fn may_change(&self, op: OpId) -> bool {
        self.is_mutable(self.signature.main) || self.signature.operations[op].role == Role::Foreign
    }

    pub fn returns_functions(&self, op: OpId) -> bool {
        self.returns_functions[op]
    }

    /// Whether calls can build a value of this sort.
    pub fn can_build(&self, sort: TypeId) -> bool {
        !self.sorts[sort.0 as usize].founders.is_empty()
    }

    /// The makers of a sort that need the least.
    pub fn founders(&self, sort: TypeId) -> &[OpId] {
        &self.sorts[sort.0 as usize].founders
    }

    pub fn can_build_subject(&self) -> bool {
        let is_supplied = |ty| self.can_build(ty) || self.generator(ty).is_some();
        self.signature.types.ids().any(|ty| self.signature.is_subject(ty) && is_supplied(ty))
    }

    /// The sorts that the operation's arguments may hold.
    pub fn needs(&self, op: OpId) -> &[TypeId] {
        &self.needs[op]
    }

    pub fn takes_subject(&self, op: OpId) -> bool {
        self.needs[op].iter().any(|&sort| self.signature.is_subject(sort))
    }

    pub fn is_importer(&self, op: OpId) -> bool {
        let types = &self.signature.types;
        let is_data = |ty: TypeId| {
            !matches!(types[ty], Type::Int { .. } | Type::Var { .. })
                && types.form(ty) != Some(Form::Unit)
                && types.ordering(ty).is_none()
        };
        !self.takes_subject(op)
            && self.signature.may_hold_subject(self.signature.result(op))
            && self
                .signature
                .params(op)
                .iter()
                .any(|param| !matches!(param.label, Label::Optional(_)) && is_data(param.ty))
    }

    /// The operation at each type that it is called at.
    pub fn namesakes(&self, op: OpId) -> Vec<OpId> {
        let name = |op: OpId| &self.signature.operations[op].name;
        self.operations.iter().copied().filter(|&other| name(other) == name(op)).collect()
    }

    /// Whether it takes a container of another module, of which nothing says that it ends.
    pub fn may_take_endless(&self, op: OpId) -> bool {
        self.endless[op]
    }

    /// What is known of each operation before any call. A count of an endless stream's items is never huge, since
    /// going through that many shows in no allocation, and would only hang.
    pub fn first_health(&self) -> Vec<Health> {
        let first = |op: OpId| {
            let role = self.signature.operations[op].role;
            let mut health = Health::new(self.signature.params(op).len(), role);
            if role == Role::Foreign && self.may_take_endless(op) {
                health.restrain();
            }
            health
        };
        (0..self.signature.operations.len()).map(first).collect()
    }

    pub fn observers(&self, sort: TypeId) -> &[OpId] {
        &self.sorts[sort.0 as usize].observers
    }

    pub fn readers(&self, sort: TypeId) -> &[OpId] {
        &self.sorts[sort.0 as usize].readers
    }

    /// Whether the operation can make a new abstract value or change an old one.
    pub fn is_productive(&self, op: OpId) -> bool {
        self.productive[op]
    }

    fn can_produce(&self, op: OpId) -> bool {
        let signature = self.signature;
        let is_way_out = |part: TypeId| match &signature.types[part] {
            Type::Arrow { params, .. } => params.iter().any(|param| self.contracts.carries(param.ty)),
            _ => signature.is_subject(part) && self.is_mutable(part),
        };
        self.contracts.carries(signature.result(op))
            || signature.params(op).iter().any(|param| match self.contracts.of(param.ty) {
                Derived::Any => false,
                _ if self.exits.has_slot(param.ty) => true,
                Derived::Abstract => self.is_mutable(param.ty),
                _ => signature.types.closure(param.ty).into_iter().any(is_way_out),
            })
    }

    /// The calls to make, in order, so that `op` has arguments. `held` says which sorts the run has values of.
    /// An argument that is not a subject is often made afresh, since those serve as keys.
    pub fn prerequisites(
        &self,
        op: OpId,
        held: &dyn Fn(TypeId) -> bool,
        health: &[Health],
        rng: &mut Rng,
    ) -> Vec<OpId> {
        let mut calls = Vec::new();
        // A call on an endless stream is cut short and tests nothing, so the makers of those seldom get a turn.
        for _ in 0..if self.may_take_endless(op) { STREAM_DRAWS } else { 1 } {
            calls.clear();
            self.add_prerequisites(op, held, rng, 0, &mut calls);
            if calls.iter().all(|&call| {
                self.signature.operations[call].role != Role::Foreign || health[call].takes_turn(false, rng)
            }) {
                break;
            }
        }
        calls
    }

    fn add_prerequisites(
        &self,
        op: OpId,
        held: &dyn Fn(TypeId) -> bool,
        rng: &mut Rng,
        depth: usize,
        calls: &mut Vec<OpId>,
    ) {
        for &need in &self.needs[op] {
            let sort = &self.sorts[need.0 as usize];
            let is_subject = self.signature.is_subject(need);
            if !self.can_build(need) || held(need) && (is_subject || depth >= FREE_DEPTH || rng.one_in(2)) {
                continue;
            }
            let makers = if depth < FREE_DEPTH && !sort.makers.is_empty() { &sort.makers } else { &sort.founders };
            // What comes out of a subject is nothing new to it.
            let is_new = |op: &OpId| is_subject || !self.takes_subject(*op);
            let Some(maker) = (0..MAKER_DRAWS)
                .filter_map(|_| rng.pick(makers))
                .reduce(|best, op| if is_new(&best) { best } else { op })
                .filter(|_| depth < self.sorts.len().min(4 * FREE_DEPTH))
            else {
                continue;
            };
            self.add_prerequisites(maker, held, rng, depth + 1, calls);
            calls.push(maker);
            let fills = if depth < FREE_DEPTH && rng.one_in(2) { rng.early(MAX_FILLS) + 1 } else { 0 };
            for builder in (0..fills).filter_map(|_| rng.pick(&sort.builders)).collect::<Vec<_>>() {
                self.add_prerequisites(builder, &|other| other == need || held(other), rng, FREE_DEPTH, calls);
                calls.push(builder);
            }
        }
    }

    /// All that could hand out a subject and is not tested, or not in every position, by name.
    pub fn untested(&self) -> Vec<(&'a str, Reason)> {
        let signature = self.signature;
        let name = |op: OpId| signature.operations[op].name.as_str();
        let uncalled = self.skipped.iter().filter(|skipped| skipped.reason != Reason::Invariant);
        let mut untested: Vec<_> = uncalled.map(|skipped| (name(skipped.op), skipped.reason.clone())).collect();
        let hidden = signature.ways.hideouts.iter().map(|(name, hideout)| (name.as_str(), Reason::Hidden(*hideout)));
        let unseen = self.operations.iter().flat_map(|&op| {
            let reasons = self.exits.untested(op, |sort| !self.readers(sort).is_empty());
            reasons.into_iter().map(move |reason| (name(op), reason))
        });
        // One reason for each name is enough.
        let mut seen: rustc_hash::FxHashSet<&str> = self.skipped.iter().map(|skipped| name(skipped.op)).collect();
        untested.extend(hidden.chain(unseen).filter(|(name, _)| seen.insert(name)));
        untested
    }

    fn obstacle(&self, op: OpId) -> Option<Reason> {
        let mut required = self.signature.params(op).iter().filter(|param| !matches!(param.label, Label::Optional(_)));
        required.find_map(|param| self.missing(param.ty, &mut Vec::new()))
    }

    /// Why no useful value of this type can be made.
    fn missing(&self, ty: TypeId, enclosing: &mut Vec<TypeId>) -> Option<Reason> {
        let types: &Types = &self.signature.types;
        if self.generator(ty).is_some() || self.can_build(ty) || enclosing.contains(&ty) {
            return None;
        }
        enclosing.push(ty);
        let reason = match &types[ty] {
            Type::Abstract { main: true, .. } => Some(Reason::NeedsSubject),
            Type::Abstract { sibling: true, .. } => Some(Reason::NeedsSibling(self.signature.abstract_name(ty))),
            Type::Abstract { .. } => Some(Reason::NeedsAbstract(self.signature.abstract_name(ty))),
            Type::Opaque { reason, .. } => Some(Reason::NeedsOpaque(reason.clone())),
            Type::Arrow { result, .. } => self.missing(*result, enclosing),
            Type::Data(data) if data.is_declared() => {
                let mut reasons =
                    data.constructors.iter().map(|c| c.fields.iter().find_map(|f| self.missing(f.ty, enclosing)));
                reasons.try_fold(Reason::NeedsEmpty, |_, reason| reason)
            }
            _ => types.parts(ty).into_iter().find_map(|part| self.missing(part, enclosing)),
        };
        enclosing.pop();
        reason
    }
}
