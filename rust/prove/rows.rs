//! Arrays, strings and bytes. A run that follows has their items, and a proof only their lengths.

use std::rc::Rc;

use super::data::{self, LONGEST_ARRAY, LONGEST_TEXT};
use super::machine::{Goal, Machine, Outcome};
use super::outcome::Duty;
use super::term::Term;
use super::types::{Ty, Type};
use super::value::{Identity, Kind, Rest, Row, Sort, Value};

/// A run that follows goes through no more items than this at once.
const MOST_COPIED: i128 = 5000;
/// The rank of a known string is made of this many of its bytes.
const RANKED_BYTES: usize = 7;

pub fn of<'p>(machine: &Machine<'p>, value: &Value<'p>) -> Outcome<Rc<Row<'p>>> {
    if let Value::Row(row) = value { Ok(row.clone()) } else { machine.gap("an array that it cannot look into") }
}

pub fn text<'p>(machine: &mut Machine<'p>, bytes: &[u8]) -> Value<'p> {
    let length = machine.terms.number(bytes.len() as i128);
    let cells = bytes.iter().map(|&byte| machine.int(byte.into())).collect();
    machine.row(Sort::Text, length, cells, Rest::Unknown)
}

/// What an item was before any write.
pub fn initial<'p>(machine: &mut Machine<'p>, row: &Row<'p>, index: i128) -> Outcome<Value<'p>> {
    match &row.rest {
        Rest::Filled(value) => Ok(value.clone()),
        Rest::Input(ty, origin) => {
            let view = origin.view.and_then(|view| view.element(machine.signature));
            data::fresh(machine, *ty, origin.part(format_args!("[{index}]"), view))
        }
        Rest::Unknown | Rest::Either(..) => machine.gap("an item that has no value"),
    }
}

fn item<'p>(machine: &mut Machine<'p>, row: &Row<'p>, index: i128) -> Outcome<Value<'p>> {
    if row.sort != Sort::Text {
        data::check_owner(machine, row.owner)?;
    }
    if let Some(known) = row.cells.borrow().get(&index) {
        return Ok(known.clone());
    }
    let first = initial(machine, row, index)?;
    row.cells.borrow_mut().insert(index, first.clone());
    Ok(first)
}

/// Some items of a row, in a run that follows.
fn slice<'p>(machine: &mut Machine<'p>, row: &Row<'p>, start: Term, count: Term) -> Outcome<Vec<Value<'p>>> {
    match (machine.pin(start), machine.pin(count)) {
        (Some(start), Some(count @ ..=MOST_COPIED)) => {
            (start..start + count).map(|index| item(machine, row, index)).collect()
        }
        _ => machine.gap("a long array"),
    }
}

pub fn items<'p>(machine: &mut Machine<'p>, row: &Row<'p>) -> Outcome<Vec<Value<'p>>> {
    let start = machine.terms.number(0);
    slice(machine, row, start, row.length)
}

/// Whether `count` items from `start` on are all in the row.
fn fits(machine: &mut Machine<'_>, row: &Row<'_>, start: Term, count: Term) -> Term {
    let end = machine.terms.sum(start, count);
    let tests = [
        machine.terms.is_at_least(start, 0),
        machine.terms.is_at_least(count, 0),
        machine.terms.at_most(end, row.length),
    ];
    machine.terms.all(tests)
}

/// What the code does about bounds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bounds {
    Checked,
    Unchecked,
    /// The standard library has checked them already.
    Trusted,
}

fn guard(
    machine: &mut Machine<'_>,
    row: &Row<'_>,
    (start, count): (Term, Term),
    bounds: Bounds,
    is_write: bool,
) -> Outcome<()> {
    let fits = fits(machine, row, start, count);
    match bounds {
        Bounds::Checked => machine.require(fits, "Invalid_argument"),
        _ if machine.follows() => machine.restrict(fits),
        Bounds::Unchecked if is_write => {
            let strays = machine.terms.not(fits);
            machine.demand(Goal::Duty(Duty::Bounds, machine.run.place), strays);
            Ok(())
        }
        Bounds::Unchecked | Bounds::Trusted => Ok(()),
    }
}

pub fn get<'p>(machine: &mut Machine<'p>, row: &Row<'p>, index: Term, bounds: Bounds, ty: Ty) -> Outcome<Value<'p>> {
    let one = machine.terms.number(1);
    guard(machine, row, (index, one), bounds, false)?;
    match (machine.follows().then(|| machine.pin(index)).flatten(), row.sort) {
        (Some(index), _) => item(machine, row, index),
        (None, Sort::Text) => {
            let key = ("item", [Identity::Block(row.id), Identity::Term(index), Identity::Never]);
            let char = machine.types.intern(Type::Char);
            let known = machine.run.remembered.get(&key).cloned();
            let letter = known.map_or_else(|| data::unknown(machine, char, Default::default()), Ok)?;
            Ok(machine.run.remembered.entry(key).or_insert(letter).clone())
        }
        (None, _) => data::untracked(machine, ty, "the items of an array or of bytes"),
    }
}

