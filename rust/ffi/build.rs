//! Builds OCaml values from snapshots, and from live parts.

use ocaml::sys;
use rustc_hash::FxHashMap;

use super::live::Live;
use super::runtime::immediate;
use crate::exec::Handle;
use crate::lang::{Data, Form, Heap, Kind, Type, TypeId, Value, Width};

pub struct Builder<'a> {
    live: &'a Live<'a>,
    heap: &'a Heap,
    shared: FxHashMap<Value, Handle>,
    /// The labelled blocks whose fields are still being filled in.
    open: Vec<(u32, Handle)>,
}

impl<'a> Builder<'a> {
    pub fn build(live: &'a Live<'a>, heap: &'a Heap, ty: TypeId, value: Value) -> Option<Handle> {
        let mark = live.runtime.mark();
        let built = Self { live, heap, shared: FxHashMap::default(), open: Vec::new() }.put(ty, value);
        built.map(|handle| live.runtime.keep_only(mark, handle))
    }

    fn put(&mut self, ty: TypeId, value: Value) -> Option<Handle> {
        let types = self.live.types;
        let heap = self.heap;
        let runtime = &self.live.runtime;
        let ty = types.concrete(ty);
        let Some(kind) = heap.kind(value) else {
            return match &types[ty] {
                Type::Data(data) => constant(data, heap.constructor(value)?),
                Type::Int { .. } | Type::Var { .. } | Type::Char | Type::Opaque { .. } => value.as_int().map(immediate),
                _ => None,
            };
        };
        let label = heap.label(value);
        if label != 0
            && let Some(&handle) = self.shared.get(&value)
        {
            return Some(handle);
        }
        let handle = match (&types[ty], kind) {
            (_, Kind::Back) => return self.open.iter().rfind(|(open, _)| *open == label).map(|found| found.1),
            (_, Kind::Order(order)) => *self.live.orders.get(order as usize)?,
            (_, Kind::Storage) => self.put(ty, heap.field(value, 1)?)?,
            (_, Kind::Foreign) => {
                let text = runtime.string(&heap.bytes(value));
                runtime.call(self.live.support.unmarshal.get(), &[text]).ok()?
            }
            (Type::String | Type::Bytes, Kind::Text) => runtime.string(&heap.bytes(value)),
            (Type::Float, Kind::Float) => runtime.float(heap.as_float(value)),
            // SAFETY: the new value is rooted at once.
            (Type::Boxed { width }, Kind::Boxed) => unsafe {
                runtime.root(match width {
                    Width::Int32 => sys::caml_copy_int32(heap.bits(value) as i32),
                    Width::Int64 => sys::caml_copy_int64(heap.bits(value)),
                    Width::Nativeint => sys::caml_copy_nativeint(heap.bits(value) as isize),
                })
            },
            (Type::Array { element, .. }, Kind::Array) => {
                let plain = (!types.is_float(*element)).then_some(0);
                self.block(ty, 0, plain, value, &|_| Some(*element))?
            }
            (Type::Data(data), Kind::Block(index)) => {
                let constructor = data.constructors.get(usize::from(index))?;
                if constructor.fields.len() != heap.fields(value).len() {
                    return None;
                }
                let plain = is_plain(data).then_some(constructor.tag as u8);
                self.block(ty, index.into(), plain, value, &|i| Some(constructor.fields.get(i)?.ty))?
            }
            _ => return None,
        };
        if label != 0 {
            self.shared.insert(value, handle);
        }
        Some(handle)
    }

    /// A `plain` block, which has that tag, exists before its fields, so they can refer back to it.
    fn block(
        &mut self,
        ty: TypeId,
        constructor: usize,
        plain: Option<u8>,
        value: Value,
        field_type: &dyn Fn(usize) -> Option<TypeId>,
    ) -> Option<Handle> {
        let live = self.live;
        let fields = self.heap.fields(value);
        let Some(tag) = plain else {
            let parts = fields.iter().enumerate().map(|(i, &field)| self.put(field_type(i)?, field));
            return assemble(live, ty, constructor, &parts.collect::<Option<Vec<_>>>()?);
        };
        let block = live.runtime.block(fields.len(), tag);
        let label = self.heap.label(value);
        self.open.extend((label != 0).then_some((label, block)));
        for (index, &field) in fields.iter().enumerate() {
            live.runtime.set(block, index, self.put(field_type(index)?, field)?);
        }
        self.open.pop_if(|_| label != 0);
        Some(block)
    }
}

/// Whether a constructor's fields are exactly those of its block.
pub fn is_plain(data: &Data) -> bool {
    !data.unboxed && !data.floats && !matches!(data.form, Form::Polymorphic | Form::Lazy)
}

fn constant(data: &Data, constructor: usize) -> Option<Handle> {
    let found = data.constructors.get(constructor)?;
    found.fields.is_empty().then(|| immediate(found.tag))
}

/// A value of a data type or an array, from its fields.
pub fn assemble(live: &Live<'_>, ty: TypeId, constructor: usize, parts: &[Handle]) -> Option<Handle> {
    let runtime = &live.runtime;
    let block = |tag: u8, parts: &[Handle]| {
        let block = runtime.block(parts.len(), tag);
        parts.iter().enumerate().for_each(|(index, &part)| runtime.set(block, index, part));
        block
    };
    let data = match &live.types[ty] {
        Type::Data(data) => data,
        Type::Array { element, .. } if live.types.is_float(*element) => {
            return runtime.flat_floats(parts);
        }
        Type::Array { .. } => return Some(block(0, parts)),
        _ => return None,
    };
    let found = data.constructors.get(constructor).filter(|found| found.fields.len() == parts.len())?;
    match (data.form, parts) {
        (_, []) => constant(data, constructor),
        (_, [only]) if data.unboxed => Some(*only),
        _ if data.floats => runtime.flat_floats(parts),
        (Form::Lazy, _) => runtime.call(live.support.lazy.get(), parts).ok(),
        (Form::Polymorphic, [only]) => Some(block(0, &[immediate(found.tag), *only])),
        _ => Some(block(found.tag as u8, parts)),
    }
}
