//! Hash-consed snapshots of OCaml values.
//!
//! A snapshot is logical: a constructor is its index in the type's declaration, however the
//! runtime stores it. A mutable block carries a *label*, unique within its snapshot, so that two
//! places hold the same node exactly when they share the block.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use super::{Order, Value};

/// Two slots of an array weigh as much as a block, up to this length. Past it they are mostly spare, and weigh less.
const SHORT_ARRAY: u32 = 32;
const SLOTS_PER_BLOCK: u32 = 24;

/// The nodes and fields that a fork can add before it has to copy its parent's. Until they are used they take no memory.
const SPARE_NODES: usize = 1 << 20;
const SPARE_FIELDS: usize = 8 << 20;

/// A block with up to this many fields is copied on the stack.
const SHORT_BLOCK: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Kind {
    /// A constructor with arguments, a tuple, a record or a forced lazy value.
    Block(u16),
    Array,
    /// A string or bytes: the length, then seven bytes to a field.
    Text,
    /// A float's bits, in two halves.
    Float,
    /// An `int32`, `int64` or `nativeint`, in two halves.
    Boxed,
    /// An edge back to the enclosing block that has this node's label.
    Back,
    /// A comparison function that repok supplied.
    Order(Order),
    /// A value that cannot be modelled, marshalled like `Text`; empty if even that fails.
    Foreign,
    /// Opaque storage: its length, and its contents as a `Foreign` node.
    Storage,
}

#[derive(Clone, Copy)]
struct Node {
    kind: Kind,
    /// The number of bits in the largest integer at or below it.
    width: u8,
    label: u32,
    start: u32,
    len: u32,
    size: u32,
    bulk: u32,
}

#[derive(Default)]
pub struct Heap {
    nodes: Vec<Node>,
    fields: Vec<Value>,
    /// The digest and index of each node from `inherited` on.
    table: HashTable<(u32, u32)>,
    /// The same for the nodes before that. See [`Heap::branch`].
    inherited_table: HashTable<(u32, u32)>,
    inherited: usize,
}

/// The table wants bits at both ends of a word.
fn widened(digest: u32) -> u64 {
    u64::from(digest) << u32::BITS | u64::from(digest)
}

impl Heap {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// About how many words of memory it takes.
    pub fn words(&self) -> usize {
        self.fields.len() + self.nodes.len() * size_of::<Node>() / size_of::<Value>()
    }

    /// To be called before a fork.
    pub fn make_room(&mut self) {
        fn reserve<T>(items: &mut Vec<T>, spare: usize) {
            if items.capacity() - items.len() < spare / 2 {
                let _ = items.try_reserve_exact(spare);
            }
        }
        reserve(&mut self.nodes, SPARE_NODES);
        reserve(&mut self.fields, SPARE_FIELDS);
    }

    /// To be called in a fork. New nodes go into a small table of their own, so that the parent's pages are not copied.
    pub fn branch(&mut self) {
        if self.inherited == 0 {
            (self.inherited_table, self.inherited) = (std::mem::take(&mut self.table), self.nodes.len());
        }
    }

