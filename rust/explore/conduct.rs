//! All that a caller can see of one call, as data that means the same in every process and every version of a module.

use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use crate::exec::Failure;

/// How many items of a sequence are read.
pub const SEQUENCE_ITEMS: usize = 256;
/// How many of them are read a second time.
pub const REREAD_ITEMS: usize = 2;

/// A value as its caller sees it, or what came in its place.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Seen {
    /// An integer of any width, or a character.
    Integer(i64),
    /// Its bits. All zeroes have the same, and so do all that are not numbers.
    Float(u64),
    Text(Vec<u8>),
    /// A constructor and its fields.
    Parts(usize, Vec<Seen>),
    /// Those of a list or an array.
    Items(Vec<Seen>),
    /// The items of a sequence, up to one that did not come; and the first few again, from a second reading.
    Sequence(Vec<Seen>, Vec<Seen>),
    /// An abstract value or a function. Only later calls show what it is.
    Hidden,
    Raised(Thrown),
    Failed(Cause),
}

/// Two versions have different paths to their exceptions, so only the last name counts.
#[derive(Clone, Debug, Eq, Serialize, Deserialize)]
pub struct Thrown {
    pub path: String,
    /// As OCaml prints them, in brackets. Those of `Failure` and its like are left out.
    pub arguments: String,
}

/// A [`Failure`] that is no exception.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cause(pub Failure);

/// The calls that the module made of one generated function.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Calls {
    /// The arguments of each, as a tuple.
    pub arguments: Vec<Seen>,
    /// How many came before the operation returned. The others came as its result was read.
    pub before_return: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Conduct {
    pub result: Seen,
    /// The arguments that have mutable parts, by position, after the call.
    pub arguments: Vec<(usize, Seen)>,
    /// By the function's table.
    pub callbacks: std::collections::BTreeMap<usize, Calls>,
}

/// The digests of one call.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Mark {
    pub step: u32,
    pub conduct: u64,
    /// That of its conduct, with no regard to the order of items or of callbacks.
    pub contents: u64,
    /// That of the representations that it made or changed. `None` if one could not be read.
    pub state: Option<u64>,
    pub has_failed: bool,
    /// Whether it failed, and not just for want of time or memory.
    pub has_crashed: bool,
}

/// The part of a call's conduct in which two versions differ.
#[derive(Clone, Debug)]
pub struct Contrast {
    pub place: Place,
    pub old: Seen,
    pub new: Seen,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Result,
    Argument(usize),
    /// The calls of this table, until the operation returned or else until its result had been read.
    Callback {
        table: usize,
        is_read: bool,
    },
}

impl Thrown {
    pub fn new(spelled: &str) -> Self {
        let (path, arguments) = spelled.split_at(spelled.find('(').unwrap_or(spelled.len()));
        Self { path: path.to_owned(), arguments: arguments.to_owned() }
    }

    pub fn name(&self) -> &str {
        self.path.rsplit('.').next().unwrap_or_default()
    }
}

impl PartialEq for Thrown {
    fn eq(&self, other: &Self) -> bool {
        (self.name(), &self.arguments) == (other.name(), &other.arguments)
    }
}

impl Hash for Thrown {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.name(), &self.arguments).hash(hasher);
    }
}

impl Hash for Cause {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        std::mem::discriminant(&self.0).hash(hasher);
    }
}