/// Writes `count` items from `start` on. In a run that follows, `new` gives each by its distance from there.
pub fn put<'p>(
    machine: &mut Machine<'p>,
    row: &Row<'p>,
    (start, count): (Term, Term),
    bounds: Bounds,
    new: impl Fn(usize) -> Value<'p>,
) -> Outcome<Value<'p>> {
    guard(machine, row, (start, count), bounds, true)?;
    data::check_owner(machine, row.owner)?;
    if machine.follows() {
        let (Some(start), Some(count @ ..=MOST_COPIED)) = (machine.pin(start), machine.pin(count)) else {
            return machine.gap("a long array");
        };
        row.cells.borrow_mut().extend((0..count).map(|offset| (start + offset, new(offset as usize))));
    }
    Ok(machine.unit())
}

/// The items that are about to be copied. A proof has none.
pub fn source<'p>(machine: &mut Machine<'p>, row: &Row<'p>, start: Term, count: Term) -> Outcome<Vec<Value<'p>>> {
    guard(machine, row, (start, count), Bounds::Trusted, false)?;
    if machine.follows() { slice(machine, row, start, count) } else { Ok(Vec::new()) }
}

pub fn create<'p>(
    machine: &mut Machine<'p>,
    sort: Sort,
    length: Term,
    cells: Vec<Value<'p>>,
    rest: Rest<'p>,
) -> Outcome<Value<'p>> {
    let longest = machine.terms.number(if sort == Sort::Array { LONGEST_ARRAY } else { LONGEST_TEXT });
    let tests = [machine.terms.is_at_least(length, 0), machine.terms.at_most(length, longest)];
    let is_possible = machine.terms.all(tests);
    machine.require(is_possible, "Invalid_argument")?;
    if machine.follows() && !machine.run.is_proof {
        // The real calls would have to allocate it.
        let is_huge = machine.terms.is_at_least(length, 1 << 20);
        let is_modest = machine.terms.not(is_huge);
        machine.restrict(is_modest)?;
    }
    Ok(machine.row(sort, length, cells, rest))
}

/// The same bytes as a string, or the other way round.
pub fn converted<'p>(machine: &mut Machine<'p>, row: &Row<'p>, sort: Sort) -> Outcome<Value<'p>> {
    if !machine.follows() {
        return Ok(machine.row(sort, row.length, Vec::new(), Rest::Unknown));
    }
    let cells = items(machine, row)?;
    Ok(machine.row(sort, row.length, cells, Rest::Unknown))
}

pub fn known_bytes(machine: &Machine<'_>, row: &Row<'_>) -> Option<Vec<i128>> {
    let cells = row.cells.borrow();
    let byte =
        |index| if let Value::Scalar(_, byte) = cells.get(&index)? { machine.terms.constant(*byte) } else { None };
    (0..machine.terms.constant(row.length)?).map(byte).collect()
}

/// A number for a string, such that numbers are in the order of strings. In a run that follows, only a short one has its own.
pub fn rank<'p>(machine: &mut Machine<'p>, row: &Row<'p>) -> Outcome<Term> {
    if machine.follows() {
        items(machine, row)?;
        let bytes = known_bytes(machine, row).unwrap_or_default().into_iter().chain(std::iter::repeat(0));
        return Ok(machine.terms.number(bytes.take(RANKED_BYTES).fold(0, |rank, byte| rank << 8 | byte)));
    }
    let key = ("rank", [Identity::Block(row.id), Identity::Never, Identity::Never]);
    let bytes = known_bytes(machine, row);
    if let Some(&Value::Scalar(_, known)) = machine.run.remembered.get(&key) {
        return Ok(known);
    }
    let own = match (&row.rest, bytes.as_ref().and_then(|bytes| machine.run.literals.get(bytes))) {
        (_, Some(&known)) => known,
        (Rest::Either(test, yes, no), _) => {
            let (yes, no) = (rank(machine, yes)?, rank(machine, no)?);
            machine.terms.choice(*test, yes, no)
        }
        _ => {
            let own = machine.unknown_number((0, Kind::Any.range().1))?;
            let is_first = machine.terms.is(own, 0);
            let is_empty = machine.terms.is(row.length, 0);
            let fact = machine.terms.equal(is_first, is_empty);
            machine.assume(fact);
            own
        }
    };
    machine.run.literals.extend(bytes.map(|bytes| (bytes, own)));
    machine.run.remembered.insert(key, Value::Scalar(Kind::Any, own));
    Ok(own)
}

/// A string that has this rank.
pub fn ranked<'p>(machine: &mut Machine<'p>, rank: Term) -> Outcome<Value<'p>> {
    if let Some(rank) = machine.follows().then(|| machine.peek(rank)).flatten() {
        let bytes = rank.to_be_bytes();
        let bytes = &bytes[bytes.len() - RANKED_BYTES..];
        return Ok(text(machine, &bytes[..bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]));
    }
    let length = machine.unknown_number((0, LONGEST_TEXT))?;
    let value = machine.row(Sort::Text, length, Vec::new(), Rest::Unknown);
    machine
        .run
        .remembered
        .insert(("rank", [value.identity(), Identity::Never, Identity::Never]), Value::Scalar(Kind::Any, rank));
    Ok(value)
}
