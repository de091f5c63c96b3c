//! What crosses between the module and its caller. Each subject that comes in keeps the invariant, and each that goes
//! out must: as a result, as the argument of a callback, or as a mutable value that the caller still has.

use super::closures;
use super::data;
use super::eval;
use super::machine::{Goal, Machine, Outcome, Reading};
use super::outcome::Duty;
use super::term::{FALSE, TRUE, Term};
use super::types::{Constructor, MAX_PARTS, Ty, Type};
use super::value::{Origin, Value};
use super::view::View;
use crate::code::{Expr, Variable};
use crate::lang::{self, OpId};

/// A function that gives a function is followed this many times.
const MAX_PROBES: usize = 8;

/// An operation, with each of its types as the code has it and as a caller sees it.
#[derive(Clone)]
pub struct Operation {
    pub op: OpId,
    pub params: Vec<(Ty, View)>,
    pub result: (Ty, View),
}

/// A subject on its way out.
pub struct Output<'p> {
    pub when: Term,
    pub value: Value<'p>,
    pub ty: Ty,
}

/// The code that names an operation, and its variable.
pub fn root<'p>(machine: &Machine<'p>, op: OpId) -> Outcome<(&'p Expr, Variable)> {
    let program = machine.program;
    let variable = machine.program.linked.roots.get(op).copied().flatten();
    match variable.and_then(|variable| Some((program.definer(variable)?, variable))) {
        Some((definition, variable)) => Ok((&program.linked.definitions[definition].body, variable)),
        None => machine.gap("code that it cannot read"),
    }
}

/// Its type, with the caller's choice for each variable.
fn general(machine: &mut Machine<'_>, op: OpId) -> Outcome<Ty> {
    let Expr::Noted(note, _) = root(machine, op)?.0 else { return machine.gap("code that it cannot read") };
    let written = machine.types.written(note.ty);
    Ok(machine.types.general(written))
}

fn apply<'p>(machine: &mut Machine<'p>, op: OpId, args: Vec<Value<'p>>) -> Outcome<Value<'p>> {
    let function = eval::global(machine, root(machine, op)?.1)?;
    let ty = general(machine, op)?;
    let function = closures::instantiated(machine, function, |_| ty);
    eval::apply(machine, function, args)
}

impl Operation {
    pub fn new(machine: &mut Machine<'_>, op: OpId) -> Outcome<Self> {
        let signature = machine.signature;
        let ty = general(machine, op)?;
        let Some((params, result)) = machine.types.split(ty, signature.params(op).len()) else {
            return machine.gap("a type that it cannot look into");
        };
        let views = signature.params(op).iter().map(|param| View::of(signature, param.ty));
        Ok(Self {
            op,
            params: std::iter::zip(params, views).collect(),
            result: (result, View::of(signature, signature.result(op))),
        })
    }

    /// The places of the parameters that are subjects.
    pub fn subjects(&self, signature: &lang::Signature) -> Vec<usize> {
        (0..self.params.len()).filter(|&index| self.params[index].1.is_subject(signature)).collect()
    }

    /// Calls it, and checks nothing.
    pub fn call<'p>(&self, machine: &mut Machine<'p>, args: Vec<Value<'p>>) -> Outcome<Value<'p>> {
        apply(machine, self.op, args)
    }

