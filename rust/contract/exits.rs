//! Every position in which a subject can leave a module, or be changed by it, worked out from the signature.
//!
//! A walk of an operation's type keeps track of who supplies each part, as blame does. What the module supplies is a
//! way out. So is a mutable place, whoever supplies it, since the module can write to it. Tests and monitors read the
//! same list, and each says which exits it cannot watch.

use rustc_hash::FxHashSet;

use crate::lang::{Form, OpId, Param, Reason, Role, Signature, Type, TypeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    /// The `t` of `int -> t`, or of `(t -> unit) -> unit`.
    Value,
    /// `t ref`, `t array`, or a record with a mutable field of type `t`. It `is_plain` as its [`Place`] is.
    Slot { is_plain: bool },
    /// `(unit -> t) ref`
    FunctionSlot,
    /// `t Queue.t`
    Container(Place),
    /// `string t`, where the subject is `int t`.
    Sibling,
    /// `exn`, where some exception of the module's holds a `t`.
    Exception,
    /// Code that may change a mutable `t`: the `unit -> unit` of `t -> int * (unit -> unit)`. `is_callable` if it is a
    /// function in the plain data of a result.
    Action { is_callable: bool },
}

/// Where a walk is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Place {
    ty: TypeId,
    is_supplied_by_module: bool,
    /// Whether only plain data lies between it and the operation's own arguments or result.
    is_plain: bool,
    is_in_argument: bool,
}

impl Place {
    fn is_plain_result(self) -> bool {
        self.is_plain && !self.is_in_argument
    }
}

/// The ways out of one module.
pub struct Exits<'a> {
    signature: &'a Signature,
    /// For each type, whether a subject is anywhere in it.
    mentions_subject: Vec<bool>,
    /// For each type, whether its plain data has a slot or a container with a viewer.
    has_slot: Vec<bool>,
}

/// For each type, whether it passes `test`, or `parts` leads from it to one that does.
fn spread(signature: &Signature, test: impl Fn(TypeId) -> bool, parts: impl Fn(TypeId) -> Vec<TypeId>) -> Vec<bool> {
    let mut marks: Vec<bool> = signature.types.ids().map(test).collect();
    let parts: Vec<Vec<TypeId>> = signature.types.ids().map(parts).collect();
    let mut is_growing = true;
    while std::mem::take(&mut is_growing) {
        for (index, parts) in parts.iter().enumerate() {
            if !marks[index] && parts.iter().any(|part| marks[part.0 as usize]) {
                marks[index] = true;
                is_growing = true;
            }
        }
    }
    marks
}

impl<'a> Exits<'a> {
    pub fn new(signature: &'a Signature) -> Self {
        let types = &signature.types;
        let parts = |ty| match &types[ty] {
            Type::Abstract { args, .. } => args.clone(),
            _ => types.parts(ty),
        };
        let mentions_subject = spread(signature, |ty| signature.is_subject(ty), parts);
        let mut exits = Self { signature, mentions_subject, has_slot: Vec::new() };
        let is_shared = |ty| exits.is_slot(ty) || exits.viewer(ty).is_some();
        exits.has_slot = spread(signature, is_shared, |ty| types.plain_parts(ty));
        exits
    }

    pub fn mentions_subject(&self, ty: TypeId) -> bool {
        self.mentions_subject[ty.0 as usize]
    }

    /// Whether a call can put another subject into a value of this type, where it can be found afterwards.
    pub fn has_slot(&self, ty: TypeId) -> bool {
        self.has_slot[ty.0 as usize]
    }

    /// Whether this is an array of subjects, or a block with a mutable field for them.
    pub fn is_slot(&self, ty: TypeId) -> bool {
        self.slot_contents(ty).into_iter().any(|part| self.mentions_subject(part))
    }

    fn slot_contents(&self, ty: TypeId) -> Vec<TypeId> {
        let types = &self.signature.types;
        if let Type::Array { element, immutable: false } = types[ty] {
            return vec![element];
        }
        let fields = types.constructors(ty).iter().flat_map(|constructor| &constructor.fields);
        fields.filter(|field| field.mutable).map(|field| field.ty).collect()
    }

