//! Has the solver find public calls that break the invariant, by unrolling them a call at a time.
//!
//! A *state* is a subject that some calls build. Its shape is known, and its numbers are any that take the same path.
//! To expand it, follow one more call, ask the solver for inputs that take another path, and so on. Each path gives
//! a new state, or a breach. No input is drawn at random.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::io;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::boundary::Operation;
use super::data;
use super::follower::Follower;
use super::houdini::Pulse;
use super::machine::{Inputs, Machine, Outcome};
use super::script::Script;
use super::solver::{Answer, Process};
use super::term::{Form, Term};
use super::value::{Identity, Origin, Sort, Value};
use super::witness::{Reader, Witness};
use crate::explore::Register;

/// The paths that are followed from one choice of states.
const PATHS_OF_TASK: usize = 24;
const LONGEST_RUN: usize = 20;
/// A path with more is a long loop, and its neighbours are no different.
const MOST_DECISIONS: usize = 1000;
/// A path through this many calls counts as one more, since it takes the solver longer.
const STEPS_PER_PATH: usize = 6;
/// The expressions that one call may evaluate.
const CALL_FUEL: usize = 20_000;
/// The states of one shape that one operation may add.
const REPEATS: usize = 3;
/// An operation on two subjects gets each new state with this many of the first.
const PARTNERS: usize = 40;
/// An operation that only builds states gets fewer turns.
const BUILDER_COST: usize = 3;
/// One turn in this many goes to the newest task.
const TURNS_PER_NEWEST: usize = 3;
/// A shape has no more blocks than the first, and no more bytes than the last. Past the second, no block is written twice.
const MOST_BLOCKS: usize = 500;
const MOST_REPEATED_BLOCKS: usize = 200;
const LONGEST_SHAPE: usize = 10_000;
/// Some calls that the solver finds may not show on the real module.
const WITNESSES: usize = 3;
/// A call that runs out of fuel is taken to be endless only if its numbers are no larger than this.
const SMALL: i128 = 300;

/// What a search wants of an operation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    Break,
    /// It is proved, so it only supplies states.
    BuildStates,
    /// A breach may be its caller's fault, so only the calls that keep the invariant are of use.
    BuildValidStates,
}

#[derive(Clone)]
struct Step {
    operation: usize,
    /// A register for each parameter that is a subject.
    sources: Vec<usize>,
    inputs: Rc<FxHashMap<String, i128>>,
}

struct State {
    steps: Vec<Step>,
    /// The register of its subject, and how many its steps fill.
    register: usize,
    registers: usize,
    cost: usize,
}

/// The state that each subject comes from, and whether they are all the one value.
type Task = (Vec<usize>, bool);

/// What is left to try with one operation: the cheapest first, and now and then the newest, which leads to large values.
#[derive(Default)]
struct Queue {
    cheapest: BTreeSet<(usize, Task)>,
    newest: Vec<(usize, Task)>,
    turns: usize,
    spent: usize,
}

impl Queue {
    fn pop(&mut self) -> Option<Task> {
        self.turns += 1;
        if self.turns.is_multiple_of(TURNS_PER_NEWEST) {
            while let Some(entry) = self.newest.pop() {
                if self.cheapest.remove(&entry) {
                    return Some(entry.1);
                }
            }
        }
        self.cheapest.pop_first().map(|(_, task)| task)
    }
}

/// One run of some steps.
#[derive(Default)]
struct Played<'p> {
    registers: Vec<(Register, Value<'p>)>,
    args: Vec<Vec<Value<'p>>>,
    /// How many decisions came before the last step.
    earlier: usize,
    /// The registers that the last step has filled or may have changed.
    touched: Vec<usize>,
}

pub struct Search<'a, 'p> {
    machine: Machine<'p>,
    operations: &'a [(Operation, Aim)],
    states: Vec<State>,
    /// The first state of each shape.
    novel: Vec<usize>,
    /// For each shape, the operation that made each of its states.
    shapes: FxHashMap<String, Vec<usize>>,
    queues: Vec<Queue>,
    paths: usize,
    witnesses: Vec<Witness>,
    /// One for each operation that seems not to return.
    endless: Vec<Witness>,
}

