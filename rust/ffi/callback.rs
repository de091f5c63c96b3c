//! The way back from OCaml, when the module calls a function that repok supplied.
//!
//! The module may do so from any domain or thread, but repok's side is not thread-safe. So only the
//! thread that has the *turn* runs it. The main thread has the turn, except during its outermost call.

use std::cell::Cell;
use std::sync::atomic::{
    AtomicBool, AtomicPtr,
    Ordering::{Acquire, Relaxed, Release},
};

use ocaml::sys::Value as Raw;

use super::runtime::{Runtime, immediate};
use crate::exec::{Client, Handle};

/// The constructor of `Repok_support.reply` that makes the callback raise.
const RAISE: Handle = immediate(0);
/// The one that says that another thread has the turn.
const BUSY: Handle = immediate(1);

/// The innermost call in progress: its runtime, and who answers its callbacks.
struct Frame<'a> {
    runtime: &'a Runtime,
    client: &'a mut dyn Client,
}

static FRAME: AtomicPtr<()> = AtomicPtr::new(std::ptr::null_mut());
static IS_CALLING: AtomicBool = AtomicBool::new(false);
static TURN_IS_FREE: AtomicBool = AtomicBool::new(false);

thread_local! {
    /// How many callbacks this thread is inside. It has the turn if there are any.
    static ANSWERING: Cell<usize> = const { Cell::new(0) };
}

/// Only the thread that has the turn does this, and handing the turn over orders it.
fn swap_frame(frame: *mut ()) -> *mut () {
    let outer = FRAME.load(Relaxed);
    FRAME.store(frame, Relaxed);
    outer
}

/// Applies `function`, with `client` to answer the callbacks that it makes.
pub fn call(runtime: &Runtime, function: Raw, args: &[Handle], client: &mut dyn Client) -> Result<Handle, Handle> {
    let mut frame = Frame { runtime, client };
    let is_outermost = ANSWERING.get() == 0;
    let outer = swap_frame((&raw mut frame).cast());
    IS_CALLING.store(true, Relaxed);
    let take_turn = || {
        while is_outermost && !TURN_IS_FREE.swap(false, Acquire) {
            std::thread::yield_now();
        }
        IS_CALLING.store(!is_outermost, Relaxed);
    };
    let result = runtime.call_between(function, args, || TURN_IS_FREE.store(is_outermost, Release), take_turn);
    FRAME.store(outer, Relaxed);
    result
}

/// Called by OCaml, through the stub.
pub extern "C" fn answer(id: Raw, args: Raw) -> Raw {
    let depth = ANSWERING.get();
    if depth == 0 && !TURN_IS_FREE.swap(false, Acquire) {
        // Outside any call, as in a finaliser, the main thread would wait for itself.
        return if IS_CALLING.load(Relaxed) { BUSY.0 } else { RAISE.0 };
    }
    ANSWERING.set(depth + 1);
    // The frame is taken, so that code which runs before the client calls again cannot alias it.
    let taken = swap_frame(std::ptr::null_mut());
    // SAFETY: a frame is set only while `call` is on the stack and is not using it, and this thread has the turn.
    let reply = unsafe { taken.cast::<Frame<'_>>().as_mut() }.map_or(RAISE.0, |Frame { runtime, client }| {
        let mark = runtime.mark();
        // SAFETY: OCaml has just passed this value.
        let args = unsafe { runtime.arguments(args) };
        let reply = client.answer(id as u64 >> 1, &args).map_or(RAISE.0, |result| runtime.some(result));
        runtime.release(mark);
        reply
    });
    FRAME.store(taken, Relaxed);
    ANSWERING.set(depth);
    TURN_IS_FREE.store(depth == 0, Release);
    reply
}
