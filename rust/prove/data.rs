//! Makes, reads and writes tuples, records and variants, known or not.
//!
//! The fields of an unknown value come into being as they are read, which is lazy initialisation (Khurshid, Pasareanu and
//! Visser, TACAS 2003). A proof knows a mutable field only while its record is *tracked*: until it may have an alias.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::machine::{Machine, Outcome};
use super::program::may_set;
use super::term::{FALSE, TRUE, Term, truth};
use super::types::{Constructor, Field, Ty, Type, is_unidentified};
use super::value::{
    Body, Closure, Code, Frame, Identity, Kind, Node, Origin, Rest, Sort, Unknown, Value, rank_of_float,
};
use crate::code::{Expr, Make};
use crate::lang::Rng;

/// `Sys.max_array_length`. A string may be eight times as long.
pub const LONGEST_ARRAY: i128 = (1 << 54) - 1;
pub const LONGEST_TEXT: i128 = 8 * LONGEST_ARRAY - 1;
/// An input that is followed has no more items than this, and a collection in it no more levels.
const LONGEST_INPUT: i128 = 12;
const DEEPEST_INPUT: usize = 24;

#[derive(Clone, Copy)]
pub enum Selector<'p> {
    /// By the name of a constructor, and a place among its fields.
    At(&'p str, usize),
    Label(&'p str),
}

/// Mostly small, so that it can be a size or meet another, and sometimes a constant of the module's.
fn draw_integer(random: &mut Rng, constants: &[i64]) -> i128 {
    match random.below(10) {
        0 => random.pick(constants).unwrap_or(0).saturating_add(random.between(-1, 1)),
        1..5 => random.between(0, 12),
        _ => random.between(-60, 200),
    }
    .into()
}

/// Any value of this type that a caller could supply.
pub fn fresh<'p>(machine: &mut Machine<'p>, ty: Ty, origin: Origin) -> Outcome<Value<'p>> {
    match origin.view {
        Some(view) if view.is_subject(machine.signature) => machine.run.host.clone().subject(machine, ty, origin),
        Some(view) if view.is_sealed(machine.signature) => machine.run.host.clone().sealed(machine, ty, origin),
        _ => unknown(machine, ty, origin),
    }
}

/// Any value of this type, of which nothing is assumed.
pub fn unknown<'p>(machine: &mut Machine<'p>, ty: Ty, origin: Origin) -> Outcome<Value<'p>> {
    let ty = machine.types.canonical(ty);
    let constants = &machine.signature.constants;
    let integer = |random: &mut Rng| draw_integer(random, constants);
    let (kind, range) = match machine.types[ty] {
        Type::Bool => return Ok(Value::Truth(machine.variable(&origin.name, None, |random| random.below(2) as i128)?)),
        Type::Char => {
            return Ok(Value::int(
                machine.variable(&origin.name, Some((0, 255)), |random| random.between(97, 104).into())?,
            ));
        }
        Type::Text | Type::Bytes | Type::Array(_) => return unknown_row(machine, ty, origin),
        Type::Int => (Kind::Int, Kind::Int.range()),
        Type::Any | Type::Hole => (Kind::Any, Kind::Any.range()),
        Type::Wide(bits) => (Kind::Wide(bits), Kind::Wide(bits).range()),
        Type::Float => (Kind::Float, Kind::Float.range()),
        _ => return unknown_node(machine, ty, origin, Vec::new()),
    };
    let draw = |random: &mut Rng| {
        if kind == Kind::Float { rank_of_float(integer(random) as f64 / 4.) } else { integer(random) }
    };
    Ok(Value::Scalar(kind, machine.variable(&origin.name, Some(range), draw)?))
}

