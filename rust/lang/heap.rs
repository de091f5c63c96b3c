//! Hash-consed snapshots of OCaml values.
//!
//! A snapshot is logical: a constructor is its index in the type's declaration, however the
//! runtime stores it. A mutable block carries a *label*, unique within its snapshot, so that two
//! places hold the same node exactly when they share the block.
//!
//! The textbook way to hash-cons looks every node up in a table. Most nodes here have a field that was made just before
//! them, and that nothing else holds. So each node points to its *first parent*, and the table has only the other
//! parents, and the nodes with no children.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::Value;
use super::node::{HEADER, Header, Kind, Weight};

/// Two slots of an array weigh as much as a block, up to this length.
const SHORT_ARRAY: u32 = 32;
/// Past that length slots are mostly spare, and this many weigh as much as a block.
const SLOTS_PER_BLOCK: u32 = 24;

/// The words that a heap keeps room for. Until they are used they take no memory.
const SPARE_WORDS: usize = 8 << 20;

/// No node takes fewer words than this.
pub(super) const LEAST_WORDS: usize = HEADER + 1;
/// A word of a text holds this many bytes.
const WORD_BYTES: usize = 7;

/// A block with up to this many fields is copied on the stack.
const SHORT_BLOCK: usize = 8;

#[derive(Default)]
pub struct Heap {
    /// What a fork has inherited, and never writes to. See [`Heap::branch`].
    inherited: Segment,
    /// The nodes after those.
    own: Segment,
}

#[derive(Default)]
struct Segment {
    /// Each node's header, and then its fields.
    words: Vec<Value>,
    /// The digest and offset of each node that is not a first parent.
    table: HashTable<(u32, u32)>,
}

/// The table wants bits at both ends of a word.
fn widened(digest: u32) -> u64 {
    u64::from(digest) << u32::BITS | u64::from(digest)
}

impl Heap {
    /// The words of memory that its nodes take.
    pub fn len(&self) -> usize {
        self.inherited.words.len() + self.own.words.len()
    }

    /// Spares it the copying that growing step by step would take.
    pub fn make_room(&mut self) {
        if self.own.words.capacity() - self.own.words.len() < SPARE_WORDS / 2 {
            let _ = self.own.words.try_reserve_exact(SPARE_WORDS);
        }
    }

    /// To be called in a fork. New nodes go elsewhere from then on, so that the parent's pages are not copied.
    pub fn branch(&mut self) {
        if self.inherited.words.is_empty() {
            self.inherited = std::mem::take(&mut self.own);
        }
        self.make_room();
    }

    #[inline]
    pub fn intern(&mut self, kind: Kind, label: u32, fields: &[Value]) -> Value {
        let has_children = matches!(kind, Kind::Block(_) | Kind::Array | Kind::Storage);
        let children = if has_children { fields } else { &[] };
        let newest = children.iter().copied().filter(|field| field.is_node()).max();
        let is_newest_own = newest.is_some_and(|child| child.offset() >= self.inherited.words.len());
        match newest.map(|child| (child, self.header(child).and_then(Header::first_parent))) {
            Some((_, Some(parent))) if self.is_node(parent, kind.code(), label, fields) => parent,
            Some((child, None)) if is_newest_own => {
                let parent = self.push(kind, label, fields);
                Header::set_first_parent(&mut self.own.words[child.offset() - self.inherited.words.len()..], parent);
                parent
            }
            Some((_, None)) => self.look_up(kind, label, fields, false),
            _ => self.look_up(kind, label, fields, !is_newest_own),
        }
    }

    #[inline]
    fn is_node(&self, node: Value, code: u32, label: u32, fields: &[Value]) -> bool {
        self.header(node).is_some_and(|header| (header.code(), header.label()) == (code, label))
            && self.fields(node).iter().eq(fields)
    }

    fn look_up(&mut self, kind: Kind, label: u32, fields: &[Value], may_be_inherited: bool) -> Value {
        let code = kind.code();
        let digest = FxBuildHasher.hash_one((code, label, fields)) as u32;
        let same = |&(other, offset): &(u32, u32)| {
            other == digest && self.is_node(Value::node(offset as usize), code, label, fields)
        };
        let older = || may_be_inherited.then(|| self.inherited.table.find(widened(digest), same))?;
        if let Some(&(_, offset)) = self.own.table.find(widened(digest), same).or_else(older) {
            return Value::node(offset as usize);
        }
        let entry = (digest, self.len() as u32);
        self.own.table.insert_unique(widened(digest), entry, |&(other, _)| widened(other));
        self.push(kind, label, fields)
    }

    #[inline]
    fn push(&mut self, kind: Kind, label: u32, fields: &[Value]) -> Value {
        let node = Value::node(self.len());
        let weight = self.weigh(kind, fields);
        self.own.words.extend(Header::words(kind.code(), label, fields.len(), weight));
        self.own.words.extend(fields.iter().copied());
        self.own.words.extend(fields.is_empty().then_some(Value::FALSE));
        node
    }

