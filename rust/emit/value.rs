//! Values in OCaml's syntax.

use super::code::{Code, atom, call, integer, list, quoted, tuple};
use crate::lang::{Data, Field, Form, Heap, Kind, Type, TypeId, Types, Value, Width};

/// A value is cut short after this many characters, or lines, so that a report fits on a screen.
const MAX_DISPLAY: usize = 400;
const MAX_LINES: usize = 30;

/// A constructor applied to its fields, as an expression or a pattern. `qualifier` goes before a
/// declared name. A record's fields may be left out, as `None`.
pub fn constructed(data: &Data, qualifier: &str, constructor: usize, parts: Vec<Option<Code>>) -> Code {
    let Some(found) = data.constructors.get(constructor) else { return atom("_") };
    let is_record = data.form != Form::Tuple && found.fields.iter().any(|field| field.name.is_some());
    let inside = if is_record {
        let mut prefix = if data.form == Form::Record { qualifier } else { "" };
        let partial = parts.contains(&None).then(|| atom("_"));
        let field = |(field, part): (&Field, Option<Code>)| {
            let name = field.name.clone()?;
            let part = part?;
            let label = format!("{}{name}", std::mem::take(&mut prefix));
            Some(if part == atom(name) { atom(label) } else { Code::Binding(label, Box::new(part)) })
        };
        let fields: Vec<Code> = std::iter::zip(&found.fields, parts).filter_map(field).collect();
        if fields.is_empty() {
            atom("_")
        } else {
            Code::Enclosed(["{ ", ";", " }"], fields.into_iter().chain(partial).collect())
        }
    } else if parts.iter().all(Option::is_none) && data.form != Form::List {
        atom("_")
    } else {
        let component = |(field, part): (&Field, Option<Code>)| match (&field.name, part.unwrap_or(atom("_"))) {
            (Some(label), part) if part == atom(label) => atom(format!("~{label}")),
            (Some(label), part) => Code::Labelled(format!("~{label}:"), Box::new(part)),
            (None, part) => part,
        };
        tuple(std::iter::zip(&found.fields, parts).map(component).collect())
    };
    let name = format!("{}{}", if data.form == Form::Variant { qualifier } else { "" }, found.name);
    match (data.form, inside) {
        _ if found.fields.is_empty() => atom(name),
        (Form::Tuple | Form::Record, inside) => inside,
        (Form::List, Code::Enclosed(_, mut cell)) if cell.len() == 2 => cell.remove(0).infix("::", cell.remove(0)),
        (_, inside) => call(name.replace("::", "( :: )"), [inside]),
    }
}

/// A list, an array or a sequence, as `ty` says.
pub fn collection(types: &Types, ty: TypeId, items: Vec<Code>) -> Code {
    match types[ty] {
        Type::Array { .. } => Code::Enclosed(["[| ", ";", " |]"], items),
        Type::Seq { .. } => call("List.to_seq", [list(items)]),
        _ => list(items),
    }
}

fn float(number: f64) -> Code {
    match number {
        _ if number.is_nan() => atom("nan"),
        f64::INFINITY => atom("infinity"),
        f64::NEG_INFINITY => atom("neg_infinity"),
        _ => atom(format!("{number:?}")),
    }
}

/// A snapshot as an expression. `qualify` gives what goes before the constructors of a declared type.
pub fn literal(types: &Types, heap: &Heap, ty: TypeId, value: Value, qualify: &dyn Fn(&Data) -> String) -> Code {
    let ty = types.concrete(ty);
    let inner = |ty, value| literal(types, heap, ty, value, qualify);
    match (&types[ty], heap.kind(value)) {
        (_, Some(Kind::Back)) => atom("<cycle>"),
        (_, Some(Kind::Order(order))) => atom(order.code()),
        (Type::Arrow { .. }, _) => atom("<fun>"),
        (_, Some(Kind::Storage)) => atom(format!("<length {}>", heap.length(value).unwrap_or(0))),
        (Type::Opaque { .. }, _) | (_, Some(Kind::Foreign)) => atom("<abstr>"),
        (Type::Char, _) => match value.as_int().unwrap_or(0) as u8 {
            byte @ (b' '..=b'~') if byte != b'\'' && byte != b'\\' => atom(format!("'{}'", byte as char)),
            byte => atom(format!("'\\{byte:03}'")),
        },
        (Type::String, _) => atom(quoted(&heap.bytes(value))),
        (Type::Bytes, _) => call("Bytes.of_string", [atom(quoted(&heap.bytes(value)))]),
        (Type::Float, _) => float(heap.as_float(value)),
        (Type::Boxed { width }, _) => {
            let suffix = match width {
                Width::Int32 => 'l',
                Width::Int64 => 'L',
                Width::Nativeint => 'n',
            };
            atom(format!("{}{suffix}", heap.bits(value)))
        }
        (Type::Data(data), _) if data.form != Form::List => {
            let constructor = heap.constructor(value).unwrap_or(0);
            let parts = std::iter::zip(types.fields(ty, constructor), heap.fields(value));
            constructed(
                data,
                &qualify(data),
                constructor,
                parts.map(|(field, &part)| Some(inner(field.ty, part))).collect(),
            )
        }
        _ => match types.items(ty) {
            Some(element) => {
                collection(types, ty, heap.elements(value).into_iter().map(|item| inner(element, item)).collect())
            }
            None => value.as_int().map_or(atom("<abstr>"), integer),
        },
    }
}

/// A value for a person to read, cut short if it is long.
pub fn display(types: &Types, heap: &Heap, ty: TypeId, value: Value) -> String {
    cut_short(literal(types, heap, ty, value, &|_| String::new()).line())
}

pub(super) fn cut_short(text: String) -> String {
    text.char_indices().nth(MAX_DISPLAY).map(|(cut, _)| format!("{} ...", &text[..cut])).unwrap_or(text)
}

/// A value for a person to read, over as many lines as it takes, with a comment before the part that is `marked`.
pub fn laid_out(types: &Types, heap: &Heap, ty: TypeId, value: Value, marked: Option<(TypeId, Value)>) -> String {
    let code = |ty, value| literal(types, heap, ty, value, &|_| String::new());
    let mut whole = code(ty, value);
    // A list is written as its elements, and not as its cells.
    let part = marked.filter(|(_, part)| *part != value || types.form(ty) == Some(Form::List)).map(|(ty, part)| {
        match types.element(ty).zip(heap.field(part, 0)) {
            Some((element, first)) if types.form(ty) == Some(Form::List) => code(element, first),
            _ => code(ty, part),
        }
    });
    if let Some(part) = part {
        mark(&mut whole, &part);
    }
    let page = whole.page();
    let cut = (page.lines().count() > MAX_LINES).then_some("...");
    page.lines().take(MAX_LINES).chain(cut).collect::<Vec<_>>().join("\n")
}

/// Marks the first `part` of `code`, and says whether there is one.
fn mark(code: &mut Code, part: &Code) -> bool {
    if code == part {
        *code = Code::Labelled("(* wrong: *) ".to_owned(), Box::new(part.clone()));
        return true;
    }
    match code {
        Code::Apply(_, inner) | Code::Enclosed(_, inner) => inner.iter_mut().any(|inner| mark(inner, part)),
        Code::Binding(_, inner) => mark(inner, part),
        _ => false,
    }
}
