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

/// What goes before a constructor of the signature, for a client that calls the module `module`.
pub fn qualifier(data: &Data, module: &str) -> String {
    data.qualifier.replace("Repok_target.M", module)
}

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