    /// Calls it on arguments that pass its `pre_` function, and demands all its duties. Gives the subjects of its result,
    /// unless it never returns.
    pub fn perform<'p>(&self, machine: &mut Machine<'p>, args: &[Value<'p>]) -> Outcome<Option<Vec<Output<'p>>>> {
        let signature = machine.signature;
        let mut subjects: Vec<(Value<'p>, Ty)> = Vec::new();
        for index in self.subjects(signature) {
            let is_new = subjects.iter().all(|(known, _)| known.identity() != args[index].identity());
            subjects.extend(is_new.then(|| (args[index].clone(), self.params[index].0)));
        }
        machine.run.exposed = if machine.root.is_some() { subjects.clone() } else { Vec::new() };
        if machine.root.is_none() && !(machine.follows() && signature.types.is_mutable(signature.repr())) {
            subjects.clear();
        }
        if let Some(precondition) = signature.precondition(self.op) {
            let reading = machine.reading(|machine| apply(machine, precondition, args.to_vec()))?;
            let passes = passes(machine, &reading);
            machine.restrict(passes)?;
        }
        let (returned, raised) = machine.catching(|machine| self.call(machine, args.to_vec()))?;
        let mut outputs = None;
        for (ending, duty) in [(raised, Duty::Raised), (returned, Duty::Returned)] {
            let Some((state, value)) = ending else { continue };
            (machine.run.state, machine.run.place) = (state, None);
            if duty == Duty::Returned {
                outputs = Some(hand_out(machine, &value, self.result.0, Some(self.result.1), Duty::Result)?);
            }
            subjects.iter().try_for_each(|(subject, ty)| oblige(machine, duty, TRUE, subject, *ty))?;
        }
        Ok(outputs)
    }
}

/// When a test returns true.
pub fn passes(machine: &mut Machine<'_>, reading: &Reading<'_>) -> Term {
    if let Value::Truth(result) = reading.result { machine.terms.and(reading.returns, result) } else { FALSE }
}

fn invariant<'p>(machine: &mut Machine<'p>, subject: &Value<'p>, ty: Ty) -> Outcome<Reading<'p>> {
    let Some(variable) = machine.program.linked.invariant else { return machine.gap("code that it cannot read") };
    let function = eval::global(machine, variable)?;
    let bool = machine.types.intern(Type::Bool);
    let function = closures::instantiated(machine, function, |machine| machine.types.intern(Type::Arrow(ty, bool)));
    machine.reading(|machine| eval::apply(machine, function, vec![subject.clone()]))
}

/// When the invariant returns true.
pub fn is_valid<'p>(machine: &mut Machine<'p>, subject: &Value<'p>, ty: Ty) -> Outcome<Term> {
    let reading = invariant(machine, subject, ty)?;
    Ok(passes(machine, &reading))
}

/// Demands the invariant of a subject. It is taken to end, so only false or an exception is a breach.
pub fn oblige<'p>(machine: &mut Machine<'p>, duty: Duty, when: Term, subject: &Value<'p>, ty: Ty) -> Outcome<()> {
    if machine.run.inputs.as_ref().is_some_and(|inputs| inputs.is_trusting) {
        return Ok(());
    }
    let reading = invariant(machine, subject, ty)?;
    let ends = machine.terms.or(reading.returns, reading.raises);
    let passes = passes(machine, &reading);
    let breach = machine.terms.and_not(ends, passes);
    let breach = machine.terms.and(when, breach);
    let breach = machine.decided(breach);
    machine.demand(Goal::Duty(duty, machine.run.place), breach);
    Ok(())
}

/// Any subject that keeps the invariant.
pub fn any_subject<'p>(machine: &mut Machine<'p>, ty: Ty, origin: Origin) -> Outcome<Value<'p>> {
    let present = origin.present;
    let subject = data::unknown(machine, ty, Origin { view: None, ..origin })?;
    subject.set_tracked(machine.root.is_some());
    let is_valid = is_valid(machine, &subject, ty)?;
    let fact = machine.terms.implies(present, is_valid);
    machine.assume(fact);
    Ok(subject)
}

/// Gives a value to the caller. Says which subjects are in it.
pub fn hand_out<'p>(
    machine: &mut Machine<'p>,
    value: &Value<'p>,
    ty: Ty,
    view: Option<View>,
    duty: Duty,
) -> Outcome<Vec<Output<'p>>> {
    let mut outputs = Vec::new();
    gather(machine, Output { when: TRUE, value: value.clone(), ty }, view, &mut outputs)?;
    for Output { when, value, ty } in &outputs {
        let is_exposed = machine.run.exposed.iter().any(|(subject, _)| subject.identity() == value.identity());
        if duty == Duty::Passed && machine.root.is_some() && !is_exposed && !machine.follows() {
            return machine.gap("a callback that is given a new mutable value");
        }
        oblige(machine, duty, *when, value, *ty)?;
    }
    Ok(outputs)
}

