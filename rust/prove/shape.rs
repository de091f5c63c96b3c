//! A call of a recursive function, as code and data. The code is all the closures that it is given or has captured, and
//! the data is their *leaves*. Calls with the same code and the same types of leaves share one contract.

use super::data;
use super::machine::{Machine, Outcome};
use super::types::Ty;
use super::value::{Body, Closure, Code, Frame, Identity, Value};
use super::view::View;
use crate::code::Variable;

/// A function that passes ever larger closures to itself would have no end of shapes.
const LONGEST_KEY: usize = 150;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Piece {
    /// By its address, with its type and its number of arguments.
    Code(usize, Ty, usize),
    Leaf(Leaf),
    /// An earlier leaf.
    Again(usize),
}

pub type Key = Vec<Piece>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Leaf {
    pub ty: Ty,
    /// If it comes straight from the caller, and has subjects in it.
    pub view: Option<View>,
    /// Whether it is a tracked record, which the call may change.
    pub is_block: bool,
}

enum Template<'p> {
    Leaf(usize),
    Function(Box<Function<'p>>),
}

struct Function<'p> {
    /// With nothing captured and nothing given.
    closure: Closure<'p>,
    captured: Vec<(Variable, Template<'p>)>,
    given: Vec<Template<'p>>,
}

pub struct Shape<'p> {
    pub key: Key,
    pub leaves: Vec<Leaf>,
    /// The leaves that are subjects in the caller's hands.
    pub exposed: Vec<usize>,
    pub result: Ty,
    /// The code of each closure, the callee's first.
    pub closures: Vec<Closure<'p>>,
    function: Function<'p>,
}

#[derive(Default)]
struct Walk<'p> {
    key: Key,
    leaves: Vec<Leaf>,
    values: Vec<Value<'p>>,
    names: Vec<Option<Variable>>,
    closures: Vec<Closure<'p>>,
}

impl<'p> Walk<'p> {
    fn leaf(&mut self, machine: &mut Machine<'p>, value: &Value<'p>, ty: Ty, name: Option<Variable>) -> usize {
        let is_block = data::tracked(machine, value).is_some();
        let is_same = |&index: &usize| {
            self.values[index].identity() == value.identity()
                && (is_block || name.is_some() && self.names[index] == name)
        };
        if let Some(earlier) = (0..self.leaves.len()).find(is_same) {
            self.key.push(Piece::Again(earlier));
            return earlier;
        }
        let view = value
            .unknown()
            .and_then(|unknown| unknown.origin.view)
            .filter(|view| view.carries_subject(machine.signature));
        let leaf = Leaf { ty: machine.types.canonical(ty), view, is_block };
        self.key.push(Piece::Leaf(leaf));
        self.leaves.push(leaf);
        self.values.push(value.clone());
        self.names.push(name);
        self.leaves.len() - 1
    }

    fn value(
        &mut self,
        machine: &mut Machine<'p>,
        value: &Value<'p>,
        ty: Ty,
        name: Option<Variable>,
    ) -> Outcome<Template<'p>> {
        match value.closure() {
            Some(closure) => Ok(Template::Function(Box::new(self.function(machine, closure, &closure.given)?.0))),
            None => data::check_type(machine, ty).map(|()| Template::Leaf(self.leaf(machine, value, ty, name))),
        }
    }

    fn function(
        &mut self,
        machine: &mut Machine<'p>,
        closure: &Closure<'p>,
        args: &[Value<'p>],
    ) -> Outcome<(Function<'p>, Ty)> {
        let ty = machine.types.resolved(closure.ty, &closure.frame.types);
        let Some((params, result)) = machine.types.split(ty, args.len()) else {
            return machine.gap("a function of a type that it cannot look into");
        };
        if self.key.len() > LONGEST_KEY {
            return machine.gap("recursion that builds closures");
        }
        let address = match closure.code {
            Code::Plain(expr) | Code::Recursive(expr, _) | Code::Loop(expr) => std::ptr::from_ref(expr).addr(),
            Code::Primitive { global, .. } => std::ptr::from_ref(global).addr(),
        };
        self.key.push(Piece::Code(address, machine.types.canonical(ty), args.len()));
        let mut bare = Closure { code: closure.code, frame: Frame::default(), ty: closure.ty, given: Vec::new() };
        bare.frame.types = closure.frame.types.clone();
        self.closures.push(bare.clone());
        let mut function = Function { closure: bare, captured: Vec::new(), given: Vec::new() };
        for (variable, written, value) in closure.captured(machine.program) {
            let ty = machine.types.written(written);
            let ty = machine.types.resolved(ty, &closure.frame.types);
            let ty = value.unknown().map_or(ty, |unknown| unknown.ty);
            function.captured.push((variable, self.value(machine, &value, ty, Some(variable))?));
        }
        for (arg, ty) in std::iter::zip(args, params) {
            function.given.push(self.value(machine, arg, ty, None)?);
        }
        Ok((function, result))
    }
}

/// The shape of a call, and the values of its leaves. Unless it is logic, the exposed subjects are among those.
pub fn of<'p>(
    machine: &mut Machine<'p>,
    closure: &Closure<'p>,
    args: &[Value<'p>],
    is_logic: bool,
) -> Outcome<(Shape<'p>, Vec<Value<'p>>)> {
    let mut walk = Walk::default();
    let (function, result) = walk.function(machine, closure, args)?;
    data::check_type(machine, result)?;
    let exposed = if is_logic { Vec::new() } else { machine.run.exposed.clone() };
    let exposed = exposed.iter().map(|(subject, ty)| walk.leaf(machine, subject, *ty, None)).collect();
    let Walk { key, leaves, values, closures, .. } = walk;
    Ok((Shape { key, leaves, exposed, result: machine.types.canonical(result), closures, function }, values))
}

pub fn identities(values: &[Value<'_>]) -> Vec<Identity> {
    values.iter().map(Value::identity).collect()
}

impl<'p> Function<'p> {
    fn with(&self, machine: &mut Machine<'p>, leaves: &[Value<'p>]) -> Closure<'p> {
        let mut fill = |template: &Template<'p>| match template {
            Template::Leaf(index) => leaves[*index].clone(),
            Template::Function(function) => {
                let closure = function.with(machine, leaves);
                machine.node(Body::Closure(closure))
            }
        };
        let frame =
            self.closure.frame.with(self.captured.iter().map(|(variable, template)| (*variable, fill(template))));
        Closure { frame, given: self.given.iter().map(fill).collect(), ..self.closure.clone() }
    }
}

impl<'p> Shape<'p> {
    /// The callee and its arguments, with these leaves.
    pub fn with(&self, machine: &mut Machine<'p>, leaves: &[Value<'p>]) -> (Closure<'p>, Vec<Value<'p>>) {
        let mut closure = self.function.with(machine, leaves);
        let args = std::mem::take(&mut closure.given);
        (closure, args)
    }

    pub fn is_recursive(&self) -> bool {
        !matches!(self.function.closure.code, Code::Plain(_))
    }
}