    pub fn intern(&mut self, kind: Kind, label: u32, fields: &[Value]) -> Value {
        let digest = FxBuildHasher.hash_one((kind, label, fields)) as u32;
        let hash = widened(digest);
        let Self { nodes, fields: all, table, inherited_table, inherited } = self;
        let slice = |node: &Node| &all[node.start as usize..][..node.len as usize];
        let same = |&(other, index): &(u32, u32)| {
            let is_equal = |node: &Node| node.kind == kind && node.label == label && slice(node) == fields;
            other == digest && is_equal(&nodes[index as usize])
        };
        let may_be_inherited = || fields.iter().all(|field| field.index().is_none_or(|index| index < *inherited));
        let older = || (*inherited > 0 && may_be_inherited()).then(|| inherited_table.find(hash, same))?;
        if let Some(&(_, index)) = table.find(hash, same).or_else(older) {
            return Value::node(index as usize);
        }
        let index = nodes.len();
        table.insert_unique(hash, (digest, index as u32), |&(other, _)| widened(other));
        let length = if matches!(kind, Kind::Block(_)) { 0 } else { fields.len() as u32 };
        let own = 1 + length.min(SHORT_ARRAY) / 2 + length.saturating_sub(SHORT_ARRAY) / SLOTS_PER_BLOCK;
        let has_values = matches!(kind, Kind::Block(_) | Kind::Array);
        let (mut width, mut size, mut bulk) = (0, own, 1 + length / 2);
        for field in fields {
            let Some(below) = field.index().map(|index| &nodes[index]) else {
                width = width.max(field.own_width());
                continue;
            };
            (width, size, bulk) =
                (width.max(below.width), size.saturating_add(below.size), bulk.saturating_add(below.bulk));
        }
        let width = if has_values { width } else { 0 };
        nodes.push(Node { kind, width, label, start: all.len() as u32, len: fields.len() as u32, size, bulk });
        all.extend_from_slice(fields);
        Value::node(index)
    }

    /// The value of a data type with this constructor.
    pub fn construct(&mut self, constructor: usize, fields: &[Value]) -> Value {
        if fields.is_empty() {
            return Value::int(constructor as i64);
        }
        self.intern(Kind::Block(constructor as u16), 0, fields)
    }

    pub fn text(&mut self, kind: Kind, label: u32, bytes: &[u8]) -> Value {
        let pack = |&[a, b, c, d, e, f, g]: &[u8; 7]| Value::int(i64::from_le_bytes([a, b, c, d, e, f, g, 0]));
        let ((chunks, rest), mut last) = (bytes.as_chunks(), [0; 7]);
        last[..rest.len()].copy_from_slice(rest);
        let mut words = Vec::with_capacity(chunks.len() + 2);
        words.push(Value::int(bytes.len() as i64));
        words.extend(chunks.iter().map(pack));
        words.extend((!rest.is_empty()).then(|| pack(&last)));
        self.intern(kind, label, &words)
    }

    pub fn wide(&mut self, kind: Kind, bits: i64) -> Value {
        self.intern(kind, 0, &[Value::int(bits >> 32), Value::int(bits & 0xffff_ffff)])
    }

    pub fn float(&mut self, number: f64) -> Value {
        self.wide(Kind::Float, number.to_bits() as i64)
    }

    #[inline]
    fn get(&self, value: Value) -> Option<&Node> {
        self.nodes.get(value.index()?)
    }

    #[inline]
    pub fn kind(&self, value: Value) -> Option<Kind> {
        self.get(value).map(|node| node.kind)
    }

    #[inline]
    pub fn label(&self, value: Value) -> u32 {
        self.get(value).map_or(0, |node| node.label)
    }

    /// Roughly the number of blocks, counting a shared one each time it occurs.
    #[inline]
    pub fn size(&self, value: Value) -> u32 {
        self.get(value).map_or(0, |node| node.size)
    }

    /// What it costs to build or read a value, in blocks. Unlike its size, this counts every slot of an array.
    pub fn bulk(&self, value: Value) -> u32 {
        self.get(value).map_or(0, |node| node.bulk)
    }

    /// The number of bits in the largest integer of a value.
    pub fn width(&self, value: Value) -> u8 {
        self.get(value).map_or(value.own_width(), |node| node.width)
    }

    #[inline]
    pub fn fields(&self, value: Value) -> &[Value] {
        self.get(value).map_or(&[], |node| &self.fields[node.start as usize..][..node.len as usize])
    }

    #[inline]
    pub fn field(&self, value: Value, index: usize) -> Option<Value> {
        self.fields(value).get(index).copied()
    }

    /// An element of an array or a list, or the code of a character in a string.
    pub fn item(&self, value: Value, index: usize) -> Option<Value> {
        match self.kind(value)? {
            Kind::Text => {}
            Kind::Block(_) => return self.elements(value).get(index).copied(),
            _ => return self.field(value, index),
        }
        let word = self.field(value, 1 + index / 7).filter(|_| Some(index as i64) < self.length(value))?;
        Some(Value::int(word.as_int()? >> (8 * (index % 7)) & 0xff))
    }