/// Writes the shape of a value: all of it but the numbers that depend on inputs.
fn write_shape<'p>(
    machine: &mut Machine<'p>,
    value: &Value<'p>,
    seen: &mut FxHashSet<Identity>,
    text: &mut String,
) -> Outcome<()> {
    let parts = match value {
        Value::Truth(term) | Value::Scalar(_, term) => {
            let _ = write!(text, "{:?}", machine.terms.constant(*term));
            return Ok(());
        }
        _ if seen.len() > MOST_BLOCKS || !seen.insert(value.identity()) => return Ok(()),
        Value::Row(row) => {
            let _ = write!(text, "{:?}", machine.peek(row.length));
            row.cells.borrow().values().filter(|_| row.sort == Sort::Array).cloned().collect()
        }
        _ => match data::cases(machine, value).unwrap_or_default().pop() {
            Some((_, constructor)) => {
                *text += constructor.name;
                data::fields(machine, value, &constructor)?
            }
            None => Vec::new(),
        },
    };
    // An immutable part that is used twice is still part of the shape.
    if value.node().is_some() && data::tracked(machine, value).is_none() && seen.len() < MOST_REPEATED_BLOCKS {
        seen.remove(&value.identity());
    }
    text.push('(');
    for part in &parts {
        if text.len() < LONGEST_SHAPE {
            write_shape(machine, part, seen, text)?;
        }
    }
    text.push(')');
    Ok(())
}

impl<'a, 'p> Search<'a, 'p> {
    pub fn new(machine: Machine<'p>, operations: &'a [(Operation, Aim)]) -> Self {
        let mut queues: Vec<Queue> = operations.iter().map(|_| Queue::default()).collect();
        for (queue, _) in
            std::iter::zip(&mut queues, operations).filter(|(_, (one, _))| one.subjects(machine.signature).is_empty())
        {
            queue.cheapest.insert(Default::default());
        }
        Self {
            machine,
            operations,
            states: Vec::new(),
            novel: Vec::new(),
            shapes: FxHashMap::default(),
            queues,
            paths: 0,
            witnesses: Vec::new(),
            endless: Vec::new(),
        }
    }

    pub fn run(mut self, process: &mut Process, paths: usize, pulse: Pulse<'_>) -> io::Result<Vec<Witness>> {
        // Once it has a witness, it goes on only a little further.
        let mut last = paths;
        while self.paths < last && self.witnesses.len() < WITNESSES && pulse(self.paths, paths) {
            let waiting = self.queues.iter_mut().enumerate().filter(|(_, queue)| !queue.cheapest.is_empty());
            let Some((index, queue)) = waiting.min_by_key(|(_, queue)| queue.spent) else { break };
            let Some(task) = queue.pop() else { break };
            let paths = self.paths;
            let shapes = self.shapes.len();
            process.scoped(|process| self.expand(process, self.steps(index, &task)))?;
            let cost =
                if self.operations[index].1 != Aim::Break && self.shapes.len() == shapes { BUILDER_COST } else { 1 };
            self.queues[index].spent += cost * (self.paths - paths);
            last = if self.witnesses.is_empty() { last } else { last.min(self.paths + PATHS_OF_TASK) };
        }
        self.witnesses.append(&mut self.endless);
        Ok(self.witnesses)
    }

    /// The steps that build each state of a task, and then the operation.
    fn steps(&self, operation: usize, (states, are_one): &Task) -> Vec<Step> {
        let mut steps = Vec::new();
        let mut sources = Vec::new();
        let mut filled = 0;
        for state in states.iter().map(|&index| &self.states[index]).take(if *are_one { 1 } else { 2 }) {
            steps.extend(state.steps.iter().map(|step| Step {
                sources: step.sources.iter().map(|source| source + filled).collect(),
                ..step.clone()
            }));
            sources.push(state.register + filled);
            filled += state.registers;
        }
        sources.resize(
            self.operations[operation].0.subjects(self.machine.signature).len(),
            sources.last().copied().unwrap_or(0),
        );
        steps.push(Step { operation, sources, inputs: Rc::default() });
        steps
    }

