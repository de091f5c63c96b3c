//! A loaded OCaml runtime, and a stack of rooted values.
//!
//! A raw value is good only until the next allocation or call. A [`Handle`] is an immediate value,
//! or twice the index of a slot in one rooted array, and survives collections.

use std::cell::Cell;
use std::ffi::{CStr, c_char};
use std::path::Path;
use std::sync::atomic::AtomicIsize;

use ocaml::sys::{self, Value as Raw};

use super::counters::Counters;
use super::limits::Excess;
use super::status::Status;
use super::symbols;
use crate::exec::{Handle, Handles};

/// The tag of an array or a record that stores its floats flat.
pub const FLAT_FLOATS: u8 = sys::DOUBLE_ARRAY;
/// How many slots there are at first. They double whenever they are full.
const FIRST_SLOTS: usize = 1024;

/// A value that `Repok_support` publishes.
#[derive(Clone, Copy)]
pub struct Named(*const Raw);

impl Named {
    pub fn get(self) -> Raw {
        // SAFETY: `caml_named_value` returned this root, which lives as long as the runtime.
        unsafe { *self.0 }
    }
}

pub struct Runtime {
    /// A registered root that holds the array of slots.
    slots: *mut Raw,
    top: Cell<usize>,
    /// The words that OCaml may allocate before it is interrupted. It is negative once it has been.
    pub fuel: &'static AtomicIsize,
    pub counters: Counters,
}

/// The fields of a block.
///
/// # Safety
/// `block` must point to a block, and the slice must not be used after an allocation or a call.
pub unsafe fn fields<'a>(block: Raw) -> &'a [Raw] {
    // SAFETY: a block's header, which precedes it, gives its number of fields.
    unsafe { std::slice::from_raw_parts(block as *const Raw, sys::wosize_val(block)) }
}

/// The tag of a block, or `None` for an immediate value.
///
/// # Safety
/// `value` must be a current OCaml value.
pub unsafe fn tag(value: Raw) -> Option<u8> {
    // SAFETY: a value that is not immediate points just past a header.
    sys::is_block(value).then(|| unsafe { sys::tag_val(value) })
}

/// The contents of a string, or `None` for anything else.
///
/// # Safety
/// As for [`fields`].
pub unsafe fn bytes<'a>(value: Raw) -> Option<&'a [u8]> {
    // SAFETY: the tag is checked first, and the runtime gives the length.
    unsafe {
        (tag(value) == Some(sys::STRING))
            .then(|| std::slice::from_raw_parts(value as *const u8, sys::caml_string_length(value)))
    }
}

pub const fn immediate(number: i64) -> Handle {
    Handle((number as isize) << 1 | 1)
}

impl Runtime {
    /// Opens the shared object and runs its modules' initialisers. `status` must last for as long as OCaml runs.
    pub fn start(object: &Path, answerer: extern "C" fn(Raw, Raw) -> Raw, status: &Status) -> Result<Self, String> {
        type Startup = unsafe extern "C" fn(*const *const c_char) -> Raw;
        type Format = unsafe extern "C" fn(Raw) -> *const c_char;
        let describe = |error: libloading::Error| match std::error::Error::source(&error) {
            Some(cause) => format!("cannot be opened ({cause})"),
            None => format!("cannot be opened ({error})"),
        };
        // SAFETY: this runs foreign code, which is why it happens only in a confined child. The
        // library is leaked, so its symbols stay valid; their types are those of its C source.
        unsafe {
            let library = &*Box::leak(Box::new(libloading::Library::new(object).map_err(describe)?));
            symbols::bind(library)?;
            let slot = library.get::<*mut extern "C" fn(Raw, Raw) -> Raw>(b"repok_answerer");
            slot.map_err(describe)?.write(answerer);
            library.get::<*mut *mut u64>(b"repok_calls").map_err(describe)?.write(status.calls.as_ptr());
            library.get::<*mut *mut u64>(b"repok_allowance").map_err(describe)?.write(status.allowance.as_ptr());
            library.get::<*mut *mut u8>(b"repok_lazies").map_err(describe)?.write(status.lazies.as_ptr());
            let arguments = Box::leak(Box::new([c"repok".as_ptr(), std::ptr::null()]));
            let startup = library.get::<Startup>(b"caml_startup_exn").map_err(describe)?;
            let result = startup(arguments.as_ptr());
            if sys::is_exception_result(result) {
                let format = library.get::<Format>(b"caml_format_exception").map_err(describe)?;
                let text = CStr::from_ptr(format(sys::extract_exception(result)));
                return Err(match &*text.to_string_lossy() {
                    "Out_of_memory" => Excess::Memory.at_loading(),
                    "Stack_overflow" => Excess::Stack.at_loading(),
                    exception => format!("raises {exception}"),
                });
            }
            let slots = Box::into_raw(Box::new(sys::caml_alloc(FIRST_SLOTS, 0)));
            sys::caml_register_generational_global_root(slots);
            let fuel = &**library.get::<*const AtomicIsize>(b"repok_fuel").map_err(describe)?;
            Ok(Self { slots, top: Cell::new(0), fuel, counters: Counters::of(library).map_err(describe)? })
        }
    }

