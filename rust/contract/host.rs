//! Contract combinators over Rust values, for programs that call OCaml themselves.

use std::fmt::{self, Debug};
use std::rc::Rc;

use super::{Blame, Breach, Position};

/// A function that a contract can wrap. Several arguments go in a tuple.
pub struct Function<'a, A, R>(Rc<dyn Fn(A) -> Result<R, Breach> + 'a>);

impl<'a, A, R> Function<'a, A, R> {
    /// Wraps a closure. It returns a breach only to pass one on from a function that it calls.
    pub fn new(function: impl Fn(A) -> Result<R, Breach> + 'a) -> Self {
        Self(Rc::new(function))
    }

    /// Calls the function, checking the contracts that wrap it.
    pub fn call(&self, argument: A) -> Result<R, Breach> {
        (self.0)(argument)
    }
}

impl<A, R> Clone for Function<'_, A, R> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<A, R> Debug for Function<'_, A, R> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("<fun>")
    }
}

/// Where a value is: the module, the operation, and the position in its call.
#[derive(Clone)]
struct Place {
    names: Rc<(String, String)>,
    blame: Blame,
}

impl Place {
    fn at(&self, position: Position) -> Self {
        Self { names: self.names.clone(), blame: self.blame.at(position) }
    }
}

/// Checks a value, and gives it back with any functions in it wrapped.
type Projection<'a, T> = dyn Fn(T, &Place) -> Result<T, Breach> + 'a;

/// A condition on values of type `T` that cross a module's boundary.
pub struct Contract<'a, T>(Rc<Projection<'a, T>>);

impl<T> Clone for Contract<'_, T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<'a, T: 'a> Contract<'a, T> {
    fn new(project: impl Fn(T, &Place) -> Result<T, Breach> + 'a) -> Self {
        Self(Rc::new(project))
    }

    /// Accepts every value.
    pub fn any() -> Self {
        Self::new(|value, _| Ok(value))
    }

    /// Accepts the values that pass `test`. A breach names `clause`.
    pub fn flat(clause: &str, test: impl Fn(&T) -> bool + 'a) -> Self
    where
        T: Debug,
    {
        let clause = clause.to_owned();
        Self::new(move |value, Place { names, blame }| match test(&value) {
            true => Ok(value),
            false => Err(blame.breach(&names.0, &names.1, format!("{value:?}"), clause.clone())),
        })
    }

    /// This contract on the contents of an option.
    pub fn option(self) -> Contract<'a, Option<T>> {
        Contract::new(move |value: Option<T>, place| value.map(|v| (self.0)(v, place)).transpose())
    }

    /// This contract on each element.
    pub fn list(self) -> Contract<'a, Vec<T>> {
        Contract::new(move |values: Vec<T>, place| {
            let place = place.at(Position::Element);
            values.into_iter().map(|value| (self.0)(value, &place)).collect()
        })
    }

    /// Checks `value`, which `module` exports as `operation`. A function comes back wrapped, and
    /// is checked each time it is called.
    pub fn guard(&self, module: &str, operation: &str, value: T) -> Result<T, Breach> {
        let names = Rc::new((module.to_owned(), operation.to_owned()));
        (self.0)(value, &Place { names, blame: Blame::module() })
    }
}

impl<'a, A: 'a, B: 'a> Contract<'a, (A, B)> {
    /// One contract for each component of a pair.
    pub fn pair(first: Contract<'a, A>, second: Contract<'a, B>) -> Self {
        Self::new(move |(a, b), place| {
            let a = (first.0)(a, &place.at(Position::Component(0)))?;
            Ok((a, (second.0)(b, &place.at(Position::Component(1)))?))
        })
    }
}

impl<'a, A: 'a, R: 'a> Contract<'a, Function<'a, A, R>> {
    /// Holds whoever calls the function to `argument`, and whoever supplied it to `result`.
    pub fn function(argument: Contract<'a, A>, result: Contract<'a, R>) -> Self {
        Self::new(move |function: Function<'a, A, R>, place| {
            let argument = argument.clone();
            let result = result.clone();
            let before = place.at(Position::Argument(0));
            let after = place.at(Position::Result);
            Ok(Function::new(move |value| (result.0)(function.call((argument.0)(value, &before)?)?, &after)))
        })
    }
}