    /// The mutable blocks of a value, in the order of their labels.
    pub fn labelled(&self, value: Value) -> Vec<Value> {
        let mut blocks = Vec::new();
        self.walk(value, |part| {
            blocks.extend((self.label(part) != 0 && self.kind(part) != Some(Kind::Back)).then_some(part))
        });
        blocks.sort_by_key(|&block| self.label(block));
        blocks
    }

    /// The bytes in the longest marshalled part that is the value itself or one of its fields.
    pub fn longest_foreign_field(&self, value: Value) -> i64 {
        let fields = if matches!(self.kind(value), Some(Kind::Block(_))) { self.fields(value) } else { &[] };
        let foreign = fields.iter().chain([&value]).filter(|&&part| self.kind(part) == Some(Kind::Foreign));
        foreign.filter_map(|&part| self.field(part, 0)?.as_int()).max().unwrap_or(0)
    }

    pub fn holds_negative(&self, value: Value) -> bool {
        let mut found = false;
        self.walk(value, |part| found |= part.as_int().is_some_and(i64::is_negative));
        found
    }

    #[inline]
    pub fn follow(&self, value: Value, path: &[usize]) -> Option<Value> {
        path.iter().try_fold(value, |current, &index| self.field(current, index))
    }

    #[inline]
    pub fn constructor(&self, value: Value) -> Option<usize> {
        match (value.as_int(), self.kind(value)) {
            (Some(index), _) => usize::try_from(index).ok(),
            (_, Some(Kind::Block(index))) => Some(index.into()),
            _ => None,
        }
    }

    /// The length of an array, string, bytes or opaque storage.
    pub fn length(&self, value: Value) -> Option<i64> {
        match self.kind(value)? {
            Kind::Array => Some(self.fields(value).len() as i64),
            Kind::Text | Kind::Storage => self.field(value, 0)?.as_int(),
            _ => None,
        }
    }

