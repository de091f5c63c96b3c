//! Writes the end of a script that asserts that the two sides of a relation agree.

use super::writer::Writer;
use crate::emit::code::{Code, all, atom, bind, call, conditional, lambda, sequence, tuple};
use crate::explore::{Input, Step};
use crate::lang::{Form, OpId};
use crate::model::relations::{Call, Connective, Equation, Evidence, Free, Sign, Term};
use crate::model::{Claim, View};

/// What the variables of an equation stand for.
struct Scope<'a> {
    step: &'a Step,
    arguments: Vec<Code>,
    /// The one variable that is not an argument of the step.
    free: Code,
    /// The result so far of a call that is repeated or folded.
    so_far: Code,
}

/// `then` of a name for the value.
fn named(name: &str, value: Code, then: impl FnOnce(Code) -> Code) -> Code {
    if let Code::Atom(_) = value { then(value) } else { bind(name, value, then(atom(name))) }
}

impl Writer<'_> {
    fn statement(&self, op: OpId, made: Code) -> Code {
        let signature = self.signature();
        if signature.types.form(signature.result(op)) == Some(Form::Unit) { made } else { call("ignore", [made]) }
    }

    /// The constructor that holds an operation's answer, if one does.
    fn holder(&self, op: OpId) -> Option<&'static str> {
        let signature = self.signature();
        let data = signature.types.data(signature.result(op))?;
        (data.form == Form::Option).then_some("Some").or((data.name == "result").then_some("Ok"))
    }

    /// `answered` if the call has an answer, to which it gives the name `pattern`, and `declined` if it has none.
    fn attempt(&self, made: &Call, pattern: &str, [answered, declined]: [&str; 2], scope: &Scope<'_>) -> Code {
        let given: Vec<_> = made.operands.iter().map(|(position, term)| (*position, self.term(term, scope))).collect();
        let patterns = match self.holder(made.op) {
            Some(holder) => [format!("{holder} {pattern}"), "_ | (exception _)".to_owned()],
            None => [pattern.to_owned(), "exception _".to_owned()],
        };
        let arms = std::iter::zip(patterns, [answered, declined].map(atom));
        self.viewer().call(made.op, &atom("_"), &given).cases(arms.collect())
    }

    /// `otherwise` is what to do if the call has no answer.
    fn answer(&self, Call { op, operands, changed }: &Call, otherwise: &str, scope: &Scope<'_>) -> Code {
        let mut given: Vec<(usize, Code)> =
            operands.iter().map(|(position, term)| (*position, self.term(term, scope))).collect();
        let made = |given: &[(usize, Code)]| {
            let made = self.viewer().call(*op, &atom("_"), given);
            let Some(holder) = self.holder(*op) else { return made };
            made.cases(vec![(format!("{holder} v"), atom("v")), ("_".to_owned(), atom(otherwise))])
        };
        let Some(operand) = *changed else { return made(&given) };
        named("changed", given[operand].1.clone(), |subject| {
            given[operand].1 = subject.clone();
            sequence([self.statement(*op, made(&given))], subject)
        })
    }

    fn stepped(&self, step: &Call, so_far: Code, scope: &Scope<'_>) -> Code {
        self.answer(
            step,
            "exit 0",
            &Scope { step: scope.step, arguments: scope.arguments.clone(), free: scope.free.clone(), so_far },
        )
    }

    fn folded(&self, step: &Call, start: Code, (items, is_backward): (usize, bool), scope: &Scope<'_>) -> Code {
        let ty = self.signature().params(scope.step.op)[items].ty;
        let items = self.viewer().listed(ty, scope.arguments[items].clone());
        let parts = step.operands.iter().filter(|(_, term)| matches!(term, Term::Item(_)));
        let pattern = tuple(parts.map(|(_, part)| self.term(part, scope)).collect()).operand();
        let function = lambda(format!("t {pattern}"), self.stepped(step, atom("t"), scope));
        call("List.fold_left", [function, start, if is_backward { call("List.rev", [items]) } else { items }])
    }

    fn term(&self, term: &Term, scope: &Scope<'_>) -> Code {
        match term {
            Term::Argument(position) => scope.arguments[*position].clone(),
            Term::Free => scope.free.clone(),
            Term::True => atom("true"),
            Term::Answer(made) => self.answer(made, "assert false", scope),
            Term::Premise(made) => self.answer(made, "exit 0", scope),
            Term::Answers(made) => self.attempt(made, "_", ["true", "false"], scope),
            Term::Attempt(made) => self.attempt(made, "v", ["Some v", "None"], scope),
            Term::Not(truth) => call("not", [self.term(truth, scope)]),
            Term::Repeated { step, start, count, .. } => {
                let count = if let Input::Plain(count) = scope.step.args[*count] { count.as_int() } else { None };
                (0..count.unwrap_or(0).abs())
                    .fold(self.term(start, scope), |so_far, _| self.stepped(step, so_far, scope))
            }
            Term::Folded { step, start, items, is_backward } => {
                self.folded(step, self.term(start, scope), (*items, *is_backward), scope)
            }
            Term::SoFar => scope.so_far.clone(),
            Term::Item(index) => atom(index.map_or("x".to_owned(), |index| format!("x{}", index + 1))),
            Term::After(kept, made) => named("kept", self.term(kept, scope), |kept| {
                sequence(
                    [self.statement(made.op, self.answer(&Call { changed: None, ..made.clone() }, "exit 0", scope))],
                    kept,
                )
            }),
            Term::Has(sign, number) => {
                let operator = match sign {
                    Sign::Negative => "<",
                    Sign::Zero => "=",
                    Sign::Positive => ">",
                };
                self.term(number, scope).infix(operator, atom("0"))
            }
            Term::Logic(connective, a, b) => {
                let [a, b] = [a, b].map(|side| self.term(side, scope));
                match connective {
                    Connective::And => all([a, b], false),
                    Connective::Or => a.infix("||", b),
                    Connective::AndNot => all([a, call("not", [b])], false),
                    Connective::Xor => a.infix("<>", b),
                }
            }
        }
    }

    /// The whole script, if its claim is that two sides agree. `prefix` puts the earlier calls before some code. Where
    /// a side changes its arguments, each side makes those calls for itself.
    pub(super) fn agreement(&mut self, step: &Step, prefix: &dyn Fn(Code) -> Code) -> Option<Code> {
        let Some(Claim::Agrees { equation, free, evidence }) = self.claim else { return None };
        let Equation { conditions, left, right } = &**equation;
        let signature = self.signature();
        let mut arguments = self.arguments(&step.args, signature.params(step.op));
        let mut names = Vec::new();
        let mut values = Vec::new();
        let has_effect = left.has_effect() || right.has_effect();
        let mut made_afresh = |value: &mut Code| {
            if has_effect {
                names.push(atom(format!("t{}", names.len() + 1)));
                values.push(std::mem::replace(value, names[names.len() - 1].clone()));
            }
        };
        let held = std::iter::zip(&step.args, &mut arguments).filter(|(arg, _)| matches!(arg, Input::Register(_)));
        held.for_each(|(_, value)| made_afresh(value));
        let free = match *free {
            Some(Free::Key(ty, key)) => self.input(&Input::Plain(key), ty, &mut []),
            Some(Free::Held(ty, register)) => {
                let mut value = self.input(&Input::Register(register), ty, &mut []);
                made_afresh(&mut value);
                value
            }
            None => atom("_"),
        };
        let scope = &Scope { step, arguments, free, so_far: atom("_") };
        let side = |term: &Term| match has_effect {
            true => bind(tuple(names.clone()).operand(), call("fresh", [atom("()")]), self.term(term, scope)),
            false => self.term(term, scope),
        };
        let test = match evidence {
            Evidence::Declines(_) => call("ignore", [side(left)]),
            Evidence::Shows(..) if matches!(right, Term::True) => call("assert", [side(left)]),
            Evidence::Shows(view, _) => named("left", side(left), |left| {
                named("right", side(right), |right| {
                    let [left, right] = [left, right].map(|value| {
                        if let View::Plain(_) | View::Maybe(_) = view {
                            value
                        } else {
                            self.viewer().seen(view, value, true)
                        }
                    });
                    call("assert", [left.infix("=", right)])
                })
            }),
        };
        let test = match all(conditions.iter().map(side), false) {
            always if always == atom("true") => test,
            condition => conditional(condition, test, atom("()")),
        };
        Some(if has_effect { bind("fresh ()", prefix(tuple(values)), test) } else { prefix(test) })
    }
}
