//! Takes snapshots of OCaml values, checking each block against its type.

use ocaml::sys::{self, Value as Raw};

use super::live::{Live, Notes, Reading};
use super::runtime::{FLAT_FLOATS, Named, bytes, fields, tag};
use crate::exec::Handle;
use crate::lang::{Data, Form, Heap, Kind, Order, Storage, Type, TypeId, Value, Width};

/// The most blocks in a snapshot. This also bounds the depth of every recursion over one.
const MAX_BLOCKS: usize = 5000;

/// An array costs a block for this many of its elements.
const ELEMENTS_PER_BLOCK: usize = 16;
/// A string costs a block for this many of its bytes.
const BYTES_PER_BLOCK: usize = 32;

/// Where a `Bigarray.Array1.t` has its length: after its operations, data, rank, flags and proxy.
const BIGARRAY_LENGTH: usize = 5;

/// Each closure that is remembered stays alive, so there is an end to them.
const MAX_KNOWN_CLOSURES: usize = 4096;

/// Programs in Hanoi's language count in unary, so a larger natural is too large a value.
const MAX_NATURAL: i64 = 2000;

/// Raw values are safe to hold here because nothing moves: either no OCaml code runs, or the
/// minor heap has been emptied first and compaction is off.
pub struct Reader<'a> {
    live: &'a Live<'a>,
    heap: &'a mut Heap,
    room: usize,
    is_pinned: bool,
    /// Whether the reading stopped because it had to run code, and was not pinned.
    needs_pin: bool,
    notes: Notes,
}

/// The index of the constructor that `raw` has, for a type that is not unboxed or lazy.
///
/// # Safety
/// `raw` must be a current OCaml value.
pub unsafe fn constructor(data: &Data, raw: Raw) -> Option<usize> {
    // SAFETY: fields are read only from a block.
    let (is_constant, found) = unsafe {
        match tag(raw) {
            None => (true, raw as i64 >> 1),
            Some(_) if data.form == Form::Polymorphic => (false, *fields(raw).first()? as i64 >> 1),
            Some(FLAT_FLOATS) if data.floats => (false, 0),
            Some(tag) => (false, tag.into()),
        }
    };
    data.constructors.iter().position(|c| c.fields.is_empty() == is_constant && c.tag == found)
}

impl<'a> Reader<'a> {
    pub fn snapshot(
        live: &'a Live<'a>,
        heap: &'a mut Heap,
        ty: TypeId,
        handle: Handle,
        reading: Reading,
    ) -> Option<Value> {
        let mark = live.runtime.mark();
        let is_pinned = reading == Reading::RunsCode;
        let mut reader = Self { live, heap, room: MAX_BLOCKS, is_pinned, needs_pin: false, notes: live.notes.take() };
        if is_pinned {
            reader.pin();
        } else {
            live.recent.refresh(&live.runtime);
        }
        // SAFETY: the value comes straight from its root.
        let value = unsafe { reader.read(ty, live.runtime.get(handle)) };
        live.runtime.release(mark);
        let mut notes = reader.notes;
        notes.labels.clear();
        notes.labelled.clear();
        notes.parts.clear();
        live.notes.set(notes);
        if reader.needs_pin { Self::snapshot(live, reader.heap, ty, handle, Reading::RunsCode) } else { value }
    }

    fn pin(&self) {
        let _ = self.live.runtime.call(self.live.support.minor.get(), &[Handle(sys::UNIT)]);
    }

    /// Code may move what is being read, so it runs only once that is pinned.
    ///
    /// # Safety
    /// `raw` must be a current OCaml value.
    unsafe fn call(&mut self, function: Named, raw: Raw) -> Option<Handle> {
        self.needs_pin = !self.is_pinned;
        if !self.is_pinned {
            return None;
        }
        // SAFETY: as the caller promises.
        let argument = unsafe { self.live.runtime.root(raw) };
        self.live.runtime.call(function.get(), &[argument]).ok()
    }

    fn spend(&mut self, blocks: usize) -> Option<()> {
        self.room = self.room.checked_sub(blocks)?;
        Some(())
    }