/// Adds the subjects in a part of what goes out. Whatever else is in it escapes.
fn gather<'p>(
    machine: &mut Machine<'p>,
    part: Output<'p>,
    view: Option<View>,
    outputs: &mut Vec<Output<'p>>,
) -> Outcome<()> {
    let signature = machine.signature;
    let Output { when, value, ty } = &part;
    let Some(view) = view.filter(|view| view.carries_subject(signature)) else { return data::escape(machine, value) };
    let holds_others = view.inner(signature).iter().any(|inner| inner.carries_subject(signature));
    if matches!(value, Value::Never)
        || value.unknown().is_some_and(|unknown| unknown.origin.view == Some(view)) && !machine.follows()
    {
        return Ok(());
    } else if view.is_subject(signature) && !holds_others {
        if machine.root.is_none() {
            data::escape(machine, value)?;
        } else if !machine.follows() && machine.types.may_hold_function(machine.repr) {
            // The record stays tracked, but a function in it may have captured another subject.
            for (_, record) in data::cases(machine, value)? {
                data::fields(machine, value, &record)?.iter().try_for_each(|field| data::escape(machine, field))?;
            }
        }
        outputs.push(part);
        return Ok(());
    }
    match (&signature.types[view.ty()], &machine.types[*ty].clone()) {
        (lang::Type::Data(_), _)
            if machine.follows() || value.unknown().is_none() || !machine.types.is_collection(*ty) => {}
        _ if machine.follows() => return Ok(()),
        (lang::Type::Arrow { .. }, &Type::Arrow(param, result)) if machine.root.is_none() => {
            return probe(machine, &part, view, param, result);
        }
        _ => return machine.gap("a result with values of the type in a collection or behind a function"),
    }
    let declared = machine.types.constructors(*ty);
    for (test, own) in data::cases(machine, value)? {
        let constructor = declared.iter().find(|one| one.name == own.name && (machine.follows() || !one.is_mutable()));
        let Some(constructor) = constructor else {
            return machine.gap("a result with values of the type in a mutable place");
        };
        for (index, value) in data::fields(machine, value, constructor)?.into_iter().enumerate() {
            let Some(inner) = view.field(signature, constructor, index) else {
                return machine.gap("a type that it cannot look into");
            };
            let part = Output { when: machine.terms.and(*when, test), value, ty: constructor.fields[index].ty };
            gather(machine, part, Some(inner), outputs)?;
        }
    }
    Ok(())
}

/// The caller may call a function that it gets, at any time and on anything.
fn probe<'p>(machine: &mut Machine<'p>, function: &Output<'p>, view: View, param: Ty, result: Ty) -> Outcome<()> {
    let Some((given, rest)) = view.applied(machine.signature).filter(|_| machine.run.depth < MAX_PROBES) else {
        return machine.gap("a result with values of the type behind a function");
    };
    data::escape(machine, &function.value)?;
    let before = machine.run.state.clone();
    machine.run.depth += 1;
    let done = machine.catching(|machine| {
        machine.restrict(function.when)?;
        let is_called = machine.unknown_truth()?;
        machine.restrict(is_called)?;
        let arg = data::fresh(machine, param, Origin { view: given, present: is_called, ..Origin::default() })?;
        let returned = eval::apply(machine, function.value.clone(), vec![arg])?;
        hand_out(machine, &returned, result, Some(rest), Duty::Result).map(|_| returned)
    });
    machine.run.state = before;
    machine.run.depth -= 1;
    done.map(drop)
}

/// Hands an argument to an unknown function. Gives the type of what comes of that, and the caller's view of it.
pub fn supply<'p>(machine: &mut Machine<'p>, function: &Value<'p>, arg: &Value<'p>) -> Outcome<(Ty, Option<View>)> {
    let (Some(unknown), signature) = (function.unknown(), machine.signature) else {
        return machine.gap("a function that it cannot look into");
    };
    let applied = unknown.origin.view.and_then(|view| view.applied(signature));
    let is_understood = applied.is_some() || !unknown.origin.view.is_some_and(|view| view.carries_subject(signature));
    let (&Type::Arrow(param, result), true) = (&machine.types[unknown.ty], is_understood) else {
        return machine.gap("a function that it cannot look into");
    };
    hand_out(machine, arg, param, applied.and_then(|(given, _)| given), Duty::Passed)?;
    Ok((result, applied.map(|(_, rest)| rest)))
}

/// Whether a value of this view can bring a subject to the caller. The value goes out to the caller, or else comes in.
fn gives_subject(signature: &lang::Signature, view: View, goes_out: bool, seen: &mut Vec<(View, bool)>) -> bool {
    if seen.contains(&(view, goes_out)) {
        return false;
    }
    seen.push((view, goes_out));
    let ty = &signature.types[view.ty()];
    let inner = view.inner(signature);
    let is_shared = match ty {
        lang::Type::Data(data) => data.constructors.iter().any(lang::Constructor::is_mutable),
        _ => !matches!(ty, lang::Type::Arrow { .. } | lang::Type::Seq { .. }),
    };
    let mut gives = |(index, &part): (usize, &View)| {
        let is_param = matches!(ty, lang::Type::Arrow { .. }) && index + 1 < inner.len();
        gives_subject(signature, part, goes_out != is_param, seen)
            || is_shared && gives_subject(signature, part, !goes_out, seen)
    };
    goes_out && view.is_subject(signature) || inner.iter().enumerate().any(&mut gives)
}

