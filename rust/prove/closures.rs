//! Makes closures, and gives a polymorphic one the type at which it is used. A contract is guessed for each such type.

use std::rc::Rc;

use super::formats;
use super::machine::{Machine, Outcome};
use super::program::Group;
use super::types::Ty;
use super::value::{Body, Closure, Code, Frame, Value};
use crate::code::Expr;

/// The closure of this code, with the type of `expr`.
pub fn make<'p>(machine: &mut Machine<'p>, code: Code<'p>, frame: &Frame<'p>, expr: &Expr) -> Value<'p> {
    let ty = machine.types.of(expr);
    machine.node(Body::Closure(Closure { code, frame: frame.clone(), ty, given: Vec::new() }))
}

/// The frame with the functions of a local `let rec` in it.
pub fn with_group<'p>(machine: &mut Machine<'p>, frame: &Frame<'p>, group: &'p Group) -> Outcome<Frame<'p>> {
    let mut functions = Vec::new();
    for (pattern, bound) in group {
        let (Some(variable), Expr::Function(_)) = (pattern.variable(), bound.bare()) else {
            return machine.gap("a recursive value");
        };
        functions.push((variable, make(machine, Code::Recursive(bound, Some(group)), frame, bound)));
    }
    Ok(frame.with(functions))
}

/// A polymorphic function, at the type at which it is used. Any other value is left alone.
pub fn instantiated<'p>(
    machine: &mut Machine<'p>,
    value: Value<'p>,
    instance: impl FnOnce(&mut Machine<'p>) -> Ty,
) -> Value<'p> {
    let Some(closure) = value.closure().filter(|closure| machine.types.is_open(closure.ty)) else { return value };
    let Some((_, rest)) = machine.types.split(closure.ty, closure.given.len()) else { return value };
    let instance = instance(machine);
    let mut types = closure.frame.types.clone();
    machine.types.learn(rest, instance, &mut types);
    if Rc::ptr_eq(&types, &closure.frame.types) {
        return value;
    }
    let mut closure = closure.clone();
    closure.frame.types = types;
    machine.node(Body::Closure(closure))
}

/// How many arguments it takes before it runs, counting those that it has been given.
pub fn arity<'p>(machine: &Machine<'p>, closure: &Closure<'p>) -> usize {
    match closure.code {
        Code::Plain(expr) | Code::Recursive(expr, _) | Code::Loop(expr) => machine.program.arity(expr),
        Code::Primitive { global, .. } if global.primitive.is_some() => global.arity,
        // Its type does not say which arguments are the format's, and which are for the result of the continuation.
        Code::Primitive { global, .. } if formats::passes_text(global) => {
            let format = closure.given.get(1).and_then(|format| formats::plain(machine, format));
            2 + format.map_or(0, |format| format.conversions)
        }
        Code::Primitive { .. } => machine.types.arity(closure.ty),
    }
}
