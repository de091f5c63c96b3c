//! Evaluates expressions. A function that does not recur is inlined, and the run's [`Host`](super::machine::Host) says
//! what any other does.

use super::closures;
use super::data::{self, Selector};
use super::formats;
use super::machine::{FUEL, Inputs, Machine, Oldest, Outcome, Stop};
use super::outcome::Place;
use super::patterns;
use super::primitives::{self, number, test};
use super::program::Group;
use super::sorting;
use super::term::{FALSE, TRUE, Term, truth};
use super::types::Type;
use super::value::{Body, Closure, Code, Frame, INT_BITS, Rest, Sort, Value};
use crate::code::{Arm, Construct, Expr, Global, Make, Note, Variable};

/// How deeply calls may nest.
const MAX_DEPTH: usize = 600;

/// Notes the line of an expression, for any gap or duty that comes of it.
fn locate(machine: &mut Machine<'_>, note: Option<&Note>) {
    if let Some(&Note { file: Some(file), line, .. }) = note {
        machine.run.place = Some(Place { file, line });
    }
}

pub fn eval<'p>(machine: &mut Machine<'p>, frame: &Frame<'p>, expr: &'p Expr) -> Outcome<Value<'p>> {
    let (note, bare) = if let Expr::Noted(note, inner) = expr { (Some(note), &**inner) } else { (None, expr) };
    locate(machine, note);
    if machine.run.fuel == 0 {
        machine.run.is_exhausted = true;
        return machine.gap("more code than one query can hold");
    }
    machine.run.fuel -= 1;
    let instance = |machine: &mut Machine<'p>| {
        let ty = machine.types.of(expr);
        machine.types.resolved(ty, &frame.types)
    };
    match bare {
        Expr::Noted(..) => eval(machine, frame, bare),
        Expr::Point(_, inner) => eval(machine, frame, inner),
        Expr::Constant(constant) => patterns::constant(machine, constant),
        Expr::Local(variable) => match frame.get(*variable) {
            Some(value) => Ok(closures::instantiated(machine, value.clone(), instance)),
            None => machine.gap("a recursive value"),
        },
        Expr::Global(Global { variables, .. }) if variables.len() == 1 => {
            let value = global(machine, variables[0])?;
            Ok(closures::instantiated(machine, value, instance))
        }
        Expr::Global(global) => {
            let code = Code::Primitive { global, is_trusted: note.is_some_and(|note| note.file.is_none()) };
            let value = closures::make(machine, code, frame, expr);
            match value.closure() {
                Some(constant) if closures::arity(machine, constant) == 0 => enter(machine, constant, Vec::new()),
                _ => Ok(value),
            }
        }
        Expr::Let(group, body) => {
            let frame = bind(machine, frame, group)?;
            eval(machine, &frame, body)
        }
        Expr::Function(_) => Ok(closures::make(machine, Code::Plain(expr), frame, expr)),
        Expr::Apply(callee, args) => application(machine, frame, note, callee, args),
        Expr::Match(scrutinee, arms) if !arms.iter().any(|arm| patterns::catches(&arm.pattern)) => {
            let value = eval(machine, frame, scrutinee)?;
            choose(machine, frame, arms, &value, Matching::Value, &eval)
        }
        Expr::Match(body, arms) | Expr::Try(body, arms) => {
            handled(machine, frame, body, arms, matches!(bare, Expr::Try(..)))
        }
        Expr::Make(make) => made(machine, frame, expr, make),
        Expr::Array(items) => {
            let items = operands(machine, frame, items.iter())?;
            items.iter().try_for_each(|item| data::escape(machine, item))?;
            let length = machine.terms.number(items.len() as i128);
            Ok(machine.row(Sort::Array, length, items, Rest::Unknown))
        }
        Expr::Field(record, label) => {
            let record = eval(machine, frame, record)?;
            data::field(machine, &record, Selector::Label(label))
        }
        Expr::Set(set) => {
            let values = operands(machine, frame, [&*set.record, &*set.value].into_iter())?;
            locate(machine, note);
            data::write(machine, &values[0], Selector::Label(&set.slot), values[1].clone())
        }
        Expr::If(condition, yes, no) => {
            let condition = eval_test(machine, frame, condition)?;
            machine.branch(condition, |machine| eval(machine, frame, yes), |machine| eval(machine, frame, no))
        }
        Expr::Sequence(first, second) => eval(machine, frame, first).and_then(|_| eval(machine, frame, second)),
        Expr::Assert(condition) => {
            let condition = eval_test(machine, frame, condition)?;
            machine.require(condition, "Assert_failure").map(|()| machine.unit())
        }
        Expr::While(..) | Expr::For(..) => looped(machine, frame, expr),
        Expr::Other(_) => machine.gap(match note.map(|note| note.construct) {
            Some(Construct::Lazy) => "lazy",
            Some(Construct::BindingOperator) => "a binding operator",
            Some(Construct::Package) => "a local or first-class module",
            Some(Construct::Object) => "an object",
            Some(Construct::Refutation) => "a refutation case",
            Some(Construct::Other) => "a local exception, or another rare construct",
            None => "a call that leaves out a labelled argument",
        }),
    }
}