/// Whether a value of this type can bring the caller a subject's record under another type's name, as the argument
/// `int ref -> unit` can where `t` is `int ref`. The value goes out to the caller, or else comes in.
fn shows_record(machine: &mut Machine<'_>, ty: Ty, goes_out: bool, seen: &mut Vec<(Ty, bool)>) -> bool {
    if seen.contains(&(ty, goes_out)) {
        return false;
    }
    seen.push((ty, goes_out));
    if seen.len() > MAX_PARTS || goes_out && machine.types.holds(ty, machine.repr) {
        return true;
    }
    let mut crossings = Vec::new();
    for &part in machine.types.parts(ty).iter().chain([&ty]) {
        if let Type::Arrow(param, result) = machine.types[part] {
            crossings.extend([(param, !goes_out), (result, goes_out)]);
        }
    }
    crossings.extend(machine.types.mutable_parts(ty).into_iter().map(|part| (part, !goes_out)));
    crossings.into_iter().any(|(part, goes_out)| shows_record(machine, part, goes_out, seen))
}

/// Whether the caller's view of a type has a record with these labels, even inside what a proof cannot look into.
fn names_record(signature: &lang::Signature, view: View, record: &Constructor<'_>) -> bool {
    let is_alike = |one: &lang::Constructor| {
        one.is_mutable() && one.fields.iter().map(|field| field.name.as_deref()).eq(record.labels().map(Some))
    };
    let declared = view.reach(signature).into_iter().filter_map(|part| signature.types.data(part.ty()));
    declared.flat_map(|data| &data.constructors).any(is_alike)
}

/// Whether a value of this type may be, or hold, a subject's record or a function.
fn may_hold_record_or_function(machine: &mut Machine<'_>, ty: Ty) -> bool {
    machine.types.may_hold_function(ty) || machine.types.holds(ty, machine.repr)
}

/// Whether the code uses top-level state that may keep a subject or a function. `let () = hook := f` can put any
/// function there, and the place may be one that only a helper names, at a type variable.
fn may_reach_hook<'p>(machine: &mut Machine<'p>, code: &'p Expr) -> bool {
    let program = machine.program;
    let makes_place = |machine: &mut Machine<'p>, expr: &Expr| {
        let ty = machine.types.of(expr);
        let mut contents = machine.types.mutable_parts(ty).into_iter();
        machine.types[ty] == Type::Opaque
            || contents.any(|part| machine.types.is_open(part) || may_hold_record_or_function(machine, part))
    };
    program.state(code).into_iter().any(|definition| {
        let ty = machine.types.of(definition);
        may_hold_record_or_function(machine, ty)
            && program.expressions(definition).into_iter().any(|expr| makes_place(machine, expr))
    })
}

/// Whether the code may put a subject's record in an exception, or in a value of another extensible type.
fn may_throw_record<'p>(machine: &mut Machine<'p>, code: &'p Expr) -> bool {
    machine.program.expressions(code).into_iter().any(|expr| {
        let (Expr::Make(make), ty) = (expr.bare(), machine.types.of(expr)) else { return false };
        machine.types[ty] == Type::Extensible
            && make.fields.iter().any(|(_, field)| {
                let ty = machine.types.of(field);
                machine.types.holds(ty, machine.repr)
            })
    })
}

/// Whether an operation can neither give out a subject nor change one, whatever else its code does.
pub fn is_trivial(machine: &mut Machine<'_>, op: OpId) -> bool {
    let signature = machine.signature;
    let whole = View::of(signature, signature.operations[op].ty);
    if gives_subject(signature, whole, true, &mut Vec::new()) {
        return false;
    }
    let Some(record) = machine.root.clone() else { return true };
    let (Ok((code, _)), Ok(operation)) = (root(machine, op), Operation::new(machine, op)) else { return false };
    let crossings = operation.params.iter().map(|&param| (param, false)).chain([(operation.result, true)]);
    // Another abstract type counts too: other operations see inside it, and may call its functions or open it.
    let is_shown = crossings
        .filter(|((_, view), _)| !view.is_subject(signature))
        .any(|((ty, _), goes_out)| shows_record(machine, ty, goes_out, &mut Vec::new()));
    !is_shown
        && !names_record(signature, whole, &record)
        && !machine.types.may_hold_function(machine.repr)
        && !may_reach_hook(machine, code)
        && !may_throw_record(machine, code)
        && !data::may_write_subject(machine, code)
}

/// Whether a search for a breach can do without an operation, even where the invariant is about arrays or shared blocks.
pub fn only_reads(machine: &mut Machine<'_>, op: OpId) -> bool {
    let signature = machine.signature;
    let writes = |code| machine.program.may_write(code, |_| true) || machine.program.may_store(code);
    let may_change =
        signature.types.is_mutable(signature.repr()) && root(machine, op).is_ok_and(|(code, _)| writes(code));
    !may_change && is_trivial(machine, op)
}
