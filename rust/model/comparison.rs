//! Holds one call to one law.
//!
//! The binding turns the call's operands into the law's arguments, and the law predicts the answers that it allows.
//! Each outlet in turn must show what one of those says, and rules out the others.

use super::binding::{Binding, Outlet};
use super::claim::{Claim, View};
use super::contents::Contents;
use super::exchange::{Ending, Exchange, Operand};
use super::laws::{Call, Discipline, Focus, Item, Part, Prediction, Slot, Use, sorted};
use super::ports::{Port, Ports, Shape};
use super::reader::Unread;
use crate::exec::Class;
use crate::explore::{Route, Start};
use crate::lang::{Heap, Kind, Order, Value};

/// How a result is wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// It has the right items, in another order.
    Order,
    /// It should have grown, and has not grown enough, as if it were full.
    Short,
    /// It should have changed the items, and has left them as they were.
    Idle,
    /// It has more copies of an old item than it should, which no bound or normal form explains.
    Multiplied,
    /// A round trip gives another value, which prints as the same text.
    Loss,
    Other,
}

/// How one call fared.
pub struct Compared {
    pub class: Class,
    pub violation: Option<(Flaw, Claim)>,
}

impl Compared {
    pub fn of(class: Class, claim: Option<Claim>) -> Self {
        Self { class, violation: claim.map(|claim| (Flaw::Other, claim)) }
    }
}

/// What a law takes for granted of the module, at one call.
pub struct Presumed {
    /// It can hold each of these: first all the items of the call together, and then each collection that is predicted.
    pub collections: Vec<Vec<Item>>,
    /// It tells this key of the call from any other.
    pub key: Option<Value>,
}

/// A call, and what is needed to make sense of it.
#[derive(Clone, Copy)]
pub struct Comparison<'h> {
    pub ports: &'h Ports,
    pub exchange: &'h Exchange,
    pub contents: Option<&'h Contents>,
    /// Whether no comparison function of the run puts larger keys first.
    pub is_ascending: bool,
}

fn has_repeated_key(items: &[Item]) -> bool {
    sorted(items).windows(2).any(|pair| pair[0].key == pair[1].key)
}

/// The items as a container of this discipline would hold them, in an order that means nothing unless it is a sequence.
fn normalised(discipline: Discipline, items: &[Item]) -> Option<Vec<Item>> {
    let mut items = if discipline == Discipline::Sequence { items.to_vec() } else { sorted(items) };
    if matches!(discipline, Discipline::Set | Discipline::Map) {
        items.dedup();
    }
    // Which of two bindings stays is a matter of taste.
    (discipline != Discipline::Map || !has_repeated_key(&items)).then_some(items)
}

/// Whether a call that adds or takes one item has made copies of another.
fn is_multiplied(binding: &Binding, call: &Call<'_>, right: &[Item], wrong: &[Item]) -> bool {
    let count = |items: &[Item], item: &Item| items.iter().filter(|other| *other == item).count();
    let takes_item = binding.inputs.iter().any(|(slot, _)| *slot == Slot::Key);
    let is_single = matches!(binding.law.takes, [Slot::One | Slot::Key, Slot::Items])
        || binding.law.gives == [Slot::One, Slot::Items];
    let is_copied = |item: &Item| {
        !(takes_item && item.key == call.item.key)
            && count(wrong, item) > count(call.items, item).max(count(right, item))
    };
    // An item that is stored in a normal form may become one that is there already.
    let is_normalised = takes_item && wrong.len() == right.len() && count(wrong, &call.item) < count(right, &call.item);
    is_single && !is_normalised && call.items.iter().any(is_copied)
}

/// How `seen` differs from `right`, in a call that `grows` a collection or does not.
fn flaw(binding: &Binding, call: &Call<'_>, right: &Part, seen: Option<&Part>, grows: bool) -> Flaw {
    let Some(Part::Items(wrong)) = seen else { return Flaw::Other };
    match right {
        Part::Items(right) if sorted(right) == sorted(wrong) => Flaw::Order,
        Part::Items(right) if is_multiplied(binding, call, right, wrong) => Flaw::Multiplied,
        Part::Items(right) if grows && wrong.len() < right.len() => Flaw::Short,
        _ if sorted(wrong) == sorted(call.items) => Flaw::Idle,
        _ => Flaw::Other,
    }
}