    /// Makes the calls in the run at hand. `played` has what they did, even if one of them stops short.
    fn play(
        machine: &mut Machine<'p>,
        operations: &[(Operation, Aim)],
        follower: &Follower<'p>,
        steps: &[Step],
        played: &mut Played<'p>,
    ) -> Outcome<()> {
        let signature = machine.signature;
        let is_mutable = signature.types.is_mutable(signature.repr());
        for (id, Step { operation, sources, .. }) in steps.iter().enumerate() {
            let (operation, aim) = &operations[*operation];
            let is_last = id + 1 == steps.len();
            let mut remaining = sources.iter();
            let mut args = Vec::new();
            if let Some(inputs) = &mut machine.run.inputs {
                inputs.is_trusting = !is_last && *aim != Aim::BuildValidStates;
                played.earlier = inputs.decisions.len();
                machine.run.fuel = CALL_FUEL;
            }
            for (index, &(ty, view)) in operation.params.iter().enumerate() {
                args.push(if view.is_subject(signature) {
                    let register = remaining.next().and_then(|&source| played.registers.get(source));
                    let Some((_, subject)) = register else { return machine.gap("a value that no call has made") };
                    subject.clone()
                } else {
                    data::fresh(machine, ty, Origin { name: format!("{id}:{index}").into(), ..Origin::caller(view) })?
                });
            }
            *follower.straining.borrow_mut() = (is_last && is_mutable).then(|| (operation.clone(), args.clone()));
            played.args.push(args.clone());
            let outputs = operation.perform(machine, &args)?;
            let first = played.registers.len();
            let has_returned = outputs.is_some();
            for (ordinal, output) in std::iter::zip(0.., outputs.into_iter().flatten()) {
                follower.subjects.borrow_mut().push(output.value.clone());
                played.registers.push((Register { step: id as u32, ordinal }, output.value));
            }
            if is_last && has_returned && follower.strain.get().is_none() {
                played.touched =
                    (first..played.registers.len()).chain(sources.iter().copied().filter(|_| is_mutable)).collect();
            }
        }
        Ok(())
    }

    /// Follows the steps with their inputs. Gives the decisions before the last step, and those in it.
    fn follow(&mut self, steps: &[Step]) -> (Vec<Term>, Vec<Term>) {
        let named = |(id, step): (usize, &Step)| {
            step.inputs.iter().map(|(name, value)| (format!("{id}:{name}"), *value)).collect::<Vec<_>>()
        };
        let (follower, run) =
            Follower::run(Inputs { given: steps.iter().enumerate().flat_map(named).collect(), ..Inputs::default() });
        let operations = self.operations;
        let mut played = Played::default();
        let mut shapes = Vec::new();
        let mut witness = None;
        let (mut earlier, _) = self.machine.aside(run, |machine| {
            let is_whole = Self::play(machine, operations, &follower, steps, &mut played).is_ok();
            let decisions =
                machine.run.inputs.as_mut().map(|inputs| std::mem::take(&mut inputs.decisions)).unwrap_or_default();
            let is_small = |step: &Step| step.inputs.values().all(|value| value.abs() <= SMALL);
            let is_endless =
                machine.run.is_exhausted && machine.run.query.goals.is_empty() && played.args.len() == steps.len();
            if !machine.run.query.goals.is_empty()
                || is_endless && steps.last().is_some_and(is_small) && follower.strain.get().is_none()
            {
                machine.run.fuel = CALL_FUEL;
                let answers = follower.answers.take();
                let made = follower.made.take();
                let mut reader = Reader { machine, registers: &played.registers, answers: &answers, made: &made };
                let calls = std::iter::zip(steps, &played.args)
                    .map(|(step, args)| reader.call(&operations[step.operation].0, args));
                witness = calls.collect::<Outcome<_>>().ok().map(|steps| Witness {
                    steps,
                    strain: follower.strain.get(),
                    is_endless,
                });
            } else if is_whole {
                for &register in &played.touched {
                    let mut shape = String::new();
                    let is_written =
                        write_shape(machine, &played.registers[register].1, &mut FxHashSet::default(), &mut shape)
                            .is_ok();
                    shapes.extend(is_written.then_some((register, shape)));
                }
            }
            decisions
        });
        let op = |witness: &Witness| witness.steps.last().map(|(op, _)| *op);
        match witness.filter(|_| steps.last().is_some_and(|step| operations[step.operation].1 == Aim::Break)) {
            Some(witness) if !witness.is_endless => self.witnesses.push(witness),
            other => self.endless.extend(other.filter(|new| self.endless.iter().all(|known| op(known) != op(new)))),
        }
        shapes.into_iter().for_each(|(register, shape)| self.admit(steps, register, played.registers.len(), shape));
        let last = earlier.split_off(played.earlier.min(earlier.len()));
        (earlier, last)
    }