    /// # Safety
    /// `raw` must be a current OCaml value.
    unsafe fn read(&mut self, ty: TypeId, raw: Raw) -> Option<Value> {
        let types = self.live.types;
        let number = raw as i64 >> 1;
        // SAFETY: each arm has checked the tag before it reads a field, and fields are current.
        unsafe {
            match (&types[types.concrete(ty)], tag(raw)) {
                (Type::Int { natural }, None) => (!natural || number <= MAX_NATURAL).then_some(Value::int(number)),
                (Type::Data(data), Some(_)) if !self.is_pinned && self.live.reading(ty) == Reading::Lasting => {
                    self.lasting(ty, data, raw)
                }
                (Type::Data(data), _) => self.data(data, raw),
                (Type::Var { .. } | Type::Char | Type::Opaque { .. }, None) => Some(Value::int(number)),
                (Type::Float, Some(sys::DOUBLE)) => Some(self.heap.wide(Kind::Float, fields(raw)[0] as i64)),
                (Type::Boxed { width }, Some(sys::CUSTOM)) => {
                    let bits = *fields(raw).get(1)? as i64;
                    Some(self.heap.wide(Kind::Boxed, if *width == Width::Int32 { (bits as i32).into() } else { bits }))
                }
                (Type::String, Some(_)) => self.text(Kind::Text, 0, bytes(raw)?),
                (Type::Bytes, Some(_)) => {
                    self.labelled(raw, true, |this, label| this.text(Kind::Text, label, bytes(raw)?))
                }
                (Type::Array { element, .. }, Some(0 | FLAT_FLOATS)) => {
                    self.spend(fields(raw).len() / ELEMENTS_PER_BLOCK)?;
                    let mutable = !fields(raw).is_empty();
                    self.labelled(raw, mutable, |this, label| this.block(Kind::Array, label, raw, 0, |_| *element))
                }
                (Type::Opaque { storage: Some(Storage::Block), .. }, Some(..sys::LAZY)) => {
                    self.storage(fields(raw).len() as i64, raw)
                }
                (Type::Opaque { storage: Some(Storage::Bigarray), .. }, Some(sys::CUSTOM)) => {
                    self.storage(*fields(raw).get(BIGARRAY_LENGTH)? as i64, raw)
                }
                (Type::Arrow { .. } | Type::Seq { .. }, Some(_)) => self.closure(raw),
                (Type::Exn | Type::Opaque { .. }, Some(_)) => self.foreign(raw),
                _ => None,
            }
        }
    }

    fn text(&mut self, kind: Kind, label: u32, bytes: &[u8]) -> Option<Value> {
        self.spend(bytes.len() / BYTES_PER_BLOCK)?;
        Some(self.heap.text(kind, label, bytes))
    }

    /// # Safety
    /// `raw` must be a current OCaml value.
    unsafe fn foreign(&mut self, raw: Raw) -> Option<Value> {
        // SAFETY: as the caller promises.
        let marshalled = unsafe { self.call(self.live.support.marshal, raw) }?;
        self.text(Kind::Foreign, 0, &self.live.runtime.text(marshalled)?)
    }

    /// # Safety
    /// `raw` must be a current OCaml value.
    unsafe fn storage(&mut self, length: i64, raw: Raw) -> Option<Value> {
        // SAFETY: as the caller promises.
        let contents = unsafe { self.foreign(raw) }?;
        Some(self.heap.intern(Kind::Storage, 0, &[Value::int(length), contents]))
    }

    /// # Safety
    /// `raw` must be a current OCaml value.
    unsafe fn closure(&mut self, raw: Raw) -> Option<Value> {
        let live = self.live;
        if let Some(index) = live.orders.iter().position(|&order| live.runtime.get(order) == raw) {
            return Some(self.heap.intern(Kind::Order(Order::ALL[index]), 0, &[]));
        }
        if let Some(&known) = live.closures.borrow().get(&raw) {
            return Some(known);
        }
        self.needs_pin = !self.is_pinned;
        if !self.is_pinned {
            return None;
        }
        // SAFETY: as the caller promises, and the closure is pinned.
        unsafe {
            // What a closure holds is no part of any clause, so one that is too large can be left out.
            let value = self.foreign(raw).or_else(|| self.text(Kind::Foreign, 0, &[]))?;
            if live.closures.borrow().len() < MAX_KNOWN_CLOSURES {
                self.call(live.support.retain, raw)?;
                live.closures.borrow_mut().insert(raw, value);
            }
            Some(value)
        }
    }

