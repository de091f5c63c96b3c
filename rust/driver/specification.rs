//! What the user has said of the operations: the specification's functions, and the calls that are not to be made.

use std::collections::BTreeSet;

use super::Options;
use crate::lang::{Description, Form, OpId, Operation, Reason, Role, Signature, Skipped, Type, TypeId, Types};
use crate::load::Error;
use crate::model::names;

/// Types are compared to this depth, since they may be recursive.
const MAX_DEPTH: usize = 4;

/// Whether a function that takes `general` can be given a value of type `actual`.
fn accepts(types: &Types, general: TypeId, actual: TypeId, depth: usize) -> bool {
    let parts = || std::iter::zip(types.parts(general), types.parts(actual));
    match (&types[general], &types[actual]) {
        _ if general == actual || depth > MAX_DEPTH => true,
        (Type::Var { .. }, _) | (Type::Int { .. }, Type::Var { .. }) => true,
        (Type::Data(a), Type::Data(b)) if (a.form, &a.name) != (b.form, &b.name) => false,
        (a, b) if std::mem::discriminant(a) == std::mem::discriminant(b) && !types.parts(general).is_empty() => {
            types.parts(general).len() == types.parts(actual).len()
                && parts().all(|(a, b)| accepts(types, a, b, depth + 1))
        }
        _ => false,
    }
}

/// Fails if one of its functions has a type that does not suit its name.
pub fn check_specification(description: &Description, text: &str) -> Result<(), Error> {
    let signature = &description.signature;
    let types = &description.signature.types;
    let specified: Vec<OpId> = (0..signature.operations.len())
        .filter(|&op| !matches!(signature.operations[op].role, Role::Public | Role::Foreign))
        .collect();
    if specified.is_empty()
        && description.accepted.is_empty()
        && !signature.is_moderate
        && !text.contains("repok.apply")
    {
        return Err(Error::Input(
            "The specification has no prop_* function. Add one that returns bool, or leave out --spec.".to_owned(),
        ));
    }
    for op in specified {
        let name = &signature.operations[op].name;
        let params = signature.params(op);
        let is_boolean = types.form(signature.result(op)) == Some(Form::Bool);
        let guarded = signature.with_role(Role::Public).find(|&public| signature.precondition(public) == Some(op));
        let complaint = match (signature.operations[op].role, guarded.map(|guarded| signature.params(guarded))) {
            (Role::Generator, _) => match params {
                [state] if matches!(&types[state.ty], Type::Abstract { name, .. } if name.ends_with("State.t")) => {
                    continue;
                }
                _ => "must take just a Random.State.t. Change its type",
            },
            _ if !is_boolean => "must return bool. Change its type, or its name",
            (Role::Precondition, None) => {
                "is the precondition of no operation. Name it after one that the module exports"
            }
            (Role::Precondition, Some(wanted))
                if wanted.len() != params.len()
                    || !std::iter::zip(params, wanted).all(|(a, b)| accepts(types, a.ty, b.ty, 0)) =>
            {
                "must take the same arguments as its operation, in the same order. Change its type"
            }
            _ => continue,
        };
        return Err(Error::Input(format!("{name}, in the specification, {complaint}.")));
    }
    Ok(())
}

/// The operations that are left out on purpose.
pub fn exclusions(signature: &Signature, options: &Options, accepted: &[String]) -> Result<Vec<Skipped>, Error> {
    let is_known = |name: &String| signature.operations.iter().any(|operation| operation.name == *name);
    if let Some(unknown) = options.skip.iter().find(|name| !is_known(name) && !options.has_others) {
        let own = signature.operations.iter().filter(|operation| operation.role != Role::Foreign);
        let mut seen = BTreeSet::new();
        let all: Vec<&str> = own.map(|operation| operation.name.as_str()).filter(|name| seen.insert(*name)).collect();
        return Err(Error::Input(format!(
            "There is no operation {unknown} to skip. Give --skip one of: {}.",
            all.join(", ")
        )));
    }
    // A submodule often has the same operation again, with labels or with no exceptions.
    let is_skipped = |name: &str| {
        let mut modules = options.skip.iter().filter_map(|skipped| name.strip_suffix(skipped));
        modules.any(|module| module.is_empty() || module.ends_with('.'))
    };
    let exclude = |(op, operation): (OpId, &Operation)| {
        let reason = match operation.name.as_str() {
            name if operation.role != Role::Foreign && is_skipped(name) => Reason::Asked,
            _ if operation.role != Role::Public => return None,
            _ if accepted.contains(&operation.name) => Reason::Accepted,
            name if names::is_unsafe(name) && signature.precondition(op).is_none() => Reason::Unsafe,
            name if names::is_invariant(name) => Reason::Invariant,
            _ => return None,
        };
        Some(Skipped { op, reason, is_excluded: true })
    };
    Ok(signature.operations.iter().enumerate().filter_map(exclude).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exec::fake::Fake;

    #[test]
    fn each_exclusion_has_its_reason() {
        let names = ["pop", "repop", "unsafe_get", "invariant", "keep"];
        let fake = names.iter().fold(Fake::new("t = { n : int }"), |fake, name| fake.value(&format!("{name} : t"), ()));
        let skipping = |name: &str| {
            let options = Options { skip: vec![name.to_owned()], ..Options::new("M") };
            exclusions(&fake.description.signature, &options, &["keep".to_owned()])
        };
        let reasons: Vec<_> = skipping("pop").unwrap().into_iter().map(|one| (names[one.op], one.reason)).collect();
        assert_eq!(
            reasons,
            [
                ("pop", Reason::Asked),
                ("unsafe_get", Reason::Unsafe),
                ("invariant", Reason::Invariant),
                ("keep", Reason::Accepted)
            ]
        );
        assert!(matches!(skipping("push"), Err(Error::Input(_))));
    }
}
