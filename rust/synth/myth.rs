//! A synthesizer in the manner of Myth: one structurally recursive function, with no helpers.
//!
//! Types refine the goal into a tree of matches, whose leaves may call the function on parts of
//! its argument. The examples are completed with the parts that those calls need, which is Myth's
//! trace completeness. Each leaf is then guessed, smallest first, from the tests that its examples
//! all pass.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::place::{Place, is_scalar};
use super::scope::spread;
use super::{Running, Synthesizer};
use crate::lang::{
    Anchor, Clause, Evaluator, Examples, Form, Harm, Heap, Invariant, Layout, Oracle, Relation, Signature, Term, Type,
    TypeId, Value,
};

/// Skeletons multiply with each match, so both are bounded.
const MAX_MATCHES: usize = 3;
const MAX_SKELETONS: usize = 4000;
/// A guess is first made from this many positive examples, which rules out most skeletons cheaply.
const SAMPLE: usize = 100;
/// The smallest few answers go to the verifier.
const ANSWERS: usize = 3;

/// A term with its guesses still to be made.
#[derive(Clone)]
enum Skeleton {
    Match(Term, Vec<Skeleton>),
    Leaf { places: Rc<[Place]>, calls: Vec<Term> },
}

/// A leaf's conjuncts, or `None` if no example reaches it and it is `false`.
type Guess = Option<Vec<Term>>;

impl Skeleton {
    fn leaves(&self) -> usize {
        match self {
            Self::Match(_, arms) => arms.iter().map(Self::leaves).sum(),
            Self::Leaf { .. } => 1,
        }
    }

    fn term(&self, guesses: &mut dyn Iterator<Item = &Guess>) -> Term {
        match self {
            Self::Match(of, arms) => {
                Term::Match(Box::new(of.clone()), arms.iter().map(|arm| arm.term(guesses)).collect())
            }
            Self::Leaf { calls, .. } => match guesses.next() {
                Some(Some(tests)) => Term::And(
                    tests.iter().cloned().chain(calls.iter().map(|of| Term::Recur(Box::new(of.clone())))).collect(),
                ),
                _ => Term::Bool(false),
            },
        }
    }
}

pub struct Myth<'a> {
    signature: &'a Signature,
    evaluator: Evaluator<'a>,
    running: Running<'a>,
}

impl<'a> Myth<'a> {
    pub fn new(
        signature: &'a Signature,
        layout: &'a Layout,
        oracle: Box<dyn Oracle + 'a>,
        running: Running<'a>,
    ) -> Self {
        Self { signature, evaluator: Evaluator::new(layout, oracle), running }
    }
}

struct Search<'a, 'e> {
    signature: &'a Signature,
    evaluator: &'a mut Evaluator<'e>,
    heap: &'a Heap,
    examples: &'a Examples,
    /// Whether a test may call the module's functions.
    helpers: bool,
}

impl Search<'_, '_> {
    fn flatten(&self, term: Term, ty: TypeId, variable: usize, places: &mut Vec<Place>) {
        let types = &self.signature.types;
        if types.data(ty).is_some_and(|data| data.is_product()) && !types.is_recursive(ty) {
            for (index, field) in types.fields(ty, 0).iter().enumerate() {
                self.flatten(term.clone().field(index), field.ty, variable, places);
            }
        } else {
            places.push(Place { term, ty, name: None, role: String::new(), variable, state: None, holder: None });
        }
    }

