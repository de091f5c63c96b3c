//! Writes a call that is repeated, made again from its callback, or followed by a write.

use super::writer::Writer;
use crate::emit::application::applied;
use crate::emit::code::{Code, Definition, atom, bind, call, integer, lambda, sequence};
use crate::explore::{Manner, Step, counted_up};
use crate::lang::{Param, Type};

/// The body of `again call`, which a callback runs. It makes the call a second time, and no third.
const AGAIN: &str = "if !is_first then (is_first := false; try ignore (call ()) with _ -> ())";

impl Writer<'_> {
    pub(super) fn in_manner(&mut self, step: &Step, params: &[Param], mut args: Vec<Code>) -> Code {
        let signature = self.signature();
        let operation = self.operation(step.op);
        match step.manner {
            Manner::Repeated { times, threaded, counts } => {
                let mut counter = "_";
                for (code, (arg, param)) in args.iter_mut().zip(std::iter::zip(&step.args, params)).filter(|_| counts) {
                    if let Some(start) = counted_up(signature, arg, param.ty) {
                        (*code, counter) =
                            (if start == 0 { atom("i") } else { integer(start).infix("+", atom("i")) }, "i");
                    }
                }
                let start = threaded.map(|index| std::mem::replace(&mut args[index], atom("v")));
                let once = applied(operation, params, args);
                if let Some(start) = start {
                    let indices = call("List.init", [atom(times.to_string()), atom("Fun.id")]);
                    return call("List.fold_left", [lambda(format!("v {counter}"), once), start, indices]);
                }
                let earlier = atom(format!("for i = 0 to {} do ignore (call i) done", times as i64 - 2));
                bind(format!("call {counter}"), once, sequence([earlier], call("call", [integer(times as i64 - 1)])))
            }
            Manner::Reentering => {
                let itself = Definition::recursive("call ()", applied(operation, params, args));
                let first = Code::Let(itself, Box::new(call("call", [atom("()")])));
                bind("is_first", call("ref", [atom("true")]), bind("again call", atom(AGAIN), first))
            }
            Manner::Scribbling { argument, item } => {
                let (store, ty) =
                    argument.map_or(("got", signature.result(step.op)), |index| ("given", params[index].ty));
                let write = match signature.types[ty] {
                    Type::Bytes => call("Bytes.set", [atom(store), atom("0"), atom(format!("'\\{item:03}'"))]),
                    _ => atom(format!("{store}.(0) <- {item}")),
                };
                let given = argument.map(|index| std::mem::replace(&mut args[index], atom(store)));
                let made = bind("got", applied(operation, params, args), sequence([write], atom("got")));
                given.into_iter().fold(made, |rest, given| bind(store, given, rest))
            }
            Manner::Whole | Manner::Partial { .. } | Manner::Later { .. } => applied(operation, params, args),
        }
    }
}
