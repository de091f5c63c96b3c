//! Puts right the labels of a value that has been edited, so that equal values are one node again.

use rustc_hash::FxHashMap;

use super::{Heap, Kind, Type, TypeId, Types, Value};

/// The label of a back edge whose block is gone.
const NO_TARGET: u32 = u32::MAX;

impl Heap {
    /// Whether an edit has left a back edge that leads nowhere.
    pub fn dangles(&self, value: Value) -> bool {
        let mut found = false;
        self.walk(value, |part| found |= self.label(part) == NO_TARGET);
        found
    }

    /// Labels the mutable blocks of an edited value as a fresh snapshot would. An unlabelled block
    /// is shared with nothing, nor is any other unless `sharing`.
    pub fn relabel(&mut self, types: &Types, ty: TypeId, value: Value, sharing: bool) -> Value {
        Labeller {
            heap: self,
            types,
            sharing,
            next: 0,
            done: FxHashMap::default(),
            open: Vec::new(),
            fields: Vec::new(),
        }
        .visit(ty, value)
    }
}

struct Labeller<'a> {
    heap: &'a mut Heap,
    types: &'a Types,
    sharing: bool,
    next: u32,
    done: FxHashMap<Value, Value>,
    /// The old and new labels of the blocks that enclose the current one.
    open: Vec<(u32, u32)>,
    /// The new fields of those blocks.
    fields: Vec<Value>,
}

impl Labeller<'_> {
    fn visit(&mut self, ty: TypeId, value: Value) -> Value {
        let Some(kind) = self.heap.kind(value) else { return value };
        let old = self.heap.label(value);
        if !self.types.is_mutable(ty) && kind != Kind::Back {
            return value;
        }
        if let Some(&shared) = (old != 0).then(|| self.done.get(&value)).flatten() {
            return shared;
        }
        let ty = self.types.concrete(ty);
        let mutable = match (&self.types[ty], kind) {
            (_, Kind::Back) => {
                let target = self.open.iter().rfind(|(label, _)| *label == old);
                return self.heap.intern(kind, target.map_or(NO_TARGET, |(_, new)| *new), &[]);
            }
            (Type::Data(data), Kind::Block(index)) => {
                data.constructors.get(usize::from(index)).is_some_and(|found| found.is_mutable())
            }
            (Type::Array { .. }, _) => !self.heap.fields(value).is_empty(),
            (Type::Bytes, _) => true,
            _ => return value,
        };
        self.next += u32::from(mutable);
        let label = if mutable { self.next } else { 0 };
        self.open.push((old, label));
        let start = self.fields.len();
        self.fields.extend(self.heap.fields(value));
        for index in 0..self.fields.len() - start {
            let field = self.fields[start + index];
            let part = || match kind {
                Kind::Block(tag) => self.types.fields(ty, tag.into()).get(index).map(|f| f.ty),
                _ => self.types.element(ty),
            };
            if let Some(part) = field.is_node().then(part).flatten() {
                self.fields[start + index] = self.visit(part, field);
            }
        }
        self.open.pop();
        let is_same = label == old && self.fields[start..] == *self.heap.fields(value);
        let labelled = if is_same { value } else { self.heap.intern(kind, label, &self.fields[start..]) };
        self.fields.truncate(start);
        if old != 0 && self.sharing {
            self.done.insert(value, labelled);
        }
        labelled
    }
}
