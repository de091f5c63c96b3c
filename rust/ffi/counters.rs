//! Reads the counters of `ocaml/support/repok_count.c`.

use crate::exec::{Event, MAX_EVENTS, MAX_TEXT_BYTES, Trace};

pub struct Counters {
    events: unsafe extern "C" fn(std::ffi::c_int, *mut Event) -> usize,
    texts: unsafe extern "C" fn(*mut u8) -> usize,
}

impl Counters {
    /// `library` must stay loaded.
    pub fn of(library: &'static libloading::Library) -> Result<Self, libloading::Error> {
        // SAFETY: these are the types of the two C functions.
        unsafe { Ok(Self { events: *library.get(b"repok_take_events")?, texts: *library.get(b"repok_take_texts")? }) }
    }

    pub fn take(&self, trace: &mut Trace) {
        for (are_comparisons, events) in [(0, &mut trace.points), (1, &mut trace.comparisons)] {
            events.clear();
            events.reserve(MAX_EVENTS);
            // SAFETY: the function writes as many events as it says, and no more than there is now room for.
            unsafe {
                let count = (self.events)(are_comparisons, events.as_mut_ptr());
                events.set_len(count.min(MAX_EVENTS));
            }
        }
        trace.texts.clear();
        trace.texts.reserve(MAX_TEXT_BYTES);
        // SAFETY: the same goes for these bytes.
        unsafe {
            let count = (self.texts)(trace.texts.as_mut_ptr());
            trace.texts.set_len(count.min(MAX_TEXT_BYTES));
        }
    }
}