fn unknown_row<'p>(machine: &mut Machine<'p>, ty: Ty, origin: Origin) -> Outcome<Value<'p>> {
    let (sort, item, longest) = match machine.types[ty] {
        Type::Array(item) => (Sort::Array, item, LONGEST_ARRAY),
        Type::Text => (Sort::Text, machine.types.intern(Type::Char), LONGEST_TEXT),
        _ => (Sort::Bytes, machine.types.intern(Type::Char), LONGEST_TEXT),
    };
    if origin.view.is_some_and(|view| view.carries_subject(machine.signature)) && !machine.follows() {
        return machine.gap("an array of values of the type");
    }
    let range = (0, if machine.follows() { LONGEST_INPUT } else { longest });
    let length = machine.variable(&origin.name, Some(range), |random| random.between(0, 4).into())?;
    Ok(machine.row(sort, length, Vec::new(), Rest::Input(item, origin)))
}

pub fn unknown_node<'p>(
    machine: &mut Machine<'p>,
    ty: Ty,
    origin: Origin,
    given: Vec<Value<'p>>,
) -> Outcome<Value<'p>> {
    let constructors = machine.types.constructors(ty);
    let subtrees =
        |one: &Rc<Constructor<'p>>| one.fields.iter().filter(|field| machine.types.holds(field.ty, ty)).count();
    let subtrees: Vec<usize> = constructors.iter().map(subtrees).collect();
    let last = constructors.len().max(1) as i128 - 1;
    let end = subtrees.iter().position(|&count| count == 0).unwrap_or(0) as i128;
    let range = if machine.follows() && origin.depth > DEEPEST_INPUT { (end, end) } else { (0, last) };
    // A list has six items on average, and a tree ends four levels down.
    let draw = |random: &mut Rng| match subtrees.iter().max() {
        Some(1) if last == 1 && random.one_in(7) => end,
        Some(1) if last == 1 => 1 - end,
        Some(1..) if origin.depth > 3 => end,
        _ => random.between(0, last as i64).into(),
    };
    let tag = machine.variable(&origin.name, Some(range), draw)?;
    Ok(machine.node(Body::Unknown(Unknown {
        ty,
        origin,
        tag,
        fields: Default::default(),
        is_opened: false.into(),
        given,
    })))
}

/// The constructor that an expression makes. That of a mutable record is worked out at each instance, since the types of
/// its fields are needed once it is no longer tracked.
pub fn constructor<'p>(
    machine: &mut Machine<'p>,
    frame: &Frame<'p>,
    expr: &'p Expr,
    make: &'p Make,
) -> Rc<Constructor<'p>> {
    if let Some(known) = machine.constructors.get(&std::ptr::from_ref(expr)) {
        return known.clone();
    }
    let ty = machine.types.of(expr);
    let opaque = machine.types.intern(Type::Opaque);
    let ty = machine.types.resolved(ty, &frame.types);
    let declared = machine.types.constructors(ty).iter().find(|one| one.name == make.constructor).cloned();
    let found = declared.unwrap_or_else(|| {
        let labels: Vec<&str> = if make.labels.is_empty() {
            vec![""; make.fields.len()]
        } else {
            make.labels.iter().map(String::as_str).collect()
        };
        let field = |label| Field { label, ty: opaque, is_mutable: make.mutable.iter().any(|own| own == label) };
        // The name tells where the type's own declaration cannot be read.
        let is_extension = machine.types[ty] == Type::Extensible || make.constructor.contains('@');
        Rc::new(Constructor {
            name: &make.constructor,
            fields: labels.into_iter().map(field).collect(),
            is_extension,
            ..Constructor::default()
        })
    });
    machine.constructors.extend((!found.is_mutable()).then(|| (std::ptr::from_ref(expr), found.clone())));
    found
}

pub fn make<'p>(
    machine: &mut Machine<'p>,
    constructor: Rc<Constructor<'p>>,
    fields: Vec<Value<'p>>,
) -> Outcome<Value<'p>> {
    for (field, value) in std::iter::zip(&constructor.fields, &fields) {
        if field.is_mutable {
            escape(machine, value)?;
        }
    }
    Ok(machine.node(Body::Made(constructor, fields)))
}

/// Whether an unknown value has the constructor at this index. Of two, each is the other's negation, which prunes paths.
fn has_tag(machine: &mut Machine<'_>, unknown: &Unknown<'_>, index: usize) -> Term {
    if index == 1 && machine.terms.range(unknown.tag) == (0, 1) {
        let is_first = machine.terms.is(unknown.tag, 0);
        return machine.terms.not(is_first);
    }
    machine.terms.is(unknown.tag, index as i128)
}

