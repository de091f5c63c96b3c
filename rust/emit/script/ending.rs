//! Writes the call that goes wrong, and what shows that it has.

use super::writer::{Writer, attempted};
use crate::emit::application::{applied, qualifier};
use crate::emit::code::{Code, atom, call, sequence};
use crate::emit::value::constructed;
use crate::emit::view::Viewer;
use crate::explore::{DRAINED_ITEMS, Fault, Input, SEQUENCE_ITEMS, Start, Step, Table};
use crate::lang::{Constructor, Form, Type, TypeId};
use crate::model::{Claim, View};

/// How much of a result a script forces, when that is what goes wrong.
const FORCED_DEPTH: usize = 3;
const FORCED_ITEMS: usize = 24;

impl Writer<'_> {
    /// The call, and then whatever its result puts off: the reading of a sequence, or a call of a function.
    pub(super) fn forced(&mut self, step: &Step, made: Code) -> Code {
        let signature = self.signature();
        let types = &signature.types;
        let mut probes = step.probes.iter();
        let is_deferred = |ty: &Type| {
            matches!(ty, Type::Seq { .. } | Type::Arrow { .. })
                || matches!(ty, Type::Data(data) if data.form == Form::Lazy)
        };
        match step.result(signature).filter(|&ty| types.any(ty, is_deferred)) {
            Some(ty) => self.force(made, ty, &mut probes, FORCED_DEPTH),
            None => self.discarded(step, made),
        }
    }

    fn force(&mut self, value: Code, ty: TypeId, probes: &mut std::slice::Iter<'_, Vec<Input>>, depth: usize) -> Code {
        let types = self.types();
        match &types[ty] {
            _ if depth == 0 => call("ignore", [value]),
            Type::Seq { .. } => call(
                "ignore",
                [self.first_items(value, if self.contrast.is_some() { SEQUENCE_ITEMS } else { FORCED_ITEMS })],
            ),
            Type::Arrow { result, .. }
                if Table::is_generator(types, ty)
                    && self.contrast.is_none()
                    && !self.signature().may_hold_subject(*result) =>
            {
                atom(format!(
                    "(let next = {} in let rec drain n = if n > 0 && Option.is_some (next ()) then drain (n - 1) in drain {DRAINED_ITEMS})",
                    value.operand()
                ))
            }
            Type::Arrow { params, result } => match probes.next().filter(|args| args.len() == params.len()) {
                Some(args) => {
                    let applied = applied(value, params, self.arguments(args, params));
                    self.force(applied, *result, probes, depth - 1)
                }
                None => call("ignore", [value]),
            },
            Type::Data(data) if data.form != Form::List && !data.is_enum() => {
                let mut arm = |(constructor, found): (usize, &Constructor)| {
                    let names: Vec<Code> = found.fields.iter().map(|_| atom(self.variable())).collect();
                    let forced: Vec<Code> = std::iter::zip(&names, &found.fields)
                        .map(|(name, field)| self.force(name.clone(), field.ty, probes, depth - 1))
                        .collect();
                    let pattern = constructed(
                        data,
                        &qualifier(data, &self.module),
                        constructor,
                        names.into_iter().map(Some).collect(),
                    );
                    (pattern.line(), sequence(forced, atom("()")))
                };
                value.cases(data.constructors.iter().enumerate().map(&mut arm).collect())
            }
            _ => call("ignore", [value]),
        }
    }

    pub(super) fn viewer(&self) -> Viewer<'_> {
        Viewer { signature: self.signature(), heap: self.heap, module: &self.module }
    }

    /// The last call, and the test of the claim about it.
    fn claimed(&mut self, step: &Step, made: Code) -> Code {
        let signature = self.signature();
        let never = atom("assert false");
        match self.claim {
            None | Some(Claim::Returns { .. } | Claim::Accepts { .. } | Claim::Agrees { .. }) => {
                self.forced(step, made)
            }
            Some(Claim::Declines) => {
                let (answer, none) = match signature.types.data(signature.result(step.op)) {
                    Some(data) if data.form == Form::Option => ("Some _", "None | (exception _)"),
                    Some(data) if data.name == "result" => ("Ok _", "Error _ | (exception _)"),
                    _ => ("_", "exception _"),
                };
                made.cases(vec![(answer.to_owned(), never), (none.to_owned(), atom("()"))])
            }
            Some(Claim::Shows { route, view, allowed, .. }) => {
                let mut check = |this: &mut Self, value| call("assert", [this.viewer().test(view, value, allowed)]);
                let Start::Register(register) = route.start else {
                    return self.follow(made, &route.hops, &mut check, &never);
                };
                let value = self.input(&Input::Register(register), signature.main, &mut []);
                // The view of a reader's argument is the call itself.
                let is_viewed = matches!(view, View::Items { reader: Some(reader), ty, .. } if reader.op == step.op && !signature.is_subject(*ty));
                sequence((!is_viewed).then(|| self.discarded(step, made)), check(self, value))
            }
        }
    }

    /// The call that goes wrong. A corrected module may decline it, which is no failure.
    pub(super) fn last(&mut self, step: &Step) -> Code {
        let made = self.call(step);
        let route = match &self.finding.fault {
            Fault::Property(_) => return call("assert", [made]),
            Fault::Hazard(_) => return self.forced(step, made),
            Fault::Objection => {
                return match self.contrast {
                    Some(contrast) => self.contrasted(step, made, contrast),
                    None => self.claimed(step, made),
                };
            }
            Fault::Invariant { route, .. } => route,
        };
        match route.start {
            Start::Callback { .. } | Start::Meanwhile { .. } => self.forced(step, made),
            Start::Raised(exception) => {
                let pattern = &self.signature().exceptions[exception].pattern;
                let check = self.checked(atom("result"), &route.hops);
                let caught = (format!("exception {}.{pattern}", self.module), check);
                made.cases(vec![caught, ("_ | (exception _)".to_owned(), atom("()"))])
            }
            Start::Register(_) | Start::Argument(_) | Start::Exported(_) | Start::Passed { .. } => {
                let origin = self.origin(route.start).unwrap_or(atom("(exit 0)"));
                let check = self.checked(origin, &route.hops);
                sequence([attempted(self.forced(step, made))], check)
            }
            Start::Result => {
                let check = self.checked(atom("result"), &route.hops);
                made.cases(vec![("result".to_owned(), check), ("exception _".to_owned(), atom("()"))])
            }
        }
    }
}
