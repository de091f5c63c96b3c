//! The host of a run that follows some inputs. It makes each recursive call for real, and may keep it as a sample.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::boundary::{self, Operation};
use super::data;
use super::eval;
use super::machine::{Host, Inputs, Machine, Outcome, Run};
use super::shape::{self, Key};
use super::term::FALSE;
use super::types::Ty;
use super::value::{Body, Closure, Origin, Value};
use super::view::View;
use crate::explore::Strain;

/// A subject inside an argument is one of this many, the latest.
const OFFERED: usize = 2;

/// The leaves of one call, before and after it, and its result unless it raised.
#[derive(Clone)]
pub struct Sample<'p> {
    pub before: Vec<Value<'p>>,
    pub after: Vec<Value<'p>>,
    pub result: Option<Value<'p>>,
}

impl<'p> Sample<'p> {
    /// A call that has only begun.
    pub fn on_entry(before: Vec<Value<'p>>) -> Self {
        Self { before, after: Vec::new(), result: None }
    }
}

/// One call of a callback.
pub struct Answer<'p> {
    /// The name of the callback's origin.
    pub name: Rc<str>,
    pub args: Vec<Value<'p>>,
    pub result: Option<Value<'p>>,
}

/// A value of another abstract type, and the call that made it.
pub type Made<'p> = (Value<'p>, Operation, Vec<Value<'p>>);

#[derive(Default)]
pub struct Follower<'p> {
    /// The subjects that the caller has.
    pub subjects: RefCell<Vec<Value<'p>>>,
    /// `None` unless they are wanted.
    pub samples: RefCell<Option<Vec<(Key, Sample<'p>)>>>,
    pub answers: RefCell<Vec<Answer<'p>>>,
    pub made: RefCell<Vec<Made<'p>>>,
    /// The call in hand, if its callbacks may be strained: one may raise, or the first may make that call again.
    pub straining: RefCell<Option<(Operation, Vec<Value<'p>>)>>,
    pub strain: Cell<Option<Strain>>,
    /// How many recursive calls are under way.
    nesting: Cell<usize>,
}

/// An input that chooses one of this many things. With none, it is 0.
fn pick(machine: &mut Machine<'_>, origin: &Origin, count: usize) -> Outcome<usize> {
    let count = count.max(1);
    let choice = machine.variable(&origin.name, Some((0, count as i128 - 1)), |random| random.below(count) as i128)?;
    Ok(machine.pin(choice).unwrap_or(0) as usize)
}

impl<'p> Follower<'p> {
    pub fn run(inputs: Inputs) -> (Rc<Self>, Run<'p>) {
        let follower = Rc::new(Self::default());
        (follower.clone(), Run::new(follower, Some(inputs)))
    }

    /// Whether the inputs choose this strain. A run has one at most.
    fn chooses(&self, machine: &mut Machine<'p>, name: &str, strain: Strain) -> Outcome<bool> {
        let is_possible = self.straining.borrow().is_some() && self.strain.get().is_none();
        let choice = is_possible.then(|| machine.variable(&format!("{name} {strain:?}"), None, |_| 0)).transpose()?;
        let is_chosen = choice.is_some_and(|choice| machine.pin(choice) == Some(1));
        self.strain.set(is_chosen.then_some(strain).or(self.strain.get()));
        Ok(is_chosen)
    }
}

impl<'p> Host<'p> for Follower<'p> {
    fn recur(&self, machine: &mut Machine<'p>, closure: &Closure<'p>, args: Vec<Value<'p>>) -> Outcome<Value<'p>> {
        if self.samples.borrow().is_none() {
            let outer = self.nesting.replace(self.nesting.get() + 1);
            let result = eval::enter(machine, closure, args);
            self.nesting.set(outer);
            return result;
        }
        let (shape, leaves) = shape::of(machine, closure, &args, machine.run.is_logic)?;
        let before = data::all_frozen(machine, &leaves)?;
        let (returned, raised) = machine.catching(|machine| eval::enter(machine, closure, args))?;
        let has_returned = returned.is_some();
        let value = machine.resume(returned.or(raised))?;
        let sample =
            Sample { before, after: data::all_frozen(machine, &leaves)?, result: has_returned.then(|| value.clone()) };
        self.samples.borrow_mut().get_or_insert_default().push((shape.key, sample));
        if has_returned { Ok(value) } else { machine.raise(value) }
    }

    fn call_back(&self, machine: &mut Machine<'p>, function: &Value<'p>, arg: Value<'p>) -> Outcome<Value<'p>> {
        let (result, view) = boundary::supply(machine, function, &arg)?;
        let Some(Body::Unknown(unknown)) = function.body() else { return Ok(Value::Never) };
        let args = [&unknown.given[..], &[arg]].concat();
        let name = unknown.origin.name.clone();
        if matches!(view, Some(View::Applied(..))) {
            return data::unknown_node(machine, result, Origin { view, ..unknown.origin.clone() }, args);
        }
        let earlier = self.answers.borrow().iter().filter(|answer| answer.name == name).count();
        let origin = unknown.origin.part(format_args!("({earlier})"), view);
        // As in a check, only a callback that is outside any loop or recursion calls the module again.
        if earlier == 0 && self.nesting.get() == 0 && self.chooses(machine, &origin.name, Strain::CallsBack)? {
            let again = self.straining.borrow().clone();
            let (returned, raised) = machine.catching(|machine| {
                again.map_or(Ok(Value::Never), |(operation, args)| operation.call(machine, args))
            })?;
            machine.resume(returned.or(raised))?;
        }
        let raises = self.chooses(machine, &origin.name, Strain::Raises)?;
        let result = (!raises).then(|| data::fresh(machine, result, origin)).transpose()?;
        self.answers.borrow_mut().push(Answer { name, args, result: result.clone() });
        result.map_or_else(|| machine.require(FALSE, "Exit").map(|()| Value::Never), Ok)
    }

    fn sealed(&self, machine: &mut Machine<'p>, _: Ty, origin: Origin) -> Outcome<Value<'p>> {
        let makers = origin.view.map_or(Vec::new(), |view| machine.signature.plain_makers(view.ty()));
        let Some(&op) = makers.get(pick(machine, &origin, makers.len())?) else {
            return machine.gap("another abstract type");
        };
        let maker = Operation::new(machine, op)?;
        let mut args = Vec::new();
        for (index, &(ty, view)) in maker.params.iter().enumerate() {
            args.push(data::fresh(machine, ty, origin.part(format_args!("/{op}/{index}"), Some(view)))?);
        }
        let (returned, _) = machine.catching(|machine| maker.call(machine, args.clone()))?;
        let value = machine.resume(returned)?;
        self.made.borrow_mut().push((value.clone(), maker, args));
        Ok(value)
    }

    fn subject(&self, machine: &mut Machine<'p>, _: Ty, origin: Origin) -> Outcome<Value<'p>> {
        let subjects = self.subjects.borrow();
        let chosen = subjects.iter().rev().nth(pick(machine, &origin, subjects.len().min(OFFERED))?);
        chosen.cloned().map_or_else(|| machine.gap("a value that no call has made"), Ok)
    }
}