/// Each constructor that a value may have, and when it does.
pub fn cases<'p>(machine: &mut Machine<'p>, value: &Value<'p>) -> Outcome<Vec<(Term, Rc<Constructor<'p>>)>> {
    let mut found: Vec<(Term, Rc<Constructor<'p>>)> = Vec::new();
    match value.body() {
        Some(Body::Made(constructor, _)) => found.push((TRUE, constructor.clone())),
        Some(Body::Unknown(unknown)) if !machine.types.constructors(unknown.ty).is_empty() => {
            for (index, constructor) in machine.types.constructors(unknown.ty).iter().enumerate() {
                let test = has_tag(machine, unknown, index);
                found.push((machine.decided(test), constructor.clone()));
            }
        }
        Some(Body::Choice(..)) => {
            for constructor in constructors_of(machine, value, &mut FxHashSet::default())? {
                if found.iter().all(|(_, known)| known.name != constructor.name) {
                    found.push((is(machine, value, constructor.name)?, constructor));
                }
            }
        }
        _ if matches!(value, Value::Never) => {}
        _ => return machine.gap("a polymorphic variant, a GADT, or another type that it cannot look into"),
    }
    found.retain(|(test, _)| *test != FALSE);
    Ok(found)
}

fn constructors_of<'p>(
    machine: &mut Machine<'p>,
    value: &Value<'p>,
    seen: &mut FxHashSet<Identity>,
) -> Outcome<Vec<Rc<Constructor<'p>>>> {
    match value.body() {
        _ if !seen.insert(value.identity()) => Ok(Vec::new()),
        Some(Body::Choice(_, yes, no)) => {
            Ok([constructors_of(machine, yes, seen)?, constructors_of(machine, no, seen)?].concat())
        }
        _ => Ok(cases(machine, value)?.into_iter().map(|(_, constructor)| constructor).collect()),
    }
}

/// Whether a value has the constructor of this name. One exception may be another under a new name, so a proof knows only
/// in a top-level value, and only if it has read the definitions of both.
pub fn is<'p>(machine: &mut Machine<'p>, value: &Value<'p>, name: &'p str) -> Outcome<Term> {
    let is_in_doubt =
        |own| !machine.follows() || machine.run.is_proof && (is_unidentified(own) || is_unidentified(name));
    match (value, value.body()) {
        (&Value::Truth(test), _) => Ok(machine.terms.equal(test, truth(name == "true"))),
        (_, Some(Body::Made(own, _))) if own.is_extension && is_in_doubt(own.name) => machine.unknown_truth(),
        (_, Some(Body::Made(own, _))) => Ok(truth(own.name == name)),
        (_, Some(Body::Unknown(own))) if machine.types[own.ty] == Type::Extensible => machine.unknown_truth(),
        (_, Some(Body::Choice(test, yes, no))) => {
            let key = (name, [value.identity(), Identity::Never, Identity::Never]);
            if let Some(&Value::Truth(known)) = machine.run.remembered.get(&key) {
                return Ok(known);
            }
            let (yes, no) = (is(machine, yes, name)?, is(machine, no, name)?);
            let either = machine.terms.choice(*test, yes, no);
            machine.run.remembered.insert(key, Value::Truth(either));
            Ok(either)
        }
        _ => Ok(cases(machine, value)?.into_iter().find(|(_, own)| own.name == name).map_or(FALSE, |(test, _)| test)),
    }
}

/// The constructor of a node that has this field, and the field's place in it.
fn locate<'p>(
    machine: &mut Machine<'p>,
    node: &Node<'p>,
    selector: Selector<'p>,
) -> Outcome<Option<(Rc<Constructor<'p>>, usize)>> {
    let place = |constructor: &Rc<Constructor<'p>>| match selector {
        Selector::At(name, index) => {
            (constructor.name == name && index < constructor.fields.len()).then(|| (constructor.clone(), index))
        }
        Selector::Label(label) => {
            constructor.labels().position(|own| own == label).map(|index| (constructor.clone(), index))
        }
    };
    let found = match &node.body {
        Body::Made(constructor, _) => place(constructor),
        Body::Unknown(unknown) => machine.types.constructors(unknown.ty).iter().find_map(place),
        _ => None,
    };
    let is_other_case = matches!(selector, Selector::At(name, _) if !name.is_empty());
    if found.is_some() || is_other_case { Ok(found) } else { machine.gap("a value of a type that it cannot look into") }
}

