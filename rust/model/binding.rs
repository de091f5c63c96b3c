//! The ways in which an operation's ports can fill the slots of a law.
//!
//! Every assignment that the types allow is a binding. So the law of `append` has two for `t -> t -> t`, one with its
//! arguments the other way round, and tests choose between them.

use super::laws::{Focus, Gives, Law, Naming, Slot, Takes, Use};
use super::ports::{Port, Ports, Shape, is_same};
use super::rows::columns;
use crate::explore::Plan;
use crate::lang::{Form, OpId, Type, TypeId, Types};

/// An operation with more ports than this has no law.
const MAX_PORTS: usize = 7;

/// Where one result of a law is to be seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outlet {
    Output(usize),
    /// In this input, after the call.
    InPlace(usize),
}

#[derive(Clone)]
pub struct Binding {
    pub law: &'static Law,
    pub naming: Naming,
    /// Each slot that the law takes, with an item as its key and its data, and the input that fills it.
    pub inputs: Vec<(Slot, usize)>,
    /// The same for each that it gives.
    pub outputs: Vec<(Slot, Outlet)>,
    /// What the law's function is given of an item, and what its results show of one.
    pub focus: Focus,
    pub shown: Focus,
    /// Whether it takes one subject and nothing else, and so cannot show how values are built.
    pub is_copy: bool,
}

impl Binding {
    pub fn is_founding(&self) -> bool {
        self.law.purpose == Use::Founding && !self.is_copy
    }

    /// Whether nearly keeping it suggests that it is meant. Many operations nearly change nothing, and bits agree by
    /// chance.
    pub fn is_telling(&self) -> bool {
        !self.is_copy && self.law.purpose != Use::Bitwise
    }

    pub fn adds_one(&self) -> bool {
        self.is_founding() && self.law.takes == [Slot::One, Slot::Items]
    }
}

/// Every way to give each of `count` slots a choice of its own that fits it.
fn assignments<T: Copy + PartialEq>(count: usize, choices: &[T], fits: impl Fn(usize, T) -> bool) -> Vec<Vec<T>> {
    (0..count).fold(vec![Vec::new()], |ways, slot| {
        let longer = |way: &Vec<T>| -> Vec<Vec<T>> {
            choices
                .iter()
                .filter(|&&choice| !way.contains(&choice) && fits(slot, choice))
                .map(|&choice| [&way[..], &[choice]].concat())
                .collect()
        };
        ways.iter().flat_map(longer).collect()
    })
}

pub struct Binder<'a> {
    pub plan: &'a Plan<'a>,
    pub op: OpId,
    pub ports: &'a Ports,
    /// The type of an item's key, and of its data if it has any.
    pub item: &'a [TypeId],
}

