//! Writes a last call that asserts what an old version of the module did, down to the first place where a new one
//! differs.

use super::writer::{Writer, attempted, calls_of};
use crate::emit::application::qualifier;
use crate::emit::code::{Code, atom, bind, call, integer, quoted, sequence};
use crate::emit::seen::{Shape, is_interrupt};
use crate::explore::{Contrast, Place, SEQUENCE_ITEMS, Seen, Start, Step, Thrown};
use crate::lang::{Data, Form, Type};

/// A value with more parts than this is not written out whole.
const MAX_LITERAL: usize = 40;
/// Patterns for the exceptions that every program has.
const PREDEFINED: [&str; 8] = [
    "Not_found",
    "Division_by_zero",
    "End_of_file",
    "Failure _",
    "Invalid_argument _",
    "Sys_error _",
    "Assert_failure _",
    "Match_failure _",
];

fn assert_equal(value: Code, expected: Code) -> Code {
    call("assert", [value.infix("=", expected)])
}

/// Whether it can be written out, and compared with `=`.
fn is_literal(seen: &Seen) -> bool {
    let is_odd = |part: &Seen| match part {
        Seen::Float(bits) => f64::from_bits(*bits).is_nan(),
        other => other.is_missing() || matches!(other, Seen::Hidden | Seen::Sequence(..)),
    };
    seen.size() <= MAX_LITERAL && !seen.any(&is_odd)
}

fn first_difference<T: PartialEq>(old: &[T], new: &[T]) -> usize {
    std::iter::zip(old, new).take_while(|(old, new)| old == new).count()
}