    /// The operation that shows what a container of this type holds.
    pub fn viewer(&self, ty: TypeId) -> Option<OpId> {
        let takes_it = |&op: &OpId| self.signature.params(op).first().is_some_and(|param| param.ty == ty);
        self.signature.ways.viewers.iter().copied().find(takes_it)
    }

    /// Whether the functions that this operation returns may have a mutable subject in them.
    pub fn may_capture_subject(&self, op: OpId) -> bool {
        let signature = self.signature;
        self.mentions_subject(signature.operations[op].ty) && signature.types.is_mutable(signature.main)
    }

    /// Whether a function with these parameters and this result is worth calling again later. An iterator is not: few
    /// promise anything once their subject has changed.
    pub fn is_callable_later(&self, params: &[Param], result: TypeId) -> bool {
        let types = &self.signature.types;
        let is_generator = matches!(params, [only] if types.form(only.ty) == Some(Form::Unit))
            && types.form(result) == Some(Form::Option);
        let has_callback = params.iter().any(|param| matches!(types[param.ty], Type::Arrow { .. }));
        !has_callback && (!is_generator || self.mentions_subject(result))
    }

    /// Those of one operation.
    fn of(&self, op: OpId) -> Vec<Exit> {
        let signature = self.signature;
        let given = |ty| Place { ty, is_supplied_by_module: false, is_plain: true, is_in_argument: true };
        let mut pending: Vec<Place> = signature.params(op).iter().map(|param| given(param.ty)).collect();
        pending.push(Place {
            ty: signature.result(op),
            is_supplied_by_module: true,
            is_plain: true,
            is_in_argument: false,
        });
        let mut seen = FxHashSet::default();
        let mut exits = Vec::new();
        while let Some(place) = pending.pop() {
            if seen.insert(place) {
                exits.extend(self.exit_at(place));
                exits.extend(self.action_at(place).filter(|_| self.may_capture_subject(op)));
                pending.extend(self.inside(place));
            }
        }
        exits
    }

    /// The places one step further in.
    fn inside(&self, place: Place) -> Vec<Place> {
        let types = &self.signature.types;
        let behind_code = |ty| Place { ty, is_plain: false, ..place };
        match &types[place.ty] {
            Type::Arrow { params, result } => {
                let swapped = |ty| Place { is_supplied_by_module: !place.is_supplied_by_module, ..behind_code(ty) };
                params.iter().map(|param| swapped(param.ty)).chain([behind_code(*result)]).collect()
            }
            _ if types.is_deferred(place.ty) => types.parts(place.ty).into_iter().map(behind_code).collect(),
            // What a viewer shows may have functions and containers in it too.
            Type::Abstract { args, .. } if self.viewer(place.ty).is_some() => {
                args.iter().map(|&ty| Place { ty, is_supplied_by_module: true, ..place }).collect()
            }
            _ => {
                let written = self.slot_contents(place.ty).into_iter().filter(|&ty| self.mentions_subject(ty));
                let written = written.map(|ty| Place { ty, is_supplied_by_module: true, ..place });
                types.parts(place.ty).into_iter().map(|ty| Place { ty, ..place }).chain(written).collect()
            }
        }
    }

    fn exit_at(&self, place: Place) -> Option<Exit> {
        let Place { ty, is_supplied_by_module, .. } = place;
        let signature = self.signature;
        let types = &signature.types;
        let defers_subject = |part| types.is_deferred(part) && self.mentions_subject(part);
        match &types[ty] {
            Type::Abstract { main: true, .. } => is_supplied_by_module.then_some(Exit::Value),
            Type::Abstract { sibling: true, .. } => is_supplied_by_module.then_some(Exit::Sibling),
            // The reflector lists these among the hideouts.
            _ if signature.is_package(ty) || signature.ways.objects.contains(&ty) => None,
            Type::Abstract { .. } => self.mentions_subject(ty).then_some(Exit::Container(place)),
            Type::Exn => (is_supplied_by_module && !signature.exceptions.is_empty()).then_some(Exit::Exception),
            _ if !self.is_slot(ty) => None,
            _ if self.slot_contents(ty).into_iter().flat_map(|part| types.contents(part)).any(defers_subject) => {
                Some(Exit::FunctionSlot)
            }
            _ => Some(Exit::Slot { is_plain: place.is_plain }),
        }
    }

