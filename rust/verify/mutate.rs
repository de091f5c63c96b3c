//! Makes values that no call has built: small changes to valid ones, with cached fields put right.

use super::places::{Parts, Place, Places};
use super::repair::{Basis, Repairs, Setting, apply, apply_again, apply_below};
use crate::explore::smaller_integers;
use crate::lang::{Evaluator, Heap, Invariant, Kind, Rng, Signature, StateId, Term, Type, TypeId, Value, Width};

/// Integers beyond this are not moved into small fields, where they would only show overflow.
const MODERATE: i64 = 1 << 31;

/// The longest string that is made to pass a bound.
const MAX_AIMED_LENGTH: i64 = 600;

/// A value is made simpler in at most this many places, and in fewer if copying it each time would take this many blocks.
const SIMPLIFIED_PLACES: usize = 200;
const SIMPLIFIED_BLOCKS: usize = 20_000;

/// In each place it tries this many of the parts inside, or of the smaller integers.
const SIMPLER_PARTS: usize = 8;
const SIMPLER_INTEGERS: usize = 6;

/// Most mutants have one change and are then repaired, since those lie closest to valid values. One in so many has a
/// second change, is moved to the edge of a bound, has an equation solved for its other side, or stays unrepaired.
const SECOND_CHANGE_ODDS: usize = 4;
const EDGE_ODDS: usize = 5;
const CONVERSE_ODDS: usize = 3;
const UNREPAIRED_ODDS: usize = 4;
/// One move to an edge in this many keeps the changes too.
const CHANGED_EDGE_ODDS: usize = 3;
/// One child of a new node in this many is not a leaf, so that new nodes stay small.
const BRANCH_ODDS: usize = 4;
/// One change of a text in this many puts one of the code's literals into it.
const LITERAL_ODDS: usize = 4;
/// An array this long is not doubled.
const LONG_ARRAY: usize = 64;

/// The most parts whose repairs are remembered.
const REPAIRED_PARTS: usize = 1 << 14;

pub struct Mutator<'a> {
    signature: &'a Signature,
    parts: &'a Parts,
    pub rng: Rng,
    /// What clauses say a field equals, and what they bound it by.
    equations: Vec<Setting>,
    converses: Vec<Setting>,
    edges: Vec<Setting>,
    repairs: Repairs,
    /// The constants in the clauses under attack.
    aims: Vec<i64>,
    mutable: bool,
    /// The places of the value being changed, each before those inside it.
    places: Places,
}

impl<'a> Mutator<'a> {
    pub fn new(signature: &'a Signature, parts: &'a Parts, guide: &Invariant, seed: u64) -> Self {
        let ([mut equations, mut converses, mut edges], mut aims): ([Vec<Setting>; 3], Vec<i64>) = Default::default();
        for clause in &guide.clauses {
            for (setting, basis) in Setting::of(clause) {
                let is_known = |known: &Setting| (known.anchor, &known.target) == (setting.anchor, &setting.target);
                match basis {
                    Basis::Equation if equations.iter().any(is_known) => {}
                    Basis::Equation => equations.push(setting),
                    Basis::Converse => converses.push(setting),
                    Basis::Bound => edges.push(setting),
                }
            }
            clause.body.any(&mut |term| {
                aims.extend(if let Term::Int(bound @ (..=-3 | 3..)) = term { Some(*bound) } else { None });
                false
            });
        }
        let mutable = signature.types.is_mutable(signature.repr());
        Self {
            signature,
            parts,
            rng: Rng::new(seed),
            equations,
            converses,
            edges,
            repairs: Repairs::new(REPAIRED_PARTS),
            aims,
            mutable,
            places: Places::default(),
        }
    }

    /// The constant of some bound under attack.
    pub fn aim(&mut self) -> Option<i64> {
        self.rng.pick(&self.aims).filter(|aim| aim.abs() < MODERATE)
    }