fn eval_test<'p>(machine: &mut Machine<'p>, frame: &Frame<'p>, expr: &'p Expr) -> Outcome<Term> {
    if machine.run.waived.contains(&std::ptr::from_ref(expr)) {
        return Ok(TRUE);
    }
    let value = eval(machine, frame, expr)?;
    test(machine, &value)
}

/// From right to left, as the compiler has it. The manual promises no order, so a proof must not depend on one.
fn operands<'p>(
    machine: &mut Machine<'p>,
    frame: &Frame<'p>,
    exprs: impl DoubleEndedIterator<Item = &'p Expr>,
) -> Outcome<Vec<Value<'p>>> {
    let mut values = Vec::new();
    let mut touching = 0;
    let mut writing = 0;
    let mut exprs = exprs.rev();
    let mut has_ended = false;
    for expr in exprs.by_ref() {
        let last_block = machine.blocks;
        let raised = machine.run.raised.len();
        let outer = std::mem::replace(&mut machine.run.oldest, Oldest::NONE);
        let value = eval(machine, frame, expr);
        let Oldest { read, written } = machine.run.oldest;
        machine.run.oldest = Oldest { read: read.min(outer.read), written: written.min(outer.written) };
        match value {
            Err(Stop::Dead) => has_ended = true,
            value => values.push(value?),
        }
        // No other operand can see the blocks that this one has made.
        writing += usize::from(written <= last_block);
        touching += usize::from(read.min(written) <= last_block || raised < machine.run.raised.len());
        if has_ended {
            break;
        }
    }
    // In `(t.n <- 0; f) (raise Exit)`, the write may come first.
    let mut skips_write = || {
        exprs.any(|expr| {
            !matches!(expr.bare(), Expr::Global(_) | Expr::Function(_)) && machine.program.may_write(expr, |_| true)
        })
    };
    if machine.run.is_proof && (writing > 0 && touching > 1 || skips_write()) {
        return machine.gap("operands whose order of evaluation matters");
    } else if has_ended {
        return Err(Stop::Dead);
    }
    values.reverse();
    Ok(values)
}

fn bind<'p>(machine: &mut Machine<'p>, frame: &Frame<'p>, group: &'p Group) -> Outcome<Frame<'p>> {
    if machine.program.is_recursive_group(group) {
        return closures::with_group(machine, frame, group);
    }
    let mut bound = Vec::new();
    for (pattern, expr) in group {
        let value = eval(machine, frame, expr)?;
        let matches = patterns::test(machine, pattern, &value, false, &mut bound)?;
        machine.require(matches, "Match_failure")?;
    }
    Ok(frame.with(bound))
}

/// A top-level value. It has no unknown input, so even a proof follows its definition.
pub fn global<'p>(machine: &mut Machine<'p>, variable: Variable) -> Outcome<Value<'p>> {
    if let Some(known) = machine.run.globals.get(&variable) {
        return Ok(known.clone());
    }
    let program = machine.program;
    let frame = Frame::default();
    let Some(index) = program.definer(variable).filter(|_| machine.run.depth < MAX_DEPTH) else {
        return machine.gap("a recursive value");
    };
    let (pattern, body) = (&program.linked.definitions[index].pattern, &program.linked.definitions[index].body);
    let mut bound = Vec::new();
    if matches!(body.bare(), Expr::Function(_)) {
        let code = if program.is_recursive(index) { Code::Recursive(body, None) } else { Code::Plain(body) };
        bound.push((variable, closures::make(machine, code, &frame, body)));
    } else {
        let run = &mut machine.run;
        let state = run.state.clone();
        let merges = run.inputs.is_none();
        let before = (run.defining.replace(index), run.reads, run.writes, run.depth, run.place);
        run.inputs.get_or_insert_with(Inputs::default);
        run.state.path = TRUE;
        run.depth += 1;
        let fuel = std::mem::replace(&mut run.fuel, FUEL);
        let endings = machine.catching(|machine| {
            let value = eval(machine, &frame, body)?;
            patterns::test(machine, pattern, &value, false, &mut bound).map(|_| value)
        });
        let run = &mut machine.run;
        (run.defining, run.reads, run.writes, run.depth, run.place) = before;
        run.inputs.take_if(|_| merges);
        run.fuel = fuel;
        let path = state.path;
        let store = endings?.0.filter(|_| !merges).map_or(state.store, |(after, _)| after.store);
        (run.state.path, run.state.store) = (path, store);
    }
    machine.run.globals.extend(bound);
    machine.run.globals.get(&variable).cloned().map_or_else(|| machine.gap("a top-level value that raises"), Ok)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Matching {
    Value,
    /// By the arms of a `try`.
    Handler,
    /// By the `exception` arms of a `match`.
    Exception,
}