    pub fn named(&self, name: &CStr) -> Option<Named> {
        // SAFETY: the runtime is running, and `name` is a C string.
        let root = unsafe { sys::caml_named_value(name.as_ptr()) };
        (!root.is_null()).then_some(Named(root))
    }

    pub fn mark(&self) -> usize {
        self.top.get()
    }

    pub fn release(&self, mark: usize) {
        self.top.set(mark.min(self.top.get()));
    }

    pub fn get(&self, handle: Handle) -> Raw {
        if sys::is_long(handle.0) {
            return handle.0;
        }
        // SAFETY: the root always holds the array of slots.
        let slots = unsafe { fields(*self.slots) };
        slots.get(handle.0 as usize >> 1).copied().unwrap_or(sys::UNIT)
    }

    /// Roots `value`. This may allocate, after which any other raw value is stale.
    ///
    /// # Safety
    /// `value` must be a current OCaml value.
    pub unsafe fn root(&self, value: Raw) -> Handle {
        if sys::is_long(value) {
            return Handle(value);
        }
        let index = self.top.replace(self.top.get() + 1);
        // SAFETY: there is always a free slot, since the array grows as soon as it is full. The
        // old array is read through its root only after the new one has been allocated.
        unsafe {
            sys::caml_modify(sys::field(*self.slots, index), value);
            if index + 1 == fields(*self.slots).len() {
                let larger = sys::caml_alloc(2 * (index + 1), 0);
                for (position, &held) in fields(*self.slots).iter().enumerate() {
                    sys::caml_modify(sys::field(larger, position), held);
                }
                sys::caml_modify_generational_global_root(self.slots, larger);
            }
        }
        Handle((index << 1) as isize)
    }

    /// Releases everything since `mark` but `handle`.
    pub fn keep_only(&self, mark: usize, handle: Handle) -> Handle {
        let value = self.get(handle);
        self.release(mark);
        // SAFETY: nothing was allocated since the value was read from its slot.
        unsafe { self.root(value) }
    }

    /// A block whose fields are all `()`. `tag` must be one that the collector scans.
    pub fn block(&self, size: usize, tag: u8) -> Handle {
        // SAFETY: `caml_alloc` initialises the fields, and its result is rooted at once.
        unsafe { self.root(sys::caml_alloc(size, tag)) }
    }

    pub fn set(&self, block: Handle, index: usize, value: Handle) {
        let (block, value) = (self.get(block), self.get(value));
        // SAFETY: both values are current, and the field is checked to be a scanned one.
        unsafe {
            if tag(block).is_some_and(|tag| tag < sys::NO_SCAN) && index < fields(block).len() {
                sys::caml_modify(sys::field(block, index), value);
            }
        }
    }

    /// A block of tag 0 that holds just this. It is not rooted.
    pub fn some(&self, contents: Handle) -> Raw {
        // SAFETY: a small block is young, so its field may be set directly. The contents are read after the allocation.
        unsafe {
            let block = sys::caml_alloc(1, 0);
            *sys::field(block, 0) = self.get(contents);
            block
        }
    }

    /// Where the first field of a block points, for comparing with where it did.
    pub fn address_in(&self, holder: Handle) -> Option<Raw> {
        let holder = self.get(holder);
        // SAFETY: the value is current, and is checked to be a block.
        unsafe { tag(holder).and_then(|_| fields(holder).first().copied()) }
    }

    /// Puts a new block of the minor heap in the first field of `holder`, and says where that is.
    pub fn put_young(&self, holder: Handle) -> Raw {
        // SAFETY: the holder is read from its root after the one allocation, and is checked to have a scanned field.
        unsafe {
            let young = sys::caml_alloc(1, 0);
            let holder = self.get(holder);
            if tag(holder) == Some(0) && !fields(holder).is_empty() {
                sys::caml_modify(sys::field(holder, 0), young);
            }
            young
        }
    }