    /// A whole value, or a part of this state, with its cached fields put right.
    pub fn complete(
        &self,
        heap: &mut Heap,
        evaluator: &mut Evaluator<'_>,
        state: Option<StateId>,
        value: Value,
    ) -> Value {
        match state {
            Some(state) => apply_below(heap, evaluator, &self.equations, state, value),
            None => {
                let repaired = self.repair(heap, evaluator, value);
                self.finish(heap, repaired)
            }
        }
    }

    fn survey(&mut self, heap: &Heap, value: Value) {
        self.places.survey(&self.signature.types, heap, self.signature.repr(), value);
    }

    /// `value` with one or two changes.
    pub fn mutate(&mut self, heap: &mut Heap, evaluator: &mut Evaluator<'_>, original: Value) -> Value {
        let mut value = original;
        for _ in 0..1 + usize::from(self.rng.one_in(SECOND_CHANGE_ODDS)) {
            self.survey(heap, value);
            let place = self.places[self.rng.below(self.places.len())];
            let new = self.change(heap, place.ty, place.part, self.places.parent(place).part).unwrap_or(place.part);
            value = self.put(heap, value, &self.places.path(place), new);
        }
        // A bound that is an accident fails only from values right at it.
        if self.rng.one_in(EDGE_ODDS)
            && let Some(edge) = self.edges.get(self.rng.below(self.edges.len()))
        {
            let start = if self.rng.one_in(CHANGED_EDGE_ODDS) { value } else { original };
            let rng = &mut self.rng;
            value = apply(heap, evaluator, std::slice::from_ref(edge), start, &mut || {
                rng.pick(&[Some(0), Some(1), Some(-1), None])?
            });
        }
        if !self.converses.is_empty() && self.rng.one_in(CONVERSE_ODDS) {
            value = apply(heap, evaluator, &self.converses, value, &mut || Some(0));
        }
        if !self.rng.one_in(UNREPAIRED_ODDS) {
            value = apply_again(heap, evaluator, &self.equations, value, &mut self.repairs);
        }
        self.finish(heap, value)
    }

    /// Values that are `value` made simpler in one place.
    pub fn simpler(&mut self, heap: &mut Heap, evaluator: &mut Evaluator<'_>, value: Value) -> Vec<Value> {
        self.survey(heap, value);
        let mut found = Vec::new();
        let breadth = (SIMPLIFIED_BLOCKS / heap.bulk(value).max(1) as usize).clamp(1, SIMPLIFIED_PLACES);
        for (index, &place) in self.places.iter().enumerate().take(breadth) {
            let Place { ty, part: old, .. } = place;
            let path = &self.places.path(place);
            let inner = self.places[index + 1..].iter().take_while(|below| below.depth > place.depth);
            let mut choices: Vec<Value> =
                inner.filter(|below| below.ty == ty).map(|below| below.part).take(SIMPLER_PARTS).collect();
            match (&self.signature.types[self.signature.types.concrete(ty)], old.as_int()) {
                (Type::Int { .. } | Type::Var { .. }, Some(number)) => {
                    choices.extend(smaller_integers(number).take(SIMPLER_INTEGERS).map(Value::int))
                }
                (Type::Array { .. }, _) => {
                    let fields = heap.fields(old).to_vec();
                    choices.extend(fields.split_last().map(|(_, rest)| heap.rebuild(old, rest)));
                }
                _ => {}
            }
            for new in choices {
                let changed = self.put(heap, value, path, new);
                let repaired = apply_again(heap, evaluator, &self.equations, changed, &mut self.repairs);
                found.extend([changed, repaired].map(|simpler| self.finish(heap, simpler)));
            }
        }
        found.extend(self.renumbered(heap, value));
        let size = heap.size(value);
        let own = magnitude(heap, value);
        found.dedup();
        found.retain(|&simpler| heap.size(simpler).cmp(&size).then_with(|| magnitude(heap, simpler).cmp(&own)).is_lt());
        found.sort_by_key(|&simpler| heap.size(simpler));
        found
    }

