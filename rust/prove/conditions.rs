//! Guesses the preconditions and postconditions of a recursive function, or a loop, that is no part of the invariant.
//!
//! There are two rounds. The first tries each template on the arguments, the result and the records that may be written.
//! The second tries weaker forms of the claims that the samples refuted: under a guard, or with a clause left out.

use super::claims::{self, Access, Claim, Quantity, Root};
use super::keys::Measure;
use super::program::Program;
use super::shape::Shape;
use super::templates::{Guess, Guesser, When, implies};
use super::value::Code;
use crate::code::Expr;

pub fn guess<'p>(guesser: &mut Guesser<'_, 'p>, may_write: bool) -> Vec<Guess<'p>> {
    let has_sizes = guesser.machine.uses_sizes;
    let inputs = guesser.leaves(Root::Before, false);
    let changed = if may_write { guesser.leaves(Root::After, true) } else { Vec::new() };
    let results = guesser.results();
    let mut found = vec![(When::Raise, Claim::Never)];
    let mut add = |when, claims: Vec<Claim<'p>>| found.extend(claims.into_iter().map(|claim| (when, claim)));
    add(When::Entry, guesser.properties(&inputs, false));
    add(When::Entry, guesser.relations(&inputs, has_sizes));
    add(When::Entry, guesser.memberships(&inputs, &inputs));
    for (when, outputs) in [(When::Return, [&results[..], &changed].concat()), (When::Raise, changed)] {
        add(when, guesser.properties(&outputs, false));
        add(when, guesser.relations(&outputs, has_sizes));
        add(when, guesser.effects(&inputs, &outputs, has_sizes));
    }
    add(When::Return, guesser.definitions(&inputs, &results[0]));
    let (mut kept, refuted) = guesser.surviving(found);
    let weaker = refuted.iter().flat_map(|guess| weakened(guesser, guess, &inputs, &results[0])).collect();
    kept.extend(guesser.surviving(weaker).0);
    kept
}

/// What may still hold in place of a claim that a sample has refuted.
fn weakened<'p>(
    guesser: &mut Guesser<'_, 'p>,
    (when, claim): &Guess<'p>,
    inputs: &[Access<'p>],
    result: &Access<'p>,
) -> Vec<Guess<'p>> {
    let mut found = Vec::new();
    match claim {
        // An insertion may leave one clause broken at the root, and not even that if the root was of some kind.
        Claim::Passes(gauge, access, _) if gauge.function.is_recursive() => {
            let own = local_conjuncts(&gauge.function, guesser.machine.program);
            let waivers = own.iter().map(|&one| vec![one]).chain((own.len() > 1).then(|| own.clone()));
            found.extend(waivers.map(|waived| (*when, Claim::Passes(gauge.clone(), access.clone(), waived))));
            for input in inputs.iter().filter(|input| input.ty == access.ty && *when == When::Return) {
                let mut kinds: Vec<Claim<'p>> =
                    claims::on_top(guesser.machine, input).iter().flat_map(|part| guesser.cases(part)).collect();
                kinds.extend(
                    guesser
                        .gauges_of(input, true)
                        .into_iter()
                        .map(|test| Claim::Passes(test, input.clone(), Vec::new())),
                );
                found.extend(kinds.iter().map(|kind| (*when, implies(kind, claim))));
            }
        }
        // Whether a collection grows or shrinks may depend on whether it had the key.
        Claim::AtMost(Quantity::Measure(Measure::Size, a), Quantity::Measure(Measure::Size, b), ..=0)
            if *when == When::Return && a[0].root != b[0].root =>
        {
            found.extend(guesser.memberships(inputs, inputs).iter().map(|case| (*when, implies(case, claim))));
        }
        // A key that is looked up may come from a default, but only if there is no other.
        Claim::AtMost(Quantity::Measure(..), Quantity::Measure(..), 0)
            if *when == When::Return && guesser.is_key(result.ty) =>
        {
            for whole in guesser.keyed(inputs) {
                found.extend(guesser.cases(&whole).iter().map(|case| (*when, implies(case, claim))));
            }
        }
        // `None` may mean that the argument was empty.
        Claim::Is(..) | Claim::Not(_) | Claim::AtMost(..)
            if *when == When::Entry && !guesser.machine.types.is_collection(result.ty) =>
        {
            found.extend(guesser.cases(result).iter().map(|case| (When::Return, implies(case, claim))));
        }
        _ => {}
    }
    found
}

/// The operands of an expression, if it is `a && b`.
fn operands(expr: &Expr) -> &[Expr] {
    let Expr::Apply(callee, args) = expr.bare() else { return &[] };
    let is_and = matches!(callee.bare(), Expr::Global(global) if global.primitive.as_deref() == Some("%sequand"));
    if is_and { args } else { &[] }
}

/// The operands of the `&&`s in a recursive function that do not call it, and so are about one node.
fn local_conjuncts(function: &Shape<'_>, program: &Program<'_>) -> Vec<*const Expr> {
    let closure = &function.closures[0];
    let Some(&body) = closure.bodies().first() else { return Vec::new() };
    let group = if let Code::Recursive(_, Some(group)) = closure.code { group } else { &[] };
    let is_own = |expr: &Expr| match expr {
        Expr::Local(variable) => group.iter().any(|(pattern, _)| pattern.variable() == Some(*variable)),
        Expr::Global(global) => (global.variables.iter().filter_map(|&variable| program.definer(variable)))
            .any(|definition| std::ptr::eq(&program.linked.definitions[definition].body, body)),
        _ => false,
    };
    let mut found = Vec::new();
    body.each(&mut |expr| {
        // An application is seen twice: with its note, and without.
        if matches!(expr, Expr::Apply(..)) {
            let is_local = |operand: &&Expr| operands(operand).is_empty() && !operand.any(is_own);
            found.extend(operands(expr).iter().filter(is_local).map(std::ptr::from_ref));
        }
    });
    found
}
