//! Draws arguments.

use super::plan::Plan;
use super::program::{Input, Register, Table};
use crate::lang::{Form, Heap, Kind, Label, MAX_INT, MIN_INT, Order, Param, Rng, Type, TypeId, Value, Width};

const REMEMBERED: usize = 200;

/// The kind of integers that one run of calls mostly uses. Keeping to one kind makes keys
/// collide, or line up, far more often than an even mix would.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Range(i64, i64),
    Counting(i64),
    Extreme,
    Constants,
}

const STYLES: [Style; 12] = [
    Style::Range(0, 3),
    Style::Range(0, 7),
    Style::Range(-4, 12),
    Style::Range(-4, 12),
    Style::Range(0, 40),
    Style::Range(-60, 100),
    Style::Range(-1000, 1000),
    Style::Counting(1),
    Style::Counting(-1),
    Style::Extreme,
    Style::Extreme,
    Style::Constants,
];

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
    pub rng: Rng,
    pub style: Style,
    pub descending: bool,
    /// The largest integer to draw.
    pub ceiling: i64,
    /// Whether `a -> a -> bool` is an equality here, and not an order.
    equality: bool,
    integers: Vec<i64>,
    texts: Vec<Value>,
    counter: i64,
    /// How many registers the current call has taken.
    taken: usize,
    /// How many more constructors the current argument may choose freely.
    fuel: usize,
}

impl<'a> Arguments<'a> {
    pub fn new(plan: &'a Plan<'a>, seed: u64) -> Self {
        let (rng, style, integers, texts) = (Rng::new(seed), STYLES[0], Vec::new(), Vec::new());
        Self {
            plan,
            rng,
            style,
            descending: false,
            ceiling: MAX_INT,
            equality: false,
            integers,
            texts,
            counter: 0,
            taken: 0,
            fuel: 0,
        }
    }

    /// Forgets earlier arguments, and takes up a new style.
    pub fn restart(&mut self) {
        self.style = self.rng.pick(&STYLES).unwrap_or(self.style);
        self.descending = self.rng.one_in(3);
        self.counter = self.rng.between(-2, 4);
        self.integers.clear();
        self.texts.clear();
    }

    /// Makes the keys in `value` likely arguments, and adopts the order that it holds.
    pub fn learn(&mut self, heap: &Heap, value: Value) {
        match (value.as_int(), heap.kind(value)) {
            (Some(number), _) => self.remember(number),
            (_, Some(Kind::Text)) if heap.label(value) == 0 => self.texts.push(value),
            (_, Some(Kind::Order(order))) => self.descending = matches!(order, Order::Descending | Order::AtLeast),
            (_, Some(Kind::Block(_) | Kind::Array)) if self.integers.len() < REMEMBERED => {
                heap.fields(value).iter().for_each(|&field| self.learn(heap, field));
            }
            _ => {}
        }
    }

    pub fn remember(&mut self, number: i64) {
        match self.integers.len() < REMEMBERED {
            true => self.integers.push(number),
            false => self.integers[self.rng.below(REMEMBERED)] = number,
        }
    }

    fn extreme(&mut self) -> i64 {
        match self.rng.below(10) {
            0..=3 => self.rng.pick(&[MIN_INT, MIN_INT, MAX_INT, MAX_INT, MIN_INT + 1, MAX_INT - 1]).unwrap_or(0),
            4 => self.rng.arbitrary() >> 1 >> self.rng.pick(&[0, 0, 31]).unwrap_or(0),
            5 => (1 << self.rng.below(62)) * self.rng.pick(&[1, 1, -1]).unwrap_or(1) - self.rng.between(0, 1),
            _ => self.rng.between(-1, 3),
        }
    }

    fn constant(&mut self) -> i64 {
        let constant = self.rng.pick(&self.plan.signature.constants).unwrap_or(0);
        let sign = if self.rng.one_in(5) { -1 } else { 1 };
        constant * sign + self.rng.pick(&[0, 0, 0, 1, -1]).unwrap_or(0)
    }