pub(super) fn digest(item: impl Hash) -> u64 {
    // Digests are added up, and must not cancel. This hash is nearly linear and takes zeroes to zero, so it is mixed.
    let hash = FxBuildHasher.hash_one((1u8, item));
    (hash ^ hash >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

fn unordered(items: &[Seen]) -> u64 {
    items.iter().map(Seen::contents).fold(0, u64::wrapping_add)
}

impl Seen {
    pub fn float(number: f64) -> Self {
        Self::Float(if number.is_nan() { f64::NAN } else { number + 0. }.to_bits())
    }

    pub fn children(&self) -> &[Self] {
        match self {
            Self::Parts(_, children) | Self::Items(children) | Self::Sequence(children, _) => children,
            _ => &[],
        }
    }

    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.children().iter().any(|child| child.any(test))
    }

    pub fn size(&self) -> usize {
        let own = if let Self::Text(bytes) = self { bytes.len() / 4 } else { 0 };
        1 + own + self.children().iter().map(Self::size).sum::<usize>()
    }

    /// Whether it stands for no value.
    pub fn is_missing(&self) -> bool {
        matches!(self, Self::Raised(_) | Self::Failed(_))
    }

    fn failure(&self) -> Option<&Failure> {
        if let Self::Failed(Cause(failure)) = self {
            Some(failure)
        } else {
            self.children().iter().find_map(Self::failure)
        }
    }

    fn contents(&self) -> u64 {
        match self {
            Self::Parts(constructor, parts) => {
                parts.iter().fold(digest(constructor), |all, part| digest((all, part.contents())))
            }
            Self::Items(items) => digest(unordered(items)),
            Self::Sequence(items, again) => digest((unordered(items), again.len())),
            other => digest(other),
        }
    }
}

impl Conduct {
    /// How the call, or the reading of its result, failed.
    pub fn failure(&self) -> Option<&Failure> {
        self.result.failure()
    }

    pub(super) fn contents(&self) -> u64 {
        let arguments = self.arguments.iter().map(|(position, seen)| digest((position, seen.contents())));
        let callbacks = self
            .callbacks
            .iter()
            .map(|(table, calls)| digest((table, calls.before_return, unordered(&calls.arguments))));
        arguments.chain(callbacks).fold(self.result.contents(), |all, next| digest((all, next)))
    }

    /// Where a new version's conduct first departs from this.
    pub fn contrast(&self, new: &Self) -> Option<Contrast> {
        let mut places = vec![(Place::Result, self.result.clone(), new.result.clone())];
        let arguments = std::iter::zip(&self.arguments, &new.arguments);
        places.extend(
            arguments.map(|((position, old), (_, new))| (Place::Argument(*position), old.clone(), new.clone())),
        );
        for &table in self.callbacks.keys().chain(new.callbacks.keys()) {
            let calls = |conduct: &Self, is_read: bool| {
                let Calls { mut arguments, before_return } = conduct.callbacks.get(&table).cloned().unwrap_or_default();
                arguments.truncate(if is_read { usize::MAX } else { before_return });
                Seen::Items(arguments)
            };
            places.extend(
                [false, true]
                    .map(|is_read| (Place::Callback { table, is_read }, calls(self, is_read), calls(new, is_read))),
            );
        }
        places.into_iter().find(|(_, old, new)| old != new).map(|(place, old, new)| Contrast { place, old, new })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn giving(result: Seen) -> Conduct {
        Conduct { result, arguments: Vec::new(), callbacks: Default::default() }
    }

    #[test]
    fn order_is_told_from_contents() {
        let list = |numbers: &[i64]| giving(Seen::Items(numbers.iter().copied().map(Seen::Integer).collect()));
        let is_only_order =
            |old, new| list(old).contrast(&list(new)).map(|_| list(old).contents() == list(new).contents());
        assert_eq!(is_only_order(&[1, 2], &[1, 2]), None);
        assert_eq!(is_only_order(&[1, 2], &[2, 1]), Some(true));
        assert_eq!(is_only_order(&[1, 4], &[2, 3]), Some(false));
        assert_eq!(is_only_order(&[0], &[0, 0]), Some(false));
    }

    #[test]
    fn an_exception_is_its_last_name_and_its_arguments() {
        let raised = |text| digest(Seen::Raised(Thrown::new(text)));
        assert_eq!(raised("Model.Bad(\"a.b\")"), raised("Lib.Fast.Bad(\"a.b\")"));
        assert_ne!(raised("Model.Bad(1)"), raised("Model.Bad(2)"));
        assert_ne!(raised("Model.Bad"), raised("Model.Worse"));
    }
}
