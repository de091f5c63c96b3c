//! The code that hands a module's values to repok when it is loaded.

use super::code::value_name;
use super::given::Form;
use super::layout::applied;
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
    let ty =
        applied(&vec!["Stdlib.Int.t".to_owned(); description.arity], &format!("{prefix}{}", description.type_name));
    let applied = form.applied("invariant", description.arity, "value");
    format!(
        "open struct\nmodule Repok_type = struct type subject = {ty} end\n{code}\n# 1 \"the invariant\"\n\
         let () = Repok_support.judge (fun (value : Repok_type.subject) -> {applied})\nend\n"
    )
}
