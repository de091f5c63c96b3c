//! Says which functions an invariant may call: those that reach no state, and change nothing that they are given.

use rustc_hash::{FxHashMap, FxHashSet};

use super::form::{Code, Expr, Global, Variable};

/// The modules that reach the system or keep state, and the beginnings of the names that do in others.
const STATEFUL_MODULES: [&str; 11] =
    ["Sys", "Unix", "Random", "Obj", "Gc", "Mutex", "Atomic", "Weak", "Thread", "Domain", "Lazy"];
const STATEFUL_NAMES: [&str; 11] =
    ["print", "prerr", "eprint", "fprint", "output", "input", "read", "open", "exit", "temp_", "unsafe"];
/// Those that change a container. A function may still fill a buffer or a reference of its own.
const WRITERS: [&str; 9] = ["set", "blit", "fill", "replace", "clear", "reset", "push", "pop", "take"];

pub struct Purity<'c> {
    bodies: FxHashMap<Variable, &'c Expr>,
    /// Whether any bytes that a function writes must be its own, since a value of the type holds none.
    may_write_bytes: bool,
}

fn is_harmless(global: &Global) -> bool {
    let is_any = |beginnings: &[&str]| beginnings.iter().any(|beginning| global.name.starts_with(beginning));
    let is_table = ["Hashtbl.", "Queue.", "Stack."].contains(&global.module.as_str());
    !(global.module.split('.').any(|module| STATEFUL_MODULES.contains(&module))
        || is_any(&STATEFUL_NAMES)
        || is_any(&WRITERS)
        || is_table && is_any(&["add", "remove", "filter_map_inplace"]))
}

/// Whether a top-level call of this function may make a table, a buffer or a reference.
fn makes_state(maker: &Global) -> bool {
    ["ref", "create", "make"].contains(&maker.name.as_str()) || maker.module == "Bytes."
}

impl<'c> Purity<'c> {
    pub fn new(code: &'c Code, may_write_bytes: bool) -> Self {
        Self { bodies: code.bodies(), may_write_bytes }
    }

    pub fn is_pure(&self, global: &Global) -> bool {
        if global.variables.is_empty() { self.is_pure_unread(global) } else { self.are_pure(&global.variables) }
    }

    /// For a value whose body has not been read.
    fn is_pure_unread(&self, global: &Global) -> bool {
        is_harmless(global)
            || self.may_write_bytes && global.module == "Bytes." && WRITERS.contains(&global.name.as_str())
    }

    /// Whether these definitions are pure, with all that they use.
    pub fn are_pure(&self, variables: &[Variable]) -> bool {
        let mut pending = variables.to_vec();
        let mut seen = FxHashSet::default();
        let mut is_pure = true;
        while let Some(variable) = pending.pop().filter(|_| is_pure) {
            let Some(body) = self.bodies.get(&variable) else { return false };
            if seen.insert(variable) {
                is_pure &= !body.call().is_some_and(|(maker, _)| makes_state(maker));
                body.each(&mut |expr| match expr {
                    Expr::Global(other) if other.variables.is_empty() => is_pure &= self.is_pure_unread(other),
                    Expr::Global(other) => pending.extend(&other.variables),
                    Expr::Set(_) => is_pure = false,
                    _ => {}
                });
            }
        }
        is_pure
    }
}
