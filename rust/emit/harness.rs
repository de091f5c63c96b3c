//! The code that hands a module's values to repok when it is loaded.

use super::given::Form;
use super::layout::{instance, variables};
use crate::lang::{Description, Exception, Signature};

/// Publishes these values under one of `Repok_support`'s functions.
pub fn registration(function: &str, values: impl Iterator<Item = String>) -> String {
    let items: Vec<String> = values.map(|value| format!("  (Stdlib.List.cons (Stdlib.Obj.repr {value})\n")).collect();
    format!(
        "let () = Repok_support.{function}\n{}  (Stdlib.List.of_seq Stdlib.Seq.empty){}\n",
        items.concat(),
        ")".repeat(items.len())
    )
}

/// Publishes the functions that take the module's exceptions apart.
pub fn catchers(signature: &Signature) -> String {
    let catcher = |Exception { pattern, .. }: &Exception| {
        format!("(function Repok_target.M.{pattern} -> Stdlib.Option.Some result | _ -> Stdlib.Option.None)")
    };
    registration("catchers", signature.exceptions.iter().map(catcher))
}

/// Publishes the `invariant` that `code` defines, or that is already in scope. `prefix` goes before
/// the name of its type.
pub fn adapter(description: &Description, prefix: &str, code: &str, form: Form) -> String {
    adapted(description, prefix, code, form, "Stdlib.Int.t", "let () = Repok_support.judge")
}

/// The same invariant as `repok_invariant`, a test of the type at any arguments.
pub fn proved(description: &Description, prefix: &str, code: &str, form: Form) -> String {
    adapted(description, prefix, code, form, "_", "let repok_invariant =")
}

fn adapted(description: &Description, prefix: &str, code: &str, form: Form, element: &str, binding: &str) -> String {
    let variables = variables(description.arity);
    let alias = instance(&variables, "subject");
    let ty = instance(&variables, &format!("{prefix}{}", description.type_name));
    let argument = |&constrained: &bool| (if constrained { "_" } else { element }).to_owned();
    let subject = instance(&description.constrained.iter().map(argument).collect::<Vec<_>>(), "Repok_type.subject");
    // An invariant outside the module defines inline functor arguments again, which makes a new type.
    let is_same_type = prefix.is_empty() || description.preamble.is_empty();
    let applied =
        form.applied("invariant", description.arity, if is_same_type { "value" } else { "(Stdlib.Obj.magic value)" });
    format!(
        "open struct\nmodule Repok_type = struct type {alias} = {ty} end\n{code}\n# 1 \"the invariant\"\n\
         {binding} (fun (value : {subject}) -> {applied})\nend\n"
    )
}

/// Publishes each of these programs as a function.
pub fn scripts(programs: &[&str]) -> String {
    registration(
        "scripts",
        programs.iter().map(|program| format!("(fun _ -> let module _ = struct\n{program}end in ())")),
    )
}