    /// Follows one path after another through the last step, each with inputs that rule out all those before.
    fn expand(&mut self, process: &mut Process, mut steps: Vec<Step>) -> io::Result<()> {
        let mut script = Script::default();
        let found = self.witnesses.len();
        for path in 0..PATHS_OF_TASK + 2 * steps.len() {
            let (earlier, last) = self.follow(&steps);
            self.paths += 1 + steps.len() / STEPS_PER_PATH;
            if last.is_empty() || last.len() > MOST_DECISIONS || self.witnesses.len() > found {
                break;
            }
            let terms = &mut self.machine.terms;
            let taken = terms.all(last);
            let facts: Vec<Term> = earlier.into_iter().filter(|_| path == 0).chain([terms.not(taken)]).collect();
            script.assert(terms, &facts, &[]);
            let answer = process.check(terms, &mut script)?;
            self.paths += if matches!(answer, Answer::Unknown) { PATHS_OF_TASK } else { 0 };
            let Answer::Possible(model) = answer else { break };
            for (variable, value) in model {
                if let Form::Variable { name, .. } = terms.form(variable)
                    && let Some((id, name)) = name.split_once(':')
                    && let Some(step) = id.parse().ok().and_then(|id: usize| steps.get_mut(id))
                {
                    Rc::make_mut(&mut step.inputs).insert(name.to_owned(), value);
                }
            }
        }
        Ok(())
    }

    /// Adds the state that these steps leave in a register, and the tasks that start from it.
    fn admit(&mut self, steps: &[Step], register: usize, registers: usize, shape: String) {
        let makers = self.shapes.entry(shape).or_default();
        let maker = steps.last().map_or(0, |step| step.operation);
        if steps.len() >= LONGEST_RUN || makers.iter().filter(|&&earlier| earlier == maker).count() >= REPEATS {
            return;
        }
        let own = self.states.len();
        let cost = steps.len() + 2 * makers.len();
        let is_novel = makers.is_empty();
        makers.push(maker);
        self.states.push(State { steps: steps.to_vec(), register, registers, cost });
        self.novel.extend(is_novel.then_some(own));
        for (queue, (operation, _)) in std::iter::zip(&mut self.queues, self.operations) {
            let subjects = operation.subjects(self.machine.signature).len();
            let takes_others = operation.params.iter().any(|(_, view)| view.carries_subject(self.machine.signature));
            let mut tasks = Vec::from_iter(takes_others.then(|| (cost, (vec![own], true))));
            for &other in self.novel.iter().take(PARTNERS).chain([&own]).filter(|_| subjects > 1) {
                tasks.extend(
                    [[own, other], [other, own]].map(|pair| (cost + self.states[other].cost, (pair.to_vec(), false))),
                );
            }
            queue.newest.extend(tasks.iter().filter(|_| is_novel).cloned());
            queue.cheapest.extend(tasks);
        }
    }
}
