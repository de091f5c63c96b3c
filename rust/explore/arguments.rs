//! Draws the arguments of a call: data from its parts, abstract values from registers, and functions as tables.

use rustc_hash::FxHashMap;

use super::health::Tolerance;
use super::input::{Input, Register, Table};
use super::plan::Plan;
use super::program::Step;
use super::scalars::Scalars;
use crate::lang::{Form, Heap, Kind, Label, Order, Param, Type, TypeId, Value};

/// Past this depth a recursive type takes its smallest constructor.
const FREE_DEPTH: usize = 24;
/// Past this depth nothing is drawn.
const MAX_DEPTH: usize = 32;
/// How many constructors one argument may choose freely.
const FUELS: [usize; 4] = [8, 16, 40, 300];
/// How many it may choose in all. Some types branch faster than they end.
const MAX_CHOICES: usize = 12_000;
/// A process gives up on a type that has used up all the choices this often.
const MAX_TANGLES: usize = 8;
/// A callback that may raise does so for one key in this many.
pub(super) const RAISE_ODDS: usize = 3;
/// One run in this many orders its keys from the largest down.
const DESCENDING_ODDS: usize = 3;
/// Subjects are taken newest first, but for one in this many, which is any that is at hand.
const ANY_SUBJECT_ODDS: usize = 6;
/// A callback mostly gives back one of its own arguments, if it can. One result in this many is drawn all the same.
const FRESH_RESULT_ODDS: usize = 3;
/// One list in this many is cut from an earlier one, so that the two overlap.
const OVERLAP_ODDS: usize = 3;
/// One list in this many is sorted.
const SORTED_ODDS: usize = 8;
/// A table gives one new key in this many a result of its own.
const VARIETIES: [usize; 4] = [1, 1, 2, 5];
/// Where the subject is mutable, one callback in this many raises.
const RAISING_ODDS: usize = 12;
/// One list in this many has an item twice on purpose.
const REPEAT_ODDS: usize = 12;
/// How many lists a run remembers, so that a path or a compound key comes up again.
const REMEMBERED_LISTS: usize = 16;

/// How many records, tuples and floats a run remembers.
const REMEMBERED_KEYS: usize = 48;
/// One argument in this many is one of those, if there is any.
const KNOWN_KEY_ODDS: usize = 4;

/// A callback that fills a buffer says one time in this many that the input has ended.
const END_OF_INPUT_ODDS: usize = 3;

/// Where abstract values can come from.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    /// The last of each type is the preferred one.
    pub registers: &'a [(Register, TypeId)],
    /// The parameters of the function whose result is being drawn.
    pub params: &'a [Param],
}

pub struct Arguments<'a> {
    plan: &'a Plan<'a>,
    pub scalars: Scalars<'a>,
    /// The functions drawn so far.
    pub tables: Vec<Table>,
    /// Whether the run's comparison functions put larger keys first.
    pub descending: bool,
    /// Whether the current call must take the newest value of each sort.
    pub wants_newest: bool,
    /// Whether `a -> a -> bool` is an equality here, and not an order.
    equality: bool,
    lists: Vec<(TypeId, Vec<Input>)>,
    /// Each with its type, and the largest integer in its argument.
    keys: Vec<(TypeId, Input, i64)>,
    /// How many registers the current call has taken.
    taken: usize,
    fuel: usize,
    choices_left: usize,
    /// How often each type has used up all the choices.
    tangles: FxHashMap<TypeId, usize>,
}

impl<'a> Arguments<'a> {
    pub fn new(plan: &'a Plan<'a>, seed: u64) -> Self {
        Self {
            plan,
            scalars: Scalars::new(plan.signature, seed),
            tables: Vec::new(),
            descending: false,
            wants_newest: false,
            equality: false,
            lists: Vec::new(),
            keys: Vec::new(),
            taken: 0,
            fuel: 0,
            choices_left: MAX_CHOICES,
            tangles: FxHashMap::default(),
        }
    }

    /// Forgets earlier arguments, and takes up a new style.
    pub fn restart(&mut self) {
        self.scalars.restart();
        self.descending = self.scalars.rng.one_in(DESCENDING_ODDS);
        self.tables.clear();
        self.lists.clear();
        self.keys.clear();
    }