impl Binder<'_> {
    fn types(&self) -> &Types {
        &self.plan.signature.types
    }

    /// Whether a value of this type can be in a slot that holds no collection.
    fn is_leaf(&self, slot: Slot, ty: TypeId) -> bool {
        let types = self.types();
        let is_column = |column: usize, ty| self.item.get(column).is_some_and(|&own| is_same(types, own, ty));
        match slot {
            Slot::Key => is_column(0, ty),
            Slot::Data => is_column(1, ty),
            Slot::Maybe => {
                types.form(ty) == Some(Form::Option)
                    && types.element(ty).is_some_and(|inner| is_column(self.item.len() - 1, inner))
            }
            Slot::Int | Slot::Zero => matches!(types[ty], Type::Int { .. }),
            Slot::Bool => types.form(ty) == Some(Form::Bool),
            _ => false,
        }
    }

    fn are_leaves(&self, slots: &[Slot], types: &[TypeId]) -> bool {
        slots.len() == types.len() && std::iter::zip(slots, types).all(|(&slot, &ty)| self.is_leaf(slot, ty))
    }

    /// The leaves of this part of an item, if items have such a part.
    fn leaves(&self, focus: Focus) -> Option<&'static [Slot]> {
        match (focus, self.item.len()) {
            (Focus::Whole, 1) | (Focus::Key, 2) => Some(&[Slot::Key]),
            (Focus::Whole, _) => Some(&[Slot::Key, Slot::Data]),
            (Focus::Data, 2) => Some(&[Slot::Data]),
            (Focus::Indexed, 1) => Some(&[Slot::Int, Slot::Key]),
            _ => None,
        }
    }

    fn is_function(&self, takes: Takes, gives: Gives, focus: Focus, ty: TypeId) -> bool {
        let Type::Arrow { params, result } = &self.types()[ty] else { return false };
        // A callback takes an option apart, and so cannot be applied to an item that is one.
        if self.item.iter().any(|&column| self.types().form(column) == Some(Form::Option)) {
            return false;
        }
        let args: Vec<TypeId> = params.iter().flat_map(|param| columns(self.types(), param.ty)).collect();
        let with_any_key =
            |slot| self.are_leaves(&[Slot::Key, slot, slot], &args) || self.are_leaves(&[slot, slot], &args);
        let result_slot = match gives {
            Gives::Bool => Slot::Bool,
            Gives::Value if self.item.len() == 1 => Slot::Key,
            Gives::Value => Slot::Data,
            Gives::Maybe => Slot::Maybe,
        };
        self.is_leaf(result_slot, *result)
            && match takes {
                Takes::Item => self.leaves(focus).is_some_and(|slots| self.are_leaves(slots, &args)),
                Takes::Index => self.are_leaves(&[Slot::Int], &args),
                Takes::Both => with_any_key(Slot::Data),
                Takes::Either => with_any_key(Slot::Maybe),
                Takes::Maybe => self.are_leaves(&[Slot::Maybe], &args),
            }
    }

    /// `focus` is for a function or a list.
    fn fits(&self, slot: Slot, port: &Port, focus: Focus) -> bool {
        match (slot, &port.shape) {
            (Slot::Items, Shape::Subject) | (Slot::Parts, Shape::Subjects) => true,
            (Slot::Items, Shape::List(columns)) => {
                self.leaves(focus).is_some_and(|slots| self.are_leaves(slots, columns))
            }
            (Slot::Function(takes, gives), Shape::Function) => self.is_function(takes, gives, focus, port.ty),
            _ => !port.is_optional && self.is_leaf(slot, port.ty),
        }
    }

    /// The slots, with the leaves of this part of an item in place of each [`Slot::One`].
    fn expanded(&self, slots: &[Slot], focus: Focus) -> Option<Vec<Slot>> {
        let leaves = self.leaves(focus)?;
        Some(
            slots
                .iter()
                .flat_map(|slot| if *slot == Slot::One { leaves } else { std::slice::from_ref(slot) })
                .copied()
                .collect(),
        )
    }

    /// Each way to fill what the law takes. No input may be left over, unless it is optional.
    fn inputs(&self, law: &Law, focus: Focus) -> Vec<Vec<(Slot, usize)>> {
        let ports = &self.ports.inputs;
        let has_choice = law.takes.iter().any(|slot| matches!(slot, Slot::Function(Takes::Item, _)));
        let Some(slots) = self.expanded(law.takes, Focus::Whole).filter(|_| focus == Focus::Whole || has_choice) else {
            return Vec::new();
        };
        let fits = |slot: usize, port: usize| {
            self.fits(slots[slot], &ports[port], if slots[slot] == Slot::Items { Focus::Whole } else { focus })
        };
        let mut ways = assignments(slots.len(), &Vec::from_iter(0..ports.len()), fits);
        ways.retain(|way| (0..ports.len()).all(|port| way.contains(&port) || ports[port].is_optional));
        ways.into_iter().map(|way| slots.iter().copied().zip(way).collect()).collect()
    }

    /// Each way to find what the law gives: in the result, or in a subject that may have changed.
    fn outputs(&self, law: &Law, shown: Focus) -> Vec<Vec<(Slot, Outlet)>> {
        let ports = &self.ports.outputs;
        let signature = self.plan.signature;
        let Some(slots) = self.expanded(law.gives, shown) else { return Vec::new() };
        let is_list = |port: &Port| matches!(port.shape, Shape::List(_));
        let has_choice = law.gives.contains(&Slot::One) && shown != Focus::Indexed || ports.iter().any(is_list);
        let may_change = self.plan.is_mutable(signature.main)
            && ports.iter().all(|port| port.shape != Shape::Subject && !is_list(port));
        let changed = self.ports.subjects().filter(|_| may_change).map(Outlet::InPlace);
        let outlets: Vec<Outlet> = (0..ports.len()).map(Outlet::Output).chain(changed).collect();
        let fits = |slot: usize, outlet| match outlet {
            Outlet::Output(port) => self.fits(slots[slot], &ports[port], shown),
            Outlet::InPlace(_) => slots[slot] == Slot::Items,
        };
        let mut ways = assignments(slots.len(), &outlets, fits);
        // What works in place may also say whether it did.
        let is_spare =
            |port: usize| may_change && law.gives == [Slot::Items] && self.is_leaf(Slot::Bool, ports[port].ty);
        ways.retain(|way| {
            (shown == Focus::Whole || has_choice)
                && (0..ports.len()).all(|port| way.contains(&Outlet::Output(port)) || is_spare(port))
        });
        // Two collections that come out keep the order that the law gives them.
        ways.retain(|way| {
            std::iter::zip(&slots, way)
                .filter_map(|pair| if let (Slot::Items, Outlet::Output(port)) = pair { Some(port) } else { None })
                .is_sorted()
        });
        ways.into_iter().map(|way| slots.iter().copied().zip(way).collect()).collect()
    }

    /// Every binding of every law.
    pub fn bindings(&self) -> Vec<Binding> {
        let Ports { inputs, outputs, .. } = self.ports;
        let has_subject = inputs.iter().chain(outputs).any(|port| port.shape == Shape::Subject);
        if !has_subject || inputs.len() + outputs.len() > MAX_PORTS {
            return Vec::new();
        }
        let mut found = Vec::new();
        for law in Law::all() {
            let naming = law.naming(&self.plan.signature.operations[self.op].name);
            if naming == Naming::Unnamed && law.purpose == Use::Loose {
                continue;
            }
            for (focus, inputs) in Focus::ALL
                .into_iter()
                .flat_map(|focus| self.inputs(law, focus).into_iter().map(move |way| (focus, way)))
            {
                let is_copy = law.takes == [Slot::Items] && self.ports.inputs[inputs[0].1].shape == Shape::Subject;
                for shown in Focus::ALL {
                    // A name such as `to_list` says nothing of a list of only the keys, or only the data.
                    let is_projection =
                        is_copy && law.gives == [Slot::Items] && matches!(shown, Focus::Key | Focus::Data);
                    let naming = if is_projection && naming == Naming::Firm { Naming::Unnamed } else { naming };
                    let bind =
                        |outputs| Binding { law, naming, inputs: inputs.clone(), outputs, focus, shown, is_copy };
                    found.extend(self.outputs(law, shown).into_iter().map(bind));
                }
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::assignments;

    #[test]
    fn each_slot_gets_a_choice_of_its_own_that_fits() {
        let ways = assignments(2, &['a', 'b', 'c'], |slot, choice| slot == 0 || choice != 'c');
        assert_eq!(ways, [['a', 'b'], ['b', 'a'], ['c', 'a'], ['c', 'b']]);
    }
}