    pub fn bytes(&self, value: Value) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(7 * self.fields(value).len());
        for word in self.fields(value).iter().skip(1).filter_map(|word| word.as_int()) {
            bytes.extend_from_slice(&word.to_le_bytes()[..7]);
        }
        bytes.truncate(self.field(value, 0).and_then(Value::as_int).unwrap_or(0) as usize);
        bytes
    }

    pub fn bits(&self, value: Value) -> i64 {
        let half = |index| self.field(value, index).and_then(Value::as_int).unwrap_or(0);
        half(0) << 32 | half(1)
    }

    pub fn as_float(&self, value: Value) -> f64 {
        f64::from_bits(self.bits(value) as u64)
    }

    /// The elements of an array or a list.
    pub fn elements(&self, mut value: Value) -> Vec<Value> {
        if self.kind(value) == Some(Kind::Array) {
            return self.fields(value).to_vec();
        }
        let mut items = Vec::new();
        while let &[item, rest] = self.fields(value) {
            items.push(item);
            value = rest;
        }
        items
    }

    /// `value` with other fields.
    pub fn rebuild(&mut self, value: Value, fields: &[Value]) -> Value {
        match self.get(value).copied() {
            Some(node) => self.intern(node.kind, node.label, fields),
            None => value,
        }
    }

    /// `value` with `new` at the end of `path`.
    pub fn replace(&mut self, value: Value, path: &[usize], new: Value) -> Value {
        let Some((&index, rest)) = path.split_first() else { return new };
        let Some(old) = self.field(value, index) else { return value };
        let new = self.replace(old, rest, new);
        if new == old {
            return value;
        }
        let (fields, mut short, mut long) = (self.fields(value), [new; SHORT_BLOCK], Vec::new());
        let copy = match short.get_mut(..fields.len()) {
            Some(short) => {
                short.copy_from_slice(fields);
                short
            }
            None => {
                long.extend_from_slice(fields);
                &mut long[..]
            }
        };
        copy[index] = new;
        self.rebuild(value, copy)
    }

    /// OCaml's structural comparison; `None` where it has no answer, as with `nan`.
    pub fn compare(&self, a: Value, b: Value) -> Option<Ordering> {
        let (left, right) = match (self.kind(a), self.kind(b)) {
            (Some(left), Some(right)) => (left, right),
            (None, None) => return Some(a.cmp(&b)),
            (left, right) => return Some(left.is_some().cmp(&right.is_some())),
        };
        match (left, right) {
            (Kind::Float, _) => self.as_float(a).partial_cmp(&self.as_float(b)),
            (Kind::Boxed, _) => Some(self.bits(a).cmp(&self.bits(b))),
            (Kind::Text, _) => Some(self.bytes(a).cmp(&self.bytes(b))),
            (Kind::Block(x), Kind::Block(y)) if x != y => Some(x.cmp(&y)),
            (Kind::Block(_), _) => std::iter::zip(self.fields(a), self.fields(b))
                .map(|(&x, &y)| self.compare(x, y))
                .find(|order| *order != Some(Ordering::Equal))
                .unwrap_or(Some(Ordering::Equal)),
            _ => None,
        }
    }

    /// Calls `visit` on each distinct node under `value`, and on every integer in those.
    pub fn walk(&self, value: Value, mut visit: impl FnMut(Value)) {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending = vec![value];
        while let Some(current) = pending.pop() {
            if current.as_int().is_some() || seen.insert(current) {
                visit(current);
                if matches!(self.kind(current), Some(Kind::Block(_) | Kind::Array)) {
                    pending.extend(self.fields(current).iter().rev());
                }
            }
        }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::lang::Rng;

    /// A value as a plain tree, in the order that OCaml gives to values of one type.
    #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
    pub enum Tree {
        Leaf(i64),
        Node(u16, Vec<Tree>),
    }

    impl Tree {
        pub fn random(rng: &mut Rng, depth: usize) -> Self {
            match rng.below(depth + 1) {
                0 => Self::Leaf(rng.between(-1, 1)),
                choice => {
                    Self::Node(choice as u16 % 2, (0..=choice % 2).map(|_| Self::random(rng, depth - 1)).collect())
                }
            }
        }

        pub fn intern(&self, heap: &mut Heap) -> Value {
            match self {
                Self::Leaf(number) => Value::int(*number),
                Self::Node(constructor, parts) => {
                    let fields: Vec<Value> = parts.iter().map(|part| part.intern(heap)).collect();
                    heap.construct((*constructor).into(), &fields)
                }
            }
        }
    }

    #[test]
    fn snapshots_are_equal_and_ordered_as_plain_trees_are_even_across_a_branch() {
        let (mut rng, mut heap) = (Rng::new(1), Heap::default());
        let trees: Vec<Tree> = (0..200).map(|_| Tree::random(&mut rng, 3)).collect();
        let early: Vec<Value> = trees[..100].iter().map(|tree| tree.intern(&mut heap)).collect();
        heap.branch();
        let values: Vec<Value> = trees.iter().map(|tree| tree.intern(&mut heap)).collect();
        assert_eq!(early, values[..100]);
        for (a, &left) in std::iter::zip(&trees, &values) {
            for (b, &right) in std::iter::zip(&trees, &values) {
                assert_eq!((left == right, heap.compare(left, right)), (a == b, Some(a.cmp(b))));
            }
        }
    }

    #[test]
    fn text_of_any_length_comes_back_whole_and_by_the_character() {
        let (mut rng, mut heap) = (Rng::new(1), Heap::default());
        for length in 0..30 {
            let bytes: Vec<u8> = (0..length).map(|_| rng.below(256) as u8).collect();
            let text = heap.text(Kind::Text, 0, &bytes);
            let characters = (0..).map_while(|index| Some(heap.item(text, index)?.as_int()? as u8));
            assert_eq!((heap.bytes(text), characters.collect()), (bytes.clone(), bytes));
        }
    }
}