    /// Takes the arguments of a call that is made again as if they had just been drawn.
    pub fn adopt(&mut self, heap: &Heap, step: &Step) {
        for input in step.inputs() {
            input.any(&mut |input| {
                if let Input::Plain(value) = input {
                    self.scalars.adopt(heap, *value);
                }
                false
            });
        }
    }

    /// Makes the keys in `value` likely arguments, and adopts the order that it holds.
    pub fn learn(&mut self, heap: &Heap, value: Value) {
        match (value.as_int(), heap.kind(value)) {
            (Some(number), _) => self.scalars.remember(number),
            (_, Some(Kind::Text)) if heap.label(value) == 0 => self.scalars.remember_text(value),
            (_, Some(Kind::Order(order))) => self.descending = matches!(order, Order::Descending | Order::AtLeast),
            (_, Some(Kind::Block(_) | Kind::Array)) if self.scalars.has_room() => {
                for &field in heap.fields(value).iter().take(u8::MAX.into()) {
                    match field.as_int() {
                        Some(number) => self.scalars.remember(number),
                        None => self.learn(heap, field),
                    }
                }
            }
            _ => {}
        }
    }

    /// An input for each parameter, and the largest integer in each that could be a size.
    pub fn draw(
        &mut self,
        heap: &mut Heap,
        params: &[Param],
        tolerances: &[Tolerance],
        sources: Sources<'_>,
    ) -> Option<(Vec<Input>, Vec<i64>)> {
        self.taken = 0;
        self.scalars.begin_call();
        let draw = |(index, param): (usize, &Param)| {
            self.equality = param.label.is_equality();
            self.scalars.tolerance = tolerances.get(index).copied().unwrap_or(Tolerance::Moderate);
            self.scalars.magnitude = 0;
            Some((self.input(heap, param.ty, sources, 0)?, self.scalars.magnitude))
        };
        params.iter().enumerate().map(draw).collect()
    }

    /// A result for a callback. The call that it harms may come much later, so its integers stay moderate.
    pub fn result(&mut self, heap: &mut Heap, ty: TypeId, sources: Sources<'_>, depth: usize) -> Option<Input> {
        if self.fills_buffer(sources.params, ty) {
            return Some(if self.scalars.rng.one_in(END_OF_INPUT_ODDS) {
                Input::Plain(Value::int(0))
            } else {
                Input::Param(sources.params.len() - 1)
            });
        }
        let outer = std::mem::replace(&mut self.scalars.tolerance, Tolerance::Moderate);
        let input = self.input(heap, ty, sources, depth);
        self.scalars.tolerance = outer;
        input
    }

    /// Whether a callback has the type of `input`. Such a one is given room, and must not say that it has filled more.
    fn fills_buffer(&self, params: &[Param], result: TypeId) -> bool {
        let types = &self.plan.signature.types;
        let ([buffer, numbers @ ..], Type::Int { .. }) = (params, &types[result]) else { return false };
        matches!(types[buffer.ty], Type::Bytes | Type::Array { .. })
            && (1..=2).contains(&numbers.len())
            && numbers.iter().all(|number| number.ty == result)
    }

    fn register(&mut self, ty: TypeId, sources: Sources<'_>) -> Option<Input> {
        let mut matching = sources.registers.iter().rev().filter(|(_, held)| *held == ty);
        let count = matching.clone().count();
        let rng = &mut self.scalars.rng;
        let index = match self.plan.signature.is_subject(ty) {
            true if rng.one_in(ANY_SUBJECT_ODDS) => rng.below(count),
            true => self.taken % count.max(1),
            false if self.wants_newest || rng.one_in(2) => 0,
            false => rng.below(count),
        };
        self.taken += usize::from(self.plan.signature.is_subject(ty));
        matching.nth(index).map(|(register, _)| Input::Register(*register))
    }