    pub fn integer(&mut self, natural: bool) -> i64 {
        let reuse = if matches!(self.style, Style::Counting(_)) { 1 } else { 6 };
        let number = match (self.rng.below(20), self.style) {
            (roll, _) if roll < reuse && !self.integers.is_empty() => {
                self.rng.pick(&self.integers).unwrap_or(0) + self.rng.pick(&[0, 0, 0, 0, 1, -1]).unwrap_or(0)
            }
            (19, _) => self.rng.between(0, 5),
            (18, _) | (10.., Style::Constants) => self.constant(),
            (_, Style::Constants) => self.rng.between(0, 9),
            (_, Style::Range(low, high)) => self.rng.between(low, high),
            (_, Style::Extreme) => self.extreme(),
            (_, Style::Counting(stride)) => {
                self.counter += stride;
                self.counter
            }
        };
        let number = match number.clamp(MIN_INT, MAX_INT) {
            number if natural => number.abs() % 48,
            number if number.abs() - 1 > self.ceiling => number % if self.rng.one_in(8) { self.ceiling } else { 64 },
            number => number,
        };
        self.remember(number);
        number
    }

    /// Mostly short, but with no ceiling that a bound could mistake for the module's own.
    fn length(&mut self) -> usize {
        match self.rng.below(48) {
            0 => Some(self.constant().unsigned_abs() as usize)
                .filter(|length| *length <= 300)
                .map_or(1, |length| length + self.rng.pick(&[0, 0, 5, length]).unwrap_or(0)),
            1 => self.rng.early(100),
            2..=5 => self.rng.early(30),
            _ => self.rng.below(6),
        }
    }

    fn character(&mut self) -> u8 {
        match self.style {
            Style::Extreme => self.rng.below(256) as u8,
            Style::Range(_, ..=7) => b'a' + self.rng.below(2) as u8,
            Style::Range(_, 100..) => b' ' + self.rng.below(95) as u8,
            _ => b'a' + self.rng.below(8) as u8,
        }
    }

    fn text(&mut self, heap: &mut Heap) -> Value {
        if self.rng.one_in(4)
            && let Some(known) = self.rng.pick(&self.texts)
        {
            return known;
        }
        let bytes: Vec<u8> = (0..self.length()).map(|_| self.character()).collect();
        let text = heap.text(Kind::Text, 0, &bytes);
        self.texts.push(text);
        text
    }

    /// A value of a type that has no parts.
    pub fn scalar(&mut self, heap: &mut Heap, ty: &Type) -> Option<Value> {
        Some(match ty {
            Type::Int { natural } => Value::int(self.integer(*natural)),
            Type::Var { .. } => Value::int(self.integer(false)),
            Type::Char => Value::int(self.character().into()),
            Type::String | Type::Bytes => self.text(heap),
            Type::Float => heap.float(self.integer(false) as f64 / self.rng.pick(&[1., 1., 2., 8.]).unwrap_or(1.)),
            Type::Boxed { width } => {
                let number = self.integer(false);
                let (low, high) =
                    if *width == Width::Int32 { (i32::MIN.into(), i32::MAX.into()) } else { (i64::MIN, i64::MAX) };
                heap.wide(
                    Kind::Boxed,
                    match number {
                        MIN_INT => low,
                        MAX_INT => high,
                        _ => number.clamp(low, high),
                    },
                )
            }
            _ => return None,
        })
    }

    pub fn arguments(
        &mut self,
        heap: &mut Heap,
        tables: &mut Vec<Table>,
        params: &[Param],
        sources: Sources<'_>,
    ) -> Option<Vec<Input>> {
        self.taken = 0;
        let draw = |param: &Param| {
            let label =
                if let Label::Named(label) | Label::Optional(label) = &param.label { label.as_str() } else { "" };
            self.equality = label.starts_with("eq");
            self.input(heap, tables, param.ty, sources, 0)
        };
        params.iter().map(draw).collect()
    }