    /// `value` with the integers of one type, or of one field, replaced by their ranks.
    fn renumbered(&self, heap: &mut Heap, value: Value) -> Vec<Value> {
        let types = &self.signature.types;
        let is_number = |place: &&Place| matches!(types[types.concrete(place.ty)], Type::Int { .. } | Type::Var { .. });
        let numbers: Vec<_> = self
            .places
            .iter()
            .filter(is_number)
            .map(|place| (self.places.path(*place), place.ty, place.part))
            .collect();
        let mut groups: Vec<_> = numbers.iter().flat_map(|(path, ty, _)| [(*ty, None), (*ty, path.last())]).collect();
        groups.sort_unstable();
        groups.dedup();
        let renumber = |(ty, field): (TypeId, Option<&usize>)| {
            let group =
                || numbers.iter().filter(|(path, own, _)| *own == ty && (field.is_none() || path.last() == field));
            let mut ranks: Vec<Value> = group().map(|(.., number)| *number).collect();
            ranks.sort_unstable();
            ranks.dedup();
            let rank = |number: &Value| Value::int(ranks.partition_point(|lower| lower < number) as i64);
            group().fold(value, |whole, (path, _, number)| heap.replace(whole, path, rank(number)))
        };
        groups.into_iter().map(renumber).collect()
    }

    fn repair(&self, heap: &mut Heap, evaluator: &mut Evaluator<'_>, value: Value) -> Value {
        apply(heap, evaluator, &self.equations, value, &mut || Some(0))
    }

    fn finish(&self, heap: &mut Heap, value: Value) -> Value {
        if self.mutable {
            heap.relabel(&self.signature.types, self.signature.repr(), value, self.parts.sharing)
        } else {
            value
        }
    }

    /// Changes one place, and every other place that shares a mutable block on the way to it.
    fn put(&self, heap: &mut Heap, value: Value, path: &[usize], new: Value) -> Value {
        let mut changed = heap.replace(value, path, new);
        let shared = if self.parts.sharing { self.places.shared(heap) } else { Vec::new() };
        let mut before = value;
        for depth in (1..path.len()).take_while(|_| !shared.is_empty()) {
            before = heap.field(before, path[depth - 1]).unwrap_or(before);
            let after = shared.contains(&before).then(|| heap.follow(changed, &path[..depth])).flatten();
            for other in self.places.iter().take_while(|_| after.is_some()).filter(|other| other.part == before) {
                changed = heap.replace(changed, &self.places.path(*other), after.unwrap_or(before));
            }
        }
        changed
    }

    /// Another part of the same value, with this type.
    fn relative(&mut self, ty: TypeId) -> Option<Value> {
        let mut matching = self.places.iter().filter(|place| place.ty == ty);
        let count = matching.clone().count();
        matching.nth(self.rng.below(count)).map(|place| place.part)
    }

    fn borrowed(&mut self, ty: TypeId) -> Option<Value> {
        let parts = self.parts.of(ty);
        parts.get(self.rng.early(parts.len())).copied()
    }

    /// An integer near the old one, near another of the value's, or near a constant of the code or of a bound.
    fn integer(&mut self, ty: TypeId, old: i64) -> i64 {
        let nudge = self.rng.between(-1, 1);
        let new = match self.rng.below(12) {
            0..=3 => return old + self.rng.pick(&[1, 1, -1, -1, 2, -2]).unwrap_or(1),
            4..=6 => self.relative(ty).and_then(Value::as_int).unwrap_or(0) + nudge,
            7 => self.rng.between(-1, 3),
            8 => self.rng.pick(&[-old, old.saturating_mul(2), old / 2, old ^ 4, old ^ 8]).unwrap_or(0),
            9 => self.rng.pick(&self.signature.constants).unwrap_or(0) * (nudge | 1) + self.rng.between(-1, 1),
            _ if self.aims.is_empty() => self.rng.between(-3, 20),
            _ => self.rng.pick(&self.aims).unwrap_or(0) + self.rng.between(-2, 2),
        };
        if new.unsigned_abs() < MODERATE as u64 || old.abs() >= MODERATE { new } else { old + 1 }
    }