    fn input(&mut self, heap: &mut Heap, ty: TypeId, sources: Sources<'_>, depth: usize) -> Option<Input> {
        let types = &self.plan.signature.types;
        let rng = &mut self.scalars.rng;
        if depth == 0 {
            self.fuel = rng.pick(&FUELS)?;
            self.choices_left = MAX_CHOICES;
        }
        let own: Vec<usize> = (0..sources.params.len()).filter(|&index| sources.params[index].ty == ty).collect();
        if !own.is_empty() && !rng.one_in(FRESH_RESULT_ODDS) {
            return rng.pick(&own).map(Input::Param);
        }
        if let Some(op) = self.plan.generator(ty)
            && (!self.plan.can_build(ty) || rng.one_in(2))
        {
            return Some(Input::Generated { op, seed: rng.below(1 << 16) as u32 });
        }
        match (&types[ty], types.items(ty)) {
            _ if depth > MAX_DEPTH => None,
            (Type::Abstract { .. }, _) => {
                self.register(ty, sources).or_else(|| self.scalars.rng.pick(&own).map(Input::Param))
            }
            (Type::Exn, _) => Some(Input::Exception),
            (Type::Arrow { .. }, _) => self.order(heap, ty).or_else(|| self.function(heap, ty, sources, depth)),
            (_, Some(element)) => Some(Input::Parts(0, self.items(heap, element, sources, depth))),
            (Type::Data(data), _)
                if !matches!(data.form, Form::Option) && !data.is_enum() && types.is_comparable(ty) =>
            {
                self.key(ty, depth, |this| this.data(heap, ty, sources, depth))
            }
            (Type::Float, _) => self.key(ty, depth, |this| this.scalars.draw(heap, &Type::Float).map(Input::Plain)),
            (Type::Data(_), _) => self.data(heap, ty, sources, depth),
            (other, _) => self.scalars.draw(heap, other).map(Input::Plain),
        }
    }

    /// One of this type that the run has used, or else a new one. Two that are drawn apart would hardly ever be equal.
    fn key(&mut self, ty: TypeId, depth: usize, draw: impl FnOnce(&mut Self) -> Option<Input>) -> Option<Input> {
        let Scalars { rng, recalls, tolerance, magnitude, .. } = &mut self.scalars;
        let known = || self.keys.iter().filter(|(own, _, largest)| *own == ty && *largest <= tolerance.ceiling());
        if known().next().is_some() && (*recalls && depth == 0 || rng.one_in(KNOWN_KEY_ODDS * (1 + depth))) {
            let (_, input, largest) = known().nth(rng.below(known().count()))?;
            *magnitude = (*magnitude).max(*largest);
            return Some(input.clone());
        }
        let input = draw(self)?;
        let is_own = input.any(&mut |part| !matches!(part, Input::Plain(_) | Input::Parts(..)));
        if !is_own && self.keys.len() < REMEMBERED_KEYS && depth <= 2 {
            self.keys.push((ty, input.clone(), self.scalars.magnitude));
        }
        Some(input)
    }

    fn data(&mut self, heap: &mut Heap, ty: TypeId, sources: Sources<'_>, depth: usize) -> Option<Input> {
        let types = &self.plan.signature.types;
        let constructors = types.constructors(ty);
        let smallest = (0..constructors.len()).min_by_key(|&index| constructors[index].fields.len())?;
        self.fuel = self.fuel.saturating_sub(1);
        if self.choices_left == 0 || self.tangles.get(&ty).is_some_and(|count| *count >= MAX_TANGLES) {
            return None;
        }
        self.choices_left -= 1;
        if self.choices_left == 0 && types.is_recursive(ty) {
            *self.tangles.entry(ty).or_default() += 1;
        }
        let is_spent = (self.fuel == 0 || depth > FREE_DEPTH) && types.is_recursive(ty);
        let first = if is_spent { smallest } else { self.scalars.rng.below(constructors.len()) };
        // With no fuel there is no second choice either, or a type that cannot be built would be searched for ever.
        let choices = if is_spent && depth > FREE_DEPTH { 1 } else { constructors.len() };
        (0..choices)
            .map(|offset| (first + offset) % constructors.len())
            .find_map(|index| self.constructed(heap, ty, index, sources, depth))
    }

