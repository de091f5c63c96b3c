//! Prints the `pre_` function that excludes the calls of a finding.

use super::code::{Definition, all, atom};
use super::identifiers::is_word;
use crate::explore::{Condition, Finding};
use crate::lang::{Label, Param, Signature};

/// `None` unless arguments alone tell those calls from the others.
pub fn precondition(signature: &Signature, finding: &Finding) -> Option<String> {
    let op = finding.last_op();
    let operation = &signature.operations[op];
    let params = signature.params(op);
    if !is_word(&operation.name) || finding.conditions.is_empty() || signature.precondition(op).is_some() {
        return None;
    }
    let mut names = vec![None; params.len()];
    let mut name = |position: usize| {
        let wanted = match &params[position].label {
            Label::Plain => format!("x{}", position + 1),
            Label::Named(label) | Label::Optional(label) => label.clone(),
        };
        atom(names[position].get_or_insert(wanted).clone())
    };
    let mut tests = Vec::new();
    for condition in &finding.conditions {
        match *condition {
            Condition::Natural(position) => tests.push(name(position).infix(">=", atom("0"))),
            Condition::Ordered(low, high) => tests.push(name(low).infix("<=", name(high))),
            Condition::Moderate(position) => {
                tests.extend([
                    name(position).infix(">", atom("min_int / 4")),
                    name(position).infix("<", atom("max_int / 4")),
                ]);
            }
        }
    }
    let pattern = |(param, name): (&Param, Option<String>)| match (&param.label, name) {
        (Label::Plain, name) => name.unwrap_or("_".to_owned()),
        (Label::Named(label), Some(_)) => format!("~{label}"),
        (Label::Named(label), None) => format!("~{label}:_"),
        (Label::Optional(label), _) => format!("?{label}:_"),
    };
    let patterns: Vec<String> = std::iter::zip(params, names).map(pattern).collect();
    Some(Definition::single(format!("pre_{} {}", operation.name, patterns.join(" ")), all(tests, false)).render())
}