impl Writer<'_> {
    /// A pattern for an exception. Its arguments are looked at only if the `new` version raised one of the same name.
    fn caught(&mut self, thrown: &Thrown, new: &Seen) -> String {
        let has_name = |pattern: &str, name: &str| pattern.trim_end_matches(" _").rsplit('.').next() == Some(name);
        let mut exported =
            self.setting.description.exception_patterns.iter().filter(|pattern| has_name(pattern, thrown.name()));
        let by_text = |text: String, printer| {
            format!("e when String.ends_with ~suffix:{} (Printexc.{printer} e)", quoted(text.as_bytes()))
        };
        self.interrupts |= is_interrupt(thrown);
        match (PREDEFINED.iter().find(|pattern| has_name(pattern, &thrown.path)), exported.next()) {
            _ if is_interrupt(thrown) => "Interrupt".to_owned(),
            _ if matches!(new, Seen::Raised(other) if other.name() == thrown.name()) => {
                by_text(thrown.name().to_owned() + &thrown.arguments, "to_string_default")
            }
            (Some(pattern), _) => (*pattern).to_owned(),
            (_, Some(pattern)) if exported.next().is_none() => format!("{}.{pattern}", self.module),
            _ if thrown.path == "Stdlib.Exit" => "Exit".to_owned(),
            _ => by_text(thrown.name().to_owned(), "exn_slot_name"),
        }
    }

    fn expect_items(&mut self, list: Code, shape: Shape<'_>, old: &[Seen], new: &[Seen]) -> Code {
        let types = self.types();
        let index = first_difference(old, new);
        match (old.get(index), new.get(index)) {
            _ if is_literal(&Seen::Items(old.to_vec())) => {
                assert_equal(list, self.seen(shape, &Seen::Sequence(old.to_vec(), Vec::new())))
            }
            (Some(old), Some(new)) => {
                self.expect(call("List.nth", [list, integer(index as i64)]), shape.part(types, 0, index), old, new)
            }
            _ => assert_equal(call("List.length", [list]), integer(old.len() as i64)),
        }
    }

    fn expect_sequence(&mut self, items: Code, shape: Shape<'_>, old: &[Seen], new: &[Seen], is_whole: bool) -> Code {
        let count = first_difference(old, new) + 1;
        let has_end = |items: &[Seen]| items.len() < SEQUENCE_ITEMS && !items.last().is_some_and(Seen::is_missing);
        match old.get(count - 1) {
            Some(raised @ Seen::Raised(_)) => {
                let first = self.first_items(items, count);
                self.expect(first, shape, raised, new.get(count - 1).unwrap_or(&Seen::Hidden))
            }
            _ if is_whole && has_end(old) && has_end(new) => {
                self.expect_items(call("List.of_seq", [items]), shape, old, new)
            }
            _ => {
                let first = self.first_items(items, count);
                self.expect_items(first, shape, &old[..count.min(old.len())], &new[..count.min(new.len())])
            }
        }
    }

    fn seen(&self, shape: Shape<'_>, seen: &Seen) -> Code {
        shape.code(self.types(), seen, &|data| qualifier(data, &self.module))
    }

    /// A statement that passes if `value` is like `old`, and fails if it is like `new`.
    fn expect(&mut self, value: Code, shape: Shape<'_>, old: &Seen, new: &Seen) -> Code {
        let types = self.types();
        let never = atom("assert false");
        let ty = if let Shape::Of(ty) = shape { Some(ty) } else { None };
        let is_lazy = |part: &Type| matches!(part, Type::Data(Data { form: Form::Lazy, .. }));
        match (old, new) {
            (Seen::Raised(thrown), _) => {
                let caught = format!("exception {}", self.caught(thrown, new));
                value.cases(vec![(caught, atom("()")), ("_".to_owned(), never)])
            }
            _ if ty.is_some_and(|ty| types.form(ty) == Some(Form::Unit)) => value,
            _ if is_literal(old) && !ty.is_some_and(|ty| types.any(ty, is_lazy)) => {
                assert_equal(value, self.seen(shape, old))
            }
            (_, Seen::Raised(_) | Seen::Failed(_)) => call("ignore", [value]),
            (Seen::Float(_), _) => call("assert", [call("Float.is_nan", [value])]),
            (Seen::Text(old), Seen::Text(new)) => {
                let module = if ty.is_some_and(|ty| types[ty] == Type::Bytes) { "Bytes" } else { "String" };
                let index = first_difference(old, new);
                match old.get(index).filter(|_| old.len() == new.len()) {
                    Some(byte) => assert_equal(
                        call(format!("{module}.get"), [value, integer(index as i64)]),
                        atom(format!("'\\{byte:03}'")),
                    ),
                    None => assert_equal(call(format!("{module}.length"), [value]), integer(old.len() as i64)),
                }
            }
            (Seen::Parts(_, old), Seen::Parts(_, new)) if ty.is_some_and(|ty| is_lazy(&types[ty])) => self.expect(
                call("Lazy.force", [value]),
                shape.part(types, 0, 0),
                old.first().unwrap_or(&Seen::Hidden),
                new.first().unwrap_or(&Seen::Hidden),
            ),
            (Seen::Parts(constructor, old), Seen::Parts(other, new)) => {
                let index = Some(first_difference(old, new))
                    .filter(|&index| constructor == other && index < old.len().min(new.len()));
                let parts = (0..old.len()).map(|position| (Some(position) == index).then(|| atom("v"))).collect();
                let pattern = shape.with_parts(types, *constructor, parts, &|data| qualifier(data, &self.module));
                let then = index.map_or(atom("()"), |index| {
                    self.expect(atom("v"), shape.part(types, *constructor, index), &old[index], &new[index])
                });
                let others = ty.is_some_and(|ty| types.constructors(ty).len() > 1).then(|| ("_".to_owned(), never));
                value.cases(std::iter::once((pattern.line(), then)).chain(others).collect())
            }
            (Seen::Items(old), Seen::Items(new)) => {
                let array = ty.filter(|&ty| matches!(types[ty], Type::Array { .. }));
                let list = array
                    .into_iter()
                    .fold(value, |value, ty| call(format!("{}.to_list", types.array_module(ty)), [value]));
                self.expect_items(list, shape, old, new)
            }
            (Seen::Sequence(old, _), Seen::Sequence(new, _)) if old != new => {
                self.expect_sequence(value, shape, old, new, true)
            }
            (Seen::Sequence(_, old), Seen::Sequence(_, new)) => {
                let first = attempted(call("ignore", [self.first_items(atom("items"), SEQUENCE_ITEMS)]));
                bind("items", value, sequence([first], self.expect_sequence(atom("items"), shape, old, new, false)))
            }
            _ => call("ignore", [value]),
        }
    }

    /// The last call, which is `made`, and the test of what it does.
    pub(super) fn contrasted(&mut self, step: &Step, made: Code, Contrast { place, old, new }: &Contrast) -> Code {
        let Some(shape) = Shape::at(self.signature(), &self.finding.program, *place) else {
            return made;
        };
        let (made, value) = match *place {
            Place::Result => return self.expect(made, shape, old, new),
            Place::Argument(position) => {
                (self.discarded(step, made), self.origin(Start::Argument(position)).unwrap_or(atom("(exit 0)")))
            }
            Place::Callback { table, is_read: false } => (self.discarded(step, made), calls_of(table)),
            Place::Callback { table, is_read: true } => (self.forced(step, made), calls_of(table)),
        };
        let may_raise = self.finding.results.last().is_none_or(|(raised, _)| *raised)
            || matches!(place, Place::Callback { is_read: true, .. });
        sequence([if may_raise { attempted(made) } else { made }], self.expect(value, shape, old, new))
    }
}
