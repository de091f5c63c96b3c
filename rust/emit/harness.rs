//! The code that hands a module's values to repok when it is loaded.

use super::code::value_name;
use super::given::Form;
use super::layout::{applied, variable};
use crate::lang::Description;

/// Publishes these values under one of `Repok_support`'s functions.
pub fn registration<'a>(function: &str, values: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    let item =
        |(prefix, name): (&str, &str)| format!("  (Stdlib.List.cons (Stdlib.Obj.repr {prefix}{})\n", value_name(name));
    let items: Vec<String> = values.map(item).collect();
    format!(
        "let () = Repok_support.{function}\n{}  (Stdlib.List.of_seq Stdlib.Seq.empty){}\n",
        items.concat(),
        ")".repeat(items.len())
    )
}

/// Publishes the `invariant` that `code` defines, or that is already in scope. `prefix` goes before
/// the name of its type.
pub fn adapter(description: &Description, prefix: &str, code: &str, form: Form) -> String {
    let variables: Vec<String> = (0..description.arity).map(variable).collect();
    let (alias, ty) =
        (applied(&variables, "subject"), applied(&variables, &format!("{prefix}{}", description.type_name)));
    let argument = |&constrained: &bool| (if constrained { "_" } else { "Stdlib.Int.t" }).to_owned();
    let instance = applied(&description.constrained.iter().map(argument).collect::<Vec<_>>(), "Repok_type.subject");
    let applied = form.applied("invariant", description.arity, "value");
    format!(
        "open struct\nmodule Repok_type = struct type {alias} = {ty} end\n{code}\n# 1 \"the invariant\"\n\
         let () = Repok_support.judge (fun (value : {instance}) -> {applied})\nend\n"
    )
}