    /// A float that a block stores flat, inside the unboxed constructors of its type.
    fn flat_float(&mut self, ty: TypeId, bits: i64) -> Value {
        let types = self.live.types;
        match types.fields(types.concrete(ty), 0).first().filter(|_| types.is_float(ty)) {
            Some(inner) => {
                let inner = self.flat_float(inner.ty, bits);
                self.heap.construct(0, &[inner])
            }
            None => self.heap.wide(Kind::Float, bits),
        }
    }

    /// # Safety
    /// `raw` must be a current OCaml value.
    unsafe fn data(&mut self, data: &Data, raw: Raw) -> Option<Value> {
        // SAFETY: a forced value is pinned before it is read. Otherwise `constructor` has checked
        // that `raw` is a block whenever the constructor has fields.
        unsafe {
            if data.unboxed || data.form == Form::Lazy {
                let inner = match data.unboxed {
                    true => raw,
                    false => {
                        let forced = self.call(self.live.support.force, raw)?;
                        self.pin();
                        self.live.runtime.get(forced)
                    }
                };
                self.spend(1)?;
                let value = self.read(data.constructors.first()?.fields.first()?.ty, inner)?;
                return Some(self.heap.construct(0, &[value]));
            }
            let index = constructor(data, raw)?;
            let found = &data.constructors[index];
            if found.fields.is_empty() {
                return Some(Value::int(index as i64));
            }
            let skip = usize::from(data.form == Form::Polymorphic);
            if fields(raw).len() != found.fields.len() + skip {
                return None;
            }
            self.labelled(raw, found.is_mutable(), |this, label| {
                this.block(Kind::Block(index as u16), label, raw, skip, |i| found.fields[i].ty)
            })
        }
    }

    /// # Safety
    /// `raw` must be a current OCaml value.
    #[inline]
    unsafe fn lasting(&mut self, ty: TypeId, data: &Data, raw: Raw) -> Option<Value> {
        let recent = &self.live.recent;
        let room = self.room;
        if let Some((value, blocks)) = recent.get(raw, ty) {
            return self.spend(blocks).map(|()| value);
        }
        // SAFETY: as the caller promises.
        let value = unsafe { self.data(data, raw) }?;
        recent.set(raw, ty, value, room - self.room);
        Some(value)
    }

    #[inline]
    fn labelled(
        &mut self,
        raw: Raw,
        mutable: bool,
        read: impl FnOnce(&mut Self, u32) -> Option<Value>,
    ) -> Option<Value> {
        if !mutable {
            return read(self, 0);
        }
        let new = self.notes.labelled.len() as u32 + 1;
        let label = *self.notes.labels.entry(raw).or_insert(new);
        if let Some(known) = self.notes.labelled.get(label as usize - 1) {
            return Some(known.unwrap_or_else(|| self.heap.intern(Kind::Back, label, &[])));
        }
        self.notes.labelled.push(None);
        let value = read(self, label);
        self.notes.labelled[label as usize - 1] = value;
        value
    }

    /// # Safety
    /// `raw` must be a current block.
    unsafe fn block(
        &mut self,
        kind: Kind,
        label: u32,
        raw: Raw,
        skip: usize,
        field_type: impl Fn(usize) -> TypeId,
    ) -> Option<Value> {
        self.spend(1)?;
        let start = self.notes.parts.len();
        let types = self.live.types;
        // SAFETY: the block does not move, and each field is read just before it is used.
        unsafe {
            let is_flat = tag(raw) == Some(FLAT_FLOATS);
            let mut previous = None;
            for index in skip..fields(raw).len() {
                let field = fields(raw)[index];
                let ty = field_type(index - skip);
                let part = match previous {
                    _ if is_flat => self.flat_float(ty, field as i64),
                    // The spare slots of an array are all alike.
                    Some((same, part)) if same == field => part,
                    _ if sys::is_long(field)
                        && matches!(types[ty], Type::Var { .. } | Type::Int { natural: false }) =>
                    {
                        Value::int(field as i64 >> 1)
                    }
                    _ => self.read(ty, field)?,
                };
                previous = (kind == Kind::Array && sys::is_long(field) && !part.is_node()).then_some((field, part));
                self.notes.parts.push(part);
            }
        }
        let value = self.heap.intern(kind, label, &self.notes.parts[start..]);
        self.notes.parts.truncate(start);
        Some(value)
    }
}