type Continuation<'a, 'p> = &'a dyn Fn(&mut Machine<'p>, &Frame<'p>, &'p Expr) -> Outcome<Value<'p>>;

/// Has `then` go on with the body of the first arm that matches.
fn choose<'p>(
    machine: &mut Machine<'p>,
    frame: &Frame<'p>,
    arms: &'p [Arm],
    value: &Value<'p>,
    matching: Matching,
    then: Continuation<'_, 'p>,
) -> Outcome<Value<'p>> {
    let Some((arm, rest)) = arms.split_first() else {
        return match matching {
            Matching::Value => machine.require(FALSE, "Match_failure").and(Err(Stop::Dead)),
            _ => machine.raise(value.clone()),
        };
    };
    let mut bound = Vec::new();
    let mut matches = patterns::test(machine, &arm.pattern, value, matching == Matching::Exception, &mut bound)?;
    let inner = frame.with(bound);
    if let Some(guard) = &arm.guard {
        let passes = machine.branch(matches, |machine| eval(machine, &inner, guard), |_| Ok(Value::Truth(FALSE)))?;
        matches = test(machine, &passes)?;
    }
    machine.branch(
        matches,
        |machine| then(machine, &inner, &arm.body),
        |machine| choose(machine, frame, rest, value, matching, then),
    )
}

/// A `try`, or a `match` with `exception` arms.
fn handled<'p>(
    machine: &mut Machine<'p>,
    frame: &Frame<'p>,
    body: &'p Expr,
    arms: &'p [Arm],
    is_try: bool,
) -> Outcome<Value<'p>> {
    let (mut returned, mut raised) = machine.catching(|machine| eval(machine, frame, body))?;
    if let Some((state, value)) = returned.take_if(|_| !is_try) {
        returned = machine.run_from(state, |machine| choose(machine, frame, arms, &value, Matching::Value, &eval))?;
    }
    if let Some((state, exception)) = raised.take() {
        let matching = if is_try { Matching::Handler } else { Matching::Exception };
        raised = machine.run_from(state, |machine| choose(machine, frame, arms, &exception, matching, &eval))?;
    }
    let ending = machine.joined(None, returned, raised);
    machine.resume(ending)
}

fn made<'p>(machine: &mut Machine<'p>, frame: &Frame<'p>, expr: &'p Expr, make: &'p Make) -> Outcome<Value<'p>> {
    if matches!(make.constructor.as_str(), "true" | "false") {
        let ty = machine.types.of(expr);
        if !matches!(machine.types[ty], Type::Data(..)) {
            return Ok(Value::Truth(truth(make.constructor == "true")));
        }
    }
    let constructor = data::constructor(machine, frame, expr, make);
    let writes = machine.run.writes;
    let mut values = operands(machine, frame, make.fields.iter().map(|(_, value)| value).chain(make.base.as_deref()))?;
    if let Some(base) = values.pop_if(|_| make.base.is_some()) {
        if writes < machine.run.writes && constructor.is_mutable() && machine.run.is_proof {
            return machine.gap("operands whose order of evaluation matters");
        }
        let mut given = std::mem::take(&mut values).into_iter();
        for label in &make.labels {
            let own = make.fields.iter().any(|(own, _)| own == label).then(|| given.next()).flatten();
            values.push(own.map_or_else(|| data::field(machine, &base, Selector::Label(label)), Ok)?);
        }
    }
    data::make(machine, constructor, values)
}

