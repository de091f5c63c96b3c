//! What is read off small definitions, which are written as the reflector would write them.

use serde_json::{Value, json};

use super::flow::{COMPUTED, Flow, TESTED};
use super::purity::Purity;
use super::symbolic::Symbolic;
use super::{Code, parse};

fn number(number: i64) -> Value {
    json!({ "constant": { "text": number.to_string(), "number": number } })
}

/// A call of a standard function, or of one with this definition.
fn call(name: &str, definition: Option<usize>, args: &[Value]) -> Value {
    let variables = Vec::from_iter(definition);
    let callee = json!({ "module": "", "name": name, "is_standard": definition.is_none(), "variables": variables });
    json!({ "apply": [{ "global": callee }, args] })
}

fn field(slot: &str) -> Value {
    json!({ "field": [{ "other": [] }, slot] })
}

fn set(slot: &str, value: Value) -> Value {
    json!({ "set": { "slot": slot, "labels": [slot], "line": 1, "record": { "other": [] }, "value": value } })
}

/// The definitions of `f0`, `f1` and so on, each of which is an operation, and has the point of its number.
fn code(bodies: &[Value]) -> Code {
    let extent = json!({ "start": [1, 0], "end": [1, 0] });
    let names: Vec<String> = (0..bodies.len()).map(|index| format!("f{index}")).collect();
    let define = |(index, body)| {
        let pattern = json!({ "bind": [index, "any"] });
        let body = json!({ "point": [index, body] });
        json!({ "unit": "M", "extent": extent, "pattern": pattern, "body": body })
    };
    let code = json!({
        "units": [],
        "points": vec![json!({ "unit": "M", "line": 1, "extent": extent }); bodies.len()],
        "comparisons": [],
        "definitions": Vec::from_iter(bodies.iter().enumerate().map(define)),
        "entries": Value::from_iter(names.iter().enumerate().map(|(index, name)| (name, json!([index])))),
        "variables": names,
    });
    parse(code.to_string().as_bytes()).unwrap()
}

#[test]
fn a_slot_has_the_constants_that_it_is_tested_against_and_set_to() {
    let limit = call("lsl", None, &[number(1), number(4)]);
    let code = code(&[
        call("<", None, &[field("size"), limit]),
        set("size", number(0)),
        set("total", call("+", None, &[field("total"), number(1)])),
    ]);
    let flow = Flow::of(&code);
    let (size, total) = (flow.trail(Some("size")), flow.trail(Some("total")));
    assert_eq!((size.tested, size.stored, size.marks & (TESTED | COMPUTED)), (vec![16], vec![0], TESTED));
    assert_eq!((total.tested, total.stored, total.marks & (TESTED | COMPUTED)), (vec![], vec![], COMPUTED));
}

#[test]
fn a_function_is_pure_only_if_all_that_it_calls_is() {
    let code = code(&[
        set("size", number(0)),
        call("f0", Some(0), &[]),
        call("f2", Some(2), &[]),
        call("print_int", None, &[]),
    ]);
    let is_pure = |index| {
        let caller: super::Expr = parse(call("f", Some(index), &[]).to_string().as_bytes()).unwrap();
        Purity::new(&code, false).is_pure(caller.call().unwrap().0)
    };
    assert_eq!([0, 1, 2, 3].map(is_pure), [false, false, true, false]);
}

#[test]
fn a_point_is_of_no_concern_if_only_operations_that_are_left_out_lead_to_it() {
    let code = code(&[number(0), call("f0", Some(0), &[]), number(2)]);
    assert_eq!(code.ran(&["M".to_owned()], &["f0", "f2"], |point| point == 1), [Some(false), Some(true), None]);
    assert_eq!(code.ran(&[], &[], |_| true), [None; 3]);
}

#[test]
fn a_formula_has_slots_for_what_is_stored_and_the_brackets_that_it_needs() {
    let given = Symbolic::Variable(7);
    let sum = Symbolic::standard("+", [given.clone(), Symbolic::Literal("1".to_owned())]);
    let product = Symbolic::standard("*", [sum, Symbolic::standard("abs", [Symbolic::Literal("-2".to_owned())])]);
    let test = Symbolic::standard("<", [product, given.clone()]);
    let formula = test.over(&[("low", &given)]);
    assert!(formula.is_closed() && !test.is_closed());
    assert_eq!(formula.text(&["high".to_owned(), "low".to_owned()]), "($1 + 1) * abs (-2) < $1");
}
