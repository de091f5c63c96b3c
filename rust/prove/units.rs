//! One query for each body of code: an operation, a recursive function, or the invariant.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use super::boundary::{self, Operation};
use super::contracts::{Contracts, Registry, demand};
use super::data;
use super::eval;
use super::follower::Sample;
use super::machine::{Machine, Outcome, Query, Run, Stop};
use super::outcome::{Gap, Place};
use super::templates::When;
use super::term::TRUE;
use super::value::{Closure, Code, Origin, Value};
use crate::code::Expr;

pub type Shared<'p> = Rc<RefCell<Registry<'p>>>;

pub struct Unit<'p> {
    pub name: String,
    pub place: Option<Place>,
    pub query: Query,
    /// Each call of an instance, with its leaves.
    pub calls: Vec<(usize, Vec<Value<'p>>)>,
    /// The instances of the logic that it needs to be pure.
    pub borrowed: Vec<usize>,
    pub inputs: Vec<Value<'p>>,
    pub gap: Option<Gap>,
}

/// Makes a query of what `work` does in a run that merges. `work` adds its inputs to the list that it is given.
pub fn encode<'p>(
    machine: &mut Machine<'p>,
    registry: &Shared<'p>,
    (name, place): (String, Option<Place>),
    work: impl FnOnce(&mut Machine<'p>, &Contracts<'p>, &mut Vec<Value<'p>>) -> Outcome<()>,
) -> Unit<'p> {
    let contracts = Rc::new(Contracts::new(registry.clone()));
    let mut inputs = Vec::new();
    let (done, run) = machine.aside(Run::new(contracts.clone(), None), |machine| {
        machine.run.place = place;
        match work(machine, &contracts, &mut inputs) {
            Ok(()) | Err(Stop::Dead) => contracts.finish(machine),
            gap => gap,
        }
    });
    let gap = match done {
        Ok(()) => None,
        Err(Stop::Gap(gap)) => Some(gap),
        Err(Stop::Dead) => Some(Gap { what: "code that it cannot follow".to_owned(), place }),
    };
    Unit {
        name,
        place,
        query: run.query,
        calls: contracts.calls.take(),
        borrowed: contracts.borrowed.take(),
        inputs,
        gap,
    }
}

pub fn of_invariant<'p>(machine: &mut Machine<'p>, registry: &Shared<'p>) -> Unit<'p> {
    encode(machine, registry, ("invariant".to_owned(), None), |machine, _, _| {
        boundary::any_subject(machine, machine.repr, Origin::default()).map(drop)
    })
}

/// One for each way in which its mutable subjects may be the same.
pub fn of_operation<'p>(machine: &mut Machine<'p>, registry: &Shared<'p>, operation: &Operation) -> Vec<Unit<'p>> {
    let subjects = if machine.root.is_some() { operation.subjects(machine.signature) } else { Vec::new() };
    // For each subject, the first that is the same as it.
    let mut ways: Vec<Vec<usize>> = vec![Vec::new()];
    for &own in &subjects {
        let extended = |way: &Vec<usize>| {
            let firsts: BTreeSet<usize> = way.iter().copied().chain([own]).collect();
            firsts.into_iter().rev().map(|first| [&way[..], &[first]].concat()).collect::<Vec<_>>()
        };
        ways = ways.iter().flat_map(extended).collect();
    }
    let name = &machine.signature.operations[operation.op].name;
    let unit = |way: Vec<usize>| {
        encode(machine, registry, (name.clone(), None), |machine, _, args| {
            for (index, &(ty, view)) in operation.params.iter().enumerate() {
                let arg = match subjects.iter().position(|&own| own == index).map(|place| way[place]) {
                    Some(first) if first < index => args[first].clone(),
                    Some(_) => boundary::any_subject(machine, ty, Origin::default())?,
                    None => data::fresh(machine, ty, Origin::caller(view))?,
                };
                args.push(arg);
            }
            operation.perform(machine, args).map(drop)
        })
    };
    ways.into_iter().map(unit).collect()
}

/// The name and the line of a helper, for a report.
fn title(machine: &Machine<'_>, closure: &Closure<'_>) -> (String, Option<Place>) {
    let (Code::Plain(code) | Code::Recursive(code, _) | Code::Loop(code)) = closure.code else {
        return (String::new(), None);
    };
    let linked = machine.program.linked;
    let group = if let Code::Recursive(_, Some(group)) = closure.code { group } else { &[] };
    let mut bindings = group
        .iter()
        .map(|(pattern, bound)| (pattern, bound))
        .chain(linked.definitions.iter().map(|one| (&one.pattern, &one.body)));
    let variable = bindings.find(|(_, bound)| std::ptr::eq(*bound, code)).and_then(|(pattern, _)| pattern.variable());
    let place =
        if let Expr::Noted(note, _) = code { note.file.map(|file| Place { file, line: note.line }) } else { None };
    (variable.and_then(|variable| linked.variables.get(variable)).map_or("loop", String::as_str).to_owned(), place)
}

/// Its body, from any leaves that pass its preconditions.
pub fn of_instance<'p>(machine: &mut Machine<'p>, registry: &Shared<'p>, index: usize) -> Unit<'p> {
    let instance = registry.borrow().instances[index].clone();
    let shape = &instance.shape;
    encode(machine, registry, title(machine, &shape.closures[0]), |machine, contracts, leaves| {
        for leaf in &shape.leaves {
            let value = data::unknown(machine, leaf.ty, Origin { view: leaf.view, ..Origin::default() })?;
            value.set_tracked(leaf.is_block);
            leaves.push(value);
        }
        machine.run.exposed = shape.exposed.iter().map(|&leaf| (leaves[leaf].clone(), shape.leaves[leaf].ty)).collect();
        machine.run.is_logic = instance.is_logic;
        let before = data::all_frozen(machine, leaves)?;
        contracts.assume(machine, &instance, When::Entry, TRUE, Sample::on_entry(before.clone()));
        let (closure, args) = shape.with(machine, leaves);
        let (returned, raised) = machine.catching(|machine| eval::enter(machine, &closure, args))?;
        for (when, ending) in [(When::Return, returned), (When::Raise, raised)] {
            let Some((state, value)) = ending else { continue };
            let is_leaf = |id: u32| leaves.iter().any(|leaf| leaf.node().is_some_and(|node| node.id == id));
            if !instance.may_write && state.store.keys().any(|&(id, _)| is_leaf(id)) {
                return machine.gap("a function that is kept in mutable state");
            }
            machine.run.state = state;
            data::escape(machine, &value)?;
            let call = Sample {
                before: before.clone(),
                after: data::all_frozen(machine, leaves)?,
                result: (when == When::Return).then_some(value),
            };
            demand(machine, &instance, when, call)?;
        }
        Ok(())
    })
}