    fn constructed(
        &mut self,
        heap: &mut Heap,
        ty: TypeId,
        constructor: usize,
        sources: Sources<'_>,
        depth: usize,
    ) -> Option<Input> {
        let parts = self.plan.signature.types.fields(ty, constructor).iter().map(|field| {
            self.equality = field.name.clone().map_or(self.equality, |name| Label::Named(name).is_equality());
            self.input(heap, field.ty, sources, depth + 1)
        });
        Some(Input::Parts(constructor, parts.collect::<Option<_>>()?))
    }

    fn length(&mut self, depth: usize) -> usize {
        if let Some(length) =
            self.scalars.echoed_length(depth).filter(|_| self.choices_left > MAX_CHOICES / 2 && depth < 3)
        {
            return length;
        }
        let length = self.scalars.length().min(if depth == 0 { usize::MAX } else { self.fuel });
        self.fuel = self.fuel.saturating_sub(if depth == 0 { 0 } else { length });
        length
    }

    fn items(&mut self, heap: &mut Heap, element: TypeId, sources: Sources<'_>, depth: usize) -> Vec<Input> {
        let rng = &mut self.scalars.rng;
        let known = self.lists.get(rng.below(self.lists.len())).filter(|(ty, _)| *ty == element && depth == 0);
        if let Some((_, known)) = known.filter(|_| rng.one_in(OVERLAP_ODDS)) {
            let from = rng.early(known.len() + 1);
            let upto = known.len() - rng.early(known.len() + 1);
            return known[if rng.one_in(2) { from..known.len() } else { 0..upto }].to_vec();
        }
        let length = self.length(depth);
        let mut items: Vec<Input> = (0..length).filter_map(|_| self.input(heap, element, sources, depth + 1)).collect();
        // Large items would never be equal by chance.
        if items.len() > 1 && self.scalars.rng.one_in(REPEAT_ODDS) {
            let copied = self.scalars.rng.below(items.len() - 1);
            items[copied + 1] = items[copied].clone();
        }
        if depth == 0 && items.iter().all(|item| matches!(item, Input::Plain(_))) {
            if self.scalars.rng.one_in(SORTED_ODDS) {
                items.sort_by_key(|item| if let Input::Plain(value) = item { value.as_int() } else { None });
                items.dedup();
            }
            if self.lists.len() < REMEMBERED_LISTS && self.scalars.magnitude <= Tolerance::Small.ceiling() {
                self.lists.push((element, items.clone()));
            }
        }
        items
    }

    /// Whatever looks like a comparison must be a lawful one.
    fn order(&mut self, heap: &mut Heap, ty: TypeId) -> Option<Input> {
        let types = &self.plan.signature.types;
        let (_, is_boolean) = types.ordering(ty).filter(|(key, _)| types.is_comparable(*key))?;
        let order = Order::chosen(is_boolean, self.equality, self.descending);
        Some(Input::Plain(heap.intern(Kind::Order(order), 0, &[])))
    }

    fn function(&mut self, heap: &mut Heap, ty: TypeId, sources: Sources<'_>, depth: usize) -> Option<Input> {
        let plan = self.plan;
        let types = &self.plan.signature.types;
        let Type::Arrow { params, result } = &types[ty] else { return None };
        let sources = Sources { params, ..sources };
        let variety = self.scalars.rng.pick(&VARIETIES)?;
        let table = if Table::is_generator(types, ty) {
            let mut item =
                |this: &mut Self| Some((Vec::new(), this.constructed(heap, *result, 1, sources, depth + 1)?));
            let entries = (0..self.length(depth)).filter_map(|_| item(self)).collect();
            Table { ty, entries, default: Input::Parts(0, Vec::new()), variety, raises: false }
        } else {
            let raises = plan.is_mutable(plan.signature.main) && self.scalars.rng.one_in(RAISING_ODDS);
            let default = self.result(heap, *result, sources, depth + 1)?;
            let default = if raises && self.scalars.rng.one_in(RAISE_ODDS) { Input::Raise } else { default };
            Table { ty, entries: Vec::new(), default, variety, raises }
        };
        self.tables.push(table);
        Some(Input::Function(self.tables.len() - 1))
    }
}
