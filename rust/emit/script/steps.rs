//! Writes the calls of a script in turn. A value gets a name only if a later call uses it.

use super::writer::{Writer, attempted};
use crate::emit::application::applied;
use crate::emit::code::{Code, atom, bind, call, sequence, tuple};
use crate::explore::{Fault, Input, Register, Start, Step};
use crate::lang::Form;

/// Runs of calls this long, which differ only in plain arguments, are written as a loop.
const LOOP: usize = 5;

impl Writer<'_> {
    fn is_used(&self, register: Register, from: usize) -> bool {
        let (program, steps) = (&self.finding.program, &self.finding.program.steps);
        let is_checked =
            matches!(&self.finding.fault, Fault::Invariant { route, .. } if route.start == Start::Register(register));
        is_checked || steps[from..].iter().any(|step| program.registers(step).contains(&register))
    }

    /// How many steps from `first` on make one loop, and which argument each takes from the last.
    fn run(&self, first: usize) -> (usize, Option<usize>) {
        let (steps, results) = (&self.finding.program.steps, &self.finding.results);
        let made = |step: &Step| Input::Register(Register { step: step.id, ordinal: 0 });
        let threaded =
            steps.get(first + 1).and_then(|second| second.args.iter().position(|arg| *arg == made(&steps[first])));
        let is_simple = |at: usize| {
            results.get(at).is_some_and(|(raised, routes)| {
                !raised && routes.iter().all(Vec::is_empty) && routes.is_empty() == threaded.is_none()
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
        (length, threaded)
    }

    fn looped(&mut self, steps: &[Step], threaded: Option<usize>) -> Code {
        let params = self.setting.description.signature.params(steps[0].op);
        let varying: Vec<usize> =
            (0..params.len()).filter(|&index| matches!(steps[0].args[index], Input::Plain(_))).collect();
        let row = |step: &Step| {
            tuple(varying.iter().map(|&index| self.input(&step.args[index], params[index].ty, &mut [])).collect())
        };
        let rows = Code::Enclosed(["[ ", ";", " ]"], steps.iter().map(row).collect());
        let mut args = self.arguments(&steps[0].args, params);
        varying.iter().for_each(|&index| args[index] = atom(format!("x{}", index + 1)));
        let pattern = tuple(varying.iter().map(|&index| args[index].clone()).collect()).operand();
        let start = threaded.map(|index| std::mem::replace(&mut args[index], atom("v")));
        let body = applied(self.operation(steps[0].op), params, args);
        match start {
            Some(start) => call("List.fold_left", [Code::Fun(format!("v {pattern}"), Box::new(body)), start, rows]),
            None => call("List.iter", [Code::Fun(pattern, Box::new(self.discarded(&steps[0], body))), rows]),
        }
    }

    pub(super) fn discarded(&self, step: &Step, call_code: Code) -> Code {
        let signature = &self.setting.description.signature;
        if signature.types.form(signature.result(step.op)) == Some(Form::Unit) {
            call_code
        } else {
            call("ignore", [call_code])
        }
    }

    pub(super) fn steps(&mut self) -> Code {
        let (steps, signature) = (&self.finding.program.steps, &self.setting.description.signature);
        let Some(last) = steps.last() else { return atom("()") };
        let (mut lines, mut at): (Vec<(Option<String>, Code)>, _) = (Vec::new(), 0);
        while at + 1 < steps.len() {
            let (length, threaded) = Some(self.run(at)).filter(|(length, _)| *length >= LOOP).unwrap_or((1, None));
            let mut value =
                if length > 1 { self.looped(&steps[at..at + length], threaded) } else { self.call(&steps[at]) };
            at += length;
            let is_package = signature.operations[steps[at - 1].op].name.starts_with("(module ");
            let (step, unknown) = (&steps[at - 1], (false, vec![Vec::new()]));
            let (raised, routes) = self.finding.results.get(at - 1).unwrap_or(&unknown);
            let register = |ordinal: usize| Register { step: step.id, ordinal: ordinal as u32 };
            let used: Vec<usize> = (0..routes.len()).filter(|&ordinal| self.is_used(register(ordinal), at)).collect();
            if used.is_empty() {
                let statement = if length > 1 && threaded.is_none() { value } else { self.forced(step, value) };
                lines.push((None, if *raised { attempted(statement) } else { statement }));
                continue;
            }
            if used.len() > 1 {
                let name = self.variable();
                lines.push((Some(name.clone()), std::mem::replace(&mut value, atom(name))));
            }
            for ordinal in used {
                let mut part = self.follow(value.clone(), &routes[ordinal], &mut |_, found| found, &atom("exit 0"));
                // The type of a first-class module is known only where it is an argument.
                let is_inlined = is_package
                    || step.args.is_empty()
                        && routes[ordinal].is_empty()
                        && !signature.types.is_mutable(signature.main);
                if !is_inlined {
                    let name = self.variable();
                    lines.push((Some(name.clone()), std::mem::replace(&mut part, atom(name))));
                }
                self.names.insert(register(ordinal), part);
            }
        }
        let end = self.last(last);
        lines.into_iter().rev().fold(end, |rest, (name, code)| match name {
            Some(name) => bind(name, code, rest),
            None => sequence([code], rest),
        })
    }
}
