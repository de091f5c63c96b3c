//! Calls and constructors, as a client of the module writes them.

use super::code::{Code, atom};
use crate::lang::{Data, Label, Param};

pub fn labelled(label: &Label, value: Code) -> Code {
    match label {
        Label::Plain => value,
        Label::Named(name) => Code::Labelled(format!("~{name}:"), Box::new(value)),
        Label::Optional(name) => Code::Labelled(format!("?{name}:"), Box::new(value)),
    }
}

/// Code from the reflector, which calls the module `Repok_target.M`, for a client that calls it `module`.
pub fn for_client(code: &str, module: &str) -> String {
    code.replace("Repok_target.M", module)
}

/// What goes before a constructor of the signature, for a client that calls the module `module`.
pub fn qualifier(data: &Data, module: &str) -> String {
    for_client(&data.qualifier, module)
}

/// A call. An optional argument is written as `~x:1` and not `?x:(Some 1)`, and `None` is left out where it can be.
pub fn applied(function: Code, params: &[Param], args: Vec<Code>) -> Code {
    let argument = |(index, (param, arg)): (usize, (&Param, Code))| match (&param.label, arg) {
        (Label::Optional(name), Code::Apply(some, mut inner)) if *some == atom("Some") => {
            Some(labelled(&Label::Named(name.clone()), inner.pop()?))
        }
        (Label::Optional(_), none)
            if none == atom("None") && params[index..].iter().any(|later| later.label == Label::Plain) =>
        {
            None
        }
        (label, arg) => Some(labelled(label, arg)),
    };
    function.apply(std::iter::zip(params, args).enumerate().filter_map(argument))
}
