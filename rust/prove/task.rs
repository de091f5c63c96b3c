//! The two things that can be asked of the prover.

use std::io;
use std::time::Duration;

use super::boundary::{Operation, only_reads};
use super::follower::Follower;
use super::houdini::{Pulse, STACK};
use super::machine::{Inputs, Machine};
use super::outcome::Proof;
use super::program::Program;
use super::prover::Prover;
use super::search::{Aim, Search};
use super::solver::Solver;
use super::types::{Type, Types};
use super::witness::Witness;
use crate::code::Expr;
use crate::code::linked::Linked;
use crate::lang::{OpId, Signature};

/// A query of a proof may take one part in this many of the time, and one of a search only a moment.
const QUERIES_IN_TIME: u32 = 6;
const SEARCH_EFFORT: Duration = Duration::from_millis(40);

pub struct Task<'a> {
    pub linked: &'a Linked,
    pub signature: &'a Signature,
    pub solver: &'a Solver,
    pub pulse: Pulse<'a>,
    /// The time that the pulse allows.
    pub time: Duration,
}

/// The representation is the type that the invariant takes.
fn machine<'p>(program: &'p Program<'p>, signature: &'p Signature) -> Machine<'p> {
    let linked = program.linked;
    let mut types = Types::new(program.linked);
    let invariant =
        linked.invariant.and_then(|variable| program.definer(variable)).map(|index| &linked.definitions[index].body);
    let test =
        if let Some(Expr::Noted(note, _)) = invariant { types.written(note.ty) } else { types.intern(Type::Opaque) };
    let repr = types.split(test, 1).map_or(test, |(params, _)| params[0]);
    let repr = types.general(repr);
    let repr = types.canonical(repr);
    let is_part_of_itself = types.parts(repr).contains(&repr);
    let root = types.constructors(repr).first().filter(|record| record.is_mutable() && !is_part_of_itself).cloned();
    Machine {
        program,
        signature,
        types,
        terms: Default::default(),
        keys: Default::default(),
        repr,
        root,
        uses_sizes: false,
        assumptions: Default::default(),
        constructors: Default::default(),
        run: Follower::run(Inputs::default()).1,
        blocks: 0,
    }
}

impl Task<'_> {
    /// Does `work` on a thread with a large stack.
    fn with_machine<T: Send>(&self, work: impl FnOnce(Machine<'_>) -> io::Result<T> + Send) -> io::Result<T> {
        std::thread::scope(|scope| {
            let work = || work(machine(&Program::new(self.linked), self.signature));
            let thread = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work)?;
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    /// The seed is that of the samples, which only rule out guesses.
    pub fn prove(&self, ops: &[OpId], seed: u64) -> io::Result<Proof> {
        let start = || self.solver.start(self.time / QUERIES_IN_TIME);
        self.with_machine(|machine| Prover::new(machine, &start, self.pulse).prove(ops, seed))
    }

    /// Calls that may break the invariant or not return, from a search of this many paths.
    pub fn refute(&self, ops: &[(OpId, Aim)], paths: usize) -> io::Result<Vec<Witness>> {
        self.with_machine(|mut machine| {
            let operation = |&(op, aim): &(OpId, Aim)| {
                let operation = Operation::new(&mut machine, op).ok().filter(|_| !only_reads(&mut machine, op))?;
                Some((operation, aim))
            };
            let operations: Vec<(Operation, Aim)> = ops.iter().filter_map(operation).collect();
            Search::new(machine, &operations).run(&mut self.solver.start(SEARCH_EFFORT)?, paths, self.pulse)
        })
    }
}