    /// A text with one of the code's literals at either end or inside, which is where the code would look for it.
    fn with_literal(&mut self, text: &[u8]) -> Option<Vec<u8>> {
        let literal = self.signature.texts.get(self.rng.below(self.signature.texts.len()))?;
        let inside = self.rng.below(text.len() + 1);
        let (before, after) = text.split_at(self.rng.pick(&[0, inside, text.len()])?);
        Some([before, literal.as_bytes(), after].concat())
    }

    /// Something else to put in the place of `old`. `None` if the change that was drawn does not apply to it.
    fn change(&mut self, heap: &mut Heap, ty: TypeId, old: Value, parent: Value) -> Option<Value> {
        let types = &self.signature.types;
        let mut fields = heap.fields(old).to_vec();
        match (&types[ty], &types[types.concrete(ty)]) {
            (_, Type::Int { .. } | Type::Var { .. }) => {
                let new = self.integer(ty, old.as_int()?);
                Some(Value::int(if types[ty] == (Type::Int { natural: true }) { new.abs() } else { new }))
            }
            (Type::Data(data), _) if data.is_enum() => Some(Value::int(self.rng.below(data.constructors.len()) as i64)),
            (Type::Char, _) if self.rng.one_in(2) => {
                let old = old.as_int()?;
                Some(Value::int(self.rng.pick(&[old - 1, old + 1, old ^ 0x20, 0, 255])? & 0xff))
            }
            (Type::Float, _) => Some(
                heap.float(heap.as_float(old) * self.rng.pick(&[1., 1., -1., 0.])? + self.rng.between(-1, 1) as f64),
            ),
            (Type::Boxed { width }, _) => {
                let old = heap.bits(old);
                let bits = if *width == Width::Int32 { 32 } else { 0 };
                let new = self.rng.pick(&[
                    old,
                    old,
                    old / 2,
                    old.wrapping_neg(),
                    old.wrapping_mul(2),
                    i64::MAX >> bits >> 1,
                ])?;
                Some(heap.wide(Kind::Boxed, new.wrapping_add(self.rng.between(-2, 2)) << bits >> bits))
            }
            (Type::String | Type::Bytes, _) if !self.signature.texts.is_empty() && self.rng.one_in(LITERAL_ODDS) => {
                let bytes = self.with_literal(&heap.bytes(old))?;
                Some(heap.text(Kind::Text, 0, &bytes))
            }
            (Type::String | Type::Bytes, _) if self.rng.one_in(2) => {
                let mut bytes = heap.bytes(old);
                let length = bytes.len();
                let position = self.rng.below(bytes.len());
                match bytes
                    .get_mut(if self.rng.one_in(2) { length.saturating_sub(1) } else { position })
                    .filter(|_| self.rng.one_in(2))
                {
                    Some(byte) => *byte = self.rng.pick(&[*byte ^ 0x20, *byte ^ 0x80, *byte ^ 1, b' '])?,
                    None => {
                        let aimed = self
                            .aim()
                            .filter(|aim| (0..MAX_AIMED_LENGTH).contains(aim))
                            .map_or(0, |aim| aim as usize + 1);
                        bytes.resize(self.rng.pick(&[0, length.saturating_sub(1), length + 1, aimed])?, b'a');
                    }
                }
                Some(heap.text(Kind::Text, 0, &bytes))
            }
            (Type::Array { element, .. }, _) => {
                let (a, b) = (self.rng.below(fields.len()), self.rng.below(fields.len()));
                match self.rng.below(7) {
                    0 | 1 if !fields.is_empty() => fields.swap(a, b),
                    2 => fields.truncate(a),
                    3 => fields.truncate(fields.len().saturating_sub(1)),
                    4 | 5 if fields.len() < LONG_ARRAY => {
                        fields.extend_from_within(..self.rng.pick(&[a, fields.len() / 2, fields.len()])?)
                    }
                    _ => fields.push(fields.last().copied().or_else(|| self.borrowed(*element))?),
                }
                Some(heap.intern(Kind::Array, 0, &fields))
            }
            (Type::Data(data), _) => {
                let constructor = heap.constructor(old)?;
                let declared = types.fields(ty, constructor);
                let (a, b) = (self.rng.below(declared.len()), self.rng.below(declared.len()));
                match self.rng.below(10) {
                    0 | 1 if declared.get(a).is_some_and(|field| field.ty == ty) => fields.get(a).copied(),
                    // A link of a chain, twice.
                    6 if declared.last().is_some_and(|field| field.ty == ty) => {
                        *fields.last_mut()? = old;
                        Some(heap.construct(constructor, &fields))
                    }
                    2 if a != b && declared[a].ty == declared[b].ty => {
                        fields.swap(a, b);
                        Some(heap.rebuild(old, &fields))
                    }
                    3 if heap.label(old) != 0 => Some(heap.construct(constructor, &fields)),
                    3 | 4 => self.relative(ty),
                    5 => self.borrowed(ty),
                    _ => {
                        let other = self.rng.below(data.constructors.len());
                        let same_fields =
                            data.constructors[other].fields.iter().map(|f| f.ty).eq(declared.iter().map(|f| f.ty));
                        if same_fields && other != constructor {
                            Some(heap.construct(other, &fields))
                        } else {
                            self.wrap(heap, ty, other, old, parent, 0)
                        }
                    }
                }
            }
            _ if self.rng.one_in(2) => self.relative(ty),
            _ => self.borrowed(ty),
        }
    }