    #[inline]
    fn weigh(&self, kind: Kind, fields: &[Value]) -> Weight {
        let length = if matches!(kind, Kind::Block(_)) { 0 } else { fields.len() as u32 };
        let own = 1 + length.min(SHORT_ARRAY) / 2 + length.saturating_sub(SHORT_ARRAY) / SLOTS_PER_BLOCK;
        let mut total = Weight { width: 0, size: own, bulk: 1 + length / 2 };
        let parts = match kind {
            Kind::Block(_) | Kind::Array => fields,
            Kind::Storage => fields.get(1..).unwrap_or_default(),
            _ => &[],
        };
        for &part in parts {
            let below = self.header(part).map_or(Weight { width: part.own_width(), size: 0, bulk: 0 }, Header::weight);
            total = Weight {
                width: total.width.max(below.width),
                size: total.size.saturating_add(below.size),
                bulk: total.bulk.saturating_add(below.bulk),
            };
        }
        total
    }

    /// Whether a value that came from another process is an integer, or the start of a node.
    pub(super) fn contains(&self, value: Value) -> bool {
        !value.is_node() || self.header(value).is_some_and(Header::is_start)
    }

    /// The value of a data type with this constructor.
    pub fn construct(&mut self, constructor: usize, fields: &[Value]) -> Value {
        if fields.is_empty() {
            return Value::int(constructor as i64);
        }
        self.intern(Kind::Block(constructor as u16), 0, fields)
    }

    pub fn text(&mut self, kind: Kind, label: u32, bytes: &[u8]) -> Value {
        let pack = |&[a, b, c, d, e, f, g]: &[u8; WORD_BYTES]| Value::int(i64::from_le_bytes([a, b, c, d, e, f, g, 0]));
        let (chunks, rest) = bytes.as_chunks();
        let mut last = [0; WORD_BYTES];
        last[..rest.len()].copy_from_slice(rest);
        let mut words = SmallVec::<[Value; SHORT_BLOCK]>::with_capacity(chunks.len() + 2);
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

    /// The words from a node on.
    #[inline(always)]
    fn words(&self, value: Value) -> Option<&[Value]> {
        match value.offset().checked_sub(self.inherited.words.len()) {
            Some(own) => self.own.words.get(own..),
            None => self.inherited.words.get(value.offset()..),
        }
    }

    #[inline(always)]
    fn header(&self, value: Value) -> Option<Header<'_>> {
        self.words(value)?.first_chunk().map(Header)
    }

    #[inline]
    pub fn kind(&self, value: Value) -> Option<Kind> {
        self.header(value).map(Header::kind)
    }

    #[inline]
    pub fn label(&self, value: Value) -> u32 {
        self.header(value).map_or(0, Header::label)
    }

    /// Roughly the number of blocks, counting a shared one each time it occurs.
    #[inline]
    pub fn size(&self, value: Value) -> u32 {
        self.header(value).map_or(0, |header| header.weight().size)
    }

    /// What it costs to build or read a value, in blocks. Unlike its size, this counts every slot of an array.
    #[inline]
    pub fn bulk(&self, value: Value) -> u32 {
        self.header(value).map_or(0, |header| header.weight().bulk)
    }

    /// The number of bits in the largest integer of a value.
    #[inline]
    pub fn width(&self, value: Value) -> u8 {
        self.header(value).map_or(value.own_width(), |header| header.weight().width)
    }

    #[inline(always)]
    pub fn fields(&self, value: Value) -> &[Value] {
        let split = self.words(value).and_then(<[Value]>::split_first_chunk);
        split.and_then(|(header, rest)| rest.get(..Header(header).len())).unwrap_or_default()
    }

    #[inline(always)]
    pub fn field(&self, value: Value, index: usize) -> Option<Value> {
        self.fields(value).get(index).copied()
    }

