//! Writes the calls of a script in turn. A value gets a name only if a later call uses it.

use std::ops::Range;

use super::writer::{Writer, attempted};
use crate::emit::application::applied;
use crate::emit::code::{Code, atom, bind, call, lambda, list, sequence, tuple};
use crate::explore::{Fault, Hop, Input, Place, Register, Route, Start, Step};
use crate::lang::Form;
use crate::model::Claim;
use crate::model::relations::Free;

/// Runs of calls this long, which differ only in plain arguments, are written as a loop.
const SHORTEST_LOOP: usize = 5;

/// A definition of this name, or a statement.
type Line = (Option<String>, Code);

impl Writer<'_> {
    /// Whether the final test needs this value, or a step from `from` on does.
    fn is_used(&self, register: Register, from: usize) -> bool {
        let program = &self.finding.program;
        let steps = &program.steps;
        let is_checked =
            matches!(&self.finding.fault, Fault::Invariant { route, .. } if route.start == Start::Register(register));
        let is_free =
            matches!(self.claim, Some(Claim::Agrees { free: Some(Free::Held(_, free)), .. }) if *free == register);
        is_checked || is_free || steps[from..].iter().any(|step| program.registers(step).contains(&register))
    }

    /// How many steps from `first` on make one loop, or else 1, and which argument each takes from the last.
    fn loop_from(&self, first: usize) -> (usize, Option<usize>) {
        let steps = &self.finding.program.steps;
        let results = &self.finding.results;
        let made = |step: &Step| Input::Register(Register { step: step.id, ordinal: 0 });
        let threaded =
            steps.get(first + 1).and_then(|second| second.args.iter().position(|arg| *arg == made(&steps[first])));
        let is_simple = |at: usize| {
            results.get(at).is_some_and(|(raised, routes)| {
                let is_plain = |route: &Route| route.start == Start::Result && route.hops.is_empty();
                !raised
                    && steps[at].is_whole()
                    && routes.iter().all(is_plain)
                    && routes.is_empty() == threaded.is_none()
            })
        };
        let continues = |&at: &usize| {
            let is_alike = |(index, (arg, before)): (usize, (&Input, &Input))| match arg {
                _ if threaded == Some(index) => {
                    *arg == made(&steps[at - 1])
                        && !self.is_used(Register { step: steps[at - 1].id, ordinal: 0 }, at + 1)
                }
                Input::Plain(_) => matches!(before, Input::Plain(_)),
                _ => arg == before && !arg.any(&mut |input| matches!(input, Input::Function(_))),
            };
            is_simple(at)
                && steps[at].op == steps[first].op
                && std::iter::zip(&steps[at].args, &steps[first].args).enumerate().all(is_alike)
        };
        let length = if is_simple(first) { 1 + (first + 1..steps.len() - 1).take_while(continues).count() } else { 1 };
        if length >= SHORTEST_LOOP { (length, threaded) } else { (1, None) }
    }

    fn looped(&mut self, steps: &[Step], threaded: Option<usize>) -> Code {
        let params = self.signature().params(steps[0].op);
        let varying: Vec<usize> =
            (0..params.len()).filter(|&index| matches!(steps[0].args[index], Input::Plain(_))).collect();
        let row = |step: &Step| {
            tuple(varying.iter().map(|&index| self.input(&step.args[index], params[index].ty, &mut [])).collect())
        };
        let rows = list(steps.iter().map(row));
        let mut args = self.arguments(&steps[0].args, params);
        varying.iter().for_each(|&index| args[index] = atom(format!("x{}", index + 1)));
        let pattern = tuple(varying.iter().map(|&index| args[index].clone()).collect()).operand();
        let start = threaded.map(|index| std::mem::replace(&mut args[index], atom("v")));
        let body = applied(self.operation(steps[0].op), params, args);
        match start {
            Some(start) => call("List.fold_left", [lambda(format!("v {pattern}"), body), start, rows]),
            None => call("List.iter", [lambda(pattern, self.discarded(&steps[0], body)), rows]),
        }
    }

    /// The call as a statement.
    pub(super) fn discarded(&self, step: &Step, call_code: Code) -> Code {
        let signature = self.signature();
        match step.result(signature) {
            Some(ty) if signature.types.form(ty) == Some(Form::Unit) => call_code,
            Some(_) => call("ignore", [call_code]),
            // The compiler warns of a partial application that is ignored.
            None => bind("_function", call_code, atom("()")),
        }
    }

    /// The tables whose calls are tested, or that are given a value which a later step uses.
    fn tables_to_log(&self) -> Vec<usize> {
        let mut tables = Vec::new();
        for (position, (step, (_, routes))) in
            std::iter::zip(&self.finding.program.steps, &self.finding.results).enumerate()
        {
            for (ordinal, route) in (0..).zip(routes) {
                if let Start::Passed { table, .. } = route.start
                    && self.is_used(Register { step: step.id, ordinal }, position + 1)
                {
                    tables.push(table);
                }
            }
        }
        if let Some(Place::Callback { table, .. }) = self.contrast.map(|contrast| contrast.place) {
            tables.push(table);
        }
        tables.sort_unstable();
        tables.dedup();
        tables
    }

    /// Empties the logs of the functions that an earlier step gave to the module.
    fn forget_calls(&self, step: &Step) -> Vec<Line> {
        let program = &self.finding.program;
        let mut earlier = Vec::new();
        for before in program.steps.iter().take_while(|before| before.id != step.id) {
            program.reach(before, &mut |input| {
                if let Input::Function(table) = input {
                    earlier.push(*table)
                }
            });
        }
        self.logged
            .iter()
            .filter(|table| earlier.contains(table))
            .map(|table| (None, atom(format!("calls{table} := []"))))
            .collect()
    }

    /// The body of the script.
    pub(super) fn steps(&mut self) -> Code {
        let steps = &self.finding.program.steps;
        let Some(last) = steps.last() else { return atom("()") };
        self.logged = self.tables_to_log();
        let log = |table| (Some(format!("calls{table}")), call("ref", [atom("[]")]));
        let (mut lines, mut at): (Vec<Line>, _) = (self.logged.iter().map(log).collect(), 0);
        while at + 1 < steps.len() {
            let (length, threaded) = self.loop_from(at);
            self.write(at..at + length, threaded, &mut lines);
            at += length;
        }
        let start = match (&self.finding.fault, self.contrast.map(|contrast| contrast.place)) {
            (Fault::Invariant { route, .. }, _) => Some(route.start),
            (_, Some(Place::Argument(position))) => Some(Start::Argument(position)),
            _ => None,
        };
        lines.extend(self.forget_calls(last));
        lines.extend(self.name_arguments(last, start).into_iter().map(|(name, code)| (Some(name), code)));
        let prefix = |end| {
            lines.iter().cloned().rev().fold(end, |rest, (name, code)| match name {
                Some(name) if rest == atom(&name) => code,
                Some(name) => bind(name, code, rest),
                None => sequence([code], rest),
            })
        };
        self.agreement(last, &prefix).unwrap_or_else(|| prefix(self.last(last)))
    }

    /// Writes one call, or one loop of them, and names what later steps use of it.
    fn write(&mut self, range: Range<usize>, threaded: Option<usize>, lines: &mut Vec<Line>) {
        let steps = &self.finding.program.steps;
        let signature = self.signature();
        let step = &steps[range.end - 1];
        let unknown = (false, vec![Route::from(Start::Result)]);
        let (raised, routes) = self.finding.results.get(range.end - 1).unwrap_or(&unknown);
        let registers = (0..).map(|ordinal| Register { step: step.id, ordinal });
        let used: Vec<_> = registers.zip(routes).filter(|(register, _)| self.is_used(*register, range.end)).collect();
        if used.iter().any(|(_, route)| matches!(route.start, Start::Passed { .. })) {
            lines.extend(self.forget_calls(step));
        }
        let definitions = self.name_arguments(step, used.iter().map(|(_, route)| route.start));
        lines.extend(definitions.into_iter().map(|(name, code)| (Some(name), code)));
        let mut value = if range.len() > 1 { self.looped(&steps[range.clone()], threaded) } else { self.call(step) };
        let uses_of_result = used.iter().filter(|(_, route)| route.start == Start::Result).count();
        // The run called the functions in the result, which may have changed them. A route through one does so too.
        let is_applied = |route: &Route| route.hops.iter().any(|hop| matches!(hop, Hop::Apply { .. }));
        let is_probed = !step.probes.is_empty() && !used.iter().any(|(_, route)| is_applied(route));
        if uses_of_result == 0 {
            let is_statement = range.len() > 1 && threaded.is_none();
            let statement = if is_statement { value.clone() } else { self.forced(step, value.clone()) };
            lines.push((None, if *raised { attempted(statement) } else { statement }));
        } else if used.len() > 1 || is_probed {
            value = self.named(value, lines);
            lines.extend(is_probed.then(|| (None, attempted(self.forced(step, value.clone())))));
        }
        // The type of a first-class module is known only where it is an argument.
        let is_package = step.args.is_empty() && signature.is_package(signature.result(step.op));
        let is_constant = step.args.is_empty() && !signature.types.is_mutable(signature.main);
        for (register, route) in used {
            let origin = self.origin(route.start).unwrap_or(value.clone());
            let part = self.follow(origin, &route.hops, &mut |_, found| found, &atom("exit 0"));
            let is_inlined = is_package
                || route.hops.is_empty()
                    && (is_constant || !matches!(route.start, Start::Result | Start::Passed { .. }));
            let part = if is_inlined { part } else { self.named(part, lines) };
            self.names.insert(register, part);
        }
    }

    fn named(&mut self, value: Code, lines: &mut Vec<Line>) -> Code {
        let name = self.variable();
        lines.push((Some(name.clone()), value));
        atom(name)
    }
}
