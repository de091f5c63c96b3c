//! The state of a symbolic run. One evaluator serves two kinds.
//!
//! - A run that *merges* takes both sides of each test, and joins them again. It stands for every real run, so it proves.
//! - A run that *follows* some inputs takes one side, and notes the test, as in concolic testing. It is one real run, so
//!   it samples and refutes.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::keys::{Keys, Measure};
use super::outcome::{Assumption, Duty, Gap, Place};
use super::program::Program;
use super::term::{FALSE, Model, Range, TRUE, Term, Terms, truth};
use super::types::{Constructor, Ty, Types};
use super::value::{Body, Closure, Identity, Kind, Node, Origin, Rest, Row, Sort, Value};
use crate::code::{Expr, Variable};
use crate::lang::{Rng, Signature};

/// The expressions that one run may evaluate.
pub const FUEL: usize = 400_000;

pub enum Stop {
    /// No run comes here with a value.
    Dead,
    Gap(Gap),
}

pub type Outcome<T> = Result<T, Stop>;

/// What a kind of run does where the code alone does not say.
pub trait Host<'p> {
    /// Calls a recursive function, or a loop.
    fn recur(&self, machine: &mut Machine<'p>, closure: &Closure<'p>, args: Vec<Value<'p>>) -> Outcome<Value<'p>>;

    /// Calls an unknown function on one argument.
    fn call_back(&self, machine: &mut Machine<'p>, function: &Value<'p>, arg: Value<'p>) -> Outcome<Value<'p>>;

    /// A subject that the caller supplies.
    fn subject(&self, machine: &mut Machine<'p>, ty: Ty, origin: Origin) -> Outcome<Value<'p>>;

    /// A value of another abstract type that the caller supplies.
    fn sealed(&self, machine: &mut Machine<'p>, ty: Ty, origin: Origin) -> Outcome<Value<'p>>;

    /// Sees the invariant call a function that does not recur.
    fn notice(&self, _machine: &mut Machine<'p>, _closure: &Closure<'p>, _args: &[Value<'p>]) {}
}

#[derive(Clone)]
pub struct State<'p> {
    /// When a run comes here.
    pub path: Term,
    /// For each field that has been written, by its node and its place: its first value, and its present one.
    pub store: BTreeMap<(u32, usize), (Value<'p>, Value<'p>)>,
}

/// How some code ends, if it can end that way: with a result, or with an exception.
pub type Ending<'p> = Option<(State<'p>, Value<'p>)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// This candidate of a contract.
    Candidate(usize),
    Duty(Duty, Option<Place>),
}

/// What a solver is asked of one body of code.
#[derive(Default)]
pub struct Query {
    /// Each holds always, or so long as its candidate does.
    pub facts: Vec<(Option<usize>, Term)>,
    /// Each with when it is broken.
    pub goals: Vec<(Goal, Term)>,
}

/// What a run follows.
#[derive(Default)]
pub struct Inputs {
    /// By name. With `random`, they are drawn instead, as constants.
    pub given: FxHashMap<String, i128>,
    pub random: Option<Rng>,
    pub model: Model,
    /// The tests that it has passed.
    pub decisions: Vec<Term>,
    /// Whether the invariant is taken to hold, since these calls have been made before.
    pub is_trusting: bool,
}

/// The ids of the oldest blocks whose mutable fields some code has read, and has written.
#[derive(Clone, Copy)]
pub struct Oldest {
    pub read: u32,
    pub written: u32,
}

impl Oldest {
    pub const NONE: Self = Self { read: u32::MAX, written: u32::MAX };
}

pub struct Run<'p> {
    pub host: Rc<dyn Host<'p> + 'p>,
    /// With none, it merges.
    pub inputs: Option<Inputs>,
    /// Whether it is a part of a proof. It then merges, but for the definitions of top-level values, which it follows.
    pub is_proof: bool,
    pub state: State<'p>,
    pub raised: Vec<(State<'p>, Value<'p>)>,
    pub query: Query,
    pub globals: FxHashMap<Variable, Value<'p>>,
    /// The top-level definition that is being evaluated.
    pub defining: Option<usize>,
    /// Whether this is the invariant's code, or a contract's.
    pub is_logic: bool,
    /// Whether to read a field of an unknown value is to open it.
    pub is_opening: bool,
    /// Whether recursive calls are inlined, since the value that they go through is known.
    pub is_inlining: bool,
    /// The operands of `&&` that count as true.
    pub waived: Vec<*const Expr>,
    /// The mutable subjects that the caller has in hand.
    pub exposed: Vec<(Value<'p>, Ty)>,
    pub place: Option<Place>,
    /// How many times it has read a mutable field, and written one.
    pub reads: usize,
    pub writes: usize,
    pub oldest: Oldest,
    /// The expressions that it may still evaluate.
    pub fuel: usize,
    /// Whether it has run out of that, or of depth.
    pub is_exhausted: bool,
    pub depth: usize,
    pub measures: FxHashMap<(Measure, Identity), Term>,
    /// The measures of unknown values that have not been unfolded.
    pub folded: Vec<(Measure, Value<'p>, Term)>,
    /// Whatever else must be the same each time that it is asked for.
    pub remembered: FxHashMap<(&'p str, [Identity; 3]), Value<'p>>,
    /// The rank of each string whose bytes are known.
    pub literals: FxHashMap<Vec<i128>, Term>,
}

pub struct Machine<'p> {
    pub program: &'p Program<'p>,
    pub signature: &'p Signature,
    pub types: Types<'p>,
    pub terms: Terms,
    pub keys: Keys,
    /// The canonical type of a subject.
    pub repr: Ty,
    /// Its record, if that is mutable and no part of itself. Then each subject's fields are tracked.
    pub root: Option<Rc<Constructor<'p>>>,
    /// Whether the invariant counts the items of a collection, so that contracts should speak of sizes.
    pub uses_sizes: bool,
    pub assumptions: BTreeSet<Assumption>,
    /// The constructor of each expression that makes one, where that does not depend on its instance.
    pub constructors: FxHashMap<*const Expr, Rc<Constructor<'p>>>,
    pub run: Run<'p>,
    /// The last id that a node or a row was given.
    pub blocks: u32,
}

impl State<'_> {
    fn empty(path: Term) -> Self {
        Self { path, store: BTreeMap::new() }
    }
}

impl<'p> Run<'p> {
    pub fn new(host: Rc<dyn Host<'p> + 'p>, inputs: Option<Inputs>) -> Self {
        Self {
            host,
            is_proof: inputs.is_none(),
            inputs,
            state: State::empty(TRUE),
            raised: Vec::new(),
            query: Query::default(),
            globals: FxHashMap::default(),
            defining: None,
            is_logic: false,
            is_opening: true,
            is_inlining: false,
            waived: Vec::new(),
            exposed: Vec::new(),
            place: None,
            reads: 0,
            writes: 0,
            oldest: Oldest::NONE,
            fuel: FUEL,
            is_exhausted: false,
            depth: 0,
            measures: FxHashMap::default(),
            folded: Vec::new(),
            remembered: FxHashMap::default(),
            literals: FxHashMap::default(),
        }
    }
}

impl<'p> Machine<'p> {
    /// Does `work` as another run, and then goes on with this one.
    pub fn aside<T>(&mut self, run: Run<'p>, work: impl FnOnce(&mut Self) -> T) -> (T, Run<'p>) {
        let own = std::mem::replace(&mut self.run, run);
        let done = work(self);
        (done, std::mem::replace(&mut self.run, own))
    }

    pub fn follows(&self) -> bool {
        self.run.inputs.is_some()
    }

    /// `what` follows "it uses" in a report.
    pub fn gap<T>(&self, what: impl Into<String>) -> Outcome<T> {
        Err(Stop::Gap(Gap { what: what.into(), place: self.run.place }))
    }

    pub fn node(&mut self, body: Body<'p>) -> Value<'p> {
        self.blocks += 1;
        let is_tracked = matches!(body, Body::Made(..)) && self.run.defining.is_none();
        Value::Node(Rc::new(Node { id: self.blocks, body, is_tracked: is_tracked.into(), owner: self.run.defining }))
    }

    pub fn row(&mut self, sort: Sort, length: Term, cells: Vec<Value<'p>>, rest: Rest<'p>) -> Value<'p> {
        self.blocks += 1;
        let cells = std::iter::zip(0.., cells).collect::<BTreeMap<_, _>>().into();
        Value::Row(Rc::new(Row { id: self.blocks, sort, length, cells, rest, owner: self.run.defining }))
    }

    pub fn unit(&mut self) -> Value<'p> {
        self.node(Body::Made(Rc::new(Constructor { name: "()", index: Some(0), ..Constructor::default() }), Vec::new()))
    }

    pub fn int(&mut self, number: i128) -> Value<'p> {
        Value::int(self.terms.number(number))
    }

    /// An input: a number in this range, or a truth.
    pub fn variable(&mut self, name: &str, range: Option<Range>, draw: impl FnOnce(&mut Rng) -> i128) -> Outcome<Term> {
        let (low, high) = range.unwrap_or((0, 1));
        let value = match &mut self.run.inputs {
            None => return Ok(self.terms.variable("", range)),
            Some(_) if self.run.is_proof && low < high => return self.gap("a top-level value that it cannot work out"),
            Some(Inputs { random: Some(random), .. }) => draw(random).clamp(low, high),
            Some(_) if name.is_empty() => 0.clamp(low, high),
            Some(inputs) => {
                let variable = self.terms.variable(name, range);
                inputs.model.insert(variable, inputs.given.get(name).copied().unwrap_or(0).clamp(low, high));
                return Ok(variable);
            }
        };
        Ok(if range.is_some() { self.terms.number(value) } else { truth(value != 0) })
    }

    pub fn unknown_truth(&mut self) -> Outcome<Term> {
        self.variable("", None, |_| 0)
    }

    pub fn unknown_number(&mut self, range: Range) -> Outcome<Term> {
        self.variable("", Some(range), |_| 0)
    }

    /// `fact` must be true in every real run, for some values of the variables that are new.
    pub fn assume(&mut self, fact: Term) {
        if fact != TRUE && !self.follows() {
            self.run.query.facts.push((None, fact));
        }
    }

    /// Has the solver show that no run comes here with `breach` true.
    pub fn demand(&mut self, goal: Goal, breach: Term) {
        let breach = self.terms.and(self.run.state.path, breach);
        if breach != FALSE {
            self.run.query.goals.push((goal, breach));
        }
    }

    /// In a run that follows, the value of a term for its inputs.
    pub fn peek(&mut self, term: Term) -> Option<i128> {
        self.terms.constant(term).or_else(|| Some(self.terms.value(term, &mut self.run.inputs.as_mut()?.model)))
    }

    /// The same, and the run then stands only for the inputs that give this value.
    pub fn pin(&mut self, term: Term) -> Option<i128> {
        let value = self.peek(term)?;
        let decision = if self.terms.is_truth(term) {
            self.terms.equal(term, truth(value != 0))
        } else {
            self.terms.is(term, value)
        };
        if let Some(inputs) = self.run.inputs.as_mut().filter(|_| decision != TRUE) {
            inputs.decisions.push(decision);
        }
        Some(value)
    }

    /// The test, or its outcome if the inputs decide that.
    pub fn decided(&mut self, test: Term) -> Term {
        self.pin(test).map_or(test, |value| truth(value != 0))
    }

    /// `yes` where the test holds, and `no` elsewhere.
    pub fn merge(&mut self, test: Term, yes: Value<'p>, no: Value<'p>) -> Value<'p> {
        let key = ("either", [Identity::Term(test), yes.identity(), no.identity()]);
        let merged = match (yes, no) {
            (Value::Never, only) | (only, Value::Never) => return only,
            (yes, _) if test == TRUE || key.1[1] == key.1[2] => return yes,
            (_, no) if test == FALSE => return no,
            (Value::Truth(yes), Value::Truth(no)) => return Value::Truth(self.terms.choice(test, yes, no)),
            (Value::Scalar(own, yes), Value::Scalar(other, no)) => {
                return Value::Scalar(if own == Kind::Int { other } else { own }, self.terms.choice(test, yes, no));
            }
            _ if self.run.remembered.contains_key(&key) => return self.run.remembered[&key].clone(),
            (Value::Row(yes), Value::Row(no)) => {
                let length = self.terms.choice(test, yes.length, no.length);
                self.row(yes.sort, length, Vec::new(), Rest::Either(test, yes, no))
            }
            (yes, no) => self.node(Body::Choice(test, yes, no)),
        };
        self.run.remembered.entry(key).or_insert(merged).clone()
    }

    fn take_state(&mut self) -> State<'p> {
        std::mem::replace(&mut self.run.state, State::empty(FALSE))
    }

    /// Goes on from a state, and says how that ends.
    pub fn run_from(
        &mut self,
        state: State<'p>,
        work: impl FnOnce(&mut Self) -> Outcome<Value<'p>>,
    ) -> Outcome<Ending<'p>> {
        self.run.state = state;
        match work(self) {
            Ok(value) if self.run.state.path != FALSE => Ok(Some((self.take_state(), value))),
            Ok(_) | Err(Stop::Dead) => Ok(None),
            Err(gap) => Err(gap),
        }
    }

    /// One ending for two that no run has both of. `test` tells them apart, if that is known to be simple.
    pub fn joined(&mut self, test: Option<Term>, first: Ending<'p>, second: Ending<'p>) -> Ending<'p> {
        let ((mut yes, if_so), (no, if_not)) = match (first, second) {
            (Some(first), Some(second)) => (first, second),
            (first, second) => return first.or(second),
        };
        let test = test.unwrap_or(yes.path);
        for (&place, (initial, _)) in &no.store {
            yes.store.entry(place).or_insert_with(|| (initial.clone(), initial.clone()));
        }
        for (place, (initial, present)) in &mut yes.store {
            let other = no.store.get(place).map_or(&*initial, |(_, other)| other);
            *present = self.merge(test, present.clone(), other.clone());
        }
        yes.path = self.terms.or(yes.path, no.path);
        Some((yes, self.merge(test, if_so, if_not)))
    }

    /// Goes on from an ending, if there is one.
    pub fn resume(&mut self, ending: Ending<'p>) -> Outcome<Value<'p>> {
        let (state, value) = ending.ok_or(Stop::Dead)?;
        self.run.state = state;
        Ok(value)
    }

    /// Runs each side that the test allows, and joins them.
    pub fn branch(
        &mut self,
        test: Term,
        yes: impl FnOnce(&mut Self) -> Outcome<Value<'p>>,
        no: impl FnOnce(&mut Self) -> Outcome<Value<'p>>,
    ) -> Outcome<Value<'p>> {
        let test = self.decided(test);
        let before = self.run.state.path;
        let (if_so, if_not) = (self.terms.and(before, test), self.terms.and_not(before, test));
        if if_so == FALSE || if_not == FALSE {
            return if if_not == FALSE { yes(self) } else { no(self) };
        }
        let store = self.take_state().store;
        let first = self.run_from(State { path: if_so, store: store.clone() }, yes)?;
        let second = self.run_from(State { path: if_not, store }, no)?;
        let is_whole = |ending: &Ending<'p>, path| ending.as_ref().is_some_and(|(state, _)| state.path == path);
        let loses_nothing = is_whole(&first, if_so) && is_whole(&second, if_not);
        let ending = self.joined(Some(test), first, second);
        let value = self.resume(ending)?;
        if loses_nothing {
            self.run.state.path = before;
        }
        Ok(value)
    }

    /// Goes on only with the runs in which the test holds.
    pub fn restrict(&mut self, test: Term) -> Outcome<()> {
        let test = self.decided(test);
        self.run.state.path = self.terms.and(self.run.state.path, test);
        if self.run.state.path == FALSE { Err(Stop::Dead) } else { Ok(()) }
    }

    pub fn raise<T>(&mut self, exception: Value<'p>) -> Outcome<T> {
        let state = self.take_state();
        self.run.raised.push((state, exception));
        Err(Stop::Dead)
    }

    /// Raises the exception of this name, unless the test holds.
    pub fn require(&mut self, test: Term, name: &'p str) -> Outcome<()> {
        let fail = |machine: &mut Self| {
            let exception =
                Body::Made(Rc::new(Constructor { name, is_extension: true, ..Constructor::default() }), Vec::new());
            let exception = machine.node(exception);
            machine.raise(exception)
        };
        self.branch(test, |_| Ok(Value::Never), fail).map(drop)
    }

    /// How some code returns, and how it raises.
    pub fn catching(
        &mut self,
        work: impl FnOnce(&mut Self) -> Outcome<Value<'p>>,
    ) -> Outcome<(Ending<'p>, Ending<'p>)> {
        let outer = std::mem::take(&mut self.run.raised);
        let state = self.take_state();
        let returned = self.run_from(state, work);
        let raised = std::mem::replace(&mut self.run.raised, outer);
        Ok((returned?, raised.into_iter().fold(None, |rest, one| self.joined(None, Some(one), rest))))
    }

    /// What the invariant's code or a contract's would give, on whichever path it is asked.
    pub fn reading(&mut self, work: impl FnOnce(&mut Self) -> Outcome<Value<'p>>) -> Outcome<Reading<'p>> {
        let state = self.run.state.clone();
        let place = self.run.place;
        let before = (std::mem::replace(&mut self.run.is_logic, true), std::mem::take(&mut self.run.is_opening));
        self.run.state.path = TRUE;
        let endings = self.catching(work);
        (self.run.is_logic, self.run.is_opening) = before;
        self.run.state = state;
        let (returned, raised) = endings?;
        self.run.place = place;
        let (returns, result) = returned.map_or((FALSE, Value::Never), |(state, value)| (state.path, value));
        Ok(Reading { returns, raises: raised.map_or(FALSE, |(state, _)| state.path), result })
    }
}

/// When a call returns, when it raises, and what it gives. One that does neither goes on for ever.
#[derive(Clone)]
pub struct Reading<'p> {
    pub returns: Term,
    pub raises: Term,
    pub result: Value<'p>,
}