    fn register(&mut self, ty: TypeId, sources: Sources<'_>) -> Option<Input> {
        let mut matching = sources.registers.iter().rev().filter(|(_, held)| *held == ty);
        let count = matching.clone().count();
        let index = if self.rng.one_in(6) { self.rng.below(count) } else { self.taken % count.max(1) };
        self.taken += 1;
        matching.nth(index).map(|(register, _)| Input::Register(*register))
    }

    pub fn input(
        &mut self,
        heap: &mut Heap,
        tables: &mut Vec<Table>,
        ty: TypeId,
        sources: Sources<'_>,
        depth: usize,
    ) -> Option<Input> {
        let types = &self.plan.signature.types;
        if depth == 0 {
            self.fuel = self.rng.pick(&[8, 16, 40, 300]).unwrap_or(0);
        }
        let own: Vec<usize> = (0..sources.params.len()).filter(|&index| sources.params[index].ty == ty).collect();
        if !own.is_empty() && !self.rng.one_in(3) {
            return self.rng.pick(&own).map(Input::Param);
        }
        if let Some(op) = self.plan.generator(ty)
            && (!self.plan.sorts.contains(&ty) || self.rng.one_in(2))
        {
            return Some(Input::Generated { op, seed: self.rng.below(1 << 16) as u32 });
        }
        match &types[ty] {
            _ if depth > 32 => None,
            Type::Abstract { .. } => self.register(ty, sources).or_else(|| self.rng.pick(&own).map(Input::Param)),
            Type::Exn => Some(Input::Exception),
            Type::Arrow { .. } => self.function(heap, tables, ty, sources, depth),
            Type::Data(data) if data.form != Form::List => {
                let count = data.constructors.len();
                let smallest = (0..count).min_by_key(|&index| data.constructors[index].fields.len())?;
                self.fuel = self.fuel.saturating_sub(1);
                let is_spent = (self.fuel == 0 || depth > 24) && types.is_recursive(ty);
                let first = if is_spent { smallest } else { self.rng.below(count) };
                (0..count).map(|offset| (first + offset) % count).find_map(|constructor| {
                    let fields = data.constructors[constructor].fields.iter();
                    let parts = fields.map(|field| self.input(heap, tables, field.ty, sources, depth + 1));
                    Some(Input::Parts(constructor, parts.collect::<Option<_>>()?))
                })
            }
            other => match types.items(ty) {
                Some(element) => {
                    let length = self.length().min(if depth == 0 { usize::MAX } else { self.fuel });
                    self.fuel = self.fuel.saturating_sub(if depth == 0 { 0 } else { length });
                    let items = (0..length).filter_map(|_| self.input(heap, tables, element, sources, depth + 1));
                    Some(Input::Parts(0, items.collect()))
                }
                None => self.scalar(heap, other).map(Input::Plain),
            },
        }
    }

    fn function(
        &mut self,
        heap: &mut Heap,
        tables: &mut Vec<Table>,
        ty: TypeId,
        sources: Sources<'_>,
        depth: usize,
    ) -> Option<Input> {
        let types = &self.plan.signature.types;
        // Whatever looks like a comparison must be a lawful one.
        if let Some((key, boolean)) = types.ordering(ty)
            && types.is_comparable(key)
        {
            let order = match (boolean, self.descending) {
                (true, _) if self.equality => Order::Equal,
                (true, descending) => {
                    if descending {
                        Order::AtLeast
                    } else {
                        Order::AtMost
                    }
                }
                (false, descending) => {
                    if descending {
                        Order::Descending
                    } else {
                        Order::Ascending
                    }
                }
            };
            return Some(Input::Plain(heap.intern(Kind::Order(order), 0, &[])));
        }
        let Type::Arrow { params, result } = &types[ty] else { return None };
        let default = self.input(heap, tables, *result, Sources { params, ..sources }, depth + 1)?;
        let variety = self.rng.pick(&[1, 1, 2, 5]).unwrap_or(1);
        tables.push(Table { ty, entries: Vec::new(), default, variety });
        Some(Input::Function(tables.len() - 1))
    }
}