/// What a field held before any write.
pub fn initial<'p>(
    machine: &mut Machine<'p>,
    node: &Node<'p>,
    constructor: &Constructor<'p>,
    index: usize,
) -> Outcome<Value<'p>> {
    let unknown = match &node.body {
        Body::Made(_, fields) => return Ok(fields.get(index).cloned().unwrap_or(Value::Never)),
        Body::Unknown(unknown) => unknown,
        _ => return Ok(Value::Never),
    };
    let case = constructor.index.unwrap_or(0);
    unknown.is_opened.set(unknown.is_opened.get() || machine.run.is_opening);
    if let Some(known) = unknown.fields.borrow().get(&(case, index)) {
        return Ok(known.clone());
    }
    // No two constructors are there at once, so one unknown can stand for a field that several have.
    let own = constructor.fields[index];
    let is_plain = !machine.follows() && unknown.origin.view.is_none();
    let is_alike = |other: &&Rc<Constructor<'p>>| {
        other.fields.get(index).is_some_and(|field| field.ty == own.ty && !field.is_mutable)
    };
    let constructors = machine.types.constructors(unknown.ty);
    if is_plain
        && !own.is_mutable
        && let Some(first) = constructors.iter().find(is_alike).filter(|first| first.index < constructor.index)
    {
        let shared = initial(machine, node, first, index)?;
        unknown.fields.borrow_mut().insert((case, index), shared.clone());
        return Ok(shared);
    }
    let view = unknown.origin.view.and_then(|view| view.field(machine.signature, constructor, index));
    if view.is_none() && unknown.origin.view.is_some_and(|view| view.carries_subject(machine.signature)) {
        return machine.gap("a value of a type that it cannot look into");
    }
    let has_case = has_tag(machine, unknown, case);
    let mut origin = unknown.origin.part(format_args!(".{case}.{index}"), view);
    origin.present = machine.terms.and(origin.present, has_case);
    origin.root = origin.root.or(Some(node.id));
    let value = fresh(machine, constructor.fields[index].ty, origin)?;
    unknown.fields.borrow_mut().insert((case, index), value.clone());
    Ok(value)
}

/// Fails if a top-level value depends on mutable data that other code may have changed before.
pub fn check_owner(machine: &Machine<'_>, owner: Option<usize>) -> Outcome<()> {
    match machine.run.is_proof && machine.run.defining.is_some() && owner != machine.run.defining {
        true => machine.gap("a top-level value that depends on mutable state"),
        false => Ok(()),
    }
}

pub fn field<'p>(machine: &mut Machine<'p>, value: &Value<'p>, selector: Selector<'p>) -> Outcome<Value<'p>> {
    let node = match value {
        Value::Node(node) => node,
        Value::Never => return Ok(Value::Never),
        _ => return machine.gap("a value of a type that it cannot look into"),
    };
    if let Body::Choice(test, yes, no) = &node.body {
        let (name, index) = match selector {
            Selector::At(name, index) => (name, index as u32),
            Selector::Label(label) => (label, u32::MAX),
        };
        // The contracts' reads open nothing, so they do not stand for the code's.
        let key = (name, [value.identity(), Identity::Block(index), Identity::Term(truth(machine.run.is_opening))]);
        if let Some(known) = machine.run.remembered.get(&key) {
            return Ok(known.clone());
        }
        let reads = machine.run.reads;
        let (yes, no) = (field(machine, yes, selector)?, field(machine, no, selector)?);
        let either = machine.merge(*test, yes, no);
        machine.run.remembered.extend((reads == machine.run.reads).then(|| (key, either.clone())));
        return Ok(either);
    }
    let Some((constructor, index)) = locate(machine, node, selector)? else {
        return unmatched(machine, node);
    };
    if constructor.fields[index].is_mutable {
        machine.run.reads += 1;
        machine.run.oldest.read = machine.run.oldest.read.min(node.id);
        check_owner(machine, node.owner)?;
        if !machine.follows() && !node.is_tracked.get() {
            return untracked(machine, constructor.fields[index].ty, "a mutable field that may be shared");
        } else if let Some((_, present)) = machine.run.state.store.get(&(node.id, index)) {
            return Ok(present.clone());
        }
    }
    initial(machine, node, &constructor, index)
}

