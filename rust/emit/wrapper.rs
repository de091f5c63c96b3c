//! Prints one operation under the contract of its type.
//!
//! A wrapper takes its arguments in the same stages as the function that it wraps, so that whatever that does between
//! two arguments is done as often, and as early.

use std::ops::Range;

use super::application::{labelled, qualifier};
use super::code::{Code, Definition, atom, bind, call, conditional, indented, lambda, quoted, sequence};
use super::identifiers::value_name;
use super::value::constructed;
use crate::contract::{Blame, Contracts, Derived, Exits, Party, Position};
use crate::explore::Hop;
use crate::lang::{Constructor, Description, Form, OpId, Param, Signature, Type, TypeId};

const IS_OFF: &str = "Repok.Monitor.switch.Repok.Monitor.off";

/// The variable that holds the runtime's monitor, which no value of the module may hide.
pub fn monitor_name(signature: &Signature) -> &'static str {
    let is_taken = signature.operations.iter().any(|operation| operation.name.rsplit('.').next() == Some("repok"));
    if is_taken { "repok_monitor" } else { "repok" }
}

/// A call of some function, whose arguments have these names.
#[derive(Clone, Copy)]
struct Call<'a> {
    params: &'a [Param],
    names: &'a [String],
    result: TypeId,
    blame: &'a Blame,
    precondition: Option<OpId>,
    /// Whether it runs code of a module that has locks.
    may_lock: bool,
}

impl Call<'_> {
    fn arguments(&self, stage: &Range<usize>) -> Vec<Code> {
        arguments(&self.params[stage.clone()], &self.names[stage.clone()])
    }

    fn pattern(&self, stage: &Range<usize>) -> String {
        self.arguments(stage).iter().map(Code::operand).collect::<Vec<_>>().join(" ")
    }
}

/// The definition of an operation that takes `arity` arguments at once, unless it has nothing to check. `name` is its
/// name in its own structure.
pub fn wrapper(
    description: &Description,
    contracts: &Contracts<'_>,
    exits: &Exits<'_>,
    op: OpId,
    name: &str,
    arity: usize,
) -> Option<String> {
    Wrapper {
        signature: &description.signature,
        contracts,
        exits,
        op,
        locks: description.locks,
        variables: 0,
        open: Vec::new(),
    }
    .definition(name, arity)
}

struct Wrapper<'a> {
    signature: &'a Signature,
    contracts: &'a Contracts<'a>,
    exits: &'a Exits<'a>,
    op: OpId,
    /// Whether the module uses locks.
    locks: bool,
    /// How many variables have been named so far.
    variables: usize,
    /// The recursive types whose contracts are being printed, and the functions that stand for them.
    open: Vec<(TypeId, String)>,
}