    /// The `index`th field of a block, boxed if the block stores floats flat.
    pub fn field(&self, block: Handle, index: usize) -> Option<Handle> {
        let block = self.get(block);
        // SAFETY: the block is current, and the field is read before anything is allocated.
        unsafe {
            let tag = tag(block)?;
            let field = *fields(block).get(index)?;
            match tag {
                FLAT_FLOATS => Some(self.float(f64::from_bits(field as u64))),
                _ => (tag < sys::NO_SCAN).then(|| self.root(field)),
            }
        }
    }

    pub fn float(&self, number: f64) -> Handle {
        // SAFETY: the new value is rooted at once.
        unsafe { self.root(sys::caml_copy_double(number)) }
    }

    pub fn string(&self, bytes: &[u8]) -> Handle {
        // SAFETY: the bytes are outside OCaml's heap, and the new value is rooted at once.
        unsafe { self.root(sys::caml_alloc_initialized_string(bytes.len(), bytes.as_ptr().cast())) }
    }

    /// A flat array or record of the boxed floats in `parts`.
    pub fn flat_floats(&self, parts: &[Handle]) -> Option<Handle> {
        // SAFETY: each part is read from its root after the one allocation, and is checked to be a
        // float. The collector never looks inside the new block.
        unsafe {
            let block = sys::caml_alloc(parts.len(), if parts.is_empty() { 0 } else { FLAT_FLOATS });
            for (index, &part) in parts.iter().enumerate() {
                let part = self.get(part);
                if tag(part) != Some(sys::DOUBLE) {
                    return None;
                }
                *sys::field(block, index) = fields(part)[0];
            }
            Some(self.root(block))
        }
    }

    /// The elements of a list, up to `limit` of them.
    pub fn list(&self, mut list: Handle, limit: usize) -> Vec<Handle> {
        let mut items = Vec::new();
        while items.len() < limit
            && let Some((item, rest)) = self.field(list, 0).zip(self.field(list, 1))
        {
            items.push(item);
            list = rest;
        }
        items
    }

    /// The elements of a list that OCaml has just passed.
    ///
    /// # Safety
    /// `list` must be a current OCaml list.
    pub unsafe fn arguments(&self, mut list: Raw) -> Handles {
        let mut items = Handles::new();
        // SAFETY: a cell has two fields. Rooting allocates only when it fills the last slot.
        unsafe {
            while sys::is_block(list) && self.top.get() + 1 < fields(*self.slots).len() {
                items.push(self.root(fields(list)[0]));
                list = fields(list)[1];
            }
            if sys::is_block(list) {
                items.extend(self.list(self.root(list), usize::MAX));
            }
        }
        items
    }

    /// Applies `function`, which must be a closure that takes these arguments. The error is the
    /// exception that it raised.
    pub fn call(&self, function: Raw, args: &[Handle]) -> Result<Handle, Handle> {
        self.call_between(function, args, || (), || ())
    }

    /// [`Self::call`], with no use of the slots from `before` until `after`. Neither may run OCaml.
    pub fn call_between(
        &self,
        function: Raw,
        args: &[Handle],
        before: impl FnOnce(),
        after: impl FnOnce(),
    ) -> Result<Handle, Handle> {
        let mut few = [sys::UNIT; 8];
        let mut many = Vec::new();
        let raw = few.get_mut(..args.len()).unwrap_or_else(|| {
            many.resize(args.len(), sys::UNIT);
            &mut many
        });
        std::iter::zip(&mut *raw, args).for_each(|(slot, &arg)| *slot = self.get(arg));
        // SAFETY: the arguments are current, and the runtime roots them during the call. An
        // exception is decoded before the collector can see it.
        unsafe {
            before();
            let result = sys::caml_callbackN_exn(function, raw.len(), raw.as_mut_ptr());
            after();
            match sys::is_exception_result(result) {
                true => Err(self.root(sys::extract_exception(result))),
                false => Ok(self.root(result)),
            }
        }
    }

    pub fn text(&self, handle: Handle) -> Option<Vec<u8>> {
        // SAFETY: the value is current, and is copied at once.
        unsafe { bytes(self.get(handle)).map(<[u8]>::to_vec) }
    }
}
