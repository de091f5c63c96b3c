//! Words all that could hand out a value and was not tested.

use std::fmt;

use super::{Reporter, SkippedOperation};
use crate::lang::{Hideout, Reason};

impl Reporter<'_> {
    pub(super) fn skipped(&self) -> Vec<SkippedOperation> {
        let entry = |(name, reason): (&str, Reason)| SkippedOperation {
            operation: name.to_owned(),
            reason: reason.to_string(),
        };
        self.plan.untested().into_iter().map(entry).collect()
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Asked => write!(out, "--skip names it"),
            Self::Accepted => write!(out, "the specification accepts its faults"),
            Self::Unsafe => write!(out, "its name says that it is unsafe, and it has no pre_ function"),
            Self::Invariant => write!(out, "it is the invariant"),
            Self::Unpaired => write!(out, "the old version lacks it"),
            Self::NeedsSubject => write!(out, "no operation that can be called builds its abstract argument"),
            Self::NeedsSibling(name) => write!(out, "it needs {name} at another type argument"),
            Self::NeedsAbstract(name) => {
                write!(out, "nothing builds a value of type {name}; a gen_ function in the specification could")
            }
            Self::NeedsOpaque(why) => write!(out, "an argument cannot be built: {why}"),
            Self::NeedsEmpty => write!(out, "an argument's type has no values"),
            Self::GivesSibling => write!(out, "values at another type argument are not checked"),
            Self::GivesContainer(name) => write!(out, "values inside {name} are not checked"),
            Self::GivesException => write!(out, "values inside an exception that is not raised are not checked"),
            Self::GivesAction => write!(out, "it hands out code that may change a value, and that is not run"),
            Self::SharesSlot => write!(out, "a mutable place that passes through a function is not looked at again"),
            Self::StoresFunction => write!(out, "a function that it stores in a mutable place is not called"),
            Self::Hidden(hideout) => out.write_str(words(*hideout)),
        }
    }
}

fn words(hideout: Hideout) -> &'static str {
    match hideout {
        Hideout::Functor => "a functor is not applied",
        Hideout::Class => "a class is not instantiated",
        Hideout::Extension => "values inside an extension constructor are not checked",
        Hideout::Alias => "it is another name for a module elsewhere, whose values are not called",
        Hideout::Deep => "it is nested too deep for its values to be called",
        Hideout::Parts => "it is private, and the values that a pattern finds inside one are not checked",
        Hideout::Object => "values inside an object are not checked",
        Hideout::Package => "values inside a first-class module are not checked",
        Hideout::Private => "values inside a private type are not checked",
        Hideout::Gadt => "values that depend on a GADT's index are not checked",
        Hideout::Nested => "values deep inside an irregular recursive type are not checked",
        Hideout::Format => "a format with conversions is not tried",
    }
}