fn length(part: &Part) -> usize {
    if let Part::Items(items) = part { items.len() } else { 0 }
}

impl<'h> Comparison<'h> {
    /// Whether an argument that the law has no place for leaves the operation as the law expects it.
    fn is_neutral(&self, heap: &Heap, port: &Port, operand: &Operand) -> bool {
        let inner =
            operand.value.map(|value| heap.field(value, 0).filter(|_| port.shape != Shape::Function).unwrap_or(value));
        match inner.and_then(|value| heap.kind(value)) {
            Some(Kind::Order(order)) => {
                matches!(order, Order::Ascending | Order::Equal) || self.ports.subjects().next().is_none()
            }
            Some(Kind::Foreign) => true,
            _ => operand.value == Some(Value::int(0)),
        }
    }

    /// The law's arguments, unless one is not known or does not suit the discipline.
    fn call<'c>(&self, heap: &'c Heap, binding: &Binding, discipline: Discipline) -> Option<Call<'c>>
    where
        'h: 'c,
    {
        let inputs = &self.exchange.inputs;
        let mut collections = Vec::new();
        let mut call = Call {
            heap,
            items: &[],
            other: &[],
            parts: &[],
            item: Item::bare(Value::FALSE),
            numbers: Vec::new(),
            function: None,
            focus: binding.focus,
            is_ascending: self.is_ascending,
        };
        for &(slot, port) in &binding.inputs {
            let operand = &inputs[port];
            match slot {
                Slot::Items => {
                    let items: &[Item] = operand.items.as_ref().ok()?;
                    let is_list = self.ports.inputs[port].shape != Shape::Subject;
                    let may_repeat = is_list || !matches!(discipline, Discipline::Set | Discipline::Map);
                    if !may_repeat && normalised(discipline, items)?.len() != items.len() {
                        return None;
                    }
                    collections.push(items);
                }
                Slot::Parts => call.parts = operand.parts.as_ref()?,
                Slot::Function(..) => call.function = Some(operand.function.as_ref()?),
                Slot::Int => call.numbers.push(operand.value?.as_int()?),
                Slot::Data => call.item.data = Some(operand.value?),
                _ => call.item.key = operand.value?,
            }
        }
        call.items = collections.first().copied().unwrap_or_default();
        call.other = collections.get(1).copied().unwrap_or_default();
        let is_bound = |port| binding.inputs.iter().any(|(_, bound)| *bound == port);
        let is_plain = (0..inputs.len())
            .all(|port| is_bound(port) || self.is_neutral(heap, &self.ports.inputs[port], &inputs[port]));
        is_plain.then_some(call)
    }

    fn port(&self, outlet: Outlet) -> (&'h Port, Option<&'h Operand>) {
        match outlet {
            Outlet::Output(port) => (&self.ports.outputs[port], self.exchange.outputs.get(port)),
            Outlet::InPlace(port) => (&self.ports.inputs[port], self.exchange.afterwards.get(port)),
        }
    }

    /// A law's answer, with one part for each of the binding's outputs.
    fn spread(&self, binding: &Binding, discipline: Discipline, answer: Vec<Part>) -> Option<Vec<Part>> {
        let mut parts = Vec::new();
        for part in answer {
            match part {
                Part::One(item) => parts.extend(binding.shown.of(0, item).parts().map(Part::Plain)),
                Part::Items(items) => {
                    let items = match (&self.port(binding.outputs.get(parts.len())?.1).0.shape, binding.shown) {
                        (Shape::Subject, _) | (_, Focus::Whole) => normalised(discipline, &items)?,
                        (_, Focus::Indexed) if discipline != Discipline::Sequence => return None,
                        (_, shown) => {
                            let shown: Vec<Item> =
                                items.into_iter().enumerate().map(|(at, item)| shown.of(at, item)).collect();
                            if discipline == Discipline::Sequence { shown } else { sorted(&shown) }
                        }
                    };
                    parts.push(Part::Items(items));
                }
                plain => parts.push(plain),
            }
        }
        (parts.len() == binding.outputs.len()).then_some(parts)
    }

    /// What was at an outlet: `None` if that is not known, and `Some(None)` if it is a subject that cannot be read.
    fn seen(&self, heap: &Heap, slot: Slot, outlet: Outlet, is_sorted: bool) -> Option<Option<Part>> {
        let operand = self.port(outlet).1?;
        Some(Some(match (slot, &operand.items) {
            (Slot::Items, Ok(items)) => Part::Items(if is_sorted { sorted(items) } else { items.to_vec() }),
            (Slot::Items, Err(unread)) => return (*unread == Unread::Failed).then_some(None),
            (Slot::Maybe, _) => Part::Maybe(heap.field(operand.value?, 0)),
            (Slot::Zero, _) => Part::Plain(Value::bool(operand.value? == Value::int(0))),
            _ => Part::Plain(operand.value?),
        }))
    }

    /// How a script gets at an outlet.
    pub fn route(&self, outlet: Outlet) -> Option<Route> {
        let of_input =
            |port: usize| self.exchange.inputs[port].register.map(|register| Route::from(Start::Register(register)));
        match outlet {
            Outlet::Output(_) if self.ports.reader.is_some() => of_input(0),
            Outlet::Output(port) => Some(Route { start: Start::Result, hops: self.ports.outputs[port].hops.clone() }),
            Outlet::InPlace(port) => of_input(port),
        }
    }

    /// The claim that an outlet has one of the `allowed` parts.
    pub fn claim(
        &self,
        (slot, outlet): (Slot, Outlet),
        is_sorted: bool,
        allowed: Vec<Part>,
        seen: Option<Part>,
    ) -> Option<Claim> {
        let Port { ty, shape, .. } = self.port(outlet).0;
        let contents = self.contents?;
        let view = match (slot, shape) {
            (Slot::Items, Shape::List(columns)) => {
                View::Items { ty: *ty, reader: self.ports.reader.clone(), columns: columns.clone(), is_sorted }
            }
            (Slot::Items, _) => View::Items {
                ty: *ty,
                reader: Some(contents.reader.clone()),
                columns: contents.columns.clone(),
                is_sorted,
            },
            (Slot::Zero, _) => View::IsZero,
            _ => View::Plain(*ty),
        };
        Some(Claim::Shows { route: self.route(outlet)?, view, allowed, seen })
    }

    /// Whether the call says that it did nothing, by a boolean that the law has no place for.
    fn has_refused(&self, binding: &Binding) -> bool {
        let is_spare = |port| binding.outputs.iter().all(|(_, outlet)| *outlet != Outlet::Output(port));
        self.exchange
            .outputs
            .iter()
            .enumerate()
            .any(|(port, output)| is_spare(port) && output.value == Some(Value::FALSE))
    }

    /// Whether the subject that changes in place may be another of the call's subjects too.
    fn is_aliased(&self, binding: &Binding) -> bool {
        let Some(changed) = binding
            .outputs
            .iter()
            .find_map(|(_, outlet)| if let Outlet::InPlace(port) = outlet { Some(*port) } else { None })
        else {
            return false;
        };
        let Exchange { inputs, afterwards, .. } = self.exchange;
        self.ports.subjects().any(|other| {
            other != changed
                && inputs[other].value == inputs[changed].value
                && afterwards[other].value == afterwards[changed].value
        })
    }

    /// A call is trivial if other laws would give the same answer, as they do where there is only one item.
    fn class(binding: &Binding, call: &Call<'_>, discipline: Discipline, answer: &[Part]) -> Class {
        let is_copy = binding.law.takes == [Slot::Items]
            && binding.outputs.iter().all(|(_, outlet)| matches!(outlet, Outlet::Output(_)));
        let is_new = |items: &Vec<Item>| {
            is_copy
                || binding.law.purpose == Use::Founding && binding.inputs.len() == 1
                || [call.items, call.other]
                    .iter()
                    .all(|given| given.len() != items.len() || normalised(discipline, given).as_ref() != Some(items))
        };
        let is_telling = |(&(slot, _), part): (&(Slot, Outlet), &Part)| match part {
            Part::Items(items) => {
                !items.is_empty()
                    && (items.len().max(call.items.len()) > 1 || binding.law.takes == [Slot::One])
                    && is_new(items)
            }
            Part::Plain(truth) if matches!(slot, Slot::Bool | Slot::Zero) => *truth == Value::TRUE && answer.len() == 1,
            _ => call.items.len() > 1,
        };
        if std::iter::zip(&binding.outputs, answer).any(is_telling) { Class::Ordinary } else { Class::Trivial }
    }

    /// What the law takes for granted at this call, unless it has nothing to say.
    pub fn presumed(&self, heap: &Heap, binding: &Binding, discipline: Discipline) -> Option<Presumed> {
        let call = self.call(heap, binding, discipline)?;
        let mut together: Vec<Item> = [call.items, call.other].concat();
        together.extend(call.parts.concat());
        let key = binding.inputs.iter().any(|(slot, _)| *slot == Slot::Key).then_some(call.item.key);
        if key.is_some() {
            let data = call.item.data.or(together.first().and_then(|item| item.data));
            let is_whole = data.is_some() == (self.contents?.columns.len() == 2);
            together.extend(is_whole.then_some(Item { key: call.item.key, data }));
        }
        if discipline != Discipline::Sequence {
            together = sorted(&together);
            together.dedup_by_key(|item| item.key);
        }
        let mut all = vec![together];
        if let Prediction::Gives(answers) = (binding.law.predict)(&call)? {
            let answer = self.spread(binding, discipline, answers.into_iter().next()?)?;
            for (part, &(_, outlet)) in std::iter::zip(answer, &binding.outputs) {
                if let (Part::Items(items), Shape::Subject) = (part, &self.port(outlet).0.shape) {
                    all.push(items);
                }
            }
        }
        Some(Presumed { collections: all, key })
    }

    /// `None` if the law has nothing to say about the call.
    pub fn verdict(
        &self,
        heap: &Heap,
        binding: &Binding,
        discipline: Discipline,
        ignores_order: bool,
    ) -> Option<Compared> {
        let call = self.call(heap, binding, discipline).filter(|_| !self.is_aliased(binding))?;
        let ending = &self.exchange.ending;
        let Prediction::Gives(answers) = (binding.law.predict)(&call)? else {
            let class = if call.numbers.iter().any(|number| *number < 0) { Class::Negative } else { Class::OutOfRange };
            return Some(Compared::of(
                class,
                (*ending == Ending::Returned && !self.has_refused(binding)).then_some(Claim::Declines),
            ));
        };
        let discipline = if ignores_order { Discipline::Bag } else { discipline };
        let mut answers =
            answers.into_iter().map(|answer| self.spread(binding, discipline, answer)).collect::<Option<Vec<_>>>()?;
        let class = Self::class(binding, &call, discipline, answers.first()?);
        let is_sorted = discipline != Discipline::Sequence;
        let grows = answers[0].iter().any(|part| length(part) > call.items.len().max(call.other.len()));
        // A module may decline what it has no room for, what changes nothing, and collections that do not go together.
        let may_decline =
            grows || class == Class::Trivial || self.ports.subjects().count() != 1 || !call.other.is_empty();
        match ending {
            Ending::Raised(_) | Ending::Nothing if may_decline => return None,
            Ending::Returned if self.has_refused(binding) => return None,
            Ending::Returned | Ending::Nothing => {}
            _ => return Some(Compared::of(class, ending.claim())),
        }
        for (position, &(slot, outlet)) in binding.outputs.iter().enumerate() {
            let seen = if *ending == Ending::Nothing { None } else { self.seen(heap, slot, outlet, is_sorted)? };
            if answers.iter().any(|answer| Some(&answer[position]) == seen.as_ref()) {
                answers.retain(|answer| Some(&answer[position]) == seen.as_ref());
                continue;
            }
            let flaw = flaw(binding, &call, &answers[0][position], seen.as_ref(), grows);
            let mut allowed: Vec<Part> = answers.into_iter().map(|mut answer| answer.swap_remove(position)).collect();
            allowed.dedup();
            return Some(Compared {
                class,
                violation: Some((flaw, self.claim((slot, outlet), is_sorted, allowed, seen)?)),
            });
        }
        Some(Compared { class, violation: None })
    }
}