/// A loop is a recursive function of its index and its last index.
fn looped<'p>(machine: &mut Machine<'p>, frame: &Frame<'p>, expr: &'p Expr) -> Outcome<Value<'p>> {
    let mut ty = machine.types.of(expr);
    let mut args = Vec::new();
    if let Expr::For(_, first, last, ..) = expr.bare() {
        args = operands(machine, frame, [&**last, &**first].into_iter())?.into_iter().rev().collect();
        for _ in &args {
            let int = machine.types.intern(Type::Int);
            ty = machine.types.intern(Type::Arrow(int, ty));
        }
    }
    call(machine, &Closure { code: Code::Loop(expr), frame: frame.clone(), ty, given: Vec::new() }, args)
}

/// Runs the body once, if it is due. Gives whether it is due again, and with which arguments.
fn iterate<'p>(
    machine: &mut Machine<'p>,
    frame: &Frame<'p>,
    expr: &'p Expr,
    args: &[Value<'p>],
) -> Outcome<(Term, Vec<Value<'p>>)> {
    let (is_due, has_more, frame, body, next) = match (expr.bare(), args) {
        (Expr::For(index, _, _, body, step), [current, end]) => {
            let (at, last) = (number(machine, current)?, number(machine, end)?);
            let (low, high) = if *step > 0 { (at, last) } else { (last, at) };
            let next = machine.terms.plus(at, (*step).into());
            let next = vec![Value::int(machine.terms.wrapped(next, INT_BITS)), end.clone()];
            let (is_due, has_more) = (machine.terms.at_most(low, high), machine.terms.less(low, high));
            (is_due, has_more, frame.with([(*index, current.clone())]), body, next)
        }
        (Expr::While(condition, body), _) => {
            (eval_test(machine, frame, condition)?, TRUE, frame.clone(), body, Vec::new())
        }
        _ => return machine.gap("a loop that it cannot follow"),
    };
    machine.branch(is_due, |machine| eval(machine, &frame, body).and(Ok(Value::Never)), |_| Ok(Value::Never))?;
    Ok((machine.terms.and(is_due, has_more), next))
}

fn application<'p>(
    machine: &mut Machine<'p>,
    frame: &Frame<'p>,
    note: Option<&Note>,
    callee: &'p Expr,
    args: &'p [Expr],
) -> Outcome<Value<'p>> {
    if let (Expr::Global(global), [first, second]) = (callee.bare(), args)
        && let Some(name @ ("%sequand" | "%sequor")) = global.primitive.as_deref()
    {
        let first = eval_test(machine, frame, first)?;
        let goes_on = if name == "%sequand" { first } else { machine.terms.not(first) };
        let rest = |machine: &mut Machine<'p>| eval_test(machine, frame, second).map(Value::Truth);
        return machine.branch(goes_on, rest, |_| Ok(Value::Truth(truth(name == "%sequor"))));
    }
    let mut args = operands(machine, frame, std::iter::once(callee).chain(args))?;
    let function = args.remove(0);
    locate(machine, note);
    apply(machine, function, args)
}

/// Applies a function to fewer arguments than it takes, or as many, or more.
pub fn apply<'p>(machine: &mut Machine<'p>, mut function: Value<'p>, mut args: Vec<Value<'p>>) -> Outcome<Value<'p>> {
    while !args.is_empty() {
        function = match function.body() {
            Some(Body::Choice(test, yes, no)) => {
                let again = args.clone();
                return machine.branch(
                    *test,
                    |machine| apply(machine, yes.clone(), args),
                    |machine| apply(machine, no.clone(), again),
                );
            }
            Some(Body::Unknown(_)) => machine.run.host.clone().call_back(machine, &function, args.remove(0))?,
            Some(Body::Closure(Closure { code: Code::Plain(code) | Code::Recursive(code, _), given, .. }))
                if machine.run.is_proof && machine.program.may_delay_default(code, given.len() + args.len()) =>
            {
                return machine
                    .gap("a partial application of a function whose optional argument has a computed default");
            }
            Some(Body::Closure(closure)) => {
                let (mut closure, wanted) = (closure.clone(), closures::arity(machine, closure));
                closure.given.extend(args.drain(..wanted.saturating_sub(closure.given.len()).min(args.len())));
                // A format says how many more arguments are wanted.
                match closure.given.len() < closures::arity(machine, &closure) {
                    true => machine.node(Body::Closure(closure)),
                    false => {
                        let given = std::mem::take(&mut closure.given);
                        call(machine, &closure, given)?
                    }
                }
            }
            _ => return machine.gap("a function that it cannot look into"),
        };
    }
    Ok(function)
}