impl Wrapper<'_> {
    fn variable(&mut self) -> String {
        self.variables += 1;
        format!("x{}", self.variables)
    }

    fn definition(mut self, name: &str, arity: usize) -> Option<String> {
        let operation = &self.signature.operations[self.op];
        let name = value_name(name);
        let precondition = self.signature.precondition(self.op);
        let bare = atom(format!("Repok_bare.{}", value_name(&operation.name)));
        let params = self.signature.params(self.op);
        if !self.contracts.carries(operation.ty) && precondition.is_none() {
            return None;
        }
        let blame = &Blame::module();
        if params.is_empty() {
            // Binding a constant again would cost it its polymorphism.
            let name = if self.is_higher_order(operation.ty) { &name } else { "_" };
            return Some(Definition::single(name, self.guard(operation.ty, blame, bare)).render());
        }
        let names: &Vec<String> = &params.iter().map(|_| self.variable()).collect();
        let call =
            Call { params, names, result: self.signature.result(self.op), blame, precondition, may_lock: self.locks };
        let first = 0..arity.clamp(1, params.len());
        let head = format!("{name} {}", call.pattern(&first));
        let unchecked = bare.clone().apply(call.arguments(&first));
        let checked = self.stage(bare, call, first.clone());
        Some(match self.only_subject(call).filter(|_| first.end == params.len()) {
            Some(subject) => self.exempting(head, names, subject, unchecked, checked),
            None => Definition::single(head, conditional(atom(IS_OFF), unchecked, checked)).render(),
        })
    }

    /// A wrapper that lets calls on a large mutable `subject` pass. Those may take a nanosecond, so the checks go in a
    /// function of their own, and what is left needs no stack frame and can be inlined.
    fn exempting(&self, head: String, names: &[String], subject: &str, unchecked: Code, checked: Code) -> String {
        let renews = self.runtime("renews", [atom(subject)]);
        let slow = conditional(renews, unchecked.clone(), checked);
        let slow = Definition::single(format!("repok_checked {}", names.join(" ")), slow).render();
        let passed = sequence([self.runtime("count_exempt", [])], unchecked.clone());
        let otherwise = conditional(atom(IS_OFF), unchecked, call("repok_checked", names.iter().map(atom)));
        let fast = conditional(self.runtime("is_exempt", [atom(subject)]), passed, otherwise);
        format!("open struct\n{}end\n\n{}[@@inline]\n", indented(&slow), Definition::single(head, fast).render())
    }

    /// A function of the runtime, applied to the monitor and then to `args`.
    fn runtime(&self, function: &str, args: impl IntoIterator<Item = Code>) -> Code {
        call(format!("Repok.Monitor.{function}"), [atom(monitor_name(self.signature))]).apply(args)
    }

    /// The argument that is a mutable subject, if the call has nothing else to check.
    fn only_subject<'n>(&self, call: Call<'n>) -> Option<&'n String> {
        let mut carriers =
            std::iter::zip(call.params, call.names).filter(|(param, _)| self.contracts.carries(param.ty));
        let (param, name) = carriers.next().filter(|_| carriers.next().is_none())?;
        let is_plain = call.precondition.is_none() && !call.may_lock && !self.contracts.carries(call.result);
        let is_mutable = self.signature.types.is_mutable(self.signature.main);
        (is_plain && is_mutable && matches!(self.contracts.of(param.ty), Derived::Abstract)).then_some(name)
    }

    fn name(&self) -> Code {
        atom(quoted(self.signature.operations[self.op].name.as_bytes()))
    }

    /// Whether the contract must replace the value, and not only look at it.
    fn is_higher_order(&self, ty: TypeId) -> bool {
        let types = &self.signature.types;
        types.closure(ty).into_iter().any(|part| {
            self.contracts.carries(part)
                && (matches!(types[part], Type::Arrow { .. } | Type::Seq { .. })
                    || types.form(part) == Some(Form::Lazy))
        })
    }

    /// The checks of the mutable arguments among the first `count`, once the function has had them.
    fn afterwards(&mut self, made: Call<'_>, count: usize) -> Vec<Code> {
        let mut checks = Vec::new();
        for (index, (param, name)) in std::iter::zip(made.params, made.names).enumerate().take(count) {
            if (self.signature.types.is_mutable(self.signature.main) || self.exits.has_slot(param.ty))
                && self.contracts.carries(param.ty)
                && !self.is_higher_order(param.ty)
            {
                let blame = made.blame.at(Position::Argument(index)).at(Position::Afterwards);
                checks.push(call("Stdlib.ignore", [self.guard(param.ty, &blame, atom(name))]));
            }
        }
        checks
    }

    /// `value`, which is what a function gave for its first `count` arguments, under the rest of its contract.
    fn rest(&mut self, value: Code, made: Call<'_>, count: usize) -> Code {
        if count == made.params.len() {
            return self.guard(made.result, &made.blame.at(Position::Result), value);
        }
        // Nothing is known of the stages from here on, so each argument gets one.
        let function = self.variable();
        let next = count..count + 1;
        let body = self.stage(atom(&function), made, next.clone());
        bind(function, value, lambda(made.pattern(&next), body))
    }

    /// Applies `function` to the arguments of this stage.
    fn stage(&mut self, function: Code, made: Call<'_>, stage: Range<usize>) -> Code {
        let thunk = |body| lambda("()", body);
        let applied = function.apply(made.arguments(&stage));
        let afterwards = self.afterwards(made, stage.end);
        let applied = if made.may_lock { self.runtime("during", [thunk(applied)]) } else { applied };
        let mut body = if afterwards.is_empty() {
            self.rest(applied, made, stage.end)
        } else {
            let again = call("Stdlib.Printexc.raise_with_backtrace", [atom("error"), atom("trace")]);
            let failed =
                bind("trace", atom("Stdlib.Printexc.get_raw_backtrace ()"), sequence(afterwards.clone(), again));
            let returned = sequence(afterwards, self.rest(atom("result"), made, stage.end));
            let raised = format!("exception error when {}", self.runtime("is_orderly", [atom("error")]).line());
            applied.cases(vec![("result".to_owned(), returned), (raised, failed)])
        };
        if let Some(op) = made.precondition.filter(|_| stage.end == made.params.len()) {
            let test = atom(format!("Repok_spec.{}", self.signature.operations[op].name))
                .apply(arguments(self.signature.params(op), made.names));
            body = sequence([self.runtime("require", [self.name(), thunk(test)])], body);
        }
        for index in stage.rev().filter(|&index| self.contracts.carries(made.params[index].ty)) {
            let name = &made.names[index];
            let blame = made.blame.at(Position::Argument(index));
            body = bind(name, self.guard(made.params[index].ty, &blame, atom(name)), body);
        }
        body
    }

    /// `value` under the contract of its type: the same value, unless it holds functions.
    fn guard(&mut self, ty: TypeId, blame: &Blame, value: Code) -> Code {
        let guarded = self.follow(ty, blame, value);
        // The module may keep a mutable place, and write to it when no wrapper is looking.
        if self.exits.is_slot(ty) || self.is_higher_order(ty) && self.is_kept_as_it_is(ty) {
            self.runtime("shared", [self.name(), guarded])
        } else {
            guarded
        }
    }

    /// A copy of an array or a mutable block would not be the same value, so functions in one go unwrapped.
    fn is_kept_as_it_is(&self, ty: TypeId) -> bool {
        let types = &self.signature.types;
        matches!(types[ty], Type::Array { .. }) || types.constructors(ty).iter().any(Constructor::is_mutable)
    }

    fn follow(&mut self, ty: TypeId, blame: &Blame, value: Code) -> Code {
        let types = &self.signature.types;
        if let Some((_, function)) = self.open.iter().find(|(open, _)| *open == ty) {
            return call(function, [value]);
        }
        match self.contracts.of(ty) {
            Derived::Any => value,
            Derived::Abstract => {
                let party = if blame.party == Party::Module { "Repok.Module" } else { "Repok.Caller" };
                self.runtime("check", [self.name(), atom(quoted(blame.position().as_bytes())), atom(party), value])
            }
            Derived::Elements(element) => {
                let item = self.variable();
                let each = lambda(item.clone(), self.guard(element, &blame.at(Position::Element), atom(item)));
                let function = match &types[ty] {
                    Type::Seq { .. } => "Stdlib.Seq.map",
                    Type::Array { .. } => "Repok.Monitor.inspect_array",
                    _ if self.is_higher_order(element) => "Repok.Monitor.map_list",
                    _ => "Repok.Monitor.inspect_list",
                };
                call(function, [each, value])
            }
            Derived::Function(params, result) => {
                let names: &Vec<String> = &params.iter().map(|_| self.variable()).collect();
                let may_lock = self.locks && blame.party == Party::Module;
                self.rest(value, Call { params, names, result, blame, precondition: None, may_lock }, 0)
            }
            Derived::Fields if types.is_recursive(ty) => {
                let (function, argument) = (self.variable(), self.variable());
                self.open.push((ty, function.clone()));
                let body = self.fields(ty, blame, atom(&argument));
                self.open.pop();
                Code::Let(
                    Definition::recursive(format!("{function} {argument}"), body),
                    Box::new(call(function, [value])),
                )
            }
            Derived::Fields => self.fields(ty, blame, value),
        }
    }

    fn fields(&mut self, ty: TypeId, blame: &Blame, value: Code) -> Code {
        let types = &self.signature.types;
        let (Some(data), whole) = (types.data(ty), self.variable()) else { return value };
        let qualifier = qualifier(data, "Repok_bare");
        let rebuilt = self.is_higher_order(ty) && !self.is_kept_as_it_is(ty);
        let arm = |(constructor, found): (usize, &Constructor)| {
            let names: Vec<String> = found.fields.iter().map(|_| self.variable()).collect();
            let guard = |(index, name): (usize, &String)| {
                self.guard(
                    found.fields[index].ty,
                    &Hop::Field { ty, constructor, index }.blame(types, blame.clone()),
                    atom(name),
                )
            };
            let guarded: Vec<Code> = names.iter().enumerate().map(guard).collect();
            let body = match rebuilt {
                true if data.form == Form::Lazy => guarded.into_iter().next().unwrap_or(atom(&whole)),
                true => constructed(data, &qualifier, constructor, guarded.into_iter().map(Some).collect()),
                false => {
                    let checks = guarded.into_iter().filter(|check| !matches!(check, Code::Atom(_)));
                    sequence(checks.map(|check| call("Stdlib.ignore", [check])), atom(&whole))
                }
            };
            (
                constructed(data, &qualifier, constructor, names.into_iter().map(|name| Some(atom(name))).collect())
                    .line(),
                body,
            )
        };
        let matched = atom(&whole).cases(data.constructors.iter().enumerate().map(arm).collect());
        bind(&whole, value, if data.form == Form::Lazy { call("lazy", [matched]) } else { matched })
    }
}

fn arguments(params: &[Param], names: &[String]) -> Vec<Code> {
    std::iter::zip(params, names).map(|(param, name)| labelled(&param.label, atom(name))).collect()
}