    /// The skeletons with exactly `matches` matches, none of them on a place before `first`.
    fn skeletons(&self, places: &[Place], first: usize, variable: usize, matches: usize) -> Vec<Skeleton> {
        let types = &self.signature.types;
        if matches == 0 {
            let smaller: Vec<&Place> =
                places.iter().filter(|place| place.variable > 0 && place.ty == self.signature.repr()).take(4).collect();
            let subset = |bits: usize| {
                (0..smaller.len())
                    .filter(|index| bits >> index & 1 == 1)
                    .map(|index| smaller[index].term.clone())
                    .collect()
            };
            return (0..1 << smaller.len())
                .map(|bits| Skeleton::Leaf { places: places.into(), calls: subset(bits) })
                .collect();
        }
        let mut found = Vec::new();
        for (position, place) in places
            .iter()
            .enumerate()
            .skip(first)
            .filter(|(_, place)| (1..=4).contains(&types.constructors(place.ty).len()))
        {
            let mut partial: Vec<(usize, Vec<Skeleton>)> = vec![(1, Vec::new())];
            for constructor in types.constructors(place.ty) {
                let mut inner = places.to_vec();
                for (index, field) in constructor.fields.iter().enumerate() {
                    self.flatten(Term::Var(variable).field(index), field.ty, variable, &mut inner);
                }
                let mut longer = Vec::new();
                for own in 0..matches {
                    let choices = self.skeletons(&inner, position + 1, variable + 1, own);
                    for (used, arms) in partial.iter().filter(|(used, _)| used + own <= matches) {
                        longer.extend(
                            choices.iter().map(|arm| (used + own, [&arms[..], std::slice::from_ref(arm)].concat())),
                        );
                    }
                }
                longer.truncate(MAX_SKELETONS);
                partial = longer;
            }
            found.extend(
                partial
                    .into_iter()
                    .filter(|(used, _)| *used == matches)
                    .map(|(_, arms)| Skeleton::Match(place.term.clone(), arms)),
            );
        }
        found.truncate(MAX_SKELETONS);
        found
    }

    /// The tests that a leaf with these places could make, the smallest first.
    fn tests(&self, places: &[Place]) -> Vec<Term> {
        let types = &self.signature.types;
        let scalars: Vec<&Place> =
            places.iter().filter(|place| is_scalar(types, place) && types.data(place.ty).is_none()).collect();
        let mut tests = Vec::new();
        for (position, a) in scalars.iter().enumerate() {
            let others = scalars[position + 1..].iter().filter(|b| b.ty == a.ty).map(|b| b.term.clone());
            for b in others.chain(matches!(types[a.ty], Type::Int { .. }).then_some(Term::Int(0))) {
                use Relation::{Eq, Ge, Gt, Le, Lt, Ne};
                tests.extend([Eq, Lt, Gt, Le, Ge, Ne].map(|relation| a.term.clone().compare(relation, b.clone())));
            }
        }
        for (index, helper) in self.signature.functions().filter(|_| self.helpers) {
            let extend = |calls: Vec<Vec<Term>>, ty: &TypeId| {
                let fitting = || places.iter().filter(|place| place.ty == *ty);
                calls
                    .iter()
                    .flat_map(|args| fitting().map(|place| [&args[..], std::slice::from_ref(&place.term)].concat()))
                    .collect()
            };
            for call in helper
                .params
                .iter()
                .fold(vec![Vec::new()], extend)
                .into_iter()
                .take(12)
                .map(|args| Term::Call(index, args))
            {
                if types.form(helper.result) == Some(Form::Bool) {
                    tests.extend([call.clone(), call.negated()]);
                } else {
                    let fields = scalars.iter().filter(|field| field.ty == helper.result);
                    tests.extend(fields.flat_map(|field| {
                        [0, 1].map(|offset| field.term.clone().compare(Relation::Eq, call.clone().plus(offset)))
                    }));
                }
            }
        }
        tests.retain(|test| self.evaluator.can_run(&Clause { anchor: Anchor::Root, body: test.clone() }));
        tests.sort_by_key(Term::size);
        tests
    }

    /// The strongest guesses that accept the positives, and the parts of them that are recurred on.
    fn guess(&mut self, skeleton: &Skeleton, positives: impl Iterator<Item = Value>) -> Option<Vec<Guess>> {
        let mut guesses: Vec<Guess> = vec![None; skeleton.leaves()];
        let (mut pending, mut seen): (Vec<Value>, _) = (positives.collect(), FxHashSet::default());
        while let Some(value) = pending.pop() {
            if !seen.insert(value) {
                continue;
            }
            let mut at = skeleton;
            let mut leaf = 0;
            let mut variables = vec![value];
            while let Skeleton::Match(of, arms) = at {
                let matched = self.evaluator.value(self.heap, of, value, &variables)?;
                let constructor = self.heap.constructor(matched)?;
                leaf += arms.get(..constructor)?.iter().map(Skeleton::leaves).sum::<usize>();
                at = arms.get(constructor)?;
                variables.push(matched);
            }
            let Skeleton::Leaf { places, calls } = at else { return None };
            let tests = guesses[leaf].get_or_insert_with(|| self.tests(places));
            // A call not yet answered is kept for now, so that it is asked of every example.
            tests.retain(|test| self.evaluator.value(self.heap, test, value, &variables) != Some(Value::FALSE));
            pending.extend(calls.iter().filter_map(|of| self.evaluator.value(self.heap, of, value, &variables)));
        }
        Some(guesses)
    }