/// The argument of a constructor that is not the node's own, though an exception may match it all the same.
fn unmatched<'p>(machine: &mut Machine<'p>, node: &Node<'p>) -> Outcome<Value<'p>> {
    match &node.body {
        Body::Made(own, _) if !own.is_extension => Ok(Value::Never),
        Body::Unknown(own) if !machine.types.constructors(own.ty).is_empty() => Ok(Value::Never),
        _ => {
            let opaque = machine.types.intern(Type::Opaque);
            unknown(machine, opaque, Origin::default())
        }
    }
}

/// Fails if a proof is to make up a value of a type with a hole, as in a call of `(fst tools) x` where `tools` is
/// polymorphic. It would stand for a plain key, and the real one may be a float, a subject or a callback.
pub fn check_type(machine: &Machine<'_>, ty: Ty) -> Outcome<()> {
    match machine.types.is_open(ty) && !machine.follows() {
        true => machine.gap("a polymorphic value whose type it cannot work out"),
        false => Ok(()),
    }
}

/// What is read from a place that may hold anything. An invariant that reads one cannot be proved.
pub fn untracked<'p>(machine: &mut Machine<'p>, ty: Ty, what: &str) -> Outcome<Value<'p>> {
    if machine.run.is_logic {
        return machine.gap(what);
    }
    check_type(machine, ty)?;
    unknown(machine, ty, Origin::default())
}

pub fn write<'p>(
    machine: &mut Machine<'p>,
    record: &Value<'p>,
    selector: Selector<'p>,
    new: Value<'p>,
) -> Outcome<Value<'p>> {
    let Some(node) = record.node() else { return machine.gap("a write that it cannot follow") };
    if let Body::Choice(test, yes, no) = &node.body {
        let again = new.clone();
        return machine.branch(
            *test,
            |machine| write(machine, yes, selector, new),
            |machine| write(machine, no, selector, again),
        );
    }
    let Some((constructor, index)) =
        locate(machine, node, selector)?.filter(|(own, index)| own.fields[*index].is_mutable)
    else {
        return machine.gap("a write that it cannot follow");
    };
    machine.run.writes += 1;
    machine.run.oldest.written = machine.run.oldest.written.min(node.id);
    check_owner(machine, node.owner)?;
    escape(machine, &new)?;
    if machine.run.is_logic && !machine.follows() {
        return machine.gap("a write");
    } else if machine.follows() || node.is_tracked.get() {
        let first = initial(machine, node, &constructor, index)?;
        machine.run.state.store.insert((node.id, index), (first, new));
    } else if machine.root.as_ref().is_some_and(|root| root.labels().eq(constructor.labels())) {
        return machine.gap("a write to a value of the type that may be shared");
    }
    Ok(machine.unit())
}

/// The record of a value, if it is one block whose mutable fields are tracked.
pub fn tracked<'p>(machine: &mut Machine<'p>, value: &Value<'p>) -> Option<Rc<Constructor<'p>>> {
    let constructor = match &value.node().filter(|node| node.is_tracked.get())?.body {
        Body::Made(constructor, _) => constructor.clone(),
        Body::Unknown(unknown) => machine.types.constructors(unknown.ty).first()?.clone(),
        _ => return None,
    };
    constructor.is_mutable().then_some(constructor)
}

pub fn fields<'p>(
    machine: &mut Machine<'p>,
    value: &Value<'p>,
    constructor: &Constructor<'p>,
) -> Outcome<Vec<Value<'p>>> {
    (0..constructor.fields.len()).map(|index| field(machine, value, Selector::At(constructor.name, index))).collect()
}

