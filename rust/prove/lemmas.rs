//! Guesses the *lemmas* of a function that the invariant calls, which hold of any arguments.
//!
//! The best of them define it by the [`Measure`]s: `all (fun k -> k < v) tree` is a test of the greatest key. The others
//! say what it gives, and what a value that passes it must be like.

use super::claims::{self, Access, Claim, Quantity, Root};
use super::keys::Measure;
use super::templates::{Guess, Guesser, When, implies, measure_of, near, same, signs};
use super::types::Type;

/// The orders of more arguments than this are too many to try.
const MOST_CONCATENATED: usize = 3;

pub fn guess<'p>(guesser: &mut Guesser<'_, 'p>) -> Vec<Guess<'p>> {
    let inputs = guesser.leaves(Root::Before, false);
    let outputs = guesser.results();
    let result = &outputs[0];
    let mut found = guesser.definitions(&inputs, result);
    found.extend(concatenations(guesser, &inputs, result));
    found.extend(guesser.properties(&outputs, true));
    found.extend(guesser.relations(&outputs, true));
    found.extend(guesser.effects(&inputs, &outputs, true));
    let consequences = consequences(guesser, &inputs);
    if let Some(passes) = success(guesser, result) {
        found.extend(consequences.iter().map(|claim| implies(&passes, claim)));
    }
    let guesses = found.into_iter().map(|claim| (When::Return, claim)).chain([(When::Raise, Claim::Never)]);
    guesser.surviving(guesses.collect()).0
}

/// That the result is `true`, or has the last constructor of its type, as `Some` is.
fn success<'p>(guesser: &mut Guesser<'_, 'p>, result: &Access<'p>) -> Option<Claim<'p>> {
    let types = &mut guesser.machine.types;
    let name = if types[result.ty] == Type::Bool { "true" } else { types.constructors(result.ty).last()?.name };
    (!types.is_collection(result.ty)).then(|| Claim::Is(result.clone(), name))
}

/// What a value that passes may have to be like, down to the fields of its top node.
fn consequences<'p>(guesser: &mut Guesser<'_, 'p>, inputs: &[Access<'p>]) -> Vec<Claim<'p>> {
    let mut found = guesser.properties(inputs, true);
    for whole in inputs {
        if !guesser.machine.types.is_collection(whole.ty) {
            continue;
        }
        let cached = guesser.cached(whole);
        for number in cached.iter().map(|part| Quantity::Number(part.clone())) {
            found.extend(signs(&number));
            found.extend(near(&number, &measure_of(Measure::Size, whole), 0..=1));
        }
        let on_top = claims::on_top(guesser.machine, whole);
        for key in on_top.iter().filter(|part| guesser.is_key(part.ty) && !cached.contains(part)) {
            let Some(&(name, _)) = key.path.first() else { continue };
            let is_there = Claim::Is(whole.clone(), name);
            for end in [Measure::Least, Measure::Greatest] {
                let is_at_end = near(&measure_of(Measure::Least, key), &measure_of(end, whole), 0..=0);
                found.extend(is_at_end.iter().map(|claim| implies(&is_there, claim)));
            }
        }
    }
    found
}

/// That the result has the keys of the arguments, one after the other.
fn concatenations<'p>(guesser: &mut Guesser<'_, 'p>, inputs: &[Access<'p>], result: &Access<'p>) -> Vec<Claim<'p>> {
    let keyed = guesser.keyed(inputs);
    if !guesser.has_keys(result.ty) || keyed.len() > MOST_CONCATENATED {
        return Vec::new();
    }
    let [least, greatest] = [Measure::Least, Measure::Greatest].map(|end| Quantity::Measure(end, keyed.clone()));
    let mut found = vec![
        Claim::AtMost(measure_of(Measure::Least, result), least, 0),
        Claim::AtMost(greatest, measure_of(Measure::Greatest, result), 0),
    ];
    for &order in &guesser.machine.keys.orders {
        let own = Claim::Ordered(order, vec![result.clone()]);
        found.extend(permutations(&keyed).into_iter().map(|parts| same(own.clone(), Claim::Ordered(order, parts))));
        found.extend(keyed.iter().map(|input| implies(&Claim::Ordered(order, vec![input.clone()]), &own)));
    }
    found
}

fn permutations<T: Clone>(items: &[T]) -> Vec<Vec<T>> {
    let starting_with = |index: usize| {
        let others = [&items[..index], &items[index + 1..]].concat();
        permutations(&others).into_iter().map(move |rest| [&items[index..=index], &rest[..]].concat())
    };
    if items.is_empty() { vec![Vec::new()] } else { (0..items.len()).flat_map(starting_with).collect() }
}