    fn close(skeleton: &Skeleton, guesses: &[Guess]) -> Invariant {
        Invariant {
            clauses: vec![Rc::new(Clause { anchor: Anchor::Recursive, body: skeleton.term(&mut guesses.iter()) })],
        }
    }

    fn separates(&mut self, invariant: &Invariant) -> bool {
        let mut hard = self.examples.negatives.iter().filter(|negative| !negative.is_soft());
        !hard.any(|negative| negative.refutes(self.evaluator, self.heap, invariant))
    }

    fn complete(&mut self, skeleton: &Skeleton) -> Option<Invariant> {
        let positives = self.examples.positives();
        let sampled = self.guess(skeleton, spread(positives.len(), SAMPLE).map(|index| positives[index]))?;
        let mut hard = self.examples.negatives.iter().filter(|negative| negative.harm == Harm::Property);
        let strongest = Self::close(skeleton, &sampled);
        (!hard.any(|negative| negative.refutes(self.evaluator, self.heap, &strongest))).then_some(())?;
        let mut guesses = self.guess(skeleton, positives.iter().copied())?;
        self.separates(&Self::close(skeleton, &guesses)).then_some(())?;
        for leaf in 0..guesses.len() {
            for test in (0..guesses[leaf].as_ref().map_or(0, Vec::len)).rev() {
                let mut fewer = guesses.clone();
                fewer[leaf].as_mut()?.remove(test);
                if self.separates(&Self::close(skeleton, &fewer)) {
                    guesses = fewer;
                }
            }
        }
        let answer = Self::close(skeleton, &guesses);
        positives.iter().all(|&value| self.evaluator.accepts(self.heap, &answer, value)).then_some(answer)
    }
}

impl Myth<'_> {
    /// The answers of the first stage that has any. A stage says whether the module's functions
    /// may be called, and how many matches there are.
    fn search(
        &mut self,
        heap: &mut Heap,
        examples: &Examples,
        stages: impl Iterator<Item = (bool, usize)>,
    ) -> Vec<Invariant> {
        let (signature, running) = (self.signature, self.running);
        let mut attempts = stages.map(|(helpers, matches)| {
            self.evaluator.settled(heap, |evaluator, heap| {
                let mut search = Search { signature, evaluator, heap, examples, helpers };
                let mut places = Vec::new();
                search.flatten(Term::Var(0), signature.repr(), 0, &mut places);
                let skeletons = search.skeletons(&places, 0, 1, matches);
                skeletons
                    .iter()
                    .take_while(|_| running())
                    .filter_map(|skeleton| search.complete(skeleton))
                    .collect::<Vec<_>>()
            })
        });
        let mut answers = attempts.find(|answers| !answers.is_empty()).unwrap_or_default();
        answers.sort_by_key(Invariant::size);
        answers.truncate(ANSWERS);
        answers
    }

    /// A quick search, for answers that leave no negative standing.
    pub fn synthesize_small(&mut self, heap: &mut Heap, examples: &Examples) -> Vec<Invariant> {
        let mut answers = self.search(heap, examples, (0..MAX_MATCHES).map(|matches| (false, matches)));
        answers.retain(|answer| examples.admit(&mut self.evaluator, heap, answer));
        answers
    }
}

impl Synthesizer for Myth<'_> {
    fn synthesize(&mut self, heap: &mut Heap, examples: &Examples) -> Vec<Invariant> {
        if examples.negatives.iter().all(|negative| negative.is_soft()) {
            return vec![Invariant::default()];
        }
        // Asking the module costs a process, so its functions come in only when nothing else fits.
        let stages =
            [false, true].into_iter().flat_map(|helpers| (0..=MAX_MATCHES).map(move |matches| (helpers, matches)));
        self.search(heap, examples, stages)
    }
}