/// A copy of a tracked record as it is now, or else the value itself.
pub fn frozen<'p>(machine: &mut Machine<'p>, value: &Value<'p>) -> Outcome<Value<'p>> {
    let Some(constructor) = tracked(machine, value) else { return Ok(value.clone()) };
    let fields = fields(machine, value, &constructor)?;
    Ok(machine.node(Body::Made(constructor, fields)))
}

pub fn all_frozen<'p>(machine: &mut Machine<'p>, values: &[Value<'p>]) -> Outcome<Vec<Value<'p>>> {
    values.iter().map(|value| frozen(machine, value)).collect()
}

/// Lets the mutable fields of a tracked record of this type hold anything.
pub fn forget<'p>(machine: &mut Machine<'p>, record: &Value<'p>, ty: Ty) -> Outcome<()> {
    for constructor in machine.types.constructors(ty).iter() {
        for (index, field) in constructor.fields.iter().enumerate().filter(|(_, field)| field.is_mutable) {
            let anything = unknown(machine, field.ty, Origin::default())?;
            write(machine, record, Selector::At("", index), anything)?;
        }
    }
    Ok(())
}

fn is_subject_record(machine: &Machine<'_>, labels: &[&str]) -> bool {
    machine.root.as_ref().is_some_and(|root| root.labels().eq(labels.iter().copied()))
}

/// Whether the code, or any that it names, may set a field of a mutable subject.
pub fn may_write_subject(machine: &Machine<'_>, code: &Expr) -> bool {
    machine.program.may_write(code, |labels| is_subject_record(machine, labels))
}

/// Whether a node is, or may come to hold, a function that writes to a mutable subject.
fn may_be_writer<'p>(machine: &mut Machine<'p>, node: &Node<'p>) -> bool {
    let repr = machine.repr;
    match &node.body {
        _ if machine.root.is_none() => false,
        Body::Closure(Closure { code: Code::Primitive { global, .. }, .. }) => {
            may_set(global, |labels| is_subject_record(machine, labels))
        }
        Body::Closure(closure) => closure.bodies().into_iter().any(|code| may_write_subject(machine, code)),
        Body::Unknown(unknown) => machine.types.takes(unknown.ty, repr),
        Body::Made(own, _) => own.fields.iter().any(|field| field.is_mutable && machine.types.takes(field.ty, repr)),
        Body::Choice(..) => false,
    }
}

/// A value goes where a proof cannot follow it, so the mutable blocks in it are tracked no more.
pub fn escape<'p>(machine: &mut Machine<'p>, value: &Value<'p>) -> Outcome<()> {
    if machine.follows() {
        return Ok(());
    }
    let mut pending = vec![value.clone()];
    let mut seen = FxHashSet::default();
    while let Some(next) = pending.pop() {
        let Some(node) = next.node().filter(|node| seen.insert(node.id)) else { continue };
        let is_exposed = machine.run.exposed.iter().any(|(subject, _)| subject.identity() == next.identity());
        match &node.body {
            Body::Unknown(own) if own.origin.view.is_some_and(|view| view.takes_subject(machine.signature)) => {
                return machine.gap("a callback that takes the type, and is kept for later");
            }
            // Whoever calls it later sees only an unknown function, which is taken to keep the invariant.
            _ if !is_exposed && may_be_writer(machine, node) => {
                return machine.gap("a function that may change a value of the type, and is kept for later");
            }
            Body::Made(_, fields) if !is_exposed => {
                node.is_tracked.set(false);
                pending.extend(fields.iter().cloned());
            }
            Body::Made(..) | Body::Unknown(_) if node.is_tracked.get() => {
                return machine.gap("a mutable value that comes to be shared");
            }
            Body::Made(..) | Body::Unknown(_) => {}
            Body::Choice(_, yes, no) => pending.extend([yes.clone(), no.clone()]),
            Body::Closure(closure) => {
                pending.extend(closure.captured(machine.program).into_iter().map(|(.., captured)| captured));
                pending.extend(closure.given.iter().cloned());
            }
        }
    }
    Ok(())
}