    /// A new node with `old` as a child where it fits, and with keys close to those around it.
    fn wrap(
        &mut self,
        heap: &mut Heap,
        ty: TypeId,
        constructor: usize,
        old: Value,
        parent: Value,
        depth: usize,
    ) -> Option<Value> {
        let types = &self.signature.types;
        let declared = types.fields(ty, constructor);
        let slots: Vec<usize> = (0..declared.len()).filter(|&index| declared[index].ty == ty).collect();
        let slot = self.rng.pick(&slots).filter(|_| depth == 0);
        let mut fields = Vec::new();
        for (index, field) in declared.iter().enumerate() {
            let neighbour = heap.field(if self.rng.one_in(2) && old.is_node() { old } else { parent }, index);
            let leaf = types.constructors(field.ty).iter().position(|leaf| leaf.fields.is_empty());
            fields.push(match (&types[types.concrete(field.ty)], neighbour.and_then(Value::as_int)) {
                _ if slot == Some(index) => old,
                (Type::Int { natural }, Some(near)) => {
                    Value::int((near + self.rng.between(-1, 1)).max(if *natural { 0 } else { i64::MIN }))
                }
                (Type::Var { .. }, Some(near)) => Value::int(near + self.rng.between(-1, 1)),
                (Type::Data(data), _) if data.is_enum() => Value::int(self.rng.below(data.constructors.len()) as i64),
                _ if leaf.is_some() && !self.rng.one_in(BRANCH_ODDS) => Value::int(leaf? as i64),
                (Type::Data(data), _)
                    if data.is_product() && depth < 2 && types.data(field.ty).is_some() && self.rng.one_in(2) =>
                {
                    let near = neighbour.unwrap_or(parent);
                    self.wrap(heap, field.ty, 0, near, near, depth + 1)?
                }
                _ => self.relative(field.ty).filter(|_| self.rng.one_in(2)).or_else(|| self.borrowed(field.ty))?,
            });
        }
        Some(heap.construct(constructor, &fields))
    }
}

/// How large the integers in a value are, all told.
pub fn magnitude(heap: &Heap, value: Value) -> u64 {
    match (value.as_int(), heap.kind(value)) {
        (Some(number), _) => number.unsigned_abs().saturating_mul(2) - u64::from(number > 0),
        (_, Some(Kind::Block(_) | Kind::Array)) => {
            heap.fields(value).iter().fold(0, |sum, &f| sum.saturating_add(magnitude(heap, f)))
        }
        _ => heap.length(value).unwrap_or(0) as u64,
    }
}