    /// An element of an array or a list, or the code of a character in a string.
    #[inline]
    pub fn item(&self, value: Value, index: usize) -> Option<Value> {
        match self.kind(value)? {
            Kind::Text => {}
            Kind::Block(_) => return self.cells(value).nth(index),
            _ => return self.field(value, index),
        }
        let word = self.field(value, 1 + index / WORD_BYTES).filter(|_| Some(index as i64) < self.length(value))?;
        Some(Value::int(word.as_int()? >> (8 * (index % WORD_BYTES)) & 0xff))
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

    #[inline(always)]
    pub fn follow(&self, value: Value, path: &[usize]) -> Option<Value> {
        path.iter().try_fold(value, |current, &index| self.field(current, index))
    }

    #[inline(always)]
    pub fn constructor(&self, value: Value) -> Option<usize> {
        match value.as_int() {
            Some(index) => usize::try_from(index).ok(),
            None => self.header(value)?.constructor(),
        }
    }

    /// The length of an array, string, bytes or opaque storage.
    #[inline]
    pub fn length(&self, value: Value) -> Option<i64> {
        match self.kind(value)? {
            Kind::Array => Some(self.fields(value).len() as i64),
            Kind::Text | Kind::Storage => self.field(value, 0)?.as_int(),
            _ => None,
        }
    }

    pub fn bytes(&self, value: Value) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(WORD_BYTES * self.fields(value).len());
        for word in self.fields(value).iter().skip(1).filter_map(|word| word.as_int()) {
            bytes.extend_from_slice(&word.to_le_bytes()[..WORD_BYTES]);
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

    /// The elements of a list.
    pub(super) fn cells(&self, mut list: Value) -> impl Iterator<Item = Value> {
        std::iter::from_fn(move || {
            let &[item, rest] = self.fields(list) else { return None };
            list = rest;
            Some(item)
        })
    }

    /// The elements of an array or a list.
    pub fn elements(&self, value: Value) -> Vec<Value> {
        if self.kind(value) == Some(Kind::Array) { self.fields(value).to_vec() } else { self.cells(value).collect() }
    }

    /// `value` with other fields.
    pub fn rebuild(&mut self, value: Value, fields: &[Value]) -> Value {
        self.kind(value).map_or(value, |kind| self.intern(kind, self.label(value), fields))
    }

    /// `value` with `new` at the end of `path`.
    pub fn replace(&mut self, value: Value, path: &[usize], new: Value) -> Value {
        let Some((&index, rest)) = path.split_first() else { return new };
        let Some(old) = self.field(value, index) else { return value };
        let new = self.replace(old, rest, new);
        if new == old {
            return value;
        }
        let mut copy = SmallVec::<[Value; SHORT_BLOCK]>::from_slice(self.fields(value));
        copy[index] = new;
        self.rebuild(value, &copy)
    }

    /// OCaml's structural comparison; `None` where it has no answer, as with `nan`.
    #[inline]
    pub fn compare(&self, a: Value, b: Value) -> Option<Ordering> {
        if a.is_node() || b.is_node() { self.compare_nodes(a, b) } else { Some(a.cmp(&b)) }
    }

    /// What a comparison function that a value holds gives. One of the module's own is taken for the structural order.
    #[inline]
    pub(super) fn apply_order(&self, function: Value, a: Value, b: Value) -> Option<Value> {
        let order = self.compare(a, b)?;
        Some(if let Some(Kind::Order(known)) = self.kind(function) {
            known.apply(order)
        } else {
            Value::int(order as i64)
        })
    }

    /// The words of a text, each with its first byte at the top. They are padded with zeroes.
    fn text_order(&self, text: Value) -> impl Iterator<Item = u64> {
        self.fields(text).iter().skip(1).map(|word| (word.as_int().unwrap_or(0) as u64).swap_bytes())
    }

    fn compare_nodes(&self, a: Value, b: Value) -> Option<Ordering> {
        let (left, right) = match (self.kind(a), self.kind(b)) {
            (Some(left), Some(right)) => (left, right),
            (left, right) => return Some(left.is_some().cmp(&right.is_some())),
        };
        match (left, right) {
            (Kind::Float, _) => self.as_float(a).partial_cmp(&self.as_float(b)),
            (Kind::Boxed, _) => Some(self.bits(a).cmp(&self.bits(b))),
            (Kind::Text, _) => {
                Some(self.text_order(a).cmp(self.text_order(b)).then_with(|| self.length(a).cmp(&self.length(b))))
            }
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
        let mut rng = Rng::new(1);
        let mut heap = Heap::default();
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
    fn texts_are_ordered_as_their_bytes_are() {
        let mut rng = Rng::new(1);
        let mut heap = Heap::default();
        let mut text = || (0..rng.below(17)).map(|_| [0, 0, 0, 0, 0, 1, 255][rng.below(7)]).collect::<Vec<u8>>();
        for (a, b) in (0..2000).map(|_| (text(), text())) {
            let [left, right] = [&a, &b].map(|bytes| heap.text(Kind::Text, 0, bytes));
            assert_eq!(heap.compare(left, right), Some(a.cmp(&b)));
        }
    }

    #[test]
    fn text_of_any_length_comes_back_whole_and_by_the_character() {
        let mut rng = Rng::new(1);
        let mut heap = Heap::default();
        for length in 0..30 {
            let bytes: Vec<u8> = (0..length).map(|_| rng.below(256) as u8).collect();
            let text = heap.text(Kind::Text, 0, &bytes);
            let characters = (0..).map_while(|index| Some(heap.item(text, index)?.as_int()? as u8));
            assert_eq!((heap.bytes(text), characters.collect()), (bytes.clone(), bytes));
        }
    }
}