/// Calls a function on exactly its arguments.
pub fn call<'p>(machine: &mut Machine<'p>, closure: &Closure<'p>, args: Vec<Value<'p>>) -> Outcome<Value<'p>> {
    let host = machine.run.host.clone();
    let is_inlined = machine.run.is_inlining || machine.run.defining.is_some();
    match closure.code {
        Code::Recursive(..) | Code::Loop(_) if !is_inlined => {
            let waived = std::mem::take(&mut machine.run.waived);
            let result = host.recur(machine, closure, args);
            machine.run.waived = waived;
            result
        }
        Code::Plain(_) if machine.run.is_logic && !is_inlined => {
            host.notice(machine, closure, &args);
            enter(machine, closure, args)
        }
        _ => enter(machine, closure, args),
    }
}

/// Runs a function's own code, even if it is recursive.
pub fn enter<'p>(machine: &mut Machine<'p>, closure: &Closure<'p>, args: Vec<Value<'p>>) -> Outcome<Value<'p>> {
    if machine.run.depth > MAX_DEPTH {
        machine.run.is_exhausted = true;
        return machine.gap("calls that nest too deeply");
    }
    machine.run.depth += 1;
    let result = match closure.code {
        Code::Plain(expr) | Code::Recursive(expr, None) => body(machine, &closure.frame, expr, &args),
        Code::Recursive(expr, Some(group)) => {
            closures::with_group(machine, &closure.frame, group).and_then(|frame| body(machine, &frame, expr, &args))
        }
        Code::Loop(expr) => repeat(machine, closure, expr, args),
        Code::Primitive { global, is_trusted } => primitive(machine, closure, global, is_trusted, args),
    };
    machine.run.depth -= 1;
    result
}

/// Matches each argument against the next parameter, and evaluates what is left.
fn body<'p>(machine: &mut Machine<'p>, frame: &Frame<'p>, expr: &'p Expr, args: &[Value<'p>]) -> Outcome<Value<'p>> {
    match (expr.bare(), args) {
        (Expr::Function(arms), [first, rest @ ..]) => {
            choose(machine, frame, arms, first, Matching::Value, &|machine, frame, inner| {
                body(machine, frame, inner, rest)
            })
        }
        _ => eval(machine, frame, expr),
    }
}

/// A run that follows goes round without nesting. A proof takes one turn, and has the loop's contract for the rest.
fn repeat<'p>(
    machine: &mut Machine<'p>,
    closure: &Closure<'p>,
    expr: &'p Expr,
    mut args: Vec<Value<'p>>,
) -> Outcome<Value<'p>> {
    loop {
        let (has_more, next) = iterate(machine, &closure.frame, expr, &args)?;
        if !machine.follows() || machine.decided(has_more) == FALSE {
            return machine.branch(has_more, |machine| call(machine, closure, next), |machine| Ok(machine.unit()));
        }
        args = next;
    }
}

/// The primitives that call a function are here, and [`primitives::apply`] has the others.
fn primitive<'p>(
    machine: &mut Machine<'p>,
    closure: &Closure<'p>,
    global: &'p Global,
    is_trusted: bool,
    args: Vec<Value<'p>>,
) -> Outcome<Value<'p>> {
    let ty = machine.types.resolved(closure.ty, &closure.frame.types);
    match (global.primitive.as_deref().unwrap_or(&global.name), &args[..], machine.types.split(ty, args.len())) {
        ("%apply", [function, arg], _) | ("%revapply", [arg, function], _) => {
            apply(machine, function.clone(), vec![arg.clone()])
        }
        ("repok_demand_order", [function], Some((params, _))) => {
            let Type::Arrow(item, _) = machine.types[params[0]] else {
                return machine.gap("a function of a type that it cannot look into");
            };
            sorting::demand_order(machine, function, &|machine, items| apply(machine, function.clone(), items), item)?;
            Ok(machine.unit())
        }
        (_, [then, format, ..], _) if formats::passes_text(global) => {
            let Some(format) = formats::plain(machine, format) else {
                return machine.gap(format!("{} with a format that it cannot read", global.name));
            };
            if format.may_raise && machine.run.is_proof {
                let returns = machine.unknown_truth()?;
                machine.require(returns, "Failure")?;
            }
            let text = machine.types.intern(Type::Text);
            let message = data::unknown(machine, text, Default::default())?;
            apply(machine, then.clone(), vec![message])
        }
        (_, _, Some((params, result))) => {
            primitives::apply(machine, &primitives::Call { global, is_trusted, args, params, result })
        }
        _ => machine.gap(format!("the external function {}", global.name)),
    }
}