    fn action_at(&self, place: Place) -> Option<Exit> {
        let Place { ty, is_supplied_by_module, .. } = place;
        let signature = self.signature;
        let types = &signature.types;
        // Code that gives or takes a subject is run when its contract is followed.
        if !is_supplied_by_module || self.mentions_subject(ty) {
            return None;
        }
        match &types[ty] {
            Type::Arrow { params, result } => {
                Some(Exit::Action { is_callable: place.is_plain_result() && self.is_callable_later(params, *result) })
            }
            _ if types.form(ty) == Some(Form::Lazy) || signature.ways.objects.contains(&ty) => {
                Some(Exit::Action { is_callable: false })
            }
            _ => signature.is_package(ty).then_some(Exit::Action { is_callable: false }),
        }
    }

    /// The exits of an operation at which tests see nothing. `can_read` says whether some call takes subjects out of a
    /// container of this type.
    pub fn untested(&self, op: OpId, can_read: impl Fn(TypeId) -> bool) -> Vec<Reason> {
        let reason = |exit| match exit {
            Exit::Value | Exit::Slot { is_plain: true } | Exit::Action { is_callable: true } => None,
            Exit::Slot { is_plain: false } => Some(Reason::SharesSlot),
            Exit::Container(place) if self.viewer(place.ty).is_some() => {
                (!place.is_plain && !place.is_supplied_by_module).then_some(Reason::SharesSlot)
            }
            Exit::Container(place) if place.is_plain_result() && can_read(place.ty) => None,
            Exit::Container(place) => Some(Reason::GivesContainer(self.signature.abstract_name(place.ty))),
            Exit::FunctionSlot => Some(Reason::StoresFunction),
            Exit::Sibling => Some(Reason::GivesSibling),
            Exit::Exception => Some(Reason::GivesException),
            Exit::Action { is_callable: false } => Some(Reason::GivesAction),
        };
        self.of(op).into_iter().filter_map(reason).collect()
    }

    /// Some member of the module that can hand out a subject which a monitor never sees.
    ///
    /// A wrapper reports a slot when one crosses. What an action does to a subject needs no report, since a monitor
    /// knows the subjects that it has seen before.
    pub fn unmonitored(&self, is_wrapped: impl Fn(OpId) -> bool) -> Option<&'a str> {
        let signature = self.signature;
        let is_unseen = |op: OpId, exit| match exit {
            Exit::Action { .. } => false,
            Exit::Value | Exit::Slot { .. } | Exit::FunctionSlot => !is_wrapped(op),
            Exit::Sibling => !is_wrapped(op) || self.gives_subjects_in_sibling(op),
            Exit::Container(_) | Exit::Exception => true,
        };
        let operation =
            signature.with_role(Role::Public).find(|&op| self.of(op).into_iter().any(|at| is_unseen(op, at)));
        let names = operation.map(|op| &signature.operations[op].name).into_iter();
        let names = names.chain(signature.ways.hideouts.iter().map(|(name, _)| name));
        names.chain(signature.exceptions.iter().map(|exception| &exception.name)).next().map(String::as_str)
    }

    /// As `split : 'a t -> 'a t t` does. A monitor checks only the outer value.
    fn gives_subjects_in_sibling(&self, op: OpId) -> bool {
        let types = &self.signature.types;
        let is_nest = |ty| matches!(types[ty], Type::Abstract { sibling: true, .. }) && self.mentions_subject(ty);
        types.closure(self.signature.operations[op].ty).into_iter().any(is_nest)
    }
}
