//! Adds to a description what the function bodies say: the formulas that can be compiled, and which types are only held.
//!
//! A type is *held* if it is another package's container, such as a `Hashtbl.t`, whose invariant is assumed.

use std::path::Path;

use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::Error;
use super::files::write;
use super::toolchain::unreadable;
use crate::code::{Candidate, Code, candidates, is_made};
use crate::lang::{Form, Signature, Type, TypeId, filled};

const QUESTIONS: &str = "formulas.txt";

/// Outside the module, an invariant has types of its own for the hidden ones. So it casts whatever is not standard.
fn template(signature: &Signature, candidate: &Candidate, is_outside: bool) -> String {
    let is_hidden = |part: &Type| matches!(part, Type::Data(data) if matches!(data.form, Form::Record | Form::Variant));
    let argument = |(index, &ty): (usize, &TypeId)| match is_outside && signature.types.any(ty, is_hidden) {
        true => format!("(Obj.magic ${index})"),
        false => format!("${index}"),
    };
    filled(&candidate.template, &candidate.params.iter().enumerate().map(argument).collect::<Vec<_>>())
}

/// The OCaml function whose body is a template, with a parameter for each hole.
fn function(template: &str, arity: usize) -> String {
    let params: Vec<String> = (0..arity).map(|index| format!("repok_{index}")).collect();
    format!("(fun {} -> {})", params.join(" "), filled(template, &params))
}

/// Those of the reflector's held types that the code bears out. A type that the module makes itself has no invariant but
/// the module's, and one that callers can make has none.
fn held(code: &Code, signature: &Signature) -> Vec<TypeId> {
    let open: Vec<TypeId> =
        signature.operations.iter().flat_map(|operation| signature.types.closure(operation.ty)).collect();
    let inside = signature.types.contents(signature.repr());
    // A container that is the representation itself, or that the representation recurs through, is more than held.
    let is_spine = |ty: &TypeId| inside.contains(ty) && signature.types.contents(*ty).contains(&signature.repr());
    let is_cell = |ty: TypeId| matches!(signature.types.constructors(ty), [only] if only.fields.len() == 1);
    let has_spine = signature.held.iter().any(is_spine);
    let is_held = |ty: &TypeId| {
        !has_spine && !is_cell(*ty) && inside.contains(ty) && !open.contains(ty) && !is_made(code, signature, *ty)
    };
    signature.held.iter().copied().filter(is_held).collect()
}

/// `ask` has the reflector say of each line of a file what its code needs to be defined, or `None` if it cannot be compiled.
/// Without it, no formulas are added.
pub fn add(
    folder: &Path,
    code: &Code,
    description: &mut Map<String, Value>,
    ask: Option<impl FnOnce(&str) -> Result<Vec<Option<Vec<String>>>, Error>>,
) -> Result<(), Error> {
    let is_outside =
        description.get("placement").is_none_or(|placement| placement.is_null() || placement["casts"] == true);
    let Some(json) = description.get_mut("signature") else { return Ok(()) };
    // A clause can name the field itself, and `size = length t` says nothing.
    if let Some(helpers) = json["helpers"].as_array_mut() {
        helpers.retain(|helper| {
            helper["shape"] != "plain" || !helper["name"].as_str().is_some_and(|name| code.is_getter(name))
        });
    }
    let mut signature = Signature::deserialize(&*json).map_err(unreadable)?;
    signature.held = held(code, &signature);
    json["held"] = json!(signature.held);
    let Some(ask) = ask else { return Ok(()) };
    let found = candidates(code, &signature);
    let boolean = signature.types.ids().find(|&ty| signature.types.form(ty) == Some(Form::Bool));
    let Some((result, helpers)) = boolean.filter(|_| !found.is_empty()).zip(json["helpers"].as_array_mut()) else {
        return Ok(());
    };
    let templates: Vec<String> = found.iter().map(|candidate| template(&signature, candidate, is_outside)).collect();
    let question = |(candidate, template): (&Candidate, &String)| {
        [&candidate.names[..], &[function(template, candidate.params.len())]].concat().join("\t")
    };
    write(folder, QUESTIONS, std::iter::zip(&found, &templates).map(question).collect::<Vec<_>>().join("\n"))?;
    for ((Candidate { params, formula, .. }, name), definitions) in
        found.into_iter().zip(templates).zip(ask(QUESTIONS)?)
    {
        let Some(definitions) = definitions else { continue };
        let code = definitions
            .iter()
            .rfold(function(&name, params.len()), |body, definition| format!("({definition} in {body})"));
        helpers.push(json!({
            "name": name, "shape": "formula", "code": code, "definitions": definitions, "params": params, "result": result, "formula": formula
        }));
    }
    Ok(())
}
