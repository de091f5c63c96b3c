//! Shows the value that a solver has in mind. A part that no query has looked at is `_`.

use super::machine::Machine;
use super::term::Model;
use super::types::Type;
use super::value::{Body, Kind, Sort, Value, float_of_rank};

const MAX_DEPTH: usize = 8;

pub fn value(machine: &mut Machine<'_>, value: &Value<'_>, model: &mut Model) -> String {
    at_depth(machine, value, model, 0)
}

fn at_depth(machine: &mut Machine<'_>, value: &Value<'_>, model: &mut Model, depth: usize) -> String {
    let mut of = |term| machine.terms.value(term, model);
    let unknown = match (value, value.body()) {
        (&Value::Truth(test), _) => return (of(test) != 0).to_string(),
        (&Value::Scalar(Kind::Float, rank), _) => {
            return format!("{:?}", float_of_rank(of(rank))).to_lowercase().replace("inf", "infinity");
        }
        (&Value::Scalar(_, number), _) => return of(number).to_string(),
        (Value::Row(row), _) => {
            return format!("<{} of {}>", if row.sort == Sort::Array { "array" } else { "text" }, of(row.length));
        }
        (_, Some(Body::Unknown(unknown))) if depth < MAX_DEPTH => unknown,
        _ => return "_".to_owned(),
    };
    let case = of(unknown.tag) as usize;
    let Some(constructor) = machine.types.constructors(unknown.ty).get(case).cloned() else {
        return if matches!(machine.types[unknown.ty], Type::Arrow(..)) { "<fun>" } else { "_" }.to_owned();
    };
    let mut part = |index| {
        unknown
            .fields
            .borrow()
            .get(&(case, index))
            .map_or("_".to_owned(), |field| at_depth(machine, field, model, depth + 1))
    };
    let parts: Vec<String> = (0..constructor.fields.len()).map(&mut part).collect();
    let labelled = || {
        std::iter::zip(constructor.labels(), &parts)
            .map(|(label, part)| format!("{label} = {part}"))
            .collect::<Vec<_>>()
    };
    match (constructor.name, &parts[..]) {
        (name, []) => name.to_owned(),
        ("", _) if constructor.labels().all(str::is_empty) => format!("({})", parts.join(", ")),
        ("", _) => format!("{{ {} }}", labelled().join("; ")),
        ("::", [head, tail]) if head.contains(" :: ") => format!("({head}) :: {tail}"),
        ("::", [head, tail]) => format!("{head} :: {tail}"),
        (name, [only]) if only.starts_with(['{', '(']) || !only.contains([' ', '-']) => format!("{name} {only}"),
        (name, _) => format!("{name} ({})", parts.join(", ")),
    }
}
